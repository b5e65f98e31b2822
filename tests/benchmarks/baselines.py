"""What a competent user would write without symfix, for undirected graphs. The rule is mostly dB.

The meeting times solve τ_ij = 1 + ½ Σ_k (p_ik τ_kj + p_jk τ_ik) with τ_ii = 0. Then
(b/c)* = t_2 / (t_3 − t_1), where t_n = Σ_ij π_i p^(n)_ij τ_ij.
"""

from collections import Counter
from itertools import combinations

import networkx as nx
import numpy as np
import sympy as sp
from flint import fmpq, fmpq_mat
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, bicgstab, cg, spsolve


def equations(graph, size):
    """Yield each set I of that size, with the chance of each set that one move leads to."""
    for I in combinations(range(len(graph)), size):
        moves = Counter()
        for site in I:
            for parent in graph[site]:
                moves[tuple(sorted({*I} - {site} | {parent}))] += fmpq(1, size * len(graph[site]))
        yield I, moves


def dense_times(graph, largest):
    """Solve for the time to coalesce from every set, a size at a time, by FLINT."""
    times = {(site,): fmpq(0) for site in graph}
    for size in range(2, largest + 1):
        index = {I: n for n, I in enumerate(combinations(range(len(graph)), size))}
        system, side = fmpq_mat(len(index), len(index)), fmpq_mat(len(index), 1)
        for n, (_, moves) in enumerate(equations(graph, size)):
            system[n, n] = side[n, 0] = 1
            for J, chance in moves.items():
                if J in index:
                    system[n, index[J]] -= chance
                else:
                    side[n, 0] += chance * times[J]
        times.update(zip(index, system.solve(side).entries(), strict=True))
    return times


def exact_ratio(graph, times):
    N = len(graph)
    P, tau = fmpq_mat(N, N), fmpq_mat(N, N)
    for i, j in combinations(range(N), 2):
        tau[i, j] = tau[j, i] = times[i, j]
        if graph.has_edge(i, j):
            P[i, j], P[j, i] = fmpq(1, len(graph[i])), fmpq(1, len(graph[j]))
    numerators, _ = tau.numer_denom()
    t = [
        sum(len(graph[i]) * power[i, j] * numerators[i, j] for i in graph for j in graph)
        for power in (P, P * P, P * P * P)
    ]
    ratio = t[1] / (t[2] - t[0])
    return sp.Rational(int(ratio.p), int(ratio.q))


def by_flint(graph):
    return exact_ratio(graph, dense_times(graph, 2))


def by_linsolve(graph):
    tau = {I: sp.Symbol(f"t{I}") for I in combinations(range(len(graph)), 2)}
    system = [
        sp.Add(1, -tau[I], *(sp.Rational(str(p)) * tau.get(J, 0) for J, p in moves.items()))
        for I, moves in equations(graph, 2)
    ]
    [solution] = sp.linsolve(system, list(tau.values()))
    return exact_ratio(graph, {I: fmpq(t.p, t.q) for I, t in zip(tau, solution, strict=True)})


def walk(graph):
    """Return the adjacency matrix, the degrees and the walk matrix."""
    W = nx.to_scipy_sparse_array(graph, dtype=float, format="csr")
    degrees = W.sum(axis=1)
    return W, degrees, (sparse.diags_array(1 / degrees) @ W).tocsr()


def float_ratio(P, degrees, tau):
    t = []
    for _ in range(3):
        tau = P @ tau
        t.append(degrees @ tau.diagonal())
    return t[1] / (t[2] - t[0])


def by_spsolve(graph):
    _, degrees, P = walk(graph)
    N = len(graph)
    i, j = np.triu_indices(N, 1)
    pairs = np.arange(len(i))
    places = np.concatenate([i * N + j, j * N + i]), np.concatenate([pairs, pairs])
    unfold = sparse.csr_array((np.ones(2 * len(i)), places), (N * N, len(i)))
    moves = sparse.kronsum(P, P, format="csr")[i * N + j] @ unfold / 2
    times = spsolve((sparse.eye_array(len(i)) - moves).tocsc(), np.ones(len(i)))
    return float_ratio(P, degrees, (unfold @ times).reshape(N, N))


def by_eigenvectors(graph):
    """One eigendecomposition of the walk, then N unknown sources that restore the diagonal."""
    W, degrees, P = walk(graph)
    N, root = len(graph), np.sqrt(degrees)
    values, U = np.linalg.eigh(W.toarray() / np.outer(root, root))
    V, inverse = U / root[:, None], U.T * root
    gaps = 1 - np.add.outer(values, values) / 2
    gaps[-1, -1] = np.inf
    kernel = 1 / gaps
    system = np.zeros((N + 1, N + 1))
    for i in range(N):
        products = V[i] * inverse.T
        system[i, :N] = np.einsum("ja,ja->j", products @ kernel, products)
    system[:N, N], system[N, :N] = 1, degrees**2
    # A constant source lies wholly in the zero mode, so it enters by the last equation alone.
    *sources, constant = np.linalg.solve(system, np.append(np.zeros(N), -(degrees.sum() ** 2)))
    tau = V @ (kernel * ((inverse * sources) @ inverse.T)) @ V.T + constant
    return float_ratio(P, degrees, tau)


def _gradients(product, side, digits):
    """Conjugate gradients on an array, to two digits more than are wanted."""
    operator = LinearOperator(
        (side.size, side.size), lambda x: product(x.reshape(side.shape)).ravel(), dtype=float
    )
    x, failed = cg(operator, side.ravel(), rtol=max(10.0 ** -(digits + 2), 1e-14))
    assert not failed
    return x.reshape(side.shape)


def _symmetrised(graph):
    """Return the walk matrix, the degrees, their roots, and the walk made symmetric by those."""
    W, degrees, P = walk(graph)
    root = np.sqrt(degrees)
    return (
        P,
        degrees,
        root,
        (sparse.diags_array(1 / root) @ W @ sparse.diags_array(1 / root)).tocsr(),
    )


def _pair_times(S, root, digits):
    half = S / 2

    def product(X):
        moved = half @ X
        result = X - moved
        result -= moved.T
        np.fill_diagonal(result, 0)
        return result

    side = np.outer(root, root)
    np.fill_diagonal(side, 0)
    return _gradients(product, side, digits) / root[:, None] / root


def by_conjugate_gradients(graph, digits=15):
    """Matrix-free, on the system made symmetric by √(d_i d_j), which also preconditions it."""
    P, degrees, root, S = _symmetrised(graph)
    return float_ratio(P, degrees, _pair_times(S, root, digits))


def wright_fisher(graph, digits=10):
    """Both lineages move at once, τ = 1 + P τ Pᵀ, and the ratio is still t_2 / (t_3 − t_1)."""
    P, degrees, root, S = _symmetrised(graph)

    def product(X):
        result = X - S @ (S @ X).T
        np.fill_diagonal(result, 0)
        return result

    side = np.outer(root, root)
    np.fill_diagonal(side, 0)
    return float_ratio(P, degrees, _gradients(product, side, digits) / root[:, None] / root)


def synergy(graph, digits=10):
    """Return the coefficient of R in ρ's first order, which needs the triples' meeting times.

    With u_k = x_k Σ_m p_km x_m the drift is Σ_k π_k u_k (x_k − Σ_l p²_kl x_l) / N, and η = τ / 2.
    """
    P, degrees, root, S = _symmetrised(graph)
    N, third, n = len(graph), S / 3, np.arange(len(graph))
    pairs = _pair_times(S, root, digits)

    def product(X):
        moved = (third @ X.reshape(N, -1)).reshape(X.shape)
        result = X - moved
        result -= moved.transpose(1, 0, 2)
        result -= moved.transpose(1, 2, 0)
        result[n, n, :] = result[n, :, n] = result[:, n, n] = 0
        return result

    scale, met = np.einsum("i,j,k->ijk", root, root, root), np.zeros((N, N, N))
    met[n, n, :] = met[n, :, n] = pairs
    met[:, n, n] = pairs.T
    side = 2 / 3 * scale
    side[n, n, :] = side[n, :, n] = side[:, n, n] = 0
    tau = _gradients(product, side - product(met * scale), digits) / scale + met
    P = P.toarray()
    after = np.einsum("km,kml->kl", P, tau)
    return (
        degrees
        @ (((P @ P) * after).sum(axis=1) - (P * pairs).sum(axis=1))
        / degrees.sum()
        / (2 * N)
    )


def switching(graphs, q):
    """Two graphs that give way to each other with chance q per step. BiCGSTAB, matrix-free.

    An array τ_β holds the steps until two lineages meet, given that the environment is now β.
    """
    walks, N = [walk(graph)[2] for graph in graphs], len(graphs[0])
    Q = np.array([[1 - q, q], [q, 1 - q]])
    steps = sparse.block_diag([sparse.eye_array(N) * (1 - 1 / N) + P / N for P in walks])
    system = (sparse.eye_array(2 * N) - sparse.kron(Q, sparse.eye_array(N)) @ steps).T.toarray()
    system[0] = 1
    pi = Q @ np.linalg.solve(system, np.eye(1, 2 * N)[0]).reshape(2, N)
    off = 1 - np.eye(N)

    def product(x):
        X = x.reshape(2, N, N)
        moved = np.array([P @ layer for P, layer in zip(walks, X, strict=True)])
        after = X + (moved + moved.transpose(0, 2, 1) - 2 * X) / N
        return ((X - np.tensordot(Q, after, 1)) * off).ravel()

    operator = LinearOperator((2 * N * N, 2 * N * N), product, dtype=float)
    x, failed = bicgstab(operator, np.tile(off.ravel(), 2), rtol=1e-14)
    assert not failed
    cost = benefit = 0
    for P, weights, tau in zip(walks, pi, x.reshape(2, N, N), strict=True):
        flows = P * weights[:, None]
        K = np.diag(flows.sum(axis=0)) - (P.T @ flows).toarray()
        cost, benefit = cost + (K * tau).sum(), benefit + (K * (P @ tau)).sum()
    return cost / benefit
