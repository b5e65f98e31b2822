"""Turning what the user gives into exact SymPy, without evaluating any text."""

import numbers
import re
from collections.abc import Mapping, Set
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
import sympy as sp
from flint import fmpq, fmpz

from symfix.errors import ModelError

_NUMERAL = re.compile(
    r"[+-]?(\d{1,2000}/[1-9]\d{0,2000}|\d{0,2000}\.?\d{1,2000}([eE][+-]?\d{1,3})?)"
)


def exact(value: Any, what: str) -> sp.Expr:
    """Return `value` as a finite, real, exact expression; a float is the decimal it prints as.

    >>> exact(0.1, "the weight")
    1/10
    """
    expression = _converted(value)
    if expression is None:
        raise ModelError(
            f"{what} is {brief(value)}, which is no number or SymPy expression. Text is never "
            "evaluated: give a number, a Fraction or an expression made with sympy.Symbol."
        )
    if expression.is_Rational:
        return expression
    if is_undefined(expression):
        raise ModelError(f"{what} is {brief(value)}; it must be finite and real.")
    return expression.xreplace({f: _decimal(f) for f in expression.atoms(sp.Float)})


def is_undefined(expression: sp.Basic) -> bool:
    """Tell whether some part is infinite, NaN or a number that is not real, such as (−1)^(1/3)."""
    if expression.has(sp.nan, sp.oo, -sp.oo, sp.zoo, sp.I):
        return True
    parts = expression.atoms(sp.Pow, sp.Function)
    return any(part.is_number and part.is_real is False for part in parts)


def entries(values: Any) -> list[Any]:
    """Return values[0], values[1], …; raise TypeError if those are not what iterating gives.

    >>> entries({1: "second", 0: "first"})
    ['first', 'second']
    """
    if isinstance(values, Mapping) and set(values) == set(range(len(values))):
        return [values[n] for n in range(len(values))]
    if isinstance(values, Mapping | Set | str | bytes):
        raise TypeError
    return list(np.asarray(values) if isinstance(values, np.matrix) else values)


def _converted(value: Any) -> sp.Expr | None:
    if isinstance(value, sp.Expr):
        return None if value.is_Matrix else value
    if isinstance(value, numbers.Integral | np.bool_ | fmpz):
        return sp.Integer(int(value))
    if isinstance(value, numbers.Rational | fmpq):
        return sp.Rational(int(value.numerator), int(value.denominator))
    if isinstance(value, numbers.Real | Decimal):
        decimal = Decimal(str(value))
        return sp.Rational(*decimal.as_integer_ratio()) if decimal.is_finite() else sp.nan
    if isinstance(value, str) and _NUMERAL.fullmatch(value.strip()):
        return sp.Rational(*Fraction(value).as_integer_ratio())
    return None


def _decimal(number: sp.Float) -> sp.Rational:
    # SymPy prints a Python float to 15 digits only, which would merge distinct floats.
    text = repr(float(number)) if number._prec == 53 else str(number)
    return sp.Rational(*Decimal(text).as_integer_ratio())


def whole_number(value: Any, what: str, least: int) -> int:
    """Return `value` as an int of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise ModelError(f"{what} must be a whole number, at least {least}; got {brief(value)}.")
    return int(value)


def as_positive(expression: sp.Basic) -> sp.Basic:
    """Return `expression` with every symbol positive, whatever it was declared to be."""
    return expression.xreplace({v: sp.Dummy(positive=True) for v in expression.free_symbols})


def brief(value: Any, width: int = 70) -> str:
    """Return a repr short enough for an error message."""
    try:
        text = repr(value)
    except ValueError:  # Python refuses to print integers of more than 4300 digits
        return "a very long number"
    if re.search(r"(?<!\d)\d{4300}", text):
        return "a very long number"
    return text if len(text) <= width else text[: width - 1] + "…"
