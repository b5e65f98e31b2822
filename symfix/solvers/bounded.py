"""A `Solver` whose answers are balls, so that the theory needs nothing solved exactly."""

from collections.abc import Callable
from functools import cached_property

from symfix import linalg
from symfix.algebra.scalars import ONE, Scalar, total
from symfix.algebra.tensor import UNTAGGED, Subset, Tensor
from symfix.solvers import matrix_free
from symfix.solvers.balls import NeedsExact, are_numbers, around, middle_of, radius_of
from symfix.solvers.lifted import Lifted
from symfix.solvers.stationary import by_solving
from symfix.solvers.walk import Walk
from symfix.theory.drift import Drift
from symfix.theory.expansion import WeakSelection
from symfix.theory.lineages import BySet, Source
from symfix.theory.reproductive_values import ReproductiveValues


class Bounded:
    """Solves to about `bits` bits, for a `theory` like the `exact` one."""

    def __init__(self, exact: WeakSelection, walk: Walk, lifted: Lifted, bits: int) -> None:
        self._exact, self._walk, self._lifted, self.bits = exact, walk, lifted, bits

    @cached_property
    def theory(self) -> WeakSelection:
        """The expansions, in balls."""
        theory = type(self._exact)(self._exact.lineages, self)
        if self._walk.root is not None:
            theory.pi = _AddingUpToOne(theory.sites, self.stationary())
        return theory

    def stationary(self) -> BySet:
        # In one environment π stays exact: Birth-death's kernel is sparse only if it cancels.
        if self._walk.determines:
            return self._exact.pi.values
        steps = self._exact.lineages.walk
        values = by_solving(steps, self._solve_rows)
        scale = ONE / total(values.values())
        shares = [values[I] * scale for I in steps]
        ends = [(middle_of(v) - radius_of(v), middle_of(v) + radius_of(v)) for v in shares]
        return dict(zip(steps, around(ends), strict=True))

    def _solve_rows(self, rows: linalg.Rows, sides: list[linalg.Vector]) -> list[linalg.Vector]:
        return [around(linalg.solve_bounded(rows, side, self.bits)) for side in sides]

    def solve(self, source: Source, largest: int) -> BySet:
        sets = [I for size in range(largest) for I in self._exact.sites.subsets(size + 1)]
        return dict(zip(sets, matrix_free.values(self._walk, source, sets, self.bits), strict=True))

    def adjoint(self, phi: Drift) -> Tensor:
        if not all(are_numbers(part.values()) for part in phi.polynomial.parts.values()):
            raise NeedsExact
        return self._lifted.bounded_adjoint(phi, self.bits) if phi.polynomial else phi.polynomial

    def weighted_sum(self, phi: Drift, source: Source) -> Scalar:
        raise NeedsExact  # a sum is bounded by whoever can name its ends


class _AddingUpToOne(ReproductiveValues):
    """Balls forget that π adds up to 1, which makes the neutral 1/N exact."""

    @cached_property
    def x_hat(self) -> Tensor:
        return _Mean(self.sites, (), {UNTAGGED: {((), I): v for I, v in self.values.items() if v}})


class _Mean(Tensor):
    def paired(self, function: Callable[[Subset], Scalar]) -> Scalar:
        usual = function(next(iter(self.parts[UNTAGGED]))[1])
        return usual + super().paired(lambda I: function(I) - usual)
