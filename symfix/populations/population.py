"""What the theory needs of a population: its sites up to symmetry, and the weights between them.

A graph has an orbit for each site. A family has a few orbits, whose sizes may be symbols. The user
calls a site by a *name*, which is a node or a block, and a set of sites by a *key*.
"""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import sympy as sp

from symfix.algebra.scalars import Scalar
from symfix.algebra.tensor import Site, Sites, Subset, Tensor
from symfix.notation import edge, i, j, w
from symfix.populations.validity import Validity

# A number for each site, or for each ordered pair; on a family, for each orbit. Zeros are left out.
Field = Mapping[Any, Scalar]


class Population(ABC):
    """A graph, or a family of graphs."""

    size: sp.Expr  # the number of sites
    symbols: frozenset[sp.Symbol]
    blocks: tuple[str, ...] = ()  # the names that `mutants` may use

    @property
    @abstractmethod
    def sites(self) -> Sites:
        """The sites, up to symmetry."""

    @property
    @abstractmethod
    def validity(self) -> Validity:
        """The conditions on the symbols."""

    @abstractmethod
    def has(self, name: Any) -> bool:
        """Tell whether this names a site."""

    @abstractmethod
    def site(self, name: Any) -> Site:
        """Return the site of that name, or raise."""

    @abstractmethod
    def subset(self, names: Iterable[Any]) -> Subset:
        """Return the set of sites with these names."""

    @abstractmethod
    def label(self, site: Site) -> Hashable:
        """Return a site's name."""

    def block_size(self, block: str) -> sp.Expr:
        """Return the number of sites in one of the `blocks`, over all its copies."""
        return self.size

    def room_for(self, subset: Subset) -> list[tuple[sp.Expr, int]]:
        """Return the sizes that bound whether such a set exists, each with its least value."""
        return []


class Weighted(Population):
    """A population whose weights are known orbit by orbit, so that the theorem applies as it is."""

    @property
    @abstractmethod
    def weights(self) -> Tensor:
        """The tensor w_ij."""

    @abstractmethod
    def key(self, subset: Subset) -> Hashable:
        """Return a set of sites as the user sees it."""

    def tensor(self, field: Field, rank: int) -> Tensor:
        """Return a field of one or two indices as a tensor."""
        entries = {(at, ()): value * self.sites.count(at) for at, value in field.items()}
        return Tensor.of(self.sites, (i, j)[:rank], entries)

    def tensors(self, names: Iterable[sp.IndexedBase]) -> dict[sp.IndexedBase, Tensor]:
        """Return w, and `edge` if it is among the `names` that a template uses."""
        if edge not in names:
            return {w: self.weights}
        joined = {key: self.sites.count(key[0]) for key in self.weights.entries()}
        return {w: self.weights, edge: Tensor.of(self.sites, (i, j), joined)}
