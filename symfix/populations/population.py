"""What the theory needs of a population: its sites up to symmetry, and the weights between them.

A graph has an orbit for each site. A family has a few orbits, whose sizes may be symbols. The user
calls a site by a *name*, which is a node or a block, and a set of sites by a *key*.
"""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import sympy as sp

from symfix.algebra.exact import brief
from symfix.algebra.scalars import Scalar, scalar
from symfix.algebra.tensor import Site, Sites, Subset, Tensor, nonzero
from symfix.errors import ModelError, NoClosedFormError
from symfix.notation import edge, i, j, w
from symfix.populations.validity import Validity

# A number for each site, or for each ordered pair; on a family, for each orbit. Zeros are left out.
Field = Mapping[Any, Scalar]


class Population(ABC):
    """A graph, or a family of graphs."""

    size: sp.Expr  # the number of sites
    symbols: frozenset[sp.Symbol]
    blocks: tuple[str, ...] = ()  # the names that `mutants` may use
    a_member = "a member, family.graph(...)"  # what an error advises in place of a family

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

    def field(self, name: str, rank: int, given: Mapping[Any, sp.Expr] | None) -> Field | None:
        """Return a field of one or two indices, from values by name; None if it stays a symbol."""
        raise NoClosedFormError(
            f"The rule or the game holds the field {name}, which would tell the sites of {self} "
            "apart. Use a block family, or a member, family.graph(...)."
        )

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

    def field(self, name: str, rank: int, given: Mapping[Any, sp.Expr] | None) -> Field:
        if given is None:
            kind, key = ("node", "site") if rank == 1 else ("edge", "(site, site)")
            raise ModelError(
                f"The rule or the game holds the field {name}, which has no values. Give "
                f"fields={{{name!r}: {{{key}: value}}}}, or a graph with that {kind} attribute."
            )
        if rank == 2:
            return nonzero(self._on_pairs({self._pair(name, key): given[key] for key in given}))
        values = {(self.site(key),): scalar(value) for key, value in given.items()}
        for I in self.sites.subsets(1):
            if I not in values:
                raise ModelError(
                    f"The field {name} has no value at {brief(self.label(*I))}. Give one for "
                    "every site, even if it is 0."
                )
        return nonzero(values)

    def _pair(self, name: str, key: Any) -> tuple[Site, Site]:
        if not isinstance(key, tuple) or len(key) != 2:
            raise ModelError(f"The field {name} has two indices, but {brief(key)} is no pair.")
        return self.site(key[0]), self.site(key[1])

    def _on_pairs(self, values: Mapping[tuple[Site, Site], sp.Expr]) -> dict[Any, Scalar]:
        """Return a value for each orbit of pairs, given values for pairs of named sites."""
        return {at: scalar(value) for at, value in values.items()}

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
