"""The two sides of an equation, evaluated: one value each, or one for each order in δ."""

from dataclasses import dataclass, replace

import sympy as sp

from symfix.checking import large, orders, quantities
from symfix.checking.numbers import variables
from symfix.checking.proof import Unclear
from symfix.checking.statements import Link
from symfix.checking.terms import BigO, Named, SmallO, names_quantity, outside_operations
from symfix.checking.values import Rest, Values
from symfix.errors import ReadError
from symfix.results.text import text

EXACT = -1  # as an order: every one


@dataclass(frozen=True)
class Comparison:
    """What is claimed and what was derived. The claimed values may hold O terms in a size."""

    claimed: tuple[sp.Expr, ...]
    derived: tuple[sp.Expr, ...]
    description: str = "the derived expression"
    parameter: sp.Symbol | None = None  # if they are Taylor coefficients
    beyond: str = ""  # why agreement would still not prove the claim
    needed: int = 0  # the order of expansion that would

    @property
    def pairs(self) -> list[tuple[sp.Expr, sp.Expr]]:
        return list(zip(self.claimed, self.derived, strict=True))


def compared(link: Link, values: Values) -> Comparison:
    """Evaluate both sides, and expand them in δ unless both are exact."""
    assert link.left is not None
    left, right, origin = link.left, link.right, values.origin
    delta = values.parameter or _parameter_of(right, values)
    neutral = delta is None or not any(outside_operations(side).has(delta) for side in link.sides)
    derived, claimed = values.of(left, neutral), values.of(right, neutral)
    what = quantities.described(left, origin)
    derived, known = _cut(derived, delta, values)
    claimed, stated = _cut(claimed, delta, values)
    if derived.has(BigO):
        raise Unclear("both sides have an O term in a size")
    if delta is not None and known is not None:
        derived += Rest() * delta ** (known + 1)
    if claimed.has(Rest):  # both sides name ρ
        body, bounds = large.without_remainders(claimed)
        derived, claimed = derived - body, sp.Add(*bounds)
        what = f"{quantities.brief_text(left)} less {quantities.brief_text(right)}"
    if delta is not None and not derived.has(Rest):
        by_order = orders.polynomial(claimed, delta) if link.truncated else None
        if stated is None and by_order and by_order[1:] and derived.has(delta):
            stated = len(by_order) - 1
        if stated is not None and not derived.has(delta) and names_quantity(left):
            raise ReadError(f"The claim has an O term in {delta}, but {what} is no series in it.")
    if delta is None or not (derived.has(Rest) or stated is not None):
        return Comparison((claimed,), (derived,), what)
    values.parameter = delta
    found = _known(derived, stated, values)
    of = "" if quantities.is_series(left) else f" of {what}"
    is_exact = neutral and link.sign == "=" and not link.truncated and not claimed.has(BigO)
    if is_exact and stated is None:  # without a δ, nothing says that orders are left out
        named = {n for side in link.sides for n in side.atoms(Named) if quantities.is_series(n)}
        stated = EXACT if len(named) > 1 else max(len(found) - 1, 1)
    comparison = _series(claimed, stated, found, delta)
    last = len(comparison.derived) - 1
    return replace(comparison, description=f"the expansion{of} in {delta} through order {last}")


def _known(derived: sp.Expr, stated: int | None, values: Values) -> list[sp.Expr]:
    if derived.has(Rest):
        found = values.coefficients(derived)
    else:
        by_order = orders.polynomial(derived, values.parameter) if values.origin.is_bare else None
        # A polynomial is most likely an expansion's `expr`, and says nothing past its degree.
        found = by_order if by_order and by_order[1:] else values.coefficients(derived, stated)
    if not found:
        raise Unclear("the expansion does not go far enough. Derive it to a higher order")
    return found


def _parameter_of(claimed: sp.Expr, values: Values) -> sp.Symbol | None:
    """A bare expression is expanded in whichever symbol an O term names, unless it is a size."""
    found = variables(*claimed.atoms(BigO))
    found = {v for v in found if not values.origin.is_size(v) and not _falls(claimed, v)}
    return found.pop() if len(found) == 1 else None


def _falls(claimed: sp.Expr, symbol: sp.Symbol) -> bool:
    return any(not term.args[0].is_polynomial(symbol) for term in claimed.atoms(BigO))


def _cut(side: sp.Expr, delta: sp.Symbol | None, values: Values) -> tuple[sp.Expr, int | None]:
    """Return a side without its O terms in δ, and the last order that it then states.

    Each O term in a size stays, as a power of δ times an O term without δ.
    """
    if delta is None or not side.has(BigO):
        return side, None
    marks = {term: sp.Dummy() for term in side.atoms(BigO) if _is_weak(term, delta, values)}
    stated: list[int] = []
    marked = side.xreplace(marks)
    for term, mark in marks.items():
        factor = marked.diff(mark)
        found = None if factor.has(*marks.values()) else orders.taylor(factor, delta, 3)
        if found is None or not any(found):
            raise Unclear(f"move {text(term)} out of the power, function or denominator it is in")
        lowest = next(k for k, value in enumerate(found) if value != 0)
        # In a Taylor series, what is o(δ) is O(δ²).
        stated.append(lowest + _power(term, delta) - (not isinstance(term, SmallO)))
    side = marked.xreplace(dict.fromkeys(marks.values(), sp.S.Zero))
    for term in side.atoms(BigO):
        if term.has(delta):
            power = delta ** _power(term, delta)
            side = side.xreplace({term: power * term.func(term.args[0] / power)})
    return side, min(stated, default=None)


def _is_weak(term: BigO, delta: sp.Symbol, values: Values) -> bool:
    return term.has(delta) and not any(map(values.origin.is_size, term.free_symbols))


def _power(term: BigO, delta: sp.Symbol) -> int:
    base, power = term.args[0].as_independent(delta, as_Add=False)[1].as_base_exp()
    if base != delta or not power.is_Integer or power < 1:
        raise ReadError(
            f"The claim has {text(term)}, which is no positive power of {delta}. Rename the "
            "intensity of selection with symbols=."
        )
    return int(power)


def _series(
    claimed: sp.Expr, stated: int | None, coefficients: list[sp.Expr], delta: sp.Symbol
) -> Comparison:
    """Set a formula against an expansion, as far as both go."""
    if claimed.is_infinite:
        raise Unclear(orders.NO_SERIES)
    derived, by_order = len(coefficients) - 1, orders.polynomial(claimed, delta)
    if stated is None and by_order is not None:
        stated = max(len(by_order) - 1, 1)
    order = derived if stated is None or stated == EXACT else min(stated, derived)
    if (found := orders.taylor(claimed, delta, order)) is None:
        raise Unclear(orders.NO_SERIES)
    beyond, needed = "", 0
    if stated is None or stated == EXACT:
        beyond = f"it is exact in {delta}. Check it against model.chain().fixation(), "
        beyond, needed = beyond + "or with --quantity exact", EXACT
    elif stated > derived:
        beyond = f"it goes on to order {stated}. Derive the expansion with order={stated}"
        needed = stated
    elif by_order is not None and len(by_order) - 1 > stated:  # true, but surely not as meant
        beyond = f"its O term swallows its own term of order {len(by_order) - 1}. Mend the O term"
    return Comparison((*found,), (*coefficients[: order + 1],), "", delta, beyond, needed)
