r"""The drift: the expected change due to selection (Section 2.2).

The number of A's changes by Δ_sel(x) = Σ_i x_i (b_i(x) − d_i(x)) (5). Weighted by reproductive
value, so that it vanishes at δ = 0, that becomes

    Δ̂_sel(x) = Σ_j π_j Σ_i (x_i − x_j) e_ij(x).                                           (13)

Under a rule, its derivative is linear in the payoffs: Σ_k K_k(x) u_k(x). The *kernel* K_k is the
drift when site k alone has a payoff, of 1. It has at most N² coefficients, where the c_I^ij have
N³ under Birth-death, so the sum over i and j is taken before the payoffs are put in.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import sympy as sp

from symfix.algebra.scalars import ONE
from symfix.algebra.tensor import Tensor
from symfix.notation import _pi, _Reserved, _u, i, j, k, x
from symfix.templates.tensors import identity
from symfix.theory.fourier import RuleTransmission, Transmission, rule_derivative

_PAYEE = _Reserved("site")  # an axis that no template's Sum can bind


@dataclass(frozen=True)
class Drift:
    """A function Σ_k K_k(x) u_k(x) of the state that vanishes in all-A and all-B.

    The factors are kept apart, as they are far smaller than their product. Under a change of
    types the kernel K is multiplied by `parity`.
    """

    kernel: Tensor
    payoffs: Tensor
    parity: int

    @classmethod
    def of(cls, polynomial: Tensor) -> "Drift":
        """Return a polynomial that is not given in factors."""
        return cls(Tensor.constant(polynomial.sites), polynomial, 1)

    @property
    def degree(self) -> int:
        """A bound on the degree of the product, known without expanding it."""
        return self.kernel.degree + self.payoffs.degree

    @cached_property
    def polynomial(self) -> Tensor:
        """The product, expanded."""
        return self.kernel.times(self.payoffs)

    def for_B(self) -> "Drift":
        """Return −φ(1 − x): the drift of type B, as a function of where the B's are."""
        return Drift(self.kernel, self.payoffs.mirrored().scaled(-self.parity * ONE), self.parity)

    def symmetrised(self) -> "Drift":
        """Return φ(x) + φ(1 − x), A's drift less B's. A top degree that is odd cancels."""
        return Drift(self.kernel, self.payoffs - self.for_B().payoffs, self.parity)


def drift(transmission: Transmission, pi: Tensor) -> Drift:
    """Return the derivative of Eq. 13 at δ = 0."""
    if not isinstance(transmission, RuleTransmission):
        return Drift.of(pi.times(transmission.flow(1)))
    return factored(transmission, x[i] - x[j], {_pi: pi})


def factored(
    transmission: RuleTransmission, change: sp.Expr, tensors: dict[sp.IndexedBase, Tensor]
) -> Drift:
    """Return the derivative of Σ_ij π_j · change · e_ij, as a kernel times the payoffs."""
    rule, fecundity = transmission.process.rule, transmission.process.fecundity
    template = _for_one_payee(drift_template(rule.transmission, fecundity, change))
    contraction = transmission.contraction({**tensors, _u: identity(transmission.sites, i, j)})
    kernel = contraction(template, (_PAYEE,))
    return Drift(kernel.indexed([k]), transmission.payoffs.indexed([k]), -1)


@lru_cache(maxsize=256)
def drift_template(
    transmission: sp.Expr, fecundity: sp.Expr, change: sp.Expr = x[i] - x[j]
) -> sp.Expr:
    """Return the summand, over i and j, of the derivative of Eq. 13."""
    terms = sp.Add.make_args(rule_derivative(transmission, fecundity, 1))
    return sp.Add(*(_pi[j] * change * term for term in terms))


@lru_cache(maxsize=256)
def _for_one_payee(template: sp.Expr) -> sp.Expr:
    """Give u a second index, the one site that has a payoff; u is then the identity matrix."""
    payoffs = (u for u in template.atoms(sp.Indexed) if u.base == _u)
    return template.xreplace({u: _u[u.indices[0], _PAYEE] for u in payoffs})
