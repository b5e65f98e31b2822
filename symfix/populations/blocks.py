"""Families made of blocks of interchangeable sites, with groups of blocks repeated."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, reduce
from itertools import groupby, permutations, product
from operator import and_
from typing import Any

import networkx as nx
import sympy as sp

from symfix.algebra.exact import brief
from symfix.algebra.joining import union
from symfix.algebra.scalars import Scalar, scalar, to_sympy, total
from symfix.algebra.tensor import Subset, Tensor
from symfix.errors import ModelError
from symfix.notation import edge, i, j, x
from symfix.populations.family import Family, checked_size
from symfix.populations.graph import checked_weight
from symfix.populations.orbits import Orbits, Place
from symfix.populations.population import Weighted
from symfix.populations.validity import Validity, at_least, positive
from symfix.templates.tensors import Contraction
from symfix.templates.walk import indices

Weights = Mapping[tuple[int, int], sp.Expr]
Orbit = tuple[str | tuple[str, ...], ...]


@dataclass(eq=False, repr=False)
class Blocks(Family, Weighted):
    """Block n is called `names[n]`, has `sizes[n]` sites, and lies in the group `groups[n]`."""

    name: str
    names: tuple[str, ...]
    sizes: tuple[sp.Expr, ...]
    groups: tuple[int, ...]
    copies: tuple[sp.Expr, ...]  # of each group
    repeated: frozenset[int]  # the groups that the user gave copies of, even if just one
    within: Weights
    between: Weights
    loops: Weights

    def __post_init__(self) -> None:
        weights = [*self.within.values(), *self.between.values(), *self.loops.values()]
        self.symbols = frozenset(v for e in (*weights, *self.counts) for v in e.free_symbols)
        self.size = sp.Add(
            *(n * self.copies[g] for n, g in zip(self.sizes, self.groups, strict=True))
        )
        if self.size == 1:
            raise ModelError(f"{self} has 1 site; fixation needs at least 2.")

    @property
    def blocks(self) -> tuple[str, ...]:  # type: ignore[override]
        return self.names

    @property
    def counts(self) -> tuple[sp.Expr, ...]:
        """The sizes and the numbers of copies."""
        return self.sizes + self.copies

    @cached_property
    def validity(self) -> Validity:
        conditions = [at_least(count, 1, whole=True) for count in self.counts]
        weights = [*self.within.values(), *self.between.values(), *self.loops.values()]
        return reduce(and_, [*conditions, at_least(self.size, 2), positive(weights)])

    @cached_property
    def sites(self) -> Orbits:
        """The sites, up to symmetry."""
        return Orbits([*map(scalar, self.sizes)], self.groups, [*map(scalar, self.copies)])

    def __getstate__(self) -> dict[str, Any]:
        return {k: v for k, v in vars(self).items() if k not in ("sites", "weights")}

    def _weight(self, source: Place, target: Place) -> sp.Expr:
        apart = source.group == target.group and source.copy != target.copy
        table = self.loops if source == target else self.between if apart else self.within
        return table.get((source.block, target.block), sp.S.Zero)

    @cached_property
    def weights(self) -> Tensor:
        """The tensor w_ij."""
        pairs, count = self.sites.tuples(2), self.sites.count
        entries = {(at, ()): scalar(self._weight(*at)) * count(at) for at in pairs}
        return Tensor.of(self.sites, (i, j), entries)

    def _on_pairs(self, values: Mapping[tuple[Place, Place], sp.Expr]) -> dict[Any, Scalar]:
        """A value holds wherever `weights` would, and on every other edge between the blocks."""
        table = {(source.block, target.block): value for (source, target), value in values.items()}
        like_weights = replace(self, within=table, between={}, loops={})
        pairs = (at for family in (like_weights, self) for at, _ in family.weights.entries())
        return {at: scalar(table.get((at[0].block, at[1].block), sp.S.Zero)) for at in pairs}

    def places(self) -> list[Place]:
        """Return the place of each node of `graph()`, if all sizes are numbers."""
        return [
            Place(group, copy, block, number)
            for block, group in enumerate(self.groups)
            for copy in range(self.copies[group])
            for number in range(self.sizes[block])
        ]

    def divisors(self, template: sp.Expr, fields: dict[Any, Tensor]) -> Iterator[sp.Expr]:
        """Yield the values that a template divides by, and that might vanish at a large size."""
        evaluated = Contraction(self.sites, self.tensors([edge]) | fields, "A divisor")
        for base in {p.base for p in template.atoms(sp.Pow) if p.exp.is_negative}:
            if not base.has(x) and not _is_plain_sum(base):
                with suppress(ModelError):  # a pole within it, which only a zero multiplies
                    entries = evaluated(base, tuple(indices(base))).entries().items()
                    yield from (to_sympy(v / self.sites.count(at)) for (at, _), v in entries)

    def resized(self, counts: Mapping[sp.Expr, sp.Expr]) -> "Blocks":
        """Return the family with other sizes and numbers of copies, and the same weights."""
        sizes, copies = (tuple(counts.get(n, n) for n in old) for old in (self.sizes, self.copies))
        return replace(self, sizes=sizes, copies=copies)

    def rewired(self, other: "Blocks") -> "Blocks":
        """Return this family with the weights of another, which has the same blocks."""
        here = [self.names.index(name) for name in other.names]
        within, between, loops = (
            {(here[a], here[b]): weight for (a, b), weight in table.items()}
            for table in (other.within, other.between, other.loops)
        )
        return replace(self, name=other.name, within=within, between=between, loops=loops)

    def has(self, name: Any) -> bool:
        """Tell whether a block has this name."""
        return isinstance(name, str) and name in self.names

    def site(self, name: Any) -> Place:
        """Return a site of the named block."""
        block = _block(self.names, name, f"{self}")
        return Place(self.groups[block], 0, block, 0)

    def label(self, site: Place) -> str:
        """Return the name of a site's block."""
        return self.names[site.block]

    def block_size(self, block: str) -> sp.Expr:
        site = self.site(block)
        return self.sizes[site.block] * self.copies[site.group]

    def room_for(self, subset: Subset) -> list[tuple[sp.Expr, int]]:
        sites = Counter(site[:3] for site in subset)
        copies = Counter(group for group, _ in {site[:2] for site in subset})
        return [(self.sizes[block], n) for (_, _, block), n in sites.items()] + [
            (self.copies[group], n) for group, n in copies.items()
        ]

    def key(self, subset: Subset) -> Orbit:
        """Return an orbit as its sites' blocks, with those of one repeated copy in a tuple."""
        parts: list[str | tuple[str, ...]] = []
        for (group, _), sites in groupby(subset, lambda site: site[:2]):
            names = tuple(map(self.label, sites))
            parts += [names] if group in self.repeated else names
        return tuple(parts)

    def subset(self, orbit: Iterable[Any]) -> Subset:
        """Return a set of sites from the orbit that `key` writes this way."""
        subset: Subset = ()
        parts = list(orbit)
        for n, part in enumerate(parts):
            sites = [*map(self.site, part if isinstance(part, tuple) else [part])]
            if len({site.group for site in sites}) != 1:
                raise ModelError(f"The blocks {part} do not lie in one repeated group of {self}.")
            repeats = sites[0].group in self.repeated
            if repeats and isinstance(part, str) and any(s.group == sites[0].group for s in subset):
                raise ModelError(
                    f"{brief(parts)} does not say which sites share a copy. Put those that do in "
                    f"one tuple, as in [({part!r}, {part!r})] or [({part!r},), ({part!r},)]."
                )
            for site in sites:
                subset = union(subset, (site._replace(copy=n * repeats, number=len(subset)),))
        if not self.sites.count(subset):
            raise ModelError(
                f"{self} does not have so many sites or copies as {brief(parts)} names."
            )
        return self.sites.canonical((), subset)[1]

    def _member(self, values: Mapping[sp.Symbol, sp.Expr]) -> nx.Graph:
        sizes, copies = ([self._number(n, values) for n in ns] for ns in (self.sizes, self.copies))
        tables = self.within, self.between
        pairs = (self.sites.count(at) for at, _ in self.weights.entries())
        edges = to_sympy(total(pairs)).xreplace(values) / 2
        self._check_member_size(int(max(edges, self.size.xreplace(values))))
        directed = any(t.get((b, a)) != value for t in tables for (a, b), value in t.items())
        graph = nx.DiGraph() if directed else nx.Graph()
        cells: list[list[list[int]]] = []  # the nodes of each copy of each block
        for block, group in enumerate(self.groups):
            cells.append([])
            for copy in range(copies[group]):
                cells[block].append(list(range(len(graph), len(graph) + sizes[block])))
                graph.add_nodes_from(cells[block][copy], block=self.names[block], copy=copy)
        for joined, weight in self._joined(cells):
            ends = ((u, v) for two in joined for u, v in product(*two) if u != v)
            graph.add_edges_from(ends, weight=_plain(weight.xreplace(values)))
        for (block, _), weight in self.loops.items():
            loops = ((u, u) for cell in cells[block] for u in cell)
            graph.add_edges_from(loops, weight=_plain(weight.xreplace(values)))
        return graph

    def _joined(self, cells: list[list[list[int]]]) -> Iterator[tuple[Iterable[Any], sp.Expr]]:
        """Yield each weight, after the pairs of cells that it joins."""
        for (a, b), weight in self.within.items():
            same = self.groups[a] == self.groups[b]
            pairs = zip(cells[a], cells[b], strict=True) if same else product(cells[a], cells[b])
            yield pairs, weight
        for (a, b), weight in self.between.items():
            copies = permutations(range(len(cells[a])), 2)
            yield ((cells[a][m], cells[b][n]) for m, n in copies), weight


def _is_plain_sum(template: sp.Expr) -> bool:
    """A sum of weights among three sites, such as a degree, is 0 at all sizes from 3 or at none."""
    sites = {index for entry in template.atoms(sp.Indexed) for index in entry.indices}
    return len(sites) <= 3 and not any(number.is_negative for number in template.atoms(sp.Number))


def _plain(weight: sp.Expr) -> Any:
    """Return a number that networkx can add: its `degree` fails on SymPy's."""
    if weight.is_Rational:
        return int(weight) if weight.is_Integer else Fraction(weight.p, weight.q)
    return weight


def _block(names: Sequence[str], name: Any, where: str) -> int:
    if not isinstance(name, str) or name not in names:
        raise ModelError(
            f"{brief(name)} is no block of {where}; its blocks are {', '.join(names)}."
        )
    return names.index(name)


def described(
    name: str, sizes: Any, weights: Any, copies: Any, between: Any, loops: Any, directed: bool
) -> Blocks:
    """Check the arguments of `sf.families.blocks`, and return the family."""
    given = {
        "sizes": sizes,
        "weights": weights,
        "copies": copies,
        "between": between,
        "loops": loops,
    }
    for argument, value in given.items():
        if not isinstance(value, Mapping):
            raise ModelError(f"{argument} must be a dict, by block names; got {brief(value)}.")
    if not sizes or not all(isinstance(block, str) for block in sizes):
        raise ModelError(f"sizes must map block names (strings) to sizes; got {brief(sizes)}.")
    names = tuple(sizes)
    groups, counts, repeated = _grouped(names, copies)
    across = _weights(names, between, directed)
    for a, b in across:
        if groups[a] != groups[b] or groups[a] not in repeated:
            raise ModelError(
                f"between joins {names[a]!r} and {names[b]!r}, which do not lie in one repeated "
                "group. List that group in copies, or move the pair to weights."
            )
    own = _weights(names, {(block, block): value for block, value in loops.items()}, directed)
    checked = tuple(checked_size(sizes[block], f"the size of block {block!r}") for block in names)
    within = _weights(names, weights, directed)
    return Blocks(name, names, checked, groups, counts, repeated, within, across, own)


def _grouped(
    names: tuple[str, ...], copies: Mapping[Any, Any]
) -> tuple[tuple[int, ...], tuple[sp.Expr, ...], frozenset[int]]:
    """Return each block's group, each group's copies, and the repeated groups."""
    groups, counts = list(range(len(names))), [sp.S.One] * len(names)
    seen: list[int] = []
    for key, count in copies.items():
        members = [
            _block(names, m, "the family") for m in (key if isinstance(key, tuple) else [key])
        ]
        if not members or len({*seen, *members}) < len(seen) + len(members):
            raise ModelError(f"copies lists {brief(key)}; each block may lie in one group only.")
        seen += members
        counts[min(members)] = checked_size(count, f"the number of copies of {key!r}")
        for block in members:
            groups[block] = min(members)
    return tuple(groups), tuple(counts), frozenset(groups[block] for block in seen)


def _weights(names: tuple[str, ...], given: Mapping[Any, Any], directed: bool) -> Weights:
    table: dict[tuple[int, int], sp.Expr] = {}
    for pair, value in given.items():
        if not isinstance(pair, tuple) or len(pair) != 2:
            raise ModelError(f"{brief(pair)} is no pair of block names, such as ('hub', 'leaf').")
        a, b = (_block(names, name, "the family") for name in pair)
        weight = checked_weight(value, f"the weight of {pair}")
        for at in [(a, b)] if directed else [(a, b), (b, a)]:
            if table.setdefault(at, weight) != weight:
                raise ModelError(
                    f"{pair} has the weight {weight}, but {table[at]} the other way round. Give "
                    "it once, or pass directed=True."
                )
    return {at: weight for at, weight in table.items() if weight != 0}
