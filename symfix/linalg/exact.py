"""Proven values of linear functionals, for a nonsingular M-matrix with dominant rows.

Two facts make the proofs. The inverse is nonnegative, so one vector v with A v > 0 bounds its
norm, and with it the error that a residual leaves. And no minor exceeds the product of the
diagonal, which bounds the denominators.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from math import ceil
from typing import Any

import numpy as np
from flint import fmpq

from symfix.costs import costs, limits
from symfix.linalg import floats
from symfix.linalg.floats import Inverse, Krylov, Proposer
from symfix.linalg.keeping import keep
from symfix.linalg.lattice import common_denominator
from symfix.linalg.lifting import Lifting, Operator, Solver, Stalled
from symfix.linalg.limbs import LEAD, WIDTH, Array, length, lower_limbs, split
from symfix.linalg.padic import Dixon
from symfix.linalg.reconstruction import from_intervals
from symfix.linalg.refusal import admit_digits, admit_exact, admit_slow
from symfix.linalg.sparse import Column, Integers
from symfix.linalg.sums import Sums
from symfix.linalg.waiting import one_thread
from symfix.progress import progress, working

Interval = tuple[fmpq, fmpq]
_bit_lengths = np.frompyfunc(int.bit_length, 1, 1)
_PROBES = 4  # more would save little lifting, and make the lattice much dearer


@dataclass(frozen=True)
class _Route:
    """A float solver that has been tried: its bits a step, and log2 of a bound on ‖A⁻¹‖∞."""

    solve: Solver
    each: float
    gain: float
    inverse_norm: int


class _Rescaled(Proposer):
    """A solver for the matrix as given, applied to the matrix with its rows normalised."""

    def __init__(self, proposer: Proposer, scales: Callable[[], Array], span: slice) -> None:
        self.proposer, self.scales, self.span = proposer, scales, span
        self.setup, self.each = proposer.setup, proposer.each

    def __call__(self, side: Array, transposed: bool) -> Array:
        if transposed:
            return self.proposer(side, True) / self.scales()[self.span]
        return self.proposer(side / self.scales()[self.span], False)


class Exact:
    """A block lower triangular matrix. Its `blocks` may each come with a fast float solver."""

    def __init__(self, matrix: Integers, blocks: Sequence[tuple[slice, Proposer | None]]) -> None:
        self.matrix, self.blocks, self.size = matrix, blocks, matrix.size
        diagonal = matrix.terms[matrix.rows == matrix.columns].astype(object)
        lengths = _bit_lengths(diagonal).astype(np.int64)
        cut = np.maximum(lengths - 50, 0)
        leads = (diagonal >> cut.astype(object)).astype(float)
        # Rounding and the cut bits add far less than the bit to spare.
        self.bits = int(cut.sum()) + ceil(np.log2(leads).sum()) + 1
        # Rows are shifted to a like size. The matrix in limbs is then A · scales / 2^exponent.
        longest = int(lengths.max()) + 1
        self._lower = lower_limbs(longest)
        self._shifts = (longest - 1 - lengths).astype(matrix.terms.dtype)
        self._scales = matrix.denominators.astype(object) << self._shifts.astype(object)
        self._spare = LEAD + WIDTH * self._lower - longest if self._lower else 0
        self._exponent = WIDTH * self._lower - self._spare
        self._routes: dict[tuple[bool, bool], _Route | None] = {}
        self._operators: dict[bool, Operator] = {}
        self._dixons: dict[bool, Dixon] = {}
        self._liftings: dict[Any, Lifting] = {}

    def check(self, solves: int = 1, outputs: int = 0, bits: int | None = None) -> None:
        """Refuse now, if even a well-conditioned matrix of this size would take too long."""
        steps = solves * (bits or costs.lifted_per_bit * self.bits) / costs.bits_per_step
        seconds = self._best_case_seconds(self._choices(steps)[0], steps)
        self._admit(seconds + (0 if bits else solves * self._output_seconds(outputs)), bits)

    @working()
    def intervals(
        self, side: Array, functionals: Sequence[Column], transposed: bool, bits: int | None
    ) -> list[Interval]:
        """Bound each functional's numerators times the solution. Without `bits`, be exact."""
        if not side.any():
            return [(fmpq(0), fmpq(0))] * len(functionals)
        self.check(1, len(functionals), bits)
        steps = (bits or costs.lifted_per_bit * self.bits) / costs.bits_per_step
        dixon = self._dixon(transposed)
        slowly = dixon.seconds(len(functionals))
        with one_thread():
            if route := self._route(transposed, bits is None, steps):
                seconds = self._seconds(route, steps)
                self._admit(min(seconds, slowly), bits)
                if seconds < slowly + 1:
                    task = _scaled(side, functionals, self._scales, transposed)
                    with suppress(Stalled):
                        return self._lifted(route, *task, transposed, bits)
        admit_slow(slowly + self._output_seconds(len(functionals)), self.size)
        task = _scaled(side, functionals, self.matrix.denominators.astype(object), transposed)
        return [(value, value) for value in dixon.values(*task)]

    def _lifted(
        self,
        route: _Route,
        side: Array,
        functionals: list[Column],
        transposed: bool,
        bits: int | None,
    ) -> list[Interval]:
        # A lifting is put back only when whole, so one that Ctrl-C left halfway is never reused.
        key = transposed, tuple(side)
        lifting = self._liftings.pop(key, None) or self._lifting(route.solve, side, transposed)
        if bits:
            intervals = self._enclosed(lifting, route, functionals, bits)
        else:
            values = self._fractions(lifting, route, functionals, self._probes(transposed))
            intervals = [(value, value) for value in values]
        if lifting.has_all_digits:
            keep(self._liftings, key, lifting, 2)
        return intervals

    def _enclosed(
        self, lifting: Lifting, route: _Route, functionals: list[Column], bits: int
    ) -> list[Interval]:
        sums = Sums(functionals, self.size)
        sums.add(lifting.digits)
        sums.add(lifting.until(lambda size: size - bits - route.inverse_norm))
        unit, balls = fmpq(2) ** -(lifting.shift + self._exponent), _balls(sums, lifting, route)
        return [(unit * (mid - radius), unit * (mid + radius)) for mid, radius in balls]

    def _fractions(
        self, lifting: Lifting, route: _Route, functionals: list[Column], probes: list[Column]
    ) -> list[fmpq]:
        """Find most of the denominator from a few probes, and then each fraction."""
        sums, divisor = Sums([*functionals, *probes], self.size), 1
        sums.add(lifting.digits)
        spare = max(f.norm for f in sums.functionals).bit_length() + max(route.inverse_norm, 0) + 8

        def lift(bits: int) -> tuple[list[tuple[int, int]], int]:
            sums.add(lifting.until(lambda _: self._exponent - bits - spare))
            return _balls(sums, lifting, route), lifting.shift + self._exponent

        if probes:
            enough = self.bits + self.bits // _PROBES + 40
            balls, shift = lift(enough)
            centres = [mid >> shift - enough for mid, _ in balls[-_PROBES:]]
            divisor = common_denominator(centres, enough, self.bits)
        balls, shift = lift(2 * self.bits + 1 - divisor.bit_length())
        fractions: list[fmpq] = []
        with progress("Reconstructing") as report:
            for value in from_intervals(balls[: len(functionals)], shift, self.bits, divisor):
                fractions.append(value)
                report(len(fractions) / len(functionals))
        return fractions

    def _probes(self, transposed: bool) -> list[Column]:
        """Return functionals so irregular that their values are unlikely to be related."""
        if self.bits <= costs.lattice_bits:
            return []
        rows = np.random.default_rng(0).integers(1, 256, (_PROBES, self.size)).astype(object)
        if transposed:  # the rows' shifts divide the unknowns, and must not reach a denominator
            rows <<= self._shifts.astype(object)
        return [Column(np.arange(self.size), row) for row in rows]

    def _dixon(self, transposed: bool) -> Dixon:
        if transposed not in self._dixons:
            matrix = self.matrix.transposed() if transposed else self.matrix
            self._dixons[transposed] = Dixon(matrix, self.bits)
        return self._dixons[transposed]

    @property
    def _step_seconds(self) -> float:
        entries = len(self.matrix.terms) * (1 + self._lower / 2)
        return (
            (entries + self.size * (8 + 6 * self._lower)) * costs.sparse_entry
            + 4e-5
            + 2e-6 * self._lower
        )

    def _output_seconds(self, outputs: int) -> float:
        return float(outputs * (1e-8 * self.bits + 6e-12 * self.bits**1.75))

    def _admit(self, seconds: float, bits: int | None) -> None:
        if bits:
            admit_digits(seconds, self.size, bits)
        else:
            admit_exact(seconds, self.size, self.bits)

    @cached_property
    def _limbs(self) -> list[Any]:
        from scipy.sparse import csr_array

        matrix, shape = self.matrix, (self.size, self.size)
        terms = matrix.terms << self._shifts[matrix.rows]
        terms = terms.astype(object) << self._spare if self._spare else terms
        places = matrix.rows.astype(np.int32), matrix.columns.astype(np.int32)
        limbs = [csr_array((limb, places), shape) for limb in split(terms, self._lower)]
        for limb in limbs:
            limb.eliminate_zeros()
        return limbs

    @cached_property
    def _floats(self) -> Any:
        return sum(limb * 2.0 ** (-WIDTH * n) for n, limb in enumerate(self._limbs[:8]))

    @cached_property
    def _float_scales(self) -> Array:
        return (self._scales / (1 << self._exponent)).astype(float)

    def _lifting(self, solve: Solver, side: Array, transposed: bool) -> Lifting:
        if transposed not in self._operators:
            from scipy.sparse import vstack

            stack = vstack([limb.T if transposed else limb for limb in self._limbs], "csr")
            norm, limbs = int(abs(stack).sum(axis=1).max()), len(self._limbs)
            operator = Operator(lambda y: (stack @ y).reshape(limbs, -1), limbs, norm)
            self._operators[transposed] = operator
        lower = lower_limbs(length(side))
        return Lifting(self._operators[transposed], solve, split(side, lower), -WIDTH * lower)

    @cached_property
    def _proposers(self) -> list[list[Proposer]]:
        """For each block, the solvers that fit in memory, the most robust first."""
        options = []
        for span, fast in self.blocks:
            block = self._floats[span, span]
            dense: list[Proposer] = [Inverse(block)] * (block.shape[0] <= costs.dense_float_rows)
            given = [_Rescaled(fast, lambda: self._float_scales, span)] if fast else []
            options.append([*dense, Krylov(block, block.nnz), *given])
        return options

    def _choices(self, steps: float) -> list[list[Proposer]]:
        """Return the cheapest solver of each block, and then the most robust."""
        cheapest = [
            min(options, key=lambda p: p.setup + (steps + 3) * p.each)
            for options in self._proposers
        ]
        structured = [o[-1] if isinstance(o[-1], _Rescaled) else o[0] for o in self._proposers]
        choices = [cheapest]
        for choice in ([options[0] for options in self._proposers], structured):
            choices += [choice] * (choice not in choices)
        return choices

    def _route(self, transposed: bool, is_exact: bool, steps: float) -> _Route | None:
        """Try the choices in turn, until one gains many bits a step or no other could be faster."""
        if not self._routes.get((transposed, is_exact)):
            best, least = None, 2 * limits.seconds
            for proposers in self._choices(steps):
                if best and best.gain > costs.bits_per_step * 2 / 3:
                    break
                is_promising = self._best_case_seconds(proposers, steps) <= least
                route = self._tried(proposers, transposed) if is_promising else None
                if route and (not best or self._seconds(route, steps) < self._seconds(best, steps)):
                    best, least = route, min(least, self._seconds(route, steps))
            self._routes[transposed, is_exact] = best
        return self._routes[transposed, is_exact]

    def _best_case_seconds(self, proposers: list[Proposer], steps: float) -> float:
        return sum(p.setup + steps * p.each for p in proposers) + steps * self._step_seconds

    def _seconds(self, route: _Route, steps: float) -> float:
        return steps * costs.bits_per_step / route.gain * (route.each + self._step_seconds)

    def _tried(self, proposers: list[Proposer], transposed: bool) -> _Route | None:
        """Measure how many bits a step these float solvers gain, and bound the inverse with them.

        They solve A v = b for a positive b of at least 2^11, irregular so that no symmetry flatters
        them, until the residual is below 2^10. Then A v ≥ 2^10 exactly, and as A⁻¹ is nonnegative,
        no row of it sums to more than max(v) / 2^10.
        """
        blocks = [(span, p) for (span, _), p in zip(self.blocks, proposers, strict=True)]
        solve = floats.substitution(self._floats, blocks, transposed)
        lifting = self._lifting(solve, 2**11 + np.arange(self.size) ** 2 % 2039, transposed)
        try:
            while len(lifting.digits) < 3 or lifting.excess() > 10:
                lifting.step()
                if not lifting.has_all_digits:
                    return None
        except Stalled:
            return None
        assert lifting.magnitude is not None
        gain = (lifting.shift - lifting.digits[0][0]) / (len(lifting.digits) - 1)
        return _Route(solve, sum(p.each for p in proposers), gain, lifting.magnitude - 10)


def _balls(sums: Sums, lifting: Lifting, route: _Route) -> list[tuple[int, int]]:
    """Return each sum and a bound on its error, in units of the last digit."""
    error = max(0, lifting.excess() + lifting.shift + route.inverse_norm)
    return [(mid, f.norm << error) for mid, f in zip(sums.totals, sums.functionals, strict=True)]


def _scaled(
    side: Array, functionals: Sequence[Column], scales: Array, transposed: bool
) -> tuple[Array, list[Column]]:
    """Restate a problem for the matrix whose rows are multiplied by `scales`."""
    if not transposed:
        return side * scales, list(functionals)
    return side, [Column(f.places, f.numerators * scales[f.places]) for f in functionals]
