"""The lineage system level by level: singletons, then pairs, and so on. Symbols may enter.

This is the route for families, for symbolic weights, and for small graphs. The singletons'
equations fix the solution only up to a constant, so it is pinned at 0 on one `root` that all
lineages reach.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

from symfix import linalg
from symfix.algebra.scalars import ZERO, Scalar
from symfix.algebra.tensor import Entries, Subset, Tensor
from symfix.theory.drift import Drift
from symfix.theory.lineages import BySet, Lineages, Source, Steps, equations


@dataclass(frozen=True)
class Level:
    """The equations for all sets of one size, the root aside."""

    steps: Steps
    rows: linalg.Rows


class Levels:
    """Solves each level's matrix with the function `solve_rows`."""

    def __init__(
        self,
        lineages: Lineages,
        root: Subset | None,
        solve_rows: Callable[..., list[linalg.Vector]],
    ) -> None:
        self._lineages, self._root, self._solve_rows = lineages, root, solve_rows
        self.level = cache(self._level)
        self._solved: dict[Source, tuple[int, BySet]] = {}

    def _level(self, size: int) -> Level:
        sets = [I for I in self._lineages.sites.subsets(size) if self._root != I]
        steps = self._lineages.steps(sets)
        return Level(steps, equations(steps))

    def solve(self, source: Source, largest: int) -> BySet:
        """Return the solution for sets of up to `largest` sites, and perhaps more."""
        done, known = self._solved.get(source, (0, {self._root: ZERO} if self._root else {}))
        for size in range(done + 1, largest + 1):
            level = self.level(size)
            side = [
                sum((p * known[J] for J, p in row.items() if 0 < len(J) < size), source(I))
                for I, row in level.steps.items()
            ]
            [solution] = self._solve_rows(level.rows, [side])
            known = known | dict(zip(level.steps, solution, strict=True))
            self._solved[source] = size, known
        return known

    def weighted_sum(self, phi: Drift, source: Source) -> Scalar:
        """Return Σ_I φ_I y_I."""
        solution = self.solve(source, phi.polynomial.degree)
        return phi.polynomial.paired(lambda I: solution[I] if I else ZERO)

    def adjoint(self, phi: Drift) -> Tensor:
        """Solve the transposed system, from the largest sets down, for each of φ's tags."""
        tagged = phi.polynomial.parts
        inflows = [{I: value for (_, I), value in part.items()} for part in tagged.values()]
        parts: list[Entries] = [{} for _ in inflows]
        for size in range(phi.polynomial.degree, 0, -1):
            level = self.level(size)
            sides = [[inflow.get(I, ZERO) for I in level.steps] for inflow in inflows]
            solutions = self._solve_rows(linalg.transposed(level.rows), sides)
            for inflow, part, solution in zip(inflows, parts, solutions, strict=True):
                for (I, row), value in zip(level.steps.items(), solution, strict=True):
                    part[(), I] = value
                    for J, chance in row.items():
                        if len(J) < size:
                            inflow[J] = inflow.get(J, ZERO) + value * chance
        return Tensor.summing(self._lineages.sites, (), zip(tagged, parts, strict=True))
