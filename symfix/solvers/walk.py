"""One lineage's walk on a concrete graph, as a rational matrix G.

Unless the events are listed one by one, G determines how any number of lineages move. So what is
factorised for one model serves every other with the same neutral process, whatever its game.
"""

from collections.abc import Hashable
from functools import cached_property
from math import comb, log2

import numpy as np

from symfix import linalg
from symfix.costs import costs
from symfix.linalg.keeping import keep
from symfix.theory.lineages import BySet, Lineages, equations
from symfix.theory.switching import Layers
from symfix.theory.updating import OneAtATime, Synchronous


class Walk:
    """The matrix G = 1 − C on singletons, with all that has been built from it.

    With mutation there is no `pi`, and no `root` at which to pin a solution.
    """

    def __init__(self, G: linalg.Sparse, together: bool, pi: BySet, determines: bool) -> None:
        self.G, self.together, self.pi, self.N = G, together, pi, G.size
        self.determines = determines  # whether the equations for larger sets follow from G
        self.root = next((n for n, value in enumerate(pi.values()) if value), None)
        self.systems: dict[int, linalg.System] = {}  # by the size of their largest sets

    @cached_property
    def spectrum(self) -> linalg.Spectrum:
        """Its eigenvectors."""
        weights = np.array([int(value.p) / int(value.q) for value in self.pi.values()])
        return linalg.Spectrum(self.G, self.together, weights)

    @cached_property
    def pairs(self) -> linalg.Pairs:
        """The implicit system for singletons and pairs."""
        assert self.root is not None
        return linalg.Pairs(self.spectrum, self.root)

    @cached_property
    def row_bits(self) -> list[float]:
        """The bits of each row's diagonal, once the row is in integers, in ascending order."""
        rows = self.G.integers.merged().reduced()
        return sorted(log2(term) for term in rows.terms[rows.terms > 0].tolist())

    @cached_property
    def _kinds(self) -> int:
        return linalg.kinds(self.G)

    def least_size(self, largest: int) -> tuple[int, int]:
        """Estimate from below the unknowns left after lumping, and the bits of their solution."""
        unknowns = sum(comb(self._kinds, n) for n in range(1, largest + 1))
        return unknowns, int(unknowns * (sum(self.row_bits) / self.N + (largest > 1)))


_RECENT: dict[Hashable, Walk] = {}


def forget() -> None:
    """Drop the factorisations that are kept for later models."""
    _RECENT.clear()


def walk_of(lineages: Lineages, pi: BySet) -> Walk:
    """Return the walk, shared with recent models where that is possible."""
    G = linalg.Sparse.of(equations(lineages.walk))
    determines = [type(scheme) for scheme in lineages.schemes] in ([OneAtATime], [Synchronous])
    determines &= not isinstance(lineages.sites, Layers)
    walk = Walk(G, lineages.process.synchronous, pi, determines)
    if not determines:
        return walk
    key = walk.together, G.fingerprint()
    walk = _RECENT.get(key, walk)
    keep(_RECENT, key, walk, costs.kept_processes if costs.kept_sites >= walk.N else 1)
    return walk
