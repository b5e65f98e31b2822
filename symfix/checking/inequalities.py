"""The verdict on inequalities.

Every such claim is turned into one form: two conditions, of which the second must hold wherever the
first does, and often the other way round too. b/c > k must be equivalent to the derived condition,
and σ > 1 must follow from nothing. An inequality in ρ is meant for weak selection, so its sign is
that of its first Taylor coefficient that is not 0.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple

import sympy as sp

from symfix.algebra.scalars import atoms, fraction, scalar, to_sympy
from symfix.checking import diagnosis, large, neighbours, quantities
from symfix.checking.comparison import Comparison
from symfix.checking.domain import Domain, Graphs, affordable
from symfix.checking.numbers import (
    SIGNS,
    Point,
    Rounded,
    cost,
    in_words,
    literal,
    sign_at,
    variables,
    with_error_bars,
)
from symfix.checking.origin import Origin
from symfix.checking.proof import Unclear, is_small, vanishes
from symfix.checking.setting import Setting
from symfix.checking.statements import COMPARISONS, SIGN_OF, Chain, Link, Statement
from symfix.checking.sums import closed
from symfix.checking.terms import (
    RESULT,
    BigO,
    Named,
    names_quantity,
    outside_operations,
)
from symfix.checking.values import Rest, Values
from symfix.errors import ModelError, SymfixError
from symfix.populations.validity import Validity, positive
from symfix.regions import for_all, for_some, region
from symfix.results.text import text
from symfix.results.verdict import Verdict

_MOST_POINTS = 600


class _Test(NamedTuple):
    """That the first of the `gaps` which is not 0 has this relation to 0."""

    gaps: tuple[sp.Expr, ...]
    sign: str
    is_cut: bool = False  # further gaps are not known, so a tie refutes nothing

    def at(self, point: Point) -> bool | None:
        for gap in self.gaps:
            if (found := sign_at(gap, point)) != 0:
                return None if found is None else found in SIGNS[COMPARISONS[self.sign]]
        return None if self.is_cut else 0 in SIGNS[COMPARISONS[self.sign]]

    def boolean(self) -> sp.Basic:
        first, *later = (closed(literal(gap)) for gap in self.gaps)
        if not later:
            return COMPARISONS[self.sign](first, 0, evaluate=False)
        clear = _Test((first,), ">" if self.sign == "≥" else self.sign).boolean()
        tie = sp.And(sp.Eq(first, 0, evaluate=False), _Test((*later,), self.sign).boolean())
        return tie if self.sign == "=" else sp.Or(clear, tie)


_Condition = tuple[_Test, ...]  # all of them


@dataclass(frozen=True)
class _Goal:
    """That `claimed` is equivalent to `derived`; or, by the connective, implies it or follows."""

    claimed: _Condition
    connective: str
    derived: _Condition
    claimed_words: str
    derived_words: str

    @property
    def gaps(self) -> list[sp.Expr]:
        return [gap for test in (*self.claimed, *self.derived) for gap in test.gaps]

    @property
    def pair(self) -> tuple[sp.Expr, sp.Expr] | None:
        """The two gaps, if each side is one plain inequality of the same kind."""
        tests = (*self.claimed, *self.derived)
        is_plain = len(self.claimed) == len(self.derived) == 1 and len(self.gaps) == 2
        if not is_plain or tests[0].sign != tests[1].sign or tests[0].sign not in (">", "≥"):
            return None
        claimed, derived = map(closed, self.gaps)
        return None if derived.has(Rounded) or vanishes(claimed) else (literal(claimed), derived)

    def with_gaps(self, gaps: Sequence[sp.Expr]) -> "_Goal":
        """Return the same goal with other values for its `gaps`."""
        values = iter(gaps)
        claimed, derived = (
            tuple(test._replace(gaps=(*islice(values, len(test.gaps)),)) for test in side)
            for side in (self.claimed, self.derived)
        )
        return replace(self, claimed=claimed, derived=derived)

    def broken_at(self, point: Point) -> bool | None:
        """Return the claimed side's truth, if the point is a counterexample."""
        found = [[test.at(point) for test in side] for side in (self.claimed, self.derived)]
        if None in found[0] + found[1] or (claimed := all(found[0])) == all(found[1]):
            return None
        return claimed if self.connective in ("⟺", "⟹" if claimed else "⟸") else None

    def is_tied_at(self, point: Point | None) -> bool:
        """Tell whether the truth there rests on orders in δ that are not known."""
        cut = (test for test in (*self.claimed, *self.derived) if test.is_cut)
        return point is not None and any(
            all(vanishes(gap.xreplace(point)) for gap in test.gaps) for test in cut
        )

    def boolean(self) -> sp.Basic:
        left, right = (
            sp.And(*(t.boolean() for t in side)) for side in (self.claimed, self.derived)
        )
        if self.connective == "⟺":
            return sp.Equivalent(left, right, evaluate=False)
        return sp.Implies(*((left, right) if self.connective == "⟹" else (right, left)))


def is_about_rho(chain: Chain) -> bool:
    """Tell whether a chain speaks of ρ or the like, and not only of payoffs and sizes."""
    named = (n for link in chain for side in link.sides for n in side.atoms(Named))
    return any(map(quantities.is_series, named))


def is_condition(chain: Chain, origin: Origin) -> bool:
    """Tell whether inequalities that stand alone say when the invader is favoured."""
    sides = Statement(chain).sides
    has_payoffs = bool(origin.payoffs & variables(*sides))
    return not is_about_rho(chain) and (has_payoffs or not names_quantity(*sides))


def judge(statement: Statement, setting: Setting, is_assertion: bool = False) -> Verdict:
    """Return the verdict on a chain of inequalities, or on two that a connective joins."""
    if setting.limits and setting.large is None:
        raise Unclear("an inequality is judged in the limit of one large size only")
    origin, chain = setting.origin, statement.chain
    if not statement.connective and not is_assertion and is_condition(chain, origin):
        verdict = _judged(statement, setting, True)
        if not verdict and origin.derived is None and origin.subject == "rho_A":
            with suppress(SymfixError):  # "favoured" may also mean ρ_A > ρ_B
                if other := _judged(
                    statement, setting.at(origin.asking(subject="advantage")), True
                ):
                    return other
        return verdict
    verdict = _judged(statement, setting, False)
    is_narrowed = setting.bounds or setting.fixed or setting.limits
    may_restate = not (statement.connective or is_narrowed or is_assertion)
    if not verdict and may_restate and is_about_rho(chain):
        with suppress(SymfixError):  # ρ > 1/N may be the condition itself, unless it is never met
            goal, domain = _goal(statement, setting, True)
            if (
                _is_proved(goal, domain)
                and for_some(goal.claimed[0].boolean(), domain.validity).truth
            ):
                return Verdict("holds", sp.S.Zero, None, f"the claim is {goal.derived_words}")
    return verdict


def proves(statement: Statement, setting: Setting) -> bool:
    """Tell whether the claim is proved at once, by a positive factor between its two sides."""
    is_stated = not statement.connective and is_condition(statement.chain, setting.origin)
    return _is_proved(*_goal(statement, setting, is_stated))


def _tests(chain: Chain, values: Values) -> _Condition:
    return tuple(_test(link, values) for link in chain)


def _test(link: Link, values: Values) -> _Test:
    delta = values.parameter
    shown = map(outside_operations, link.sides)
    if any(side.has(BigO) or (delta is not None and side.has(delta)) for side in shown):
        raise Unclear("an inequality is judged for weak selection, so it may hold no δ or O term")
    left, right = map(values.of, link.sides)
    sign = {"<": ">", "≤": "≥"}.get(link.sign, link.sign)
    gap = left - right if sign == link.sign else right - left
    if left.is_infinite or right.is_infinite:
        larger, smaller = (left, right) if sign == link.sign else (right, left)
        gap = sp.S.Zero if left == right else sp.sign(larger if larger.is_infinite else -smaller)
    if delta is None or not gap.has(delta):
        return _Test((gap,), sign)
    found = values.coefficients(gap, None if gap.has(Rest) else 1)
    if not (leading := [value for value in found if not vanishes(closed(value))]):
        raise Unclear("the two sides agree as far as they were expanded")
    return _Test((*leading,), sign, is_cut=True)


def _favoured(statement: Statement, values: Values) -> tuple[_Condition, str]:
    """Return the derived condition, and what it says."""
    origin = values.origin
    if origin.is_bare and not isinstance(origin.derived, sp.Expr):
        if not origin.derived.is_Relational:
            return (_Test((sp.Integer(bool(origin.derived)),), ">"),), "the derived condition"
        sign = SIGN_OF[type(origin.derived)]
        left, right = map(with_error_bars, origin.derived.args)
        return (_test(Link(left, sign, right), values),), "the derived condition"
    if origin.is_bare and values.parameter is None:
        raise ModelError(
            "A bare expression does not say on which side the invader is favoured. Check an "
            "inequality against an expansion, such as model.fixation(), or its condition()."
        )
    subject = origin.subject
    if subject != "abundance" and any(
        n.kind == "sigma" for s in statement.sides for n in s.atoms(Named)
    ):
        subject = "advantage"
    named = RESULT if subject == origin.subject else Named(subject)
    first = values.of(quantities.coefficient(1).xreplace({RESULT: named}))
    if first.is_infinite:
        first = sp.sign(first)
    return (_Test((first,), ">"),), f"the derived condition for {subject}"


def _goal(statement: Statement, setting: Setting, is_condition: bool) -> tuple[_Goal, Domain]:
    values, origin = setting.values(), setting.origin
    harmless = None if origin.is_finite else _weak(values)  # there δ > 0 speaks of every δ
    if any(bound.has(values.parameter) for bound in setting.bounds if bound != harmless):
        raise Unclear(f"an inequality is judged for small positive {values.parameter} only")
    first = _tests(statement.chain, values)
    if statement.connective:
        second, connective = _tests(statement.other, values), statement.connective
        goal = _Goal(first, connective, second, "its left side", "its right side")
        if is_about_rho(statement.chain) or not names_quantity(*Statement(statement.other).sides):
            flipped = {"⟹": "⟸", "⟸": "⟹"}.get(connective, connective)
            goal = _Goal(second, flipped, first, "its right side", "its left side")
    elif is_condition:
        derived, words = _favoured(statement, values)
        goal = _Goal(first, "⟺", derived, "the claim", words)
    else:
        goal = _Goal(first, "⟸", (), "the claim", "")
    domain = setting.domain(values)
    signs = positive(_benefit_and_cost(origin) & variables(*goal.gaps, *setting.bounds))
    relations = domain.validity.relations + signs.relations
    return goal, replace(domain, validity=replace(domain.validity, relations=relations))


def _weak(values: Values) -> sp.Basic | None:
    return None if values.parameter is None else sp.Gt(values.parameter, 0, evaluate=False)


def _benefit_and_cost(origin: Origin) -> set[sp.Symbol]:
    """Return the symbols that are positive. In a 2×2 matrix, b and c are payoffs like any other."""
    parts = origin.base and quantities.benefit_and_cost(origin.base)
    named = {v for v in origin.payoffs if v.name in ("b", "c")}
    if parts and parts[-1].is_Symbol and len(origin.payoffs) <= 2:
        return origin.payoffs
    return named if parts or named == origin.payoffs else set()


def _judged(statement: Statement, setting: Setting, is_condition: bool) -> Verdict:
    goal, domain = _goal(statement, setting, is_condition)
    claim = _said(goal)
    if cut := [test.sign for test in (*goal.claimed, *goal.derived) if test.is_cut]:
        claim += ", for weak selection" + " and as far as it was expanded" * bool({*cut} & {*"=≥"})
    if _is_proved(goal, domain):
        return Verdict("holds", sp.S.Zero, None, claim.format("", "does"))
    if isinstance(domain, Graphs):
        return _on_graphs(goal, domain, setting)
    has_digits = any(gap.has(Rounded) for test in goal.derived or goal.claimed for gap in test.gaps)
    decision = None if has_digits else for_all(goal.boolean(), domain.validity)
    if decision is not None and decision.truth:
        return Verdict("holds", sp.S.Zero, None, claim.format("", "does"))
    point = _counterexample(goal, domain)  # the smallest, and a real member
    if (
        point is None
        and decision is not None
        and decision.truth is False
        and not domain.starts.symbols
    ):
        witness = decision.witness or {}
        is_rounded = any(gap.has(Rounded) for gap in goal.gaps)
        point = None if is_rounded or goal.is_tied_at(witness) else witness
    if point is None:
        why = "digits prove no inequality" if any(g.has(Rounded) for g in goal.gaps) else ""
        if decision is not None and goal.is_tied_at(decision.witness):
            why = why or "where the sides agree as far as they were expanded, higher orders decide"
        why = why or (decision.reason if decision else "") or "no real member refutes it"
        proof = f"found neither a proof that {claim.format('', 'does')}, nor a counterexample"
        return Verdict("undecided", sp.nan, None, f"{proof}; {why}")
    lines, typical = [_told(goal, point, "at the counterexample " * bool(point))], None
    if point and (typical := _counterexample(goal, domain, typical=True)) and typical != point:
        lines.append(_told(goal, typical, f"at {in_words(domain.completed(typical))} "))
    point, typical = domain.completed(point), typical and domain.completed(typical)
    gap, comparison = _thresholds(goal, domain, setting.origin)
    if limit := comparison and _as_limit(goal, comparison, domain):
        if limit == f"{setting.large} → ∞":
            return Verdict("holds", sp.S.Zero, None, f"{claim.format('', 'does')} as {limit}")
        words = [f"{claim.format('', 'does')} only in the limit {limit}", *lines]
        return Verdict("limit", gap, point, "; ".join(words), typical=typical)
    if setting.large is not None:
        return _for_large(goal, domain, setting.large, claim)
    words = [claim.format(" not", "does not"), *lines, *_where(goal, domain, setting)]
    if comparison is not None:
        slips = diagnosis.slips(comparison, domain) if gap != 0 else ()
        words += (f"as a bound on {comparison.description}, {slip}" for slip in slips)
    words += [*_elsewhere(statement, setting, goal, is_condition), *setting.caveats(point)]
    return Verdict("fails", gap, point, "; ".join(words), typical=typical)


def _on_graphs(goal: _Goal, domain: Graphs, setting: Setting) -> Verdict:
    """Judge an inequality about every graph. What holds for any values of its sums is proved."""
    claim, tried = _said(goal), set()
    for member, values, rest in domain.on_members(goal.gaps) if not setting.limits else ():
        there = goal.with_gaps(values)
        if (point := _counterexample(there, rest)) is not None:
            told = _told(there, point, f"on {member.words}, ")
            words = f"{claim.format(' not', 'does not')}; {told}"
            return Verdict("fails", sp.nan, {**member.point, **point}, words)
        tried.add(member.graph)
    reduced = goal.with_gaps([*map(domain.letters.reduced, goal.gaps)])
    is_plain = not any(gap.has(sp.Sum, Rounded) for gap in reduced.gaps)
    if is_plain and for_all(reduced.boolean(), domain.for_proofs, domain.letters.signs()).truth:
        return Verdict("holds", sp.S.Zero, None, claim.format("", "does"))
    words = f"on all {len(tried)} graphs tried {claim.format('', 'does')}, but no proof was found"
    if not tried:
        words = f"found no proof that {claim.format('', 'does')}, and no small graph to try it on"
    return Verdict("undecided", sp.nan, None, words)


def _said(goal: _Goal) -> str:
    """Return the goal in words, with places for "not" and for "does not"."""
    if not goal.derived:
        return "the claim is{} true throughout the domain"
    if goal.connective == "⟺":
        return f"{goal.claimed_words} is{{}} equivalent to {goal.derived_words}"
    sides = [goal.claimed_words, goal.derived_words]
    return "{} {{1}} imply {}".format(*(sides if goal.connective == "⟹" else sides[::-1]))


def _told(goal: _Goal, point: Point, where: str) -> str:
    truth = goal.broken_at(point)
    if truth is None:  # a witness that is irrational
        return f"{where}the two differ"
    words = f"{where}{goal.claimed_words} is {str(truth).lower()}"
    other = "the derived condition" if goal.claimed_words == "the claim" else goal.derived_words
    return words + f", and {other} is {str(not truth).lower()}" * bool(goal.derived)


def _factor(goal: _Goal) -> sp.Expr | None:
    """Return the derived gap over the claimed one."""
    if goal.pair is None or not is_small(ratio := scalar(goal.pair[1]) / scalar(goal.pair[0])):
        return sp.S.One if goal.pair and vanishes(goal.pair[0] - goal.pair[1]) else None
    return to_sympy(ratio)


def _is_proved(goal: _Goal, domain: Domain) -> bool:
    """Two gaps have one sign if their quotient is positive, which most often has few symbols."""
    if isinstance(domain, Graphs):
        goal = goal.with_gaps([*map(domain.letters.reduced, goal.gaps)])
    if (factor := _factor(goal)) is None or factor.is_number:
        return factor is not None and bool(factor.is_positive)
    if len(variables(factor) - {*domain.sizes}) > 2 or cost(factor) > 400:
        return False
    above, below = factor.as_numer_denom()
    poles = (to_sympy(fraction(scalar(gap))[1]) for gap in goal.pair or ())
    defined = [sp.Ne(pole, 0, evaluate=False) for pole in poles if pole.free_symbols]
    return bool(for_all(sp.Gt(above * below, 0, evaluate=False), domain.for_proofs, defined).truth)


def _counterexample(goal: _Goal, domain: Domain, typical: bool = False) -> Point | None:
    """Try the members in turn, and on each the pieces into which the bounds cut a symbol's line."""
    gaps = goal.gaps
    fixed = {*domain.sizes_among(variables(*gaps)), *domain.starts.symbols}
    symbol, roots = _roots(gaps, variables(*gaps) - fixed)
    work = sum(map(cost, [*gaps, *roots])) * (2 * len(roots) + 2)
    for point in islice(domain.points(gaps, (), typical), min(_MOST_POINTS, affordable(work))):
        others = _around(roots, point) if symbol else []
        for candidate in (point, *({**point, symbol: value} for value in others)):
            if goal.broken_at(candidate) is not None and domain.admits(candidate, gaps):
                return candidate
    return None


def _roots(
    gaps: Sequence[sp.Expr], symbols: set[sp.Symbol]
) -> tuple[sp.Symbol | None, list[sp.Expr]]:
    """Return a symbol in which every gap is linear, and where each vanishes."""
    values = [scalar(closed(literal(gap))) for gap in gaps]
    for symbol in sorted(symbols, key=lambda v: v.name) if all(map(is_small, values)) else ():
        found = [large.degrees(value, symbol) for value in values]
        if all(d and d[1] == [0] and max(d[0], default=0) <= 1 for d in found):
            moving = (to_sympy(value) for value in values if symbol in atoms(value))
            return symbol, [to_sympy(scalar(symbol - g / g.diff(symbol))) for g in moving]
    return None, []


def _around(roots: Sequence[sp.Expr], point: Point) -> list[sp.Expr]:
    """Return a simple number in each piece of the line, and then the cuts themselves."""
    cuts = sorted({v for root in roots if (v := root.xreplace(point)).is_Rational} | {sp.S.Zero})
    inside = []
    for low, high in zip([cuts[0] - 2, *cuts], [*cuts, cuts[-1] + 2], strict=True):
        whole = sp.floor(low) + 1
        inside.append(whole if whole < high else (low + high) / 2)
    return [*inside, *cuts]


def _thresholds(goal: _Goal, domain: Domain, origin: Origin) -> tuple[sp.Expr, Comparison | None]:
    """Return the claim's bound on a payoff less the derived one, and the two as a comparison."""
    symbol, roots = (
        _roots(goal.pair, origin.payoffs & variables(*goal.pair)) if goal.pair else (0, [])
    )
    if len(roots) != 2:
        return sp.nan, None
    return to_sympy(scalar(roots[0] - roots[1])), Comparison((roots[0],), (roots[1],), str(symbol))


def _as_limit(goal: _Goal, comparison: Comparison, domain: Domain) -> str | None:
    """Return the limit in which the bounds meet, if the claim then has the right direction."""
    if domain.proves(*comparison.pairs[0]) or goal.pair is None:
        return None
    limit = diagnosis.as_limit(comparison, domain)
    for n in domain.unbounded(diagnosis.sizes_of(comparison, domain)):
        with suppress(SymfixError):
            if limit == f"{n} → ∞" and for_all(_leading(goal, n, domain), domain.validity).truth:
                return limit
    return None


def _leading(goal: _Goal, n: sp.Symbol, domain: Domain) -> sp.Basic:
    """Return the goal as it is for large n, where each gap has the sign of its leading term."""
    leads = [large.lead(gap, n, domain.validity).coefficient for gap in goal.gaps]
    return goal.with_gaps(leads).boolean()


def _for_large(goal: _Goal, domain: Domain, n: sp.Symbol, claim: str) -> Verdict:
    """Judge an inequality that is stated for large n alone."""
    if any(large.degrees(scalar(closed(gap)), n) is None for gap in goal.gaps):
        raise Unclear(f"the inequality is no rational function of {n}")
    decision = for_all(_leading(goal, n, domain), domain.validity)
    if decision.truth:
        return Verdict("holds", sp.S.Zero, None, f"{claim.format('', 'does')} as {n} → ∞")
    if decision.truth is None or domain.starts.symbols:
        raise Unclear(f"found neither a proof nor a counterexample as {n} → ∞")
    point = {v: value for v, value in (decision.witness or {}).items() if v != n}
    return Verdict("fails", sp.nan, point, f"{claim.format(' not', 'does not')} as {n} → ∞")


def _where(goal: _Goal, domain: Domain, setting: Setting) -> Iterator[str]:
    """Yield the sizes or weights for which the claim is true."""
    statement = goal.boolean() if not goal.derived else None
    if (factor := _factor(goal)) is not None:
        # The sign of c is known, and so is no part of the answer.
        parts = sp.Mul.make_args(factor)
        factor = sp.Mul(*(f for f in parts if not domain.validity.is_positive(f)))
        statement = sp.Gt(factor, 0, evaluate=False)
    if statement is None or variables(statement) & setting.origin.payoffs:
        return
    if for_some(statement, domain.validity).truth is False:
        yield "it has the wrong direction" if goal.derived else "it is true nowhere"
        return
    symbols = sorted(variables(statement), key=lambda v: v.name)
    bounds = (r for r in domain.validity.relations if not variables(r) & setting.origin.payoffs)
    for symbol in [*domain.unbounded(domain.sizes_among({*symbols})), *symbols][:1]:
        with suppress(SymfixError):
            found = region(statement, symbol, given=Validity((*bounds,), domain.validity.whole))
            yield f"it holds where {text(found)}"
            if (own := found.xreplace(setting.letters)) != found:
                yield f"in the claim's letters, it holds where {_as_printed(own)}"


def _as_printed(condition: sp.Basic) -> str:
    return re.sub(r"(?<=\d)\*(?=[^\W\d])", "", text(condition))


def _elsewhere(
    statement: Statement, setting: Setting, goal: _Goal, is_condition: bool
) -> Iterator[str]:
    origin = setting.origin

    def is_true(other: Origin) -> bool:
        near, domain = _goal(statement, setting.at(other), is_condition)
        factor = _factor(near)
        is_scaled = factor is not None and not variables(factor) & (origin.payoffs - signed)
        return is_scaled and _is_proved(near, domain)

    signed = _benefit_and_cost(origin)
    if goal.pair is not None and (is_condition or names_quantity(*statement.sides)):
        yield from neighbours.elsewhere(origin, 1, goal.pair[1:], is_true)
        with suppress(SymfixError):
            is_cheap = origin.model and neighbours.is_affordable(origin.model, 1)
            is_other = is_condition and origin.can_derive and origin.subject == "rho_A"
            if is_cheap and is_other and is_true(origin.asking(subject="advantage")):
                yield "it holds as the condition for rho_A > rho_B"
