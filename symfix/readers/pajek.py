"""Pajek's .net and .paj: sections of vertices, edges, arcs, lists and matrices."""

import re
from dataclasses import dataclass, field

from symfix.algebra.exact import brief
from symfix.errors import ReadError
from symfix.readers.content import lines, words
from symfix.readers.listing import Listing, Way
from symfix.readers.options import counted, listed, pick_relation

_TIES = {
    "edges": Way.EDGE,
    "arcs": Way.ARC,
    "edgeslist": Way.EDGE,
    "arcslist": Way.ARC,
    "matrix": Way.CELL,
}
_ABOUT_NODES = ("partition", "vector", "permutation", "cluster", "hierarchy", "description")
_DRAWING = re.compile(r"[wcpsal]|ap|lp|lr|lphi|lc|la|fos|font|[hak][12]|\[.*", re.I)


@dataclass
class _Section:
    kind: str
    heading: list[str]
    at: int
    rows: list[tuple[int, list[str]]] = field(default_factory=list)


@dataclass
class _Network:
    name: str
    vertices: _Section | None = None
    relations: dict[str, list[_Section]] = field(default_factory=dict)
    titles: dict[str, str] = field(default_factory=dict)

    def add(self, section: _Section) -> None:
        """File a section's rows under their relations: the heading's ``:2``, or a row's ``2:``."""
        tag = re.match(r":\s*(\w+)\s*(.*)", " ".join(section.heading))
        if tag and tag[2]:
            self.titles[tag[1]] = tag[2]
        parts: dict[str, _Section] = {}
        for at, cells in section.rows:
            own = cells[0].endswith(":")
            key = cells[0][:-1] if own else tag[1] if tag else ""
            part = parts.setdefault(key, _Section(section.kind, [], section.at))
            part.rows.append((at, cells[own:]))
        for key, part in parts.items():
            second_matrix = part.kind == "matrix" and not key and key in self.relations
            self.relations.setdefault(f"line {part.at}" if second_matrix else key, []).append(part)


def read(text: str, listing: Listing) -> None:
    """Read one relation of one network."""
    networks = _networks(_sections(text, listing), listing)
    choices = [(network, key) for network in networks for key in network.relations or [""]]
    names = [
        " ".join(filter(None, (network.name * (len(networks) > 1), network.titles.get(key, key))))
        for network, key in choices
    ]
    network, key = choices[pick_relation(names, "relations", listing.options, listing.notes)]
    if network.vertices is None:
        raise ReadError(f"It has no *Vertices. {listing.name_format()}")
    first_mode = _vertices(network.vertices, listing)
    listing.weights = "the values of the lines"
    for section in network.relations.get(key, []):
        if section.kind == "matrix":
            _matrix(section, first_mode, listing)
            continue
        for at, cells in section.rows:
            _ties(section.kind, cells, at, listing)


def _sections(text: str, listing: Listing) -> list[_Section]:
    sections: list[_Section] = []
    titles = []
    for at, line in lines(text):
        if heading := re.match(r"\*\s*([^\s:]*)(.*)", line):
            sections.append(_Section(heading[1].lower(), words(heading[2]), at))
        elif line.startswith(("%", "#")):
            continue
        elif sections:
            sections[-1].rows.append((at, words(line)))
        else:
            titles.append(f"line {at}, {brief(line, 40)}")
    if titles:
        listing.notes.append(f"Skipped as a title: {listed(titles)}.")
    return sections


def _networks(sections: list[_Section], listing: Listing) -> list[_Network]:
    networks, skipped, previous = [_Network("")], [], ""
    for section in sections:
        if section.kind == "network":
            if section.rows:
                raise listing.error(section.rows[0][0], "*Vertices is expected.")
            networks.append(_Network(" ".join(section.heading)))
        elif section.kind in _ABOUT_NODES:
            skipped.append(f"*{section.kind.title()} on line {section.at}")
        elif section.kind in _TIES:
            networks[-1].add(section)
        elif section.kind != "vertices":
            raise listing.error(section.at, f"the section {brief('*' + section.kind)} is unknown.")
        elif previous not in _ABOUT_NODES[:-1]:
            if networks[-1].vertices:
                networks.append(_Network(""))
            networks[-1].vertices = section
        previous = section.kind
    if skipped:
        listing.notes.append(f"Not used: {listed(skipped)}.")
    return [n for n in networks if n.vertices or n.relations] or networks[:1]


def _vertices(section: _Section, listing: Listing) -> int:
    """Declare the nodes, and return how many are of the first mode if there are two."""
    count, first_mode = (
        listing.whole(word, section.at, "the number of vertices")
        for word in (*(section.heading or [""]), "0")[:2]
    )
    listing.number_nodes(count, 1)
    seen = set()
    for at, (number, *rest) in section.rows:
        if (node := listing.numbered(number, at)) in seen:
            raise listing.error(at, f"vertex {node} is declared again. Is a heading missing?")
        seen.add(node)
        listing.nodes[node] = rest[0] if rest else ""
    return first_mode


def _ties(kind: str, cells: list[str], at: int, listing: Listing) -> None:
    if len(cells) < 2 - kind.endswith("list"):
        raise listing.error(at, "a line lacks one of its two vertices.")
    source = listing.numbered(cells[0], at)
    if kind.endswith("list"):
        for cell in cells[1:]:
            listing.add(source, listing.numbered(cell, at), _TIES[kind], at)
    else:
        weight = cells[2] if cells[2:] and not _DRAWING.fullmatch(cells[2]) else None
        listing.add(source, listing.numbered(cells[1], at), _TIES[kind], at, weight)


def _matrix(section: _Section, first_mode: int, listing: Listing) -> None:
    nodes = list(listing.nodes)
    rows, columns = (nodes[:first_mode], nodes[first_mode:]) if first_mode else (nodes, nodes)
    entries = [(at, cell) for at, cells in section.rows for cell in cells]
    if len(entries) != len(rows) * len(columns):
        at = next((at for at, cells in section.rows if len(cells) != len(columns)), section.at)
        found = counted(len(entries), "value")
        raise listing.error(at, f"the matrix has {found}, not {len(rows)} × {len(columns)}.")
    listing.add_cells(rows, columns, entries, Way.EDGE if first_mode else Way.CELL)
