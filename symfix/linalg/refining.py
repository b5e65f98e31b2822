"""Proven digits of the solution of an `Implicit` system, by iterative refinement.

Floats propose a correction, which is rounded to a *digit*: an array of integers, times a power of
2. The digit's image is taken from the residual: exactly if the equations are short once `cleared`
of denominators, and otherwise in `fixed_point`, whose error is bounded. So however poor the
proposals, the digits' sum ỹ has a residual r = b − A ỹ that is known with proof.

That bounds the error A⁻¹ r, because A is an M-matrix. Its inverse is not negative, so any v with
A v ≥ c > 0 shows that no row of A⁻¹ sums to more than max(v) / c. If b itself is positive, ỹ is
such a v. Otherwise a rough solution for b = 1 is.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from math import frexp, isfinite, log2
from typing import Self

import numpy as np
from flint import fmpq

from symfix import memory
from symfix.costs import costs
from symfix.errors import TooLargeError
from symfix.linalg.cleared import Cleared
from symfix.linalg.fixed_point import Cut, Limbs
from symfix.linalg.implicit import Implicit, Walkers
from symfix.linalg.keeping import keep
from symfix.linalg.kronecker import Spectrum
from symfix.linalg.lifting import Stalled
from symfix.linalg.limbs import Array, length
from symfix.linalg.proposing import Method, methods
from symfix.linalg.refusal import admit_digits
from symfix.linalg.sparse import over_one_denominator
from symfix.linalg.waiting import one_thread
from symfix.progress import progress, working

Digit = tuple[int, Array]  # (exponent, y) stands for y · 2^exponent
_TWO = fmpq(2)


@dataclass(frozen=True, eq=False)
class RightSide:
    """One value for each size of set from 0 up, and `others` at some `places` of a flat vector.

    The true side is within `radius` of this one.
    """

    by_size: Sequence[fmpq]
    places: Array = field(default_factory=lambda: np.zeros(0, np.int64))
    others: Sequence[fmpq] = ()
    radius: fmpq = field(default_factory=fmpq)

    @property
    def values(self) -> list[fmpq]:
        """Those by size, and then the others."""
        return [*self.by_size, *self.others]

    def scaled(self, scale: fmpq) -> "RightSide":
        """Return the side for scale · A, in which the empty set's equation stays as it is."""
        (empty, *by_size), others = self.by_size, [v * scale for v in self.others]
        by_size = [empty, *(v * scale for v in by_size)]
        return RightSide(by_size, self.places, others, self.radius * scale)

    def key(self) -> Hashable:
        """Return what only this side has."""
        return self.places.tobytes(), tuple((v.p, v.q) for v in self.values)

    def first(self, system: Implicit) -> int:
        """Return the least size of set on which the side is not 0."""
        if self.radius:
            return 0 if self.by_size[0] else 1
        starts, sizes = np.add(system.subsets.starts, 1), len(self.by_size)
        of_others = np.searchsorted(starts, self.places % system.shape[1], "right")
        unlisted = system.shape[0] * np.diff(starts, prepend=0)
        unlisted -= np.bincount(of_others, minlength=sizes)
        found = [n for n, v in enumerate(self.by_size) if v and unlisted[n]]
        found += [n for n, v in zip(of_others.tolist(), self.others, strict=True) if v]
        return min(found, default=sizes)

    def spread(self, values: Array, system: Implicit) -> Array:
        """Return the vector that has these numbers in the place of its `values`."""
        sizes, counts = len(self.by_size), [1, *(level.count for level in system.levels)]
        vector = np.repeat(np.tile(values[:sizes], (system.shape[0], 1)), counts, axis=1)
        vector.ravel()[self.places] = values[sizes:]
        if pinned := system.walkers.pinned:
            vector[pinned[0], 1 + pinned[1]] = 0
        return vector


@dataclass(frozen=True)
class Solution:
    """The `digits` add up to at most `size`, and lie within `error` of the solution.

    On the sets of fewer than `first` members the solution is exactly 0.
    """

    digits: Sequence[Digit]
    size: fmpq
    error: fmpq
    first: int

    @property
    def unit(self) -> fmpq:
        """That of the finest digit."""
        return _TWO ** min(exponent for exponent, _ in self.digits)

    def at(self, places: Array, linear: Callable[[Array], Array], room: int = 62) -> Array:
        """Return a linear function of the digits' sum at some places of a flat vector, in units.

        The function takes integers of up to `room` bits, and returns Python's own.
        """
        (last, first), *others = sorted(self.digits, key=lambda digit: -digit[0])
        total, merged = 0, first.take(places).astype(np.int64)
        for exponent, digit in others:
            gap, values = last - exponent, digit.take(places)
            if max(length(merged) + gap, length(values)) < room:
                total, merged = total << gap, (merged << gap) + values
            else:
                total, merged = (total + linear(merged)) << gap, values.astype(np.int64)
            last = exponent
        return total + linear(merged)


def admit_implicit(walkers: Walkers, largest: int, bits: int) -> None:
    """Refuse, from sizes alone, what would take too long even on a graph that mixes fast."""
    try:
        _admit(walkers, largest, bits, is_whole=False)
    except TooLargeError:
        _admit(walkers, largest, bits, is_whole=bool(Cleared.of(walkers, largest)))


def _admit(walkers: Walkers, largest: int, bits: int, is_whole: bool) -> None:
    """A residual that `is_whole` takes one product for each digit, and a rounded one many."""
    N, unknowns, entries = walkers.N, walkers.unknowns(largest), walkers.entries(largest)
    digits = 1 + (bits + log2(N)) / 20
    limbs = 1 if is_whole else digits
    each = (limbs + 1) / 2 * (max(1, limbs / 3) if walkers.together or walkers.mixing else 1)
    products = digits * (costs.walker_iterations * 20 + costs.walker_limb * each)
    seconds = products * walkers.seconds(largest)
    if largest == 2 and not (walkers.together or walkers.mixing) and costs.spectral_entries >= N**2:
        step = N**2 * (12 * N * costs.flop + limbs * costs.residual_entry)  # by eigenvectors
        seconds = min(seconds, 30 * N**3 * costs.flop + (bits / costs.bits_per_step + 0.5) * step)
    admit_digits(seconds, unknowns, bits)
    arrays = entries * (16 + 16 * limbs if walkers.together else 16)
    vectors = unknowns * (36 + 4 * digits + 10 * max(limbs, 3) + (70 if walkers.mixing else 0))
    remedy = "Use a smaller population, or fewer digits."
    memory.require(arrays + vectors, f"A system of {unknowns:,} unknowns", remedy)


class Refining:
    """Solves one system. The digits of the last two sides are kept, and continued if need be."""

    def __init__(self, walkers: Walkers, largest: int, spectrum: Spectrum | None) -> None:
        self.system, self._spectrum = Implicit(walkers, largest), spectrum
        self._cleared = Cleared.of(walkers, largest)
        self._failed: set[str] = set()  # the methods that have
        self._norms: dict[int, fmpq] = {}  # of A⁻¹, on the sets from some size up
        self._kept: dict[Hashable, tuple[int, list[Digit], fmpq]] = {}

    @working()
    def solve(self, side: RightSide, bits: int) -> Solution:
        """Solve to about `bits` bits of the largest unknown.

        Raises `Stalled` if the system is too ill-conditioned for floats.
        """
        system, first = self.system, side.first(self.system)
        if first > len(system.levels):
            return Solution([(0, np.zeros(system.shape, np.int32))], fmpq(0), fmpq(0), first)
        for name, method in methods(system, self._spectrum, bits):
            if name not in self._failed:
                try:
                    with (
                        one_thread(name != "direct" or system.walkers.N < 600),
                        np.errstate(all="ignore"),
                    ):
                        return self._solved(side.scaled(system.scale), first, bits, method())
                except (Stalled, np.linalg.LinAlgError, OverflowError):
                    self._failed.add(name)
        self._failed.clear()  # a higher limit may yet help
        raise Stalled

    def _solved(self, side: RightSide, first: int, bits: int, method: Method) -> Solution:
        least = min(side.values[first:])
        if first not in self._norms and least > max(side.values) / 256:
            goal = _log2(least) - max(bits, 8)
            digits, residual = self._refined(side, method, bits, lambda _: goal)
            norm = _norm(digits, least - residual)
        else:
            norm = self._norms.get(first) or self._rough_norm(first, method)
            slack = bits + _log2(norm)
            digits, residual = self._refined(side, method, bits, lambda size: size - slack)
        self._norms[first] = norm
        method.release()
        return Solution(digits, _size(digits), norm * (residual + side.radius), first)

    def _rough_norm(self, first: int, method: Method) -> fmpq:
        sizes = range(len(self.system.levels) + 1)
        ones = RightSide([fmpq(n >= first) for n in sizes])
        digits, residual = self._refined(ones, method, 0, lambda _: -2)
        return _norm(digits, 1 - residual)

    def _refined(
        self, side: RightSide, method: Method, bits: int, goal: Callable[[int], int]
    ) -> tuple[list[Digit], fmpq]:
        """Return digits and a bound on their residual, of about 2^goal(log2 of their size)."""
        had, digits, bound = self._kept.get(key := side.key(), (-1, [], fmpq(0)))
        if had < bits:
            residual: _Residual | None = None
            if self._cleared:
                with suppress(_TooLong):
                    residual = _Whole(self.system, side, goal, self._cleared).after(digits, method)
                if residual is None and bits:  # the work was admitted in the hope of that one
                    _admit(self.system.walkers, len(self.system.levels), bits, is_whole=False)
            if residual is None:
                residual = _Rounded(self.system, side, goal).after(digits, method)
            had, digits, bound = bits, residual.digits, residual.bound()
        if bits:
            keep(self._kept, key, (had, digits, bound), 2)
        return digits, bound


class _Residual(ABC):
    """b − scale · A ỹ, for the sum ỹ of some `digits` of up to `width` bits."""

    def __init__(self, system: Implicit, side: RightSide, goal: Callable[[int], int]) -> None:
        self.system, self._side, self._goal_for = system, side, goal
        self._values, first = side.values, side.first(system)
        self._zeros = first and 1 + system.subsets.starts[first - 1]
        self.width = Cut.widest(system.terms)
        self.digits: list[Digit] = []
        self.exponent, self.goal, self.lost = 0, 0, fmpq(0)
        self._largest = max(map(abs, self._values))  # of the residual, but for what was `lost`

    def bound(self) -> fmpq:
        """Bound the true residual."""
        return self._largest + self.lost

    @abstractmethod
    def _subtract(self, exponent: int, y: Array) -> None:
        """Take a digit's image from the residual, and bound what is left by `_largest`."""

    @abstractmethod
    def _in_floats(self, exponent: int, method: Method) -> Array:
        """Return about the residual / 2^exponent."""

    def take(self, digit: Digit) -> None:
        """Add a digit to the solution. Where that is known to be 0, the digit is made so.

        The residual would not notice otherwise: a pinned unknown has no equation, and the bound on
        A⁻¹ covers no sets that are smaller than those of the side.
        """
        digit[1][:, : self._zeros] = 0
        if pinned := self.system.walkers.pinned:
            digit[1][pinned[0], 1 + pinned[1]] = 0
        if not self.digits:
            self.goal = self._goal_for(digit[0] + max(length(digit[1]), 1))
        self._subtract(*digit)
        self.digits.append(digit)

    def after(self, digits: Sequence[Digit], method: Method) -> Self:
        """Take the digits that are known, and then find more until the goal is reached."""
        for digit in digits:
            self.take(digit)
        with progress("Solving") as report:
            for fraction in self._improved(method):
                report(fraction)
        return self

    def _improved(self, method: Method) -> Iterator[float]:
        """Add digits until the goal is reached, and yield the fraction of the way."""
        before, first = None, None
        while not self.digits or (missing := _log2(self._largest) - self.goal) > 0:
            if self.digits:
                first = first or missing
                yield 1 - missing / first
            floats, exponent = self._floats(method)
            x = method(floats, missing + 4 if self.digits else self._first_bits(method))
            size = exponent + _magnitude(x)
            if before is not None and size > before - method.least and missing > method.least:
                raise Stalled
            if before is not None and size >= before:
                raise Stalled
            before = size
            # A correction in doubles is good for two digits.
            for _ in range(-(-method.bits // self.width)):
                shift = self.width - _magnitude(x)
                x *= 2.0**shift
                exponent -= shift
                y = np.rint(x)
                x -= y
                self.take((exponent, y.astype(np.int32)))
                del y
                if _log2(self._largest) <= self.goal or not x.any():
                    break

    def _first_bits(self, method: Method) -> int:
        """Spare a rough solve most of its work; the size of its solution is not yet known."""
        is_rough = self._goal_for(0) == self._goal_for(1) > _log2(self._largest) - 8
        return 10 if is_rough else method.bits

    def _floats(self, method: Method) -> tuple[Array, int]:
        """Return the residual as floats of about 1, and the exponent of their unit."""
        exponent = _log2(self._largest)
        if not self.digits:
            values = np.array([float(v / _TWO**exponent) for v in self._values], method.dtype)
            return self._side.spread(values, self.system), exponent
        return self._in_floats(exponent, method), exponent


class _TooLong(ArithmeticError):
    """The residual might not fit in 63 bits."""


class _Whole(_Residual):
    """The exact residual of the equations in integers. Every digit costs the same."""

    def __init__(
        self, system: Implicit, side: RightSide, goal: Callable[[int], int], cleared: Cleared
    ) -> None:
        super().__init__(system, side, goal)
        self._cleared, self._unit = cleared, cleared.unit * system.scale
        self._empty, *values = self._values  # the empty set's equation is the identity's
        numerators, self._below = over_one_denominator([fmpq(0), *(v / self._unit for v in values)])
        self.width = min(self.width, cleared.width(self._below))
        if not self.width:
            raise _TooLong
        self._check(self._largest)
        self._residues, self._odds = cleared.residues(system), cleared.odds(system)
        self._integers = side.spread(numerators.astype(np.int64), system)[0] * self._odds
        self._integers <<= cleared.twos
        self._ratios: Array = None

    @property
    def _step(self) -> fmpq:
        """The residual is this times `_integers` / `_odds`."""
        return self._unit * _TWO ** (self.exponent - self._cleared.twos) / self._below

    def _check(self, residual: fmpq) -> None:
        """Make sure that the integers of such a residual are told apart by their residues."""
        if residual / self._step * (self._cleared.factor >> self._cleared.twos) >= 2**63:
            raise _TooLong

    def _subtract(self, exponent: int, y: Array) -> None:
        gain, self.exponent = max(0, self.exponent - exponent), min(self.exponent, exponent)
        self._check(self._largest + self._unit * self._cleared.norm * _most(y) * _TWO**exponent)
        whole, residual = y[0].astype(np.uint64), self._integers.view(np.uint64)
        image = self._cleared.image(self.system, self._residues, whole)
        image *= self._odds.view(np.uint64)
        image *= np.uint64((self._below << exponent - self.exponent) % 2**64)
        residual *= np.uint64(pow(2, gain, 2**64))
        residual -= image
        self._ratios = np.divide(self._integers, self._odds, out=image.view(float))
        largest = max(float(self._ratios.max()), -float(self._ratios.min()))
        # Three roundings have made each ratio.
        others = fmpq(*largest.as_integer_ratio()) * (1 + _TWO**-50) * self._step
        self._empty -= int(y[0, 0]) * _TWO**exponent
        self._largest = max(others, abs(self._empty))

    def _in_floats(self, exponent: int, method: Method) -> Array:
        ratios, self._ratios = self._ratios, None
        ratios *= float(self._step / _TWO**exponent)
        ratios[0] = float(self._empty / _TWO**exponent)
        return ratios.astype(method.dtype, copy=False)[None]


class _Rounded(_Residual):
    """The residual as limbs whose unit is that of the newest digit, down to the goal."""

    def __init__(self, system: Implicit, side: RightSide, goal: Callable[[int], int]) -> None:
        super().__init__(system, side, goal)
        self.limbs: Limbs = {}
        self._matrices: list[Limbs] = []
        self._last = 0  # of the matrices' limbs

    def _in_floats(self, exponent: int, method: Method) -> Array:
        lead = max(0, (self.exponent - exponent) // self.width)
        floats = np.zeros(self.system.shape, method.dtype)
        for n in range(lead, lead + 2 + method.bits // self.width):
            if n in self.limbs:
                unit = 2.0 ** (self.exponent - exponent - n * self.width)
                floats += np.multiply(self.limbs[n], unit, dtype=method.dtype)
        return floats

    def _subtract(self, exponent: int, y: Array) -> None:
        system, largest = self.system, _log2(self._largest)
        is_rising = self.digits and exponent > self.exponent
        if largest > exponent + 2 * self.width or (is_rising and largest > self.exponent + 30):
            raise Stalled  # a digit was far too small, and a limb would overflow
        cut = self._cut(exponent)
        if self.digits:
            self._shift(exponent, cut)
        else:
            limbs = cut.of(self._values, exponent)
            self.limbs = {n: self._side.spread(limb, system) for n, limb in enumerate(limbs)}
        if cut.last > self._last:
            self._matrices, self._last = [M.limbs(cut) for M in system.matrices], cut.last
        whole = y.astype(np.int64)
        self.limbs[0][:, 0] -= whole[:, 0]
        for level in system.levels:
            for n, limb in system.image(whole, level, self._matrices, cut).items():
                self.limbs[n][:, level.span] -= limb
        del whole
        self._carry(cut)
        self.exponent = exponent
        self.lost += cut.lost(system.terms) * _TWO**exponent
        self._largest = self._measured()

    def _cut(self, exponent: int) -> Cut:
        """Return the fewest limbs that lose little beside the goal."""
        last = max(1, (exponent - self.goal) // self.width)
        while Cut(self.width, last).lost(self.system.terms) > _TWO ** (self.goal - exponent):
            last += 1
        return Cut(self.width, last)

    def _shift(self, exponent: int, cut: Cut) -> None:
        """Change to a new unit and number of limbs. What is cut off is far less than `lost`."""
        gain = self.exponent - exponent
        whole, bits = divmod(gain, self.width)
        limbs = {n - whole: limb for n, limb in self.limbs.items()}
        for n in range(-whole, 0):  # the residual is small, so these are nearly 0
            above = limbs.pop(n) << self.width
            limbs[n + 1] = limbs[n + 1] + above if n + 1 in limbs else above
        for limb in limbs.values():
            limb <<= bits
        for n in range(cut.last + 1):
            if n not in limbs:
                limbs[n] = np.zeros(self.system.shape, np.int64)
        if cut.last + 1 in limbs:
            limbs[cut.last] += limbs[cut.last + 1] >> self.width
        self.limbs = {n: limbs[n] for n in range(cut.last + 1)}
        self.lost += 2 * _TWO ** (exponent - self.width * cut.last)

    def _carry(self, cut: Cut) -> None:
        flat = {n: limb.ravel() for n, limb in self.limbs.items()}
        for start in range(0, len(flat[0]), 2**14):  # a piece at a time stays in the cache
            piece = slice(start, start + 2**14)
            for n, limb in cut.carried({n: limb[piece] for n, limb in flat.items()}).items():
                flat[n][piece] = limb

    def _measured(self) -> fmpq:
        """Bound the limbs' sum, by the first that is not 0 and the next."""
        for n, limb in self.limbs.items():
            if bits := length(limb):
                unit = _TWO ** (self.exponent - n * self.width)
                if bits > 8 or n + 1 not in self.limbs:
                    return (2**bits + 1) * unit
                both = (limb << self.width) + self.limbs[n + 1]
                return (_most(both) + 1) * unit / 2**self.width
        return fmpq(0)


def _most(integers: Array) -> int:
    return max(int(integers.max()), -int(integers.min()))


def _magnitude(x: Array) -> int:
    """Return e with |x| < 2^e."""
    largest = max(float(x.max()), -float(x.min()))
    if not isfinite(largest) or not largest or not np.isfinite(x.min()):
        raise Stalled
    return frexp(largest)[1]


def _size(digits: Sequence[Digit]) -> fmpq:
    return sum((_most(y) * _TWO**exponent for exponent, y in digits), fmpq(0))


def _norm(digits: Sequence[Digit], least_image: fmpq) -> fmpq:
    if least_image <= 0:
        raise Stalled
    return _size(digits) / least_image


def _log2(value: fmpq) -> int:
    """Return e with 2^(e − 2) < value < 2^e; for 0, one that is less than any goal."""
    return int(value.p.bit_length() - value.q.bit_length() + 1) if value else -(10**9)
