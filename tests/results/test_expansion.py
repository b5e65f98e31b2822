"""What can be asked of an expansion."""

import dataclasses

import networkx as nx
import pytest
import sympy as sp

import symfix as sf
from symfix import b, c, delta

N, r = sp.symbols("N r")
CYCLE = nx.cycle_graph(6)  # first order (b − 4c)/12, by the corollary for regular graphs


def on_cycle(game):
    return sf.Model(CYCLE, "dB", game).fixation()


@pytest.mark.parametrize(
    "game",
    [
        sf.donation(),
        sf.donation(10, 1),
        sf.donation(0, 0),
        sf.donation(c, b),
        sf.donation(r, r),
        sf.donation(r**2 + 1, sp.Symbol("c", positive=True)),
        sf.social_good("ff", 2.5),
        sf.matrix_game([[b - c, -c], [b, 0]]),
    ],
)
def test_the_critical_ratio_does_not_depend_on_how_b_and_c_are_given(game):
    assert on_cycle(game).critical_ratio() == 4


def test_namesakes_are_one_symbol_in_the_ratio():
    game = sf.matrix_game([[b - c, -c], [sp.Symbol("b", positive=True), 0]])
    assert on_cycle(game).critical_ratio() == 4


@pytest.mark.parametrize(
    "expansion",
    [
        lambda: on_cycle(sf.public_goods(r, c)),
        lambda: on_cycle(sf.matrix_game([[b - 1, -1], [b, 0]])),
        lambda: on_cycle(sf.matrix_game([[b - c, -c], [b, 0]])).subs(b=1),
        lambda: sf.Model([[0, b], [c, 0]], "IM", sf.constant_fecundity()).fixation(),
    ],
)
def test_there_is_no_ratio_without_both_a_benefit_and_a_cost(expansion):
    with pytest.raises(sf.ModelError, match="no critical ratio"):
        expansion().critical_ratio()


def test_the_ratio_survives_substitution():
    rho = sf.Model(sf.families.complete(N), "dB", sf.donation()).fixation()
    assert rho.subs(N=5, b=3, c=1).critical_ratio() == -4


def test_the_favoured_side_can_be_below_a_positive_ratio():
    triangle = [[0, 1, 1], [1, 0, 100], [1, 100, 0]]
    model = sf.Model(triangle, "bD", sf.donation(payoffs="accumulated"))
    rho, truth = model.fixation(0), model.chain().coefficients(0)[1]
    ratio = rho.critical_ratio()
    assert ratio > 0
    assert rho.condition() == sp.Lt(b, ratio * c)
    assert truth.subs({b: ratio / 2, c: 1}) > 0


@pytest.mark.parametrize("rule", ["dB", "Bd", "PC"])
def test_a_condition_is_true_exactly_where_the_first_order_is_positive(rule):
    m, n = sp.symbols("m n")
    rho = sf.Model(sf.families.rich_club(m, n), rule, sf.social_good("pf")).fixation()
    for values in ({m: p, n: q, b: t, c: 1} for p in (1, 2, 5) for q in (1, 9) for t in (-9, 0, 7)):
        assert bool(rho.condition().subs(values)) == bool(rho.first_order.subs(values) > 0)


def test_a_condition_on_numbers_is_a_truth_value():
    assert [on_cycle(sf.donation(n, 1)).condition() for n in (5, 4, 3)] == [True, False, False]


def test_thresholds():
    assert on_cycle(sf.donation(r, 1)).threshold(r) == 4
    assert on_cycle(sf.donation()).threshold("c") == b / 4
    assert sf.Model(nx.star_graph(3), "dB", sf.donation()).fixation().threshold(b) == sp.oo
    with pytest.raises(sf.ModelError, match="several values"):
        on_cycle(sf.donation(r**2, 1)).threshold(r)


def test_a_threshold_in_a_size_lies_where_the_formula_holds():
    # By the corollary, the first order on cubic graphs is (b(N/3 − 2) − c(N − 2)) / 2N.
    rho = sf.Model(sf.families.regular(N, 3), "dB", sf.donation()).fixation()
    assert rho.subs(b=7, c=1).threshold(N) == 9
    assert rho.subs(b=1, c=1).threshold(N) == sp.oo  # the root is N = 0


@pytest.mark.parametrize(
    ("benefit", "value"),
    [(1 / r, 0), (sp.sqrt(r), -2), (1 / (r - N**2 - N), N * (N + 1))],
)
def test_subs_refuses_a_value_at_which_the_payoffs_are_undefined(benefit, value):
    with pytest.raises(sf.ModelError, match="pole"):
        on_cycle(sf.donation(benefit, 1)).subs(r, value)


def test_subs_matches_names_and_keeps_numbers_exact():
    rho = on_cycle(sf.donation(sp.Symbol("b", positive=True)))
    expected = (sp.Rational(1, 6), sp.Rational(-13, 40))
    assert rho.subs(b, 0.1).subs("c", 1).coefficients == expected
    assert rho.subs({"b": 0.1}, c=1).coefficients == expected
    assert rho.subs([(b, c), (c, b)]).first_order == c / 12 - b / 3


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"n": 3}, "no symbol 'n'"),
        ({N: 1}, "N >= 2"),
        ({N: 2.5}, "whole number"),
        ({delta: 0.1}, "expr.subs"),
        ({b: delta}, "parameter"),
        ({b: "1+1"}, "never evaluated"),
    ],
)
def test_subs_refuses(values, message):
    with pytest.raises(sf.ModelError, match=message):
        sf.Model(sf.families.complete(N), "dB", sf.donation()).fixation().subs(values)


def test_an_expansion_is_frozen():
    with pytest.raises(dataclasses.FrozenInstanceError):
        on_cycle(sf.donation()).coefficients = ()


def test_a_huge_rational_prints_short():
    rho = sf.Expansion((sp.Rational(1, 3), b * sp.Rational(7**20000 + 1, 2 * 7**20000 + 1)))
    assert "[16902 digits]" in repr(rho)
    assert "0.500000000000*b" in repr(rho)
    assert max(len(str(rho)), len(rho._repr_latex_())) < 400


def test_a_first_order_of_zero_names_a_call_that_takes_an_order():
    model = sf.Model(nx.path_graph(2), "dB", sf.donation())
    for ask in model.structure_coefficient, model.critical_ratio:
        with pytest.raises(sf.ModelError, match=r"fixation\(order=2\)"):
            ask()
    assert len(model.fixation(order=2).coefficients) == 3
