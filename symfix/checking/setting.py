"""What a relation is judged in: the derived result, narrowed by the claim's side conditions."""

from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property

import sympy as sp

from symfix.checking import large, quantities
from symfix.checking.configurations import Configurations
from symfix.checking.domain import Domain, Graphs, guessed
from symfix.checking.numbers import Point, literal, variables
from symfix.checking.origin import Origin
from symfix.checking.proof import Unclear
from symfix.checking.statements import INEQUALITIES, Link
from symfix.checking.terms import BigO, Entry, Term
from symfix.checking.values import Values
from symfix.errors import ModelError
from symfix.populations.validity import Validity, parity
from symfix.regions import for_some
from symfix.results.text import text


@dataclass(frozen=True)
class Setting:
    """An origin, and what the side conditions say."""

    origin: Origin
    bounds: tuple[sp.Basic, ...] = ()  # inequalities
    fixed: Point = field(default_factory=dict)  # equations, solved
    limits: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()  # N → ∞, or N ≫ 1
    is_weak: bool = False  # δ → 0, or δ ≪ 1
    letters: Mapping[sp.Symbol, sp.Symbol] = field(default_factory=dict)  # the claim's own

    @property
    def large(self) -> sp.Symbol | None:
        """The size that is said to be large, if that is the one limit."""
        return self.limits[0][0] if [to for _, to in self.limits] == [sp.oo] else None

    @cached_property
    def _narrowed(self) -> Origin:
        if not self.bounds:
            return self.origin
        narrowed = copy(self.origin)  # a limit may depend on a side condition, such as r > 1
        narrowed.granted = self.bounds
        return narrowed

    def values(self, order: int = 1, is_exact: bool = False) -> Values:
        """Return an evaluator for one relation."""
        return Values(self._narrowed, self.fixed, order, is_exact)

    def at(self, origin: Origin) -> "Setting":
        """Return the same conditions for another origin."""
        return replace(self, origin=origin)

    def domain(self, values: Values) -> Domain:
        """Return where a relation must hold, given what its sides rested on."""
        origin = self.origin
        validity = origin.conditions or guessed(origin.symbols)
        for more in values.validities:
            validity = validity if more == validity else validity & more
        validity = replace(validity, relations=validity.relations + self.bounds)
        if self.fixed:
            validity = validity.at(self.fixed)
        defined = (e for rho in values.roots for e in quantities.where_defined(rho))
        earlier = origin.question.values if origin.question else {}
        fixed = {v: value for v, value in earlier.items() if v in origin.meanings}
        if origin.every_graph:
            return Graphs(validity, True, fixed=self.fixed, letters=origin.every_graph)
        return Domain(
            validity,
            origin.conditions is not None,
            Configurations(origin.meanings, origin.population),
            {**fixed, **self.fixed},
            tuple(e.xreplace(self.fixed) for e in defined),
        )

    def caveats(self, point: Point) -> list[str]:
        """Return why a counterexample may be no real member, if it may not."""
        origin = self.origin
        if point and origin.conditions is None:
            return [
                "it may be no real member, as nothing says which are valid: give model= for that"
            ]
        if (
            origin.is_bare
            and origin.model
            and point.keys() - origin.model._process.symbols - {origin.parameter}
        ):
            return ["it may be no real member: the model does not say what all these symbols are"]
        return []


def setting(origin: Origin, given: Iterable[Link]) -> Setting:
    """Sort the side conditions by kind. Refuse those that no member meets."""
    bounds, fixed, limits, is_weak = list[sp.Basic](), dict[sp.Symbol, sp.Expr](), [], False
    delta, lesser = origin.parameter, set[sp.Symbol]()
    for link in given:
        left, right = (literal(side).xreplace(fixed) for side in link.sides)
        if left.has(Term, BigO) or right.has(Term, BigO):
            raise Unclear("a side condition must be about the model's symbols alone")
        if origin.every_graph and (left.has(Entry) or right.has(Entry)):
            if link.sign not in INEQUALITIES:
                raise Unclear("a side condition on indexed letters must be an inequality")
            left, right = map(origin.every_graph.in_own_letters, (left, right))
        if link.sign in ("→", "≫", "≪"):
            symbol, to = _limit(left, link.sign, right, delta)
            lesser |= variables(left, right) - {symbol}
            is_weak |= (symbol, to) == (delta, 0)
            limits += [(symbol, to)] * ((symbol, to) != (delta, 0))
        elif left.is_infinite or right.is_infinite:
            raise Unclear("write a side condition on ∞ with →")
        elif isinstance(link.left, sp.Mod):
            bounds += parity(link.left.args[0], int(right)).relations
        elif link.sign == "=":
            symbol, value = _solved(left - right, left, delta)
            fixed = {v: old.xreplace({symbol: value}) for v, old in fixed.items()} | {symbol: value}
        else:
            kind = INEQUALITIES[link.sign]
            relation = kind(left, right, evaluate=False)
            bounds.append(relation.reversed if kind in (sp.Lt, sp.Le) else relation)
    limits.sort(key=lambda limit: limit[0] in lesser)  # in 1 ≪ d ≪ N, N grows first
    found = Setting(origin, (*bounds,), fixed, (*dict.fromkeys(limits),), is_weak)
    validity = found.domain(found.values()).for_proofs if bounds or fixed or limits else Validity()
    if (bounds or fixed) and for_some(sp.true, validity).truth is False:
        raise ModelError(
            "No member meets the claim's side conditions, which with the result's own are "
            f"{', '.join(map(text, validity.relations))}. Mend one of them."
        )
    for symbol in fixed.keys() & dict(limits).keys():
        raise Unclear(f"a side condition fixes {symbol}, so it has no limit")
    if found.large is not None:
        large.check_grows(found.large, validity.relations)
    return found


def _limit(
    left: sp.Expr, sign: str, right: sp.Expr, delta: sp.Symbol | None
) -> tuple[sp.Symbol, sp.Expr]:
    def growing(size: sp.Expr) -> sp.Symbol | None:  # the n of a star's N = n + 1
        slope, symbol = size.as_coeff_Add()[1].as_coeff_Mul()
        return symbol if slope > 0 and symbol.is_Symbol else None

    if sign == "→" and right == sp.oo and (n := growing(left)):
        return n, right
    if sign != "→":
        small, big = (left, right) if sign == "≪" else (right, left)
        if delta is not None and small.has(delta) and small.xreplace({delta: 0}) == 0:
            return delta, sp.S.Zero
        if (n := growing(big)) and not small.has(n):
            return n, sp.oo
        if small.is_Symbol and big.is_number:
            return small, sp.S.Zero
    elif left.is_Symbol and not right.has(left):
        return left, right
    elif len(variables(left)) == 1 and right.is_number and not right.is_infinite:
        return _solved(left - right, left, None)
    raise Unclear(f"cannot tell which limit {text(left)} {sign} {text(right)} speaks of")


def _solved(zero: sp.Expr, left: sp.Expr, delta: sp.Symbol | None) -> tuple[sp.Symbol, sp.Expr]:
    if delta is not None and zero.has(delta):
        raise Unclear(f"a side condition cannot fix {delta}. Check against the chain at that value")
    for symbol in sorted(variables(zero), key=lambda v: (not left.has(v), v.name)):
        if (slope := zero.diff(symbol)).is_Rational and slope:
            return symbol, sp.expand(symbol - zero / slope)
    raise Unclear(f"cannot solve the side condition {text(zero)} = 0 for a symbol")
