"""Timing from a cold start: no model or factorisation is kept between rounds."""

import sys
import time

import networkx as nx
from threadpoolctl import threadpool_limits

import symfix as sf
from symfix.solvers.walk import forget

# On a busy machine, --cpu counts processor time on one thread instead of time on the clock.
BY_CPU = "--cpu" in sys.argv


def BA(N):
    return nx.barabasi_albert_graph(N, 3, seed=1)


def warm_up():
    """Pay for the imports, which no baseline is charged for either."""
    for rule in ("dB", "Bd"):
        sf.Model(BA(24), rule, sf.donation()).fixation()
    if BY_CPU:
        threadpool_limits(1)


def timed(job):
    """Return the least seconds of up to five rounds begun within ten seconds, and the result."""
    clock, rounds = time.process_time if BY_CPU else time.perf_counter, []
    while len(rounds) < 5 and sum(rounds) < 10:
        forget()
        start = clock()
        result = job()
        rounds.append(clock() - start)
    return min(rounds), result
