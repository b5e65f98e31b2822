"""All weighted graphs on N sites as one family, and all those that are vertex-transitive."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import networkx as nx
import sympy as sp

from symfix.algebra.exact import brief
from symfix.algebra.scalars import ONE, scalar
from symfix.algebra.tensor import Subset
from symfix.errors import ModelError, NoClosedFormError
from symfix.populations.family import Family
from symfix.populations.orbits import Orbits, Place
from symfix.populations.population import Field
from symfix.populations.validity import Validity, at_least


@dataclass(eq=False, repr=False)
class Arbitrary(Family):
    """`size` sites with any weights. No site has a name, so a start can only draw them."""

    name: str
    size: sp.Expr
    directed: bool = False

    a_member = "one graph"  # `graph` has none to give

    def __post_init__(self) -> None:
        self.symbols = frozenset(self.size.free_symbols)

    @cached_property
    def validity(self) -> Validity:
        return at_least(self.size, 2, whole=True)

    @property
    def sites(self) -> Orbits:
        """The sites, as far as a start that draws them at random can tell them apart."""
        return Orbits([scalar(self.size)], [0], [ONE])

    def has(self, node: Any) -> bool:
        return False

    def site(self, node: Any) -> Place:
        raise ModelError(
            f"{brief(node)} is no site of {self}, whose sites have no names. Use sf.mutants(k), "
            "or on arbitrary(N) the start 'any' and then on(graph, start=nodes)."
        )

    def subset(self, nodes: Iterable[Any]) -> Subset:
        return tuple(map(self.site, nodes))

    def label(self, site: Place) -> str:
        return "site"

    def field(self, name: str, rank: int, given: Mapping[Any, sp.Expr] | None) -> Field | None:
        if given is not None:
            raise ModelError(
                f"On {self} the field {name} stays a symbol. Give its values to the result's "
                "on(graph, fields=...)."
            )
        return None

    def second_graph(self, other: Any) -> "Arbitrary":
        """Return the family on which the game is played, if it can stand beside this one."""
        if type(other) is not type(self) or str(other.size) != str(self.size):
            like = f"sf.families.{type(self).__name__.lower()}({self.size})"
            raise ModelError(
                f"The interaction graph of {self} must be a second {like}; got {brief(other)}."
            )
        return replace(other, size=self.size)

    def _member(self, values: Mapping[sp.Symbol, sp.Expr]) -> nx.Graph:
        raise NoClosedFormError(
            f"No number singles out a member of {self}. Put a result on a graph of your own with "
            "its on(graph)."
        )


class Transitive(Arbitrary):
    """The undirected graphs in which a symmetry carries any site to any other."""

    def field(self, name: str, rank: int, given: Mapping[Any, sp.Expr] | None) -> Field | None:
        raise NoClosedFormError(
            f"The rule or the game holds the field {name}, which would tell the sites of {self} "
            "apart. Use sf.families.arbitrary(N)."
        )
