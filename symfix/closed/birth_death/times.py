r"""The times of the birth-death chain, order by order in δ, with N symbolic.

With S and D as in `line`, a start at k spends in the state l an expected time

    t_k(l) = S(min(k, l)) (S(N) − S(max(k, l))) / (S(N) T⁺(l) D(l)).

Away from the ends each order of this is a polynomial in l, over the neutral T⁺: a constant on the
cycle, and a multiple of l (N − l) on the complete graph. So its sum closes in polynomials and one
harmonic number. The few states that follow another formula are then corrected one by one.
"""

from collections.abc import Sequence
from typing import Any

import sympy as sp

from symfix.algebra.scalars import ZERO, Scalar, scalar, substitute
from symfix.algebra.series import Series, coefficients
from symfix.closed.birth_death.counting import Counting, many
from symfix.closed.birth_death.series import Clusters, admit_order, clusters, m, summed
from symfix.costs import costs
from symfix.errors import ModelError
from symfix.notation import N
from symfix.populations.validity import Validity, at_least
from symfix.process.process import RuleProcess


def expanded_time(
    shape: type[Counting],
    process: RuleProcess[Any],
    invader: str,
    counts: Sequence[tuple[sp.Expr, sp.Expr]],
    order: int,
    until_fixation: bool,
) -> tuple[list[Scalar], Validity]:
    """Return a time's Taylor coefficients, and the sizes for which they hold.

    `counts` lists the chance of each first number of invaders, and that number. The formula is
    derived for large N, and each small size is derived again to see whether it agrees.
    """
    admit_order(process, order, costs.time_product)
    size, most = process.population.size, max(int(k) for _, k in counts)

    def at(sites: sp.Expr) -> list[Scalar]:
        chain = clusters(shape, process, invader, sites, order)
        starts = [(Series(coefficients(p, process.parameter, order)), int(k)) for p, k in counts]
        mean = sum((p * _time(chain, k, sites, until_fixation) for p, k in starts), ZERO)
        if until_fixation:
            mean /= sum((p * Series(chain.fixation(k, sites)) for p, k in starts), ZERO)
        return list(mean.terms)

    def agrees(sites: sp.Integer) -> bool:
        values = {N: sites, size: sites} if size.is_Symbol else {N: sites}
        try:
            sides = ([substitute(v, values) for v in side] for side in (formula, at(sites)))
            return next(sides) == next(sides)
        except (ZeroDivisionError, ModelError):
            return False

    large = most + 2 * many(process) - 2
    if size.is_Integer and size < large:
        return at(size), Validity()
    formula = at(N)
    small = () if size.is_Integer else range(large - 1, max(shape.least_size, most + 1) - 1, -1)
    least = next((n + 1 for n in small if not agrees(sp.Integer(n))), shape.least_size)
    return [substitute(value, {N: size}) for value in formula], at_least(size, least)


def _time(chain: Clusters, k: int, size: sp.Expr, until_fixation: bool) -> Series:
    """Return Σ_l t_k(l); or Σ_l t_k(l) ρ(l), which counts only the runs that fix.

    `size` is N, or the number of sites if the chain lists every state.
    """

    def S(l: sp.Expr) -> Series:
        return Series(chain.below(l, size))

    whole = S(size)

    def sojourn(l: sp.Expr) -> Series:
        low, high = (l, sp.Integer(k)) if l.is_Integer and l < k else (sp.Integer(k), l)
        visits = S(low) * (whole + S(high) * -1) / (whole * Series(chain.flux(l, size)))
        return visits * S(l) / whole if until_fixation else visits

    special = {*map(sp.Integer, range(1, k)), *chain.lengths} - {m}
    exceptions = sum(map(sojourn, special), ZERO)
    if m not in chain.lengths:
        return exceptions

    def rest(usual: Scalar) -> Scalar:
        return _over_all_states(usual) - sum(substitute(usual, {m: l}) for l in special)

    return exceptions + Series([rest(usual) for usual in sojourn(m).terms])


def _over_all_states(value: Scalar) -> Scalar:
    """Return the sum from m = 1 to N − 1 of a polynomial in m divided by m (N − m)."""
    count, others = scalar(m), scalar(N - m)
    left, right = substitute(value * count, {m: sp.S.Zero}), substitute(value * others, {m: N})
    polynomial = summed(value - left / count - right / others)
    return substitute(polynomial, {m: N - 1}) + (left + right) * scalar(sp.harmonic(N - 1))
