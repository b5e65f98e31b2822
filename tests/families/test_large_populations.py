"""Limits and leading terms in a size."""

import pytest
import sympy as sp

import symfix as sf
from symfix import b, c
from tests.families.members import same

N, d, r = sp.symbols("N d r")


@pytest.mark.parametrize(
    ("expression", "to", "limit"),
    [
        (d * (N - 2) / (N - 2 * d), sp.oo, d),
        (1 / (N + d), sp.oo, 0),
        (-(N**2) / (N + 1), sp.oo, -sp.oo),
        (N**3 / (N**2 + 1), -sp.oo, -sp.oo),
        ((N**2 - 1) / (N - 1), 1, 2),
        (1 / N, 0, sp.oo),
        (N * sp.sqrt(2) / (N + 1), sp.oo, sp.sqrt(2)),
        (1 / (2 * (1 - 2**-N)), sp.oo, sp.S.Half),
        (sp.sqrt(N**2 + 1) / N, sp.oo, 1),
        (d, sp.oo, d),
        ((sp.sqrt(2) * N + 1) * (sp.sqrt(2) * N - 1) - 2 * N**2, sp.oo, -1),
        (sp.oo * sp.sign(d), sp.oo, sp.oo * sp.sign(d)),
    ],
)
def test_limits(expression, to, limit):
    assert sf.limit(expression, N, to) == limit


def test_the_size_is_matched_by_name():
    size = sp.Symbol("N", positive=True, integer=True)
    assert sf.limit(size / (size + 1), N) == sf.limit(N / (N + 1), "N") == 1


@pytest.mark.parametrize("terms", [1, 2, 4])
def test_leading_terms_are_those_of_the_series(terms):
    ratio = d * N * (N - 2) / (N - 2 * d)
    truth = sp.series(ratio, N, sp.oo, terms - 1).removeO() if terms > 1 else d * N
    assert same(sf.asymptotic(ratio, N, terms), truth)


def test_terms_that_vanish_are_not_counted():
    assert sf.asymptotic(N**2 / (N**2 + 1), N) == 1 - 1 / N**2
    assert sf.asymptotic(N + 1, N, 5) == N + 1
    root = sp.sqrt(2)
    assert sf.asymptotic((N**2 - 2) / (N - root), N, 3) == N + root


def test_what_cannot_be_decided_is_refused():
    for ask in [
        lambda: sf.limit(1 / (1 - r**-N), N),
        lambda: sf.limit(sp.sin(N), N),
        lambda: sf.asymptotic(2**-N, N),
        lambda: sf.limit(sp.floor(N / 2) * sp.ceiling(N / 2) - N**2 / 4, N),  # 0 and −1/4 in turn
        lambda: sf.limit(sp.Piecewise((1, d < N), (0, True)), N),
        lambda: sf.limit(sp.sqrt(N**2 * d**2 + N) - N * d, N),  # finite only if d > 0
    ]:
        with pytest.raises(sf.NoClosedFormError):
            ask()
    for ask in [
        lambda: sf.limit("N", N),
        lambda: sf.limit(N, 3),
        lambda: sf.limit(1 / N, N, 2 * N),
        lambda: sf.limit(sp.oo * sp.sign(N - d), N),
        lambda: sf.asymptotic(N, N, 0),
    ]:
        with pytest.raises(sf.ModelError):
            ask()


def test_an_expansion_keeps_its_ratio_and_its_other_conditions():
    rho = sf.Model(sf.families.regular(N, d), "dB", sf.donation()).fixation()
    large = rho.limit(N)
    assert large.coefficients == (0, b / (2 * d) - c / 2)
    assert (large.critical_ratio(), large.valid_for) == (d, (d >= 2,))
    leading = rho.asymptotic("N")
    assert same(leading.expr, rho.expr)
    assert same(leading.critical_ratio(), rho.critical_ratio())


def test_a_bounded_symbol_cannot_grow_alone():
    size, d, k = sp.symbols("N d k")
    model = sf.Model(sf.families.regular(size, d), "dB", sf.donation())
    for rho, symbol in (model.fixation(), d), (model.fixation(sf.mutants(k)), k):
        with pytest.raises(sf.ModelError, match="cannot grow alone"):
            rho.limit(symbol)


def test_an_infinite_coefficient_has_no_condition_or_threshold():
    size = sp.Symbol("N")
    far = sf.Model(sf.families.complete(size), "dB", sf.donation()).advantage().limit(size)
    for ask in far.condition, lambda: far.threshold("b"):
        with pytest.raises(sf.ModelError, match="in this limit"):
            ask()
