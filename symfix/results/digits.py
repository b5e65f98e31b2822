"""Proven digits. A number known only by its bounds is a symbol until the moment it is rounded."""

import threading
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import reduce
from operator import add, mul

import sympy as sp
from flint import arb, ctx, fmpq, fmpz

from symfix.algebra.exact import brief
from symfix.algebra.scalars import Scalar, collect, fraction, scalar, to_sympy
from symfix.errors import ModelError

_PRECISION = threading.Lock()  # FLINT has one working precision for all threads


class Unknown(sp.Symbol):
    """A number that is known by its bounds. It equals no symbol of the user's."""

    __slots__ = ()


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

        def written(terms: Mapping[sp.Expr, Scalar]) -> sp.Expr:
            return sp.Add(*(key * self._number(value / scale) for key, value in terms.items()))

        return written(top) / (next(iter(bottom)) if len(bottom) == 1 else written(bottom))

    def _number(self, value: Scalar) -> sp.Expr:
        number = to_sympy(value)
        if number == 0:
            return number
        ends = [scalar(number)] * 2 if number.is_Rational else self._ends(number)
        decimals = {_decimal(end, self.digits) for end in ends}
        if len(decimals) != 1:
            raise UnprovenError(
                f"The bounds kept with this result do not prove {self.digits} digits here: too "
                "much cancels, or the value is exactly 0. Put the numbers into the model itself, "
                "or leave out digits= for the exact value."
            )
        return sp.Float(decimals.pop(), self.digits)

    def _ends(self, number: sp.Expr) -> list[fmpq]:
        widths = (high - low for low, high in self.unknowns.values())
        with (
            _PRECISION,
            ctx.workprec(8 * self.digits + 512 + max((w.height_bits() for w in widths), default=0)),
        ):
            ball = self._ball(number)
            if not ball.is_finite():
                return []
            ends = (end.man_exp() for end in (ball.lower(), ball.upper()))
            return [mantissa * fmpq(2) ** int(exponent) for mantissa, exponent in ends]

    def _ball(self, node: sp.Expr) -> arb:
        if node.is_Rational:
            return arb(scalar(node))
        if node in self.unknowns:
            low, high = self.unknowns[node]
            return arb(low).union(arb(high))
        if node in (sp.pi, sp.E):
            return arb.pi() if node == sp.pi else arb(1).exp()
        if node.is_Add or node.is_Mul:
            return reduce(add if node.is_Add else mul, map(self._ball, node.args))
        if node.is_Pow:
            return self._ball(node.base) ** self._ball(node.exp)
        if isinstance(node, sp.exp | sp.log | sp.sin | sp.cos | sp.tanh):
            return getattr(self._ball(node.args[0]), type(node).__name__)()
        raise ModelError(f"symfix cannot prove the digits of {brief(node)}. Leave out digits=.")


def _decimal(value: fmpq, digits: int) -> str:
    """Return the nearest decimal with that many significant digits; a tie goes away from 0."""
    if not value:
        return "0"
    size, ten = abs(value), fmpq(10)
    power = (size.p.bit_length() - size.q.bit_length()) * 30103 // 100000 - digits - 1
    while (mantissa := (size / ten**power + fmpq(1, 2)).floor()) >= fmpz(10) ** digits:
        power += 1
    return f"{'-' * (value < 0)}{mantissa}e{power}"
