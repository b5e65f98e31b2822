"""Theorem 2 as the paper prints it, against every form in which symfix evaluates it."""

import math
from contextlib import nullcontext

import networkx as nx
import pytest
import sympy as sp

import symfix as sf
from symfix.algebra.scalars import scalar, to_sympy
from symfix.costs import costs
from symfix.theory import theorem
from tests.rules import RULES

KITE = nx.Graph([(0, 1), (1, 2), (2, 0), (2, 3), (2, 4, {"weight": 3})])
GAMES = [sf.donation(3, 1), sf.matrix_game([[3, 0], [5, 1]], "accumulated")]
ROUTES = {
    "levels": lambda: costs(dense_unknowns=math.inf),
    "lifted": lambda: costs(dense_unknowns=0),
    "quotient": lambda: costs(quotient_sites=2),
    "default": nullcontext,
}


def as_printed(graph, rule, game, start):
    model = sf.Model(graph, rule, game)

    def exact(table):
        return {key: scalar(value) for key, value in table.items()}

    c = {(j, i): exact(model.fourier(j, i)) for j in graph for i in graph}
    pi, eta = exact(model.reproductive_values()), exact(model.eta(start))
    return to_sympy(theorem.first_order(pi, c, eta))


@pytest.mark.parametrize("start", ["uniform", 3, [0, 4]])
@pytest.mark.parametrize("game", GAMES)
@pytest.mark.parametrize("rule", RULES)
def test_every_route_gives_the_printed_sum(rule, game, start):
    expected = as_printed(KITE, rule, game, start)
    assert expected == sf.Model(KITE, rule, game).chain().coefficients(start)[1]
    for route in ROUTES.values():
        with route():
            assert sf.Model(KITE, rule, game).fixation(start).first_order == expected
    with costs(dense_unknowns=0, matrix_free_sites=0):
        digits = sf.Model(KITE, rule, game).fixation(start, digits=20).first_order
    assert abs(digits - expected) <= abs(expected) * sp.Rational(1, 10**19)


@pytest.mark.parametrize("rule", RULES)
def test_a_survey_gives_the_printed_sum(rule):
    [rho] = sf.survey([KITE], rule, GAMES[0], progress=False)
    assert rho.first_order == as_printed(KITE, rule, GAMES[0], "uniform")
