"""Families made of blocks of interchangeable sites, with groups of blocks repeated."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, reduce
from itertools import permutations, product
from math import prod
from operator import and_
from typing import Any

import networkx as nx
import sympy as sp

from symfix.algebra.exact import brief
from symfix.algebra.scalars import Scalar, scalar, to_sympy, total
from symfix.algebra.tensor import Subset, Tensor
from symfix.errors import ModelError
from symfix.notation import edge, i, j, x
from symfix.populations.family import Family, checked_size
from symfix.populations.graph import checked_weight
from symfix.populations.nesting import Grouping, Orbit, as_key, grouping, placed
from symfix.populations.orbits import Nest, Orbits, Path, Place, first_copies, shared_depth
from symfix.populations.population import Weighted
from symfix.populations.validity import Validity, at_least, positive
from symfix.templates.tensors import Contraction
from symfix.templates.walk import indices

Weights = Mapping[tuple[int, int], sp.Expr]


@dataclass(eq=False, repr=False)
class Blocks(Family, Weighted):
    """Block n is called `names[n]`, has `sizes[n]` sites, and lies in the group `groups[n]`.

    Within that group it lies in the groups `inner[n]`. Two sites have the weight `within` if they
    share their copy of every group that holds both. Otherwise they part at some depth, and have
    the weight `between` at depth 0, and `inner_between[depth - 1]` further in.
    """

    name: str
    names: tuple[str, ...]
    sizes: tuple[sp.Expr, ...]
    groups: tuple[int, ...]
    copies: tuple[sp.Expr, ...]  # of each group
    repeated: frozenset[int]  # the groups that the user gave copies of, even if just one
    within: Weights
    between: Weights
    loops: Weights
    inner: tuple[Nest, ...] = ()  # empty if nothing is nested, as in pickles of the first release
    inner_between: tuple[Weights, ...] = ()

    def __post_init__(self) -> None:
        self.symbols = frozenset(v for e in (*self.values, *self.counts) for v in e.free_symbols)
        self.size = sp.Add(*map(self.block_size, self.names))
        if self.size == 1:
            raise ModelError(f"{self} has 1 site; fixation needs at least 2.")

    @property
    def blocks(self) -> tuple[str, ...]:  # type: ignore[override]
        return self.names

    @property
    def counts(self) -> tuple[sp.Expr, ...]:
        """The sizes and the numbers of copies."""
        return self.sizes + self.copies

    @property
    def values(self) -> list[sp.Expr]:
        """The weights that are not 0."""
        tables = self.within, *self._across, self.loops
        return [weight for table in tables for weight in table.values()]

    @property
    def _across(self) -> tuple[Weights, ...]:
        return self.between, *self.inner_between

    def nest(self, block: int) -> Nest:
        """Return the groups that hold a block, outermost first."""
        return self.groups[block], *(self.inner[block] if self.inner else ())

    def members(self, group: int) -> list[int]:
        """Return the blocks of a group."""
        return [block for block in range(len(self.names)) if group in self.nest(block)]

    @property
    def layout(self) -> dict[str, Any]:
        """The sizes, groups and copies, in a form that ignores the order of the blocks."""
        groups = [
            (copies, {self.names[block] for block in self.members(group)})
            for group, copies in enumerate(self.copies)
        ]
        return {
            name: (self.sizes[block], [groups[group] for group in self.nest(block)])
            for block, name in enumerate(self.names)
        }

    @cached_property
    def validity(self) -> Validity:
        conditions = [at_least(count, 1, whole=True) for count in self.counts]
        return reduce(and_, [*conditions, at_least(self.size, 2), positive(self.values)])

    @cached_property
    def sites(self) -> Orbits:
        """The sites, up to symmetry."""
        sizes, copies = ([*map(scalar, counts)] for counts in (self.sizes, self.copies))
        return Orbits(sizes, self.groups, copies, self.inner)

    def __getstate__(self) -> dict[str, Any]:
        return {k: v for k, v in vars(self).items() if k not in ("sites", "weights")}

    def _weight(self, source: Place, target: Place) -> sp.Expr:
        depth = shared_depth(source.path, target.path)
        apart = depth < shared_depth(source.nest, target.nest)
        table = self.loops if source == target else self._across[depth] if apart else self.within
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
        none: tuple[Weights, ...] = ({},) * len(self.inner_between)
        like_weights = replace(self, within=table, between={}, inner_between=none, loops={})
        pairs = (at for family in (like_weights, self) for at, _ in family.weights.entries())
        return {at: scalar(table.get((at[0].block, at[1].block), sp.S.Zero)) for at in pairs}

    def places(self) -> list[Place]:
        """Return the place of each node of `graph()`, if all sizes are numbers."""
        return [
            Place.at(tuple(zip(nest, copies, strict=True)), block, number)
            for block, nest in enumerate(map(self.nest, range(len(self.names))))
            for copies in product(*(range(self.copies[group]) for group in nest))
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
        within, loops, between, *inner_between = (
            {(here[a], here[b]): weight for (a, b), weight in table.items()}
            for table in (other.within, other.loops, *other._across)
        )
        return replace(
            self,
            name=other.name,
            within=within,
            between=between,
            inner_between=tuple(inner_between),
            loops=loops,
        )

    def has(self, name: Any) -> bool:
        """Tell whether a block has this name."""
        return isinstance(name, str) and name in self.names

    def site(self, name: Any) -> Place:
        """Return a site of the named block."""
        block = _block(self.names, name, f"{self}")
        return Place.at(first_copies(self.nest(block)), block, 0)

    def label(self, site: Place) -> str:
        """Return the name of a site's block."""
        return self.names[site.block]

    def block_size(self, block: str) -> sp.Expr:
        n = self.site(block).block
        return prod((self.copies[group] for group in self.nest(n)), start=self.sizes[n])

    def room_for(self, subset: Subset) -> list[tuple[sp.Expr, int]]:
        sites = Counter((site.path, site.block) for site in subset)
        paths = {site.path[: n + 1] for site in subset for n in range(len(site.path))}
        copies = Counter((path[:-1], path[-1][0]) for path in paths)
        return [(self.sizes[block], n) for (_, block), n in sites.items()] + [
            (self.copies[group], n) for (_, group), n in copies.items()
        ]

    def key(self, subset: Subset) -> Orbit:
        """Return an orbit as its sites' blocks, with those of one repeated copy in a tuple."""
        return as_key(subset, self.names, self.repeated)

    def subset(self, orbit: Iterable[Any]) -> Subset:
        """Return a set of sites from the orbit that `key` writes this way."""
        parts = list(orbit)
        sites = placed(parts, self.site, self.repeated)
        subset = tuple(sorted(site._replace(number=n) for n, site in enumerate(sites)))
        if any(size.is_Integer and size < least for size, least in self.room_for(subset)):
            raise ModelError(
                f"{self} does not have so many sites or copies as {brief(parts)} names."
            )
        return self.sites.canonical((), subset)[1]

    def _member(self, values: Mapping[sp.Symbol, sp.Expr]) -> nx.Graph:
        member = self.resized({n: sp.Integer(self._number(n, values)) for n in self.counts})
        pairs = (self.sites.count(at) for at, _ in self.weights.entries())
        edges = to_sympy(total(pairs)).xreplace(values) / 2
        self._check_member_size(int(max(edges, member.size)))
        tables = self.within, *self._across
        directed = any(t.get((b, a)) != value for t in tables for (a, b), value in t.items())
        graph, places = nx.DiGraph() if directed else nx.Graph(), member.places()
        for node, place in enumerate(places):
            copy = tuple(copy for _, copy in place.path) if place.inner else place.copy
            graph.add_node(node, block=self.label(place), copy=copy)
        for ends, weight in member._joined(places):
            graph.add_edges_from(ends, weight=_plain(weight.xreplace(values)))
        return graph

    def _joined(self, places: list[Place]) -> Iterator[tuple[Iterable[Any], sp.Expr]]:
        """Yield the pairs of nodes that have one weight, and that weight."""
        nodes: list[dict[Path, list[int]]] = [defaultdict(list) for _ in self.names]
        for node, place in enumerate(places):  # list each block's nodes in each copy, at any depth
            for depth in range(len(place.path) + 1):
                nodes[place.block][place.path[:depth]].append(node)
        for (a, b), weight in self.within.items():
            depth = shared_depth(self.nest(a), self.nest(b))
            for path in (path for path in nodes[a] if len(path) == depth):
                yield ((u, v) for u in nodes[a][path] for v in nodes[b][path] if u != v), weight
        for depth, table in enumerate(self._across):
            for (a, b), weight in table.items():
                group = self.nest(a)[depth]
                for path in (path for path in nodes[a] if len(path) == depth):
                    copies = [(*path, (group, copy)) for copy in range(self.copies[group])]
                    for here, there in permutations(copies, 2):
                        yield product(nodes[a][here], nodes[b][there]), weight
        for (block, _), weight in self.loops.items():
            yield ((u, u) for u in nodes[block][()]), weight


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
    grouped = grouping(len(names), copies, lambda block: _block(names, block, "the family"))
    across = tuple(_weights(names, table, directed) for table in _by_depth(names, grouped, between))
    own = _weights(names, {(block, block): value for block, value in loops.items()}, directed)
    checked = tuple(checked_size(sizes[block], f"the size of block {block!r}") for block in names)
    within = _weights(names, weights, directed)
    nests, counts, repeated = grouped
    groups = tuple(nest[0] for nest in nests)
    inner = tuple(nest[1:] for nest in nests) if len(across) > 1 else ()
    return Blocks(
        name, names, checked, groups, counts, repeated, within, across[0], own, inner, across[1:]
    )


def _by_depth(
    names: tuple[str, ...], grouped: Grouping, between: Mapping[Any, Any]
) -> list[dict[Any, Any]]:
    """Return the part of `between` for each depth. A single weight holds at all of them."""
    tables: list[dict[Any, Any]] = [{} for _ in max(grouped.nests, key=len)]
    for pair, given in between.items():
        one, other = (grouped.nests[block] for block in _pair(names, pair))
        depth = shared_depth(one, other) if one[0] in grouped.repeated else 0
        is_list = isinstance(given, list | tuple)
        if not depth and (is_list or checked_weight(given, f"the weight of {pair}") != 0):
            raise ModelError(
                f"between joins {pair[0]!r} and {pair[1]!r}, which do not lie in one repeated "
                "group. List that group in copies, or move the pair to weights."
            )
        if is_list and len(given) != depth:
            raise ModelError(
                f"between gives {pair} the list {brief(given)}. Give one weight for each group "
                f"that holds both blocks, the outermost first: {depth} in all."
            )
        for table, weight in zip(tables, given if is_list else [given] * depth, strict=False):
            table[pair] = weight
    return tables


def _pair(names: tuple[str, ...], pair: Any) -> tuple[int, int]:
    if not isinstance(pair, tuple) or len(pair) != 2:
        raise ModelError(f"{brief(pair)} is no pair of block names, such as ('hub', 'leaf').")
    return _block(names, pair[0], "the family"), _block(names, pair[1], "the family")


def _weights(names: tuple[str, ...], given: Mapping[Any, Any], directed: bool) -> Weights:
    table: dict[tuple[int, int], sp.Expr] = {}
    for pair, value in given.items():
        a, b = _pair(names, pair)
        weight = checked_weight(value, f"the weight of {pair}")
        for at in [(a, b)] if directed else [(a, b), (b, a)]:
            if table.setdefault(at, weight) != weight:
                raise ModelError(
                    f"{pair} has the weight {weight}, but {table[at]} the other way round. Give "
                    "it once, or pass directed=True."
                )
    return {at: weight for at, weight in table.items() if weight != 0}
