"""All regular graphs at once, against single graphs, of which some are not vertex-transitive."""

import pickle
from itertools import combinations, product

import networkx as nx
import pytest
import sympy as sp

import symfix as sf
from symfix import b, c, delta, notation
from symfix.closed.ansatz import n_A
from symfix.notation import F, i, j, k, l, w, x
from tests.families.members import GENERAL, agree, at, over, same
from tests.rules import LINK, ONE_AT_A_TIME, RULES

N, d, K, r = sp.symbols("N d K r")
REGULAR = sf.families.regular(N, d)
TRIANGLE_AND_SQUARE = nx.disjoint_union(nx.cycle_graph(3), nx.cycle_graph(4))
UNEVEN = nx.complement(TRIANGLE_AND_SQUARE)  # its sites lie in 2 or in 3 triangles
PRISM = nx.circular_ladder_graph(3)
GRAPHS = [nx.cycle_graph(3), nx.complete_graph(4), UNEVEN, nx.petersen_graph()]


def sizes(graph):
    return {"N": len(graph), "d": graph.degree[0]}


def walk_matrix(graph):
    return sp.Matrix(nx.to_numpy_array(graph, range(len(graph)), dtype=int)) / graph.degree[0]


def counts(graph, mutants):
    p, xi = walk_matrix(graph), sp.Matrix([int(n in mutants) for n in range(len(graph))])
    return {"n_A": len(mutants)} | {f"Q_{n}": (xi.T * p**n * xi)[0] for n in (1, 2, 3)}


def test_the_corollary_is_derived():
    model = sf.Model(REGULAR, "dB", sf.donation())
    n, Q_1, Q_2 = sp.symbols("n_A Q_1 Q_2")
    assert model.xi == {"n_A": n, "Q_1": Q_1, "Q_2": Q_2}
    corollary = (-c * (n * (N - n - 1) + Q_1) + b * (n * ((N - n) / d - 2) + Q_1 + Q_2)) / (2 * N)
    assert same(model.fixation("any").expr, n / N + delta * corollary)
    assert model.critical_ratio() == d * (N - 2) / (N - 2 * d)


@pytest.mark.parametrize("rule", [*RULES, LINK])
def test_every_rule_and_start_agrees_with_members(rule):
    family = sf.Model(REGULAR, rule, sf.donation())
    drawn, anywhere = family.fixation(sf.mutants(K)), family.fixation("any", invader="B")
    for graph in GRAPHS:
        member, values = sf.Model(graph, rule, sf.donation()), sizes(graph)
        for start in ["uniform", "temperature", 2]:
            assert agree(family.fixation(start), member.fixation(start), **values)
        assert agree(drawn, member.fixation(sf.mutants(2)), K=2, **values)
        truth = member.fixation([0, 2], invader="B")
        assert agree(anywhere, truth, **values, **counts(graph, [0, 2]))
        assert same(at(family.structure_coefficient(), **values), member.structure_coefficient())


GAMES = [
    sf.constant_fecundity(),
    sf.donation(payoffs="accumulated"),
    sf.donation(3, 1),
    *map(sf.social_good, ["pp", "ff", "pf"]),
    sf.matrix_game([[b - c + 1, 1 - c], [b + 1, 1]]),
    sf.Game("commons", b * over(x[k], k) ** 2 / notation.N - c * sp.exp(x[i])),
]


@pytest.mark.parametrize(("game", "rule"), list(zip(GAMES, [*RULES, "dB"], strict=True)))
def test_additive_games_agree_with_a_member(game, rule):
    options = {"fecundity": lambda t: 1 + sp.tanh(2 * t)}
    family, member = (sf.Model(g, rule, game, **options) for g in (REGULAR, UNEVEN))
    values = sizes(UNEVEN) | counts(UNEVEN, [0, 1, 3])
    assert agree(family.fixation("any"), member.fixation([0, 1, 3]), **values)
    assert family.degree == member.degree


def test_a_mixture_may_depend_on_selection():
    start = {sf.mutants(1): sp.S.Half + delta, sf.mutants(3): sp.S.Half - delta}
    family, member = (sf.Model(g, "IM", sf.donation()) for g in (REGULAR, UNEVEN))
    assert agree(family.fixation(start), member.fixation(start), N=7, d=4)
    assert agree(family.advantage(start, "uniform"), member.advantage(start, "uniform"), N=7, d=4)
    family, member = (sf.Model(g, "IM", GENERAL) for g in (REGULAR, UNEVEN))
    assert agree(family.advantage(start), member.advantage(start), N=7, d=4)


@pytest.mark.parametrize("rule", RULES)
def test_the_advantage_in_any_two_by_two_game_needs_only_pairs(rule):
    family, member = (sf.Model(g, rule, GENERAL) for g in (REGULAR, UNEVEN))
    values = sizes(UNEVEN) | counts(UNEVEN, [0, 1, 3])
    assert agree(family.advantage("any"), member.advantage([0, 1, 3]), **values)
    with pytest.raises(sf.NoClosedFormError, match="triples"):
        family.fixation()


@pytest.mark.parametrize("rule", ONE_AT_A_TIME)
def test_public_goods_agree_where_all_sites_are_equally_clustered(rule):
    family = sf.Model(REGULAR, rule, sf.public_goods(r)).fixation("any")
    for graph, C in [(PRISM, sp.Rational(1, 3)), (nx.complete_graph(4), 1)]:
        truth = sf.Model(graph, rule, sf.public_goods(r)).fixation([0, 1])
        assert agree(family, truth, C=C, **sizes(graph), **counts(graph, [0, 1]))


def test_the_clustering_assumption_is_stated_and_needed():
    rho = sf.Model(REGULAR, "dB", sf.public_goods(r)).fixation()
    assert "every site has the clustering coefficient C" in rho._context.description
    mean = sp.Rational(sum(nx.triangles(UNEVEN).values()), 7 * 6)
    truth = sf.Model(UNEVEN, "dB", sf.public_goods(r)).fixation(0)
    assert not agree(rho, truth, N=7, d=4, C=mean)
    with pytest.raises(sf.ModelError, match="1 >= C"):
        rho.subs(C=2)


def test_the_users_own_symbols_are_not_captured():
    rho = sf.Model(REGULAR, "dB", sf.public_goods(r, cost=sp.Symbol("C"))).fixation()
    assert {v.name for v in rho.first_order.free_symbols} == {"N", "d", "r", "C", "C'"}
    with pytest.raises(sf.ModelError, match="Q_1"):
        sf.Model(REGULAR, "dB", sf.donation(b=sp.Symbol("Q_1"))).fixation("any")


@pytest.mark.parametrize("rule", ["dB", "PC", "WF"])
def test_neutral_quantities_are_means_over_walks(rule):
    family, member = (sf.Model(g, rule, sf.donation()) for g in (REGULAR, UNEVEN))
    assert family.reproductive_values() == {"site": 1 / N}
    for start, symmetrised in [("uniform", False), (sf.mutants(3), True)]:
        means, eta = (model.eta(start, symmetrised=symmetrised) for model in (family, member))
        assert list(means) == ([0, 2] if rule == "WF" else [0, 1, 2, 3])
        for n, mean in means.items():
            p = walk_matrix(UNEVEN) ** n
            pairs = product(range(7), repeat=2)
            assert at(mean, N=7, d=4) == sum(p[a] * eta[frozenset(a)] for a in pairs) / 7


def test_the_ansatz_solves_its_own_system():
    ansatz = sf.Model(REGULAR, "IM", sf.donation())._answers.ansatz("A")
    for function in ansatz.drift:
        terms = (ansatz.solution[f] * image.get(function, 0) for f, image in ansatz.images.items())
        assert not sum(terms, ansatz.drift[function])
    assert set(ansatz.images) == {n_A**2, n_A, *sp.symbols("Q_1 Q_2")}


def test_sizes_may_be_numbers_or_expressions():
    assert sf.Model(sf.families.regular(10, 3), "dB", sf.donation()).critical_ratio() == 6
    rho = sf.Model(sf.families.regular(2 * N, N - 1), "dB", sf.donation()).fixation()
    assert rho.valid_for == (N >= 3,)
    assert rho.subs(N=4).critical_ratio() == 9
    assert sf.families.regular(N, 4).valid_for == (N >= 5,)


def test_members_are_connected_simple_and_regular():
    for degree, size in combinations(range(2, 10), 2):
        if size * degree % 2:
            with pytest.raises(sf.ModelError, match="Mod"):
                REGULAR.graph(N=size, d=degree)
            continue
        graph = REGULAR.graph(N=size, d=degree)
        assert nx.is_connected(graph) and not nx.number_of_selfloops(graph)
        assert [n for _, n in graph.degree] == [degree] * size


@pytest.mark.parametrize("arguments", [(5, 3), (4, 4), (N, 1), (2, d), (N, N), (N, 2.5), ("N", 3)])
def test_a_family_without_members_is_refused(arguments):
    with pytest.raises(sf.ModelError):
        sf.families.regular(*arguments)


def test_wright_fisher_says_that_it_excludes_bipartite_members():
    rho = sf.Model(REGULAR, "WF", sf.donation()).fixation()
    assert "not bipartite" in rho._context.description
    assert rho.subs(N=5, d=2).neutral == sp.Rational(1, 5)
    with pytest.raises(sf.ModelError, match="holds only where"):
        rho.subs(N=6, d=2)


def test_a_degree_at_which_the_rule_is_undefined_is_excluded():
    game = sf.Game("others", x[i] * (over(w[i, k], k) - 2) ** 2 / (over(w[i, l], l) - 2))
    assert (d >= 3) in sf.Model(REGULAR, "dB", game).fixation().valid_for


TWO_STEPS = over(w[i, k] * w[k, j], k) / over(w[i, k], k) ** 2
THRESHOLD = sf.Game("any help", sp.Min(1, over(w[i, k] * x[k], k)))
FAR = sf.Game("far", over(w[i, k] * w[k, l] * w[l, j] * x[j], k, l, j))


@pytest.mark.parametrize(
    ("rule", "game", "ask", "reason"),
    [
        ("dB", sf.donation(), lambda m: m.fixation(order=2), "order 2"),
        ("dB", sf.donation(), lambda m: m.fixation([0, 1]), "Q_1"),
        ("dB", sf.donation(), lambda m: m.coalescence_time([0, 1]), "where the 2 sites lie"),
        ("dB", THRESHOLD, sf.Model.fixation, "no polynomial"),
        ("dB", FAR, sf.Model.fixation, "returns after 4 steps"),
        ("dB", sf.group_game([0, 1, 2], [1, 1, 1]), sf.Model.fixation, "give d as a number"),
        (sf.Rule("far", TWO_STEPS * F[i] / over(F[k], k)), GENERAL, repr, "random neighbour"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_the_sizes_leave_open_is_named(rule, game, ask, reason):
    with pytest.raises(sf.NoClosedFormError, match=reason):
        ask(sf.Model(REGULAR, rule, game))


@pytest.mark.parametrize(
    "transmission", [w[i, j] * F[i] / notation.N, w[i, j] * F[i] / over(w[k, j], k) / notation.N]
)
def test_a_rule_that_is_no_probability_is_refused(transmission):
    with pytest.raises(sf.ModelError, match="Normalise"):
        sf.Model(REGULAR, sf.Rule("loose", transmission), sf.donation())


@pytest.mark.parametrize("family", [REGULAR, sf.families.cycle(N)], ids=str)
def test_questions_about_named_sites_point_to_a_member(family):
    model = pickle.loads(pickle.dumps(sf.Model(family, "dB", sf.donation())))
    for ask in [model.drift, lambda: model.x, lambda: model.fourier(0, 1)]:
        with pytest.raises(sf.ModelError, match=r"family\.graph"):
            ask()
    for start in ["hub", -1, [0, 0], [], ["site", "site"], sf.mutants(leaf=1), sf.mutants(0)]:
        with pytest.raises(sf.ModelError):
            model.fixation(start)
    with pytest.raises(sf.ModelError, match="interaction"):
        sf.Model(family, "dB", sf.donation(), interaction=sf.families.star(N))


def test_a_sum_may_bind_an_index_that_is_in_use():
    game = sf.Game("shadow", over(x[k] / (w[i, k] + over(w[i, k], k)), k))
    family, member = (sf.Model(g, "dB", game).fixation() for g in (REGULAR, UNEVEN))
    assert agree(family, member, N=7, d=4)


def test_a_start_may_not_use_the_name_of_the_clustering_coefficient():
    model = sf.Model(REGULAR, "dB", sf.public_goods(r))
    with pytest.raises(sf.ModelError, match="another name"):
        model.fixation(sf.mutants(sp.Symbol("C")))


@pytest.mark.parametrize(("rule", "loops"), [("IM", False), ("Bd", True)])
def test_a_game_played_with_everyone(rule, loops):
    size, degree, *payoffs = sp.symbols("N d R S T P")
    game = sf.matrix_game([payoffs[:2], payoffs[2:]], "accumulated" if loops else "averaged")
    everyone = sf.families.complete(size, loops)
    for family, graph, question in [
        (sf.families.regular(size, degree), nx.circulant_graph(6, [1, 3]), sf.Model.advantage),
        (sf.families.cycle(size), nx.cycle_graph(7), sf.Model.fixation),
    ]:
        rho = question(sf.Model(family, rule, game, interaction=everyone))
        values = {size: len(graph)} | ({degree: 3} if degree in family.symbols else {})
        truth = question(sf.Model(graph, rule, game, interaction=everyone.graph(N=len(graph))))
        assert sp.expand(rho.subs(values).first_order - truth.first_order) == 0


def test_the_one_third_law_on_a_cycle_whose_game_is_played_with_everyone():
    size, x = sp.symbols("N x")
    game, everyone = sf.matrix_game([[1 - x, 0], [0, x]]), sf.families.complete(size)
    rho = sf.Model(sf.families.cycle(size), "dB", game, interaction=everyone).fixation()
    assert [rho.subs(N=n).threshold(x) for n in (5, 6)] == [sp.Rational(17, 45), sp.Rational(3, 8)]
    assert sp.limit(rho.threshold(x), size, sp.oo) == sp.Rational(1, 3)
