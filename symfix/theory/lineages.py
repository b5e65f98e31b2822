r"""Neutral lineages: the set-valued coalescent (Section 3).

For a function φ that vanishes in all-A and all-B, the paper sums along the trajectory from ξ:

    ⟨φ⟩_ξ = Σ_t E[φ(x^t) | x^0 = ξ].                                                      (23)

Under neutral drift, one step gives Lemma 1 (24, 25):

    ⟨φ⟩°_ξ = φ(ξ) + Σ_(R,α) p°_(R,α) ⟨φ_α̃⟩°_ξ,        where φ_α̃(x) = φ(x_α̃).

A monomial x_I goes over into x_α̃(I). So on monomials this is a Markov chain C on sets of sites,
which follows their ancestry back in time. Every linear system of the theory has the matrix 1 − C,
or its transpose. A set has no more parents than members, so the matrix is block triangular in |I|.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

from symfix.algebra.scalars import ZERO, Scalar, are_rational
from symfix.algebra.tensor import Subset, Tensor
from symfix.linalg import Rows
from symfix.theory.appearance import Moments
from symfix.theory.drift import Drift
from symfix.theory.updating import Updating

Steps = Mapping[Subset, Mapping[Subset, Scalar]]  # for each set, the chance of each other
BySet = dict[Subset, Scalar]


class Lineages:
    """The chain C. On a family its states are orbits of sets."""

    def __init__(self, updating: Updating) -> None:
        self.updating, self.sites = updating, updating.sites

    def steps(self, sets: Sequence[Subset]) -> Steps:
        """Return the rows of C for these sets, without their diagonal."""
        return {I: self.updating.step(I) for I in sets}

    @cached_property
    def walk(self) -> Steps:
        """The steps of a single lineage."""
        return self.steps(list(self.sites.subsets(1)))

    @cached_property
    def is_rational(self) -> bool:
        """Whether no symbol enters."""
        return are_rational(self.updating.neutral_chances)


def equations(steps: Steps) -> Rows:
    """Return the matrix 1 − C, restricted to the sets whose steps are given."""
    index = {I: n for n, I in enumerate(steps)}
    return [
        {index[J]: -chance for J, chance in row.items() if J in index}
        | {n: sum(row.values(), ZERO)}
        for n, row in enumerate(steps.values())
    ]


@dataclass(frozen=True)
class Source:
    """A right-hand side, I ↦ level − moments(I)."""

    level: Scalar
    moments: Moments

    def __call__(self, I: Subset) -> Scalar:
        return self.level - self.moments(I)


class Solver(Protocol):
    """What the theory asks about the matrix A = 1 − C.

    Its rows sum to 0, so A y = source fixes y up to a constant, and Aᵀ z = φ fixes z up to a
    multiple of π. A solver may return any of these.
    """

    def stationary(self) -> BySet:
        """Return the solution of Aᵀ π = 0 on singletons whose sum is 1."""

    def solve(self, source: Source, largest: int) -> BySet:
        """Return y, for all sets of up to `largest` sites and perhaps more."""

    def weighted_sum(self, phi: Drift, source: Source) -> Scalar:
        """Return Σ_I φ_I y_I, for φ = Σ_I φ_I x_I. This may need far less than the whole of y."""

    def adjoint(self, phi: Drift) -> Tensor:
        """Return Σ_I z_I x_I."""
