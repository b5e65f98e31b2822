"""The values over which a statement is decided, and the signs that are evident there."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import sympy as sp

from symfix.algebra.balls import ball, precision
from symfix.algebra.scalars import scalar, to_sympy
from symfix.errors import ModelError
from symfix.populations.validity import Validity, at_least
from symfix.regions.statements import ANY_SIGN, Every, Reader, Signs, Statement


class Domain:
    """Conditions on the symbols that `read` has met, and on any others that they bring in.

    Attributes
    ----------
    conditions : list of Statement
        All of these hold, the symbols' own assumptions included.
    whole : list of sympy.Expr
        These are whole numbers.
    symbols : list of sympy.Symbol
        All the symbols, by name.
    """

    def __init__(self, read: Reader, validity: Validity, given: Iterable[Any]) -> None:
        booleans, whole = [*validity.relations], [*validity.whole]
        for boolean in given:
            for part in boolean.args if isinstance(boolean, sp.And) else [boolean]:
                if isinstance(part, sp.Contains) and part.args[1] == sp.S.Integers:
                    whole.append(part.args[0])
                else:
                    booleans.append(part)
        self.conditions: list[Statement] = [*map(read, booleans)]
        whole = [*map(read.expression, whole)]
        declared = read.declared()
        self.conditions += map(read, declared.relations)
        whole = list(dict.fromkeys([*whole, *declared.whole]))
        self._integers = {n: sp.Dummy(integer=True) for n in whole if n.is_Symbol}
        self.whole = [n for n in whole if n.is_Symbol or not self._is_whole(n)]
        self.symbols = [read.symbols[name] for name in sorted(read.symbols)]
        bounds = (self._bound(read, b) for b in [*booleans, *declared.relations])
        self._bounds = Validity(tuple(r for bound in bounds for r in bound.relations))
        self._signs: dict[sp.Expr, Signs] = {}

    def _is_whole(self, value: sp.Expr) -> bool:
        """Tell whether the whole symbols evidently make a value whole."""
        counts = value.xreplace(self._integers)
        return value.free_symbols <= self._integers.keys() and bool(counts.is_integer)

    def _bound(self, read: Reader, boolean: Any) -> Validity:
        """Return an inequality in the form in which a `Validity` reads signs from it."""
        if not isinstance(boolean, sp.Gt | sp.Ge | sp.Lt | sp.Le) or boolean.has(sp.oo, -sp.oo):
            return Validity()
        gap = read.expression(boolean.gts) - read.expression(boolean.lts)
        if not gap.is_polynomial():
            return Validity()
        strict = isinstance(boolean, sp.Gt | sp.Lt)
        if not strict or self._is_whole(gap):
            return at_least(gap, int(strict))
        return Validity(tuple(sp.Gt(*r.args, evaluate=False) for r in at_least(gap, 0).relations))

    @property
    def statement(self) -> Statement:
        """All the conditions as one."""
        return Every(tuple(self.conditions))

    def signs(self, factor: sp.Expr) -> Signs:
        """Return the signs that a factor may have, for all that the lower bounds show."""
        if factor not in self._signs:
            self._signs[factor] = self._bounds.signs(factor)
        return self._signs[factor]

    def least(self, symbol: sp.Symbol) -> int | None:
        """Return a whole number below which a whole symbol does not go, if one is stated."""
        bounds = (r.rhs for r in self._bounds.relations if r.lhs == symbol and r.rhs.is_Rational)
        return max((int(sp.ceiling(bound)) for bound in bounds), default=None)


def number_signs(value: sp.Expr) -> Signs:
    """Return the sign of a number: no sign if it is not real, and all if SymPy cannot tell."""
    value = value.doit() if value.has(sp.Sum, sp.Product) else value
    if not value.is_number:
        return ANY_SIGN
    with suppress(ModelError), precision(256):  # much the quickest, but it cannot show a 0
        if (found := ball(value, {})) > 0 or found < 0:
            return frozenset({1 if found > 0 else -1})
    if value.has(sp.nan, sp.zoo, sp.oo, -sp.oo) or value.is_real is False:
        return frozenset()
    value = value if value.is_Rational else to_sympy(scalar(value))
    facts = {1: value.is_positive, -1: value.is_negative, 0: value.is_zero}
    return frozenset(side for side, fact in facts.items() if fact) or ANY_SIGN
