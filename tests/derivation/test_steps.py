"""What a derivation prints is true: each display follows from the rule, and the chain agrees."""

import re
from functools import cache
from itertools import combinations, product

import networkx as nx
import pytest
import sympy as sp

import symfix as sf
from symfix import delta, families
from symfix.derivation import proof
from symfix.notation import F, Sum, i, j, k, w
from symfix.notation import N as SITES
from tests.derivation.page import Page, relettered, same
from tests.typesetting import read

N, d, n, r = sp.symbols("N d n r")
R, S, T, P = sp.symbols("R S T P")
HALF, TENTH = sp.S.Half, sp.Rational(1, 10)
MATRIX, DONATION, CONSTANT = (
    sf.matrix_game([[3, 0], [5, 1]]),
    sf.donation(),
    sf.constant_fecundity(),
)
FAN = families.blocks(
    {"hub": 1, "tip": 2}, {("hub", "tip"): 1, ("tip", "tip"): 3}, copies={"tip": n}
)
SWITCHING = sf.switching([nx.path_graph(3), nx.complete_graph(3)], [[0, 1], [0.3, 0.7]])
ALTERNATING = sf.switching([nx.star_graph(3), nx.cycle_graph(4)], [[0, 1], [1, 0]])
NUMBERS, PUBLIC = sf.donation(7, 3), sf.public_goods(r)
SIGMA = {"quantity": "structure_coefficient"}
RATE = sp.IndexedBase("rate")
DIES = RATE[j] / Sum(RATE[k], (k, 1, SITES))
AT_RATES = sf.Rule("rates", DIES * w[i, j] * F[i] / Sum(w[k, j] * F[k], (k, 1, SITES)))


def drifts(page, name):
    """Yield the polynomial of each environment, and the suffix of its unknowns."""
    for left, right in page.find(re.escape(name).replace("phi", r"phi(\^\{\[\d\]\})?")).items():
        yield read(right), "".join(f";{number}" for number in re.findall(r"\[(\d)", left))


def eta_sum(page, name, title=r"$\eta$ system"):
    """Put −η for each x in a drift, and add the start's own part, as the page says."""
    eta = page.solved(title)
    total = sum(
        phi.xreplace(relettered(eta, "eta", "x", -1, suffix)) for phi, suffix in drifts(page, name)
    )
    return total + sum(map(read, page.find(r"\\varepsilon").values()))


@pytest.mark.parametrize(
    ("population", "rule", "game", "start", "invader"),
    [
        (nx.lollipop_graph(3, 1), "Bd", DONATION, "temperature", "B"),
        (nx.wheel_graph(5), "IM", MATRIX, {1: HALF + delta, frozenset([0, 2]): HALF - delta}, "A"),
        (nx.DiGraph([(0, 1), (1, 2), (2, 0), (0, 2)]), "dB", CONSTANT, 1, "B"),
        (nx.complete_graph(3), "WF", DONATION, 0, "A"),
        (ALTERNATING, "dB", MATRIX, 1, "B"),
        (SWITCHING, "Bd", [NUMBERS, MATRIX], "temperature", "A"),
    ],
)
def test_the_page_leads_to_the_chains_first_order(population, rule, game, start, invader):
    model = sf.Model(population, rule, game)
    page = Page(model.derivation(start, invader=invader))
    neutral, first = model.chain().coefficients(start, invader=invader)
    page.steps = {  # B's drift is read like A's
        title: [
            [(s[0].replace("^{B}", "").replace("^{B[", "^{["), *s[1:]) for s in e] for e in step
        ]
        for title, step in page.steps.items()
    }
    assert same(eta_sum(page, r"\varphi"), first) and same(page.one(r"\rho_{1}"), first)
    parameter = model.fixation().parameter
    assert same(page.one(rf"\rho_{{{invader}}}"), neutral + parameter * first)


@pytest.mark.parametrize(
    ("population", "start", "member", "at"),
    [
        (FAN, "uniform", FAN.graph(n=2), {n: 2}),
        (families.star(n), "leaf", nx.star_graph(3), {n: 3}),
        (nx.star_graph(25), 3, nx.star_graph(25), {}),
    ],
)
def test_a_familys_page_leads_to_a_members_first_order(population, start, member, at):
    page = Page(sf.Model(population, "Bd", CONSTANT).derivation(start))
    truth = sf.Model(member, "Bd", CONSTANT).chain().coefficients(3 if start == "leaf" else start)
    assert same(eta_sum(page, r"\varphi").subs(at), truth[1])


def test_a_symmetric_graph_goes_by_orbit_and_drops_what_is_zero():
    derivation = sf.Model(nx.wheel_graph(7), "dB", DONATION).derivation()
    tex, page = derivation.latex(), Page(derivation)
    assert "bridged" not in tex and "with 1, 6, 6, 6, 6 and 3" in tex
    assert {*map(str, page.solved(r"$\eta$"))} == {f"eta_{v}" for v in ("0,1", "1,2", "1,3", "1,4")}
    assert same(eta_sum(page, r"\varphi"), derivation.result.first_order)


def test_fields_are_stated_and_break_the_symmetry():
    rates = {0: 1, 1: 2, 2: 1, 3: 5}
    model = sf.Model(nx.cycle_graph(4), AT_RATES, NUMBERS, fields={"rate": rates})
    page = Page(model.derivation())
    assert [*page.find(r"\\mathrm\{rate\}.*").values()] == [*map(str, rates.values())]
    assert r"the permutation $(0\; 2)$" in page.tex
    assert same(eta_sum(page, r"\varphi"), model.chain().coefficients()[1])


def change(model, function, state):
    """Return the expected change of a function of the state in one step, from the e_ij(x)."""
    at, sites = dict(zip(model.x.values(), state, strict=True)), range(len(state))
    return sum(
        model.transmission(i, j).xreplace(at)
        * (function((*state[:j], state[i], *state[j + 1 :])) - function(state))
        for i, j in product(sites, sites)
        if state[i] != state[j]
    )


def order(value, m):
    return sp.diff(value, delta, m).subs(delta, 0) / sp.factorial(m)


def on_states(polynomial, graph, by_orbit=True):
    """Return a printed polynomial as a function of the state. networkx finds the orbits."""
    group = [*nx.vf2pp_all_isomorphisms(graph, graph)] if by_orbit else [{v: v for v in graph}]

    def mean(symbol, state):
        sites = [*map(int, symbol.name[2:].split(","))]
        return sp.Rational(sum(all(state[g[v]] for v in sites) for g in group), len(group))

    symbols = [v for v in polynomial.free_symbols if v.name.startswith("x_")]
    return lambda state: polynomial.xreplace({v: mean(v, state) for v in symbols})


def test_every_display_of_the_second_order_is_what_the_text_defines():
    graph = nx.path_graph(4)
    model = sf.Model(graph, "Bd", sf.donation(3, 1), fecundity="linear")
    page, pi = Page(model.derivation("temperature", order=2)), model.reproductive_values()
    assert [*map(read, page.find(r"\\pi.*").values())] == [pi[0], pi[1]]
    names = r"\rho_{1}(x)", r"\varphi_{1}", r"L_{1} \rho_{1}(x)", r"L_{2} \rho_{0}(x)"
    rho_1, phi_1, L1_rho1, L2_rho0 = (on_states(page.one(name), graph) for name in names)
    phi_2 = on_states(page.one(r"\varphi_{2}"), graph)

    def at(name, site, state):
        return on_states(page.one(f"{name}_{{{site}}}"), graph, by_orbit=False)(state)

    for state in [(1, 0, 0, 0), (0, 1, 1, 0), (1, 1, 0, 1)]:
        of_rho_0 = change(model, lambda x: sum(pi[v] * x[v] for v in graph), state)
        of_rho_1 = change(model, rho_1, state)
        assert phi_1(state) == order(of_rho_0, 1) == -order(of_rho_1, 0)
        assert (L1_rho1(state), L2_rho0(state)) == (order(of_rho_1, 1), order(of_rho_0, 2))
        assert phi_2(state) == L1_rho1(state) + L2_rho0(state)
        views = product((0, 1), (state, state[::-1]))  # the mirror image gives the other two sites
        assert sum(at("K", v, x) * at("u", v, x) for v, x in views) == phi_1(state)
        flow = change(model, lambda x: x[1], state)
        assert (at("g'", 1, state), at("g''", 1, state)) == (order(flow, 1), 2 * order(flow, 2))
    truth = model.chain().coefficients("temperature", order=2)
    assert (page.one(r"\rho_{1}"), eta_sum(page, r"\varphi_{2}")) == truth[1:]


def test_the_second_derivative_of_the_rule_is_written():
    page = Page(sf.Model(nx.path_graph(2), "PC", NUMBERS, fecundity="linear").derivation(order=2))
    [second] = page.find("e''_{ij}").values()
    u_i, u_j = sp.symbols("u_i u_j")
    chance = 2 * (1 + delta * u_i) / (2 + delta * (u_i + u_j))  # relative to the neutral one
    assert same(read(second.removeprefix(r"e^\circ_{ij}")), 2 * order(chance, 2))


@pytest.mark.parametrize(
    ("population", "quantity"), [(nx.path_graph(4), "fixation"), (families.star(n), "advantage")]
)
def test_the_transposed_system_for_every_start(population, quantity):
    page = Page(sf.Model(population, "Bd", MATRIX).derivation("any", quantity=quantity))
    *_, system, [(_, polynomial)] = page.displays("first order")
    polynomial = read(polynomial)
    values = {sp.Symbol("a" + v.name[1:]): polynomial.coeff(v) for v in polynomial.free_symbols}
    values.pop(sp.Symbol("a"), None)  # from the size n
    assert same(sum(values.values()), 0) and any(values.values())
    for left, right in system:
        assert same(read(left), read(right), {read(b): 0 for b, _ in system} | values)


def test_the_advantage_from_equal_and_from_different_starts():
    model = sf.Model(nx.star_graph(3), "Bd", MATRIX)
    chain = model.chain()
    A, B = (chain.coefficients("temperature", invader=t) for t in "AB")
    page = Page(model.derivation("temperature", quantity="advantage"))
    assert eta_sum(page, r"\Delta\varphi") == A[1] - B[1]
    assert (
        page.one(r"\frac{\rho_{A}}{\rho_{A} + \rho_{B}}") == HALF + delta * (A[1] - B[1]) / 4 / A[0]
    )
    page = Page(model.derivation(0, start_B=3, order=2, quantity="advantage"))
    for t, start in ("A", 0), ("B", 3):
        truth = chain.coefficients(start, order=2, invader=t)
        assert page.one(rf"\rho_{{{t}}}") == sum(c * delta**m for m, c in enumerate(truth))
    assert eta_sum(page, r"\varphi^{B}_{2}", "system for $B$") == truth[2]


def test_sigma_on_a_graph_makes_the_chain_tie():
    graph = nx.lollipop_graph(3, 1)
    derivation = sf.Model(graph, "dB", DONATION).derivation(quantity="structure_coefficient")
    page = Page(derivation)
    sigma, kappa = page.one(r"\sigma"), page.one(r"\kappa")
    chain = sf.Model(graph, "dB", sf.matrix_game([[R, S], [T, P]])).chain()
    A, B = (chain.coefficients(invader=t)[1] for t in "AB")
    assert sigma == derivation.result and same(eta_sum(page, r"\Delta\varphi"), A - B)
    assert same(A - B, kappa * (sigma * R + S - T - sigma * P))  # 4 ρ_0 is 1


def test_the_second_order_and_every_start_under_switching():
    model = sf.Model(SWITCHING, "Bd", CONSTANT)
    page = Page(model.derivation(0, order=2, invader="B"))
    truth = model.chain().coefficients(0, order=2, invader="B")
    assert eta_sum(page, r"\varphi^{B}_{2}") == truth[2]
    every = Page(model.derivation("any", invader="B"))
    for rho in (shown.one(r"\rho^{B}_{1}(x)") for shown in (page, every)):
        # The mutant is at one of the two sites of the orbit of 0.
        at_0 = rho.xreplace({v: HALF * int(v.name.startswith("x_0;")) for v in rho.free_symbols})
        assert at_0 == truth[1]


def moment_sum(page, name, bias):
    m, total = page.solved("neutral moments"), 0
    for phi, suffix in drifts(page, name):
        phi = phi.xreplace(relettered(m, "m", "x", 1, suffix))
        total += phi.xreplace({v: bias for v in phi.free_symbols if re.match(r"x_\d", v.name)})
    return total


@pytest.mark.parametrize(
    ("population", "rule", "options"),
    [
        (nx.lollipop_graph(3, 1), "Bd", {"bias": TENTH}),
        (nx.path_graph(3), "Bd", {"spontaneous": True, "order": 2}),
        (nx.complete_graph(3), "WF", {"bias": TENTH, "order": 2}),
        (SWITCHING, "dB", {"order": 2}),
    ],
)
def test_the_page_leads_to_the_chains_abundance(population, rule, options):
    model = sf.Model(population, rule, MATRIX)
    page = Page(model.derivation(quantity="abundance", u=TENTH, **options))
    bias, *truth = model.chain().abundance(TENTH, **{"order": 1} | options).coefficients
    for m, value in enumerate(truth, 1):
        assert moment_sum(page, r"\varphi" + f"_{{{m}}}" * (len(truth) > 1), bias) == value
        assert page.one(rf"\langle x \rangle_{{{m}}}") == value


def test_the_values_under_mutation_solve_their_printed_equation():
    model = sf.Model(nx.Graph([(0, 1, {"weight": 2}), (1, 2)]), "Bd", NUMBERS)
    u = sp.Rational(2, 7)
    e = [[model.transmission(a, b).subs(delta, 0) for b in range(3)] for a in range(3)]
    for spontaneous in False, True:
        page = Page(model.derivation(quantity="abundance", u=u, spontaneous=spontaneous))
        v = [*map(read, page.find("v_.*").values())]
        for a in range(3):
            lost, born = sum(e[b][a] * v[a] for b in range(3)), sum(map(sp.Mul, e[a], v))
            value = (1 - u) * (lost - born) + u * v[a] / 3 if spontaneous else lost - (1 - u) * born
            assert same(value, sp.Rational(1, 3))


def test_sigma_with_mutation_and_the_abundance_of_B():
    model = sf.Model(nx.path_graph(3), "Bd", sf.matrix_game([[R, S], [T, P]]))
    first = model.chain().abundance(TENTH, order=1).first_order
    page = Page(model.derivation(quantity="structure_coefficient", u=TENTH))
    assert page.one(r"\sigma") == first.expand().coeff(R) / first.expand().coeff(S)
    derivation = model.derivation(quantity="abundance", u=TENTH, invader="B")
    assert same(Page(derivation).one(r"1 - \langle x \rangle"), HALF - delta * first)
    page = Page(sf.Model(nx.path_graph(3), "Bd", DONATION).derivation(**SIGMA, u=TENTH))
    assert same(moment_sum(page, r"\Delta\varphi", HALF) / 2, first)


@cache
def regular_page(rule, game, **options):
    return Page(sf.Model(families.regular(N, d), rule, game).derivation(**options))


@pytest.mark.parametrize(
    ("rule", "game", "options"),
    [("dB", DONATION, SIGMA), ("dB", PUBLIC, {"invader": "B"}), ("WF", NUMBERS, {})],
)
def test_the_regular_graphs_page_holds_on_a_graph_with_triangles(rule, game, options):
    graph, Q = nx.circular_ladder_graph(3), sp.symbols("n_A Q_1:5")
    page = regular_page(rule, game, **options)
    member = sf.Model(graph, rule, sf.matrix_game([[R, S], [T, P]]) if options is SIGMA else game)
    p, at = sp.Matrix(nx.to_numpy_array(graph, dtype=int)) / 3, {N: 6, d: 3}
    walks = [p**t for t in range(5)]
    at[sp.Symbol("C")] = sp.Rational(1, 3)
    shown = page.find(r"L_0\\, [nQ].*").items()
    images = {read(left[5:]): read(right).xreplace(at) for left, right in shown}
    drift, f = read([*page.find(r".*varphi.*", "drift").values()][-1]), page.one("f")
    drift, f = drift.xreplace(at), f.xreplace(at)
    terms = sp.collect(f.expand(), Q, evaluate=False)
    assert same(sum(c * images[g] for g, c in terms.items()), -drift)
    assert same(f, 0, dict.fromkeys(Q, 6))

    def value(formula, x):
        return formula.xreplace({q: x.dot(walks[t] * x) for t, q in enumerate(Q) if formula.has(q)})

    # One neutral step, from the rule itself.
    neutral = sf.Model(graph, rule, CONSTANT)
    x, e = sp.Matrix([1, 1, 0, 1, 0, 0]), sp.Matrix(6, 6, neutral.transmission).subs(sf.s, 0)
    for g, image in images.items():
        if rule == "WF":
            y, M = e.T * x, sp.ones(6) if g == Q[0] ** 2 else p ** Q.index(g)
            after = y.dot(M * y) + sum(M[a, a] * y[a] * (1 - y[a]) for a in graph) - value(g, x)
        else:
            after = sum(
                e[a, b] * (value(g, x + (x[a] - x[b]) * sp.eye(6)[:, b]) - value(g, x))
                for a, b in graph.to_directed().edges
            )
        assert value(image, x) == after
    first = {t: member.fixation([0, 1, 3], invader=t).first_order for t in "AB"}
    truth = first["A"] - first["B"] if options is SIGMA else first[options.get("invader", "A")]
    assert same(value(f, x), truth)


def test_regular_graphs_state_sigma_the_threshold_and_the_papers_eta():
    page = regular_page("dB", DONATION, **SIGMA)
    assert same(page.one(r"\sigma"), ((d + 1) * N - 4 * d) / ((d - 1) * N))
    paper = [(N - 1) / 2, (N - 2) / 2, ((d + 1) * (N - 1) / d - 2 + 1 / d) / 2]
    assert all(same(page.one(rf"\eta_{{({t})}}"), eta) for t, eta in enumerate(paper, 1))
    page = regular_page("dB", PUBLIC, invader="B")
    assert "edge" not in page.tex and "$N d$ is even" in page.tex
    on_a_cycle = page.one("{r}^{*}").subs({N: 7, d: 2, "C": 0})
    first = sf.Model(nx.cycle_graph(7), "dB", PUBLIC).chain().coefficients(invader="B")[1]
    assert first.subs(r, on_a_cycle) == 0


def test_the_cycles_rates_are_the_rules_and_its_sums_give_the_chains_answer():
    rule, invader = "dB", "B"
    page = Page(sf.Model(families.cycle(N), rule, MATRIX).derivation([0, 1], invader=invader))
    member, ell = sf.Model(nx.cycle_graph(9), rule, MATRIX), sp.Symbol("ell")
    rates, sums = page.displays("The sum")
    for left, right in rates:
        length = int(read(left[5:]).subs({N: 9, ell: 4}))
        state = {x: int((v < length) == (invader == "A")) for v, x in member.x.items()}
        chance = 2 * member.transmission(*((0, 8) if "+" in left[:5] else (8, 0))).subs(state)
        error = chance - read(right).subs({N: 9, ell: 4})
        assert order(error, 0) == order(error, 1) == 0
    above, below = (read(right).subs(N, 9) for _, right in sums)
    assert order(above / below, 1) == member.fixation([0, 1], invader=invader).first_order


def test_the_text_states_what_it_assumes():
    rooted = nx.DiGraph([(0, 1), (1, 2), (2, 1)])
    tex = sf.Model(rooted, "dB", CONSTANT).derivation().latex()
    assert "never replaced" in tex and "0/0" in tex
    tex = sf.Model(nx.path_graph(3), "Bd", CONSTANT).derivation().latex()
    assert "never replaced" not in tex and "0/0" not in tex
    assert "in $s > 0$, selection raises it" in tex


@pytest.mark.parametrize("population", [nx.path_graph(3), families.arbitrary(N)], ids=str)
def test_a_proof_in_numbers_states_no_critical_ratio(population):
    assert "ratio" not in sf.Model(population, "PC", NUMBERS).derivation().latex()


def test_a_written_process_is_stated_and_derived():
    y = sp.symbols("y:2")
    both = sp.Piecewise((r, y[0] + y[1] > 1), (0, True))
    f = [sp.exp(delta * (both - own)) for own in y]
    model = sf.Model.from_transmission([[0, f[0] / sum(f)], [f[1] / sum(f), 0]], y)
    page = Page(model.derivation(invader="B"))
    meaning = {read(left): read(right) for left, right in page.find("F_.*").items()}
    state = {sp.Symbol(name): v for name, v in {"H_1": both, "x_0": y[0], "x_1": y[1]}.items()}
    assert page.one("e_{0,1}").xreplace(meaning).xreplace(state) == f[0] / sum(f)
    assert eta_sum(page, r"\varphi^{B}") == model.chain().coefficients(invader="B")[1]


@pytest.mark.parametrize("options", [{"start": 0}, {"quantity": "abundance", "u": TENTH}])
def test_a_large_system_is_abridged_and_solved_only_where_shown(options, monkeypatch):
    model = sf.Model(nx.lollipop_graph(3, 8), "dB", NUMBERS)
    derivation = model.derivation(**options)
    tex, pairs = derivation.latex(), len([*combinations(range(10), 2)]) + 1
    assert f"4 of {pairs + 10 * ('start' in options)} are shown" in tex and "more terms" in tex
    assert not re.search("bridged|more terms|more lines", derivation.latex(abridge=False))
    assert len(Page(derivation).solved("system" if "start" in options else "moments")) >= pairs
    monkeypatch.setattr(proof, "_MOST_SOLVED", 10)
    assert model.derivation(**options).latex() == tex
