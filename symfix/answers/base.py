"""The questions that a model puts to the theory, and their answers in the user's terms."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Mapping
from copy import copy
from dataclasses import dataclass, field, replace
from typing import Any

import sympy as sp

from symfix.algebra.scalars import Scalar, scalar, substitute, tidy, to_sympy, total
from symfix.errors import NoClosedFormError
from symfix.populations.family import Family
from symfix.populations.graph import Graph
from symfix.populations.validity import Validity
from symfix.process.games import COST
from symfix.process.process import AnyProcess
from symfix.process.starts import Start
from symfix.results.expansion import Context, Expansion
from symfix.results.question import Meaning, Question
from symfix.results.roots import linear_parts
from symfix.solvers.balls import Ball
from symfix.solvers.digits import Precision
from symfix.theory.comparing import share


@dataclass(frozen=True)
class Derived:
    """Taylor coefficients, each a sum of scalars times monomials in the start's symbols."""

    orders: list[Mapping[sp.Expr, Scalar]]
    validity: Validity
    starts: tuple[Start, ...]  # the invader's, or A's and B's
    start_symbols: frozenset[sp.Symbol] = frozenset()  # factored along with the sizes
    meanings: Mapping[sp.Symbol, Meaning] = field(default_factory=dict)  # even if they cancelled


def combined(terms: Mapping[sp.Expr, Scalar]) -> Scalar:
    """Return one of a `Derived`'s orders as a single scalar."""
    return total(scalar(key) * value for key, value in terms.items())


class Answers(ABC):
    """What every kind of population can be asked."""

    def __init__(self, process: AnyProcess) -> None:
        self.process: Any = process

    @abstractmethod
    def fixation(self, start: Any, order: int, invader: str) -> Derived:
        """Expand E[ρ]."""

    @abstractmethod
    def advantage(self, start_A: Any, start_B: Any, order: int) -> Derived:
        """Expand E[ρ_A] / (E[ρ_A] + E[ρ_B])."""

    def abundance(self, order: int) -> Derived:
        """Expand A's stationary mean frequency, for a process with mutation."""
        raise self._no_mutation()

    def identity(self, size: int) -> dict[Any, Scalar]:
        """Return identity by descent, by set or by orbit, for a process with bias 0."""
        raise self._no_mutation()

    def _no_mutation(self) -> NoClosedFormError:
        return NoClosedFormError(
            f"With mutation no formula is derived for {self.process.population}: the answer "
            "depends on the graph's whole spectrum. Use a member, family.graph(...)."
        )

    def bounded(self, precision: Precision | None) -> "Answers":
        """Return answers that may be bounds of that precision, where those cost less."""
        return self

    @abstractmethod
    def reproductive_values(self) -> dict[Hashable, sp.Expr]:
        """Return π by node or by block."""

    def pi_by_environment(self) -> list[dict[Hashable, sp.Expr]]:
        """Return π, given each environment that the population may be in."""
        return [self.reproductive_values()]

    @abstractmethod
    def eta(self, start: Any, symmetrised: bool) -> dict[Any, sp.Expr]:
        """Return η by set or by orbit."""

    @abstractmethod
    def coalescence_time(self, nodes: Iterable[Any]) -> sp.Expr:
        """Return the expected number of steps from a set to a singleton."""

    @property
    @abstractmethod
    def degree(self) -> int:
        """The degree D."""

    @property
    @abstractmethod
    def xi(self) -> Mapping[Any, sp.Symbol]:
        """The symbols in which the start "any" is answered."""

    def in_sympy(self, value: Scalar, more: Iterable[sp.Symbol] = (), *factors: sp.Expr) -> sp.Expr:
        """Return a scalar in the user's symbols, collected in the game's and factored."""
        structure = self.process.structure.union(more)
        return tidy(substitute(value, self.process.stand_ins), structure, *factors)

    def rounded(self, value: sp.Expr | Ball, precision: Precision | None) -> sp.Expr:
        """Return a value with its proven digits, if digits were asked for."""
        return precision.rounded(value, self.process.structure) if precision else value

    def apart_from(self, symbols: frozenset[sp.Symbol]) -> "Answers":
        """Return answers that will be joined with these symbols, and so must not use the names."""
        return self

    def for_process(self, process: AnyProcess) -> "Answers":
        """Return a view that words what was derived here as an answer about another process."""
        view = copy(self)
        view.process = process
        return view

    def expansion(self, derived: Derived, quantity: str, **options: Any) -> Expansion:
        """Return the user's view of what was derived, for a call with these further `options`."""
        process, more = self.process, derived.start_symbols
        on_graph = isinstance(process.population, Graph)
        if not on_graph:  # a family's few counts are factored like its sizes; a graph's ξ are many
            more = more.union(
                derived.meanings, *(key.free_symbols for t in derived.orders for key in t)
            )

        def summed(terms: Mapping[sp.Expr, Scalar]) -> sp.Expr:
            if not on_graph or list(terms) == [sp.S.One]:
                return self.in_sympy(combined(terms), more)
            return sp.Add(*(self.in_sympy(value, more, key) for key, value in terms.items()))

        names = " against ".join(dict.fromkeys(start.name for start in derived.starts))
        given = tuple(start.given for start in derived.starts)
        recipe = process.population.recipe if isinstance(process.population, Family) else None
        context = Context(
            quantity,
            ", provided that ".join(
                [f"{process}, start {names}" if names else str(process), *derived.validity.provisos]
            ),
            derived.validity,
            structure=process.structure | more,
            symbols=process.symbols | more.union(derived.meanings),
            benefit_and_cost=self._benefit_and_cost(derived.orders[1]),
            question=Question(
                str(replace(process, mutation=None)),
                given,
                recipe,
                derived.meanings,
                options=options,
            ),
        )
        return Expansion(tuple(map(summed, derived.orders)), process.parameter, context)

    def _benefit_and_cost(self, terms: Mapping[sp.Expr, Scalar]) -> tuple[sp.Expr, ...] | None:
        stand_ins = self.process.stand_ins
        if not stand_ins:
            return None
        parts = [linear_parts(value, stand_ins) for value in terms.values()]
        slopes = (
            sp.Add(*(to_sympy(part[n], key) for key, part in zip(terms, parts, strict=True)))
            for n in range(3)
        )
        return *slopes, stand_ins[COST]


def shared(A: Derived, B: Derived) -> Derived:
    """Return A / (A + B), given the expansions of both."""
    sums = ([*map(combined, derived.orders)] for derived in (A, B))
    meanings = {**A.meanings, **B.meanings}
    keys = (key for derived in (A, B) for terms in derived.orders for key in terms)
    symbols = A.start_symbols.union(B.start_symbols, meanings, *(k.free_symbols for k in keys))
    orders: list[Any] = [{sp.S.One: value} for value in share(*sums)]
    return Derived(orders, A.validity & B.validity, A.starts + B.starts, symbols, meanings)
