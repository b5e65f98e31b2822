"""The one place that finds symmetry: permutations of the sites that keep every field.

Two sites are *twins* if exchanging them, and nothing else, is such a permutation. The theorem
uses twins to see a graph as a block family, and the chain uses the whole group to lump its states.
A symmetry that the search misses costs time, and is never an error.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, product
from typing import Any

from symfix.algebra.partitions import Colours, classes, numbered, refined

Permutation = Mapping[int, int]  # the sites that move, and where to


@dataclass(frozen=True)
class Symmetry:
    """Generators of a group of symmetries, sorted by how cheaply they can be used."""

    twins: list[list[int]]  # a partition; any two sites of a class may be exchanged
    copies: list[list[tuple[int, ...]]]  # any two tuples of a list may be exchanged, site by site
    others: list[Permutation]

    @property
    def generators(self) -> list[Permutation]:
        """All of them, as permutations."""
        lists = [[(site,) for site in twins] for twins in self.twins] + self.copies
        return [_exchange(first, unit) for first, *rest in lists for unit in rest] + self.others


def _exchange(left: Sequence[int], right: Sequence[int]) -> Permutation:
    return dict(zip([*left, *right], [*right, *left], strict=True))


class Search:
    """Finds the permutations of 0…N−1 that keep all `fields` and `marks`, and pass a `test`.

    Hashes and colour refinement only propose permutations. Each is then checked in full.
    """

    def __init__(
        self,
        fields: Sequence[Mapping[Any, Hashable]],
        marks: Sequence[Hashable],
        test: Callable[[Permutation], bool] = lambda sigma: True,
    ) -> None:
        own: list[list[Any]] = [[] for _ in marks]
        joints: dict[tuple[int, int], list[Any]] = defaultdict(list)
        for which, field in enumerate(fields):
            for at, number in zip(field, numbered(field.values()), strict=True):
                if at[0] == at[-1]:
                    own[at[0]].append((which, number))
                else:
                    joints[at].append((which, number, "out"))
                    joints[at[::-1]].append((which, number, "in"))
        # A label says how two sites are joined, in every field and in both directions.
        self._labels: list[dict[int, int]] = [{} for _ in marks]
        for (i, j), label in zip(joints, numbered(map(frozenset, joints.values())), strict=True):
            self._labels[i][j] = label
        self._colours, self._test = numbered(zip(marks, map(tuple, own), strict=True)), test

    def symmetry(self, twins: list[list[int]]) -> Symmetry:
        """Return generators of the whole group, given the classes of `twins`."""
        self._pin([(site,) for site in sites] for sites in twins)
        copies = []
        while units := self._copies():
            copies.append(units)
            self._pin([units])
        copies.sort(key=lambda units: len(units[0]))
        return Symmetry(twins, copies, list(self._generators(self._colours)))

    def _holds(self, sigma: Permutation) -> bool:
        return all(
            self._colours[i] == self._colours[image]
            and {sigma.get(j, j): label for j, label in self._labels[i].items()}
            == self._labels[image]
            for i, image in sigma.items()
        ) and self._test(sigma)

    def twins(self) -> list[list[int]]:
        """Return the classes of sites that may be exchanged, all others staying in place."""
        found: list[list[int]] = []
        alike: dict[Hashable, list[list[int]]] = defaultdict(list)
        for site, row in enumerate(self._labels):
            # Twins look the same once each is given a loop like the joint between them, if any.
            look = sum(hash(joint) ** 2 for joint in row.items())
            looks = [look, *(look + hash((site, label)) ** 2 for label in set(row.values()))]
            keys = [(self._colours[site], look) for look in looks]
            rivals = (twins for key in keys for twins in alike[key])
            home = next((c for c in rivals if self._holds(_exchange(c[:1], [site]))), None)
            if home is None:
                found.append(home := [])
                for key in keys:
                    alike[key].append(home)
            home.append(site)
        return found

    def _pin(self, lists: Iterable[Sequence[tuple[int, ...]]]) -> None:
        """Colour exchangeable units by their rank, so that those exchanges are not found again."""
        ranks = {i: (len(us), n) for us in lists for n, unit in enumerate(us) for i in unit}
        [self._colours] = self._refined([[(c, ranks.get(i)) for i, c in enumerate(self._colours)]])

    def _refined(self, colourings: Sequence[Sequence[Hashable]]) -> list[Colours]:
        """Split colours by those of the neighbours, in several colourings with one palette."""
        size = len(self._labels)
        starts = range(0, size * len(colourings), size)

        def views(colours: Colours) -> Iterator[Hashable]:
            for start, row in product(starts, self._labels):
                yield tuple(sorted([(label, colours[start + j]) for j, label in row.items()]))

        flat = refined(chain.from_iterable(colourings), views)
        return [flat[start : start + size] for start in starts]

    def _taking(self, colours: Colours, source: int, target: int) -> Permutation | None:
        """Look for a symmetry that takes `source` to `target`, and moves little else."""
        left = right = colours
        while True:
            left, right = self._refined([_singled(left, source), _singled(right, target)])
            if Counter(left) != Counter(right):
                return None
            here, there = classes(left), classes(right)
            open_ = (c for c in here if len(here[c]) > 1 and here[c] != there[c])
            if (c := next(open_, None)) is None:
                sigma = {here[c][0]: there[c][0] for c in here if here[c] != there[c]}
                return sigma if self._holds(sigma) else None
            source, target = min({*here[c]} - {*there[c]}), min({*there[c]} - {*here[c]})

    def _copies(self) -> list[tuple[int, ...]]:
        """Return three or more disjoint tuples of sites of which any two may be exchanged."""
        for first, *rest in classes(self._colours).values():
            if len(rest) < 2:
                continue
            found = [sigma for site in rest if (sigma := self._taking(self._colours, first, site))]
            least = min(map(len, found), default=0)
            found = [sigma for sigma in found if len(sigma) == least]
            unit = tuple(sorted(set(range(len(self._labels))).intersection(*found)))
            units = [unit, *(tuple(sigma[i] for i in unit) for sigma in found)]
            disjoint = len({i for other in units for i in other}) == len(unit) * len(units)
            if len(found) > 1 and disjoint and found == [_exchange(unit, u) for u in units[1:]]:
                return units
        return []

    def _generators(self, colours: Colours) -> Iterator[Permutation]:
        """Yield generators of what is left, by fixing one site after another."""
        cell = next((cell for cell in classes(colours).values() if len(cell) > 1), None)
        if cell is None:
            return
        found = list(self._generators(self._refined([_singled(colours, cell[0])])[0]))
        orbit = {cell[0]}
        for site in cell:
            if site not in orbit and (sigma := self._taking(colours, cell[0], site)):
                found.append(sigma)
                while new := {g.get(i, i) for g in found for i in orbit} - orbit:
                    orbit |= new
        yield from found


def _singled(colours: Colours, site: int) -> Colours:
    return [-1 if i == site else colour for i, colour in enumerate(colours)]
