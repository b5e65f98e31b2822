"""What a result answers, as data. Code that needs any of this reads it here, and parses no text."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

import sympy as sp

from symfix.populations.family import Recipe
from symfix.results.statement import Statement


class Meaning(NamedTuple):
    """What a symbol that symfix brought into a result stands for.

    ==============  ===============  ============================================================
    kind            detail           the symbol is
    ==============  ===============  ============================================================
    "site"          a node           ξ_i: 1 if the invader starts there, else 0
    "orbit"         an orbit's key   how many sets of that orbit hold invaders only
    "walks"         n                Q_n = Σ_ij p^(n)_ij ξ_i ξ_j; for n = 0 the invaders' number
    "clustering"    None             the clustering coefficient of every site
    ==============  ===============  ============================================================
    """

    kind: Literal["site", "orbit", "walks", "clustering"]
    detail: Any = None


@dataclass(frozen=True)
class Question:
    """The model and the starts that an expansion belongs to.

    Attributes
    ----------
    model : str
        The process in words, to show and to compare with another's.
    starts : tuple
        The invader's start, and for an advantage B's too, as `Model` would take them again. It is
        empty if they are not known.
    family : Recipe or None
        How to build the population again, if it is a family.
    meanings : dict
        A `Meaning` for each symbol that is not the user's.
    values : dict
        What `subs` has put for the model's symbols since.
    options : dict
        The call's other arguments by keyword, such as an abundance's `u`, `bias` and `type`.
    statement : Statement or None
        For a formula on every graph, what its letters mean and what it takes for granted.
    """

    model: str
    starts: tuple[Any, ...] = ()
    family: Recipe | None = None
    meanings: Mapping[sp.Symbol, Meaning] = field(default_factory=dict)
    values: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
    options: Mapping[str, Any] = field(default_factory=dict)
    statement: Statement | None = None

    @property
    def start(self) -> Any:
        """The one start that all invaders have; None if they differ or are not known."""
        return self.starts[0] if self.starts and self.starts[0] == self.starts[-1] else None

    def at(self, values: Mapping[sp.Symbol, sp.Expr]) -> "Question":
        """Return the question after these values have been put in."""
        earlier = {symbol: value.xreplace(values) for symbol, value in self.values.items()}
        return replace(self, values={**values, **earlier})
