"""The chain's proven digits are the exact chain's, or Moran's, correctly rounded."""

from contextlib import contextmanager
from decimal import ROUND_HALF_UP, Context, Decimal

import networkx as nx
import numpy as np
import pytest
import sympy as sp
from flint import arb, fmpq

import symfix as sf
from symfix import memory
from symfix.algebra.arithmetic import Rounded
from symfix.algebra.balls import precision
from symfix.chain import digits as routes
from symfix.costs import costs
from symfix.notation import F, N, Sum, edge, i, j, k, w, x
from tests.rules import LINK, RULES

TENTH = sp.Rational(1, 10)
QUESTIONS = "fixation", "fixation_time", "absorption_time"
# Directed, weighted, with a loop, and with no symmetry.
ODD = [[0, 2, 1, 0], [1, 0, 3, 1], [0, 1, 1, "0.7"], [2, 0, 1, 0]]
rate, gift = sp.IndexedBase("rate"), sp.IndexedBase("gift")
FIELDS = {"rate": {0: 1, 1: 2, 2: "1/3", 3: 1}, "gift": {(0, 1): 2, (3, 0): -1, (2, 2): 1}}
RATED = sf.Rule("rated", rate[j] / 9 * w[i, j] * F[i] / Sum(w[k, j] * F[k], (k, 1, N)))
GIFTS = sf.Game("gifts", Sum(gift[k, i] * x[k], (k, 1, N)) - rate[i] * x[i])
SHARE = Sum(edge[i, k] * x[k] / 3, (k, 1, N))
QUORUM = sf.Game("quorum", sp.Piecewise((2, sp.Rational(2, 3) <= SHARE), (0, True)) - x[i])
VETO = sf.custom_game(lambda n, x: sp.Max(x[n], x[(n + 1) % 4]) if n else sp.S(2))


def rounded(value, digits):
    return Context(digits, ROUND_HALF_UP).create_decimal(str(sp.N(value, digits + 30)))


def agrees(chain, question, *start, digits=10, at=TENTH, **options):
    ask = getattr(chain, question)
    found = ask(*start, at=at, digits=digits, **options)
    assert Decimal(str(found)) == rounded(ask(*start, at=at, **options), digits)


@contextmanager
def only(route):
    """Let one route answer alone, so that no other can cover for it."""
    with pytest.MonkeyPatch.context() as patch, costs(cube_sites=28 * (route == "cube")):
        if route == "cube":
            patch.setattr(routes, "ever_finer", lambda *_: iter(()))
        patch.setattr(routes.Bounds, "rounded", _only_unknowns)
        yield


def _only_unknowns(bounds, value, formula_in, rounded=routes.Bounds.rounded):
    assert bounds.unknowns, "the exact route was taken"
    return rounded(bounds, value, formula_in)


@pytest.mark.parametrize("route", ["cube", "listed"])
@pytest.mark.parametrize("rule", [*RULES, LINK])
def test_every_rule(rule, route):
    chain = sf.Model(ODD, rule, sf.matrix_game([[3, 0], [5, 1]]), fecundity="linear").chain()
    with only(route):
        agrees(chain, "fixation", "temperature", invader="B", digits=15)
        agrees(chain, "fixation_time", {0: "1/3", sf.mutants(2): "2/3"})
        agrees(chain, "absorption_time", [1, 3], digits=30)


@pytest.mark.parametrize("route", ["cube", "listed"])
@pytest.mark.parametrize(
    ("rule", "game", "options"),
    [
        ("dB", sf.public_goods(3), {"fecundity": "linear"}),
        ("Bd", sf.social_good("ff", 4, 1), {"fecundity": "linear"}),
        ("IM", sf.group_game([0, 1, 5, 2], [1, 1, 0, 3]), {"fecundity": lambda t: 1 + t + t**2}),
        ("PC", QUORUM, {}),
        ("Db", VETO, {}),
        ("dB", sf.Game("own", x[i]), {"fecundity": lambda t: 1 + sp.tanh(t)}),
        ("dB", sf.donation(3, 1), {"interaction": nx.path_graph(4), "fecundity": "linear"}),
        (RATED, GIFTS, {"fields": FIELDS, "fecundity": "linear"}),
    ],
)
def test_every_kind_of_game(rule, game, options, route):
    with only(route):
        agrees(sf.Model(ODD, rule, game, **options).chain(), "fixation")


def test_processes_written_by_hand_and_switching():
    types = sp.symbols("x:3")
    f = [1 + sf.delta * (n + 1) * own for n, own in enumerate(types)]
    e = [[f[n] / sum(f) / 4] * 3 for n in range(3)]
    events = [
        ({(n + 1) % 3: n, (n + 2) % 3: (n + 1) % 3 * (n == 0) or n}, f[n] / sum(f))
        for n in range(3)
    ]
    both = sf.switching([nx.path_graph(3), nx.complete_graph(3)], [[0, 1], ["1/3", "2/3"]])
    models = [sf.Model.from_transmission(e, types), sf.Model.from_events(events, types)]
    for model in *models, sf.Model(both, "dB", sf.constant_fecundity()):
        for question in QUESTIONS:
            agrees(model.chain(), question)


def moran(size, r):
    return (1 - 1 / r) / (1 - r**-size)


@pytest.mark.parametrize("r", [sp.Rational(11, 10), sp.Rational(1, 10**9), sp.Integer(1000)])
def test_an_isothermal_graph_is_morans_process_however_tiny_rho_is(r):
    chain = sf.Model(nx.frucht_graph(), "Bd", sf.constant_fecundity()).chain()  # no symmetry
    with only("cube"):
        assert Decimal(str(chain.fixation(at=r - 1, digits=11))) == rounded(moran(12, r), 11)


@pytest.mark.parametrize("size", [6, 20, 160])
def test_exponential_fecundity_past_the_range_of_floats(size):
    model = sf.Model(sf.families.complete(size), "Bd", sf.donation(0, 1))
    found = model.chain().fixation(at=200, digits=20)
    assert Decimal(str(found)) == rounded(moran(size, sp.exp(-200)), 20)


def test_a_step_whose_chance_no_double_holds_is_not_impossible():
    chain = sf.Model(nx.complete_graph(5), "WF", sf.constant_fecundity()).chain()
    agrees(chain, "fixation", at=sp.Rational(1, 10**150) - 1, digits=20)


def test_times_on_a_large_complete_graph():
    model = sf.Model(sf.families.complete(200), "Bd", sf.constant_fecundity())
    assert model.chain().fixation_time(at=0, digits=12) == sp.Float(199**2, 12)
    model = sf.Model(sf.families.complete(sp.Symbol("n")), "Bd", sf.constant_fecundity())
    assert model.chain().fixation_time(at=0, digits=12, values={"n": 9}) == sp.Float(64, 12)


@pytest.mark.parametrize("size", [4, 200, sp.Symbol("n")])
def test_values_are_checked_as_numbers_in_the_model_would_be(size):
    model = sf.Model(sf.families.complete(size), "Bd", sf.donation(0, sf.c), fecundity="linear")
    chain, a, sizes = model.chain(), sp.Symbol("a"), {} if size in (4, 200) else {"n": 4}

    def rho(start, **values):
        return chain.fixation(start, at=1, digits=6, values={"c": -1} | sizes | values)

    truth = (1 - sp.S(2) ** -2) / (1 - sp.S(2) ** -sizes.get("n", size))
    mixture = {sf.mutants(a): a / 4, sf.mutants(2): 1 - a / 4}
    assert Decimal(str(rho(mixture, a=2))) == rounded(truth, 6)
    for start, values, message in [
        (sf.mutants(a), {"a": 900}, "Both types"),
        (sf.mutants(a), {"a": 2.5}, "whole number"),
        ({sf.mutants(1): a, sf.mutants(2): 1 - a}, {"a": 2}, "negative"),
        ("uniform", {"c": 3}, "fecundity is negative"),
    ]:
        with pytest.raises(sf.ModelError, match=message):
            rho(start, **values)


def test_coexistence_for_longer_than_floats_can_count():
    model = sf.Model(nx.complete_graph(6), "Bd", sf.matrix_game([[0, 1], [1, 0]]))
    agrees(model.chain(), "absorption_time", at=100)


def test_zeros_ties_and_states_that_do_not_occur():
    rooted = nx.DiGraph([(0, 1), (1, 2), (2, 1), (2, 3)])
    chain = sf.Model(rooted, "dB", sf.constant_fecundity()).chain()
    with only("cube"):
        assert chain.fixation(1, at=1, digits=5) == 0
        agrees(chain, "fixation_time")
        with pytest.raises(sf.ModelError, match="never takes over"):
            chain.fixation_time(1, at=1, digits=5)
    assert chain.fixation(at=1, digits=1) == sp.Float("0.3", 1)  # 1/4
    lethal = sf.Model(ODD, "Bd", sf.constant_fecundity()).chain()
    with only("cube"):
        agrees(lethal, "absorption_time", at=-1)


@pytest.mark.parametrize("route", ["cube", "listed"])
def test_what_is_no_process_is_refused(route):
    eager = sf.Rule("eager", w[i, j] * F[i] / 16)
    with only(route):
        with pytest.raises(sf.ModelError, match=r"fecundity.*negative"):
            sf.Model(ODD, "Bd", sf.constant_fecundity()).chain().fixation(at=-2, digits=5)
        with pytest.raises(sf.ModelError, match=r"idle step.*negative"):
            sf.Model(ODD, eager, sf.constant_fecundity()).chain().fixation(at=9, digits=5)
        stuck = sf.Model(
            nx.path_graph(2), sf.Rule("r", w[i, j] * F[i] / 4), sf.Game("g", 1), fecundity="linear"
        )
        if route == "cube":
            with pytest.raises(sf.FixationAxiomError):
                stuck.chain().fixation(at=-1, digits=5)


@pytest.mark.parametrize(
    "options",
    [
        {"digits": 5, "values": {"b": 2, "c": 1}},
        {"at": 1, "digits": 5},
        {"at": 1, "digits": 0, "values": {"b": 2, "c": 1}},
        {"at": 1, "values": {"b": 2, "c": 1}},
        {"at": 1, "digits": 5, "values": {"b": 2, "c": 1, "d": 3}},
        {"at": 1, "digits": 5, "values": [2, 1]},
        {"order": 1, "digits": 5},
    ],
)
def test_bad_arguments(options):
    with pytest.raises(sf.ModelError):
        sf.Model(ODD, "dB", sf.donation()).chain().fixation_time(**options)


def test_time_and_memory_are_estimated_first(monkeypatch):
    chain = sf.Model(nx.barabasi_albert_graph(20, 3, seed=1), "Bd", sf.constant_fecundity()).chain()
    with sf.limits(seconds=1, sets=5000), pytest.raises(sf.TooLargeError, match="simulate"):
        chain.fixation(at=1, digits=10)
    monkeypatch.setattr(memory, "available", lambda: 5e8)
    with sf.limits(sets=5000), pytest.raises(sf.TooLargeError, match="GB of memory"):
        chain.fixation(at=1, digits=10)


@pytest.mark.parametrize("dtype", [float, np.longdouble])
def test_balls_hold_the_exact_result(dtype):
    """Each operation is tried on inexact operands, against FLINT at 200 bits."""
    random, arithmetic = np.random.default_rng(0), Rounded(dtype)
    a, b = ([fmpq(int(n), 997) for n in random.integers(1, 9000, 60) - 4500] for _ in range(2))
    A, B = arithmetic.of(np.array(a)), arithmetic.of(np.array(b))
    with precision(200):
        p, q = np.array([*map(arb, a)]), np.array([*map(arb, b)])
        cases = [(A + B, p + q), (A - B, p - q), (A * B, p * q), (1 / (A - B), 1 / (p - q))]
        cases.append((arithmetic.exp(A * B), np.exp(p * q)))
        product = A.reshape(6, 10) @ B.reshape(10, 6)
        cases.append((product.reshape(-1), (p.reshape(6, 10) @ q.reshape(10, 6)).ravel()))
        for balls, truths in cases:
            for n, truth in enumerate(truths):
                found = arithmetic.one(balls[n])
                assert found.contains(truth) and found.rel_accuracy_bits() > arithmetic.bits - 20
