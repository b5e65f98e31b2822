"""Limits and leading terms say what they are, and agree with themselves."""

import pickle
import sys
from functools import cache

import pytest
import sympy as sp

import symfix as sf
from symfix import b, c

N, d, n, w = sp.symbols("N d n w")
k = sp.Symbol("k", positive=True, integer=True)


@cache
def rho(name):
    spokes = {("hub", "tip"): w, ("tip", "tip"): 1}
    family = {
        "regular": sf.families.regular(N, d),
        "complete": sf.families.complete(N),
        "fan": sf.families.blocks({"hub": 1, "tip": 2}, spokes, copies={"tip": N}),
        "ceiling": sf.families.ceiling_fan(N),
    }[name]
    return sf.Model(family, "dB", sf.donation()).fixation()


@pytest.mark.parametrize(
    ("expression", "limit"),
    [
        ((2 / n) ** (k + 2) * n**2, 0),
        ((2 * n + 1) ** k / n**k, 2**k),
        (n * sp.log(4) - 2 * n * sp.log(2) + 1, 1),
        (n * (sp.sin(d) ** 2 + sp.cos(d) ** 2 - 1) + 2, 2),
        (n * (sp.sqrt(3 + 2 * sp.sqrt(2)) - 1 - sp.sqrt(2)) + 3, 3),
        ((1 + 1 / n) ** n, sp.E),
        (sp.sqrt(n**2 + n) - n, sp.S.Half),
        (sp.harmonic(n) / sp.log(n), 1),
        (sp.log(n), sp.oo),
        (sp.binomial(n, 2) / n**2, sp.S.Half),
        (1 / sp.log(sp.log(n)), 0),
        (2 + sp.log(n) ** 3 / n ** sp.Rational(1, 1000), 2),
        (sp.log(n) / n ** sp.Symbol("p", positive=True), 0),
        (-(n ** sp.Rational(1, 100)) / sp.log(n) ** 2, -sp.oo),
        (n ** sp.Rational(1, 100) - sp.log(n) ** 2, sp.oo),
        (n * (2 - sp.sqrt(3)) ** n + 1, 1),
    ],
    ids=str,
)
def test_limits_that_are_not_rational(expression, limit):
    assert sf.limit(expression, n) == limit


@pytest.mark.parametrize("wrong", [sp.E + sp.Rational(1, 10**6), sp.oo, 0])
def test_a_wrong_proposal_is_not_passed_on(wrong, monkeypatch):
    monkeypatch.setattr(sp, "limit", lambda *_: sp.S(wrong))
    with pytest.raises(sf.NoClosedFormError):
        sf.limit((1 + 1 / n) ** n, n)


def test_a_search_without_end_is_stopped():
    leaf, hub = (n + 2) / (4 * n + 2), (2 * n + 1) / (2 * n + 4)
    star = (leaf - 1 + n * (hub - 1)) / ((n + 1) * (hub * leaf**n - 1))
    with sf.limits(decision_seconds=0.05), pytest.raises(sf.NoClosedFormError, match="seconds"):
        sf.limit(star + 1 / n, n)
    assert sys.getprofile() is None


def test_morans_formula_at_neutrality():
    assert sf.limit((1 - 1 / w) / (1 - w**-N), w, to=1) == 1 / N


def test_the_advice_fits_the_limit():
    with pytest.raises(sf.NoClosedFormError, match="may have none"):
        sf.limit(sp.cos(sp.pi * n), n)
    total = sp.Sum(d, (d, 1, n)) / n**2
    with pytest.raises(sf.NoClosedFormError, match="doit"):
        sf.limit(total, n)
    assert sf.limit(total.doit(), n) == sp.S.Half


@pytest.mark.parametrize("expression", [n**-d, n ** (k - 100), n * (sp.sqrt(d**2) - d) + 1])
def test_a_limit_that_depends_on_a_symbol_is_refused(expression):
    with pytest.raises(sf.NoClosedFormError):
        sf.limit(expression, n)


@pytest.mark.parametrize("name", ["regular", "complete", "ceiling"])
def test_the_ratio_and_the_threshold_of_a_limit_are_their_limits(name):
    exact = rho(name)
    large = pickle.loads(pickle.dumps(exact.limit(N)))
    assert large.critical_ratio() == sf.limit(exact.critical_ratio(), N)
    assert large.threshold(b) == sf.limit(exact.threshold(b), N)
    for benefit in 1, 2, 4, 9:
        values = {b: benefit, c: 1, d: 3, N: 10**6}
        assert large.condition().subs(values) == (exact.first_order.subs(values) > 0)


@pytest.mark.parametrize("name", ["regular", "complete", "ceiling"])
@pytest.mark.parametrize("terms", [1, 2, 3])
def test_leading_terms_have_the_ratio_of_their_own_first_order(name, terms):
    leading = rho(name).asymptotic(N, terms)
    leading = leading.subs({N: 10} | ({d: 3} if name == "regular" else {}))
    assert leading.threshold(b).subs(c, 1) == leading.critical_ratio()
    assert leading.subs(b=5, c=2).critical_ratio() == leading.critical_ratio()


def test_a_symbol_that_vanishes_in_the_limit_is_remembered():
    assert sf.Expansion((sp.S.Half, b - c / N)).limit(N).critical_ratio() == 0


def test_a_small_weight():
    exact = rho("fan")
    near = exact.asymptotic(w, 2, to=0)
    truth = [exact.first_order.diff(w, order).subs(w, 0) * w**order for order in (0, 1)]
    assert sp.cancel(near.first_order - sum(truth)) == 0
    assert sp.cancel(exact.limit(w, to=0).first_order - truth[0]) == 0
    assert r"O(w^2)\right)" in near.latex() and "O(w**2)" in repr(near)
    assert sf.asymptotic(1 / w, w, 3, to=1).subs(w, 3) == 1 - 2 + 4
    assert sf.asymptotic(1 / (1 + n), n, to=-sp.oo) == 1 / n - 1 / n**2


def test_latex_says_what_was_done():
    assert rho("regular").limit(N).latex(lhs=True).startswith(r"\lim_{N \to \infty} \rho_{A} = ")
    twice = rho("fan").limit(w, 0).limit(N).latex(lhs=True)
    assert twice.startswith(r"\lim_{N \to \infty} \lim_{w \to 0^{+}} \rho_{A} = ")
    leading = sf.Expansion((1 / (N + 1), (b - c * N) / (N + 1))).asymptotic(N)
    assert leading.latex() == (
        r"\frac{1}{N} - \frac{1}{N^{2}} + O(1/N^3) "
        r"+ \delta\left(-c + \frac{1}{N}\left(b + c\right) + O(1/N^2)\right) + O(\delta^2)"
    )
    assert "O(1/n^3)" in leading.subs(N=n).latex()
    assert "O(1/N" not in rho("regular").asymptotic(N).latex()  # nothing is left out there
    for rough in leading.subs(N=10), leading.subs(b=N), leading.asymptotic(N, 5):
        assert r"\approx" in rough.latex(lhs="y") and "..." in repr(rough)


def test_refusals():
    for ask, words in [
        (lambda: rho("fan").limit([N, w]), "one limit after another"),
        (lambda: sf.limit(rho("fan"), N), r"rho\.limit"),
        (lambda: rho("fan").limit(N, to=0), "N >= 1"),
        (lambda: rho("fan").limit(w, to=-1), "w > 0"),
        (lambda: rho("fan").asymptotic(w, to=w), "fixed point"),
    ]:
        with pytest.raises(sf.ModelError, match=words):
            ask()
