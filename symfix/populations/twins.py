"""Recognising a concrete graph as a block family, whose cost does not depend on its size."""

from collections import Counter
from collections.abc import Mapping, Sequence

import sympy as sp

from symfix.algebra.scalars import to_sympy
from symfix.costs import costs
from symfix.populations.blocks import Blocks
from symfix.populations.graph import Graph
from symfix.populations.orbits import Place
from symfix.populations.population import Field
from symfix.populations.symmetry import Search


def as_blocks(graph: Graph, others: Sequence[Field] = ()) -> tuple[Blocks, list[Place]] | None:
    """Return a family of few blocks that is this graph, and each site's place in it; or None.

    A class of twins is a block, and blocks that are twins in their turn are copies of one block.
    The `others` are fields that the family's symmetry must keep too.
    """
    size, w = len(graph.nodes), graph.w
    if len(set(Counter(u for u, _ in w).values())) > costs.quotient_blocks:
        return None  # the sites of a block all have one degree
    fields: list[Field] = [w, *others]
    members = {cell[0]: cell for cell in Search(fields, [0] * size).twins()}
    groups = _alike(members, fields)
    if len(groups) > costs.quotient_blocks:
        return None

    def table(pairs: Mapping[tuple[int, int], tuple[int, int]]) -> dict[tuple[int, int], sp.Expr]:
        return {blocks: to_sympy(w[sites]) for blocks, sites in pairs.items() if sites in w}

    first = {block: group[0] for block, group in enumerate(groups)}
    within = {(a, b): (first[a], members[first[b]][-1]) for a in first for b in first}
    family = Blocks(
        name=str(graph),
        names=tuple(f"{block}: {graph.label(site)}" for block, site in first.items()),
        sizes=tuple(sp.Integer(len(members[site])) for site in first.values()),
        groups=tuple(first),
        copies=tuple(sp.Integer(len(group)) for group in groups),
        repeated=frozenset(block for block in first if len(groups[block]) > 1),
        within=table({blocks: (u, v) for blocks, (u, v) in within.items() if u != v}),
        between=table({(a, a): (g[0], g[1]) for a, g in enumerate(groups) if len(g) > 1}),
        loops=table({(a, a): (site, site) for a, site in first.items()}),
    )
    places = {
        site: Place(block, copy, block, number)
        for block, group in enumerate(groups)
        for copy, lead in enumerate(group)
        for number, site in enumerate(members[lead])
    }
    return family, [places[site] for site in range(size)]


def _alike(members: Mapping[int, list[int]], fields: Sequence[Field]) -> list[list[int]]:
    """Return the classes of twins among the blocks, each block given by its first site."""
    leads = list(members)
    number = {lead: n for n, lead in enumerate(leads)}
    among = [
        {tuple(map(number.__getitem__, at)): v for at, v in field.items() if number.keys() >= {*at}}
        for field in fields
    ]
    insides = [
        (len(cell), *(field.get((cell[0], cell[-1])) for field in fields))
        for cell in members.values()
    ]
    return [[leads[n] for n in group] for group in Search(among, insides).twins()]
