"""The propositions for every graph: as the paper prints them, and equal to the full chain."""

import pickle
from functools import cache
from random import Random

import networkx as nx
import pytest
import sympy as sp

import symfix as sf
from symfix.families import arbitrary, transitive
from symfix.notation import F, Sum, b, c, edge, i, j, k, l, w, x
from symfix.notation import N as SITES
from tests.rules import LINK, RULES

N, u, nu, a = sp.symbols("N u nu a")
rate, gift = sp.IndexedBase("rate"), sp.IndexedBase("gift")


def over(term, index=k):
    return Sum(term, (index, 1, SITES))


DB = w[i, j] * F[i] / over(w[k, j] * F[k])
BD = F[i] / over(F[k]) * w[i, j] / over(w[i, k])
OWN_RULES = [
    LINK,
    sf.Rule("mixed", DB / SITES / 3 + 2 * BD / 3),
    sf.Rule("lazy", w[i, j] * F[i] / (2 * F[j] + over(w[k, j] * F[k])), synchronous=True),
    sf.Rule(
        "two steps",
        over(w[i, l] * w[l, j], l) * F[i] / over(over(w[k, l] * w[l, j], l) * F[k]) / SITES,
    ),
    sf.Rule("modest", w[i, j] / (over(w[i, k]) + over(w[k, j])) * F[i] / (F[i] + F[j]) / SITES),
    sf.Rule("near", edge[i, j] / w[i, j] * F[i] / over(edge[k, j] / w[k, j] * F[k]) / SITES),
]
GAMES = {
    "constant": sf.constant_fecundity(),
    "averaged": sf.donation(),
    "accumulated": sf.donation(payoffs="accumulated"),
    "ff": sf.social_good("ff"),
    "pf": sf.social_good("pf"),
    "public": sf.public_goods(7),
    "matrix": sf.matrix_game([[31, 2], [53, 11]]),
    "own": sf.Game("own", a * x[i] * over(edge[i, k] * x[k]) - c * over(x[k]) / over(w[i, k])),
}


def drawn(seed, directed=False, sites=4):
    """Return a ring with a chord, a loop and uneven weights."""
    random, graph = Random(str(seed)), nx.DiGraph() if directed else nx.Graph()
    pairs = [*((n, (n + 1) % sites) for n in range(sites)), (0, 2), (1, 1), (1, 0)]
    graph.add_weighted_edges_from((*pair, random.randint(1, 6)) for pair in pairs)
    return graph


def same(left, right):
    return all(sp.cancel(p - q) == 0 for p, q in zip(left, right, strict=True))


def by_chain(model, start, invader="A"):
    return model.chain().coefficients(start, order=1, invader=invader)


def name(value):
    return getattr(value, "name", value)


@pytest.mark.parametrize(
    ("rule", "game", "start", "invader", "kind"),
    [
        ("dB", "constant", "temperature", "A", "directed"),
        ("dB", "matrix", "any", "B", "two"),
        ("Bd", "ff", "temperature", "B", ""),
        ("Bd", "public", sf.mutants(2), "A", "directed"),
        ("Db", "accumulated", "temperature", "A", "two"),
        ("bD", "constant", "any", "B", ""),
        ("bD", "pf", "uniform", "A", "two directed"),
        ("IM", "averaged", "uniform", "A", ""),
        ("PC", "own", "uniform", "B", "directed"),
        ("WF", "matrix", sf.mutants(2), "A", ""),
    ],
    ids=str,
)
def test_the_printed_formula_equals_the_full_chain(rule, game, start, invader, kind):
    """Each rule, game, start and kind of graph takes its turn."""
    directed, two = "directed" in kind, "two" in kind
    graph, second = (
        drawn((rule, game), directed),
        drawn((game, rule), not directed) if two else None,
    )
    family = arbitrary(N, not directed) if two else None
    model = sf.Model(arbitrary(N, directed), rule, GAMES[game], interaction=family)
    sites = [0, 3] if start == "any" else None
    rho = model.fixation(start, invader=invader).on(graph, interaction=second, start=sites)
    truth = sf.Model(graph, rule, GAMES[game], interaction=second)
    assert same(rho.coefficients, by_chain(truth, sites or start, invader))


@pytest.mark.parametrize("rule", OWN_RULES, ids=name)
def test_a_rule_of_the_users_own(rule):
    directed = rule.name in ("lazy", "near")
    game = GAMES["constant"] if rule.name in ("two steps", "mixed", "near") else sf.donation(7, 3)
    graph, start = drawn(rule.name, directed), "temperature" if rule.name == "modest" else "uniform"
    rho = sf.Model(arbitrary(N, directed), rule, game).fixation(start)
    truth = by_chain(sf.Model(graph, rule, game), start)
    assert same(rho.on(graph).coefficients, truth)


@pytest.mark.parametrize(
    ("rule", "start"), [("dB", "uniform"), ("Bd", "temperature"), ("WF", "any")]
)
def test_the_advantage_needs_only_pairs(rule, start):
    graph, game, sites = drawn(rule), GAMES["matrix"], [1] if start == "any" else None
    share = sf.Model(arbitrary(N), rule, game).advantage(start)
    assert max(len(entry.indices) for d in share.definitions for entry in d.atoms(sp.Indexed)) == 2
    A, B = (by_chain(sf.Model(graph, rule, game), sites or start, invader) for invader in "AB")
    expected = sp.S.Half, (A[1] - B[1]) / (4 * A[0])
    assert same(share.on(graph, start=sites).coefficients, expected)


def written(rho):
    """Return the formula and its definitions as text, without the limits of the sums."""
    lines = [str(rho.first_order), *(f"{d.lhs} = {d.rhs}" for d in rho.definitions)]
    return [line.replace(", 1, N)", ")") for line in lines]


@pytest.mark.parametrize(
    ("rule", "walk", "recurrence"),
    [
        (
            "dB",
            "p2[i, j]",
            "N*(-2*xi[i]*xi[j] + xi[i] + xi[j])/2"
            " + Sum(eta_tilde[i, k]*p[j, k] + eta_tilde[k, j]*p[i, k], (k))/2",
        ),
        (
            "Bd",
            "p[j, i]",
            "(N*(-2*xi[i]*xi[j] + xi[i] + xi[j])"
            " + Sum(eta_tilde[i, k]*p[k, j] + eta_tilde[k, j]*p[k, i], (k)))/(T[i] + T[j])",
        ),
    ],
)
def test_the_papers_propositions_for_constant_fecundity(rule, walk, recurrence):
    first, *definitions = written(sf.Model(arbitrary(N), rule, GAMES["constant"]).fixation("any"))
    assert first == f"Sum(eta_tilde[i, j]*{walk}*pi[i], (j), (i))/(2*N)"
    assert f"eta_tilde[i, j] = Piecewise((0, Eq(i, j)), ({recurrence}, True))" in definitions


def test_the_papers_proposition_for_the_donation_game():
    model = sf.Model(arbitrary(N), "dB", sf.donation())
    rho = model.fixation("any")
    definitions, eta = written(rho), {str(d.lhs): d.lhs for d in rho.definitions}
    paper = (-c * eta["eta_2"] + b * (eta["eta_3"] - eta["eta_1"])) / N
    assert sp.expand(rho.first_order - paper) == 0
    assert "eta_3 = Sum(eta[i, j]*p3[i, j]*pi[i], (j), (i))" in definitions
    assert "Sum(eta[i, i]*pi[i], (i)) = 0" in definitions
    assert sp.cancel(model.critical_ratio() - eta["eta_2"] / (eta["eta_3"] - eta["eta_1"])) == 0
    sigma = (eta["eta_3"] + eta["eta_2"] - eta["eta_1"]) / (
        eta["eta_1"] + eta["eta_2"] - eta["eta_3"]
    )
    assert sp.cancel(model.structure_coefficient() - sigma) == 0


@pytest.mark.parametrize(
    ("rule", "pi"),
    [
        ("dB", "w[i]/Sum(w[j], (j, 1, N))"),
        ("Bd", "1/(w[i]*Sum(1/w[j], (j, 1, N)))"),
        ("IM", "(w[i] + 1)/Sum(w[j] + 1, (j, 1, N))"),
        (LINK, "1/N"),
    ],
    ids=name,
)
def test_reproductive_values_are_closed_where_pairs_balance(rule, pi):
    [value] = sf.Model(arbitrary(N), rule, sf.donation()).reproductive_values().values()
    assert str(value) == pi


FIELDS = {"rate": {0: 1, 1: 2, 2: 5, 3: 3}, "gift": {(0, 1): 2, (1, 0): 3, (2, 3): a, (2, 2): 1}}
RATES = sf.Rule("rates", rate[j] / over(rate[k]) * DB)
GIFTS = sf.Game("gifts", over(gift[k, i] * x[k]) - c * x[i] / rate[i])


def test_fields_stay_symbols_until_a_graph_gives_them_values():
    model, graph = sf.Model(arbitrary(N), RATES, GIFTS), drawn("fields")
    assert str(*model.reproductive_values().values()).startswith("w[i]/(rate[i]*Sum(")
    truth = by_chain(sf.Model(graph, RATES, GIFTS, fields=FIELDS), "temperature")
    rho = model.fixation("temperature")
    assert same(rho.on(graph, fields=FIELDS).coefficients, truth)
    nx.set_node_attributes(graph, FIELDS["rate"], "rate")
    assert same(rho.on(graph, fields={"gift": FIELDS["gift"]}).coefficients, truth)


@pytest.mark.parametrize(
    ("rule", "game", "options"),
    [
        ("dB", "averaged", {}),
        ("Bd", "matrix", {"bias": nu}),
        ("Db", "accumulated", {"spontaneous": True}),
        ("WF", "matrix", {"bias": sp.Rational(1, 3), "type": "B"}),
        (OWN_RULES[2], "constant", {}),
    ],
    ids=name,
)
def test_abundance_under_mutation(rule, game, options):
    graph, values = (
        drawn(game, rule == "Bd", sites=3),
        {u: sp.Rational(1, 5), nu: sp.Rational(1, 4)},
    )
    model = sf.Model(arbitrary(N, rule == "Bd"), rule, GAMES[game])
    mean = model.abundance(u, **options)
    mean = mean.subs({v: values[v] for v in values if v == u or v in options.values()})
    numbers = {key: values.get(value, value) for key, value in options.items()}
    truth = sf.Model(graph, rule, GAMES[game]).abundance(values[u], **numbers)
    assert same(mean.on(graph).coefficients, truth.coefficients)


@pytest.mark.parametrize(
    ("rule", "game"),
    [
        ("dB", sf.Game("crowd", x[i] * over(x[k]))),
        (sf.Rule("mixed", F[i] / over(F[k]) / SITES), GAMES["public"]),
    ],
    ids=name,
)
def test_abundance_with_a_sum_over_the_whole_population(rule, game):
    graph, rate = drawn("crowd", sites=3), sp.Rational(1, 3)
    mean = sf.Model(arbitrary(N), rule, game).abundance(rate, bias="1/5").on(graph)
    truth = sf.Model(graph, rule, game).chain().abundance(rate, bias="1/5", order=1)
    assert mean.coefficients == truth.coefficients


@pytest.mark.parametrize(("start", "invader"), [("any", "A"), ("temperature", "B")])
def test_constant_fecundity_under_a_rule_that_reads_absolute_fecundities(start, invader):
    """Its drift changes when the types are exchanged, so η̃ does not suffice."""
    rule = sf.Rule("absolute", w[i, j] * F[i] / (1 + over(w[k, j] * F[k])) / SITES)
    graph, sites = drawn("absolute"), [0, 3] if start == "any" else None
    rho = sf.Model(arbitrary(N), rule, GAMES["constant"]).fixation(start, invader=invader)
    truth = by_chain(sf.Model(graph, rule, GAMES["constant"]), sites or start, invader)
    assert rho.on(graph, start=sites).coefficients == truth


def test_abundance_of_three_types():
    game, graph, rate = (
        sf.matrix_game([[1, 0, a], [2, 5, 1], [0, 3, 2]]),
        drawn(3, sites=3),
        sp.S.Half,
    )
    mean = sf.Model(arbitrary(N), "dB", game).abundance(rate, type=2).on(graph)
    assert same(mean.coefficients, sf.Model(graph, "dB", game).abundance(rate, type=2).coefficients)


def cayley(steps):
    """Return a graph on the symmetries of a triangle, which do not commute."""
    group = sorted(sp.combinatorics.named_groups.DihedralGroup(3).elements, key=list)
    graph = nx.empty_graph(6)
    for n, element in enumerate(group):
        for step, weight in steps.items():
            graph.add_edge(n, group.index(element * group[step]), weight=weight)
    return graph


@pytest.mark.parametrize(
    ("turn", "rule"), list(enumerate([*RULES, *OWN_RULES[:3]])), ids=lambda v: str(name(v))
)
def test_transitive_graphs_equal_the_theorem(turn, rule):
    first, second = cayley({0: 1, 1: 2, 2: 3, 3: 1}), cayley({0: 2, 1: 1, 5: 4})
    p, q = (nx.to_numpy_array(graph) for graph in (first, second))
    assert (p @ q != q @ p).any()
    game, two, question = [
        ("accumulated", True, lambda model: model.fixation(sf.mutants(2), invader="B")),
        ("public", False, lambda model: model.fixation()),
        ("public", True, lambda model: model.fixation("temperature")),
        ("matrix", True, lambda model: model.advantage()),
    ][turn % 4]
    family, other = (transitive(N), second) if two else (None, None)
    rho = question(sf.Model(transitive(N), rule, GAMES[game], interaction=family))
    assert not rho.first_order.has(sp.Sum, sp.Indexed)
    truth = question(sf.Model(first, rule, GAMES[game], interaction=other))
    assert same(rho.on(first, interaction=other).coefficients, truth.coefficients)


def test_the_simpson_degree_decides_on_a_transitive_graph():
    kappa = sp.Symbol("kappa")
    rho = sf.Model(transitive(N), "dB", sf.donation()).fixation().subs(p_1=0)
    assert sp.cancel(rho.subs(p_2=1 / kappa).critical_ratio() - (N - 2) / (N / kappa - 2)) == 0
    assert rho.on(nx.petersen_graph()).critical_ratio() == 6
    with pytest.raises(sf.ModelError, match="p_1 is 0"):
        rho.on(cayley({0: 1, 1: 1, 2: 1}))


def test_a_proposition_survives_pickling_and_subs():
    rho = sf.Model(arbitrary(N), "Bd", sf.donation(3, c)).fixation("temperature")
    copy, graph = pickle.loads(pickle.dumps(rho)), drawn("pickle")
    assert (copy, copy.definitions, copy.latex()) == (rho, rho.definitions, rho.latex())
    truth = sf.Model(graph, "Bd", sf.donation(3, 1))
    assert copy.subs(N=4, c=1).on(graph) == truth.fixation("temperature")
    assert copy.on(graph).critical_ratio() == truth.critical_ratio("temperature")


def test_the_users_names_are_left_to_the_user():
    p, W, eta = sp.symbols("p w eta")
    game, graph = sf.matrix_game([[p, W], [eta, sp.Symbol("k")]]), drawn("names", sites=3)
    graph[0][1]["weight"] = a
    share = sf.Model(arbitrary(N), "dB", game).advantage()
    assert same(share.on(graph).coefficients, sf.Model(graph, "dB", game).advantage().coefficients)


DONATION = sf.Model(arbitrary(N), "dB", sf.donation())
uniform = cache(DONATION.fixation)
ALIKE = sf.Model(transitive(N), "WF", sf.donation())
ROOTED = nx.DiGraph([(0, 1), (1, 2), (2, 1)])
APART = nx.disjoint_union(nx.cycle_graph(3), nx.cycle_graph(3))


@pytest.mark.parametrize(
    ("error", "words", "call"),
    [
        (sf.FixationAxiomError, "no single solution", lambda: uniform().on(APART)),
        (sf.FixationAxiomError, "not connected", lambda: ALIKE.fixation().on(APART)),
        (sf.FixationAxiomError, "bipartite", lambda: ALIKE.fixation().on(nx.cycle_graph(4))),
        (sf.ModelError, "vertex-transitive", lambda: ALIKE.fixation().on(nx.frucht_graph())),
        (sf.ModelError, "undirected", lambda: uniform().on(ROOTED)),
        (sf.ModelError, "for 5 sites", lambda: uniform().subs(N=5).on(APART)),
        (sf.ModelError, "own start", lambda: uniform().on(APART, start=0)),
        (sf.ModelError, "invaders' node", lambda: DONATION.fixation("any").on(APART)),
        (sf.ModelError, "one graph", lambda: uniform().on(APART, interaction=APART)),
        (sf.ModelError, "graph to graph", lambda: uniform().limit(N)),
        (sf.ModelError, "graph to graph", lambda: uniform().threshold(N)),
        (sf.ModelError, "no names", lambda: DONATION.fixation(0)),
        (
            sf.ModelError,
            "arbitrary",
            lambda: sf.Model(ROOTED, "dB", GAMES["pf"]).fixation().on(ROOTED),
        ),
        (
            sf.ModelError,
            "second",
            lambda: sf.Model(arbitrary(N), "dB", GIFTS, interaction=arbitrary(3)),
        ),
        (
            sf.ModelError,
            "stays a symbol",
            lambda: sf.Model(arbitrary(N), RATES, GIFTS, fields=FIELDS),
        ),
        (sf.TooLargeError, "sf.Model", lambda: uniform().on(nx.cycle_graph(100))),
        (sf.NoClosedFormError, "first order", lambda: DONATION.fixation(order=2)),
        (sf.NoClosedFormError, "start alike", lambda: DONATION.advantage("uniform", "any")),
        (sf.NoClosedFormError, "many graphs", DONATION.chain),
        (sf.ModelError, "a model of one graph", DONATION.drift),
        (sf.NoClosedFormError, "not closed", lambda: ALIKE.fixation("any")),
        (sf.NoClosedFormError, "mutation.*arbitrary", lambda: ALIKE.abundance(u)),
        (sf.NoClosedFormError, "triples", sf.Model(transitive(N), "dB", GAMES["matrix"]).fixation),
        (sf.NoClosedFormError, "field", lambda: sf.Model(transitive(N), RATES, GAMES["pf"])),
    ],
)
def test_what_lies_outside_a_proposition_is_refused(error, words, call):
    with pytest.raises(error, match=words):
        call()


def test_a_site_that_is_never_replaced_is_outside_what_was_assumed():
    rho = sf.Model(arbitrary(N, directed=True), "dB", sf.donation()).fixation()
    assert "provided that w_in[i] is not 0 at any site" in repr(rho)
    with pytest.raises(sf.ModelError, match=r"w_in\[i\] is not 0"):
        rho.on(ROOTED)


@pytest.mark.parametrize("rule", ["Bd", OWN_RULES[1]])
def test_sigma_with_mutation_is_in_the_letters_that_its_derivation_defines(rule):
    model = sf.Model(arbitrary(N, directed=True), rule, sf.donation(payoffs="accumulated"))
    derivation = model.derivation(quantity="structure_coefficient", u=u)
    assert model.structure_coefficient(u=u) == derivation.result


def test_letters_keep_clear_of_the_payoffs_and_the_bias_of_three_types():
    v, p, row = sp.symbols("v p k")
    game, path = sf.matrix_game([[3, 0, v], [5, 1, row], [7, 4, 2]]), nx.path_graph(3)
    values, bias = {"v": 2, "k": -1, "p": "1/5"}, [p, p, 1 - 2 * p]
    mean = sf.Model(arbitrary(N), "Bd", game).abundance("1/3", bias=bias)
    entries = mean.first_order.atoms(sp.Indexed)
    assert values.keys().isdisjoint(str(part) for entry in entries for part in entry.args)
    truth = sf.Model(path, "Bd", game).chain().abundance("1/3", bias=["1/5", "1/5", "3/5"], order=1)
    assert mean.subs(values).on(path).coefficients == truth.subs(v=2, k=-1).coefficients
