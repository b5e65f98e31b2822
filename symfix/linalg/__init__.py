"""Exact solvers for linear systems. Nothing here knows of evolution.

The `solve_…` functions give whole solutions. For a large rational matrix, `System` gives just the
functionals that are wanted, exactly or within proven bounds, and `Refining` gives bounds with no
matrix written down.
"""

from symfix.linalg.cleared import Cleared
from symfix.linalg.dense import Rows, Vector, is_rational, solve_dense, transposed
from symfix.linalg.exact import Interval
from symfix.linalg.forms import Form, Terms
from symfix.linalg.implicit import Walkers
from symfix.linalg.kronecker import OnSubsets, Spectrum, Subsets
from symfix.linalg.lifting import Stalled
from symfix.linalg.lumping import kinds
from symfix.linalg.refining import Refining, RightSide, Solution, admit_implicit
from symfix.linalg.refusal import advising_digits, check_exact, digits_help, on_long_work
from symfix.linalg.sparse import Column, Sparse, over_one_denominator
from symfix.linalg.symbolic import check_total, monomials
from symfix.linalg.system import (
    Lumped,
    System,
    check_symbolic,
    solve_bounded,
    solve_lifted,
    solve_lumped,
)

__all__ = [
    "Cleared",
    "Column",
    "Form",
    "Interval",
    "Lumped",
    "OnSubsets",
    "Refining",
    "RightSide",
    "Rows",
    "Solution",
    "Sparse",
    "Spectrum",
    "Stalled",
    "Subsets",
    "System",
    "Terms",
    "Vector",
    "Walkers",
    "admit_implicit",
    "advising_digits",
    "check_exact",
    "check_symbolic",
    "check_total",
    "digits_help",
    "is_rational",
    "kinds",
    "monomials",
    "on_long_work",
    "over_one_denominator",
    "solve_bounded",
    "solve_dense",
    "solve_lifted",
    "solve_lumped",
    "transposed",
]
