r"""The η system (Sections 4 and 5).

For each set of sites I the paper defines η_I = ⟨x̂ − x_I⟩°_ξ (36). Lemma 1 gives (38)

    η_I = ξ̂ − ξ_I + Σ_(R,α) p°_(R,α) η_α̃(I),                                             (35a)
    Σ_i π_i η_i = 0.                                                                      (35b)

A random start μ puts E°_μ[ξ̂ − ξ_I] for the first term (43, 45). From the uniform start that is 0
for a singleton and 1/N for any other set (46), so N η_I is the time that I takes to coalesce.
"""

from dataclasses import dataclass

from symfix.algebra.scalars import ONE, ZERO, Scalar, total
from symfix.algebra.tensor import Sites, Subset, Tensor
from symfix.theory.lineages import BySet, Mean, Solver
from symfix.theory.reproductive_values import ReproductiveValues


@dataclass(frozen=True)
class EtaSource:
    """The first term of Eq. 35a, I ↦ E[ξ̂] − E[ξ_I]."""

    xi_hat: Scalar
    moments: Mean

    def __call__(self, I: Subset) -> Scalar:
        return self.xi_hat - self.moments(I)


def source(pi: ReproductiveValues, start: Mean) -> EtaSource:
    """Return that term for a start."""
    return EtaSource(pi.x_hat.paired(start), start)


def eta(solver: Solver, pi: ReproductiveValues, start: Mean, largest: int) -> BySet:
    """Return the solution of Eq. 35, for the sets of up to `largest` sites."""
    solution = solver.solve(source(pi, start), largest)
    shift = total(value * solution[I] for I, value in pi.values.items())
    return {I: value - shift for I, value in solution.items() if len(I) <= largest}


def symmetrised(sites: Sites, eta: BySet) -> BySet:
    """Return η̃_I = η_I^ξ + η_I^(1−ξ), as in Eqs. 56 and 60.

    From 1 − ξ, x̂ − x_I behaves as 1 − x̂ − Π_I (1 − x_i) does from ξ.
    """
    mirrors = {I: Tensor.of(sites, (), {((), I): ONE}).mirrored() for I in eta}
    return {I: eta[I] + mirrors[I].paired(lambda J: eta.get(J, ZERO)) for I in eta}
