r"""Theorem 2, as the paper prints it (Section 4).

    ρ_A(ξ) = ξ̂ + δ Σ_i π_i Σ_j Σ_I c_I^ji (η_{{i} ∪ I} − η_{{j} ∪ I}) + O(δ²)            (34)

It follows from Theorem 1 by putting the Fourier coefficients into the drift (37). `first_order` is
that sum, term by term. `expansion` evaluates the same sum with like terms collected, which needs
neither all the c_I^ij nor all the η_I; the tests hold the two equal.
"""

from collections.abc import Mapping

from symfix.algebra.scalars import Scalar, total

Sites = frozenset[int]


def first_order(
    pi: Mapping[int, Scalar],
    c: Mapping[tuple[int, int], Mapping[Sites, Scalar]],
    eta: Mapping[Sites, Scalar],
) -> Scalar:
    """Return the coefficient of δ in Eq. 34, where ``c[j, i][I]`` is c_I^ji."""
    return total(pi[i] * c[j, i][I] * (eta[I | {i}] - eta[I | {j}]) for j, i in c for I in c[j, i])
