"""A graph's sets of sites up to its symmetries, so that one equation serves for each orbit."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from math import inf

from symfix.algebra.scalars import ZERO, Scalar, total
from symfix.algebra.tensor import Site, Subset, nonzero
from symfix.chain.symmetry import symmetry_of
from symfix.costs import costs
from symfix.populations.symmetry import Permutation, Search
from symfix.process.games import CustomGame
from symfix.process.process import AnyProcess, SwitchingProcess

Sites = tuple[Site, ...]


class Symmetries:
    """The group with these `generators`. A family needs none: its sets are orbits already."""

    def __init__(self, generators: Sequence[Mapping[Site, Site]] = ()) -> None:
        self.generators = generators
        self._moving: dict[Site, list[Mapping[Site, Site]]] = defaultdict(list)
        for sigma in generators:
            for site in sigma:
                self._moving[site].append(sigma)
        self._orbits: dict[tuple[Sites, bool], list[Sites]] = {}

    @classmethod
    def of(cls, process: AnyProcess) -> "Symmetries":
        """Return the permutations of a graph's sites that leave the process as it is."""
        marks = [0] * int(process.population.size)
        if not isinstance(process, SwitchingProcess):
            with costs(chain_classes=inf):
                return cls(symmetry_of(process, marks).generators)
        if any(isinstance(one.game, CustomGame) for one in process.environments):
            return cls()
        search = Search([field for one in process.environments for field in one.all_fields], marks)
        return cls(search.symmetry(search.twins()).generators)

    def orbit(self, sites: Sites, *, ordered: bool = False) -> list[Sites]:
        """Return the images of a set, or of an `ordered` tuple. The first stands for them all."""
        if not self.generators:
            return [sites]
        if (sites, ordered) not in self._orbits:
            found, pending = {sites}, [sites]
            for old in pending:
                for sigma in (sigma for site in old for sigma in self._moving[site]):
                    moved = [sigma.get(site, site) for site in old]
                    if (new := tuple(moved if ordered else sorted(moved))) not in found:
                        found.add(new)
                        pending.append(new)
            members = sorted(found)
            self._orbits |= {(member, ordered): members for member in members}
        return self._orbits[sites, ordered]

    def firsts(self, among: Iterable[Sites], *, ordered: bool = False) -> list[Sites]:
        """Return those that stand for their orbits."""
        return [sites for sites in among if self.orbit(sites, ordered=ordered)[0] == sites]

    def lumped(self, terms: Mapping[Subset, Scalar]) -> dict[Subset, Scalar]:
        """Return the total over each orbit."""
        totals: dict[Subset, Scalar] = {}
        for I, value in terms.items():
            first = self.orbit(I)[0]
            totals[first] = totals.get(first, ZERO) + value
        return nonzero(totals)

    def mean(self, function: Callable[[Subset], Scalar], I: Subset) -> Scalar:
        """Return the mean over I's orbit."""
        return total(map(function, orbit := self.orbit(I))) / len(orbit)


def cycles(sigma: Permutation) -> list[list[int]]:
    """Return a permutation's cycles of two sites or more."""
    found, left = [], {site for site in sigma if sigma[site] != site}
    while left:
        cycle = [min(left)]
        while sigma[cycle[-1]] != cycle[0]:
            cycle.append(sigma[cycle[-1]])
        found.append(cycle)
        left -= set(cycle)
    return found
