"""Proven digits for singletons and pairs, without ever writing their N²/2 equations down.

The unknowns are a symmetric matrix X. Off its diagonal the equations are G X + X Gᵀ = B, and on
it G diag(X) = diag(B), with one diagonal entry pinned at 0. G has zero row sums.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from math import frexp, gcd
from typing import Any

import numpy as np
from flint import fmpq, fmpz

from symfix.costs import costs, limits
from symfix.errors import TooLargeError
from symfix.linalg.exact import Interval
from symfix.linalg.floats import Krylov
from symfix.linalg.keeping import keep
from symfix.linalg.kronecker import SpectralPairs, Spectrum
from symfix.linalg.lifting import Digit, Lifting, Operator, Stalled
from symfix.linalg.limbs import LEAD, WIDTH, Array, joined, length, lower_limbs, split
from symfix.linalg.refusal import admit_digits
from symfix.linalg.sparse import over_one_denominator
from symfix.linalg.waiting import interruptibly, one_thread
from symfix.progress import working

Entries = Mapping[tuple[int, int], fmpq]
Terms = tuple[Array, Sequence[fmpq]]  # places, a row for each, and their values
Side = tuple[fmpq, frozenset[tuple[tuple[int, int], fmpq]]]  # B off the diagonal; other B_ij, i ≤ j


class Pairs:
    """The system for the matrix G of a `spectrum`. What has been solved is kept."""

    def __init__(self, spectrum: Spectrum, pinned: int) -> None:
        self.spectrum, self.pinned, self.N = spectrum, pinned, spectrum.G.size
        self.G = G = spectrum.G.integers.merged().reduced()
        common = gcd(*G.denominators.tolist())
        multipliers = G.denominators.astype(object) // common
        norms = G.row_sums(np.abs(G.terms)).astype(object)
        # The equations are multiplied by `scale` m_i m_j, which makes them integers if that keeps
        # them short. Otherwise m is 1, and G is cut off after as many limbs as the digits need.
        self.is_short = 2 * multipliers.max() * norms.max() < 2 ** (LEAD + 2)
        if self.is_short:
            self.m, self.scale = multipliers.astype(np.int64), fmpq(common)
        else:
            largest = max(map(fmpq, norms.tolist(), G.denominators.tolist()))
            self.m, self.scale = np.ones(self.N, np.int64), fmpq(2) ** (LEAD - 1 - _log2(largest))
        self._liftings: dict[Side, tuple[int, Lifting]] = {}
        self._inverse_norms: dict[Side, fmpq] = {}
        # A directed G may lack a good basis of eigenvectors without being ill-conditioned.
        self._solvers = [self._spectral] + [self._krylov] * (not spectrum.is_reversible)

    @working()
    def bilinear(
        self, side: Side, left: Terms, rights: Sequence[Entries], bits: int
    ) -> list[Interval]:
        """Bound Σ_klm left_kl right_km X_lm for each of `rights`, where X_lN stands for X_ll.

        Raises `Stalled` if the system is too ill-conditioned for floats.
        """
        usual, others = side
        if limits.sites < self.N:
            raise TooLargeError(
                f"The pairs of {self.N:,} sites are a system of {self.N * (self.N + 1) // 2:,} "
                f"unknowns, which needs about {self.N**2 * 3e-7:.0f} GB even for digits=. The "
                f"limit, sf.limits.sites, is {limits.sites:,}."
            )
        unit = max([abs(usual), *(abs(value) for _, value in others)])
        if not unit:
            return [(fmpq(0), fmpq(0))] * len(rights)
        side = _divided(side, unit)
        limbs = 1 + self._lower_limbs(side, bits)
        each = self.N**2 * (12 * self.N * self.spectrum.flop + 2e-8 * limbs)
        admit_digits(
            3 * self.spectrum.setup + (bits / costs.bits_per_step + 1) * each,
            self.N * (self.N + 1) // 2,
            bits,
        )
        with one_thread(self.N < 600):
            digits, size, error = self._solved(side, bits)
        form = _Form(left, digits, self.N, bits + 2 * WIDTH)
        unit *= self.scale
        return [(unit * low, unit * high) for low, high in (form(r, size, error) for r in rights)]

    def _solved(self, side: Side, bits: int) -> tuple[list[Digit], fmpq, fmpq]:
        """Return the digits of X / scale, a bound on their sum, and a bound on its error."""
        # Where B's diagonal is 0, so is X's, exactly. The pairs' inverse alone then matters.
        singles = range(self.N) if any(i == j for (i, j), _ in side[1]) else ()
        ones: Side = fmpq(1), frozenset(((i, i), fmpq(1)) for i in singles)
        while self._solvers:
            try:
                if ones not in self._inverse_norms:
                    _, size, residual = self._lifted(ones, bits if ones == side else 0, None)
                    if residual > fmpq(1, 2):
                        raise Stalled
                    self._inverse_norms[ones] = size / (1 - residual)
                norm = self._inverse_norms[ones]
                digits, size, residual = self._lifted(side, bits, norm)
                return digits, size, residual * norm
            except Stalled:
                del self._solvers[0]
        raise Stalled

    def _lifted(self, side: Side, bits: int, norm: fmpq | None) -> tuple[list[Digit], fmpq, fmpq]:
        """Lift to about `bits` bits. Return the digits, and bounds on their sum and residual."""
        lower = self._lower_limbs(side, bits)
        # A lifting is put back only when whole, so one that Ctrl-C left halfway is never reused.
        had, lifting = self._liftings.pop(side, (-1, None))
        digits = lifting.digits if lifting else []
        if lifting is None or had < lower:
            lifting = Lifting(self._operator(lower), self._solve, self._side(side, lower), 0, True)
            for digit in digits:
                lifting.take(digit)
        lower = max(had, lower)
        slack = int(2 * self.m.max()).bit_length()  # the largest residuals are in the largest rows

        def excess(size: int) -> int:
            return min(slack - bits + (size - _log2(norm) if norm else 0), -8)

        digits = [*lifting.digits]
        digits += lifting.until(excess)
        assert lifting.magnitude is not None
        size = fmpq(2) ** lifting.magnitude
        rows = (np.abs(lifting.residual[0]) + 1) / self._row_scales
        residual = fmpq(2) ** (frexp(rows.max() * 1.001)[1] - lifting.shift)
        keep(self._liftings, side, (lower, lifting), 2)
        cut = 0 if self.is_short else 2 * self.N * size
        return digits, size, residual + ((1 + cut) / fmpq(2) ** (WIDTH * lower) if lower else 0)

    def _lower_limbs(self, side: Side, bits: int) -> int:
        """Return how many limbs follow the point: none if the equations are in integers."""
        is_whole = self.is_short and all(v.q == 1 for v in (side[0], *dict(side[1]).values()))
        return 0 if is_whole else bits // WIDTH + 4

    @cached_property
    def _row_scales(self) -> Array:
        return np.outer(self.m, self.m).astype(float)

    def _side(self, side: Side, lower: int) -> Array:
        usual, others = side
        places, values = zip(((0, 0), usual), *others, strict=True)
        cut = [int((value * (fmpz(1) << WIDTH * lower)).floor()) for value in values]
        limbs = split(np.array(cut, dtype=object), lower)
        B = np.empty((len(limbs), self.N, self.N), np.int64)
        (i, j), scales = np.array(places)[1:].T, np.outer(self.m, self.m)
        for matrix, limb in zip(B, limbs, strict=True):  # Ctrl-C is heard between them
            matrix[:] = limb[0]
            np.fill_diagonal(matrix, 0)
            matrix[i, j] = matrix[j, i] = limb[1:]
            matrix[self.pinned, self.pinned] = 0
            matrix *= scales
        return B

    def _operator(self, lower: int) -> Operator:
        G, m = self.G, self.m
        if self.is_short:
            terms = split(G.terms, 0)
        else:
            scale = self.scale * (fmpz(1) << WIDTH * lower)
            below = G.denominators.astype(object)[G.rows] * int(scale.q)
            terms = split(G.terms.astype(object) * int(scale.p) // below, lower)
        limbs = [_csr(limb, G.rows, G.columns, self.N, self.N) for limb in terms]

        def apply(Y: Array) -> Iterator[Array]:
            for limb in limbs:
                product = limb @ Y
                product *= m
                product = _plus_transpose(product)
                np.fill_diagonal(product, m * (limb @ Y.diagonal()))
                product[self.pinned, self.pinned] = 0
                yield product

        # This bound ignores `lower`, so that digits found with fewer limbs can be taken again.
        width = int(np.bincount(G.rows).max())
        norm = max(2 ** (LEAD - 1) + width, width << WIDTH)
        if self.is_short:
            norm = int(abs(limbs[0]).sum(axis=1).max())
        return Operator(apply, len(limbs), 2 * int(m.max()) * norm)

    @cached_property
    def _singles(self) -> Array:
        G = self.spectrum.floats.toarray()
        G[self.pinned], G[:, self.pinned], G[self.pinned, self.pinned] = 0, 0, 1
        return interruptibly(np.linalg.inv, G)

    def _solve(self, B: Array) -> Array:
        B /= self._row_scales
        singles = B.diagonal().copy()
        if singles.any():
            singles = self._singles @ singles
            singles[self.pinned] = 0
            B -= _plus_transpose(self.spectrum.floats.toarray() * singles)
        np.fill_diagonal(B, 0)
        X = _plus_transpose(self._solvers[0](B))  # exactly symmetric, as the residual must stay
        np.fill_diagonal(X, 2 * singles)
        X *= 0.5 * int(self.scale.q) / int(self.scale.p)
        return X

    @cached_property
    def _direct(self) -> SpectralPairs:
        return SpectralPairs(self.spectrum, 2, False)

    def _spectral(self, B: Array) -> Array:
        first = B[0, 1]  # the diagonal is 0
        is_uniform = first and np.count_nonzero(first == B) == B.size - len(B)
        return self._direct.uniform(first) if is_uniform else self._direct(B)

    def _krylov(self, B: Array) -> Array:
        from scipy.sparse.linalg import LinearOperator

        G = self.spectrum.floats
        leaving = np.add.outer(G.diagonal(), G.diagonal())
        np.fill_diagonal(leaving, np.inf)

        def product(x: Array) -> Array:
            return (_plus_transpose(G @ x.reshape(B.shape)) / leaving).ravel()

        matrix = LinearOperator((B.size, B.size), product, dtype=float)
        return Krylov(matrix, 0)((B / leaving).ravel(), False).reshape(B.shape)


class _Form:
    """Σ_klm left_kl right_km X_lm, with `left` in fixed point and X given by its digits."""

    def __init__(self, left: Terms, digits: Sequence[Digit], N: int, bits: int) -> None:
        self.digits, self.N = digits, N
        order = np.argsort(left[0][:, 0], kind="stable")
        (self.k, self.l), values = left[0][order].T, left[1]
        self._rows, self._starts = np.unique(self.k, return_index=True)
        shift = max(0, bits - _log2(abs(values[0])))
        self.unit = fmpq(2) ** -shift
        self.left = np.array([(int(v.p) << shift) // int(v.q) for v in values], dtype=object)[order]
        self.counts = np.bincount(self.k, minlength=N).astype(object)
        self.norms = self._by_row(np.abs(self.left)) + self.counts

    def _by_row(self, terms: Array) -> Array:
        sums = np.zeros(self.N, dtype=object)
        sums[self._rows] = np.add.reduceat(terms, self._starts)
        return sums

    def __call__(self, right: Entries, size: fmpq, error: fmpq) -> Interval:
        rows: dict[int, dict[int, fmpq]] = {}
        for (k, m), value in right.items():
            rows.setdefault(k, {})[m] = value
        cleared = [over_one_denominator(list(row.values())) for row in rows.values()]
        terms = np.concatenate([numerators for numerators, _ in cleared])
        ks, ms = np.array([(k, m) for k, row in rows.items() for m in row]).T
        width = max(self.N, int(ms.max()) + 1)
        limbs = [_csr(t, ks, ms, self.N, width) for t in split(terms, lower_limbs(length(terms)))]
        norm = max(int(abs(limb).sum(axis=1).max()) for limb in limbs)
        products, last, places = 0, self.digits[0][0], self.k * self.N + self.l
        for shift, Y in self.digits:
            Y = np.vstack([Y, Y.diagonal()]) if width > self.N else Y
            # Halves of the digit, if a product of the whole might overflow.
            halves = [Y] if norm.bit_length() + length(Y) < 63 else [Y >> 21, Y & 2**21 - 1]
            sampled = [joined(np.array([(U @ h).take(places) for U in limbs])) for h in halves]
            digit = sampled[0] if len(halves) == 1 else (sampled[0] << 21) + sampled[1]
            products, last = (products << shift - last) + digit, shift
        sums = self._by_row(self.left * products)
        centre = spread = rounded = 0
        for k, (numerators, denominator) in zip(rows, cleared, strict=True):
            weight = (int(np.abs(numerators).sum()) << 64) // denominator + 1
            centre += (sums[k] << 64) // denominator
            spread, rounded = spread + weight * self.norms[k], rounded + weight * self.counts[k]
        step, unit = fmpq(2) ** -last, self.unit / 2**64
        radius = spread * error + rounded * size + len(rows) * step
        return unit * (centre * step - radius), unit * (centre * step + radius)


def _divided(side: Side, unit: fmpq) -> Side:
    return side[0] / unit, frozenset((place, value / unit) for place, value in side[1])


def _log2(value: fmpq) -> int:
    return int(value.p.bit_length() - value.q.bit_length() + 1)


def _csr(terms: Array, rows: Array, columns: Array, height: int, width: int) -> Any:
    from scipy.sparse import csr_array

    return csr_array((terms, (rows, columns)), (height, width))


def _plus_transpose(matrix: Array) -> Array:
    """Return M + Mᵀ, a band at a time so that the transposed reads stay in the cache."""
    total = np.empty_like(matrix, order="C")
    for start in range(0, len(matrix), 128):
        band = slice(start, start + 128)
        np.add(matrix[:, band], matrix[band].T, out=total[:, band])
    return total
