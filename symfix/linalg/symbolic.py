"""Systems over rational functions, by fraction-free elimination on FLINT's polynomials."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from math import comb, prod
from typing import Any

from flint import fmpq

from symfix.algebra.scalars import (
    RationalFunction,
    Scalar,
    common_ring,
    factored,
    generators,
    in_ring,
    quotient,
)
from symfix.costs import costs, limits
from symfix.errors import TooLargeError
from symfix.progress import progress


def cleared(values: Iterable[Scalar], ring: Any) -> tuple[list[Any], Any]:
    """Return the numerators of `values` over their least common denominator, and that."""
    fractions = [in_ring(value, ring) for value in values]
    common = ring.constant(1)
    for _, denominator in fractions:
        common *= denominator / common.gcd(denominator)
    return [numerator * (common / denominator) for numerator, denominator in fractions], common


def monomials(vector: Mapping[Any, Scalar]) -> list[tuple[Scalar, dict[Any, fmpq]]]:
    """Write a vector as a sum of rational vectors, each times a monomial over one denominator."""
    ring = common_ring(vector.values())
    numerators, denominator = cleared(vector.values(), ring)
    parts: dict[Any, dict[Any, fmpq]] = {}
    for place, numerator in zip(vector, numerators, strict=True):
        for powers, value in numerator.terms():
            parts.setdefault(powers, {})[place] = fmpq(value)
    return [(quotient(ring.from_dict({m: 1}), denominator), part) for m, part in parts.items()]


def solve_symbolic(
    rows: Sequence[Mapping[int, Scalar]], sides: Sequence[Sequence[Scalar]]
) -> list[list[Scalar]]:
    """Return the solution for each right-hand side. A singular matrix raises ZeroDivisionError."""
    ring = common_ring(v for vector in [*(r.values() for r in rows), *sides] for v in vector)
    matrix, scales = [], []
    for row in rows:
        numerators, scale = cleared(row.values(), ring)
        content = ring.constant(0)
        for numerator in numerators:
            content = content.gcd(numerator)
        matrix.append({m: n / content for m, n in zip(row, numerators, strict=True) if n != 0})
        scales.append(quotient(scale, content))
    if not all(matrix):
        raise ZeroDivisionError
    # A side's denominator is kept out of the matrix, where it would enter every minor.
    columns = [cleared((v * s for v, s in zip(side, scales, strict=True)), ring) for side in sides]
    _check_work([list(row.values()) for row in matrix], [tops for tops, _ in columns], ring)
    for which, (numerators, _) in enumerate(columns):
        for augmented, numerator in zip(matrix, numerators, strict=True):
            augmented[len(rows) + which] = numerator
    with progress("Eliminating") as report:
        pivots = _eliminate(matrix, ring, report)
    return [
        _substitute_back(pivots, len(rows) + which, denominator)
        for which, (_, denominator) in enumerate(columns)
    ]


def _eliminate(
    matrix: list[dict[int, Any]], ring: Any, report: Callable[[float], None]
) -> list[tuple[int, dict[int, Any]]]:
    """Run Bareiss's elimination, sparsest row first. Return each pivot's column and row."""
    size, zero, previous = len(matrix), ring.constant(0), ring.constant(1)
    # A row that a step leaves alone is only rescaled, so remember its divisor and do that later.
    waiting = [(row, previous) for row in matrix]
    pivots: list[tuple[int, dict[int, Any]]] = []
    while waiting:
        report((len(pivots) / size) ** 3)  # the last minors are by far the longest
        sparsest = min(range(len(waiting)), key=lambda n: sum(map(len, waiting[n][0].values())))
        lead, divisor = waiting.pop(sparsest)
        if divisor is not previous:
            lead = {m: value * previous / divisor for m, value in lead.items()}
        candidates = [m for m in lead if m < size]
        if not candidates:
            raise ZeroDivisionError
        column = min(candidates, key=lambda m: (sum(m in r for r, _ in waiting), len(lead[m])))
        previous = lead[column]
        for n, (row, divisor) in enumerate(waiting):
            if column in row:
                minors = {
                    m: row.get(m, zero) * previous - lead.get(m, zero) * row[column]
                    for m in (row.keys() | lead.keys()) - {column}
                }
                waiting[n] = {m: v / divisor for m, v in minors.items() if v != 0}, previous
        pivots.append((column, lead))
    return pivots


def _substitute_back(pivots: list[tuple[int, dict[int, Any]]], side: int, scale: Any) -> list[Any]:
    last, row = pivots[-1]
    determinant = row[last]
    numerators: dict[int, Any] = {}
    for column, row in reversed(pivots):
        known = sum(value * numerators[m] for m, value in row.items() if m in numerators)
        numerators[column] = (row.get(side, 0) * determinant - known) / row[column]
    return [quotient(numerators[n], determinant * scale) for n in range(len(pivots))]


def check_solvable(rows: Sequence[Mapping[int, Scalar]]) -> None:
    """Refuse a matrix that `solve_symbolic` would refuse even with the simplest side."""
    ring = common_ring(value for row in rows for value in row.values())
    _check_work([cleared(row.values(), ring)[0] for row in rows], [], ring)


def check_total(values: Iterable[Scalar]) -> None:
    """Refuse to add rational functions whose sum would be too long."""
    functions = [value for value in values if isinstance(value, RationalFunction)]
    if not functions:
        return
    ring = common_ring(functions)
    powers: dict[str, tuple[int, Any]] = {}
    for value in functions:
        for factor, power in factored(in_ring(value, ring)[1])[1]:
            powers[str(factor)] = max(power, powers.get(str(factor), (0,))[0]), factor
    factors = [[factor] for power, factor in powers.values() for _ in range(power)]
    terms = _most_terms(factors) * max(len(value.num) for value in functions)
    _refuse_past_limit(
        terms * costs.symbolic_term, len(functions), factors or [[ring.constant(1)]], ring
    )


def _check_work(matrix: list[list[Any]], sides: list[list[Any]], ring: Any) -> None:
    """Estimate the time from the minors' degrees, and refuse before any work is done."""
    size, degree = len(matrix), sum(max(v.total_degree() for v in row) for row in matrix)
    unit = costs.symbolic_step * max(int(degree), 30)  # coefficients grow with the degree
    longest = terms = _most_terms(matrix)
    seconds = unit * size**3 * terms**1.5
    for side in filter(any, sides):
        longest = max(longest, found := _most_terms([*matrix, [v for v in side if v]]))
        seconds += unit * size**2 * found**1.5
    _refuse_past_limit(seconds + longest * costs.symbolic_term, size, matrix, ring)


def _most_terms(rows: list[list[Any]]) -> float:
    """Bound the terms in a sum of products that take one polynomial from each row."""
    degrees = [degree for degree in _degrees(rows) if degree]
    low = high = 0
    choices = 1
    for row in rows:
        monomials = {powers for polynomial in row for powers in polynomial.monoms()}
        totals = [int(sum(powers)) for powers in monomials] or [0]
        low, high, choices = low + min(totals), high + max(totals), choices * len(totals)
    n = len(degrees)
    by_total = comb(high + n, n) - (comb(low - 1 + n, n) if low else 0)
    return float(min(prod(degree + 1 for degree in degrees), by_total, choices, 10**30))


def _degrees(rows: list[list[Any]]) -> list[int]:
    by_row = [[max(0, *d) for d in zip(*(v.degrees() for v in row), strict=True)] for row in rows]
    return [int(sum(column)) for column in zip(*by_row, strict=True)]


def _refuse_past_limit(seconds: float, size: int, rows: list[list[Any]], ring: Any) -> None:
    if seconds <= limits.symbolic_seconds:
        return
    ranked = sorted(zip(_degrees(rows), map(str, generators(ring)), strict=True), key=_by_degree)
    names = ", ".join(name for _, name in ranked[:8]) + ", …" * (len(ranked) > 8)
    raise TooLargeError(
        f"A system of {size:,} unknowns in the symbols {names} is out of reach: it may take "
        f"{seconds:.2g} seconds, and sf.limits.symbolic_seconds is {limits.symbolic_seconds:g}. "
        "Give numbers for some of these symbols (the first helps most), or use a lower order or a "
        "smaller or more symmetric population."
    )


def _by_degree(symbol: tuple[int, str]) -> tuple[int, str]:
    return -symbol[0], symbol[1]
