"""The printer writes as the paper does, never changes a value, and fits the page."""

import random
import re
from fractions import Fraction
from functools import cache

import networkx as nx
import numpy as np
import pytest
import sympy as sp
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st

import symfix as sf
from symfix import b, c, delta
from symfix.results.latex.factoring import one_fraction
from symfix.results.latex.measure import ems
from symfix.results.latex.printer import Printer
from symfix.results.symbols import escaped
from tests.typesetting import LABELS, article, compiled, read

N, d, n, m, D = sp.symbols("N d n m D")
REGULAR = sf.Expansion((1 / N, b * (N - 2 * d) / (2 * N * d) - c * (N - 2) / (2 * N)))


@cache
def expansions():
    families, game = sf.families, sf.matrix_game([sp.symbols("R S"), sp.symbols("T P")])
    fan = sf.Model(families.ceiling_fan(n), "dB", sf.donation()).fixation()
    return [
        REGULAR,
        fan,
        fan.asymptotic(n, 3),
        sf.Model(nx.petersen_graph(), "dB", sf.donation()).fixation(order=2),
        sf.Model(families.star(n), "Bd", sf.constant_fecundity()).fixation(order=2),
        sf.Model(families.star(n), "Bd", game).advantage(),
        sf.Model(families.star(n), "dB", sf.donation()).fixation("any"),
        sf.Model(families.islands(D, n, m), "dB", sf.donation()).fixation(),
        sf.Model(families.joined_stars(m, n), "dB", sf.donation()).fixation(),
        sf.Model(nx.path_graph(5), "IM", sf.donation()).fixation("any"),
        sf.Model([[0, 1, 0], [1, 0, m], [0, m, 0]], "Bd", sf.donation()).fixation("any"),
        sf.Model(nx.path_graph(3), "Bd", sf.donation()).advantage("any"),
    ]


def same(left, right):
    """Compare at random rational points, with symbols matched by name."""
    rng = random.Random(0)
    symbols = sorted(left.free_symbols | right.free_symbols, key=str)
    for _ in range(2):
        by_name = {v.name: sp.Rational(rng.randint(10**3, 10**4), 997) for v in symbols}
        ours, theirs = (e.xreplace({v: by_name[v.name] for v in symbols}) for e in (left, right))
        if ours != theirs and (ours.is_Rational or abs((ours / theirs).n(60) - 1) > 1e-45):
            return False
    return True


def test_the_regular_graph_is_written_as_in_the_paper():
    tex = r"\frac{1}{N} + \frac{\delta}{2 N d}\left(b(N - 2 d) - c d(N - 2)\right) + O(\delta^2)"
    assert REGULAR.latex() == sf.latex(REGULAR) == tex
    assert sf.latex(sp.expand(REGULAR.expr) + sp.O(delta**2)) == tex
    assert sf.latex(REGULAR.expr) + r" + O(\delta^2)" == tex


def test_orders_ascend_and_zeros_are_left_out():
    tex = sf.Expansion((sp.S.Zero, sp.S.Zero, -b / 2 - c, sp.S.One)).latex()
    assert tex == r"-\frac{\delta^{2}}{2}\left(b + 2 c\right) + \delta^{3} + O(\delta^4)"
    assert sf.Expansion((sp.S.Half, -sp.oo)).latex().count(r"(-\infty)") == 1


def test_orders_in_a_size_stay_apart():
    large = sf.Model(sf.families.star(n), "Bd", sf.donation()).fixation().asymptotic(n)
    assert large.latex().startswith(r"\frac{1}{n} - \frac{1}{n^{2}} ")
    tex = r"d + \frac{2 d(d - 1)}{N} + \frac{4 d^{2}(d - 1)}{N^{2}}"
    assert sf.latex(sf.asymptotic(d * (N - 2) / (N - 2 * d), N, 3)) == tex


@pytest.mark.parametrize("options", [{}, {"environment": "align", "lhs": True}, {"width": 15}])
def test_expansions_keep_their_value(options):
    for rho in expansions():
        assert same(read(rho.latex(**options)), rho.expr)


@pytest.mark.parametrize("options", [{}, {"environment": "align", "lhs": True}])
def test_check_reads_what_is_printed(options):
    for rho in expansions()[:6]:
        assert sf.check(rho.latex(**options), rho).status == "holds"


def test_the_reader_notices_a_misprint():
    assert not same(read(REGULAR.latex().replace("- c", "+ c")), REGULAR.expr)


def _combined(parts):
    lists = st.lists(parts, min_size=2, max_size=4)
    return st.one_of(
        lists.map(lambda terms: sp.Add(*terms)),
        lists.map(lambda factors: sp.Mul(*factors)),
        st.builds(sp.Pow, parts.filter(lambda e: e != 0), st.sampled_from([-2, -1, -1, 2])),
    )


ATOMS = [b, c, N, delta, *sp.symbols("s cost w_12"), sp.sqrt(2), 2**N, sp.exp(-b), sp.cbrt(N + 1)]
NUMBERS = st.builds(sp.Rational, st.integers(-99, 9999), st.integers(1, 12))
NO_SHRINKING = [Phase.explicit, Phase.generate]  # on large expressions it takes minutes
EXPRESSIONS = st.recursive(st.sampled_from(ATOMS) | NUMBERS, _combined, max_leaves=25)


@settings(derandomize=True, deadline=None, max_examples=120, phases=NO_SHRINKING)
@given(EXPRESSIONS, st.sampled_from([None, 15]))
@example(b * sp.prod(ATOMS[4:7:2]) * ATOMS[-1] / delta + delta + 1, 15)
@example(b * delta**2, None)
def test_any_expression_keeps_its_value(value, width):
    assert same(read(sf.latex(value, width=width)), value)
    assert same(read(sf.Expansion((value, value)).latex(width=width)), value * (1 + delta))
    assert same(read(Printer()(one_fraction(value, Printer()))), value)


def test_options():
    assert REGULAR.latex(lhs=True).startswith(r"\rho_{A} = \frac{1}{N}")
    assert sf.latex(N / 2, lhs=r"\sigma =", environment="equation*").splitlines() == [
        r"\begin{equation*}",
        r"\sigma = \frac{N}{2}",
        r"\end{equation*}",
    ]
    renamed = REGULAR.latex(symbols={"d": "k", delta: "w"})
    assert same(read(renamed), REGULAR.expr.subs({d: sp.Symbol("k"), delta: sp.Symbol("w")}))
    assert sf.latex(sp.Symbol("N", positive=True), symbols={N: "Z", "d": "k"}) == "Z"


@pytest.mark.parametrize(
    "name", ["n+1", "2k", "n m", r"2\alpha", r"\frac{n}{2}", "-n", "{n+1}", "{{n}{m}}"]
)
def test_a_compound_name_keeps_the_formula_right(name):
    value = (N - 2) * N**2 / (2 * N + d)
    assert same(read(sf.latex(value, symbols={"N": name})), value.subs(N, read(name)))


@pytest.mark.parametrize(
    "name", ["N_e", "k^*", "b^+", r"\bar{k}", r"\langle k \rangle", r"\mathrm{size}", "k_{i+1}"]
)
def test_a_single_name_is_copied(name):
    assert sf.latex(N - 1, symbols={"N": name}) == f"{name} - 1"


@pytest.mark.parametrize(
    ("lhs", "left"),
    [("b/c >", "b/c &>"), (r"y \approx", r"y &\approx"), ("y &= ", "y &="), (r"\top", r"\top &=")],
)
def test_a_left_side_may_bring_its_own_sign(lhs, left):
    assert sf.latex(N, lhs=lhs, environment="align").splitlines()[1] == f"{left} N"


def test_the_answer_for_every_start_is_collected_by_site():
    tex = sf.Model(sf.families.star(n), "dB", sf.donation()).fixation("any").latex()
    assert tex.count(r"n_{\text{leaf}}") == 2 and r"3(n - 1) n_{\text{leaf}}" in tex
    assert expansions()[9].latex().count(r"\xi_{0} \xi_{4}") == 1


def test_a_product_sign_takes_in_no_further_factor():
    value = sp.Product(m + n, (m, 1, N)) * sp.Product(m + d, (m, 1, N))
    assert sf.latex(value).startswith(r"\left(\prod")


def test_a_notebook_shows_the_provisos():
    rho = sf.Model(sf.families.regular(N, d), "WF", sf.donation()).fixation()
    assert "provided that the graph is not bipartite" in rho._repr_latex_()


@pytest.mark.parametrize(
    "options",
    [
        {"environment": "eqnarray"},
        {"environment": np.array(["align", "gather"])},
        {"decimals": 0},
        {"width": "wide"},
        {"symbols": {"q": "k"}},
        {"symbols": ["k"]},
        {"symbols": {"d": ""}},
        {"symbols": {"d": "k", "N": "k"}},
        {"most_digits": -1},
        {"colour": "red"},
    ],
)
def test_bad_options_are_refused(options):
    with pytest.raises(sf.ModelError):
        REGULAR.latex(**options)


def test_rounding_is_marked_and_spares_exponents():
    assert sf.latex(2 * sp.cbrt(b) / 3, decimals=3, lhs="y") == r"y \approx 0.667 b^{1/3}"
    assert sf.latex(b / 4 - 1000, decimals=3, lhs="y") == "y = 0.25 b - 1000"
    assert sf.latex(sp.Rational(-1, 3 * 10**9), decimals=2) == r"-3.3 \times 10^{-10}"
    assert sf.latex(sp.Eq(b, sp.Rational(1, 3)), decimals=2) == r"b \approx 0.33"


def test_decimals_add_no_digits_to_a_float():
    rho = sf.Model(nx.cycle_graph(7), "dB", sf.donation()).fixation(digits=4)
    assert rho.latex(decimals=10).startswith("0.1429 +")
    assert rho.latex(decimals=2).startswith("0.14 +")
    assert sf.latex(0.1, decimals=25) == "0.1"


def test_floats_keep_all_their_digits():
    value = sp.Rational(1, 7).evalf(30)
    tex = sf.Expansion((sp.S.Half, -b * value - c * value)).latex(lhs=True)
    assert tex.count("0.142857142857142857142857142857") == 2
    assert r"\approx \frac{1}{2} - \delta" in tex


def test_a_huge_rational_is_cut_short_with_dots():
    huge = sp.Rational(2 * 10**10_000 + 1, 3 * 10**10_000 + 7)
    assert sf.latex(-huge * b) == r"-0.666666666666\ldots\, b"
    assert sf.latex(2 * 10**10_000 - 1) == r"1.99999999999\ldots \times 10^{10000}"
    assert len(sf.latex(huge, most_digits=None)) > 20_000
    assert len(sf.Expansion((huge, huge * b - c / huge))._repr_latex_()) < 200


def test_other_objects():
    assert sf.latex(Fraction(-1, 3)) == r"-\frac{1}{3}"
    assert sf.latex(b > 6 * c) == "b > 6 c"
    assert sf.latex("1/0 + x_1") == r"\text{1/0 + x\_1}"
    assert r"\text{50\%} : \frac{1}{2}" in sf.latex({"50%": sp.S.Half})


def test_names_that_would_look_alike_differ():
    x1, x_1, bc, e = sp.symbols("x1 x_1 bc e")
    assert len(set(sf.latex(x1 + x_1).split(" + "))) == 2
    assert sf.latex(bc - b * c) == r"\mathrm{bc} - b c"
    assert sf.latex(e * sp.exp(b)) == r"e \exp\left(b\right)"
    assert sf.latex(2 * sp.Symbol("b+c")) == r"2\, \text{“b+c”}"


def labelled():
    weight = sp.Symbol("w%_{")
    graph = nx.star_graph(LABELS)
    rho = sf.Model(graph, "Bd", sf.donation(sp.Symbol(r"\input{b}"), sp.Symbol("費用")))
    return rho.fixation("any"), sp.Function("f#")(weight) + sum(map(sp.Symbol, LABELS))


def test_a_notebook_gets_no_markup_from_labels():
    shown = labelled()[0]._repr_latex_()
    assert "東京" in shown and "more lines" in shown
    assert not re.search(r"<[a-z/]|\\input|(?<!\\)[$%#]|\n", shown[1:-1])
    assert not any("\\" in text for text in re.findall(r"\\text\{(.*?)\}", shown))


@pytest.mark.parametrize("size", [10, 12])
def test_formulas_compile_and_fit(size, tmp_path):
    stars = expansions()[8]
    long = sp.expand((b + c + N) ** 7)
    values = [*expansions(), *labelled(), stars.critical_ratio(), stars.condition()]
    values += [sp.sqrt(long) + 1 / long**2, sp.Piecewise((long, long > 1), (0, True)), 7**999]
    values += [dict(enumerate([long, *range(30)])), [(N / 7, "a_b", 0.5)] * 9, (long > 1, long < 9)]
    body = [sf.latex(value, lhs=r"\rho", environment="align") for value in values]
    body += [sf.latex(rho, environment=e) for rho in values[:9] for e in ("equation", "gather*")]
    body += [rf"\[ {rho.latex(width=21, decimals=5)} \]" for rho in expansions()[:5]]
    body += [f"${REGULAR.latex()}$", *(escaped(chr(code)) for code in range(0x400))]
    compiled(article(body, size), tmp_path)


def test_widths_are_not_underestimated(tmp_path):
    values = [term for rho in expansions() for term in sp.Add.make_args(rho.first_order)]
    formulas = [*map(sf.latex, [*values, *map(sp.Symbol, LABELS), 10**30])]
    box = r"\setbox0\hbox{$\displaystyle %s$}\typeout{width=\the\wd0}"
    log = compiled(article([box % tex for tex in formulas], 10), tmp_path)
    points = [float(width) for width in re.findall(r"width=([\d.]+)pt", log)]
    for tex, width in zip(formulas, points, strict=True):
        assert width / 10 <= ems(tex) * 1.02 <= width / 10 * 1.7 + 2, tex
