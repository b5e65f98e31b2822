"""Simulations against the exact chain. The seeds are fixed, so no test fails by chance."""

import pickle
from concurrent.futures import Future, ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest
import sympy as sp

import symfix as sf
from symfix.chain import simulation
from symfix.notation import F, i, j, w
from tests.chain.test_digits import FIELDS, GIFTS, ODD, QUORUM, RATED, VETO
from tests.rules import LINK, RULES

MODEL = sf.Model(ODD, "dB", sf.donation(3, 1))
BOTH = sf.switching([nx.path_graph(4), nx.star_graph(3)], [["1/4", "3/4"], ["1/2", "1/2"]])


def agrees(model, at, *start, **options):
    truth = float(model.chain().fixation(*start, at=at, digits=8, **options))
    found = [
        model.simulate(at, *start, runs=1000, seed=1, method=method, **options)
        for method in ("identity", "counting")
    ]
    for estimate in found:
        assert abs(estimate.value - truth) < 3.5 * estimate.error
    return [estimate.error for estimate in found]


@pytest.mark.parametrize("rule", [*RULES, LINK])
def test_every_rule(rule):
    identity, counting = agrees(sf.Model(ODD, rule, sf.matrix_game([[3, 0], [5, 1]])), 0.05)
    assert identity < counting / 10


@pytest.mark.parametrize(
    ("model", "start", "options"),
    [
        (sf.Model(ODD, RATED, GIFTS, fields=FIELDS), "temperature", {"invader": "B"}),
        (sf.Model(ODD, "PC", QUORUM), {0: "1/3", sf.mutants(2): "2/3"}, {}),
        (sf.Model(ODD, "Db", VETO), [0, 2], {}),
        (sf.Model(ODD, "IM", sf.public_goods(sp.Symbol("r"))), 1, {"values": {"r": 3}}),
        (sf.Model(sf.families.star(4), "Bd", sf.donation(3, 1)), sf.mutants(leaf=2), {}),
        (sf.Model(sf.families.cycle(5), "dB", sf.constant_fecundity()), "uniform", {}),
        (sf.Model(BOTH, "dB", [sf.donation(3, 1), sf.donation(1, 2)]), "uniform", {}),
        (sf.Model(BOTH, "Bd", sf.constant_fecundity()), "temperature", {"invader": "B"}),
    ],
)
def test_games_fields_starts_and_switching(model, start, options):
    identity, counting = agrees(model, 0.1, start, **options)
    assert identity < counting / 5


def test_processes_written_by_hand():
    x = sp.symbols("x:3")
    f = [1 + sf.delta * (n + 1) * own for n, own in enumerate(x)]
    agrees(sf.Model.from_transmission([[f[n] / sum(f) / 4] * 3 for n in range(3)], x), 0.5)
    events = [({1: 0, 2: 1}, f[0] / sum(f)), ({2: 1}, f[1] / sum(f)), ({0: 2}, f[2] / sum(f))]
    agrees(sf.Model.from_events(events, x), 0.5)


@pytest.mark.parametrize(("at", "method"), [(0.2, "auto"), (2, "counting")])
def test_errors_cover_the_truth_at_their_stated_rate(at, method):
    truth = float(MODEL.chain().fixation(at=at, digits=8))
    estimates = (MODEL.simulate(at, runs=300, seed=seed, method=method) for seed in range(60))
    z = np.array([(estimate.value - truth) / estimate.error for estimate in estimates])
    assert 32 <= np.sum(abs(z) < 1) <= 50 and np.sum(abs(z) < 2) >= 53  # 41 and 57 are expected
    assert abs(z.mean()) < 0.4


def test_the_default_counts_where_that_is_better_and_no_error_is_zero():
    model = sf.Model(nx.complete_graph(8), "Bd", sf.donation(0, 1))
    assert model.simulate(0.01, runs=500, seed=0).method == "identity"
    lost = model.simulate(3, runs=500, seed=0, method="counting")
    assert lost.value == 0 and lost.error == pytest.approx(1 / 500, rel=0.01)
    chosen = model.simulate(1, runs=500, seed=0)
    errors = [model.simulate(1, runs=500, seed=0, method=m).error for m in simulation.METHODS[1:]]
    assert chosen.error == min(errors)
    neutral = model.simulate(0, runs=500, seed=0)
    assert abs(neutral.value - 1 / 8) < neutral.error < 1e-12


def test_a_wrong_pi_gives_no_wrong_rho(monkeypatch):
    model = sf.Model(ODD, "dB", sf.donation(3, 1))
    monkeypatch.setattr(model._neutral, "pi_by_environment", lambda: [{0: 0.7, 3: 0.3}])
    agrees(model, 0.1)


class Pickling:
    """An executor that sends each task through pickle, as a process would get it."""

    def submit(self, task):
        future = Future()
        future.set_result(pickle.loads(pickle.dumps(task))())
        return future


def test_a_seed_gives_the_same_result_on_any_executor():
    distributed = pytest.importorskip("distributed")
    model = sf.Model(ODD, "Db", VETO)  # its payoff is a lambda
    alone = model.simulate(0.1, runs=5100)
    settings = {"processes": False, "n_workers": 1, "dashboard_address": None}
    with ThreadPoolExecutor(2) as threads, distributed.Client(**settings) as client:
        for executor in threads, Pickling(), client:
            assert model.simulate(0.1, runs=5100, seed=alone.seed, executor=executor) == alone
    assert model.simulate(0.1, runs=5100, seed=alone.seed + 1).value != alone.value


def test_ctrl_c_cancels_the_waiting_tasks():
    futures = []

    class Interrupted(Future):
        def result(self):
            raise KeyboardInterrupt

    class Idle:
        def submit(self, task):
            futures.append(Interrupted())
            return futures[-1]

    with pytest.raises(KeyboardInterrupt):
        MODEL.simulate(0.1, executor=Idle())
    assert len(futures) == 4 and all(future.cancelled() for future in futures)


def test_runs_that_do_not_end_are_reported():
    coexisting = sf.Model(nx.complete_graph(8), "Bd", sf.matrix_game([[0, 1], [1, 0]]))
    with sf.limits(seconds=0.05), pytest.raises(sf.TooLargeError, match="of 100 runs did not end"):
        coexisting.simulate(50, runs=100, seed=0)
    truth = float(coexisting.chain().fixation(at=1, digits=8))
    with sf.limits(seconds=0.003), pytest.warns(RuntimeWarning, match="did not end"):
        estimate = coexisting.simulate(1, runs=2000, seed=0)
    assert 0 < estimate.unfinished / 2000 < estimate.error and "did not end" in repr(estimate)
    assert abs(estimate.value - truth) < 2 * estimate.error


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: MODEL.simulate(None), "number for delta"),
        (lambda: MODEL.simulate(0.1, "any"), "one start"),
        (lambda: MODEL.simulate(0.1, runs=1), "runs"),
        (lambda: MODEL.simulate(0.1, seed=-1), "seed"),
        (lambda: MODEL.simulate(0.1, method="best"), "method"),
        (lambda: MODEL.simulate(0.1, executor=4), "executor"),
        (lambda: MODEL.simulate(0.1, invader="C"), "invader"),
        (lambda: sf.Model(ODD, "dB", sf.donation()).simulate(0.1), "none for b, c"),
        (lambda: sf.Model(ODD, "dB", sf.matrix_game(np.eye(3))).simulate(0.1), "two types"),
        (
            lambda: sf.Model(sf.families.regular(8, 3), "dB", sf.donation(2, 1)).simulate(0.1),
            "member",
        ),
        (
            lambda: sf.Model(ODD, "Bd", sf.constant_fecundity()).simulate(-2),
            "fecundity is negative",
        ),
        (
            lambda: sf.Model(ODD, "dB", sf.constant_fecundity()).simulate(-1, [0, 1, 2]),
            "divides by 0",
        ),
        (
            lambda: sf.Model(
                ODD, sf.Rule("r", w[i, j] * F[i] / 16), sf.constant_fecundity()
            ).simulate(9),
            "idle step",
        ),
        (
            lambda: sf.Model(
                ODD, sf.Rule("r", w[i, j] * F[i] / 16), sf.Game("g", 1), fecundity="linear"
            ).simulate(-1),
            "neither type",
        ),
    ],
)
def test_refusals(call, message):
    with pytest.raises(sf.SymfixError, match=message):
        call()
