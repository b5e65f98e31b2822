"""What a file lists, before any rule is applied. Every format's reader fills in a `Listing`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from itertools import product
from typing import Any, NamedTuple

from symfix.algebra.exact import brief
from symfix.errors import ReadError
from symfix.readers import limits
from symfix.readers.options import Options, Stop, option
from symfix.readers.weights import is_zero, pick_weight


class Way(Enum):
    """What the file says about the direction of a tie."""

    UNSTATED = auto()
    EDGE = auto()  # undirected
    ARC = auto()  # directed
    CELL = auto()  # an entry of a full matrix


WAYS = {"directed": Way.ARC, "undirected": Way.EDGE, "mutual": Way.EDGE}
FLAGS = {  # the answers to "directed?"
    **dict.fromkeys(("true", "yes", "1"), Way.ARC),
    **dict.fromkeys(("false", "no", "0"), Way.EDGE),
}


def ways_under(heading: str) -> Mapping[str, Way]:
    """Return the words that state a direction in a column or attribute of this name."""
    return FLAGS | WAYS if heading.lower() in ("directed", "isdirected", "is_directed") else WAYS


class Tie(NamedTuple):
    """One listed edge. `at` is its line, row or position, and `weight` is as written."""

    source: str
    target: str
    way: Way
    at: int
    weight: str | None = None


def _with_own_way(tie: Tie, attributes: Mapping[str, str]) -> tuple[Tie, Mapping[str, str]]:
    """Let an attribute state the direction, where the format's own means do not."""
    for name, value in attributes.items() if tie.way is Way.UNSTATED else ():
        if way := ways_under(name).get(value.lower()):
            return tie._replace(way=way), {k: v for k, v in attributes.items() if k != name}
    return tie, attributes


@dataclass
class Listing:
    """Nodes, ties and the notes on how they were found."""

    options: Options
    format: str = ""
    unit: str = "line"  # what a tie's `at` counts
    nodes: dict[str, str] = field(default_factory=dict)  # id: label, which may be empty
    ties: list[Tie] = field(default_factory=list)
    weights: str = "the file"  # where they come from
    multigraph: bool = False
    usual_decimal: str | None = "."
    notes: list[str] = field(default_factory=list)

    def error(self, at: int, message: str, **answers: Sequence[Any]) -> ReadError:
        """Return an error that names its place: a `Stop`, if it offers answers."""
        message = f"On {self.unit} {at}, {message}"
        return Stop(message, **answers) if answers else ReadError(message)

    def refuse(self, *keywords: str) -> None:
        """Refuse options that mean nothing for this format, rather than ignore them."""
        for keyword in keywords:
            if (given := getattr(self.options, keyword)) is not None:
                name = option(keyword, given if isinstance(given, bool) else None)
                raise ReadError(f"{name} has no meaning for this {self.format}. Remove it.")

    def declare(self, node: str | None, label: str | None, at: int) -> None:
        """Add a node that the file declares."""
        if node is None:
            raise self.error(at, "a node has no id.")
        if node in self.nodes:
            raise self.error(at, f"the node {brief(node, 40)} is declared a second time.")
        self.nodes[node] = label or ""
        limits.check(len(self.nodes), limits.NODES, "nodes")

    def number_nodes(self, count: int, first: int) -> list[str]:
        """Declare consecutive numbers as the nodes."""
        limits.check(count, limits.NODES, "nodes")
        self.nodes = dict.fromkeys(map(str, range(first, first + count)), "")
        return list(self.nodes)

    def whole(self, word: str, at: int, what: str) -> int:
        """Return a count or an index."""
        if not (word.isascii() and word.isdecimal()):
            raise self.error(at, f"{what} is {brief(word, 40)}, which is no whole number.")
        if len(word) > 30:
            raise self.error(at, f"{what} has {len(word)} digits, far past the most that is read.")
        return int(word)

    def numbered(self, word: str, at: int) -> str:
        """Return the node with this number, counted from 1."""
        if not 1 <= (number := self.whole(word, at, "a node's number")) <= len(self.nodes):
            raise self.error(at, f"node {number} is not among the declared 1…{len(self.nodes)}.")
        return str(number)

    def add(self, source: str, target: str, way: Way, at: int, weight: str | None = None) -> None:
        """Add a tie. The zeros of a matrix are none."""
        if way is Way.CELL and weight is not None and is_zero(weight):
            return
        self.ties.append(Tie(source, target, way, at, weight))
        limits.check(len(self.ties), limits.EDGES, "edges")

    def add_cells(
        self,
        rows: Sequence[str],
        columns: Sequence[str],
        cells: Sequence[tuple[int, str]],
        way: Way,
    ) -> None:
        """Add a matrix, given row by row with the place of each cell."""
        for (source, target), (at, cell) in zip(product(rows, columns), cells, strict=True):
            if not is_zero(cell):
                self.add(source, target, way, at, cell)

    def add_records(self, records: Sequence[tuple[Tie, Mapping[str, str]]]) -> None:
        """Add ties that have named attributes, between declared nodes if any are declared."""
        records = [_with_own_way(*record) for record in records]
        columns: dict[str, list[str]] = {}
        for _, attributes in records:
            for name, value in attributes.items():
                columns.setdefault(name, []).append(value)
        chosen = pick_weight(columns, "edge attribute", self.options, self.notes)
        self.weights = f"the attribute {brief(chosen, 40)}"
        for (source, target, way, at, _), attributes in records:
            for end in (source, target):
                if not end and end not in self.nodes:
                    raise self.error(at, "an edge lacks its source or its target.")
                if self.nodes and end not in self.nodes:
                    raise self.error(at, f"an edge ends at {brief(end, 40)}, no declared node.")
            self.add(source, target, way, at, None if chosen is None else attributes.get(chosen))

    def name_format(self) -> str:
        """Return the advice for a file that may be in another format than it seems."""
        return f"If this is no {self.format}, name the format with {option('input_format')}."
