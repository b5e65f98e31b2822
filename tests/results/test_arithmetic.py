"""Expansions combine as their series do."""

import operator

import networkx as nx
import pytest
import sympy as sp

import symfix as sf
from symfix import b, c, delta

N, d = sp.symbols("N d")


def on(graph, game=None, **options):
    return sf.Model(graph, "dB", game or sf.donation()).fixation(**options)


@pytest.mark.parametrize("operation", [operator.add, operator.sub, operator.mul, operator.truediv])
def test_coefficients_are_those_of_the_series(operation):
    left, right = on(nx.path_graph(4), order=3), on(nx.cycle_graph(5), order=2)
    for first, second in (left, right), (right, N), (N, right), (2, right):
        truth = operation(*(getattr(side, "expr", side) for side in (first, second)))
        expected = [truth.diff(delta, k).subs(delta, 0) / sp.factorial(k) for k in range(3)]
        found = operation(first, second).coefficients
        assert all(sp.expand(x - y) == 0 for x, y in zip(found, expected, strict=True))


def test_a_common_power_of_the_parameter_cancels():
    left, right = (on(g, sf.donation(9, 1), order=2) for g in (nx.path_graph(4), nx.cycle_graph(4)))
    quotient = (left - left.neutral) / (right - right.neutral)
    assert (quotient.neutral, len(quotient.coefficients)) == (
        left.first_order / right.first_order,
        2,
    )


def test_symbols_meet_by_name_and_both_conditions_hold():
    size = sp.Symbol("N", positive=True)
    gain = on(sf.families.regular(N, d)) - on(sf.families.complete(size))
    assert gain.neutral == 0
    assert sf.region(gain, d, given=b > 0) == (d >= 2) & (d < N - 1)
    with pytest.raises(sf.ModelError, match="holds only where"):
        gain.subs(N=5, d=3)


def test_the_ratio_needs_one_benefit_and_one_cost():
    graphs = nx.path_graph(5), nx.cycle_graph(6)
    root = operator.sub(*map(on, graphs)).threshold(b) / c
    assert operator.sub(*(on(g, sf.donation(3, 1)) for g in graphs)).critical_ratio() == root
    with pytest.raises(sf.ModelError, match="no critical ratio"):
        (on(graphs[0], sf.donation(3, 1)) - on(graphs[1], sf.donation(4, 1))).critical_ratio()


def test_digits_stay_proven():
    graphs = [nx.barabasi_albert_graph(45, 2, seed=seed) for seed in (1, 2)]
    rough = operator.sub(*(on(graph, digits=6) for graph in graphs))
    exact = operator.sub(*map(on, graphs))
    assert str(rough.critical_ratio()) == str(exact.critical_ratio().evalf(6))


def test_refusals():
    rho = on(sf.families.star(N))
    for ask, words in [
        (lambda: rho - on(nx.path_graph(3), sf.constant_fecundity()), "the other in s"),
        (lambda: rho - rho.asymptotic(N), "exact expansions first"),
        (lambda: rho * delta, "expr"),
        (lambda: rho / (rho - rho), "divisor is 0"),
        (lambda: rho - "N", "never evaluated"),
        (lambda: (-rho).latex(lhs=True), "Give lhs"),
    ]:
        with pytest.raises(sf.ModelError, match=words):
            ask()


def test_a_formula_for_every_graph_keeps_the_meaning_of_its_letters():
    rho, path = on(sf.families.arbitrary(N)), nx.path_graph(4)
    assert (N * rho).definitions == (-rho).definitions == rho.definitions
    assert (N * rho).on(path) == 4 * on(path)
    gain = on(sf.families.complete(N)) - rho
    assert gain.on(path) == on(nx.complete_graph(4)) - on(path)
    for ask in (
        lambda: (N * rho).limit(N),
        lambda: sf.region(gain, N),
    ):
        with pytest.raises(sf.ModelError, match="differs from graph to graph"):
            ask()
