"""The conditions on a formula: sound, no narrower than they need be, and without repeats."""

import pickle
from itertools import combinations, product

import networkx as nx
import pytest
import sympy as sp

import symfix as sf
from symfix import families, notation
from symfix.answers.sizes import _separating
from symfix.notation import F, i, j, l, w, x
from symfix.populations.validity import Validity, at_least
from tests.families.members import GENERAL, admits, agree, over

D, N, n, m, k = sp.symbols("D N n m k")


@pytest.mark.parametrize(
    ("family", "rule", "game", "start", "conditions"),
    [
        (
            families.islands(D, n, m),
            "WF",
            sf.donation(),
            "uniform",
            {D >= 1, n >= 1, m > 0, D * n >= 3},
        ),
        (families.star(n), "dB", sf.donation(), sf.mutants(hub=1, leaf=k), {k >= 0, n >= k + 1}),
        (families.complete(N), "Bd", GENERAL, sf.mutants(k), {k >= 1, sp.Ge(N, k + 1)}),
        (families.complete(N), "WF", sf.donation(), "uniform", {N >= 3}),
        (families.star(N - 1), "dB", sf.donation(), ["leaf", "leaf"], {N >= 3}),
        (families.complete(N), "Bd", sf.donation(), sf.mutants(N - 2), {N >= 3}),
        (families.complete(N - 1), "Bd", GENERAL, sf.mutants(N - 3), {N >= 4}),
        (families.complete(2 * n), "WF", sf.donation(), "uniform", {n >= sp.Rational(3, 2)}),
        (families.rich_club(n, N - n), "WF", sf.donation(), "uniform", {n >= 2, sp.Ge(N, n + 1)}),
    ],
)
def test_conditions_are_minimal(family, rule, game, start, conditions):
    assert set(sf.Model(family, rule, game).fixation(start).valid_for) == conditions


def test_values_that_break_a_condition_are_refused():
    rho = sf.Model(families.islands(D, n, m), "WF", sf.donation()).fixation()
    assert rho.subs(D=3).valid_for == (n >= 1, m > 0)
    for values in [{"D": 1, "n": 2}, {"m": 0}, {"n": 2.5}]:
        with pytest.raises(sf.ModelError, match="holds only where"):
            rho.subs(values)


def test_signs_follow_from_a_chain_of_relations_and_not_from_declarations():
    known = at_least(k, 1) & at_least(N, k + 1) & at_least(N, 2)
    assert known.relations == (k >= 1, sp.Ge(N, k + 1))
    assert all(map(known.is_positive, [N - 1, 2 * N - 3, N - k, N**2 - k]))
    assert not any(map(known.is_positive, [N - 2, N - 2 * k, m, k - 1]))
    assert not Validity().is_positive(-sp.Symbol("z", negative=True))


def test_any_set_of_failing_sizes_is_excluded():
    small = ([((v, sp.Integer(size)),) for size in (1, 2)] + [()] for v in (m, n))
    faces = [p + q for p, q in product(*small)][:-1]  # the last is generic, and cannot fail
    least = dict.fromkeys([m, n], sp.Integer(3))
    for pattern in range(0, 2 ** len(faces), 5):
        verdicts = {face: not pattern >> bit & 1 for bit, face in enumerate(faces)} | {(): True}
        known = Validity()
        for condition, measure, bound in _separating(verdicts, [m, n, m * n, m + n], least):
            known &= condition(measure, bound)
        family = type("Result", (), {"valid_for": known.relations})
        for face in (face for face, holds in verdicts.items() if not holds):
            for large in (3, 9):
                assert not admits(family, **{"m": large, "n": large} | {v.name: p for v, p in face})
        assert admits(family, m=3, n=3)


def test_too_many_symbolic_sizes_are_refused():
    sizes = dict(zip("abcdefg", sp.symbols("n:7"), strict=True))
    family = families.blocks(sizes, {(a, b): 1 for a in sizes for b in sizes})
    with pytest.raises(sf.TooLargeError, match="Give numbers"):
        sf.Model(family, "dB", sf.donation()).fixation()


def test_values_that_leave_no_member_are_refused():
    rho = sf.Model(families.regular(N, D), "dB", sf.donation()).fixation(sf.mutants(k))
    for values in [{"N": 2}, {"D": 2 * N}, {"k": 2 * N}]:
        with pytest.raises(sf.ModelError, match="holds only where"):
            rho.subs(values)
    with pytest.raises(sf.ModelError, match="no member"):
        families.regular(N, 2 * N)


def test_conditions_survive_pickling_whatever_the_symbols_assume():
    size, weight = sp.Symbol("n", integer=True, positive=True), sp.Symbol("m", positive=True)
    model = sf.Model(families.islands(2, size, weight), "dB", sf.donation())
    rho = model.fixation()
    copied_model, copied = pickle.loads(pickle.dumps((model, rho)))
    assert copied.valid_for == copied_model.fixation().valid_for == rho.valid_for
    with pytest.raises(sf.ModelError, match="m > 0"):
        copied.subs(m=-1)


def _mean_over_three_partners():
    partners = j, notation.k, l
    distinct = (1 - sp.KroneckerDelta(*two) for two in combinations(partners, 2))
    group = sp.Mul(*distinct, *(w[i, partner] for partner in partners))
    return sf.Game("groups of four", over(group * x[l], *partners) / over(group, *partners))


@pytest.mark.parametrize("family", [families.complete(N), families.regular(N, N - 1)], ids=str)
@pytest.mark.parametrize(
    ("game", "empty"),
    [
        (_mean_over_three_partners(), 3),
        (sf.Game("far", x[i] * over(w[i, l] - 4 / notation.N, l) / (notation.N - 5)), 5),
    ],
)
def test_a_size_at_which_a_payoff_is_zero_over_zero_is_left_out(family, game, empty):
    rho = sf.Model(family, "Bd", game).fixation()
    for size in range(3, 7):
        truth = sf.Model(nx.complete_graph(size), "Bd", game).fixation()
        assert admits(rho, N=size) == agree(rho, truth, N=size) == (size != empty)


def test_a_mean_over_triangles_needs_some():
    k = notation.k
    triangles = over(w[i, k] * w[k, l] * w[l, i], k, l)
    game = sf.Game("triangles", over(w[i, k] * w[k, l] * w[l, i] * x[i], k, l) / triangles)
    rho = sf.Model(families.regular(N, D), "dB", game).fixation()
    prism = sf.Model(nx.circular_ladder_graph(3), "dB", game).fixation()
    assert rho.subs(N=6, D=3, C="1/3") == prism
    assert not admits(rho, N=6, D=3, C=0)


def test_a_degree_at_which_the_rule_stands_still_is_left_out():
    degree = over(w[l, j], l)
    rule = w[i, j] * F[i] / over(w[l, j] * F[l], l) / notation.N * (1 - 2 / degree)
    rho = sf.Model(families.regular(N, D), sf.Rule("slow", rule), sf.donation()).fixation()
    assert [admits(rho, N=6, D=d) for d in (2, 3)] == [False, True]


def test_sizes_in_one_symbol_count_as_one():
    sizes = {f"layer{a}": a * n for a in range(1, 8)}
    family = families.blocks(sizes, dict.fromkeys(product(sizes, repeat=2), 1))
    rho = sf.Model(family, "Bd", sf.constant_fecundity()).fixation()
    assert agree(rho, sf.Expansion((1 / (28 * n), (28 * n - 1) / (56 * n))))  # Moran's
