"""Expected rewards before absorption, μ (1 − P)⁻¹ r, by eliminating one state after another."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import reduce
from heapq import heapify, heappop, heappush
from typing import Any, NamedTuple

from flint import fmpq, fmpz, fmpz_poly
from flint.utils.flint_exceptions import DomainError

from symfix.algebra.scalars import (
    ONE,
    ZERO,
    RationalFunction,
    Scalar,
    common_ring,
    in_ring,
    least_denominator,
    quotient,
    total,
)
from symfix.chain.budget import Budget
from symfix.costs import costs
from symfix.linalg.dense import is_rational, solve_dense, transposed

Vector = Mapping[int, Scalar]  # by state; a state left out has 0
Moves = Mapping[int, Vector]  # for each transient state, the chance of moving to each other state
Row = dict[Hashable, Any]

_SCALE = "scale"


def expected(
    moves: Moves, starts: Sequence[Vector], rewards: Sequence[Vector], budget: Budget
) -> list[list[Scalar]]:
    """Return Σ_x t(x) r(x) for each start and each reward r, where t are the sojourn times."""
    matrix = {
        x: {y: -p for y, p in row.items() if y in moves} | {x: total(row.values())}
        for x, row in moves.items()
    }
    numeric = is_rational(list(matrix.values()))
    if numeric and (len(matrix) < 150 or not is_rational([*starts, *rewards])):
        return _dense(matrix, starts, rewards, budget)
    rows: dict[Hashable, Any] = {x: dict(row) for x, row in matrix.items()}
    for n, reward in enumerate(rewards):
        for x, value in reward.items():
            rows[x]["reward", n] = -value
    for n, start in enumerate(starts):
        rows["start", n] = {x: -p for x, p in start.items()} | {_SCALE: ONE}
    rows = {key: {y: value for y, value in row.items() if value} for key, row in rows.items()}
    steps = plan(rows, moves, 200 * len(matrix) if numeric else costs.chain_updates)
    if steps is None and numeric:
        return _dense(matrix, starts, rewards, budget)
    if steps is None:
        raise budget.refusal()
    ring = _Ring([value for row in rows.values() for value in row.values()])
    cleared = {
        key: ring.cleared(row, budget, len(rows) - n) for n, (key, row) in enumerate(rows.items())
    }
    _eliminate(cleared, steps, budget)
    return [
        [ring.ratio(row.get(("reward", n)), row[_SCALE], budget) for n in range(len(rewards))]
        for row in cleared.values()
    ]


def _dense(
    matrix: Moves, starts: Sequence[Vector], rewards: Sequence[Vector], budget: Budget
) -> list[list[Scalar]]:
    """Solve over the rationals with FLINT, from whichever side has less to solve for."""

    def columns(vectors: Sequence[Vector]) -> int:
        return sum(max(map(terms, vector.values()), default=1) for vector in vectors)

    index = {x: n for n, x in enumerate(matrix)}
    rows: Any = [{index[y]: value for y, value in row.items()} for row in matrix.values()]
    forward = columns(starts) < columns(rewards)
    sides, others = (starts, rewards) if forward else (rewards, starts)
    bits = sum(max(value.height_bits() for value in row.values()) for row in rows)
    bits += max(_size(v).bits for side in sides for v in [ONE, *side.values()]) / 2
    budget.spend(columns(sides) * len(rows) * bits * (len(rows) * 4e-10 + bits * 4e-12))
    dense = [[side.get(x, ZERO) for x in index] for side in sides]
    if forward:
        # With a common denominator in each row of 1 − P, its transpose stays as small as it is.
        scales = [fmpq(least_denominator(row.values())) for row in rows]
        rows = [{m: v * d for m, v in row.items()} for row, d in zip(rows, scales, strict=True)]
        found = solve_dense(transposed(rows), dense)
        found = [[v * d for v, d in zip(solution, scales, strict=True)] for solution in found]
    else:
        found = solve_dense(rows, dense)
    table = [[total(y[index[x]] * v for x, v in other.items()) for other in others] for y in found]
    return table if forward else [list(column) for column in zip(*table, strict=True)]


class Step(NamedTuple):
    """The elimination of one state."""

    state: int
    rows: list[Hashable]  # those that still lead to it
    updates: int  # how many entries change
    merged: int  # how many states its row stands for by then


def plan(
    rows: Mapping[Any, Iterable[Hashable]], states: Iterable[int], most: int
) -> list[Step] | None:
    """Order the states by Markowitz's rule, or return None if that takes over `most` updates."""
    pending = set(states)
    out = {x: set(row) for x, row in rows.items()}
    into: dict[Hashable, set[Hashable]] = defaultdict(set)
    for x, row in out.items():
        for y in row - {x}:
            into[y].add(x)
    merged = {x: 1 << n for n, x in enumerate(out)}

    def rank(x: int) -> tuple[int, int, int]:
        return len(out[x]) * len(into[x]), merged[x].bit_count(), x

    heap, steps = list(map(rank, pending)), []
    heapify(heap)
    while pending:
        entry = heappop(heap)
        if (x := entry[-1]) not in pending or entry != rank(x):
            continue
        pending.remove(x)
        targets, sources = out[x] - {x}, into[x]
        for y in sources:
            out[y] = (out[y] | targets) - {x}
            merged[y] |= merged[x]
        for y in targets:
            into[y] = (into[y] | sources) - {x, y}
        steps.append(Step(x, list(sources), sum(len(out[y]) for y in sources), entry[1]))
        if (most := most - steps[-1].updates) < 0:
            return None
        for y in (sources | targets) & pending:
            heappush(heap, rank(y))  # type: ignore[arg-type]
    return steps


def _eliminate(rows: dict[Hashable, Row], steps: list[Step], budget: Budget) -> None:
    """Remove the states' rows, and the states from all other rows. Rows stay free of fractions."""
    # Entries gain both terms and digits as states merge, which foretells the work still to come.
    weights = [step.updates * step.merged**1.5 for step in steps]
    to_come = sum(weights)
    for step, weight in zip(steps, weights, strict=True):
        lead = rows.pop(step.state)
        pivot = lead.pop(step.state)
        targets = [key for key in step.rows if step.state in rows[key]]
        size = _size(pivot)
        cost = sum(
            (len(rows[key]) + len(lead)) * _cost(size, _size(rows[key][step.state]))
            for key in targets
        )
        to_come -= weight
        overhead = 3 * costs.chain_operation * step.updates
        budget.spend(cost, to_come * max(cost - overhead, 0) / max(weight, 1) * (step.merged > 3))
        for key in targets:
            row = rows[key]
            factor = row.pop(step.state)
            common = pivot.gcd(factor)
            own, theirs = pivot / common, factor / common
            row = {y: value * own for y, value in row.items()}
            for y, value in lead.items():
                row[y] = row.get(y, 0) - value * theirs
            rows[key] = _primitive({y: value for y, value in row.items() if value != 0})


def _primitive(row: Row) -> Row:
    """Divide out the entries' common factor."""
    first, *rest = values = list(row.values())
    if rest and not isinstance(first, fmpz):
        # One gcd with a mixture of the others nearly always finds it, but for a whole number.
        guess = first.gcd(sum(value * (1009 + n * n) for n, value in enumerate(rest)))
        guess = guess / guess.content() * reduce(fmpz.gcd, (v.content() for v in values))
        with suppress(DomainError):
            return {y: value / guess for y, value in row.items()}
    content = reduce(lambda left, right: left.gcd(right), values)
    return {y: value / content for y, value in row.items()}


class Size(NamedTuple):
    """What the cost of arithmetic on a polynomial depends on."""

    terms: int
    bits: int
    sparse: bool = False


def terms(value: Scalar) -> int:
    """Return how many terms a scalar has."""
    return max(len(value.num), len(value.den)) if isinstance(value, RationalFunction) else 1


def _size(value: Any) -> Size:
    if isinstance(value, RationalFunction):
        return max(_size(value.num), _size(value.den))
    if isinstance(value, fmpz | fmpq):
        return Size(1, value.height_bits())
    if isinstance(value, fmpz_poly):
        return Size(len(value), value.height_bits())
    middle = value.coefficient(len(value) // 2)
    return Size(max(len(value), int(value.total_degree())), middle.height_bits(), True)


def _cost(left: Size, right: Size) -> float:
    """Return the nominal seconds for one entry: its products, and its share of the division."""
    bits = left.bits + right.bits + 32
    if left.sparse:
        return costs.chain_operation + left.terms * right.terms * 1e-8 * (1 + bits / 100)
    return costs.chain_operation + ((left.terms + right.terms) * bits) ** 1.2 * 4e-10


def arithmetic_cost(left: Scalar, right: Scalar) -> float:
    """Return the nominal seconds for a sum or product of two scalars, in lowest terms."""
    sizes = [_size(value)._replace(sparse=terms(value) > 1) for value in (left, right)]
    return 3 * _cost(max(sizes), min(sizes))


class _Ring:
    """The cheapest of FLINT's integers and polynomials that can hold some scalars."""

    def __init__(self, values: list[Scalar]) -> None:
        self._context = common_ring(values)
        self._variables = self._context.nvars()

    def cleared(self, row: Row, budget: Budget, rows_left: int) -> Row:
        """Return the row times its least common denominator."""
        fractions = {y: [*map(self._held, self._parts(v, budget))] for y, v in row.items()}
        common, *rest = (denominator for _, denominator in fractions.values())
        for denominator in rest:
            common *= denominator / common.gcd(denominator)
        cost = sum(_cost(_size(common), _size(top)) for top, _ in fractions.values())
        budget.spend(cost, cost * rows_left / 4)
        return _primitive({y: top * (common / bottom) for y, (top, bottom) in fractions.items()})

    def _parts(self, value: Scalar, budget: Budget) -> tuple[Any, ...]:
        if not self._variables:
            return value.p, value.q
        parts = in_ring(value, self._context)
        if max(part.total_degree() for part in parts) > costs.chain_degree:
            raise budget.refusal()
        return parts

    def _held(self, polynomial: Any) -> Any:
        if self._variables != 1:
            return polynomial
        coefficients = [0] * (int(polynomial.total_degree()) + 1)
        for (power,), value in polynomial.terms():
            coefficients[power] = value
        return fmpz_poly(coefficients)

    def ratio(self, top: Any, bottom: Any, budget: Budget) -> Scalar:
        """Return −top/bottom as a scalar; None stands for 0."""
        if top is None:
            return ZERO
        budget.spend(_cost(_size(top), _size(bottom)))
        if not self._variables:
            return fmpq(-top, bottom)
        if self._variables == 1:
            top, bottom = (
                self._context.from_dict({(n,): c for n, c in enumerate(p.coeffs()) if c})
                for p in (top, bottom)
            )
        return quotient(-top, bottom)
