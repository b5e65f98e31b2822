"""Mutation, fields and switching on small populations, against the chain that lumps nothing."""

import pickle
import random

import networkx as nx
import numpy as np
import pytest
import sympy as sp

import symfix as sf
from symfix.chain.plain import PlainChain
from symfix.costs import costs
from symfix.notation import N, Sum, i, k
from tests.rules import RULES
from tests.wider.models import AT_OWN_RATES, GIFTS, cost, island_model, star_and_clique

n, u, q, nu = sp.symbols("n u q nu")
THIRD = sp.Rational(1, 3)
GAMES = [
    sf.donation(3, 1),
    sf.matrix_game([[3, 0], [5, 1]], "accumulated"),
    sf.constant_fecundity(),
]
CHANCES = [[[THIRD, 2 * THIRD], [0.25, 0.75]], [[0, 1], [1, 0]]]
seeds = pytest.mark.parametrize("seed", range(7))


def graph(seed, size=4):
    rng = random.Random(seed)
    drawn = nx.gnp_random_graph(size, 0.4, seed, directed=seed % 2)
    nx.add_cycle(drawn, rng.sample(range(size), size))
    drawn.add_edge(0, 0)
    for *_, data in drawn.edges(data=True):
        data["weight"] = rng.randint(1, 3)
    return drawn


def same(left, right):
    return all(sp.cancel(a - b) == 0 for a, b in zip(left, right, strict=True))


@seeds
def test_abundance_of_B_to_second_order(seed):
    model = sf.Model(graph(seed), RULES[seed], GAMES[seed % 3], fecundity="linear")
    spontaneous = RULES[seed] != "WF" and seed % 2 == 0
    assert model.verify(u=0.2, bias=THIRD, type="B", order=2, spontaneous=spontaneous)


@seeds
def test_switching_with_every_question(seed):
    rule, both = RULES[seed], sf.switching([graph(seed), graph(seed + 7)], CHANCES[seed == 2])
    model = sf.Model(both, rule, [GAMES[0], GAMES[1]])
    start = ["temperature", [0, 2], sf.mutants(2)][seed % 3]
    assert model.verify(start, order=1 + (rule != "WF"), invader="AB"[seed % 2])
    assert model.verify(u=THIRD, bias=0.25, order=1 + (seed < 2))
    A, B = (model.chain().coefficients(invader=invader) for invader in "AB")
    assert model.advantage().first_order == (A[1] - B[1]) / (4 * A[0])


def test_switching_from_any_start_and_its_neutral_quantities():
    halves = [nx.Graph([(0, 1), (2, 3)]), nx.Graph([(2, 1), (0, 3)])]  # neither is connected
    model = sf.Model(sf.switching(halves, CHANCES[0]), "Bd", sf.donation())
    assert model.verify("any")
    pi = model.reproductive_values()
    assert pi == {node: model.chain().fixation(node, at=0) for node in range(4)}
    identity = model.identity(1e-9)[frozenset({0, 2})]
    assert abs(1 - identity - 1e-9 * model.coalescence_time([0, 2]) / 2) < 1e-15


@pytest.mark.parametrize("rule", ["dB", "Bd", "WF"])
def test_the_large_routes_agree_with_the_small(rule):
    both = sf.switching([graph(1, 5), graph(2, 5)], CHANCES[0])

    def answers(digits=None):
        one, two = (sf.Model(p, rule, GAMES[0]) for p in (graph(1, 5), both))
        expansions = [
            one.abundance(0.1, bias=THIRD, order=2, digits=digits),
            two.abundance(0.1, digits=digits),
            two.fixation(0, order=2, digits=digits),
        ]
        identities = one.identity(0.1, size=3, digits=digits).values()
        return [*(value for rho in expansions for value in rho.coefficients), *identities]

    expected = answers()
    with costs(dense_unknowns=0, matrix_free_sites=0):
        assert sorted(answers()) == sorted(expected)
        for found, exact in zip(sorted(answers(20)), sorted(expected), strict=True):
            assert abs(found - exact) <= abs(exact) / 10**19


def test_mutation_in_listed_events():
    x = sp.symbols("x:3")
    F = [1 + sf.delta * type_ for type_ in x]
    moves = [{1: 0, 2: 0}, {2: 1}, {0: 2, 1: 2}]
    model = sf.Model.from_events([(a, f / sum(F)) for a, f in zip(moves, F, strict=True)], x)
    assert model.verify(u=0.25, bias=THIRD, order=2)
    moran = [[F[i] / sum(F) / 3] * 3 for i in range(3)]
    assert sf.Model.from_transmission(moran, x).verify(u=0.25, bias=THIRD, spontaneous=True)


@pytest.mark.parametrize("rule", ["dB", "Bd", "WF"])
def test_a_family_with_mutation_agrees_with_its_members(rule):
    rho = sf.Model(sf.families.ceiling_fan(n), rule, sf.donation()).abundance(u, bias=nu)
    for size in 1, 2:
        chain = sf.Model(sf.families.ceiling_fan(size), rule, sf.donation()).chain()
        expected = chain.abundance(0.25, bias=THIRD, order=1)
        assert rho.subs(n=size, u=0.25, nu=THIRD).coefficients == expected.coefficients
    with pytest.raises(sf.ModelError, match="holds only where"):
        rho.subs(u=2)


def test_a_switching_family_agrees_with_its_member():
    rho = sf.Model(star_and_clique(n, q), "IM", sf.donation()).fixation("hub1")
    chain = sf.Model(star_and_clique(2, THIRD), "IM", sf.donation()).chain()
    assert rho.subs(n=2, q=THIRD).coefficients == chain.coefficients("hub1")


@pytest.mark.parametrize(("rule", "start"), [("dB", "uniform"), ("Bd", "temperature")])
def test_rare_mutation_gives_the_advantage(rule, start):
    model = sf.Model(nx.lollipop_graph(3, 1), rule, sf.donation())
    assert model.abundance(u).first_order.subs(u, 0) == model.advantage(start).first_order
    assert model.structure_coefficient(u=u).subs(u, 0) == model.structure_coefficient(start)


@pytest.mark.parametrize(("rule", "payoffs"), [("IM", "accumulated"), ("WF", "averaged")])
def test_sigma_under_mutation_decides_a_game_that_is_not_additive(rule, payoffs):
    graph = nx.lollipop_graph(3, 1)
    sigma = sf.Model(graph, rule, sf.donation(payoffs=payoffs)).structure_coefficient(u=THIRD)
    tie = sf.matrix_game([[5, 1], [1 + 3 * sigma, 2]], payoffs)
    assert sf.Model(graph, rule, tie).chain().abundance(THIRD, order=1).first_order == 0


def test_identity_gives_the_neutral_moments_of_the_island_model():
    d, m = sp.symbols("d m")
    within = island_model(d, n, m, "dB").identity(u)[(("site", "site"),)]
    # Débarre's formula for deme mates.
    bottom = (1 - u) * m * (d * u * (n - 1) + 1) + (d - 1) * u * (u * (n - 1) + 1)
    assert same([within], [(1 - u) * (m + u * (d * (1 - m) - 1)) / bottom])


def test_the_structure_coefficients_decide_any_matrix_game():
    a, ring = sp.Matrix([[0, 4, 1], [2, 1, 7], [3, 0, q]]), nx.path_graph(3)
    sigma_1, sigma_2 = sf.Model(ring, "IM", sf.donation()).structure_coefficients(0.2)
    row, column = sum(a[0, :]) / 3, sum(a[:, 0]) / 3
    tie = sigma_1 * (a[0, 0] - a.trace() / 3) + row - column + sigma_2 * (row - sum(a) / 9)
    chain = sf.Model(ring, "IM", sf.matrix_game(a)).chain()
    assert [chain.abundance(0.2, order=1).threshold(q)] == sp.solve(tie, q)


@pytest.mark.parametrize("rule", [AT_OWN_RATES, "Bd"])
def test_symmetry_reads_every_field(rule):
    star = nx.star_graph(4)
    fields = {"cost": {0: 1, 1: 2, 2: 2, 3: 2, 4: 1}, "gift": {(0, 1): 5, (0, 2): 5, (3, 0): 1}}
    if rule is AT_OWN_RATES:
        nx.set_node_attributes(star, {0: 3, 1: 1, 2: 1, 3: 1, 4: 2}, "rate")
    with costs(quotient_sites=2):
        model = sf.Model(star, rule, GIFTS, fields=fields)
        expected = PlainChain(model._process).coefficients(order=2)
        assert model.fixation(order=2).coefficients == expected
        assert model._answers.quotient() is not None
    assert model.chain().coefficients(order=2) == expected


def test_fields_on_blocks():
    a, g = sp.symbols("a g")

    def model(size):
        fields = {
            "rate": {"hub": a, "tip": 1},
            "cost": {"hub": 2, "tip": 1},
            "gift": {("hub", "tip"): g, ("tip", "tip"): 3},
        }
        return sf.Model(sf.families.ceiling_fan(size), AT_OWN_RATES, GIFTS, fields=fields)

    fan, gifts = sf.families.ceiling_fan(2).graph(), {(1, 2): 3, (2, 1): 3, (3, 4): 3, (4, 3): 3}
    fields = {
        "rate": {node: 1 if node else a for node in fan},
        "cost": {node: 1 if node else 2 for node in fan},
        "gift": gifts | {(0, tip): g for tip in range(1, 5)},
    }
    expected = sf.Model(fan, AT_OWN_RATES, GIFTS, fields=fields).chain().coefficients()
    assert same(model(n).fixation().subs(n=2).coefficients, expected)
    assert same(model(2).chain().coefficients(), expected)


def test_a_survey_reads_fields_from_each_graph():
    path = nx.path_graph(3)
    nx.set_node_attributes(path, {0: 1, 1: 2, 2: 5}, "rate")
    rho, error = sf.survey([path, nx.path_graph(3)], AT_OWN_RATES, sf.donation(), progress=False)
    assert rho == sf.Model(path, AT_OWN_RATES, sf.donation()).fixation()
    assert "rate" in str(error) and isinstance(error, sf.ModelError)


@pytest.mark.parametrize("family", [sf.families.complete, sf.families.cycle])
@pytest.mark.parametrize(("rule", "name"), [("dB", "fixation_time"), ("PC", "absorption_time")])
def test_times_for_any_size_agree_with_each_size(family, rule, name):
    start = {frozenset({0, 1}) if family is sf.families.cycle else sf.mutants(2): 0.5, "site": 0.5}
    time = getattr(sf.Model(family(n), rule, GAMES[1]).chain(), name)(start, order=2)
    for size in 6, 13:
        chain = sf.Model(family(size), rule, GAMES[1]).chain()
        assert time.subs(n=size).coefficients == getattr(chain, name)(start, order=2).coefficients


def test_the_times_of_altrock_and_traulsen():
    a, b, c, d = sp.symbols("a b c d")
    everyone, others = sf.families.complete(n, loops=True), sf.families.complete(n)
    game, H = sf.matrix_game([[a, b], [c, d]]), sp.harmonic(n - 1)
    fermi, moran = (
        sf.Model(everyone, rule, game, interaction=others).chain() for rule in ("PC", "Bd")
    )
    slope, synergy = (n * b - n * d - a + d) / (n - 1), (a - b - c + d) / (n - 1)
    absorption, fixation = fermi.absorption_time(order=1), fermi.fixation_time(order=1)
    assert same(absorption.coefficients, [2 * n * H, n * slope * (n - 1 - H)])
    assert same(
        fixation.coefficients, [2 * n * (n - 1), -n * (n - 1) * synergy * (n**2 + n - 6) / 18]
    )
    assert same(
        moran.absorption_time(order=1).coefficients,
        [n * H, slope * n * (n + 1 - 2 * H - 2 / n) / 2],
    )


def test_times_on_the_petersen_graph_keep_their_symbols():
    time = sf.Model(nx.petersen_graph(), "dB", sf.donation()).chain().fixation_time(order=1)
    exact = sf.Model(nx.petersen_graph(), "dB", sf.donation(3, 1), fecundity="linear").chain()
    step = sp.Rational(1, 10**12)
    slope = (exact.fixation_time(at=step) - time.neutral) / step
    assert abs(slope - time.subs(b=3, c=1).first_order) < 1e-8


def test_results_and_models_pickle():
    both = sf.switching([graph(1), graph(2)], CHANCES[0])
    game = sf.hypergraph_game([(0, 1, 2), (2, 3)], lambda m, size: m**2, lambda m, size: m)
    model = sf.Model(both, "dB", game)
    rho = model.abundance(0.1)
    assert (
        pickle.loads(pickle.dumps(model)).abundance(0.1) == pickle.loads(pickle.dumps(rho)) == rho
    )


def test_a_share_of_a_group_is_exact_and_accumulates():
    groups = [(0, 1, 2), (2, 3), (3, 4)]
    shares = (lambda m, size: (m > 0) * m / size * sf.b, lambda m, size: m / size * sf.b)
    game = sf.hypergraph_game(groups, lambda m, size: shares[0](m, size) - sf.c, shares[1])
    assert sf.Model(sf.hypergraph(groups), "dB", game).critical_ratio() == sp.Rational(87484, 40203)
    summed = sf.hypergraph_game(groups, *shares, "accumulated"), sf.donation(payoffs="accumulated")
    assert (
        len({sf.Model(sf.hypergraph(groups), "dB", g).structure_coefficient() for g in summed}) == 1
    )


def test_one_environment_is_no_switching():
    both = sf.switching([nx.path_graph(3), nx.complete_graph(3)], [[0.5, 0.5], [0, 1]])
    model = sf.Model(both, "WF", sf.donation())
    assert model.fixation() == sf.Model(nx.complete_graph(3), "WF", sf.donation()).fixation()
    assert model.verify() and pickle.loads(pickle.dumps(model)).fixation() == model.fixation()


def test_many_types_with_a_game_for_each_environment():
    both = sf.switching([nx.path_graph(3), nx.complete_graph(3)], CHANCES[0])
    games = [sf.matrix_game(np.arange(9).reshape(3, 3) ** power % 7) for power in (2, 3)]
    assert sf.Model(both, "Bd", games).verify(u=0.2, bias=[0.5, 0.25, 0.25], type=2)


def test_an_array_is_a_start():
    model = sf.Model(graph(0), "dB", sf.donation())
    assert model.advantage(np.array([0, 1])) == model.advantage([0, 1])
    assert model.verify(np.array([0, 1])) and model.eta(np.array([1])) == model.eta(1)


PATH, THREE = nx.path_graph(3), sf.matrix_game(np.eye(3, dtype=int))
AT_TIMES_EMPTY = sf.Model(sf.switching([nx.empty_graph(3), PATH], CHANCES[0]), "dB", GAMES[0])
MODEL = sf.Model(PATH, "dB", sf.donation())


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: MODEL.abundance(0), "0 < u ≤ 1"),
        (lambda: MODEL.abundance(1.5), "0 < u ≤ 1"),
        (lambda: MODEL.abundance(sf.delta), "parameter"),
        (lambda: MODEL.abundance(0.1, bias=[0.5, 0.4]), "sum to 1"),
        (lambda: MODEL.abundance(0.1, bias=2), "negative"),
        (lambda: MODEL.abundance(0.1, type=2), "row from 0 to 1"),
        (lambda: MODEL.structure_coefficient(0, u=0.1), "no start"),
        (lambda: MODEL.chain().abundance(0.1, at=1, order=1), "not both"),
        (lambda: sf.Model(graph(0), "WF", GAMES[0]).abundance(0.1, spontaneous=True), "one rep"),
        (lambda: sf.Model(nx.path_graph(3, nx.DiGraph), "dB", GAMES[0]).abundance(0.1), "never"),
        (lambda: sf.Model(PATH, "dB", THREE).fixation(), "2×2 part"),
        (lambda: sf.Model(PATH, "dB", THREE).chain().fixation(), "2×2 part"),
        (lambda: sf.Model(PATH, "dB", THREE).abundance(0.1, order=2), "first order"),
        (lambda: sf.Model(PATH, "dB", THREE).abundance(0.1, bias=0.5), "list of 3"),
        (lambda: sf.Model(PATH, AT_OWN_RATES, GAMES[0]), "has no values"),
        (lambda: sf.Model(PATH, AT_OWN_RATES, GAMES[0], fields={"rate": {0: 1}}), "no value at 1"),
        (lambda: sf.Model(PATH, "dB", GAMES[0], fields={"rate": {}}), "neither the rule"),
        (
            lambda: sf.Model(PATH, AT_OWN_RATES, GAMES[0], fields={"rate": {0: -1, 1: 2, 2: 2}}),
            "neg",
        ),
        (
            lambda: sf.Model(PATH, "dB", sf.Game("g", cost[i] * Sum(cost[i, k], (k, 1, N)))),
            "one index",
        ),
        (lambda: sf.switching([PATH, PATH], [[1, 0], [0, 1]]), "no single stationary"),
        (lambda: sf.switching([PATH, PATH], [[1, 1], [0, 1]]), "sum to 1"),
        (lambda: sf.Model(sf.switching([PATH, graph(0)], CHANCES[0]), "dB", GAMES[0]), "only some"),
        (
            lambda: sf.Model(
                sf.switching([nx.Graph([(0, 1), (2, 3)])] * 2, CHANCES[0]), "dB", GAMES[0]
            ),
            "sizes .2, 2",
        ),
        (lambda: AT_TIMES_EMPTY.fixation("temperature"), "places no mutant"),
        (lambda: AT_TIMES_EMPTY.chain().fixation("temperature", at=1), "places no mutant"),
        (lambda: sf.hypergraph_game([(0, 1)], abs, abs), "number of A's"),
        (lambda: sf.hypergraph([(0, 0)]), "no group"),
        (lambda: sf.Model(PATH, "dB", sf.hypergraph_game([(0, 7)], min, min)), "7"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(sf.ModelError, match=words):
        call()


def test_a_times_harmonic_number_is_set_as_H():
    size, H = sp.symbols("N H")
    chain = sf.Model(sf.families.complete(size), "Bd", sf.constant_fecundity()).chain()
    neutral = chain.absorption_time(order=1).neutral
    assert "H_{N - 1}" in sf.latex(neutral)
    assert sf.check(sf.latex(neutral), neutral).status == "holds"
    assert "H_" not in sf.latex(H * neutral)
