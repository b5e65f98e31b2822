"""The lumped chain at one value of δ, or with δ a symbol, checked to be an absorbing chain."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

import networkx as nx
import sympy as sp

from symfix.algebra.exact import brief
from symfix.algebra.scalars import ONE, ZERO, Scalar, total
from symfix.chain.budget import Budget
from symfix.chain.elimination import Vector, arithmetic_cost, expected, plan, terms
from symfix.chain.evaluation import ExactEvaluator
from symfix.chain.transitions import Transitions
from symfix.costs import costs
from symfix.errors import FixationAxiomError, ModelError
from symfix.linalg.dense import is_rational
from symfix.process.process import RuleProcess
from symfix.process.rules import t
from symfix.results.text import text


class ExactChain:
    """The transition probabilities out of the states that the `firsts` can lead to."""

    def __init__(
        self,
        steps: Transitions,
        firsts: Sequence[Mapping[int, sp.Expr]],
        at: sp.Expr,
        evaluator: Callable[..., ExactEvaluator] = ExactEvaluator,
    ) -> None:
        self._steps = steps
        self._states = steps.states.reached((x for first in firsts for x in first), steps.targets)
        self._budget = Budget(len(self._states), _remedy(steps.process, at))
        self._value = evaluator(steps.process, at, self._budget)
        steps.foresee(self._states, self._budget)
        self._where = f"At {steps.process.parameter} = {text(at)}"
        if at == steps.process.parameter:
            self._where = f"Whatever {at} is"
        self.firsts, self.moves = self._value.settled(lambda: self._evaluated(firsts))
        self._check_absorption()

    def _evaluated(self, firsts: Sequence[Mapping[int, sp.Expr]]) -> tuple[list[Vector], Any]:
        state = 0
        try:
            for state in self._states:
                self._check_fecundities(state)
                self._value.report()
            moves = {}
            for state in self._states:
                self._check_probabilities(state)
                moves[state] = self._steps.leaving(state, self._value)
                self._value.report(len(self._states) - len(moves))
                if not is_rational([moves[state]]) and not self._can_eliminate:
                    raise self._budget.refusal()
        except ZeroDivisionError:
            raise self._error("a replacement probability divides by 0", state) from None
        try:
            chances: list[Vector] = [
                {x: self._value(p, 0) for x, p in first.items()} for first in firsts
            ]
        except ZeroDivisionError:
            raise self._error("the start's probabilities divide by 0") from None
        for first in chances:
            for p in first.values():
                self._check_sign(p, "a probability of the start")
        return chances, moves

    @cached_property
    def _can_eliminate(self) -> bool:
        """Whether a chain of this shape can be solved with symbols in it at all."""
        lumped, targets = self._steps.states.representative, self._steps.targets
        shape = {x: {x, *map(lumped, targets(x))} for x in self._states}
        return plan(shape, self._states, costs.chain_updates) is not None

    def _check_fecundities(self, state: int) -> None:
        process = self._steps.process
        if isinstance(process, RuleProcess):
            for site, *_ in self._steps.states.groups(state):
                what = f"the fecundity of {brief(process.population.label(site))}"
                self._check_sign(self._value(process.fecundities[site], state), what, state)

    def _check_probabilities(self, state: int) -> None:
        process, value = self._steps.process, self._value
        if process.is_normalised:
            return  # as no fecundity is negative
        if process.events is not None:
            chances = [value(p, state) for _, p in process.events]
            for n, p in enumerate(chances):
                self._check_sign(p, f"the probability of event {n}", state)
            if value.is_negative(-((total(chances) - 1) ** 2)):
                found = text(value.in_sympy(total(chances)))
                raise self._error(f"the events' probabilities sum to {found}, not to 1", state)
            return
        for (child, *_), parents in self._steps.replacements(state, alike=True):
            for parent, _ in parents:
                name = "e[{!r}][{!r}]".format(*map(process.population.label, (parent, child)))
                self._check_sign(value(self._steps.e(parent, child), state), name, state)
        deaths = self._steps.replaced(state, value, alike=True)
        together = [total(p * len(group) for group, p in deaths)]
        for p in [p for _, p in deaths] if process.synchronous else together:
            self._check_sign(1 - p, "the chance of an idle step, 1 minus the sum of e_ij,", state)

    def _check_sign(self, value: Scalar, what: str, state: int | None = None) -> None:
        if self._value.is_negative(value):
            found = text(self._value.in_sympy(value))
            raise self._error(f"{what} is {found}, which is negative", state)

    def _error(self, fault: str, state: int | None = None) -> ModelError:
        there = "" if state is None else f", in the state where A holds {self._steps.shown(state)}"
        return ModelError(f"{self._where}, {fault}{there}. Choose a value nearer 0.")

    def _check_absorption(self) -> None:
        """Keep the states that really occur, and refuse if one of them is a trap."""
        graph = nx.DiGraph({x: list(row) for x, row in self.moves.items()})
        graph.add_edges_from(("start", x) for first in self.firsts for x, p in first.items() if p)
        graph.add_edges_from([(0, "end"), (self._steps.states.all_A, "end")])
        occurring = nx.descendants(graph, "start")
        self.moves = {x: row for x, row in self.moves.items() if x in occurring}
        self.firsts = [{x: p for x, p in first.items() if p} for first in self.firsts]
        if trapped := self.moves.keys() - nx.ancestors(graph, "end"):
            raise FixationAxiomError(
                f"{self._where}, neither type can take over from the state where A holds "
                f"{self._steps.shown(min(trapped))}. Choose a value nearer 0."
            )

    def absorbed(self, goal: int) -> Vector:
        """Return each state's chance of entering `goal` in one step."""
        return {x: row[goal] for x, row in self.moves.items() if goal in row}

    def units(self) -> list[Vector]:
        """Return for each state the vector that is 1 there."""
        return [{x: ONE} for x in self.moves]

    def expected(self, starts: Sequence[Vector], rewards: Sequence[Vector]) -> list[list[Scalar]]:
        """Return Σ_x t(x) r(x) for each start and each reward r."""
        return expected(self.moves, starts, rewards, self._budget)

    def mean(self, reward: Vector) -> Scalar:
        """Return Σ_x t(x) r(x) from the first start."""
        return self.expected(self.firsts[:1], [reward])[0][0]

    def visits(self) -> list[Vector]:
        """Return the sojourn times from each start."""
        table = self.expected(self.firsts, self.units())
        return [dict(zip(self.moves, times, strict=True)) for times in table]

    def weighted(self, *pairs: tuple[Scalar, Scalar]) -> Scalar:
        """Return a sum of products, if that is affordable."""
        result = ZERO
        for left, right in pairs:
            self._budget.spend(arithmetic_cost(left, right))
            term = left * right
            self._budget.spend(arithmetic_cost(result, term))
            result += term
        return result

    def in_sympy(self, *values: Scalar) -> list[sp.Expr]:
        """Return results as SymPy, factored."""
        self._budget.spend(sum(costs.chain_term * terms(v) + arithmetic_cost(v, v) for v in values))
        return [self._value.in_sympy(value) for value in values]


def _remedy(process: Any, at: sp.Expr) -> str:
    ways = []
    if at.free_symbols:
        ways.append(f"a value of {process.parameter} with at=")
    if names := sorted(symbol.name for symbol in process.symbols):
        ways.append(f"numbers for {', '.join(names)}")
    if isinstance(process, RuleProcess) and process.fecundity == sp.exp(t):
        ways.append("fecundity='linear', which keeps numbers rational")
    if not process.symbols and at.is_number:
        ways = ["digits=, which fixation and the two times take"]
    advice = f"Give {' and '.join(ways)}; or use" if ways else "Use"
    return f"{advice} a smaller population, or the expansion model.fixation(order=k)."
