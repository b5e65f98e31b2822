"""A survey as CSV, in format 1, which docs/surveys.md describes.

Every later release must read what this one writes: a change of layout needs a new format number.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import MAX_EMAX, MIN_EMIN, Context
from typing import Any
from urllib.parse import quote

import sympy as sp
from flint import fmpz

from symfix.errors import SymfixError
from symfix.results.expansion import Expansion
from symfix.results.export import ratio_or_none
from symfix.results.text import text
from symfix.surveys.lines import Line
from symfix.surveys.question import Question, as_result

FORMAT = "1"
ANSWER = (
    *("graph", "nodes", "edges", "neutral", "first_order", "higher_orders"),
    *("critical_ratio", "critical_ratio_decimal", "error"),
)
SETTINGS = ("rule", "game", "payoffs", "parameters", "fecundity", "start", "order")
COLUMNS = ("index", *ANSWER, *SETTINGS, "format")
HEADER = ",".join(COLUMNS)

_NUMBERS = {"index", "nodes", "edges", "critical_ratio_decimal", "order", "format"}
_ALPHABET = ":&" + "".join(map(chr, range(ord("?"), ord("~") + 1)))
_CELL = re.compile(r'"\'((?:[^"]++|"")*+)",|([^",]*+),')
_ROUNDED = Context(prec=15, Emax=MAX_EMAX, Emin=MIN_EMIN)

Row = Mapping[str, str]


def as_line(row: Row) -> str:
    """Return a row as one line. An apostrophe before text stops a spreadsheet interpreting it."""
    values = ((name in _NUMBERS, row.get(name, "")) for name in COLUMNS)
    return ",".join(v if bare or not v else _quoted(v) for bare, v in values) + "\n"


def _quoted(value: str) -> str:
    return "\"'" + value.replace('"', '""') + '"'


def cells(line: str) -> list[str]:
    """Return the values that a comma follows, on a line or on the beginning of one."""
    # Not the csv module: its limit on a field can be raised only for the whole process.
    values, at = [], 0
    while cell := _CELL.match(line, at):
        values.append(cell[2] if cell[1] is None else cell[1].replace('""', '"'))
        at = cell.end()
    return values


def graph_cell(line: Line) -> str:
    """Return the input line, with %XX for each byte that graph6 does not use."""
    return quote(line.text, _ALPHABET, errors="replace")


@dataclass(frozen=True)
class Rows:
    """The `ANSWER` columns as a function of a line, so that the workers do the printing too."""

    question: Question

    def __call__(self, line: Line) -> Row:
        size = {}
        try:
            graph = line.graph()
            size = {"nodes": str(len(graph)), "edges": str(graph.number_of_edges())}
            return {"graph": graph_cell(line), **size, **_values(self.question.expansion(graph))}
        except Exception as error:
            return {**size, **failed(line, as_result(error))}


def failed(line: Line, error: SymfixError) -> Row:
    """Return the row of a graph that has no answer."""
    # One line, and nothing at which a spreadsheet of another country would start a new cell.
    words = f"{type(error).__name__}: {error}".replace(";", ",").split()
    message = "".join(c if c.isprintable() else "?" for c in " ".join(words))
    return {"graph": graph_cell(line), "error": message}


def _values(rho: Expansion) -> Row:
    neutral, first_order, *higher = map(exact_text, rho.coefficients)
    row = {"neutral": neutral, "first_order": first_order, "higher_orders": " | ".join(higher)}
    if (ratio := ratio_or_none(rho)) is not None:
        row |= {"critical_ratio": exact_text(ratio), "critical_ratio_decimal": decimal_text(ratio)}
    return row


def exact_text(value: sp.Expr) -> str:
    """Return ``text(value, None)``. SymPy prints a linear form slower than a small graph solves."""
    if value.is_Rational:
        return _term(value, "")
    terms = [term.as_coeff_Mul() for term in sp.Add.make_args(value)]
    if not all(number.is_Rational and type(symbol) is sp.Symbol for number, symbol in terms):
        return text(value, None)
    parts = [_term(number, v.name) for number, v in sorted(terms, key=lambda term: term[1].name)]
    return " + ".join(parts).replace(" + -", " - ")


def _term(number: Any, name: str) -> str:
    digits = str(fmpz(abs(number.p)))
    top = digits if not name else name if digits == "1" else f"{digits}*{name}"
    return "-" * (number.p < 0) + top + (f"/{fmpz(number.q)}" if number.q != 1 else "")


def decimal_text(value: sp.Expr) -> str:
    """Return 15 digits and an exponent, without which some spreadsheets take 1.5 for 1 May."""
    if not value.is_Rational:
        return "inf" if value == sp.oo else ""
    return f"{_ROUNDED.divide(value.p, value.q):.14e}" if value.p else f"{0:.14f}e+0"
