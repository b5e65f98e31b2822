"""Closed forms that replace a solve, against baselines from the same run.

Run as ``python -m tests.benchmarks.bench_closed_forms [--cpu]``.
"""

from functools import partial

import networkx as nx
import sympy as sp

from tests.benchmarks import baselines
from tests.benchmarks.bench_speed import KARATE, ratio
from tests.benchmarks.timing import timed, warm_up
from tests.wider.models import island_model


def lattice():
    build = partial(nx.grid_2d_graph, 100, 100, periodic=True)
    theirs, graph = timed(build)
    ours, value = timed(partial(ratio, graph))
    assert value == sp.Rational(4 * (10**4 - 2), 10**4 - 8)
    print(f"100×100 lattice: {ours:.3g} s, {ours / theirs:.3g}× the time to build it (target: 10×)")


def islands():
    d, n, m, u, nu = sp.symbols("d n m u nu")
    theirs, _ = timed(partial(baselines.by_linsolve, KARATE))
    for rule in "dB", "Bd", "WF":
        ours, _ = timed(lambda rule=rule: island_model(d, n, m, rule).abundance(u, bias=nu))
        print(
            f"islands, {rule}: {ours:.3g} s, {ours / theirs:.3g}× linsolve on karate (target: 1×)"
        )


if __name__ == "__main__":
    warm_up()
    lattice()
    islands()
