"""Exact solvers for linear systems. Nothing here knows of evolution.

The `solve_…` functions give whole solutions. For a large rational matrix, `System` gives just the
functionals that are wanted, exactly or within proven bounds, and `Pairs` needs no matrix written
down.
"""

from symfix.linalg.dense import Rows, Vector, is_rational, solve_dense, transposed
from symfix.linalg.exact import Interval
from symfix.linalg.kronecker import OnSubsets, Spectrum, Subsets
from symfix.linalg.lifting import Stalled
from symfix.linalg.lumping import kinds
from symfix.linalg.pairs import Pairs
from symfix.linalg.refusal import check_exact
from symfix.linalg.sparse import Column, Sparse, over_one_denominator
from symfix.linalg.symbolic import check_total, monomials
from symfix.linalg.system import Lumped, System, check_symbolic, solve_lifted, solve_lumped

__all__ = [
    "Column",
    "Interval",
    "Lumped",
    "OnSubsets",
    "Pairs",
    "Rows",
    "Sparse",
    "Spectrum",
    "Stalled",
    "Subsets",
    "System",
    "Vector",
    "check_exact",
    "check_symbolic",
    "check_total",
    "is_rational",
    "kinds",
    "monomials",
    "over_one_denominator",
    "solve_dense",
    "solve_lifted",
    "solve_lumped",
    "transposed",
]
