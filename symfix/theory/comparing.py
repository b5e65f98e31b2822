r"""Comparing fixation probabilities (Section 6).

When mutation is rare, the population is all-A for the share

    E[ρ_A] / (E[ρ_A] + E[ρ_B])                                                            (48)

of the time, which symfix calls the *advantage*. Weak selection favours A if that grows with δ (49,
50; Definition 3). Its derivative has the sign of E°[ρ_B] dE[ρ_A]/dδ − E°[ρ_A] dE[ρ_B]/dδ (51),
which Theorem 2 evaluates (52, 53).

If both types start alike, as from one mutant (54), only the difference of their drifts enters. That
is the paper's symmetrised system (55, 56), in which a highest degree that is odd cancels.
"""

from symfix.algebra import taylor
from symfix.algebra.scalars import Scalar
from symfix.errors import ModelError
from symfix.process.starts import Start
from symfix.theory.expansion import WeakSelection, WeightedSum


def advantage(
    theory: WeakSelection,
    start_A: Start,
    start_B: Start,
    order: int,
    weighted_sum: WeightedSum | None = None,
) -> list[Scalar]:
    """Return the Taylor coefficients of Eq. 48."""
    A, mu_A = theory.without_last_sojourn(start_A, order, "A")
    B, mu_B = theory.without_last_sojourn(start_B, order, "B")
    if mu_A == mu_B:
        A[-1] += theory.sojourn(theory.drift(order, "A-B"), mu_A, weighted_sum)
    else:
        A[-1] += theory.sojourn(theory.drift(order, "A"), mu_A, weighted_sum)
        B[-1] += theory.sojourn(theory.drift(order, "B"), mu_B, weighted_sum)
    return share(A, B)


def share(A: list[Scalar], B: list[Scalar]) -> list[Scalar]:
    """Return the Taylor coefficients of A / (A + B)."""
    if not A[0] + B[0]:
        raise ModelError(
            "Neither type can take over from these starts, so neither has an advantage. Place a "
            "mutant at a site with positive reproductive value."
        )
    return taylor.divided(A, [a + b for a, b in zip(A, B, strict=True)])
