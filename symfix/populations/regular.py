"""All connected simple d-regular graphs on N sites, as one family. For d = 2 it is the cycle."""

import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import networkx as nx
import sympy as sp

from symfix.algebra.exact import brief
from symfix.algebra.scalars import ONE, scalar
from symfix.algebra.tensor import Subset
from symfix.errors import ModelError
from symfix.populations.blocks import Blocks
from symfix.populations.family import Family
from symfix.populations.orbits import Orbits, Place
from symfix.populations.validity import Validity, at_least, parity


@dataclass(eq=False, repr=False)
class Regular(Family):
    """`size` sites of `d` neighbours each. To a start they are one block, ``site``, numbered."""

    name: str
    size: sp.Expr
    d: sp.Expr
    blocks = ("site",)

    def __post_init__(self) -> None:
        self.symbols = frozenset(self.size.free_symbols | self.d.free_symbols)
        room = sp.expand(self.size - self.d)
        if (room.is_number and room < 1) or self.validity.is_empty():
            raise ModelError(f"{self} has no member: a site has at most N − 1 neighbours.")
        if (self.size * self.d).is_Integer and self.size * self.d % 2:
            raise ModelError(f"{self} has no member: N·d is twice the number of edges, so even.")

    @cached_property
    def validity(self) -> Validity:
        counts = at_least(self.d, 2, whole=True) & at_least(self.size, self.d + 1, whole=True)
        return counts & parity(self.size * self.d, 0)

    @property
    def sites(self) -> Orbits:
        """The sites, as far as a start that draws them at random can tell them apart."""
        return Orbits([scalar(self.size)], [0], [ONE])

    def has(self, node: Any) -> bool:
        """Tell whether this is the block's name, or can be the number of a site."""
        if isinstance(node, numbers.Integral):
            return int(node) >= 0 and not (self.size.is_Integer and int(node) >= self.size)
        return isinstance(node, str) and node == "site"

    def site(self, node: Any) -> Place:
        """Return the site of that number; ``"site"`` is any one."""
        if not self.has(node):
            raise ModelError(
                f"{brief(node)} is no site of {self}. Give 'site', or a number from 0 to "
                f"{self.size - 1}."
            )
        return Place(0, 0, 0, 0 if isinstance(node, str) else int(node))

    def subset(self, nodes: Iterable[Any]) -> Subset:
        """Return the sites of distinct numbers."""
        listed = list(nodes)
        sites = sorted(map(self.site, listed))
        if len(set(sites)) < len(sites) or (len(listed) > 1 and "site" in listed):
            raise ModelError(
                f"{brief(listed)} does not name distinct sites of {self}. List their numbers, "
                "each once, or use sf.mutants(k)."
            )
        return tuple(sites)

    def label(self, site: Place) -> str:
        return "site"

    def room_for(self, subset: Subset) -> list[tuple[sp.Expr, int]]:
        return [(self.size, subset[-1].number + 1)] if subset else []

    def second_graph(self, other: Any) -> Blocks:
        """Return the family on which the game is played, if it is the complete graph."""
        one_block = isinstance(other, Blocks) and len(other.names) == 1
        if one_block and str(other.size) == str(other.sizes[0]) == str(self.size):
            weights = {*other.within.values()}, {*other.loops.values()} - {0}
            if weights[0] == {1} and weights[1] <= {1}:
                return other.resized({other.sizes[0]: self.size})
        raise ModelError(
            f"The interaction graph of {self} must be sf.families.complete({self.size}); got "
            f"{brief(other)}. Otherwise use two of sf.families.transitive, or concrete graphs."
        )

    def _member(self, values: Mapping[sp.Symbol, sp.Expr]) -> nx.Graph:
        """Join each site of a ring to the nearest ones and, if d is odd, to its opposite."""
        size, d = self._number(self.size, values), self._number(self.d, values)
        self._check_member_size(size * d // 2)
        return nx.circulant_graph(size, [*range(1, d // 2 + 1), *[size // 2] * (d % 2)])
