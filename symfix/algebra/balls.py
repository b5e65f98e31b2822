"""A SymPy expression as a *ball*: a midpoint and a radius, between which its value provably lies.

FLINT's `arb` does the arithmetic. What it cannot bound comes out as a ball that is not finite.
"""

import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import reduce
from operator import add, mul
from typing import Any

import sympy as sp
from flint import arb, ctx, fmpq

from symfix.algebra.exact import brief
from symfix.errors import ModelError

_PRECISION = threading.RLock()  # FLINT has one working precision for all threads
_ANYTHING = arb("nan")
_CONSTANTS: dict[sp.Expr, Callable[[], arb]] = {
    sp.pi: arb.pi,
    sp.E: arb.const_e,
    sp.EulerGamma: arb.const_euler,
}
_NAMESAKES = ["exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh", "asin", "acos", "atan"]
_NAMESAKES += ["asinh", "atanh", "erf", "erfc", "gamma", "floor"]
_FUNCTIONS: dict[Any, Any] = {getattr(sp, name): getattr(arb, name) for name in _NAMESAKES}
_FUNCTIONS |= {sp.Abs: abs, sp.ceiling: arb.ceil, sp.sign: arb.sgn}
_FUNCTIONS |= {
    sp.factorial: lambda n: (n + 1).gamma(),
    sp.binomial: lambda n, k: (n + 1).gamma() * (k + 1).rgamma() * (n - k + 1).rgamma(),
    sp.harmonic: lambda n, m=1: (
        (n + 1).digamma() + arb.const_euler() if m == 1 else m.zeta() - m.zeta(n + 1)
    ),
    sp.zeta: arb.zeta,
}
_FOLDS: dict[Any, Any] = {sp.Add: add, sp.Mul: mul, sp.Max: arb.max, sp.Min: arb.min}


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """Compute all balls to so many bits."""
    with _PRECISION, ctx.workprec(bits):
        yield


def ball(node: sp.Expr, values: Mapping[sp.Expr, arb]) -> arb:
    """Return a ball that holds the expression, given one for each part that is no number.

    >>> with precision(40):
    ...     ball(sp.sqrt(2) + sp.E, {}).str(8, radius=False)
    '4.1324954'
    """
    if node in values:
        return values[node]
    if node.is_Rational:
        return arb(fmpq(node.p, node.q))
    if node in _CONSTANTS:
        return _CONSTANTS[node]()
    if isinstance(node, sp.Piecewise):
        return _case(node, values)
    if node.is_Pow and node.exp.is_Integer:
        return power(ball(node.base, values), int(node.exp))
    if node.is_Pow:
        return ball(node.base, values) ** ball(node.exp, values)
    if node.func in _FOLDS:
        return reduce(_FOLDS[node.func], (ball(part, values) for part in node.args))
    if node.func in _FUNCTIONS:
        return _FUNCTIONS[node.func](*(ball(part, values) for part in node.args))
    raise ModelError(f"symfix cannot prove the digits of {brief(node)}. Leave out digits=.")


def power(base: Any, exponent: int) -> Any:
    """Return a whole power other than 0, by squaring. FLINT's own fails on a ball around 0."""
    if exponent < 0:
        return power(1 / base, -exponent)
    if exponent == 1:
        return base
    half = power(base, exponent // 2)
    return half * half * base if exponent % 2 else half * half


def ends(number: arb) -> tuple[fmpq, fmpq]:
    """Return the least and the greatest value of a finite ball."""
    low, high = (end.man_exp() for end in (number.lower(), number.upper()))
    return low[0] * fmpq(2) ** int(low[1]), high[0] * fmpq(2) ** int(high[1])


def _case(node: sp.Piecewise, values: Mapping[sp.Expr, arb]) -> arb:
    """Take the first case that holds, if the balls are narrow enough to tell which that is."""
    for value, condition in node.args:
        signs = {
            relation: (ball(relation.lhs, values) - ball(relation.rhs, values)).sgn()
            for relation in condition.atoms(sp.core.relational.Relational)
        }
        if not all(sign.is_exact() and sign.is_finite() for sign in signs.values()):
            break
        if condition.xreplace({r: r.func(int(float(sign)), 0) for r, sign in signs.items()}):
            return ball(value, values)
    return _ANYTHING
