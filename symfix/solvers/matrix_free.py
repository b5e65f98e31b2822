"""Proven bounds with no equation written down, for sets of any size.

This puts the theory's sets, sources and drifts into the arrays of `linalg.Refining`. Under
switching a site is a pair (layer, site). The drift stays in its two factors.
"""

from collections.abc import Sequence
from itertools import chain
from operator import itemgetter, methodcaller
from typing import Any

import numpy as np

from symfix import linalg
from symfix.algebra.scalars import ONE, ZERO, Scalar
from symfix.algebra.tensor import UNTAGGED, Entries, Subset
from symfix.linalg.limbs import Array
from symfix.solvers.balls import Ball, NeedsExact, are_numbers, middle_of, radius_of
from symfix.solvers.lifted import Bounds
from symfix.solvers.vectors import Side
from symfix.solvers.walk import Walk
from symfix.theory.drift import Drift
from symfix.theory.eta import EtaSource
from symfix.theory.lineages import Source

_SPARE = 32  # bits to which the drift is kept, beyond those of the solution


def bound(walk: Walk, phi: Drift, source: Source, bits: int) -> Bounds:
    """Bound Σ_I φ_I y_I. Raises `Stalled` if the system is too ill-conditioned for floats."""
    if not (phi.kernel and phi.payoffs and phi.degree):
        return {}
    arrays = _Arrays(walk, phi.degree, bits)
    y, sums = arrays.solved(source), Bounds()
    if phi.kernel.axes:
        lefts = {tag: arrays.terms(part) for tag, part in phi.kernel.parts.items()}
        rights = {tag: arrays.terms(part) for tag, part in phi.payoffs.parts.items()}
    else:
        lefts = {tag: arrays.terms(part) for tag, part in phi.polynomial.parts.items()}
        rights = {UNTAGGED: arrays.ones()}
    for factor, left in lefts.items():
        form = linalg.Form(arrays.system, left, bits + _SPARE)
        for tag, right in rights.items():
            (least, most), (low, high) = sums.get(factor * tag, (ZERO, ZERO)), form(right, y)
            sums[factor * tag] = least + low, most + high
    return sums


def values(walk: Walk, source: Source, sets: Sequence[Subset], bits: int) -> list[Scalar]:
    """Return the solution on these sets, as balls. Raises `Stalled` as `bound` does."""
    arrays = _Arrays(walk, max(map(len, sets)), bits)
    y = arrays.solved(source)
    sums, unit = y.at(arrays.places(sets), methodcaller("astype", object)), y.unit
    found = zip(sets, sums.tolist(), strict=True)
    return [Ball(n * unit, y.error) if len(I) >= y.first else ZERO for I, n in found]


class _Arrays:
    """The implicit system for sets of up to `largest` sites."""

    def __init__(self, walk: Walk, largest: int, bits: int) -> None:
        self._refining, self._bits = walk.implicit(largest, bits), bits
        self.system = self._refining.system
        self._layers, self._N = self.system.shape[0], self.system.walkers.N

    def _numbered(self, sets: Sequence[Subset]) -> tuple[Array, Array]:
        """Return each set's layer, and a row of its members that is filled up with N."""
        sizes, sites = np.fromiter(map(len, sets), np.int64), chain.from_iterable(sets)
        is_member = np.arange(max(sizes.max(initial=0), 1)) < sizes[:, None]
        layers, members = np.zeros(is_member.shape, np.int64), np.full(is_member.shape, self._N)
        if self._layers > 1:
            pairs = np.fromiter(chain.from_iterable(sites), np.int64)
            layers[is_member], members[is_member] = pairs[::2], pairs[1::2]
        else:
            members[is_member] = np.fromiter(sites, np.int64)
        return layers[:, 0], members

    def places(self, sets: Sequence[Subset]) -> Array:
        """Return where the sets are in a flat vector."""
        layers, members = self._numbered(sets)
        return layers * self.system.shape[1] + 1 + self.system.subsets.places(members.T)

    def terms(self, entries: Entries) -> linalg.Terms:
        """Return a tensor's entries. Without an axis, a layer's all stand in its first row."""
        at, sets = ([*map(itemgetter(n), entries)] for n in (0, 1))
        layers, members = self._numbered(sets)
        rows = 0
        if at[0]:
            layers, sites = self._numbered(at)
            rows = sites[:, 0]
        values: Any = [*entries.values()]
        if Ball not in map(type, values):
            return linalg.Terms(layers * self._N + rows, members, values)
        middles, radii = [*map(middle_of, values)], [*map(radius_of, values)]
        return linalg.Terms(layers * self._N + rows, members, middles, radii)

    def ones(self) -> linalg.Terms:
        """Return the factor 1, in the first row of each layer."""
        rows = np.arange(self._layers) * self._N
        return linalg.Terms(rows, np.zeros((self._layers, 0), np.int64), [ONE] * self._layers)

    def solved(self, source: Source) -> linalg.Solution:
        """Solve for a source."""
        side = (
            self._of_start(source) if isinstance(source, EtaSource) else self._of_mutation(source)
        )
        return self._refining.solve(side, self._bits)

    def _in(self, layer: int, I: Subset) -> Subset:
        return tuple((layer, site) for site in I) if self._layers > 1 else I

    def _of_start(self, source: EtaSource) -> linalg.RightSide:
        starts = getattr(source.moments, "layers", [source.moments])
        largest, xi_hat = len(self.system.levels), source.xi_hat
        sides = [Side.from_start(middle_of(xi_hat), start, largest) for start in starts]
        by_size = sides[0].by_size  # random draws are the same in every layer
        others = {
            self._in(layer, I): by_size[len(I) - 1] + correction
            for layer, side in enumerate(sides)
            for I, correction in side.corrections.items()
        }
        if not are_numbers([*by_size, *others.values()]):
            raise NeedsExact
        places, radius = self.places([*others]), radius_of(xi_hat)
        return linalg.RightSide([ZERO, *by_size], places, [*others.values()], radius)

    def _of_mutation(self, source: Source) -> linalg.RightSide:
        """If mutants can be A, the source is the moments', and says just that E[x_∅] = 1.

        Otherwise it is 0 beyond the singletons, as identity by descent's is.
        """
        zeros = [ZERO] * len(self.system.levels)
        if any(G.columns.max() == self._N for G in self.system.walkers.moves):
            return linalg.RightSide([ONE, *zeros])
        singles = [self._in(layer, (n,)) for layer in range(self._layers) for n in range(self._N)]
        return linalg.RightSide([ZERO, *zeros], self.places(singles), [*map(source, singles)])
