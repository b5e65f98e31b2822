"""A survey against a bare FLINT loop, and its memory on ten times the graphs.

Run as ``python -m tests.benchmarks.bench_survey``. The targets are 3× the loop, and equal memory.
"""

import os
import random
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import redirect_stderr
from io import StringIO
from itertools import combinations, count, islice
from pathlib import Path
from time import process_time

import networkx as nx
from flint import fmpq, fmpq_mat

import symfix as sf
from symfix.cli import main as command
from symfix.process.rules import RULES

GAME = sf.donation()
OWN = sf.Rule("mine", RULES["dB"].transmission)
# A child's own peak, in kB. Its ru_maxrss would start from its parent's.
PEAK = """import sys
from symfix.cli import main
main(sys.argv[1:])
print(next(line for line in open("/proc/self/status") if line.startswith("VmHWM")).split()[1])"""


def meeting_times(graph: nx.Graph) -> fmpq_mat:
    """Solve τ_ij = 1 + ½ Σ_k (p_ik τ_kj + p_jk τ_ik), with τ_ii = 0, for the pairs i < j."""
    pairs = {pair: n for n, pair in enumerate(combinations(sorted(graph), 2))}
    system = fmpq_mat(len(pairs), len(pairs))
    for pair, row in pairs.items():
        system[row, row] = 1
        for moving, other in pair, pair[::-1]:
            step = fmpq(1, 2 * len(graph[moving]))
            for k in graph[moving]:
                if k != other:
                    system[row, pairs[min(k, other), max(k, other)]] -= step
    return system.solve(fmpq_mat(len(pairs), 1, [1] * len(pairs)))


def least_seconds(jobs: dict[str, Callable[[], object]], rounds: int = 3) -> dict[str, float]:
    """Time the jobs in turn, so that a busy spell falls on all of them alike."""
    seconds = dict.fromkeys(jobs, float("inf"))
    for _ in range(rounds):
        for name, job in jobs.items():
            began = process_time()
            job()
            seconds[name] = min(seconds[name], process_time() - began)
    return seconds


def saved(graphs: list[nx.Graph], path: Path) -> str:
    path.write_bytes(b"".join(nx.to_graph6_bytes(graph, header=False) for graph in graphs))
    return str(path)


def speed(folder: Path) -> None:
    graphs = [g for g in nx.graph_atlas_g() if len(g) == 7 and nx.is_connected(g)]
    words = ["survey", saved(graphs, folder / "atlas.g6"), "-o", os.devnull]
    with redirect_stderr(StringIO()):
        seconds = least_seconds(
            {
                "bare FLINT loop": lambda: [meeting_times(graph) for graph in graphs],
                "loop over sf.Model": lambda: [sf.Model(g, "dB", GAME).fixation() for g in graphs],
                "sf.survey": lambda: list(sf.survey(graphs, "dB", GAME)),
                "sf.survey, dB's formula renamed": lambda: list(sf.survey(graphs, OWN, GAME)),
                "symfix survey, graph6 to CSV": lambda: command(words),
            }
        )
    print(f"{len(graphs)} connected graphs on 7 nodes, one worker")
    for name, taken in seconds.items():
        print(f"  {name:32}{taken:7.3f} s {taken / seconds['bare FLINT loop']:6.2f}×")


def memory(folder: Path) -> None:
    """Use different graphs throughout, on which a cache of answers would keep growing."""
    chance = random.Random(0)
    drawn = (nx.gnp_random_graph(8, 0.5, chance) for _ in count())
    graphs = list(islice(filter(nx.is_connected, drawn), 8530))
    print("peak memory of the command, on random connected graphs of 8 nodes")
    for workers in "1", "2":
        peaks = []
        for size in 853, 8530:
            path = saved(graphs[:size], folder / "random.g6")
            words = [sys.executable, "-c", PEAK, "survey", path, "-o", os.devnull]
            run = subprocess.run([*words, "--workers", workers], capture_output=True, check=True)
            peaks.append(int(run.stdout) / 1024)
        print(
            f"  --workers {workers}: {peaks[0]:.1f} MB for 853, {peaks[1]:.1f} MB for 8530"
            f" {peaks[1] / peaks[0]:6.2f}×"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        speed(Path(name))
        if sys.platform == "linux":
            memory(Path(name))
