"""Populations that change: a Markov chain of environments on the same sites."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from operator import and_
from typing import Any

import networkx as nx
import sympy as sp

from symfix.algebra.exact import as_positive, brief, entries
from symfix.algebra.scalars import ONE, ZERO, scalar, to_sympy, total
from symfix.errors import ModelError
from symfix.linalg import solve_dense
from symfix.populations.blocks import Blocks
from symfix.populations.family import Family
from symfix.populations.graph import as_graph, square_rows
from symfix.populations.validity import Validity, positive
from symfix.process.games import BuiltInGame
from symfix.process.mutation import Mutation, conditions_of, in_words, symbols_of
from symfix.process.rule_process import RuleProcess, family_like, rule_process
from symfix.templates.checks import outside_template

Chances = tuple[tuple[sp.Expr, ...], ...]


@dataclass(frozen=True)
class Switching:
    """What `switching` returns: the populations as they were given, and the checked chances."""

    populations: tuple[Any, ...]
    chances: Chances


def switching(populations: Sequence[Any], chances: Any) -> Switching:
    r"""Return a population that switches among several graphs on the same nodes.

    A step is one update on the current graph β, and then a move to the graph γ with probability
    :math:`Q_{\beta\gamma}` = ``chances[β][γ]``. The first graph is drawn from the stationary law of
    Q. Only the whole need be connected. The populations may also be families on the same blocks,
    the chances may be symbols, and the model's `game` may be a list with one for each population.

    >>> import networkx as nx, symfix as sf
    >>> both = sf.switching([nx.path_graph(4), nx.star_graph(3)], [["3/4", "1/4"], ["1/2", "1/2"]])
    >>> sf.Model(both, "dB", sf.donation(payoffs="accumulated")).critical_ratio(digits=6)
    8.55792
    """
    try:
        if isinstance(populations, nx.Graph):
            raise TypeError
        listed = tuple(entries(populations))
    except TypeError:
        raise ModelError(f"populations is {brief(populations)}; give a list of them.") from None
    rows = square_rows(chances, "chances must be a square matrix, with a row for each population")
    if len(rows) != len(listed) or not listed:
        raise ModelError(
            f"There are {len(listed)} populations and {len(rows)} rows of chances. Give at least "
            "one population, and a row for each."
        )
    checked = tuple(tuple(outside_template(p, "a chance of switching") for p in r) for r in rows)
    for n, row in enumerate(checked):
        if total(map(scalar, row)) != 1 or any(as_positive(p).is_negative for p in row):
            raise ModelError(
                f"Row {n} of the chances is {brief(list(row))}: none may be negative, and they "
                "must sum to 1. Use fractions rather than floats such as 1/3."
            )
    _recurrent(checked)
    return Switching(listed, checked)


def _recurrent(chances: Chances) -> list[int]:
    """Return the environments that occur in the long run."""
    moves = {n: [m for m, p in enumerate(row) if scalar(p)] for n, row in enumerate(chances)}
    first, *others = map(sorted, nx.attracting_components(nx.DiGraph(moves)))
    if others:
        raise ModelError(
            f"The populations {first[0]} and {others[0][0]} never give way to each other, so the "
            "chances have no single stationary law. Let one of them be left."
        )
    return list(first)


def _law(chances: Chances) -> tuple[sp.Expr, ...]:
    """Solve q Q = q, with Σ q = 1 in place of the first equation."""
    size = len(chances)
    rows = [dict.fromkeys(range(size), ONE)] + [
        {n: value for n in range(size) if (value := scalar(chances[n][m]) - int(n == m))}
        for m in range(1, size)
    ]
    [law] = solve_dense(rows, [[ONE] + [ZERO] * (size - 1)])
    return tuple(map(to_sympy, law))


@dataclass(frozen=True, eq=False)
class SwitchingProcess:
    """Several `environments` on the same sites. After each step, β gives way to γ by `chances`.

    The first is drawn from their stationary `law`, in which every one has a positive chance.
    """

    environments: tuple[RuleProcess[Any], ...]
    chances: tuple[tuple[sp.Expr, ...], ...]
    law: tuple[sp.Expr, ...]
    mutation: Mutation | None = None
    events = None

    @property
    def population(self) -> Any:
        """The first environment's population, which names the sites for all."""
        return self.environments[0].population

    @property
    def parameter(self) -> sp.Symbol:
        """δ, or s."""
        return self.environments[0].parameter

    @property
    def types(self) -> int:
        """The number of types."""
        return self.environments[0].types

    @property
    def synchronous(self) -> bool:
        """Whether all sites draw a parent at once."""
        return self.environments[0].synchronous

    replaces_several = synchronous

    @property
    def stand_ins(self) -> dict[sp.Symbol, sp.Expr]:
        """The benefit and the cost, if all environments have the same."""
        return self.environments[0].stand_ins

    @property
    def is_normalised(self) -> bool:
        """Whether the rule's form shows that the e_ij are probabilities."""
        return all(process.is_normalised for process in self.environments)

    @cached_property
    def structure(self) -> frozenset[sp.Symbol]:
        """The symbols that neutral drift depends on."""
        own = (chance.free_symbols for row in self.chances for chance in row)
        return symbols_of(self.mutation).union(*own, *(e.structure for e in self.environments))

    @cached_property
    def symbols(self) -> frozenset[sp.Symbol]:
        """All the user's symbols."""
        return self.structure.union(*(process.symbols for process in self.environments))

    @cached_property
    def validity(self) -> Validity:
        """The conditions on the symbols. A chance that holds one is taken as positive."""
        known = [
            positive(chance for row in self.chances for chance in row),
            conditions_of(self.mutation),
        ]
        return reduce(and_, [*(process.validity for process in self.environments), *known])

    def each(self, change: Callable[[RuleProcess[Any]], RuleProcess[Any]]) -> "SwitchingProcess":
        """Return the process with this change made in every environment."""
        return replace(self, environments=tuple(map(change, self.environments)))

    def __str__(self) -> str:
        parts = "; ".join(dict.fromkeys(map(str, self.environments)))
        chances = [list(row) for row in self.chances]
        return f"switching by {chances} among ({parts})" + in_words(self.mutation)


def switching_process(
    given: Switching,
    rule: Any,
    game: Any,
    fecundity: Any,
    weight: Any,
    interaction: Any,
    fields: Any,
) -> SwitchingProcess:
    """Check the arguments of `sf.Model` for such a population, and return their process."""
    count = len(given.populations)
    games = list(game) if isinstance(game, list | tuple) else [game] * count
    if len(games) != count:
        raise ModelError(
            f"There are {count} populations and {len(games)} games. Give one for each."
        )
    played_on = [interaction] * count
    if isinstance(interaction, Switching):
        if interaction.chances != given.chances:
            raise ModelError("The interaction graphs must switch along, with the same chances.")
        played_on = list(interaction.populations)
    environments = [
        rule_process(population, rule, own, fecundity, weight, other, fields)
        for population, own, other in zip(_aligned(given, weight), games, played_on, strict=True)
    ]
    if len({(process.parameter, process.types) for process in environments}) > 1:
        raise ModelError(
            "The games must have as many types, and be expanded in the same parameter: constant "
            "fecundity does not mix with other games."
        )
    if any(process.stand_ins != environments[0].stand_ins for process in environments):
        environments = [*map(_without_stand_ins, environments)]
    kept = _recurrent(given.chances)
    chances = tuple(tuple(given.chances[n][m] for m in kept) for n in kept)
    parameter = environments[0].parameter
    if any(v.name == parameter.name for row in chances for p in row for v in p.free_symbols):
        raise ModelError(f"The chances hold {parameter}, the expansion's parameter. Rename it.")
    return SwitchingProcess(tuple(environments[n] for n in kept), chances, _law(chances))


def _aligned(given: Switching, weight: Any) -> list[Any]:
    """Return the populations with their sites in one order."""
    first, *others = given.populations
    if any(isinstance(population, Family) for population in given.populations):
        if not all(isinstance(population, Blocks) for population in given.populations):
            raise ModelError(
                "Switch among graphs only, or among families on the same blocks. For a ring, or a "
                "family that has no blocks, use members, family.graph(...)."
            )
        return [
            first,
            *(family_like(first, other, "Every population of a switching") for other in others),
        ]
    nodes = as_graph(first, weight).nodes
    return [_in_order(population, nodes) for population in given.populations]


def _in_order(population: Any, nodes: Sequence[Any]) -> Any:
    own = list(population) if isinstance(population, nx.Graph) else as_graph(population, None).nodes
    if odd := set(own) ^ set(nodes):
        raise ModelError(
            f"The node {brief(next(iter(odd)))} is in only some of the populations. Give all the "
            "same nodes; add_nodes_from adds isolated ones."
        )
    if tuple(own) == tuple(nodes):
        return population
    if not isinstance(population, nx.Graph):
        raise ModelError("A matrix has its nodes in order, so the first population must too.")
    graph = type(population)()
    graph.add_nodes_from((node, population.nodes[node]) for node in nodes)
    graph.add_edges_from(population.edges(data=True))
    return graph


def _without_stand_ins(process: RuleProcess[Any]) -> RuleProcess[Any]:
    """Games with different benefits or costs have no common ratio b/c."""
    if not isinstance(process.game, BuiltInGame):
        return process
    return replace(process, game=replace(process.game, in_stand_ins=None, stand_ins=()))
