"""Rings of a repeated cell, against their members as plain graphs and against the full chain."""

import json
import pickle
import random
from itertools import combinations_with_replacement, product

import networkx as nx
import pytest
import sympy as sp

import symfix as sf
from symfix.algebra.ring_sums import RingSum
from symfix.cli import main
from symfix.families import blocks, cycle, stepping_stone, wheel
from symfix.notation import F, N, Sum, edge, i, j, l, w, x
from tests.rules import LINK, ONE_AT_A_TIME

n, k, m, u, d, r = sp.symbols("n k m u d r")
GAME = sf.matrix_game([sp.symbols("R S"), sp.symbols("T P")])
STARS = blocks(
    {"hub": 1, "leaf": k},
    {("hub", "leaf"): 1},
    copies={("hub", "leaf"): n},
    ring={("hub", "hub"): 1},
)
LADDER = blocks(
    {"a": 1, "b": 1}, {("a", "b"): 1}, copies={("a", "b"): n}, ring={("a", "a"): 1, ("b", "b"): 1}
)
# A tail of two sites on each site of a cycle: its roots are of degree two in cos θ.
COMB = blocks(
    dict.fromkeys("abc", 1),
    {("a", "b"): 1, ("b", "c"): 2},
    copies={("a", "b", "c"): n},
    ring={("a", "a"): 1},
)
FAMILIES = {
    "wheel": (wheel(n), [{"n": 3}, {"n": 6}]),
    "stones": (stepping_stone(n, k, m), [{"n": 3, "k": 1, "m": 2}, {"n": 5, "k": 2, "m": 0.25}]),
    "stars": (STARS, [{"n": 3, "k": 1}, {"n": 4, "k": 3}]),
    "ladder": (LADDER, [{"n": 3}, {"n": 6}]),
}


def same(left, right):
    """Both must be plain: a radical that only cancels on paper is a difference."""
    return all(
        sp.expand(a - b) == 0 for a, b in zip(left.coefficients, right.coefficients, strict=True)
    )


def node(graph, block, copy=0):
    return next(
        v for v, data in graph.nodes.items() if (data["block"], data["copy"]) == (block, copy)
    )


def test_the_members_are_the_graphs_of_those_names():
    assert nx.is_isomorphic(wheel(n).graph(n=6), nx.wheel_graph(7))
    assert nx.is_isomorphic(LADDER.graph(n=5), nx.circular_ladder_graph(5))
    stones = nx.strong_product(nx.cycle_graph(5), nx.complete_graph(3))
    assert nx.is_isomorphic(stepping_stone(5, 3, 1).graph(), stones)
    links = {("s", "s"): 1, ("s", "s", 3): 1}
    circulant = blocks({"s": 1}, {}, copies={"s": n}, ring=links)
    assert nx.is_isomorphic(circulant.graph(n=8), nx.circulant_graph(8, [1, 3]))
    assert circulant.valid_for == (n >= 7,)
    one_way = blocks({"s": 1}, {}, copies={"s": 4}, ring={("s", "s"): 1}, directed=True)
    assert set(one_way.graph().edges) == {(0, 1), (1, 2), (2, 3), (3, 0)}


@pytest.mark.parametrize("rule", [*ONE_AT_A_TIME, LINK], ids=str)
@pytest.mark.parametrize("name", FAMILIES)
def test_a_formula_gives_each_member_its_own_answer(name, rule):
    family, members = FAMILIES[name]
    rho = sf.Model(family, rule, sf.donation()).fixation()
    for values in members:
        assert same(
            rho.subs(values), sf.Model(family.graph(**values), rule, sf.donation()).fixation()
        )


@pytest.mark.parametrize("rule", ["dB", "Bd"])
def test_every_start_and_invader_on_the_wheel(rule):
    graph = wheel(5).graph()
    ring, member = (sf.Model(p, rule, sf.social_good("ff")) for p in (wheel(n), graph))
    starts = [
        ("temperature", "temperature"),
        ("hub", 0),
        ({"hub": 0.25, "rim": 0.75}, {0: 0.25, 3: 0.75}),
        (sf.mutants(3), sf.mutants(3)),
        (sf.mutants(hub=1, rim=1), [0, 2]),
    ]
    for (start, nodes), invader in zip(starts, "BABAB", strict=True):
        rho = ring.fixation(start, invader=invader)
        assert same(rho.subs(n=5), member.fixation(nodes, invader=invader))


@pytest.mark.parametrize(("name", "rule"), [("wheel", "Db"), ("stars", "dB"), ("stones", "IM")])
def test_the_advantage_in_any_game_needs_only_pairs(name, rule):
    family, [*_, values] = FAMILIES[name]
    ring, member = (sf.Model(p, rule, GAME) for p in (family, family.graph(**values)))
    assert same(ring.advantage("temperature").subs(values), member.advantage("temperature"))
    sigma = sf.Expansion((ring.structure_coefficient(),)).subs(values).neutral
    assert sigma == member.structure_coefficient()


def random_ring(rng, length):
    """Return a ring with hubs, loops, far weights and long links, which may be directed."""
    cell, directed = ("a", "b")[: rng.randint(1, 2)], rng.random() < 0.4
    names = [*cell, "hub"][: len(cell) + rng.randint(0, 1)]

    def table(among, chance):
        pairs = product(among, among) if directed else combinations_with_replacement(among, 2)
        return {pair: rng.randint(1, 3) for pair in pairs if rng.random() < chance}

    steps = rng.choice([1, 1, -1, 2 // len(cell)])
    ring = {(*pair, steps): value for pair, value in table(cell, 0.4).items() if pair != ("a", "a")}
    if steps == 2:
        ring["a", "a", 2] = 2
    weights = table(names, 0.5) | dict.fromkeys(nx.utils.pairwise(names, cyclic=directed), 1)
    return blocks(
        {name: rng.randint(1, 2) for name in names},
        weights,
        copies={cell: length},
        ring=ring | {("a", "a"): 1},
        between=table(cell, 0.15),
        loops={name: 2 for name in names if rng.random() < 0.2},
        directed=directed,
    )


def check_random_ring(seed):
    rng = random.Random(seed)
    rule = rng.choice(ONE_AT_A_TIME)
    games = sf.donation(payoffs="accumulated"), sf.constant_fecundity(), sf.public_goods(r)
    game, start = rng.choice(games), rng.choice(["uniform", "temperature", "a"])
    family = random_ring(random.Random(seed), n)
    rho = sf.Model(family, rule, game).fixation(start)
    least = next(size for size in range(3, 12) if all(c.subs(n, size) for c in rho.valid_for))
    for size in (least, least + 1):
        graph = family.graph(n=size)
        truth = sf.Model(graph, rule, game).fixation(node(graph, "a") if start == "a" else start)
        assert same(rho.subs(n=size), truth)
    numbered = sf.Model(random_ring(random.Random(seed), size), rule, game)
    assert same(numbered.fixation(start), truth)


@pytest.mark.parametrize("seed", range(1, 7))
def test_a_random_ring_agrees_with_its_members(seed):
    check_random_ring(seed)


def test_roots_of_a_higher_degree_stay_as_sums_that_are_exact():
    rho = sf.Model(COMB, "dB", sf.donation()).fixation()
    assert r"\cos" in sf.latex(min(rho.first_order.atoms(RingSum), key=str))
    assert same(rho.subs(n=5), sf.Model(COMB.graph(n=5), "dB", sf.donation()).fixation())
    ratio = rho.critical_ratio()
    # The ratio nears its limit as 1/n, so one step of extrapolation leaves an error of 1/n².
    extrapolated = 2 * ratio.subs(n, 800) - ratio.subs(n, 400)
    assert abs(sf.limit(ratio, n).evalf() - extrapolated) < 1e-3


@pytest.mark.parametrize("cosines", [(-3,), (7, -4), (-20, 2, 1), (11, -6)])
def test_a_ring_sum_is_its_definition(cosines):
    for size, distance in product((3, 6), range(-1, 4)):
        modes = [2 * sp.pi * index / size for index in range(size)]
        terms = list(enumerate([*cosines[1:], 1], 1))
        P = [cosines[0] + sum(2 * c * sp.cos(e * theta) for e, c in terms) for theta in modes]
        expected = sum(sp.cos(distance * theta) / p for theta, p in zip(modes, P, strict=True))
        assert RingSum(size, distance, *cosines) == expected / size


def test_short_rings_that_differ_are_left_out():
    """A payoff for closed walks of four steps: on a ring of four, two more of them go round."""
    a, b, c = sp.symbols("a b c", integer=True)
    walks = Sum(w[i, a] * w[a, b] * w[b, c] * w[c, i], (a, 1, N), (b, 1, N), (c, 1, N))
    game = sf.Game("walks", x[i] * walks)
    rho = sf.Model(wheel(n), "dB", game).fixation()
    assert rho.valid_for == (n >= 5,)
    assert same(rho.subs(n=5), sf.Model(nx.wheel_graph(6), "dB", game).fixation())
    truth = sf.Model(nx.wheel_graph(5), "dB", game).fixation()
    assert sp.simplify(rho.first_order.subs(n, 4) - truth.first_order) != 0
    assert same(sf.Model(wheel(4), "dB", game).fixation(), truth)


def test_a_size_at_which_no_mutation_reaches_the_root_is_left_out():
    weights = {("top", "top"): 1, ("top", "rim"): 1}
    given = {"copies": {"rim": n}, "ring": {("rim", "rim"): 1}, "directed": True}
    family = blocks({"top": k, "rim": 1}, weights, **given)
    assert (k >= 2) in sf.Model(family, LINK, sf.constant_fecundity()).abundance(0.5).valid_for
    with pytest.raises(sf.FixationAxiomError):
        sf.Model(family.graph(n=3, k=1), LINK, sf.constant_fecundity()).abundance(0.5)


def test_the_length_may_be_an_expression_and_may_also_be_a_size():
    rho = sf.Model(wheel(m - 1), "dB", sf.donation()).fixation()
    assert rho.valid_for == (m >= 4,)
    assert same(rho.subs(m=6), sf.Model(nx.wheel_graph(6), "dB", sf.donation()).fixation())
    square = stepping_stone(n, n, 1 / n)
    rho = sf.Model(square, "dB", sf.donation()).fixation()
    assert same(rho.subs(n=3), sf.Model(square.graph(n=3), "dB", sf.donation()).fixation())


def test_eta_by_distance_is_the_members():
    graph = STARS.graph(n=6, k=2)
    ring, member = (sf.Model(p, "Bd", sf.donation()) for p in (STARS, graph))
    for options in {"start": "temperature"}, {"symmetrised": True}:
        etas, truth = ring.eta(**options), member.eta(**options)
        assert (("hub", 0), ("leaf", d)) in etas and ("leaf",) in etas
        for (key, value), distance in product(etas.items(), (1, 4)):
            cells = [(part, 0) if isinstance(part, str) else part for part in key]
            nodes = [node(graph, block, sp.S(copy).subs(d, distance)) for block, copy in cells]
            nodes[-1] += len(set(nodes)) < len(nodes)
            at = sf.Expansion((value + n + k + d,)).subs(n=6, k=2, d=distance).neutral
            assert at - 8 - distance == truth[frozenset(nodes)]
    pi = ring.reproductive_values()["leaf"].subs({n: 6, k: 2})
    assert pi == member.reproductive_values()[node(graph, "leaf")]


def test_coalescence_times_take_a_copy_for_each_site():
    model, member = (sf.Model(p, "dB", sf.donation()) for p in (wheel(7), nx.wheel_graph(8)))
    assert model.coalescence_time([("rim", 1), ("rim", 4)]) == member.coalescence_time([1, 4])
    assert model.coalescence_time(["hub", "rim"]) == member.coalescence_time([0, 1])
    assert model.eta()[("rim", 0), ("rim", 2)] == member.eta()[frozenset([1, 3])]
    with pytest.raises(sf.ModelError, match="how far apart"):
        model.coalescence_time(["rim", "rim"])


def test_the_wheels_published_limit_is_derived():
    ratio = sf.Model(wheel(n), "dB", sf.donation()).critical_ratio()
    assert sp.expand(sf.limit(ratio, n)) == sp.expand((429 + 90 * sp.sqrt(5)) / 82)


@pytest.mark.parametrize("spontaneous", [False, True])
@pytest.mark.parametrize("rule", ["dB", "Bd", "PC"])
def test_abundance_agrees_with_the_members(rule, spontaneous):
    rate, options = sp.Rational(1, 5), {"bias": sp.Rational(1, 3), "spontaneous": spontaneous}
    for family, given in (cycle(n), u), (wheel(n), rate), (stepping_stone(n, 2, 3), rate):
        share = sf.Model(family, rule, sf.donation()).abundance(given, **options)
        member = sf.Model(family.graph(n=3), rule, sf.donation())
        values = {n: 3, u: rate} if given == u else {n: 3}
        assert same(share.subs(values), member.abundance(rate, **options))


def test_a_symbolic_rate_stays_below_one():
    share = sf.Model(wheel(n), "dB", sf.constant_fecundity()).abundance(u)
    assert [*map(str, share.valid_for)] == ["n >= 3", "u > 0", "1 > u"]


def test_sigma_and_identity_on_the_cycle_with_mutation():
    ring, member = (sf.Model(p, "dB", GAME) for p in (cycle(n), nx.cycle_graph(7)))
    values = {n: 7, u: sp.Rational(1, 10)}
    sigma = sf.Expansion((ring.structure_coefficient(u=u),)).subs(values).neutral
    assert sigma == member.structure_coefficient(u=values[u])
    assert same(ring.abundance(u).subs(values), member.abundance(values[u]))
    with pytest.raises(sf.ModelError, match="holds only where"):
        ring.abundance(u).subs(u=1)
    [(key, chance)] = ring.identity(u).items()
    assert key == (("site", 0), ("site", d))
    at_two = sf.Expansion((chance,)).subs(values | {d: 2}).neutral
    assert at_two == member.identity(values[u])[frozenset([0, 2])]
    with pytest.raises(sf.NoClosedFormError, match="three sites"):
        ring.abundance(u, bias=0.25)


@pytest.mark.parametrize("loops", [False, True])
def test_the_cycle_keeps_its_second_graph_under_mutation(loops):
    everyone = sf.families.complete(n, loops)
    share = sf.Model(cycle(n), "IM", sf.donation(), interaction=everyone).abundance(0.5)
    member = sf.Model(nx.cycle_graph(5), "IM", sf.donation(), interaction=everyone.graph(n=5))
    assert same(share.subs(n=5), member.abundance(0.5))


def test_a_second_ring_to_play_on_and_fields_by_block():
    rate, gift = sp.IndexedBase("rate"), sp.IndexedBase("gift")
    degree = Sum(w[l, j], (l, 1, N))
    rule = sf.Rule(
        "rated", w[i, j] / degree / N * F[i] * rate[i] / (F[i] * rate[i] + F[j] * rate[j])
    )
    game = sf.Game("gifts", Sum(gift[l, i] * edge[l, i] * x[l], (l, 1, N)) - x[i])
    played_on = blocks({"rim": 1, "hub": 1}, {}, copies={"rim": n}, ring={("rim", "rim"): 1})
    fields = {"rate": {"hub": 3, "rim": 1}, "gift": {("rim", "rim"): r, ("hub", "rim"): 5}}
    rho = sf.Model(wheel(n), rule, game, fields=fields, interaction=played_on).fixation()
    rim = nx.cycle_graph(range(1, 6), nx.DiGraph).to_undirected()
    rim.add_node(0)
    gifts = dict.fromkeys(rim.to_directed().edges, r)
    by_node = {"rate": dict.fromkeys(rim, 1) | {0: 3}, "gift": gifts}
    member = sf.Model(nx.wheel_graph(6), rule, game, fields=by_node, interaction=rim)
    assert same(rho.subs(n=5), member.fixation())
    assert sf.Model(wheel(4), rule, game, fields=fields).verify()


def test_a_ring_of_numbers_answers_the_rest_as_its_graph():
    model = sf.Model(wheel(4), "dB", sf.matrix_game([[3, 0], [5, 1]]))
    assert model.verify("hub", order=2)
    assert model.verify([("rim", 0), ("rim", 2)])
    assert sf.Model(wheel(4), "WF", sf.donation()).verify()
    assert sf.Model(wheel(4), "Bd", sf.donation()).verify(sf.mutants(rim=2))


@pytest.mark.parametrize(
    ("rule", "game", "question", "reason"),
    [
        ("dB", GAME, {}, "three sites"),
        ("dB", sf.donation(), {"order": 2}, "three sites"),
        ("dB", sf.group_game([0, 1, 5, 2], [1, 1, 2, 7]), None, "neighbours"),
        ("WF", sf.donation(), {}, "one replacement per step"),
        ("dB", sf.donation(), {"start": "any"}, "each distance"),
        ("dB", sf.donation(), {"start": ["hub", "rim"]}, "one mutant"),
        ("dB", sf.Game("root", Sum(sp.sqrt(w[i, l]) * x[l], (l, 1, N))), {}, "polynomial in w"),
    ],
)
def test_what_has_no_such_form_is_refused_with_the_reason(rule, game, question, reason):
    with pytest.raises(sf.NoClosedFormError, match=reason):
        sf.Model(wheel(n), rule, game).fixation(**question)


def test_what_is_out_of_reach_is_refused():
    names = tuple("abcdef")
    rails = {(name, name): 1 for name in names}
    wide = blocks(
        dict.fromkeys(names, 1),
        dict.fromkeys(nx.utils.pairwise(names), 1),
        copies={names: n},
        ring=rails,
    )
    for family, reason in (wide, "roots"), (wheel(10**7), "digits"):
        with pytest.raises(sf.TooLargeError, match=reason):
            sf.Model(family, "dB", sf.donation()).fixation()


@pytest.mark.parametrize(
    ("options", "error", "reason"),
    [
        ({"ring": [("a", "a")]}, sf.ModelError, "must be a dict"),
        ({"copies": {}}, sf.ModelError, "exactly one group"),
        ({"copies": {"a": n, "b": m}}, sf.ModelError, "exactly one group"),
        ({"copies": {"a": n}, "ring": {("a", "b"): 1}}, sf.ModelError, "do not both lie"),
        ({"copies": {("a", "b"): 2}}, sf.ModelError, "from 3 up"),
        ({"ring": {("a", "a", 0): 1}}, sf.ModelError, "other than 0"),
        ({"ring": {("a", "z"): 1}}, sf.ModelError, "no block"),
        ({"ring": {("a", "a"): -1}}, sf.ModelError, "weight"),
        ({"ring": {("a", "b"): 1, ("b", "a", -1): 2}}, sf.ModelError, "Give it once"),
        ({"ring": {}}, sf.FixationAxiomError, "separate parts"),
        ({"ring": {("a", "a", 2): 1}}, sf.FixationAxiomError, "factor with 2"),
        ({"weights": {}}, sf.FixationAxiomError, "common ancestor"),
    ],
)
def test_a_bad_description_is_explained(options, error, reason):
    given = {"weights": {("a", "b"): 1}, "copies": {("a", "b"): n}, "ring": {("a", "a"): 1}}
    with pytest.raises(error, match=reason):
        sf.Model(blocks({"a": 1, "b": 1}, **given | options), "dB", sf.donation())


def test_models_and_results_survive_a_pickle():
    model = sf.Model(COMB, "dB", sf.donation())
    rho = model.fixation()
    assert pickle.loads(pickle.dumps(rho)) == rho == pickle.loads(pickle.dumps(model)).fixation()


def test_the_command_prints_the_wheel_in_a_few_lines(capsys):
    assert main(["fixation", "wheel", "--format", "latex"]) == 0
    printed = capsys.readouterr().out
    assert r"\lambda" in printed and printed.count(r"\sqrt{5}") <= 2 and len(printed) < 600
    assert main(["fixation", "wheel:5", "--format", "json"]) == 0
    fields = json.loads(capsys.readouterr().out)
    assert (fields["nodes"], fields["edges"]) == (6, 10)


def test_sympys_subs_on_a_bare_formula_gives_the_members_rational():
    model, member = (sf.Model(g, "dB", sf.donation()) for g in (wheel(n), nx.wheel_graph(8)))
    assert (
        model.eta()[("rim", 0), ("rim", d)].subs(n, 7).subs(d, 2) == member.eta()[frozenset({1, 3})]
    )
    time = model.coalescence_time([("rim", 0), ("rim", 3)])
    assert time.subs({n: 7}) == member.coalescence_time([1, 4])
    assert model.identity(0.5)["hub", "rim"].subs(n, 7) == member.identity(0.5)[frozenset({0, 1})]
    same = model.identity(0.5)[("rim", 0), ("rim", d)].subs({n: 7, d: 1})
    assert same == member.identity(0.5)[frozenset({1, 2})]


def test_a_bare_formula_is_otherwise_the_plain_product():
    time = sf.Model(wheel(n), "dB", sf.donation()).coalescence_time([("rim", 0), ("rim", 1)])
    plain = pickle.loads(pickle.dumps(time))
    assert type(plain) is sp.Mul
    assert plain == time and time == plain and hash(plain) == hash(time)
    assert time - plain == 0 and time + k == plain + k and sp.srepr(time) == sp.srepr(plain)
    assert time.subs(n, 10**6) == plain.subs(n, 10**6)


def test_a_length_whose_rationals_are_out_of_reach_is_refused_by_subs():
    rho = sf.Model(wheel(n), "dB", sf.donation()).fixation()
    with pytest.raises(sf.TooLargeError, match="evalf"):
        rho.subs(n=10**6)
    assert abs(rho.critical_ratio().evalf(subs={n: 10**6}) - (429 + 90 * 5**0.5) / 82) < 1e-3


def test_a_sum_over_too_many_modes_is_refused():
    with pytest.raises(sf.TooLargeError, match="digits"):
        RingSum(10**6, 0, 9, -5)


def test_sympys_subs_on_a_threshold_gives_the_members_rational():
    model, member = (sf.Model(g, "dB", sf.donation()) for g in (wheel(n), nx.wheel_graph(8)))
    assert model.critical_ratio().subs(n, 2 * k + 1).subs(k, 3) == member.critical_ratio()
    assert model.structure_coefficient().subs(n, 7) == member.structure_coefficient()
    ratio = sf.Model(STARS, "dB", sf.donation()).critical_ratio()
    truth = sf.Model(STARS.graph(n=4, k=2), "dB", sf.donation()).critical_ratio()
    assert ratio.subs(n, 4).subs(k, 2) == ratio.subs(k, 2).subs(n, 4) == truth


def test_the_cycles_condition_under_mutation_is_short(capsys):
    assert main(["abundance", "cycle", "-u", "u"]) == 0
    [line] = (line for line in capsys.readouterr().out.splitlines() if "favoured" in line)
    assert "kappa" in line and "sqrt" not in line
    condition = sf.Model(cycle(n), "dB", sf.donation()).abundance(u).condition()
    ratio = sf.Model(nx.cycle_graph(6), "dB", sf.donation()).abundance(0.1).critical_ratio()
    for factor in 0.99, 1.01:
        values = {n: 6, u: sp.Rational(1, 10), sf.b: factor * ratio, sf.c: 1}
        assert bool(condition.subs(values)) == (factor > 1)
