"""The matrix of m walkers that merge when they meet, applied without being written down.

Each walker moves by an N×N matrix G = 1 − P. The unknowns are a number y_I for each set I of up to
m of the N places. Read as a symmetric array with m axes, in which a repeated index counts once,

    A y = (G ⊕ … ⊕ G) y    if walkers move in turn,    A y = y − (P ⊗ … ⊗ P) y    if `together`.

G has a further column, for a walker that drops out of its set; so there is also an unknown for the
empty set, whose equation is the identity's. With several *layers*, each has a G of its own, and the
layer changes by a stochastic matrix Q along with each step: A = 1 − Q (1 − A_layer).

A vector has a row for each layer. It holds the empty set, and then the others as `Subsets` numbers
them. Nothing in A off the diagonal is positive, and no row has a negative sum.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from math import comb, frexp
from typing import Any

import numpy as np
from flint import fmpq

from symfix.costs import costs
from symfix.linalg.fixed_point import Cut, Limbs, Matrix, taken_from
from symfix.linalg.kronecker import Subsets
from symfix.linalg.limbs import Array
from symfix.linalg.sparse import Sparse

_CACHED = 2**16  # entries of an array that are worked on at once, so that they stay in the cache


@dataclass(frozen=True, eq=False)
class Walkers:
    """G for each layer, with column N for dropping out; and Q, as `mixing`, if there are several.

    If A is singular, the unknown of one layer and place is `pinned` at 0, and has no equation.
    """

    moves: Sequence[Sparse]
    together: bool
    mixing: Sparse | None = None
    pinned: tuple[int, int] | None = None

    @property
    def N(self) -> int:
        """The number of places."""
        return self.moves[0].size

    def unknowns(self, largest: int) -> int:
        """Count the sets of up to that size, over all layers."""
        return len(self.moves) * sum(comb(self.N, n + 1) for n in range(min(largest, self.N)))

    def entries(self, largest: int) -> int:
        """Return the size of the array that G is applied to, in one layer."""
        largest = min(largest, self.N)
        return int((self.N + 1) ** largest if self.together else largest * comb(self.N, largest))

    def seconds(self, largest: int) -> float:
        """Estimate the time of one product with A in floats, with the vector sums around it."""
        moves = sum(len(G.rows) for G in self.moves) / self.N * (largest if self.together else 1)
        each = moves * costs.walker_move + len(self.moves) * costs.walker_entry
        return min(self.entries(largest), 10**100) * each + 5e-5 * len(self.moves)


class Implicit:
    """`scale` · A on the sets of up to `largest` members. The scale brings its entries near 1."""

    def __init__(self, walkers: Walkers, largest: int) -> None:
        self.walkers, self.subsets = walkers, Subsets(N := walkers.N, largest)
        self.shape = len(walkers.moves), 1 + self.subsets.starts[-1]
        self.scale = fmpq(1)
        if walkers.together:
            self.matrices = [Matrix(_one_less(G), (N + 1, N + 1)) for G in walkers.moves]
        else:
            if not walkers.mixing:
                self.scale = fmpq(2) ** -frexp(walkers.moves[0].float_terms().max() * 1.001)[1]
            scaled = (replace(G, values=[v * self.scale for v in G.values]) for G in walkers.moves)
            self.matrices = [Matrix(G, (N, N + 1)) for G in scaled]
        if walkers.mixing:
            self.matrices.append(Matrix(walkers.mixing, (self.shape[0],) * 2))
        kind = _Together if walkers.together else _InTurn
        self.levels = [kind(self.subsets, n + 1) for n in range(self.subsets.largest)]
        # The terms of a sum in any one product, and over all the products that A is made of.
        self.terms = (len(self.levels) + 1) * max(4, *(M.widest_row for M in self.matrices))

    def image(self, y: Array, level: "Level", matrices: Sequence[Limbs], cut: Cut) -> Limbs:
        """Return one level of scale · A y, given the `matrices` in floats or in limbs.

        y need not reach past that level.
        """
        own, is_layered = {0: y[:, level.span]}, bool(self.walkers.mixing)
        layers = [level.moved(row, M, cut) for row, M in zip(y, matrices, strict=False)]
        result = _stacked(layers) or {0: np.zeros_like(own[0])}
        if is_layered:
            after = result if self.walkers.together else taken_from(own, result)
            result = cut.times(matrices[-1], after, _product)
        if is_layered or self.walkers.together:
            result = taken_from(own, result)
        if level.size == 1 and self.walkers.pinned:
            for limb in result.values():
                limb[self.walkers.pinned] = 0
        return result

    def diagonal(self, level: "Level") -> Array:
        """Return about the diagonal of each layer's own matrix."""
        own = (M.floats.diagonal()[: self.walkers.N] for M in self.matrices[: self.shape[0]])
        if self.walkers.together:
            return np.array([1 - level.over_members(np.multiply, stays) for stays in own])
        return np.array([level.over_members(np.add, leaves) for leaves in own])


class Level:
    """The sets of one size, which take up the `span` of a vector."""

    def __init__(self, subsets: Subsets, size: int) -> None:
        self.subsets, self.size, self.N = subsets, size, subsets.N
        self.span = slice(1 + subsets.starts[size - 1], 1 + subsets.starts[size])
        self.count = self.span.stop - self.span.start
        # NumPy gathers fastest by its own type of index, which large tables cannot afford.
        self._index = np.int32 if 2**22 < self.count * size < 2**30 else np.intp

    def moved(self, y: Array, matrix: Limbs, cut: Cut) -> Limbs:
        """Return the Kronecker sum or product of the matrix, times one layer's y."""
        raise NotImplementedError

    def over_members(self, operation: Any, values: Array) -> Array:
        """Return the sum or the product of a value for each place, over each set."""
        result = values
        for size in range(1, self.size):
            parts = (operation(result[: comb(n, size)], values[n]) for n in range(self.N))
            result = np.concatenate([*parts])
        return result


class _InTurn(Level):
    """y is spread over an array Z[i, J] = y_{{i} ∪ J}, where J is a set of one member fewer.

    Then (G Z)[i, J] is the term in which the walker at i moves, and a set has one for each member.
    The columns are taken a band at a time.
    """

    @cached_property
    def _tables(self) -> tuple[Array, Array]:
        """Where in y each entry of Z is, and where among the bands of G Z each set's terms are."""
        N, size = self.N, self.size
        others = self.subsets.members(size - 1) if size > 1 else np.zeros((1, 0), np.int64)
        bands = -(-len(others) // max(64, 2 * _CACHED // N))
        width = -(-len(others) // bands)
        # The last band is filled with repeats, whose terms serve as well.
        others = np.resize(others, (bands, width, size - 1))
        spread = np.empty((bands, N + 1, width), self._index)
        terms = np.empty(size * self.count, self._index)
        i = np.arange(N + 1)[:, None]
        for band, J in enumerate(others):
            spread[band] = 1 + self.subsets.places([i, *J.T])
            rank = sum(member < i[:N] for member in J.T)
            places = (spread[band, :N] - self.span.start).ravel()
            own = np.flatnonzero(places >= 0)
            terms[(places + np.ravel(rank) * self.count)[own]] = own + band * N * width
        return spread, terms.reshape(size, -1)

    def moved(self, y: Array, matrix: Limbs, cut: Cut) -> Limbs:
        return cut.times(matrix, {0: y}, self._summed)

    def _summed(self, G: Any, y: Array) -> Array:
        spread, terms = self._tables
        products = np.empty((len(spread), self.N, spread.shape[2]), y.dtype)
        for band, places in zip(products, spread, strict=True):
            band[:] = G @ y.take(places, mode="clip")  # clipping spares a bounds check
        total = np.empty(self.count, y.dtype)
        for start in range(0, self.count, _CACHED):
            first, *others = terms[:, start : start + _CACHED]
            part = products.take(first, mode="clip", out=total[start : start + _CACHED])
            for places in others:
                part += products.take(places, mode="clip")
        return total


class _Together(Level):
    """y is spread over the whole array, and P is applied along each axis in turn."""

    @cached_property
    def _tables(self) -> tuple[Array, Array]:
        """Where in y each entry of the array is, and where in the array each set is."""
        shape = (self.N + 1,) * self.size
        first, *others = np.indices(shape, sparse=True)
        spread, rows = np.empty(shape, self._index), 1 + _CACHED * shape[0] // np.prod(shape)
        for start in range(0, self.N + 1, rows):
            band = slice(start, start + rows)
            spread[band] = 1 + self.subsets.places([first[band], *others])
        return spread, np.ravel_multi_index(self.subsets.members(self.size).T[::-1], shape)

    def moved(self, y: Array, matrix: Limbs, cut: Cut) -> Limbs:
        spread, sets = self._tables
        array = {0: y.take(spread, mode="clip").reshape(self.N + 1, -1)}
        for _ in range(self.size - 1):
            array = {n: turned(a) for n, a in cut.times(matrix, array, _product).items()}
        return cut.times(matrix, array, partial(_sampled, sets))


def _product(matrix: Any, array: Array) -> Array:
    return matrix @ array


def _sampled(places: Array, matrix: Any, array: Array) -> Array:
    return (matrix @ array).take(places, mode="clip")


def turned(array: Array) -> Array:
    """Make the first axis the last, a band at a time so that the reads stay in the cache."""
    result = np.empty(array.shape[::-1], array.dtype)
    for start in range(0, len(array), 128):
        result[:, start : start + 128] = array[start : start + 128].T
    return result.reshape(array.shape)


def _stacked(layers: Sequence[Limbs]) -> Limbs:
    if len(layers) == 1:
        return {n: limb[None] for n, limb in layers[0].items()}
    some = {n: limb for layer in layers for n, limb in layer.items()}
    return {n: np.array([x[n] if n in x else 0 * some[n] for x in layers]) for n in sorted(some)}


def _one_less(G: Sparse) -> Sparse:
    """Return P = 1 − G, with a last row for the walker that has dropped out and stays so."""
    rows: list[dict[int, fmpq]] = [{n: fmpq(1)} for n in range(G.size + 1)]
    for row, column, which in zip(*(a.tolist() for a in (G.rows, G.columns, G.which)), strict=True):
        rows[row][column] = rows[row].get(column, 0) - G.values[which]
    return Sparse.of(rows)
