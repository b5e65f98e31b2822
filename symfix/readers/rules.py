"""From a listing to a graph: the rules for names, direction and repeats, for every format."""

import re
import unicodedata
from collections.abc import Callable, Hashable, Iterable
from fractions import Fraction
from typing import NamedTuple

import networkx as nx

from symfix.algebra.exact import brief
from symfix.errors import ReadError
from symfix.readers import limits
from symfix.readers.listing import Listing, Way
from symfix.readers.options import BOTH, Stop, counted, listed, option
from symfix.readers.weights import Numbers, UnclearMark, Weight, is_zero, tidy

_SYMMETRISE: dict[str, Callable[[Weight, Weight], Weight]] = {
    "max": max,
    "min": min,
    "mean": lambda there, back: Fraction(there + back, 2),
    "sum": lambda there, back: there + back,
}
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,99}")
_POSITIVE = re.compile(r"\+?[.,]?\d")


class _Edge(NamedTuple):
    u: int
    v: int
    weight: Weight
    way: Way
    at: int


def _grouped(edges: Iterable[_Edge], ordered: bool) -> dict[tuple[int, int], list[_Edge]]:
    groups: dict[tuple[int, int], list[_Edge]] = {}
    for edge in edges:
        pair = (edge.u, edge.v) if ordered or edge.u < edge.v else (edge.v, edge.u)
        groups.setdefault(pair, []).append(edge)
    return groups


def _loosely(name: str) -> str:
    if len(name) < 1000:  # normalising can take quadratic time
        name = unicodedata.normalize("NFKC", name)
    return name.casefold().replace(" ", "").rstrip(".").removesuffix(".0").lstrip("0")


class Rules:
    """Settles one listing, and adds to its notes each rule that made a difference."""

    def __init__(self, listing: Listing) -> None:
        self.listing, self.options, self.note = listing, listing.options, listing.notes.append
        for tie in listing.ties:
            listing.nodes.setdefault(tie.source, "")
            listing.nodes.setdefault(tie.target, "")
        if not limits.check(len(listing.nodes), limits.NODES, "nodes"):
            raise ReadError("It holds no nodes and no edges.")
        self.names = self._names()
        self.edges = self._weighed()
        self.has_weights = any(edge.weight not in (0, 1) for edge in self.edges)

    def graph(self) -> nx.Graph:
        """Return the graph."""
        ways = {edge.way for edge in self.edges}
        directed = self.options.directed
        if directed is None:
            if {Way.ARC, Way.UNSTATED} <= ways:
                raise self.listing.error(
                    next(edge.at for edge in self.edges if edge.way is Way.UNSTATED),
                    "an edge states no direction, but others are directed. State it, or give "
                    f"{option('directed', True)} or {option('directed', False)}.",
                    directed=BOTH,
                )
            directed = Way.ARC in ways and not self.options.symmetrise
        if directed or self.options.symmetrise or Way.CELL in ways:
            edges = self._from_arcs(directed)
        else:
            if Way.ARC in ways:
                self.note("The file's directions are ignored, as asked.")
            elif Way.UNSTATED in ways and self.options.directed is None:
                self.note(
                    "The file states no direction, so edges are undirected; "
                    f"{option('directed', True)} reads them from the first node to the second."
                )
            edges = self._undirected(self.edges)
        if zeros := sum(not edge.weight for edge in edges):
            self.note(f"Weight 0 is no edge, which leaves out {counted(zeros, 'pair')}.")
        if loops := sum(edge.u == edge.v for edge in edges if edge.weight):
            self.note(f"Kept: {counted(loops, 'self-loop')}.")
        graph = nx.DiGraph() if directed else nx.Graph()
        graph.add_nodes_from(self.names)
        flat = self.options.unweighted and self.options.repeated != "add"
        graph.add_weighted_edges_from(
            (self.names[edge.u], self.names[edge.v], 1 if flat else tidy(edge.weight))
            for edge in edges
            if edge.weight
        )
        return graph

    def _names(self) -> list[Hashable]:
        names = [label or node for node, label in self.listing.nodes.items()]
        if len(set(names)) < len(names):
            self.note("Some nodes share a label, so all go by their ids.")
            names = list(self.listing.nodes)
        if all(map(_INTEGER.fullmatch, names)):
            return list(map(int, names))
        spellings: dict[str, str] = {}
        twins = [(a, b) for b in names if (a := spellings.setdefault(_loosely(b), b)) != b]
        if twins:
            shown = ["/".join(repr(n) if n != n.strip() else n for n in pair) for pair in twins]
            self.note(f"Similar names are different nodes: {listed(shown, most=3)}.")
        return list(names)

    def _weighed(self) -> list[_Edge]:
        listing = self.listing
        written = {tie.weight for tie in listing.ties if tie.weight is not None}
        values: dict[str | None, Weight] = {None: 1}
        if self.options.unweighted:
            values.update((word, int(not is_zero(word))) for word in written)
            if odd := sorted(w for w in written if values[w] and not _POSITIVE.match(w)):
                shown = listed([brief(word, 20) for word in odd], "or", 3)
                self.note(f"A pair whose weight is {shown} is an edge too; only 0 is none.")
        elif written and (missing := sum(tie.weight is None for tie in listing.ties)):
            self.note(f"Weight 1 is given to the {counted(missing, 'edge')} without one.")
        number = Numbers(written, self.options.decimal, listing.usual_decimal)
        index = {node: n for n, node in enumerate(listing.nodes)}
        edges = []
        for source, target, way, at, word in listing.ties:
            u, v = index[source], index[target]
            if word is not None and word not in values:
                try:
                    values[word] = number(word)
                except ValueError as fault:
                    marks = ["comma", "point"] if isinstance(fault, UnclearMark) else []
                    raise listing.error(
                        at,
                        f"the weight {brief(word, 30)} of {self._pair(u, v)} {fault}, or ignore "
                        f"all weights with {option('unweighted', True)}.",
                        decimal=marks,
                        unweighted=[True],
                    ) from None
            edges.append(_Edge(u, v, values[word], way, at))
        return edges

    def _pair(self, u: int, v: int, sign: str = "–") -> str:
        return f"{str(self.names[u])[:40]}{sign}{str(self.names[v])[:40]}"

    def _placed(self, edge: _Edge, sign: str = "–") -> str:
        weight = f", weight {str(edge.weight)[:40]}" if self.has_weights else ""
        return f"{self._pair(edge.u, edge.v, sign)} ({self.listing.unit} {edge.at}{weight})"

    def _from_arcs(self, directed: bool) -> list[_Edge]:
        """Read ties as one-way, unless the file says that they go both ways."""
        both = self._undirected([edge for edge in self.edges if edge.way is Way.EDGE])
        arcs = [edge for edge in self.edges if edge.way is not Way.EDGE]
        if directed:
            if both:
                self.note(
                    f"The file has {counted(len(both), 'undirected edge')}; each goes both ways."
                )
            if any(edge.way is Way.CELL for edge in arcs):
                self.note("An entry is the weight from its row's node to its column's.")
            back = [edge._replace(u=edge.v, v=edge.u) for edge in both if edge.u != edge.v]
            return self._merged(arcs + both + back, ordered=True)
        if rule := self.options.symmetrise:
            self.note(
                f"Each pair has the {rule} of its two directions, a missing one being 0."
                if arcs
                else "The edges are undirected already, so there is nothing to symmetrise."
            )
        pairs = _grouped(self._merged(arcs, ordered=True), ordered=False).values()
        return self._merged([self._folded(*pair) for pair in pairs] + both, ordered=False)

    def _folded(self, there: _Edge, back: _Edge | None = None) -> _Edge:
        if there.u == there.v:
            return there
        other = back.weight if back else 0
        if rule := self.options.symmetrise:
            return there._replace(weight=_SYMMETRISE[rule](there.weight, other))
        if there.weight == other:
            return there
        reverse = self._placed(back, "→") if back else f"no {self._pair(there.v, there.u, '→')}"
        small = len(self.names) < 6 and self.listing.format == "adjacency matrix"
        raise Stop(
            f"The matrix is not symmetric: it has {self._placed(there, '→')} but {reverse}. Give "
            f"{option('directed', True)} for edges from row to column, or make them undirected "
            f"with {option('symmetrise', 'max')}, min, mean or sum."
            + f" If it is an edge list, give {option('input_format', 'edgelist')}."
            * small,
            directed=[True],
            symmetrise=["max"],
        )

    def _undirected(self, edges: list[_Edge]) -> list[_Edge]:
        groups = _grouped((edge for edge in edges if edge.u != edge.v), ordered=True)
        two_way = [(u, v) for u, v in groups if (v, u) in groups]
        if not two_way or (self.listing.multigraph and edges[0].way is Way.EDGE):
            return self._merged(edges, ordered=False)
        weights = {pair: sorted(edge.weight for edge in group) for pair, group in groups.items()}
        odd = [(u, v) for u, v in groups if weights[u, v] != weights.get((v, u))]
        if not odd:
            self.note("Every edge is listed in both directions, and counts once.")
            return self._merged([edge for edge in edges if edge.u <= edge.v], ordered=False)
        u, v = next((pair for pair in odd if pair[::-1] in groups), two_way[0])
        there, back = groups[u, v][0], groups[v, u][0]
        answered = self.options.directed is not None or self.options.repeated
        if there.way is Way.UNSTATED and not answered:
            alike = all(len({e.weight for e in g}) == 1 for g in _grouped(edges, False).values())
            rules = ["once", "add"] if alike else ["add"]
            raise Stop(
                f"It lists both {self._placed(there, '→')} and {self._placed(back, '→')}, but not "
                "every edge equally in both directions. If the network is directed, give "
                f"{option('directed', True)}. If not, give "
                f"{', '.join(option('repeated', rule) for rule in rules)} or "
                f"{option('symmetrise', 'max')}, min, mean or sum.",
                directed=[True],
                repeated=rules,
                symmetrise=["max"],
            )
        return self._merged(edges, ordered=False)

    def _merged(self, edges: list[_Edge], ordered: bool) -> list[_Edge]:
        """Return one edge for each pair."""
        groups = _grouped(edges, ordered).values()
        repeats = [group for group in groups if len(group) > 1]
        if not repeats:
            return edges
        sign, rule = "→" if ordered else "–", self.options.repeated
        declared = self.listing.multigraph and not self.options.unweighted
        rule = rule or ("add" if declared else None if self.has_weights else "once")
        add, once = option("repeated", "add"), option("repeated", "once")
        which = listed([self._pair(first.u, first.v, sign) for first, *_ in repeats], most=5)
        summary = f"Listed more than once: {counted(len(repeats), 'pair')} ({which})."
        if rule == "add":
            self.note(f"{summary} Their weights add up.")
            return [group[0]._replace(weight=self._total(group)) for group in groups]
        unequal = next(((g[0], e) for g in repeats for e in g if e.weight != g[0].weight), None)
        if rule is None or unequal:
            first, other = unequal or repeats[0][:2]
            advice = f"count each once with {once}"
            if unequal:
                advice = "correct the file, as the weights differ"
            if not ordered and other.u != first.u and other.way is not Way.EDGE:
                advice = f"combine the two directions with {option('symmetrise')}, or {advice}"
            raise Stop(
                f"{summary} It has {self._placed(first, sign)} and {self._placed(other, sign)}"
                f". Add up their weights with {add}, or {advice}.",
                repeated=["add"],
            )
        self.note(f"{summary} Each counts once; {add} adds them up.")
        return [group[0] for group in groups]

    def _total(self, group: list[_Edge]) -> Weight:
        total: Weight = 0
        for edge in group:
            total += edge.weight
            if total.denominator.bit_length() > 8 * limits.DIGITS:  # or time would be quadratic
                raise self.listing.error(edge.at, "the repeats add up to too many digits.")
        return total
