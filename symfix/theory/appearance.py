"""Where a mutant appears (Section 5).

A mutant-appearance distribution μ may depend on δ. The two usual ones place one mutant:

    uniform:      μ_A(1_i) = 1/N,                                                          (39)
    temperature:  μ_A(1_i) = d_i(B) / Σ_j d_j(B),  and likewise for B in the state A.      (40)

As ρ is a polynomial in the state, its mean needs only the moments E_μ[ξ_I], order by order in δ.
That is Corollary 3 (42, 43). The uniform start is symmetric in A and B (Definition 2).
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from math import prod
from typing import Any

import sympy as sp

from symfix.algebra import taylor
from symfix.algebra.scalars import ONE, ZERO, Scalar, scalar, total
from symfix.algebra.tensor import Site, Subset
from symfix.populations.population import Population
from symfix.process.starts import Mutants, Start, no_temperature, pool
from symfix.theory.fourier import Transmission


@dataclass(frozen=True)
class Moments:
    """I ↦ E[ξ_I] under a mixture, or under one Taylor coefficient of it.

    The mixture gives a weight to some `sets` of sites, and to some `draws` of so many mutants.
    """

    population: Population = field(compare=False)
    sets: frozenset[tuple[Subset, Scalar]]
    draws: frozenset[tuple[Mutants, Scalar]] = frozenset()

    def __call__(self, I: Subset) -> Scalar:
        value, sites = self._of_singles.get(I, ZERO), self.population.sites
        for draw, weight in self.draws:
            value += weight * self._of_draw(draw, I)
        for J, weight in self._larger:
            value += weight * sites.subsets_within(J, I) / sites.subset_count(I)
        return value

    @cached_property
    def _of_singles(self) -> dict[Subset, Scalar]:
        return {
            J: weight / self.population.sites.count(J) for J, weight in self.sets if len(J) == 1
        }

    @cached_property
    def _larger(self) -> list[tuple[frozenset[Site], Scalar]]:
        return [(frozenset(J), weight) for J, weight in self.sets if len(J) > 1]

    @cached_property
    def _known(self) -> dict[Any, Scalar]:
        return {}

    def _of_draw(self, draw: Mutants, I: Subset) -> Scalar:
        """Sampling without replacement, within each block."""
        everywhere = draw.counts[0][0] is None
        key = draw, len(I) if everywhere else I
        if key not in self._known:
            taken = Counter(None if everywhere else self.population.label(site) for site in I)
            self._known[key] = prod(self._chances(dict(draw.counts), taken), start=ONE)
        return self._known[key]

    def _chances(self, counts: Mapping[Any, sp.Expr], taken: Counter[Any]) -> Iterator[Scalar]:
        for block, n in taken.items():
            k, among = scalar(counts.get(block, sp.S.Zero)), scalar(pool(self.population, block))
            yield from ((k - m) / (among - m) for m in range(n))


def moments(start: Start, transmission: Transmission, order: int, invader: str) -> list[Moments]:
    """Return the start's Taylor coefficients in δ, up to `order`."""
    population, parameter = transmission.process.population, transmission.process.parameter
    if start.is_temperature:
        return [Moments(population, mu) for mu in _temperature(transmission, order, invader)]
    result = []
    for m in range(order + 1):
        weights: dict[Any, Scalar] = {}
        for p, placement in start.mixture:
            weight = scalar(taylor.coefficient(p, parameter, m, "the start"))
            weights[placement] = weights.get(placement, ZERO) + weight
        terms = frozenset((placement, weight) for placement, weight in weights.items() if weight)
        draws = frozenset(term for term in terms if isinstance(term[0], Mutants))
        result.append(Moments(population, terms - draws, draws))
    return result


def _temperature(transmission: Transmission, order: int, invader: str) -> list[frozenset[Any]]:
    """Return Eq. 40, order by order."""
    deaths = [transmission.deaths(m, int(invader == "B")).entries() for m in range(order + 1)]
    sums = [total(d.values()) for d in deaths]
    if not sums[0]:
        raise no_temperature()
    series = {
        I: taylor.divided([d.get((I, ()), ZERO) for d in deaths], sums)
        for I in transmission.sites.subsets(1)
    }
    return [frozenset((I, mu[m]) for I, mu in series.items() if mu[m]) for m in range(order + 1)]
