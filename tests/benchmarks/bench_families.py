"""Each named family's death-Birth formulas, against SymPy on the karate club's pair system.

Run as ``python -m tests.benchmarks.bench_families``. The targets are the time of `linsolve` for the
donation game, and 5 times that for the general 2×2 game. Each formula is derived in a fresh
process, with cold caches.
"""

from concurrent.futures import ProcessPoolExecutor
from itertools import combinations
from multiprocessing import get_context
from time import process_time

import networkx as nx
import sympy as sp

import symfix as sf
from symfix.cli.source import FAMILIES
from symfix.cli.words import values

R, S, T, P = sp.symbols("R S T P")
TARGETS = {"donation": 1, "2×2": 5}


def baseline() -> float:
    """Time `linsolve` on τ_ab = 1 + (Σ_k p_ak τ_kb + Σ_k p_bk τ_ak) / 2, with τ_aa = 0."""
    graph = nx.karate_club_graph()
    tau = {frozenset(pair): sp.Dummy() for pair in combinations(graph, 2)}

    def moved(a: int, b: int) -> sp.Expr:
        return sp.Add(*(tau.get(frozenset((k, b)), 0) for k in graph[a])) / len(graph[a])

    equations = [1 + (moved(a, b) + moved(b, a)) / 2 - time for (a, b), time in tau.items()]
    started = process_time()
    assert sp.linsolve(equations, list(tau.values()))
    return process_time() - started


def derive(name: str, game: str) -> float:
    """Time one formula, from the family's description to its conditions."""
    started = process_time()
    family = getattr(sf.families, name)(*values(FAMILIES[name], "a size"))
    played = sf.donation() if game == "donation" else sf.matrix_game([[R, S], [T, P]])
    model = sf.Model(family, "dB", played)
    # On these, ρ in a 2×2 game has no closed form, but the advantage has.
    pairs_only = game == "2×2" and name in ("regular", "transitive", "wheel", "stepping_stone")
    rho = model.advantage() if pairs_only else model.fixation()
    assert rho.first_order.free_symbols and rho.valid_for
    return process_time() - started


def main() -> None:
    unit = baseline()
    print(f"linsolve took {unit:.2f} s of CPU; each time below is divided by that")
    print(f"{'':20}", *(f"{f'{game} (< {target})':>16}" for game, target in TARGETS.items()))
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for name in FAMILIES:
            ratios = (pool.submit(derive, name, game).result() / unit for game in TARGETS)
            print(f"{name:20}", *(f"{ratio:16.3f}" for ratio in ratios))


if __name__ == "__main__":
    main()
