"""Simulations against the exact chain. The seeds are fixed, so no test fails by chance."""

import pickle
from concurrent.futures import Future, ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest
import sympy as sp

import symfix as sf
from symfix.chain import simulation
from symfix.chain.runs import Outcomes, batch
from symfix.notation import F, i, j, w
from tests.chain.test_digits import FIELDS, GIFTS, ODD, QUORUM, RATED, VETO
from tests.rules import LINK, RULES

MODEL = sf.Model(ODD, "dB", sf.donation(3, 1))
n = sp.Symbol("n")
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
    f = [1 + sf.delta * (k + 1) * own for k, own in enumerate(x)]
    agrees(sf.Model.from_transmission([[own / sum(f) / 4] * 3 for own in f], x), 0.5)
    events = [({1: 0, 2: 1}, f[0] / sum(f)), ({2: 1}, f[1] / sum(f)), ({0: 2}, f[2] / sum(f))]
    agrees(sf.Model.from_events(events, x), 0.5)


def test_a_size_given_as_a_value_keeps_the_interaction_graph():
    game, families = sf.donation(5, 1), sf.families
    model = sf.Model(families.cycle(n), "dB", game, interaction=families.complete(n))
    member = sf.Model(nx.cycle_graph(5), "dB", game, interaction=nx.complete_graph(5))
    estimate = model.simulate(0.1, sf.mutants(n - 3), runs=500, seed=1, values={"n": 5})
    truth = member.chain().fixation(sf.mutants(2), at=0.1, digits=6)
    assert abs(estimate.value - truth) < 3.5 * estimate.error < 0.01


def scores(model, at, start, runs, samples):
    """Return for each method how many errors each of many samples lies from the truth."""
    truth = float(model.chain().fixation(start, at=at, digits=8))
    pi = model._neutral.pi_by_environment
    experiment = simulation._experiment(model._process, pi, at, start, "A", None)
    parts = (column.reshape(samples, runs) for column in batch(experiment, samples * runs, 0))
    found = [
        [simulation._estimate(sample, experiment, method) for method in simulation.METHODS]
        for sample in map(Outcomes, *parts)
    ]
    return np.array([[(e.value - truth) / e.error for e in row] for row in found]).T


@pytest.mark.parametrize(("at", "start"), [(0.2, "uniform"), (1, [0, 1])])
def test_errors_cover_the_truth_at_their_stated_rate(at, start):
    for z in scores(MODEL, at, start, 200, 100):
        assert 56 <= np.sum(abs(z) < 1) <= 82 and np.sum(abs(z) < 2) >= 90  # of 68 and 95
        assert abs(z.mean()) < 0.3


@pytest.mark.parametrize(
    ("graph", "game", "at", "runs"),
    [
        (nx.star_graph(8), sf.constant_fecundity(), 0.1, 17),  # half a win is expected
        (nx.star_graph(8), sf.constant_fecundity(), 0.1, 70),
        (nx.complete_graph(6), sf.group_game([0, 0, 0, 9, 9, 9], [0] * 6), 0.3, 4),
        (nx.complete_graph(6), sf.constant_fecundity(), -0.999, 100),
    ],
)
def test_errors_still_cover_the_truth_with_few_wins(graph, game, at, runs):
    for z in scores(sf.Model(graph, "Bd", game), at, 0, runs, 100):
        assert np.sum(abs(z) < 2) >= 90 and np.sum(abs(z) < 3) >= 98


def test_few_wins_or_few_losses_bring_a_warning(recwarn):
    model = sf.Model(nx.complete_graph(4), "Bd", sf.constant_fecundity())
    model.simulate(0, runs=100, seed=0)
    assert not recwarn
    with pytest.warns(RuntimeWarning, match="won 0 of 100 runs.*10 wins") as caught:
        model.simulate(-0.99, runs=100, seed=0)
    assert caught[0].filename == __file__
    with pytest.warns(RuntimeWarning, match="won 100 of 100 runs.*10 losses"):
        model.simulate(1000, [0, 1], runs=100, seed=0)


@pytest.mark.filterwarnings("ignore:The invader won")
def test_the_default_counts_where_that_is_better_and_no_error_is_zero():
    model = sf.Model(nx.complete_graph(8), "Bd", sf.donation(0, 1))
    assert model.simulate(0.01, runs=500, seed=0).method == "identity"
    lost = model.simulate(3, runs=500, seed=0, method="counting")
    assert lost.value == 0 and lost.error == pytest.approx(2**0.5 / 500, rel=0.01)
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
    """Dask is tried through the command."""
    model = sf.Model(ODD, "Db", VETO)  # its payoff is a lambda
    alone = model.simulate(0.1, runs=2600)
    with ThreadPoolExecutor(2) as threads:
        for executor in threads, Pickling():
            assert model.simulate(0.1, runs=2600, seed=alone.seed, executor=executor) == alone
    assert model.simulate(0.1, runs=2600, seed=alone.seed + 1).value != alone.value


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


def test_an_executor_that_fails_is_explained():
    with ThreadPoolExecutor(1) as closed:
        pass
    with pytest.raises(sf.SymfixError, match="executor failed with RuntimeError"):
        MODEL.simulate(0.1, executor=closed)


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
            lambda: sf.Model(sf.families.arbitrary(n), "dB", sf.donation(2, 1)).simulate(0.1),
            "a model of one graph",
        ),
        (
            lambda: sf.Model(sf.families.star(n), "dB", sf.donation(2, 1)).simulate(0.1),
            "none for n",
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
