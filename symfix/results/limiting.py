"""An expansion in a limit, or cut down to its leading terms, and what it remembers of that.

Leading terms make a formula like any other: its ratio, threshold and condition are those of the
terms that are kept. A limit may be 0 or ∞, and yet the side that selection favours is settled. So
it keeps the first order from `before`, and gives the limits of the ratio and of the threshold, and
the condition that holds from some size on.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import sympy as sp

from symfix.algebra.scalars import scalar, to_sympy
from symfix.errors import ModelError, NoClosedFormError
from symfix.notation import _Reserved
from symfix.populations.validity import Validity, at_least, by_name
from symfix.results import asymptotics, roots, specialising

if TYPE_CHECKING:
    from symfix.results.expansion import Context, Expansion


def approached(rho: "Expansion", n: Any, to: Any, terms: int | None) -> "Expansion":
    """Return the limit as n tends to `to`, or so many leading `terms`."""
    size, *namesakes = sorted(by_name({asymptotics.one_name(n): 0}, rho._symbols), key=sp.srepr)
    specialising.check_free(rho, [size], alone=True)
    to, old = asymptotics.point(to, size), rho._context
    rho = rho._mapped(lambda value: value.xreplace(dict.fromkeys(namesakes, size)), old)
    where = f"large {size}" if to == sp.oo else f"{size} near {to}"
    context = replace(
        rho._context,
        validity=_remaining(old.validity, [size, *namesakes], to),
        symbols=rho._symbols,
        description=f"{old.description}, for {where}",
        approach=(*old.approach, (size, to, terms)),
    )
    earlier = old.remainders or [sp.S.Zero] * len(rho.coefficients)
    if terms is None:
        coefficients = [asymptotics.limit(value, size, to) for value in rho.coefficients]
        vanishing = (r is not None and asymptotics.limit(r, size, to) == 0 for r in earlier)
        remainders = [sp.S.Zero if vanishes else None for vanishes in vanishing]
        context = _with_origin(context, rho, {size: _former(size, len(old.approach))})
    else:
        series = [_first_terms(value, size, to, terms) for value in rho.coefficients]
        coefficients = [total for total, _ in series]
        remainders = [new if r == 0 else None for r, (_, new) in zip(earlier, series, strict=True)]
        context = replace(context, before=None, benefit_and_cost=_cut_alike(rho, size, to, terms))
    coefficients = [_with_known_signs(value, context.validity) for value in coefficients]
    context = replace(context, remainders=tuple(remainders) if {*remainders} != {0} else ())
    return replace(rho, coefficients=tuple(coefficients), _context=context)


def _first_terms(value: sp.Expr, size: sp.Symbol, to: sp.Expr, terms: int) -> tuple[sp.Expr, ...]:
    if not value.has(size):
        return value, sp.S.Zero
    series = asymptotics.first_terms(value, size, to, terms)
    return series.total, series.remainder


def _former(size: sp.Symbol, step: int) -> sp.Symbol:
    """Return what stands for a size after its limit has been taken, out of the reach of `subs`."""
    return _Reserved(size.name + "'" * (step + 1))


def _with_origin(context: "Context", rho: "Expansion", former: Mapping[Any, Any]) -> "Context":
    parts = context.benefit_and_cost
    return replace(
        context,
        before=rho._exact_first_order.xreplace(former),
        benefit_and_cost=parts and tuple(part.xreplace(former) for part in parts),
    )


def _cut_alike(rho: "Expansion", size: sp.Symbol, to: sp.Expr, terms: int) -> Any:
    """Return the parts p, q, r of the first order p·b + q·c + r, cut off where it is."""
    if not (parts := rho._context.benefit_and_cost):
        return None
    benefit = roots.benefit(rho._exact_first_order, parts)
    parts = tuple(in_the_limit(part, rho._context) for part in parts)
    if any(part.has(sp.oo, -sp.oo) for part in parts) or sp.Tuple(benefit, parts[3]).has(size):
        return None
    whole = asymptotics.first_terms(rho.first_order, size, to, terms)
    cut = []
    for part in parts[:3]:
        if whole.next_power is not None:
            first = min(asymptotics.first_terms(part, size, to, 1).coefficients, default=0)
            series = asymptotics.first_terms(part, size, to, max(1, whole.next_power - first))
            kept = {k: v for k, v in series.coefficients.items() if k < whole.next_power}
            part = series._replace(coefficients=kept).total
        cut.append(part)
    return *cut, parts[3]


def _remaining(validity: Validity, sizes: list[sp.Symbol], to: sp.Expr) -> Validity:
    """Return the conditions on the other symbols; refuse a limit that leaves the valid values."""
    size, remaining = sizes[0], Validity()
    for bound in validity.relations:
        if not (isinstance(bound, sp.Ge | sp.Gt) and bound.has(*sizes)):
            continue
        gap = (bound.lhs - bound.rhs).xreplace(dict.fromkeys(sizes, size))
        with suppress(NoClosedFormError):
            lead = asymptotics.leading(gap, size, to)[1]
            if validity.signs(lead) == {-1}:
                move = "grow" if to == sp.oo else f"tend to {to}"
                raise ModelError(
                    f"This holds only where {bound}, so {size} cannot {move} alone. Tie the "
                    "other symbols to it with subs, or take their limit first."
                )
            remaining &= at_least(lead, 0)
    others = Validity(
        tuple(r for r in validity.relations if not r.has(*sizes)),
        tuple(count for count in validity.whole if not count.has(*sizes)),
        validity.provisos,
    )
    return others & remaining


def leading_part(value: sp.Expr, context: "Context") -> tuple[int, sp.Expr]:
    """Return whether a value from before the limits grows or vanishes, and its coefficient."""
    side = 0
    for step, (size, to, terms) in enumerate(context.approach):
        if terms is None:
            later, value = asymptotics.leading(value, _former(size, step), to)
            side = side or later
    return side, value


def in_the_limit(value: sp.Expr, context: "Context") -> sp.Expr:
    """Return the limit of a value that was worked out from the first order `before`."""
    side, lead = leading_part(value, context)
    if side > 0:
        return _with_known_signs(sp.oo * sp.sign(lead), context.validity)
    return sp.S.Zero if side else lead


def _with_known_signs(value: sp.Expr, validity: Validity) -> sp.Expr:
    known = {part: validity.signs(part.args[0]) for part in value.atoms(sp.sign)}
    return value.xreplace({p: sp.Integer(*s) for p, s in known.items() if len(s) == 1})


def threshold(rho: "Expansion", symbol: sp.Symbol, before: sp.Expr) -> sp.Expr:
    """Return the limit of the threshold, given the first order from `before`."""
    context = rho._context
    lead = leading_part(before, context)[1]
    if before.has(symbol) and not lead.has(symbol):
        with suppress(ModelError):  # the root leaves for ∞ or −∞
            slope, rest = roots.linear_parts(scalar(before), [symbol])
            far = in_the_limit(to_sympy(-rest / slope), context)
            if not context.validity.is_positive(symbol):
                return far
    return roots.threshold(lead, symbol, context.validity)


def after_subs(context: "Context", values: Mapping[sp.Symbol, sp.Expr]) -> "Context":
    """Return the context with what is still known of the remainders once values are put in."""
    approach, known = [], True
    for size, to, terms in context.approach:
        new = values.get(size, size) if terms else size
        others = (value for symbol, value in values.items() if symbol != size)
        alone = new.is_Symbol and not any(value.has(new) for value in others)
        known &= not terms or (alone and (new == size or new not in context.symbols))
        approach.append((new if new.is_Symbol else size, to.xreplace(values), terms))
    remainders = (
        r if r is None or r == 0 else r.xreplace(values) if known else None
        for r in context.remainders
    )
    return replace(context, approach=tuple(approach), remainders=tuple(remainders))
