r"""Switching environments. The paper has one, but the same lineage system holds several.

After each step the environment β gives way to γ with chance Q_βγ, and its stationary law is q. For
monomials take y_(β,I) = x_I · [the environment is β] / q_β. One step back, y_(γ,I) is the mean of
y_(β,J), where β precedes γ with the chance q_β Q_βγ / q_γ and J are the parents of I in β. So a
state of the lineages is a set of sites in one *layer* β, and all else stays as in the paper.

Idle steps now matter, since the environment moves during them.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import sympy as sp

from symfix.algebra.scalars import ONE, ZERO, Scalar, scalar, total
from symfix.algebra.tensor import Key, Site, Sites, Subset, Tensor
from symfix.notation import k
from symfix.process.process import AnyProcess, SwitchingProcess
from symfix.process.starts import Start
from symfix.theory.appearance import Moments, moments
from symfix.theory.drift import Drift
from symfix.theory.fourier import transmission_of
from symfix.theory.lineages import BySet, Lineages, Mean
from symfix.theory.mutation import updating_of
from symfix.theory.updating import Updating


def _in(layer: int, sites: Subset) -> Subset:
    return tuple((layer, site) for site in sites)


def _apart(sites: Subset) -> tuple[int, Subset]:
    return sites[0][0], tuple(site for _, site in sites)


class Layers(Sites):
    """A copy of the sites for each environment. A site is a pair, and a set lies in one layer."""

    def __init__(self, sites: Sites, count: int) -> None:
        self._sites, self._count, self.size, self.concrete = (
            sites,
            count,
            sites.size,
            sites.concrete,
        )

    def canonical(self, at: tuple[Site, ...], subset: Subset) -> Key:
        if not subset:
            return at, subset
        layer, I = _apart(subset)
        return at, _in(layer, self._sites.canonical((), I)[1])

    def subset_count(self, subset: Subset) -> Scalar:
        return self._sites.subset_count(_apart(subset)[1]) if subset else ONE

    def subsets(self, size: int) -> list[Subset]:
        return [_in(layer, I) for layer in range(self._count) for I in self._sites.subsets(size)]


@dataclass(frozen=True)
class _InLayers:
    """The mean of y_(β,I) at the start: that of ξ_I, given that the first environment is β."""

    layers: tuple[Moments, ...]

    def __call__(self, subset: Subset) -> Scalar:
        layer, I = _apart(subset)
        return self.layers[layer](I)


class SwitchingLineages(Lineages):
    """The chain on pairs (environment, set), built from each environment's own scheme."""

    def __init__(self, process: SwitchingProcess, schemes: Sequence[Updating]) -> None:
        self.process, self.schemes = process, schemes
        self.sites = Layers(schemes[0].sites, len(schemes))
        self.law = q = [scalar(chance) for chance in process.law]
        # For each environment, the chance of each that can precede it.
        self.before = [
            {b: p for b, row in enumerate(process.chances) if (p := q[b] * scalar(row[g]) / q[g])}
            for g in range(len(q))
        ]
        self.may_wait = all(g in row for g, row in enumerate(self.before))

    def step(self, I: Subset) -> BySet:
        now, sites = _apart(I)
        chances: BySet = defaultdict(lambda: ZERO)
        for layer, chance in self.before[now].items():
            moves = self.schemes[layer].step(sites)
            for J, p in [*moves.items(), (sites, ONE - total(moves.values()))]:
                chances[_in(layer, J)] += chance * p
        return {J: chance for J, chance in chances.items() if J != I and chance}

    def in_last_step(self, chance: Callable[[Updating, Subset], Scalar], I: Subset) -> Scalar:
        now, sites = _apart(I)
        return total(p * chance(self.schemes[b], sites) for b, p in self.before[now].items())

    def _neutral_chances(self) -> Iterable[Scalar]:
        return [*super()._neutral_chances(), *(p for row in self.before for p in row.values())]

    def _seen_from(self, layer: int, f: Tensor) -> Tensor:
        """Return the mean of f after the environment has moved on from this one."""

        def image(at: tuple[Site, ...], subset: Subset) -> Iterator[tuple[Key, Scalar]]:
            if subset:  # what depends on the environment alone is not selected on
                after, I = _apart(subset)
                yield ((), I), self.before[after].get(layer, ZERO)

        return Tensor(self.schemes[layer].sites, (), f.parts).mapped((), image)

    def _joined(self, layers: Iterable[Tensor], axes: Sequence[sp.Symbol] = ()) -> Tensor:
        into = cache(_in)  # a kernel names each site many times
        parts = (
            (tag, {(into(layer, at), into(layer, I)): value for (at, I), value in entries.items()})
            for layer, f in enumerate(layers)
            for tag, entries in f.parts.items()
        )
        return Tensor.summing(self.sites, axes, parts)

    def generator(self, order: int, f: Tensor) -> Tensor:
        schemes = enumerate(self.schemes)
        return self._joined(own.generator(order, self._seen_from(b, f)) for b, own in schemes)

    def drift(self, linear: Tensor) -> Drift:
        weights = (self._by_site(self._seen_from(b, linear)) for b in range(len(self.schemes)))
        drifts = [own.drift(pi) for own, pi in zip(self.schemes, weights, strict=True)]
        if not self.sites.concrete:
            return Drift.of(self._joined(phi.polynomial for phi in drifts))
        kernels, payoffs = zip(*((phi.kernel, phi.payoffs) for phi in drifts), strict=True)
        return Drift(self._joined(kernels, [k]), self._joined(payoffs, [k]), drifts[0].parity)

    def monomial(self, I: Subset) -> Tensor:
        return Tensor.of(self.sites, (), {((), _in(b, I)): q for b, q in enumerate(self.law)})

    def frequency(self) -> Tensor:
        return self._joined(self._frequency(self.schemes[0].sites).scaled(q) for q in self.law)

    def moments(self, start: Start, order: int, invader: str) -> Sequence[Mean]:
        layers = (moments(start, own.transmission, order, invader) for own in self.schemes)
        return [_InLayers(same_order) for same_order in zip(*layers, strict=True)]

    def merged(self, values: Mapping[Subset, Scalar], mean: bool) -> BySet:
        merged: BySet = defaultdict(lambda: ZERO)
        for subset, value in values.items():
            layer, I = _apart(subset)
            merged[I] += self.law[layer] * value if mean else value
        return dict(merged)


def lineages_of(process: AnyProcess) -> Lineages:
    """Return the lineage system of any process."""
    if not isinstance(process, SwitchingProcess):
        return Lineages(updating_of(transmission_of(process), process.mutation))
    transmissions = map(transmission_of, process.environments)
    return SwitchingLineages(process, [updating_of(e, process.mutation) for e in transmissions])
