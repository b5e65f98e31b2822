"""Each built-in rule's proposition for every graph, against SymPy on the karate club.

Run as ``python -m tests.benchmarks.bench_every_graph``. The target is the time of `linsolve`. Each
rule has a fresh process, with cold caches, and the start is "any".
"""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from time import process_time

import sympy as sp

import symfix as sf
from tests.benchmarks.bench_families import P, R, S, T, baseline
from tests.rules import RULES

GAMES = {
    "donation": sf.donation,
    "2×2": lambda: sf.matrix_game([[R, S], [T, P]]),
    "public goods": lambda: sf.public_goods(sp.Symbol("r")),
}


def derive(rule: str) -> list[float]:
    """Time the proposition and its definitions in each game."""
    seconds = []
    for game in GAMES.values():
        started = process_time()
        assert (
            sf.Model(sf.families.arbitrary(sp.Symbol("N")), rule, game())
            .fixation("any")
            .definitions
        )
        seconds.append(process_time() - started)
    return seconds


def main() -> None:
    unit = baseline()
    print(f"linsolve took {unit:.2f} s of CPU; each time below is divided by that")
    print(f"{'':6}", *(f"{game:>14}" for game in GAMES))
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for rule in RULES:
            ratios = (seconds / unit for seconds in pool.submit(derive, rule).result())
            print(f"{rule:6}", *(f"{ratio:14.3f}" for ratio in ratios))


if __name__ == "__main__":
    main()
