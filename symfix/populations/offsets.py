"""The sites of a ring of copies, up to rotation.

A ring has as many orbits of pairs as it has copies, so with n a symbol they cannot be listed. But a
template mentions only a few offsets, and treats all other sites alike. So a tensor's entry here is
a *pattern*: some sites, each drawn uniformly from its block, under two kinds of constraint. Sites
with the same `anchor` stand at fixed offsets along the ring, and equal `Spot`s are the same site.

Nothing else is required. In particular two different spots may fall on one site, so patterns
overlap, and what holds for near sites is a correction to what holds for all. The clique of a block
is "any two sites of a copy" less "one site twice". In return, the product of two patterns is one
pattern: the one with the constraints of both.

As on any family, an entry's value is the sum over all the terms that it stands for.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cache
from itertools import permutations, product
from math import prod
from typing import NamedTuple

import sympy as sp

from symfix.algebra.joining import Shared
from symfix.algebra.scalars import ONE, ZERO, Scalar, total
from symfix.algebra.tensor import Column, Entries, Key, Sites, Subset, Tensor
from symfix.errors import NoClosedFormError

OFF_RING = -1  # the anchor of a hub's sites
ON_A_MEMBER = "Use a member, family.graph(...)."


class Spot(NamedTuple):
    """The site `number` of a block, so many copies along the ring from its `anchor`."""

    block: int
    anchor: int
    copy: int
    number: int


def no_triples() -> NoClosedFormError:
    """Return the error for a question that pairs of sites do not settle."""
    return NoClosedFormError(
        "This needs the lineages of three sites or more. On a ring their gaps walk in two "
        "dimensions, so no formula in finitely many roots holds for every length. Pairs suffice "
        "for the first order of an additive game, and for advantage() and σ in any 2×2 game. "
        f"{ON_A_MEMBER}"
    )


class Offsets(Sites):
    """The sites of blocks with these `sizes`, of which those `on_ring` have so many `copies`.

    A symbolic ring is taken to be longer than its `reach`: the longest way round that a product
    has so far taken not to close.
    """

    concrete = False

    def __init__(self, sizes: Sequence[Scalar], on_ring: Collection[int], copies: Scalar) -> None:
        self.sizes, self.on_ring, self.copies = sizes, on_ring, copies
        self.blocks = range(len(sizes))
        self.size = total(self.count((self.spot(block),)) for block in self.blocks)
        self.reach = 0
        self._canonical, self._product = cache(self._least_naming), cache(self._both_patterns)

    def spot(self, block: int, copy: int = 0, number: int = 0, anchor: int = 0) -> Spot:
        """Return a site of a block; a hub has neither anchor nor copy."""
        if block not in self.on_ring:
            return Spot(block, OFF_RING, 0, number)
        return Spot(block, anchor, copy, number)

    def wrapped(self, offset: int) -> int:
        """Return an offset the short way round, if the ring's length is a number."""
        if not isinstance(self.copies, type(ONE)):
            return offset
        n = int(self.copies)
        return n // 2 - (n // 2 - offset) % n

    def closes(self, offset: int) -> bool:
        """Tell whether so many steps along the ring lead back to the same copy."""
        self.reach = max(self.reach, abs(offset))
        return not self.wrapped(offset)

    def canonical(self, at: tuple[Spot, ...], subset: Subset) -> Key:
        return self._canonical(at, subset)

    def _least_naming(self, at: tuple[Spot, ...], subset: Subset) -> Key:
        namings = (self._renamed((*at, *order)) for order in permutations(subset))
        least = min(namings, key=lambda spots: [(s[:2], s.copy < 0, s) for s in spots])
        return least[: len(at)], tuple(sorted(set(least[len(at) :])))

    def _renamed(self, spots: Sequence[Spot]) -> tuple[Spot, ...]:
        """Number anchors and sites in order of appearance, with each anchor at its first site."""
        anchors: dict[int, tuple[int, int]] = {OFF_RING: (OFF_RING, 0)}
        numbers: dict[tuple[int, int, int], list[int]] = defaultdict(list)
        renamed = []
        for spot in spots:
            anchor, origin = anchors.setdefault(spot.anchor, (len(anchors) - 1, spot.copy))
            cell = spot.block, anchor, self.wrapped(spot.copy - origin)
            number = 0 if self.sizes[spot.block] == 1 else spot.number
            if number not in numbers[cell]:
                numbers[cell].append(number)
            renamed.append(Spot(*cell, numbers[cell].index(number)))
        return tuple(renamed)

    def count(self, at: tuple[Spot, ...]) -> Scalar:
        rotations = self.copies ** len({spot.anchor for spot in at} - {OFF_RING})
        return prod((self.sizes[spot.block] for spot in set(at)), start=rotations)

    def subset_count(self, subset: Subset) -> Scalar:
        if len(subset) > 1:
            raise _no_sets()
        return self.count(subset)

    def subsets_within(self, whole: Collection[Spot], part: Subset) -> int:
        raise _no_sets()

    def tuples(self, length: int) -> list[tuple[Spot, ...]]:
        """Return one pattern for each choice of blocks, whose sites are drawn independently."""
        chosen = product(self.blocks, repeat=length)
        apart = (tuple(self.spot(b, 0, n, n) for n, b in enumerate(some)) for some in chosen)
        return [self.canonical(at, ())[0] for at in apart]

    def domain(self, length: int, used: Iterable[tuple[Spot, ...]]) -> list[tuple[Spot, ...]]:
        """Corrections add up, which a function of them would not."""
        if not set(used) <= set(tuples := self.tuples(length)):
            raise NoClosedFormError(
                "On a ring, a rule or a payoff must be a polynomial in w[i, j], and in anything "
                "else "
                "that tells near sites from far ones. Use a member, family.graph(...)."
            )
        return tuples

    def subsets(self, size: int) -> list[Subset]:
        if size > 2:
            raise no_triples()
        return sorted({self.canonical((), at)[1] for at in self.tuples(size)})

    def determines(self, at: tuple[Spot, ...], subset: Subset) -> bool:
        anchors = {OFF_RING, *(spot.anchor for spot in at)}
        return all(s in at or (s.anchor in anchors and self.sizes[s.block] == 1) for s in subset)

    def columns(self, matrix: Entries) -> Column:
        """The sites i are placed as seen from ``spot(j.block)``, whatever else has been named."""
        columns = defaultdict(list)
        for ((i, j), _), value in matrix.items():
            (j, i), _ = self.canonical((j, i), ())
            columns[j.block].append((i, value / self.count((j,))))
        return lambda j, named: columns[j.block]

    def join(self, left: Entries, right: Entries, shared: Shared, kept: tuple[int, ...]) -> Entries:
        result: Entries = {}
        for key, value in left.items():
            for other_key, other_value in right.items():
                if both := self._product(key, other_key, shared, kept):
                    new, chance = both
                    result[new] = result.get(new, ZERO) + value * other_value * chance
        return result

    def _both_patterns(
        self, left: Key, right: Key, shared: Shared, kept: tuple[int, ...]
    ) -> tuple[Key, Scalar] | None:
        """Draw the two independently: with what chance do the shared axes agree, and what then?"""
        first, second = [*left[0], *left[1]], [*right[0], *right[1]]
        spots = [*self._labelled(first, 0), *self._labelled(second, len(first))]
        for p, q in shared:
            here, there = spots[p], spots[len(first) + q]
            if here.block != there.block:
                return None
            shift = here.copy - there.copy
            if here.anchor == there.anchor and not self.closes(shift):
                return None
            spots = [
                here
                if spot.number == there.number
                else spot._replace(anchor=here.anchor, copy=spot.copy + shift)
                if spot.anchor == there.anchor != here.anchor
                else spot
                for spot in spots
            ]
        chance = self.count(tuple(spots)) / self.count(tuple(first)) / self.count(tuple(second))
        cuts = len(left[0]), len(first), len(first) + len(right[0])
        at, subset = spots[: cuts[0]] + spots[cuts[1] : cuts[2]], spots[cuts[0] : cuts[1]]
        named = self._renamed([*(at[p] for p in kept), *subset, *spots[cuts[2] :]])
        return self.canonical(named[: len(kept)], tuple(sorted({*named[len(kept) :]}))), chance

    def _labelled(self, spots: list[Spot], start: int) -> Iterator[Spot]:
        """Give each site a number of its own, and move the anchors, from `start` up."""
        for spot in spots:
            yield self.spot(spot.block, spot.copy, start + spots.index(spot), start + spot.anchor)

    def matrix(self, axes: Sequence[sp.Symbol], terms: Iterable[tuple[Subset, Scalar]]) -> Tensor:
        """Return the sum of terms, each of which is a value on every pair of its pattern."""
        parts = (
            (sp.S.One, {self.canonical(at, ()): value * self.count(at)}) for at, value in terms
        )
        return _Matrix(self, tuple(axes), Tensor.summing(self, axes, parts).parts)


class _Matrix(Tensor):
    """Different spots can be one site, so they too have their share of the diagonal."""

    def indexed(self, axes: Sequence[sp.Symbol]) -> Tensor:
        if axes[0] != axes[1]:
            return super().indexed(axes)
        ones = Tensor.ones(self.sites, self.axes[:1])
        diagonal = ones.mapped(self.axes, lambda at, I: [((at + at, I), 1)])
        return self.times(diagonal, self.axes[:1]).indexed(axes[:1])


def _no_sets() -> NoClosedFormError:
    return NoClosedFormError(
        "On a ring of any length, the invader must start as one mutant, or as sf.mutants(...) "
        f"drawn at random. {ON_A_MEMBER}"
    )
