"""A process that an update rule and a game make on a population."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any, Generic, TypeVar, cast

import sympy as sp

from symfix import notation
from symfix.algebra.exact import as_positive
from symfix.algebra.scalars import ONE, are_rational, to_sympy
from symfix.algebra.tensor import Tensor
from symfix.errors import ModelError
from symfix.notation import F, delta, edge, i, j, w
from symfix.populations.blocks import Blocks
from symfix.populations.family import Family
from symfix.populations.fields import Fields, read_fields
from symfix.populations.graph import Graph, as_graph, check_weight_name
from symfix.populations.population import Field, Population, Weighted
from symfix.populations.regular import Regular
from symfix.populations.ring import Ring
from symfix.populations.validity import Validity, positive
from symfix.populations.weighted import Arbitrary
from symfix.process.games import BuiltInGame, CustomGame, as_game
from symfix.process.mutation import Mutation, conditions_of, in_words, symbols_of
from symfix.process.rules import FECUNDITIES, Rule, as_fecundity, as_rule, t
from symfix.results.symbols import site_symbols
from symfix.results.text import text
from symfix.templates.bounds import is_nonnegative, sums_to_at_most_one
from symfix.templates.checks import field_ranks
from symfix.templates.named_sites import EverySite
from symfix.templates.walk import names, parameters

Where = TypeVar("Where", bound=Population, covariant=True)
Other = TypeVar("Other", bound=Population)


@dataclass(frozen=True, eq=False)
class RuleProcess(Generic[Where]):
    """An update rule and a game on a graph or a family."""

    population: Where
    interaction: Where
    rule: Rule
    game: BuiltInGame | CustomGame
    fecundity: sp.Expr  # in t = δu
    parameter: sp.Symbol
    fields: Fields = field(default_factory=dict)
    mutation: Mutation | None = None
    events = None

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"fields": {}} | state)  # the first release had none

    @property
    def types(self) -> int:
        """The number of types."""
        return len(getattr(self.game, "matrix", None) or "AB")

    @property
    def synchronous(self) -> bool:
        """Whether all sites draw a parent at once."""
        return self.rule.synchronous

    replaces_several = synchronous

    @property
    def stand_ins(self) -> dict[sp.Symbol, sp.Expr]:
        """The user's values for the game's benefit and cost, if it has those."""
        return dict(getattr(self.game, "stand_ins", ()))

    @property
    def is_normalised(self) -> bool:
        """Whether the rule's form shows that the e_ij are probabilities, where no F_i < 0."""
        bounded = sums_to_at_most_one(self.rule.transmission, self.rule._drawn_together)
        return bounded and self.is_nonnegative

    @property
    def is_nonnegative(self) -> bool:
        """Whether the rule's form and its fields show that no e_ij is negative."""
        signs = (as_positive(value).is_nonnegative for value in self._rule_values)
        return is_nonnegative(self.rule.transmission) and all(signs)

    @property
    def payoff(self) -> sp.Expr:
        """The template of u_i. A custom game has none."""
        assert isinstance(self.game, BuiltInGame)
        return self.game.payoff

    @cached_property
    def in_stand_ins(self) -> "RuleProcess[Where]":
        """The process with symbols for the benefit and the cost, whatever the user gave."""
        if not isinstance(self.game, BuiltInGame) or self.game.in_stand_ins is None:
            return self
        return replace(self, game=replace(self.game, payoff=self.game.in_stand_ins))

    def on(self, population: Other) -> "RuleProcess[Other]":
        """Return the same process on another population, which is also played on."""
        changes: dict[str, Any] = {"population": population, "interaction": population}
        return cast("RuleProcess[Other]", replace(self, **changes))

    def each(
        self, change: Callable[["RuleProcess[Any]"], "RuleProcess[Any]"]
    ) -> "RuleProcess[Any]":
        """Return the process with this change made in its one environment."""
        return change(self)

    @property
    def environments(self) -> tuple["RuleProcess[Where]", ...]:
        """The process itself, as the only one."""
        return (self,)

    @property
    def ranks(self) -> Mapping[sp.IndexedBase, int]:
        """The user's own fields in the rule and the game, each with its number of indices."""
        payoffs = [self.game.payoff] if isinstance(self.game, BuiltInGame) else []
        return field_ranks(self.rule.transmission, *payoffs)

    def tensors(self, graph: Weighted, template: sp.Expr) -> dict[sp.IndexedBase, Tensor]:
        """Return the weights of one of its two graphs, and the fields that a template uses."""
        used = names(template)
        own = {v: graph.tensor(self.fields[v], self.ranks[v]) for v in used & self.fields.keys()}
        return graph.tensors(used) | own

    @property
    def all_fields(self) -> list[Field]:
        """All that the templates can read of a graph, and so all that a symmetry must keep."""
        graphs = dict.fromkeys([self.population, self.interaction])
        return [*(_graph(graph).w for graph in graphs), *self.fields.values()]

    def _values(self, used: Iterable[sp.IndexedBase]) -> set[sp.Expr]:
        """Return the values of those fields, but for rational numbers that are not negative."""
        values = (value for name in used for value in self.fields.get(name, {}).values())
        return {to_sympy(v) for v in values if not are_rational([v]) or v < 0}

    @cached_property
    def _rule_values(self) -> set[sp.Expr]:
        return self._values(names(self.rule.transmission))

    @cached_property
    def validity(self) -> Validity:
        """The conditions on the symbols. Like weights, a rule's fields are taken as positive."""
        known = self.population.validity & self.interaction.validity & conditions_of(self.mutation)
        rates = [value for value in self._rule_values if not as_positive(value).is_negative]
        return known & positive(rates) if rates else known

    @cached_property
    def structure(self) -> frozenset[sp.Symbol]:
        """The symbols of the population, the rule and mutation, as opposed to the game's."""
        own = parameters(self.rule.transmission).union(*map(parameters, self._rule_values))
        return self.population.symbols | self.interaction.symbols | own | symbols_of(self.mutation)

    @cached_property
    def symbols(self) -> frozenset[sp.Symbol]:
        """All the user's symbols."""
        payoffs = self.payoffs if isinstance(self.game, CustomGame) else [self.game.payoff]
        found = self.structure.union(
            *map(parameters, [*payoffs, self.fecundity, *self._values(self.fields)])
        )
        return found.union(*(value.free_symbols for value in self.stand_ins.values()))

    @cached_property
    def x(self) -> Sequence[sp.Symbol]:
        """The state, a symbol for each site."""
        return site_symbols("x", _graph(self.population).nodes)

    @cached_property
    def payoffs(self) -> list[sp.Expr]:
        """Each site's u_i(x), spelled out."""
        nodes = _graph(self.population).nodes
        if isinstance(self.game, CustomGame):
            state = dict(zip(nodes, self.x, strict=True))
            return [_custom_payoff(self.game, node, state) for node in nodes]
        entries = self._entries(self.interaction) | {notation.x: self.x.__getitem__}
        setting = EverySite(len(nodes), entries)
        return [setting(self.game.payoff, {i: n}) for n in range(len(nodes))]

    @cached_property
    def fecundities(self) -> list[sp.Expr]:
        """Each site's F_i(x), spelled out."""
        return [self.fecundity.xreplace({t: self.parameter * u}) for u in self.payoffs]

    def _entries(self, graph: Population) -> dict[sp.IndexedBase, Callable[..., sp.Expr]]:
        weights = _graph(graph).w
        tables = {w: weights, edge: dict.fromkeys(weights, ONE), **self.fields}
        return {name: _looked_up(table) for name, table in tables.items()}

    @cached_property
    def _setting(self) -> EverySite:
        return EverySite(
            len(self.x), self._entries(self.population) | {F: self.fecundities.__getitem__}
        )

    def transmission(self, parent: int, child: int) -> sp.Expr:
        """Return e_ij(x), spelled out."""
        return self._setting(self.rule.transmission, {i: parent, j: child})

    def resized(self: "RuleProcess[Blocks]", counts: Mapping[sp.Expr, sp.Expr]) -> "RuleProcess":
        """Return the same process on a family with other sizes."""
        population = self.population.resized(counts)
        same = self.interaction is self.population
        interaction = population if same else self.interaction.resized(counts)
        return replace(self, population=population, interaction=interaction)

    def __str__(self) -> str:
        words = [f"{self.rule.name} on {self.population}", self.game.name]
        if self.parameter == delta:
            words[-1] += "" if self.game.name.endswith("goods") else " game"
            if payoffs := getattr(self.game, "payoffs", None):
                words.append(f"{payoffs} payoffs")
            words.append(_fecundity_in_words(self.fecundity))
        if self.interaction is not self.population:
            words.append("a separate interaction graph")
        if self.fields:
            words.append(
                "the field"
                + "s" * (len(self.fields) > 1)
                + " "
                + " and ".join(map(str, self.fields))
            )
        return ", ".join(words) + in_words(self.mutation)


@lru_cache(maxsize=64)
def _fecundity_in_words(fecundity: sp.Expr) -> str:
    return f"F = {text(fecundity.xreplace({t: sp.Symbol('δu')}))}"


def _graph(population: Population) -> Graph:
    assert isinstance(population, Graph), "only a graph has its sites one by one"
    return population


def _looked_up(table: Field) -> Callable[..., sp.Expr]:
    values = {at: to_sympy(value) for at, value in table.items()}
    return lambda *at: values.get(at, sp.S.Zero)


def _custom_payoff(game: CustomGame, node: Hashable, x: Mapping[Any, sp.Symbol]) -> sp.Expr:
    try:
        return game.payoff(node, x)
    except (TypeError, LookupError) as error:
        raise ModelError(
            f"payoff({node!r}, x) failed with {type(error).__name__}: {error}. x maps each node "
            "to a SymPy symbol; write a threshold with sympy.Piecewise, not with `if`."
        ) from error


def rule_process(
    population: Any,
    rule: Any,
    game: Any,
    fecundity: Any,
    weight: Any,
    interaction: Any,
    fields: Any = None,
) -> RuleProcess:
    """Check the arguments of `sf.Model`, and return their process."""
    rule, game, fecundity = as_rule(rule), as_game(game), as_fecundity(fecundity)
    check_weight_name(weight, population, interaction)
    graphs = population, interaction
    played_on: Any
    if isinstance(population, Family):
        played_on = _family_interaction(population, interaction, game, weight)
    else:
        population = as_graph(population, weight)
        if isinstance(interaction, Family):
            raise ModelError(
                f"The population is a concrete graph, so the game cannot be played on {interaction}"
                f". Give {interaction.a_member}, or two families."
            )
        played_on = population if interaction is None else as_graph(interaction, weight, population)
    parameter = getattr(game, "parameter", delta)
    fecundity = fecundity if parameter == delta else FECUNDITIES["linear"]
    process = RuleProcess(population, played_on, rule, game, fecundity, parameter)
    if process.ranks or fields is not None:
        process = replace(process, fields=read_fields(process.ranks, fields, population, graphs))
    if any(symbol.name == parameter.name for symbol in process.symbols):
        raise ModelError(
            f"The symbol {parameter} is the parameter of the expansion, so it cannot also be part "
            "of a size, a weight, a rule, a field or a payoff. Give that one another name."
        )
    return process


def _family_interaction(family: Any, interaction: Any, game: Any, weight: Any) -> Family:
    if isinstance(game, CustomGame):
        raise ModelError(
            f"A custom game names nodes, and {family} has none. Use {family.a_member}, "
            "or write the payoff as an sf.Game."
        )
    if isinstance(family, Ring):
        return family.played_on(interaction, weight)
    if weight is None and isinstance(family, Blocks) and any(v != 1 for v in family.values):
        raise ModelError(f"weight=None is for graphs. Build {family} with weights of 1 instead.")
    if interaction is None or interaction is family:
        return family
    if isinstance(family, Arbitrary | Regular):
        return family.second_graph(interaction)
    return family_like(family, interaction, f"The interaction graph of {family}")


def family_like(family: Any, other: Any, what: str) -> Family:
    """Return the family with the weights of the `other`, which must have the same blocks."""
    alike = isinstance(family, Blocks) and isinstance(other, Blocks)
    if not alike or family.layout != other.layout:
        raise ModelError(
            f"{what} must be a block family with the same blocks, sizes and copies. Otherwise "
            "give concrete graphs."
        )
    return family.rewired(other)
