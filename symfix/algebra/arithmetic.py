"""Arrays of numbers in four arithmetics, so that one piece of code can guess or prove.

=========  ===========================================  ==========================================
`Exact`    NumPy arrays of scalars                      for what no state affects
`Floats`   NumPy arrays of doubles                      fastest; proves nothing
`Rounded`  `Balls`: an array of floats, and their radii  proves up to 12 digits, or 15 if long
`Long`     NumPy arrays of FLINT's balls                proves any number, a hundred times slower
=========  ===========================================  ==========================================

All support +, −, *, reciprocals, indexing and `reshape`. The rest is asked of the `Arithmetic`.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from math import factorial
from typing import Any

import numpy as np
import sympy as sp
from flint import arb, fmpq

from symfix.algebra.balls import ball, ends, precision
from symfix.algebra.exact import brief
from symfix.algebra.scalars import Scalar, to_sympy
from symfix.errors import ModelError

Array = Any  # of NumPy
Numbers = Any  # an array in some arithmetic
Linear = Callable[[Numbers], Numbers]

_TIE = 1e-12  # floats that are this close, relatively, are taken for equal by a threshold
_SLACK = 1 + 2.0**-20  # covers the rounding of the radii themselves, in a billion operations


class UndecidedError(ArithmeticError):
    """This arithmetic is too coarse to go on. A finer one, or another route, may do."""


@dataclass(slots=True)
class Balls:
    """Floats `mid`, each within `rad` of the number that it stands for.

    Every operation adds its own rounding to the radius, by the standard bound |fl(z) − z| ≤ u |z|.
    That bound fails on underflow, so compute within ``np.errstate(under="raise")``. A ball that is
    exactly 0 stays so.
    """

    mid: Array
    rad: Array
    is_binary: bool = False  # every number is exactly 0 or 1, so that a product does not round

    @property
    def _u(self) -> Any:
        return np.finfo(self.mid.dtype).eps / 2

    def __len__(self) -> int:
        return len(self.mid)

    def __getitem__(self, places: Any) -> "Balls":
        return Balls(self.mid[places], self.rad[places], self.is_binary)

    def reshape(self, *shape: int) -> "Balls":
        """Return the same balls in another shape."""
        return Balls(self.mid.reshape(shape), self.rad.reshape(shape))

    @property
    def T(self) -> "Balls":
        """The transpose."""
        return Balls(self.mid.T, self.rad.T)

    def _rounded(self, mid: Array, carried: Array) -> "Balls":
        rad = np.abs(mid)
        rad *= self._u
        rad += carried
        return Balls(mid, rad)

    def __add__(self, other: "Balls") -> "Balls":
        return self._rounded(self.mid + other.mid, self.rad + other.rad)

    def __sub__(self, other: "Balls") -> "Balls":
        return self._rounded(self.mid - other.mid, self.rad + other.rad)

    def __mul__(self, other: "Balls") -> "Balls":
        if self.is_binary or other.is_binary:
            bits, balls = (self, other) if self.is_binary else (other, self)
            return Balls(bits.mid * balls.mid, bits.mid * balls.rad, balls.is_binary)
        carried = (np.abs(self.mid) + self.rad) * other.rad
        carried += self.rad * np.abs(other.mid)
        return self._rounded(self.mid * other.mid, carried)

    def __matmul__(self, other: "Balls") -> "Balls":
        return self.as_factor(len(other))(other)

    def as_factor(self, terms: int) -> Callable[["Balls"], "Balls"]:
        """Return the product with this matrix, dense or sparse, of at most so many terms a row.

        A sum of n products is off by at most n u Σ |a b|, in whichever order it is taken.
        """
        size = abs(self.mid)
        per_size, per_radius = size * (terms * self._u) + self.rad, size + self.rad
        least = _least(size.data if hasattr(size, "indptr") else size) * self._u**3

        def times(other: Balls) -> Balls:
            sizes = np.abs(other.mid)
            _ = min(_least(sizes), _least(other.rad)) * least  # BLAS would not report an underflow
            return Balls(self.mid @ other.mid, per_size @ sizes + per_radius @ other.rad)

        return times

    def __rtruediv__(self, top: int) -> "Balls":
        size, mid = np.abs(self.mid), top / self.mid
        share = np.where(size > 2 * self.rad, self.rad / (size - self.rad), np.nan)
        return self._rounded(mid, share * np.abs(mid))

    @property
    def low(self) -> Array:
        """A float that is at most the number."""
        return self.mid - self._reach

    @property
    def high(self) -> Array:
        """A float that is at least the number."""
        return self.mid + self._reach

    @property
    def _reach(self) -> Array:
        return self.rad * _SLACK + 4 * self._u * np.abs(self.mid)


def _least(sizes: Array) -> Any:
    return (sizes + (sizes == 0)).min(initial=1)


class Arithmetic(ABC):
    """What the operators leave to be said about a kind of array."""

    @abstractmethod
    def of(self, scalars: Array) -> Numbers:
        """Return exact scalars in this arithmetic."""

    def joined(self, parts: Sequence[Numbers]) -> Numbers:
        """Return the arrays one below the other."""
        return np.concatenate(parts)

    def matrix(self, scalars: Array, rows: Array, columns: Array, shape: tuple[int, int]) -> Linear:
        """Return the product with a sparse matrix. Its `rows` ascend, and places may repeat."""
        entries = self.of(scalars)[:, None]
        filled, firsts = np.unique(rows, return_index=True)

        def times(numbers: Numbers) -> Numbers:
            sums = self.of(np.full((1, 1), fmpq(0))).repeat(shape[0], 0).repeat(numbers.shape[1], 1)
            if len(rows):
                sums[filled] = np.add.reduceat(entries * numbers[columns], firsts)
            return sums

        return times

    def total(self, numbers: Numbers) -> Numbers:
        """Add up the rows in pairs, so that each passes through few roundings."""
        while (count := len(numbers)) > 1:
            pairs = numbers[: count // 2] + numbers[count - count // 2 :]
            numbers = self.joined([pairs, numbers[[count // 2]]]) if count % 2 else pairs
        return numbers[0]


class Exact(Arithmetic):
    """Scalars, in arrays of objects."""

    def of(self, scalars: Array) -> Numbers:
        return scalars


class Inexact(Arithmetic):
    """An arithmetic for what depends on the state."""

    @abstractmethod
    def floats(self, mid: Array, rad: Array | None = None) -> Numbers:
        """Return doubles in this arithmetic: exactly, or with these radii."""

    @abstractmethod
    def doubles(self, numbers: Numbers) -> Balls:
        """Return the numbers as balls of doubles."""

    @abstractmethod
    def function(self, node: sp.Expr, arguments: Mapping[sp.Expr, Numbers]) -> Numbers:
        """Return an expression, given its leaves."""

    def binary(self, bits: Array) -> Numbers:
        """Return doubles that are all 0 or 1."""
        return self.floats(bits)

    def exp(self, exponent: Numbers) -> Numbers:
        """Return the exponential."""
        return np.exp(exponent)  # on objects, NumPy calls their method


def _sparse(entries: Array, rows: Array, columns: Array, shape: tuple[int, int]) -> Any:
    from scipy.sparse import csr_array

    return csr_array((entries, columns, np.searchsorted(rows, np.arange(shape[0] + 1))), shape)


def _converted(convert: Callable[[Scalar], Any], scalars: Array, dtype: Any) -> Array:
    once = cache(convert)
    return np.array([once(value) for value in scalars.flat], dtype).reshape(scalars.shape)


class Floats(Inexact):
    """Doubles, with no account of their errors."""

    def of(self, scalars: Array) -> Numbers:
        return _converted(lambda value: float(to_sympy(value)), scalars, float)

    def floats(self, mid: Array, rad: Array | None = None) -> Numbers:
        return mid

    def doubles(self, numbers: Numbers) -> Balls:
        return Balls(numbers, np.float64(0))

    def matrix(self, scalars: Array, rows: Array, columns: Array, shape: tuple[int, int]) -> Linear:
        return _sparse(self.of(scalars), rows, columns, shape).__matmul__

    def function(self, node: sp.Expr, arguments: Mapping[sp.Expr, Numbers]) -> Numbers:
        try:
            found = _lambdified(node, tuple(arguments))(*np.broadcast_arrays(*arguments.values()))
            return np.asarray(np.where(np.isreal(found), np.real(found), np.nan), float)
        except (NameError, TypeError, NotImplementedError):
            raise ModelError(
                f"NumPy cannot evaluate {brief(node)}. Write it with elementary functions and "
                "sympy.Piecewise."
            ) from None


@lru_cache(maxsize=1024)
def _lambdified(node: sp.Expr, leaves: tuple[sp.Expr, ...]) -> Any:
    """A threshold is often met exactly, as by 3/6 ≥ 1/2, and rounding must not decide it then."""
    names, gap = sp.symbols(f"leaf:{len(leaves)}", real=True), sp.Function("gap", real=True)

    def snapped(part: sp.Basic) -> sp.Basic:
        if part.is_Relational:
            return part.func(gap(*part.args), 0)
        if isinstance(part, sp.floor | sp.ceiling):
            return part.func(sp.Function("tidy")(*part.args))
        if isinstance(part, sp.sign | sp.Heaviside):
            first, *others = sp.Add.make_args(part.args[0])
            return part.func(gap(first, -sp.Add(*others)), *part.args[1:])
        return part

    def apart(left: Array, right: Array) -> Array:
        return np.where(np.isclose(left, right, _TIE, _TIE**1.25), 0, left - right)

    def tidy(value: Array) -> Array:
        return np.round(value) + apart(value, np.round(value))

    formula = sp.bottom_up(node.xreplace(dict(zip(leaves, names, strict=True))), snapped)
    return sp.lambdify(names, formula, [{"gap": apart, "tidy": tidy}, "scipy", "numpy"])


class Proving(Inexact):
    """An arithmetic of balls, whose midpoints have so many `bits`."""

    bits: int

    @abstractmethod
    def middle(self, numbers: Numbers) -> Numbers:
        """Return the midpoints, as exact numbers."""

    @abstractmethod
    def one(self, number: Numbers) -> arb:
        """Return a single number as FLINT's ball."""


def _doubles(mid: Array, rad: Array, is_zero: Array) -> Balls:
    with np.errstate(under="ignore", over="ignore"):
        mid, rad = mid.astype(float), rad.astype(float)
        return Balls(mid, rad * _SLACK + np.abs(mid) * 2.0**-52 + 1e-280 * ~is_zero)


class Long(Proving):
    """FLINT's balls, in arrays of objects. Compute within ``precision(bits)``."""

    def __init__(self, bits: int) -> None:
        self.bits = bits

    def of(self, scalars: Array) -> Numbers:
        return _converted(lambda value: ball(to_sympy(value), {}), scalars, object)

    def floats(self, mid: Array, rad: Array | None = None) -> Numbers:
        return np.frompyfunc(arb, 2, 1)(mid, 0 if rad is None else rad)

    def doubles(self, numbers: Numbers) -> Balls:
        mid, rad, is_zero = (
            np.frompyfunc(f, 1, 1)(numbers) for f in (arb.mid, arb.rad, arb.is_zero)
        )
        return _doubles(mid, rad, is_zero.astype(bool))

    def function(self, node: sp.Expr, arguments: Mapping[sp.Expr, Numbers]) -> Numbers:
        def value(*leaves: arb) -> arb:
            return ball(node, dict(zip(arguments, leaves, strict=True)))

        return np.vectorize(value, otypes=[object])(*arguments.values())

    def middle(self, numbers: Numbers) -> Numbers:
        return np.frompyfunc(arb.mid, 1, 1)(numbers)

    def one(self, number: Numbers) -> arb:
        return number


class Rounded(Proving):
    """`Balls` of doubles or of long doubles."""

    def __init__(self, dtype: Any) -> None:
        self.dtype, self.bits = dtype, np.finfo(dtype).nmant + 1
        self._nearest = cache(self._from_scalar)
        self._exponential = cache(self._from_exponent)
        self._taylor = self.of(np.array([fmpq(1, factorial(n)) for n in range(self.bits // 8)]))

    def _from_ball(self, number: arb) -> tuple[Any, Any]:
        """Two doubles, the second for what the first leaves, fill the longest float."""
        if not (number.is_zero() or 1e-220 < abs(number) < 1e220):
            raise UndecidedError("a number is past the range of floats")
        first = float(number)
        mid = self.dtype(first) + self.dtype(float(number - first))
        off = max(abs(end - fmpq(*mid.as_integer_ratio())) for end in ends(number))
        return mid, float(off)

    def _from_scalar(self, value: Scalar) -> tuple[Any, Any]:
        with precision(256):
            return self._from_ball(ball(to_sympy(value), {}))

    def _from_exponent(self, steps: int) -> tuple[Any, Any]:
        with precision(256):
            return self._from_ball((arb(steps) / 256).exp())

    def _balls(self, pairs: list[tuple[Any, Any]]) -> Balls:
        return Balls(*np.array(pairs, self.dtype).reshape(-1, 2).T)

    def of(self, scalars: Array) -> Numbers:
        return self._balls([*map(self._nearest, scalars.flat)]).reshape(*scalars.shape)

    def floats(self, mid: Array, rad: Array | None = None) -> Numbers:
        mid = np.asarray(mid, self.dtype)
        return Balls(mid, np.zeros_like(mid) if rad is None else np.asarray(rad, self.dtype))

    def binary(self, bits: Array) -> Numbers:
        return replace(self.floats(bits), is_binary=True)

    def doubles(self, numbers: Numbers) -> Balls:
        if numbers.mid.dtype == float:
            return numbers
        return _doubles(numbers.mid, numbers.rad, (numbers.mid == 0) & (numbers.rad == 0))

    def joined(self, parts: Sequence[Numbers]) -> Numbers:
        return Balls(np.concatenate([p.mid for p in parts]), np.concatenate([p.rad for p in parts]))

    def matrix(self, scalars: Array, rows: Array, columns: Array, shape: tuple[int, int]) -> Linear:
        entries = self.of(scalars)
        # SciPy would add up repeated places with a rounding of its own, so give each a column.
        if len(np.unique(rows * shape[1] + columns)) < len(rows):
            apart = self.matrix(scalars, rows, np.arange(len(rows)), (shape[0], len(rows)))
            return lambda numbers: apart(numbers[columns])
        parts = (_sparse(p.copy(), rows, columns.copy(), shape) for p in (entries.mid, entries.rad))
        if self.dtype is float and shape[0] * shape[1] < 20 * len(rows):  # BLAS is quicker
            parts = (part.toarray() for part in parts)
        return Balls(*parts).as_factor(np.bincount(rows, minlength=1).max())

    def function(self, node: sp.Expr, arguments: Mapping[sp.Expr, Numbers]) -> Numbers:
        raise UndecidedError(f"floats do not bound {brief(node)}")

    def exp(self, exponent: Numbers) -> Numbers:
        """No bound is promised for NumPy's exp, so take e^(n/256) from a table, times a series."""
        if not (np.abs(exponent.mid).max() < 600 and exponent.rad.max() < 2.0**-20):
            raise UndecidedError("a number is past the range of floats")
        steps = np.rint(exponent.mid * 256).astype(np.int64)
        rest = Balls(exponent.mid - steps / 256, exponent.rad)  # exact; at most 2^-9 in size
        series = self._taylor[-1]
        for n in reversed(range(len(self._taylor) - 1)):
            series = series * rest + self._taylor[n]
        series.rad += 2.0 ** (1 - 9 * len(self._taylor)) / factorial(len(self._taylor))
        least = steps.min()
        used = np.flatnonzero(np.bincount((steps - least).ravel())) + least
        table = self._balls([*map(self._exponential, used.tolist())])
        return table[np.searchsorted(used, steps)] * series

    def middle(self, numbers: Numbers) -> Numbers:
        return Balls(numbers.mid, np.zeros_like(numbers.mid))

    def one(self, number: Numbers) -> arb:
        if not np.isfinite(number.mid + number.rad):
            raise UndecidedError("a number is past the range of floats")
        mid, rad = (arb(fmpq(*part.as_integer_ratio())) for part in (number.mid, number.rad))
        return mid + rad * arb(0, _SLACK)


EXACT, FLOATS = Exact(), Floats()
