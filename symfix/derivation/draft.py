r"""A derivation before it is typeset: steps, each of sentences and equations.

A string is our own text, valid as both LaTeX and Markdown. It may hold ``$math$``,
``\eqref{label}``, ``\ref{label}`` and ``\cite[Theorem 2]{paper}``. Its letters are ours, and give
way to the user's when the page is set (see `letters`); ``\delta`` is always the parameter of the
expansion. So the user's symbols go in as SymPy objects, and the user's words as `Quoted`.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from sys import maxsize
from typing import Any, NamedTuple, TypeVar

import sympy as sp

from symfix.algebra.scalars import scalar, substitute
from symfix.answers.structure import P, R, S, T
from symfix.notation import _Reserved
from symfix.process.games import BENEFIT, COST
from symfix.process.process import AnyProcess
from symfix.results.expansion import Expansion
from symfix.results.latex.factoring import ascending, one_fraction
from symfix.results.latex.printer import Printer
from symfix.results.latex.shapes import Typeset, beside, in_order, ordered_terms

_Item = TypeVar("_Item")
MOST_DIGITS = 14
_DIFFERENCES = {R: _Reserved("R - P"), S: _Reserved("S - T")}


class Quoted(NamedTuple):
    """The user's own text, which is escaped wherever it goes."""

    text: str


class Verbatim(NamedTuple):
    """Text that is typeset already, as the first release pickled it."""

    paper: str
    notebook: str


class Equation(NamedTuple):
    """``left = value``. Without a left side it continues the equation before it."""

    left: sp.Expr | None
    value: sp.Basic
    relation: str = "="


class Pieces(sp.Basic):
    """A formula in our own LaTeX. A line may end between its pieces."""


Sentence = list[str | Quoted | sp.Basic]


@dataclass
class Display:
    """Equations set off from the text. A label gives them a number."""

    equations: list[Equation]
    label: str | None = None


@dataclass
class Statement:
    """A proposition or a lemma."""

    kind: str
    label: str
    blocks: list["Block"] = field(default_factory=list)


Block = Sentence | Display | Statement


@dataclass
class Step:
    """A titled part of the derivation."""

    title: str
    label: str | None = None
    blocks: list[Block] = field(default_factory=list)


class Draft:
    """Collects steps.

    Attributes
    ----------
    symbols : set
        The user's symbols. Every other symbol on the page is ours.
    names : dict
        LaTeX for some of ours, in place of their own names.
    meanings : dict
        Those of our letters that stand for one of the user's symbols.
    ratio : list
        The symbols of the benefit and the cost.
    most, few : int
        A list of more than `most` equations or terms is cut to `few`.
    """

    def __init__(self, process: AnyProcess, result: Expansion, abridge: bool = True) -> None:
        self.steps: list[Step] = []
        self.abridge, self.parameter = abridge, process.parameter
        self.structure, question = result._context.structure, result._context.question
        given = (process.symbols | result._symbols).difference(
            question.meanings if question else ()
        )
        self.symbols = {v for v in given if type(v) is sp.Symbol} | {self.parameter}
        ranks = (getattr(one, "ranks", ()) for one in getattr(process, "environments", ()))
        self.symbols |= {base.label for fields in ranks for base in fields}
        self.names = {v: f"({v.name})" for v in _DIFFERENCES.values()}
        self.meanings = {r"\delta": self.parameter, self.parameter.name: self.parameter}
        self.ratio = [self._stand_in(process, letter) for letter in (BENEFIT, COST)]
        self.cut_lists(24, 6)

    def _stand_in(self, process: AnyProcess, letter: sp.Symbol) -> sp.Symbol:
        """Return the user's symbol for the benefit or the cost, or else our letter."""
        given = process.stand_ins.get(letter)
        named = (v for v in self.symbols if v == given or (given is None and v.name == letter.name))
        return next(named, letter)

    def cut_lists(self, most: int, few: int) -> None:
        """Set `most` and `few`, unless nothing may be left out."""
        self.most, self.few = (most, few) if self.abridge else (maxsize, maxsize)

    def step(self, title: str, label: str | None = None) -> None:
        """Begin a step."""
        self.steps.append(Step(title, label))
        self._blocks = self.steps[-1].blocks

    @contextmanager
    def stating(self, kind: str, label: str) -> Iterator[None]:
        """Put what is added meanwhile into a "proposition" or a "lemma"."""
        outer, statement = self._blocks, Statement(kind, label)
        outer.append(statement)
        self._blocks = statement.blocks
        yield
        self._blocks = outer

    def say(self, *parts: Any) -> Sentence:
        """Add text, and return it so that it can be completed later."""
        sentence = [*parts]
        self._blocks.append(sentence)
        return sentence

    def paragraph(self) -> None:
        """Begin a paragraph."""
        self.say("\n")

    def show(self, *equations: Equation, label: str | None = None) -> None:
        """Display equations."""
        self._blocks.append(Display([*equations], label))

    def formula(
        self, left: str, value: str | list[str] | sp.Basic, label: str | None = None
    ) -> None:
        """Display one equation; see `equation`."""
        self.show(equation(left, value), label=label)

    def _printer(self) -> Printer:
        return Printer(names=self.names, structure=self.structure, most_digits=MOST_DIGITS)

    def compact(self, value: sp.Expr) -> sp.Expr:
        """Return a value as one fraction, where that is narrower."""
        return one_fraction(_in_differences(value), self._printer())

    def series(self, coefficients: Sequence[sp.Expr]) -> sp.Expr:
        """Return an expansion, as `sf.latex` shapes it."""
        return ascending(coefficients, self.parameter, self._printer(), len(coefficients))

    def named(self, letter: str, value: sp.Expr) -> sp.Basic:
        """Return "letter = value". If the value is a symbol, our letter becomes that symbol."""
        if value in self.symbols:
            self.meanings[letter] = value
            return value
        return sp.Eq(Typeset(letter), value, evaluate=False)

    def some(self, items: Sequence[_Item]) -> Sequence[_Item]:
        """Return the items, or the first few of a long list."""
        return items if len(items) <= self.most else items[: self.few]

    def listing(self, equations: Iterable[Equation], out_of: int, label: str | None = None) -> None:
        """Display some of `out_of` equations, and say how many are left out."""
        shown = [*equations]
        self.show(*shown, label=label)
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


def equation(left: str | None, value: str | list[str] | sp.Basic) -> Equation:
    """Return ``left = value``. A string is LaTeX, and a list may break between its items."""
    if isinstance(value, str | list):
        value = Typeset(value) if isinstance(value, str) else Pieces(*map(Typeset, value))
    return Equation(None if left is None else Typeset(left), value)


def listed(items: Sequence[Sentence], last: str = " and ") -> Sentence:
    """Return "a, b and c"."""
    glue = [*[", "] * (len(items) - 2), last, ""][-len(items) :]
    return [word for item, end in zip(items, glue, strict=False) for word in [*item, end]]


def _in_differences(value: sp.Expr) -> sp.Expr:
    """Write a value of the general 2×2 game in R − P and S − T, if it depends on no more."""
    if not value.has(P, T):
        return value
    short = value.xreplace({P: sp.S.Zero, T: sp.S.Zero})
    same = substitute(scalar(short), {R: R - P, S: S - T}) == scalar(value)
    return short.xreplace(_DIFFERENCES) if same else value
