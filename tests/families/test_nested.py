"""Groups within groups, against their concrete members and the full chain."""

import pickle
import random
from collections import Counter
from itertools import combinations, combinations_with_replacement, product

import networkx as nx
import pytest
import sympy as sp
from networkx.algorithms.isomorphism import DiGraphMatcher

import symfix as sf
from symfix import families
from symfix.cli import main
from symfix.families import blocks, tree
from symfix.theory.lineages import Lineages
from tests.families.members import admits, agree, at
from tests.rules import ONE_AT_A_TIME, RULES
from tests.wider.models import AT_OWN_RATES, GIFTS

A, D, k, m, n, p, q, u = sp.symbols("A D k m n p q u")
DILEMMA = sf.matrix_game([[3, 0], [7, 1]])
PAIR = "site", "site"


def archipelagos(A, D, n, far, near):
    return blocks({"site": n}, {PAIR: 1}, copies={"site": [A, D]}, between={PAIR: [far, near]})


def uneven_tree(n, m, k, **options):
    return blocks(
        {"root": 1, "branch": 1, "twig": 1, "leaf": k},
        {("root", "branch"): 1, ("branch", "twig"): 1, ("twig", "leaf"): 1},
        copies={("leaf", "twig"): m, ("leaf", "twig", "branch"): n},
        **options,
    )


def weights(graph):
    return {(a, b): weight for a, b, weight in graph.to_directed().edges(data="weight")}


@pytest.mark.parametrize(("children", "depth"), [(3, 1), (1, 4), (3, 2), (2, 4)])
def test_a_member_is_the_balanced_tree(children, depth):
    assert nx.is_isomorphic(tree(k, depth).graph(k=children), nx.balanced_tree(children, depth))


def test_between_joins_copies_at_the_depth_where_they_part():
    graph = archipelagos(2, 3, 2, 5, 7).graph()
    assert weights(graph) == {
        (a, b): 1 if a // 2 == b // 2 else 7 if a // 6 == b // 6 else 5
        for a, b in product(range(12), repeat=2)
        if a != b
    }
    assert graph.nodes[9] == {"block": "site", "copy": (1, 1)}
    everywhere = blocks({"site": 2}, {PAIR: 1}, copies={"site": [2, 3]}, between={PAIR: 5})
    assert weights(everywhere.graph()) == weights(families.islands(6, 2, 5).graph())


@pytest.mark.parametrize("rule", ONE_AT_A_TIME)
def test_a_tree_holds_from_the_path_up(rule):
    rho = sf.Model(tree(k, 3), rule, sf.donation()).fixation("temperature")
    assert rho.valid_for == (k >= 1,)
    for children in (1, 2):
        truth = sf.Model(nx.balanced_tree(children, 3), rule, sf.donation())
        assert agree(rho, truth.fixation("temperature"), k=children)


def test_a_tree_is_bipartite():
    with pytest.raises(sf.FixationAxiomError):
        sf.Model(tree(k, 3), "WF", sf.donation())


@pytest.mark.parametrize("rule", ["dB", "WF"])
def test_archipelagos_hold_exactly_where_they_say(rule):
    family = archipelagos(A, D, n, 2, 3)
    rho = sf.Model(family, rule, sf.donation()).fixation()
    for sizes in [*product((1, 2), repeat=3), (3, 1, 1), (1, 3, 2)]:
        values = dict(zip("ADn", sizes, strict=True))
        assert admits(rho, **values) == (sp.prod(sizes) >= 2 + (rule == "WF"))
        if admits(rho, **values):
            truth = sf.Model(family.graph(**values), rule, sf.donation()).fixation()
            assert agree(rho, truth, **values)


def test_archipelagos_with_one_rate_of_migration_are_islands():
    nested = sf.Model(archipelagos(A, 3, n, p, q), "dB", sf.donation()).critical_ratio()
    flat = sf.Model(families.islands(3 * A, n, p), "dB", sf.donation()).critical_ratio()
    assert sp.factor(nested.subs(q, p)) == sp.factor(flat)


def random_family(seed):
    """Three blocks in nested or sibling groups, with n in place of one of the counts."""
    rng = random.Random(seed)
    groups = [
        {("a", "b"): [n], ("b",): [2]},
        {("c", "b", "a"): [2], ("a",): [1], ("c",): [n]},
        {("b", "c"): [2], ("c",): [n, 1], ("a",): [2]},
        {("c", "a"): [2, n]},
    ][seed % 4]
    directed = seed % 3 == 0
    pairs = [*product("abc", repeat=2)] if directed else [*combinations_with_replacement("abc", 2)]
    between = {
        pair: [rng.randrange(3) for _ in range(depth)]
        for pair in pairs
        if (depth := sum(len(counts) for group, counts in groups.items() if {*pair} <= {*group}))
    }
    if len(max(groups, key=len)) == 3:  # nothing else joins the outermost copies
        between["b", "b"] = [1]
    return blocks(
        dict.fromkeys("abc", 1) | {"b": 1 + (seed % 4 == 3)},
        {pair: rng.randint(1, 3) for pair in pairs},
        copies=groups,
        between=between,
        loops={rng.choice("abc"): 1},
        directed=directed,
    )


@pytest.mark.parametrize("seed", range(len(RULES)))
def test_random_nested_families(seed):
    family, rule = random_family(seed), RULES[seed]
    game = [sf.donation(payoffs="accumulated"), sf.social_good("ff")][seed % 2]
    rho = sf.Model(family, rule, game).fixation("c", invader="B")
    for size in (1, 2, 3):
        graph = family.graph(n=size)
        truth = sf.Model(graph, rule, game).fixation(len(graph) - 1, invader="B")
        assert admits(rho, n=size) and agree(rho, truth, n=size)


@pytest.mark.parametrize("family", [tree(2, 2), archipelagos(2, 2, 2, 2, 3), uneven_tree(2, 2, 1)])
def test_orbits_are_those_of_the_automorphisms(family):
    graph, places, sites = family.graph().to_directed(), family.places(), family.sites
    matcher = DiGraphMatcher(graph, graph, edge_match=lambda a, b: a == b)
    symmetries = [*matcher.isomorphisms_iter()]
    for size in range(1, 5):
        found = Counter(
            sites.canonical((), tuple(sorted(places[node] for node in I)))[1]
            for I in combinations(graph, size)
        )
        assert sorted(found) == sites.subsets(size)
        for I, count in found.items():
            images = {frozenset(g[places.index(site)] for site in I) for g in symmetries}
            assert len(images) == count == sites.subset_count(I)
            assert family.subset(family.key(I)) == I


def test_orbits_name_starts_and_coalescence_times():
    model = sf.Model(tree(k, 3), "dB", DILEMMA)
    member = sf.Model(tree(2, 3).graph(), "dB", DILEMMA)
    for orbit, nodes in [
        (((("leaf", "leaf"),),), [7, 8]),
        (((("leaf",), ("leaf",)),), [7, 9]),
        ((("leaf",), ("leaf",)), [7, 11]),
        (("root", ("level1", "leaf")), [0, 1, 7]),
    ]:
        assert at(model.coalescence_time(orbit), k=2) == member.coalescence_time(nodes)
    rho = model.fixation([(("level2", "leaf"), ("leaf",))])
    assert rho.valid_for == (k >= 2,) and agree(rho, member.fixation([3, 7, 9]), k=2)


def test_the_start_any_counts_nested_orbits():
    model = sf.Model(archipelagos(A, 2, 2, 2, 3), "dB", sf.donation())
    rho = model.fixation("any")
    counts = {  # among the nodes 0, 1, 2 and 4
        "n_((site))": 4,
        "n_((site,site))": 1,
        "n_((site),(site))": 2,
        "n_((site)),((site))": 3,
    }
    assert {symbol.name for symbol in model.xi.values()} == counts.keys()
    truth = sf.Model(archipelagos(3, 2, 2, 2, 3).graph(), "dB", sf.donation())
    assert agree(rho, truth.fixation([0, 1, 2, 4]), A=3, **counts)


def test_second_order_and_mutants_against_the_full_chain():
    start = sf.mutants(leaf=1, root=1)
    rho = sf.Model(uneven_tree(1, m, 1), "Bd", sf.constant_fecundity()).fixation(start, order=2)
    for twigs in (1, 2):
        chain = sf.Model(uneven_tree(1, twigs, 1), "Bd", sf.constant_fecundity()).chain()
        assert agree(rho, sf.Expansion(tuple(chain.coefficients(start, order=2))), m=twigs)


def test_the_chain_finds_an_orbit_on_a_member():
    family = archipelagos(2, 2, 2, 2, 3)
    chain, on_graph = (sf.Model(f, "dB", DILEMMA).chain() for f in (family, family.graph()))
    orbit = [(("site",), ("site", "site")), (("site",),)]
    assert chain.coefficients(orbit) == on_graph.coefficients([0, 2, 3, 4])


def test_mutation():
    rho = sf.Model(archipelagos(2, D, 2, 2, 3), "dB", sf.donation()).abundance(u)
    for islands in (1, 2):
        truth = sf.Model(archipelagos(2, islands, 2, 2, 3).graph(), "dB", sf.donation())
        assert agree(rho, truth.abundance(sp.Rational(1, 5)), D=islands, u="1/5")


def test_fields():
    fields = {
        "rate": {"root": 1, "branch": 2, "twig": 3, "leaf": 5},
        "cost": {"root": 1, "branch": 0, "twig": 2, "leaf": 1},
        "gift": {("twig", "leaf"): 3, ("twig", "twig"): 2, ("leaf", "branch"): 7},
    }
    siblings = {("twig", "twig"): [0, 1]}
    rho = sf.Model(uneven_tree(2, m, 1, between=siblings), AT_OWN_RATES, GIFTS, fields=fields)
    graph = uneven_tree(2, 2, 1, between=siblings).graph()
    block = dict(graph.nodes(data="block"))
    gifts = {(3 + a, 7 + a): 3 for a in range(4)} | {(7 + a, 1 + a // 2): 7 for a in range(4)}
    by_node = {name: {v: fields[name][block[v]] for v in graph} for name in ("rate", "cost")}
    by_node["gift"] = gifts | dict.fromkeys([(3, 4), (4, 3), (5, 6), (6, 5)], 2)
    truth = sf.Model(graph, AT_OWN_RATES, GIFTS, fields=by_node).fixation()
    assert agree(rho.fixation(), truth, m=2)


def test_switching_and_a_second_graph():
    chances = [[0.75, 0.25], [0.5, 0.5]]
    seasons = [archipelagos(2, D, 1, 1, 0), archipelagos(2, D, 1, 0, 2)]
    rho = sf.Model(sf.switching(seasons, chances), "Bd", sf.donation()).fixation()
    members = [season.graph(D=3) for season in seasons]
    truth = sf.Model(sf.switching(members, chances), "Bd", sf.donation()).fixation()
    assert agree(rho, truth, D=3)
    rho = sf.Model(seasons[0], "dB", DILEMMA, interaction=seasons[1]).fixation()
    assert agree(rho, sf.Model(members[0], "dB", DILEMMA, interaction=members[1]).fixation(), D=3)


def test_a_second_graph_must_be_nested_alike():
    with pytest.raises(sf.ModelError, match="same blocks, sizes and copies"):
        sf.Model(
            archipelagos(2, 3, n, 1, 1), "dB", DILEMMA, interaction=archipelagos(2, 4, n, 1, 1)
        )
    with pytest.raises(sf.ModelError, match="weights of 1"):
        sf.Model(archipelagos(2, 3, n, 1, 2), "dB", DILEMMA, weight=None)


def test_models_and_results_pickle():
    model = sf.Model(archipelagos(2, D, 2, 2, 3), "dB", sf.donation())
    copied, rho = pickle.loads(pickle.dumps((model, model.fixation())))
    assert copied.fixation() == rho == model.fixation()


def test_the_command_takes_a_tree(capsys):
    assert main(["fixation", "tree:k,2"]) == 0
    assert "k >= 1" in capsys.readouterr().out
    assert main(["fixation", "tree:k,d"]) == 2


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"copies": {("a", "b"): 2, ("b", "c"): 2}}, "overlap"),
        ({"copies": {("a", "b"): 2, ("b", "a"): 2}}, r"\[outer, inner\]"),
        ({"copies": {("a", "a"): 2}}, "once"),
        ({"copies": {(): 2}}, "once"),
        ({"copies": {"a": []}}, "copies of 'a'"),
        ({"copies": {"a": [2, 0]}}, "whole number"),
        ({"copies": {"a": [2, 2]}, "between": {("a", "a"): [1]}}, "2 in all"),
        ({"copies": {"a": [2, 2]}, "between": {("a", "a"): [1, -1]}}, "negative"),
        ({"copies": {"a": 2, "b": 2}, "between": {("a", "b"): [1]}}, "one repeated group"),
    ],
)
def test_a_faulty_description_is_refused(options, complaint):
    with pytest.raises(sf.ModelError, match=complaint):
        blocks(dict.fromkeys("abc", 1), {}, **options)


@pytest.mark.parametrize(
    ("orbit", "complaint"),
    [
        (["leaf", "leaf"], "which sites share a copy"),
        ([("leaf", "leaf")], "which sites share a copy"),
        ([("root", "leaf")], "one repeated group"),
        ([(("level1", "leaf"),)], "one repeated group"),
        ([((("leaf",),),)], "one repeated group"),
        ([()], "one repeated group"),
        ([(("leaf",), ("leaf",), ("leaf",))], "so many sites or copies"),
    ],
)
def test_a_faulty_orbit_is_refused(orbit, complaint):
    with pytest.raises(sf.ModelError, match=complaint):
        tree(2, 3).subset(orbit)


@pytest.mark.parametrize("depth", [0, 1.5, n])
def test_the_depth_is_a_whole_number(depth):
    with pytest.raises(sf.ModelError, match="whole number"):
        tree(k, depth)


def test_what_is_out_of_reach_is_refused():
    for build in (lambda: tree(2, 10**9), lambda: blocks({"a": 1}, {}, copies={"a": [2] * 999})):
        with pytest.raises(sf.TooLargeError, match="at most 20 groups"):
            build()
    with pytest.raises(sf.TooLargeError, match="Give numbers"):
        sf.Model(uneven_tree(n, m, k), "Bd", DILEMMA).fixation()


def test_a_deep_trees_reproductive_values_take_no_pairs(monkeypatch):
    sizes, step = set(), Lineages.step
    monkeypatch.setattr(Lineages, "step", lambda self, I: sizes.add(len(I)) or step(self, I))
    pi = sf.Model(tree(2, 8), "dB", sf.donation()).reproductive_values()
    assert pi["leaf"] == sp.Rational(1, 2 * nx.balanced_tree(2, 8).number_of_edges())
    assert sizes == {1}


def test_a_single_site_that_not_all_lineages_reach_is_no_root():
    family = blocks({"a": 1, "b": n}, {("b", "a"): 1}, directed=True)
    with pytest.raises(sf.FixationAxiomError):
        sf.Model(family, "Bd", sf.donation())
