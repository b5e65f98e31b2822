"""Sums and products over a range, in closed form where that is quick and sure.

The forms are those of the field: polynomials, geometric series such as Moran's, and sums of
1/(j + a), which are harmonic numbers. Any other sum stays, under a fixed name for its index, so
that it can cancel against its like.
"""

from collections.abc import Callable
from contextlib import suppress

import sympy as sp

from symfix.algebra.scalars import atoms, collect, fraction, scalar, to_sympy
from symfix.checking.limits import Budget, PastLimit
from symfix.checking.terms import Index

_MOST_DEGREE = 8
_MOST_WRITTEN_OUT = 60  # terms


def closed(expression: sp.Expr, is_positive: Callable[[sp.Expr], bool] | None = None) -> sp.Expr:
    """Return an expression that is equal wherever both are defined.

    A closed form is wrong for a range that runs backwards, so `is_positive` must rule that out.

    >>> j, r, N = sp.symbols("j r N")
    >>> closed(sp.Sum(2 * j, (j, 1, N))).factor(), closed(sp.Sum(1 / j, (j, 1, N + 1)))
    (N*(N + 1), harmonic(N) + 1/(N + 1))
    """
    if not expression.has(sp.Sum, sp.Product, sp.harmonic):
        return expression
    return _closed(expression, is_positive).replace(lambda e: isinstance(e, sp.harmonic), _shifted)


def _closed(e: sp.Expr, is_positive: Callable[[sp.Expr], bool] | None) -> sp.Expr:
    if not isinstance(e, sp.Sum | sp.Product):
        has_range = e.has(sp.Sum, sp.Product)
        return e.func(*(_closed(part, is_positive) for part in e.args)) if has_range else e
    if any(len(limit) != 3 for limit in e.limits):
        return e
    *inner, (index, low, high) = e.limits

    def throughout(value: sp.Expr) -> bool:
        if not (slope := value.diff(index)).is_number:
            return is_positive is None
        return is_positive is None or is_positive(
            value.xreplace({index: high if slope < 0 else low})
        )

    term = _closed(e.func(e.function, *inner) if inner else e.function, throughout)
    found, length = None, high - low + 1
    is_forward = length >= 0 if length.is_Integer else not is_positive or is_positive(length + 1)
    if is_forward:
        with suppress(PastLimit, ZeroDivisionError):
            if (candidate := _over(e.func, term, index, low, high)) is not None:
                Budget().admit(candidate)
                found = candidate
    if found is None or found.has(sp.nan, sp.zoo):
        own = Index(f"j{len(term.atoms(Index) - term.free_symbols)}")
        return e.func(term.xreplace({index: own}), (own, low, high))
    return found


def _over(kind: type, term: sp.Expr, j: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
    length = high - low + 1
    if length.is_Integer and length <= _MOST_WRITTEN_OUT and not term.has(sp.Sum, sp.Product):
        terms = [term.xreplace({j: low + n}) for n in range(length)]
        whole = (sp.Add if kind is sp.Sum else sp.Mul)(*terms, evaluate=False)
        Budget().admit(whole)
        return whole.func(*whole.args) if whole.args else whole
    if kind is sp.Product:
        if term.has(j):
            return None
        Budget().admit(sp.Pow(term, length, evaluate=False))
        return term**length
    value = scalar(term)
    below = to_sympy(fraction(value)[1])
    if all(a == j or not a.has(j) for a in atoms(value)) and below.has(j):
        return _rational(to_sympy(value), j, low, high)
    outside, inside = below.as_independent(j, as_Add=False)
    parts = collect(fraction(value)[0], lambda atom: atom.has(j)).items()
    found = [(_geometric(key / inside, j, low, high), to_sympy(factor)) for key, factor in parts]
    if any(part is None for part, _ in found):
        return None
    return sp.Add(*(part * factor for part, factor in found)) / outside


def _geometric(term: sp.Expr, j: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
    """Sum j^m·q^j."""
    degree, ratio, constant = 0, sp.S.One, sp.S.One
    for factor in sp.Mul.make_args(term):
        base, exponent = factor.as_base_exp()
        if base == j and exponent.is_Integer and 0 < exponent <= _MOST_DEGREE:
            degree = int(exponent)
        elif base.has(j) or exponent.diff(j).has(j):
            return None
        else:
            ratio *= base ** exponent.diff(j)
            constant *= base ** exponent.xreplace({j: 0})
    if ratio == 1:
        return constant * sp.summation(j**degree, (j, low, high))
    q = sp.Dummy()
    total = (q**low - q ** (high + 1)) / (1 - q)
    for _ in range(degree):
        total = q * total.diff(q)
    return constant * total.xreplace({q: ratio})


def _rational(term: sp.Expr, j: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
    if max(sp.degree(part, j) for part in term.as_numer_denom()) > _MOST_DEGREE:
        return None
    if not all(atom.is_Symbol for atom in atoms(scalar(term))):
        return None
    found = []
    for part in sp.Add.make_args(sp.apart(term, j)):
        if part.is_polynomial(j):
            found.append(sp.summation(part, (j, low, high)))
            continue
        if (slope := sp.cancel((1 / part).diff(j))).has(j):
            return None
        shift = sp.expand(sp.cancel(1 / part / slope) - j)  # the part is 1/(slope·(j + shift))
        first, last = low + shift, high + shift
        if first.is_Integer and first > 0:
            found.append((sp.harmonic(last) - sp.harmonic(first - 1)) / slope)
        elif last.is_Integer and last < 0:  # as in 1/(N − j)
            found.append((sp.harmonic(-last - 1) - sp.harmonic(-first)) / slope)
        else:
            return None
    return sp.Add(*found)


def _shifted(number: sp.harmonic) -> sp.Expr:
    """Write H_(N+k) in H_N."""
    shift, rest = sp.expand(number.args[0]).as_coeff_Add()
    if len(number.args) > 1 or not shift.is_Integer or abs(shift) > _MOST_WRITTEN_OUT:
        return number
    added = (1 / (rest + n) for n in range(1, shift + 1))
    taken = (1 / (rest - n) for n in range(-shift))
    return sp.harmonic(rest) + sp.Add(*added) - sp.Add(*taken)
