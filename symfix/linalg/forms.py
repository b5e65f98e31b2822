"""Bounds on Σ_k Σ_IJ left_kI right_kJ y_{I ∪ J}, for the `Solution` y of an implicit system.

The sum over J is exact: each row of `right` is put over one denominator, and meets the digits in
integers. `left` is rounded to fixed point, and may itself be known only within a radius.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np
from flint import fmpq

from symfix.linalg.exact import Interval
from symfix.linalg.fixed_point import Cut
from symfix.linalg.implicit import Implicit
from symfix.linalg.lifting import Stalled
from symfix.linalg.limbs import Array, joined, length, lower_limbs, split
from symfix.linalg.refining import Solution
from symfix.linalg.sparse import entries_of, over_one_denominator

_AT_ONCE = 2**15  # products of a left and a right term


@dataclass(frozen=True)
class Terms:
    """For each term: its k, its set as a row of `members` filled up with N, and its value.

    With layers, k counts on through them, N to each.
    """

    rows: Array
    members: Array
    values: Sequence[fmpq]
    radii: Sequence[fmpq] = ()


class Form:
    """The sum for one `left`, which is kept to about `bits` bits."""

    def __init__(self, system: Implicit, left: Terms, bits: int) -> None:
        self.system, self.count = system, system.shape[0] * system.walkers.N
        order = np.argsort(left.rows, kind="stable")
        self.rows, self.members = left.rows[order], left.members[order]
        self._starts = np.flatnonzero(np.diff(self.rows, prepend=-1))
        largest = max(map(abs, left.values[:: 1 + len(left.values) // 200]))
        shift = max(0, bits - largest.p.bit_length() + largest.q.bit_length())
        self.unit, self.values = fmpq(2) ** -shift, _floors(left.values, shift)[order]
        # By row: how far `values` may be from the truth, and a bound on the truth.
        radius = int((max(left.radii, default=fmpq(0)) / self.unit).ceil())
        self.slack = np.bincount(self.rows, minlength=self.count).astype(object) * (1 + radius)
        self.norms = self._by_row(np.abs(self.values)) + self.slack

    def _by_row(self, terms: Array) -> Array:
        sums = np.zeros(self.count, dtype=object)
        sums[self.rows[self._starts]] = np.add.reduceat(terms, self._starts)
        return sums

    def __call__(self, right: Terms, y: Solution) -> Interval:
        """Return the bounds. The empty set counts as 0."""
        if not (y.size or y.error):
            return fmpq(0), fmpq(0)
        order = np.argsort(right.rows, kind="stable")
        starts = np.searchsorted(right.rows[order], np.arange(self.count + 1))
        values = [right.values[n] for n in order.tolist()]
        cleared = [over_one_denominator(values[a:b]) for a, b in pairwise(starts.tolist())]
        numerators = np.concatenate([row for row, _ in cleared])
        products = self._products(right.members[order], starts, numerators, y)
        sums = self._by_row(self.values * np.concatenate([*products]))
        centre = spread = rounded = 0
        for k, (row, denominator) in enumerate(cleared):
            weight = (sum(map(abs, row)) << 64) // denominator + bool(len(row))
            centre += (sums[k] << 64) // denominator
            spread, rounded = spread + weight * self.norms[k], rounded + weight * self.slack[k]
        radius, unit = spread * y.error + rounded * y.size + self.count * y.unit, self.unit / 2**64
        return unit * (centre * y.unit - radius), unit * (centre * y.unit + radius)

    def _products(
        self, members: Array, starts: Array, numerators: Array, y: Solution
    ) -> Iterator[Array]:
        """Yield Σ_J numerator_kJ y_{I ∪ J} in y's unit, for a batch of left terms at a time."""
        system, counts = self.system, np.diff(starts)[self.rows]
        longest, lower = int(counts.max()).bit_length(), lower_limbs(length(numerators))
        limbs = split(numerators, lower + (longest > 10))
        room = 62 - length(limbs) - longest
        if room <= Cut.widest(system.terms):
            raise Stalled  # a payoff of millions of terms, whose sum might overflow
        layers = 1 + self.rows // system.walkers.N * system.shape[1]
        batches = np.flatnonzero(np.diff(np.cumsum(counts) // _AT_ONCE)) + 1
        for a, b in pairwise([0, *batches.tolist(), len(counts)]):
            owners, terms = entries_of(starts, self.rows[a:b])
            columns = (column[a:b].take(owners) for column in self.members.T)
            sets = system.subsets.places([*columns, *(column.take(terms) for column in members.T)])
            factors = limbs.take(terms, axis=1) * (sets >= 0)
            summed = partial(_stretches, factors, np.cumsum(counts[a:b]))
            yield y.at(sets + layers[a:b].take(owners), summed, room)


def _stretches(limbs: Array, ends: Array, values: Array) -> Array:
    """Return the sums of limbs · values, over stretches with these ends.

    The running total may wrap round, which does no harm to a stretch whose own sum fits.
    """
    running = np.zeros((len(limbs), len(values) + 1), np.int64)
    np.cumsum(limbs * values, axis=1, out=running[:, 1:])
    return joined(np.diff(running.take(ends, axis=1), prepend=0))


def _floors(values: Sequence[fmpq], shift: int) -> Array:
    scale = fmpq(2) ** shift
    return np.fromiter((int((v * scale).floor()) for v in values), object, len(values))
