"""Pictures show the right numbers."""

import math
import runpy
import sys

import networkx as nx
import numpy as np
import pytest
import sympy as sp
from matplotlib import pyplot

import symfix as sf
from symfix import s
from symfix.results import curves
from tests.typesetting import LABELS

N, d = sp.symbols("N d")
MORAN = sf.Model(sf.families.complete(6), "Bd", sf.constant_fecundity())
PATH = sf.Model(nx.path_graph(3), "dB", sf.donation())
REGULAR = sf.Model(sf.families.regular(N, d), "dB", sf.donation())


@pytest.fixture(autouse=True)
def _figures():
    pyplot.switch_backend("Agg")
    yield
    pyplot.close("all")


def line(ax, label):
    [found] = [line for line in ax.lines if line.get_label() == label]
    return [tuple(point) for point in found.get_xydata()]


@pytest.mark.parametrize("exact", [MORAN, MORAN.chain(), (1 - 1 / (1 + s)) / (1 - (1 + s) ** -6)])
def test_the_exact_curve_is_morans(exact):
    ax = MORAN.fixation(order=2).plot(exact, span=(-0.5, 0.5), points=5)
    for x, y in line(ax, "exact"):
        assert y == pytest.approx(1 / sum((1 + x) ** -k for k in range(6)))
    for x, y in line(ax, "order 1"):
        assert y == pytest.approx(1 / 6 + 5 * x / 12)


def test_the_exact_curve_may_have_a_symbol_of_its_own():
    model = sf.Model(sf.families.complete(N), "Bd", sf.constant_fecundity())
    ax = model.fixation().subs(N=6).plot(model, N=6, span=(0, 1))
    assert line(ax, "exact")[-1] == (1, pytest.approx(32 / 63))


def test_the_curve_takes_a_number_of_mutants_as_a_value():
    ax = MORAN.fixation(sf.mutants(d)).plot(MORAN, d=2, span=(0, 1), points=2)
    assert line(ax, "exact")[-1] == (1, pytest.approx(48 / 63))


def test_the_curve_stops_where_a_fecundity_is_negative():
    curve = line(MORAN.fixation().plot(MORAN, span=(-2, 2), points=9), "exact")
    assert all(math.isnan(y) == (x < -1) for x, y in curve if x != -1)


@pytest.mark.parametrize("question", ["A", "B", "advantage"])
def test_the_curve_has_the_expansions_start_and_quantity(question):
    model = sf.Model(nx.path_graph(3), "Bd", sf.donation())
    ask = {"A": model.fixation, "advantage": model.advantage}.get(question)
    rho = ask(1, order=2) if ask else model.fixation(1, order=2, invader="B")
    ax = rho.plot(model, start=1, b=3, c=1, span=(0, 0.002), points=4)
    for (_, exact), (_, near) in zip(line(ax, "exact"), line(ax, "order 2"), strict=True):
        assert exact == pytest.approx(near, abs=1e-6)


@pytest.mark.parametrize("value", [3 * (N - 2) / (N - 6), 1 / (2 * N - 13) ** 2, 1 / (N**2 - 40)])
def test_no_line_crosses_a_pole(value):
    points = line(sf.plots.ratio(value, "N", range(4, 10), label="y"), "y")
    assert sum(math.isnan(y) for _, y in points) == 1
    gap = next(n for n, (_, y) in enumerate(points) if math.isnan(y))
    assert points[gap + 1] == (7, pytest.approx(float(value.subs(N, 7))))


def test_a_models_ratio_is_drawn_where_it_is_valid():
    points = line(sf.plots.ratio(REGULAR, N, range(1, 13), d=3, label="y"), "y")
    assert [x for x, _ in points] == [4, 6, 8, 10, 12]
    assert points[3] == (10, 6) and math.isnan(points[1][1])


def test_sites_are_coloured_by_pi_or_by_their_coefficient():
    model = sf.Model(nx.lollipop_graph(3, 2), "dB", sf.donation())
    shades = sf.plots.graph(model).collections[-1].get_array()
    assert list(shades) == pytest.approx([0.2, 0.2, 0.3, 0.2, 0.1])
    shades = sf.plots.graph(model, "coefficient", b=5, c=1).collections[-1].get_array()
    truth = [model.chain().coefficients(i)[1].subs({sf.b: 5, sf.c: 1}) for i in range(5)]
    assert list(shades) == pytest.approx([*map(float, truth)], rel=1e-5)


def test_at_the_critical_ratio_no_site_is_coloured():
    model = sf.Model(nx.cycle_graph(7), "dB", sf.donation())  # (b/c)* = 2(N − 2)/(N − 4)
    assert not sf.plots.graph(model, "coefficient", b=10, c=3).collections[-1].get_array().any()


def test_an_advantage_with_two_starts_needs_both():
    model = sf.Model(nx.path_graph(3), "Bd", sf.constant_fecundity())
    share = model.advantage(0, 1)
    ax = share.plot(model, start=0, start_B=1, span=(0, 1), points=2)
    assert line(ax, "exact")[0] == (0, pytest.approx(2 / 3))  # π is 2/5 at an end, 1/5 between
    with pytest.raises(sf.ModelError, match="start_B"):
        share.plot(model, start=0)


def test_the_exact_curve_reaches_past_the_exact_chain_and_serves_every_quantity():
    frucht = sf.Model(nx.frucht_graph(), "Bd", sf.donation(0, sf.c))  # isothermal, no symmetry
    ax = frucht.fixation().subs(c=2).plot(frucht, span=(0, 1), points=3)
    assert line(ax, "exact")[-1] == (1, pytest.approx(math.expm1(2) / math.expm1(24)))
    chain = sf.Model(nx.path_graph(3), "Bd", sf.constant_fecundity()).chain()
    for ask in (
        chain.absorption_time,
        lambda **how: chain.fixation_time(1, invader="B", **how),
        lambda **how: chain.abundance("1/5", **how),
    ):
        ax = ask(order=1).plot(chain, span=(0, 1), points=2)
        assert line(ax, "exact")[-1] == (1, pytest.approx(float(ask(at=1))))


def bars(ax):
    """Return each simulated point as x, y and its error."""
    [(_, _, [segments])] = ax.containers
    return [
        (x, (low + high) / 2, (high - low) / 2) for (x, low), (_, high) in segments.get_segments()
    ]


def test_the_figure_has_the_line_the_points_and_the_threshold():
    model = sf.Model(nx.cycle_graph(6), "dB", sf.donation())  # ρ = 1/6 + δ (b − 4c)/12
    ax = sf.plots.simulation(model, "b/c", [2, 7], at=0.02, c=2, runs=500, seed=1)
    assert all(y == pytest.approx(1 + 0.02 * (x - 4)) for x, y in line(ax, "first order"))
    assert line(ax, "$(b/c)^* = 4$")[0][0] == pytest.approx(4)
    for x, y, error in bars(ax):
        truth = model.chain().fixation(at=0.02, digits=8, values={"b": 2 * x, "c": 2})
        assert abs(y - 6 * truth) < 3.5 * error < 0.02


@pytest.mark.parametrize("family", [sf.families.complete(N), sf.families.cycle(N)])
def test_the_figure_against_a_size_or_the_intensity(family):
    model = sf.Model(family, "Bd", sf.constant_fecundity())
    by_size = bars(sf.plots.simulation(model, N, [3, 5], at=0.2, runs=300, seed=0))
    by_s = bars(sf.plots.simulation(model, s, [-0.1, 0.3], N=4, runs=300, seed=0))
    for size, r, y, error in [(x, 1.2, *p) for x, *p in by_size] + [
        (4, 1 + x, *p) for x, *p in by_s
    ]:
        assert abs(y - size * (1 - 1 / r) / (1 - r**-size)) < 3.5 * error < 0.05


@pytest.mark.parametrize("colour", [np.array([3, 1, 2.5]), [3, 1, "5/2"], {2: 2.5, 0: 3, 1: 1}])
def test_own_colours(colour):
    ax = sf.plots.graph(PATH, colour)
    assert list(ax.collections[-1].get_array()) == [3, 1, 2.5]


@pytest.mark.filterwarnings("ignore:Glyph")
def test_labels_are_drawn_as_text():
    ax = sf.plots.graph(
        sf.Model(nx.cycle_graph([*LABELS, r"$\x$"], nx.DiGraph), "dB", sf.donation())
    )
    ax.figure.canvas.draw()
    assert r"$\x$" in [text.get_text() for text in ax.texts]


@pytest.mark.parametrize(
    "call",
    [
        lambda: REGULAR.fixation().plot(),
        lambda: MORAN.fixation().plot("s + 1"),
        lambda: MORAN.fixation().plot(N * s),
        lambda: MORAN.fixation().plot(span=(1, 0)),
        lambda: MORAN.fixation().plot(colour=1),
        lambda: sf.Expansion(MORAN.fixation().coefficients, s).plot(MORAN),
        lambda: sf.plots.ratio(REGULAR, N),
        lambda: sf.plots.ratio(REGULAR, "n", d=3),
        lambda: sf.plots.ratio(REGULAR, N, [1, 2], d=3),
        lambda: sf.plots.ratio(1 / N, N, 10),
        lambda: sf.plots.graph(REGULAR),
        lambda: sf.plots.graph(PATH, np.ones(4)),
        lambda: sf.plots.graph(PATH, np.ones((3, 3))),
        lambda: sf.plots.graph(PATH, np.array([1, np.nan, 2])),
        lambda: sf.plots.graph(PATH, np.array(1.0)),
        lambda: sf.plots.simulation(PATH, "b/c", [1, 2]),
        lambda: sf.plots.simulation(PATH, "b/c", [1, 2], at=0.1, b=1),
        lambda: sf.plots.simulation(PATH, "b", [1, 2], at=0.1),
        lambda: sf.plots.simulation(PATH, "r", [1, 2], at=0.1),
        lambda: sf.plots.simulation(PATH, "b/c", 5, at=0.1),
        lambda: sf.plots.simulation(PATH, "b/c", [1, 2], at=0.1, q=1),
        lambda: sf.plots.simulation(PATH, "b/c", [1, 2], at=0.1, c=0),
        lambda: sf.plots.simulation(MORAN, "b/c", [1, 2], at=0.1),
        lambda: sf.plots.simulation(MORAN, "s", [1, 2], at=0.1),
        lambda: PATH.fixation().plot(PATH, b=1),
        lambda: sf.plots.graph(nx.path_graph(3)),
        lambda: sf.plots.graph(sf.Model(nx.path_graph(3), "dB", sf.donation()), "coefficient"),
        lambda: sf.plots.graph(sf.Model(nx.path_graph(3), "dB", sf.donation()), {0: 1}),
    ],
)
def test_refusals(call):
    with pytest.raises(sf.ModelError):
        call()
    assert not pyplot.get_fignums()


def test_matplotlib_is_loaded_late_and_its_absence_is_explained(monkeypatch):
    for name in [name for name in sys.modules if name.partition(".")[0] == "matplotlib"]:
        monkeypatch.setitem(sys.modules, name, None)
    for module in sf.plots, curves:
        runpy.run_path(module.__file__)
    with pytest.raises(sf.SymfixError, match="Pictures need matplotlib"):
        sf.Expansion((sp.S.One, sp.S.One)).plot()
    monkeypatch.undo()
