"""Where a claim must hold, and the search there for its smallest counterexample."""

import random
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, islice
from typing import Any

import sympy as sp

from symfix.algebra.scalars import RationalFunction, polynomial_to_sympy, scalar, to_sympy
from symfix.checking.configurations import Configurations
from symfix.checking.indexed import EveryGraph, Member
from symfix.checking.names import NO_SIZES
from symfix.checking.numbers import (
    SIGNS,
    Point,
    Rounded,
    certainly_differ,
    cost,
    literal,
    sign_at,
    value_at,
    variables,
)
from symfix.checking.proof import vanishes
from symfix.checking.sums import closed
from symfix.errors import SymfixError
from symfix.families import regular
from symfix.populations.validity import Validity
from symfix.regions import for_some
from symfix.regions.decision import by_sum

Pair = tuple[sp.Expr, sp.Expr]  # what is claimed, and what was derived
_VALUES = [sp.Rational(v) for v in ("1", "2", "3", "1/2", "1/3", "2/3", "1/10", "10")]
_LARGE = sp.Integer(10**6)
_LEAST_TYPICAL, _MOST_TYPICAL = 3, 12  # the least size, and how many members are tried
_MOST_DISTINCT = 4  # more sizes than these all differ only far beyond the search
_SMALL_TRIES, _RANDOM_TRIES = 12, 12  # at each size
_MOST_SIZES, _FEWEST_POINTS = 3000, 40
_SHORT = 200  # terms
_MOST_WORK = 600_000  # operations, summed over all points


@dataclass(frozen=True)
class Domain:
    """The conditions on the symbols. If they are not `known`, every symbol is taken as positive."""

    validity: Validity = field(default_factory=Validity)
    known: bool = False
    starts: Configurations = field(default_factory=Configurations)
    fixed: Point = field(default_factory=dict)  # by a side condition, or by subs
    defined: tuple[sp.Expr, ...] = ()  # the quantity exists only where these have no pole
    _proved: dict[tuple[sp.Expr, ...], bool] = field(default_factory=dict, init=False)

    @cached_property
    def sizes(self) -> list[sp.Symbol]:
        """The symbols that count sites, copies or mutants."""
        return _ordered(variables(*self.validity.whole))

    @cached_property
    def for_proofs(self) -> Validity:
        """The conditions, in a form that the decision procedure takes."""
        return self.validity

    def sizes_among(self, symbols: set[sp.Symbol]) -> list[sp.Symbol]:
        """Return those that are sizes, going by their names if nothing else is known."""
        if self.known:
            return [v for v in self.sizes if v in symbols]
        return [v for v in _ordered(symbols - {*self.starts.symbols}) if v.name not in NO_SIZES]

    def unbounded(self, sizes: Sequence[sp.Symbol]) -> list[sp.Symbol]:
        """Return those of the sizes that can grow while the others stay."""
        if not self.known:
            return [v for v in sizes if v.name == "N"] or [v for v in sizes if v.name != "d"]
        small = next(self.members(self.sizes), {})
        return [v for v in sizes if any(self.allows({**small, v: _LARGE + n}) for n in (0, 1))]

    def assumed_whole(self, *expressions: sp.Expr) -> list[sp.Symbol]:
        """Return the symbols of exponents, if nothing says which symbols are sizes."""
        powers = (p for e in expressions for p in e.atoms(sp.Pow))
        return (
            []
            if self.known
            else _ordered(variables(*(p.exp for p in powers)) & variables(*expressions))
        )

    def proves(self, left: sp.Expr, right: sp.Expr, whole: Sequence[sp.Symbol] = ()) -> bool:
        """Tell whether the two are proved equal wherever both are defined."""
        if (key := (left, right, *whole)) not in self._proved:
            self._proved[key] = self._proves(left, right, whole)
        return self._proved[key]

    def _proves(self, left: sp.Expr, right: sp.Expr, whole: Sequence[sp.Symbol]) -> bool:
        if left.has(sp.oo, -sp.oo) or right.has(sp.oo, -sp.oo):
            return left == right
        if literal(right) != right:  # rounded numbers prove nothing
            return False
        gap = closed(literal(left) - right, self.validity.is_positive if self.known else None)
        positive = [v for v in variables(gap) if self.known and self.validity.is_positive(v)]
        facts = [*self.sizes, *whole], [*positive, *whole]
        if vanishes(gap, *facts):
            return True
        return bool(self.starts.symbols) and vanishes(self.starts.reduced(gap), *facts)

    def members(self, sizes: Sequence[sp.Symbol]) -> Iterator[Point]:
        """Yield the valid whole values of `sizes`, by increasing sum."""
        return filter(self.allows, self._whole_values(sizes, 1))

    def _whole_values(self, sizes: Sequence[sp.Symbol], least_size: int) -> Iterator[Point]:
        # Without known conditions, start where most families do.
        least = {v: max(least_size, 1 if self.known else 2 + (v.name == "N")) for v in sizes}
        stated: dict[sp.Symbol, int] = {}
        for r in self.validity.relations:
            if isinstance(r, sp.Ge | sp.Gt) and r.lhs in least and r.rhs.is_Rational:
                bound = int(sp.ceiling(r.rhs) if isinstance(r, sp.Ge) else sp.floor(r.rhs) + 1)
                stated[r.lhs] = max(bound, stated.get(r.lhs, bound), least_size * (least_size > 1))
        least |= stated
        for steps in islice(by_sum(len(sizes)), _MOST_SIZES):
            yield {v: sp.Integer(least[v] + n) for v, n in zip(sizes, steps, strict=True)}

    def _typical(self, sizes: Sequence[sp.Symbol]) -> Iterator[Point]:
        """Yield members whose sizes differ and stay well within their bounds; then fairly well."""
        if len(sizes) > _MOST_DISTINCT:
            return
        bounds = [r for r in self.validity.relations if isinstance(r, sp.Ge | sp.Gt)]
        bounds = [r for r in bounds if len(r.free_symbols) > 1 and r.free_symbols <= {*sizes}]
        for factor, room in ((2, 2), (1, 2)) if bounds else ((1, 0),):
            margins = [r.lhs - factor * r.rhs - room for r in bounds]
            roomy = (
                point
                for point in islice(self._whole_values(sizes, _LEAST_TYPICAL), _MOST_SIZES // 3)
                if len({*point.values()}) == len(point) and max(point.values(), default=0) >= 7
                if all(sign_at(margin, point) in (0, 1) for margin in margins)
            )
            yield from islice(filter(self.allows, roomy), _MOST_TYPICAL)

    def points(
        self,
        expressions: Sequence[sp.Expr],
        telling: Collection[sp.Symbol] = (),
        typical: bool = False,
    ) -> Iterator[Point]:
        """Yield values for all symbols: real members and configurations, the smallest first.

        `allows` has the last word on each, as it is slow.
        """
        symbols = variables(*expressions, *self.defined, *self.validity.relations)
        symbols -= {*self.starts.symbols}
        sizes = self.sizes if self.known else self.sizes_among(symbols)
        sizes = [v for v in sizes if v not in self.starts.meanings]
        free = _ordered(symbols - {*sizes})
        for member in self._typical(sizes) if typical else self.members(sizes):
            fixed = {v: value.xreplace(member) for v, value in self.fixed.items()}
            for values in map(_weak, _assignments(free, typical)):
                for start in self.starts.at({**member, **fixed}, telling):
                    if all(start.get(v, value) == value for v, value in fixed.items()):
                        yield {**member, **start, **values}

    def tells_apart(self, pairs: Sequence[Pair]) -> bool:
        """Tell whether one typical member shows a difference, which spares the try at a proof."""
        finite = [e for e in chain(*pairs) if not e.is_infinite]
        exact = [(literal(left), right) for left, right in pairs]
        points = islice(self.points(finite, (), typical=True), 1)
        return any(_differ(*pair, p) and self.allows(p) for p in points for pair in exact)

    def _far_point(self, expressions: Sequence[sp.Expr]) -> Iterator[Point]:
        """Yield a point that the decision procedure finds, for conditions such as N > 100d."""
        is_plain = self.known and not self.starts.symbols
        if is_plain and (witness := for_some(sp.true, self.validity).witness):
            rest = dict.fromkeys(variables(*expressions, *self.defined), sp.S.One)
            yield {**_weak(rest), **witness}

    def admits(self, point: Point, expressions: Sequence[sp.Expr]) -> bool:
        """Tell whether the point meets the conditions, and is a pole of nothing."""
        finite = (value_at(e, point) is not None for e in (*expressions, *self.defined))
        return all(finite) and self.allows(point)

    def completed(self, point: Point) -> Point:
        """Return the point with the values that side conditions fix."""
        return {**point, **{v: value.xreplace(point) for v, value in self.fixed.items()}}

    def allows(self, point: Point) -> bool:
        """Tell whether the values meet the conditions, and their symbols' own assumptions."""
        facts = ((v, x, fact) for v, x in point.items() for fact in v.assumptions0.items())
        meets = all(getattr(x, f"is_{name}") in (truth, None) for _, x, (name, truth) in facts)
        unsettled = []  # numbers settle most relations, far more quickly than SymPy
        for relation, gap, symbols in self._gaps:
            if symbols <= point.keys() and (sign := sign_at(gap, point)) is not None:
                if sign not in SIGNS[type(relation)]:
                    return False
            elif not symbols.isdisjoint(point):
                unsettled.append(relation)
        return meets and not Validity((*unsettled,), self.validity.whole).broken_by(point)

    @cached_property
    def _gaps(self) -> list[tuple[Any, sp.Expr, set[sp.Symbol]]]:
        return [(r, r.lhs - r.rhs, r.free_symbols) for r in self.validity.relations]

    def counterexample(
        self, pairs: Sequence[Pair], typical: bool = False
    ) -> tuple[int, Point] | None:
        """Return the smallest point where a pair surely differs, and the number of that pair."""
        finite = [e for e in chain(*pairs) if not e.is_infinite]
        # Where a difference is short, it is the quicker way to pass over a point.
        screens = {k: _short_difference(*p) for k, p in enumerate(pairs) if not self.proves(*p)}
        telling = variables(*chain(*screens.values())) if all(screens.values()) else set()
        work = sum(cost(e) for k, screen in screens.items() for e in screen or pairs[k])
        points = islice(self.points(finite, telling, typical), affordable(work))
        for point in chain(points, () if typical else self._far_point(finite)):
            for k, screen in screens.items():
                if (
                    all(certainly_differ(value_at(gap, point), 0) for gap in screen)
                    and _differ(*pairs[k], point)
                    and self.admits(point, finite)
                ):
                    return k, point
        return None


@dataclass(frozen=True)
class Graphs(Domain):
    """Every weighted graph, or every transitive one. Its points are found member by member."""

    letters: EveryGraph = field(kw_only=True)

    @cached_property
    def for_proofs(self) -> Validity:
        """The conditions whose sums all become symbols, one for each independent sum."""
        sides = ((r.func, [*map(self.letters.reduced, r.args)]) for r in self.validity.relations)
        relations = (kind(*both, evaluate=False) for kind, both in sides)
        kept = (r for r in relations if not r.has(sp.Sum, sp.Indexed))
        return replace(self.validity, relations=(*kept,))

    def _proves(self, left: sp.Expr, right: sp.Expr, whole: Sequence[sp.Symbol]) -> bool:
        sides = (self.letters.reduced(literal(left)), self.letters.reduced(right))
        return left == right or super()._proves(*sides, whole)

    def on_members(
        self, expressions: Sequence[sp.Expr]
    ) -> Iterator[tuple[Member, list[sp.Expr], Domain]]:
        """Yield each small graph that is in the domain, the values there, and what remains free."""
        for member in self.letters.members():
            try:
                values = [e if e.is_infinite else member.values(e) for e in expressions]
                sides = ((r.func, map(member.values, r.args)) for r in self.validity.relations)
                left = Validity(tuple(kind(*both, evaluate=False) for kind, both in sides)).at({})
                own = ((member.values(v), member.values(e)) for v, e in self.fixed.items())
                if all(value == other for value, other in own if value.is_number):
                    yield member, values, Domain(left, True)
            except (SymfixError, ZeroDivisionError):
                continue


def affordable(work: int) -> int:
    """Return how many points may be tried, at so many operations each."""
    return max(_FEWEST_POINTS, _MOST_WORK // (work + 200))


def guessed(symbols: set[sp.Symbol]) -> Validity:
    """Return the conditions for a formula of unknown origin: N and d are a regular graph's."""
    named = {v.name: v for v in symbols}
    if not {"N", "d"} <= named.keys():
        return Validity()
    return Validity(regular(named["N"], named["d"]).validity.relations)


def _differ(left: sp.Expr, right: sp.Expr, point: Point) -> bool:
    if left.is_infinite or right.is_infinite:
        return bool(left != right)
    return certainly_differ(value_at(left, point), value_at(right, point))


def _short_difference(left: sp.Expr, right: sp.Expr) -> list[sp.Expr]:
    """Return the numerator of the difference, unless it is long or holds rounded numbers."""
    if any(side.has(Rounded, sp.oo, -sp.oo) for side in (left, right)):
        return []
    gap = scalar(left - right)
    if not isinstance(gap, RationalFunction):
        return [to_sympy(gap)]
    return [polynomial_to_sympy(gap.num)] if len(gap.num) <= _SHORT else []


def _ordered(symbols: set[sp.Symbol]) -> list[sp.Symbol]:
    return sorted(symbols, key=lambda v: v.name)


def _weak(values: Point) -> Point:
    """Keep δ small, or a fecundity 1 + δu would turn negative."""
    return {v: value / 100 if v.name == "delta" else value for v, value in values.items()}


def _assignments(symbols: Sequence[sp.Symbol], typical: bool) -> Iterator[Point]:
    """Yield small values first, then scattered ones, at which a nonzero formula seldom vanishes."""
    if typical and symbols:  # all different, and b > c
        yield {v: sp.Integer(3 * (len(symbols) - n) - 1) for n, v in enumerate(symbols)}
    for steps in islice(by_sum(len(symbols)), _SMALL_TRIES):
        if max(steps, default=0) < len(_VALUES):
            yield {v: _VALUES[n] for v, n in zip(symbols, steps, strict=True)}
    draw = random.Random(0).randint
    for attempt in range(_RANDOM_TRIES if symbols else 0):
        below = 1 if attempt % 2 == 0 else 20 * len(symbols)  # whole, or fit for probabilities
        yield {v: sp.Rational(draw(1, 19), below) for v in symbols}
