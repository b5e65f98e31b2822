r"""From a rational function of the mode back to a function of distance.

A ring of n copies has the modes z = exp(2πi l/n). The inverse Fourier transform of R(z), with the
uniform mode z = 1 left out, is

    r(d) = (1/n) Σ_{z ≠ 1} z^d R(z).

Partial fractions split R into a Laurent polynomial, which contributes at a few distances only, and
fractions whose denominators P are even in θ. Each of those gives the sums W of `algebra.ring_sums`,
but for P = z − 2 + 1/z, where

    (1/n) Σ_{z ≠ 1} z^d / (z − 2 + 1/z) = d(n − d)/(2n) − (n² − 1)/(12n),        0 ≤ d ≤ n.
"""

from collections.abc import Iterator
from functools import cache
from typing import TypeAlias

import sympy as sp

from symfix.algebra import univariate
from symfix.algebra.ring_sums import RingSum, palindrome
from symfix.algebra.scalars import ONE, ZERO, Scalar, factored, fraction, scalar, to_sympy, total
from symfix.algebra.univariate import coefficients, evaluated
from symfix.notation import _Reserved
from symfix.populations.offsets import Offsets

z = _Reserved("z")
Distance: TypeAlias = int | sp.Expr  # a symbolic one is far from 0 and from n
Cosines = tuple[Scalar, ...]  # c_0, …, c_(m−1) of a denominator P
Laurent = dict[int, Scalar]
_DOUBLE_ROOT_AT_1 = (-2 * ONE,)


class Modes:
    """The modes of one ring. What is split or summed is kept."""

    def __init__(self, sites: Offsets) -> None:
        self._sites, self._n = sites, sites.copies
        self.split, self.sum = cache(self._split), cache(self._sum)
        # Where one of these vanishes, two roots meet, and the fractions have another form.
        self.divisors: set[Scalar] = set()

    def _split(self, R: Scalar) -> tuple[Laurent, dict[Cosines, Laurent]]:
        """Return the Laurent polynomial, and the numerator over each denominator."""
        variable, fractions, rest = scalar(z), {}, R
        for Q in _denominators(R):
            m, bottom = len(Q) // 2, evaluated(Q, variable)
            others = [coefficients(part, z) for part in fraction(R * bottom)]
            top = univariate.ratio_modulo(others[0], others[1], Q)
            rest -= evaluated(top, variable) / bottom
            fractions[tuple(Q[m:-1])] = {e - m: c for e, c in enumerate(top) if c}
            self.divisors.update(fraction(c)[1] for c in [*top, *Q])
        top, monomial = (coefficients(part, z) for part in fraction(rest))
        return {e + 1 - len(monomial): c / monomial[-1] for e, c in enumerate(top) if c}, fractions

    def at(self, R: Scalar, d: Distance) -> Scalar:
        """Return r(d)."""
        local, fractions = self.split(R)
        terms = [c * (int(self._closes(d + e)) - ONE / self._n) for e, c in local.items()]
        for P, top in fractions.items():
            terms += [c * self._without_uniform_mode(P, d + e) for e, c in top.items()]
        return total(terms)

    def special_distances(self, R: Scalar) -> set[int]:
        """Return the distances at which r differs from its formula for a symbolic distance."""
        return {-e for e in self.split(R)[0]}

    def _closes(self, d: Distance) -> bool:
        return isinstance(d, int) and self._sites.closes(d)

    def _without_uniform_mode(self, P: Cosines, d: Distance) -> Scalar:
        n = self._n
        if isinstance(d, int):
            d = abs(self._sites.wrapped(d))
            self._closes(max(d - 1, 0))  # these formulas hold up to d = n
        if P == _DOUBLE_ROOT_AT_1:
            gap = scalar(sp.S(d))
            return gap * (n - gap) / (2 * n) - (n * n - 1) / (12 * n)
        return self.sum(P, d) - ONE / (n * total(palindrome([*P])))

    def _sum(self, P: Cosines, d: Distance) -> Scalar:
        """Return W(d). P's own recurrence brings it down to the independent ones, with d < m."""
        m, n = len(P), to_sympy(self._n)
        if not isinstance(d, int) or d < m or n.is_Integer:
            return scalar(RingSum(n, d, *map(to_sympy, P)))
        terms = [(abs(d - 2 * m + e), c) for e, c in enumerate(palindrome([*P]))]
        lower = total(c * self.sum(P, e) for e, c in terms if e < d)
        return (int(self._closes(d - m)) - lower) / sum((c for e, c in terms if e == d), ZERO)


def _denominators(R: Scalar) -> Iterator[univariate.Polynomial]:
    """Yield coprime monic palindromes of even degree, which with a power of z clear R."""
    powers: dict[Scalar, int] = {}
    for f, power in _factors(fraction(R)[1]):
        mirror = [c / f[0] for c in reversed(f)]
        is_even = f == mirror and len(f) % 2
        Q = evaluated(f if is_even else univariate.times(f, mirror), scalar(z))
        needed = (power + 1) // 2 if f == mirror and not is_even else power  # of z ± 1, squared
        powers[Q] = max(powers.get(Q, 0), needed)
    return (coefficients(Q**power, z) for Q, power in powers.items())


def _factors(polynomial: Scalar) -> Iterator[tuple[univariate.Polynomial, int]]:
    """Yield the monic irreducible factors in z, other than z itself, with their powers."""
    if len(coefficients(polynomial, z)) > 1:
        for factor, power in factored(polynomial.num)[1]:
            f = coefficients(type(polynomial)(factor, polynomial.den), z)
            if len(f) > 1 and f[0]:
                yield [c / f[-1] for c in f], power
