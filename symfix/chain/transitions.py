"""One step of the chain, between representatives, straight from the written-out process."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from functools import cache
from math import comb, prod
from typing import Any

from symfix.algebra.exact import brief
from symfix.algebra.scalars import ONE, ZERO
from symfix.chain.budget import Budget
from symfix.chain.evaluation import Evaluator
from symfix.chain.states import States, mask
from symfix.chain.symmetry import symmetry_of
from symfix.costs import costs
from symfix.errors import TooLargeError
from symfix.process.games import CustomGame
from symfix.process.process import Process, RuleProcess
from symfix.templates.walk import depth

Group = list[int]  # twins of one type; the first stands for them all


class Transitions:
    """The transition probabilities, lumped by the symmetries that keep the sites' `marks`."""

    def __init__(self, process: Process, marks: Sequence[Hashable]) -> None:
        self.process, self.states = process, States(symmetry_of(process, marks))
        if isinstance(process, RuleProcess):
            _check_writing(process, len(self.states.groups(0)))
        self.e = cache(process.transmission)
        self.targets = cache(self._targets)
        self._possible = cache(self._is_possible)

    def nodes(self, state: int) -> list[Hashable]:
        """Return the nodes that hold A."""
        nodes = self.process.population.nodes
        return [node for site, node in enumerate(nodes) if state >> site & 1]

    def shown(self, state: int) -> str:
        """Return a state for an error message."""
        return brief(self.nodes(state))

    def from_one_mutant(self) -> list[int]:
        """Return the transient representatives that a single mutant can lead to, or refuse."""
        singles = (self.states.representative(1 << site) for site in range(self.states.size))
        return self.states.reached(singles, self.targets)

    def foresee(self, states: Sequence[int], budget: Budget) -> None:
        """Refuse at once a synchronous chain, in which any state may follow any, if it is large."""
        if self.process.synchronous:
            outcomes = (prod(len(group) + 1 for group in self.states.groups(x)) for x in states)
            budget.spend(0, 2e-5 * min(sum(outcomes), 10**12))

    def _is_possible(self, parent: int, child: int) -> bool:
        return bool(self.e(parent, child) != 0)

    def replacements(
        self, state: int, alike: bool
    ) -> Iterator[tuple[Group, list[tuple[int, int]]]]:
        """Yield each group, with the parents that can replace one of it and how many each means.

        Parents of the child's own type are left out unless `alike` is set.
        """
        groups = self.states.groups(state)
        for children in groups:
            child = children[0]
            parents = [(child, 1), *((twin, len(children) - 1) for twin in children[1:2])] * alike
            parents += [
                (group[0], len(group))
                for group in groups
                if group is not children and (alike or (state >> group[0] ^ state >> child) & 1)
            ]
            yield children, [(i, count) for i, count in parents if self._possible(i, child)]

    def _targets(self, state: int) -> list[int]:
        """Return states through which all that can follow `state` is reached."""
        if self.process.events is not None:
            return [self._after(state, alpha) for alpha, _ in self.process.events]
        if self.process.synchronous:
            return [state ^ 1 << group[0] for group in self.states.groups(state)]
        changes = self.replacements(state, alike=False)
        return [state ^ 1 << children[0] for children, parents in changes if parents]

    def replaced(self, state: int, value: Evaluator, alike: bool) -> list[tuple[Group, Any]]:
        """Return each group, with the chance that a given site of it is replaced."""
        return [
            (group, sum((value(self.e(i, group[0]), state) * n for i, n in parents), ZERO))
            for group, parents in self.replacements(state, alike)
            if parents
        ]

    def leaving(self, state: int, value: Evaluator) -> dict[int, Any]:
        """Return the probability of moving to each other representative."""
        if self.process.events is not None:
            moves = [(self._after(state, a), value(p, state)) for a, p in self.process.events]
        elif self.process.synchronous:
            moves = [(state, ONE)]
            for group, flip in self.replaced(state, value, alike=False):
                outcomes = [(mask(group[:n]), p) for n, p in _binomial(len(group), flip) if p]
                moves = [(y ^ flipped, p * q) for y, p in moves for flipped, q in outcomes]
        else:
            flips = self.replaced(state, value, alike=False)
            moves = [(state ^ 1 << group[0], flip * len(group)) for group, flip in flips]
        chances: dict[int, Any] = defaultdict(lambda: ZERO)
        for target, chance in moves:
            value.work += 2 * value.weight(chance)
            chances[self.states.representative(target)] += chance
        return {y: chance for y, chance in chances.items() if y != state and chance}

    def _after(self, state: int, alpha: Any) -> int:
        return mask(j for j in range(self.states.size) if state >> alpha.get(j, j) & 1)


def _check_writing(process: RuleProcess, classes: int) -> None:
    """Refuse a process whose payoffs and rule would take too long just to write out."""
    size, game = len(process.x), process.game
    terms = min(len(process.population.w), 4 * classes**2) * size ** depth(
        process.rule.transmission
    )
    terms += 0 if isinstance(game, CustomGame) else size ** (1 + depth(game.payoff))
    if terms > costs.chain_written_terms:
        raise TooLargeError(
            f"On {size} sites the nested sums of this rule and game have about {terms:,} terms; "
            f"the chain writes out at most {costs.chain_written_terms:,}. Use model.fixation(), or "
            "fewer sites."
        )


def _binomial(count: int, chance: Any) -> Iterator[tuple[int, Any]]:
    hits, misses, miss = [ONE], [ONE], chance * -ONE + ONE
    for _ in range(count):
        hits.append(hits[-1] * chance)
        misses.append(misses[-1] * miss)
    return ((n, hits[n] * misses[count - n] * comb(count, n)) for n in range(count + 1))
