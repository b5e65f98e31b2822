"""A rational matrix times an array of integers, to any precision, in NumPy's 64-bit integers.

A number is cut into *limbs*: it is Σ_n limbs[n] / B^n, for a base B = 2^width. So is the matrix,
whose entries are at most 1 in size. Their product is a convolution of limbs, in which each term is
exact. The only error is that of the terms left out, and `Cut.lost` bounds it. A float array counts
as a single limb, so that a formula is written once for both kinds of number.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from flint import fmpq

from symfix.linalg.limbs import Array
from symfix.linalg.sparse import Sparse

Limbs = dict[int, Array]  # those that are missing are 0
_TERMS = 4  # of a convolution, that may add up between two carries


@dataclass(frozen=True)
class Cut:
    """Limbs of `width` bits, of which none is kept past the `last`. Floats have only limb 0."""

    width: int = 0
    last: int = 0

    @staticmethod
    def widest(terms: int) -> int:
        """Return the width at which no sum overflows, if a row has so many terms."""
        return (62 - (_TERMS * terms).bit_length()) // 2

    def lost(self, terms: int) -> fmpq:
        """Bound the error of `times`, for a number that is at most 2B in size.

        Each of its limbs meets the matrix cut off at some place. For the leading limb that leaves
        out at most 2B · terms · 0.51 / B^last, and for each other a quarter as much.
        """
        return (self.last + 2) * terms * fmpq(2) ** (self.width * (1 - self.last))

    def times(self, matrix: Limbs, x: Limbs, product: Callable[[Any, Array], Array]) -> Limbs:
        """Return the convolution, for any linear `product` of a sparse matrix and an array."""
        result: Limbs = {}
        for count, (n, limb) in enumerate(self.carried(x).items()):
            if count and not count % _TERMS:
                result = self.carried(result)
            terms = ((n + m, part) for m, part in matrix.items() if n + m <= self.last)
            add(result, ((place, product(part, limb)) for place, part in terms))
        return result

    def carried(self, x: Limbs) -> Limbs:
        """Bring all limbs but the leading one within ±B/2. Those limbs are overwritten."""
        for n in range(max(x, default=0), 0, -1):
            if n in x:
                excess = x[n] + (1 << self.width - 1)
                excess >>= self.width
                x[n - 1] = x[n - 1] + excess if n - 1 in x else excess.copy()
                excess <<= self.width
                x[n] -= excess
        return x

    def of(self, values: Sequence[fmpq], exponent: int = 0) -> Array:
        """Return a row for each limb of values / 2^exponent, rounded at the last."""
        scale, half = fmpq(2) ** (self.width * self.last - exponent), 1 << self.width - 1
        rest = np.array([int((v * scale).round()) for v in values], dtype=object)
        limbs = np.empty((self.last + 1, len(values)), np.int64)
        for n in range(self.last, 0, -1):
            above = (rest + half) >> self.width
            limbs[n], rest = rest - (above << self.width), above
        limbs[0] = rest
        return limbs


def add(x: Limbs, terms: Iterable[tuple[int, Array]]) -> None:
    """Add limbs to x, in place."""
    for n, term in terms:
        if n in x:
            x[n] += term
        else:
            x[n] = term


def taken_from(y: Limbs, x: Limbs) -> Limbs:
    """Return y − x, in x's arrays."""
    for n, limb in x.items():
        np.subtract(y.get(n, 0), limb, out=limb)
    return {n: limb.copy() for n, limb in y.items() if n not in x} | x


class Matrix:
    """A sparse rational matrix of that `shape`, with no entry larger than 1."""

    def __init__(self, terms: Sparse, shape: tuple[int, int]) -> None:
        self.terms, self.shape = terms, shape
        self.widest_row = int(np.bincount(terms.rows).max())

    def with_terms(self, values: Array) -> Any:
        """Return a SciPy matrix that has these numbers in the place of the terms."""
        from scipy.sparse import csr_array

        places = self.terms.rows.astype(np.int32), self.terms.columns.astype(np.int32)
        matrix = csr_array((values, places), self.shape)
        matrix.eliminate_zeros()
        return matrix

    @cached_property
    def floats(self) -> Any:
        """The matrix in doubles."""
        return self.with_terms(self.terms.float_terms())

    def limbs(self, cut: Cut) -> Limbs:
        """Return its limbs, from the first after the point. That one also takes the whole part."""
        limbs = cut.of(self.terms.values)
        limbs[1] += limbs[0] << cut.width
        return {
            n: self.with_terms(limb[self.terms.which])
            for n, limb in enumerate(limbs)
            if n and limb.any()
        }
