"""Sums and products with a symbolic number of terms: closed where they close, else unevaluated.

SymPy's own `summation` answers with cases, and may search for minutes.
"""

from collections import Counter
from functools import lru_cache
from math import comb
from typing import Any

import sympy as sp

from symfix.algebra.exponentials import Exponentials
from symfix.algebra.scalars import collect, fraction, scalar, to_sympy
from symfix.closed.birth_death.counting import Exponential

_SPELLED_OUT = 12  # so few terms are simply written down


def factored(expression: sp.Expr) -> sp.Expr:
    """Return the expression in lowest terms."""
    return to_sympy(scalar(expression))


def product(factor: sp.Expr, m: sp.Symbol, first: sp.Expr, last: sp.Expr) -> sp.Expr:
    """Return the product over m from `first` to `last`.

    >>> m, n, r = sp.symbols("m n r")
    >>> product((m + 1) / (m * r), m, 1, n)
    (n + 1)/r**n
    """
    constant, exponent, varying = sp.S.One, sp.S.Zero, Counter[sp.Expr]()
    for part in sp.Mul.make_args(factored(factor.replace(Exponential, lambda u: _apart(u, m)))):
        base, power = part.as_base_exp() if part.is_Pow and part.exp.is_Integer else (part, 1)
        if isinstance(base, Exponential):
            exponent += power * base.args[0]
        elif base.has(m):
            varying[base] += int(power)
        else:
            constant *= part
    if factored(exponent).has(m):
        result = Exponential(summed(exponent, m, first, last))
    else:
        result, constant = sp.S.One, constant * Exponential(exponent)
    base, sign = (1 / constant, -1) if sp.numer(constant) == 1 else (constant, 1)
    result *= base ** (sign * (last - first + 1))
    for g in list(varying):  # g(m) / g(m − 1) telescopes
        for h in list(varying):
            if varying[g] * varying[h] < 0 and not (
                ratio := factored(g.xreplace({m: m - 1}) / h)
            ).has(m):
                power = min(abs(varying[g]), abs(varying[h])) * (1 if varying[g] > 0 else -1)
                ends = g.xreplace({m: last}) / g.xreplace({m: first - 1})
                result *= (ends * ratio ** (last - first + 1)) ** power
                varying[g], varying[h] = varying[g] - power, varying[h] + power
    rest = sp.Mul(*(base**power for base, power in varying.items()))
    return result if rest == 1 else result * spelled_out(sp.Product(rest, (m, first, last)))


def _apart(u: sp.Expr, m: sp.Symbol) -> sp.Expr:
    """Split off the part of a payoff that grows with m: if both types share it, it cancels."""
    fixed = u.xreplace({m: sp.S.Zero}) if u.is_polynomial(m) else sp.S.Zero
    return Exponential(fixed) * Exponential(u - fixed)


def summed(term: sp.Expr, m: sp.Symbol, first: sp.Expr, last: sp.Expr) -> sp.Expr:
    """Return the sum over m from `first` to `last`. Polynomials times powers close.

    >>> m, n = sp.symbols("m n")
    >>> summed(m * 2**m, m, 1, n).subs(n, 3), summed(1 / m, m, 1, n)
    (34, Sum(1/m, (m, 1, n)))
    """
    unevaluated = sp.Sum(term, (m, first, last))
    if term.has(sp.Sum, sp.Product) or _is_short(unevaluated):
        return spelled_out(unevaluated)
    top, bottom = (collect(part, lambda atom: atom.has(m)) for part in fraction(scalar(term)))
    (divisor, scale), *others = bottom.items()
    primitives = [_primitive(key / divisor, m) for key in top]
    if others or None in primitives:
        return sp.Sum(factored(term), (m, first, last))
    parts = zip(top.values(), primitives, strict=True)
    primitive = sp.Add(*(to_sympy(coefficient / scale) * part for coefficient, part in parts))
    return factored(primitive.xreplace({m: last + 1}) - primitive.xreplace({m: first}))


def _primitive(monomial: sp.Expr, m: sp.Symbol) -> sp.Expr | None:
    """Return A with A(m + 1) − A(m) = m^d q^m, or None if the monomial has another form."""
    degree, power, q = 0, sp.S.One, sp.S.One
    for part in sp.Mul.make_args(monomial) if monomial != 1 else ():
        base, exponent = part.as_base_exp()
        if base == m and exponent.is_Integer and exponent > 0:
            degree = int(exponent)
        elif not base.has(m) and not (exponent / m).has(m):
            power, q = power * part, q * base ** (exponent / m)
        else:
            return None
    if scalar(q) == 1:
        return sp.bernoulli(degree + 1, m) / (degree + 1)
    lower: list[sp.Expr] = []
    for d in range(degree + 1):
        known = sp.Add(*(comb(d, n) * A for n, A in enumerate(lower)))
        lower.append((m**d * power - q * known) / (q - 1))
    return lower[-1]


def _is_short(node: sp.Expr, most: float = _SPELLED_OUT) -> bool:
    _, first, last = node.limits[-1]
    return bool((last - first).is_Integer and last - first < most)


@lru_cache(maxsize=4096)
def spelled_out(node: sp.Expr, most: float = _SPELLED_OUT) -> sp.Expr:
    """Write out each sum and product that has at `most` so many terms."""
    if isinstance(node, sp.Sum | sp.Product) and _is_short(node, most):
        *inner, (m, first, last) = node.limits
        term = node.func(node.function, *inner) if inner else node.function
        terms = (spelled_out(term.xreplace({m: first + n}), most) for n in range(last - first + 1))
        return (sp.Add if isinstance(node, sp.Sum) else sp.Mul)(*terms)
    if isinstance(node, sp.Sum | sp.Product) or not node.has(sp.Sum, sp.Product):
        return node
    return node.func(*(spelled_out(part, most) for part in node.args))


class _FiniteSum(sp.Sum):
    """A sum that `doit` and `evalf` add up term by term, once its bounds are numbers.

    SymPy would first seek a closed form for each inner sum, which may take minutes.
    """

    __slots__ = ()

    def doit(self, **hints: Any) -> sp.Expr:
        return spelled_out(self, sp.oo)

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        return self.doit()._eval_evalf(prec) if _is_short(self, sp.oo) else None


def with_finite_sums(formula: sp.Expr) -> sp.Expr:
    """Return the formula with sums that are quick to evaluate at a size."""
    return formula.replace(lambda node: type(node) is sp.Sum, lambda node: _FiniteSum(*node.args))


def presented(expression: sp.Expr, at: sp.Expr) -> sp.Expr:
    """Return a formula for the user: in lowest terms, each factor collected in powers like r^N."""
    exp = Exponentials()
    indices = {v for node in expression.atoms(sp.Sum, sp.Product) for v in node.variables}
    fixed = [F for F in expression.atoms(Exponential) if indices.isdisjoint(F.free_symbols)]
    values = exp.settled(lambda: {F: to_sympy(exp(scalar(at * F.args[0]))) for F in fixed})
    expression = expression.xreplace(values).replace(Exponential, lambda u: sp.exp(at * u))
    expression = expression.replace(_is_power, lambda node: factored(node.base) ** node.exp)
    parts = []
    for factor in sp.Mul.make_args(factored(expression)):
        base, power = factor.args if factor.is_Pow and factor.exp.is_Integer else (factor, 1)
        if base.is_Add and (terms := collect(scalar(base), _is_power)).keys() != {1}:
            lead = to_sympy(
                terms[max(terms, key=lambda key: (key != 1, sp.count_ops(key), str(key)))]
            )
            sign = -1 if lead.as_coeff_Mul()[0] < 0 else 1
            base = sp.Add(*(to_sympy(sign * value, key) for key, value in terms.items()))
            parts.append(sp.Integer(sign) ** power)
        parts.append(base**power)
    return exp.restored(sp.powsimp(sp.Mul(*parts), combine="exp"))


def _is_power(node: sp.Basic) -> bool:
    return bool(node.is_Pow and not node.exp.is_number)
