"""A statement in one symbol, settled by isolating real roots.

The roots of the factors cut the line into points and open intervals, and on each of these pieces
no factor changes its sign. For a whole symbol the pieces are runs of whole numbers.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby, pairwise

import sympy as sp
from flint import fmpq, fmpz_poly

from symfix.algebra.real_roots import Root, real_roots, sign, simplest_between, univariate
from symfix.algebra.scalars import scalar, to_sympy
from symfix.regions.statements import Statement, factors_of, truth


@dataclass(frozen=True)
class Piece:
    """The values from `low` to `high`, a simple one of them, and whether the statement holds."""

    low: sp.Expr
    high: sp.Expr
    closed: bool
    sample: sp.Expr
    holds: bool


def pieces(statement: Statement, whole: bool) -> list[Piece]:
    """Return the pieces of the line from left to right. The factors must be polynomials."""
    polynomials = {factor: univariate(scalar(factor)) for factor in factors_of(statement)}

    def holds(at: fmpq, root: Root | None = None) -> bool:
        """At a rational; or at a root, where factors that are not 0 are as at `at`, before it."""

        def side(polynomial: fmpz_poly) -> int:
            return 0 if root and polynomial.gcd(root.polynomial).degree() else sign(polynomial(at))

        return bool(truth(statement, lambda factor: frozenset({side(polynomials[factor])})))

    roots, found = real_roots(polynomials.values()), []
    if whole:
        for low, high in _runs(roots):
            sample = min(max(sp.S.Zero, low), high)
            found.append(Piece(low, high, True, sample, holds(scalar(sample))))
        return found
    for before, after in pairwise([None, *roots, None]):
        at = simplest_between(before.high if before else None, after.low if after else None)
        low, high = found[-1].high if before else -sp.oo, after.exact() if after else sp.oo
        found.append(Piece(low, high, False, to_sympy(at), holds(at)))
        if after:
            found.append(Piece(high, high, True, high, holds(at, after)))
    return found


def _runs(roots: list[Root]) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """Yield the floor of each root, and the whole numbers between those."""
    floors = map(sp.Integer, sorted({root.floor() for root in roots}))
    for before, after in pairwise([-sp.oo, *floors, sp.oo]):
        if before + 1 < after:
            yield before + 1, after - 1
        if after != sp.oo:
            yield after, after


def example(line: list[Piece]) -> sp.Expr | None:
    """Return the simplest value at which the statement holds, if there is one."""

    def height(value: sp.Expr) -> tuple[int, ...]:
        return (0, max(abs(value.p), value.q), value.p < 0) if value.is_Rational else (1,)

    return min((piece.sample for piece in line if piece.holds), key=height, default=None)


def in_sympy(line: list[Piece], symbol: sp.Symbol) -> sp.Basic:
    """Return the pieces on which the statement holds, as intervals with single points left out."""
    runs = [list(run) for _, run in groupby(line, lambda piece: piece.holds)]
    holes = {
        run[0]
        for before, run, after in zip(runs, runs[1:], runs[2:], strict=False)
        if len(run) == 1 and run[0].low == run[0].high and not run[0].holds
        if after[0].low != after[-1].high or before[0].low != before[-1].high
    }
    intervals = []
    for inside, group in groupby(line, lambda piece: piece.holds or piece in holes):
        run = list(group)
        first, last = run[0], run[-1]
        if inside and first.low == last.high:
            intervals.append(sp.Eq(symbol, first.low, evaluate=False))
        elif inside:
            bounds = [(sp.Ge if first.closed else sp.Gt, first.low)]
            bounds += [(sp.Le if last.closed else sp.Lt, last.high)]
            bounds += [(sp.Ne, piece.low) for piece in run if piece in holes]
            finite = ((kind, end) for kind, end in bounds if end not in (sp.oo, -sp.oo))
            intervals.append(sp.And(*(kind(symbol, end, evaluate=False) for kind, end in finite)))
    return sp.Or(*intervals)
