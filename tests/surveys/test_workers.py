"""Local processes and a real Dask cluster, with workers killed on the way."""

import multiprocessing
import os
import socket
import sys
import threading
from concurrent.futures import Executor, Future
from types import SimpleNamespace

import networkx as nx
import pytest

import symfix as sf
from symfix.surveys import cluster as dask_support
from symfix.surveys import table, workers
from symfix.surveys.batches import in_order


@pytest.fixture
def at_row(monkeypatch):
    """Have something happen while the command writes a given row."""

    def arrange(index, happen):
        def written(row, original=table.as_line):
            if row["index"] == str(index):
                happen()
            return original(row)

        monkeypatch.setattr(table, "as_line", written)

    return arrange


@pytest.fixture(scope="module")
def cluster():
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_port": 0}
    # Six workers start in all. Forked from one server, they share a single import of symfix.
    method = "forkserver" if sys.platform == "linux" else "spawn"
    with pytest.importorskip("dask").config.set(
        {"distributed.worker.multiprocessing-method": method}
    ):
        distributed.utils.get_mp_context().set_forkserver_preload(["distributed", "symfix"])
        with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster:
            yield cluster


def test_a_local_worker_is_killed(command, connected, graph6_file, at_row):
    graphs, before = graph6_file(connected[6][:40]), set(multiprocessing.active_children())
    expected, killed = command(graphs)[1], []

    def kill_one():
        killed.append((set(multiprocessing.active_children()) - before).pop())
        killed[0].kill()

    at_row(2, kill_one)
    assert command(graphs, "--workers", 2)[:2] == (0, expected)
    assert killed[0].exitcode and set(multiprocessing.active_children()) == before


class Fatal:
    """Ends whichever process unpickles it, as a graph too large for memory would."""

    def __reduce__(self):
        return os._exit, (9,)


@pytest.fixture(scope="module")
def pool():
    with workers.LocalProcesses(1) as pool:
        yield pool


def test_an_item_that_kills_every_worker_gets_an_error(pool):
    results = list(in_order(abs, iter([-1, Fatal(), -3]), pool, lambda item, error: error))
    assert results[::2] == [1, 3] and "died with status 9" in str(results[1])


def test_a_dask_worker_is_killed(cluster, command, connected, graph6_file, at_row):
    graphs = graph6_file(connected[6][:40])
    expected = command(graphs)[1]
    victim = next(iter(cluster.workers.values())).process.process
    at_row(2, lambda: os.kill(victim.pid, 9))
    assert command(graphs, "--scheduler", cluster.scheduler_address)[:2] == (0, expected)
    assert victim.exitcode


def test_dask_does_not_try_again_on_its_own(cluster, tmp_path):
    log = tmp_path / "deaths"

    def fatal_at_zero(item):
        if not item:
            with log.open("a") as file:
                file.write("x")
            os._exit(9)
        return item

    with cluster.get_client() as client:
        items, executor = iter([1, 0, 3]), client.get_executor()
        results = list(in_order(fatal_at_zero, items, executor, lambda item, error: error))
    assert results[::2] == [1, 3] and "the worker died" in str(results[1])
    assert log.read_text() == "xxx"  # once among the others, and twice alone


def seconds_allowed(item):
    return sf.limits.seconds


def test_limits_are_lent_to_a_worker_and_not_left_there(pool):
    with sf.limits(seconds=1e-12):
        assert list(in_order(seconds_allowed, iter([0]), pool, None)) == [1e-12]
        assert pool.submit(seconds_allowed, 0).result() == type(sf.limits)().seconds


def test_a_cluster_without_workers_says_so_and_one_that_gave_up_stops(monkeypatch, capsys):
    monkeypatch.setattr(dask_support, "RESTART_SECONDS", 0)
    scheduler = SimpleNamespace(address="tcp://HOST:8786")
    client = SimpleNamespace(nthreads=dict, cluster=None, scheduler=scheduler)
    watch = dask_support.Watch(client)
    watch.look()
    watch.look()
    assert capsys.readouterr().err.count("has no worker") == 1

    class Idle(Executor):
        _client = client

        def submit(self, batch):
            return Future()

    client.cluster = SimpleNamespace(worker_spec={0: {}}, workers={})
    with pytest.raises(sf.SymfixError, match="no worker left"):
        list(in_order(abs, iter([1]), Idle(), None))


def test_the_function_on_dask(cluster, connected):
    game = sf.custom_game(lambda node, x: x[node] * x[0])  # Dask can send a lambda
    graphs = [*connected[4], nx.empty_graph(2)]
    with cluster.get_client() as client:
        options = {"executor": client.get_executor(), "progress": False}
        *results, error = sf.survey(graphs, "Bd", game, **options)
    assert results == [sf.Model(graph, "Bd", game).fixation() for graph in connected[4]]
    assert isinstance(error, sf.FixationAxiomError)


def test_a_dask_client_that_closes_on_the_way_stops_the_survey(cluster):
    client = pytest.importorskip("distributed").Client(cluster.scheduler_address)
    executor = client.get_executor(resources={"absent": 1})  # so the work is pending as it closes
    threading.Timer(0.3, client.close).start()
    with pytest.raises(sf.SymfixError, match="executor cannot do the work"):
        list(sf.survey(["Bw"] * 3, "dB", sf.donation(), executor=executor, progress=False))


@pytest.mark.parametrize("address", ["", "127.0.0.1", "127.0.0.1:port", "odd://127.0.0.1:0"])
def test_a_malformed_address(command, graph6_file, address):
    pytest.importorskip("distributed")
    status, _, err = command(graph6_file([b"Bw\n"]), "--scheduler", address)
    assert status == 2 and "is no address of a Dask scheduler" in err


def test_no_scheduler_answers(command, graph6_file, tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "CONNECT_SECONDS", 0.2)
    graphs, path = graph6_file([b"Bw\n"]), tmp_path / "out.csv"
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        status, _, err = command(graphs, "-o", path, "--scheduler", address)
    assert status == 2 and f"No Dask scheduler answers at {address}" in err
    assert not path.exists()


def test_dask_is_not_installed(command, graph6_file, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    status, out, err = command(graph6_file([b"Bw\n"]), "--scheduler", "tcp://127.0.0.1:0")
    assert (status, out) == (2, "") and "pip install 'symfix[cluster]'" in err
