"""Symbols that symfix brought into a result are not free: a counterexample takes them from life.

They are the ξ_i, counts of orbits and Q_n of the start "any", and a regular graph's clustering.
"""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, combinations, islice, product
from math import prod
from typing import Any

import networkx as nx
import sympy as sp

from symfix import families
from symfix.algebra.scalars import scalar, to_sympy
from symfix.checking.numbers import Point
from symfix.populations.blocks import Blocks
from symfix.populations.orbits import Orbits
from symfix.populations.regular import Regular
from symfix.results.question import Meaning

_MOST_CONFIGURATIONS = 700
_LARGEST_RING = 7  # invaders lie among the first few sites of a regular graph
_MOST_PER_BLOCK = 4


@dataclass(frozen=True)
class Configurations:
    """The symbols with their meanings, and the population if it is known."""

    meanings: Mapping[sp.Symbol, Meaning] = field(default_factory=dict)
    population: Any = None

    @property
    def symbols(self) -> list[sp.Symbol]:
        return [*self.meanings]

    def _of_kind(self, kind: str) -> dict[sp.Symbol, Any]:
        return {v: meaning.detail for v, meaning in self.meanings.items() if meaning.kind == kind}

    def at(self, sizes: Point, telling: Collection[sp.Symbol] = ()) -> Iterator[Point]:
        """Yield the symbols' values in configurations of a member, fewest invaders first.

        If only some sites are `telling`, one other stands for all the rest.
        """
        if not self.meanings:
            return iter([{}])
        found: Iterator[Point] = iter(())
        if self._of_kind("site"):
            found = self._on_graph(telling)
        elif isinstance(self.population, Regular):
            found = self._on_regular(sizes)
        elif isinstance(self.population, Blocks):
            found = self._on_blocks(sizes)
        complete = (point for point in found if len(point) == len(self.meanings))
        return islice(complete, _MOST_CONFIGURATIONS)

    def reduced(self, expression: sp.Expr) -> sp.Expr:
        """Use what holds in every configuration: ξ² = ξ, and C(k, 2) pairs among k invaders."""
        if isinstance(self.population, Blocks) and not self.population.repeated:
            return expression.xreplace(self._sets_among_invaders())
        binary = self._of_kind("site")
        if not binary or not expression.is_polynomial(*binary):
            return expression
        return sp.expand(expression).replace(
            lambda e: e.is_Pow and e.base in binary, lambda e: e.base
        )

    def _sets_among_invaders(self) -> dict[sp.Symbol, sp.Expr]:
        orbits = self._of_kind("orbit")
        invaders = {orbit[0]: v for v, orbit in orbits.items() if len(orbit) == 1}
        return {
            v: prod((invaders[b] - n) / (n + 1) for b, k in Counter(I).items() for n in range(k))
            for v, I in orbits.items()
            if invaders.keys() >= {*I}
        }

    def _on_graph(self, telling: Collection[sp.Symbol]) -> Iterator[Point]:
        others = [v for v in self.symbols if v not in telling]
        sites = [v for v in self.symbols if v in telling] + (others[:1] if telling else others)
        for chosen in _subsets(sites):
            yield {v: sp.Integer(int(v in chosen)) for v in self.symbols}

    def _on_regular(self, sizes: Point) -> Iterator[Point]:
        size, d = (n.xreplace(sizes) for n in (self.population.size, self.population.d))
        if not (size.is_Integer and d.is_Integer and 1 < d < size and size * d < 10_000):
            return
        graph, steps = families.regular(size, d).graph(), self._of_kind("walks")
        clustering = sp.Rational(2 * nx.triangles(graph, 0), d * (d - 1))  # its sites are all alike
        member = dict.fromkeys(self._of_kind("clustering"), clustering)
        for chosen in _subsets(range(min(size, _LARGEST_RING))) if steps else [(0,)]:
            walks, within = Counter(chosen), []
            for n in range(max(steps.values(), default=0) + 1):
                within.append(sum(walks[u] for u in chosen) / d**n)
                ahead = (Counter(dict.fromkeys(graph[u], ways)) for u, ways in walks.items())
                walks = sum(ahead, Counter())
            yield member | {v: within[n] for v, n in steps.items()}

    def _on_blocks(self, sizes: Point) -> Iterator[Point]:
        """Let the invaders fill a smaller member of the family, and count its orbits."""
        family = self.population
        room = [n.xreplace(sizes) for n in family.counts]
        if not all(n.is_Integer for n in room):
            return
        blocks = len(family.sizes)
        least = [0] * blocks + [1] * len(family.copies)
        ranges = (range(a, min(n, _MOST_PER_BLOCK) + 1) for a, n in zip(least, room, strict=True))
        orbits = {v: family.subset(key) for v, key in self._of_kind("orbit").items()}
        for filled in sorted(islice(product(*ranges), 20_000), key=sum):
            if any(filled[:blocks]) and list(filled) != room:
                counts = [scalar(sp.Integer(n)) for n in filled]
                inside = Orbits(counts[:blocks], family.groups, counts[blocks:], family.inner)
                yield {v: to_sympy(inside.subset_count(I)) for v, I in orbits.items()}


def _subsets(sites: Sequence[Any]) -> Iterator[tuple[Any, ...]]:
    return chain.from_iterable(combinations(sites, k) for k in range(1, max(len(sites), 2)))
