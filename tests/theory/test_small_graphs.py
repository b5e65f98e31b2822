"""The matrices that a survey uses give what the theorem gives, or decline."""

from fractions import Fraction
from itertools import cycle

import networkx as nx
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import symfix as sf
from symfix.notation import N, Sum, edge, i, k, w, x
from symfix.process.process import rule_process
from symfix.solvers.small_graphs import SmallGraphs
from tests.rules import ONE_AT_A_TIME

a, r = sp.symbols("a r")
GAMES = [
    sf.donation(),
    sf.donation(3, Fraction(1, 2), "accumulated"),
    sf.donation(a, a),
    sf.constant_fecundity(),
    *map(sf.social_good, ["pp", "ff", "pf"]),
    sf.public_goods(r, a),
    sf.matrix_game([[4, 1], [6, 3]]),
    sf.Game("rivals", a * Sum(w[i, k], (k, 1, N)) + Sum(edge[k, i] * (x[i] - 2 * x[k]), (k, 1, N))),
]
WEIGHTS = st.sampled_from([0, 0, 1, 1, 2, Fraction(2, 7), 0.7310585786300049, 10**30])


def shortcut(graph, rule, game, fecundity="exponential"):
    process = rule_process(graph, rule, game, fecundity, "weight", None)
    return SmallGraphs(process).fixation(process.population)


@st.composite
def matrices(draw):
    size = draw(st.integers(2, 5))
    return [[draw(WEIGHTS) for _ in range(size)] for _ in range(size)]


@settings(max_examples=120, database=None, deadline=None, derandomize=True)
@given(matrices(), st.sampled_from(ONE_AT_A_TIME), st.sampled_from(GAMES))
def test_any_answer_is_the_theorems(matrix, rule, game):
    try:
        expected = sf.Model(matrix, rule, game).fixation()
    except sf.FixationAxiomError:
        assert shortcut(matrix, rule, game) is None
        return
    rho = shortcut(matrix, rule, game)
    # Only a site without edges in or out, at which a template is 0/0, excuses the shortcut.
    if rho is not None or all(map(any, [*matrix, *zip(*matrix, strict=True)])):
        assert (rho, rho._context) == (expected, expected._context)


@pytest.mark.parametrize(("rule", "game"), [*zip(cycle(ONE_AT_A_TIME), GAMES)])
def test_additive_games_are_answered_as_by_the_chain(rule, game):
    graph, fecundity = nx.lollipop_graph(3, 1), lambda t: 1 + 2 * sp.tanh(t)
    expected = sf.Model(graph, rule, game, fecundity=fecundity).chain().coefficients()
    found = shortcut(graph, rule, game, fecundity).coefficients
    assert [sp.expand(f - e) for f, e in zip(found, expected, strict=True)] == [0, 0]


@pytest.mark.parametrize(
    ("graph", "rule", "game", "fecundity"),
    [
        (nx.cycle_graph(5), "WF", sf.donation(), "linear"),
        (nx.cycle_graph(5), "dB", sf.matrix_game([[3, 0], [5, 1]]), "linear"),
        (nx.cycle_graph(5), "dB", sf.group_game([1, 2, 3], [0, 1, 2]), "linear"),
        (nx.cycle_graph(5), "dB", sf.custom_game(lambda node, x: x[node]), "linear"),
        (nx.cycle_graph(5), "dB", sf.Game("cube", (x[i] + 1) ** 3), "linear"),
        (nx.cycle_graph(5), "dB", sf.Game("root", sp.sqrt(w[i, i] + 2) * x[i]), "linear"),
        (nx.path_graph(2), "IM", sf.donation(1 / a, -a), "linear"),
        (nx.cycle_graph(5), "dB", sf.donation(), lambda t: 1 + a * t),
        ([[0, a], [a, 0]], "Bd", sf.donation(), "linear"),
        ([[0, sp.sqrt(2)], [1, 0]], "Bd", sf.donation(), "linear"),
    ],
)
def test_other_questions_are_declined(graph, rule, game, fecundity):
    assert shortcut(graph, rule, game, fecundity) is None


@pytest.mark.parametrize(
    "payoff",
    [
        x[i] / (N - 3),
        x[i] + 1 / (N - 3),
        x[i] + a / (Sum(w[i, k], (k, 1, N)) - 1),
        x[i] + a * sp.log(Sum(w[i, k], (k, 1, N)) - 1),
    ],
)
def test_a_payoff_that_is_undefined_on_a_graph_is_refused(payoff):
    graphs, game = [nx.path_graph(3), nx.wheel_graph(5)], sf.Game("pole", payoff)
    refused, answered = sf.survey(graphs, "Bd", game, progress=False)
    assert isinstance(refused, sf.ModelError) and "The payoff of the game 'pole'" in str(refused)
    assert answered == sf.Model(graphs[1], "Bd", game).fixation()
