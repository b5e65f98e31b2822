"""One step of the chain with no lumping. A state is an environment and a type at each site."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import chain, product
from typing import Any

import sympy as sp

from symfix.algebra.exact import brief
from symfix.algebra.scalars import ONE, ZERO, scalar
from symfix.chain.appearance import on_member
from symfix.chain.evaluation import Evaluator, ExactEvaluator
from symfix.errors import ModelError
from symfix.notation import _Reserved
from symfix.process.mutation import Mutation
from symfix.process.process import AnyProcess, RuleProcess, SwitchingProcess
from symfix.results.text import text

Types = tuple[int, ...]  # the value of x at each site
Row = dict[int, Any]  # a chance for each state, by its number


@dataclass(frozen=True)
class _Bits:
    """What an `Evaluator` reads: a bit for each site and each value of x other than 0."""

    x: Sequence[sp.Symbol]
    parameter: sp.Symbol


class PlainSteps:
    """One step from each state, straight from the spelled-out probabilities."""

    def __init__(self, process: AnyProcess, mutation: Mutation | None) -> None:
        self.process, self.mutation, self.n = process, mutation, process.types
        switches = isinstance(process, SwitchingProcess)
        self.environments = [*map(on_member, getattr(process, "environments", [process]))]
        self._chances = process.chances if switches else [[sp.S.One]]  # type: ignore[union-attr]
        self.law = list(getattr(process, "law", [sp.S.One]))
        self.x = x = self.environments[0].x
        self.states = [*product(range(len(self.law)), product(range(self.n), repeat=len(x)))]
        self.number = {state: n for n, state in enumerate(self.states)}
        bits = [[_Reserved(f"x{site},{a}") for a in range(1, self.n)] for site in range(len(x))]
        self.bits = _Bits(x if self.n == 2 else [*chain(*bits)], process.parameter)
        values = [sum(a * bit for a, bit in enumerate(own, 1)) for own in bits]
        self._in_bits = {} if self.n == 2 else dict(zip(x, values, strict=True))
        self._spelled = cache(lambda formula: formula.xreplace(self._in_bits))
        self._parents = cache(self._list_parents)

    def value_of(self, row: int) -> int:
        """Return the x of a type: with two types A is 1, and with more x is the row's number."""
        return 1 - row if self.n == 2 else row

    def _list_parents(self, layer: int, child: int) -> list[tuple[int, sp.Expr]]:
        chances = ((i, self.environments[layer].transmission(i, child)) for i in range(len(self.x)))
        return [(parent, e) for parent, e in chances if e != 0]

    def deaths(self, layer: int, resident: int) -> list[sp.Expr]:
        """Return each site's chance of being replaced, when all hold one type."""
        types = dict.fromkeys(self.x, sp.Integer(resident))
        parents = (self._parents(layer, child) for child in range(len(self.x)))
        return [sp.Add(*(e.xreplace(types) for _, e in own)) for own in parents]

    def _fresh(self, chance: Any) -> list[tuple[int, Any]]:
        assert self.mutation is not None
        u = scalar(self.mutation.u)
        return [
            (self.value_of(a), chance * u * scalar(p)) for a, p in enumerate(self.mutation.bias)
        ]

    def _offspring(self, parent: int, chance: Any) -> list[tuple[int, Any]]:
        """Return the types that a parent's offspring may have, with `chance` shared among them."""
        if self.mutation is None:
            return [(parent, chance)]
        inherited = [(parent, chance * (1 - scalar(self.mutation.u)))]
        return inherited + ([] if self.mutation.spontaneous else self._fresh(chance))

    def _changes(self, layer: int, types: Types, chance: Callable[[sp.Expr], Any]) -> list[Row]:
        """Return for each site the chance that it takes each type other than its own."""
        changes = []
        for child, own in enumerate(types):
            parents = self._parents(layer, child)
            outcomes = [o for i, e in parents for o in self._offspring(types[i], chance(e))]
            if self.mutation and self.mutation.spontaneous:
                outcomes += self._fresh(ONE / len(types))
            changes.append(summed((a, p) for a, p in outcomes if a != own))
        return changes

    def _updates(
        self, layer: int, types: Types, chance: Callable[[sp.Expr], Any]
    ) -> Iterator[tuple[Types, Any]]:
        process = self.environments[layer]
        if process.events is not None and process.replaces_several:
            for alpha, p in process.events:
                options = [
                    self._offspring(types[alpha[j]], ONE) if j in alpha else [(own, ONE)]
                    for j, own in enumerate(types)
                ]
                yield from _independently(options, chance(p))
            return
        changes = self._changes(layer, types, chance)
        if process.synchronous:
            sites = zip(types, changes, strict=True)
            options = [[*row.items(), (own, _rest(row.values()))] for own, row in sites]
            yield from _independently(options, ONE)
            return
        for j, row in enumerate(changes):
            yield from (((*types[:j], a, *types[j + 1 :]), p) for a, p in row.items())
        yield types, _rest(p for row in changes for p in row.values())

    def row(self, state: int, value: Evaluator) -> Row:
        """Return the chance of each next state, this one included."""
        layer, types = self.states[state]
        mask = sum(1 << site * (self.n - 1) + a - 1 for site, a in enumerate(types) if a)

        def chance(formula: sp.Expr) -> Any:
            found = value(self._spelled(formula), mask)
            if isinstance(value, ExactEvaluator) and value.is_negative(found):
                raise self.error("a fecundity or a probability is negative", state, value.at)
            return found

        try:
            process = self.environments[layer]
            if isinstance(value, ExactEvaluator) and isinstance(process, RuleProcess):
                for fecundity in process.fecundities:
                    chance(fecundity)
            updates = list(self._updates(layer, types, chance))
        except ZeroDivisionError:
            raise self.error("a probability divides by 0", state, getattr(value, "at", 0)) from None
        if isinstance(value, ExactEvaluator) and any(value.is_negative(p) for _, p in updates):
            raise self.error("the probabilities sum to more than 1", state, value.at)
        value.work += 2 * len(self.law) * sum(value.weight(p) for _, p in updates)
        moves = enumerate(value(q, 0) for q in self._chances[layer])
        return summed((self.number[g, y], p * q) for g, q in moves if q for y, p in updates)

    def error(self, fault: str, state: int, at: Any) -> ModelError:
        """Return the error for a fault in one state."""
        return ModelError(
            f"At {self.process.parameter} = {text(sp.S(at))}, {fault} where the sites hold "
            f"x = {brief(self.states[state][1])}. Choose a value nearer 0, or change the formula."
        )


def summed(chances: Any) -> Row:
    sums: Row = defaultdict(lambda: ZERO)
    for key, chance in chances:
        sums[key] = chance + sums[key]
    return {key: chance for key, chance in sums.items() if chance}


def _rest(chances: Any) -> Any:
    return sum((chance * -ONE for chance in chances), ONE)


def _independently(options: Sequence[Sequence[Any]], chance: Any) -> Iterator[tuple[Types, Any]]:
    outcomes = [((), chance)]
    for own in options:
        outcomes = [((*types, a), p * q) for types, p in outcomes for a, q in own if q]
    return iter(outcomes)
