"""The verdict on =, ≈, → or ∼: a proof, a counterexample, or neither."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import sympy as sp

from symfix.algebra.scalars import scalar, tidy
from symfix.checking import diagnosis, large, neighbours, orders, quantities
from symfix.checking.comparison import EXACT, Comparison, compared
from symfix.checking.domain import Domain, Graphs
from symfix.checking.numbers import Point, Rounded, in_words, literal, shown, variables
from symfix.checking.origin import Origin
from symfix.checking.proof import Unclear, is_small
from symfix.checking.setting import Setting
from symfix.checking.statements import Link
from symfix.checking.terms import TYPES, BigO, Limit, Named, SmallO, names_quantity
from symfix.checking.values import Values
from symfix.errors import SymfixError
from symfix.results.asymptotics import asymptotic
from symfix.results.text import text
from symfix.results.verdict import Verdict

_MOST_DERIVED = 4  # the highest order that is derived unasked


def proves(link: Link, setting: Setting, values: Values | None = None) -> bool:
    """Tell whether the two sides are proved equal, as far as both go."""
    values = values or setting.values()
    return _assumptions(compared(link, values).pairs, setting.domain(values)) is not None


def judge(link: Link, setting: Setting, remarks: Iterable[str] = ()) -> Verdict:
    """Return the verdict. The `remarks` are read only if the claim is false."""
    link, setting = _with_limits(link, setting)
    values = setting.values()
    comparison = compared(link, values)
    domain = setting.domain(values)
    if comparison.needed and _assumptions(comparison.pairs, domain) is not None:
        with suppress(SymfixError):  # so far it agrees, and the model can say more
            values = _further(comparison.needed, setting)
            comparison, domain = compared(link, values), setting.domain(values)
    what = comparison.description
    whole = _assumptions(comparison.pairs, domain)
    is_asymptotic = link.sign in ("→", "∼") or bool(setting.limits)
    if any(side.has(BigO) for side in comparison.claimed) or (is_asymptotic and whole is None):
        return _asymptotic(link, comparison, domain, setting)
    if whole is not None and comparison.beyond:
        words = f"the claim agrees with {what}, but {comparison.beyond}"
        return Verdict("undecided", sp.S.Zero, None, words)
    if whole is not None:
        proviso = f", for whole {', '.join(map(str, whole))}" if whole else ""
        return Verdict("holds", sp.S.Zero, None, f"the claim equals {what} identically{proviso}")
    _check_refutable(comparison, domain, setting.origin)
    if isinstance(domain, Graphs):
        return _on_graphs(comparison, domain)
    gap, caveats = difference(comparison, domain), []
    found = domain.counterexample(comparison.pairs)
    if not found and domain.starts.symbols and {*domain.starts.symbols} <= {*domain.fixed}:
        domain = replace(domain, starts=type(domain.starts)())
        found = domain.counterexample(comparison.pairs)
        caveats = [f"it may be no real member: none was found with {in_words(domain.fixed)}"]
    if not found:
        return Verdict("undecided", gap, None, _why_undecided(comparison))
    findings = _findings(link, comparison, setting, values, remarks)
    verdict = _disproved(comparison, domain, gap, found, findings, values.vanished)
    caveats += setting.caveats(found[1]) if verdict.status == "fails" else []
    return replace(verdict, diagnosis="; ".join([verdict.diagnosis, *caveats]))


def _with_limits(link: Link, setting: Setting) -> tuple[Link, Setting]:
    """Turn the limits among the side conditions into lim, but for a single one at ∞ or 0."""
    assert link.left is not None
    delta: Any = setting.origin.parameter
    left, limits = link.left, setting.limits
    is_series = any(map(quantities.is_series, quantities.within(left)))
    if setting.is_weak and limits and setting.origin.is_finite:
        raise Unclear(r"it matters which limit is taken first. Say that with \lim")
    if setting.is_weak and is_series and not link.right.has(delta):
        left, link = Limit(left, delta, sp.S.Zero), replace(link, sign="=")
    elif setting.is_weak and is_series and not link.right.has(BigO):
        is_cut = orders.polynomial(link.right, delta) is not None  # else the first order is meant
        link = link if is_cut else replace(link, right=link.right + BigO(delta**2))
    if setting.is_weak and not limits:
        link = replace(link, sign="=", truncated=True)
    if len(limits) > 1 or any(to not in (0, sp.oo) for _, to in limits):
        if link.right.has(*(symbol for symbol, _ in limits)):
            raise Unclear("the formula keeps a variable of its limits")
        for symbol, to in limits:
            left = Limit(left, symbol, to)
        link, setting = replace(link, sign="="), replace(setting, limits=())
    return replace(link, left=left), setting


def _further(order: int, setting: Setting) -> Values:
    origin = setting.origin
    if origin.model is None or not origin.can_derive or order > _MOST_DERIVED:
        raise Unclear
    if order == EXACT and not neighbours.has_quick_chain(origin.model):
        raise Unclear
    return setting.values(max(order, 1), order == EXACT)


def _assumptions(
    pairs: Iterable[tuple[sp.Expr, sp.Expr]], domain: Domain
) -> list[sp.Symbol] | None:
    """Return the symbols that a proof of every pair must take as whole; None without a proof."""
    needed: list[sp.Symbol] = []
    for claimed, derived in pairs:
        if not domain.proves(claimed, derived):
            whole = domain.assumed_whole(claimed, derived)
            if not whole or not domain.proves(claimed, derived, whole):
                return None
            needed += whole
    return list(dict.fromkeys(needed))


def difference(comparison: Comparison, domain: Domain) -> sp.Expr:
    """Return the claim less the derived result, tidied if that is quick."""
    terms = []
    for k, (claimed, derived) in enumerate(comparison.pairs):
        if domain.proves(claimed, derived):
            continue
        gap = literal(claimed) - literal(derived)
        if not gap.has(sp.oo, -sp.oo, sp.nan) and is_small(value := scalar(gap)):
            gap = tidy(value, diagnosis.sizes_of(comparison, domain))
        elif claimed.is_infinite or derived.is_infinite:
            gap = claimed if claimed.is_infinite else -derived
        if derived.has(Rounded):
            gap = gap.evalf(6)
        terms.append(gap * (comparison.parameter or 1) ** k)
    return sp.Add(*terms)


def _on_graphs(comparison: Comparison, domain: Graphs) -> Verdict:
    """Look for a small graph on which a formula for every graph is wrong."""
    what, tried = comparison.description, set()
    gap = sp.Add(
        *(
            (literal(claimed) - derived) * (comparison.parameter or 1) ** k
            for k, (claimed, derived) in enumerate(comparison.pairs)
            if not domain.proves(claimed, derived)
        )
    )
    for member, values, rest in domain.on_members([*comparison.claimed, *comparison.derived]):
        pairs = [*zip(values, values[len(comparison.claimed) :], strict=False)]
        if found := rest.counterexample(pairs):
            (k, point), part = found, "its term of order {} is" if comparison.parameter else "it is"
            claimed, derived = (shown(side, point) for side in pairs[k])
            told = (
                f"on {member.words}, {part.format(k)} {claimed}, and the derived value is {derived}"
            )
            words = f"the claim differs from {what}; {told}"
            return Verdict("fails", gap, {**member.point, **point}, words)
        tried.add(member.graph)
    words = (
        f"the claim agrees with {what} on all {len(tried)} graphs tried, but no proof for every "
        "graph was found"
    )
    return Verdict("undecided", gap, None, words if tried else _why_undecided(comparison))


def _why_undecided(comparison: Comparison) -> str:
    what = comparison.description
    if any(side.has(Rounded) for side in comparison.derived):
        return (
            f"the claim agrees with {what} to the digits derived, at every point tried. Digits "
            "prove no identity: derive it without digits="
        )
    if any(side.has(Rounded) for side in comparison.claimed):
        return (
            f"the claim is not exactly {what}, but if its decimals are rounded, that could explain "
            "the difference at every point tried. Only exact numbers can be proved"
        )
    return f"found neither a proof that the claim equals {what} nor a counterexample"


def _disproved(
    comparison: Comparison,
    domain: Domain,
    gap: sp.Expr,
    found: tuple[int, Point],
    elsewhere: Iterable[str],
    vanished: set[sp.Symbol],
) -> Verdict:
    what, gone = comparison.description, vanished - variables(*comparison.claimed)

    def told(k: int, point: Point) -> tuple[Point, str]:
        claimed, derived = (shown(side, point) for side in comparison.pairs[k])
        part = f"its term of order {k} is" if comparison.parameter is not None else "it gives"
        kept = {v: value for v, value in domain.completed(point).items() if v not in gone}
        return kept, f"{part} {claimed}, and the derived value is {derived}"

    (point, values), typical = told(*found), None
    lines = ["at the counterexample " * bool(point) + values]
    if point and (second := domain.counterexample(comparison.pairs, typical=True)):
        typical, values = told(*second)
        lines += [f"at {in_words(typical)} {values}"] * (typical != point)
    if limit := diagnosis.as_limit(comparison, domain):
        rest = f", as far as that was derived; {comparison.beyond}" if comparison.beyond else ""
        words = [f"the claim equals {what} only in the limit {limit}{rest}", *lines]
        words += diagnosis.shifts(comparison, domain)
    else:
        words = [f"the claim differs from {what}", *lines, *diagnosis.slips(comparison, domain)]
        words += elsewhere
    return Verdict("limit" if limit else "fails", gap, point, "; ".join(words), typical=typical)


def _findings(
    link: Link, comparison: Comparison, setting: Setting, values: Values, remarks: Iterable[str]
) -> Iterator[str]:
    """Yield the neighbouring models of which the claim is true."""
    yield from remarks
    if not names_quantity(*link.sides):
        return
    origin, is_exact = setting.origin, values.is_exact
    order = max(len(comparison.derived) - 1, values.highest)

    def is_true(other: Origin, said: Link = link) -> bool:
        near = setting.at(other)
        found = compared(said, near.values(order, is_exact)).pairs
        return _assumptions(found, setting.domain(values)) is not None

    yield from neighbours.elsewhere(origin, order, comparison.derived, is_true)
    named = {n for side in link.sides for n in side.atoms(Named)}
    if origin.can_derive and len(named) == 1 and origin.subject in ("rho_A", "rho_B"):
        [rho] = named
        whose = next((TYPES[a] for a in rho.labels if a in TYPES), origin.subject[-1])
        other = "B" if whose == "A" else "A"
        with suppress(SymfixError):
            is_cheap = origin.model and neighbours.is_affordable(origin.model, order)
            swapped = link.xreplace({rho: Named("rho", other)})
            if rho.kind in ("rho", "result") and is_cheap and is_true(origin, swapped):
                yield f"it holds for the invader {other}"


def _approach(
    link: Link, comparison: Comparison, domain: Domain, setting: Setting
) -> tuple[sp.Symbol, bool]:
    """Return the symbol that an asymptotic claim is about, and whether it is small, not large."""
    origin, delta = setting.origin, comparison.parameter
    if setting.limits:
        return setting.limits[0][0], setting.limits[0][1] == 0
    terms = [term.args[0] for side in comparison.claimed for term in side.atoms(BigO)]
    stated = variables(*terms)
    if len(stated) == 1 and not origin.is_size(weight := next(iter(stated))):
        return weight, all(term.is_polynomial(weight) for term in terms)
    if origin.approach and origin.approach[-1][1] == sp.oo:
        return origin.approach[-1][0], False
    free = domain.unbounded(domain.sizes_among(variables(*comparison.derived) | stated))
    free = [v for v in free if v in stated] if stated else free
    free = free if len(free) == 1 else [v for v in free if not link.right.has(v)]
    may_be_weak = delta is not None and link.sign == "→" and not link.right.has(delta)
    if len(free) != 1 or may_be_weak:
        raise Unclear("the claim does not say in which limit it is meant. Add that: as N → ∞")
    return free[0], False


def _asymptotic(link: Link, comparison: Comparison, domain: Domain, setting: Setting) -> Verdict:
    """Judge a claim that leaves out what is negligible in a limit."""
    if isinstance(domain, Graphs):
        raise Unclear("no limit is taken of a formula for every graph")
    n, is_at_zero = _approach(link, comparison, domain, setting)
    to, flip = (sp.S.Zero, {n: 1 / n}) if is_at_zero else (sp.oo, {})
    what = f"{comparison.description} as {n} → {'0' if is_at_zero else '∞'}"
    has_terms = any(side.has(BigO) for side in comparison.claimed)
    is_limit = link.sign == "→" and not link.right.has(n)

    def excess(gap: sp.Expr) -> sp.Expr:
        scales = [bound.xreplace(flip) for bound in bounds]
        return large.excess(gap.xreplace(flip), scales, n, domain.validity) if bounds else gap

    bounds: list[BigO] = []
    beyond = comparison.beyond
    for k, (claimed, derived) in enumerate(comparison.pairs):
        if claimed.is_infinite or derived.is_infinite:
            return judge(
                Link(Limit(link.left, n, to), "=", link.right), replace(setting, limits=())
            )
        body, more = large.without_remainders(literal(claimed))
        # An O term covers the higher orders in δ too.
        bounds = bounds + more if has_terms else [SmallO(1 if is_limit or body == 0 else body)]
        powers = [] if has_terms else large.powers(body, n)
        if powers[1:] and link.sign != "∼":  # whoever writes a correction means it
            bounds = [SmallO(n ** powers[-1 if is_at_zero else 0])]
        is_exact = link.sign == "=" and not (has_terms or powers or link.truncated) and body.has(n)
        if is_exact and not domain.proves(body, derived):
            beyond = "only to leading order. If that is all it means, write ≈"
        if (lost := _left_out(k, setting.origin)) is None or excess(lost):
            raise Unclear("the derived result leaves out more than the claim. Use the whole one")
        if domain.proves(body, derived) or domain.proves(sp.S.Zero, rest := excess(derived - body)):
            continue
        gap = difference(Comparison((body,), (derived,)), domain) * (comparison.parameter or 1) ** k
        found = None if claimed.has(Rounded) else domain.counterexample([(sp.S.Zero, rest)])
        if not found:
            words = f"found neither a proof that the claim equals {what} nor a counterexample"
            return Verdict("undecided", gap, None, words)
        point = {v: x for v, x in domain.completed(found[1]).items() if v != n or not bounds}
        part = f"in the term of order {k}, " * (comparison.parameter is not None)
        allowed = " + ".join(map(text, bounds)) or "0"
        words = f"the claim differs from {what}; {part}the difference is not {allowed}"
        with suppress(SymfixError):
            words += f"; the derived value is about {text(asymptotic(derived, n, to=to))}"
        return Verdict("fails", gap, point, "; ".join([words, *setting.caveats(point)]))
    if beyond:
        return Verdict("undecided", sp.S.Zero, None, f"the claim agrees with {what}, but {beyond}")
    manner = ", to within its O term" if has_terms else ", to leading order" * (not is_limit)
    return Verdict("holds", sp.S.Zero, None, f"the claim equals {what}{manner}")


def _check_refutable(comparison: Comparison, domain: Domain, origin: Origin) -> None:
    """A result that is itself a limit cannot refute a formula that may only be more exact."""
    if not any(side.has(step[0]) for side in comparison.claimed for step in origin.approach):
        return
    n, to, _ = origin.approach[-1]
    for k, (claimed, derived) in enumerate(comparison.pairs) if to == sp.oo else ():
        bound = SmallO(1) if (lost := _left_out(k, origin)) is None else BigO(lost)
        if len(origin.approach) == 1 and large.excess(
            claimed - derived, [bound], n, domain.validity
        ):
            return
    raise Unclear(
        "the claim differs by no more than the derived result leaves out. Use the whole one"
    )


def _left_out(k: int, origin: Origin) -> sp.Expr | None:
    """Return the size of what a derived result that is itself asymptotic lacks, if it is known."""
    if origin.rho is None or not origin.approach:
        return sp.S.Zero
    remainders = origin.rho._context.remainders
    return remainders[k] if k < len(remainders) else None
