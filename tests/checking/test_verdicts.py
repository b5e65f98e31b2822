"""Proofs, counterexamples and diagnoses."""

import pickle
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import sympy as sp

import symfix as sf
from symfix import b, c, delta, s
from symfix.checking.configurations import Configurations

N, d, n, m, r = sp.symbols("N d n m r")
REGULAR_GRAPHS = sf.families.regular(N, d)
REGULAR = sf.Model(REGULAR_GRAPHS, "dB", sf.donation())
RHO = REGULAR.fixation()
PAPER = Path(__file__).resolve().parents[2].parent / "shared" / "paper.tex"


def series(first):
    return f"1/N + δ/(2N) · ({first}) + O(δ²)"


def displayed(containing):
    if not PAPER.exists():
        pytest.skip("needs the paper")
    blocks = PAPER.read_text().split(r"\begin{align}")
    [block] = [body for text in blocks if containing in (body := text.split(r"\end{align}")[0])]
    return rf"\begin{{align}}{block}\end{{align}}"


def test_the_papers_one_mutant_formula_as_it_stands():
    assert sf.check(displayed(r"\frac{N}{d}-2"), RHO).holds


def test_the_papers_corollary_as_it_stands():
    corollary, rho = displayed("label{eq:main_chen2016}"), REGULAR.fixation("any")
    assert sf.check(corollary, rho)
    assert sf.check(corollary.replace(r"\left(2\right)", "(1)"), rho).status == "fails"


def test_any_piece_of_the_text_can_be_named():
    assert sf.check(r"(N-2)/(N\sum_j p_{ij}^2 - 2)", RHO, symbols={r"\sum_j p_{ij}^2": 1 / d})


@pytest.mark.parametrize(
    ("claim", "compared"),
    [
        (
            r"\[ \rho_C = \dfrac1N + \tfrac{\delta}{2N}\Big[b\,(N/d-2) \nonumber \\ "
            r"&\qquad - c\,(N-2)\Big] + \mathcal{O}\left(\delta^{2}\right). \]",
            "through order 1",
        ),
        (series("b(N/d − 2) − c(N − 2)"), "through order 1"),
        (r"1/N + \delta (b(N/d-2) - c(N-2))/(2N) + \cdots", "through order 1"),
        ("1/N + O(δ)", "through order 0"),
        (r"1/N + \delta (b(N/d-2) - c(N-2))/(2N) + o(\delta)", "through order 1"),
        (r"1/N + \mathcal O(\delta)", "through order 0"),
        ("ρ_0 = 1/N", "neutral"),
        ("ρ(0) = 1/N", "neutral"),
        ("ρ_1 = 1/N + O(δ)", "through order 0"),
        ("ρ₁ = (b(N/d-2) - c(N-2))/(2N)", "first-order"),
        ("(b(N/d-2) - c(N-2))/(2N)", "first-order"),
        ("(N-2)/(N/d-2)", "critical ratio"),
        ("b* = c(N-2)/(N/d-2)", "threshold in b"),
        ("σ = ((d+1)N - 4d)/((d-1)N)", "structure coefficient"),
        (1 / N + delta * (b * (N / d - 2) - c * (N - 2)) / (2 * N) + sp.O(delta**2), "order 1"),
        (sp.Eq(b / c, (N - 2) / (N / d - 2)), "critical ratio"),
        (RHO, "order 1"),
    ],
)
def test_true_claims_and_what_they_are_compared_with(claim, compared):
    verdict = sf.check(claim, RHO, model=REGULAR)
    assert (verdict.status, verdict.difference, verdict.counterexample) == ("holds", 0, None)
    assert compared in verdict.diagnosis


@pytest.fixture
def neighbours_if_named(finding, request):
    if not finding.startswith(("under the rule", "with accumulated")):
        request.getfixturevalue("no_neighbours")


@pytest.fixture(scope="module")
def moran():
    model = sf.Model(sf.families.complete(N), "Bd", sf.constant_fecundity())
    return model, model.chain().fixation()


@pytest.mark.parametrize(
    ("claim", "status", "finding"),
    [
        ("d", "limit", "N → ∞"),
        ("d + 2d(d-1)/N", "limit", "N → ∞"),
        ("1/N + δ(b/d - c)/2 + O(δ^2)", "limit", "N → ∞"),
        ("d + d(d-1)/N", "fails", "agree to leading order"),
        ("d(N-1)/(N-2d)", "fails", "agree to leading order"),
        ("d(2-N)/(N-2d)", "fails", "wrong sign"),
        ("(N-2d)/(d(N-2))", "fails", "reciprocal"),
        ("2d(N-2)/(N-2d)", "fails", "it is 2 times"),
        ("d(N-1)/(N+1-2d)", "fails", "N - 1 in place of N"),
        ("1 - N", "fails", "under the rule Bd"),
        ("((d+2)N - 2d - 2)/(N - 2d - 2)", "fails", "under the rule IM"),
        (series("b(N - 2d) - cd(N - 2)"), "fails", "with accumulated payoffs"),
        (series("b(N/d - 2) + c(N - 2)"), "fails", "coefficient of c has the wrong sign"),
        (series("c(N - 2) - b(N/d - 2)"), "fails", "for the invader B"),
        ("2/N + O(δ)", "fails", "order 0 is off by a constant factor"),
        ("ρ = 1/N", "fails", "order 1"),
        ("1/N + o(δ)", "fails", "order 1"),
        ("1/N", "fails", "quantity='neutral'"),
        ("ρ_1 = d(N-2)/(N-2d)", "fails", "first-order"),
        ("oo", "fails", "gives oo"),
    ],
)
def test_false_claims(claim, status, finding, neighbours_if_named):
    verdict = sf.check(claim, RHO, model=REGULAR)
    assert (verdict.status, bool(verdict)) == (status, False)
    assert finding in verdict.diagnosis
    point = verdict.counterexample
    assert verdict.difference.subs(point) != 0
    graph = sf.families.regular(N, d).graph(N=point[N], d=point[d])  # refuses invalid sizes
    assert nx.is_connected(graph)


def test_the_counterexample_is_the_smallest_valid_one():
    # (3, 2) and (4, 3) agree, (4, 2) is a pole, and (5, 2) comes next.
    assert sf.check("1 - N", RHO).counterexample == {N: 5, d: 2}
    # Here d = 2 and N = 4 agree, and there is no 3-regular graph on 5 sites, and (6, 3) is a pole.
    claim = "d(N-2)/(N-2d) + (d-2)(N-4)"
    assert sf.check(claim, RHO).counterexample == {N: 5, d: 4}
    late = "d(N-2)/(N-2d) + " + "".join(f"(N-{k})" for k in range(3, 30))
    assert sf.check(late, RHO).counterexample == {N: 30, d: 2}


def test_the_counterexample_is_the_smallest_over_all_orders():
    assert sf.check("1/N + (N-3)(N-4) + δ", RHO).counterexample == {N: 3, d: 2, b: 1, c: 1}


def test_a_member_without_a_ratio_is_no_counterexample():
    # On two sites dB selects nothing, though the ratio 1 − N and σ = 1 − 2/N have values there.
    model = sf.Model(sf.families.complete(N), "dB", sf.donation())
    for claim, derived in [
        ("N", model.fixation()),
        ("b* = cN", model.fixation()),
        ("σ = 2", model.fixation()),
        ("N", model.critical_ratio()),
        ("2", model.structure_coefficient()),
    ]:
        assert sf.check(claim, derived, model=model).counterexample[N] == 3
    assert sf.check("b", model.fixation()).counterexample[N] == 2


def test_without_a_model_n_and_d_are_those_of_a_regular_graph():
    verdict = sf.check("d(N-2)/(N-2d) + d - 2", REGULAR.critical_ratio())
    assert verdict.counterexample == {N: 4, d: 3}


def test_an_unknown_name_on_the_left_disproves_nothing():
    rho = sf.Model(sf.families.star(n), "dB", sf.constant_fecundity()).fixation()
    claim = r"N_{\mathrm{eff}} = 4n/(n+1)"
    assert sf.check(claim, rho).status == sf.check("N_eff = d", RHO).status == "undecided"
    assert sf.check(claim, rho, quantity="first_order").status == "fails"
    assert sf.check(claim, 2 + 2 * (n + 1) * rho.first_order)


def test_a_formula_without_payoffs_is_the_sigma_of_a_general_game():
    model = sf.Model(sf.families.complete(N), "Bd", sf.matrix_game([[r, b], [c, d]]))
    assert sf.check("(N-2)/N", model.fixation(), model=model)
    assert "σ" in sf.check("(N-1)/N", model.fixation(), model=model).diagnosis


def test_a_limit_may_be_a_shifted_size_too():
    verdict = sf.check("1/n + O(s)", sf.Expansion((1 / (n + 1), n), s))
    assert verdict.status == "limit" and "n + 1 in place of n" in verdict.diagnosis


def test_a_bare_expression_gains_conditions_and_neighbours_from_the_model():
    verdict = sf.check("1 - N", REGULAR.critical_ratio(), model=REGULAR)
    assert verdict.counterexample == {N: 5, d: 2} and "rule Bd" in verdict.diagnosis
    assert "give model=" in sf.check("1 - N", REGULAR.critical_ratio()).diagnosis


def test_other_starts_weights_payoffs_and_fecundities():
    star = sf.Model(sf.families.star(n), "Bd", sf.constant_fecundity())
    assert (
        "'temperature'"
        in sf.check(star.fixation("temperature"), star.fixation(), model=star).diagnosis
    )
    assert "'leaf'" in sf.check(star.fixation("leaf"), star.fixation("hub"), model=star).diagnosis
    graph = nx.lollipop_graph(3, 2)
    graph[0][1]["weight"] = 3
    for game, other in [
        (sf.matrix_game([[3, 0], [5, 1]], p) for p in ("averaged", "accumulated")),
        (sf.public_goods(r, payoffs=p) for p in ("accumulated", "averaged")),
    ]:
        model = sf.Model(graph, "dB", game)
        for words, neighbour in [
            (f"{other.payoffs} payoffs", sf.Model(graph, "dB", other)),
            ("weights ignored", sf.Model(graph, "dB", game, weight=None)),
        ]:
            verdict = sf.check(neighbour.fixation([0, 4]), model.fixation([0, 4]), model=model)
            assert words in verdict.diagnosis
    model, linear = (
        sf.Model(graph, "dB", sf.donation(), fecundity=f) for f in ("exponential", "linear")
    )
    verdict = sf.check(linear.fixation(order=2), model.fixation(order=2), model=model)
    assert "linear fecundity" in verdict.diagnosis and "order 2" in verdict.diagnosis


def test_orders():
    moran = sf.Model(sf.families.complete(N), "Bd", sf.constant_fecundity())
    first, second = moran.fixation(), moran.fixation(order=2)
    claim = "1/N + s(N-1)/(2N) + s^2 (N-1)(N-5)/(12N) + O(s^3)"
    assert sf.check(claim, second) and sf.check(first, second)
    assert "order=2" in sf.check(claim, first).diagnosis
    assert sf.check(claim, first).status == "undecided"
    assert sf.check("1/N + s(N-1)/(2N) + O(s^3)", first).status == "undecided"
    assert sf.check("1/N + s(N-1)/(2N) + O(s^3)", second).status == "fails"
    assert sf.check(claim.replace("(2N)", "N"), first).status == "fails"
    assert sf.check("1/N + 99s + O(s)", first).status == "undecided"
    exact, notation = "(1-1/r)/(1-r^-N)", {"r": 1 + s}
    assert sf.check(exact, second, symbols=notation).status == "undecided"
    assert sf.check(exact + " + O(s^3)", second, symbols=notation)
    assert sf.check(exact.replace("-N", "(1-N)"), second, symbols=notation).status == "fails"
    assert sf.check(claim, moran.chain().fixation())
    for higher in (claim, "1/N + s(N-1)/(2N) + O(s^3)"):
        assert sf.check(higher, first.expr).status == "undecided"
    assert sf.check("1/s", first).status == sf.check("sqrt(s)", first).status == "undecided"
    assert sf.check("1/N + s(N-1)/(2N) + s^(3/2) + O(s^2)", first).status == "undecided"
    assert sf.check("ρ_2 = (N-1)(N-5)/(12N)", second)
    verdict = sf.check("(N-1)(N-5)/(6N)", second, model=moran, quantity=2)
    assert verdict.status == "fails" and "2 times" in verdict.diagnosis
    with pytest.raises(sf.ReadError, match="no positive power of s"):
        sf.check("1/2 + O(1/s)", first)


@pytest.mark.parametrize(
    ("claim", "status", "finding"),
    [
        ("(1-1/r)/(1-r^-N)", "holds", ""),
        ("1 - 1/r", "limit", "N → ∞, where s > 0"),
        ("1 - 1/r^2", "fails", ""),
        ("(1-1/N)(1-1/r)/(1-r^(1-N))", "fails", "under the rule dB"),
        ("1/N + s(N-1)/(2N) + ...", "holds", "through order 1"),
        ("ρ ≈ 1/N + s(N-1)/(2N)", "holds", "through order 1"),
        ("ρ = 1/N + s(N-1)/(2N)", "fails", ""),
        ("1/N + s(N-2)/(2N) + O(s^2)", "fails", "under the rule dB"),
        ("ρ'(0) = (N-1)/(2N)", "holds", "first-order"),
        ("ρ_0 = 1/N", "holds", "neutral"),
        ("ρ_1 = (1-1/r)/(1-r^-N)", "holds", ""),
    ],
)
def test_finite_selection(claim, status, finding, moran, neighbours_if_named):
    verdict = sf.check(claim, moran[1], model=moran[0], symbols={"r": 1 + s})
    assert verdict.status == status and finding in verdict.diagnosis


def test_fecundities_are_positive_at_a_counterexample():
    model = sf.Model(nx.path_graph(3), "Bd", sf.donation(3, 2), fecundity="linear")
    assert 0 < sf.check("1/3", model.chain().fixation()).counterexample[delta] < sp.Rational(1, 2)


def test_neighbours_are_skipped_where_they_would_take_long():
    model = sf.Model(nx.path_graph(3), "Bd", sf.donation())
    assert "too long" in sf.check("1/3", model.chain().fixation(), model=model).diagnosis


def test_an_exact_result_that_is_a_sum():
    model = sf.Model(sf.families.complete(N), "PC", sf.matrix_game([[r, 0], [0, 1]]))
    exact = model.chain().fixation()
    assert exact.has(sp.Sum) and sf.check(model.fixation(order=2), exact)
    verdict = sf.check("1/N", exact, model=model)
    point = verdict.counterexample
    assert verdict.status == "fails" and exact.subs(point).doit() != 1 / point[N]
    assert sf.check("1/N + δ + O(δ^2)", exact).status == "fails"


@pytest.mark.parametrize(
    ("claim", "derived", "status"),
    [
        ("(1+√5)^2", 6 + 2 * sp.sqrt(5), "holds"),
        ("1/(√5-2)", 2 + sp.sqrt(5), "holds"),
        ("(1/r)^n", r**-n, "holds"),
        ("4^n (r^2)^n", (2 * r) ** (2 * n), "holds"),
        ("exp(b)^2 exp(c)", sp.exp(2 * b + c), "holds"),
        ("sqrt(3+2√2)", 1 + sp.sqrt(2), "undecided"),  # true, and never called false
        ("sqrt(b^2)", b, "undecided"),  # false for b < 0, and never called true
        ("√5 + 10^-60", sp.sqrt(5), "fails"),
        ("2^n", n**2, "fails"),
        (sp.sin(b) ** 2 + sp.cos(b) ** 2 + b, 1 + b, "undecided"),
        (sp.binomial(n, 2), n * (n + 1) / 2, "fails"),
        ("0.333", sp.Rational(1, 3), "undecided"),
        ("0.335", sp.Rational(1, 3), "fails"),
        ("0.125", sp.Rational(1, 8), "holds"),
        ("0.3", sp.Rational(1, 3), "fails"),
        ("≈ 0.3", sp.Rational(1, 3), "undecided"),
        ("x ≈ 8.", sp.Rational(39, 5), "undecided"),
        ("≈ 0.5", sp.Rational(1, 3), "fails"),
        (sp.Float(10) ** -400, 0, "fails"),
        (sp.Product(m, (m, 1, n)), n, "fails"),
        (0.1, sp.Rational(1, 10), "holds"),
        ("oo", sp.oo, "holds"),
        ("oo", -sp.oo, "fails"),
        (6, sp.oo, "fails"),
    ],
)
def test_roots_powers_and_decimals(claim, derived, status):
    assert sf.check(claim, derived).status == status


def test_digits_refute_but_never_prove():
    model = sf.Model(nx.lollipop_graph(4, 3), "dB", sf.donation())
    rounded = model.fixation(digits=12)
    for claim in (model.fixation(), model.critical_ratio(), rounded, rounded.latex()):
        assert sf.check(claim, rounded).status == "undecided"
    assert sf.check(model.critical_ratio() + sp.Rational(1, 10**6), rounded).status == "fails"
    assert sf.check("1", sp.Float("7.76786", 6)).diagnosis.endswith("about 7.76786")
    assert sf.check("0.5", sp.Float(0.5)).status == "undecided"


def test_a_sympy_series_as_the_derived_result():
    derived = RHO.expr + sp.O(delta**2)
    assert sf.check("d(N-2)/(N-2d)", derived) and sf.check(series("b(N/d-2) - c(N-2)"), derived)
    assert sf.check("1/N + O(δ^3)", derived).status == "fails"


def test_long_numbers_as_printed():
    rho = sf.Model(nx.florentine_families_graph(), "dB", sf.donation()).fixation()
    assert "digits]" in str(rho) and sf.check(rho.latex(most_digits=None), rho)
    assert sf.check(str(rho), rho).status == sf.check(rho.latex(), rho).status == "undecided"


def test_an_infinite_ratio():
    rho = sf.Model(sf.families.star(n), "dB", sf.donation()).fixation()
    assert sf.check(r"(b/c)^* = \infty", rho) and sf.check(sp.oo, rho)
    assert sf.check("n", rho).status == "fails"


def test_a_limit_in_two_sizes():
    rho = sf.Model(sf.families.complete_bipartite(m, n), "Bd", sf.constant_fecundity()).fixation()
    assert sf.check("0 + O(s)", rho).status == "limit"
    assert "and then" in sf.check("2", (2 * n + 1) * (m + 3) / (n * m)).diagnosis


def test_symbols_match_by_name_and_unknown_ones_disprove_nothing():
    own_N, own_d = sp.symbols("N d", positive=True, integer=True)
    assert sf.check(own_d * (own_N - 2) / (own_N - 2 * own_d), RHO)
    verdict = sf.check("k(N-2)/(N-2k)", RHO)
    assert verdict.status == "undecided" and "agree with symbols={'k': d}" in verdict.diagnosis
    assert sf.check(r"\kappa(Z-2)/(Z-2\kappa)", RHO, symbols={r"\kappa": d, sp.Symbol("Z"): "N"})
    assert sf.check("N(d-2)/(d-2N)", RHO, symbols={"N": d, "d": N})
    assert sf.check("1/N + w(b(N/d-2) - c(N-2))/(2N) + O(w^2)", RHO, symbols={"w": delta})
    assert sf.check("1/N + w(b(N/d-2) - c(N-2))/N + O(w^2)", RHO, symbols={"w": delta / 2})


def test_quantity_settles_what_the_claim_leaves_open():
    assert sf.check("1/N", RHO).status == "fails"
    assert sf.check("1/N", RHO, quantity="neutral")
    numeric = sf.Model(nx.petersen_graph(), "dB", sf.donation(9, 1)).fixation()
    assert "critical ratio" in sf.check("6", numeric).diagnosis
    assert "first-order" in sf.check("1/5", numeric).diagnosis
    assert not sf.check("6", numeric, quantity="first_order")
    goods = sf.Model(nx.cycle_graph(5), "dB", sf.public_goods(r)).fixation()
    assert sf.check("27/7", goods) and sf.check("27/7", goods, quantity=r)


@pytest.mark.parametrize(
    "call",
    [
        lambda: sf.check("d", "d"),
        lambda: sf.check("d", REGULAR),
        lambda: sf.check("d", None),
        lambda: sf.check(None, RHO),
        lambda: sf.check("d", np.array([1, 2])),
        lambda: sf.check("N > d", REGULAR.critical_ratio()),
        lambda: sf.check("d", RHO, given=d),
        lambda: sf.check("b/c > 0", RHO, given=d > N),
        lambda: sf.check(sp.Matrix([1]), RHO),
        lambda: sf.check(float("nan"), RHO),
        lambda: sf.check("d", RHO, model="dB"),
        lambda: sf.check("d", RHO, symbols=["k"]),
        lambda: sf.check("d", RHO, symbols={1: d}),
        lambda: sf.check("k", RHO, symbols={"k": sp.oo}),
        lambda: sf.check("d", RHO, quantity="ratio"),
        lambda: sf.check("σ = 1", RHO),
        lambda: sf.check(r"\rho_B = 1/N + O(\delta)", RHO),
        lambda: sf.check(r"\rho_D = 1/N + O(\delta)", RHO),
        lambda: sf.check(r"\rho^B = 1/N + O(\delta)", RHO),
        lambda: sf.check("ρ_C/(ρ_C + ρ_D) = 1/N + O(δ)", RHO),
        lambda: sf.check("(b/c)* = d + O(δ)", RHO),
        lambda: sf.check("ρ_2 = 0", RHO),
        lambda: sf.check(True, RHO),
        lambda: sf.check(sp.Lambda(N, N), RHO),
        lambda: sf.check("σ = 1 - 2/N", RHO, model=sf.Model(REGULAR_GRAPHS, "Bd", sf.donation())),
    ],
)
def test_bad_arguments(call):
    with pytest.raises(sf.SymfixError):
        call()


@pytest.mark.parametrize(
    ("population", "game", "start", "order"),
    [
        (sf.families.joined_stars(m, n), sf.donation(), "uniform", 1),
        (sf.families.islands(m, n, r), sf.matrix_game([[b, 0], [c, 1]]), "uniform", 1),
        (sf.families.star(n), sf.constant_fecundity(), "temperature", 2),
        (sf.families.ceiling_fan(n), sf.donation(), "any", 1),
        (sf.families.regular(N, d), sf.public_goods(r), "any", 1),
        (nx.path_graph(["50%", "a_b", r"\input{x}", "Zoë", (0, 1)]), sf.donation(), "any", 1),
    ],
)  # fmt: skip
def test_whatever_symfix_prints_is_read(population, game, start, order):
    rho = sf.Model(population, "dB", game).fixation(start, order=order)
    narrow = rho.latex(lhs=True, environment="equation", width=18)
    for printed in (str(rho), rho.latex(), narrow, rho.latex(unicode=True), sp.latex(rho.expr)):
        assert sf.check(printed, rho), printed


def test_a_configuration_is_zeros_and_ones():
    model = sf.Model(nx.path_graph(4), "dB", sf.donation())
    rho, xi = model.fixation("any"), model.xi
    assert sf.check(rho.expr + delta * (xi[0] ** 2 - xi[0]) / 3, rho)
    point = sf.check(rho.expr + delta * xi[1] * xi[3], rho).counterexample
    assert [point[xi[node]] for node in range(4)] == [0, 1, 0, 1]


def test_counts_of_orbits_are_not_independent():
    model = sf.Model(sf.families.star(n), "dB", sf.donation())
    rho, pairs, leaves = model.fixation("any"), model.xi["leaf", "leaf"], model.xi["leaf"]
    claim = rho.expr.subs(pairs, leaves * (leaves - 1) / 2)
    assert sf.check(claim, rho, model=model)
    assert sf.check(claim, rho)
    point = sf.check(rho.expr + delta * pairs, rho, model=model).counterexample
    assert (point[n], point[leaves], point[pairs]) == (2, 2, 1)


@pytest.mark.parametrize("family", [sf.families.ceiling_fan(2), sf.families.regular(6, 3)])
def test_each_configuration_tried_occurs_on_the_graph(family):
    rho = sf.Model(family, "dB", sf.donation(5, 1)).fixation("any")
    member = sf.Model(family.graph(), "dB", sf.donation(5, 1))
    polynomial, size = member.fixation("any").expr, len(member.xi)
    states = (
        {v: state >> k & 1 for k, v in enumerate(member.xi.values())} for state in range(2**size)
    )
    occurring = {polynomial.xreplace(state) for state in states}
    tried = list(Configurations(rho._context.question.meanings, family).at({}))
    assert len(tried) > 5 and {rho.expr.xreplace(point) for point in tried} <= occurring


def test_a_verdict_shows_text_as_text_and_pickles():
    model = sf.Model(nx.path_graph(["<b>$x$", "y"]), "Bd", sf.donation())
    rho = model.fixation("any")
    verdict = sf.check(rho.expr + delta * sp.Float("0.123") * model.xi["<b>$x$"], rho)
    assert "<b>" not in verdict._repr_html_() and "&lt;b&gt;" in verdict._repr_html_()
    assert all(label in str(verdict) for label in ("read as", "difference", "counterexample"))
    assert pickle.loads(pickle.dumps(verdict)) == verdict
