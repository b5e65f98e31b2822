"""Sites up to symmetry: the sites of a block are interchangeable, and so are copies of a group.

A group may lie within another, and is then repeated in each of its copies. So the sites are the
leaves of a tree of copies, and a symmetry permutes like branches at each of its forks.

A sum over all sites becomes a finite sum. The new site is either one that has been named already,
or a fresh one, which stands for all its unnamed peers; their number is a polynomial in the sizes.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cache
from itertools import combinations
from math import prod
from typing import Any, NamedTuple

from symfix.algebra.joining import picker, union
from symfix.algebra.scalars import ONE, ZERO, Scalar, total
from symfix.algebra.tensor import Column, Entries, Key, Sites, Subset

Nest = tuple[int, ...]  # the groups that hold a block, outermost first
Path = tuple[tuple[int, int], ...]  # the same, each with one of its copies


class Place(NamedTuple):
    """A site of a family. A block that is not repeated is a group of its own, with one copy."""

    group: int  # the outermost
    copy: int
    block: int
    number: int
    inner: Path = ()

    @classmethod
    def at(cls, path: Path, block: int, number: int) -> "Place":
        """Return a site of the copy to which the path leads."""
        return cls(*path[0], block, number, path[1:])

    @property
    def path(self) -> Path:
        """The site's copy of each group that holds it."""
        return ((self.group, self.copy), *self.inner)

    @property
    def nest(self) -> Nest:
        """The groups that hold the site."""
        return tuple(group for group, _ in self.path)


def shared_depth(one: Sequence[Any], other: Sequence[Any]) -> int:
    """Return for how many steps two paths, or two nests, run together."""
    depth = 0
    for step, other_step in zip(one, other, strict=False):
        if step != other_step:
            break
        depth += 1
    return depth


def first_copies(nest: Nest) -> Path:
    """Return the path through copy 0 of each group."""
    return tuple((group, 0) for group in nest)


class Orbits(Sites):
    """The sites of blocks with these `sizes`, in groups with so many `copies`.

    Block n lies in the group `groups[n]` and, within that, in the groups `inner[n]`.
    """

    concrete = False

    def __init__(
        self,
        sizes: Sequence[Scalar],
        groups: Sequence[int],
        copies: Sequence[Scalar],
        inner: Sequence[Nest] = (),
    ) -> None:
        self.sizes, self.copies = sizes, copies
        self.nests = [(group, *(inner[n] if inner else ())) for n, group in enumerate(groups)]
        self.block_size = cache(self._block_size)
        self.size = total(map(self.block_size, range(len(sizes))))
        self._overlaps = cache(self._count_overlaps)
        self._choices = cache(self._list_choices)
        self._counts = cache(self._count)
        self._subsets = cache(self._list_subsets)

    def _block_size(self, block: int, depth: int = 0) -> Scalar:
        """Return the number of sites in a block, over all its copies from that depth inwards."""
        return prod((self.copies[g] for g in self.nests[block][depth:]), start=self.sizes[block])

    def choices(self, named: Iterable[Place]) -> Iterator[tuple[Place, Scalar]]:
        """Yield every site up to the symmetries that fix the named ones, with its multiplicity."""
        known = frozenset(named)
        for block in range(len(self.sizes)):
            yield from self._choices(block, known).items()

    def _list_choices(self, block: int, named: frozenset[Place]) -> dict[Place, Scalar]:
        choices = {site: ONE for site in sorted(named) if site.block == block}
        return choices | {site: n for site, n in self._fresh(block, (), named) if n}

    def _fresh(
        self, block: int, path: Path, named: Collection[Place]
    ) -> Iterator[tuple[Place, Scalar]]:
        """Yield a block's unnamed sites in the copy at `path`, which holds the `named` ones."""
        depth = len(path)
        if depth == len(self.nests[block]):
            numbers = [site.number for site in named if site.block == block]
            fresh = Place.at(path, block, max(numbers, default=-1) + 1)
            yield fresh, self.sizes[block] - len(numbers)
            return
        group, *deeper = self.nests[block][depth:]
        by_copy = defaultdict(list)
        for site in named:
            for its_group, copy in site.path[depth : depth + 1]:
                if its_group == group:
                    by_copy[copy].append(site)
        for copy in sorted(by_copy):
            yield from self._fresh(block, (*path, (group, copy)), by_copy[copy])
        elsewhere = (*path, (group, max(by_copy, default=-1) + 1), *first_copies(tuple(deeper)))
        others = self.copies[group] - len(by_copy)
        yield Place.at(elsewhere, block, 0), others * self.block_size(block, depth + 1)

    def canonical(self, at: tuple[Place, ...], subset: Subset) -> Key:
        return _canonical(at, subset)

    def count(self, at: tuple[Place, ...]) -> Scalar:
        return self._counts(_canonical(at, ())[0])

    def _count(self, at: tuple[Place, ...]) -> Scalar:
        if not at:
            return ONE
        earlier, last = at[:-1], at[-1]
        return self._counts(earlier) * self._choices(last.block, frozenset(earlier)).get(last, ZERO)

    def tuples(self, length: int) -> list[tuple[Place, ...]]:
        if not length:
            return [()]
        return [(*at, site) for at in self.tuples(length - 1) for site, _ in self.choices(at)]

    def subsets(self, size: int) -> list[Subset]:
        return [*self._subsets(size)]

    def _list_subsets(self, size: int) -> list[Subset]:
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
        blocks = defaultdict(set)  # in a deep tree, few of them have an entry in any one column
        for i, j in values:
            blocks[j.block].add(i.block)

        def column(j: Place, named: Iterable[Place]) -> Iterator[tuple[Place, Scalar]]:
            known = frozenset(named)
            for block in sorted(blocks[j.block]):
                for i, multiplicity in self._choices(block, known).items():
                    if value := values.get(_canonical((i, j), ())[0]):
                        yield i, multiplicity * value

        return column

    def join(
        self, left: Entries, right: Entries, shared: Sequence[tuple[int, int]], kept: Sequence[int]
    ) -> Entries:
        here, there = (picker([pair[side] for pair in shared]) for side in (0, 1))
        matches = defaultdict(list)
        for key, value in right.items():
            matches[_canonical(there(key[0]), ())].append((key, value))
        result: Entries = {}
        for key, value in left.items():
            for other_key, other_value in matches[_canonical(here(key[0]), ())]:
                both = value * other_value
                overlaps = self._overlaps(key, other_key, tuple(shared), tuple(kept))
                for new, chance in overlaps.items():
                    result[new] = result.get(new, ZERO) + both * chance
        return result

    def _count_overlaps(
        self, left: Key, right: Key, shared: tuple[tuple[int, int], ...], kept: tuple[int, ...]
    ) -> Entries:
        """Place `right` at random within its orbit: with what chance is the product each term?"""
        (at, subset), (other_at, other_subset) = left, right
        here, there = tuple(at[p] for p, _ in shared), tuple(other_at[q] for _, q in shared)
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
        peers = [
            (new.path, shared_depth(old.path, site.path))
            for old, new in image.items()
            if old.group == site.group
        ]
        taken = frozenset(image.values())
        for target, multiplicity in self._choices(site.block, taken.union(named)).items():
            path = target.path
            if target not in taken and all(shared_depth(p, path) == depth for p, depth in peers):
                yield target, multiplicity


@cache
def _canonical(at: tuple[Place, ...], subset: Subset) -> Key:
    """Number copies and sites in order of appearance, taking unnamed copies by their contents."""
    rest, _ = _by_contents([site for site in subset if site not in at], 0)
    whole = _Renamed(())
    names = {site: whole.name(site) for site in dict.fromkeys([*at, *rest])}
    return tuple(names[site] for site in at), tuple(sorted(names[site] for site in subset))


class _Renamed:
    """One copy under its new `path`, which numbers what lies within it in order of appearance."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.copies: dict[int, dict[int, _Renamed]] = {}  # by group, and by the copy's old number
        self.blocks: list[int] = []  # of the sites so far that lie in no copy further in

    def name(self, site: Place) -> Place:
        """Return the new name of a site that has none yet."""
        here = self
        for group, copy in site.path:
            copies = here.copies.setdefault(group, {})
            if copy not in copies:
                copies[copy] = _Renamed((*here.path, (group, len(copies))))
            here = copies[copy]
        here.blocks.append(site.block)
        return Place.at(here.path, site.block, here.blocks.count(site.block) - 1)


def _by_contents(sites: list[Place], depth: int) -> tuple[list[Place], Any]:
    """Sort some sites of one copy, and return their shape too, which no symmetry changes.

    A shape lists the blocks of the copy's own sites, then the sorted shapes of the copies within.
    """
    own, inside = [], defaultdict(list)
    for site in sites:
        if depth <= len(site.inner):
            inside[site.path[depth]].append(site)
        else:
            own.append(site)
    copies = []
    for (group, _), members in inside.items():
        in_order, shape = _by_contents(members, depth + 1)
        copies.append(((group, shape), in_order))
    copies.sort()
    shape = sorted(site.block for site in own), [shape for shape, _ in copies]
    return own + [site for _, in_order in copies for site in in_order], shape
