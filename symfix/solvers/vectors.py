"""A source and a drift as rational vectors, with an entry for each set of sites."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from itertools import accumulate, chain, combinations

import numpy as np
import sympy as sp
from flint import fmpq

from symfix import linalg
from symfix.algebra.scalars import ONE, ZERO, Scalar, are_rational
from symfix.algebra.tensor import UNTAGGED, Sites, Subset
from symfix.linalg import Column, Interval
from symfix.theory.appearance import Moments
from symfix.theory.drift import Drift
from symfix.theory.eta import EtaSource
from symfix.theory.lineages import Source


class Listed:
    """The numbering of the sets of up to `largest` sites, in the order that `sites` lists them."""

    def __init__(self, sites: Sites, largest: int) -> None:
        levels = [level for n in range(largest) if (level := list(sites.subsets(n + 1)))]
        self.N, self.largest = len(levels[0]), len(levels)
        self.starts = [0, *accumulate(map(len, levels))]
        self._places = {I: n for n, I in enumerate(chain(*levels))}

    def place(self, members: Subset) -> int:
        """Return the number of a set."""
        return self._places[members]

    def listed(self) -> list[Subset]:
        """Return all sets, in the order of their numbers."""
        return list(self._places)


Numbering = linalg.Subsets | Listed


def start_of(source: Source) -> Moments | None:
    """Return the start, if this is the η system's source in one environment."""
    moments = source.moments if isinstance(source, EtaSource) else None
    return moments if isinstance(moments, Moments) else None


def column_of(source: Source, subsets: Numbering) -> Column:
    """Return a rational source's value on every set."""
    if start_of(source) and isinstance(subsets, linalg.Subsets):
        return Side.of(source, subsets.largest).column(subsets)
    return Column.of(dict(enumerate(map(source, subsets.listed()))))


@dataclass(frozen=True)
class Side:
    """A right-hand side: one value for the sets of each size, and a correction for a few sets."""

    by_size: tuple[Scalar, ...]
    corrections: Mapping[Subset, Scalar]

    @classmethod
    def of(cls, source: Source, largest: int) -> "Side":
        """Return a start's source on the sets of up to `largest` sites."""
        start = start_of(source)
        assert start is not None and isinstance(source, EtaSource)
        return cls.from_start(source.xi_hat, start, largest)

    @classmethod
    def from_start(cls, xi_hat: Scalar, start: Moments, largest: int) -> "Side":
        """Return I ↦ xi_hat − E[ξ_I]."""
        drawn = replace(start, sets=frozenset())  # random draws treat all sites alike
        corrections: dict[Subset, Scalar] = defaultdict(lambda: ZERO)
        for J, p in start.sets:
            for size in range(1, largest + 1):
                for I in combinations(J, size):
                    corrections[I] -= p
        by_size = (xi_hat - drawn(tuple(range(n + 1))) for n in range(largest))
        return cls(tuple(by_size), corrections)

    def weights(self, N: int) -> list[Scalar]:
        """Return the value for each size, and then the correction for each of N singletons."""
        return [*self.by_size, *(self.corrections.get((n,), ZERO) for n in range(N))]

    def column(self, subsets: linalg.Subsets) -> Column:
        """Return the side's value on every set."""
        sizes = len(self.by_size)
        values, denominator = linalg.over_one_denominator(
            [*self.by_size, *self.corrections.values()]
        )
        numerators = np.repeat(values[:sizes], np.diff(subsets.starts))
        numerators[[subsets.place(I) for I in self.corrections]] += values[sizes:]
        return Column(np.arange(len(numerators)), numerators, denominator)


@dataclass(frozen=True)
class Part:
    """One term tag · factor · column of φ. The factor is 1 unless φ's entries hold symbols."""

    tag: sp.Expr
    factor: Scalar
    column: Column

    def times(self, value: Scalar) -> Scalar:
        """Return the value times the factor."""
        return value if self.factor is ONE else self.factor * value


class Functionals:
    """A drift φ, expanded, with what has been solved for it."""

    def __init__(self, drift: Drift, numbering: Callable[[int], Numbering]) -> None:
        # A kernel 1/n is left out of the product, where it would cost a long gcd for every set.
        kernel = drift.kernel
        scale = ZERO if kernel.degree else kernel.entries().get(((), ()), ZERO)
        is_apart = kernel.parts.keys() == {UNTAGGED} and isinstance(scale, fmpq) and scale.p == 1
        phi, below = (drift.payoffs, int(scale.q)) if is_apart else (drift.polynomial, 1)
        self.subsets = subsets = numbering(max(phi.degree, 1))
        self.parts = [
            Part(tag, factor, replace(column, denominator=column.denominator * below))
            for tag, part in phi.parts.items()
            for factor, column in rational_parts(
                {subsets.place(I): v for (_, I), v in part.items() if I}
            )
        ]
        self.columns = [part.column for part in self.parts]
        # For each part, with Aᵀ z = φ: z's sum over the sets of each size, and then each z_i.
        self.visits: list[list[Scalar]] = []
        self.bounded_visits: tuple[int, list[list[Interval]]] = 0, []  # good to so many bits


def rational_parts(entries: Mapping[int, Scalar]) -> list[tuple[Scalar, Column]]:
    """Write a vector as a sum of scalars times rational vectors."""
    if are_rational(entries.values()):
        return [(ONE, Column.of(entries))] if entries else []
    return [(factor, Column.of(part)) for factor, part in linalg.monomials(entries)]
