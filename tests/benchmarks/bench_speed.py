"""From a graph to its exact or proven answer, against baselines from the same run.

Run as ``python -m tests.benchmarks.bench_speed [--cpu] [CASE ...]``. The baseline of ``triples``
takes minutes and gigabytes. Memory is read on Linux only.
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

KARATE = nx.Graph(sorted(nx.karate_club_graph().edges))
GENERAL = sf.matrix_game([sp.symbols("R S"), sp.symbols("T P")])
PEAK = """import networkx as nx, symfix as sf
sf.Model(nx.barabasi_albert_graph({}, 3, seed=1), "dB", sf.donation()).critical_ratio(digits={})
print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])"""


def ratio(graph, rule="dB", digits=None):
    return sf.Model(graph, rule, sf.donation()).critical_ratio(digits=digits)


def report(ours, theirs, baseline, target):
    factor = f"{theirs / ours:.3g}× faster" if theirs > ours else f"{ours / theirs:.3g}× the time"
    return f"{ours:.3g} s; {baseline} {theirs:.3g} s: {factor} (target: {target})"


def against(graph, baseline, target, digits=None):
    ours, value = timed(partial(ratio, graph, digits=digits))
    theirs, expected = timed(partial(baseline, graph))
    assert abs(value / expected - 1) <= (0 if isinstance(expected, sp.Rational) else 1e-9)
    return report(ours, theirs, baseline.__name__.replace("_", " "), target)


def memory(N, digits):
    if sys.platform != "linux":
        return "unknown"
    kilobytes = subprocess.check_output([sys.executable, "-c", PEAK.format(N, digits)])
    return f"{int(kilobytes) / 1e6:.2f} GB"


def largest_exact():
    return f"{timed(partial(ratio, BA(200)))[0]:.3g} s in {memory(200, None)} (target: 1 GB)"


def growth():
    small, large = (timed(partial(ratio, BA(N), digits=30))[0] for N in (1000, 2000))
    return f"{report(large, small, 'BA(1000)', '10× the time, 2 GB')}, in {memory(2000, 30)}"


def triples():
    ours, _ = timed(lambda: sf.Model(KARATE, "dB", GENERAL).fixation())
    theirs, _ = timed(partial(baselines.dense_times, KARATE, 3))
    return report(ours, theirs, "by flint", "10× faster")


def birth_death():
    Bd, dB = (timed(partial(ratio, BA(100), rule))[0] for rule in ("Bd", "dB"))
    return report(Bd, dB, "under dB", "2× the time")


def own_rule():
    graph, rule = BA(300), sf.Rule("mine", RULES["Bd"].transmission)
    own, named = (timed(partial(ratio, graph, given, 10))[0] for given in (rule, "Bd"))
    return report(own, named, "as Bd", "1.2× the time")


def every_site():
    def each(graph):
        model = sf.Model(graph, "dB", sf.donation())
        return [model.fixation(node) for node in graph]

    ours, one = timed(partial(each, BA(100)))[0], timed(partial(ratio, BA(100)))[0]
    return report(ours, one, "the uniform start", "about one solve")


def symmetric():
    graphs = {"20×20 torus": nx.grid_2d_graph(20, 20, True), "star of 1000": nx.star_graph(1000)}
    return "; ".join(f"{name} {timed(partial(ratio, g))[0]:.3g} s" for name, g in graphs.items())


CASES = {
    "karate": partial(against, KARATE, baselines.by_linsolve, "100× faster"),
    "exact70": partial(against, BA(70), baselines.by_flint, "30× faster"),
    "exact100": partial(against, BA(100), baselines.by_spsolve, "10× faster"),
    "exact200": largest_exact,
    "digits250": partial(against, BA(250), baselines.by_eigenvectors, "no slower", 15),
    "digits1000": partial(against, BA(1000), baselines.by_conjugate_gradients, "2× the time", 30),
    "digits2000": growth,
    "Bd100": birth_death,
    "own300": own_rule,
    "sites100": every_site,
    "symmetric": symmetric,
    "triples": triples,
}

if __name__ == "__main__":
    warm_up()
    for name in [word for word in sys.argv[1:] if word != "--cpu"] or CASES:
        print(f"{name:11}{CASES[name]()}", flush=True)
