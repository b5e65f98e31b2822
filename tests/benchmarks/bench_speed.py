"""From a graph to its exact or proven answer, against baselines from the same run.

Run as ``python -m tests.benchmarks.bench_speed [--cpu] [CASE ...]``. The cases in `LARGE` take
minutes and gigabytes, and run only if named. Memory is read on Linux only.
"""

import subprocess
import sys
from functools import partial

import networkx as nx
import sympy as sp

import symfix as sf
from symfix.process.rules import RULES
from tests.benchmarks import baselines
from tests.benchmarks.timing import BA, timed, warm_up
from tests.wider.models import AT_OWN_RATES

KARATE = nx.Graph(sorted(nx.karate_club_graph().edges))
GENERAL = sf.matrix_game([sp.symbols("R S"), sp.symbols("T P")])
ONCE = """import time
from tests.benchmarks.bench_speed import *
warm_up()
graph, start = BA({}), time.process_time()
value = {}
seconds = time.process_time() - start
print(seconds, float(value), open("/proc/self/status").read().split("VmHWM:")[1].split()[0])"""


def ratio(graph, rule="dB", digits=None):
    return sf.Model(graph, rule, sf.donation()).critical_ratio(digits=digits)


def synergy(graph, digits=10):
    return sf.Model(graph, "dB", GENERAL).fixation(digits=digits).first_order.coeff(sp.Symbol("R"))


def report(ours, theirs, baseline):
    factor = f"{theirs / ours:.3g}× faster" if theirs > ours else f"{ours / theirs:.3g}× the time"
    return f"{ours:.3g} s; {baseline} {theirs:.3g} s: {factor}"


def against(graph, baseline, digits=None, ask=ratio):
    ours, value = timed(partial(ask, graph, digits=digits))
    theirs, expected = timed(partial(baseline, graph))
    assert abs(value / expected - 1) <= (0 if isinstance(expected, sp.Rational) else 1e-8)
    return report(ours, theirs, baseline.__name__.replace("_", " "))


def once(N, call):
    """Return the processor seconds, the value and the peak gigabytes, in a process of its own."""
    words = subprocess.check_output([sys.executable, "-c", ONCE.format(N, call)]).split()
    return float(words[0]), float(words[1]), int(words[2]) / 1e6


def alone(N, call):
    seconds, _, gigabytes = once(N, call)
    return f"{seconds:.3g} s, in {gigabytes:.2f} GB"


def growth():
    small, large = (once(N, "ratio(graph, digits=30)") for N in (1000, 2000))
    return f"{report(large[0], small[0], 'BA(1000)')}, in {large[2]:.2f} GB"


def many_digits():
    few, many = (timed(partial(ratio, BA(1000), digits=n))[0] for n in (100, 400))
    return report(many, few, "100 digits")


def largest():
    ours = once(10_000, "ratio(graph, digits=12)")
    theirs = once(10_000, "baselines.by_conjugate_gradients(graph, 12)")
    assert abs(ours[1] / theirs[1] - 1) < 1e-9
    return (
        f"{report(ours[0], theirs[0], 'conjugate gradients')}; {ours[2]:.1f} and {theirs[2]:.1f} GB"
    )


def mutation(N, u, digits):
    graph = BA(N)
    ours, _ = timed(lambda: sf.Model(graph, "dB", sf.donation()).abundance(u, digits=digits))
    theirs, _ = timed(lambda: sf.Model(graph, "dB", sf.donation()).fixation(digits=digits))
    return report(ours, theirs, "fixation")


def own_rates():
    graph = BA(1000)
    nx.set_node_attributes(graph, {node: 1 + node % 5 for node in graph}, "rate")
    own, named = (timed(partial(ratio, graph, rule, 15))[0] for rule in (AT_OWN_RATES, "dB"))
    return report(own, named, "under dB")


def switching():
    graphs, q = [nx.barabasi_albert_graph(200, 3, seed) for seed in (1, 2)], sp.Rational(1, 100)
    ours, value = timed(lambda: ratio(sf.switching(graphs, [[1 - q, q], [q, 1 - q]]), digits=15))
    theirs, expected = timed(partial(baselines.switching, graphs, float(q)))
    assert abs(value / expected - 1) < 1e-8
    return report(ours, theirs, "BiCGSTAB")


def triples():
    ours, _ = timed(lambda: sf.Model(KARATE, "dB", GENERAL).fixation())
    theirs, _ = timed(partial(baselines.dense_times, KARATE, 3))
    return report(ours, theirs, "by flint")


def birth_death():
    Bd, dB = (timed(partial(ratio, BA(100), rule))[0] for rule in ("Bd", "dB"))
    return report(Bd, dB, "under dB")


def own_rule():
    graph, rule = BA(300), sf.Rule("mine", RULES["Bd"].transmission)
    own, named = (timed(partial(ratio, graph, given, 10))[0] for given in (rule, "Bd"))
    return report(own, named, "as Bd")


def every_site():
    def each(graph):
        model = sf.Model(graph, "dB", sf.donation())
        return [model.fixation(node) for node in graph]

    ours, one = timed(partial(each, BA(100)))[0], timed(partial(ratio, BA(100)))[0]
    return report(ours, one, "the uniform start")


def symmetric():
    graphs = {"20×20 torus": nx.grid_2d_graph(20, 20, True), "star of 1000": nx.star_graph(1000)}
    return "; ".join(f"{name} {timed(partial(ratio, g))[0]:.3g} s" for name, g in graphs.items())


CASES = {
    "karate": partial(against, KARATE, baselines.by_linsolve),
    "exact70": partial(against, BA(70), baselines.by_flint),
    "exact100": partial(against, BA(100), baselines.by_spsolve),
    "best100": partial(against, BA(100), baselines.by_conjugate_gradients),
    "exact200": partial(alone, 200, "ratio(graph)"),
    "digits250": partial(against, BA(250), baselines.by_eigenvectors, 15),
    "digits1000": partial(against, BA(1000), baselines.by_conjugate_gradients, 30),
    "many1000": many_digits,
    "digits2000": growth,
    "game200": partial(against, BA(200), baselines.synergy, 10, synergy),
    "WF1000": partial(against, BA(1000), baselines.wright_fisher, 10, partial(ratio, rule="WF")),
    "mutation70": partial(mutation, 70, sp.Rational(1, 10), None),
    "mutation1000": partial(mutation, 1000, sp.Rational(1, 100), 15),
    "rates1000": own_rates,
    "switching200": switching,
    "Bd100": birth_death,
    "own300": own_rule,
    "sites100": every_site,
    "symmetric": symmetric,
}
LARGE = {
    "triples": triples,
    "game400": partial(alone, 400, "synergy(graph)"),
    "digits10000": largest,
}

if __name__ == "__main__":
    warm_up()
    for name in [word for word in sys.argv[1:] if word != "--cpu"] or CASES:
        print(f"{name:14}{(CASES | LARGE)[name]()}", flush=True)
