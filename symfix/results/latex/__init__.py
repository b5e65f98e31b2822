"""LaTeX, as the paper writes it. It needs the package amsmath and no other."""

import inspect
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from numbers import Real
from typing import Any, NamedTuple

import sympy as sp

from symfix.algebra.exact import brief, whole_number
from symfix.errors import ModelError
from symfix.results.abbreviations import abbreviated
from symfix.results.digits import UnprovenError
from symfix.results.latex.factoring import (
    as_series,
    ascending,
    by_size,
    one_fraction,
    order_term,
    sizes_in,
)
from symfix.results.latex.lines import Breaker, abridged, in_environment
from symfix.results.latex.measure import ems
from symfix.results.latex.naming import chosen_names
from symfix.results.latex.printer import Printer, as_sympy
from symfix.results.latex.shapes import Typeset, in_order, ordered_terms
from symfix.results.symbols import text_in_math

_ENVIRONMENTS = (
    *(name + star for name in ("equation", "align", "gather") for star in ("", "*")),
    "aligned",
)
QUANTITIES = {
    "rho_A": r"\rho_{A}",
    "rho_B": r"\rho_{B}",
    "advantage": r"\frac{\rho_{A}}{\rho_{A} + \rho_{B}}",
    "abundance": r"\langle x_{TYPE} \rangle",
    "fixation_time": r"\tau_{TYPE}",
    "absorption_time": r"\tau",
}
_CLOSING_SIGN = re.compile(
    r"&?\s*(:?=|<|>|\\(?:approx|sim|simeq|equiv|propto|to|[gln]eq?|[gl]eqslant|coloneqq))\s*&?\s*$"
)
_DOTS = Typeset(r"\cdots")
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
    r"""Return LaTeX for an expansion, a classification, a SymPy object, or a tuple or dict.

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
    if not isinstance(environment, str | None) or environment not in (None, *_ENVIRONMENTS):
        raise ModelError(f"environment is {brief(environment)}; use {', '.join(_ENVIRONMENTS)}.")
    if width is not None and not (isinstance(width, Real) and width >= 15):
        raise ModelError(f"width is {brief(width)}; give the longest line in ems, 15 or more.")
    if hasattr(expr, "_repr_markdown_") and hasattr(expr, "latex"):
        if (lhs, environment, symbols, decimals, width, most_digits, unicode) != _NO_OPTIONS:
            raise ModelError("A derivation takes none of these options. Call its own latex().")
        return str(expr.latex())
    formula = _prepared(
        expr,
        symbols or {},
        decimals=decimals if decimals is None else whole_number(decimals, "decimals", 1),
        most_digits=None if most_digits is None else whole_number(most_digits, "most_digits", 1),
        unicode=bool(unicode),
    )
    printer = formula.printer
    line = printer(formula.value)
    head, sign = (formula.head, "=") if lhs is None else _head(lhs, expr, printer)
    left = head and f"{head} " + (r"\approx" if printer.inexact and sign == "=" else sign)
    if environment is None and width is None:
        notes = (rf",\quad {words} {printer(value)}" for words, value in formula.notes)
        return f"{left} {line}".lstrip() + "".join(notes)
    return in_environment(_rows(left, formula, width or PAGE), environment)


def series(expansion: Any, **options: Any) -> str:
    """Return `latex` of an expansion, with a clear error for an unknown option."""
    known = [*inspect.signature(latex).parameters][1:]
    if unknown := options.keys() - set(known):
        raise ModelError(f"latex has no option {min(unknown)}; it has {', '.join(known)}.")
    return latex(expansion, **options)


def for_notebook(expansion: Any, remarks: Iterable[str], definitions: Iterable[sp.Eq]) -> str:
    """Return what a notebook shows: lines that fit its page, and not too many of them."""
    formula = _prepared(expansion, {}, most_digits=24, unicode=True)
    formula.notes.extend((f"{formula.printer(pair.lhs)} =", pair.rhs) for pair in definitions)
    rows = abridged(_rows("", formula, NOTEBOOK), NOTEBOOK_LINES)
    rows += ("& " + text_in_math(remark, unicode=True) for remark in remarks)
    return rf"$\displaystyle {in_environment(rows, None)}$".replace("\n", " ")


class _Formula(NamedTuple):
    """A value in the shape in which it is printed, and further ones, each after some LaTeX."""

    value: Any
    printer: Printer
    notes: list[tuple[str, Any]]
    head: str = ""


def _is_expansion(value: Any) -> bool:
    return hasattr(value, "coefficients") and hasattr(value, "_context")


def _prepared(expr: Any, symbols: Any, **style: Any) -> _Formula:
    if hasattr(expr, "_as_formula"):
        head, expansion, clauses = expr._as_formula()
        notes = [(rf"\text{{{words.replace(' ', '~')}}}\;", value) for words, value in clauses]
        return _of_expansion(expansion, symbols, notes, style)._replace(head=head)
    if _is_expansion(expr):
        return _of_expansion(expr, symbols, [], style)
    value = as_sympy(expr)
    found = _symbols_of(value)
    # One dict of names serves a whole manuscript, so a name that is not here is no error.
    known = {*found, *(sp.Symbol(str(key)) for key in symbols if isinstance(symbols, Mapping))}
    names = chosen_names(symbols, found, known)
    roots: dict[sp.Symbol, sp.Expr] = {}
    if isinstance(value, sp.Basic):
        [value], roots = abbreviated([value], sizes_in(value), _taken(found, names))
    orders = as_series(value) if isinstance(value, sp.Expr) else None
    structure = {*(sizes_in(value) if orders else found), *roots}
    printer = Printer(found, names=names, structure=structure, **style)
    value = ascending(*orders[:2], printer, orders[2]) if orders else value
    return _Formula(value, printer, _definitions(roots, printer))


def _of_expansion(rho: Any, symbols: Any, notes: list[tuple[str, Any]], style: Any) -> _Formula:
    if rho._unrounded and (decimals := style.get("decimals")):
        exact, bounds = rho._unrounded
        with suppress(UnprovenError):  # round once, from the bounds
            rho = exact._rounded(replace(bounds, digits=min(decimals, bounds.digits)))
    coefficients, context = [*map(as_sympy, rho.coefficients)], rho._context
    approach = [[size, to] for size, to, _ in context.approach]
    found = _symbols_of([coefficients, rho.parameter, approach, [value for _, value in notes]])
    names = chosen_names(symbols, found, found | context.symbols)
    coefficients, roots = abbreviated(coefficients, context.structure, _taken(found, names))
    printer = Printer(found, names=names, structure={*context.structure, *roots}, **style)
    shaped = _with_remainders(coefficients, context, printer)
    value = ascending(shaped, rho.parameter, printer, len(coefficients))
    return _Formula(value, printer, _definitions(roots, printer) + notes)


def _taken(symbols: set[sp.Symbol], names: Mapping[sp.Symbol, str]) -> str:
    return " ".join(Printer(symbols, names=names).names.values())


def _definitions(named: Mapping[sp.Symbol, sp.Expr], printer: Printer) -> list[tuple[str, Any]]:
    return [(f"{printer(name)} =", one_fraction(value, printer)) for name, value in named.items()]


def _with_remainders(coefficients: list[sp.Expr], context: Any, printer: Printer) -> list[sp.Expr]:
    """Set the leading terms from the largest down, and close each with what is left out."""
    size, to, terms = context.approach[-1] if context.approach else (None, None, None)
    shaped, remainders = [], context.remainders or [0] * len(coefficients)
    for value, remainder in zip(coefficients, remainders, strict=True):
        if remainder is None:
            printer.inexact = True
            parts = ordered_terms(value, printer.structure) if value.is_Add else [value]
            shaped.append(in_order([*parts, _DOTS]))
        elif terms and not value.has(sp.oo, -sp.oo) and (remainder != 0 or value.has(size)):
            closing = [order_term(remainder, printer)] if remainder != 0 else []
            shaped.append(in_order(by_size(value, size, to, printer) + closing))
        else:
            shaped.append(value)
    return shaped


def _symbols_of(value: Any) -> set[sp.Symbol]:
    if isinstance(value, Mapping):
        return _symbols_of([*value.items()])
    if isinstance(value, list | tuple | set | frozenset):
        return {symbol for part in value for symbol in _symbols_of(part)}
    return value.atoms(sp.Symbol) if isinstance(value, sp.Basic | sp.MatrixBase) else set()


def _head(lhs: Any, expr: Any, printer: Printer) -> tuple[str, str]:
    """Return the left-hand side, and the sign that follows it."""
    if lhs is True:
        own = hasattr(expr, "_as_formula")
        return expr._as_formula()[0] if own else _quantity(expr, printer), "="
    if not isinstance(lhs, str):
        return "" if lhs is None or lhs is False else printer(lhs), "="
    ending = _CLOSING_SIGN.search(lhs)
    return (lhs[: ending.start()].strip(), ending[1]) if ending else (lhs.strip(), "=")


def _quantity(rho: Any, printer: Printer) -> str:
    """Return the name of what an expansion is of, after each limit that has been taken."""
    if not _is_expansion(rho) or rho._context.quantity not in QUANTITIES:
        raise ModelError("Only a model's expansion knows its left-hand side. Give lhs as LaTeX.")
    context = rho._context
    options = context.question.options if context.question else {}
    kind = options.get("type", options.get("invader", "A"))
    name = QUANTITIES[context.quantity].replace("TYPE", str(kind))
    for size, to, terms in context.approach:
        if terms is None:
            if any(value.has(size) for value in rho.coefficients):
                raise ModelError(f"{size} was put in after its limit was taken. Give lhs as LaTeX.")
            point = printer(to) if to.is_infinite else f"{printer.factor(to)}^{{+}}"
            name = rf"\lim_{{{printer(size)} \to {point}}} {name}"
    return name


def _rows(left: str, formula: _Formula, width: float) -> list[str]:
    breaker = Breaker(formula.printer, width)
    margin = max(ems(left.rpartition(" ")[0]), 1.5)  # room for the name of a part
    rows = breaker.rows(left, formula.value, margin)
    for words, value in formula.notes:
        rows = [*rows[:-1], rows[-1] + ",", *breaker.rows(words, value, margin)]
    for definition in breaker.definitions(rows, margin):
        rows = [*rows[:-1], rows[-1] + ",", *definition]
    return rows
