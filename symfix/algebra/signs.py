"""The sign of a rational function, where it can be read from the declared signs of its atoms.

SymPy's ``is_positive`` answers the same question, but searches for the roots of every derivative
of a polynomial, which takes hours on the long ones that one symbolic weight gives.
"""

from functools import lru_cache

import sympy as sp
from flint import fmpz_mpoly

from symfix.algebra.real_roots import real_roots, sign, univariate
from symfix.algebra.scalars import (
    RationalFunction,
    Scalar,
    atoms,
    factored,
    generators,
    polynomial_to_sympy,
    quotient,
)

_ANY = frozenset({-1, 0, 1})
_SHORT = 8  # terms, up to which SymPy is quick


@lru_cache(maxsize=256)
def evident_signs(value: Scalar) -> frozenset[int]:
    """Return those of −1, 0 and 1 that are not evidently ruled out as the value's sign.

    >>> from symfix.algebra.scalars import scalar
    >>> w = sp.Symbol("w", positive=True)
    >>> evident_signs(scalar((w**2 - w + 1) / (w + 1))) == {1}
    True
    """
    if not isinstance(value, RationalFunction):
        return frozenset({sign(value)})
    signs = frozenset({1})
    for polynomial, below in (value.num, False), (value.den, True):
        if len(found := _by_coefficients(polynomial)) > 1:
            content, factors = factored(polynomial)
            found = frozenset({sign(content)})
            for factor, power in factors:
                found = frozenset(a * b**power for a in found for b in _of_factor(factor))
        if below and 0 in found:
            return _ANY
        signs = frozenset(a * b for a in signs for b in found)
    return signs


def _by_coefficients(polynomial: fmpz_mpoly) -> frozenset[int]:
    """If no atom is negative, and all coefficients have one sign, the polynomial has it too."""
    bases = generators(polynomial.context())
    used = [base for base, n in zip(bases, polynomial.degrees(), strict=True) if n > 0]
    sides = {sign(coefficient) for coefficient in polynomial.coeffs()}
    if len(sides) > 1 or not all(base.is_nonnegative for base in used):
        return _ANY
    weak = [n for n, base in enumerate(bases) if base in used and not base.is_positive]
    strict = any(not any(powers[n] for n in weak) for powers in polynomial.monoms())
    return frozenset(sides if strict else {0, *sides})


def _of_factor(irreducible: fmpz_mpoly) -> frozenset[int]:
    if (found := _by_coefficients(irreducible)) != _ANY:
        return found
    value = quotient(irreducible, irreducible.context().constant(1))
    first, *others = atoms(value)
    if not others and isinstance(first, sp.Symbol) and first.is_nonnegative:
        polynomial = univariate(value)
        side = sign(polynomial[0])
        crosses = side != sign(polynomial.leading_coefficient()) or any(
            root.floor() >= 0 for root in real_roots([polynomial])
        )
        return _ANY if crosses else frozenset({side})
    if len(irreducible) > _SHORT:
        return _ANY
    written = polynomial_to_sympy(irreducible)
    ruled_out = {1: written.is_nonpositive, -1: written.is_nonnegative, 0: written.is_nonzero}
    return frozenset(side for side, fact in ruled_out.items() if not fact)
