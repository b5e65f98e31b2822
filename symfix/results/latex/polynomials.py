"""A long polynomial in several sizes and weights, collected in one of them."""

from collections.abc import Collection
from functools import lru_cache

import sympy as sp

from symfix.algebra.scalars import scalar, to_sympy
from symfix.results.latex.shapes import Typeset, factors, in_order, natural, product
from symfix.results.symbols import Labelled

_LONG = 7  # terms
_UNIT = Typeset("1")  # keeps SymPy from multiplying a number into a sum


def collected(value: sp.Expr, structure: Collection[sp.Symbol]) -> sp.Expr:
    """Return a long polynomial by descending powers of one symbol, each coefficient factored.

    Any other sum is returned as it is.
    """
    if type(value) is not sp.Add or len(value.args) < _LONG:
        return value
    symbols = value.free_symbols
    plain = (v in structure and not isinstance(v, Labelled | Typeset) for v in symbols)
    return _collected(value) if len(symbols) > 1 and all(plain) else value


@lru_cache(maxsize=1024)
def _collected(value: sp.Expr) -> sp.Expr:
    terms = [*map(factors, value.args)]
    for number, powers in terms:
        monomial = all(base.is_Symbol and power > 0 for base, power in powers.items())
        if not (monomial and number.is_Rational):
            return value

    def groups(symbol: sp.Symbol) -> int:
        return len({powers.get(symbol, 0) for _, powers in terms})

    main = min(value.free_symbols, key=lambda symbol: (groups(symbol), natural(symbol)))
    if 2 * groups(main) > len(terms):  # there is little to collect
        return value
    parts: dict[int, list[sp.Expr]] = {}
    for number, powers in terms:
        rest = (base**power for base, power in powers.items() if base != main)
        parts.setdefault(powers.get(main, 0), []).append(sp.Mul(number, *rest))
    written = []
    for power in sorted(parts, reverse=True):
        number, powers = factors(to_sympy(scalar(sp.Add(*parts[power])), _UNIT))
        del powers[_UNIT]
        written.append(product(number, powers | {main: power}))
    return in_order(written)
