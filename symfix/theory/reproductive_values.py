"""Reproductive values (Section 2.2).

π_i is the chance that a neutral mutant at i takes over. It solves

    Σ_j e°_ij π_j = Σ_j e°_ji π_i,        Σ_i π_i = 1,                                    (12)

which says that π is the stationary distribution of a single lineage.
"""

from dataclasses import dataclass
from functools import cached_property

from symfix.algebra.tensor import Sites, Tensor
from symfix.theory.lineages import BySet


@dataclass(frozen=True)
class ReproductiveValues:
    """π by singleton. An orbit has the sum over its sites."""

    sites: Sites
    values: BySet

    @cached_property
    def x_hat(self) -> Tensor:
        """The neutral fixation probability from the state x, which is x̂ = Σ_i π_i x_i."""
        return Tensor.of(self.sites, (), {((), I): value for I, value in self.values.items()})
