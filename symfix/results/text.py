"""Plain text for expressions whose rationals may have thousands of digits."""

import codecs
import heapq
import re
import sys
import unicodedata
from typing import Any

import sympy as sp
from flint import fmpz
from sympy.printing.str import StrPrinter

SPELLED = "symfix.spelled"  # the `errors` of an encoding that spells out what it lacks
_SPELLINGS = {"≈": "~", "−": "-", "–": "-", "×": "x", "·": "*", "…": "...", "→": "->", "∞": "oo"}
_SPELLINGS |= {"≥": ">=", "≤": "<=", "≠": "!=", "′": "'", "λ": "lambda", "⟨": "<", "⟩": ">"}


def _spelling(character: str) -> str:
    if character in _SPELLINGS:
        return _SPELLINGS[character]
    if greek := re.fullmatch(r"GREEK (\w+) LETTER (\w+)", unicodedata.name(character, "")):
        return greek[2].title() if greek[1] == "CAPITAL" else greek[2].lower()
    return character.encode("ascii", "backslashreplace").decode()


def _spelled(error: Any) -> tuple[str, int]:
    return "".join(map(_spelling, error.object[error.start : error.end])), error.end


codecs.register_error(SPELLED, _spelled)


def for_console(words: str) -> str:
    """Return the words, with what standard output cannot encode spelled out: δ as delta."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return words.encode(encoding, SPELLED).decode(encoding)


class _Printer(StrPrinter):
    def __init__(self, most_digits: int | None) -> None:
        super().__init__({"full_prec": True})  # a proven digit may be a trailing 0
        self._most_digits = most_digits

    def _digits(self, number: int) -> str:
        # Python's own str refuses integers of more than 4300 digits.
        digits = str(fmpz(abs(number)))
        if self._most_digits is not None and len(digits) > self._most_digits:
            digits = f"{digits[:8]}…{digits[-4:]}[{len(digits)} digits]"
        return "-" * (number < 0) + digits

    def _print_Rational(self, number: Any) -> str:
        return self._digits(number.p) + (f"/{self._digits(number.q)}" if number.q != 1 else "")

    _print_Integer = _print_Rational


def text(expression: Any, most_digits: int | None = 40) -> str:
    """Return SymPy's notation, with integers of more than `most_digits` digits abbreviated.

    >>> text(sp.Rational(1, 7**100) * sp.Symbol("b"))
    'b/32344765…0001[85 digits]'
    """
    return str(_Printer(most_digits).doprint(expression))


def decimals(expression: sp.Basic, digits: int, longer_than: int = 0) -> sp.Basic:
    """Return the expression with its rationals of more than so many digits rounded, for display."""
    long = (r for r in expression.atoms(sp.Rational) if max(abs(r.p), r.q) >= 10**longer_than)
    return expression.xreplace({r: r.evalf(digits) for r in long})


def simplest_terms(value: sp.Expr, count: int) -> sp.Expr:
    """Return the sum of so many terms, those with the fewest factors first."""

    def rank(term: sp.Expr) -> tuple[int, list[str]]:
        factors = sp.Mul.make_args(term.as_coeff_Mul()[1])
        return len(factors), [getattr(factor, "name", "") for factor in factors]

    return sp.Add(*heapq.nsmallest(count, sp.Add.make_args(value), key=rank))
