"""A large regular graph gets the formula for all regular graphs, and the same answer."""

import math
from unittest import mock

import networkx as nx
import pytest
import sympy as sp

import symfix as sf
from symfix.costs import costs
from symfix.solvers.plan import Plan
from tests.rules import RULES

k, r = sp.symbols("k r")
GRAPHS = [nx.petersen_graph(), nx.circulant_graph(7, [1, 2]), nx.frucht_graph()]
QUESTIONS = [
    lambda model: model.fixation("temperature", invader="B"),
    lambda model: model.fixation([0, 1, 3]),
    lambda model: model.fixation(sf.mutants(k)),
    lambda model: model.fixation({0: 0.5, frozenset({1, 2}): 0.5}),
    lambda model: model.advantage([0, 1]),
    lambda model: model.advantage(0, [0, 1]),
]


@pytest.mark.parametrize(("n", "rule"), list(enumerate(RULES)))
@pytest.mark.parametrize("game", [sf.donation(payoffs="accumulated"), sf.public_goods(r)])
def test_the_formula_gives_what_the_theorem_gives(n, rule, game):
    with costs(regular_sites=0):
        member = sf.Model(GRAPHS[n % 3], rule, game)
    with costs(regular_sites=math.inf):
        general = sf.Model(GRAPHS[n % 3], rule, game)
    for ask in QUESTIONS:
        found, expected = ask(member), ask(general)
        assert sp.expand(found.expr - expected.expr) == 0
        assert (repr(found), found.valid_for) == (repr(expected), expected.valid_for)


def test_a_lattice_needs_no_system():
    with mock.patch.object(Plan, "of", side_effect=AssertionError):
        model = sf.Model(nx.grid_2d_graph(50, 50, periodic=True), "dB", sf.donation())
        assert model.critical_ratio() == sp.Rational(4 * (2500 - 2), 2500 - 8)
        assert model.structure_coefficient() == sp.Rational(5 * 2500 - 16, 3 * 2500)
        assert model.critical_ratio((0, 0), digits=5) == sp.Float("4.0096", 5)


@pytest.mark.parametrize(
    ("graph", "rule"),
    [(nx.disjoint_union(*[nx.cycle_graph(30)] * 2), "dB"), (nx.cycle_graph(60), "WF")],
)
def test_a_regular_graph_that_need_not_fix_is_refused(graph, rule):
    with pytest.raises(sf.FixationAxiomError):
        sf.Model(graph, rule, sf.donation())
