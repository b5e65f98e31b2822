"""Answers for every vertex-transitive graph at once, in N and the chances of closed walks."""

from collections.abc import Hashable, Mapping
from functools import cached_property
from typing import Any

import sympy as sp

from symfix.algebra.scalars import Scalar
from symfix.answers.arbitrary import WeightedAnswers
from symfix.answers.base import Derived
from symfix.closed.transitive import Traces, TransitiveGraphs
from symfix.errors import NoClosedFormError
from symfix.process.process import RuleProcess
from symfix.process.starts import Start
from symfix.theory.comparing import share


class TransitiveAnswers(WeightedAnswers):
    """Answers for every connected, undirected, weighted graph whose sites all look alike."""

    def __init__(self, process: RuleProcess) -> None:
        super().__init__(process)
        self.traces()  # refuses a rule that replaces nobody

    def traces(self, *symbols: sp.Symbol) -> Traces:
        """Return fresh diagrams, so that their letters do not depend on earlier questions."""
        graphs = TransitiveGraphs(self.letters(*symbols), second=self.has_second_graph)
        return Traces(self.process, graphs)

    def start(self, start: Any) -> Start:
        """Check a start. Every site is as likely to die, so "temperature" is uniform."""
        checked = super().start(start)
        if checked.is_any:
            raise self._open("The answer from 'any'")
        return super().start("uniform") if checked.is_temperature else checked

    def _open(self, what: str) -> NoClosedFormError:
        return NoClosedFormError(
            f"{what} is not closed on {self.population}. Use sf.families.arbitrary(N)."
        )

    def _no_mutation(self) -> NoClosedFormError:
        return self._open("The answer with mutation")

    def source(self, start: Start) -> Scalar:
        """Return E°[ξ̂ − ξ_a ξ_b] for distinct sites."""
        return self.moment(start, 1) - self.moment(start, 2)

    def _orders(self, start: Start, kind: str) -> tuple[Traces, list[Scalar], list[Scalar]]:
        """Return E[ξ̂] by order, and the same with the sojourn added."""
        theory = self.traces(*start.symbols)
        own = [self.moment(start, 1, order) for order in (0, 1)]
        return theory, own, [own[0], own[1] + self.source(start) * theory.sojourn(kind)]

    def fixation(self, start: Any, order: int, invader: str) -> Derived:
        self._check_order(order)
        theory, _, orders = self._orders(checked := self.start(start), invader)
        return self.stated(theory, orders, (checked,))

    def advantage(self, start_A: Any, start_B: Any, order: int) -> Derived:
        self._check_order(order)
        theory, own, orders = self._orders(start := self._shared_start(start_A, start_B), "A-B")
        return self.stated(theory, share(orders, own), (start, start))

    def reproductive_values(self) -> dict[Hashable, sp.Expr]:
        return {"site": 1 / self.population.size}

    def eta(self, start: Any, symmetrised: bool) -> dict[Any, sp.Expr]:
        raise self._open("η itself")

    @cached_property
    def degree(self) -> int:
        return self.traces().degree()

    @property
    def xi(self) -> Mapping[Any, sp.Symbol]:
        raise self._open("The answer from 'any'")
