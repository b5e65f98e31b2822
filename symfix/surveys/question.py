"""What a survey asks of every graph: checked once, and fit to be sent to a worker."""

from collections.abc import Hashable, Iterable, Mapping
from copy import deepcopy
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import networkx as nx
import sympy as sp

from symfix.algebra.exact import brief, whole_number
from symfix.errors import ModelError, SymfixError
from symfix.model import Model
from symfix.notation import delta
from symfix.populations.family import Family
from symfix.populations.graph import Graph, as_graph, check_weight_name
from symfix.process.games import CustomGame, as_game, donation
from symfix.process.process import rule_process
from symfix.process.rules import as_fecundity, as_rule, t
from symfix.process.starts import NAMES, Mutants, as_start, is_default, reusable
from symfix.results.expansion import Expansion
from symfix.solvers.digits import proven
from symfix.solvers.small_graphs import SmallGraphs
from symfix.surveys.lines import Line
from symfix.templates.checks import field_ranks


@dataclass(frozen=True)
class Question:
    """The arguments of `Model` and of `fixation`, all but the population."""

    rule: Any
    game: Any
    start: Any
    order: int
    fecundity: Any
    weight: Hashable | None
    digits: int | None
    shortcut: SmallGraphs | None

    @classmethod
    def checked(
        cls, rule: Any, game: Any, start: Any, order: Any, fecundity: Any, weight: Any, digits: Any
    ) -> "Question":
        """Return the question, unless `Model` would refuse it whatever the graph."""
        game = as_game(game)
        # A custom payoff names nodes, so it cannot be tried without the graph.
        tried = donation() if isinstance(game, CustomGame) else game
        # Nor can a field, which each graph has as an attribute.
        ranks = field_ranks(as_rule(rule).transmission, tried.payoff)
        fields = {v.name: dict.fromkeys([0, 1] if n == 1 else [], 1) for v, n in ranks.items()}
        process = rule_process([[0, 1], [1, 0]], rule, tried, fecundity, weight, None, fields)
        proven(digits, lambda precision: None)
        if callable(fecundity):
            fecundity = _Fecundity(as_fecundity(fecundity))
        start = reusable(start)
        order, is_uniform = (
            whole_number(order, "order", 1),
            is_default(start),
        )
        is_plain = is_uniform and order == 1 and digits is None and tried is game
        shortcut = SmallGraphs(process) if is_plain else None
        return cls(rule, game, start, order, fecundity, weight, digits, shortcut)

    def __call__(self, population: Any) -> Expansion | SymfixError:
        try:
            return self.expansion(population)
        except Exception as error:
            return as_result(error)

    def expansion(self, population: Any) -> Expansion:
        """Return the answer for a population, or for one that is written in graph6."""
        if isinstance(population, str | bytes):
            population = Line.of(population)
        if isinstance(population, Line):
            population = population.graph()
        if self.shortcut and not isinstance(population, Family):
            check_weight_name(self.weight, population)
            if rho := self.shortcut.fixation(as_graph(population, self.weight)):
                return rho
        options = {"fecundity": self.fecundity, "weight": self.weight}
        model = Model(population, self.rule, self.game, **options)
        return model.fixation(self.start, order=self.order, digits=self.digits)


@dataclass(frozen=True)
class _Fecundity:
    """The user's function as a formula, which pickles where a lambda does not."""

    formula: sp.Expr

    def __call__(self, argument: sp.Expr) -> sp.Expr:
        return self.formula.xreplace({t: argument})


def as_result(error: Exception) -> SymfixError:
    """Return the error of one graph, as an `sf` error that pickles."""
    if isinstance(error, SymfixError):
        error.__cause__ = error.__context__ = None
        return error.with_traceback(None)  # its frames would keep the whole model alive
    result = SymfixError(f"The work on this graph ended in {type(error).__name__}: {error}")
    result.__cause__ = error
    return result


def snapshot(population: Any) -> Any:
    """Return a copy to wait in a batch: a generator may rewire one graph and yield it again."""
    try:
        if isinstance(population, nx.Graph):
            return population.copy()
        return population if isinstance(population, Family) else deepcopy(population)
    except Exception:  # then it is no matrix, and `Model` says so in its turn
        return population


def check_start(start: Any, first: Any) -> None:
    """Refuse a start that no graph could have. The `first` graph tells what nodes are like."""
    if isinstance(start, str) and start in NAMES:
        return
    numbered = not isinstance(first, nx.Graph | Family)
    if isinstance(start, str) and (numbered or not _has(first, start)):
        raise ModelError(
            f"Unknown start {brief(start)}. The named starts are {', '.join(map(repr, NAMES))}, "
            "and the first graph has no node of that name. If later ones do, put it in a list."
        )
    if isinstance(first, Family):
        return
    if isinstance(start, Mapping):
        start = {_sizeless(place): chance for place, chance in start.items()}
    else:
        start = _sizeless(start)
    places = start if isinstance(start, Mapping) else [start]
    nodes = [node for place in places for node in _nodes(place, numbered)]
    for node in nodes:
        if not _may_be_node(node, numbered):
            kind = "The nodes are 0, 1, 2, …" if numbered else "Give a node, or a list of nodes."
            raise ModelError(f"The start holds {brief(node)}, which cannot be a node. {kind}")
    # Try the start on a population that has all its nodes, and room for residents.
    as_start(start, Graph([*dict.fromkeys(nodes), _Somewhere(), _Somewhere()], {}), delta)


class _Somewhere:
    """A node that stands for any number of sites."""


def _has(population: Any, name: str) -> bool:
    if isinstance(population, nx.Graph):
        return name in population
    return not hasattr(population, "has") or population.has(name)


def _sizeless(place: Any) -> Any:
    """Whether there is room for k mutants depends on the graph, so take them for one."""
    block, k = place.counts[0] if isinstance(place, Mutants) else (None, sp.S.Zero)
    return _Somewhere() if block is None and k.is_Integer and k > 0 else place


def _nodes(place: Any, numbered: bool) -> Iterable[Any]:
    if isinstance(place, Mutants):
        return []
    single = isinstance(place, str | bytes) or (isinstance(place, tuple) and not numbered)
    return [place] if single or not isinstance(place, Iterable) else place


def _may_be_node(node: Any, numbered: bool) -> bool:
    if numbered and not isinstance(node, _Somewhere):
        return isinstance(node, Integral) and int(node) >= 0
    return node is not None and isinstance(node, Hashable)
