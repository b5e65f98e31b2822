"""Putting in what was derived for the quantities that a claim names.

An expansion enters as ρ_0 + δρ_1 + δ²·R, where the `Rest` R is a symbol for all that is not known.
Whatever a claim does with it, the result is known as far as its coefficients are free of R.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import takewhile
from typing import Any

import sympy as sp

from symfix.checking import large, orders
from symfix.checking.numbers import Rounded, variables, with_error_bars
from symfix.checking.origin import Origin
from symfix.checking.proof import Unclear, vanishes
from symfix.checking.terms import (
    INTENSITY,
    TYPES,
    At,
    BigO,
    Coefficient,
    Limit,
    Named,
    Slope,
    Term,
    Threshold,
)
from symfix.errors import ModelError
from symfix.model import Model
from symfix.populations.validity import Validity
from symfix.process.rules import as_rule
from symfix.process.starts import mutants
from symfix.results.expansion import Expansion
from symfix.results.text import text

_STARTS = {"unif": "uniform", "uniform": "uniform", "temp": "temperature"}
_STARTS |= {"temperature": "temperature"}
_SILENT = {"fix", "xi"}  # labels that say only what every ρ is


class Rest(sp.Dummy):
    """What an expansion leaves out, divided by the next power of δ."""

    __slots__ = ()


def unlabelled(expression: sp.Basic) -> dict[sp.Basic, sp.Expr]:
    """Return each quantity without the labels that say more than whose it is."""
    named = (n for n in expression.atoms(Named) if n.kind != "label")
    return {n: Named(n.kind, *(a for a in n.labels if a in TYPES)) for n in named}


class Values:
    """Evaluates the sides of one relation, and remembers on what that rested.

    Expansions go to `order` if they can, and are the full chain's functions if `is_exact`. The
    symbols in `fixed` have the values that a side condition gives them.
    """

    def __init__(
        self,
        origin: Origin,
        fixed: Mapping[sp.Symbol, sp.Expr] | None = None,
        order: int = 1,
        is_exact: bool = False,
    ) -> None:
        self.origin, self.fixed, self.order = origin, fixed or {}, order
        self.is_exact = is_exact or origin.is_exact
        self.parameter: Any = origin.parameter
        self.validities: list[Validity] = []
        self.roots: list[Expansion] = []  # those of which a ratio, a threshold or σ was taken
        self.vanished: set[sp.Symbol] = set()  # in a limit
        self.highest = 1  # the highest order that was needed
        self._rests: dict[Expansion, sp.Expr] = {}
        self._depth = 0  # within how many operations that need a Taylor series

    def of(self, side: sp.Expr, at_neutrality: bool = True) -> sp.Expr:
        """Return a side's value. A derivative that names no place is taken `at_neutrality`."""
        try:
            graphs = self.origin.every_graph
            value = self._of(graphs.in_own_letters(side) if graphs else side, at_neutrality)
            if self.fixed and not value.is_infinite:
                value = value.xreplace(self.fixed)
                poles = (p.base for p in value.atoms(sp.Pow) if p.exp.is_negative)
                value = sp.nan if any(map(vanishes, poles)) else value
        except ZeroDivisionError:
            value = sp.nan
        if value.has(sp.nan, sp.zoo, sp.I, sp.oo, -sp.oo) and value not in (sp.oo, -sp.oo):
            raise Unclear(f"{text(side)} has no value here, or no finite one")
        return value

    def _of(self, e: sp.Expr, neutral: bool) -> sp.Expr:
        if not e.has(Term):
            return e
        if isinstance(e, Named):
            return self._named(e)
        if isinstance(e, Threshold):
            return self._root(self.origin, e.args[0])
        if isinstance(e, Coefficient):
            return self._coefficient(e.args[0], int(e.args[1]), neutral)
        if isinstance(e, Slope):
            is_weak = self._variable(e.args[1])[0] == self.parameter
            return (
                self._coefficient(e, 0, False) if neutral and is_weak else self._slope(e, neutral)
            )
        if isinstance(e, At):
            return self._at(*e.args)
        if isinstance(e, Limit):
            return self._limit(e, neutral)
        if isinstance(e, BigO):
            raise Unclear("an O term holds a quantity")
        parts = [self._of(part, neutral) for part in e.args]
        if e.is_Pow and e.exp.is_negative and not parts[0].is_infinite and vanishes(parts[0]):
            raise ZeroDivisionError
        return e.func(*parts)

    def _named(self, named: Named) -> sp.Expr:
        origin, subject = self.meant(named)
        if origin.is_bare and (self.parameter is None or named.kind in ("sigma", "label")):
            return with_error_bars(origin.derived)
        if named.kind == "ratio":
            return self._root(origin, None, subject)
        if named.kind == "sigma":
            sigma = origin.sigma(*(int(a) for a in named.labels if a in ("1", "2")))
            self.roots += filter(None, [origin.base])
            return sigma
        if origin.is_bare and named.kind == "result" and not self._depth:
            return with_error_bars(origin.derived)
        return self._function(origin, subject)

    def meant(self, named: Named) -> tuple[Origin, str]:
        """Return whom to ask, and for what. Every label must be accounted for."""
        origin, subject = self.origin, self.origin.subject
        if named.kind in ("advantage", "abundance"):
            subject = named.kind
        elif named.kind == "rho" and subject not in ("rho_A", "rho_B", "advantage"):
            subject = "rho_A"
        types = {TYPES[label] for label in named.labels if label in TYPES}
        if origin.is_bare:  # the user says that this is what the claim names
            return origin, subject
        if named.kind == "label" and named.labels[0] == _time(origin):
            return origin, subject
        if named.kind == "label" or len(types) > 1 or (types and named.kind == "sigma"):
            raise Unclear(f"symfix does not know what {text(named)} stands for")
        for label in named.labels:
            if label in TYPES and subject == "abundance":
                if origin.options.get("type", "A") != TYPES[label]:
                    origin = _changed(
                        origin, label, options={**origin.options, "type": TYPES[label]}
                    )
            elif label in TYPES:
                subject = f"rho_{TYPES[label]}"
            elif label.isdecimal() and named.kind != "rho":
                if named.kind != "sigma" or named.labels != (label,) or label not in "12":
                    raise Unclear(f"symfix does not know what {text(named)} stands for")
            elif label not in _SILENT:
                origin = _labelled(origin, label)
        return origin, subject

    def _function(self, origin: Origin, subject: str) -> sp.Expr:
        """Return ρ as a function of δ."""
        if origin.is_bare:
            value = with_error_bars(origin.derived)
            known = orders.polynomial(value, self.parameter) if self._depth else None
            # A polynomial is most likely an expansion's `expr`, and says nothing past its degree.
            return self._assembled(known) if known and known[1:] else value
        if self.is_exact:
            return origin.exact(subject)
        rho = self._expansion(origin, subject, self.order)
        if rho not in self._rests:
            self._rests[rho] = self._assembled([*map(with_error_bars, rho.coefficients)])
        return self._rests[rho]

    def _expansion(self, origin: Origin, subject: str, order: int) -> Expansion:
        rho = origin.expansion(subject, order)
        if rho is not self.origin.base:
            _check_letters(rho, self.origin.base)
            self.validities.append(rho._context.validity)
        return rho

    def _assembled(self, coefficients: list[sp.Expr]) -> sp.Expr:
        if any(value.has(sp.oo, -sp.oo) for value in coefficients):
            raise Unclear("a coefficient is infinite in this limit")
        terms = enumerate([*coefficients, Rest()])
        return sp.Add(*(value * self.parameter**k for k, value in terms))

    def _root(self, origin: Origin, symbol: sp.Symbol | None, subject: str = "") -> sp.Expr:
        if origin.is_bare and self.parameter is None:
            return with_error_bars(origin.derived)
        if origin.is_bare:
            known = self.coefficients(origin.derived, 1)
            rho = Expansion((*known,), self.parameter)
        else:
            rho = self._expansion(origin, subject or origin.subject, 1)
        self.roots.append(rho)
        return with_error_bars(rho.critical_ratio() if symbol is None else rho.threshold(symbol))

    def coefficients(self, value: sp.Expr, most: int | None = None) -> list[sp.Expr]:
        """Return a value's Taylor coefficients, as far as they are known or to order `most`."""
        delta = self.parameter or INTENSITY
        if value.is_infinite:
            raise Unclear("an infinite value has no series")
        if most is None and (found := orders.polynomial(value, delta)) is not None:
            return [*takewhile(lambda part: not part.has(Rest), found)]
        # Proven digits are no exact numbers, so they must not cancel.
        hidden = {r: sp.Dummy() for r in value.atoms(Rounded)}
        lengths = [len(rho.coefficients) for rho in self._rests] or [self.order + 1]
        last = min(max(lengths) - 1, orders.MOST_EXPANDED) if most is None else most
        if (found := orders.taylor(value.xreplace(hidden), delta, last)) is None:
            raise Unclear(orders.NO_SERIES)
        back = {dummy: r for r, dummy in hidden.items()}
        return [part.xreplace(back) for part in takewhile(lambda part: not part.has(Rest), found)]

    def _coefficient(self, e: sp.Expr, k: int, neutral: bool) -> sp.Expr:
        order, self._depth = self.order, self._depth + 1
        self.order = max(order, k + _derivatives(e))
        self.highest = max(self.highest, self.order)
        try:
            known = self.coefficients(self._of(e, neutral), k)
        finally:
            self.order, self._depth = order, self._depth - 1
        if k >= len(known):
            needed = k + _derivatives(e)
            raise ModelError(f"The claim is about order {needed}. Derive it with order={needed}.")
        return known[k]

    def _variable(self, own: sp.Expr) -> tuple[sp.Symbol, sp.Expr]:
        """Return the symbol behind a claim's variable, and the variable in that symbol."""
        own = own.xreplace({INTENSITY: self.parameter or INTENSITY})
        if len(found := variables(own)) != 1:
            raise Unclear(f"{text(own)} is no variable")
        if self.origin.every_graph and not found <= {self.parameter, *self.origin.payoffs}:
            raise Unclear(f"the sums depend on {text(own)} in a way that differs between graphs")
        return found.pop(), own

    def _slope(self, e: Slope, neutral: bool) -> sp.Expr:
        symbol, variable = self._variable(e.args[1])
        inner = self._of(e.args[0], neutral and symbol != self.parameter)
        if inner.is_infinite or (rate := variable.diff(symbol)) == 0:
            raise ZeroDivisionError
        if not inner.has(Rest):
            return inner.diff(symbol) / rate
        known = self.coefficients(inner)
        if symbol == self.parameter:
            return self._assembled([k * value for k, value in enumerate(known)][1:]) / rate
        return self._assembled([value.diff(symbol) / rate for value in known])

    def _place(self, own: sp.Expr, value: sp.Expr) -> tuple[sp.Symbol, sp.Expr]:
        """Return the symbol's value where the claim's variable has this one."""
        symbol, variable = self._variable(own)
        if (rate := variable.diff(symbol)).has(symbol) or rate == 0 or value.has(symbol):
            raise Unclear(f"cannot tell where {text(own)} is {text(value)}")
        return symbol, (value - variable.xreplace({symbol: 0})) / rate

    def _at(self, e: sp.Expr, own: sp.Expr, value: sp.Expr) -> sp.Expr:
        symbol, place = self._place(own, value)
        if symbol == self.parameter and place == 0:
            return self._coefficient(e, 0, False)
        inner = self._of(e, symbol != self.parameter)
        if symbol == self.parameter and inner.has(Rest):
            raise Unclear(
                f"an expansion about {symbol} = 0 says nothing at {symbol} = {text(place)}. Check "
                "it against model.chain().fixation()"
            )
        if self.origin.is_size(symbol):
            raise Unclear(f"give the value of {symbol} as a side condition")
        self.vanished.add(symbol)
        return inner.xreplace({symbol: place})

    def _limit(self, limit: Limit, neutral: bool) -> sp.Expr:
        e, own, value = limit.args
        symbol, place = self._place(own, value)
        if symbol == self.parameter and place == 0:
            return self._coefficient(e, 0, False)
        inner = self._of(e, neutral)
        if symbol == self.parameter and inner.has(Rest):
            raise Unclear(f"an expansion about {symbol} = 0 says nothing of that limit")
        if any(step[:2] != (symbol, place) for step in self.origin.approach):
            raise Unclear("the derived result is a limit already. Check against the whole one")
        if symbol in self.fixed:
            raise Unclear(f"a side condition fixes {symbol}, so it has no limit")
        inner, conditions = inner.xreplace(self.fixed), self.origin.assumed
        if place == sp.oo:
            held = (conditions.at(self.fixed) if self.fixed else conditions).relations
            large.check_grows(symbol, (r for r in held if not r.has(*self.vanished)))
        self.vanished.add(symbol)
        if not inner.has(Rest):
            return large.limit_of(inner, symbol, place, conditions)
        known = self.coefficients(inner)
        return self._assembled([large.limit_of(v, symbol, place, conditions) for v in known])


def _check_letters(rho: Expansion, base: Expansion | None) -> None:
    """Results for every graph can stand in one formula only if their letters mean the same."""
    meant = {equation.lhs: equation.rhs for equation in base.definitions} if base else {}
    if any(meant.get(equation.lhs) != equation.rhs for equation in rho.definitions):
        raise Unclear("this needs letters that the derived result lacks. Check against that one")


def _derivatives(e: sp.Basic) -> int:
    return isinstance(e, Slope) + max(map(_derivatives, e.args), default=0)


def _time(origin: Origin) -> str | None:
    """Return the name under which symfix prints the derived result, if that is a time."""
    fixation = f"tau_{origin.options.get('invader', 'A')}"
    return {"absorption_time": "tau", "fixation_time": fixation}.get(origin.subject)


def _changed(origin: Origin, label: str, **changes: object) -> Origin:
    if not origin.can_derive:
        raise Unclear(f"only with model= can symfix tell what the label {label} asks for")
    return origin.asking(**changes)


def _labelled(origin: Origin, label: str) -> Origin:
    """Return the origin that a label speaks of: a start, a number of mutants, or a rule."""
    start = origin.start
    is_single = start is None or (isinstance(start, str) and start != "any")
    if label == "1" and is_single:
        return origin
    blocks = getattr(origin.population, "blocks", ())
    if label in _STARTS or label in blocks or (label.isdecimal() and int(label[:9])):
        meant = mutants(int(label[:9])) if label.isdecimal() else _STARTS.get(label, label)
        is_same = isinstance(start, type(meant)) and start == meant
        return origin if is_same else _changed(origin, label, start=meant)
    with suppress(ModelError):
        rule = as_rule(label.strip("()"))
        process: Any = origin.model._process if origin.model else None
        if getattr(process, "rule", None) == rule:
            return origin
        if origin.can_derive and hasattr(process, "rule"):
            return origin.asking(model=Model._of(replace(process, rule=rule)))
    raise Unclear(
        f"symfix cannot tell what the label {label} asks for. A rule's name needs model=; say "
        "what any other means with symbols="
    )
