"""Sites up to symmetry: the sites of a block are interchangeable, and so are copies of a group.

A sum over all sites becomes a finite sum. The new site is either one that has been named already,
or a fresh one, which stands for all its unnamed peers; their number is a polynomial in the sizes.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cache
from itertools import combinations
from typing import NamedTuple

from symfix.algebra.joining import picker, union
from symfix.algebra.scalars import ONE, ZERO, Scalar, total
from symfix.algebra.tensor import Column, Entries, Key, Sites, Subset


class Place(NamedTuple):
    """A site of a family. A block that is not repeated is a group of its own, with one copy."""

    group: int
    copy: int
    block: int
    number: int


class Orbits(Sites):
    """The sites of blocks with these `sizes`; block n lies in the group `groups[n]`."""

    concrete = False

    def __init__(
        self, sizes: Sequence[Scalar], groups: Sequence[int], copies: Sequence[Scalar]
    ) -> None:
        self.sizes, self.groups, self.copies = sizes, groups, copies
        self.size = total(map(self.block_size, range(len(sizes))))
        self._overlaps = cache(self._count_overlaps)
        self._choices = cache(self._list_choices)

    def block_size(self, block: int) -> Scalar:
        """Return the number of sites in a block, over all its copies."""
        return self.sizes[block] * self.copies[self.groups[block]]

    def choices(self, named: Iterable[Place]) -> Iterator[tuple[Place, Scalar]]:
        """Yield every site up to the symmetries that fix the named ones, with its multiplicity."""
        known = frozenset(named)
        for block in range(len(self.sizes)):
            yield from self._choices(block, known)

    def _list_choices(self, block: int, named: frozenset[Place]) -> list[tuple[Place, Scalar]]:
        group, size = self.groups[block], self.sizes[block]
        choices = [(site, ONE) for site in sorted(named) if site.block == block]
        copies = sorted({site.copy for site in named if site.group == group})
        for copy in copies:
            numbers = [s.number for s in named if s.block == block and s.copy == copy]
            fresh = Place(group, copy, block, max(numbers, default=-1) + 1)
            choices.append((fresh, size - len(numbers)))
        elsewhere = Place(group, max(copies, default=-1) + 1, block, 0)
        choices.append((elsewhere, size * (self.copies[group] - len(copies))))
        return [(site, multiplicity) for site, multiplicity in choices if multiplicity]

    def canonical(self, at: tuple[Place, ...], subset: Subset) -> Key:
        return _canonical(at, subset)

    def count(self, at: tuple[Place, ...]) -> Scalar:
        at, result = _canonical(at, ())[0], ONE
        for n, site in enumerate(at):
            result *= dict(self._choices(site.block, frozenset(at[:n]))).get(site, ZERO)
        return result

    def tuples(self, length: int) -> list[tuple[Place, ...]]:
        if not length:
            return [()]
        return [(*at, site) for at in self.tuples(length - 1) for site, _ in self.choices(at)]

    def subsets(self, size: int) -> list[Subset]:
        if not size:
            return [()]
        smaller = self.subsets(size - 1)
        larger = (
            union(I, (site,)) for I in smaller for site, _ in self.choices(I) if site not in I
        )
        return sorted({_canonical((), I)[1] for I in larger})

    def subset_count(self, subset: Subset) -> Scalar:
        if not subset:
            return ONE
        # Count the pairs (set, one of its sites) in two ways.
        rest, orbit = subset[:-1], _canonical((), subset)
        smaller = _canonical((), rest)
        up = (n for s, n in self.choices(rest) if _canonical((), union(rest, (s,))) == orbit)
        down = sum(
            _canonical((), subset[:n] + subset[n + 1 :]) == smaller for n in range(len(subset))
        )
        return self.subset_count(rest) * total(up) / down

    def subsets_within(self, whole: Collection[Place], part: Subset) -> int:
        orbit = _canonical((), part)
        return sum(_canonical((), I) == orbit for I in combinations(sorted(whole), len(part)))

    def determines(self, at: tuple[Place, ...], subset: Subset) -> bool:
        return set(subset) <= set(at)

    def columns(self, matrix: Entries) -> Column:
        values = {at: value / self.count(at) for (at, _), value in matrix.items()}

        def column(j: Place, named: Iterable[Place]) -> Iterator[tuple[Place, Scalar]]:
            for i, multiplicity in self.choices(named):
                if value := values.get(_canonical((i, j), ())[0]):
                    yield i, multiplicity * value

        return column

    def join(
        self, left: Entries, right: Entries, shared: Sequence[tuple[int, int]], kept: Sequence[int]
    ) -> Entries:
        result: Entries = {}
        for key, value in left.items():
            for other_key, other_value in right.items():
                if overlaps := self._overlaps(key, other_key, tuple(shared), tuple(kept)):
                    both = value * other_value
                    for new, chance in overlaps.items():
                        result[new] = result.get(new, ZERO) + both * chance
        return result

    def _count_overlaps(
        self, left: Key, right: Key, shared: tuple[tuple[int, int], ...], kept: tuple[int, ...]
    ) -> Entries:
        """Place `right` at random within its orbit: with what chance is the product each term?"""
        (at, subset), (other_at, other_subset) = left, right
        here, there = tuple(at[p] for p, _ in shared), tuple(other_at[q] for _, q in shared)
        if _canonical(here, ()) != _canonical(there, ()):
            return {}
        moving = tuple(dict.fromkeys(other_at + other_subset))
        placements = [(dict(zip(there, here, strict=True)), ONE / self.count(moving))]
        for site in moving:
            if site not in there:
                placements = [
                    (image | {site: target}, chance * multiplicity)
                    for image, chance in placements
                    for target, multiplicity in self._targets(site, image, at + subset)
                ]
        keep, chances = picker(kept), dict[Key, Scalar]()
        for image, chance in placements:
            moved = tuple(sorted(image[site] for site in other_subset))
            key = _canonical(keep(at + tuple(image[s] for s in other_at)), union(subset, moved))
            chances[key] = chances.get(key, ZERO) + chance
        return chances

    def _targets(
        self, site: Place, image: dict[Place, Place], named: Collection[Place]
    ) -> Iterator[tuple[Place, Scalar]]:
        """Yield where a symmetry that extends `image` can send `site`."""
        peers = [(old, new) for old, new in image.items() if old.group == site.group]
        for target, multiplicity in self._choices(site.block, frozenset([*named, *image.values()])):
            if all(
                new != target and (old.copy == site.copy) == (new.copy == target.copy)
                for old, new in peers
            ):
                yield target, multiplicity


@cache
def _canonical(at: tuple[Place, ...], subset: Subset) -> Key:
    """Number copies and sites in order of appearance, taking unnamed copies by their contents."""
    rest = [site for site in subset if site not in at]

    def contents(site: Place) -> tuple[int, list[int], Place]:
        return site.group, [other.block for other in rest if other[:2] == site[:2]], site

    copies: dict[tuple[int, int], int] = {}
    names: dict[Place, Place] = {}
    for site in dict.fromkeys([*at, *sorted(rest, key=contents)]):
        copy = copies.setdefault(site[:2], sum(group == site.group for group, _ in copies))
        number = sum(new.block == site.block and new.copy == copy for new in names.values())
        names[site] = Place(site.group, copy, site.block, number)
    return tuple(names[site] for site in at), tuple(sorted(names[site] for site in subset))
