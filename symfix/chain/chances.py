"""The chances of one step, in many states at once, straight from the process's formulas.

States are the columns of an array x of zeros and ones. With y = 1 − x, site j changes its type with
the chance

    y_j Σ_i e_ij x_i + x_j Σ_i e_ij y_i.

Nothing cancels in this form, so a tiny chance keeps all its digits and an impossible one is 0.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from symfix.algebra.arithmetic import Array, Inexact, Numbers
from symfix.algebra.exact import brief
from symfix.algebra.scalars import ONE, substitute
from symfix.chain.values import Values
from symfix.errors import FixationAxiomError, ModelError
from symfix.notation import F, N, Sum, _Reserved, _u, edge, i, j, w, x
from symfix.populations.population import Field
from symfix.process.games import CustomGame
from symfix.process.process import Process, RuleProcess
from symfix.process.rules import t
from symfix.results.text import text
from symfix.templates.columns import Columns, Defined, Input, Name, Rows, State, Table, state
from symfix.templates.walk import all_indices

Written = Mapping[Any, sp.Expr]  # by site or by pair, in the entries x[0], x[1], …

_y, _e, _p = (sp.IndexedBase(_Reserved(name)) for name in "yep")
_ROUNDING = 1e-12  # a float must be further below 0 than this to be surely negative


@dataclass(frozen=True)
class Formulas:
    """A process on a graph, with numbers for all symbols. It is plain data, and so pickles."""

    labels: tuple[str, ...]
    where: str
    transmission: sp.Expr
    synchronous: bool
    is_normalised: bool
    rule_fields: Mapping[sp.IndexedBase, Field]
    written: Mapping[sp.IndexedBase, Written]  # the e_ij, the payoffs, or the events' chances
    parents: Array | None = None  # for each event, the site from which each site takes its type
    fecundity: sp.Expr | None = None
    payoff: sp.Expr | None = None
    game_fields: Mapping[sp.IndexedBase, Field] | None = None

    @classmethod
    def of(cls, process: Process, values: Values) -> "Formulas":
        """Return the formulas of a process whose population is a graph."""
        labels = tuple(brief(node, 25) for node in process.population.nodes)
        where = f"At {process.parameter} = {text(values[process.parameter])}"

        def spelled(formulas: Written) -> Written:
            named = {symbol: x[site] for site, symbol in enumerate(process.x)} | {**values}
            return {at: formula.xreplace(named) for at, formula in formulas.items()}

        if not isinstance(process, RuleProcess):
            events, sites = process.events or (), range(len(labels))
            written = {
                _e: spelled(process.e),
                _p: spelled({(n,): p for n, (_, p) in enumerate(events)}),
            }
            parents = np.array([[alpha.get(site, site) for site in sites] for alpha, _ in events])
            return cls(
                labels, where, _e[i, j], False, False, {}, written, parents if events else None
            )
        is_custom = isinstance(process.game, CustomGame)
        payoffs = {(n,): u for n, u in enumerate(process.payoffs if is_custom else ())}
        return cls(
            labels,
            where,
            process.rule.transmission.xreplace(values),
            process.synchronous,
            process.is_normalised,
            _fields(process, process.population, values),
            {_u: spelled(payoffs)},
            fecundity=process.fecundity.xreplace({t: process.parameter * _u[i]}).xreplace(values),
            payoff=None if is_custom else process.payoff.xreplace(values),
            game_fields=_fields(process, process.interaction, values),
        )

    @property
    def size(self) -> int:
        """The number of sites."""
        return len(self.labels)

    def shown(self, types: Array) -> str:
        """Return a state for an error message."""
        nodes = [self.labels[site] for site in np.flatnonzero(types)]
        return f"the state where A holds [{', '.join(nodes[:12] + ['…'] * (len(nodes) > 12))}]"

    def trap(self, types: Array) -> FixationAxiomError:
        """Return the error for a state from which the process never ends."""
        return FixationAxiomError(
            f"{self.where}, neither type can take over from {self.shown(types)}. Choose a value "
            "nearer 0."
        )


def _fields(process: RuleProcess, graph: Any, values: Values) -> dict[sp.IndexedBase, Field]:
    def valued(field: Field) -> Field:
        if len(values) == 1:
            return field
        return {at: v for at, value in field.items() if (v := substitute(value, values))}

    fields = {name: valued(field) for name, field in {w: graph.w, **process.fields}.items()}
    return fields | {edge: dict.fromkeys(fields[w], ONE)}


def _over_parents(term: sp.Expr) -> sp.Expr:
    return Sum(term, (i, 1, N))


def _is_a_draw(e: sp.Expr) -> bool:
    """Tell whether it has the form f(i) / Σ_k f(k), which sums to 1 if it is not all 0."""
    top, bottom = e.as_numer_denom()
    if not isinstance(bottom, sp.Sum) or len(bottom.variables) > 1 or i in all_indices(bottom):
        return False
    return bool(bottom.function.xreplace({bottom.variables[0]: i}) == top)


class Chances:
    """The `formulas` as programs in one arithmetic. Each takes what `states` returns."""

    def __init__(self, formulas: Formulas, arithmetic: Inexact) -> None:
        self.formulas, self.arithmetic = formulas, arithmetic
        size, self._e = formulas.size, formulas.transmission
        types: dict[Any, Name] = {x: Input("x", size), _y: Input("y", size)}
        plain = Columns(size, types)
        names = types | {
            name: Table({at: plain.term(formula) for at, formula in table.items()}, size)
            for name, table in formulas.written.items()
        }

        def scope(fields: Mapping[sp.IndexedBase, Field]) -> Columns:
            return Columns(size, names | {name: Table(f, size) for name, f in fields.items()})

        if formulas.payoff is not None:
            names[_u] = Defined(scope(formulas.game_fields or {}).term(formulas.payoff), i)
        if formulas.fecundity is not None:
            names[F] = Defined(scope({}).term(formulas.fecundity), i)
        self._rule = scope(formulas.rule_fields)

    def states(self, types: Array) -> State:
        """Return the states whose columns are these floats, 1 for A and 0 for B."""
        binary = self.arithmetic.binary
        return state(types.shape[1], x=binary(types), y=binary(1 - types))

    def _by_site(self, template: sp.Expr) -> Callable[[State], Numbers]:
        return self._rule.along(template, j, self.arithmetic)

    def _from(self, of_a_B: sp.IndexedBase, of_an_A: sp.IndexedBase) -> sp.Expr:
        """The chance that j's new parent is marked by the first name if j is a B, or the second."""
        e = self._e
        return _y[j] * _over_parents(e * of_a_B[i]) + x[j] * _over_parents(e * of_an_A[i])

    @cached_property
    def flips(self) -> Callable[[State], Numbers]:
        """The chance that each site changes its type."""
        return self._by_site(self._from(x, _y))

    @cached_property
    def stays(self) -> Callable[[State], Numbers]:
        """The chance that each site keeps its type, with no subtraction if the rule allows."""
        every = Rows(self.formulas.size, {j: np.arange(self.formulas.size)})
        if not _is_a_draw(self._e):
            return self._by_site(1 - self._from(x, _y))
        alike = self._by_site(self._from(_y, x))
        has_parents = self._rule.term(_over_parents(self._e)).live(every)
        idle = self.arithmetic.floats(1.0 - has_parents[:, None])
        return lambda states: alike(states) + idle

    @cached_property
    def deaths(self) -> Callable[[State], Numbers]:
        """The chance that each site is replaced."""
        return self._by_site(_over_parents(self._e))

    @cached_property
    def events(self) -> Callable[[State], Numbers]:
        """The chance of each listed event."""
        count = len(self.formulas.written[_p])
        return self._rule.on(_p[i], Rows(count, {i: np.arange(count)}), self.arithmetic)

    @cached_property
    def _conditions(self) -> list[tuple[str, Callable[[State], Numbers]]]:
        """What may not be negative in a process."""
        formulas, arithmetic = self.formulas, self.arithmetic
        found = [] if formulas.fecundity is None else [("a fecundity", self._by_site(F[j]))]
        if formulas.parents is not None:
            one = arithmetic.floats(np.ones((1, 1)))

            def gap(states: State) -> Numbers:
                excess = arithmetic.total(self.events(states))[None] - one
                return arithmetic.joined([excess, one - one - excess])

            return [
                ("an event's probability", self.events),
                ("1 minus their sum, or its negative,", gap),
            ]
        if not formulas.is_normalised:
            deaths = _over_parents(self._e)
            idle = 1 - (deaths if formulas.synchronous else Sum(deaths, (j, 1, N)))
            pairs = self._rule.pairs(self._e, i, j)
            found.append(("some e_ij", self._rule.on(self._e, pairs, arithmetic)))
            found.append(
                ("the chance of an idle step, 1 minus the sum of e_ij,", self._by_site(idle))
            )
        return found

    def _faults(self, states: State) -> Iterator[tuple[str, Array]]:
        for what, program in self._conditions:
            found = self.arithmetic.doubles(program(states))
            yield what, (found.mid + found.rad < -_ROUNDING).any(axis=0)

    def is_invalid(self, states: State) -> Array:
        """Tell for each state whether a fecundity or a probability is negative there."""
        return np.any([fault for _, fault in self._faults(states)], axis=0)

    def refusal(self, types: Array) -> ModelError:
        """Return the error for one state, which is invalid or has chances that are no numbers."""
        faults = self._faults(self.states(types[:, None].astype(float)))
        fault = next(
            (f"{what} is negative" for what, fault in faults if fault.any()),
            "a replacement probability divides by 0, or is past the range of floats",
        )
        formulas = self.formulas
        return ModelError(
            f"{formulas.where}, {fault}, in {formulas.shown(types)}. Choose a value nearer 0."
        )
