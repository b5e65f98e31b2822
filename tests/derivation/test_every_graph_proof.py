"""The appendices for every graph: they compile, are short, and what they display is true."""

import re

import networkx as nx
import pytest
import sympy as sp

import symfix as sf
from symfix.algebra.scalars import scalar
from symfix.derivation import _drafted
from symfix.derivation.draft import Display
from symfix.derivation.goal import goal_of
from symfix.derivation.typesetting import blocks_of
from symfix.families import arbitrary, transitive
from symfix.notation import _u, i, j, x
from symfix.results.specialising import Solution
from tests.typesetting import compiled

N, u = sp.symbols("N u")


@pytest.mark.parametrize(
    ("family", "rule", "question"),
    [
        (arbitrary(N), "IM", {}),
        (arbitrary(N), "WF", {"start": "any", "quantity": "structure_coefficient"}),
        (arbitrary(N), "dB", {"quantity": "abundance", "u": u}),
        (transitive(N), "dB", {}),
    ],
    ids=str,
)
def test_the_appendix_takes_at_most_three_pages(family, rule, question, tmp_path):
    log = compiled(sf.Model(family, rule, sf.donation()).derivation(**question).latex(), tmp_path)
    assert int(re.search(r"\((\d+) pages?", log)[1]) <= 3


@pytest.mark.parametrize(
    ("family", "rule"), [(arbitrary(N), "IM"), (arbitrary(N), "Bd"), (transitive(N), "dB")], ids=str
)
def test_the_displayed_steps_hold_on_a_graph(family, rule):
    is_transitive = "transitive" in str(family)
    graph = nx.cycle_graph(4) if is_transitive else nx.Graph([(0, 1), (1, 2), (2, 0), (2, 3)])
    game, state = sf.donation(5, 2), [1, 1, 0, 0]
    answers, goal = goal_of(sf.Model(family, rule, game)._answers, "uniform", 1)
    displays = (v for v in blocks_of(_drafted(answers, goal, True)) if isinstance(v, Display))
    shown = {v.label: [line.value for line in v.equations] for v in displays}

    member = sf.Model(graph, rule, game)
    values = dict(zip(member.x.values(), state, strict=True))
    payoffs = [payoff.subs(values) for payoff in member._process.payoffs]
    solution = Solution(goal.result, graph)
    for name, column in (x, state), (_u, payoffs):
        solution._give(name, 1, {(n,): scalar(sp.S(v)) for n, v in enumerate(column)})

    def at(formula, *sites):
        entries = solution._tensor(formula, (i, j)[: len(sites)]).entries()
        return sp.Rational(str(entries.get((sites, ()), 0)))

    def derivative(value):
        return value.subs(values).diff(sf.delta).subs(sf.delta, 0)

    assert [at(*shown["u"], n) for n in graph] == payoffs
    assert at(shown["derivative"][1], 2, 1) == derivative(member.transmission(2, 1)) != 0
    if not is_transitive:
        assert at(*shown["kernel"]) == at(*shown["drift"]) == derivative(member.drift()) != 0
