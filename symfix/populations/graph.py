"""A concrete population: named sites, and an exact weight for each ordered pair."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import networkx as nx
import sympy as sp
from flint import fmpq

from symfix.algebra.exact import as_positive, brief, entries, exact
from symfix.algebra.scalars import ONE, Scalar, scalar
from symfix.algebra.tensor import Sites, Subset, Tensor, nonzero
from symfix.errors import ModelError
from symfix.notation import i, j
from symfix.populations.population import Weighted
from symfix.populations.validity import Validity, positive


class Graph(Weighted):
    """Sites 0…N−1 that carry the user's `nodes` as labels. ``w[i, j]`` omits zeros."""

    def __init__(
        self,
        nodes: Sequence[Hashable],
        w: Mapping[tuple[int, int], Scalar],
        symbolic_weights: Iterable[sp.Expr] = (),
    ) -> None:
        if len(nodes) < 2:
            raise ModelError(f"Fixation needs at least 2 sites; the population has {len(nodes)}.")
        self.nodes, self.w = tuple(nodes), w
        self.index = {node: site for site, node in enumerate(nodes)}
        self.symbolic_weights = frozenset(symbolic_weights)
        self.symbols = frozenset(v for e in self.symbolic_weights for v in e.free_symbols)
        self.size = sp.Integer(len(nodes))

    @cached_property
    def sites(self) -> Sites:
        return Sites(len(self.nodes))

    @cached_property
    def validity(self) -> Validity:
        return positive(self.symbolic_weights) if self.symbols else Validity()

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, size=sp.Integer(len(state["nodes"])))  # older pickles lack it

    @cached_property
    def weights(self) -> Tensor:
        """The tensor w_ij."""
        return Tensor.of(self.sites, (i, j), {(at, ()): value for at, value in self.w.items()})

    def has(self, node: Any) -> bool:
        """Tell whether this is a node, even if it cannot be hashed."""
        try:
            return node in self.index
        except TypeError:
            return False

    def site(self, node: Any) -> int:
        """Return a node's number."""
        if not self.has(node):
            shown = ", ".join(brief(n, 25) for n in self.nodes[:6]) + ", …" * (len(self.nodes) > 6)
            raise ModelError(f"{brief(node)} is no node of the population; its nodes are {shown}.")
        return self.index[node]

    def subset(self, nodes: Iterable[Any]) -> Subset:
        """Return the sites of distinct nodes."""
        listed = list(nodes)
        sites = sorted(map(self.site, listed))
        if len(set(sites)) < len(sites):
            raise ModelError(
                f"{brief(listed)} repeats a node. List the nodes themselves, each once, "
                "rather than a 0 or 1 for every site."
            )
        return tuple(sites)

    def label(self, site: int) -> Hashable:
        """Return the node at a site."""
        return self.nodes[site]

    def key(self, subset: Subset) -> frozenset[Hashable]:
        """Return a set of sites as the user sees it."""
        return frozenset(self.nodes[site] for site in subset)

    def __str__(self) -> str:
        return f"a graph of {len(self.nodes)} sites"


def as_graph(population: Any, weight: Hashable | None, like: Graph | None = None) -> Graph:
    """Read a networkx graph or a square matrix, in the node order of `like` if that is given."""
    if isinstance(population, nx.Graph):
        nodes, edges = list(population), _edges(population, weight)
    else:
        nodes, edges = _matrix(population)
    if like is not None:
        if odd := set(nodes) ^ set(like.nodes):
            raise ModelError(
                f"The node {brief(next(iter(odd)))} is in only one of the population and the "
                "interaction graph. Give both the same nodes; add_nodes_from adds isolated ones."
            )
        nodes = list(like.nodes)
    index = {node: site for site, node in enumerate(nodes)}
    w: dict[tuple[int, int], Scalar] = {}
    symbolic: set[sp.Expr] = set()
    for source, target, given in edges:
        if type(given) is int and given >= 0:  # by far the commonest, so spare it SymPy
            value = fmpq(given)
        else:
            number = checked_weight(given, f"the weight of edge {source!r}–{target!r}")
            symbolic |= {number} if number.free_symbols else set()
            value = scalar(number)
        at = index[source], index[target]
        value = ONE if weight is None and value else value
        w[at] = w[at] + value if at in w else value
    if weight is None and not isinstance(population, nx.Graph):  # a cell may be stored in parts
        w = dict.fromkeys(nonzero(w), ONE)
    return Graph(nodes, nonzero(w), symbolic if weight is not None else ())


def checked_weight(given: Any, what: str) -> sp.Expr:
    """Return an exact weight that is not negative."""
    number = exact(given, what)
    if as_positive(number).is_negative:
        raise ModelError(f"{what} is {brief(number)}. Weights cannot be negative; 0 means no edge.")
    return number


def check_weight_name(weight: Any, *populations: Any) -> None:
    """Refuse an attribute that no edge has: networkx would silently take every weight as 1."""
    graphs = [graph for graph in populations if isinstance(graph, nx.Graph)]
    if not isinstance(weight, Hashable) or isinstance(weight, bool) or callable(weight):
        raise ModelError(f"weight is {brief(weight)}; give an edge attribute's name, or None.")
    if weight in (None, "weight") or not graphs:
        return
    names = {name for graph in graphs for *_, data in graph.edges(data=True) for name in data}
    if weight not in names:
        found = f"the attributes are {brief(sorted(names, key=str))}" if names else "none has any"
        raise ModelError(
            f"No edge has the attribute {weight!r}; {found}. weight=None ignores weights."
        )


def _edges(graph: nx.Graph, weight: Hashable | None) -> Iterator[tuple[Any, Any, Any]]:
    # Adjacency lists an undirected edge from both ends and a loop once, which is what w wants.
    parallel = graph.is_multigraph()
    for source, neighbours in graph.adjacency():
        for target, data in neighbours.items():
            for attributes in data.values() if parallel else (data,):
                yield source, target, 1 if weight is None else attributes.get(weight, 1)


def square_rows(matrix: Any, what: str) -> list[list[Any]]:
    """Return the rows of a square matrix given as lists, a NumPy array or a SymPy matrix."""
    try:
        if isinstance(matrix, str | bytes | Mapping):
            raise TypeError
        rows = (
            matrix.tolist() if isinstance(matrix, sp.MatrixBase) else getattr(matrix, "A", matrix)
        )
        rows = [entries(row) for row in entries(rows)]
    except TypeError:
        raise ModelError(f"{what}; got {brief(matrix)}.") from None
    for n, row in enumerate(rows):
        if len(row) != len(rows):
            raise ModelError(
                f"The matrix has {len(rows)} rows, but row {n} has {len(row)} entries. It must "
                "be square; for a list of edges, use networkx.Graph(edges)."
            )
    return rows


def _matrix(matrix: Any) -> tuple[list[Any], Iterator[tuple[Any, Any, Any]]]:
    if hasattr(matrix, "tocoo"):
        if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
            raise ModelError(f"The matrix has shape {matrix.shape}; it must be square.")
        sparse = matrix.tocoo()
        cells = zip(sparse.row.tolist(), sparse.col.tolist(), sparse.data, strict=True)
        return list(range(matrix.shape[0])), cells
    rows = square_rows(
        matrix,
        "The population must be a networkx graph, a square matrix or one of sf.families "
        "(sf.read_graph reads a file)",
    )
    return list(range(len(rows))), (
        (n, m, v) for n, row in enumerate(rows) for m, v in enumerate(row)
    )
