"""Proven digits from a chain whose states are listed: elimination in FLINT's balls.

This is the route for chains that symmetry makes small, and for whatever floats cannot guide. A
state's pivot is the sum of its chances of moving on, so nothing is ever subtracted, and neither a
tiny probability nor a very long time costs digits.
"""

from collections.abc import Mapping
from functools import cache
from typing import Any

import sympy as sp
from flint import arb, ctx

from symfix.algebra.arithmetic import UndecidedError
from symfix.algebra.balls import ball
from symfix.algebra.exact import brief, is_undefined
from symfix.algebra.scalars import ONE, ZERO, scalar
from symfix.chain.budget import Budget
from symfix.chain.elimination import plan
from symfix.chain.evaluation import ExactEvaluator, Variables
from symfix.chain.expanded import never_fixes
from symfix.chain.values import Values
from symfix.closed.birth_death.counting import Exponential
from symfix.closed.birth_death.line import Line, m
from symfix.costs import costs, limits
from symfix.errors import ModelError

Row = Mapping[int, Any]  # by state; a ball, or a rational number


class BallEvaluator(ExactEvaluator):
    """Evaluates as `ExactEvaluator` does, but gives a ball for whatever is not rational."""

    def __init__(self, process: Variables, at: sp.Expr, budget: Budget, values: Values) -> None:
        super().__init__(process, at, budget)
        self._values = values
        self._parameter_value = self._function(at)
        self.in_sympy = lambda value: sp.Float(float(value), 6)  # for messages only

    def _evaluate(self, node: sp.Expr, state: int) -> Any:
        value = super()._evaluate(node, state)
        return ZERO if isinstance(value, arb) and value.is_zero() else value

    def is_negative(self, value: Any) -> bool:
        """Tell whether a value is surely below 0."""
        return bool(value < 0)

    def _exp(self, exponent: Any) -> Any:
        return ONE if exponent == 0 else arb(exponent).exp()

    def _function(self, value: sp.Expr) -> Any:
        if is_undefined(there := value.xreplace(self._values)):
            raise ModelError(
                f"Here a probability holds {brief(there)}, which is not real. Choose a value "
                "nearer 0."
            )
        return scalar(there) if there.is_Rational else ball(there, {})


class Eliminated:
    """The chain with these `moves` out of its transient states, factorised once for any reward."""

    def __init__(self, moves: Mapping[int, Row], first: Row) -> None:
        budget = Budget(len(moves), "Use model.simulate(at), or a smaller population.")
        each = costs.chain_operation * (0.25 + (ctx.prec / 4000) ** 1.6)
        steps = plan(moves, moves, min(costs.chain_share * limits.seconds / each, 2**62))
        if steps is None:
            raise budget.refusal()
        rows: dict[Any, Any] = {x: {y: arb(p) for y, p in row.items()} for x, row in moves.items()}
        self._moves, self._first = moves, first
        # For each state in turn: its pivot, where it then leads, and what then leads to it.
        self._order: list[tuple[int, arb, Row, Row]] = []
        for step in steps:
            row = rows.pop(x := step.state)
            pivot = sum(row.values(), arb(0))
            if not pivot > 0:
                raise UndecidedError("the chance of leaving some state cannot be told from 0")
            row = {y: p / pivot for y, p in row.items()}
            into: Any = {z: rows[z].pop(x) for z in step.rows if x in rows.get(z, ())}
            for z, p in into.items():
                other = rows[z]
                for y, q in row.items():
                    if y != z:
                        other[y] = other[y] + p * q if y in other else p * q
            self._order.append((x, pivot, row, into))

    def _sums(self, reward: Row) -> Row:
        """Return the expected sum of the reward, from each state."""
        h = {x: reward.get(x, arb(0)) for x, *_ in self._order}
        for x, pivot, _, into in self._order:
            h[x] = h[x] / pivot
            for z, p in into.items():
                h[z] = h[z] + p * h[x]
        for x, _, row, _ in reversed(self._order):
            h[x] = sum((p * h[y] for y, p in row.items() if y in h), h[x])
        return h

    def _rho(self, goal: int) -> Row:
        return self._sums({x: row[goal] for x, row in self._moves.items() if goal in row})

    def _mean(self, h: Row) -> arb:
        return sum((h[x] * p for x, p in self._first.items()), arb(0))

    def fixation(self, goal: int) -> arb:
        """Return the chance of ending in the goal."""
        return self._mean(self._rho(goal))

    def absorption_time(self) -> arb:
        """Return the expected number of steps."""
        return self._mean(self._sums({x: arb(1) for x, *_ in self._order}))

    def fixation_time(self, goal: int) -> arb:
        """Return Σ_x t(x) ρ(x) / E[ρ]."""
        rho = self._rho(goal)
        if (overall := self._mean(rho)).is_zero():
            raise never_fixes()
        return self._mean(self._sums(rho)) / overall


def along(line: Line, size: int, at: sp.Expr, values: Values) -> dict[int, Row]:
    """Return the moves of a birth-death chain, from its rates for any size."""
    balls = {symbol: ball(value, {}) for symbol, value in values.items()}

    @cache
    def spelled(rate: sp.Expr) -> sp.Expr:
        return rate.replace(Exponential, lambda u: sp.exp(at * u))

    moves: dict[int, Row] = {}
    for k in range(1, size):
        is_inner = len(line.head) < k < size - len(line.tail)
        rates = (
            line.middle
            if is_inner
            else line.rates(sp.Integer(k) if k <= len(line.head) else line.size - (size - k))
        )
        here = balls | {line.size: arb(size), m: arb(k)}
        up, ratio = (ball(spelled(rate), here) for rate in rates or ())
        moves[k] = {k + 1: up, k - 1: up * ratio}
    return moves
