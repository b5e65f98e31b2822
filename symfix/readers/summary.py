"""What was read, in a line; and the components of a network that is in pieces."""

from typing import Any

import networkx as nx

from symfix.algebra.exact import brief
from symfix.readers.options import counted, listed, option


def summary(graph: nx.Graph, weights: str, ignored: bool) -> str:
    """Return the size, the direction and the origin of the weights."""
    if any(weight != 1 for *_, weight in graph.edges(data="weight", default=1)):
        weighted = f"weights from {weights}"
    else:
        weighted = "unweighted (any weights are ignored)" if ignored else "unweighted"
    size = f"{counted(len(graph), 'node')}, {counted(graph.number_of_edges(), 'edge')}"
    return f"{size}, {'directed' if graph.is_directed() else 'undirected'}, {weighted}"


def _components(graph: nx.Graph) -> list[set]:
    """Return the (strong) components: the largest first, and then in the order of the nodes."""
    find = nx.strongly_connected_components if graph.is_directed() else nx.connected_components
    order = {node: n for n, node in enumerate(graph)}
    return sorted(find(graph), key=lambda nodes: (-len(nodes), min(map(order.__getitem__, nodes))))


def is_apart(graph: nx.Graph) -> bool:
    """Tell whether some nodes are joined to the others in neither direction."""
    return not (nx.is_weakly_connected if graph.is_directed() else nx.is_connected)(graph)


def never_replaced(graph: Any) -> str | None:
    """Say so if one node is the ancestor of all, whatever selection does."""
    if not isinstance(graph, nx.DiGraph) or len(graph) < 2:
        return None
    roots = [node for node, sources in graph.pred.items() if sources.keys() <= {node}]
    if len(roots) != 1 or len(nx.descendants(graph, roots[0])) < len(graph) - 1:
        return None
    return (
        f"No other node replaces {brief(roots[0], 40)}, so its type takes over at every intensity "
        f"of selection: one mutant at a random site fixes with probability 1/{len(graph)}."
    )


def pieces(graph: nx.Graph) -> str | None:
    """Return the sizes of the components and what to do about them, unless there is only one."""
    parts = _components(graph)
    if len(parts) == 1:
        return None
    strongly = "strongly " * graph.is_directed()
    alone = [node for node, degree in graph.degree if not degree]
    return (
        f"The network is not {strongly}connected: its {len(parts)} components have "
        f"{listed([len(part) for part in parts], most=20)} nodes"
        + f" (isolated: {listed(alone, most=5)})" * bool(alone)
        + f". {option('largest_component', True)} keeps only the largest."
        + (f" {root}" if (root := never_replaced(graph)) else "")
    )


def keep_largest(graph: nx.Graph) -> str:
    """Remove all but the largest (strong) component, and say what went."""
    largest, *others = _components(graph)
    if not others:
        return "There is only one component, so every node is kept."
    whole = f"{len(graph)} nodes and {graph.number_of_edges()} edges"
    graph.remove_nodes_from([node for node in graph if node not in largest])
    tied = len(others[0]) == len(largest)
    return (
        f"Of {whole} in {len(others) + 1} {'strong ' * graph.is_directed()}components, only the "
        f"largest is kept{' (the first of that size)' * tied}. The sizes of those left out: "
        f"{listed([len(part) for part in others])}."
    )
