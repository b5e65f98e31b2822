"""The lineage system of a large graph with rational weights, handed to `linalg` whole.

Write it A y = b, over all sets up to some size. An answer needs only φ · y, for each of φ's tags:
a few sums over one solution. Transposed, that is z · b with Aᵀ z = φ, and one z serves all starts.
An entry of z counts the *visits* that φ's lineages pay to a set.
"""

from itertools import pairwise
from weakref import WeakKeyDictionary

import sympy as sp

from symfix import linalg
from symfix.algebra.scalars import ZERO, Scalar, scalar, total
from symfix.algebra.tensor import Tensor
from symfix.linalg import Column, Interval
from symfix.progress import progress
from symfix.solvers import refusals
from symfix.solvers.balls import around, middle_of, radius_of
from symfix.solvers.vectors import Functionals, Listed, Numbering, Side, column_of, rational_parts
from symfix.solvers.walk import Walk
from symfix.theory.drift import Drift
from symfix.theory.lineages import BySet, Lineages, Source, equations

Bounds = dict[sp.Expr, Interval]  # on Σ_I φ_I y_I, for each of φ's tags


class Lifted:
    """Exact answers and proven bounds, by numeric-symbolic lifting on the written equations."""

    def __init__(self, lineages: Lineages, walk: Walk) -> None:
        self._lineages, self._walk, self._N = lineages, walk, walk.N
        self._expanded: WeakKeyDictionary[Drift, Functionals] = WeakKeyDictionary()

    def numbering(self, largest: int) -> Numbering:
        """Return the numbers of the sets of up to `largest` sites."""
        if self._walk.determines:
            return linalg.Subsets(self._N, largest)
        return Listed(self._lineages.sites, largest)

    def functionals(self, phi: Drift) -> Functionals:
        """Return φ, expanded."""
        if phi not in self._expanded:
            self._expanded[phi] = Functionals(phi, self.numbering)
        return self._expanded[phi]

    def system(self, subsets: Numbering) -> linalg.System:
        """Return the equations for these sets, with a float solver for each level that has one."""
        walk, largest = self._walk, subsets.largest
        refusals.check_room(self._lineages.sites, walk, largest)
        if largest not in walk.systems:
            proposers: list[linalg.OnSubsets | None] = [None] * largest
            if isinstance(subsets, linalg.Subsets):
                fast = (linalg.OnSubsets(walk.spectrum, subsets, n + 1) for n in range(1, largest))
                proposers[1:] = [proposer if proposer.fits else None for proposer in fast]
            if isinstance(subsets, linalg.Subsets) and walk.walkers and not walk.together:
                matrix = subsets.kronecker_sum(walk.walkers.moves[0])
            else:
                matrix = self._by_steps(subsets)
            walk.systems[largest] = linalg.System(matrix, subsets.starts, proposers, walk.root)
        return walk.systems[largest]

    def _by_steps(self, subsets: Numbering) -> linalg.Sparse:
        sets, steps = subsets.listed(), {}
        with progress("Writing the equations") as report:
            for n, I in enumerate(sets):
                report(n / len(sets))
                steps[I] = self._lineages.step(I)
        return linalg.Sparse.of(equations(steps))

    def _problem(self, subsets: Numbering, source: Source) -> linalg.Lumped:
        return self.system(subsets).lumped([column_of(source, subsets)])

    def _transposed(self, phi: Functionals) -> linalg.Lumped:
        return self.system(phi.subsets).lumped(phi.columns, True)

    def solve(self, source: Source, largest: int) -> BySet:
        """Return the whole solution."""
        subsets = self.numbering(largest)
        [values] = self._problem(subsets, source).solutions()
        return dict(zip(subsets.listed(), values, strict=True))

    def adjoint(self, drift: Drift) -> Tensor:
        """Return Σ_I z_I x_I."""
        phi = self.functionals(drift)
        solutions = []
        if phi.parts:
            problem = self._transposed(phi)
            refusals.check_answer(len(phi.parts) * len(problem.classes), problem.exact.bits)
            solutions = problem.solutions()
        keys = [((), I) for I in phi.subsets.listed()]
        tagged = (
            (part.tag, {key: part.times(value) for key, value in zip(keys, z, strict=True)})
            for part, z in zip(phi.parts, solutions, strict=True)
        )
        return Tensor.summing(self._lineages.sites, (), tagged)

    def bounded_adjoint(self, drift: Drift, bits: int) -> Tensor:
        """Return Σ_I z_I x_I in balls, for a φ that may hold balls too.

        The inverse is not negative, so φ's radii reach z through one more solve, for a side of 1.
        """
        phi = drift.polynomial
        subsets = self.numbering(max(phi.degree, 1))
        parts = [{subsets.place(I): v for (_, I), v in p.items() if I} for p in phi.parts.values()]
        radius = max((radius_of(v) for part in parts for v in part.values()), default=ZERO)
        sides = [Column.of({n: middle_of(v) for n, v in part.items()}) for part in parts]
        sides += [Column.ones(range(subsets.starts[-1]))] * bool(radius)
        solutions = self.system(subsets).lumped(sides, True).enclosures(bits)
        spread = radius and radius * max(high for _, high in solutions.pop())
        keys = [((), I) for I in subsets.listed()]
        tagged = (
            (tag, dict(zip(keys, around(z, spread), strict=True)))
            for tag, z in zip(phi.parts, solutions, strict=True)
        )
        return Tensor.summing(self._lineages.sites, (), tagged)

    def weighted_sum(self, drift: Drift, source: Source) -> Scalar:
        """Return φ · y."""
        phi = self.functionals(drift)
        return _tagged(phi, self._problem(phi.subsets, source).values(phi.columns)[0])

    def sum_of_visits(self, drift: Drift, source: Source) -> Scalar:
        """Return z · b. For a start at single sites, no later call needs another solve."""
        phi = self.functionals(drift)
        side = Side.of(source, phi.subsets.largest)
        larger = rational_parts(
            {phi.subsets.place(I): p for I, p in side.corrections.items() if len(I) > 1}
        )
        wanted = [column for _, column in larger] + ([] if phi.visits else _visits(phi.subsets))
        found = self._transposed(phi).values(wanted) if wanted else [[] for _ in phi.parts]
        phi.visits = phi.visits or [row[len(larger) :] for row in found]
        weights = [factor for factor, _ in larger] + side.weights(self._N)
        rows = (new[: len(larger)] + old for new, old in zip(found, phi.visits, strict=True))
        sums = [total(w * z for w, z in zip(weights, row, strict=True) if w) for row in rows]
        return _tagged(phi, sums)

    def bound(self, drift: Drift, source: Source, bits: int) -> Bounds:
        """Bound φ · y. Nothing but the tags may hold a symbol."""
        phi = self.functionals(drift)
        if not phi.parts:
            return {}
        [found] = self._problem(phi.subsets, source).intervals(phi.columns, bits)
        return {part.tag: ends for part, ends in zip(phi.parts, found, strict=True)}

    def bound_by_visits(self, drift: Drift, source: Source, bits: int) -> Bounds:
        """Bound z · b, for a start at single sites."""
        phi = self.functionals(drift)
        if phi.parts and phi.bounded_visits[0] < bits:
            problem = self._transposed(phi)
            more = bits + problem.exact.size.bit_length()  # errors add up over all sets of a size
            phi.bounded_visits = bits, problem.intervals(_visits(phi.subsets), more)
        weights, bounds = Side.of(source, phi.subsets.largest).weights(self._N), {}
        for part, visits in zip(phi.parts, phi.bounded_visits[1], strict=True):
            terms = (
                sorted((w * z[0], w * z[1])) for w, z in zip(weights, visits, strict=True) if w
            )
            low, high = zip((ZERO, ZERO), *terms, strict=True)
            bounds[part.tag] = total(low), total(high)
        return bounds


def _tagged(phi: Functionals, sums: list[Scalar]) -> Scalar:
    return total(scalar(part.tag) * part.times(s) for part, s in zip(phi.parts, sums, strict=True))


def _visits(subsets: Numbering) -> list[Column]:
    """Return the functionals that give z's sum over the sets of each size, and then each z_i."""
    by_size = [Column.ones(range(*ends)) for ends in pairwise(subsets.starts)]
    return by_size + [Column.ones([n]) for n in range(subsets.N)]
