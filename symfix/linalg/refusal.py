"""Refusing a rational system whose estimated time is past the limit, with advice that works."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

from symfix.costs import costs, limits
from symfix.errors import TooLargeError

T = TypeVar("T")

_DIGITS_HELP: ContextVar[bool | None] = ContextVar("digits help", default=None)
_LISTENER: ContextVar[Callable[[float], Any] | None] = ContextVar("listener", default=None)


@contextmanager
def _set(variable: ContextVar[T], value: T) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


def advising_digits(helps: bool) -> Any:
    """Return a context, or a decorator, that says whether a refusal may recommend ``digits=``.

    It may only within a call that says so, and within none that says otherwise.
    """
    return _set(_DIGITS_HELP, helps and _DIGITS_HELP.get() is not False)


def digits_help() -> bool:
    """Tell whether the call under way takes ``digits=``, and would do less work with it."""
    return bool(_DIGITS_HELP.get())


def on_long_work(listener: Callable[[float], Any]) -> Any:
    """Return a context in which the listener hears of long exact work that ``digits=`` would spare.

    It is called with the estimated seconds before the work starts, and perhaps more than once.
    """
    return _set(_LISTENER, listener)


def admit_digits(seconds: float, unknowns: int, bits: int) -> None:
    """Refuse a solve to so many bits, if it would take too long."""
    advice = "Ask for fewer digits" if bits > 100 else "Use a smaller population"
    _refuse_past_limit(seconds, unknowns, f"to {bits:,} bits", advice)


def check_exact(unknowns: int, bits: int, terms: int) -> None:
    """Refuse early, from lower estimates of a system's size, determinant and terms."""
    step = (terms + 100 * unknowns) * costs.sparse_entry
    admit_exact(
        step * costs.lifted_per_bit * bits / costs.bits_per_step, unknowns, bits, "at least "
    )


def admit_exact(seconds: float, unknowns: int, bits: int, least: str = "") -> None:
    """Refuse an exact solve whose determinant has so many bits, if it would take too long."""
    detail = f"whose exact solution has {least or 'about '}{bits * 3 // 10:,} digits"
    advice = "Ask for proven digits with digits=" if digits_help() else "Use a smaller population"
    _refuse_past_limit(seconds, unknowns, detail, advice, least)
    if seconds > costs.long_seconds and digits_help() and (listener := _LISTENER.get()):
        listener(seconds)


def admit_slow(seconds: float, unknowns: int) -> None:
    """Refuse a solve that floats cannot help with, if it would take too long."""
    detail = "too ill-conditioned for floating point"
    _refuse_past_limit(seconds, unknowns, detail, "Use weights of more similar size")


def in_words(seconds: float) -> str:
    """Return an estimate as a refusal states it.

    >>> in_words(0.0312), in_words(1234.5)
    ('0.031 seconds', '1,234 seconds')
    """
    return f"{seconds:,.0f} seconds" if seconds >= 10 else f"{seconds:.2g} seconds"


def _refuse_past_limit(
    seconds: float, unknowns: int, detail: str, advice: str, least: str = ""
) -> None:
    if seconds > limits.seconds:
        raise TooLargeError(
            f"A system of {least}{unknowns:,} unknowns, {detail}, would take {least or 'about '}"
            f"{in_words(seconds)}; the limit is {limits.seconds:g}. {advice}, or raise "
            "sf.limits.seconds."
        )
