"""Truncated power series with exact coefficients. They mix freely with plain scalars."""

from functools import cache, reduce
from operator import add, mul
from typing import Any

import sympy as sp

from symfix.algebra.scalars import ONE, ZERO, Scalar, scalar, to_sympy
from symfix.algebra.taylor import coefficient, divided


class Series:
    """Taylor coefficients up to a fixed order."""

    __slots__ = ("terms",)

    def __init__(self, terms: list[Scalar]) -> None:
        self.terms = terms

    def _like(self, other: Any) -> list[Scalar]:
        return (
            other.terms if isinstance(other, Series) else [other] + [ZERO] * (len(self.terms) - 1)
        )

    def __add__(self, other: Any) -> "Series":
        return Series([p + q for p, q in zip(self.terms, self._like(other), strict=True)])

    def __mul__(self, other: Any) -> "Series":
        if not isinstance(other, Series):
            return Series([term * other for term in self.terms])
        p, q = self.terms, other.terms
        return Series([sum((p[m] * q[n - m] for m in range(n + 1)), ZERO) for n in range(len(p))])

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, other: Any) -> "Series":
        return Series(divided(self.terms, self._like(other)))

    def __rtruediv__(self, other: Any) -> "Series":
        return Series(divided(self._like(other), self.terms))

    def __pow__(self, power: int) -> "Series":
        return reduce(mul, [self if power > 0 else ONE / self] * abs(power), ONE)

    def __bool__(self) -> bool:
        return any(self.terms)


def term(value: Series | Scalar, order: int) -> Scalar:
    """Return one Taylor coefficient of a series or a constant."""
    return value.terms[order] if isinstance(value, Series) else ZERO if order else value


def exponential(exponent: Series | Scalar) -> Series | Scalar:
    """Return f = exp(g). As f′ = g′f, each coefficient follows from the earlier ones."""
    if not isinstance(exponent, Series):
        return scalar(sp.exp(to_sympy(exponent)))
    g, f = exponent.terms, [exponential(exponent.terms[0])]
    for n in range(1, len(g)):
        f.append(sum((m * g[m] * f[n - m] for m in range(1, n + 1)), ZERO) / n)
    return Series(f)


def by_derivatives(value: sp.Expr, t: sp.Symbol, order: int) -> Series | Scalar:
    """Return the series of any function that is smooth at t = 0."""
    if not value.has(t):
        return scalar(value)
    return Series([scalar(coefficient(value, t, m, "the rule")) for m in range(order + 1)])


def coefficients(expression: sp.Expr, t: sp.Symbol, order: int) -> list[Scalar]:
    """Return the Taylor coefficients at t = 0. A pole raises ZeroDivisionError.

    >>> t = sp.Symbol("t")
    >>> coefficients(sp.exp(t) / (1 + sp.exp(t)), t, 3)
    [1/2, 1/4, 0, -1/48]
    """

    @cache
    def expanded(node: sp.Expr) -> Series | Scalar:
        if node.is_Add or node.is_Mul:
            return reduce(add if node.is_Add else mul, map(expanded, node.args))
        if node.is_Pow and node.exp.is_Integer:
            return expanded(node.base) ** int(node.exp)
        if isinstance(node, sp.exp):
            return exponential(expanded(node.args[0]))
        return by_derivatives(node, t, order)

    return [term(expanded(expression), m) for m in range(order + 1)]
