"""A process whose probabilities the user writes site by site."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import and_
from typing import Any

import sympy as sp

from symfix.algebra.exact import as_positive, brief, exact
from symfix.errors import ModelError
from symfix.notation import delta
from symfix.populations.graph import Graph, square_rows
from symfix.populations.validity import Validity, at_least
from symfix.process.mutation import Mutation, conditions_of, in_words, symbols_of

Event = tuple[Mapping[int, int], sp.Expr]  # the parent α(j) of each j in R, and p_(R,α)(x)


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

    def each(self, change: Callable[["WrittenProcess"], "WrittenProcess"]) -> "WrittenProcess":
        """Return the process with this change made in its one environment."""
        return change(self)

    @property
    def replaces_several(self) -> bool:
        """Whether one step may replace more than one site."""
        return any(len(alpha) > 1 for alpha, _ in self.events or ())

    @cached_property
    def symbols(self) -> frozenset[sp.Symbol]:
        """All the user's symbols."""
        own = frozenset(v for e in self.e.values() for v in e.free_symbols) - {*self.x, delta}
        return own | symbols_of(self.mutation)

    @cached_property
    def structure(self) -> frozenset[sp.Symbol]:
        """The symbols that neutral drift depends on."""
        neutral = (e.subs(delta, 0) for e in self.e.values())
        return self.symbols & {v for e in neutral for v in e.free_symbols} | symbols_of(
            self.mutation
        )

    @cached_property
    def validity(self) -> Validity:
        """The values of the symbols for which no neutral e_ij is negative."""
        neutral = {e.subs(delta, 0) for e in self.e.values()} if self.structure else set()
        tops = (sp.factor(e).as_numer_denom() for e in neutral if e.free_symbols <= self.structure)
        signs = (top if as_positive(bottom).is_positive else top / bottom for top, bottom in tops)
        return reduce(
            and_, (at_least(e, 0) for e in sp.ordered(set(signs))), conditions_of(self.mutation)
        )

    def transmission(self, parent: int, child: int) -> sp.Expr:
        """Return e_ij(x)."""
        return self.e.get((parent, child), sp.S.Zero)

    def __str__(self) -> str:
        given = "transmission probabilities" if self.events is None else "replacement events"
        return f"a process on {len(self.x)} sites, given by its {given}" + in_words(self.mutation)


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
