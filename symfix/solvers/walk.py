"""One lineage's walk on a concrete graph, as a rational matrix G.

In one environment, and unless the events are listed one by one, G determines how any number of
lineages move. So what is solved for one model serves every other with the same neutral process,
whatever its game.
"""

from collections.abc import Hashable
from functools import cached_property
from math import comb, log2

import numpy as np

from symfix import linalg
from symfix.costs import costs
from symfix.linalg.keeping import keep
from symfix.linalg.limbs import Array
from symfix.solvers.stationary import root_of
from symfix.theory.lineages import BySet, Lineages, equations
from symfix.theory.mutation import Mutating
from symfix.theory.switching import SwitchingLineages
from symfix.theory.updating import OneAtATime, Synchronous, Updating


class Walk:
    """The matrix G = 1 − C on singletons, with all that has been built from it.

    The `walkers` say how any number of lineages move, unless the events are listed. A solution is
    pinned at the `root`; with mutation there is none.
    """

    def __init__(
        self, G: linalg.Sparse, walkers: linalg.Walkers | None, root: int | None, balance: Array
    ) -> None:
        self.G, self.walkers, self.root, self.N, self._balance = G, walkers, root, G.size, balance
        self.together = bool(walkers and walkers.together)
        self.determines = bool(walkers and not walkers.mixing)  # whether G alone says as much
        self.systems: dict[int, linalg.System] = {}  # by the size of their largest sets
        self._implicit: dict[int, linalg.Refining] = {}

    @cached_property
    def spectrum(self) -> linalg.Spectrum:
        """Its eigenvectors."""
        return linalg.Spectrum(self.G, self.together, self._balance, self.root is not None)

    def implicit(self, largest: int, bits: int) -> linalg.Refining:
        """Return the system for sets of up to that size, unless so many bits are out of reach."""
        assert self.walkers is not None
        linalg.admit_implicit(self.walkers, largest, bits)
        if largest not in self._implicit:
            spectrum = self.spectrum if self.determines else None
            self._implicit[largest] = linalg.Refining(self.walkers, largest, spectrum)
        return self._implicit[largest]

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


def walk_of(lineages: Lineages, balance: BySet | None) -> Walk:
    """Return the walk, shared with recent models where that is possible.

    `balance` is π up to scale, if the walk is reversible.
    """
    steps, root = lineages.walk, None
    G = linalg.Sparse.of(equations(steps))
    if not lineages.process.mutation:
        root = 0 if balance else [*steps].index(root_of(steps))
    weights = np.zeros(G.size)
    if balance:
        largest = max(balance.values())
        weights[:] = [float(balance[I] / largest) for I in steps]
    walk = Walk(G, _walkers(lineages, G, root), root, weights)
    if not (walk.walkers and walk.determines):
        return walk
    key = walk.together, walk.walkers.moves[0].fingerprint()
    walk = _RECENT.get(key, walk)
    keep(_RECENT, key, walk, costs.kept_processes if costs.kept_sites >= walk.N else 1)
    return walk


def _walkers(lineages: Lineages, G: linalg.Sparse, root: int | None) -> linalg.Walkers | None:
    if not all(isinstance(scheme, OneAtATime | Synchronous) for scheme in lineages.schemes):
        return None
    if isinstance(lineages, SwitchingLineages) and len(lineages.before) == 1:
        return None
    mixing = None
    if isinstance(lineages, SwitchingLineages):
        mixing = linalg.Sparse.of(lineages.before)
    moves = [*map(_moves, lineages.schemes)] if mixing or lineages.process.mutation else [G]
    pinned = None if root is None else divmod(root, moves[0].size)
    return linalg.Walkers(moves, lineages.process.synchronous, mixing, pinned)


def _moves(scheme: Updating) -> linalg.Sparse:
    """Return one scheme's G. A lineage that mutates to A drops out of its set, by column N."""
    steps = {I: scheme.step(I) for I in scheme.sites.subsets(1)}
    rows = equations(steps)
    if isinstance(scheme, Mutating):
        rows = [
            {**row, len(rows): -chance} if (chance := scheme.all_fresh(I)) else row
            for row, I in zip(rows, steps, strict=True)
        ]
    return linalg.Sparse.of(rows)
