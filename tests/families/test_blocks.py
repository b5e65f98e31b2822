"""Block families against their concrete members, from the smallest up."""

import pickle
from collections import Counter
from itertools import combinations, product

import networkx as nx
import pytest
import sympy as sp

import symfix as sf
from symfix import delta, families
from symfix.families import blocks
from tests.families.members import GENERAL, admits, agree, at, same
from tests.rules import LINK, RULES

m, n, g, k, a = sp.symbols("m n g k a")
DILEMMA = sf.matrix_game([[3, 0], [7, 1]])
NAMED = [
    families.complete(n),
    families.complete(n, loops=True),
    families.star(n),
    families.complete_bipartite(m, n),
    families.ceiling_fan(n),
    families.joined_stars(m, n),
    families.rich_club(m, n),
    families.islands(m, n, sp.Rational(1, 3)),
]
# A clique of guards, joined to a queen and to workers that cannot reach her.
HIVE = blocks(
    {"queen": 1, "guard": m, "worker": n},
    {("queen", "guard"): 2, ("guard", "guard"): 1, ("guard", "worker"): 1},
)
DIRECTED = blocks(
    {"a": n, "b": 1, "c": 2},
    {("a", "b"): 1, ("b", "c"): 2, ("c", "a"): 1, ("a", "a"): 3},
    loops={"b": 1},
    directed=True,
)
TWO_GROUPS = blocks(
    {"hub": 1, "leaf": 1, "pair": 2},
    {("hub", "leaf"): 2, ("pair", "pair"): 1, ("hub", "pair"): 1},
    copies={("hub", "leaf"): g, "pair": n},
    between={("hub", "leaf"): 1},
)


def members(family, largest=2):
    names = sorted(symbol.name for symbol in family.symbols)
    for sizes in product(range(1, largest + 1), repeat=len(names)):
        if admits(family, **(values := dict(zip(names, sizes, strict=True)))):
            yield values, family.graph(**values)


def nodes(graph, block):
    return [node for node, name in graph.nodes(data="block") if name == block]


def orbit(graph, subset, repeated):
    """Write a set of nodes as a key: those in one copy of a `repeated` group share a tuple."""
    parts = {}
    for node in subset:
        block, copy = graph.nodes[node]["block"], graph.nodes[node]["copy"]
        group = next((group for group in repeated if block in group), None)
        parts.setdefault((group, copy) if group else node, []).append(block)
    return tuple(tuple(part) if isinstance(p, tuple) else part[0] for p, part in parts.items())


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("family", NAMED, ids=str)
def test_named_families_hold_exactly_where_they_say(family, rule):
    try:
        rho = sf.Model(family, rule, sf.donation()).fixation("temperature")
    except sf.FixationAxiomError:
        assert rule == "WF" and all(nx.is_bipartite(graph) for _, graph in members(family))
        return
    for values, graph in members(family, 4 - len(family.symbols)):
        if rule == "WF" and nx.is_bipartite(graph):
            assert not admits(rho, **values)
        else:
            truth = sf.Model(graph, rule, sf.donation()).fixation("temperature")
            assert admits(rho, **values) and agree(rho, truth, **values)


@pytest.mark.parametrize(
    ("family", "rule", "game", "block"),
    [
        (HIVE, "dB", DILEMMA, "worker"),
        (HIVE, "WF", sf.social_good("ff"), "queen"),
        (DIRECTED, "Bd", DILEMMA, "a"),
        (DIRECTED, "IM", sf.public_goods(3), "c"),
        (TWO_GROUPS, "bD", sf.donation(payoffs="accumulated"), "leaf"),
        (families.star(n), LINK, GENERAL, "hub"),
        (families.star(n - 1), "Db", DILEMMA, "leaf"),
    ],
)
def test_other_structures_games_and_questions(family, rule, game, block):
    model = sf.Model(family, rule, game)
    rho, advantage = model.fixation(block, invader="B"), model.advantage(block, "uniform")
    checked = [pair for pair in members(family, 4 - len(family.symbols)) if admits(rho, **pair[0])]
    assert len(checked) >= 2
    for values, graph in checked:
        member, site = sf.Model(graph, rule, game), nodes(graph, block)[0]
        assert agree(rho, member.fixation(site, invader="B"), **values)
        assert agree(advantage, member.advantage(site, "uniform"), **values)
        assert (
            at(model.reproductive_values()[block], **values) == member.reproductive_values()[site]
        )


@pytest.mark.parametrize("rule", ["dB", "PC", "WF"])
def test_sigma(rule):
    family = families.rich_club(m, n)
    sigma = sf.Model(family, rule, sf.donation()).structure_coefficient()
    truth = sf.Model(family.graph(m=2, n=3), rule, sf.donation()).structure_coefficient()
    assert at(sigma, m=2, n=3) == truth


def test_mutants_by_block_and_mixtures():
    model = sf.Model(families.ceiling_fan(n), "dB", DILEMMA)
    graph = families.ceiling_fan(3).graph()
    member = sf.Model(graph, "dB", DILEMMA)
    draws = {frozenset([0, *tips]): sp.Rational(1, 15) for tips in combinations(range(1, 7), 2)}
    assert agree(model.fixation(sf.mutants(hub=1, tip=k)), member.fixation(draws), n=3, k=2)
    assert agree(model.fixation(sf.mutants(k)), member.fixation(sf.mutants(4)), n=3, k=4)
    assert agree(model.fixation([("tip", "tip")]), member.fixation([1, 2]), n=3)
    assert agree(model.fixation([("tip",), ("tip",)]), member.fixation([1, 3]), n=3)
    mixed = model.fixation({"hub": a + delta, "tip": 1 - a - delta})
    assert agree(mixed, member.fixation({0: a + delta, 1: 1 - a - delta}), n=3)


@pytest.mark.parametrize(
    ("family", "repeated", "values", "mutants"),
    [
        (families.star(n), [], {"n": 4}, [0, 1, 2]),
        (families.islands(g, n, 2), [("site",)], {"g": 3, "n": 2}, [0, 1, 2, 4]),
        (TWO_GROUPS, [("hub", "leaf"), ("pair",)], {"g": 2, "n": 2}, [0, 2, 3, 4, 6]),
    ],
    ids=str,
)
def test_orbits_name_any_start_and_eta_and_coalescence_times(family, repeated, values, mutants):
    game, graph = sf.donation() if family is TWO_GROUPS else DILEMMA, family.graph(**values)
    model, member = sf.Model(family, "dB", game), sf.Model(graph, "dB", game)
    rho = model.fixation("any")
    subsets = (I for size in (1, 2, 3) for I in combinations(mutants, size))
    counts = Counter(model.xi[orbit(graph, I, repeated)].name for I in subsets)
    counts = {symbol.name: counts[symbol.name] for symbol in model.xi.values()}
    assert agree(rho, member.fixation(mutants), **values, **counts)
    eta = {model.xi[key]: value for key, value in model.eta(sf.mutants(2)).items()}
    for I, truth in member.eta(sf.mutants(2)).items():
        key = orbit(graph, I, repeated)
        assert at(eta[model.xi[key]], **values) == truth
        assert at(model.coalescence_time(key), **values) == member.coalescence_time(I)


def test_the_game_may_be_played_on_another_family():
    sizes = {"hub": 1, "leaf": n}
    clique = blocks(sizes, {("leaf", "leaf"): 1, ("hub", "leaf"): a})
    rho = sf.Model(families.star(n), "dB", DILEMMA, interaction=clique).fixation()
    for size in (1, 2, 4):
        graphs = families.star(size).graph(), clique.graph(n=size)
        truth = sf.Model(graphs[0], "dB", DILEMMA, interaction=graphs[1]).fixation()
        assert admits(rho, n=size, a=1) and agree(rho, truth, n=size)


@pytest.mark.parametrize("family", [families.complete(n), families.star(n)], ids=str)
def test_second_order_against_the_full_chain(family):
    rho = sf.Model(family, "Bd", sf.donation()).fixation(order=2)
    for values, graph in members(family, 3):
        truth = sf.Model(graph, "Bd", sf.donation()).chain().coefficients("uniform", order=2)
        assert admits(rho, **values) and agree(rho, sf.Expansion(tuple(truth)), **values)


def test_symbolic_weights_on_a_small_graph():
    def kite(p, q):
        return nx.Graph([(0, 1, {"weight": p}), (1, 2), (2, 0, {"weight": q}), (2, 3)])

    rho = sf.Model(kite(a, k), "dB", sf.donation()).fixation()
    assert rho.first_order.is_rational_function(a, k) and set(rho.valid_for) == {a > 0, k > 0}
    truth = sf.Model(kite(3, 0.5), "dB", sf.donation()).chain().coefficients("uniform", order=1)
    assert same(rho.subs(a=3, k=0.5).first_order, truth[1])


def test_a_model_of_a_family_pickles():
    model = sf.Model(HIVE, "dB", sf.constant_fecundity())
    assert pickle.loads(pickle.dumps(model)).fixation() == model.fixation()


@pytest.mark.parametrize(
    ("arguments", "options", "complaint"),
    [
        (({"a": 0}, {}), {}, "whole number"),
        (({"a": 1}, {}), {}, "at least 2"),
        (([n], {}), {}, "must be a dict"),
        (({"a": n}, {("a", "z"): 1}), {}, "no block"),
        (({"a": n}, {"a": 1}), {}, "no pair"),
        (({"a": n}, {("a", "a"): -1}), {}, "negative"),
        (({"a": n, "b": n}, {("a", "b"): 1, ("b", "a"): 2}), {}, "directed=True"),
        (({"a": n}, {}), {"between": {("a", "a"): 1}}, "repeated"),
    ],
)
def test_a_faulty_description_is_refused(arguments, options, complaint):
    with pytest.raises(sf.ModelError, match=complaint):
        blocks(*arguments, **options)


def test_a_member_needs_valid_sizes_of_reasonable_magnitude():
    for values in [{}, {"n": 0}, {"n": 1.5}, {"q": 2}]:
        with pytest.raises(sf.ModelError):
            families.star(n).graph(**values)
    with pytest.raises(sf.TooLargeError):
        families.complete(n).graph(n=10**5)


@pytest.mark.parametrize(
    ("family", "rule", "game", "order"),
    [
        (families.islands(20, 20, 2), "WF", sf.constant_fecundity(), 8),
        (families.complete(n), "WF", GENERAL, 5),
        (families.ceiling_fan(n), "dB", sf.donation(), 9),
    ],
)
def test_an_order_out_of_reach_is_refused_before_any_work(family, rule, game, order):
    with pytest.raises(sf.TooLargeError, match=rf"Order {order} .* unknowns.*Lower the order"):
        sf.Model(family, rule, game).fixation(order=order)


def test_a_size_that_is_an_expression_is_named_as_given():
    model = sf.Model(families.complete_bipartite(n, m - n), "dB", sf.donation())
    with sf.limits(symbolic_seconds=1e-6), pytest.raises(sf.TooLargeError, match=r"\(m - n\)"):
        model.fixation()
