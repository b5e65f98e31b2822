"""Proven digits. A number known only by its bounds is a symbol until the moment it is rounded."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

import sympy as sp
from flint import arb, fmpq, fmpz

from symfix.algebra import balls
from symfix.algebra.real_roots import sign
from symfix.algebra.scalars import Scalar, collect, fraction, scalar, to_sympy
from symfix.errors import ModelError


class Unknown(sp.Symbol):
    """A number that is known by its bounds. It equals no symbol of the user's."""

    __slots__ = ()


class Float(sp.Float):
    """A rounded number that ends in 5, with the `side` of it on which the exact value lies.

    Only that tells how to round it further. It equals the plain float, and pickles as one.
    """

    __slots__ = ("side",)
    side: int

    def __reduce_ex__(self, protocol: Any) -> Any:
        return sp.Float._new, (self._mpf_, self._prec)


def sided(number: sp.Float, side: int) -> sp.Float:
    """Return the float, remembering the side on which the exact value lies."""
    marked = Float._new(number._mpf_, number._prec, zero=False)
    marked.side = side
    return marked


class UnprovenError(ModelError):
    """The bounds are too wide to settle the digits."""


@dataclass(frozen=True)
class Bounds:
    """How many `digits` to give, and rational bounds on each of the `unknowns`."""

    digits: int
    unknowns: Mapping[sp.Symbol, tuple[fmpq, fmpq]] = field(default_factory=dict)

    def middle(self, expression: sp.Expr) -> sp.Expr:
        """Return the expression at the middle of the bounds, which has every proven sign right."""
        middles = {v: to_sympy((low + high) / 2) for v, (low, high) in self.unknowns.items()}
        return expression.xreplace(middles)

    def rounded(self, expression: sp.Expr, formula_in: frozenset[sp.Symbol]) -> sp.Expr:
        """Return the expression with each coefficient a correctly rounded Float, or raise.

        What still holds one of the symbols `formula_in` and is known exactly stays a formula.
        """
        symbols = expression.free_symbols
        if expression.has(sp.oo, -sp.oo) or (
            symbols & formula_in and not symbols & {*self.unknowns}
        ):
            return expression
        top, bottom = (
            collect(part, lambda atom: bool(atom.free_symbols - self.unknowns.keys()))
            for part in fraction(scalar(expression))
        )
        scale = bottom[min(bottom, key=sp.default_sort_key)]

        if list(top) == list(bottom) == [sp.S.One]:  # arithmetic would make it a plain float
            return self._number(top[sp.S.One] / scale)

        def in_sympy(terms: Mapping[sp.Expr, Scalar]) -> sp.Expr:
            return sp.Add(*(key * self._number(value / scale) for key, value in terms.items()))

        return in_sympy(top) / (next(iter(bottom)) if len(bottom) == 1 else in_sympy(bottom))

    def _number(self, value: Scalar) -> sp.Expr:
        number = to_sympy(value)
        if number == 0:
            return number
        ends = [scalar(number)] * 2 if number.is_Rational else self._ends(number)
        return self.between(*ends)

    def between(self, *ends: fmpq) -> sp.Expr:
        """Return the Float to which all numbers between the ends round, or raise."""
        if ends and not any(ends):
            return sp.S.Zero
        decimals = {_decimal(end, self.digits) for end in ends}
        if len(decimals) != 1:
            raise UnprovenError(
                f"The bounds kept with this result do not prove {self.digits} digits here: too "
                "much cancels, or the value is exactly 0. Put the numbers into the model itself, "
                "or leave out digits= for the exact value."
            )
        decimal = decimals.pop()
        rounded = sp.Float(decimal, self.digits)
        if not decimal.partition("e")[0].rstrip("0").endswith("5"):
            return rounded
        sides = {sign(end - fmpq(*Decimal(decimal).as_integer_ratio())) for end in ends}
        return sided(rounded, sides.pop()) if len(sides) == 1 else rounded

    def _ends(self, number: sp.Expr) -> list[fmpq]:
        widths = (high - low for low, high in self.unknowns.values())
        longest = max((width.height_bits() for width in widths), default=0)
        with balls.precision(8 * self.digits + 512 + longest):
            used = ((v, *self.unknowns[v]) for v in number.free_symbols & self.unknowns.keys())
            ball = balls.ball(number, {v: arb(low).union(arb(high)) for v, low, high in used})
            return [*balls.ends(ball)] if ball.is_finite() else []


def _decimal(value: fmpq, digits: int) -> str:
    """Return the nearest decimal with that many significant digits; a tie goes away from 0."""
    if not value:
        return "0"
    size, ten = abs(value), fmpq(10)
    power = (size.p.bit_length() - size.q.bit_length()) * 30103 // 100000 - digits - 1
    while (mantissa := (size / ten**power + fmpq(1, 2)).floor()) >= fmpz(10) ** digits:
        power += 1
    return f"{'-' * (value < 0)}{mantissa}e{power}"
