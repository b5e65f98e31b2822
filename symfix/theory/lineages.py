r"""Neutral lineages: the set-valued coalescent (Section 3).

For a function φ that vanishes in all-A and all-B, the paper sums along the trajectory from ξ:

    ⟨φ⟩_ξ = Σ_t E[φ(x^t) | x^0 = ξ].                                                      (23)

Under neutral drift, one step gives Lemma 1 (24, 25):

    ⟨φ⟩°_ξ = φ(ξ) + Σ_(R,α) p°_(R,α) ⟨φ_α̃⟩°_ξ,        where φ_α̃(x) = φ(x_α̃).

A monomial x_I goes over into x_α̃(I). So on monomials this is a Markov chain C on sets of sites,
which follows their ancestry back in time. Every linear system of the theory has the matrix 1 − C,
or its transpose. A set has no more parents than members, so the matrix is block triangular in |I|.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Protocol

from symfix.algebra.scalars import ONE, ZERO, Scalar, are_rational
from symfix.algebra.tensor import Sites, Subset, Tensor
from symfix.linalg import Rows
from symfix.notation import j
from symfix.process.process import AnyProcess
from symfix.process.starts import Start
from symfix.theory.appearance import moments
from symfix.theory.drift import Drift
from symfix.theory.updating import Updating

Steps = Mapping[Subset, Mapping[Subset, Scalar]]  # for each set, the chance of each other
BySet = dict[Subset, Scalar]
Mean = Callable[[Subset], Scalar]  # of each monomial x_I


class Lineages:
    """The chain C, and the generator whose neutral part it is. On a family its states are orbits.

    There is a scheme of updating for each environment, and so just one but for `switching`.
    """

    may_wait = True  # whether every environment can last for any number of steps

    def __init__(self, updating: Updating) -> None:
        self.process: AnyProcess = updating.transmission.process
        self.schemes: Sequence[Updating] = [updating]
        self.sites = updating.sites

    def step(self, I: Subset) -> BySet:
        """Return this set's row of C, without its diagonal. Mutation can lead to the empty set."""
        return self.schemes[0].step(I)

    def steps(self, sets: Sequence[Subset]) -> Steps:
        """Return the rows of C for these sets."""
        return {I: self.step(I) for I in sets}

    @cached_property
    def walk(self) -> Steps:
        """The steps of a single lineage."""
        return self.steps(list(self.sites.subsets(1)))

    @cached_property
    def is_rational(self) -> bool:
        """Whether no symbol enters."""
        return are_rational(self._neutral_chances())

    def _neutral_chances(self) -> Iterable[Scalar]:
        return [chance for scheme in self.schemes for chance in scheme.neutral_chances]

    def in_last_step(self, chance: Callable[[Updating, Subset], Scalar], I: Subset) -> Scalar:
        """Return the chance of something that the scheme in force may have done to I."""
        return chance(self.schemes[0], I)

    def generator(self, order: int, f: Tensor) -> Tensor:
        """Return L_order f, for order ≥ 1."""
        return self.schemes[0].generator(order, f)

    def drift(self, linear: Tensor) -> Drift:
        """Return L_1 f for a linear f = Σ_j π_j x_j, in factors where it has them."""
        return self.schemes[0].drift(self._by_site(linear))

    @staticmethod
    def _by_site(linear: Tensor) -> Tensor:
        return linear.mapped([j], lambda _, I: [((I, ()), 1)])

    def monomial(self, I: Subset) -> Tensor:
        """Return x_I, whatever the environment."""
        return Tensor.of(self.sites, (), {((), I): ONE})

    def frequency(self) -> Tensor:
        """Return the frequency of A, which is the mean of the x_i."""
        return self._frequency(self.sites)

    @staticmethod
    def _frequency(sites: Sites) -> Tensor:
        return Tensor.of(
            sites, (), {((), I): sites.count(I) / sites.size for I in sites.subsets(1)}
        )

    def moments(self, start: Start, order: int, invader: str) -> Sequence[Mean]:
        """Return the mean of each monomial at the start, for each order of δ."""
        return moments(start, self.schemes[0].transmission, order, invader)

    def merged(self, values: Mapping[Subset, Scalar], mean: bool) -> BySet:
        """Return values by set alone: their sum over the environments, or their `mean`."""
        return dict(values)


def equations(steps: Steps) -> Rows:
    """Return the matrix 1 − C, restricted to the sets whose steps are given."""
    index = {I: n for n, I in enumerate(steps)}
    return [
        {index[J]: -chance for J, chance in row.items() if J in index}
        | {n: sum(row.values(), ZERO)}
        for n, row in enumerate(steps.values())
    ]


# A right-hand side. Sources that compare equal are solved once.
Source = Callable[[Subset], Scalar]


class Solver(Protocol):
    """What the theory asks about the matrix A = 1 − C.

    Without mutation its rows sum to 0, so A y = source fixes y up to a constant, and Aᵀ z = φ fixes
    z up to a multiple of π. A solver may return any of these. The empty set has no unknown, and a
    constant term of φ is ignored.
    """

    def stationary(self) -> BySet:
        """Return the solution of Aᵀ π = 0 on singletons whose sum is 1."""

    def solve(self, source: Source, largest: int) -> BySet:
        """Return y, for all sets of up to `largest` sites and perhaps more."""

    def weighted_sum(self, phi: Drift, source: Source) -> Scalar:
        """Return Σ_I φ_I y_I, for φ = Σ_I φ_I x_I. This may need far less than the whole of y."""

    def adjoint(self, phi: Drift) -> Tensor:
        """Return Σ_I z_I x_I."""
