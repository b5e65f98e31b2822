"""The Fourier representation Σ_I c_I x_I of a pseudo-Boolean function written in SymPy."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from math import comb, prod
from typing import TypeAlias

import sympy as sp

from symfix.algebra.exact import is_undefined
from symfix.algebra.joining import union
from symfix.algebra.scalars import ZERO, scalar
from symfix.algebra.tensor import Entries, Site, Sites, Subset, Tensor
from symfix.costs import costs
from symfix.errors import ModelError, TooLargeError

Polynomial: TypeAlias = dict[Subset, sp.Expr]


def multilinear(expression: sp.Expr, x: Mapping[sp.Symbol, Site], what: str) -> Polynomial:
    """Return {I: c_I}, where `x` maps the state's symbols to their sites.

    >>> p, q = sp.symbols("p q")
    >>> multilinear(sp.Max(p, q) + p**2, {p: 0, q: 1}, "the payoff")
    {(0,): 2, (1,): 1, (0, 1): -1}
    """
    mentioned = sorted(expression.free_symbols & x.keys(), key=x.__getitem__)
    if not mentioned:
        return {(): in_state(expression, {}, what)} if expression != 0 else {}
    if expression.is_Symbol:
        return {(x[expression],): sp.S.One}
    if expression.is_Add:
        return _sum(item for term in expression.args for item in multilinear(term, x, what).items())
    if (
        expression.is_Pow
        and expression.exp.is_Integer
        and 0 < expression.exp <= costs.nonpolynomial_sites
    ):
        return _expanded([multilinear(expression.base, x, what)] * int(expression.exp), what)
    if expression.is_Mul:
        try:
            return _expanded([multilinear(f, x, what) for f in expression.args], what)
        except ModelError:  # x/(x + y) times a guard that is 0 at the pole, perhaps
            pass
    return _moebius(expression, mentioned, x, what)


def _sum(terms: Iterable[tuple[Subset, sp.Expr]]) -> Polynomial:
    grouped = defaultdict(list)
    for subset, value in terms:
        grouped[subset].append(value)
    return {I: value for I, values in grouped.items() if (value := sp.Add(*values)) != 0}


def _expanded(factors: list[Polynomial], what: str) -> Polynomial:
    sites = len({site for factor in factors for I in factor for site in I})
    degree = sum(max(map(len, factor), default=0) for factor in factors)
    if (
        min(prod(map(len, factors)), sum(comb(sites, n) for n in range(degree + 1)))
        > costs.fourier_terms
    ):
        raise TooLargeError(
            f"{what} has degree up to {min(degree, sites)} in {sites} sites, and so more than "
            f"{costs.fourier_terms:,} Fourier coefficients. Lower its degree, or use a sparser "
            "graph."
        )
    return reduce(_product, factors)


def _product(left: Polynomial, right: Polynomial) -> Polynomial:
    return _sum((union(I, J), p * q) for I, p in left.items() for J, q in right.items())


def _moebius(
    expression: sp.Expr, mentioned: Sequence[sp.Symbol], x: Mapping[sp.Symbol, Site], what: str
) -> Polynomial:
    """Return c_I = Σ_{J ⊆ I} (−1)^{|I|−|J|} f(1_J), over just the sites that f mentions."""
    n = len(mentioned)
    if n > costs.nonpolynomial_sites:
        raise TooLargeError(
            f"{what} is no polynomial and depends on {n} sites, so its Fourier expansion has "
            f"2^{n} terms; the limit is {costs.nonpolynomial_sites} sites. Write it as a "
            "polynomial of low degree, or use a sparser graph."
        )
    values = []
    for mask in range(2**n):
        state = {symbol: sp.Integer(mask >> bit & 1) for bit, symbol in enumerate(mentioned)}
        values.append(in_state(expression, state, what))
    for bit in range(n):
        for mask in range(2**n):
            if mask >> bit & 1:
                values[mask] -= values[mask ^ 1 << bit]
    return {
        tuple(x[symbol] for bit, symbol in enumerate(mentioned) if mask >> bit & 1): value
        for mask, value in enumerate(values)
        if value != 0
    }


def in_state(expression: sp.Expr, state: Mapping[sp.Symbol, sp.Integer], what: str) -> sp.Expr:
    """Return the value in one state, which must be finite."""
    try:
        value = expression.xreplace(state)
    except (TypeError, ValueError):  # a comparison with nan
        value = sp.nan
    if not is_undefined(value):
        return value
    named = (v for v in state if v in expression.free_symbols and not v.is_Dummy)
    shown = ", ".join(f"{v} = {state[v]}" for v in named)
    raise ModelError(
        f"{what} is undefined or not real {f'where {shown}' if shown else 'in some state'}. Give "
        "that case a value with sympy.Piecewise."
    )


def tensor_of(
    sites: Sites, axes: Sequence[sp.Symbol], polynomials: Mapping[tuple[Site, ...], Polynomial]
) -> Tensor:
    """Return the tensor that has the given polynomial at each tuple of sites."""
    parts: dict[sp.Expr, Entries] = defaultdict(dict)
    for at, polynomial in polynomials.items():
        for subset, coefficient in polynomial.items():
            key = sites.canonical(at, subset)
            for tag, number in sp.expand_mul(coefficient).as_coefficients_dict().items():
                parts[tag][key] = parts[tag].get(key, ZERO) + scalar(sp.S(number)) * sites.count(at)
    return Tensor.summing(sites, axes, parts.items())
