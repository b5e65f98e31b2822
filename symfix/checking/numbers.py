"""Values at a point: exact where they are rational, and otherwise in rigorous intervals."""

from collections.abc import Mapping
from decimal import Decimal
from math import prod
from typing import Any

import sympy as sp
from flint import arb, ctx, fmpq

from symfix.algebra.scalars import ONE, ZERO, to_sympy
from symfix.checking.terms import Index
from symfix.results.text import text

Point = Mapping[sp.Symbol, sp.Expr]
# The signs of left − right that meet each relation.
SIGNS = {sp.Gt: {1}, sp.Ge: {0, 1}, sp.Eq: {0}, sp.Ne: {-1, 1}, sp.Lt: {-1}, sp.Le: {-1, 0}}
_PRECISION = 1024
_MOST_EXACT_BITS = 100_000
_MOST_SUMMANDS = 100
_FEWEST_ROUNDED_DIGITS = 3  # 0.5 and 2.5 are meant exactly; 7.77 may have been rounded


class Rounded(sp.Symbol):
    """A decimal that may be off in its last place. Its name is its digits."""

    __slots__ = ()

    @property
    def literal(self) -> sp.Rational:
        return sp.Rational(*Decimal(self.name).as_integer_ratio())

    @property
    def digits(self) -> int:
        return len(Decimal(self.name).as_tuple().digits)

    @property
    def last_place(self) -> sp.Rational:
        return sp.Integer(10) ** Decimal(self.name).as_tuple().exponent

    def _latex(self, printer: Any) -> str:
        digits, _, power = self.name.lower().partition("e")
        return rf"{digits} \cdot 10^{{{int(power)}}}" if power else digits


def decimal(digits: str) -> sp.Expr:
    """Return a claim's decimal: exact if it is short, and otherwise perhaps rounded."""
    number = Rounded(digits)
    long = "." in digits and number.digits >= _FEWEST_ROUNDED_DIGITS
    return number if long else number.literal


def literal(expression: sp.Expr) -> sp.Expr:
    """Return the expression with each decimal taken exactly."""
    return expression.xreplace({r: r.literal for r in expression.atoms(Rounded)})


def with_error_bars(expression: sp.Expr) -> sp.Expr:
    """Return a derived result with its Floats, whose digits are proven, as `Rounded`."""
    floats = expression.atoms(sp.Float)
    return expression.xreplace({f: int(sp.sign(f)) * Rounded(str(abs(f))) for f in floats})


def variables(*expressions: sp.Basic) -> set[sp.Symbol]:
    """Return the symbols that stand for no decimal."""
    return {v for e in expressions for v in e.free_symbols if not isinstance(v, Rounded)}


def value_at(expression: sp.Expr, point: Point) -> Any:
    """Return an ``fmpq`` or an ``arb``; None at a pole, or if no real value can be certified."""
    try:
        with ctx.workprec(_PRECISION):
            value = _value(expression, point)
    except ArithmeticError:
        return None
    return value if isinstance(value, fmpq) or value.is_finite() else None


def _value(e: sp.Expr, point: Point) -> Any:
    if e.is_Rational:
        return fmpq(e.p, e.q)
    if isinstance(e, Rounded):
        return arb(_value(e.literal, {})) + arb(0, 1) * _value(e.last_place, {})
    if e.is_Symbol:
        return _value(point[e], {})
    if e.is_Add:
        return sum((_value(term, point) for term in e.args), ZERO)
    if e.is_Mul:
        return prod((_value(factor, point) for factor in e.args), start=ONE)
    if e.is_Pow:
        return _power(_value(e.base, point), _value(e.exp, point))
    if isinstance(e, sp.exp | sp.log):
        return getattr(arb(_value(e.args[0], point)), type(e).__name__)()
    if e in (sp.E, sp.pi):
        return arb.const_e() if e == sp.E else arb.pi()
    if isinstance(e, sp.Sum | sp.Product):
        return _term_by_term(e, point)
    if isinstance(e, sp.Mod) and e.args[1].is_Integer:
        if not (isinstance(count := _value(e.args[0], point), fmpq) and count.q == 1):
            raise ArithmeticError
        return fmpq(count.p % int(e.args[1]))
    if isinstance(e, sp.harmonic) and len(e.args) == 1:
        count = _value(e.args[0], point)
        if not (isinstance(count, fmpq) and count.q == 1 and 0 <= count <= _MOST_EXACT_BITS // 10):
            raise ArithmeticError
        return fmpq.harmonic(int(count.p))
    # Any other function of a SymPy claim counts only where SymPy finds it rational.
    try:
        value = e.subs(point)
    except (ValueError, TypeError):  # as Max does at a pole
        raise ArithmeticError from None
    if not value.is_Rational:
        raise ArithmeticError
    return _value(value, {})


def _term_by_term(e: sp.Sum | sp.Product, point: Point) -> Any:
    *inner, (index, *bounds) = e.limits
    low, high = (bound.xreplace(point) for bound in bounds)
    if not (low.is_Integer and high.is_Integer and high - low < _MOST_SUMMANDS):
        raise ArithmeticError
    if high - low < -1 and not isinstance(index, Index):  # empty in print, but not for SymPy
        raise ArithmeticError
    term = e.func(e.function, *inner) if inner else e.function
    values = (_value(term, {**point, index: sp.Integer(n)}) for n in range(low, high + 1))
    return sum(values, ZERO) if isinstance(e, sp.Sum) else prod(values, start=ONE)


def cost(e: sp.Basic) -> int:
    """Return roughly how many operations one value takes."""
    summands = (_MOST_SUMMANDS // 5) ** len(e.limits) if isinstance(e, sp.Sum | sp.Product) else 1
    return 1 + summands * sum(map(cost, e.args))


def _power(base: Any, exponent: Any) -> Any:
    rational = isinstance(base, fmpq) and isinstance(exponent, fmpq) and exponent.q == 1
    if rational and base.height_bits() * abs(exponent.p) <= _MOST_EXACT_BITS:
        return base ** int(exponent.p)
    return arb(base) ** arb(exponent)


def certainly_differ(left: Any, right: Any) -> bool:
    """Tell whether two values exist and are proven unequal."""
    if left is None or right is None:
        return False
    with ctx.workprec(_PRECISION):
        gap = left - right
    return bool(gap > 0 or gap < 0)


def sign_at(expression: sp.Expr, point: Point) -> int | None:
    """Return the sign of the value, if it is certain."""
    if (value := value_at(expression, point)) is None:
        return None
    return 1 if value > 0 else -1 if value < 0 else 0 if value == 0 else None


def in_words(point: Point) -> str:
    """Return the values for a sentence."""
    return ", ".join(f"{symbol} = {text(value)}" for symbol, value in point.items())


def shown(expression: sp.Expr, point: Point) -> str:
    """Return the value for a sentence, with no more digits than its decimals have."""
    if expression.is_infinite:
        return str(expression)
    value = value_at(expression, point)
    if isinstance(value, fmpq) and value.height_bits() < 60:
        return text(to_sympy(value))
    digits = min([12, *(number.digits for number in expression.atoms(Rounded))])
    with ctx.workprec(_PRECISION):
        return f"about {arb(value).mid().str(digits, radius=False)}"
