"""How large a claim may be. It is multiplied out step by step, each step sized up beforehand."""

from collections import Counter
from collections.abc import Callable, Iterable
from math import ceil, comb, log2, prod
from operator import add, mul
from typing import NamedTuple

import sympy as sp

from symfix.algebra.scalars import RationalFunction, Scalar, atoms, scalar

MOST_CHARACTERS = 100_000
MOST_NESTING = 40
MOST_EXPONENT = 1000
MOST_DEGREE = 1000
MOST_TERMS = 50_000
MOST_UNKNOWN = 500  # names, a long formula's named parts among them
_MOST_ATOMS = 100  # different roots, logarithms and symbolic powers
_MOST_EXPONENT_DEGREE = 10
MOST_BITS = 400_000  # of one number
MOST_BITS_UNDER_ROOT = 1000  # SymPy looks for square factors
# A product's terms can only be bounded beforehand, and the bound may be far too high.
_MOST_FORESEEN = 10 * MOST_TERMS
_MOST_WORK = 3_000_000  # machine words in the results of all steps


class PastLimit(Exception):
    """A formula is too large. The reader adds the position, and raises a `ReadError`."""


class _Shape(NamedTuple):
    """The size of a polynomial; `bits` is log2 of the sum of its coefficients' magnitudes."""

    terms: int
    bits: float
    degree: int
    degrees: dict[str, int]

    @property
    def words(self) -> float:
        return self.terms * (1 + self.bits / 64)


class _Sized(NamedTuple):
    value: Scalar
    above: _Shape
    below: _Shape


def _sized(value: Scalar) -> _Sized:
    if not isinstance(value, RationalFunction):
        sizes = (_Shape(1, log2(abs(int(n)) or 1), 0, {}) for n in (value.p, value.q))
        return _Sized(value, *sizes)
    if max(len(value.num), len(value.den)) > MOST_TERMS:
        raise PastLimit(f"multiplied out, it passes the limit of {MOST_TERMS:,} terms")
    above, below = (
        _Shape(
            len(p),
            log2(int(sum(map(abs, p.coeffs())))),
            int(p.total_degree()),
            {name: int(n) for name, n in zip(p.context().names(), p.degrees(), strict=True) if n},
        )
        for p in (value.num, value.den)
    )
    return _Sized(value, above, below)


def _foresee(factors: Iterable[tuple[_Shape, int]]) -> None:
    """Refuse a product of powers that could be too large to form."""
    terms, bits, degree, degrees = 1, 0.0, 0, Counter[str]()
    for factor, power in factors:
        bits, degree = bits + power * factor.bits, degree + power * factor.degree
        if degree > MOST_DEGREE:
            raise PastLimit(f"multiplied out, its degree passes the limit of {MOST_DEGREE}")
        terms *= comb(factor.terms + power - 1, power)
        degrees.update({name: power * n for name, n in factor.degrees.items()})
    if bits > MOST_BITS:
        raise PastLimit(f"its numbers pass the limit of {MOST_BITS:,} bits")
    terms = min(terms, prod(n + 1 for n in degrees.values()), comb(degree + len(degrees), degree))
    if terms > _MOST_FORESEEN or terms * bits > 64 * _MOST_WORK:
        raise PastLimit(f"multiplied out, it could pass the limit of {MOST_TERMS:,} terms by far")


class Budget:
    """Admits the parts of one formula, until they become too large or too many."""

    def __init__(self) -> None:
        self._seen: dict[sp.Expr, _Sized] = {}
        self._atoms: set[sp.Expr] = set()
        self._work = 0.0

    def admit(self, expression: sp.Expr) -> None:
        """Raise `PastLimit` unless the expression, which may be unevaluated, is safe to expand."""
        self._expanded(expression)

    def admit_count(self, expression: sp.Expr) -> None:
        """Raise `PastLimit` unless it can be the end of a sum, which may become an exponent."""
        try:
            self._largest_multiple(expression)
        except PastLimit:
            raise PastLimit(f"a sum's range passes the limit of {MOST_EXPONENT} terms") from None

    def _expanded(self, e: sp.Expr) -> _Sized:
        if e not in self._seen:
            if e.is_Add or e.is_Mul:
                parts = [*map(self._expanded, e.args)]
                while len(parts) > 1:  # in pairs, which keeps the operands small
                    pairs = zip(parts[::2], parts[1::2], strict=False)
                    joined = [self._joined(add if e.is_Add else mul, *pair) for pair in pairs]
                    parts = joined + parts[2 * len(joined) :]
                self._seen[e] = parts[0]
            elif e.is_Pow or isinstance(e, sp.exp):
                self._seen[e] = self._power(*(e.args if e.is_Pow else (sp.E, *e.args)))
            else:
                self._seen[e] = self._spent(self._counted(scalar(e)))
        return self._seen[e]

    def _counted(self, value: Scalar) -> Scalar:
        self._atoms |= {atom for atom in atoms(value) if not atom.is_Symbol}
        if len(self._atoms) > _MOST_ATOMS:
            raise PastLimit(f"its roots, powers and functions pass the limit of {_MOST_ATOMS}")
        return value

    def _spent(self, value: Scalar) -> _Sized:
        sized = _sized(value)
        self._charge(sized.above.words + sized.below.words)
        return sized

    def _charge(self, work: float) -> None:
        self._work += work
        if self._work > _MOST_WORK:
            raise PastLimit("multiplying it out passes the limit of work")

    def _joined(self, operation: Callable[..., Scalar], left: _Sized, right: _Sized) -> _Sized:
        products = [(left.above, right.above)]
        if operation is add:
            products = [(left.above, right.below), (left.below, right.above)]
        for first, second in [*products, (left.below, right.below)]:
            _foresee([(first, 1), (second, 1)])
            self._charge(first.terms * second.terms / 10)  # FLINT's share, at its speed
        return self._spent(operation(left.value, right.value))

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> _Sized:
        inner, most = self._expanded(base), self._largest_multiple(exponent)
        bits = max(inner.above.bits, inner.below.bits)
        bits *= abs(exponent.p) if exponent.is_Rational else 1
        if not exponent.is_Integer and bits > MOST_BITS_UNDER_ROOT:
            raise PastLimit(
                f"a number under a root passes the limit of {MOST_BITS_UNDER_ROOT} bits"
            )
        # A whole part of the exponent is multiplied out: r**(n + 3) is r**n * r**3.
        for part in (inner.above, inner.below):
            _foresee([(part, ceil(abs(exponent)) if exponent.is_Rational else most)])
        if exponent.is_Integer:
            return self._spent(inner.value ** int(exponent))
        return self._spent(self._counted(scalar(base**exponent)))

    def _largest_multiple(self, exponent: sp.Expr) -> int:
        value, above, below = self._expanded(exponent)
        powers = (atom for atom in atoms(value) if atom.is_Pow or isinstance(atom, sp.exp))
        if any(power.free_symbols or not power.as_base_exp()[1].is_Rational for power in powers):
            raise PastLimit("an exponent holds a symbolic power, and such towers pass the limit")
        if max(above.degree, below.degree) > _MOST_EXPONENT_DEGREE:
            raise PastLimit(f"an exponent's degree passes the limit of {_MOST_EXPONENT_DEGREE}")
        if max(above.bits, below.bits) > log2(MOST_EXPONENT) + 1e-9:
            raise PastLimit(f"an exponent passes the limit of {MOST_EXPONENT}")
        return ceil(2**above.bits - 1e-6)
