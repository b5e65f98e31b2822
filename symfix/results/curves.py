"""An expansion drawn against the exact curve, and what all pictures share."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from numbers import Real
from typing import Any

import mpmath
import sympy as sp

from symfix.algebra.exact import brief, exact, whole_number
from symfix.errors import ModelError, SymfixError
from symfix.populations.validity import by_name
from symfix.progress import progress
from symfix.results.latex import QUANTITIES
from symfix.results.symbols import name_in_math

_DIGITS = 8
_NEAR_ZERO = sp.Rational(1, 10**20)  # a closed form is often 0/0 at neutrality
_OPERATIONS: dict[Any, Callable[[list[Any]], Any]] = {
    sp.Add: mpmath.fsum,
    sp.Mul: mpmath.fprod,
    sp.Pow: lambda parts: parts[0] ** parts[1],
    sp.exp: lambda parts: mpmath.exp(*parts),
}


def axes(ax: Any) -> Any:
    """Return `ax`, or new axes."""
    try:
        from matplotlib import pyplot
    except ImportError:
        raise SymfixError("Pictures need matplotlib: pip install 'symfix[plot]'.") from None
    if ax is not None and not isinstance(ax, pyplot.Axes):
        raise ModelError(f"ax is {brief(ax)}; give matplotlib Axes, or None for a new figure.")
    return ax or pyplot.subplots(figsize=(5, 3.4), layout="constrained")[1]


def numbers_for(values: Mapping[str, Any], value: sp.Basic, free: Any = ()) -> sp.Basic:
    """Put in those of the `values` that it needs; only the symbols named in `free` may remain."""
    names = {symbol.name for symbol in value.free_symbols}
    given = {name: number for name, number in values.items() if name in names}
    value = value.xreplace(by_name(given, value.free_symbols))
    if missing := sorted({symbol.name for symbol in value.free_symbols} - set(free)):
        example = ", ".join(f"{name}=…" for name in missing[:6])
        raise ModelError(f"A picture needs a number for each symbol. Add {example} to the call.")
    return value


def as_float(value: sp.Expr) -> float:
    """Return a real number as a float; anything else is NaN, which is not drawn."""
    number = value.evalf(17)
    return float(number) if number.is_Number and number.is_finite else math.nan


def plot_expansion(
    expansion: Any,
    truth: Any = None,
    /,
    *,
    span: tuple[Any, Any] | None = None,
    start: Any = None,
    start_B: Any = None,
    points: int = 41,
    ax: Any = None,
    **values: Any,
) -> Any:
    """Draw each truncation of an expansion, and `truth` if it is given. Return the axes."""
    # With an exact curve, a value may be for a symbol that only the curve still has.
    names = {symbol.name for symbol in expansion._symbols}
    own = {name: value for name, value in values.items() if name in names or truth is None}
    rho, parameter = expansion.subs(**own) if own else expansion, expansion.parameter
    coefficients = [as_float(numbers_for({}, value)) for value in rho.coefficients]
    if not all(map(math.isfinite, coefficients)):
        raise ModelError(f"{brief(rho)} has a coefficient that is not finite, so it has no curve.")
    low, high = _checked_span(span) if span is not None else _span(coefficients, parameter)
    steps = whole_number(points, "points", 2) - 1
    grid = [low + (high - low) * sp.Rational(n, steps) for n in range(steps + 1)]
    curve = None if truth is None else _curve(truth, rho, (start, start_B), values, grid)
    ax, xs = axes(ax), [*map(float, grid)]
    ax.axhline(coefficients[0], color="0.6", linewidth=0.8, linestyle=":")
    if curve is not None:
        ax.plot(xs, curve, color="black", label="exact")
    for order in range(1, len(coefficients)):
        ys = [sum(c * x**k for k, c in enumerate(coefficients[: order + 1])) for x in xs]
        ax.plot(xs, ys, linestyle="--", label=f"order {order}")
    ax.set_xlabel(f"${name_in_math(parameter.name)}$")
    if name := QUANTITIES.get(rho._context.quantity):
        ax.set_ylabel(f"${name}$")
    ax.legend(frameon=False)
    return ax


def _checked_span(span: Any) -> tuple[sp.Expr, sp.Expr]:
    pair = isinstance(span, tuple | list) and len(span) == 2
    if not (pair and all(isinstance(end, Real) for end in span) and span[0] < span[1]):
        raise ModelError(f"span is {brief(span)}; give two numbers, as in (0, 0.1).")
    return exact(span[0], "span"), exact(span[1], "span")


def _span(coefficients: list[float], parameter: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """Go about as far as some order matches the neutral value; s can be negative."""
    scale = abs(coefficients[0]) or 1.0
    reaches = [(scale / abs(c)) ** (1 / k) for k, c in enumerate(coefficients) if k and c]
    high = sp.Rational(f"{min([0.5, *reaches]):.1g}")
    return -high if parameter.name == "s" else sp.S.Zero, high


def _curve(
    truth: Any, rho: Any, starts: Any, values: Mapping[str, Any], points: list[sp.Expr]
) -> list[float]:
    """Return the exact values: of an expression, of a chain, or of a model's chain."""
    name, question = rho.parameter.name, rho._context.question
    chain = truth.chain() if hasattr(truth, "chain") else truth
    if hasattr(chain, "absorption_time"):
        solve, process = _solver(chain, rho, *starts), chain._process
        earlier = question.values.items() if question else ()
        values = {**{symbol.name: value for symbol, value in earlier}, **values}
        if process.population.size.is_Integer and rho._context.quantity != "abundance":
            used = question.starts if starts[0] is None else starts
            needed = sp.Tuple(*process.symbols, *(e for start in used for e in _formulas(start)))
            numbers_for(values, needed, [name])
            numbers = {v.name: values[v.name] for v in needed.free_symbols if v.name != name}
            return _by_digits(partial(solve, digits=_DIGITS, values=numbers), points)
        truth = solve(None)  # one formula serves all points
    formula = numbers_for(values, exact(truth, "exact"), [name])
    return [_value_at(formula, point or _NEAR_ZERO) for point in points]


def _formulas(start: Any) -> list[sp.Expr]:
    """Return a start's chances and numbers of mutants, which may hold symbols."""
    if not isinstance(start, Mapping):
        return [count for _, count in getattr(start, "counts", ())]
    return [e for place, p in start.items() for e in (exact(p, "a chance"), *_formulas(place))]


def _value_at(formula: sp.Expr, point: sp.Rational) -> float:
    """Evaluate with more and more digits until they agree: a closed form can cancel badly."""
    found = math.nan
    for digits in (50, 100, 400, 1600):
        with mpmath.workdps(digits), suppress(ZeroDivisionError, TypeError):
            before, found = found, float(_evaluated(formula, point, {}))
            if math.isclose(before, found, rel_tol=1e-12):
                return found if math.isfinite(found) else math.nan
    return math.nan


def _evaluated(node: sp.Expr, point: sp.Rational, known: dict[sp.Expr, Any]) -> Any:
    """SymPy's own evalf takes seconds a point on the thousands of terms that a chain gives."""
    if node.is_Symbol or node.is_Rational:
        number = point if node.is_Symbol else node
        return mpmath.mpf(number.p) / number.q
    if node not in known:
        if operation := _OPERATIONS.get(node.func):
            known[node] = operation([_evaluated(part, point, known) for part in node.args])
        else:
            value = node.xreplace(dict.fromkeys(node.free_symbols, point))
            known[node] = mpmath.mpmathify(value.evalf(mpmath.mp.dps))
    return known[node]


def _solver(chain: Any, rho: Any, start: Any, start_B: Any) -> Callable[..., sp.Expr]:
    """Return the chain's answer to the expansion's question, as a function of `at`."""
    quantity, question = rho._context.quantity, rho._context.question
    if quantity not in QUANTITIES or quantity == "combination":
        raise ModelError("The chain has no curve for this expansion. Give one as an expression.")
    if quantity != "advantage" and start_B is not None:
        raise ModelError("Only an advantage has a start_B. Place the invader with start=.")
    options = dict(question.options) if question else {}
    if quantity == "abundance":
        return lambda at: chain.abundance(at=at, **options)
    known = question.starts if question else ()
    if start is None and start_B is None and known:
        start, start_B = known[0], known[-1]
    if start is None:
        raise ModelError("Give this expansion's start again, as in plot(model, start=[0, 1]).")
    if start_B is None and known and known[0] != known[-1]:
        raise ModelError("Give both of this advantage's starts: plot(model, start=…, start_B=…).")

    def solve(at: Any, **digits: Any) -> sp.Expr:
        if quantity == "absorption_time":
            return chain.absorption_time(start, at=at, **digits)
        if quantity == "fixation_time":
            return chain.fixation_time(start, invader=options.get("invader", "A"), at=at, **digits)
        if quantity != "advantage":
            return chain.fixation(start, invader=quantity[-1], at=at, **digits)
        A = chain.fixation(start, at=at, **digits)
        B = chain.fixation(start if start_B is None else start_B, invader="B", at=at, **digits)
        return A / (A + B)

    return solve


def _by_digits(solve: Callable[[Any], sp.Expr], points: list[sp.Expr]) -> list[float]:
    """Where a fecundity is negative there is no process, and so no point; but 0 must have one."""
    curve = []
    with progress("Solving the chain") as report:
        for point in points:
            try:
                curve.append(as_float(solve(point)))
            except ModelError:
                if len(curve) == sum(map(math.isfinite, curve)):  # the first gap
                    solve(0)
                curve.append(math.nan)
            report(len(curve) / len(points))
    return curve
