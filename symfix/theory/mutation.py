r"""Mutation at any rate. The paper has none, but its argument carries over.

An offspring's type is drawn afresh with chance u, and is then A with chance ν. So the flow is

    Σ_i e_ij ((1 − u) x_i + uν − x_j).

Backwards in time a lineage then ends at a mutation. With chance ν its factor in x_I becomes 1, and
it drops out of I; otherwise the whole product is 0. Both ways the set can become empty, so the
lineage system A has no pinned constant, and the neutral stationary moments m_I = E°[x_I] solve

    A m = the chance that all of I is drawn afresh as A in one step.

With ν = 0 and a source on singletons alone, the same system gives identity by descent.
"""

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import combinations
from math import prod

import sympy as sp

from symfix.algebra.scalars import ONE, ZERO, Scalar, scalar, total
from symfix.algebra.tensor import Site, Subset, Tensor
from symfix.notation import _pi, _Reserved, i, j, x
from symfix.process.mutation import Mutation
from symfix.theory.drift import Drift, factored
from symfix.theory.fourier import RuleTransmission, Transmission
from symfix.theory.updating import Events, OneAtATime, Synchronous, Updating

_kept, _fresh = (sp.IndexedBase(_Reserved(name)) for name in ("kept", "fresh"))  # 1 − u and uν


class Mutating(Updating):
    """What mutation changes in every scheme."""

    def __init__(self, transmission: Transmission, mutation: Mutation) -> None:
        super().__init__(transmission)
        self.u, self.nu = scalar(mutation.u), scalar(mutation.bias[0])
        self.spontaneous = mutation.spontaneous

    @property
    def neutral_chances(self) -> Iterable[Scalar]:
        return [*super().neutral_chances, self.u, self.nu]

    def _mutations(self, order: int) -> Tensor:
        """Return each site's chance of a fresh draw, at that order of δ."""
        if self.spontaneous:
            return Tensor.ones(self.sites, [j]).scaled(ZERO if order else self.u / self.sites.size)
        replaced = self.transmission.deaths(order) if order else self._replaced
        return replaced.scaled(self.u)

    @cached_property
    def _replaced(self) -> Tensor:
        return self.transmission.coefficient(0).onto([j])

    @cached_property
    def _neutral_mutations(self) -> dict[Subset, Scalar]:
        chances = self._mutations(0).entries()
        return {at: chance / self.sites.count(at) for (at, _), chance in chances.items()}

    def mutation(self, site: Site) -> Scalar:
        """Return the neutral chance that this site's type is drawn afresh in one step."""
        return self._neutral_mutations.get(self.sites.canonical((site,), ())[0], ZERO)

    def all_fresh(self, I: Subset) -> Scalar:
        """Return the neutral chance that every site of I is drawn afresh as A in one step."""
        return self.nu * self.mutation(*I) if len(I) == 1 else ZERO

    def flow(self, order: int) -> Tensor:
        ones = Tensor.ones(self.sites, [j])
        gap = ones.scaled(self.nu) - ones.mapped([j], lambda at, _: [((at, at), 1)])
        return super().flow(order).scaled(1 - self.u) + self._mutations(order).times(gap, [j])

    def drift(self, pi: Tensor) -> Drift:
        if self.spontaneous:
            return super().drift(pi.scaled(1 - self.u))
        if not isinstance(self.transmission, RuleTransmission):
            return Drift.of(pi.times(self.flow(1)))
        ones = Tensor.ones(self.sites, [j])
        tensors = {_pi: pi, _kept: ones.scaled(1 - self.u), _fresh: ones.scaled(self.u * self.nu)}
        return factored(self.transmission, _kept[j] * x[i] + _fresh[j] - x[j], tensors)


class MutatingInTurn(Mutating, OneAtATime):
    """At most one site changes per step."""

    def _outcomes(self, I: Subset) -> Iterator[tuple[Subset, Scalar]]:
        kept = 1 - self.u
        yield from ((J, kept * chance) for J, chance in super()._outcomes(I))
        for n, site in enumerate(I):
            yield I[:n] + I[n + 1 :], self.mutation(site) * self.nu
            yield (), self.mutation(site) * (1 - self.nu)


class MutatingTogether(Mutating, Synchronous):
    """All sites draw a parent, and mutate, independently."""

    def draws(self, child: Site, named: Subset) -> list[tuple[Site, Scalar]]:
        draws = [(parent, (1 - self.u) * chance) for parent, chance in self.parents(child, named)]
        stays = ONE - self.mutation(child) - total(chance for _, chance in draws)
        return [*draws, (child, stays)] if stays else draws

    def all_fresh(self, I: Subset) -> Scalar:
        return prod((self.nu * self.mutation(site) for site in I), start=ONE)

    def _outcomes(self, I: Subset) -> Iterator[tuple[Subset, Scalar]]:
        for inherited, fresh in _splits(I):
            chance = self.all_fresh(fresh)
            yield from ((J, chance * p) for J, p in super()._outcomes(inherited) if chance)
        no_fresh_B = prod((1 - self.mutation(site) * (1 - self.nu) for site in I), start=ONE)
        yield (), 1 - no_fresh_B


class MutatingEvents(Mutating, Events):
    """Each site that an event replaces mutates independently."""

    def _images(self, alpha: dict[int, int], I: Subset) -> list[tuple[Subset, Scalar]]:
        replaced, others = tuple(s for s in I if s in alpha), [s for s in I if s not in alpha]
        return [
            (J, (1 - self.u) ** len(inherited) * (self.u * self.nu) ** len(fresh))
            for inherited, fresh in _splits(replaced)
            for J, _ in Events._images(self, alpha, (*inherited, *others))
        ]

    def all_fresh(self, I: Subset) -> Scalar:
        return total(chance for J, chance in super()._outcomes(I) if not J)

    def _outcomes(self, I: Subset) -> Iterator[tuple[Subset, Scalar]]:
        yield from (outcomes := list(super()._outcomes(I)))
        yield (), 1 - total(chance for _, chance in outcomes)


def _splits(I: Subset) -> Iterator[tuple[Subset, Subset]]:
    for size in range(len(I) + 1):
        for part in combinations(I, size):
            yield part, tuple(site for site in I if site not in part)


def updating_of(transmission: Transmission, mutation: Mutation | None = None) -> Updating:
    """Return the scheme that the process follows."""
    process = transmission.process
    if mutation is not None:
        if not process.replaces_several:
            return MutatingInTurn(transmission, mutation)
        return (MutatingEvents if process.events else MutatingTogether)(transmission, mutation)
    if process.events is not None:
        return Events(transmission)
    return (Synchronous if process.synchronous else OneAtATime)(transmission)
