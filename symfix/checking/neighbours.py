"""Models that differ from the user's in one convention. A false claim may be true of one."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from symfix.algebra.scalars import ONE
from symfix.checking.numbers import cost
from symfix.checking.quantities import Quantity, value_of
from symfix.errors import SymfixError
from symfix.model import Model
from symfix.populations.graph import Graph
from symfix.process.games import donation, matrix_game, public_goods
from symfix.process.process import RuleProcess
from symfix.process.rules import FECUNDITIES, RULES
from symfix.results.expansion import Expansion

MOST_SETS = 8000  # about the size of the η system, which each neighbour solves anew
_MOST_DENSE = 20  # sites
_LONGEST_ANSWER = 1500  # operations; on a family, the best sign of what a derivation takes
_MOST_EXACT = 5  # sites, for a dozen chains
EXACT = "exact"  # the quantity that is ρ itself, not expanded
_SAMPLES = {
    "donation": lambda payoffs: donation(0, 1, payoffs),
    "2×2": lambda payoffs: matrix_game([[1, 0], [0, 0]], payoffs),
    "public goods": lambda payoffs: public_goods(0, 1, payoffs),
}


@dataclass(frozen=True)
class Question:
    """What a model was asked, so that another can be asked the same."""

    quantity: Quantity
    start: Any = "uniform"
    subject: str = "rho_A"
    order: int = 1

    def expansion(self, model: Model) -> Expansion:
        if self.subject == "advantage":
            return model.advantage(self.start, order=self.order)
        return model.fixation(self.start, order=self.order, invader=self.subject[-1])

    def answer(self, model: Model) -> tuple[sp.Expr, ...]:
        if self.quantity == "structure_coefficient":
            return (model.structure_coefficient(self.start),)
        if self.quantity == EXACT:
            return (model.chain().fixation(self.start),)
        rho = self.expansion(model)
        return rho.coefficients if self.quantity == "series" else (value_of(self.quantity, rho),)


def is_affordable(model: Model, order: int, answer: Iterable[sp.Expr] = ()) -> bool:
    """Tell whether a dozen models like this one, with an `answer` as long, are quickly solved."""
    process = model._process
    if not isinstance(process.population, Graph):
        return order <= 2 and sum(map(cost, answer)) <= _LONGEST_ANSWER
    degree = 1 if process.stand_ins or process.parameter.name == "s" else 2
    return len(process.population.nodes) ** (order * degree + 1) <= MOST_SETS


def has_quick_chain(model: Model) -> bool:
    """Tell whether the chains of a dozen models like this one are quickly solved, or refused."""
    process = model._process
    if process.parameter.name != "s":
        return False
    population = process.population
    size = sp.S(population.size)
    return bool(size.free_symbols or (size <= _MOST_EXACT and not process.symbols))


def neighbours(model: Model, question: Question) -> Iterator[tuple[str, tuple[sp.Expr, ...]]]:
    """Yield each neighbour in words, with its answer. One that has no answer is passed over."""
    for words, process, asked in _changes(model._process, question):
        with suppress(SymfixError):
            yield words, asked.answer(model if process is model._process else Model._of(process))


def _changes(process: Any, question: Question) -> Iterator[tuple[str, Any, Question]]:
    if isinstance(process, RuleProcess):
        for words, changed in _other_processes(process, question.order):
            yield words, changed, question
    blocks = getattr(process.population, "names", ())
    for start in ("uniform", "temperature", *blocks[: 6 * (len(blocks) > 1)]):
        if start != question.start and question.start != "any":
            yield f"from the start {start!r}", process, replace(question, start=start)
    if question.quantity in ("series", "first_order") and question.subject != "advantage":
        other = "B" if question.subject == "rho_A" else "A"
        yield f"for the invader {other}", process, replace(question, subject=f"rho_{other}")


def _other_processes(process: RuleProcess, order: int) -> Iterator[tuple[str, RuleProcess]]:
    for name, rule in RULES.items():
        # Under a synchronous rule the η system is dense, which costs far more.
        dense = rule.synchronous and len(getattr(process.population, "nodes", ())) > _MOST_DENSE
        if rule != process.rule and not dense:
            yield f"under the rule {name}", replace(process, rule=rule)
    game: Any = process.game
    if getattr(game, "payoffs", None) and game.name in _SAMPLES:
        other = "accumulated" if game.payoffs == "averaged" else "averaged"
        # The two conventions differ by a factor at each site, which any one game shows.
        factor = _SAMPLES[game.name](other).payoff / _SAMPLES[game.name](game.payoffs).payoff
        general = game.in_stand_ins and game.in_stand_ins * factor
        changed = replace(game, payoff=game.payoff * factor, in_stand_ins=general, payoffs=other)
        yield f"with {other} payoffs", replace(process, game=changed)
    if order > 1 and process.parameter.name == "delta":
        for name, fecundity in FECUNDITIES.items():
            if fecundity != process.fecundity:
                yield f"with {name} fecundity", replace(process, fecundity=fecundity)
    graph = process.population
    if isinstance(graph, Graph) and process.interaction is graph and {*graph.w.values()} != {ONE}:
        plain = Graph(graph.nodes, dict.fromkeys(graph.w, ONE))
        yield "with the weights ignored", replace(process, population=plain, interaction=plain)
