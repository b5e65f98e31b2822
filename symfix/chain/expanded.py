"""The Taylor coefficients of a fixation probability, from the lumped chain."""

from collections.abc import Mapping

import sympy as sp

from symfix.algebra.scalars import ONE, ZERO, Scalar, total
from symfix.algebra.series import term
from symfix.chain.budget import Budget
from symfix.chain.elimination import Vector, expected
from symfix.chain.series import SeriesEvaluator
from symfix.chain.transitions import Transitions
from symfix.errors import ModelError


def taylor_coefficients(
    steps: Transitions, first: Mapping[int, sp.Expr], goal: int, order: int
) -> list[Scalar]:
    """Solve Σ_y P_xy (ρ_y − ρ_x) = 0 order by order, and average ρ over the `first` states."""
    states = steps.states.reached(first, steps.targets)
    budget = Budget(
        len(states),
        "Lower the order, give numbers for some symbols, or use a smaller population.",
    )
    steps.foresee(states, budget)
    budget.spend((1e-5 * len(states) + 2e-4) * order**2)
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
    neutral = {x: {y: term(p, 0) for y, p in row.items() if term(p, 0)} for x, row in moves.items()}
    mu = [{x: term(value(p, 0), m) for x, p in first.items()} for m in range(order + 1)]

    def source(x: int, k: int) -> Scalar:
        """The part of order k that the lower orders of ρ contribute."""
        if k == 0:
            return neutral[x].get(goal, ZERO)
        parts = [
            term(p, m) * (rho[k - m][y] - rho[k - m][x])
            for y, p in moves[x].items()
            for m in range(1, k + 1)
        ]
        budget.spend(3 * sum(map(value.weight, parts)))
        return total(parts)

    rho: list[Vector] = []
    for k in range(order):
        found = expected(
            neutral, [{x: ONE} for x in states], [{x: source(x, k) for x in states}], budget
        )
        ends = {0: ZERO, steps.states.all_A: ZERO} | {goal: ZERO if k else ONE}
        rho.append({x: here for x, [here] in zip(states, found, strict=True)} | ends)
    # The last order is needed at the start alone, which is one solve however many symbols it has.
    [[last]] = expected(neutral, mu[:1], [{x: source(x, order) for x in states}], budget)
    return [
        total(p * rho[k - m][x] for m in range(k == order, k + 1) for x, p in mu[m].items())
        + (last if k == order else ZERO)
        for k in range(order + 1)
    ]
