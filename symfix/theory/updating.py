"""Replacement events (Section 2.1): one at a time, all at once, or as the user lists them.

An event (R, α) replaces each site j ∈ R by the offspring of α(j). With α̃(j) = α(j) for j ∈ R and
α̃(j) = j otherwise (2), the state becomes

    x_j^{t+1} = x^t_{α̃(j)}.                                                                (1)

A replacement rule gives each event a probability p_(R,α)(x), as Eq. 3 does for the Moran process.
Each scheme below gives two things. Backwards in time, at δ = 0, a `step` takes a set of sites I to
its parents α̃(I). Forwards in time, the `generator` L = Σ_m δ^m L_m gives the expected change in a
function of the state. On the monomials x_I, L_0 is that very step.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from functools import cache, cached_property
from typing import Any

from symfix.algebra.joining import union
from symfix.algebra.multilinear import tensor_of
from symfix.algebra.scalars import ONE, ZERO, Scalar, total
from symfix.algebra.tensor import Site, Subset, Tensor, nonzero
from symfix.notation import _Reserved, j
from symfix.theory.drift import Drift, drift
from symfix.theory.fourier import Transmission


class Updating(ABC):
    """A scheme, for the marginal probabilities in `transmission`."""

    def __init__(self, transmission: Transmission) -> None:
        self.transmission, self.sites = transmission, transmission.sites
        self.neutral = transmission.coefficient(0).entries()
        self.parents = self.sites.columns(self.neutral)

    def flow(self, order: int) -> Tensor:
        """Return the expected change in each x_j, at that order of δ."""
        return self.transmission.flow(order)

    def drift(self, pi: Tensor) -> Drift:
        """Return L_1 Σ_j π_j x_j."""
        return drift(self.transmission, pi)

    def step(self, I: Subset) -> dict[Subset, Scalar]:
        """Return the chance that the parents of I are J, for each orbit J other than I's own."""
        chances: dict[Subset, Scalar] = {}
        for parents, chance in self._outcomes(I):
            J = self.sites.canonical((), parents)[1]
            if J != I and chance:
                chances[J] = chances[J] + chance if J in chances else chance
        return chances

    @property
    def neutral_chances(self) -> Iterable[Scalar]:
        """The numbers of which every step is made."""
        return self.neutral.values()

    @abstractmethod
    def _outcomes(self, I: Subset) -> Iterable[tuple[Subset, Scalar]]: ...

    @abstractmethod
    def generator(self, order: int, f: Tensor) -> Tensor:
        """Return L_order f, for order ≥ 1."""


class OneAtATime(Updating):
    """At most one site is replaced per step, so L f = Σ_j flow_j ∂f/∂x_j."""

    def _outcomes(self, I: Subset) -> Iterator[tuple[Subset, Scalar]]:
        for n, child in enumerate(I):
            others = I[:n] + I[n + 1 :]
            for parent, chance in self.parents(child, I):
                yield others if parent in others else tuple(sorted((*others, parent))), chance

    def generator(self, order: int, f: Tensor) -> Tensor:
        return self.flow(order).times(f.gradient(j))


class Synchronous(Updating):
    """All sites draw a parent independently, so E[x_I] becomes Π_{j ∈ I} (x_j + flow_j)."""

    def draws(self, child: Site, named: Subset) -> list[tuple[Site, Scalar]]:
        """Return the chance of each parent; a site that is not replaced is its own."""
        draws = list(self.parents(child, named))
        stays = ONE - total(chance for _, chance in draws)
        return [*draws, (child, stays)] if stays else draws

    def _outcomes(self, I: Subset) -> Iterable[tuple[Subset, Scalar]]:
        chances = {tuple[Site, ...](): ONE}
        for child in I:
            earlier, chances = chances, {}
            for parents, chance in earlier.items():
                for parent, draw in self.draws(child, union(I, parents)):
                    more = union(parents, (parent,))
                    chances[more] = chances.get(more, ZERO) + chance * draw
        return chances.items()

    def generator(self, order: int, f: Tensor) -> Tensor:
        x = Tensor.ones(self.sites, [j]).mapped([j], lambda at, _: [((at, at), 1)])
        means = [self.flow(m) for m in range(order + 1)]
        means[0] += x
        zero = Tensor.constant(self.sites, ZERO)
        return sum((_product(f, size, means) for size in range(1, f.degree + 1)), zero)


def _product(f: Tensor, size: int, means: list[Tensor]) -> Tensor:
    """Put the series `means` for each x_j in f's terms of that size; return the top order."""
    axes = [_Reserved(f"j{n}") for n in range(size)]
    series = [f.mapped(axes, lambda _, I: [((I, ()), 1)] if len(I) == size else [])]
    while axes:
        axis = axes.pop()
        factor = [mean.indexed([axis]) for mean in means]
        products = (
            [term.times(factor[m - n], axes) for n, term in enumerate(series[: m + 1])]
            for m in (range(len(means)) if axes else [len(means) - 1])
        )
        series = [sum(others, first) for first, *others in products]
    return series[-1]


class Events(Updating):
    """The paper's general rule, so L f = Σ_(R,α) p_(R,α)(x) (f(x_α̃) − f(x))."""

    transmission: Any

    def __init__(self, transmission: Transmission) -> None:
        super().__init__(transmission)
        self.events = self.transmission.process.events
        self.probabilities = cache(self._probabilities)

    def _probabilities(self, order: int) -> list[Tensor]:
        expanded = (
            self.transmission.expanded(p, order, f"the probability of event {n}")
            for n, (_, p) in enumerate(self.events)
        )
        return [tensor_of(self.sites, (), {(): polynomial}) for polynomial in expanded]

    @cached_property
    def _neutral_events(self) -> dict[int, Scalar]:
        return nonzero({n: p.entries().get(((), ())) for n, p in enumerate(self.probabilities(0))})

    @property
    def neutral_chances(self) -> Iterable[Scalar]:
        return self._neutral_events.values()

    def _outcomes(self, I: Subset) -> Iterator[tuple[Subset, Scalar]]:
        for n, chance in self._neutral_events.items():
            yield from ((J, chance * p) for J, p in self._images(self.events[n][0], I))

    def _images(self, alpha: dict[int, int], I: Subset) -> list[tuple[Subset, Scalar]]:
        """Return x_I after the event, as a combination of monomials before it."""
        return [(tuple(sorted({alpha.get(site, site) for site in I})), ONE)]

    def generator(self, order: int, f: Tensor) -> Tensor:
        def change(alpha: dict[int, int]) -> Tensor:
            return f.mapped((), lambda _, I: [(((), J), p) for J, p in self._images(alpha, I)]) - f

        terms = zip(self.events, self.probabilities(order), strict=True)
        parts = (part for (alpha, _), p in terms for part in p.times(change(alpha)).parts.items())
        return Tensor.summing(self.sites, (), parts)
