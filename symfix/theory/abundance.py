r"""The stationary frequency of a type under mutation, by the recursion of `expansion`.

In place of x̂ take the linear function ρ_0 = Σ_j v_j x_j with L_0 ρ_0 = ν − mean x. Let φ_k be as
before, and let ρ_k solve L_0 ρ_k = E°[φ_k] − φ_k. Then Lρ = ν − mean x + Σ_k δ^k E°[φ_k], and in
the stationary distribution Lρ has mean 0. So

    E[mean x] = ν + Σ_k δ^k E°[φ_k].

With n types and a matrix game a, the first order needs the joint type of a mutant's lineage, a
player and a partner. It depends only on which of the three are identical by descent, so for type k

    ν_k (W_0 (a_kk − ā_**) + W_1 (ā_k* − ā) + W_2 (ā_*k − ā)),

where means are taken with the bias ν, and the three W depend neither on n nor on ν. Two types with
an uneven bias therefore determine them.
"""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple

from symfix.algebra.scalars import ZERO, Scalar, scalar, total
from symfix.algebra.tensor import Subset, Tensor
from symfix.theory.drift import Drift
from symfix.theory.expansion import WeakSelection, WeightedSum
from symfix.theory.lineages import BySet, Source


class Abundance(WeakSelection):
    """The expansions of a process with mutation."""

    def _rho(self, order: int, invader: str) -> Tensor:
        phi = self.drift(order, "A") if order else Drift.of(self.lineages.frequency())
        return self.solver.adjoint(phi)

    @cached_property
    def moment_source(self) -> Source:
        """The right-hand side whose solution is the neutral moments E°[x_I]."""
        return self._source(lambda scheme, I: scheme.all_fresh(I))

    def _source(self, chance: Callable[[Any, Subset], Scalar]) -> Source:
        return partial(self.lineages.in_last_step, chance)

    def neutral_mean(self, phi: Drift, weighted_sum: WeightedSum | None = None) -> Scalar:
        """Return E°[φ]."""
        constant = phi.kernel.uniform_state(0).times(phi.payoffs.uniform_state(0))
        rest = (weighted_sum or self.solver.weighted_sum)(phi, self.moment_source)
        return constant.entries().get(((), ()), ZERO) + rest

    def abundance(self, order: int, weighted_sum: WeightedSum | None = None) -> list[Scalar]:
        """Return the Taylor coefficients of A's stationary mean frequency."""
        assert self.lineages.process.mutation is not None
        orders = (self.neutral_mean(self.drift(k + 1, "A"), weighted_sum) for k in range(order))
        return [scalar(self.lineages.process.mutation.bias[0]), *orders]

    @cached_property
    def identity_source(self) -> Source:
        """If ν is 0, the right-hand side whose solution is 1 on singletons."""
        return self._source(lambda scheme, I: scheme.mutation(*I) if len(I) == 1 else ZERO)

    def identity(self, size: int) -> BySet:
        """Return each set's chance of coalescing before a lineage mutates. ν must be 0."""
        solution = self.solver.solve(self.identity_source, size)
        return self.lineages.merged({I: q for I, q in solution.items() if len(I) == size}, True)


class Weights(NamedTuple):
    """W_0, W_1 and W_2."""

    own: Scalar
    row: Scalar
    column: Scalar

    @classmethod
    def of(cls, per_R: Scalar, per_S: Scalar, per_T: Scalar, nu: Scalar) -> "Weights":
        """Read them off A's first order in the game [[R, S], [T, P]], at a bias other than 1/2."""
        scale = nu * (1 - nu)
        with_row, with_column = (per_R + per_S) / scale, (per_R + per_T) / scale
        own = (per_R / scale - nu * (with_row + with_column)) / (1 - 2 * nu)
        return cls(own, with_row - own, with_column - own)

    def first_order(self, a: Sequence[Sequence[Scalar]], bias: Sequence[Scalar], k: int) -> Scalar:
        """Return the first order of type k's abundance in the game `a`."""

        def mean(values: Sequence[Scalar]) -> Scalar:
            return total(p * value for p, value in zip(bias, values, strict=True))

        overall, diagonal = mean([*map(mean, a)]), mean([row[n] for n, row in enumerate(a)])
        return bias[k] * (
            self.own * (a[k][k] - diagonal)
            + self.row * (mean(a[k]) - overall)
            + self.column * (mean([row[k] for row in a]) - overall)
        )
