"""Models that differ from the user's in one convention. A false claim may be true of one."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import sympy as sp

from symfix.algebra.scalars import ONE
from symfix.checking import quantities
from symfix.checking.domain import Domain
from symfix.checking.numbers import cost, variables
from symfix.checking.origin import Origin
from symfix.checking.terms import RATIO, RESULT, SIGMA, Threshold
from symfix.checking.values import Values
from symfix.errors import SymfixError
from symfix.model import Model
from symfix.populations.graph import Graph
from symfix.process.games import donation, matrix_game, public_goods
from symfix.process.process import RuleProcess
from symfix.process.rules import FECUNDITIES, RULES

MOST_SETS = 8000  # about the size of the η system, which each neighbour solves anew
_MOST_DENSE = 20  # sites
_LONGEST_ANSWER = 1500  # operations; on a family, the best sign of what a derivation takes
_MOST_EXACT = 5  # sites, for a dozen chains
_SAMPLES = {
    "donation": lambda payoffs: donation(0, 1, payoffs),
    "2×2": lambda payoffs: matrix_game([[1, 0], [0, 0]], payoffs),
    "public goods": lambda payoffs: public_goods(0, 1, payoffs),
}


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


def identified(origin: Origin) -> tuple[Origin, sp.Expr] | None:
    """Return the question to which a bare expression is the model's answer."""
    model = origin.model
    if model is None or not isinstance(origin.derived, sp.Expr) or not is_affordable(model, 1):
        return None
    process, is_exact = model._process, origin.parameter is not None
    game = sorted(process.symbols - process.structure, key=str)
    kinds = [RATIO, *map(quantities.coefficient, (1, 0)), *map(Threshold, game), SIGMA]
    if is_exact:
        kinds = [RESULT] * has_quick_chain(model)
    blocks = getattr(process.population, "names", ())
    starts = ["uniform", "temperature", *blocks] if origin.start is None else [origin.start]
    starts += ["any"] * bool(variables(origin.derived) - process.symbols - {process.parameter})
    for start in starts:
        asking = origin.asking(start=start, is_exact=is_exact)
        for kind in kinds:
            with suppress(SymfixError):
                if Domain().proves(origin.derived, Values(asking).of(kind)):
                    return asking, kind
    return None


def elsewhere(
    origin: Origin, order: int, answer: Iterable[sp.Expr], is_true: Callable[[Origin], bool]
) -> Iterator[str]:
    """Yield the neighbours of which a claim `is_true`, or why none was tried."""
    if (model := origin.model) is None:
        return
    if (origin.is_finite and not has_quick_chain(model)) or not is_affordable(model, order, answer):
        yield "no other model was tried: that would take too long"
    elif not origin.can_derive:
        yield "no other model was tried: the derived result is no plain answer of this one"
    else:
        for words, process, start in _changes(model._process, origin, order):
            with suppress(SymfixError):
                other = model if process is model._process else Model._of(process)
                if is_true(origin.asking(model=other, start=start)):
                    yield f"it holds {words}"


def _changes(process: Any, origin: Origin, order: int) -> Iterator[tuple[str, Any, Any]]:
    if isinstance(process, RuleProcess):
        for words, changed in _other_processes(process, order):
            yield words, changed, origin.start
    blocks = getattr(process.population, "names", ())
    for start in ("uniform", "temperature", *blocks[: 6 * (len(blocks) > 1)]):
        is_named = isinstance(origin.start, str) and origin.start in (start, "any")
        if not is_named and not origin.options:
            yield f"from the start {start!r}", process, start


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
