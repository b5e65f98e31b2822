"""Statements about real numbers, reduced to the signs of irreducible factors.

A relation such as a/b > c becomes a `Sign`: the factors of a/b − c, and the signs that their
product may have. Negations are pushed down to the relations, so that only `Every` and `Either`
stand above them. At a pole a relation and its negation both fail.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, TypeAlias

import sympy as sp

from symfix.algebra.exact import brief, exact
from symfix.algebra.scalars import Scalar, atoms, scalar, to_sympy
from symfix.errors import ModelError
from symfix.populations.validity import Validity

Signs: TypeAlias = frozenset[int]
ANY_SIGN = frozenset({-1, 0, 1})
RELATIONS: dict[Signs, Any] = {
    frozenset({1}): sp.Gt,
    frozenset({0, 1}): sp.Ge,
    frozenset({-1}): sp.Lt,
    frozenset({-1, 0}): sp.Le,
    frozenset({0}): sp.Eq,
    frozenset({-1, 1}): sp.Ne,
}
_SIGNS = {relation: signs for signs, relation in RELATIONS.items()}
_DECLARED = {
    "positive": sp.Gt,
    "nonnegative": sp.Ge,
    "negative": sp.Lt,
    "nonpositive": sp.Le,
    "nonzero": sp.Ne,
}
_BY_CASES = sp.Piecewise, sp.Abs, sp.sign, sp.Max, sp.Min


@dataclass(frozen=True)
class Decision:
    """An answer that is proved, or None with the `reason`; and the values that show it, if any."""

    truth: bool | None
    witness: Mapping[sp.Symbol, sp.Expr] | None = None
    reason: str = ""


@dataclass(frozen=True)
class Sign:
    """The product of the `factors`, each to its power, is defined and has an `allowed` sign."""

    factors: tuple[tuple[sp.Expr, int], ...]
    allowed: Signs


@dataclass(frozen=True)
class Every:
    """All the parts hold."""

    parts: tuple["Statement", ...]


@dataclass(frozen=True)
class Either:
    """At least one of the parts holds."""

    parts: tuple["Statement", ...]


Statement: TypeAlias = Sign | Every | Either


def has_sign(value: sp.Expr, allowed: Iterable[int]) -> Sign:
    """Return the statement that a value, which is known to be defined, has one of these signs."""
    return Sign(((value, 1),), frozenset(allowed))


def factors_of(statement: Statement) -> list[sp.Expr]:
    """Return the distinct factors on whose signs the statement depends."""
    if isinstance(statement, Sign):
        return list(dict.fromkeys(factor for factor, _ in statement.factors))
    return list(dict.fromkeys(factor for part in statement.parts for factor in factors_of(part)))


def symbols_of(statement: Statement) -> set[sp.Symbol]:
    """Return the symbols in its factors."""
    return {symbol for factor in factors_of(statement) for symbol in factor.free_symbols}


def is_polynomial(factor: sp.Expr) -> bool:
    """Tell whether a factor is a polynomial in symbols, with rational coefficients."""
    return all(isinstance(atom, sp.Symbol) for atom in atoms(scalar(factor)))


def truth(statement: Statement, signs: Callable[[sp.Expr], Signs]) -> bool | None:
    """Tell whether it holds, given the signs that each factor may have; None if that depends."""
    if isinstance(statement, Sign):
        products, poles = {1}, False
        for factor, power in statement.factors:
            possible = signs(factor)
            if power < 0 and 0 in possible:
                possible, poles = possible - {0}, True
            products = {p * s ** abs(power) for p in products for s in possible}
        if not products & statement.allowed:
            return False
        return True if products <= statement.allowed and not poles else None
    deciding = isinstance(statement, Either)
    result: bool | None = not deciding
    for part in statement.parts:
        if (found := truth(part, signs)) is deciding:
            return deciding
        result = None if found is None else result
    return result


def reduced(statement: Statement, signs: Callable[[sp.Expr], Signs]) -> Statement:
    """Return the statement without the factors and the parts that known signs settle."""
    if (known := truth(statement, signs)) is not None:
        return Every(()) if known else Either(())
    if not isinstance(statement, Sign):
        parts = (reduced(part, signs) for part in statement.parts)
        return type(statement)(tuple(part for part in parts if part != type(statement)(())))
    kept, allowed = [], statement.allowed
    for factor, power in statement.factors:
        if signs(factor) not in ({1}, {-1}):
            kept.append((factor, power))
        elif signs(factor) == {-1} and power % 2:
            allowed = frozenset(-s for s in allowed)
    return Sign(tuple(kept), allowed)


class Reader:
    """Reads SymPy Booleans, with one symbol for each name, and notes what those were declared."""

    def __init__(self) -> None:
        self.symbols: dict[str, sp.Symbol] = {}
        self._met: set[sp.Symbol] = set()

    def expression(self, value: sp.Expr) -> sp.Expr:
        """Return the value, exact and in this reader's symbols."""
        found = sorted((v for v in value.free_symbols if isinstance(v, sp.Symbol)), key=sp.srepr)
        self._met.update(found)
        first = {v: self.symbols.setdefault(v.name, v) for v in found}
        return exact(value.xreplace({v: w for v, w in first.items() if v != w}), "a side")

    def declared(self) -> Validity:
        """Return what the assumptions of the symbols met so far say."""
        relations, whole = [], []
        for symbol in sorted(self._met, key=sp.srepr):
            facts, first = symbol.assumptions0, self.symbols[symbol.name]
            kinds = [kind for fact, kind in _DECLARED.items() if facts.get(fact)]
            relations += [kind(first, 0, evaluate=False) for kind in kinds[:1]]
            whole += [first] if facts.get("integer") else []
            if facts.get("even") or facts.get("odd"):
                remainder = sp.Mod(first, 2, evaluate=False)
                relations.append(sp.Eq(remainder, int(facts["odd"]), evaluate=False))
        return Validity(tuple(relations), tuple(whole))

    def __call__(self, boolean: Any, holds: bool = True) -> Statement:
        """Return the statement that `boolean` holds, or that it is false."""
        every, either = (Every, Either) if holds else (Either, Every)
        if boolean is sp.true or boolean is sp.false:
            return every(()) if boolean else either(())
        if type(boolean) in _SIGNS and all(isinstance(s, sp.Expr) for s in boolean.args):
            signs = _SIGNS[type(boolean)]
            return self._relation(boolean.lhs, boolean.rhs, signs if holds else ANY_SIGN - signs)
        if isinstance(boolean, sp.And | sp.Or):
            kind = every if isinstance(boolean, sp.And) else either
            return kind(tuple(self(part, holds) for part in boolean.args))
        if isinstance(boolean, sp.Not):
            return self(boolean.args[0], not holds)
        if isinstance(boolean, sp.Implies):
            return either((self(boolean.args[0], not holds), self(boolean.args[1], holds)))
        if isinstance(boolean, sp.Equivalent):
            return every(tuple(self._if(a, b, holds) for a, b in pairwise(boolean.args)))
        if isinstance(boolean, sp.Xor):
            return self._if(boolean.args[0], sp.Xor(*boolean.args[1:]), not holds)
        if isinstance(boolean, sp.ITE):
            test, yes, no = boolean.args
            cases = (self(test), self(yes, holds)), (self(test, False), self(no, holds))
            return Either(tuple(map(Every, cases)))
        advice = "Write one with <, <=, sympy.Eq or sympy.Ne, and join several with & or |."
        if isinstance(boolean, bool):
            advice = f"Python's == and != compare how two formulas are written. {advice}"
        raise ModelError(f"{brief(boolean)} is no SymPy relation. {advice}")

    def _if(self, first: Any, second: Any, alike: bool) -> Statement:
        """Return the statement that two Booleans are alike in truth, or unlike."""
        cases = ((self(first, case), self(second, case == alike)) for case in (True, False))
        return Either(tuple(map(Every, cases)))

    def _relation(self, left: sp.Expr, right: sp.Expr, allowed: Signs) -> Statement:
        if left in (sp.oo, -sp.oo) or right in (sp.oo, -sp.oo):
            ranks = [(side == sp.oo) - (side == -sp.oo) for side in (left, right)]
            side = (ranks[0] > ranks[1]) - (ranks[0] < ranks[1])
            return Every(()) if side in allowed else Either(())
        sides = sp.Tuple(left, right)
        if split := next((p for p in sp.preorder_traversal(sides) if type(p) in _BY_CASES), None):
            cases = (
                (*(self(*test) for test in tests), self._relation(other[0], other[1], allowed))
                for tests, value in _cases(split)
                for other in [sides.xreplace({split: value})]
                if not other.has(sp.nan, sp.zoo)
            )
            return Either(tuple(map(Every, cases)))
        left, right = self.expression(left), self.expression(right)
        try:
            gap = _factored(scalar(left) - scalar(right), allowed)
            return Every((gap, *dict.fromkeys(_defined(sp.Tuple(left, right)))))
        except ZeroDivisionError:
            return Either(())


def irreducibles(value: Scalar) -> tuple[int, list[tuple[sp.Expr, int]]]:
    """Return the sign of a value's constant factor, and its other factors with their powers."""
    number, factors = 1, []
    for factor in sp.Mul.make_args(to_sympy(value)):
        base, power = factor.args if factor.is_Pow and factor.exp.is_Integer else (factor, 1)
        if base.is_Rational:
            number *= int(sp.sign(base))
            continue
        base = base.primitive()[1]  # SymPy multiplies a number into a lone sum
        if base.could_extract_minus_sign():
            base, number = -base, -number if power % 2 else number
        factors.append((base, int(power)))
    return number, factors


def _factored(value: Scalar, allowed: Iterable[int]) -> Sign:
    number, factors = irreducibles(value)
    return Sign(tuple(factors), frozenset(s for s in ANY_SIGN if s * number in {*allowed}))


def _defined(sides: sp.Basic) -> Iterator[Sign]:
    """Yield that no denominator is 0, even one that cancels, and that roots and logs are real."""
    for part in sp.ordered(sides.atoms(sp.Pow, sp.log)):
        if not part.free_symbols <= sides.free_symbols or part.is_number:
            continue  # a term of a sum, or a number
        if isinstance(part, sp.log):
            yield _factored(scalar(part.args[0]), {1})
        elif part.exp.is_Rational and not (part.exp.is_Integer and part.exp > 0):
            signs = ANY_SIGN if part.exp.is_Integer else frozenset({0, 1})
            yield _factored(scalar(part.base), signs - {0} if part.exp < 0 else signs)


def _cases(part: sp.Expr) -> Iterator[tuple[list[tuple[Any, bool]], sp.Expr]]:
    """Yield each value of a function by cases, after the Booleans that must hold or be false."""
    if isinstance(part, sp.Piecewise):
        for n, (value, test) in enumerate(part.args):
            yield [*((earlier, False) for _, earlier in part.args[:n]), (test, True)], value
    elif isinstance(part, sp.Max | sp.Min):
        beats = sp.Ge if isinstance(part, sp.Max) else sp.Le
        for value in part.args:
            yield [(beats(value, other, evaluate=False), True) for other in part.args], value
    else:
        for side in ANY_SIGN:
            test = RELATIONS[frozenset({side})](part.args[0], 0, evaluate=False)
            yield [(test, True)], side * (part.args[0] if isinstance(part, sp.Abs) else sp.S.One)
