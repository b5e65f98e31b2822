r"""The chain of a population with a definite number of sites (Section 3).

From the start ξ, the sojourn time t_ξ(x) is the expected number of visits to the state x:

    t_ξ(x) = δ_ξx + Σ_y t_ξ(y) P_{y→x},        and 0 in all-A and all-B.                  (14)

The amended chain goes from all-A or all-B back to ξ with probability u (15). As u → 0 its
stationary distribution tends to ρ_A and ρ_B on those two states (16, 17), and elsewhere its
derivative in u is t_ξ (18–20; Proposition 1). So the derivative of a stationary mean is the sum
along a trajectory (21, 22; Corollary 1). Given that both types are present, the limit is the
rare-mutation conditional distribution, t_ξ normalised (26, 27; Corollary 2).
"""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import sympy as sp

from symfix.algebra.exact import as_positive, brief, exact, whole_number
from symfix.algebra.scalars import ONE, Scalar, scalar, tidy
from symfix.chain.appearance import Layout, appearance, chances_at, checked_start, on_member
from symfix.chain.chain import Chain, State
from symfix.chain.digits import Asked, finite_balls, with_digits
from symfix.chain.evaluation import checked_at
from symfix.chain.exact import ExactChain
from symfix.chain.expanded import SeriesChain, never_fixes
from symfix.chain.expansions import checked_order, expansion
from symfix.chain.plain import PlainChain
from symfix.chain.transitions import Transitions
from symfix.costs import costs
from symfix.errors import ModelError, TooLargeError
from symfix.process.process import Process
from symfix.process.starts import Start, checked_invader, reusable
from symfix.results.expansion import Expansion
from symfix.results.text import for_console


class FiniteChain(Chain):
    """The chain on 2^N states, of which it visits one for each orbit that can be reached."""

    def __init__(self, process: Process) -> None:
        population = process.population
        size = int(population.size)
        if size > costs.chain_sites:
            raise TooLargeError(
                f"The chain on {size} sites has 2^{size} states; even with symmetry the limit is "
                f"{costs.chain_sites} sites. Use model.fixation(), or a smaller population."
            )
        self._given, self._process = process, on_member(process)
        self._layout = Layout.of(population, size)
        self._lumped_by = lru_cache(maxsize=4)(lambda marks: Transitions(self._process, marks))
        self._steps = self._lumped_by(self._layout.marks())
        if size > costs.cube_sites:  # refuse now if even one mutant leads to too many states
            self._steps.from_one_mutant()

    def __repr__(self) -> str:
        return for_console(f"Chain({self._given})")

    def _start(self, start: Any) -> Start:
        return self._layout.placed(checked_start(start, self._given), self._given.population)

    def _goal(self, invader: str) -> int:
        return self._steps.states.all_A if checked_invader(invader) == "A" else 0

    def _exact(self, steps: Transitions, at: Any, *starts: tuple[Start, str]) -> ExactChain:
        firsts = [appearance(start, invader, steps, self._layout) for start, invader in starts]
        at = checked_at(at, self._process.parameter)
        for start, _ in starts:  # before lumping can hide a negative one
            chances_at(start, self._process.parameter, at)
        return ExactChain(steps, firsts, at)

    def _balls(self, asked: Asked) -> Any:
        return finite_balls(asked, self._steps, self._layout, self._start(asked.start))

    def _series(self, start: Any, invader: str, order: int) -> SeriesChain:
        first = appearance(self._start(start), invader, self._steps, self._layout)
        return SeriesChain.lumped(self._steps, first, order)

    def _time(self, found: list[Scalar], quantity: str, start: Any, invader: str) -> Expansion:
        checked = checked_start(start, self._given)
        return expansion(found, quantity, self._given, checked, invader=invader)

    def abundance(self, u: Any, **options: Any) -> Any:
        return PlainChain(self._given).abundance(u, **options)

    def coefficients(
        self, start: Any = "uniform", *, order: int = 1, invader: str = "A"
    ) -> tuple[sp.Expr, ...]:
        order, goal = whole_number(order, "order", 0), self._goal(invader)
        found = self._series(start, invader, order).fixation(goal)
        return tuple(tidy(coefficient, self._process.structure) for coefficient in found)

    @with_digits
    def fixation(self, start: Any = "uniform", *, invader: str = "A", at: Any = None) -> sp.Expr:
        goal = self._goal(invader)
        chain = self._exact(self._steps, at, (self._start(start), invader))
        return chain.in_sympy(chain.mean(chain.absorbed(goal)))[0]

    @with_digits
    def fixation_time(
        self,
        start: Any = "uniform",
        *,
        invader: str = "A",
        at: Any = None,
        order: int | None = None,
    ) -> Any:
        goal, start = self._goal(invader), reusable(start)
        if order is not None:
            found = self._series(start, invader, checked_order(order, at)).fixation_time(goal)
            return self._time(found, "fixation_time", start, invader)
        chain = self._exact(self._steps, at, (self._start(start), invader))
        [overall], *by_state = chain.expected(
            [*chain.firsts, *chain.units()], [chain.absorbed(goal)]
        )
        if not overall:
            raise never_fixes()
        rho = {x: value for x, [value] in zip(chain.moves, by_state, strict=True)}
        return chain.in_sympy(chain.weighted((chain.mean(rho), ONE / overall)))[0]

    @with_digits
    def absorption_time(
        self, start: Any = "uniform", *, at: Any = None, order: int | None = None
    ) -> Any:
        if order is not None:
            series = self._series(start := reusable(start), "A", checked_order(order, at))
            return self._time(series.absorption_time(), "absorption_time", start, "A")
        chain = self._exact(self._steps, at, (self._start(start), "A"))
        return chain.in_sympy(chain.mean(dict.fromkeys(chain.moves, ONE)))[0]

    def _listing(self, *starts: Start) -> Transitions:
        """Return the steps, lumped only by the symmetries that keep the starts as well."""
        if (size := self._steps.states.size) > costs.chain_listed_sites:
            raise TooLargeError(
                f"This answer has an entry for each of 2^{size} states; the limit is "
                f"{costs.chain_listed_sites} sites. fixation, fixation_time and absorption_time "
                "need no such list."
            )
        return self._lumped_by(self._layout.marks(*starts))

    def _by_state(
        self, steps: Transitions, chain: ExactChain, values: Mapping[int, Scalar], scale: Scalar
    ) -> dict[State, sp.Expr]:
        """Share each representative's value, times `scale`, equally among its images."""
        images: dict[int, list[int]] = {}
        shares: dict[int, list[tuple[Scalar, Scalar]]] = {}
        for x, value in values.items():
            orbit = steps.states.orbit(x)
            images[min(orbit)] = orbit
            shares.setdefault(min(orbit), []).append((value, scale / len(orbit)))
        written = chain.in_sympy(*(chain.weighted(*pairs) for pairs in shares.values()))
        found = {y: value for x, value in zip(images, written, strict=True) for y in images[x]}
        states = sorted({*range(1, steps.states.all_A), *found})
        return {frozenset(steps.nodes(x)): found.get(x, sp.S.Zero) for x in states}

    def _visits(self, start: Any, at: Any, normalised: bool) -> dict[State, sp.Expr]:
        steps = self._listing(checked := self._start(start))
        chain = self._exact(steps, at, (checked, "A"))
        [visits] = chain.visits()
        overall = chain.weighted(*((t, ONE) for t in visits.values())) if normalised else ONE
        return self._by_state(steps, chain, visits, ONE / overall)

    def sojourn_times(self, start: Any = "uniform", *, at: Any = None) -> dict[State, sp.Expr]:
        return self._visits(start, at, normalised=False)

    def rmc(self, start: Any = "uniform", *, at: Any = None) -> dict[State, sp.Expr]:
        return self._visits(start, at, normalised=True)

    def stationary(
        self, start: Any, u: Any, start_B: Any = None, *, at: Any = None
    ) -> dict[State, sp.Expr]:
        parameter = self._process.parameter
        rate = _checked_rate(exact(u, "u").xreplace({parameter: checked_at(at, parameter)}))
        starts = [(self._start(start), "A")]
        starts += [] if start_B is None else [(self._start(start_B), "B")]
        steps = self._listing(*(checked for checked, _ in starts))
        chain, all_A = self._exact(steps, at, *starts), steps.states.all_A
        visits = chain.visits()
        after_B, after_A = visits[0], visits[-1]
        up = chain.weighted(*((after_B[x], p) for x, p in chain.absorbed(all_A).items()))
        down = chain.weighted(*((after_A[x], p) for x, p in chain.absorbed(0).items()))
        if not (up or down):
            raise ModelError(
                "Neither type can invade the other from these starts, so the amended chain has "
                "many stationary distributions. Choose other starts."
            )
        # The flows between all-B and all-A balance, and each restart brings its sojourn times.
        weights = {0: down, all_A: up} | {
            x: chain.weighted((after_B[x], rate * down), (after_A[x], rate * up))
            for x in chain.moves
        }
        overall = chain.weighted(*((weight, ONE) for weight in weights.values()))
        return self._by_state(steps, chain, weights, ONE / overall)


def _checked_rate(rate: sp.Expr) -> Scalar:
    if as_positive(rate).is_nonpositive or as_positive(rate - 1).is_positive:
        raise ModelError(
            f"u is {brief(rate)}, but it is the probability of a restart: give 0 < u ≤ 1, or a "
            "symbol. For the limit u → 0, use rmc."
        )
    return scalar(rate)
