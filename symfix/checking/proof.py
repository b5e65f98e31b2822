"""Proving that an expression is zero. A failure to prove it is no disproof."""

from collections.abc import Collection

import sympy as sp

from symfix.algebra.scalars import (
    RationalFunction,
    Scalar,
    atoms,
    polynomial_to_sympy,
    scalar,
    to_sympy,
)
from symfix.checking.limits import Budget, PastLimit
from symfix.errors import ModelError

_ROUNDS = 3  # of multiplying out roots, as in sqrt(1 + sqrt(5))**4
_MOST_TERMS = 2000
_MOST_DEGREE = 120


class Unclear(ModelError):
    """A claim cannot be judged, for the reason given. The verdict is then "undecided"."""


def is_small(value: Scalar) -> bool:
    """Tell whether a value is quick to factor and to write in SymPy."""
    parts = (value.num, value.den) if isinstance(value, RationalFunction) else ()
    return all(len(p) <= _MOST_TERMS and p.total_degree() <= _MOST_DEGREE for p in parts)


def vanishes(
    expression: sp.Expr,
    whole: Collection[sp.Symbol] = (),
    positive: Collection[sp.Symbol] = (),
) -> bool:
    """Tell whether the expression is proved zero, given which symbols are whole or positive.

    As a rational function of independent atoms it is zero or it is not. But the atoms sqrt(5),
    r**n and (1/r)**n are not independent, so powers are then split and multiplied out.

    >>> r, n = sp.symbols("r n")
    >>> vanishes((2 / r) ** n - 2**n * r**-n), vanishes((2 / r) ** n - 2**n * r**-n, [n])
    (False, True)
    """
    try:
        value = scalar(expression)
        if all(atom.is_Symbol for atom in atoms(value)):
            return not value
        facts = {
            v: {"integer": v in whole, "positive": v in positive, "real": True}
            for v in expression.free_symbols
        }
        known = {
            v: sp.Dummy(**v.assumptions0 | {fact: True for fact in given if given[fact]})
            for v, given in facts.items()
            if all(v.assumptions0.get(fact, True) for fact in given if given[fact])
        }
        expression = expression.xreplace(known).replace(lambda e: e.is_Pow, _split)
        for _ in range(_ROUNDS):
            value = scalar(expression)
            if not isinstance(value, RationalFunction) or len(value.num) > _MOST_TERMS:
                break
            expression = polynomial_to_sympy(value.num)
            Budget().admit(expression)
            expression = sp.expand_log(expression)
        return not value
    except (ZeroDivisionError, PastLimit):
        return False


def _split(power: sp.Pow) -> sp.Expr:
    """Write (a b)**n as a**n b**n, which is right if n is whole or all factors but one positive."""
    if power.exp.is_Integer or not is_small(base := scalar(power.base)):
        return power
    coefficient, rest = to_sympy(base).as_coeff_Mul()
    primes = sp.factorrat(abs(coefficient), limit=1000).items()
    factors = [(sp.Integer(p), n) for p, n in primes] + [(sp.sign(coefficient), 1)]
    factors += [factor.as_base_exp() for factor in sp.Mul.make_args(rest)]
    free = [(b, n) for b, n in factors if b.is_positive or power.exp.is_integer]
    bound = sp.Mul(*(b**n for b, n in factors if (b, n) not in free))
    return sp.Mul(bound**power.exp, *(b ** (n * power.exp) for b, n in free))
