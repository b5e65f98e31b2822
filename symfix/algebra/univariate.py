"""Polynomials in one variable over the scalars, as lists of coefficients from the constant up."""

from itertools import zip_longest

import sympy as sp

from symfix.algebra.scalars import ONE, ZERO, Scalar, collect, total

Polynomial = list[Scalar]  # its last coefficient is not 0


def coefficients(value: Scalar, variable: sp.Symbol) -> Polynomial:
    """Return a scalar whose denominator is free of the variable as a polynomial in it."""
    terms = collect(value, variable.__eq__).items()
    by_power = {int(key.as_coeff_exponent(variable)[1]): term for key, term in terms}
    return [by_power.get(n, ZERO) for n in range(max(by_power, default=-1) + 1)]


def evaluated(p: Polynomial, at: Scalar) -> Scalar:
    """Return p(at)."""
    return total(c * at**n for n, c in enumerate(p))


def minus(p: Polynomial, q: Polynomial) -> Polynomial:
    """Return p − q."""
    result = [a - b for a, b in zip_longest(p, q, fillvalue=ZERO)]
    while result and not result[-1]:
        result.pop()
    return result


def times(p: Polynomial, q: Polynomial) -> Polynomial:
    """Return p q."""
    result = [ZERO] * (len(p) + len(q) - 1) if p and q else []
    for m, a in enumerate(p):
        for n, b in enumerate(q):
            result[m + n] += a * b
    return result


def divided(p: Polynomial, q: Polynomial) -> tuple[Polynomial, Polynomial]:
    """Return the quotient and the remainder."""
    quotient = [ZERO] * (len(p) - len(q) + 1)
    while (shift := len(p) - len(q)) >= 0:
        quotient[shift] = lead = p[-1] / q[-1]
        p = minus(p, [ZERO] * shift + [lead * c for c in q])
    return quotient, p


def ratio_modulo(p: Polynomial, q: Polynomial, modulus: Polynomial) -> Polynomial:
    """Return p / q, by Euclid's algorithm. A factor shared by q and the modulus divides by zero."""
    # Each remainder r goes with an s for which r p ≡ s q.
    before: tuple[Polynomial, Polynomial] = modulus, []
    r, s = divided(q, modulus)[1], divided(p, modulus)[1]
    while len(r) > 1:
        quotient, rest = divided(before[0], r)
        before, r, s = (r, s), rest, divided(minus(before[1], times(quotient, s)), modulus)[1]
    if not r:
        raise ZeroDivisionError
    return [c / r[0] for c in s]


def monomial_modulo(power: int, modulus: Polynomial) -> Polynomial:
    """Return the variable to that power, by squaring."""
    result = [ONE]
    for bit in f"{power:b}":
        result = divided([ZERO] * int(bit) + times(result, result), modulus)[1]
    return result
