"""Amplifiers and suppressors, against the exact curves of the chain."""

import pickle
from dataclasses import FrozenInstanceError

import networkx as nx
import pytest
import sympy as sp

import symfix as sf
from symfix.costs import costs

n, m = sp.symbols("n m")
SMALL = sp.Rational(1, 10**4)


def excess(graph, rule, start, mutants, at):
    """Return the sign of ρ less the complete graph's ρ, from the chain."""
    here, there = (
        sf.Model(g, rule, sf.constant_fecundity()).chain()
        for g in (graph, nx.complete_graph(len(graph)))
    )
    return sp.sign(here.fixation(start, at=at) - there.fixation(sf.mutants(mutants), at=at))


@pytest.mark.parametrize(
    ("graph", "rule", "start", "mutants", "kind", "order"),
    [
        (nx.star_graph(4), "Bd", "uniform", 1, "amplifier", 1),
        (nx.star_graph(4), "Bd", sf.mutants(2), 2, "amplifier", 1),
        (nx.star_graph(4), "dB", "uniform", 1, "suppressor", 1),
        (nx.star_graph(4), "Bd", "temperature", 1, "neither", 0),
        (nx.star_graph(4), "Bd", [1, 2], 2, "neither", 0),
        (nx.path_graph(4, create_using=nx.DiGraph), "Bd", "uniform", 1, "suppressor", 1),
        (nx.cycle_graph(6), "dB", "uniform", 1, "neither", 2),
        (nx.cycle_graph(6), "dB", [0, 3], 2, "suppressor", 1),
    ],
)
def test_the_kind_is_what_the_exact_curves_show(graph, rule, start, mutants, kind, order):
    result = sf.classify(graph, rule, start=start)
    assert (result.kind, result.order) == (kind, order)
    sides = tuple(excess(graph, rule, start, mutants, at) for at in (-SMALL, SMALL))
    assert kind == {(-1, 1): "amplifier", (1, -1): "suppressor"}.get(sides, "neither")
    assert sides[1] == sp.sign(result.difference)


def test_isothermal_graphs_tie_at_every_order_tried():
    usual = sf.classify(nx.petersen_graph(), "Bd")
    assert (usual.kind, usual.order, usual.difference) == ("neither", None, 0)
    assert "ties" in repr(usual) and usual.highest_order == 3
    assert sf.classify(nx.cycle_graph(5), "Bd", highest_order=5).highest_order == 5
    assert sf.classify(nx.cycle_graph(5), "dB", highest_order=1).order is None


def test_orders_out_of_reach():
    regular = sf.families.regular(n, m)
    assert sf.classify(regular, "Bd").highest_order == 1
    with pytest.raises(sf.NoClosedFormError, match="up to 1 tie"):
        sf.classify(regular, "Bd", highest_order=2)


def test_a_formula_for_every_graph_is_no_family_of_known_members():
    with pytest.raises(sf.NoClosedFormError, match="Classify one graph"):
        sf.classify(sf.families.arbitrary(n), "Bd")


def test_a_refusal_advises_no_digits():
    graph = nx.barabasi_albert_graph(30, 2, seed=1)
    with sf.limits(seconds=1e-9), pytest.raises(sf.TooLargeError, match="smaller population"):
        sf.classify(graph, "dB")


def test_weights():
    graph = nx.complete_graph(4)
    nx.set_edge_attributes(graph, {(0, 1): 9, (0, 2): 9, (0, 3): 9}, "strength")
    assert sf.classify(graph, "Bd", weight="strength").kind == "amplifier"
    assert sf.classify(graph, "Bd", weight=None).order is None


@pytest.mark.parametrize(("rule", "kind"), [("Bd", "amplifier"), ("dB", "suppressor")])
def test_every_star_but_the_one_that_is_complete(rule, kind):
    result = sf.classify(sf.families.star(n), rule)
    assert (result.kind, result.order, result.valid_for) == (kind, 1, (n > 1,))
    assert result.difference.subs(n, 6) == sf.classify(nx.star_graph(6), rule).difference


def test_members_that_tie_are_left_out():
    result = sf.classify(sf.families.complete_bipartite(m, n), "Bd")
    assert result.kind == "amplifier"
    holds = sp.And(*result.valid_for)
    assert holds.subs({m: 2, n: 3}) and not holds.subs({m: 3, n: 3})


def fan(pairs, weight):
    weights = {("hub", "tip"): weight, ("tip", "tip"): 1}
    return sf.families.blocks({"hub": 1, "tip": 2}, weights, copies={"tip": pairs})


def test_the_regions_of_the_fan_are_those_of_its_members():
    result = sf.classify(fan(n, m), "dB")
    assert result.kind == "depends"
    for pairs in 1, 2, 3:
        for weight in map(sp.Rational, ("1/10", "1/5", "1/3", "1", "2")):
            side = sp.sign(
                sf.classify(fan(pairs, weight).graph(), "dB", highest_order=1).difference
            )
            found = [
                bool(r.subs({n: pairs, m: weight})) for r in (result.amplifies, result.suppresses)
            ]
            assert found == [side == 1, side == -1]
    assert r"0 < m < \frac{1}{2 n - 1}" in sf.latex(result)


def test_sizes_are_whole():
    third = sf.classify(fan(n, sp.Rational(1, 3)), "dB")  # its other root is n = 7/5
    assert (third.kind, third.valid_for) == ("suppressor", (n >= 1, sp.Ne(n, 2)))
    assert (third.amplifies, third.suppresses.subs(n, 2)) == (False, False)
    assert sf.classify(fan(n, 0.1), "dB").amplifies == (n >= 2) & (n <= 5)


def test_what_is_not_proved_is_undecided():
    with sf.limits(decision_seconds=1e-9), costs(decision_points=0):
        result = sf.classify(fan(n, m), "dB")
    assert result.kind == "undecided"
    assert [bool(result.amplifies.subs({n: 3, m: w})) for w in (0.1, 0.3)] == [True, False]


def test_one_symbolic_weight_on_an_irregular_graph():
    graph = nx.barabasi_albert_graph(14, 2, seed=1)
    graph[0][1]["weight"] = m
    result = sf.classify(graph, "dB")
    graph[0][1]["weight"] = 7
    assert result.kind == sf.classify(graph, "dB").kind == "suppressor"


@pytest.mark.parametrize(("rule", "kind"), [("Bd", "amplifier"), ("dB", "suppressor")])
def test_every_wheel_but_the_one_that_is_complete(rule, kind):
    result = sf.classify(sf.families.wheel(n), rule)
    assert (result.kind, result.valid_for) == (kind, (n > 3,))
    assert sf.classify(nx.wheel_graph(5), rule).kind == kind


def test_latex_is_mathematics():
    tex = sf.latex(sf.classify(nx.star_graph(3), "Bd"))
    assert tex.endswith(r"\rho - \rho_{\mathrm{complete}} = \frac{3 s}{40} + O(s^2)")


def test_a_start_may_be_an_iterator():
    star = nx.star_graph(3)
    assert sf.classify(star, "Bd", start=iter([1, 2])) == sf.classify(star, "Bd", start=[1, 2])


def test_the_result_is_frozen_and_pickles():
    result = sf.classify(sf.families.star(n), "Bd")
    assert isinstance(result, sf.Classification) and pickle.loads(pickle.dumps(result)) == result
    with pytest.raises(FrozenInstanceError):
        result.kind = "neither"


@pytest.mark.parametrize(
    ("arguments", "options", "words"),
    [
        ((nx.star_graph(3), "Bd"), {"start": "any"}, "one start"),
        ((nx.star_graph(3), "Bd"), {"highest_order": 0}, "highest_order"),
        ((nx.star_graph(3), "Bdd"), {}, "Unknown rule"),
        (([[1, 1], [1, 1]], "WF"), {}, "nothing to compare"),
    ],
)
def test_bad_input(arguments, options, words):
    with pytest.raises(sf.ModelError, match=words):
        sf.classify(*arguments, **options)
