"""Exact scalars: FLINT rationals, and rational functions of SymPy atoms.

An atom is whatever is no rational function of something simpler: a symbol, ``sqrt(2)``,
``exp(b)``. Atoms are treated as independent, which is safe: an identity between rational
functions survives any substitution that leaves its denominators nonzero.

The two kinds mix freely. A constant result is always an ``fmpq``, so ``not value`` tests for zero.
"""

import threading
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from math import prod
from typing import Any, TypeAlias

import sympy as sp
from flint import fmpq, fmpq_mpoly, fmpz, fmpz_mpoly, fmpz_mpoly_ctx

Scalar: TypeAlias = Any  # fmpq | RationalFunction
ZERO, ONE = fmpq(0), fmpq(1)

# FLINT knows a generator by its name alone, so each distinct atom is entered here for good. Code
# that needs a symbol of its own therefore takes a `_Reserved` one, and never a fresh `Dummy`.
_NAMES: dict[sp.Expr, str] = {}
_ATOMS: dict[str, sp.Expr] = {}
_NAMING = threading.Lock()


class RationalFunction:
    """A quotient of integer polynomials in lowest terms, its denominator's lead positive."""

    __slots__ = ("den", "num")

    def __init__(self, num: fmpz_mpoly, den: fmpz_mpoly) -> None:
        self.num, self.den = num, den

    def __add__(self, other: Scalar) -> Scalar:
        if not isinstance(other, RationalFunction | fmpq | int):
            return NotImplemented
        if not other:
            return self
        a, b, c, d = _together(self, other)
        if b == d:
            return quotient(a + c, b)
        shared = b.gcd(d)
        b, d = b / shared, d / shared
        num = a * d + c * b
        common = num.gcd(shared)
        return _coprime(num / common, b * d * (shared / common))

    def __mul__(self, other: Scalar) -> Scalar:
        if not isinstance(other, RationalFunction | fmpq | int):
            return NotImplemented
        a, b, c, d = _together(self, other)
        left, right = a.gcd(d), c.gcd(b)
        return _coprime((a / left) * (c / right), (b / right) * (d / left))

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Scalar:
        return RationalFunction(-self.num, self.den)

    def __sub__(self, other: Scalar) -> Scalar:
        return self + -other

    def __rsub__(self, other: Scalar) -> Scalar:
        return -self + other

    def __truediv__(self, other: Scalar) -> Scalar:
        return self * (ONE / other)

    def __rtruediv__(self, other: Scalar) -> Scalar:
        return _coprime(self.den, self.num) * other

    def __pow__(self, power: int) -> Scalar:
        num, den = (self.num, self.den) if power >= 0 else (self.den, self.num)
        return _coprime(num ** abs(power), den ** abs(power))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, RationalFunction):
            return False
        a, b, c, d = _together(self, other)
        return bool(a == c and b == d)

    def __hash__(self) -> int:
        return hash((tuple(self.num.coeffs()), tuple(self.den.coeffs())))

    def __repr__(self) -> str:
        return str(to_sympy(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return scalar, (to_sympy(self),)


def quotient(num: fmpz_mpoly, den: fmpz_mpoly) -> Scalar:
    """Return num/den in lowest terms."""
    if num.is_constant() and den.is_constant():
        return _coprime(num, den)  # a rational reduces itself
    common = num.gcd(den)
    return _coprime(num / common, den / common)


def _coprime(num: fmpz_mpoly, den: fmpz_mpoly) -> Scalar:
    if num.is_zero():
        return ZERO
    if num.is_constant() and den.is_constant():
        return fmpq(num.leading_coefficient(), den.leading_coefficient())
    if den.leading_coefficient() < 0:
        num, den = -num, -den
    return RationalFunction(num, den)


def _together(left: RationalFunction, right: Scalar) -> tuple[fmpz_mpoly, ...]:
    ring = left.num.context()
    if isinstance(right, RationalFunction) and right.num.context() is not ring:
        ring = _ring(ring.names() + right.num.context().names())
    return *in_ring(left, ring), *in_ring(right, ring)


@lru_cache(maxsize=4096)
def _ring(names: tuple[str, ...]) -> fmpz_mpoly_ctx:
    # One order of generators everywhere, so that "leading coefficient" means the same in all rings.
    return fmpz_mpoly_ctx.get(tuple(sorted(set(names))), "lex")


def common_ring(values: Iterable[Scalar]) -> fmpz_mpoly_ctx:
    """Return a polynomial ring that holds the numerators and denominators of all `values`."""
    rings = {v.num.context().names() for v in values if isinstance(v, RationalFunction)}
    return _ring(tuple(name for names in rings for name in names))


def in_ring(value: Scalar, ring: fmpz_mpoly_ctx) -> tuple[fmpz_mpoly, fmpz_mpoly]:
    """Return the numerator and denominator of `value` as members of `ring`."""
    if not isinstance(value, RationalFunction):
        return ring.constant(value.numerator), ring.constant(value.denominator)
    if value.num.context() is ring:
        return value.num, value.den
    return value.num.project_to_context(ring), value.den.project_to_context(ring)


def generators(ring: fmpz_mpoly_ctx) -> list[sp.Expr]:
    """Return the atoms that the ring's generators stand for."""
    return [_ATOMS[name] for name in ring.names()]


def atoms(value: Scalar) -> set[sp.Expr]:
    """Return the atoms on which `value` depends."""
    if not isinstance(value, RationalFunction):
        return set()
    degrees = zip(value.num.degrees(), value.den.degrees(), strict=True)
    return {a for a, d in zip(generators(value.num.context()), degrees, strict=True) if max(d) > 0}


def _atom(expression: sp.Expr) -> RationalFunction:
    with _NAMING:
        name = _NAMES.setdefault(expression, f"g{len(_NAMES):07}")
        _ATOMS[name] = expression
    ring = _ring((name,))
    return RationalFunction(ring.gen(0), ring.constant(1))


def are_rational(values: Iterable[Scalar]) -> bool:
    """Tell whether every value is an exact number, free of symbols."""
    return set(map(type, values)) <= {fmpq, fmpz, int}


def least_denominator(values: Iterable[fmpq]) -> fmpz:
    """Return the least common denominator of rationals."""
    common = fmpz(1)
    for value in values:
        if common % value.q:  # spares a long gcd for most
            common = common.lcm(value.q)
    return common


def total(values: Iterable[Scalar]) -> Scalar:
    """Add a few at a time, which keeps the operands of a long sum small."""
    terms = list(values)
    while len(terms) > 8:
        terms = [sum(terms[n : n + 4], ZERO) for n in range(0, len(terms), 4)]
    return sum(terms, ZERO)


def scalar(expression: sp.Expr) -> Scalar:
    """Return an exact SymPy expression as a scalar. Division by zero raises ZeroDivisionError.

    >>> n = sp.Symbol("n")
    >>> scalar((n**2 - 1) / (2 * n - 2))
    n/2 + 1/2
    """
    if expression.is_Rational:
        return fmpq(expression.p, expression.q)
    if expression.is_Add:
        return total(map(scalar, expression.args))
    if expression.is_Mul:
        return prod(map(scalar, expression.args), start=ONE)
    if expression.is_Pow or isinstance(expression, sp.exp):
        return _power(*expression.as_base_exp())
    if expression in (sp.zoo, sp.nan, sp.oo, -sp.oo):
        raise ZeroDivisionError
    return _atom(expression)


def _power(base: sp.Expr, exponent: sp.Expr) -> Scalar:
    """Split base**(2*n - 1) into (base**n)**2 / base, so that related powers share atoms."""
    result = ONE
    for term in sp.Add.make_args(exponent if exponent.is_Number else sp.expand(exponent)):
        multiple, rest = term.as_coeff_Mul(rational=True)
        root = base ** (rest / multiple.q)
        result *= (scalar(root) if root.is_Rational or root == base else _atom(root)) ** multiple.p
    return result


def to_sympy(value: Scalar, *factors: sp.Expr) -> sp.Expr:
    """Return `value`, factored, times any further `factors`."""
    if not isinstance(value, RationalFunction):
        number = sp.Rational.from_coprime_ints(int(value.numerator), int(value.denominator))
        rest = sp.Mul(*factors)
        if number in (0, 1) or not all(
            f.as_base_exp()[0].is_Symbol for f in sp.Mul.make_args(rest)
        ):
            return number if rest == 1 else number * rest
        # SymPy would reduce the fraction again, which takes long for thousands of digits.
        return sp.Mul._from_args((number, *sp.Mul.make_args(rest)))
    parts = list(factors)
    for polynomial, sign in ((value.num, 1), (value.den, -1)):
        content, irreducibles = factored(polynomial)
        parts.append(sp.Integer(int(content)) ** sign)
        for irreducible, power in irreducibles:
            written = polynomial_to_sympy(irreducible)
            if _leads_with_minus(written):
                written = -written
                parts.append(sp.S.NegativeOne ** int(power))
            parts.append(written ** (sign * int(power)))
    return sp.Mul(*parts)


def factored(polynomial: fmpz_mpoly) -> tuple[Any, list[tuple[fmpz_mpoly, int]]]:
    """Return the content, and each irreducible factor with its power."""
    # Over the integers, python-flint overflows as it sorts factors with long coefficients.
    content, factors = fmpq_mpoly(polynomial).factor()
    ring = polynomial.context()
    whole = [({m: v.p for m, v in factor.terms()}, int(power)) for factor, power in factors]
    return content.p, [(ring.from_dict(terms), power) for terms, power in whole]


def _leads_with_minus(polynomial: sp.Expr) -> bool:
    # FLINT's order of generators depends on what was computed earlier; a printed formula must not.
    symbols = sorted(polynomial.free_symbols, key=sp.default_sort_key)

    def rank(term: sp.Expr) -> tuple[Any, ...]:
        powers = term.as_powers_dict()
        degrees = [int(p) if sp.S(p := powers.get(v, 0)).is_Integer else 0 for v in symbols]
        number, rest = term.as_coeff_Mul()
        # The alphabet comes last, so that N − 2d is also n − 2k.
        return sum(degrees), sorted(degrees)[::-1], -abs(number), degrees, sp.default_sort_key(rest)

    return bool(max(sp.Add.make_args(polynomial), key=rank).as_coeff_Mul()[0] < 0)


def polynomial_to_sympy(polynomial: fmpz_mpoly) -> sp.Expr:
    """Return the polynomial, expanded."""
    bases = generators(polynomial.context())
    return sp.Add(
        *(sp.Mul(int(value), _monomial(bases, powers)) for powers, value in polynomial.terms())
    )


def _monomial(bases: list[sp.Expr], powers: Iterable[int]) -> sp.Expr:
    return sp.Mul(*(base ** int(n) for base, n in zip(bases, powers, strict=True) if n))


def collect(value: Scalar, wanted: Callable[[sp.Expr], bool]) -> dict[sp.Expr, Scalar]:
    """Write `value` as a polynomial in the `wanted` atoms that its denominator is free of."""
    if not isinstance(value, RationalFunction):
        return {sp.S.One: value} if value else {}
    ring = value.num.context()
    bases = generators(ring)
    chosen = [wanted(a) and not n for a, n in zip(bases, value.den.degrees(), strict=True)]
    groups: dict[tuple[int, ...], dict[tuple[int, ...], Any]] = defaultdict(dict)
    for powers, coefficient in value.num.terms():
        outer = tuple(n if keep else 0 for n, keep in zip(powers, chosen, strict=True))
        inner = tuple(0 if keep else n for n, keep in zip(powers, chosen, strict=True))
        groups[outer][inner] = coefficient
    collected: dict[sp.Expr, Scalar] = {}
    for outer, terms in groups.items():
        key = _monomial(bases, outer)  # distinct powers can meet: sqrt(n)**2 is n
        collected[key] = collected.get(key, ZERO) + quotient(ring.from_dict(terms), value.den)
    return collected


def tidy(value: Scalar, structure: Iterable[sp.Symbol] = (), *factors: sp.Expr) -> sp.Expr:
    """Return `value` collected in its symbols, each coefficient factored in those of `structure`.

    Each term is multiplied by any further `factors`.

    >>> b, c, n = sp.symbols("b c n")
    >>> tidy(scalar((b * n**2 - b - c * n - c) / (n + 1) ** 2), [n])
    b*(n - 1)/(n + 1) - c/(n + 1)
    """
    if not isinstance(value, RationalFunction):
        return to_sympy(value, *factors)
    inner = set(structure)
    parts = collect(value, lambda atom: not atom.free_symbols <= inner)
    return sp.Add(*(to_sympy(coefficient, key, *factors) for key, coefficient in parts.items()))


def fraction(value: Scalar) -> tuple[Scalar, Scalar]:
    """Return the numerator and the denominator."""
    if not isinstance(value, RationalFunction):
        return fmpq(value.numerator), fmpq(value.denominator)
    one = value.num.context().constant(1)
    return _coprime(value.num, one), _coprime(value.den, one)


def substitute(value: Scalar, values: Mapping[sp.Symbol, sp.Expr]) -> Scalar:
    """Put expressions for symbols, all at once. A pole raises ZeroDivisionError."""
    if not values or not isinstance(value, RationalFunction):
        return value
    given = {name: values.get(_ATOMS[name]) for name in value.num.context().names()}
    if whole := {name: int(n) for name, n in given.items() if isinstance(n, sp.Integer)}:
        # FLINT puts whole numbers in far faster than the terms can be collected.
        if (den := value.den.subs(whole)).is_zero():
            raise ZeroDivisionError
        value = quotient(value.num.subs(whole), den)
    if not any(atom.has(*values) for atom in atoms(value)):
        return value

    def evaluated(polynomial: Scalar) -> Scalar:
        if not isinstance(polynomial, RationalFunction):
            return polynomial
        parts = collect(polynomial, lambda atom: not atom.free_symbols.isdisjoint(values))
        return total(scalar(key.xreplace(values)) * rest for key, rest in parts.items())

    numerator, denominator = fraction(value)
    return evaluated(numerator) / evaluated(denominator)
