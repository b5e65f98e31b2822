"""Data on sites and edges: the values of the user's own indexed names in a rule or a game."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import networkx as nx
import sympy as sp

from symfix.algebra.exact import brief
from symfix.errors import ModelError
from symfix.populations.population import Field, Population
from symfix.templates.checks import outside_template

Fields = Mapping[sp.IndexedBase, Field]


def read_fields(
    ranks: Mapping[sp.IndexedBase, int], given: Any, population: Population, graphs: Sequence[Any]
) -> Fields:
    """Return each field's values: those `given`, or else an attribute of one of the `graphs`."""
    named = _by_name(given, ranks)
    fields = {}
    for base, rank in ranks.items():
        values = named.get(base.name)
        if values is None:
            found = (_attribute(graph, base.name, rank) for graph in graphs)
            values = next(filter(None, found), None)
        exact = None if values is None else _exact(base.name, values)
        if (field := population.field(base.name, rank, exact)) is not None:
            fields[base] = field
    return fields


def _by_name(given: Any, ranks: Iterable[sp.IndexedBase]) -> dict[str, list[tuple[Any, Any]]]:
    if given is None:
        return {}
    if not isinstance(given, Mapping) or not all(isinstance(v, Mapping) for v in given.values()):
        raise ModelError(
            f"fields is {brief(given)}; give a dict of dicts, as in {{'rate': {{node: value}}}}."
        )
    named: dict[Any, Any] = {
        getattr(key, "name", key): list(values.items()) for key, values in given.items()
    }
    used = sorted(base.name for base in ranks)
    if unused := [name for name in named if name not in used]:
        raise ModelError(
            f"fields gives {brief(unused[0])}, but neither the rule nor the game holds a "
            f"sympy.IndexedBase of that name; they hold {', '.join(used) or 'none'}."
        )
    return named


def _attribute(graph: Any, name: str, rank: int) -> list[tuple[Any, Any]]:
    """An undirected edge has its value both ways, and a loop once."""
    if not isinstance(graph, nx.Graph):
        return []
    if rank == 1:
        return [(node, data[name]) for node, data in graph.nodes(data=True) if name in data]
    edges = [((u, v), data[name]) for u, v, data in graph.edges(data=True) if name in data]
    back = [((v, u), value) for (u, v), value in edges if u != v and not graph.is_directed()]
    return edges + back


def _exact(name: str, values: Iterable[tuple[Any, Any]]) -> dict[Any, sp.Expr]:
    """Parallel edges add up, as their weights do."""
    sums: dict[Any, sp.Expr] = {}
    for key, value in values:
        number = outside_template(value, f"the field {name} at {brief(key)}")
        sums[key] = sums[key] + number if key in sums else number
    return sums
