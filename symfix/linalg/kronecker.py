"""Matrices on the subsets of 0…N−1 in which one N×N matrix G acts on every member.

No row of G has a negative sum. On sets of k members the matrix is the Kronecker sum G ⊕ … ⊕ G or,
if all members move `together`, 1 − (1 − G) ⊗ … ⊗ (1 − G). Members that coincide make a smaller set.
Sets are numbered by size, and then in colexicographic order.
"""

from collections.abc import Sequence
from functools import cached_property, reduce
from itertools import pairwise, permutations
from math import comb

import numpy as np

from symfix.costs import costs
from symfix.linalg.floats import Proposer, factorised
from symfix.linalg.limbs import Array
from symfix.linalg.sparse import Sparse, entries_of
from symfix.linalg.waiting import interruptibly
from symfix.progress import progress

_BAND = 112  # rows of a symmetric product that are computed at once


class Subsets:
    """The numbering of all sets of up to `largest` members."""

    def __init__(self, N: int, largest: int) -> None:
        self.N, self.largest = N, min(largest, N)
        self.starts = np.cumsum([0] + [comb(N, k) for k in range(1, self.largest + 1)]).tolist()
        self._binomials = [[comb(n, k) for n in range(N)] for k in range(1, self.largest + 1)]

    @cached_property
    def _table(self) -> Array:
        """The same binomials in one flat array, with a column for N and a row past the last."""
        return np.pad(self._binomials, (0, 1)).ravel()

    def place(self, members: Sequence[int]) -> int:
        """Return the number of a set whose members are in order."""
        place = self.starts[len(members) - 1]
        for binomials, member in zip(self._binomials, members, strict=False):
            place += binomials[member]
        return int(place)

    def places(self, members: Sequence[Array]) -> Array:
        """Return the numbers of many sets, given an array for each member.

        A member may repeat, and N stands for none. The empty set has the number −1.
        """
        ordered = list(members)
        for last in range(len(ordered) - 1, 0, -1):
            for n in range(last):
                pair = ordered[n], ordered[n + 1]
                ordered[n], ordered[n + 1] = np.minimum(*pair), np.maximum(*pair)
        is_some = ordered[0] < self.N
        places, size = ordered[0] * is_some, is_some.astype(np.int64)
        for before, member in pairwise(ordered):
            new = (member != before) & (member < self.N)
            places = places + new * self._table.take(size * (self.N + 1) + member)
            size = size + new
        return places + np.array([-1, *self.starts]).take(size)

    def members(self, size: int) -> Array:
        """Return all sets of that size, a row for each, in the order of their numbers."""
        sets = np.arange(self.N)[:, None]
        for binomials in self._binomials[: size - 1]:
            last = np.repeat(np.arange(self.N), binomials)
            firsts = np.cumsum(binomials) - binomials
            sets = np.column_stack([sets[np.arange(len(last)) - firsts[last]], last])
        return sets

    def listed(self) -> list[tuple[int, ...]]:
        """Return all sets, in the order of their numbers."""
        return [tuple(I) for k in range(self.largest) for I in self.members(k + 1).tolist()]

    def kronecker_sum(self, G: Sparse) -> Sparse:
        """Return the matrix in which one member moves at a time, or drops out by column N."""
        starts = np.searchsorted(G.rows, np.arange(self.N + 1))
        parts = []
        for size in range(1, self.largest + 1):
            sets = self.members(size)
            movers, terms = entries_of(starts, sets.ravel())
            rows, mover = np.divmod(movers, size)
            moved = sets[rows]
            moved[np.arange(len(moved)), mover] = G.columns[terms]
            parts.append((rows + self.starts[size - 1], self.places(moved.T), G.which[terms]))
        rows, columns, which = map(np.concatenate, zip(*parts, strict=True))
        kept = columns >= 0
        return Sparse(rows[kept], columns[kept], which[kept], G.values)


class Spectrum:
    """G = V diag(λ) W in floats. λ_0 is the least, and is 0 if G `is_singular`.

    If G is reversible, it is so with respect to the `weights`.
    """

    def __init__(self, G: Sparse, together: bool, weights: Array, is_singular: bool) -> None:
        from scipy.sparse import csr_array

        self.G, self.together, self.weights, self.is_singular = G, together, weights, is_singular
        self.floats = csr_array((G.float_terms(), (G.rows, G.columns)), (G.size, G.size))
        flows = self.floats * weights[:, None]
        mismatch = abs(flows - flows.T) - 1e-14 * abs(flows)
        self.is_reversible = bool(weights.min() > 0 and mismatch.max() <= 0)
        self.flop = costs.flop if self.is_reversible else 4 * costs.flop
        self.setup = G.size**3 * self.flop * (10 if self.is_reversible else 25)

    @cached_property
    def factors(self) -> tuple[Array, Array, Array]:
        """V, λ and W."""
        G = self.floats.toarray()
        if self.is_reversible:
            root = np.sqrt(self.weights)[:, None]
            values, U = interruptibly(np.linalg.eigh, G * root / root.T)
            V, W = U / root, (U * root).T
        else:
            values, V = interruptibly(np.linalg.eig, G)
            order = np.argsort(np.abs(values))
            values, V = values[order], V[:, order]
            W = interruptibly(np.linalg.inv, V)
        values[0] *= not self.is_singular
        return V, values, W

    def kernel(self, size: int) -> tuple[Array, float]:
        """Return the inverse eigenvalues on tuples of that size, and the least eigenvalue.

        That one is 0 or nearly so, and is left out of the inverses.
        """

        def combined(first: Array, second: Array) -> Array:
            added = np.add.outer(first, second)
            return added - np.multiply.outer(first, second) if self.together else added

        values = reduce(combined, [self.factors[1]] * size)
        least, values.flat[0] = values.flat[0], np.inf
        return np.reciprocal(values, out=values), least


class Spectral:
    """Solves for a symmetric array that is 0 wherever two indices coincide.

    Without that condition the eigenvectors of G would solve it. Unknown sources at the
    coincidences restore it, and are found from a dense system, the capacitance matrix.
    """

    def __init__(self, spectrum: Spectrum, size: int, transposed: bool) -> None:
        V, _, W = spectrum.factors
        self.is_reversible = spectrum.is_reversible
        self.V, self.W = (W.T, V.T) if transposed else (V, W)
        self.N, self.size, (self.kernel, least) = len(V), size, spectrum.kernel(size)
        # The least mode borders the matrix: its amplitude is one more unknown, and the sources
        # excite it by that times its eigenvalue.
        right, left = (self._at_meetings_of(vector) for vector in (self.V[:, 0], self.W[0]))
        left = left * self._multiplicities()
        capacitance = self._capacitance()
        self._scale = np.abs(capacitance).max()
        corner = -least * self._scale
        bordered = np.block([[capacitance / self._scale, right[:, None]], [left, corner]])
        self._sources = factorised(bordered, is_for_many=size > 2)

    def __call__(self, side: Array) -> Array:
        modes = self._transformed(self.W, side)
        excited = modes.flat[0]
        modes *= self.kernel
        found = -self._sources(np.concatenate([self._at_meetings(modes) / self._scale, [excited]]))
        modes += self._response(found[:-1])
        modes.flat[0] = found[-1] * self._scale
        return self._transformed(self.V, modes).real

    def _transformed(self, matrix: Array, array: Array) -> Array:
        for _ in range(self.size):
            array = array.reshape(self.N, -1).T @ matrix.T
        return array.reshape(self.kernel.shape)

    @cached_property
    def _meetings(self) -> tuple[Array, Array, Array]:
        """The tuples with a repeat, the multiset of each, and one tuple of every multiset."""
        tuples = np.sort(np.indices(self.kernel.shape).reshape(self.size, -1), axis=0)
        repeats = np.flatnonzero((np.diff(tuples, axis=0) == 0).any(axis=0))
        keys = np.ravel_multi_index(tuples[:, repeats], self.kernel.shape)
        chosen, multisets = np.unique(keys, return_inverse=True)
        return repeats, multisets, chosen

    def _multiplicities(self) -> Array:
        return np.bincount(self._meetings[1])

    def _at_meetings_of(self, vector: Array) -> Array:
        return reduce(np.multiply.outer, [vector] * self.size).ravel()[self._meetings[2]]

    def _at_meetings(self, modes: Array) -> Array:
        return self._transformed(self.V, modes).ravel()[self._meetings[2]]

    def _response(self, sources: Array) -> Array:
        repeats, multisets, _ = self._meetings
        array = np.zeros(self.kernel.size, sources.dtype)
        array[repeats] = sources[multisets]
        return self._transformed(self.W, array) * self.kernel

    def _capacitance(self) -> Array:
        count, columns = len(self._meetings[2]), []
        with progress("Factorising") as report:
            for n in range(count):
                report(n / count)
                columns.append(self._at_meetings(self._response(np.eye(1, count, n)[0])))
        return np.array(columns).T


class SpectralPairs(Spectral):
    """Pairs: a Lyapunov or Stein equation off the diagonal, at the cost of a few N×N products."""

    def _transformed(self, matrix: Array, array: Array) -> Array:
        return _symmetric(matrix @ array, matrix)

    def _multiplicities(self) -> Array:
        return 1

    def _at_meetings_of(self, vector: Array) -> Array:
        return vector**2

    def _at_meetings(self, modes: Array) -> Array:
        V, total = self.V, 0
        for band in _bands(self.N):
            # The modes are symmetric, so those below a band's own square count twice.
            part = modes[band.start :, band].copy()
            part[part.shape[1] :] *= 2
            total += np.einsum("ia,ia->i", V[:, band.start :] @ part, V[:, band])
        return total

    def _response(self, sources: Array) -> Array:
        response = _symmetric(self.W * sources, self.W)
        response *= self.kernel
        return response

    def _capacitance(self) -> Array:
        """Return Σ_ab V_ia V_ib kernel_ab W_aj W_bj, through the kernel's low numerical rank."""
        V, W = self.V, self.W
        # If G is reversible, W is Vᵀ but for a factor in each column, and products are symmetric.
        factors = W[0] / V[:, 0] if self.is_reversible else 1
        right = V.T if self.is_reversible else W
        terms = [np.append(0, term) for term in _cholesky(self.kernel[1:, 1:])]
        total = 2 * np.outer(V[:, 0], W[0] / factors).astype(right.dtype)
        with progress("Factorising") as report:
            for band in _bands(self.N):
                report(band.start / self.N)
                rest = slice(band.start if self.is_reversible else 0, None)
                part = total[band, rest] * ((V[band] * self.kernel[0]) @ right[:, rest])
                for term in terms:
                    square = (V[band] * term) @ right[:, rest]
                    part += np.square(square, out=square)
                total[band, rest] = part
                if self.is_reversible:
                    total[rest, band] = part.T
        return total * factors**2


def _bands(size: int) -> list[slice]:
    width = _BAND if size >= 2 * _BAND else size
    return [slice(start, start + width) for start in range(0, size, width)]


def _symmetric(left: Array, right: Array) -> Array:
    """Return left · rightᵀ, which is known to be symmetric, from little more than one half."""
    if len(left) < 2 * _BAND:
        return left @ right.T
    product = np.empty((len(left), len(left)), np.result_type(left, right))
    for band in _bands(len(left)):
        np.matmul(left[band], right[band.start :].T, out=product[band, band.start :])
        product[band.stop :, band] = product[band, band.stop :].T
    return product


def _cholesky(kernel: Array) -> list[Array]:
    """Return a few vectors f with kernel ≈ Σ f fᵀ, each entry to nearly full precision."""
    whole = kernel.diagonal()
    rest = whole.copy()
    terms: list[Array] = []
    while len(terms) < min(len(kernel), 80):
        pivot = int(np.argmax(np.abs(rest / whole)))
        if not abs(rest[pivot] / whole[pivot]) > 2e-14:
            break
        column = kernel[pivot] - sum(term * term[pivot] for term in terms)
        terms.append(column / np.sqrt(column[pivot]))
        rest -= terms[-1] ** 2
    return terms


class OnSubsets(Proposer):
    """Solves the diagonal block of the sets of one size."""

    def __init__(self, spectrum: Spectrum, subsets: Subsets, size: int) -> None:
        self.spectrum, self.subsets, self.size = spectrum, subsets, size
        self._solvers: dict[bool, Spectral] = {}
        N = subsets.N
        transform = (
            2 * size * N ** (size + 1) * spectrum.flop + 10 * N**size * costs.dense_entry + 5e-6
        )
        meetings = comb(N + size - 1, size) - comb(N, size)
        self.each = (3 if size == 2 else 4) * transform + meetings**2 * costs.dense_entry
        self.setup = spectrum.setup + 5 * meetings**3 * spectrum.flop
        self.setup += transform * (10 if size == 2 else 2 * meetings)
        self.fits = meetings <= 8_000 and N**size <= costs.spectral_entries

    @cached_property
    def _layout(self) -> tuple[Array, Array]:
        """Which set, counted from 1, each tuple is; and where in the array each set is."""
        members, shape = self.subsets.members(self.size).T, (self.subsets.N,) * self.size
        numbers = np.zeros(shape, np.int64)
        for order in permutations(members):
            numbers[order] = np.arange(1, members.shape[1] + 1)
        return numbers, np.ravel_multi_index(members, shape)

    def __call__(self, side: Array, transposed: bool) -> Array:
        if transposed not in self._solvers:
            kind = SpectralPairs if self.size == 2 else Spectral
            self._solvers[transposed] = kind(self.spectrum, self.size, transposed)
        numbers, places = self._layout
        array = np.concatenate([[0.0], side]).take(numbers, mode="clip")  # spares a bounds check
        return self._solvers[transposed](array).take(places, mode="clip")
