"""Sums, differences, products and quotients of expansions, so that two models can be compared."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import sympy as sp

from symfix.algebra.exact import exact
from symfix.algebra.scalars import ONE, ZERO, Scalar, scalar, tidy, to_sympy
from symfix.algebra.series import Series
from symfix.errors import ModelError
from symfix.populations.validity import Validity
from symfix.results import roots
from symfix.results.digits import Bounds, Unknown
from symfix.results.question import Question

if TYPE_CHECKING:
    from symfix.results.expansion import Context, Expansion

_OPERATIONS: dict[str, Callable[[Series, Series], Series]] = {
    "+": lambda left, right: left + right,
    "-": lambda left, right: left + right * -ONE,
    "*": lambda left, right: left * right,
    "/": lambda left, right: left / right,
}


def combined(model: "Expansion", left: Any, sign: str, right: Any) -> "Expansion":
    """Return `left sign right`. One of them is `model`; the other may be a plain expression."""
    first, second = (_checked(side, model) for side in (left, right))
    (first, bounds), (second, more) = (side._unrounded or (side, None) for side in (first, second))
    if bounds and more and bounds is not more:
        second, bounds = _apart(second, more, bounds)
    result = _exactly(first, sign, _in_symbols_of(second, first))
    return result._rounded(known) if (known := bounds or more) else result


def _checked(side: Any, model: "Expansion") -> "Expansion":
    """Return an operand as an expansion in the same parameter."""
    if not isinstance(side, type(model)):
        value = exact(side, "the other operand")
        if model.parameter.name in {symbol.name for symbol in value.free_symbols}:
            raise ModelError(f"The other operand holds {model.parameter}. Use .expr for that.")
        zeros = [sp.S.Zero] * (len(model.coefficients) - 1)
        context = type(model._context)("constant", str(value))
        return type(model)((value, *zeros), model.parameter, context)
    if side.parameter != model.parameter:
        raise ModelError(
            f"One expansion is in {model.parameter} and the other in {side.parameter}. Give both "
            "models a game, or both constant fecundity."
        )
    if side._context.remainders or any(c.has(sp.oo, -sp.oo) for c in side.coefficients):
        raise ModelError("Combine the exact expansions first, and then take limit or asymptotic.")
    if side is not model and side.definitions and model.definitions:
        raise ModelError(
            "Each of these formulas has letters of its own, which may share a name and "
            "differ. Combine their values on a graph, from .on(graph)."
        )
    return side


def _apart(expansion: "Expansion", own: Bounds, other: Bounds) -> tuple["Expansion", Bounds]:
    """Rename the numbers that are known by bounds, and return the bounds on both lots."""
    mark = "'" * (1 + max((len(v.name) for v in other.unknowns), default=0))
    names = {v: Unknown(v.name + mark, **v.assumptions0) for v in own.unknowns}
    unknowns = {**other.unknowns, **{names[v]: ends for v, ends in own.unknowns.items()}}
    renamed = expansion._mapped(lambda value: value.xreplace(names), expansion._context)
    return renamed, Bounds(min(own.digits, other.digits), unknowns)


def _in_symbols_of(expansion: "Expansion", other: "Expansion") -> "Expansion":
    theirs = {symbol.name: symbol for symbol in other._symbols}
    namesakes = {v: theirs[v.name] for v in expansion._symbols if theirs.get(v.name, v) != v}
    return expansion.subs(namesakes) if namesakes else expansion


def _exactly(left: "Expansion", sign: str, right: "Expansion") -> "Expansion":
    count = min(len(left.coefficients), len(right.coefficients))
    ours, theirs = ([*map(scalar, side.coefficients[:count])] for side in (left, right))
    shifted = sign == "/" and not theirs[0]
    while sign == "/" and not theirs[0]:
        if ours.pop(0) or len(ours) < 2:
            raise ModelError(
                f"The divisor is 0 at {left.parameter} = 0. The quotient has an expansion only if "
                "the dividend is 0 to the same order, and both go one order beyond that."
            )
        del theirs[0]
    operation, a, b = _OPERATIONS[sign], left._context, right._context
    validity = a.validity & b.validity
    if validity.is_empty():
        raise ModelError("The two expansions hold for no common values of their symbols.")
    if sign == "/":
        divisor = to_sympy(theirs[0])
        validity = validity.nonzero([divisor], [v for v in divisor.free_symbols if _is_own(v)])

    def first_order(mine: Scalar, other: Scalar) -> Scalar:
        return operation(Series([ours[0], mine]), Series([theirs[0], other])).terms[1]

    description = f"({a.description}) {sign} ({b.description})"
    context = type(a)(
        "combination",
        description,
        Validity() & validity,
        structure=a.structure | b.structure,
        symbols=left._symbols | right._symbols,
        benefit_and_cost=None if shifted else _parts(left, right, first_order),
        question=_question(left, right, description),
    )
    context = replace(context, symbols=frozenset(filter(_is_own, context.symbols)))
    terms = operation(Series(ours), Series(theirs)).terms
    return type(left)(tuple(tidy(v, context.structure) for v in terms), left.parameter, context)


def _question(left: "Expansion", right: "Expansion", description: str) -> Question | None:
    """Keep what the letters of a formula for every graph mean. No one model answers the rest."""
    for side in left, right:
        if side.definitions and (question := side._context.question):
            return replace(question, model=description, starts=(), family=None, options={})
    return None


def _is_own(symbol: sp.Symbol) -> bool:
    return not isinstance(symbol, Unknown)


def _parts(left: "Expansion", right: "Expansion", first_order: Any) -> Any:
    """Return the result's `benefit_and_cost`, if all sides that have a game share b and c."""
    contexts: list[Context] = [left._context, right._context]
    games = [e for e in (left, right) if e._context.quantity != "constant"]
    if any(not e._context.benefit_and_cost or e._context.approach for e in games):
        return None
    found = [(e.first_order, e._context.benefit_and_cost or ()) for e in games]
    benefits = {roots.benefit(*pair) for pair in found if pair[1][0] != 0}
    if len(benefits) > 1 or len({parts[3] for _, parts in found}) > 1:
        return None
    # A factor that holds b or c would make the result nonlinear in them.
    cost = found[0][1][3]
    game_symbols = sp.Tuple(*benefits, cost).free_symbols
    if any(side.neutral.has(*game_symbols) for side in (left, right)):
        return None
    ours, theirs = (
        map(scalar, c.benefit_and_cost[:3]) if c.benefit_and_cost else [ZERO] * 3 for c in contexts
    )
    return *(to_sympy(first_order(*pair)) for pair in zip(ours, theirs, strict=True)), cost
