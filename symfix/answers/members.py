"""A concrete regular graph, answered by the formula for all regular graphs.

The formula is in N and d, in the walks Q_n within the start, and for some games in the clustering
coefficient. These are counted on the graph, which takes no longer than reading it.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import networkx as nx
import sympy as sp

from symfix import families
from symfix.algebra.scalars import ONE, substitute
from symfix.answers.base import Answers, Derived, combined
from symfix.answers.regular import RegularAnswers
from symfix.costs import costs
from symfix.errors import SymfixError
from symfix.populations.graph import Graph
from symfix.process.games import BuiltInGame
from symfix.process.process import AnyProcess, RuleProcess
from symfix.process.starts import Mutants, Start
from symfix.results.question import Meaning


class RegularMember:
    """A connected simple graph in which every site has the same number of `neighbours`."""

    def __init__(self, family: Answers, neighbours: list[list[int]]) -> None:
        self._family, self._neighbours = family, neighbours

    def answer(self, ask: Callable[..., Derived], *starts: Start) -> Derived | None:
        """Return ``ask(family, *starts)`` for this graph; or None if no formula covers it."""
        placements = {at for start in starts for _, at in start.mixture}
        sets = [at for at in placements if not isinstance(at, Mutants)]
        is_one_set = len(placements) == 1 and all(len(start.mixture) == 1 for start in starts)
        if any(start.is_any for start in starts) or (sets and not is_one_set):
            return None
        try:
            derived = ask(self._family, *("any" if sets else start.given for start in starts))
            values = {v: self._value(m, *sets) for v, m in derived.meanings.items()}
            if None in values.values():
                return None
            validity = derived.validity.at(values)
            orders = [{sp.S.One: substitute(combined(terms), values)} for terms in derived.orders]
        except (SymfixError, ZeroDivisionError):
            return None
        symbols = frozenset().union(*(start.symbols for start in starts))
        # The provisos, on clustering and on being bipartite, have been checked on the graph.
        return Derived(list(orders), replace(validity, provisos=()), starts, symbols)

    def _value(self, meaning: Meaning, sites: tuple[int, ...] = ()) -> sp.Expr | None:
        d = len(self._neighbours[0])
        if meaning.kind == "clustering":
            triangles = {*nx.triangles(nx.Graph(dict(enumerate(self._neighbours)))).values()}
            return sp.Rational(2 * triangles.pop(), d * (d - 1)) if len(triangles) == 1 else None
        if meaning.kind != "walks":
            return None
        ends = Counter(sites)
        for _ in range(meaning.detail):
            before, ends = ends, Counter()
            for site, count in before.items():
                ends.update(dict.fromkeys(self._neighbours[site], count))
        return sp.Rational(sum(ends[site] for site in sites), d**meaning.detail)


def regular_member(process: AnyProcess) -> RegularMember | None:
    """Return the process's graph as a member, if it is one and meets the paper's assumptions."""
    if not isinstance(process, RuleProcess) or not isinstance(graph := process.population, Graph):
        return None
    is_plain = isinstance(process.game, BuiltInGame) and not (process.fields or process.mutation)
    if not is_plain or process.interaction is not graph or graph.size < costs.regular_sites:
        return None
    neighbours = _neighbours(graph)
    if neighbours is None or not _fixes(neighbours, process.synchronous):
        return None
    try:
        family: Any = families.regular(graph.size, len(neighbours[0]))
        return RegularMember(RegularAnswers(process.on(family)), neighbours)
    except SymfixError:
        return None


def _neighbours(graph: Graph) -> list[list[int]] | None:
    """Return each site's neighbours, if the graph is regular, simple and unweighted."""
    size, w = len(graph.nodes), graph.w
    if len(w) % size:
        return None
    neighbours: list[list[int]] = [[] for _ in range(size)]
    for (i, j), weight in w.items():
        if weight != ONE or i == j or (j, i) not in w:
            return None
        neighbours[i].append(j)
    return neighbours if len({*map(len, neighbours)}) == 1 else None


def _fixes(neighbours: list[list[int]], synchronous: bool) -> bool:
    """Tell whether it is connected and, if all sites are replaced at once, not bipartite."""
    sides, queue = {0: False}, [0]
    for site in queue:
        new = [other for other in neighbours[site] if other not in sides]
        sides |= dict.fromkeys(new, not sides[site])
        queue += new
    if len(sides) < len(neighbours):
        return False
    return not synchronous or any(sides[i] == sides[j] for i in sides for j in neighbours[i])
