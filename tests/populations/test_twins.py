"""A graph with few classes of twins is solved as a block family, with the same answers."""

import networkx as nx
import pytest
import sympy as sp

import symfix as sf
from symfix.costs import costs
from symfix.populations import twins
from symfix.populations.graph import as_graph

DIRECTED = sf.families.blocks(
    {"a": 2, "b": 3},
    {("a", "b"): 2, ("b", "a"): 1, ("b", "b"): 3},
    loops={"a": 5},
    directed=True,
)
GRAPHS = [
    nx.star_graph(4),
    nx.windmill_graph(2, 3),
    nx.complete_multipartite_graph(2, 2, 1),
    nx.barbell_graph(3, 0),
    nx.path_graph(4),
    sf.families.islands(3, 2, 0.5).graph(),
    DIRECTED.graph(),
]


@pytest.mark.parametrize(
    "start", ["uniform", "temperature", 1, [0, 1, 3], {2: 0.5, sf.mutants(2): 0.5}]
)
@pytest.mark.parametrize("graph", GRAPHS)
def test_the_quotient_equals_the_chain(graph, start):
    assert twins.as_blocks(as_graph(graph, "weight"))
    with costs(quotient_sites=2):
        assert sf.Model(graph, "Bd", sf.matrix_game([[5, 0], [3, 2]], "accumulated")).verify(start)


def test_a_star_of_a_thousand_leaves_has_the_published_effective_size():
    n = sp.Integer(1000)
    rho = sf.Model(nx.star_graph(1000), "dB", sf.constant_fecundity()).fixation()
    assert rho.first_order == (4 * n / (n + 1) - 2) / (2 * (n + 1))
    assert sf.Model(nx.star_graph(1000), "dB", sf.donation()).critical_ratio() == sp.oo


def test_a_ceiling_fan_has_the_published_ratio():
    n = sp.Integer(200)
    ratio = sf.Model(nx.windmill_graph(200, 3), "dB", sf.donation()).critical_ratio()
    assert ratio == 2 * (12 * n - 7) / (3 * n - 8)
