"""The chain order by order in δ.

Every quantity here is an expected sum h(x) of some reward r over the steps before absorption, and
so solves Σ_y P_xy (h_y − h_x) = −r_x. At each order of δ that is the neutral system, with the lower
orders on its right-hand side.
"""

from collections.abc import Mapping, Sequence

import sympy as sp

from symfix.algebra.scalars import ONE, ZERO, Scalar, total
from symfix.algebra.series import Series, term
from symfix.algebra.taylor import divided
from symfix.chain.budget import Budget
from symfix.chain.elimination import Vector, expected
from symfix.chain.series import SeriesEvaluator
from symfix.chain.transitions import Transitions
from symfix.errors import ModelError

Coefficients = list[Scalar]
BySeries = Mapping[int, Series | Scalar]  # by state; a state left out has 0


def series_budget(states: int, order: int) -> Budget:
    """Return the budget for an expansion, of which the series themselves have taken their share."""
    remedy = "Lower the order, give numbers for some symbols, or use a smaller population."
    budget = Budget(states, remedy)
    budget.spend((1e-5 * states + 2e-4) * order**2)
    return budget


class SeriesChain:
    """The `moves` out of each transient state, and the `first` state's law, as series in δ."""

    def __init__(
        self, moves: Mapping[int, BySeries], first: BySeries, value: SeriesEvaluator, budget: Budget
    ) -> None:
        self._moves, self._first, self._value, self._budget = moves, first, value, budget
        self._neutral = {
            x: {y: term(p, 0) for y, p in row.items() if term(p, 0)} for x, row in moves.items()
        }

    @classmethod
    def lumped(cls, steps: Transitions, first: Mapping[int, sp.Expr], order: int) -> "SeriesChain":
        """Return the chain on the representatives that the `first` states lead to."""
        states = steps.states.reached(first, steps.targets)
        steps.foresee(states, budget := series_budget(len(states), order))
        value, moves = SeriesEvaluator(steps.process, order, budget), {}
        for x in states:
            try:
                moves[x] = steps.leaving(x, value)
            except ZeroDivisionError:
                raise ModelError(
                    "A payoff or a replacement probability divides by 0 in the state where A holds "
                    f"{steps.shown(x)}. Change the formula, or give that case a value with "
                    "sympy.Piecewise."
                ) from None
            value.report(len(states) - len(moves))
        return cls(moves, {x: value(p, 0) for x, p in first.items()}, value, budget)

    def _side(self, reward: BySeries, lower: Sequence[Vector]) -> Vector:
        """Return the right-hand side of the order that follows the `lower` ones."""
        k, side = len(lower), {}
        for x, row in self._moves.items():
            parts = [
                term(p, m) * (lower[k - m].get(y, ZERO) - lower[k - m][x])
                for y, p in row.items()
                for m in range(1, k + 1)
            ]
            self._budget.spend(3 * sum(map(self._value.weight, parts)))
            side[x] = term(reward.get(x, ZERO), k) + total(parts)
        return side

    def _orders(self, reward: BySeries, count: int) -> list[Vector]:
        """Return the first `count` orders of h, in every state."""
        orders: list[Vector] = []
        units = [{x: ONE} for x in self._moves]
        for _ in range(count):
            found = expected(self._neutral, units, [self._side(reward, orders)], self._budget)
            orders.append({x: here for x, [here] in zip(self._moves, found, strict=True)})
        return orders

    def mean(self, reward: BySeries) -> Coefficients:
        """Return the series of h, averaged over the first state."""
        order = self._value.order
        mu = [{x: term(p, m) for x, p in self._first.items()} for m in range(order + 1)]
        h = self._orders(reward, order)
        # The last order is needed at the start alone: one solve, however many symbols it has.
        [[last]] = expected(self._neutral, mu[:1], [self._side(reward, h)], self._budget)
        return [
            total(p * h[k - m][x] for m in range(k == order, k + 1) for x, p in mu[m].items())
            + (last if k == order else ZERO)
            for k in range(order + 1)
        ]

    def _entering(self, goal: int) -> BySeries:
        return {x: row[goal] for x, row in self._moves.items() if goal in row}

    def fixation(self, goal: int) -> Coefficients:
        """Return the series of the chance of ending in `goal`."""
        return self.mean(self._entering(goal))

    def absorption_time(self) -> Coefficients:
        """Return the series of the expected number of steps."""
        return self.mean(dict.fromkeys(self._moves, ONE))

    def fixation_time(self, goal: int) -> Coefficients:
        """Return the series of Σ_x t(x) ρ(x) / E[ρ]."""
        orders = self._orders(self._entering(goal), self._value.order + 1)
        rho = {x: Series([order[x] for order in orders]) for x in self._moves}
        overall = sum((p * rho[x] for x, p in self._first.items()), ZERO)
        if not term(overall, 0):
            raise never_fixes()
        return divided(self.mean(rho), overall.terms)


def never_fixes() -> ModelError:
    """Return the error for a time that is conditional on what cannot happen."""
    return ModelError(
        "The invader never takes over from this start, so it has no fixation time. Use "
        "absorption_time, or another start or value."
    )
