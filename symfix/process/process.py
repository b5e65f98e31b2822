"""A process as the user stated it: all that the theorem and the full chain have in common."""

import sys
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache, reduce
from operator import and_
from typing import Any, Generic, TypeVar, cast

import sympy as sp

from symfix import notation
from symfix.algebra.exact import as_positive, brief, exact
from symfix.algebra.scalars import ONE, are_rational, to_sympy
from symfix.algebra.tensor import Tensor
from symfix.errors import ModelError
from symfix.notation import F, delta, edge, i, j, w
from symfix.populations.blocks import Blocks
from symfix.populations.family import Family
from symfix.populations.graph import Graph, as_graph, check_weight_name, square_rows
from symfix.populations.population import Field, Population, Weighted
from symfix.populations.validity import Validity, at_least, positive
from symfix.process.fields import Fields, read_fields
from symfix.process.games import BuiltInGame, CustomGame, as_game
from symfix.process.mutation import Mutation
from symfix.process.rules import FECUNDITIES, Rule, as_fecundity, as_rule, t
from symfix.results.symbols import site_symbols
from symfix.results.text import text
from symfix.templates.bounds import is_nonnegative, sums_to_at_most_one
from symfix.templates.checks import field_ranks
from symfix.templates.named_sites import EverySite
from symfix.templates.walk import names, parameters

Where = TypeVar("Where", bound=Population, covariant=True)
Other = TypeVar("Other", bound=Population)
Event = tuple[Mapping[int, int], sp.Expr]  # the parent α(j) of each j in R, and p_(R,α)(x)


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
        known = self.population.validity & self.interaction.validity & _known(self.mutation)
        rates = [value for value in self._rule_values if not as_positive(value).is_negative]
        return known & positive(rates) if rates else known

    @cached_property
    def structure(self) -> frozenset[sp.Symbol]:
        """The symbols of the population, the rule and mutation, as opposed to the game's."""
        own = parameters(self.rule.transmission).union(*map(parameters, self._rule_values))
        return self.population.symbols | self.interaction.symbols | own | _of(self.mutation)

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
        return ", ".join(words) + _also(self.mutation)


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
                ". Give a member, family.graph(...), or two families."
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
            f"A custom game names nodes, and {family} has none. Use a member, family.graph(...), "
            "or write the payoff as an sf.Game."
        )
    if weight is None and isinstance(family, Blocks):
        tables = family.within, family.between, family.loops
        if any(value != 1 for table in tables for value in table.values()):
            raise ModelError(
                f"weight=None is for graphs. Build {family} with weights of 1 instead."
            )
    if interaction is None or interaction is family:
        return family
    return family_like(family, interaction, f"The interaction graph of {family}")


def family_like(family: Any, other: Any, what: str) -> Family:
    """Return the family with the weights of the `other`, which must have the same blocks."""
    alike = isinstance(family, Blocks) and isinstance(other, Blocks)
    if not alike or _layout(family) != _layout(other):
        raise ModelError(
            f"{what} must be a block family with the same blocks, sizes and copies. Otherwise "
            "give concrete graphs."
        )
    return family.rewired(other)


def _layout(family: Any) -> dict[str, Any]:
    return {
        name: (
            size,
            family.copies[group],
            {n for n in family.names if family.site(n).group == group},
        )
        for name, size, group in zip(family.names, family.sizes, family.groups, strict=True)
    }


@dataclass(frozen=True, eq=False)
class WrittenProcess:
    """A process whose probabilities the user wrote site by site."""

    population: Graph
    x: Sequence[sp.Symbol]
    e: Mapping[tuple[int, int], sp.Expr]
    events: Sequence[Event] | None = None
    mutation: Mutation | None = None
    parameter = delta
    types = 2
    synchronous = False
    is_normalised = False

    @property
    def stand_ins(self) -> dict[sp.Symbol, sp.Expr]:
        """There is no game to have a benefit and a cost."""
        return {}

    @property
    def replaces_several(self) -> bool:
        """Whether one step may replace more than one site."""
        return any(len(alpha) > 1 for alpha, _ in self.events or ())

    @cached_property
    def symbols(self) -> frozenset[sp.Symbol]:
        """All the user's symbols."""
        own = frozenset(v for e in self.e.values() for v in e.free_symbols) - {*self.x, delta}
        return own | _of(self.mutation)

    @cached_property
    def structure(self) -> frozenset[sp.Symbol]:
        """The symbols that neutral drift depends on."""
        neutral = (e.subs(delta, 0) for e in self.e.values())
        return self.symbols & {v for e in neutral for v in e.free_symbols} | _of(self.mutation)

    @cached_property
    def validity(self) -> Validity:
        """The values of the symbols for which no neutral e_ij is negative."""
        neutral = {e.subs(delta, 0) for e in self.e.values()} if self.structure else set()
        tops = (sp.factor(e).as_numer_denom() for e in neutral if e.free_symbols <= self.structure)
        signs = (top if as_positive(bottom).is_positive else top / bottom for top, bottom in tops)
        return reduce(and_, (at_least(e, 0) for e in sp.ordered(set(signs))), _known(self.mutation))

    def transmission(self, parent: int, child: int) -> sp.Expr:
        """Return e_ij(x)."""
        return self.e.get((parent, child), sp.S.Zero)

    def __str__(self) -> str:
        given = "transmission probabilities" if self.events is None else "replacement events"
        return f"a process on {len(self.x)} sites, given by its {given}" + _also(self.mutation)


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
        return _of(self.mutation).union(*own, *(e.structure for e in self.environments))

    @cached_property
    def symbols(self) -> frozenset[sp.Symbol]:
        """All the user's symbols."""
        return self.structure.union(*(process.symbols for process in self.environments))

    @cached_property
    def validity(self) -> Validity:
        """The conditions on the symbols. A chance that holds one is taken as positive."""
        known = [positive(chance for row in self.chances for chance in row), _known(self.mutation)]
        return reduce(and_, [*(process.validity for process in self.environments), *known])

    def each(self, change: Callable[[RuleProcess[Any]], RuleProcess[Any]]) -> "SwitchingProcess":
        """Return the process with this change made in every environment."""
        return replace(self, environments=tuple(map(change, self.environments)))

    def __str__(self) -> str:
        parts = "; ".join(dict.fromkeys(map(str, self.environments)))
        chances = [list(row) for row in self.chances]
        return f"switching by {chances} among ({parts})" + _also(self.mutation)


def _of(mutation: Mutation | None) -> frozenset[sp.Symbol]:
    return mutation.symbols if mutation else frozenset()


def _known(mutation: Mutation | None) -> Validity:
    return mutation.validity if mutation else Validity()


def _also(mutation: Mutation | None) -> str:
    return f", {mutation}" if mutation else ""


Process = RuleProcess[Any] | WrittenProcess  # in one environment
AnyProcess = Process | SwitchingProcess


def from_transmission(e: Any, x: Any) -> WrittenProcess:
    """Return the process with one replacement per step and this matrix of e_ij(x)."""
    sites, state = _sites(x)
    rows = square_rows(e, "e must be a square matrix of e_ij(x)")
    if len(rows) != len(state):
        raise ModelError(
            f"e has {len(rows)} rows and x has {len(state)} symbols; give one per site."
        )
    entries = {
        (n, m): _probability(value, state, f"e[{n}][{m}]")
        for n, row in enumerate(rows)
        for m, value in enumerate(row)
    }
    return WrittenProcess(sites, state, {at: value for at, value in entries.items() if value != 0})


def from_events(events: Any, x: Any) -> WrittenProcess:
    """Return the process with these replacement events; e_ij(x) is their marginal."""
    sites, state = _sites(x)
    checked, terms = [], defaultdict(list)
    for n, event in enumerate(events if isinstance(events, Iterable) else [events]):
        if not isinstance(event, Sequence) or len(event) != 2 or not isinstance(event[0], Mapping):
            raise ModelError(f"Event {n} is {brief(event)}; give ({{site: parent}}, probability).")
        alpha = {sites.site(child): sites.site(parent) for child, parent in event[0].items()}
        checked.append((alpha, _probability(event[1], state, f"the probability of event {n}")))
        for child, parent in alpha.items():
            terms[parent, child].append(checked[-1][1])
    return WrittenProcess(sites, state, {at: sp.Add(*ps) for at, ps in terms.items()}, checked)


def _sites(x: Any) -> tuple[Graph, tuple[sp.Symbol, ...]]:
    state = tuple(x) if isinstance(x, Iterable) and not isinstance(x, Set) else (x,)
    if not all(isinstance(v, sp.Symbol) for v in state) or len({*state, delta}) <= len(state):
        raise ModelError(
            f"x must list distinct symbols, as from sympy.symbols('x:4'); got {brief(x)}."
        )
    return Graph(range(len(state)), {}), state


def _probability(value: Any, x: Sequence[sp.Symbol], what: str) -> sp.Expr:
    probability = exact(value, what).doit()
    # A namesake of a state's symbol, with other assumptions, would pass for a constant.
    named = {symbol.name: symbol for symbol in (*x, delta)}
    strangers = probability.free_symbols.difference(x)
    return probability.xreplace({v: named.get(str(v), v) for v in strangers})


# A `Model` that the first release pickled names this module by its former place.
sys.modules["symfix.theory.process"] = sys.modules[__name__]
