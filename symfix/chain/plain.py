"""The chain with no lumping, for mutation, more than two types, and switching environments.

A state is the environment and the type at each site. Without mutation, all the states of one type
are merged into one that absorbs. With mutation nothing absorbs, and a stationary mean is a ratio:
the expected sum over one excursion from a state back to it, divided by the excursion's length.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import combinations, product
from math import prod
from typing import Any, NoReturn

import networkx as nx
import sympy as sp

from symfix.algebra.exact import whole_number
from symfix.algebra.scalars import ONE, Scalar, tidy
from symfix.algebra.taylor import divided
from symfix.chain.appearance import Layout, chances_at, checked_start
from symfix.chain.budget import Budget
from symfix.chain.chain import Chain
from symfix.chain.digits import Asked, ever_finer, with_digits
from symfix.chain.elimination import expected
from symfix.chain.evaluation import Evaluator, ExactEvaluator, checked_at
from symfix.chain.expanded import SeriesChain, never_fixes, series_budget
from symfix.chain.expansions import checked_order, expansion
from symfix.chain.listed import BallEvaluator, Eliminated
from symfix.chain.plain_steps import PlainSteps, Row, summed
from symfix.chain.series import SeriesEvaluator
from symfix.costs import costs
from symfix.errors import FixationAxiomError, ModelError, NoClosedFormError, TooLargeError
from symfix.process.mutation import as_mutation, type_number
from symfix.process.process import AnyProcess
from symfix.process.starts import Mutants, Start, checked_invader, no_temperature, reusable
from symfix.results.text import for_console

_LOST, _FIXED = -1, -2  # the absorbing states, from the invader's side


class _AtValue:
    """What `SeriesChain` gives as series, at one value of δ."""

    def __init__(self, moves: Mapping[int, Row], first: Row, budget: Budget) -> None:
        self._moves, self._first, self._budget = moves, first, budget
        graph = nx.DiGraph({x: list(row) for x, row in moves.items()})
        graph.add_edges_from([(_LOST, "end"), (_FIXED, "end")])
        if moves.keys() - nx.ancestors(graph, "end"):
            raise FixationAxiomError(
                "At this value some states are never left for good, so the process has no single "
                "outcome. Choose a value nearer 0."
            )

    def mean(self, reward: Row) -> list[Scalar]:
        return expected(self._moves, [self._first], [reward], self._budget)[0]

    def _entering(self, goal: int) -> Row:
        return {x: row[goal] for x, row in self._moves.items() if goal in row}

    def fixation(self, goal: int) -> list[Scalar]:
        return self.mean(self._entering(goal))

    def absorption_time(self) -> list[Scalar]:
        return self.mean(dict.fromkeys(self._moves, ONE))

    def fixation_time(self, goal: int) -> list[Scalar]:
        starts = [self._first, *({x: ONE} for x in self._moves)]
        [overall], *rho = expected(self._moves, starts, [self._entering(goal)], self._budget)
        if not overall:
            raise never_fixes()
        return divided(
            self.mean({x: p for x, [p] in zip(self._moves, rho, strict=True)}), [overall]
        )


Solved = SeriesChain | _AtValue


class PlainChain(Chain):
    """The chain on every state. Each question costs as much as their number."""

    def __init__(self, process: AnyProcess) -> None:
        size = process.population.size
        if not size.is_Integer:
            raise NoClosedFormError(
                "This chain lists its states, so it needs one graph, or a number for each size of "
                f"{process.population}."
            )
        self._process, layers = process, len(getattr(process, "law", [1]))
        if size > 64 or layers * process.types**size > costs.chain_states:
            raise TooLargeError(
                f"With mutation, switching or more than two types the chain lists all {layers} × "
                f"{process.types}^{size} states; sf.limits.sets allows {costs.chain_states:,.0f}. "
                "Use the model's expansion, or a smaller population."
            )

    def __repr__(self) -> str:
        return for_console(f"Chain({self._process})")

    def _solve(
        self,
        steps: PlainSteps,
        ends: Mapping[int, int],
        first: Mapping[int, sp.Expr],
        question: Callable[[Solved], list[Scalar]],
        at: Any,
        order: int | None,
        values: Any = None,
    ) -> Any:
        """Answer at a value, as a ball if all `values` are given, or as Taylor coefficients.

        A step into one of the `ends` stops.
        """
        transient = [x for x in range(len(steps.states)) if x not in ends or x in first]
        if order is None:
            budget = Budget(len(transient), "Give numbers for some symbols, or use order=.")
            exact = ExactEvaluator(steps.bits, checked_at(at, self._process.parameter), budget)
        else:
            budget = series_budget(len(transient), order)
            series = SeriesEvaluator(steps.bits, order, budget)
        outcomes = steps.n ** len(steps.x) if self._process.synchronous else 1
        budget.spend(0, 2e-5 * outcomes * len(transient))

        def evaluated(value: Evaluator) -> tuple[dict[int, Row], Row]:
            moves = {}
            for x in transient:
                row = summed((ends.get(y, y), p) for y, p in steps.row(x, value).items())
                moves[x] = {y: p for y, p in row.items() if y != x}
                value.report(len(transient) - len(moves))
            return moves, {x: value(p, 0) for x, p in first.items()}

        if order is not None:
            return question(SeriesChain(*evaluated(series), series, budget))
        if values is not None:
            balls = BallEvaluator(steps.bits, at, budget, values)
            return question(Eliminated(*evaluated(balls)))  # type: ignore[arg-type]
        [answer] = question(_AtValue(*exact.settled(lambda: evaluated(exact)), budget))
        return exact.in_sympy(answer)

    def abundance(
        self,
        u: Any,
        *,
        bias: Any = None,
        type: str | int = "A",
        spontaneous: bool = False,
        at: Any = None,
        order: int | None = None,
    ) -> Any:
        process, row = self._process, type_number(type, self._process.types)
        mutation = as_mutation(u, bias, spontaneous, process.types, process)
        order = None if order is None else checked_order(order, at)
        steps = PlainSteps(process, mutation)
        # Fresh draws can fill the population with any type that has a chance.
        common = steps.value_of(next(a for a, p in enumerate(mutation.bias) if p != 0))
        home = steps.number[0, (common,) * len(steps.x)]
        frequency = {
            x: ONE * types.count(steps.value_of(row)) / len(types)
            for x, (_, types) in enumerate(steps.states)
        }

        def ratio(chain: Solved) -> list[Scalar]:
            return divided(chain.mean(frequency), chain.absorption_time())

        found = self._solve(steps, {home: _LOST}, {home: sp.S.One}, ratio, at, order)
        if order is None:
            return found
        named = "AB"[row] if process.types == 2 else row
        options = {
            "u": mutation.u,
            "bias": mutation.bias,
            "type": named,
            "spontaneous": spontaneous,
        }
        return expansion(
            found, "abundance", replace(process, mutation=mutation), None, None, **options
        )

    def _from(
        self,
        start: Any,
        invader: str,
        question: Any,
        at: Any,
        order: int | None,
        values: Any = None,
    ) -> tuple[Any, Start]:
        process = self._process
        if process.types > 2:
            raise ModelError(
                f"This question is about two types, and the game has {process.types}. Give a 2×2 "
                "part of the matrix, or ask for abundance(u)."
            )
        checked, own = checked_start(start, process), int(checked_invader(invader) == "A")
        chances_at(checked, process.parameter, checked_at(at, process.parameter))
        steps, first = PlainSteps(process, None), defaultdict(list)
        for layer, q in enumerate(steps.law):
            for sites, p in self._configurations(checked, steps.deaths(layer, 1 - own)):
                types = tuple(own if site in sites else 1 - own for site in range(len(steps.x)))
                first[steps.number[layer, types]].append(q * p)
        ends = {
            x: _FIXED if own in types else _LOST
            for x, (_, types) in enumerate(steps.states)
            if len(set(types)) == 1
        }
        chances = {x: sp.Add(*parts) for x, parts in first.items()}
        return self._solve(steps, ends, chances, question, at, order, values), checked

    def _balls(self, asked: Asked) -> Any:
        question, at = lambda chain: asked.of(chain, _FIXED), asked.values[self._process.parameter]
        answer = partial(self._from, asked.start, asked.invader, question, at, None, asked.values)
        return ever_finer(asked, lambda: answer()[0])

    def _configurations(self, start: Start, deaths: list[sp.Expr]) -> Iterator[tuple[Any, sp.Expr]]:
        population, size = self._process.population, len(deaths)
        if start.is_temperature:
            if not any(deaths):
                raise no_temperature()
            yield from (({site}, d / sp.Add(*deaths)) for site, d in enumerate(deaths))
        layout = Layout.of(population, size)
        for p, placement in layout.placed(start, population).mixture:
            if not isinstance(placement, Mutants):
                yield set(placement), p
                continue
            draws = []
            for block, k in placement.counts:
                if not k.is_Integer:
                    raise ModelError(f"The chain lists its states, so {placement} needs a number.")
                pool = [n for n, own in enumerate(layout.blocks) if block in (None, own)]
                draws.append(list(combinations(pool, k)))
            share = p / prod(map(len, draws))
            yield from ((set().union(*parts), share) for parts in product(*draws))

    @with_digits
    def fixation(self, start: Any = "uniform", *, invader: str = "A", at: Any = None) -> sp.Expr:
        return self._from(start, invader, lambda chain: chain.fixation(_FIXED), at, None)[0]

    def coefficients(
        self, start: Any = "uniform", *, order: int = 1, invader: str = "A"
    ) -> tuple[sp.Expr, ...]:
        order = whole_number(order, "order", 0)
        found, _ = self._from(start, invader, lambda chain: chain.fixation(_FIXED), None, order)
        return tuple(tidy(value, self._process.structure) for value in found)

    def _time(self, name: str, question: Any, start: Any, invader: str, at: Any, order: Any) -> Any:
        order = None if order is None else checked_order(order, at)
        found, checked = self._from(reusable(start), invader, question, at, order)
        if order is None:
            return found
        return expansion(found, name, self._process, checked, invader=invader)

    @with_digits
    def fixation_time(
        self,
        start: Any = "uniform",
        *,
        invader: str = "A",
        at: Any = None,
        order: int | None = None,
    ) -> Any:
        return self._time(
            "fixation_time", lambda chain: chain.fixation_time(_FIXED), start, invader, at, order
        )

    @with_digits
    def absorption_time(
        self, start: Any = "uniform", *, at: Any = None, order: int | None = None
    ) -> Any:
        return self._time(
            "absorption_time", lambda chain: chain.absorption_time(), start, "A", at, order
        )

    def _lists_states(self, *_: Any, **__: Any) -> NoReturn:
        raise ModelError(
            "A state is listed as the set of sites that hold A, which says too little with "
            "switching or more than two types. Ask for fixation, a time, or abundance."
        )

    sojourn_times = rmc = stationary = _lists_states
