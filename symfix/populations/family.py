"""What all families share: symbols, the values they may take, and concrete members."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, NamedTuple

import networkx as nx
import sympy as sp

from symfix.algebra.exact import as_positive, exact
from symfix.costs import costs
from symfix.errors import ModelError, TooLargeError
from symfix.populations.population import Population
from symfix.populations.validity import by_name


class Recipe(NamedTuple):
    """A call that builds a family: plain data, which means the same in every release."""

    function: str
    arguments: tuple[Any, ...]
    keywords: Mapping[str, Any]


class Family(Population):
    """Populations of one shape, with sizes and weights that may be symbols.

    >>> import sympy as sp, symfix as sf
    >>> star = sf.families.star(sp.Symbol("n"))
    >>> star.valid_for, star.graph(n=5).number_of_edges()
    ((n >= 1,), 5)
    """

    name: str
    # The function of `sf.families` that built it, with its arguments. Results keep this.
    recipe: Recipe | None = None

    @property
    def valid_for(self) -> tuple[sp.Basic, ...]:
        """The relations that a member's sizes and weights meet."""
        return self.validity.relations

    def graph(self, /, **values: Any) -> nx.Graph:
        """Return the member at these values of the symbols, by name, on the nodes 0…N−1.

        >>> import sympy as sp, symfix as sf
        >>> list(sf.families.star(sp.Symbol("n")).graph(n=3).edges)
        [(0, 1), (0, 2), (0, 3)]
        """
        chosen = by_name(values, self.symbols)
        self.validity.at(chosen)
        return self._member(chosen)

    @abstractmethod
    def _member(self, values: Mapping[sp.Symbol, sp.Expr]) -> nx.Graph: ...

    def _number(self, size: sp.Expr, values: Mapping[sp.Symbol, sp.Expr]) -> int:
        number = size.xreplace(values)
        if not number.is_Integer:
            missing = ", ".join(sorted(f"{symbol}=…" for symbol in number.free_symbols))
            raise ModelError(f"A member of {self} needs a number for each size: graph({missing}).")
        return int(number)

    def _check_member_size(self, edges: int) -> None:
        if edges > costs.member_edges:
            raise TooLargeError(
                f"That member of {self} has more than {costs.member_edges:,} edges. Give the "
                "family itself to sf.Model: it costs the same at any size."
            )

    def __repr__(self) -> str:
        return self.name


def checked_size(given: Any, what: str, least: int = 1) -> sp.Expr:
    """Return a size: a whole number of at least `least`, or an expression that can be one."""
    size = exact(given, what)
    fits = (
        size.is_Integer and size >= least if size.is_number else not as_positive(size).is_negative
    )
    if not fits:
        raise ModelError(f"{what} is {size}; give a whole number from {least} up, or a symbol.")
    return size
