"""What is known of a derived result: its symbols, its conditions and its model."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import sympy as sp

from symfix import families
from symfix.checking import judging, quantities
from symfix.checking.configurations import configurations
from symfix.checking.domain import NO_SIZES, Domain, guessed
from symfix.checking.neighbours import (
    EXACT,
    Question,
    has_quick_chain,
    is_affordable,
    neighbours,
)
from symfix.checking.numbers import variables
from symfix.checking.quantities import Comparison
from symfix.errors import SymfixError
from symfix.model import Model
from symfix.populations.validity import Validity
from symfix.results.expansion import Expansion


@dataclass
class Origin:
    """A derived result, with all that is known of where it comes from."""

    derived: Any
    model: Model | None = None
    start: Any = None
    validity: Validity | None = None

    def __post_init__(self) -> None:
        self.rho = self.derived if isinstance(self.derived, Expansion) else None
        self.question = self.rho._context.question if self.rho else None
        if self.question and self.start is None:
            self.start = self.question.start

    @cached_property
    def symbols(self) -> set[sp.Symbol]:
        """The symbols that a claim may use; of two namesakes, the derived result's."""
        found = self.rho._symbols | {self.rho.parameter} if self.rho else variables(self.derived)
        more = set() if self.validity is None else variables(*self.validity.relations)
        if self.model is not None and self.rho is None:
            more |= self.model._process.symbols | {self.model._process.parameter}
        return set({v.name: v for v in [*more, *found]}.values())

    def proves(self, comparison: Comparison) -> bool:
        """Tell whether the two sides are proved equal."""
        return judging.assumptions(comparison.pairs, self.domain(comparison)) is not None

    @cached_property
    def parameter(self) -> sp.Symbol | None:
        """The intensity of selection in a bare expression."""
        named = {v.name: v for v in variables(self.derived)}
        if self.model is not None:
            return named.get(self.model._process.parameter.name)
        # Beside the symbols of a game, s is a size or a payoff.
        return named.get("s" if named.keys() & NO_SIZES == {"s"} else "delta")

    @property
    def is_models_own(self) -> bool:
        """Whether the result is this model's, with no value put for a symbol."""
        if self.model is None:
            return False
        same = not self.question or self.question.model == str(self.model._process)
        return same and self.model._process.symbols <= self.symbols

    @cached_property
    def asked(self) -> Question | None:
        """The question to which a bare expression is the model's answer."""
        if self.model is None or self.rho is not None or not is_affordable(self.model, 1):
            return None
        process, exact_values = self.model._process, Domain()
        game = sorted(process.symbols - process.structure, key=str)
        kinds = ["critical_ratio", "first_order", "neutral", *game, "structure_coefficient"]
        if self.parameter is not None:
            kinds = [EXACT] * has_quick_chain(self.model)
        blocks = getattr(process.population, "names", ())
        starts = ["uniform", "temperature", *blocks] if self.start is None else [self.start]
        starts += ["any"] * bool(variables(self.derived) - process.symbols - {process.parameter})
        for question in (Question(kind, start) for start in starts for kind in kinds):
            with suppress(SymfixError):
                if exact_values.proves(self.derived, *question.answer(self.model)):
                    return question
        return None

    @cached_property
    def source(self) -> Expansion | None:
        """The derived expansion, or the one that a family's bare expression was read off."""
        if self.model is None or self.rho is not None or not self.model._process.structure:
            return self.rho
        if (question := self.asked) is not None and question.quantity != EXACT:
            if question.quantity == "structure_coefficient":
                question = replace(question, subject="advantage")
            with suppress(SymfixError):
                return question.expansion(self.model)
        return None

    @cached_property
    def _population(self) -> Any:
        if self.model is not None and self.is_models_own:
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
    def _validity(self) -> Validity | None:
        if self.validity is not None:
            return self.validity
        if self.source is not None:
            return self.source._context.validity if self.source._context.description else None
        return None if self.model is None else self.model._process.population.validity

    def is_size(self, symbol: sp.Symbol) -> bool:
        """Tell whether it counts sites, going by its name if nothing else is known."""
        if self._validity is None:
            return symbol.name in ("N", "n", "m", "d", "k")
        return symbol in variables(*self._validity.whole)

    def domain(self, comparison: Comparison) -> Domain:
        """Return where the comparison must hold."""
        own = self.model._process.symbols if self.model else set()
        symbols = self.symbols | variables(*comparison.claimed)
        starts = configurations(symbols, set(own), self._population)
        return Domain(self._validity or guessed(self.symbols), self._validity is not None, starts)

    def elsewhere(self, comparison: Comparison, domain: Domain) -> Iterator[str]:
        """Yield the neighbouring models of which the claim is true, or why none was tried."""
        if self.model is None:
            return
        order = max(len(comparison.derived) - 1, quantities.order_of(comparison.quantity))
        slow_chain = self.rho is None and self.parameter and not has_quick_chain(self.model)
        if slow_chain or not is_affordable(self.model, order, comparison.derived):
            yield "no other model was tried: that would take too long"
            return
        question = self.asked
        if question and question.quantity == EXACT and comparison.quantity is not None:
            question = Question(comparison.quantity, question.start, order=order)
        if self.rho is not None and self.start is not None and self.is_models_own:
            subject = self.rho._context.quantity
            question = Question(comparison.quantity or "series", self.start, subject, order)
        if question is None:
            yield "no other model was tried: the derived result is no plain answer of this one"
        else:
            yield from judging.true_of(neighbours(self.model, question), comparison, domain)
