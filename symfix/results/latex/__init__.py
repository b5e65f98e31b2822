"""LaTeX, as the paper writes it. It needs the package amsmath and no other."""

import inspect
import re
from collections.abc import Mapping
from numbers import Real
from typing import Any

import sympy as sp

from symfix.algebra.exact import brief, whole_number
from symfix.errors import ModelError
from symfix.results.latex.factoring import as_series, ascending, sizes_in
from symfix.results.latex.lines import Breaker, abridged, in_environment
from symfix.results.latex.measure import ems
from symfix.results.latex.naming import chosen_names
from symfix.results.latex.printer import Printer, as_sympy
from symfix.results.symbols import text_in_math

_ENVIRONMENTS = (
    *(name + star for name in ("equation", "align", "gather") for star in ("", "*")),
    "aligned",
)
QUANTITIES = {
    "abundance": r"\langle x \rangle",
    "fixation_time": r"\tau_{\mathrm{fix}}",
    "absorption_time": r"\tau_{\mathrm{abs}}",
    "rho_A": r"\rho_{A}",
    "rho_B": r"\rho_{B}",
    "advantage": r"\frac{\rho_{A}}{\rho_{A} + \rho_{B}}",
}
_CLOSING_SIGN = re.compile(
    r"&?\s*(:?=|<|>|\\(?:approx|sim|simeq|equiv|propto|to|[gln]eq?|[gl]eqslant|coloneqq))\s*&?\s*$"
)
_NO_OPTIONS = None, None, None, None, None, 40, False
PAGE = 30  # ems: an article's line at 10 to 12 points, less an equation's number
NOTEBOOK, NOTEBOOK_LINES = 42, 40


def latex(
    expr: Any,
    *,
    lhs: Any = None,
    environment: str | None = None,
    symbols: Mapping[Any, str] | None = None,
    decimals: int | None = None,
    width: float | None = None,
    most_digits: int | None = 40,
    unicode: bool = False,
) -> str:
    r"""Return LaTeX for an expansion, an expression, a relation, or a tuple or dict of those.

    Orders ascend, each with its common factor in front. Without options the result is one line
    of bare math. A string is printed as text, and never evaluated.

    Parameters
    ----------
    lhs : str, expression or True
        A left-hand side, as LaTeX; True names an expansion's quantity. Unless it ends in a sign
        of its own, it is followed by =, or by ≈ if a number has been rounded.
    environment : str
        ``"equation"``, ``"align"`` or ``"gather"``, with or without a star, or ``"aligned"``.
        A long formula then breaks across lines, and names any part that cannot be broken.
    symbols : dict
        LaTeX for symbols, which are matched by name: ``{"d": "k", "delta": "w"}``. A sum or
        product, such as ``"n + 1"``, is put in parentheses.
    decimals : int
        Round fractions to so many significant digits.
    width : number
        The longest line, in ems; 30 in an environment. A column of a journal has about 21.
    most_digits : int or None
        A longer rational is shown by its first digits and dots, as 0.123456789012…
    unicode : bool
        Keep every character of a label, for XeLaTeX or a browser. Otherwise one that pdflatex
        lacks is shown by its code point.

    Examples
    --------
    >>> import sympy as sp, symfix as sf
    >>> rho = sf.Model(sf.families.complete(sp.Symbol("N")), "Bd", sf.donation()).fixation()
    >>> print(sf.latex(rho, lhs=True))
    \rho_{A} = \frac{1}{N} - \frac{\delta}{2 N}\left(b + c(N - 1)\right) + O(\delta^2)
    >>> print(sf.latex(rho.critical_ratio(), symbols={"N": "Z"}))
    1 - Z
    """
    if environment is not None and environment not in _ENVIRONMENTS:
        raise ModelError(f"environment is {brief(environment)}; use {', '.join(_ENVIRONMENTS)}.")
    if width is not None and not (isinstance(width, Real) and width >= 15):
        raise ModelError(f"width is {brief(width)}; give the longest line in ems, 15 or more.")
    if hasattr(expr, "_repr_markdown_") and hasattr(expr, "latex"):
        if (lhs, environment, symbols, decimals, width, most_digits, unicode) != _NO_OPTIONS:
            raise ModelError("A derivation takes none of these options. Call its own latex().")
        return str(expr.latex())
    value, printer = _prepared(
        expr,
        symbols or {},
        decimals=decimals if decimals is None else whole_number(decimals, "decimals", 1),
        most_digits=None if most_digits is None else whole_number(most_digits, "most_digits", 1),
        unicode=bool(unicode),
    )
    line, (head, sign) = printer(value), _head(lhs, expr, printer)
    left = head and f"{head} " + (r"\approx" if printer.inexact and sign == "=" else sign)
    if environment is None and width is None:
        return f"{left} {line}".lstrip()
    return in_environment(_rows(left, value, printer, width or PAGE), environment)


def series(expansion: Any, **options: Any) -> str:
    """Return `latex` of an expansion, with a clear error for an unknown option."""
    known = [*inspect.signature(latex).parameters][1:]
    if unknown := options.keys() - set(known):
        raise ModelError(f"latex has no option {min(unknown)}; it has {', '.join(known)}.")
    return latex(expansion, **options)


def for_notebook(expansion: Any) -> str:
    """Return what a notebook shows: lines that fit its page, and not too many of them."""
    value, printer = _prepared(expansion, {}, most_digits=24, unicode=True)
    rows = abridged(_rows("", value, printer, NOTEBOOK), NOTEBOOK_LINES)
    for proviso in expansion._context.validity.provisos:
        rows.append("& " + text_in_math(f"provided that {proviso}", unicode=True))
    return rf"$\displaystyle {in_environment(rows, None)}$".replace("\n", " ")


def _prepared(expr: Any, symbols: Any, **style: Any) -> tuple[Any, Printer]:
    """Return the value in the shape in which it is printed, and a printer for its symbols."""
    if hasattr(expr, "coefficients") and hasattr(expr, "_context"):
        coefficients, parameter = [*map(as_sympy, expr.coefficients)], expr.parameter
        found, structure = _symbols_of([coefficients, parameter]), expr._context.structure
        names = chosen_names(symbols, found, found | expr._context.symbols)
        printer = Printer(found, names=names, structure=structure, **style)
        return ascending(coefficients, parameter, printer, len(coefficients)), printer
    value = as_sympy(expr)
    found = _symbols_of(value)
    orders = as_series(value) if isinstance(value, sp.Expr) else None
    structure = sizes_in(value) if orders else found
    # One dict of names serves a whole manuscript, so a name that is not here is no error.
    known = {*found, *(sp.Symbol(str(key)) for key in symbols if isinstance(symbols, Mapping))}
    printer = Printer(
        found, names=chosen_names(symbols, found, known), structure=structure, **style
    )
    return ascending(*orders[:2], printer, orders[2]) if orders else value, printer


def _symbols_of(value: Any) -> set[sp.Symbol]:
    if isinstance(value, Mapping):
        return _symbols_of([*value.items()])
    if isinstance(value, list | tuple | set | frozenset):
        return {symbol for part in value for symbol in _symbols_of(part)}
    return value.atoms(sp.Symbol) if isinstance(value, sp.Basic | sp.MatrixBase) else set()


def _head(lhs: Any, expr: Any, printer: Printer) -> tuple[str, str]:
    """Return the left-hand side, and the sign that follows it."""
    if lhs is True:
        if not hasattr(expr, "_context"):
            raise ModelError("Only an expansion knows its left-hand side. Give lhs as LaTeX.")
        return QUANTITIES[expr._context.quantity], "="
    if not isinstance(lhs, str):
        return "" if lhs is None or lhs is False else printer(lhs), "="
    ending = _CLOSING_SIGN.search(lhs)
    return (lhs[: ending.start()].strip(), ending[1]) if ending else (lhs.strip(), "=")


def _rows(left: str, value: Any, printer: Printer, width: float) -> list[str]:
    breaker = Breaker(printer, width)
    margin = max(ems(left.rpartition(" ")[0]), 1.5)  # room for the name of a part
    rows = breaker.rows(left, value, margin)
    for definition in breaker.definitions(rows, margin):
        rows = [*rows[:-1], rows[-1] + ",", *definition]
    return rows
