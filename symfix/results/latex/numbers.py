"""Numbers: exact, rounded on request, or cut short with dots where they would fill pages."""

from decimal import (
    MAX_EMAX,
    MIN_EMIN,
    ROUND_DOWN,
    ROUND_HALF_DOWN,
    ROUND_HALF_EVEN,
    ROUND_HALF_UP,
    Context,
    Decimal,
    Inexact,
)

import sympy as sp
from flint import fmpz

SHOWN_DIGITS = 12


def digits(number: int) -> str:
    """Return all the digits; Python's own str refuses more than 4300."""
    return str(fmpz(number))


def rounded(number: sp.Rational, significant: int) -> tuple[str, bool]:
    """Return the nearest decimal, and whether it is the number itself."""
    value, exact = _quotient(number, significant, ROUND_HALF_EVEN)
    return _typeset(value, ""), exact


def cut_short(number: sp.Rational) -> str:
    r"""Return the first digits, not rounded, and dots for the rest.

    >>> print(cut_short(sp.Rational(2, 3)), cut_short(sp.Integer(7) ** 100))
    0.666666666666\ldots 3.23447650962\ldots \times 10^{84}
    """
    value, exact = _quotient(number, SHOWN_DIGITS, ROUND_DOWN)
    return _typeset(value.normalize(), "") if exact else _typeset(value, r"\ldots")


def floating(number: sp.Float, most: int | None = None) -> str:
    """Return as many digits as the float carries, or `most` if that is fewer.

    A float has been rounded once already. If it lies halfway between two shorter decimals, and
    does not know on which side the exact value lay, it keeps its last 5.
    """
    value = Decimal(sp.sstr(number, full_prec=number._prec != 53))
    if most is None or most >= len(value.as_tuple().digits):
        return _typeset(value, "")
    down, up = (_context(most, way).plus(value) for way in (ROUND_HALF_DOWN, ROUND_HALF_UP))
    side = getattr(number, "side", None)
    if down != up and side is None:
        return _typeset(_context(most + 1, ROUND_DOWN).plus(value), "")
    if not side:
        return _typeset(_context(most, ROUND_HALF_EVEN).plus(value), "")
    return _typeset(max(down, up) if side > 0 else min(down, up), "")


def _context(significant: int, rounding: str) -> Context:
    return Context(significant, rounding, MIN_EMIN, MAX_EMAX, flags=[], traps=[])


def _quotient(number: sp.Rational, significant: int, rounding: str) -> tuple[Decimal, bool]:
    context = _context(significant, rounding)
    value = context.divide(Decimal(digits(number.p)), Decimal(digits(number.q)))
    return value, not context.flags[Inexact]


def _typeset(value: Decimal, dots: str) -> str:
    if -5 <= value.adjusted() < len(value.as_tuple().digits) - bool(dots) or not value:
        return f"{value:f}{dots}"
    mantissa, power = f"{value:e}".split("e")
    return rf"{mantissa}{dots} \times 10^{{{int(power)}}}"
