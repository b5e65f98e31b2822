"""A derivation before it is typeset: steps, each of sentences and equations."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

import sympy as sp

from symfix import notation
from symfix.process.process import Process
from symfix.results.latex.factoring import ascending, one_fraction
from symfix.results.latex.printer import Printer
from symfix.results.latex.shapes import Typeset, beside, in_order, ordered_terms
from symfix.results.symbols import name_in_math

_Item = TypeVar("_Item")
MOST_DIGITS = 14


class Quoted(NamedTuple):
    """The user's own text, which is escaped wherever it goes."""

    text: str


class Equation(NamedTuple):
    """``left = value``. Without a left side it continues the equation before it."""

    left: sp.Expr | None
    value: sp.Basic
    relation: str = "="


# Our own words with $math$, valid as both LaTeX and Markdown; the user's words; or a formula.
Sentence = list[str | Quoted | sp.Basic]


@dataclass
class Display:
    """Equations set off from the text."""

    equations: list[Equation]
    is_result: bool = False


@dataclass
class Step:
    """A titled part of the derivation."""

    title: str
    blocks: list[Sentence | Display] = field(default_factory=list)


class Draft:
    """Collects steps. A list of more than `most` equations or terms is cut to `few`."""

    def __init__(self, process: Process, structure: frozenset[sp.Symbol]) -> None:
        self.steps: list[Step] = []
        self.most, self.few = 24, 6
        self._parameter = process.parameter
        self.taken = {symbol.name for symbol in process.symbols | structure}
        self.unknown = self.spare("a", "z", "y", r"\alpha")
        self.delta = name_in_math(process.parameter.name)
        self.structure = structure
        self.renamed: dict[sp.Symbol, sp.Symbol] = {}  # in the result
        self.names = _reserved_names(process, self.taken)

    def spare(self, *letters: str) -> str:
        """Return the first letter that the user has not taken, or else the last."""
        return next((letter for letter in letters if letter not in self.taken), letters[-1])

    def step(self, title: str) -> None:
        """Begin a step."""
        self.steps.append(Step(title))

    def say(self, *parts: Any) -> Sentence:
        """Add text, and return it so that it can be completed later."""
        sentence = [*parts]
        self.steps[-1].blocks.append(sentence)
        return sentence

    def paragraph(self) -> None:
        """Begin a paragraph."""
        self.say("\n")

    def show(self, *equations: Equation, is_result: bool = False) -> None:
        """Display equations."""
        self.steps[-1].blocks.append(Display([*equations], is_result))

    def formula(self, left: str, value: str | sp.Basic) -> None:
        """Display one equation; a side that is a string is LaTeX."""
        right = Typeset(value) if isinstance(value, str) else value
        self.show(Equation(Typeset(left), right))

    def compact(self, value: sp.Expr) -> sp.Expr:
        """Return a value as one fraction, where that is narrower."""
        return one_fraction(value, Printer(structure=self.structure, most_digits=MOST_DIGITS))

    def series(self, coefficients: Sequence[sp.Expr]) -> sp.Expr:
        """Return an expansion, as `sf.latex` shapes it."""
        printer = Printer(structure=self.structure, most_digits=MOST_DIGITS)
        return ascending(
            [c.xreplace(self.renamed) for c in coefficients],
            self._parameter,
            printer,
            len(coefficients),
        )

    def size(self, size: sp.Expr) -> sp.Basic:
        """Return "N = size", or just N if the user calls it that."""
        same = getattr(size, "name", None) == "N"
        return size if same else sp.Eq(notation.N, size, evaluate=False)

    def some(self, items: Sequence[_Item]) -> Sequence[_Item]:
        """Return the items, or the first few of a long list."""
        return items if len(items) <= self.most else items[: self.few]

    def listing(self, equations: Iterable[Equation], out_of: int) -> None:
        """Display some of `out_of` equations, and say how many are left out."""
        shown = [*equations]
        self.show(*shown)
        if len(shown) < out_of:
            self.say(f"(Abridged: {len(shown)} of {out_of:,} are shown.)")
            self.paragraph()

    def total(self, terms: Iterable[tuple[sp.Expr, sp.Expr]], left_out: int = 0) -> sp.Expr:
        """Return the sum of coefficient × factor, with dots for the terms that are left out."""
        shown: list[sp.Expr] = []
        for coefficient, factor in terms:
            if coefficient.is_Add and factor == 1:
                shown += ordered_terms(coefficient, self.structure)
            elif coefficient != 0:
                shown.append(beside(coefficient, factor))
        if left_out:
            shown.append(Typeset(rf"\cdots \text{{ ({left_out:,} more terms)}}"))
        return in_order(shown)


def _reserved_names(process: Process, taken: set[str]) -> dict[sp.Symbol, str]:
    """Keep the templates' N, k and l apart from the user's symbols of those names."""
    spare = (letter for letter in "hvqyzfg" if letter not in taken)
    names = {v: next(spare, rf"{v}'") for v in (notation.k, notation.l) if v.name in taken}
    names |= {v: rf"\mathsf{{{v}}}" for v in process.symbols if v.name in ("i", "j")}
    size = getattr(process.population, "size", None)
    if "N" in taken and getattr(size, "name", None) != "N":
        names[notation.N] = r"\mathcal{N}"
    return names
