"""Statements about a large size: limits, →, ∼ and O terms.

Each says that a difference is small beside a scale: f → g that f − g is o(1), f ∼ g that it is
o(g), and f = g + O(h) that it is O(h). So each is decided by the leading term of one quotient.
"""

from collections.abc import Iterable
from typing import NamedTuple

import sympy as sp

from symfix.algebra.scalars import ZERO, Scalar, atoms, collect, fraction, scalar, to_sympy
from symfix.checking.numbers import Rounded
from symfix.checking.proof import Unclear, is_small, vanishes
from symfix.checking.sums import closed
from symfix.checking.terms import BigO, SmallO
from symfix.errors import NoClosedFormError
from symfix.populations.validity import Validity
from symfix.results.asymptotics import limit
from symfix.results.text import text


class Lead(NamedTuple):
    """How a value behaves for large n: it vanishes, tends to `coefficient`, or grows."""

    growth: int  # the power of n, or for what is no rational function only its sign
    coefficient: sp.Expr


def degrees(value: Scalar, n: sp.Symbol) -> list[list[int]] | None:
    """Return the powers of n in the numerator and the denominator, if it is rational in n."""
    if not is_small(value) or any(atom != n and atom.has(n) for atom in atoms(value)):
        return None
    parts = (collect(part, n.__eq__) for part in fraction(value))
    return [sorted(int(sp.degree(key, n)) for key in part) for part in parts]


def growth(value: Scalar, n: sp.Symbol) -> int | None:
    """Return the power of n with which a rational function grows."""
    found = degrees(value, n)
    return found[0][-1] - found[1][-1] if found and value else None


def powers(formula: sp.Expr, n: sp.Symbol) -> list[sp.Expr]:
    """Return the different powers of n, lowest first, if a formula is set out as a sum of them."""
    terms = (term.as_independent(n, as_Add=False)[1] for term in sp.Add.make_args(formula))
    found = {term.as_base_exp() if term != 1 else (n, sp.S.Zero) for term in terms}
    is_series = all(base == n and power.is_Rational for base, power in found)
    return sorted(power for _, power in found) if is_series else []


def check_grows(n: sp.Symbol, relations: Iterable[sp.Basic]) -> None:
    """Refuse a limit that leaves the family: the degree d cannot pass a fixed N."""
    for r in relations:
        if isinstance(r, sp.Ge | sp.Gt) and (r.lhs - r.rhs).diff(n).is_negative:
            raise Unclear(
                f"{n} cannot grow alone, as {text(r)}. Say which size grows first, as in N ≫ d ≫ 1"
            )


def dominant(derived: sp.Expr, n: sp.Symbol) -> tuple[sp.Expr, sp.Expr] | None:
    """If n is in the exponent of one base, return it, and what remains if its power is huge."""
    value = scalar(derived)
    huge = [atom for atom in atoms(value) if atom != n and atom.has(n)]
    if len(huge) != 1 or not is_small(value):
        return None
    base, exponent = huge[0].as_base_exp()
    if exponent != n or base.has(n) or base.is_number:
        return None
    above, below = (collect(part, huge[0].__eq__) for part in fraction(value))
    top = max(above | below, key=lambda key: key.as_base_exp()[1].coeff(n))
    return (base, to_sympy(above.get(top, ZERO) / below[top])) if top in below else None


def limit_of(value: sp.Expr, n: sp.Symbol, to: sp.Expr, conditions: Validity) -> sp.Expr:
    """Return a limit. One that holds r^n needs a side condition, r > 1."""
    if value.is_infinite or not value.has(n):
        return value
    if value.has(Rounded, BigO):
        raise Unclear("no limit is taken of rounded numbers or of an O term")
    value = closed(value)
    if to == sp.oo and (found := dominant(value, n)):
        if not conditions.is_positive(excess := found[0] - 1):
            raise Unclear(f"the limit depends on the sign of {text(excess)}: state {excess} > 0")
        value = found[1]
    if not is_small(scalar(value)):
        raise Unclear("the formula is too large to take its limit")
    try:
        found = limit(value, n, to)
    except NoClosedFormError:
        raise Unclear(f"the limit in {n} could not be decided") from None
    signs = ((e, k) for e in found.atoms(sp.sign) for k in (sp.S.One, sp.S.NegativeOne))
    return found.xreplace({e: k for e, k in signs if conditions.is_positive(k * e.args[0])})


def lead(value: sp.Expr, n: sp.Symbol, conditions: Validity) -> Lead:
    """Return how a value behaves as n → ∞."""
    if vanishes(value := closed(value)):
        return Lead(-1, sp.S.Zero)
    if (power := growth(scalar(value), n)) is not None:
        return Lead(power, limit_of(value / n**power, n, sp.oo, conditions))
    found = limit_of(value, n, sp.oo, conditions)
    if found.has(sp.oo, -sp.oo):
        if found.free_symbols:
            raise Unclear(f"the limit in {n} could not be decided")
        return Lead(1, sp.sign(found))
    return Lead(-1 if vanishes(found) else 0, found)


def without_remainders(claimed: sp.Expr) -> tuple[sp.Expr, list[BigO]]:
    """Return a formula less its O terms, and those with their factors taken inside."""
    marks = {term: sp.Dummy() for term in claimed.atoms(BigO)}
    marked, found = claimed.xreplace(marks), []
    for term, mark in marks.items():
        if (factor := marked.diff(mark)).has(*marks.values()):
            raise Unclear(f"move {text(term)} out of the power, function or denominator it is in")
        if factor != 0:
            found.append(term.func(factor * term.args[0]))
    return marked.xreplace(dict.fromkeys(marks.values(), sp.S.Zero)), found


def excess(gap: sp.Expr, bounds: list[BigO], n: sp.Symbol, conditions: Validity) -> sp.Expr:
    """Return 0 if one of the bounds covers the gap; else a factor that vanishes where one does."""
    factors = []
    for bound in bounds:
        if vanishes(bound.args[0]):
            factors.append(gap)
            continue
        found = lead(gap / bound.args[0], n, conditions)
        if found.growth < 0 or (found.growth == 0 and not isinstance(bound, SmallO)):
            return sp.S.Zero
        factors.append(found.coefficient)
    return sp.Mul(*factors)
