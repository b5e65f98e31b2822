"""Whether a statement holds for all, or for some, of the values in a domain.

Both ask for an example, of the statement or of its negation. The ways to find one, or to prove
that there is none, are tried from the cheapest: read the factors' signs from their coefficients;
with one symbol, isolate the roots; try small values; ask z3.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache, partial
from itertools import combinations_with_replacement, count, islice
from typing import Any

import sympy as sp
from flint import fmpq, fmpq_mpoly

from symfix.algebra.real_roots import sign
from symfix.algebra.scalars import generators, scalar, to_sympy
from symfix.costs import costs
from symfix.populations.validity import Validity
from symfix.regions import line
from symfix.regions.domain import Domain, number_signs
from symfix.regions.statements import (
    Decision,
    Either,
    Every,
    Reader,
    Signs,
    Statement,
    factors_of,
    has_sign,
    is_polynomial,
    reduced,
    truth,
)

_SIMPLE = [
    *map(fmpq, ("1", "2", "1/2", "3", "1/3", "10", "1/10", "0", "-1", "100", "1/100", "-10"))
]
_TRIES = 40  # of the real symbols, at each choice of sizes
_SLOWER = 15  # how much longer a point takes if SymPy must evaluate it
_SUGGESTIONS = 8  # of z3's, if it cannot be sure of them
_EVERYWHERE = Validity()
_Point = Mapping[sp.Symbol, fmpq]


def for_some(
    statement: Any, validity: Validity = _EVERYWHERE, given: Iterable[Any] = ()
) -> Decision:
    """Tell whether a SymPy Boolean holds somewhere that `validity` and all of `given` allow.

    Symbols are real, keep their assumptions, and are matched by name. The `witness` is an example.

    >>> n = sp.Symbol("n", integer=True)
    >>> for_some((2 * n - 3) * (2 * n - 7) < 0).witness, for_some(n * (n - 1) < 0).truth
    ({n: 2}, False)
    """
    read = Reader()
    return example(read(statement), Domain(read, validity, given))


def for_all(
    statement: Any, validity: Validity = _EVERYWHERE, given: Iterable[Any] = ()
) -> Decision:
    """Tell whether a Boolean holds wherever it is defined. The `witness` is a counterexample.

    >>> x, y = sp.symbols("x y")
    >>> for_all(x**2 + y**2 >= x * y).truth, for_all(x + y > x * y, given=[x > 0]).witness
    (True, {x: 2, y: 2})
    """
    read = Reader()
    found = example(read(statement, False), Domain(read, validity, given))
    return found if found.truth is None else Decision(not found.truth, found.witness)


def example(statement: Statement, domain: Domain) -> Decision:
    """Return values in the domain at which the statement holds, or that there are none."""
    statement = reduced(statement, domain.signs)
    if statement == Either(()):
        return Decision(False)
    statement = Every((statement, domain.statement))
    if on_a_line(statement, domain, domain.symbols):
        value = line.example(line.pieces(statement, bool(domain.whole)))
        return Decision(False) if value is None else Decision(True, {domain.symbols[0]: value})
    if (small := _small_example(statement, domain)) is not None:
        return Decision(True, {symbol: to_sympy(small[symbol]) for symbol in domain.symbols})

    from symfix.regions.smt import Search  # z3 takes a while to load

    search = Search(domain.symbols, domain.whole)
    for _ in range(_SUGGESTIONS if {*domain.symbols} <= {*domain.whole} else 1):
        found = search.example(statement)
        point = found.witness or {}
        if not found.truth or search.is_exact:
            return found
        if (holds := truth(statement, partial(_signs_at, values=point))) is not False:
            if holds:
                return found
            break
        # z3 knew too little of some function. Members can be ruled out one at a time.
        elsewhere = (has_sign(symbol - value, {-1, 1}) for symbol, value in point.items())
        statement = Every((statement, Either(tuple(elsewhere))))
    return Decision(None, reason="it is not algebraic, and no example was found")


def on_a_line(statement: Statement, domain: Domain, symbols: Iterable[sp.Symbol]) -> bool:
    """Tell whether `line` can settle a statement that holds no symbols but these."""
    symbols = list(symbols)
    counts = (count for count in domain.whole if count.has(*symbols))
    plain = len(symbols) == 1 and all(count.is_Symbol for count in counts)
    return plain and all(map(is_polynomial, factors_of(statement)))


def _signs_at(factor: sp.Expr, values: Mapping[sp.Symbol, sp.Expr]) -> Signs:
    try:
        return number_signs(factor.xreplace(values))
    except (ZeroDivisionError, TypeError, ValueError):  # SymPy's functions refuse in many ways
        return frozenset()


def _small_example(statement: Statement, domain: Domain) -> _Point | None:
    @cache
    def evaluator(factor: sp.Expr) -> Callable[[_Point], Signs]:
        if not is_polynomial(factor):
            return lambda at: _signs_at(factor, {v: to_sympy(x) for v, x in at.items()})
        polynomial = fmpq_mpoly(scalar(factor).num)
        symbols = generators(scalar(factor).num.context())
        return lambda at: frozenset({sign(polynomial(*(at.get(v, fmpq(0)) for v in symbols)))})

    def holds(point: _Point) -> bool:
        if not truth(statement, lambda factor: evaluator(factor)(point)):
            return False
        values = {symbol: to_sympy(value) for symbol, value in point.items()}
        return all(count.xreplace(values).is_Integer for count in domain.whole)

    quick = all(is_polynomial(f) or f.has(sp.Mod) for f in factors_of(statement))
    points = islice(_points(domain), costs.decision_points // (1 if quick else _SLOWER))
    return next(filter(holds, points), None)


def _points(domain: Domain) -> Iterator[_Point]:
    """Yield sizes by increasing sum, each with simple values of the other symbols."""
    sizes = [v for v in domain.symbols if any(count.has(v) for count in domain.whole)]
    others = [v for v in domain.symbols if v not in sizes]
    tries = _TRIES if sizes else costs.decision_points
    simple = [n for n in islice(by_sum(len(others)), tries) if max(n, default=0) < len(_SIMPLE)]
    for steps in by_sum(len(sizes)):
        member = {v: fmpq((domain.least(v) or 0) + n) for v, n in zip(sizes, steps, strict=True)}
        for places in simple:
            yield member | {v: _SIMPLE[n] for v, n in zip(others, places, strict=True)}


def by_sum(length: int) -> Iterator[tuple[int, ...]]:
    """Yield all tuples of natural numbers, by increasing sum."""
    for total in count() if length else [0]:
        for places in combinations_with_replacement(range(length), total):
            yield tuple(map(places.count, range(length)))
