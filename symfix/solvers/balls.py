"""Balls: numbers that are known within a radius, and stand in a `Tensor` as exact ones do.

An exact lower order, or an exact π under switching, has thousands of digits, and `digits=` needs
few of them. With balls for those numbers, the theory carries their error into the drift by its own
arithmetic. A ball that meets a symbol, as in the final sum, becomes a symbol with bounds itself.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import count
from typing import Any

from flint import fmpq

from symfix.algebra.scalars import ZERO, RationalFunction, Scalar, to_sympy
from symfix.linalg import Interval

_NAMER: ContextVar[Callable[[fmpq, fmpq], Scalar] | None] = ContextVar("namer", default=None)
_MOST_NAMED = 300  # more are no final sum, but a whole tensor that has met a symbol


class NeedsExact(Exception):
    """Balls cannot answer this, as when it holds symbols: solve the lower orders exactly."""


class Ball:
    """A number within `radius` of `middle`, both exact. It is never known to be 0."""

    __slots__ = ("middle", "radius")

    def __init__(self, middle: fmpq, radius: fmpq) -> None:
        self.middle, self.radius = middle, radius

    @property
    def ends(self) -> Interval:
        """The least and the greatest that it may be."""
        return self.middle - self.radius, self.middle + self.radius

    def __add__(self, other: Scalar) -> Scalar:
        if type(other) is Ball:
            return Ball(self.middle + other.middle, self.radius + other.radius)
        if type(other) is RationalFunction:
            return named(self) + other
        return Ball(self.middle + other, self.radius)

    def __mul__(self, other: Scalar) -> Scalar:
        if type(other) is Ball:
            radius = abs(self.middle) * other.radius + self.radius * max(map(abs, other.ends))
            return Ball(self.middle * other.middle, radius)
        if type(other) is RationalFunction:
            return named(self) * other
        return Ball(self.middle * other, self.radius * abs(other)) if other else ZERO

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Ball":
        return Ball(-self.middle, self.radius)

    def __sub__(self, other: Scalar) -> Scalar:
        return self + -other

    def __rsub__(self, other: Scalar) -> Scalar:
        return -self + other

    def __truediv__(self, other: Scalar) -> Scalar:
        return self * (fmpq(1) / other)

    def __rtruediv__(self, other: Scalar) -> Scalar:
        least = abs(self.middle) - self.radius
        if least <= 0:
            raise NeedsExact
        return Ball(1 / self.middle, self.radius / least**2) * other


def middle_of(value: Scalar) -> fmpq:
    """Return a ball's middle, or the number itself."""
    return value.middle if type(value) is Ball else value


def radius_of(value: Scalar) -> fmpq:
    """Return a ball's radius; an exact number's is 0."""
    return value.radius if type(value) is Ball else ZERO


def exported(value: Scalar) -> Any:
    """Return a scalar in SymPy; a ball stays as it is, until it is rounded."""
    return value if type(value) is Ball else to_sympy(value)


def are_numbers(values: Iterable[Scalar]) -> bool:
    """Tell whether all are rationals or balls."""
    return RationalFunction not in set(map(type, values))


def around(intervals: Sequence[Interval], more: fmpq = ZERO) -> list[Scalar]:
    """Return balls that hold the intervals and `more` besides, with one power of 2 for radius."""
    widest = max(high - low for low, high in intervals) + more
    if not widest:
        return [low for low, _ in intervals]
    unit = fmpq(2) ** (widest.p.bit_length() - widest.q.bit_length() + 1)
    return [Ball((low / unit).floor() * unit, 2 * unit) for low, _ in intervals]


@contextmanager
def naming(symbol_for: Callable[[fmpq, fmpq], Scalar]) -> Iterator[None]:
    """Let balls become symbols, by this function of their ends."""
    used = count()

    def name(low: fmpq, high: fmpq) -> Scalar:
        if next(used) > _MOST_NAMED:
            raise NeedsExact
        return symbol_for(low, high)

    token = _NAMER.set(name)
    try:
        yield
    finally:
        _NAMER.reset(token)


def is_naming() -> bool:
    """Tell whether the theory is being run in balls."""
    return _NAMER.get() is not None


def named(value: Any) -> Scalar:
    """Return a symbol for a ball, and any other scalar as it is."""
    if type(value) is not Ball:
        return value
    if (name := _NAMER.get()) is None:
        raise NeedsExact
    return name(*value.ends)
