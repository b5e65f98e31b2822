"""GraphML and GEXF, in any namespace, with line numbers and without entities."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any
from xml.parsers import expat

from symfix.algebra.exact import brief
from symfix.errors import ReadError
from symfix.readers import limits
from symfix.readers.listing import FLAGS, WAYS, Listing, Tie, Way
from symfix.readers.options import pick_relation

_WAYS = WAYS | FLAGS


@dataclass(slots=True)
class _Element:
    tag: str
    attributes: dict[str, str]
    at: int
    children: list["_Element"] = field(default_factory=list)
    pieces: list[str] = field(default_factory=list)

    def get(self, name: str, default: str = "") -> str:
        return self.attributes.get(name, default).strip()

    @property
    def text(self) -> str:
        return "".join(self.pieces).strip()

    def all(self, *path: str) -> Iterator["_Element"]:
        for child in self.children:
            if path[0] in (child.tag, "*"):
                yield from child.all(*path[1:]) if path[1:] else (child,)


def guarded_parser() -> Any:
    """Return an XML parser that refuses to define entities, which can blow up or fetch files."""

    def doctype(name: str, system: str | None, public: str | None, internal: bool) -> None:
        if internal:
            raise ReadError("Its DOCTYPE defines XML entities, which are not read. Remove it.")

    parser = expat.ParserCreate()
    parser.StartDoctypeDeclHandler = doctype
    return parser


def _root(text: str, tag: str, listing: Listing) -> _Element:
    parser, stack = guarded_parser(), [_Element("", {}, 0)]

    def start(name: str, attributes: dict[str, str]) -> None:
        element = _Element(name.rpartition(":")[2].lower(), attributes, parser.CurrentLineNumber)
        stack[-1].children.append(element)
        limits.check(len(stack), limits.NESTING, "levels of nesting")
        stack.append(element)

    def characters(data: str) -> None:
        if stack[-1].tag in ("data", "default", "nodelabel", "edgelabel"):
            stack[-1].pieces.append(data)

    parser.StartElementHandler, parser.CharacterDataHandler = start, characters
    parser.EndElementHandler = lambda name: stack.pop()
    # Blank lines may not precede the declaration: move them after it, to keep the numbers.
    text = re.sub(r"\A(\s++)(<\?xml[^>]*+>)", r"\2\1", text)
    try:
        parser.Parse(text.encode(errors="replace").decode(), True)
    except expat.ExpatError as error:
        fault = expat.ErrorString(error.code)
        raise listing.error(error.lineno, f"the XML is damaged: {fault}.") from None
    (root,) = stack[0].children
    if root.tag != tag:
        raise ReadError(f"This XML is {brief(root.tag, 30)}, not {tag}. {listing.name_format()}")
    return root


def _graph(root: _Element, listing: Listing) -> _Element:
    graphs = list(root.all("graph"))
    if not graphs:
        raise ReadError("It has no <graph>.")
    names = [graph.get("id") for graph in graphs]
    return graphs[pick_relation(names, "graphs", listing.options, listing.notes)]


def _check_flat(element: _Element, listing: Listing, *expected: _Element) -> None:
    """Refuse nodes and edges anywhere but directly within the expected elements."""
    known = any(element is other for other in expected)
    for child in element.children:
        if child.tag == "hyperedge":
            raise listing.error(child.at, "there is a hyperedge. Only pairs of nodes are read.")
        if child.tag in ("node", "edge") and not known:
            raise listing.error(child.at, f"the {child.tag} is nested. Flatten the network.")
        if child.children and child.tag != "data":
            _check_flat(child, listing, *expected)


def _way(element: _Element, attribute: str, default: Way, listing: Listing) -> Way:
    word = element.get(attribute).lower()
    if word and word not in _WAYS:
        raise listing.error(element.at, f"{attribute}={brief(word, 30)} names no direction.")
    return _WAYS.get(word, default)


def _declare(nodes: list[_Element], labels: list[str], listing: Listing) -> Callable[[str], str]:
    """Declare the nodes, and return how an id is read: trimmed, unless spaces tell ids apart."""
    ids = {node.attributes.get("id", "") for node in nodes}
    spelt: Callable[[str], str] = str.strip if len(set(map(str.strip, ids))) == len(ids) else str
    for node, label in zip(nodes, labels, strict=True):
        written = node.attributes.get("id")
        listing.declare(written and spelt(written), label, node.at)
    return spelt


def _tie(edge: _Element, spelt: Callable[[str], str], way: Way, listing: Listing) -> Tie:
    if not {"source", "target"} <= edge.attributes.keys():
        raise listing.error(edge.at, "an edge lacks its source or its target.")
    return Tie(spelt(edge.attributes["source"]), spelt(edge.attributes["target"]), way, edge.at)


def _drawn_label(element: _Element) -> str:
    """Return the text that yEd shows on a node or an edge."""
    labels = element.all("data", "*", element.tag + "label")
    return next((" ".join(label.text.split()) for label in labels if label.text), "")


def _attributes(declarations: list[_Element], title: str) -> tuple[dict[str, str], dict[str, str]]:
    """Return each declared attribute's name by its id, and the default values by name."""
    names = {key.get("id"): key.get(title) or key.get("id") for key in declarations}
    defaults = {
        names[key.get("id")]: default.text
        for key in declarations
        for default in key.all("default")
        if default.text
    }
    limits.check(len(defaults), 100, "edge attributes with a default")
    return names, defaults


def _values(
    pairs: list[tuple[str, str]], names: Mapping[str, str], at: int, listing: Listing
) -> dict[str, str]:
    values: dict[str, str] = {}
    for key, value in pairs:
        name = names.get(key, key)
        if value and values.setdefault(name, value) != value:
            raise listing.error(at, f"{brief(name, 30)} has several values. Keep one of them.")
    return values


def read_graphml(text: str, listing: Listing) -> None:
    """Read GraphML. Nodes go by their ids, or by their names where the ids are n0, n1, …."""
    root = _root(text, "graphml", listing)
    graph = _graph(root, listing)
    _check_flat(graph, listing, graph)
    keys = list(root.all("key"))
    of_edges = [key for key in keys if key.get("for", "all") in ("edge", "all")]
    names, defaults = _attributes(of_edges, "attr.name")
    labels = {key.get("id") for key in keys if key.get("attr.name").lower() in ("name", "label")}
    nodes = list(graph.all("node"))
    serial = all(node.get("id") == f"n{n}" for n, node in enumerate(nodes))
    shown = []
    for node in nodes:
        given = [data.text for data in node.all("data") if serial and data.get("key") in labels]
        shown.append(given[0] if given else _drawn_label(node))
    spelt = _declare(nodes, shown, listing)
    default = _way(graph, "edgedefault", Way.UNSTATED, listing)
    records = []
    for edge in graph.all("edge"):
        pairs = [(data.get("key"), data.text) for data in edge.all("data")]
        pairs.append(("weight", edge.get("weight")))
        pairs.append(("yed_label", _drawn_label(edge)))
        values = defaults | _values(pairs, names, edge.at, listing)
        way = _way(edge, "directed", default, listing)
        records.append((_tie(edge, spelt, way, listing), values))
    listing.add_records(records)


def read_gexf(text: str, listing: Listing) -> None:
    """Read GEXF. Nodes go by their labels."""
    graph = _graph(_root(text, "gexf", listing), listing)
    _check_flat(graph, listing, *[*graph.all("nodes"), *graph.all("edges")][:100])
    if graph.get("mode") == "dynamic":
        listing.notes.append("The network is dynamic; its edges of all times are read together.")
    groups = [group for group in graph.all("attributes") if group.get("class") == "edge"]
    names, defaults = _attributes([a for group in groups for a in group.all("attribute")], "title")
    nodes = list(graph.all("nodes", "node"))
    spelt = _declare(nodes, [node.get("label") for node in nodes], listing)
    usual = Way.UNSTATED if listing.options.directed else Way.EDGE  # GEXF's own default
    default = _way(graph, "defaultedgetype", usual, listing)
    records = []
    for edge in graph.all("edges", "edge"):
        given = edge.all("attvalues", "attvalue")
        pairs = [(value.get("for") or value.get("id"), value.get("value")) for value in given]
        pairs.append(("weight", edge.get("weight")))
        values = defaults | _values(pairs, names, edge.at, listing)
        listing.multigraph |= "networkx_key" in values or bool(edge.get("kind"))
        if label := edge.get("label"):
            values.setdefault("label", label)
        records.append((_tie(edge, spelt, _way(edge, "type", default, listing), listing), values))
    listing.add_records(records)
