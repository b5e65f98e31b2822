"""Which symbolic systems are attempted, and that the others are refused before any elimination."""

from unittest import mock

import networkx as nx
import pytest
import sympy as sp

import symfix as sf
from symfix.costs import limits
from symfix.linalg import symbolic

m, n, k = sp.symbols("m n k")
GENERAL = sf.matrix_game([sp.symbols("R S"), sp.symbols("T P")])


class Started(Exception):
    pass


@pytest.fixture
def no_elimination():
    with mock.patch.object(symbolic, "_eliminate", side_effect=Started):
        yield


def with_symbols(graph, count=None, step=1):
    for number, edge in enumerate(list(graph.edges)[::step][:count]):
        graph.edges[edge]["weight"] = sp.Symbol(f"w{number}")
    return graph


def small_world(sites, count):
    return with_symbols(nx.connected_watts_strogatz_graph(sites, 4, 0.6, seed=1), count, 3)


@pytest.mark.parametrize(
    ("sites", "count", "rule"), [(7, 3, "dB"), (8, 3, "dB"), (8, 2, "Bd"), (20, 1, "dB")]
)
def test_a_few_symbolic_weights_are_attempted(sites, count, rule, no_elimination):
    with pytest.raises(Started):
        sf.Model(small_world(sites, count), rule, sf.donation()).fixation()


@pytest.mark.parametrize(
    ("graph", "rule", "order"),
    [
        (with_symbols(nx.complete_graph(7)), "dB", 1),
        (with_symbols(nx.complete_graph(8)), "Bd", 1),  # π's normalisation alone is hopeless
        (with_symbols(nx.complete_graph(6, nx.DiGraph)), "dB", 1),  # and here its system is
        (with_symbols(nx.path_graph(24).to_directed()), "dB", 1),
        (with_symbols(nx.barabasi_albert_graph(100, 2, seed=1), 1), "dB", 1),
        (small_world(8, 3), "dB", 2),
    ],
)
def test_hopeless_systems_are_refused_up_front(graph, rule, order, no_elimination):
    with pytest.raises(sf.TooLargeError, match=r"[\d,]+ unknowns.*sf\.limits\.symbolic_"):
        sf.Model(graph, rule, sf.donation()).fixation(order=order)


@pytest.mark.parametrize(
    ("family", "rule", "sizes"),
    [
        (sf.families.joined_stars(m, n), "Bd", {"m": 2, "n": 3}),
        (sf.families.rich_club(m, n), "WF", {"m": 3, "n": 3}),
        (sf.families.islands(k, n, m), "dB", {"k": 3, "n": 3, "m": 5}),
    ],
)
def test_the_largest_families_are_within_reach(family, rule, sizes):
    with limits(symbolic_seconds=limits.symbolic_seconds / 4):
        general = sf.Model(family, rule, GENERAL).fixation().subs(sizes)
    member = sf.Model(family.graph(**sizes), rule, GENERAL).fixation()
    assert sp.expand(general.first_order - member.first_order) == 0


def test_the_limit_can_be_moved():
    model = sf.Model(with_symbols(nx.path_graph(4), 1), "dB", sf.donation())
    with limits(symbolic_seconds=1e-6), pytest.raises(sf.TooLargeError, match="w0"):
        model.fixation()
    assert model.verify().holds
