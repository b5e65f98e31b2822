"""Lets SymPy print numbers of more than 4300 digits, as exact results on large graphs are.

Python refuses to turn such an integer into text, to keep a server from spending quadratic time on
a stranger's input. That limit is the whole process's, so it stays as it is. Instead, SymPy's
printers fall back on FLINT's digits for a rational that they would otherwise refuse. Nothing that
printed before prints differently.
"""

import sys
from collections.abc import Callable
from functools import wraps
from typing import Any

from flint import fmpz
from sympy import Rational
from sympy.printing.latex import LatexPrinter
from sympy.printing.pretty.pretty import PrettyPrinter
from sympy.printing.pretty.stringpict import prettyForm
from sympy.printing.repr import ReprPrinter
from sympy.printing.str import StrPrinter


def is_too_long(number: Any) -> bool:
    """Tell whether Python would refuse to print a SymPy rational."""
    most, size = sys.get_int_max_str_digits(), max(abs(number.p), number.q)
    return 0 < 3 * most < size.bit_length() and size >= 10**most


def _plain(p: fmpz, q: fmpz) -> str:
    return f"{p}" if q == 1 else f"{p}/{q}"


def _latex(p: fmpz, q: fmpz) -> str:
    return f"{p}" if q == 1 else "- " * (p < 0) + rf"\frac{{{abs(p)}}}{{{q}}}"


def _code(p: fmpz, q: fmpz) -> str:
    return f"Integer({p})" if q == 1 else f"Rational({p}, {q})"


def _pretty(p: fmpz, q: fmpz) -> prettyForm:
    return prettyForm(_plain(p, q), binding=prettyForm.NEG if p < 0 else prettyForm.DIV)


def _with_fallback(method: Any, as_text: Callable[[fmpz, fmpz], Any]) -> Any:
    @wraps(method)
    def printed(printer: Any, number: Any) -> Any:
        if isinstance(number, Rational) and is_too_long(number):
            return as_text(fmpz(number.p), fmpz(number.q))
        return method(printer, number)

    return printed


def allow() -> None:
    """Give SymPy's four printers the fallback."""
    forms = {StrPrinter: _plain, LatexPrinter: _latex, ReprPrinter: _code, PrettyPrinter: _pretty}
    for printer, as_text in forms.items():
        for name in {"_print_Rational", "_print_Integer"} & vars(printer).keys():
            setattr(printer, name, _with_fallback(getattr(printer, name), as_text))
