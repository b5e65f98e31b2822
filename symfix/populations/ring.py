"""Families in which the copies of one group of blocks stand in a ring. Other blocks are hubs."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import product
from numbers import Integral
from typing import Any

import networkx as nx
import sympy as sp

from symfix.algebra.exact import brief
from symfix.algebra.scalars import ONE, ZERO, Scalar, scalar, to_sympy
from symfix.algebra.tensor import Subset, Tensor
from symfix.errors import ModelError, NoClosedFormError
from symfix.notation import edge, i, j, w
from symfix.populations.blocks import Blocks, described
from symfix.populations.family import Family, checked_size
from symfix.populations.offsets import OFF_RING, Offsets, Spot
from symfix.populations.population import Field, Weighted
from symfix.populations.validity import Validity, at_least, positive

Links = Mapping[tuple[int, int, int], sp.Expr]  # from a block, to a block so many copies further on


@dataclass(eq=False, repr=False)
class Ring(Family, Weighted):
    """The family `base`, with `links` between the `length` copies of the blocks `on_ring`."""

    name: str
    base: Blocks
    on_ring: frozenset[int]
    length: sp.Expr
    links: Links

    def __post_init__(self) -> None:
        self.size, self.blocks = self.base.size, self.base.blocks
        self.symbols = self.base.symbols.union(*(v.free_symbols for v in self.links.values()))

    def __getstate__(self) -> dict[str, Any]:
        return {k: v for k, v in vars(self).items() if k not in ("sites", "weights", "by_kind")}

    @property
    def shortest(self) -> int:
        """The least length at which no two links fall on one pair of sites."""
        return 2 * max((abs(steps) for *_, steps in self.links), default=1) + 1

    @cached_property
    def validity(self) -> Validity:
        long_enough = at_least(self.length, self.shortest)
        return long_enough & self.base.validity & positive(self.links.values())

    @cached_property
    def sites(self) -> Offsets:
        """The sites, up to rotation."""
        return Offsets([*map(scalar, self.base.sizes)], self.on_ring, scalar(self.length))

    @cached_property
    def by_kind(self) -> Field:
        """w_ij for each kind of pair: one site twice, one copy, a link, and two other copies."""
        base, values = self.base, {}
        for a, b in product(self.sites.blocks, repeat=2):
            for at, table in zip(
                self._kinds(a, b), (base.between, base.within, base.loops), strict=True
            ):
                if at and (a, b) in table:
                    values[at] = scalar(table[a, b])
        for (a, b, steps), weight in self.links.items():
            at = self.sites.spot(a), self.sites.spot(b, steps)
            values[at] = scalar(weight + base.between.get((a, b), 0))
        return values

    def _kinds(self, a: int, b: int) -> tuple[Subset, Subset, Subset]:
        """Return the pairs that are far apart, that share a copy, and that are one site, or ()."""
        first, spot = self.sites.spot(a), self.sites.spot
        far = (first, spot(b, anchor=1)) if {a, b} <= self.on_ring else ()
        return far, (first, spot(b, number=int(a == b))), (first, first) if a == b else ()

    @cached_property
    def weights(self) -> Tensor:
        """The tensor w_ij."""
        return self.tensor(self.by_kind, 2)

    def tensors(self, names: Iterable[sp.IndexedBase]) -> dict[sp.IndexedBase, Tensor]:
        if edge not in names:
            return {w: self.weights}
        return {w: self.weights, edge: self.tensor(dict.fromkeys(self.by_kind, ONE), 2)}

    def tensor(self, field: Field, rank: int) -> Tensor:
        """Patterns overlap, so each narrower kind of pair gets what the wider ones leave."""
        if rank == 1:
            return super().tensor(field, rank)
        terms = []
        for a, b in product(self.sites.blocks, repeat=2):
            far, near, same = self._kinds(a, b)
            linked = (at for at in field if (at[0].block, at[1].block) == (a, b) and at[1].copy)
            for at, wider in [(far, ()), (near, far), (same, near), *((at, far) for at in linked)]:
                terms += [(at, field.get(at, ZERO) - field.get(wider, ZERO))] * bool(at)
        return self.sites.matrix((i, j), terms)

    def field(self, name: str, rank: int, given: Mapping[Any, sp.Expr] | None) -> Field:
        keys = [part for key in given or () for part in (key if isinstance(key, tuple) else [key])]
        if not all(map(self.base.has, keys)):
            raise ModelError(
                f"On {self}, the field {name} takes its values by the names of blocks."
            )
        if rank == 2 and self.base.between:
            raise NoClosedFormError(
                f"The field {name} has two indices, and {self} joins all its copies by between=. "
                "Use a member, family.graph(...)."
            )
        return super().field(name, rank, given)

    def _on_pairs(self, values: Mapping[tuple[Spot, Spot], sp.Expr]) -> dict[Any, Scalar]:
        """A value holds wherever `weights` would, and on every other edge between the blocks."""
        table = {(source.block, target.block): value for (source, target), value in values.items()}
        pairs = [*(self._kinds(a, b)[1] for a, b in table), *self.by_kind]
        return {at: scalar(table.get((at[0].block, at[1].block), sp.S.Zero)) for at in pairs}

    def places(self) -> list[Spot]:
        """Return the place of each node of `graph()`, if all sizes are numbers."""
        cells = [(data["block"], data["copy"]) for data in self.graph().nodes.values()]
        return [self.site(c)._replace(number=cells[:n].count(c)) for n, c in enumerate(cells)]

    def resized(self, counts: Mapping[sp.Expr, sp.Expr]) -> "Ring":
        """Return the family with other sizes and another length, and the same weights."""
        length = counts.get(self.length, self.length)
        return replace(self, base=self.base.resized(counts), length=length)

    def played_on(self, interaction: Any, weight: Any) -> "Ring":
        """Check a model's `interaction` and `weight`, and return the ring that the game is on."""
        if weight is None and any(value != 1 for value in self.by_kind.values()):
            raise ModelError(f"weight=None is for graphs. Build {self} with weights of 1 instead.")
        if interaction is None or interaction is self:
            return self
        if not isinstance(interaction, Ring) or interaction._layout != self._layout:
            raise ModelError(
                f"The interaction graph of {self} must be a ring with the same blocks, sizes and "
                "copies; ring={} gives one without links. Otherwise give two concrete graphs."
            )
        here = [self.blocks.index(name) for name in interaction.blocks]
        links = {(here[a], here[b], n): value for (a, b, n), value in interaction.links.items()}
        return replace(
            self, name=interaction.name, base=self.base.rewired(interaction.base), links=links
        )

    @property
    def _layout(self) -> dict[str, Any]:
        copies = (self.length if block in self.on_ring else 1 for block in self.sites.blocks)
        return dict(zip(self.blocks, zip(self.base.sizes, copies, strict=True), strict=True))

    def has(self, name: Any) -> bool:
        """Tell whether this is a block, or a pair (block, copy)."""
        is_pair = isinstance(name, tuple) and len(name) == 2 and _is_whole(name[1])
        return self.base.has(name[0] if is_pair else name)

    def site(self, name: Any) -> Spot:
        """Return a site of the block, in the copy that `name` gives or else in copy 0."""
        block, copy = name if self.has(name) and isinstance(name, tuple) else (name, 0)
        if not self.base.has(block):
            raise ModelError(
                f"{brief(name)} is no site of {self}. Give one of the blocks "
                f"{', '.join(self.blocks)}, or a pair (block, copy) with a whole number for the "
                "copy."
            )
        spot = self.sites.spot(self.blocks.index(block))
        if copy and spot.anchor == OFF_RING:
            raise ModelError(f"The block {block!r} of {self} is a hub, and has no copy {copy}.")
        return spot._replace(copy=int(copy % self.length if self.length.is_Integer else copy))

    def subset(self, names: Iterable[Any]) -> Subset:
        """Return the sites of these names; a name that is repeated is another site of its cell."""
        names = list(names)
        cells = [*map(self.site, names)]
        placed = [name for name, c in zip(names, cells, strict=True) if c.anchor != OFF_RING]
        if len(placed) > 1 and not all(isinstance(name, tuple) for name in placed):
            block = self.label(self.site(placed[0]))
            raise ModelError(
                f"{brief(names)} does not say how far apart the sites are. Give each its copy, as "
                f"in [({block!r}, 0), ({block!r}, 1)]."
            )
        spots = tuple(sorted(c._replace(number=cells[:n].count(c)) for n, c in enumerate(cells)))
        if any(size.is_Integer and size < least for size, least in self.room_for(spots)):
            raise ModelError(f"{self} does not have so many sites as {brief(names)} names.")
        return spots

    def room_for(self, subset: Subset) -> list[tuple[sp.Expr, int]]:
        cells = Counter(spot[:3] for spot in subset)
        copies = [spot.copy for spot in subset if spot.anchor != OFF_RING] or [0]
        sizes = [(self.base.sizes[block], n) for (block, *_), n in cells.items()]
        return [*sizes, (self.length, max(copies) - min(copies) + 1)]

    def label(self, site: Spot) -> str:
        """Return the name of a site's block."""
        return self.blocks[site.block]

    def key(self, subset: Subset) -> tuple[Any, ...]:
        """Return the sites' blocks, each with its copy if several lie on the ring."""
        if sum(spot.anchor != OFF_RING for spot in subset) < 2:
            return tuple(map(self.label, subset))
        return tuple((self.label(spot), spot.copy) for spot in subset)

    def block_size(self, block: str) -> sp.Expr:
        return self.base.block_size(block)

    @property
    def edges(self) -> sp.Expr:
        """The number of edges, two opposite arcs counting as one."""
        joined = self.tensors([edge])[edge]
        ends = joined.onto([]) + joined.indexed([i, i]).onto([])
        return to_sympy(ends.paired(lambda _: ONE) / 2)

    def _member(self, values: Mapping[sp.Symbol, sp.Expr]) -> nx.Graph:
        graph, n = self.base._member(values), self._number(self.length, values)
        self._check_member_size(int(self.edges.xreplace(values)))
        if any(self.links.get((b, a, -m)) != value for (a, b, m), value in self.links.items()):
            graph = graph.to_directed()
        cells: dict[tuple[str, int], list[int]] = {}
        for node, data in graph.nodes.items():
            cells.setdefault((data["block"], data["copy"]), []).append(node)
        for (a, b, steps), link in self.links.items():
            weight = (link + self.base.between.get((a, b), 0)).xreplace(values)
            if weight.is_Rational:  # networkx cannot add SymPy's numbers
                weight = int(weight) if weight.is_Integer else Fraction(weight.p, weight.q)
            for copy in range(n):
                ends = cells[self.blocks[a], copy], cells[self.blocks[b], (copy + steps) % n]
                graph.add_edges_from(product(*ends), weight=weight)
        return graph


def _is_whole(value: Any) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def ring_of(base: Blocks, copies: Mapping[Any, Any], ring: Any, directed: bool, name: str) -> Ring:
    """Check the argument `ring` of `sf.families.blocks`, and return the family."""
    if not isinstance(ring, Mapping):
        raise ModelError(f"ring must be a dict, by pairs of block names; got {brief(ring)}.")
    if len(copies) != 1 or base.inner:
        raise ModelError(
            f"ring needs exactly one group in copies, whose copies it joins; got {brief(copies)}. "
            "Blocks outside that group are hubs."
        )
    [(group, length)] = copies.items()
    on_ring = frozenset(map(base.blocks.index, group if isinstance(group, tuple) else [group]))
    links: dict[tuple[int, int, int], sp.Expr] = {}
    for key, value in ring.items():
        pair, steps = (key[:2], key[2]) if isinstance(key, tuple) and len(key) == 3 else (key, 1)
        if not _is_whole(steps) or not steps:
            raise ModelError(
                f"ring lists {brief(key)}. A third entry says how many copies further on the "
                "second block is, so it is a whole number other than 0."
            )
        one = described(base.name, dict.fromkeys(base.blocks, 2), {pair: value}, {}, {}, {}, True)
        for (a, b), weight in one.within.items():
            if not {a, b} <= on_ring:
                raise ModelError(
                    f"ring joins {pair[0]!r} and {pair[1]!r}, which do not both lie in the "
                    "repeated group. List them in copies, or move the pair to weights."
                )
            for at in [(a, b, int(steps))] + [(b, a, -int(steps))] * (not directed):
                if links.setdefault(at, weight) != weight:
                    raise ModelError(
                        f"ring gives {key} the weight {weight}, but also {links[at]}. Give it "
                        "once, or pass directed=True."
                    )
    family = Ring(name, base, on_ring, checked_size(length, "the number of copies"), links)
    checked_size(length, "the number of copies in the ring", family.shortest)
    return family
