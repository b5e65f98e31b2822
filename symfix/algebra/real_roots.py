"""The real roots of integer polynomials in one unknown, in order, each between two rationals."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import sympy as sp
from flint import arb, fmpq, fmpz_poly

from symfix.algebra.scalars import RationalFunction, Scalar, to_sympy


def sign(value: fmpq) -> int:
    """Return −1, 0 or 1."""
    return (value > 0) - (value < 0)


def univariate(value: Scalar) -> fmpz_poly:
    """Return the numerator of a scalar that depends on one atom."""
    assert isinstance(value, RationalFunction)
    terms = {int(sum(powers)): coefficient for powers, coefficient in value.num.terms()}
    return fmpz_poly([terms.get(n, 0) for n in range(max(terms) + 1)])


@dataclass
class Root:
    """The `index`-th real root of an irreducible polynomial, and the only one in [low, high]."""

    polynomial: fmpz_poly
    index: int
    low: fmpq
    high: fmpq

    def narrow(self) -> None:
        """Halve the interval."""
        middle = (self.low + self.high) / 2
        if sign(self.polynomial(middle)) == sign(self.polynomial(self.low)):
            self.low = middle
        else:
            self.high = middle

    def floor(self) -> int:
        """Return the greatest whole number that is not above the root."""
        while self.low.floor() != self.high.floor():
            self.narrow()
        return int(self.low.floor())

    def exact(self) -> sp.Expr:
        """Return the root as a rational, a radical or a ``CRootOf``."""
        if self.polynomial.degree() == 1:
            return to_sympy(self.low)
        coefficients = [int(value) for value in reversed(self.polynomial.coeffs())]
        if len(coefficients) == 3:
            a, b, c = coefficients
            side = 1 if (self.index == 1) == (a > 0) else -1
            return (side * sp.sqrt(b * b - 4 * a * c) - b) / (2 * a)
        # The public constructor would factor the polynomial again, for minutes if it is long.
        return sp.CRootOf._new(sp.PurePoly(coefficients, sp.Symbol("x")), self.index)


def real_roots(polynomials: Iterable[fmpz_poly]) -> list[Root]:
    """Return the distinct real roots of all the polynomials, ascending, in disjoint intervals.

    >>> [root.exact() for root in real_roots([fmpz_poly([-2, 0, 1]), fmpz_poly([-1, 3])])]
    [-sqrt(2), 1/3, sqrt(2)]
    """
    factors = {tuple(f.coeffs()): f for p in polynomials for f, _ in p.factor()[1]}
    roots = [root for factor in factors.values() for root in _isolated(factor)]
    while True:
        roots.sort(key=lambda root: root.low)
        close = [r for pair in pairwise(roots) if pair[0].high >= pair[1].low for r in pair]
        if not close:
            return roots
        for root in close:
            root.narrow()


def _isolated(irreducible: fmpz_poly) -> list[Root]:
    if irreducible.degree() == 1:
        value = fmpq(-irreducible[0], irreducible[1])
        return [Root(irreducible, 0, value, value)]
    # FLINT isolates every root, and gives a real one an imaginary part of exactly 0.
    balls = [z.real for z, _ in irreducible.complex_roots() if z.imag.is_zero()]
    spans = sorted((_rational(ball.mid()), _rational(ball.rad())) for ball in balls)
    return [Root(irreducible, n, mid - rad, mid + rad) for n, (mid, rad) in enumerate(spans)]


def _rational(point: arb) -> fmpq:
    mantissa, exponent = point.man_exp()
    return mantissa * fmpq(2) ** int(exponent)


def simplest_between(low: fmpq | None, high: fmpq | None) -> fmpq:
    """Return the rational of least height strictly between two bounds; None is no bound.

    >>> simplest_between(fmpq(1, 3), fmpq(1, 2))
    2/5
    """
    if low is None or low < 0:
        if high is None or high > 0:
            return fmpq(0)
        return -simplest_between(-high, None if low is None else -low)
    wholes = []  # the continued fraction that the two bounds share
    while high is not None and (whole := low.floor()) + 1 >= high:
        wholes.append(whole)
        low, high = 1 / (high - whole), None if low == whole else 1 / (low - whole)
    value = fmpq(low.floor() + 1)
    for whole in reversed(wholes):
        value = whole + 1 / value
    return value
