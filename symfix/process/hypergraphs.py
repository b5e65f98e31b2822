"""Groups of any size: the graph on which their members replace each other, and games in them."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations
from typing import Any

import networkx as nx
import sympy as sp
from sympy.logic.boolalg import BooleanAtom

from symfix.algebra.exact import brief
from symfix.errors import ModelError
from symfix.process.games import CustomGame, is_averaged, through
from symfix.templates.checks import outside_template

Group = tuple[Hashable, ...]


def hypergraph(groups: Iterable[Iterable[Hashable]]) -> nx.Graph:
    """Return the graph in which w_ij counts the groups that hold both i and j.

    >>> import symfix as sf
    >>> sf.hypergraph([(0, 1, 2), (1, 2)]).edges(data="weight")
    EdgeDataView([(0, 1, 1), (0, 2, 1), (1, 2, 2)])
    """
    graph = nx.Graph()
    for group in _checked(groups):
        graph.add_nodes_from(group)
        for u, v in combinations(group, 2):
            graph.add_edge(u, v, weight=graph.get_edge_data(u, v, {"weight": 0})["weight"] + 1)
    return graph


def hypergraph_game(
    groups: Iterable[Iterable[Hashable]],
    a: Callable[[int, int], Any],
    b: Callable[[int, int], Any],
    payoffs: str = "averaged",
) -> CustomGame:
    r"""In a group G that holds n A's in all, an A gets ``a(n, size)`` and a B ``b(n, size)``.

    .. math:: u_i = \sum_{G \ni i} x_i\, a(n_G, |G|) + (1 - x_i)\, b(n_G, |G|)

    With ``payoffs="averaged"`` this is divided by the number of i's groups. The two functions are
    called with exact whole numbers, so that ``n / size`` is a fraction, and return numbers or
    SymPy expressions.

    >>> import symfix as sf
    >>> groups = [(0, 1, 2), (2, 3, 4)]
    >>> def cooperator(n, size):
    ...     return sf.b * int(n == size) - sf.c
    >>> unanimity = sf.hypergraph_game(groups, cooperator, lambda n, size: 0)
    >>> sf.Model(sf.hypergraph(groups), "dB", unanimity).degree
    3
    """
    listed, averaged = _checked(groups), is_averaged(payoffs)
    if not (callable(a) and callable(b)):
        raise ModelError("A hypergraph game takes two functions, a(n, size) and b(n, size).")

    def table(size: int) -> tuple[list[sp.Expr], list[sp.Expr]]:
        """Return the payoffs to an A and to a B, by the number of A's among the others."""
        to_A = [_payoff(a, "a", n + 1, size) for n in range(size)]
        return to_A, [_payoff(b, "b", n, size) for n in range(size)]

    own: dict[Hashable, list[Group]] = {}
    for group in listed:
        for node in group:
            own.setdefault(node, []).append(group)
    tables = {size: table(size) for size in {*map(len, listed)}}
    return CustomGame(
        _InGroups(own, tables, averaged), "hypergraph", is_formula=True, payoffs=payoffs
    )


def _payoff(function: Callable[..., Any], name: str, n: int, size: int) -> sp.Expr:
    """With Python's integers, n / size would be a float; SymPy's keep it exact."""
    what = f"{name}({n}, {size})"
    try:
        try:
            value = function(sp.Integer(n), sp.Integer(size))
        except TypeError:  # as in 3 * (n > 1), since a SymPy truth value is no number
            value = function(Fraction(n), Fraction(size))
    except (TypeError, LookupError, ZeroDivisionError) as error:
        raise ModelError(
            f"{what} failed with {type(error).__name__}: {error}. It takes the number of A's in a "
            "group and the group's size. Write a threshold as 'b if n >= 2 else 0'."
        ) from error
    return outside_template(int(bool(value)) if isinstance(value, BooleanAtom) else value, what)


@dataclass(frozen=True, eq=False)
class _InGroups:
    groups: Mapping[Hashable, list[Group]]  # of each node
    tables: Mapping[int, tuple[list[sp.Expr], list[sp.Expr]]]  # by size
    averaged: bool

    def __call__(self, node: Hashable, x: Mapping[Any, sp.Expr]) -> sp.Expr:
        if strangers := [other for other in self.groups if other not in x]:
            raise ModelError(f"A group holds {brief(strangers[0])}, which is no node of the graph.")
        terms = []
        for group in self.groups.get(node, ()):
            to_A, to_B = self.tables[len(group)]
            others = sp.Add(*(x[other] for other in group if other != node))
            gain = [p - q for p, q in zip(to_A, to_B, strict=True)]
            terms.append(through(to_B, others) + x[node] * through(gain, others))
        return sp.Add(*terms) / (len(terms) if self.averaged and terms else 1)


def _checked(groups: Any) -> list[Group]:
    advice = "Give a list of groups, each a list of distinct nodes."
    if isinstance(groups, str | Mapping) or not isinstance(groups, Iterable):
        raise ModelError(f"groups is {brief(groups)}. {advice}")
    listed = []
    for group in groups:
        is_list = isinstance(group, Iterable) and not isinstance(group, str | bytes)
        nodes = tuple(group) if is_list else ()
        named = all(node is not None and isinstance(node, Hashable) for node in nodes)
        if not nodes or not named or len(set(nodes)) < len(nodes):
            raise ModelError(f"{brief(group)} is no group. {advice}")
        listed.append(nodes)
    return listed
