"""Square roots among the scalars.

A scalar takes √5 for an atom like any other, and so does not know that its square is 5. Here the
numerator and the denominator are made linear in each root. A quotient that is rational in truth,
as a ring's formula is at a whole n, then cancels to that rational.
"""

from collections.abc import Callable
from functools import cache
from math import prod

import sympy as sp

from symfix.algebra.scalars import ONE, Scalar, atoms, collect, fraction, scalar, total
from symfix.costs import costs
from symfix.errors import TooLargeError


def is_radical(expression: sp.Expr) -> bool:
    """Tell whether it is an odd power of a square root."""
    return bool(expression.is_Pow and expression.exp.is_Rational and expression.exp.q == 2)


def replaced(
    value: Scalar, wanted: Callable[[sp.Expr], bool], image: Callable[[sp.Expr], Scalar]
) -> Scalar:
    """Put its `image` for each factor of each monomial in the `wanted` atoms."""
    if not any(map(wanted, atoms(value))):
        return value
    top, bottom = (
        total(
            prod(map(image, sp.Mul.make_args(key)), start=rest)
            for key, rest in collect(polynomial, wanted).items()
        )
        for polynomial in fraction(value)
    )
    return top / bottom


def lowered(value: Scalar) -> Scalar:
    """Return the same value without a square of any root."""

    def image(factor: sp.Expr) -> Scalar:
        if not is_radical(factor):
            return scalar(factor)
        return scalar(factor.base) ** (factor.exp.p // 2) * scalar(sp.sqrt(factor.base))

    return replaced(value, is_radical, image)


def check_length(copies: int, roots: int) -> None:
    """Refuse a ring so long that its rationals would be."""
    if copies * roots > costs.ring_copies:
        raise TooLargeError(
            f"On a ring of {copies:,} copies the exact answer has about as many digits. Keep the "
            "length as a symbol, and use the limit, or a formula's evalf(subs={n: ...})."
        )


def reduced(expression: sp.Expr) -> Scalar:
    """Return an expression as a scalar, lowering as it goes, so that high powers stay short.

    >>> root = (3 - sp.sqrt(5)) / 2
    >>> reduced(sp.sqrt(5) * (1 - root**7) / (1 + root**7))
    29/13
    """
    powers = expression.atoms(sp.Pow)
    if not any(map(is_radical, powers)):
        return scalar(expression)
    for power in powers:
        if power.exp.is_Integer and any(map(is_radical, power.base.atoms(sp.Pow))):
            check_length(abs(int(power.exp)), 2)  # λ and its inverse

    @cache  # a ring's formula holds the same λ^n in every other term
    def value(node: sp.Expr) -> Scalar:
        if node.is_Add:
            return lowered(total(map(value, node.args)))
        if node.is_Mul:
            return lowered(prod(map(value, node.args), start=ONE))
        if not (node.is_Pow and node.exp.is_Integer):
            return lowered(scalar(node))
        base, power = value(node.base), ONE
        for bit in f"{abs(int(node.exp)):b}":
            power = lowered(power * power * base ** int(bit))
        return power if node.exp > 0 else ONE / power

    return value(expression)
