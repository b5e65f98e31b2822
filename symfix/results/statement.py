"""What a formula for every graph says besides itself: the meaning of its letters, and its scope."""

import re
from typing import NamedTuple

import sympy as sp

from symfix.results.symbols import Labelled, name_in_math

_DECORATED = re.compile(r"(p)(\d+)'*|(eta(?:_tilde)?)_(\d+)'*|([a-z]+)_(tilde|hat)(_in)?'*|w_in'*")


class Letter(Labelled):
    """A proposition's own symbol. Its name is plain text: p2 is p^(2), and eta_2 is η₍₂₎."""

    __slots__ = ()

    def in_math(self, unicode: bool) -> str:
        if not _DECORATED.fullmatch(self.name):
            return name_in_math(self.name)
        name = self.name.rstrip("'")
        letter, *marks = re.findall(r"[a-z]+|\d+", name)
        tex = name_in_math(letter)
        for mark in marks:
            if mark in ("tilde", "hat"):
                tex = rf"\{mark}{{{tex}}}"
            else:
                tex += r"^{\mathrm{in}}" if mark == "in" else f"{'^_'[letter != 'p']}{{({mark})}}"
        return tex if name == self.name else f"{{{tex}}}{self.name.removeprefix(name)}"


# The weights and the edges of a second graph, on which the game is played.
w_tilde, edge_tilde = (sp.IndexedBase(Letter(name)) for name in ("w_tilde", "edge_tilde"))


ODD_CYCLE = "the graph is not bipartite"


class Condition(NamedTuple):
    """A value that is 0 at all sites, or else at none; and the same in words."""

    value: sp.Expr
    is_zero: bool
    words: str


class Statement(NamedTuple):
    """The rest of a proposition.

    Attributes
    ----------
    size
        The number of sites.
    definitions
        The two sides of each equation, after those that it uses. A free index is any site. SymPy
        would try to decide an ``Eq`` whenever it is unpickled, so none is kept.
    conditions
        What the derivation took for granted of the graph.
    fields
        The user's own indexed names, each with its number of indices.
    xi
        The invaders' places, if the start is "any".
    second_graph
        Whether the game is played on a graph of its own.
    transitive
        Whether the graph is taken to be connected, with sites that all look alike.
    odd_cycle
        Whether it is also taken not to be bipartite.
    """

    size: sp.Expr
    definitions: tuple[tuple[sp.Expr, sp.Expr], ...]
    conditions: tuple[Condition, ...]
    fields: tuple[tuple[sp.IndexedBase, int], ...] = ()
    xi: sp.IndexedBase | None = None
    second_graph: bool = False
    transitive: bool = False
    odd_cycle: bool = False
