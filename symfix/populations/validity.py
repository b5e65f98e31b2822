"""The values of its symbols for which a family, a start or a formula makes sense."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import sympy as sp

from symfix.algebra.exact import brief, exact
from symfix.algebra.scalars import fraction, scalar, to_sympy
from symfix.algebra.signs import evident_signs
from symfix.errors import ModelError
from symfix.notation import _Reserved


@dataclass(frozen=True)
class Validity:
    """SymPy relations that must hold, and expressions that must be whole numbers.

    The `provisos` are conditions on a member's shape, which no relation between sizes can state.
    """

    relations: tuple[sp.Basic, ...] = ()
    whole: tuple[sp.Expr, ...] = ()
    provisos: tuple[str, ...] = ()

    def __and__(self, other: "Validity") -> "Validity":
        if other == Validity():
            return self
        whole = tuple(dict.fromkeys(self.whole + other.whole))
        provisos = tuple(dict.fromkeys(self.provisos + other.provisos))
        return Validity(_without_implied(self.relations + other.relations, whole), whole, provisos)

    def __reduce__(self) -> tuple[Any, ...]:
        # SymPy would unpickle n ≥ 1 as True, if n is declared a positive integer.
        return _restored, ([(r.func, r.args) for r in self.relations], self.whole, self.provisos)

    def broken_by(self, values: Mapping[sp.Symbol, sp.Expr]) -> str | None:
        """Return a condition that the values break, or None."""
        for count in self.whole:
            value = count.xreplace(values)
            if value.is_number and not value.is_Integer:
                return f"{count} is a whole number"
        return next((str(r) for r in self.relations if _restated(r, values) == sp.false), None)

    def at(self, values: Mapping[sp.Symbol, sp.Expr]) -> "Validity":
        """Return what remains to hold once the values are put in; refuse values that break it."""
        if not (broken := self.broken_by(values)):
            relations = (_restated(relation, values) for relation in self.relations)
            whole = (count.xreplace(values) for count in self.whole)
            left = Validity(provisos=self.provisos) & Validity(
                tuple(r for r in relations if r != sp.true),
                tuple(n for n in whole if n.free_symbols),
            )
            if not left.is_empty():
                return left
            broken = ", ".join(map(str, self.relations))
        given = ", ".join(f"{symbol} = {brief(value)}" for symbol, value in values.items())
        raise ModelError(
            f"This holds only where {broken}, so not for {given}. Choose other values, or "
            "build a model of that very population."
        )

    def is_empty(self) -> bool:
        """Tell whether the relations evidently contradict one another."""
        return any(
            _follows(r.rhs - r.lhs, self.relations, strictly=isinstance(r, sp.Ge))
            for r in self.relations
            if isinstance(r, sp.Ge | sp.Gt) and not (r.lhs.is_Symbol and r.rhs.is_number)
        )

    def nonzero(self, values: Iterable[sp.Expr], symbols: Collection[sp.Symbol]) -> "Validity":
        """Add that no factor of the values vanishes, if it holds one of the `symbols`."""
        tops = (to_sympy(fraction(scalar(value))[0]) for value in values)
        factors = {f.base if f.is_Pow else f for top in tops for f in sp.Mul.make_args(top)}
        known = self
        # From the largest constant down, so that n ≥ 2 becomes n ≥ 3 and then n ≥ 4.
        for factor in sorted(factors, key=lambda f: (-f.as_coeff_Add()[0], sp.default_sort_key(f))):
            if factor.has(*symbols) and not any(map(known.is_positive, (factor, -factor))):
                counts = factor.xreplace({n: sp.Dummy(integer=True) for n in known.whole})
                least = counts.is_integer and _follows(factor, known.relations, strictly=False)
                known &= at_least(factor, 1) if least else other_than(factor, 0)
        return known

    def ceilings(self) -> dict[sp.Symbol, int]:
        """Return an upper bound for each whole symbol that one relation bounds by a number."""
        found = {}
        for relation in self.relations:
            constant, rest = sp.expand(relation.lhs - relation.rhs).as_coeff_Add()
            slope, symbol = rest.as_coeff_Mul()
            if (
                isinstance(relation, sp.Ge)
                and symbol.is_Symbol
                and symbol in self.whole
                and slope < 0
            ):
                found[symbol] = int(constant / -slope)
        return found

    def is_positive(self, expression: sp.Expr) -> bool:
        """Tell whether the relations evidently make `expression` positive."""
        return _follows(expression, self.relations, strictly=True)

    def signs(self, expression: sp.Expr) -> frozenset[int]:
        """Return those of −1, 0 and 1 that the relations do not evidently rule out as its sign."""
        for strictly in True, False:
            for side in 1, -1:
                if _follows(side * expression, self.relations, strictly=strictly):
                    return frozenset({side} if strictly else {side, 0})
        return frozenset({-1, 0, 1})


def _restored(relations: Iterable[Any], *others: Any) -> Validity:
    return Validity(tuple(kind(*sides, evaluate=False) for kind, sides in relations), *others)


def at_least(count: sp.Expr, least: Any, *, whole: bool = False) -> Validity:
    """Return the condition count ≥ least, which the caller has checked if both are numbers."""
    gap = sp.expand(count - least)
    integers = (count,) if whole and count.free_symbols else ()
    if not gap.free_symbols:
        return Validity((), integers)
    constant, rest = gap.as_coeff_Add()
    slope, symbol = rest.as_coeff_Mul()
    if symbol.is_Symbol and slope > 0:
        return Validity((sp.Ge(symbol, -constant / slope, evaluate=False),), integers)
    minus = sp.Add(*(term for term in sp.Add.make_args(gap) if term.could_extract_minus_sign()))
    return Validity((sp.Ge(gap - minus, -minus, evaluate=False),), integers)


def other_than(value: sp.Expr, excluded: Any) -> Validity:
    """Return the condition value ≠ excluded."""
    constant, rest = sp.expand(value - excluded).as_coeff_Add()
    return Validity((sp.Ne(rest, -constant, evaluate=False),))


def parity(count: sp.Expr, remainder: int) -> Validity:
    """Return the condition that `count` is even (0) or odd (1); the caller checks a number."""
    symbols = tuple(sorted(count.free_symbols, key=sp.default_sort_key))
    if (count - remainder).xreplace({v: sp.Dummy(integer=True) for v in symbols}).is_even:
        return Validity(whole=symbols)
    return Validity((sp.Eq(sp.Mod(count, 2, evaluate=False), remainder, evaluate=False),))


def positive(expressions: Iterable[sp.Expr]) -> Validity:
    """Return the condition that these weights, and each symbol in them, are positive."""
    given = sorted(set(expressions), key=sp.default_sort_key)
    symbols = sorted({v for e in given for v in e.free_symbols}, key=sp.default_sort_key)
    relations = (sp.Gt(e, 0, evaluate=False) for e in symbols + given if e.free_symbols)
    return Validity() & Validity(tuple(relations))


def _restated(relation: sp.Basic, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Basic:
    sides = [side.xreplace(values) for side in relation.args]
    if any(side.has(sp.nan, sp.zoo, sp.I) for side in sides):
        return sp.false
    gap = sp.expand(sides[0] - sides[1])
    if not gap.free_symbols:
        return relation.func(gap, 0)
    if isinstance(relation, sp.Ge):
        return at_least(*sides).relations[0]
    return relation.func(*sides, evaluate=False)


def _slack(relation: sp.Basic, name: str) -> sp.Symbol:
    """Return a symbol for by how much the relation is met."""
    sign = "positive" if isinstance(relation, sp.Gt) else "nonnegative"
    return _Reserved(name, **{sign: True})


def _follows(expression: sp.Expr, relations: Iterable[sp.Basic], *, strictly: bool) -> bool:
    """Tell whether the lower bounds on symbols, with one more relation, show that it is positive.

    Each bounded symbol is written as its bound plus a slack, so that signs can be read off.
    """
    inequalities = [r for r in relations if isinstance(r, sp.Ge | sp.Gt)]
    bounds = [r for r in inequalities if r.lhs.is_Symbol and r.rhs.is_number]
    bounds.sort(key=lambda r: (r.rhs, isinstance(r, sp.Gt)))
    floors = {r.lhs: r.rhs + _slack(r, f"above{n}") for n, r in enumerate(bounds)}

    def evident(value: sp.Expr) -> bool:
        # A symbol without a bound has no known sign, whatever it was declared to be.
        symbols = enumerate(value.free_symbols - set(slacks))
        values = {v: floors.get(v, _Reserved(f"unbounded{n}")) for n, v in symbols}
        return evident_signs(scalar(value.xreplace(values))) <= ({1} if strictly else {0, 1})

    others = [r for r in inequalities if r not in bounds and r.has(*expression.free_symbols)]
    slacks = [_slack(r, f"slack{n}") for n, r in enumerate(others)]
    return evident(expression) or any(
        evident(form)
        for relation, slack in zip(others, slacks, strict=True)
        for form in _restatements(expression, relation.lhs - relation.rhs - slack)
    )


def _restatements(expression: sp.Expr, zero: sp.Expr) -> Iterator[sp.Expr]:
    """Yield other ways to write `expression`, given that `zero` vanishes."""
    yield expression - zero
    for symbol, slope in zero.as_coefficients_dict().items():
        if symbol.is_Symbol and slope > 0:
            yield expression.xreplace({symbol: symbol - zero / slope})


@lru_cache(maxsize=4096)
def _without_implied(
    relations: tuple[sp.Basic, ...], whole: tuple[sp.Expr, ...]
) -> tuple[sp.Basic, ...]:
    integers = {count: sp.Dummy(integer=True) for count in whole if count.is_Symbol}
    kept = list(dict.fromkeys(relations))
    for relation in list(kept):
        gap, others = relation.lhs - relation.rhs, [r for r in kept if r is not relation]
        if isinstance(relation, sp.Ge | sp.Gt):
            implied = _follows(gap, others, strictly=isinstance(relation, sp.Gt))
        else:
            implied = isinstance(relation, sp.Eq) and gap.xreplace(integers) == 0
        kept = others if implied else kept
    return tuple(kept)


def by_name(given: Mapping[Any, Any], symbols: Iterable[sp.Symbol]) -> dict[sp.Symbol, sp.Expr]:
    """Match each given symbol or name to all `symbols` of that name, whatever their assumptions."""
    known, values = list(symbols), dict[sp.Symbol, sp.Expr]()
    for key, value in given.items():
        matches = [symbol for symbol in known if symbol.name == getattr(key, "name", key)]
        if not matches:
            names = ", ".join(sorted({symbol.name for symbol in known})[:20])
            raise ModelError(
                f"There is no symbol {brief(key)} here; "
                + (f"the symbols are {names}." if names else "there are no symbols at all.")
            )
        values |= dict.fromkeys(matches, exact(value, f"the value of {key}"))
    return values
