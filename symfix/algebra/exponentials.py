"""Exponentials as powers of few generators, so that exp(δ/2) and exp(δ/3) cancel as they should."""

from collections.abc import Callable
from math import gcd
from typing import Any, TypeVar

import sympy as sp

from symfix.algebra.scalars import (
    ONE,
    RationalFunction,
    Scalar,
    collect,
    generators,
    polynomial_to_sympy,
    quotient,
    scalar,
    to_sympy,
)
from symfix.costs import costs
from symfix.errors import TooLargeError

T = TypeVar("T")


class _Generator(sp.Symbol):
    """Stands for an exponential, and equals no symbol of the user's."""

    __slots__ = ()


class _Finer(Exception):
    """A generator has given way to a root of it, so the values so far are out of date."""


class Exponentials:
    """One generator exp(m·unit) for each monomial m, such as δb, of the exponents met.

    >>> d, exp = sp.Symbol("d"), Exponentials()
    >>> exp.in_sympy(exp.settled(lambda: (exp(scalar(d)) - 1) / (exp(scalar(d / 2)) - 1)))
    exp(d/2) + 1
    """

    def __init__(self) -> None:
        self._units: dict[sp.Expr, sp.Rational] = {}
        self._known: dict[Scalar, Scalar] = {}
        self._exponents: dict[sp.Symbol, sp.Expr] = {}

    def settled(self, work: Callable[[], T]) -> T:
        """Return the result of `work`, which is begun again whenever it needs a finer generator."""
        while True:
            try:
                return work()
            except _Finer:
                self._known.clear()

    def __call__(self, exponent: Scalar) -> Scalar:
        if exponent not in self._known:
            value = ONE
            for monomial, coefficient in collect(exponent, lambda atom: True).items():
                multiple, rest = to_sympy(coefficient).as_content_primitive()
                sign = -1 if rest.could_extract_minus_sign() else 1
                value *= self._power(sign * rest * monomial, sign * multiple)
            self._known[exponent] = value
        return self._known[exponent]

    def _power(self, monomial: sp.Expr, multiple: sp.Rational) -> Scalar:
        unit = self._units.setdefault(monomial, abs(multiple))
        if not (multiple / unit).is_Integer:
            self._units[monomial] = sp.gcd(unit, multiple)
            raise _Finer
        root = sp.exp(unit * monomial)
        if abs(multiple / unit) > costs.chain_degree:
            raise TooLargeError(
                f"The fecundities are powers of {root} beyond the {costs.chain_degree:,}th, too "
                "high for an exact answer. Give weights and payoffs with fewer digits, or use "
                "fecundity='linear'."
            )
        if not root.is_Rational:
            symbol = _Generator(sp.srepr(monomial), positive=True)
            self._exponents[symbol], root = unit * monomial, symbol
        return scalar(root) ** int(multiple / unit)

    def in_sympy(self, value: Scalar) -> sp.Expr:
        """Return a value as SymPy, factored in the highest powers of the generators that serve."""
        if not isinstance(value, RationalFunction):
            return to_sympy(value)
        bases = generators(value.num.context())
        powers = zip(*value.num.monoms(), *value.den.monoms(), strict=True)
        strides = [
            gcd(*map(int, found)) or 1 if isinstance(base, _Generator) else 1
            for base, found in zip(bases, powers, strict=True)
        ]
        top, bottom = value.num.deflate(strides), value.den.deflate(strides)
        coarse = sp.Mul(*_factors(top), *(1 / factor for factor in _factors(bottom)))
        coarser = {base: base**n for base, n in zip(bases, strides, strict=True) if n > 1}
        return self.restored(coarse.xreplace(coarser))

    def restored(self, node: sp.Basic) -> sp.Basic:
        """Put one exponential for each product of generators."""
        if not self._exponents:
            return node
        exponents, others = [], []
        for factor in node.args if node.is_Mul else [node]:
            base, power = factor.args if factor.is_Pow else (factor, 1)
            if isinstance(base, _Generator):
                exponents.append(self._exponents[base] * power)
            elif base.is_Mul and isinstance(whole := self.restored(base), sp.exp):
                exponents.append(whole.args[0] * power)
            else:
                parts = tuple(map(self.restored, factor.args))
                others.append(factor if parts == factor.args else factor.func(*parts))
        if exponents:
            others.append(sp.exp(sp.Add(*exponents)))
        return others[0] if len(others) == 1 else sp.Mul(*others)


def _factors(polynomial: Any) -> list[sp.Expr]:
    """Return factors of a polynomial: irreducible ones, but for any that are large."""
    content, parts = polynomial.factor_squarefree()
    factors, one = [sp.Integer(int(content))], polynomial.context().constant(1)
    for part, power in parts:
        if max(len(part), *part.degrees()) <= costs.factored_terms:
            written = sp.Mul.make_args(to_sympy(quotient(part, one)))
        else:
            sign = -1 if sum(part.coeffs()) < 0 else 1
            written = sp.Integer(sign), polynomial_to_sympy(sign * part)
        factors += [factor ** int(power) for factor in written]
    return factors
