"""The paper's shape for an expansion: orders ascending, each with its common factor in front."""

import re
from collections.abc import Collection, Sequence
from functools import reduce
from math import gcd, lcm

import sympy as sp

from symfix.algebra.scalars import scalar, tidy
from symfix.results.asymptotics import first_terms
from symfix.results.latex.measure import ems
from symfix.results.latex.printer import Printer
from symfix.results.latex.shapes import (
    InOrder,
    Powers,
    Typeset,
    beside,
    factors,
    in_order,
    ordered_terms,
    product,
)
from symfix.results.statement import Letter
from symfix.results.symbols import Labelled

Term = tuple[sp.Expr, Powers]
_LONGEST_COMMON_NUMBER = 10**15
_MOST_TERMS = 10**6  # a sum of powers ends by itself


def ascending(
    coefficients: Sequence[sp.Expr], parameter: sp.Symbol, printer: Printer, closing: int | None
) -> sp.Expr:
    """Return Σ δ^k ρ_k ready to print, and then O(δ^closing). An `InOrder` keeps its shape."""
    terms = [
        beside(product(sp.S.One, front), value)
        if isinstance(value, InOrder)
        else factored(_by_sites(value, printer), printer, front)
        for k, value in enumerate(coefficients)
        for front in [{parameter: k} if k else {}]
        if value != 0
    ] or [sp.S.Zero]
    if terms[0].is_Add:
        terms[:1] = ordered_terms(terms[0], printer.structure)
    return in_order(terms if closing is None else [*terms, order_term(parameter**closing, printer)])


def order_term(size: sp.Expr, printer: Printer) -> sp.Expr:
    """Return O(size), for a power such as δ² or 1/n³."""
    base, power = size.as_base_exp()
    tex = re.sub(r"\^\{(\d)\}$", r"^\1", printer(product(sp.S.One, {base: abs(int(power))})))
    return Typeset(f"O({'1/' * bool(power < 0)}{tex})")


def by_size(value: sp.Expr, n: sp.Symbol, to: sp.Expr, printer: Printer) -> list[sp.Expr]:
    """Return the terms of a sum of powers of n, or of n − `to`, from the largest down."""
    rounded = {number: Typeset(f"#{k}") for k, number in enumerate(value.atoms(sp.Float))}
    series = first_terms(value.xreplace(rounded), n, to, _MOST_TERMS)
    base, direction = (n, -1) if to.is_infinite else (series.small, 1)
    back = {name: number for number, name in rounded.items()}
    terms = []
    for k, part in series.coefficients.items():
        coefficient = tidy(part, printer.structure).xreplace(back)
        term = factored(coefficient, printer, {base: direction * k} if k else {})
        terms += ordered_terms(term, printer.structure) if term.is_Add else [term]
    return terms


def _by_sites(value: sp.Expr, printer: Printer) -> sp.Expr:
    """Collect the answer for every start: one factored coefficient for each product of the ξ."""
    if not value.has(Labelled, Typeset) or value.has(sp.Float, sp.oo, -sp.oo, sp.zoo, sp.nan):
        return value
    if value.has(Letter):  # a formula for every graph comes grouped as it is best read
        return value
    terms = []
    for monomial, parts in _multiplied_out(value).items():
        total = sp.Add(*parts)
        if len(parts) > 1 and not total.free_symbols.isdisjoint(printer.structure):
            total = tidy(scalar(total), printer.structure)
        flat = [*map(_flattened, sp.Add.make_args(total))]
        number, powers = _over_one_line(flat) if len(flat) > 1 else flat[0]
        if number != 0:
            terms.append(sp.Mul(product(number, powers), monomial, evaluate=False))
    return sp.Add(*terms, evaluate=False)


def _multiplied_out(value: sp.Expr) -> dict[sp.Expr, list[sp.Expr]]:
    """Return the terms of the coefficient of each product of the sites' symbols."""
    if not value.has(Labelled, Typeset):
        return {sp.S.One: [value]}
    if value.is_Add:
        pairs = [pair for term in value.args for pair in _multiplied_out(term).items()]
    elif value.is_Mul:
        left, right = (_multiplied_out(part).items() for part in value.as_two_terms())
        pairs = [(m * n, [a * b for a in As for b in Bs]) for m, As in left for n, Bs in right]
    else:
        pairs = [(value, [sp.S.One])]
    found: dict[sp.Expr, list[sp.Expr]] = {}
    for monomial, parts in pairs:
        found.setdefault(monomial, []).extend(parts)
    return found


def factored(value: sp.Expr, printer: Printer, front: Powers | None = None) -> sp.Expr:
    """Return `front` times a sum, with what its terms share, or their denominator, in front."""
    front = front or {}
    if value.has(sp.oo, -sp.oo, sp.zoo, sp.nan):
        return beside(product(sp.S.One, front), value)
    if not value.is_Add:
        number, powers = factors(value)
        return product(number, _times(powers, front))
    if _is_graded([*map(factors, value.args)], printer.structure):
        return beside(product(sp.S.One, front), value)
    terms = [_flattened(term) for term in value.args]
    shapes = []
    for number, powers in _common_factors(terms, printer):
        inner = sp.Add(*(_divided(term, number, powers) for term in terms), evaluate=False)
        shapes.append(beside(product(number, _times(powers, front)), inner))
    # The earlier shapes hold fewer fractions, which is worth a little width.
    return min(enumerate(shapes), key=lambda s: ems(printer(s[1])) * (1 + s[0] / 4))[1]


def one_fraction(value: sp.Expr, printer: Printer) -> sp.Expr:
    """Return a sum over its common denominator, if that is narrower."""
    if not value.is_Add:
        return value
    number, powers = _over_one_line([_flattened(term) for term in value.args])
    # As a coefficient, the sum would need parentheses.
    return min(value, product(number, powers), key=lambda shape: ems(printer.factor(shape)))


def _over_one_line(terms: list[Term]) -> Term:
    """Return a sum as a product of its common factor and a sum without denominators."""
    number, powers = _content([number for number, _ in terms]), _lowest_powers(terms)
    inner = sp.Add(*(_divided(term, number, powers) for term in terms), evaluate=False)
    return number, _times(powers, {inner: 1})


def _lowest_powers(terms: list[Term]) -> Powers:
    bases = dict.fromkeys(base for _, powers in terms for base in powers)
    lowest = {base: min(powers.get(base, 0) for _, powers in terms) for base in bases}
    return {base: power for base, power in lowest.items() if power}


def _flattened(term: sp.Expr) -> Term:
    """Take the denominators out of a term's inner sums."""
    number, powers = factors(term)
    flat = Powers()
    for base, power in powers.items():
        parts = {base: power}
        if base.is_Add and power == 1:
            content, parts = _over_one_line([*map(factors, base.args)])
            number *= content
        flat = _times(flat, parts)
    return number, flat


def _times(left: Powers, right: Powers) -> Powers:
    sums = {base: left.get(base, 0) + right.get(base, 0) for base in left | right}
    return {base: power for base, power in sums.items() if power}


def _divided(term: Term, number: sp.Expr, powers: Powers) -> sp.Expr:
    rest = _times(term[1], {base: -power for base, power in powers.items()})
    return product(term[0] if number == 1 else term[0] / number, rest)


def _content(numbers: list[sp.Expr]) -> sp.Expr:
    """Return the rational that leaves coprime integers, if it and they are short; else ±1."""
    sign = sp.Integer(-1 if all(number < 0 for number in numbers) else 1)
    if not all(n.is_Rational and max(abs(n.p), n.q) < _LONGEST_COMMON_NUMBER for n in numbers):
        return sign
    below = reduce(lcm, (number.q for number in numbers))
    above = reduce(gcd, (abs(number.p) for number in numbers))
    return sign * sp.Rational(above, below) if below < _LONGEST_COMMON_NUMBER else sign


def _common_factors(terms: list[Term], printer: Printer) -> list[Term]:
    """List what might go in front: all denominators, only what every term has, or nothing."""
    numbers = [number for number, _ in terms]
    content = _content(numbers)
    number = sp.sign(content) if printer.rounds else content
    cleared, shared = _lowest_powers(terms), Powers()
    for base in cleared:
        found = [powers.get(base, 0) for _, powers in terms]
        if min(found) > 0 or max(found) < 0:
            shared[base] = min(found, key=abs)
    fractions = all(min(powers.values(), default=0) < 0 for _, powers in terms)
    return [(number, cleared)] * fractions + [(number, shared), (sp.sign(content), {})]


def _is_graded(terms: list[Term], structure: Collection[sp.Symbol]) -> bool:
    """Tell whether the terms are orders in one size, as in c/n + (b − c)/n²."""
    bases = {base for _, powers in terms for base in powers}
    sizes = {base for base in bases if base.free_symbols <= set(structure)}
    if len(sizes) != 1 or not (size := min(sizes)).is_Symbol:
        return False
    orders = {powers.get(size, 0) for _, powers in terms}
    games = [set(powers) - sizes for _, powers in terms]
    mixed = any(base.is_Add for base in bases) or games.count(games[0]) > 1
    return mixed and len(orders) == len(terms) and min(orders) < 0


def as_series(value: sp.Expr) -> tuple[list[sp.Expr], sp.Symbol, int | None] | None:
    """Return the coefficients, the parameter and the O term's order, for a polynomial in δ or s."""
    named = {symbol.name: symbol for symbol in value.free_symbols if symbol.is_Symbol}
    parameter = named.get("delta", named.get("s"))
    if parameter is None or not value.is_Add:
        return None
    orders: dict[int, list[sp.Expr]] = {}
    closing = None
    for term in value.args:
        number, powers = factors(term.expr if term.is_Order else term)
        k = powers.pop(parameter, 0)
        if not 0 <= k <= 1000 or any(base.has(parameter) for base in powers):
            return None
        if not term.is_Order:
            orders.setdefault(k, []).append(sp.Mul(number, *(b**n for b, n in powers.items())))
        elif powers or not k or term.variables != (parameter,) or any(term.point):
            return None
        else:
            closing = k
    sums = [sp.Add(*orders.get(k, [])) for k in range(max(orders) + 1)]
    return [*map(_collected, sums)], parameter, closing


def sizes_in(value: sp.Basic) -> frozenset[sp.Symbol]:
    """Guess which symbols are sizes and weights: those in denominators."""
    below = (power.base for power in value.atoms(sp.Pow) if power.exp.is_negative)
    return frozenset(symbol for base in below for symbol in base.free_symbols)


def _collected(value: sp.Expr) -> sp.Expr:
    if value.has(sp.Float, sp.oo, -sp.oo, sp.zoo, sp.nan) or not value.is_Add:
        return value
    collected = tidy(scalar(value), sizes_in(value))
    return collected if sp.count_ops(collected) <= 2 * sp.count_ops(value) else value
