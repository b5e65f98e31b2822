"""Floating-point solvers of an `Implicit` matrix. They only propose, and `refining` judges them.

An iteration suits a graph that mixes fast, as most do. Eigenvectors cost the same on any graph.
So an iteration is tried for as long as eigenvectors would take, and then gives way to them.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from itertools import combinations_with_replacement
from math import inf
from typing import Any

import numpy as np

from symfix import memory
from symfix.costs import costs, limits
from symfix.linalg.fixed_point import Cut, Limbs
from symfix.linalg.floats import Krylov, factorised
from symfix.linalg.implicit import Implicit, Level, turned
from symfix.linalg.kronecker import OnSubsets, Spectrum
from symfix.linalg.lifting import Stalled
from symfix.linalg.limbs import Array

_FLOATS = Cut()
_PIECE = 2**17  # terms whose sum in single precision stays accurate

OnLevel = Callable[[Array, int], Array]  # solves one diagonal block, to about so many bits


class Method(ABC):
    """Solves level by level, to at most `bits` bits. One that gains under `least` is given up."""

    dtype: Any = np.float64
    bits, least = 46, 2

    def __init__(self, system: Implicit) -> None:
        self.system = system
        self._blocks: dict[Level, OnLevel] = {}
        self._matrices = [{0: M.floats.astype(self.dtype)} for M in system.matrices]

    @abstractmethod
    def _block(self, level: Level) -> OnLevel: ...

    def __call__(self, side: Array, bits: int) -> Array:
        """Return about the solution, in the side's own array."""
        system, x = self.system, side
        for level in system.levels:
            part = x[:, level.span]
            if x[:, : level.span.start].any():
                given = part.copy()
                part[:] = 0
                np.subtract(given, self._image(x, level, self._matrices), out=part)
            if largest := max(float(part.max()), -float(part.min())):
                if level not in self._blocks:
                    self._blocks[level] = self._block(level)
                part /= largest
                np.multiply(self._blocks[level](part, min(bits, self.bits)), largest, out=part)
            if level.size == 1 and system.walkers.pinned:
                part[system.walkers.pinned] = 0
        return x

    def release(self) -> None:
        """Free the work arrays now, which would otherwise wait for the cycle collector."""
        self._blocks.clear()

    def _image(self, y: Array, level: Level, matrices: Sequence[Limbs]) -> Array:
        return self.system.image(y, level, matrices, _FLOATS)[0]

    def _diagonal(self, level: Level) -> Array:
        diagonal = self.system.diagonal(level)
        diagonal[diagonal <= 0] = 1  # where no walker moves
        return diagonal


class Conjugate(Method):
    """Conjugate gradients, for a walk that is reversible with respect to the `weights`.

    On a graph that mixes fast, one eigenvalue is far smaller than the rest: walkers seldom meet,
    so the solution is nearly constant. The preconditioner solves for that constant, and divides by
    the diagonal. Restarts then cost little, and so single precision will do, at twice the speed.
    """

    def __init__(self, system: Implicit, weights: Array, patience: float, is_single: bool) -> None:
        if is_single:
            self.dtype, self.bits, self.least = np.float32, 20, 8
        super().__init__(system)
        self._patience, self._roots = patience, np.sqrt(weights / weights.mean())
        M, roots = system.matrices[0].floats, np.append(self._roots, 1)
        symmetric = M.multiply(roots[: M.shape[0], None]).multiply(1 / roots).tocsr()
        # Equal entries would all be rounded the same way, and so move the small eigenvalue.
        noise = np.random.default_rng(0).uniform(-1, 1, symmetric.nnz)
        symmetric.data += noise * np.spacing(symmetric.data.astype(self.dtype)) / 2
        self._symmetric = symmetric.astype(self.dtype)

    def _block(self, level: Level) -> OnLevel:
        roots = self._roots.astype(self.dtype)
        kind = _Square if level.size == 2 else _Block
        block = kind(self.system, level, self._symmetric, roots, self._diagonal(level)[0])
        each = self.system.walkers.seconds(level.size)
        return lambda side, bits: block.solve(side[0], bits, self._patience * max(bits, 20) / each)


class _Block:
    """One level's diagonal block, which the `roots` and the `matrix` for G or P make symmetric."""

    def __init__(
        self, system: Implicit, level: Level, matrix: Any, roots: Array, diagonal: Array
    ) -> None:
        from scipy.linalg import get_blas_funcs

        self._system, self._level, self._matrix, self._roots = system, level, matrix, roots
        self._axpy, self._gemm = get_blas_funcs(["axpy", "gemm"], [roots])
        self._constant = level.over_members(np.multiply, roots).copy()  # y = 1, once scaled
        self._scales = self._constant
        if level.size == 1 and system.walkers.pinned:
            self._scales, self._constant[system.walkers.pinned[1]] = roots, 0
        usual, self._inverse = float(diagonal.max()), None
        if diagonal.min() < usual / 1.1:
            self._inverse = self._spread((usual / diagonal).astype(roots.dtype))
        constant = self._spread(self._constant)
        self._energy = _dot(constant, self._image(constant)) / usual
        if not self._energy > 0:
            raise Stalled

    def solve(self, side: Array, bits: int, steps: float) -> Array:
        """Iterate until so many bits are gained, or raise `Stalled` after so many steps."""
        r = self._spread(side * self._scales)
        x, p, before, goal = np.zeros_like(r), np.zeros_like(r), inf, None
        while True:
            z = r if self._inverse is None else r * self._inverse
            coarse, more = self._coarse(r)
            size = _dot(r, z) + more
            goal = size * 4.0**-bits if goal is None else goal
            if size <= goal:
                return self._packed(x) / self._scales
            self._renew(p, size / before, coarse)
            p += z
            if not (curvature := _dot(p, q := self._image(p))) > 0 or (steps := steps - 1) < 0:
                raise Stalled
            self._axpy(p, x, a=size / curvature)
            self._axpy(q, r, a=-size / curvature)
            before = size
            del q, z

    def _spread(self, packed: Array) -> Array:
        return packed

    def _packed(self, x: Array) -> Array:
        return x

    def _coarse(self, r: Array) -> tuple[Any, float]:
        """Return the preconditioner's correction, and its product with r."""
        along = _dot(r, self._constant)
        return along / self._energy, along**2 / self._energy

    def _renew(self, p: Array, kept: float, coarse: Any) -> None:
        """Scale p, and add that correction."""
        p *= kept
        self._axpy(self._constant, p, a=coarse)

    @cached_property
    def _padded(self) -> Array:
        return np.zeros((1, self._level.span.stop), self._matrix.dtype)

    def _image(self, x: Array) -> Array:
        self._padded[0, self._level.span] = x
        return self._system.image(self._padded, self._level, [{0: self._matrix}], _FLOATS)[0][0]


class _Square(_Block):
    """Pairs as a symmetric matrix with a zero diagonal: twice as long, but nothing is gathered.

    If walkers move in turn, the functions f(i) + f(j) have half the eigenvalues of the others. So
    the preconditioner doubles them, which spares a third of the steps. If they move together, those
    functions have the eigenvalues of 1 − P, and it multiplies them by 1 + P + P².
    """

    @cached_property
    def _below(self) -> Array:
        return np.tri(self._level.N, k=-1, dtype=bool)

    @cached_property
    def _square(self) -> Any:
        return self._matrix[: self._level.N, : self._level.N]

    def _spread(self, packed: Array) -> Array:
        X = np.zeros(self._below.shape, packed.dtype)
        X[self._below] = packed
        return _plus_transpose(X).ravel()

    def _packed(self, x: Array) -> Array:
        return x[self._below.ravel()]

    def _coarse(self, r: Array) -> tuple[Any, float]:
        roots = self._roots
        sums = r.reshape(self._below.shape) @ roots
        f = float(roots @ sums) / (2 * self._energy) * roots
        if self._inverse is None:
            more = sums / (roots @ roots)
            if self._system.walkers.together:
                more = self._square @ (more + self._square @ more)
            f += more
        return f, 2 * float(f @ sums)

    def _renew(self, p: Array, kept: float, coarse: Any) -> None:
        P, both = p.reshape(self._below.shape), np.array([coarse, self._roots])
        self._gemm(1, both.T, both[::-1], kept, P.T, overwrite_c=True)
        np.fill_diagonal(P, 0)

    def _image(self, x: Array) -> Array:
        X = x.reshape(self._below.shape)
        result = self._square @ X
        if self._system.walkers.together:
            result = self._square @ turned(result)
            np.subtract(X, result, out=result)
        else:
            _plus_transpose(result)
        np.fill_diagonal(result, 0)
        return result.ravel()


def _plus_transpose(M: Array) -> Array:
    """Add Mᵀ in place, a tile at a time so that the transposed reads stay in the cache."""
    tiles = [slice(start, start + 256) for start in range(0, len(M), 256)]
    for rows, columns in combinations_with_replacement(tiles, 2):
        M[rows, columns] += M[columns, rows].T
        if rows != columns:
            M[columns, rows] = M[rows, columns].T
    return M


class General(Method):
    """BiCGSTAB, for any walk. The preconditioner solves each set's own equations, in all layers."""

    def __init__(self, system: Implicit, patience: float) -> None:
        super().__init__(system)
        self._patience, self._seconds = patience, 0.0

    def _block(self, level: Level) -> OnLevel:
        from scipy.sparse.linalg import LinearOperator

        system, layers = self.system, self.system.shape[0]
        Q = system.matrices[-1].floats.toarray() if layers > 1 else np.ones((1, 1))
        own = np.eye(layers) - Q + Q * self._diagonal(level).T[:, None, :]
        inverse = (np.linalg.inv(own) if layers > 1 else 1 / own).transpose(1, 2, 0).copy()
        padded, each = np.zeros((layers, level.span.stop)), system.walkers.seconds(level.size)

        def preconditioned(z: Array) -> Array:
            y = np.einsum("abn,bn->an", inverse, z.reshape(layers, -1), out=padded[:, level.span])
            if level.size == 1 and system.walkers.pinned:
                y[system.walkers.pinned] = 0
            return y

        def product(z: Array) -> Array:
            self._seconds -= each
            if self._seconds < 0:
                raise Stalled
            preconditioned(z)
            return self._image(padded, level, self._matrices).ravel()

        krylov = Krylov(LinearOperator((layers * level.count,) * 2, product, dtype=float), 0)

        def solve(side: Array, bits: int) -> Array:
            self._seconds = self._patience * max(bits, 20)
            return preconditioned(krylov(side.ravel(), False, max(2**-bits, 1e-13)))

        return solve


class Direct(Method):
    """A dense solve for single walkers, and the eigenvectors of G for more."""

    def __init__(self, system: Implicit, spectrum: Spectrum) -> None:
        super().__init__(system)
        self._solvers = [OnSubsets(spectrum, system.subsets, n.size) for n in system.levels[1:]]
        self.fits = all(solver.fits for solver in self._solvers)
        self._bytes = 8 * (8 * spectrum.G.size**2 + 5 * spectrum.G.size ** len(system.levels))

    def seconds(self, bits: int) -> float:
        """Estimate the time for so many bits."""
        solves = 1 + bits / costs.bits_per_step
        return sum(solver.setup + solves * solver.each for solver in self._solvers)

    @cached_property
    def _singles(self) -> Callable[[Array], Array]:
        walkers = self.system.walkers
        G = self.system.matrices[0].floats[: walkers.N, : walkers.N].toarray()
        G = np.eye(walkers.N) - G if walkers.together else G
        if walkers.pinned:
            n = walkers.pinned[1]
            G[n], G[:, n], G[n, n] = 0, 0, 1
        return factorised(G, is_for_many=False)

    def _block(self, level: Level) -> OnLevel:
        memory.require(self._bytes, "A graph that mixes so slowly", "Use a smaller population.")
        if level.size == 1:
            return lambda side, _: self._singles(side[0])
        solver, scale = self._solvers[level.size - 2], float(self.system.scale)
        return lambda side, _: solver(side[0], False) / scale


def methods(
    system: Implicit, spectrum: Spectrum | None, bits: int
) -> Iterator[tuple[str, Callable[[], Method]]]:
    """Yield a name and a maker for each method, in the order to try them.

    Layers have no `spectrum`.
    """
    bits += 20  # for the norm of the inverse
    direct = Direct(system, spectrum) if spectrum else None
    seconds = direct.seconds(bits) if direct and direct.fits else inf
    # An iteration's patience is in seconds for each bit that it gains.
    patience, at_best = limits.seconds / bits, system.walkers.seconds(len(system.levels))
    # The work has been admitted by now, so each method may overrun the limit by as much again.
    is_direct, briefly = seconds < 2 * limits.seconds, min(seconds / bits, patience)
    is_promising = briefly > costs.walker_iterations * at_best or not is_direct
    if spectrum and spectrum.is_reversible:
        iteration: Any = partial(Conjugate, system, spectrum.weights, is_single=False)
        if is_promising:
            yield "single", partial(iteration, 2 * briefly, is_single=True)
    else:
        iteration = partial(General, system)
        if is_promising and is_direct:
            yield "brief", partial(iteration, 2 * briefly)
    if direct and is_direct:
        yield "direct", lambda: direct
    yield "patient", partial(iteration, 2 * patience)


def _dot(left: Array, right: Array) -> float:
    pieces = (slice(start, start + _PIECE) for start in range(0, len(left), _PIECE))
    return sum(float(left[n] @ right[n]) for n in pieces)
