"""Formulas in π, p, w and η, against the results for every graph."""

import re
from functools import cache
from pathlib import Path

import networkx as nx
import pytest
import sympy as sp

import symfix as sf
from symfix.checking.manuscript import Formula, contents
from symfix.notation import w

N = sp.Symbol("N")
PAPER = Path(__file__).resolve().parents[2].parent / "shared" / "paper.tex"
GAMES = {
    "constant": sf.constant_fecundity(),
    "averaged": sf.donation(),
    "accumulated": sf.donation(payoffs="accumulated"),
}


@cache
def derived(rule, game, start):
    return sf.Model(sf.families.arbitrary(N), rule, GAMES[game]).fixation(start)


@cache
def printed():
    if not PAPER.exists():
        pytest.skip("needs the paper")
    return {item.place.line: item.text for item in contents(PAPER) if isinstance(item, Formula)}


@pytest.mark.parametrize(
    ("line", "rule", "game", "start", "right", "wrong"),
    [
        (794, "dB", "constant", "any", r"\left(2\right)", "(1)"),
        (854, "Bd", "constant", "any", "p_{ji}", "p_{ij}"),
        (974, "dB", "averaged", "any", r"\left(3\right)", "(4)"),
        (978, "dB", "accumulated", "any", "w_{j} ", ""),
        (1078, "dB", "accumulated", "uniform", "w_{j} ", ""),
    ],
)
def test_the_papers_propositions_as_printed(line, rule, game, start, right, wrong):
    claim, rho = printed()[line], derived(rule, game, start)
    assert sf.check(claim, rho).holds and right in claim
    assert sf.check(claim.replace(right, wrong), rho).status == "fails"


def test_a_counterexample_is_a_small_graph():
    rho = derived("dB", "averaged", "uniform")
    claim = r"(b/c)^* = \frac{\sum_{i,j} \pi_i p_{ij}^{(2)} \eta_{ij}}{\eta_{(3)} - \eta_{(%d)}}"
    assert sf.check(claim % 1, rho)
    verdict = sf.check(claim % 2, rho)
    graph = nx.Graph()
    for entry, value in verdict.counterexample.items():
        if entry.is_Indexed and entry.base == w:
            graph.add_edge(*entry.indices, weight=value)
    ratio = sf.Model(graph, "dB", sf.donation()).critical_ratio()
    assert len(graph) == verdict.counterexample[N] and f"value is {ratio}" in verdict.diagnosis


def test_agreement_on_graphs_alone_is_undecided():
    # The gap is 0 by the recurrence of η, which the proof does not use.
    step = r"\sum_k (p_{ik} \eta_{kj} + p_{jk} \eta_{ik})"
    gap = rf"\sum_{{i,j}} (1 - p_{{ij}}^{{(0)}}) (2\eta_{{ij}} - 1 - {step})"
    verdict = sf.check(rf"\rho_0 = 1/N + {gap}", derived("dB", "averaged", "uniform"))
    assert verdict.status == "undecided" and re.search(r"all \d graphs", verdict.diagnosis)


@pytest.mark.parametrize("case", [("dB", "accumulated", "uniform"), ("Bd", "constant", "any")])
def test_what_symfix_prints_is_read(case):
    rho = derived(*case)
    for claim in (rho, str(rho), rho.latex(lhs=True), rho.condition(), sf.latex(rho.condition())):
        assert sf.check(claim, rho), claim


def test_inequalities_and_limits():
    rho = derived("dB", "averaged", "uniform")
    assert sf.check(r"b (\eta_{(3)} - \eta_{(1)}) > c \eta_{(2)}", rho)
    assert sf.check(r"b/c > \eta_{(2)} / (\eta_{(3)} - \eta_{(1)})", rho).status == "fails"
    ratio, given = r"\eta_{(2)} / (\eta_{(3)} - \eta_{(1)})", r"\eta_{(3)} > \eta_{(1)}"
    assert sf.check(f"b/c > {ratio}, {given}", rho)
    assert sf.check(f"b/c < {ratio}", rho, given=given).counterexample[N] == 5  # the first with it
    assert sf.check(r"\lim_{N\to\infty} \rho'(0) = 0", rho).status == "undecided"
    assert sf.check(r"\rho'(0) = O(1/N)", rho).status == "undecided"


def test_a_counterexample_on_transitive_graphs_is_one_of_them():
    rho = sf.Model(sf.families.transitive(N), "dB", sf.donation()).fixation()
    claim = "(b/c)* = (N - 2)/(N p_2 - 2)"
    assert sf.check(claim, rho, given="p_1 = 0")
    assert sf.check(claim, rho).counterexample[w[0, 0]] > 0
    summed = sf.Model(sf.families.transitive(N), "dB", GAMES["accumulated"]).fixation()
    assert sf.check("b/c > (N - 2)/(N p_2 - 2)", summed.subs(p_1=0), given="N p_2 > 2")


def test_a_transitive_result_in_the_users_letters():
    k, z = sp.symbols("k z")
    summed = sf.Model(sf.families.transitive(N), "dB", GAMES["accumulated"]).fixation()
    rho = summed.subs(p_1=0, p_2=1 / k, w=z)
    assert sf.check("b/c > (N - 2)/(N/k - 2), N > 2k", rho)
    for claim in ("b/c > k + 1", "(b/c)* = k"):
        point = sf.check(claim, rho).counterexample
        assert (point[N], point[k], point[z], point[w[0, 1]]) == (3, 2, 2, 1)  # the triangle
    assert "no small graph" in sf.check("b/c > k + 1, N > 100", rho).diagnosis
