"""The grammar: what it reads, what it refuses, and where it says the fault is."""

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import symfix as sf
from symfix import b, c, delta
from symfix.checking.claims import read
from symfix.checking.names import Names
from symfix.checking.numbers import literal
from symfix.checking.proof import vanishes
from symfix.results.symbols import site_symbols

N, d, r, n_A, Q_1, eps, w1 = sp.symbols("N d r n_A Q_1 eps w1")
xi_0, xi_1, xi_10, xi_hi = site_symbols("xi", [0, 1, 10, "Mr. Hi (50%)"])
SYMBOLS = [N, d, r, b, c, delta, n_A, Q_1, eps, w1, xi_0, xi_1, xi_10, xi_hi]
NAMES = Names(SYMBOLS)
RATIO = d * (N - 2) / (N - 2 * d)
seeded = settings(derandomize=True, deadline=None, max_examples=80, database=None)


def value(text):
    return literal(read(text, NAMES).expr)


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("d(N-2)/(N-2d)", RATIO),
        ("d·(N − 2) / (N − 2·d).", RATIO),
        (r"$(b/c)^* = \dfrac{d\left(N-2\right)}{N-2d}$,", RATIO),
        (r"\[ \left(\frac{b}{c}\right)^{\ast} = \tfrac{dN-2d}{N\!-\!2\,d}. \]", RATIO),
        ("\\begin{equation}\\label{eq:a=b}\nd % degree\n\\Bigg[N \\\\ &-2\\Bigg]\\end{equation}",
         d * (N - 2)),
        ("-N^2 + N**3 + N² + r⁻ᴺ", N**3 + r**-N),
        ("N \\\\% - 1\n + d%\n", N + d),
        ("2^3^2", 512),
        ("r^-N * r^(1-N) * r^{2N}", r),
        ("N^2d", N**2 * d),
        ("N/d/2*b", N * b / (2 * d)),
        (r"\frac12 + \frac Nd + \frac\delta2 + \frac1{N}", (1 + delta) / 2 + N / d + 1 / N),
        (r"2\sqrt5 + √5 + sqrt(5) + \sqrt[3]{8}", 4 * sp.sqrt(5) + 2),
        (r"e^{\delta b} + exp(δb) + \exp\left(\delta b\right)", 3 * sp.exp(delta * b)),
        (r"cn_A + n_{\mathrm{A}} + Q_{1}b + Q1 + Q₁", c * n_A + n_A + Q_1 * b + 2 * Q_1),
        (r"eps + \varepsilon + ε + \mathrm{eps} + 2eps", 6 * eps),
        (r"\xi_0\xi_1 + xi_10 + ξ₁₀ + xi_0xi_1 + w_{1}", 2 * xi_0 * xi_1 + 2 * xi_10 + w1),
        (r"\left|\bxi\right| (N - |ξ|)", n_A * (N - n_A)),
        ("0.1 + 1e-3 + .25 + 1.125", sp.Rational(1476, 1000)),
        (r"\frac{U_{1}}{V}, \text{ where } U_1 = V + N, V = 2d.", (2 * d + N) / (2 * d)),
        ("U/V, V = 2d, U = V + N", (2 * d + N) / (2 * d)),
        ("𝑑(𝑁\u20102)/(𝑁−2𝑑)", RATIO),
        (r"{\rm e}^{b} {}+{} \mathrm e^c % = 2", sp.exp(b) + sp.exp(c)),
        (r"b\sum_{i,j} p^{(1)}_{ij}\,\xi_{i}\xi_{j} + c", b * Q_1 + c),
        (r"\boxed{\sigma = \frac{d(N-2)}{N-2d}.} \qquad (12)", RATIO),
        (r"\boxed{N + 1} d    (3.1a)", d * (N + 1)),
        (r"{w}_{1} + {\xi}_0", w1 + xi_0),
        (r"\frac{d(N-2)}{dN}", 1 - 2 / N),
        (r"\sum_{d=1}^{3} d r + \prod_{j=1}^2 (N - j) + H_3",
         6 * r + (N - 1) * (N - 2) + 11 * sp.S.One / 6),
        ("1" + "0" * 5000, sp.Integer(10) ** 5000),
    ],
    ids=lambda item: item[:25] if isinstance(item, str) else "",
)  # fmt: skip
def test_notations(text, meaning):
    assert sp.simplify(value(text).doit() - meaning) == 0


def test_infinity():
    assert [value(text) for text in ("oo", r"\infty", "(b/c)* = ∞.", "-inf")] == [sp.oo] * 3 + [
        -sp.oo
    ]


@pytest.mark.parametrize(
    ("side", "meaning"),
    [
        (r"\rho_{A}\left(\bxi\right)", "rho_A"),
        (r"\mathbb{E}_{\textrm{unif}}\left[\rho_{A}\right]", "rho_A,unif"),
        (r"\rho^{\mathrm{dB}}_{\rm B}", "rho_dB,B"),
        (r"\frac{\rho_{A}}{\rho_{A} + \rho_{B}}", "rho_A/(rho_A + rho_B)"),
        (r"\left.\frac{d\rho_A}{d\delta}\right|_{\delta=0}", "at(diff(rho_A, delta), delta = 0)"),
        (r"\frac{d}{d\delta}\Bigg\vert_{\delta =0} \rho_A", "at(diff(rho_A, delta), delta = 0)"),
        (r"\frac{\partial^2 \rho}{\partial r^2}", "diff(diff(rho, r), r)"),
        ("drho/ddelta", "diff(rho, delta)"),
        ("ρ'_B(0)", "at(diff(rho_B, δ), δ = 0)"),
        (r"\rho_A^\circ", "coefficient(rho_A, 0)"),
        ("b/c", "(b/c)*"),
        ("(c/b)^*", "1/(b/c)*"),
        (r"\sigma^*", "sigma"),
        (r"N_{\mathrm{eff}}", "N_eff"),
        ("f(N, d)", "f(N, d)"),
        (r"\langle\bar\rho_C\rangle", "rho_C"),
        (r"\langle x \rangle", "abundance"),
        ("𝜌", "rho"),
        ("ρ^N", "rho**N"),
        (r"(B/C)^{\mathrm{crit}}", "(b/c)*"),
        ("r^*", "r*"),
        (r"r_{\rm crit}", "r*"),
        ("w_1^*", "w1*"),
        (r"\lim_{N \to \infty} N\rho", "limit(N*rho, N → oo)"),
        ("", "None"),
    ],
)
def test_left_hand_sides(side, meaning):
    [link] = read(f"{side} = N", NAMES).statements[0].chain
    assert (str(link.left), link.right) == (meaning, N)


@pytest.mark.parametrize(
    "aside",
    [
        r", \qquad N > 2d",
        r"\quad (N > 2d).",
        r"\text{ for } N > 2d",
        r"\quad \text{for $N > 2d$}",
        " if N > 2d",
        r" \\ & N > 2d",
        r"\qquad \text{provided that } N > 2d \qquad (12)",
    ],
)
def test_side_conditions(aside):
    claim = read(rf"\sigma = \frac{{1}}{{d}} {aside}", NAMES)
    assert (claim.expr, [(a.left, a.sign, a.right) for a in claim.given]) == (
        1 / d,
        [(N, ">", 2 * d)],
    )


@pytest.mark.parametrize(
    ("text", "position", "complaint"),
    [
        ("", 1, "ends too soon"),
        ("N + ", 4, "ends too soon"),
        ("N + 1 ) + d", 7, "out of place"),
        ("d(N - 2", 2, "never closed"),
        ("(N - 2]", 7, "does not match"),
        ("N +* 2", 4, "out of place"),
        ("1 2", 3, "operator is missing"),
        ("1,5", 2, "out of place"),
        ("δ/2N", 4, "above or below"),
        ("N/d(N-2)", 4, "above or below"),
        (r"2\frac{1}{2}", 2, "mixed number"),
        (r"$N^10$", 4, "where this exponent ends"),
        ("r^Nd", 3, "where this exponent ends"),
        (r"{N+1}\delta", 2, "does not print"),
        (r"N - \\ - d", 8, "out of place"),
        ("sqrt N d", 1, "in brackets"),
        ("dN2", 1, "no known name"),
        ("sin(N)", 1, "symbols="),
        (r"\sum_{i \in S} d", 1, "range"),
        (r"\sum_{i=1}^{10^9} 2^i", 1, "limit"),
        ("\beta", 1, "raw string"),
        ("\frac{1}{N}", 1, "raw string"),
        ("N (12)", 3, "equation's number"),
        ("σ = N \\quad d", 13, "out of place"),
        (r"\frac{}{N}{d}", 7, "out of place"),
        ("d^{}2", 4, "out of place"),
        (r"\sqrt 49", 7, "in { }"),
        ("N % 2\n", 3, "no meaning"),
        ("U, U = V + 1, V = 2U", 4, "itself"),
        (r"\sum_{i,j} p_{ij}^{(2)} \xi_i \xi_j", 1, "range"),
        ("exp(b/c) = N", 1, "left-hand side"),
        ("N(b/c) = N", 1, "left-hand side"),
        ("ρ(1-ρ) = N", 2, "argument or a factor"),
        ("ρ'(1) = N", 3, "argument or a factor"),
        ("d^2ρ/dδ = N", 1, "one order above"),
        ("σ = 1 ⟺ N", 7, "two inequalities"),
        ("N + oo", 5, "stand alone"),
        ("1/((N+1)^2 - N^2 - 2N - 1)", 2, "divides by zero"),
        ("0/((1+√2)(√2-1) - 1)", 2, "divides by zero"),
        ("sqrt(-1)", 1, "no real value"),
        ("12345678…0001[85 digits]", 9, "abbreviated"),
        ("N +\n  ?", 7, "line 2, column 3"),
    ],
)  # fmt: skip
def test_faults_are_placed(text, position, complaint):
    with pytest.raises(sf.ReadError, match=rf"position {position}\b") as caught:
        read(text, NAMES)
    assert complaint in str(caught.value)


def test_a_word_that_splits_in_two_ways_is_refused():
    names = Names(sp.symbols("e u eu ud d"))
    assert read("eu", names).expr == sp.Symbol("eu")
    with pytest.raises(sf.ReadError, match="eud may be"):
        read("eud", names)
    with pytest.raises(sf.ReadError, match="power of ten or a product"):
        read("2e-3", names)


def test_a_doubtful_reading_is_reported():
    verdict = sf.check("1/(N-1)(N-2)", (N - 2) / (N - 1))
    assert verdict and "divides by one bracket only" in verdict.diagnosis


def test_names_that_sympy_would_claim():
    S, E, I, beta, lamda = symbols = sp.symbols("S E I beta lambda")
    assert read(r"S E + I \beta + lambda*2", Names(symbols)).expr == S * E + I * beta + 2 * lamda


def test_text_is_never_evaluated(tmp_path):
    target = tmp_path / "touched"
    for text in (f"open({str(target)!r}, 'w')", f"__import__('pathlib').Path('{target}').touch()"):
        for arguments, symbols in (((text, N), None), (("k", N), {"k": text})):
            with pytest.raises(sf.ReadError):
                sf.check(*arguments, symbols=symbols)
    assert not target.exists()


@pytest.mark.parametrize(
    "text",
    [
        "N+" * 60_000 + "N",
        "(" * 5000 + "N" + ")" * 5000,
        r"\frac" * 5000 + "12",
        r"\sqrt" * 5000 + " N",
        "N^" * 5000 + "N",
        "9^9^9",
        "N^1001",
        "2^(2^N)",
        "exp(exp(N))",
        "r^(1000000N)",
        "exp(exp(exp(exp(5))))",
        "exp(N^999)",
        "(2^999+1)^(998/999)",
        "+".join(f"sqrt(N+{k})" for k in range(200)),
        "+".join(f"x_{k}" for k in range(1000)),
        "1e999999999",
        "((9^999)^999)^999",
        "((N+1)^100)^100",
        "(N+d+b+c+r)^200",
        "(N+d+b)^20 (r+c+δ)^20 (eps+w1+Q_1)^20",
        "+".join(f"1/(N+d+b+c+r+{k})" for k in range(200)),
        f"sqrt({'7' * 5000})",
    ],
    ids=lambda text: text[:25],
)
def test_limits(text):
    with pytest.raises(sf.ReadError, match=r"limit|too large"):
        sf.check(text, sum(SYMBOLS))


def test_limits_hold_for_sympy_and_for_meanings():
    with pytest.raises(sf.ReadError, match="too large"):
        sf.check((N + d + 1) ** 100_000, N + d)
    with pytest.raises(sf.ReadError, match="too large"):
        sf.check("2^k", N, symbols={"k": 10**12})
    with pytest.raises(sf.ReadError, match="too large"):
        sf.check(sp.Float(10) ** 10**8, N)


_LEAVES = [*SYMBOLS, sp.sqrt(5), sp.sqrt(N + 1), r**N, r ** (1 - N), sp.exp(b), 2**N]


@st.composite
def formulas(draw, depth=3):
    operation = draw(st.sampled_from(["leaf", "number", *"+-*/^" * bool(depth)]))
    if operation == "leaf":
        return draw(st.sampled_from(_LEAVES))
    if operation == "number":
        return sp.Rational(draw(st.integers(-30, 30)), draw(st.integers(1, 12)))
    left, right = draw(formulas(depth - 1)), draw(formulas(depth - 1))
    if operation == "/" and not vanishes(right):
        return left / right
    return {"+": left + right, "-": left - right, "^": left**2}.get(operation, left * right)


def _narrow(formula):
    return sf.latex(formula, lhs="X", environment="align", width=15)


printers = st.sampled_from([str, sp.latex, sf.latex, _narrow])


@seeded
@given(formulas(), printers)
def test_round_trip(formula, printer):
    claim = read(printer(formula), NAMES)
    assert vanishes(claim.expr - formula, [N], [r, N])


_NOISE = [*"()[]{}^_*/+-=.,\\$&%|'0 9Nδ²∞…\n", r"\frac", r"\sqrt", "O(", "exp", "e", "log(", "^99"]


# Any character up to the mathematical operators. Hypothesis takes seconds to list all of Unicode.
_ALPHABET = st.integers(0, 0x22FF).map(chr)


@st.composite
def damaged(draw):
    text = draw(printers)(draw(formulas()))
    for _ in range(draw(st.integers(1, 3))):
        at, cut = draw(st.integers(0, len(text))), draw(st.integers(0, 3))
        text = text[:at] + draw(st.sampled_from(["", *_NOISE])) + text[at + cut :]
    return text


@settings(seeded, max_examples=120)
@given(
    damaged() | st.lists(st.sampled_from(_NOISE)).map("".join) | st.lists(_ALPHABET).map("".join)
)
def test_damaged_text_gives_a_verdict_or_a_read_error(text):
    rho = sf.Expansion((1 / N, b * r - c * d + n_A + Q_1 + eps + w1 + xi_0 * xi_1 * xi_10 * xi_hi))
    try:
        verdict = sf.check(text, rho)
    except sf.SymfixError as error:
        assert "claim" in str(error)
    else:
        assert verdict.status in repr(verdict) and verdict.status in verdict._repr_html_()
