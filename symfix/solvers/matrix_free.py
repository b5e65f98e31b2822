"""Proven bounds with no equation written down, where pairs suffice and move one at a time.

The drift is then Σ_klm K_kl U_km x_l x_m, and the solution is a symmetric matrix.
"""

from itertools import chain

import numpy as np

from symfix.algebra.scalars import ZERO
from symfix.solvers.lifted import Bounds
from symfix.solvers.vectors import Side
from symfix.solvers.walk import Walk
from symfix.theory.drift import Drift
from symfix.theory.lineages import Source


def is_bilinear(phi: Drift) -> bool:
    """Tell whether φ is Σ_k K_k u_k with both factors linear in the state."""
    return bool(phi.kernel.axes) and phi.kernel.degree == phi.payoffs.degree == 1


def bound(walk: Walk, phi: Drift, source: Source, bits: int) -> Bounds:
    """Bound Σ_I φ_I y_I. Raises `Stalled` if the system is too ill-conditioned for floats."""
    given = Side.of(source, 2)
    single, pair = given.by_size
    others = {(n, n): single for n in range(walk.N)}
    others |= {(I[0], I[-1]): given.by_size[len(I) - 1] + p for I, p in given.corrections.items()}
    side = pair, frozenset(((i, j), b) for (i, j), b in others.items() if b or i != j)
    # A payoff's constant term multiplies y_l, which stands in column N.
    payoffs = {
        tag: {(k, I[0] if I else walk.N): value for ((k,), I), value in part.items()}
        for tag, part in phi.payoffs.parts.items()
    }
    sums: Bounds = {}
    for factor, part in phi.kernel.parts.items():
        sites = chain.from_iterable(chain.from_iterable(part))
        places = np.fromiter(sites, np.int64).reshape(len(part), 2)
        found = walk.pairs.bilinear(side, (places, [*part.values()]), [*payoffs.values()], bits)
        for tag, (low, high) in zip(payoffs, found, strict=True):
            least, most = sums.get(factor * tag, (ZERO, ZERO))
            sums[factor * tag] = least + low, most + high
    return sums
