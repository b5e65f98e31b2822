"""What a derivation is to prove, and who writes it for each kind of population."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import sympy as sp

from symfix.algebra.exact import brief
from symfix.answers import answers_for, structure
from symfix.answers.base import Answers
from symfix.errors import ModelError, NoClosedFormError
from symfix.process.mutation import as_mutation
from symfix.process.starts import checked_invader, is_default, no_start_with_mutation, reusable
from symfix.results.expansion import Expansion

TITLES = {
    "fixation": "a fixation probability",
    "advantage": "an advantage",
    "structure_coefficient": "a structure coefficient",
    "abundance": "an abundance",
}
_ARGUMENTS = {
    "fixation": {"start", "order", "invader"},
    "advantage": {"start", "order", "start_B"},
    "structure_coefficient": {"start", "u"},
    "abundance": {"u", "order", "invader", "bias", "spontaneous"},
}


@dataclass(frozen=True)
class Goal:
    """A question and its answer.

    Attributes
    ----------
    starts : dict
        The start of each invader that enters, "A" or "B", as the user gave it.
    result : Expansion
        The answer. For σ it is the advantage in the game [[R, S], [T, P]], which gives `sigma`.
    kinds : tuple
        What has to be derived: "A" for ρ_A, "B" for ρ_B, or "A-B" for their first orders'
        difference, which is enough if both types start alike.
    """

    quantity: str
    starts: dict[str, Any]
    result: Expansion
    kinds: tuple[str, ...]
    sigma: sp.Expr | None = None
    u: Any = None

    @property
    def order(self) -> int:
        """The highest power of δ."""
        return len(self.result.coefficients) - 1

    def start(self, kind: str) -> Any:
        """Return the start for one of the `kinds`."""
        return self.starts[kind[0]]

    def rho(self, kind: str, order: int) -> str:
        """Return the name of one coefficient, as LaTeX."""
        if len(self.starts) == 1 or (kind == "A-B" and order == 0):
            return rf"\rho_{{{order}}}"
        return " - ".join(rf"\rho^{{{invader}}}_{{{order}}}" for invader in kind.split("-"))


def goal_of(
    answers: Answers,
    start: Any,
    order: int,
    quantity: Any = "fixation",
    invader: Any = "A",
    start_B: Any = None,
    u: Any = None,
    bias: Any = None,
    spontaneous: Any = False,
) -> tuple[Answers, Goal]:
    """Answer the question. Also return the answers that did so: σ and u need another process."""
    invader, start_B = checked_invader(invader), reusable(start_B)
    given = {
        "start": not is_default(start),
        "order": order > 1,
        "invader": invader == "B",
        "start_B": start_B is not None,
        "u": u is not None,
        "bias": bias is not None,
        "spontaneous": spontaneous is not False,
    }
    _check(quantity, {name for name in given if given[name]})
    process, is_sigma = answers.process, quantity == "structure_coefficient"
    if is_sigma:
        process = structure.with_general_game(process)
    if u is not None:
        process = replace(process, mutation=as_mutation(u, bias, spontaneous, 2, process))
    answers = answers if process is answers.process else answers_for(process)
    writer_for(answers, u)  # refuse before the work starts
    kinds: tuple[str, ...] = (invader,)
    starts, options = {}, {}
    if u is not None:
        derived, name = answers.abundance(order), "abundance"
        derived = structure.of_B(derived) if invader == "B" else derived
        options = {**vars(process.mutation), "type": invader}
    elif quantity == "fixation":
        derived, name = answers.fixation(start, order, invader), f"rho_{invader}"
        starts = {invader: start}
    else:
        starts = {"A": start, "B": start if start_B is None else start_B}
        derived, name = answers.advantage(starts["A"], starts["B"], order), "advantage"
        alike = start_B is None or derived.starts[0] == derived.starts[-1]
        kinds = ("A-B",) if alike and order == 1 else ("A", "B")
    sigma = structure.structure_coefficient(derived) if is_sigma else None
    result = answers.expansion(derived, name, **options)
    return answers, Goal(quantity, starts, result, kinds, sigma, u)


def _check(quantity: Any, given: set[str]) -> None:
    """Refuse an argument that the quantity would ignore."""
    if not isinstance(quantity, str) or quantity not in TITLES:
        raise ModelError(f"quantity is {brief(quantity)}; use {', '.join(map(repr, TITLES))}.")
    if quantity == "abundance" and "u" not in given:
        raise ModelError("An abundance needs the probability of mutation. Give u.")
    if unused := given - _ARGUMENTS[quantity]:
        name = min(unused)
        others = " or ".join(repr(other) for other in TITLES if name in _ARGUMENTS[other])
        raise ModelError(f"{name} has no meaning for the quantity {quantity!r}, only for {others}.")
    if {"u", "start"} <= given:
        raise no_start_with_mutation()


Writer = Callable[[Any, Any, Goal], None]  # takes the draft, the answers and the goal
_Writer = TypeVar("_Writer", bound=Writer)
_WRITERS: dict[tuple[type, bool], Writer] = {}


def writes(*classes: type, mutation: bool = False) -> Callable[[_Writer], _Writer]:
    """Register the writer for these classes of `Answers`, without mutation or with it.

    A subclass does not inherit it: its mathematics may differ, and a refusal beats a wrong proof.
    """

    def register(writer: _Writer) -> _Writer:
        _WRITERS.update({(kind, mutation): writer for kind in classes})
        return writer

    return register


def writer_for(answers: Answers, u: Any) -> Writer:
    """Return the writer, or refuse."""
    if (key := (type(answers), u is not None)) not in _WRITERS:
        raise not_written(f"{'mutation on ' * key[1]}{answers.process.population}")
    return _WRITERS[key]


def not_written(what: str, advice: str = "Derive it on one graph.") -> NoClosedFormError:
    """Return the error for a derivation that symfix cannot write."""
    return NoClosedFormError(f"No derivation is written for {what}. {advice}")
