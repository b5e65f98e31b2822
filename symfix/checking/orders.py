"""A formula as a series in δ: its Taylor coefficients, and how far it goes."""

import sympy as sp

from symfix.algebra.scalars import ZERO, Scalar, atoms, collect, fraction, scalar, to_sympy, total
from symfix.algebra.taylor import divided
from symfix.checking.numbers import literal
from symfix.checking.proof import is_small, vanishes
from symfix.checking.sums import closed

_MOST_CANCELLED = 6  # powers of δ common to numerator and denominator, as in (1 − 1/r)/(1 − r⁻ᴺ)
MOST_EXPANDED = 6  # orders of a formula that is no polynomial
NO_SERIES = (
    "found no series about neutral drift, where a formula may have a pole or a root, or be too "
    "large to expand"
)


def polynomial(expression: sp.Expr, parameter: sp.Symbol) -> list[sp.Expr] | None:
    """Return the coefficients from order 0, if this is a polynomial in the parameter.

    They keep the shape in which they were written, where that shows the orders.
    """
    orders: dict[int, list[sp.Expr]] = {0: []}
    for term in sp.Add.make_args(expression):
        factor, rest = term.as_independent(parameter, as_Add=False)
        base, power = rest.as_base_exp() if rest.has(parameter) else (parameter, sp.S.Zero)
        if base != parameter or not (power.is_Integer and power >= 0):
            break
        orders.setdefault(int(power), []).append(factor)
    else:
        return [sp.Add(*orders.get(k, [])) for k in range(max(orders) + 1)]
    parts = collect(scalar(expression), parameter.__eq__)
    if any(atom.has(parameter) for part in parts.values() for atom in atoms(part)):
        return None
    if not all(map(is_small, parts.values())):
        return None
    degree = max((int(sp.degree(key, parameter)) for key in parts), default=0)
    return [to_sympy(parts.get(parameter**k, ZERO)) for k in range(degree + 1)]


def taylor(expression: sp.Expr, parameter: sp.Symbol, order: int) -> list[sp.Expr] | None:
    """Return the coefficients through `order`, or None if they cannot be found."""
    if (found := polynomial(expression, parameter)) is not None:
        return [*found, *[sp.S.Zero] * order][: order + 1]
    if expression.has(sp.Product):
        expression = expression.replace(lambda e: isinstance(e, sp.Product), closed)
    value = scalar(literal(expression))
    if not is_small(value) or order > MOST_EXPANDED:
        return None
    above, below = (_Derivatives(part, parameter) for part in fraction(value))
    try:
        if not all(_is_smooth(atom, parameter) for atom in atoms(value)):
            return None
        series = _quotient(above, below, order)
    except ZeroDivisionError:
        return None
    return [*map(to_sympy, series)] if all(map(is_small, series)) else None


def _is_smooth(e: sp.Expr, parameter: sp.Symbol) -> bool:
    """Tell whether it has a Taylor series. δ^(3/2) has none, though it has a first derivative."""
    if not e.has(parameter) or e == parameter:
        return True
    if isinstance(e, sp.Sum):
        return _is_smooth(e.function, parameter)
    if not isinstance(e, sp.Add | sp.Mul | sp.Pow | sp.exp | sp.log):
        return False
    singular = isinstance(e, sp.log) or (e.is_Pow and not (e.exp.is_Integer and e.exp > 0))
    return all(_is_smooth(part, parameter) for part in e.args) and not (
        singular and vanishes(e.args[0].subs(parameter, 0))
    )


def _at_zero(e: sp.Expr, parameter: sp.Symbol) -> Scalar:
    return scalar(closed(e.subs(parameter, 0)))


class _Derivatives:
    """The Taylor coefficients of a polynomial in atoms, found as they are asked for."""

    def __init__(self, value: Scalar, parameter: sp.Symbol) -> None:
        parts = collect(value, lambda atom: atom.has(parameter))
        self._terms, self._parameter = list(parts.items()), parameter
        self._found: list[Scalar] = []

    def __getitem__(self, k: int) -> Scalar:
        while len(self._found) <= k:
            at_zero = (_at_zero(f, self._parameter) * c for f, c in self._terms)
            self._found.append(total(at_zero))
            self._terms = [(f.diff(self._parameter), c / len(self._found)) for f, c in self._terms]
        return self._found[k]

    def vanishes(self, k: int) -> bool:
        return vanishes(to_sympy(self[k]))


def _quotient(above: _Derivatives, below: _Derivatives, order: int) -> list[Scalar]:
    shift = 0
    while below.vanishes(shift):
        if shift == _MOST_CANCELLED or not above.vanishes(shift):
            raise ZeroDivisionError
        shift += 1
    orders = range(shift, shift + order + 1)
    return divided([above[k] for k in orders], [below[k] for k in orders])
