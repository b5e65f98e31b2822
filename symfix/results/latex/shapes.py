"""Sums and products in the shape in which they are printed. SymPy would rearrange its own."""

import re
from collections.abc import Collection, Iterable
from functools import lru_cache
from typing import Any

import sympy as sp

from symfix.results.symbols import Labelled

Powers = dict[sp.Expr, int]
OPEN_ENDED = sp.Sum, sp.Product, sp.Integral, sp.Piecewise  # each takes in what follows it


class Typeset(sp.Symbol):
    """A symbol whose name is LaTeX already. Never made from the user's text."""

    __slots__ = ()


class InOrder(sp.Add):
    """A sum whose terms stay in the order given."""


class Beside(sp.Mul):
    """A coefficient, and next to it a factor that stays out of the coefficient's fraction."""


class Applied(sp.Expr):
    """A function's name and its argument."""

    is_commutative = True


class Chain(sp.Basic):
    """Two inequalities that share their middle, as in 0 < x < 1."""


def chained(value: sp.And | sp.Or) -> list[sp.Basic]:
    """Return a Boolean's parts; in a conjunction, a symbol's two bounds become one chain."""
    parts = list(sp.ordered(value.args))
    for lower in [p for p in parts if isinstance(value, sp.And) and isinstance(p, sp.Gt | sp.Ge)]:
        uppers = (p for p in parts if isinstance(p, sp.Lt | sp.Le) and p.lhs == lower.lhs)
        if lower.lhs.is_Symbol and (upper := next(uppers, None)) is not None:
            parts[parts.index(lower)] = Chain(lower.reversed, upper)
            parts.remove(upper)
    return parts


def in_order(terms: Iterable[sp.Expr]) -> sp.Expr:
    """Return the sum, unevaluated."""
    return InOrder(*terms, evaluate=False)


def beside(coefficient: sp.Expr, factor: sp.Expr) -> sp.Expr:
    """Return the product, unevaluated."""
    if coefficient == 1 or factor == 1:
        return factor if coefficient == 1 else coefficient
    return Beside(coefficient, factor, evaluate=False)


def is_number(value: sp.Basic) -> bool:
    """Tell whether this is a rational or a float."""
    return bool(value.is_Rational or value.is_Float)


def is_parameter(value: sp.Basic) -> bool:
    """Tell whether this is the symbol in which results are expanded."""
    return bool(value.is_Symbol and value.name in ("delta", "s"))


def factors(term: sp.Expr) -> tuple[sp.Expr, Powers]:
    """Return a product's number, and the whole power of each of its other factors."""
    number, powers, pending = sp.S.One, Powers(), [term]
    while pending:
        factor = pending.pop()
        if is_number(factor):
            number = factor if number is sp.S.One else number * factor
        elif factor.is_Mul:
            pending += factor.args
        else:
            whole = factor.is_Pow and factor.exp.is_Integer and factor.exp != 0
            base, power = (factor.base, int(factor.exp)) if whole else (factor, 1)
            powers[base] = powers.get(base, 0) + power
    return number, {base: power for base, power in powers.items() if power}


def product(number: sp.Expr, powers: Powers) -> sp.Expr:
    """Undo `factors`, without multiplying the number into a sum."""
    parts = [
        base if power == 1 else sp.Pow(base, power, evaluate=False)
        for base, power in powers.items()
        if power
    ]
    return sp.Mul(*[number] * (number != 1), *parts, evaluate=False)


def signed(term: sp.Expr) -> tuple[bool, sp.Expr]:
    """Return whether a term is written with a minus, and the term without it."""
    if isinstance(term, Beside):
        negative, coefficient = signed(term.args[0])
        return negative, beside(coefficient, term.args[1])
    number, powers = factors(term)
    return (True, product(-number, powers)) if number < 0 else (False, term)


def natural(symbol: sp.Basic) -> tuple[Any, ...]:
    """Return a sort key under which x_2 comes before x_10, and the payoffs read R, S, T, P."""
    name = getattr(symbol, "name", "")
    runs = re.split("([0-9]{1,30})", "T~" if name == "P" else name)
    return tuple(int(run) if n % 2 else run for n, run in enumerate(runs))


@lru_cache(maxsize=65536)
def _degrees(value: sp.Expr) -> Powers:
    """Return the degree in each symbol; for a sum, those of a term of the highest degree."""
    if value.is_Symbol or value.is_Indexed:
        return {value: 1}
    if value.is_Add:
        return min(map(_degrees, value.args), key=_descending)
    degrees = Powers()
    for base, power in factors(value)[1].items():
        inner = dict.fromkeys(base.free_symbols, 1) if base == value else _degrees(base)
        for symbol, degree in inner.items():
            degrees[symbol] = degrees.get(symbol, 0) + power * degree
    return degrees


def _descending(degrees: Powers) -> tuple[Any, ...]:
    return -sum(degrees.values()), sorted((natural(v), -n) for v, n in degrees.items())


def _goes_last(term: sp.Expr) -> bool:
    """An O term closes a sum, and a Σ would seem to take in the terms after it."""
    powers = factors(term)[1]
    below = [base for base, power in powers.items() if power < 0]
    kinds = OPEN_ENDED if not below else () if sp.Tuple(*below).has(sp.Sum, sp.Indexed) else sp.Sum
    open_ended = any(isinstance(base, kinds) for base in powers)
    return bool(term.is_Order or open_ended)


def _orders_in_a_size(terms: list[sp.Expr], structure: Collection[sp.Symbol]) -> Powers:
    """Return each term's power of n, if the terms are orders in 1/n as in d + 2d/n + 4d²/n²."""
    if len(terms) < 2 or not all(v in structure for term in terms for v in term.free_symbols):
        return {}
    powers = {term: factors(term)[1] for term in terms}
    bases = {base for found in powers.values() for base in found}
    for size in sorted((base for base in bases if base.is_Symbol), key=natural):
        orders = {term: found.get(size, 0) for term, found in powers.items()}
        distinct = len(set(orders.values())) == len(terms) and min(orders.values()) < 0
        if distinct and not any(base.has(size) for base in bases - {size}):
            return orders
    return {}


def ordered_terms(value: sp.Expr, structure: Collection[sp.Symbol]) -> list[sp.Expr]:
    """Sort by the sites' symbols, ascending; then by the game's and the sizes, descending."""
    if isinstance(value, InOrder):
        return list(value.args)

    def rank(term: sp.Expr) -> tuple[Any, ...]:
        degrees = _degrees(term)
        sites = sorted(
            (v.name.count(","), natural(v)) for v in degrees if isinstance(v, Labelled | Typeset)
        )
        game = {v: n for v, n in degrees.items() if v not in structure}
        return _goes_last(term), len(sites), sites, _descending(game), _descending(degrees)

    terms = sorted(value.args, key=rank)
    if orders := _orders_in_a_size(terms, structure):
        return sorted(terms, key=lambda term: -orders[term])
    if len(terms) > 2 and signed(terms[0])[0] and value.free_symbols <= {*structure}:
        # Of the terms of the highest degree a positive one leads, wherever the alphabet has it.
        degree = sum(_degrees(terms[0]).values())
        tops = (t for t in terms if sum(_degrees(t).values()) == degree and not _goes_last(t))
        first = next((term for term in tops if not signed(term)[0]), terms[0])
        return [first, *(term for term in terms if term is not first)]
    if all(isinstance(term, sp.Sum) or (term.has(sp.Sum) and _goes_last(term)) for term in terms):
        return sorted(terms, key=lambda term: signed(term)[0])
    if len(terms) == 2 and signed(terms[0])[0] and not signed(terms[1])[0]:
        return terms if _goes_last(terms[1]) else terms[::-1]
    return terms
