"""Where derived values come from: a result that the user gave, or a model that can be asked."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import sympy as sp

from symfix import families
from symfix.checking.indexed import EveryGraph
from symfix.checking.names import NO_SIZES, SIZES
from symfix.checking.numbers import variables
from symfix.checking.proof import Unclear
from symfix.errors import ModelError, SymfixError
from symfix.model import Model
from symfix.populations.validity import Validity
from symfix.results.expansion import Expansion
from symfix.results.question import Meaning

_CALLS = {
    "rho_A": "model.fixation()",
    "rho_B": "model.fixation(invader='B')",
    "advantage": "model.advantage()",
    "abundance": "model.abundance(u)",
}


@dataclass
class Origin:
    """A derived result, with all that is known of where it comes from.

    `derived` is an expansion, a *bare* SymPy expression or condition, or None if the model is to
    be asked for whatever a claim needs. Then `subject` and `options` say what a plain ρ means.
    """

    derived: Any
    model: Model | None = None
    start: Any = None
    validity: Validity | None = None
    subject: str = "rho_A"  # or "rho_B", "advantage", "abundance"
    options: Mapping[str, Any] = field(default_factory=dict)  # an abundance's u, bias and type
    is_exact: bool = False  # ρ is the full chain's, and no expansion
    granted: tuple[sp.Basic, ...] = ()  # a claim's side conditions
    _found: dict[Any, Any] = field(default_factory=dict, init=False, repr=False)

    def __post_init__(self) -> None:
        self.rho = self.derived if isinstance(self.derived, Expansion) else None
        self.is_bare = self.derived is not None and self.rho is None
        self.question = self.rho._context.question if self.rho else None
        if self.rho is not None:
            self.subject = self.rho._context.quantity
        if self.question:
            self.start = self.question.start if self.start is None else self.start
            self.options = self.question.options
        if self.start is None and (self.derived is None or self.options):
            self.start = "uniform"

    def asking(self, **changes: Any) -> "Origin":
        """Return the origin that asks the model afresh, with some of its arguments changed."""
        return replace(self, derived=None, validity=None, **changes)

    @cached_property
    def anywhere(self) -> "Origin":
        """The same question for the start "any"."""
        return self.asking(start="any")

    @cached_property
    def can_derive(self) -> bool:
        """Whether the model may be asked: the result is its own, with no value put for a symbol."""
        if self.model is None or self.derived is None:
            return self.model is not None
        question = self.question
        if not question or self.start is None or question.values or self.approach:
            return False
        return question.model == str(self.model._process)

    @property
    def is_finite(self) -> bool:
        """Whether ρ is known at every intensity of selection, and not only as an expansion."""
        return self.is_exact or (self.is_bare and self.parameter is not None)

    @property
    def approach(self) -> tuple[Any, ...]:
        """The limits that were taken to get the given expansion."""
        return self.rho._context.approach if self.rho else ()

    def expansion(self, subject: str, order: int = 1) -> Expansion:
        """Return an expansion of the subject: to this order at least, if that can be had."""
        if self.rho is not None and (subject == self.subject or not self.rho._context.description):
            if order < len(self.rho.coefficients) or not self.can_derive:
                return self.rho
        elif not self.can_derive:
            raise ModelError(
                f"The claim is about {subject}, and the expansion about {self.subject}. Check it "
                f"against {_CALLS[subject]}, or give model=."
            )
        return self._remembered((subject, order), lambda: self._derive(subject, order))

    def _derive(self, subject: str, order: int) -> Expansion:
        model: Any = self.model
        if subject == "advantage":
            return model.advantage(self.start, order=order)
        if subject in ("rho_A", "rho_B"):
            return model.fixation(self.start, order=order, invader=subject[-1])
        if subject != "abundance" or not self.options:
            raise ModelError(f"Check this claim against {_CALLS.get(subject, 'a higher order')}.")
        return model.abundance(order=order, **self.options)

    def exact(self, subject: str) -> sp.Expr:
        """Return ρ at any intensity of selection, from the full chain."""
        if subject == "advantage":
            return self.exact("rho_A") / (self.exact("rho_A") + self.exact("rho_B"))
        if self.model is None or subject not in ("rho_A", "rho_B"):
            raise ModelError(f"Check this claim against the {subject} of model.chain().")
        chain, start = self.model.chain(), self.start or "uniform"
        return self._remembered(subject, lambda: chain.fixation(start, invader=subject[-1]))

    def sigma(self, number: int = 0) -> sp.Expr:
        """Return the structure coefficient; or σ₁ or σ₂, which belong to a mutation rate."""
        model: Any = self.model
        if not self.can_derive:
            raise ModelError(
                "σ is no part of an expansion. Give model=, or check the claim against "
                "model.structure_coefficient(start)."
            )
        if self.options.get("spontaneous"):
            raise ModelError("σ is derived for mutation at birth only. Check the condition itself.")
        u = self.options.get("u")
        if number and u is None:
            raise Unclear("σ₁ and σ₂ need a mutation rate: check against model.abundance(u)")
        if number:
            return self._remembered("σ₁₂", lambda: model.structure_coefficients(u))[number - 1]
        return self._remembered("σ", lambda: model.structure_coefficient(self.start, u=u))

    def _remembered(self, key: Any, derive: Any) -> Any:
        if key not in self._found:
            try:
                self._found[key] = derive()
            except SymfixError as error:  # a manuscript may ask a hundred times
                self._found[key] = error
        if isinstance(self._found[key], SymfixError):
            raise self._found[key]
        return self._found[key]

    @cached_property
    def base(self) -> Expansion | None:
        """The expansion that says which symbols there are, and what they mean."""
        if self.derived is not None:
            return self.rho
        for subject in (self.subject, "advantage"):  # a family may have the second alone
            with suppress(SymfixError):
                return self.expansion(subject)
        return None

    @cached_property
    def symbols(self) -> set[sp.Symbol]:
        """The symbols that a claim may use; of two namesakes, the derived result's."""
        found = variables(self.derived) if self.is_bare else set()
        if self.base is not None:
            found = {*self.base._symbols, self.base.parameter}
        more = set() if self.validity is None else variables(*self.validity.relations)
        if self.model is not None and self.rho is None:
            more |= self.model._process.symbols | {self.model._process.parameter}
        return set({v.name: v for v in [*more, *found]}.values())

    @cached_property
    def every_graph(self) -> EveryGraph | None:
        """The result's indexed letters, if it is for every weighted or every transitive graph."""
        question = self.base._context.question if self.base else None
        if self.base is None or question is None or question.statement is None:
            return None
        return EveryGraph(self.base, getattr(self.population, "directed", True))

    @cached_property
    def plain_symbols(self) -> set[sp.Symbol]:
        """The symbols that are one number each."""
        graphs = self.every_graph
        return {v for v in self.symbols if not (graphs and graphs.is_letter(v))}

    @cached_property
    def parameter(self) -> sp.Symbol | None:
        """The intensity of selection; None for a bare expression without one."""
        if not self.is_bare:
            return self.rho.parameter if self.rho else self.model._process.parameter  # type: ignore[union-attr]
        named = {v.name: v for v in variables(self.derived)}
        if self.model is not None:
            return named.get(self.model._process.parameter.name)
        # Beside the symbols of a game, s is a size or a payoff.
        return named.get("s" if named.keys() & NO_SIZES == {"s"} else "delta")

    @cached_property
    def meanings(self) -> Mapping[sp.Symbol, Meaning]:
        """What symfix's own symbols in the result stand for."""
        question = self.base._context.question if self.base else None
        return question.meanings if question else {}

    @cached_property
    def payoffs(self) -> set[sp.Symbol]:
        """The symbols of the game."""
        if self.base is not None and self.base._context.description:
            rest = {*self.base._context.structure, *self.meanings, self.base.parameter}
            return self.plain_symbols - rest - variables(self.base.neutral, *self._rates)
        if self.model is not None:
            return set(self.model._process.symbols - self.model._process.structure)
        return {v for v in self.symbols if v.name in NO_SIZES} - {self.parameter}

    @property
    def _rates(self) -> list[sp.Expr]:
        return [value for value in self.options.values() if isinstance(value, sp.Expr)]

    @cached_property
    def population(self) -> Any:
        """The population, as far as it is known, with the values that `subs` has put in."""
        if self.model is not None and self.can_derive:
            return self.model._process.population
        if self.question is None or self.question.family is None:
            return None
        function, arguments, keywords = self.question.family
        values = self.question.values

        def current(given: Any) -> Any:
            if isinstance(given, dict):
                return {key: current(value) for key, value in given.items()}
            return given.xreplace(values) if isinstance(given, sp.Basic) else given

        return getattr(families, function)(*map(current, arguments), **current(keywords))

    @cached_property
    def conditions(self) -> Validity | None:
        """Where the result is valid; None if nothing says so."""
        if self.validity is not None:
            return self.validity
        if self.base is not None:
            context = self.base._context
            is_known = context.description or context.validity.relations
            return context.validity if is_known else None
        return None if self.model is None else self.model._process.population.validity

    @property
    def assumed(self) -> Validity:
        """The conditions, with those that a claim adds."""
        known = self.conditions or Validity()
        return replace(known, relations=known.relations + self.granted)

    def is_size(self, symbol: sp.Symbol) -> bool:
        """Tell whether it counts sites, going by its name if nothing else is known."""
        if any(step[:2] == (symbol, sp.oo) for step in self.approach):
            return True
        if self.conditions is None:
            return symbol.name in SIZES
        return symbol in variables(*self.conditions.whole)
