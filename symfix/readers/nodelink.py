"""JSON: lists of rows, and networkx, d3, Cytoscape, graphology and JSON Graph Format."""

import json
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from symfix.algebra.exact import brief
from symfix.errors import ReadError
from symfix.readers import limits, table
from symfix.readers.headings import Row, named_ends
from symfix.readers.listing import Listing, Tie, Way
from symfix.readers.options import option, pick_relation

_KEYS = {"nodes", "edges", "links", "directed", "multigraph", "graph", "id", "name", "label"}
_POSITIONS = 'The ends of the edges are read as positions in "nodes", from 0.'


class _Number(str):
    """A JSON number, as it is written."""


def read(text: str, listing: Listing) -> None:
    """Read an object with nodes and edges, a list of edges, or a matrix."""
    document = _loaded(text, listing)
    if isinstance(document, list) and all(map(_is_row, document)):
        listing.refuse("relation")
        listing.unit = "row"
        rows = [Row(n, list(map(_text, row))) for n, row in enumerate(document, 1)]
        return table.read(rows, listing)
    listing.refuse("header", "end_columns")
    if listing.options.input_format == "matrix":
        raise ReadError(f"This JSON is no list of rows. {listing.name_format()}")
    if isinstance(document, list):
        document = {"elements" if any(map(_is_cytoscape_edge, document)) else "edges": document}
    graph, edges = _edges(document, listing)
    stated = {True: Way.ARC, False: Way.EDGE, None: Way.UNSTATED}
    settings = graph["options"] if isinstance(graph.get("options"), dict) else {}
    graphology = settings.get("type") == "mixed" or "multi" in settings
    graph_format = edges is graph.get("edges") and _in_graph(document)
    directed = _directed(graph)
    if directed is None and (graphology or graph_format) and listing.options.directed is None:
        directed = True
        listing.notes.append(
            f"In {'graphology' if graphology else 'JSON Graph Format'} an edge is directed unless "
            f"it says otherwise; {option('directed', False)} ignores the directions."
        )
    listing.multigraph = graph.get("multigraph") is True or settings.get("multi") is True
    listing.unit = "node"
    has_ids = _declare(graph.get("nodes", graph.get("vertices", [])), listing)
    listing.unit = "edge"
    ends, attributes = [], []
    for at, edge in enumerate(edges, 1):
        fields = _edge_fields(edge, at, listing)
        keys = list(fields)
        if not (found := named_ends(keys)):
            raise listing.error(at, 'the keys "source" and "target" are expected.')
        ends.append([_identity(fields.pop(keys[n])) for n in found])
        attributes.append(fields)
    cytoscape = any(_is_cytoscape_edge(edge) for edge in edges[:1])
    by_id = has_ids and (cytoscape or graphology or graph_format)  # these know no positions
    names = {} if by_id else _resolved([end for pair in ends for end in pair], has_ids, listing)
    records = []
    for at, ((source, target), fields) in enumerate(zip(ends, attributes, strict=True), 1):
        own = fields.pop("directed") if isinstance(fields.get("directed"), bool) else directed
        if isinstance(fields.get("undirected"), bool) and fields.pop("undirected"):
            own = False
        tie = Tie(names.get(source, source), names.get(target, target), stated[own], at)
        records.append((tie, {key: _text(value) for key, value in fields.items()}))
    listing.add_records(records)


def _is_row(item: Any) -> bool:
    return isinstance(item, list) and not any(isinstance(cell, dict) for cell in item)


def _in_graph(document: Mapping[str, Any]) -> bool:
    """Tell whether the edges are within "graph" or "graphs", as in JSON Graph Format."""
    return not {"edges", "elements"} & document.keys()


def _is_cytoscape_edge(item: Any) -> bool:
    return (
        isinstance(item, dict) and isinstance(data := item.get("data"), dict) and "source" in data
    )


def _grouped(elements: Any) -> Any:
    """Return Cytoscape's elements as nodes and edges, if they are in one list."""
    if not isinstance(elements, list):
        return elements
    nodes = [item for item in elements if not _is_cytoscape_edge(item)]
    return {"nodes": nodes, "edges": list(filter(_is_cytoscape_edge, elements))}


def _directed(graph: Mapping[str, Any]) -> bool | None:
    """Return what the graph says of itself, also where graphology and others keep that."""
    for facts in (graph, graph.get("graph"), graph.get("options")):
        if not isinstance(facts, dict):
            continue
        if not isinstance(directed := facts.get("directed"), bool | None):
            raise ReadError(f'"directed" is {brief(directed, 30)}; write true or false.')
        if directed is not None:
            return directed
        if facts.get("type") in ("directed", "undirected"):
            return facts["type"] == "directed"
    return None


def _loaded(text: str, listing: Listing) -> Any:
    bare = re.sub(r'"(?:[^"\\]|\\.)*+"?|[^"\[\]{}]++', "", text).encode()
    if len(bare):  # [ and { have bit 1 set, and their partners do not
        steps = (np.frombuffer(bare, np.int8) & 2) - 1
        limits.check(int(steps.cumsum(dtype=np.int32).max()), limits.NESTING, "levels of nesting")
    numbers: dict[str, Any] = dict.fromkeys(("parse_float", "parse_int", "parse_constant"), _Number)
    try:
        return json.loads(text, object_pairs_hook=_object, **numbers)
    except json.JSONDecodeError as error:
        fault = f"the JSON is damaged at column {error.colno}: {error.msg}."
        raise listing.error(error.lineno, fault) from None


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if found.setdefault(key, value) != value:
            raise ReadError(f"An object has two values for the key {brief(key, 30)}. Keep one.")
    return {key.lower() if key.lower() in _KEYS else key: value for key, value in found.items()}


def _text(value: Any) -> str:
    if isinstance(value, list):  # a tuple, as networkx writes it
        return f"({', '.join(map(_text, value))})"
    return value.strip() if isinstance(value, str) else "" if value is None else json.dumps(value)


def _edges(document: Any, listing: Listing) -> tuple[Mapping[str, Any], Sequence[Any]]:
    """Return the object that describes the graph, and its list of edges."""
    choices = []
    if isinstance(document, dict):
        several = document["graphs"] if isinstance(document.get("graphs"), list) else []
        inner = [document.get("graph"), _grouped(document.get("elements")), *several]
        for graph in (document, *(item for item in inner if isinstance(item, dict))):
            keys = [key for key in ("edges", "links") if isinstance(graph.get(key), list)]
            filled = [key for key in keys if graph[key]]
            choices += [(graph, key) for key in filled or keys[:1]]
    if not choices:
        keys = sorted(document)[:8] if isinstance(document, dict) else []
        raise ReadError(f'It has no list of "edges" or "links"; its keys are {brief(keys)}.')
    names = [key if graph is document else _text(graph.get("id", key)) for graph, key in choices]
    graph, key = choices[pick_relation(names, "lists of edges", listing.options, listing.notes)]
    return {**document, **graph}, graph[key]


def _unwrapped(item: dict[str, Any]) -> dict[str, Any]:
    """Lift the fields that Cytoscape and others keep one level down."""
    fields = dict(item)
    for key in ("data", "attributes", "metadata", "properties"):
        if isinstance(fields.get(key), dict):
            fields = fields.pop(key) | fields
    return fields


def _edge_fields(edge: Any, at: int, listing: Listing) -> dict[str, Any]:
    if isinstance(edge, list) and len(edge) == 3 and isinstance(edge[2], dict):
        return {**edge[2], "source": edge[0], "target": edge[1]}
    if isinstance(edge, list) and len(edge) in (2, 3):
        return dict(zip(("source", "target", "weight"), edge, strict=False))
    if not isinstance(edge, dict):
        raise listing.error(at, f"{brief(edge, 40)} is no object with a source and a target.")
    return _unwrapped(edge)


def _identity(node: Any) -> str:
    """Return what a node goes by. A number stays a `_Number`."""
    if isinstance(node, dict):
        fields = _unwrapped(node)
        node = next((fields[k] for k in ("id", "key", "name", "label") if k in fields), None)
    return node if isinstance(node, _Number) else _text(node)


def _declare(nodes: Any, listing: Listing) -> list[str]:
    """Declare the nodes, and return their ids if they have any."""
    if isinstance(nodes, dict):
        nodes = list(nodes)
    if not isinstance(nodes, list):
        raise ReadError(f'"nodes" is {brief(nodes, 40)}, not a list.')
    names = list(map(_identity, nodes))
    if any(not isinstance(node, dict) or {"id", "key"} & set(_unwrapped(node)) for node in nodes):
        for at, name in enumerate(names, 1):
            listing.declare(str(name) or None, None, at)
        return names
    listing.nodes = dict(zip(listing.number_nodes(len(nodes), 0), map(str, names), strict=True))
    return []


def _resolved(ends: list[str], ids: list[str], listing: Listing) -> dict[str, str]:
    """Return the node for each end that is not the node's id itself."""
    numbers = all(isinstance(end, _Number) for end in ends)
    if not ids:
        if numbers and ends and listing.nodes:
            listing.notes.append(_POSITIONS)
        labels = {label: node for node, label in listing.nodes.items()}
        return labels if not numbers and len(labels) == len(listing.nodes) else {}
    positions = dict(zip(map(str, range(len(ids))), listing.nodes, strict=True))
    as_ids = set(ends) <= listing.nodes.keys() and any(isinstance(i, _Number) for i in ids)
    if not ends or not numbers or as_ids or not set(ends) <= positions.keys():
        return {}
    listing.notes.append(_POSITIONS)
    return positions
