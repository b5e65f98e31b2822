"""`sf.survey`: the answers, their order, and what is refused at the call."""

import gc
import itertools
import weakref
from collections import Counter
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from fractions import Fraction
from multiprocessing import get_context

import networkx as nx
import numpy as np
import pytest
import sympy as sp

import symfix as sf
from symfix.costs import limits

GAME = sf.donation()
HALF = Fraction(1, 2)


def survey(graphs, rule="dB", game=GAME, **options):
    return sf.survey(graphs, rule, game, progress=False, **options)


def by_chain(graph, rule="dB", game=GAME, start="uniform", order=1, **options):
    return sf.Model(graph, rule, game, **options).chain().coefficients(start, order=order)


def agree(rho, coefficients):
    return all(sp.expand(p - q) == 0 for p, q in zip(rho.coefficients, coefficients, strict=True))


@pytest.fixture(scope="module")
def processes():
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        yield pool


@pytest.fixture(params=["none", "threads", "processes"])
def executor(request):
    if request.param == "threads":
        with ThreadPoolExecutor(3) as pool:
            yield pool
    else:
        yield None if request.param == "none" else request.getfixturevalue("processes")


def test_known_totals_on_six_nodes(connected):
    ratios = (rho.critical_ratio() for rho in survey(connected[6]))
    signs = Counter("infinite" if ratio == sp.oo else sp.sign(ratio) for ratio in ratios)
    assert signs == {1: 43, "infinite": 4, -1: 65}


def test_answers_and_errors_come_in_order(connected, executor):
    graphs = [*connected[4], nx.empty_graph(3), 17, "no graph6", *connected[3]]
    results = list(survey(graphs, executor=executor))
    assert [type(r) for r in results[6:9]] == [sf.FixationAxiomError, sf.ModelError, sf.ReadError]
    del graphs[6:9], results[6:9]
    assert all(agree(rho, by_chain(g)) for rho, g in zip(results, graphs, strict=True))


def test_every_option_reaches_the_model(executor):
    graph = nx.Graph([(0, 1, {"w": 2}), (1, 2, {"w": 5}), (0, 2, {"w": 1}), (2, 3, {"w": 1})])
    options = {"order": 2, "weight": "w", "fecundity": lambda t: 1 + 3 * t}
    results = survey([graph] * 2, "Bd", start=iter([0, 3]), executor=executor, **options)
    expected = by_chain(graph, "Bd", start=[0, 3], **options)
    assert [agree(rho, expected) for rho in results] == [True, True]


def test_digits(executor):
    graph = nx.bull_graph()
    first_order = by_chain(graph)[1]
    exact = -first_order.coeff(sf.c) / first_order.coeff(sf.b)
    (rho,) = survey([graph], digits=20, executor=executor)
    assert rho.critical_ratio().is_Float and abs(rho.critical_ratio() / exact - 1) < 1e-19


def test_the_callers_limits_hold_in_every_worker(executor):
    with limits(sets=3):
        (refusal,) = survey([nx.bull_graph()], order=2, executor=executor)
    (rho,) = survey([nx.bull_graph()], order=2, executor=executor)
    assert isinstance(refusal, sf.TooLargeError) and isinstance(rho, sf.Expansion)


def test_matrices_families_views_and_graph6_strings(executor):
    view = nx.complete_graph(5).subgraph([0, 1, 2])  # which does not pickle
    triangles = [1 - np.eye(3, dtype=int), sf.families.complete(3), view, "Bw", b">>graph6<<Bw\n"]
    expected = by_chain(nx.complete_graph(3))
    assert [agree(rho, expected) for rho in survey(triangles, executor=executor)] == [True] * 5


def test_a_graph_that_is_rewired_in_place_is_taken_as_it_was(executor):
    def growing():
        graph = nx.path_graph(5)
        for edge in list(nx.non_edges(graph)):
            graph.add_edge(*edge)
            yield graph

    expected = [sf.Model(graph, "dB", GAME).fixation() for graph in growing()]
    assert len(set(expected)) == 6
    assert list(survey(growing(), executor=executor)) == expected


def test_an_endless_stream_is_read_only_a_little_ahead(executor):
    drawn = itertools.count()
    results = survey((nx.cycle_graph(6) for _ in drawn), executor=executor)
    assert [rho.critical_ratio() for rho in itertools.islice(results, 3)] == [4, 4, 4]
    results.close()
    assert next(drawn) < 30


def test_graphs_that_are_done_are_let_go_even_if_their_errors_are_kept():
    references = []

    def graphs():
        for n in range(30):
            graph = nx.empty_graph(3) if n % 2 else nx.path_graph(3)
            references.append(weakref.ref(graph))
            yield graph

    results = survey(graphs())
    kept = list(itertools.islice(results, 20))
    gc.collect()
    assert len(kept) == 20 and sum(alive() is not None for alive in references) <= 1


def test_a_fault_in_the_users_code_fails_one_graph():
    game = sf.custom_game(lambda node, x: x[node] * Fraction(1, len(x) - 3))
    failure, rho = survey([nx.path_graph(3), nx.path_graph(4)], game=game)
    assert isinstance(failure, sf.SymfixError) and isinstance(failure.__cause__, ZeroDivisionError)
    assert agree(rho, by_chain(nx.path_graph(4), game=game))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"rule": "dBB"}, "Unknown rule"),
        ({"game": sf.donation}, "is no game"),
        ({"fecundity": "cubic"}, "Unknown fecundity"),
        ({"fecundity": lambda t: 2 + t}, "Rescale"),
        ({"order": 0}, "order"),
        ({"digits": 0}, "digits"),
        ({"weight": True}, "weight"),
        ({"executor": 4}, "concurrent.futures.Executor"),
        ({"start": "unifrom"}, "Unknown start"),
        ({"start": None}, "cannot be a node"),
        ({"start": [[0, 1]]}, "cannot be a node"),
        ({"start": []}, "0 mutants"),
        ({"start": [0, 1, 0]}, "repeats a node"),
        ({"start": {0: HALF, 1: 1}}, "sum to 3/2"),
        ({"start": sf.mutants(0)}, "0 mutants"),
        ({"start": sf.mutants(hub=1)}, "only a family"),
        ({"graphs": nx.path_graph(3)}, "iterable of graphs"),
        ({"graphs": {"a": nx.path_graph(3)}}, "iterable of graphs"),
        ({"graphs": 5}, "iterable of graphs"),
        ({"graphs": ["Bw"], "start": ["a"]}, "The nodes are 0, 1, 2"),
        ({"graphs": "absent.g6"}, "Cannot open 'absent.g6'"),
    ],
)
def test_refused_at_the_call(arguments, message):
    with pytest.raises(sf.SymfixError, match=message):
        survey(**{"graphs": [nx.path_graph(3)], **arguments})


@pytest.mark.parametrize(
    ("graph", "start"),
    [
        (nx.path_graph("abc"), "b"),
        (nx.path_graph("abc"), {"a": HALF, frozenset("bc"): HALF}),
        (nx.grid_2d_graph(2, 2), (0, 0)),
        (nx.path_graph(4), (0, 2)),
        (nx.path_graph(5), sf.mutants(4)),
        (nx.path_graph(4), {sf.mutants(2): HALF, 1: HALF}),
        (nx.path_graph(3), "temperature"),
        (sf.families.star(3), "hub"),
        (sf.families.star(3), sf.mutants(leaf=2)),
    ],
)
def test_a_start_that_a_model_takes_is_not_refused(graph, start):
    assert list(survey(iter([graph]), start=start)) == [sf.Model(graph, "dB", GAME).fixation(start)]


def test_a_start_that_only_some_graphs_lack_fails_those():
    small, large = survey([nx.path_graph(3), nx.path_graph(5)], start=4)
    assert isinstance(small, sf.ModelError) and agree(large, by_chain(nx.path_graph(5), start=4))


def test_what_cannot_be_pickled(processes):
    with pytest.raises(sf.ModelError, match=r"cannot be pickled.*top level"):
        survey([], game=sf.custom_game(lambda node, x: x[node]), executor=processes)
    graphs = [nx.cycle_graph(6) for _ in range(12)]
    graphs[9].graph["layout"] = lambda: None
    results = list(survey(graphs, executor=processes))
    assert "pickle" in str(results.pop(9))
    assert [rho.critical_ratio() for rho in results] == [4] * 11


def test_progress_goes_to_standard_error(connected, graph6_file, capsys):
    for graphs in connected[4], graph6_file(connected[4]):
        list(sf.survey(graphs, "dB", GAME))
        out, err = capsys.readouterr()
        assert out == "" and "0/6" in err and "6/6" in err
    list(survey(connected[4]))
    assert capsys.readouterr() == ("", "")
