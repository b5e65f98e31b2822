"""Floating-point solvers. They only propose, so they may be inaccurate but never mislead.

Each states its cost in seconds before it does any work.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from itertools import count
from typing import Any

import numpy as np

from symfix.costs import costs
from symfix.linalg.lifting import Solver
from symfix.linalg.limbs import Array
from symfix.linalg.waiting import interruptibly
from symfix.progress import progress


class Proposer(ABC):
    """Solves one matrix and its transpose, approximately."""

    setup: float
    each: float

    @abstractmethod
    def __call__(self, side: Array, transposed: bool) -> Array:
        """Return a new array that is close to the solution."""


class Inverse(Proposer):
    """Multiplies by the dense inverse."""

    def __init__(self, matrix: Any) -> None:
        self.matrix, size = matrix, matrix.shape[0]
        self.setup, self.each = 5 * size**3 * costs.flop, size**2 * costs.dense_entry + 3e-6

    @cached_property
    def _inverse(self) -> Array:
        return interruptibly(np.linalg.inv, self.matrix.toarray())

    def __call__(self, side: Array, transposed: bool) -> Array:
        return side @ self._inverse if transposed else self._inverse @ side


def factorised(matrix: Array, is_for_many: bool) -> Solver:
    """Return a solver of a dense matrix. Its inverse is quicker to apply, and slower to find."""
    if is_for_many or len(matrix) <= costs.inverted_rows:
        return partial(np.matmul, interruptibly(np.linalg.inv, matrix))
    from scipy.linalg import get_lapack_funcs

    factor, solve = get_lapack_funcs(["getrf", "getrs"], [matrix])
    lower_upper, pivots, _ = interruptibly(factor, matrix)
    return lambda side: solve(lower_upper, pivots, side)[0]


class Krylov(Proposer):
    """Iterates, by BiCGSTAB or else LGMRES. The cost of `each` solve follows the last one's."""

    def __init__(self, matrix: Any, entries: int) -> None:
        self.matrix, self._product = (
            matrix,
            (entries + 5 * matrix.shape[0]) * costs.sparse_entry + 3e-5,
        )
        self.setup, self.each = 0, 100 * self._product

    def __call__(self, side: Array, transposed: bool, tolerance: float = 1e-13) -> Array:
        from scipy.sparse.linalg import bicgstab, lgmres

        matrix, scale = self.matrix.T if transposed else self.matrix, np.abs(side).max() or 1
        products = 0
        # Each method with its most rounds, and what a round costs in products with the matrix.
        for method, most, cost in (bicgstab, 1000, 2), (lgmres, 60, 100):
            rounds = count(1)
            with progress("Iterating") as report:
                callback = partial(_advance, report, rounds, most)
                x, failed = method(
                    matrix, side / scale, rtol=tolerance, maxiter=most, callback=callback
                )
            products += cost * next(rounds)
            if not failed or np.abs(matrix @ x - side / scale).max() < 1e-6:
                break
        self.each = products * self._product
        return x * scale


def _advance(report: Callable[[float], None], rounds: Iterator[int], most: int, _: Array) -> None:
    report(next(rounds) / most)


def substitution(matrix: Any, blocks: Sequence[tuple[slice, Proposer]], transposed: bool) -> Solver:
    """Return a solver of a block lower triangular matrix, from those of its diagonal blocks."""
    matrix = matrix.T.tocsr() if transposed else matrix
    stages = []
    for span, proposer in blocks[:: -1 if transposed else 1]:
        known = slice(span.stop, None) if transposed else slice(span.start)
        stages.append((span, proposer, known, matrix[span, known]))

    def solve(side: Array) -> Array:
        x = np.zeros(len(side))
        for span, proposer, known, coupling in stages:
            part = side[span] - coupling @ x[known] if x[known].any() else side[span]
            if part.any():
                x[span] = proposer(part, transposed)
        return x

    return solve
