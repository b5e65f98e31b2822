"""Claims as papers print them: named quantities, inequalities, side conditions, limits and sums."""

import random
import re
from itertools import product

import networkx as nx
import pytest
import sympy as sp

import symfix as sf
from symfix import b, c, s

N, d, n, r, w, u, R, S, T, P = sp.symbols("N d n r w u R S T P")
REGULAR = sf.Model(sf.families.regular(N, d), "dB", sf.donation())
RHO = REGULAR.fixation()
MORAN = sf.Model(sf.families.complete(N), "Bd", sf.constant_fecundity())
CYCLE = sf.Model(sf.families.cycle(N), "dB", sf.matrix_game([[R, S], [T, P]]))
X = r"\frac{b(N/k-2) - c(N-2)}{2N}"
RATIO = r"\frac{k(N-2)}{N-2k}"
SIGMA = r"\frac{(k+1)N - 4k}{(k-1)N}"


def on_regular(claim, **options):
    return sf.check(claim, RHO, symbols={"k": d}, **{"model": REGULAR} | options)


@pytest.mark.parametrize(
    ("claim", "status"),
    [
        (rf"\rho_{{\rm B}} = 1/N + \delta {X}", "fails"),
        (rf"\rho^{{\mathrm{{dB}}}}_B = 1/N + \delta {X}", "fails"),
        (rf"\rho^{{\mathrm{{dB}}}}_A = 1/N + \delta {X}", "holds"),
        (rf"\rho^{{\mathrm{{Bd}}}}_A = 1/N + \delta {X}", "fails"),
        (rf"\rho^{{\mathrm{{star}}}}_A = 1/N + \delta {X}", "undecided"),
        (rf"\rho'_B(0) = {X}", "fails"),
        (rf"\rho_{{\rm D}} = 1/N - \delta {X}", "holds"),
        (rf"P_D = 1/N + \delta {X}", "undecided"),
        (rf"\sigma^* = {RATIO}", "fails"),
        (rf"\sigma^* = {SIGMA}", "holds"),
        (rf"\sigma_1 = {SIGMA}", "undecided"),
        (rf"\gamma^* = {RATIO}", "undecided"),
        (rf"\frac{{\partial\rho}}{{\partial\delta}} = {X}", "holds"),
        (rf"\frac{{\partial\rho}}{{\partial\beta}} = {X}", "undecided"),
        (rf"\frac{{\partial\rho}}{{\partial\delta}}\Big|_{{\delta=1}} = {X}", "undecided"),
        (rf"\frac{{\partial\rho}}{{\partial b}} = {X}", "fails"),
        (r"\frac{\partial\rho}{\partial b} = \delta (N/k-2)/(2N) + O(\delta^2)", "holds"),
        (rf"(b/c)^* = {RATIO} \qquad (12)", "holds"),
        (rf"N\rho_C = 1 + N\delta {X} + O(\delta^2)", "holds"),
        (rf"\rho_C = \frac1N \left(1 + N\delta {X} + O(\delta^2)\right)", "holds"),
        (rf"\rho_C - \rho_D = 2\delta {X} + O(\delta^2)", "holds"),
        (rf"\rho_C - \rho_D = \delta {X} + O(\delta^2)", "fails"),
        (rf"\rho_C/\rho_D = 1 + 2N\delta {X} + \cdots", "holds"),
        (rf"(\rho_C - 1/N)/\delta = {X} + O(\delta)", "holds"),
        (rf"(\rho_C - 1/N)/\delta = {X} + O(\delta^2)", "undecided"),
        (r"\rho_C = 2/N - \rho_D + O(\delta^2)", "holds"),
        (r"(c/b)^* = \frac{N-2k}{k(N-2)}", "holds"),
        (rf"(c/b)^* = {RATIO}", "fails"),
        (r"(b/c)^* = \frac{\sigma + 1}{\sigma - 1}", "holds"),
        (rf"{RATIO} = (b/c)^*", "holds"),
        (r"(b/c)^* = 2(N-2)/(N-4), \quad k = 2", "holds"),
        (r"(b/c)^* = 2(N-2)/(N-4) \text{ for } k = 3", "fails"),
        # Large populations
        (r"(b/c)^* \to k", "holds"),
        (r"(b/c)^* \to k + 1 \text{ as } N \to \infty", "fails"),
        (r"(b/c)^* \xrightarrow{N\to\infty} k", "holds"),
        (r"(b/c)^* \to \infty", "fails"),
        (r"N (b/c)^* \to \infty", "holds"),
        (r"(b/c)^* \sim k", "holds"),
        (r"(b/c)^* - k \sim 2k(k-1)/N", "holds"),
        (r"(b/c)^* - k \sim 2k^2/N", "fails"),
        (r"(b/c)^* - k \to 1/N", "fails"),
        (r"\lim_{N\to\infty} (b/c)^* = k", "holds"),
        (r"\lim_{N\to\infty} \sigma = k", "fails"),
        (r"\lim_{\delta\to 0} \rho = 1/N", "holds"),
        (r"\rho \to 1/N \quad (\delta \to 0)", "holds"),
        (r"\rho \approx 1/N, \quad \delta \ll 1", "holds"),
        (r"\rho \to 0", "undecided"),
        (r"(b/c)^* = k + O(1/N)", "holds"),
        (r"(b/c)^* = k + o(1/N)", "fails"),
        (r"(b/c)^* = k + O(N^{-2})", "fails"),
        (r"(b/c)^* = k (1 + 2(k-1)/N + O(1/N^2))", "holds"),
        (r"(b/c)^* \approx k", "limit"),
        (r"(b/c)^* \approx k \text{ for } N \gg k", "holds"),
        (r"\rho = \delta (b/k - c)/2 + O(1/N) + O(\delta^2)", "holds"),
        (r"\rho = \delta (b/k - c)/2 + O(\delta/N) + O(\delta^2)", "fails"),
        (r"(b/c)^* = k + \frac{2k(k-1)}{N} + \cdots", "holds"),
        (r"(b/c)^* = k + \frac{2k^2}{N} + \cdots", "fails"),
        (r"(b/c)^* \approx k + 2k(k-1)/N \text{ for large } N", "holds"),
        (r"(b/c)^* \approx k + 7k/N \text{ for large } N", "fails"),
        (r"(b/c)^* \sim k + 7k/N", "holds"),
        (r"(b/c)^* = k(N-1)/(N-2k), \quad N \gg 1", "undecided"),
        # The degree cannot outgrow N, and a side condition holds on the way to a limit.
        (r"b/c > k + 2, \quad k \gg 1", "undecided"),
        (r"\sigma \to 1 \text{ as } k \to \infty", "undecided"),
        (r"\lim_{k\to\infty} (b/c)^* = 1 - N/2", "undecided"),
        (r"\sigma \to 1, \quad 1 \ll k \ll N", "holds"),
        (r"\lim_{k\to\infty} \sigma = 1, \quad N = 3k", "holds"),
        (r"\lim_{N\to\infty} (b/c)^*/N = 0, \quad k = N/3", "fails"),
        # Inequalities
        (r"\rho_C > 1/N \text{ for large } N", "fails"),
        (rf"b/c = {RATIO} \implies \rho_C = 1/N", "holds"),
        (r"b/c = k \implies \rho_C = 1/N", "fails"),
        (r"\rho_C \neq 1/N", "undecided"),
        ("b/c > k", "limit"),
        (r"b/c > k \text{ for large } N", "holds"),
        (r"b/c > k + 1 \text{ for large } N", "fails"),
        ("b/c < k", "fails"),
        ("b/c > k + 1", "fails"),
        (rf"b/c > {RATIO}, \qquad N > 2k", "holds"),
        (rf"b/c \ge {RATIO}, \qquad N > 2k", "fails"),
        (rf"b/c < {RATIO} \quad (N < 2k)", "holds"),
        (r"b/c > (b/c)^* \text{ if } N > 2k", "holds"),
        (r"\rho_C > 1/N \iff b(N - 2k) > ck(N-2)", "holds"),
        (r"\rho_C > \rho_D \iff b(N - 2k) > ck(N-2)", "holds"),
        (r"\rho_C > 1/N > \rho_D \iff b(N - 2k) > ck(N-2)", "holds"),
        (r"\rho_D > 1/N \iff b(N - 2k) > ck(N-2)", "fails"),
        (r"\rho_C > 1/N \iff b/c > k", "limit"),
        (r"\rho_C > 1/N \implies b/c > k", "holds"),
        (r"\rho_C > 1/N \text{ if } b/c > k", "fails"),
        (r"\rho_C < 1/N \text{ for } N \le 2k", "holds"),
        (r"\rho_C > 1/N", "holds"),
        (r"\rho_C > 1/N \iff \delta > 0", "undecided"),
        (r"(b/c)^* > k, \quad N > 2k", "holds"),
        (r"\sigma > 1", "fails"),
    ],
)
def test_on_regular_graphs(claim, status, no_neighbours):
    verdict = on_regular(claim)
    assert verdict.status == status, verdict


def test_an_unknown_name_is_undecided_and_its_match_a_remark():
    verdict = on_regular(rf"N_{{\mathrm{{eff}}}} = {RATIO}")
    assert verdict.status == "undecided" and "equals the critical ratio" in verdict.diagnosis
    assert on_regular(rf"N_{{\mathrm{{eff}}}} = {RATIO}", quantity="critical_ratio")
    assert sf.check(r"P_D = 1/N + O(\delta)", RHO, model=REGULAR, symbols={"P_D": r"\rho_B"})


def test_a_derivative_is_by_the_variable_it_names():
    rho, slope = MORAN.fixation(), "(N-1)/(2N)"
    assert sf.check(f"∂ρ/∂w = {slope}", rho, symbols={"w": 2 * s}).status == "fails"
    assert sf.check(f"∂ρ/∂w = {slope}/2", rho, symbols={"w": 2 * s})
    assert sf.check(f"∂ρ/∂r|_{{r=1}} = {slope}", rho, symbols={"r": 1 + s})
    assert sf.check(f"ρ'(0) = {slope}", rho, symbols={"w": 2 * s}).status == "undecided"
    assert sf.check("d^2ρ/ds^2 = (N-1)(N-5)/(6N)", rho, model=MORAN)
    exact = MORAN.chain().fixation().subs(N, 2)  # (1 + s)/(2 + s)
    assert sf.check("dρ/ds|_{s=1} = 1/9", exact) and not sf.check("dρ/ds|_{s=1} = 1/4", exact)
    weighted = sf.Model([[0, 1, w], [1, 0, 1], [w, 1, 0]], "dB", sf.constant_fecundity()).fixation()
    assert sf.check(f"∂ρ/∂w = {weighted.first_order}", weighted).status == "fails"


@pytest.mark.parametrize("name", [r"\bar{k}", r"\bar k", r"\langle k\rangle", "⟨k⟩", "{k}_{0}"])
def test_the_advice_for_a_name_works(name):
    claim = f"(b/c)^* = {name} (N-2)/(N - 2 {name})"
    advice = re.search(r"symbols=\{('.*?'): …\}", sf.check(claim, RHO).diagnosis)
    assert sf.check(claim, RHO, symbols={advice[1][1:-1].replace("\\\\", "\\"): d})


def test_direction_matters(no_neighbours):
    verdict = on_regular(f"b/c > {RATIO}")
    point, typical = verdict.counterexample, verdict.typical
    assert verdict.status == "fails" and "holds where N > 2k" in verdict.diagnosis
    assert point[N] < 2 * point[d] and typical[N] < 2 * typical[d] and typical[N] > typical[d] + 1
    for given in (2 * d < N, "N > 2k", r"N \geq 2k + 1", [N >= 5, 2 * d < N]):
        assert on_regular(f"b/c > {RATIO}", given=given)
    assert "wrong direction" in on_regular("b(N - 2k) < ck(N-2)").diagnosis


def test_an_inequality_may_be_true_of_another_rule():
    assert "under the rule Bd" in on_regular("b/c < 1 - N").diagnosis


def test_a_small_weight():
    rho = sf.Model([[0, 1, w], [1, 0, 1], [w, 1, 0]], "dB", sf.constant_fecundity()).fixation()
    rough = rho.asymptotic(w, to=0).latex(lhs=True)
    assert sf.check(rough, rho) and sf.check(rho.limit(w, to=0).latex(lhs=True), rho)
    assert sf.check(rough.replace("O(w^2)", "O(w^3)"), rho).status == "fails"
    assert sf.check("(b/c)* = 7 + O(1/d)", RHO).status == "undecided"


def test_counterexamples_meet_the_side_conditions_and_one_is_not_degenerate(no_neighbours):
    verdict = on_regular("(b/c)* = k(N-1)/(N-2k)")
    assert (verdict.counterexample, verdict.typical) == ({N: 3, d: 2}, {N: 10, d: 3})
    assert on_regular(r"(b/c)* = k(N-1)/(N-2k), N > 100").counterexample == {N: 101, d: 2}
    assert on_regular(r"(b/c)* = k(N-1)/(N-2k)", given=sp.Eq(d, 3)).counterexample == {N: 4, d: 3}


@pytest.mark.parametrize(
    ("aside", "member"),
    [
        (r"\text{ for even } N", (4, 3)),
        (r"\quad (N \text{ even})", (4, 3)),
        (r"\text{ if $N$ is odd}, k > 2", (5, 4)),
        (" for N even and N > 6", (8, 2)),
    ],
)
def test_even_and_odd_sizes(aside, member):
    point = on_regular(f"(b/c)^* = k(N-1)/(N-2k) {aside}", model=None).counterexample
    assert (point[N], point[d]) == member


def test_a_counterexample_far_from_the_smallest_members():
    point = on_regular("(b/c)^* = k + 1, N > 100k", model=None).counterexample
    assert point[N] > 100 * point[d] >= 200 and point[N] * point[d] % 2 == 0


def test_a_formula_without_the_intensity_leaves_out_no_order(no_neighbours):
    claim = r"\rho_A + \rho_B = 2/N"  # true to first order
    assert sf.check(claim, MORAN.fixation(order=2), model=MORAN).status == "fails"
    assert on_regular(claim).status == "undecided" and on_regular(claim + r" + O(\delta^2)")
    flat = sf.Expansion((1 / N, sp.S.Zero, b))
    assert sf.check("ρ = 1/N", flat).status == "fails"


def test_dots_need_a_series():
    with pytest.raises(sf.ReadError, match="left out"):
        on_regular(r"(b/c)^* = k + 1 + \cdots")


def test_a_size_in_the_claims_own_letter_may_be_large():
    rho = sf.Model(sf.families.star(n), "Bd", sf.constant_fecundity()).fixation()
    for aside in (r"N \gg 1", r"N \to \infty"):
        assert sf.check(rf"\rho_1 \approx 1, {aside}", rho, symbols={"N": n + 1})


def test_claims_on_a_ring():
    def slope(rim):
        model = sf.Model(nx.wheel_graph(rim + 1), "dB", sf.constant_fecundity())
        return model.fixation().first_order

    rho = sf.Model(sf.families.wheel(n), "dB", sf.constant_fecundity()).fixation()
    assert sf.check(str(rho), rho) and sf.check(rho.latex(lhs=True), rho)
    assert sf.check(rf"\rho_1 = {slope(5)}, n = 5", rho)
    assert sf.check(rf"\rho_1 = {slope(3)}", rho).counterexample == {n: 4} and slope(4) != slope(3)
    assert sf.check(rho.latex(lhs=True).replace("15", "14"), rho).status == "fails"
    point = sf.check(r"\rho_1 < 3/10", rho).counterexample
    assert slope(int(point[n])) >= sp.Rational(3, 10)


def test_a_chain_has_a_verdict_for_each_link(no_neighbours):
    verdict = on_regular(rf"(b/c)^* = {RATIO} = \frac{{N-2}}{{N/k-2}} \approx k")
    assert [link.status for link in verdict.links] == ["holds", "holds", "limit"]
    verdict = on_regular(r"(b/c)^* = \frac{k(N-1)}{N-2k} = \frac{N-1}{N/k-2}")
    assert [verdict.status, *(link.status for link in verdict.links)] == ["fails", "fails", "holds"]
    assert len(on_regular(rf"(b/c)^* = {RATIO}, \qquad \sigma = {SIGMA}").links) == 2


def test_the_structure_coefficient_in_its_inequality(no_neighbours):
    for claim, status in [
        (r"\sigma R + S > T + \sigma P", "holds"),
        (r"\sigma R + T > S + \sigma P", "fails"),
        (r"\rho_A > \rho_B \iff (3N-8)R + NS > NT + (3N-8)P", "holds"),
        (r"\rho_A > 1/N \iff (3N-8)R + NS > NT + (3N-8)P", "fails"),
    ]:
        assert sf.check(claim, CYCLE.fixation(), model=CYCLE).status == status
    assert sf.check("3R + S > T + 3P", CYCLE.advantage()).status == "limit"


@pytest.mark.parametrize(
    "rho",
    [
        lambda: RHO,
        lambda: CYCLE.fixation(),
        lambda: MORAN.fixation(),
        lambda: REGULAR.fixation("any"),
        lambda: sf.Model(sf.families.star(n), "dB", sf.donation()).fixation(),
        lambda: sf.Model(sf.families.ceiling_fan(n), "dB", sf.constant_fecundity()).fixation(),
        lambda: sf.Model(sf.families.regular(N, d), "dB", sf.public_goods(r)).fixation(),
        lambda: sf.Model(nx.complete_graph(5), "dB", sf.donation()).fixation(),
        lambda: sf.Model(nx.cycle_graph(4), "dB", sf.donation()).abundance(u),
    ],
)
def test_every_condition_reads_back(rho):
    rho = rho()
    condition = rho.condition()
    for claim in (condition, str(condition), sf.latex(condition)):
        assert sf.check(claim, rho), claim
    assert sf.check(str(condition), condition)


def test_mutation():
    model = sf.Model(nx.cycle_graph(4), "dB", sf.donation())
    x, sigma = model.abundance(u), model.structure_coefficient(u=u)
    assert sf.check(rf"\langle x \rangle = {x}", x)
    assert sf.check(rf"\bar x_B = 1 - ({x.expr})", x, model=model)
    assert sf.check(rf"\sigma = {sigma}", x, model=model)
    assert sf.check(rf"\sigma_2 = {model.structure_coefficients(u)[1]}", x, model=model)
    with pytest.raises(sf.ModelError, match="about rho_A"):
        sf.check(f"ρ = {x}", x)


@pytest.mark.parametrize(
    ("claim", "status"),
    [
        (r"\rho = \frac{1}{1 + \sum_{j=1}^{N-1} r^{-j}}", "holds"),
        (r"\rho = \frac{1}{1 + \sum_{j=1}^{N} r^{-j}}", "fails"),
        (r"1/\rho = 1 + \sum_{j=1}^{N-1} \prod_{k=1}^{j} \frac{1}{r}", "holds"),
        (r"\rho_A/\rho_B = r^{N-1}", "holds"),
        (r"\rho \to 1 - 1/r \text{ as } N \to \infty, \quad r > 1", "holds"),
        (r"\rho \to 1 - 1/r^2 \text{ as } N \to \infty, \quad r > 1", "fails"),
        (r"\lim_{N \to \infty} \rho = 1 - 1/r", "undecided"),
        (r"\rho \approx \frac{1-e^{-s}}{1-e^{-Ns}}, \quad s \ll 1", "holds"),
        (r"\rho \approx \frac{1-e^{-2s}}{1-e^{-2Ns}}, \quad s \ll 1", "fails"),
        (r"\rho \approx s, \quad N \gg 1, s \ll 1", "undecided"),
        (r"\rho < 1/2, \quad N > 2, s > 0", "undecided"),
    ],
)
def test_morans_formula(claim, status, no_neighbours):
    verdict = sf.check(claim, MORAN.chain().fixation(), model=MORAN, symbols={"r": 1 + s})
    assert verdict.status == status, verdict


@pytest.mark.parametrize(
    ("claim", "derived", "status"),
    [
        (r"\sum_{j=1}^{N-1} \frac{N}{j(N-j)}", 2 * sp.harmonic(N - 1), "holds"),
        (r"\sum_{j=1}^{N-1} \frac{N}{j(N-j)}", 2 * sp.harmonic(N), "fails"),
        ("H_N - 1/N", sp.harmonic(N - 1), "holds"),
        (r"\sum_{j=1}^N j 2^j", (N - 1) * 2 ** (N + 1) + 2, "holds"),
        (r"\sum_{j=1}^N \frac{1}{j^2+1}", sp.Sum(1 / (n**2 + 1), (n, 1, N)), "holds"),
        ("Sum(j, (j, 1, N))", N * (N + 1) / 2, "holds"),
        (sp.Max(1 / (N - 3), 1), N, "fails"),
    ],
)
def test_sums(claim, derived, status):
    assert sf.check(claim, derived).status == status


def test_times():
    chain = MORAN.chain()
    absorption, fixation = chain.absorption_time(order=1), chain.fixation_time(order=1)
    assert sf.check(r"\tau = (N-1) \sum_{j=1}^{N-1} 1/j + O(s)", absorption)
    assert sf.check(r"\tau_A = (N-1)^2 + O(s)", fixation)
    assert sf.check(r"\tau_B = (N-1)^2 + O(s)", fixation).status == "undecided"


def test_a_sum_that_runs_backwards_is_empty():
    rho = sf.Model(sf.families.star(n), "Bd", sf.constant_fecundity()).fixation()
    assert sf.check(r"1/\rho_0 = 4 + \sum_{j=4}^{n} 1", rho).counterexample == {n: 1}


def test_with_public_goods_a_counterexample_is_a_graph(no_neighbours):
    model = sf.Model(sf.families.regular(N, d), "dB", sf.public_goods(r))
    rho = model.fixation()
    [C] = [v for v in rho.first_order.free_symbols if v.name == "C"]
    for derived, options in [(rho, {}), (rho.threshold(r), {"model": model})]:
        verdict = sf.check("N + d", derived, **options)
        for point in (verdict.counterexample, verdict.typical):
            graph = sf.families.regular(point[N], point[d]).graph()
            assert float(point[C]) == pytest.approx(nx.average_clustering(graph))
    assert sf.check("N + d", rho.subs(C=0)).counterexample[N] > 3
    assert "may be no real member" in sf.check("N + d", rho.threshold(r)).diagnosis


def test_a_result_for_large_sizes_proves_nothing_it_has_left_out():
    rough = RHO.asymptotic(N, 1)
    for printed in (rough.latex(lhs=True), str(rough), RHO.limit(N).latex(lhs=True)):
        assert sf.check(printed, RHO), printed
    assert sf.check(rough.latex(lhs=True), rough)
    assert [sf.check(RHO, part).status for part in (rough, RHO.limit(N))] == ["undecided"] * 2
    assert sf.check(2 * RHO.expr, rough).status == "fails"
    assert not sf.check("ρ = 1/N + δ(b/d - c)/2 + O(1/N^5) + O(δ^2)", rough)


# Each true claim, as its tokens. The truth of a changed one is found from the graphs themselves.
_TRUE = [
    "(b/c)^* = d * ( N - 2 ) / ( N - 2 * d )",
    r"\sigma = ( ( d + 1 ) * N - 4 * d ) / ( ( d - 1 ) * N )",
    r"\rho_C'(0) = ( b * ( N / d - 2 ) - c * ( N - 2 ) ) / ( 2 * N )",
    r"N * \rho_C'(0) - N * \rho_D'(0) = b * ( N / d - 2 ) - c * ( N - 2 )",
    r"b * ( N - 2 * d ) > c * d * ( N - 2 )",
]
_QUANTITIES = ["(b/c)^*", "(c/b)^*", r"\sigma", r"\rho_C'(0)", r"\rho_D'(0)", r"\rho_C^\circ"]
_KINDS = [[*_QUANTITIES, r"N_{\rm eff}", r"\rho_{X}'(0)"], [*"Ndbc124x"], [*"+-*/"], [*"=><"]]
_MEMBERS = [(5, 2), (7, 4), (9, 2), (10, 3), (5, 4)]


def _values(size, degree):
    model = sf.Model(sf.families.regular(size, degree).graph(), "dB", sf.donation())
    A, B, ratio = model.fixation(), model.fixation(invader="B"), model.critical_ratio()
    found = [ratio, 1 / ratio, model.structure_coefficient(), A.first_order, B.first_order]
    return dict(zip(_QUANTITIES, [*found, A.neutral], strict=True)) | {"N": size, "d": degree}


@pytest.fixture(scope="module")
def graphs():
    return [_values(*member) for member in _MEMBERS]


def _is_true(words, graphs):
    if {"x", r"N_{\rm eff}", r"\rho_{X}'(0)"} & {*words}:
        return False
    [sign] = {*"=><"} & {*words}
    for values in graphs:
        sides = " ".join(f"({values.get(t, t)})" if t in values else t for t in words).split(sign)
        gap = sp.sympify(sides[0]) - sp.sympify(sides[1])
        for point in ({b: 9, c: 1}, {b: 3, c: 2}, {b: 41, c: 10}, {b: 1, c: 7}):
            if not (value := gap.subs(point)).is_finite:
                continue
            truth = {"=": value == 0, ">": value > 0, "<": value < 0}[sign]
            is_condition = sign != "=" and not {*_QUANTITIES} & {*words}
            if truth != (values[r"\rho_C'(0)"].subs(point) > 0 if is_condition else True):
                return False
    return True


@pytest.mark.parametrize("claim", _TRUE)
def test_one_changed_token_never_holds_unless_the_claim_is_still_true(claim, graphs, no_neighbours):
    words, draw = claim.split(), random.Random(claim)
    assert _is_true(words, graphs) and sf.check(claim, RHO, model=REGULAR)
    changes = [
        [*words[:at], other, *words[at + 1 :]]
        for at, word in enumerate(words)
        for kind in _KINDS
        for other in kind
        if word in kind and other != word
    ]
    on_the_left = [changed for changed in changes if changed[0] != words[0]]
    for changed in draw.sample(on_the_left, 4) + draw.sample(changes, 6):
        try:
            verdict = sf.check(" ".join(changed), RHO, model=REGULAR)
        except sf.SymfixError:
            continue
        assert not verdict or _is_true(changed, graphs), changed


def test_verdicts_on_inequalities_agree_with_the_graphs(graphs):
    draw, seen = random.Random(0), set()
    bounds = [d * (N - 2) / (N - 2 * d), d, d + 1, (N - 2) / (N / d - 2), 1 - N, sp.S.Zero]
    cases = list(product([sp.Gt, sp.Lt, sp.Ge], bounds, [sp.true, 2 * d < N, 2 * d > N]))
    for sign, bound, given in [cases[1], cases[20], *draw.sample(cases, 7)]:
        claim = sign(b / c, bound)
        verdict = sf.check(claim, RHO, given=given)
        seen.add(verdict.status)
        for point in filter(None, [verdict.counterexample, verdict.typical]):
            graph = sf.families.regular(point[N], point[d]).graph()
            first = sf.Model(graph, "dB", sf.donation()).fixation().first_order.subs(point)
            assert given.subs(point) and claim.subs(point) != (first > 0) and point[b] > 0
        for values in graphs if verdict else ():
            point = {N: values["N"], d: values["d"], b: draw.randint(1, 40), c: draw.randint(1, 5)}
            if given.subs(point):
                assert claim.subs(point) == (values[r"\rho_C'(0)"].subs(point) > 0)
    assert seen >= {"holds", "fails"} and "undecided" not in seen
