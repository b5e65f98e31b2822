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
from symfix.notation import F, Sum, _u, i, j, k, x
from symfix.notation import N as SITES
from symfix.results.specialising import Solution
from tests.typesetting import compiled

N, u = sp.symbols("N u")


def test_each_appendix_takes_at_most_three_pages(tmp_path):
    cases = [
        (arbitrary(N), "IM", {}),
        (arbitrary(N), "WF", {"start": "any", "quantity": "structure_coefficient"}),
        (arbitrary(N), "dB", {"quantity": "abundance", "u": u}),
        (transitive(N), "dB", {}),
    ]
    documents = [
        sf.Model(family, rule, sf.donation()).derivation(**question).latex(label=f"app{n}")
        for n, (family, rule, question) in enumerate(cases)
    ]
    assert "every site has a neighbour and every site can be replaced" in documents[2]
    # One run of pdflatex sets them all, and logs the pages of each.
    preamble = documents[0].partition(r"\begin{document}")[0]
    bodies = (re.split(r"\\(?:begin|end)\{document\}", tex)[1] for tex in documents)
    counted = r"\clearpage\typeout{pages: \the\numexpr\value{page}-1}\setcounter{page}{1}"
    body = "".join(f"{{{text}}}{counted}" for text in bodies)
    log = compiled(rf"{preamble}\begin{{document}}{body}\end{{document}}", tmp_path)
    assert [int(v) <= 3 for v in re.findall(r"pages: (\d+)", log)] == [True] * len(cases)


def test_a_rule_that_ignores_the_graph_refers_to_no_notation():
    rule = sf.Rule("mixed", F[i] / Sum(F[k], (k, 1, SITES)) / SITES)
    tex = sf.Model(arbitrary(N), rule, sf.constant_fecundity()).derivation().latex()
    assert "notation" not in tex and "p_{ij}" not in tex


@pytest.mark.parametrize(("family", "rule"), [(arbitrary(N), "IM"), (transitive(N), "dB")], ids=str)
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
