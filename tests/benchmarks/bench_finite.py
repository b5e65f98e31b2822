"""Finite selection: the chain's proven digits and the simulation, each against a script in floats.

Run as ``python -m tests.benchmarks.bench_finite [chain] [simulation] [largest]``. The times are
processor seconds on one thread, of one round. `largest` is the chain on 23 sites, and is run only
if it is named.
"""

import resource
import sys
import time

import networkx as nx
import numpy as np
from scipy.sparse.linalg import LinearOperator, bicgstab
from threadpoolctl import threadpool_limits

import symfix as sf
from tests.benchmarks.timing import BA


def once(job, *arguments):
    start = time.process_time()
    result = job(*arguments)
    return time.process_time() - start, result


def peak():
    return f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9:.2f} GB"


def proven(graph):
    return sf.Model(graph, "Bd", sf.constant_fecundity()).chain().fixation(at="1/10", digits=10)


def by_bicgstab(graph, r=1.1):
    """The jump chain with no matrix: flipping site j reverses one axis of the array of states."""
    N, p = len(graph), nx.to_numpy_array(graph)
    p /= p.sum(axis=1, keepdims=True)
    states = np.arange(2**N)
    x = np.array([states >> j & 1 for j in range(N)], float)
    from_A = p.T @ x
    flips = np.where(x, p.sum(axis=0)[:, None] - from_A, r * from_A)
    flips[:, [0, -1]] = 0
    flips[:, 1:-1] /= flips[:, 1:-1].sum(axis=0)
    term = np.empty(2**N)

    def product(h):
        result = h.copy()
        for j in range(N):
            shape = -1, 2, 2**j
            np.multiply(flips[j].reshape(shape), h.reshape(shape)[:, ::-1], out=term.reshape(shape))
            result -= term
        return result

    matrix = LinearOperator((2**N, 2**N), product, dtype=float)
    h, failed = bicgstab(matrix, 1.0 * (states == 2**N - 1), x.mean(axis=0), rtol=1e-11)
    assert not failed
    return h[2 ** np.arange(N)].mean()


def chain():
    ours, value = once(proven, BA(20))
    memory = peak()
    theirs, guess = once(by_bicgstab, BA(20))
    print(f"BA(20), Bd, s = 1/10: {value} in {ours:.3g} s and {memory}")
    print(f"  BiCGSTAB: {guess:.13f} in {theirs:.3g} s; ratio {ours / theirs:.2f}")


def largest():
    ours, value = once(proven, BA(23))
    print(f"BA(23), Bd, s = 1/10: {value} in {ours:.3g} s and {peak()}")


def simulated(graph, runs):
    estimate = sf.Model(graph, "dB", sf.donation(10, 1)).simulate(0.01, runs=runs, seed=1)
    return estimate.value, estimate.error


def by_counting(graph, runs, b=10, c=1, delta=0.01):
    """All runs at once. A step looks only at one site's neighbours, and keeps the payoffs."""
    N, random = len(graph), np.random.default_rng(1)
    w = nx.to_scipy_sparse_array(graph, format="csr")
    degree = np.diff(w.indptr)

    def around(sites):
        """Return the neighbours of all these sites, and for each the number of its site."""
        owners = np.repeat(np.arange(len(sites)), degree[sites])
        offsets = w.indptr[sites] - (np.cumsum(degree[sites]) - degree[sites])
        return w.indices[np.arange(len(owners)) + offsets[owners]], owners

    x = np.zeros((runs, N), bool)
    x[np.arange(runs), random.integers(N, size=runs)] = True
    u = (b * (x @ w) / degree - c * x).ravel()
    x, mutants, active = x.ravel(), np.ones(runs, int), np.arange(runs)
    while len(active):
        dead = random.integers(N, size=len(active))
        near, owners = around(dead)
        places = active[owners] * N + near
        F = np.exp(delta * u[places])
        is_A = random.random(len(dead)) * np.bincount(owners, F) < np.bincount(
            owners, F * x[places]
        )
        sign = is_A - 1.0 * x[active * N + dead]
        changed = np.flatnonzero(sign)
        run, site, sign = active[changed], dead[changed], sign[changed]
        x[run * N + site] = sign > 0
        u[run * N + site] -= c * sign
        near, owners = around(site)
        u[run[owners] * N + near] += b * sign[owners] / degree[near]
        mutants[run] += sign.astype(int)
        active = active[mutants[active] % N > 0]
    share = np.mean(mutants == N)
    return share, np.sqrt(share * (1 - share) / runs)


def simulation():
    """The time to reach a given standard error is proportional to seconds × error²."""
    ours, (value, error) = once(simulated, BA(100), 10_000)
    theirs, (share, spread) = once(by_counting, BA(100), 50_000)
    assert abs(value - share) < 4 * spread
    print(f"BA(100), dB, b = 10, c = 1, δ = 0.01: {value:.6f} ± {error:.1e} in {ours:.3g} s")
    print(f"  counting: {share:.6f} ± {spread:.1e} in {theirs:.3g} s")
    print(f"  the same error comes {theirs * spread**2 / (ours * error**2):.0f}× sooner")


if __name__ == "__main__":
    threadpool_limits(1)
    proven(BA(6))  # pays for the imports
    for case in sys.argv[1:] or ["chain", "simulation"]:
        {"chain": chain, "simulation": simulation, "largest": largest}[case]()
