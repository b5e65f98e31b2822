"""Stored expansions open whole, and an expansion knows its question."""

import pickle
from pathlib import Path

import networkx as nx
import pytest
import sympy as sp

import symfix as sf
from symfix.results import stored
from tests.results.stored_cases import expansions, models

DATA = Path(__file__).parent / "data"
RELEASED = Path(__file__).resolve().parents[3] / "shared" / "released" / "expansions.pickle"
N, n, d = sp.symbols("N n d")


def views(rho):
    numbers = rho.subs(b=7, c=2)
    return rho.coefficients, rho.valid_for, rho.critical_ratio(), numbers.coefficients


@pytest.mark.parametrize("layout", ["unnumbered", "1"])
def test_every_layout_opens_whole(layout):
    loaded = pickle.loads((DATA / f"expansions-{layout}.pickle").read_bytes())
    for old, new in zip(loaded, expansions(), strict=True):
        assert views(old) == views(new) and old.latex() == new.latex()
        assert old._context.question.starts == new._context.question.starts
        assert views(pickle.loads(pickle.dumps(old))) == views(new)


def test_models_of_the_first_release_open():
    loaded = pickle.loads((DATA / "models-unnumbered.pickle").read_bytes())
    assert [model.fixation() for model in loaded] == [model.fixation() for model in models()]


def test_the_released_pickles_answer():
    if not RELEASED.exists():
        pytest.skip("needs the pickles of the first release")
    loaded = pickle.loads(RELEASED.read_bytes())
    for rho in loaded.values() if isinstance(loaded, dict) else loaded:
        assert "\\" in rho.latex() and rho.subs({}).coefficients == rho.coefficients


def test_a_pickle_names_only_the_layout():
    for rho in expansions():
        data = pickle.dumps(rho)
        assert data.count(b"symfix.") == data.count(b"symfix.results.stored") == 1
        assert pickle.loads(data)._context == rho._context


def test_a_later_layout_is_refused():
    with pytest.raises(sf.ReadError, match="later release"):
        stored.restored(stored.VERSION + 1, b"")


def test_nodes_need_not_pickle():
    nodes = [lambda: 0, lambda: 1, lambda: 2]
    rho = sf.Model(nx.path_graph(nodes), "dB", sf.donation()).fixation([nodes[0]])
    assert pickle.loads(pickle.dumps(rho)) == rho


@pytest.mark.parametrize("start", [[0, 1], frozenset({0, 1}), range(2), {frozenset({0, 1}): 1}])
def test_a_claim_is_checked_however_the_start_was_written(start):
    model = sf.Model(nx.lollipop_graph(3, 2), "dB", sf.donation())
    sigma = model.structure_coefficient([0, 1])
    assert sf.check(f"sigma = {sigma}", model.fixation(start), model=model).holds


def test_a_counterexample_is_a_configuration_whatever_the_size_is_called():
    rho = sf.Model(sf.families.regular(2 * n, 3), "dB", sf.donation()).fixation("any")
    Q_1, n_A = sp.symbols("Q_1 n_A")
    point = sf.check(rho.first_order + Q_1, rho, quantity="first_order").counterexample
    assert (point[n_A], point[Q_1]) == (2, sp.Rational(2, 3))  # two neighbours
