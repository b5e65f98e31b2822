"""A nonsingular M-matrix or its transpose, with as many unknowns merged as the sides allow."""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise

import numpy as np
from flint import fmpq

from symfix.algebra.scalars import ZERO
from symfix.linalg import lumping
from symfix.linalg.dense import Rows, Vector, by_monomial, is_rational, solve_dense, transposed
from symfix.linalg.exact import Exact, Interval
from symfix.linalg.floats import Proposer
from symfix.linalg.keeping import keep
from symfix.linalg.limbs import Array
from symfix.linalg.sparse import Column, Sparse, summed
from symfix.linalg.symbolic import check_solvable


def solve_lumped(rows: Rows, sides: Sequence[Vector]) -> list[Vector]:
    """Solve by elimination, once the unknowns that must be equal have been merged."""
    classes, members, quotient = lumping.lumped(rows, sides)
    solutions = solve_dense(quotient, [[side[n] for n in members] for side in sides])
    return [[solution[colour] for colour in classes] for solution in solutions]


def solve_lifted(rows: Rows, sides: Sequence[Vector]) -> list[Vector] | None:
    """Solve a rational M-matrix with dominant rows or columns by lifting; for others, None."""
    for flipped in (False, True) if all(rows) else ():
        matrix = Sparse.of(transposed(rows) if flipped else rows)
        if matrix.integers.merged().is_dominant():
            return by_monomial(partial(_solutions, System(matrix), flipped), sides)
    return None


def solve_bounded(rows: Rows, side: Vector, bits: int) -> list[Interval]:
    """Bound the solution for an M-matrix with dominant columns, to about so many bits."""
    system = System(Sparse.of(transposed(rows)))
    [solution] = system.lumped([Column.of(dict(enumerate(side)))], True).enclosures(bits)
    return solution


def check_symbolic(rows: Rows) -> None:
    """Refuse now a matrix with symbols that is out of reach, however well its sides lump."""
    if not is_rational(rows):
        check_solvable(lumping.lumped(rows, [[ZERO] * len(rows)])[2])


def _solutions(system: "System", flipped: bool, sides: Sequence[Vector]) -> list[Vector]:
    columns = [Column.of(dict(enumerate(side))) for side in sides]
    return system.lumped(columns, flipped).solutions()


class System:
    """A large rational M-matrix with dominant rows. What has been factorised is kept.

    It is block lower triangular, with blocks between consecutive `starts`, for each of which a
    float solver may be given. If `pinned` is given, the rows sum to 0 and the matrix is singular:
    the sides must be consistent, and the solution is the one that is 0 at that place.
    """

    def __init__(
        self,
        matrix: Sparse,
        starts: Sequence[int] = (),
        proposers: Sequence[Proposer | None] = (None,),
        pinned: int | None = None,
    ) -> None:
        self.matrix, self.size, self.pinned = matrix, matrix.size, pinned
        self.starts, self.proposers = starts or (0, matrix.size), proposers
        self._quotients: dict[tuple[bool, bytes], Exact] = {}

    def lumped(self, sides: Sequence[Column], transposed: bool = False) -> "Lumped":
        """Return the problem for these sides, with as many unknowns merged as they allow."""
        spread = [side.spread(self.size) for side in sides]
        colours = np.repeat(np.arange(len(self.proposers)), np.diff(self.starts)).astype(object)
        levels = colours
        for numerators in spread:
            colours = colours * 1_000_003 + numerators
        classes = lumping.proposed_classes(self.matrix, colours, transposed)
        members = lumping.first_members(classes)[classes]
        respected = all(np.array_equal(vector, vector[members]) for vector in (levels, *spread))
        exact = self._quotient(classes, transposed) if respected else None
        if exact is None:
            classes = np.arange(self.size)
            exact = self._quotient(classes, transposed)
        assert exact is not None
        return Lumped(exact, classes, self.pinned, sides, transposed)

    def _quotient(self, classes: Array, transposed: bool) -> Exact | None:
        both_ways = transposed and classes[-1] < self.size - 1
        key = both_ways, classes.tobytes()
        if (exact := self._quotients.get(key)) is None:
            if both_ways and not lumping.quotient(lumping.transposed(self.matrix), classes):
                return None
            if (matrix := lumping.quotient(self.matrix, classes)) is None:
                return None
            if self.pinned is not None:
                matrix = matrix.pinned(classes[self.pinned])
            if not matrix.is_dominant():
                raise ValueError("The matrix is no M-matrix with dominant rows.")
            blocks = []
            for (start, stop), fast in zip(pairwise(self.starts), self.proposers, strict=True):
                own = classes[start:stop] - classes[start]
                span = slice(int(classes[start]), int(classes[start:stop].max()) + 1)
                blocks.append(
                    (span, fast and (fast if own[-1] == len(own) - 1 else _Lumps(fast, own)))
                )
            exact = Exact(matrix, blocks)
        keep(self._quotients, key, exact, 3)
        return exact


class _Lumps(Proposer):
    """A solver of the whole block, applied to its quotient."""

    def __init__(self, whole: Proposer, classes: Array) -> None:
        self.whole, self.classes = whole, classes
        self.members, self.counts = lumping.first_members(classes), np.bincount(classes)
        self.setup, self.each = whole.setup, whole.each

    def __call__(self, side: Array, transposed: bool) -> Array:
        counts = self.counts if transposed else 1
        return self.whole((side / counts)[self.classes], transposed)[self.members] * counts


class Lumped:
    """A system and its sides, on classes of unknowns over which the solutions are constant.

    The transposed quotient's unknowns are sums over a class, where the other's are single values.
    """

    def __init__(
        self,
        exact: Exact,
        classes: Array,
        pinned: int | None,
        sides: Sequence[Column],
        transposed: bool,
    ) -> None:
        self.exact, self.classes, self.transposed = exact, classes, transposed
        counts = np.bincount(classes) if transposed else np.ones(exact.size, np.int64)
        self._common = int(np.lcm.reduce(np.unique(counts).astype(object)))
        self._shares = self._common // counts.astype(object)
        members, self._sides = lumping.first_members(classes), []
        for side in sides:
            numerators = side.spread(len(classes))[members] * counts
            if pinned is not None:
                numerators[classes[pinned]] = 0
            self._sides.append((numerators, side.denominator))

    def check(self, outputs: int = 0, bits: int | None = None) -> None:
        """Refuse now, if so many exact values for each side, or so many bits, are out of reach."""
        if solves := sum(bool(side.any()) for side, _ in self._sides):
            self.exact.check(solves, outputs, bits)

    def intervals(self, functionals: Sequence[Column], bits: int | None) -> list[list[Interval]]:
        """Bound the functionals for each side, to about `bits` bits of the largest unknown."""
        merged = []
        for f in functionals:
            places, numerators = summed(self.classes[f.places], f.numerators)
            merged.append(Column(places, numerators * self._shares[places], f.denominator))
        return self._intervals(merged, bits)

    def values(self, functionals: Sequence[Column]) -> list[list[fmpq]]:
        """Return the functionals' exact values, for each side."""
        return [[value for value, _ in row] for row in self.intervals(functionals, None)]

    def solutions(self) -> list[Vector]:
        """Return the whole solution, for each side."""
        return [[value for value, _ in row] for row in self.enclosures(None)]

    def enclosures(self, bits: int | None) -> list[list[Interval]]:
        """Bound the whole solution for each side, to about `bits` bits of the largest unknown."""
        self.check(self.exact.size, bits)
        units = [Column(np.array([n]), self._shares[n : n + 1]) for n in range(self.exact.size)]
        classes = self.classes.tolist()
        return [[row[n] for n in classes] for row in self._intervals(units, bits)]

    def _intervals(self, functionals: Sequence[Column], bits: int | None) -> list[list[Interval]]:
        self.check(len(functionals), bits)
        rows = []
        for side, denominator in self._sides if functionals else ():
            row = []
            found = self.exact.intervals(side, functionals, self.transposed, bits)
            for (low, high), f in zip(found, functionals, strict=True):
                scale = fmpq(1, denominator * f.denominator * self._common)
                least = low * scale
                row.append((least, least if high is low else high * scale))
            rows.append(row)
        return rows or [[] for _ in self._sides]
