"""The quantities by name and in words, and which of them a formula that names none may be."""

from collections.abc import Iterator
from typing import Any

import sympy as sp

from symfix.algebra.exact import brief
from symfix.algebra.scalars import collect, scalar, to_sympy
from symfix.checking.numbers import variables
from symfix.checking.origin import Origin
from symfix.checking.terms import (
    INTENSITY,
    RATIO,
    RESULT,
    SIGMA,
    At,
    BigO,
    Coefficient,
    Named,
    Slope,
    Threshold,
)
from symfix.errors import ModelError
from symfix.results.expansion import Expansion
from symfix.results.text import text

_SERIES = ("rho", "advantage", "abundance", "result")
_LOW_ORDERS = {0: "the neutral term", 1: "the first-order coefficient"}


def coefficient(order: int) -> sp.Expr:
    """Return the quantity that is the result's Taylor coefficient of this order."""
    return Coefficient(RESULT, sp.Integer(order))


QUANTITIES = {
    "series": RESULT,
    "neutral": coefficient(0),
    "first_order": coefficient(1),
    "critical_ratio": RATIO,
    "structure_coefficient": SIGMA,
}


def named(quantity: Any, symbols: dict[str, sp.Symbol]) -> sp.Expr:
    """Return the quantity that the user asked for."""
    if type(quantity) is int and quantity >= 0:
        return coefficient(quantity)
    name = getattr(quantity, "name", quantity)
    if isinstance(name, str) and (name in QUANTITIES or name in symbols):
        return QUANTITIES[name] if name in QUANTITIES else Threshold(symbols[name])
    raise ModelError(
        f"quantity is {brief(quantity)}; give one of {', '.join(QUANTITIES)}, the order of a "
        "coefficient, or a symbol of the model for its threshold."
    )


def is_series(side: sp.Expr) -> bool:
    """Tell whether a side is ρ itself, or another function of δ that symfix expands."""
    return isinstance(side, Named) and side.kind in _SERIES


def is_simple(side: sp.Expr) -> bool:
    """Tell whether a side is one quantity: a name, or a coefficient or a derivative of one."""
    while isinstance(side, Coefficient | Slope | At):
        side = side.args[0]
    return isinstance(side, Named | Threshold)


def within(e: sp.Basic) -> Iterator[sp.Expr]:
    """Yield the quantities of which a side is made."""
    if is_simple(e):
        yield e
    else:
        for part in e.args:
            yield from within(part)


def _order(side: sp.Expr, parameter: sp.Symbol | None) -> int | None:
    """Return which Taylor coefficient of a ρ the side is."""
    weak = (INTENSITY, parameter)
    if isinstance(side, Coefficient) and is_series(side.args[0]):
        return int(side.args[1])
    if isinstance(side, At) and side.args[1] in weak and side.args[2] == 0:
        return 0 if is_series(side.args[0]) else _order(side.args[0], parameter)
    is_slope = isinstance(side, Slope) and side.args[1] in weak and is_series(side.args[0])
    return 1 if is_slope else None


def described(side: sp.Expr, origin: Origin) -> str:
    """Return a side in words."""
    if origin.is_bare and (side == RESULT or is_series(side)):
        return "the derived expression"
    if (order := _order(side, origin.parameter)) is not None:
        return _LOW_ORDERS.get(order, f"the coefficient of order {order}")
    if isinstance(side, Threshold):
        return f"the threshold in {side.args[0]}"
    if isinstance(side, Named) and side.kind in ("ratio", "sigma"):
        return (
            "the critical ratio (b/c)*" if side.kind == "ratio" else "the structure coefficient σ"
        )
    return "the exact result" if is_series(side) else brief_text(side)


def brief_text(expression: sp.Basic, width: int = 80) -> str:
    """Return an expression for a sentence."""
    words = text(expression)
    return words if len(words) <= width else f"{words[: width - 1]}…"


def plausible(formula: sp.Expr, origin: Origin) -> list[sp.Expr]:
    """Return what a formula that does not say may be about, the likeliest first."""
    if origin.is_bare or origin.is_exact or formula.has(origin.parameter):
        return [RESULT]
    rho, game = origin.base, origin.payoffs
    found = [coefficient(1)]
    if not game & variables(formula):
        if (rho and benefit_and_cost(rho)) or {"b", "c"} == {v.name for v in game}:
            found = [RATIO, *found] if game else [*found, RATIO]
        elif game:
            found = [*map(Threshold, game), *found] if len(game) == 1 else [SIGMA, *found]
    if formula.is_infinite:
        found.sort(key=lambda quantity: quantity == coefficient(1))
    is_flat = rho is not None and all(value == 0 for value in rho.coefficients[1:])
    return found + [RESULT] * (is_flat and not formula.has(BigO))


def benefit_and_cost(rho: Expansion) -> tuple[sp.Expr, ...] | None:
    """Return the first order's slopes in the benefit and the cost, if the game has those."""
    return (rho._unrounded[0] if rho._unrounded else rho)._context.benefit_and_cost


def where_defined(rho: Expansion) -> tuple[sp.Expr, ...]:
    """Return what has a pole on the members where no payoff has an effect.

    They have no ratio, threshold or σ, though its formula, once cancelled, may not show that.
    """
    structure = rho._context.structure
    if not structure or rho.first_order.has(sp.Float, sp.oo, -sp.oo):
        return ()
    if rho._context.benefit_and_cost:
        slopes = [*rho._context.benefit_and_cost[:3]]
    else:
        parts = collect(scalar(rho.first_order), lambda atom: not atom.free_symbols <= structure)
        slopes = [*map(to_sympy, parts.values())] if parts.keys() - {1} else []
    size = sp.Add(*(slope**2 for slope in slopes))
    return (1 / size,) if size.free_symbols and size.free_symbols <= structure else ()
