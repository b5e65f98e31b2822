r"""Theorem 1, repeated to any order (Sections 4 and 5).

The steps of x̂ add up to ρ_A(ξ) = ξ̂ + ⟨Δ̂_sel⟩_ξ (29–31, 33), and Δ̂_sel vanishes at δ = 0 (32). So

    ρ_A(ξ) = ξ̂ + δ ⟨φ_1⟩°_ξ + O(δ²),        φ_1 = dΔ̂_sel/dδ at δ = 0.                    (28)

The coefficients φ_I of a drift φ = Σ_I φ_I x_I add up to 0, so ⟨φ⟩° = −Σ_I φ_I η_I: Theorem 2.

The paper stops there, but its argument can be repeated. With ρ = Σ_k δ^k ρ_k and the generator
L = Σ_m δ^m L_m, the equation Lρ = 0 reads

    L_0 ρ_k = −φ_k,        φ_k = Σ_{m=1..k} L_m ρ_{k−m},        ρ_0 = x̂,

so ρ_k = ⟨φ_k⟩°. A lower order is needed in every state, and takes the transposed system. The last
is needed only at the start. A start that depends on δ adds terms of its own (41, 42, 44, 47).
"""

from collections.abc import Callable
from functools import cache, cached_property

from symfix.algebra.scalars import ONE, Scalar, are_rational, least_denominator, total
from symfix.algebra.tensor import Subset, Tensor
from symfix.process.starts import Start
from symfix.theory import eta
from symfix.theory.drift import Drift
from symfix.theory.fourier import Transmission
from symfix.theory.lineages import Lineages, Mean, Solver, Source
from symfix.theory.reproductive_values import ReproductiveValues
from symfix.theory.updating import Updating

WeightedSum = Callable[[Drift, Source], Scalar]  # a solver's, or one that only bounds the sum


class WeakSelection:
    """The expansions of one process. What has been derived is kept."""

    def __init__(self, lineages: Lineages, solver: Solver) -> None:
        self.lineages, self.solver, self.sites = lineages, solver, lineages.sites
        self.drift, self.rho = cache(self._drift), cache(self._rho)

    @property
    def updating(self) -> Updating:
        """The scheme of updating; under switching, the first environment's."""
        return self.lineages.schemes[0]

    @property
    def transmission(self) -> Transmission:
        """That scheme's e_ij."""
        return self.updating.transmission

    @cached_property
    def pi(self) -> ReproductiveValues:
        """The reproductive values."""
        return ReproductiveValues(self.sites, self.solver.stationary())

    def _drift(self, order: int, invader: str) -> Drift:
        """Return φ_order, as a function of where the invader is; for "A-B", A's less B's."""
        if invader != "A":
            phi = self.drift(order, "A")
            return phi.for_B() if invader == "B" else phi.symmetrised()
        if order == 1:
            return self.lineages.drift(self.rho(0, "A"))
        lower = [self.rho(order - m, "A") for m in range(1, order + 1)]
        # Over one denominator, the generator's many sums need no long gcd each.
        scale = _common_denominator(lower)
        first, *others = (
            self.lineages.generator(m, rho.scaled(scale)) for m, rho in enumerate(lower, 1)
        )
        return Drift(Tensor.constant(self.sites, ONE / scale), sum(others, first), 1)

    def _rho(self, order: int, invader: str) -> Tensor:
        """Return ρ_order as a polynomial in the invader's configuration."""
        if order == 0:
            return self.pi.x_hat
        if invader == "B":
            return self.rho(order, "A").mirrored().scaled(-ONE)
        rho = self.solver.adjoint(self.drift(order, "A"))
        return rho - rho.uniform_state(1).times(self.pi.x_hat)  # so that it vanishes in all-A

    def sojourn(self, phi: Drift, start: Mean, weighted_sum: WeightedSum | None = None) -> Scalar:
        """Return ⟨φ⟩° = −Σ_I φ_I η_I."""
        return -(weighted_sum or self.solver.weighted_sum)(phi, eta.source(self.pi, start))

    def polynomials(self, order: int, invader: str) -> dict[tuple[int, Subset], Scalar]:
        """Return the coefficient of δ^k ξ_I in ρ; on a family, of each one ξ_I in the orbit."""
        polynomials: dict[tuple[int, Subset], Scalar] = {}
        for k in range(order + 1):
            terms = self.rho(k, invader).entries().items()
            values = {I: value / self.sites.subset_count(I) for (_, I), value in terms}
            polynomials |= {(k, I): v for I, v in self.lineages.merged(values, mean=False).items()}
        return polynomials

    def fixation(
        self, start: Start, order: int, invader: str, weighted_sum: WeightedSum | None = None
    ) -> list[Scalar]:
        """Return the Taylor coefficients of E_μ[ρ]."""
        coefficients, mu = self.without_last_sojourn(start, order, invader)
        coefficients[-1] += self.sojourn(self.drift(order, invader), mu, weighted_sum)
        return coefficients

    def without_last_sojourn(
        self, start: Start, order: int, invader: str
    ) -> tuple[list[Scalar], Mean]:
        """Return those coefficients but for ⟨φ_order⟩°, and the start at δ = 0."""
        mu = self.lineages.moments(start, order, invader)
        return [
            total(self.rho(m, invader).paired(mu[k - m]) for m in range(min(k + 1, order)))
            for k in range(order + 1)
        ], mu[0]


def _common_denominator(tensors: list[Tensor]) -> Scalar:
    """Return the least common denominator of the entries, or 1 if they hold symbols."""
    values = [v for tensor in tensors for part in tensor.parts.values() for v in part.values()]
    return ONE * least_denominator(values) if are_rational(values) else ONE
