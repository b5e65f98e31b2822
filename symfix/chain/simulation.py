r"""Estimating a fixation probability by simulation.

Counting the wins owes nothing to the theory. But x̂ ends at 1 or 0, so at any δ

    ρ = E[ξ̂] + E[Σ_t Δ̂_sel(x_t)],

the *identity* from which the paper's Theorem 1 starts. Its sum is of order δ, and varies far less
than a win does. What variance is left comes from how long both types stay common. That is measured
by the sum of the expected losses in x̂ (1 − x̂), whose mean is known: it is the value at the start.
So a multiple of that sum's excess is subtracted. Each half of the runs fits the multiple for the
other half, which keeps the estimate unbiased.

All this holds for any weights that sum to 1. The neutral π only makes the variance small, so a
wrong π could not give a wrong ρ.

The runs that win are the long ones, and carry most of the variance. A sample with few of them
therefore looks calmer than the process is. So both errors allow for a win that was not seen.
"""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from math import hypot, sqrt
from secrets import randbits
from typing import Any

import numpy as np
import sympy as sp

from symfix import memory
from symfix.algebra.arithmetic import FLOATS, Array
from symfix.algebra.exact import brief, whole_number
from symfix.chain.appearance import Layout, checked_start, on_member
from symfix.chain.chances import Chances, Formulas
from symfix.chain.draws import by_temperature, draws
from symfix.chain.runs import Experiment, Outcomes, batch
from symfix.chain.values import Values, with_numbers
from symfix.costs import costs, limits
from symfix.errors import ModelError, NoClosedFormError, SymfixError, TooLargeError
from symfix.populations.graph import Graph
from symfix.populations.regular import Regular
from symfix.populations.weighted import Arbitrary
from symfix.process.starts import checked_invader, reusable
from symfix.progress import progress, working
from symfix.results.estimate import Estimate

METHODS = ("auto", "identity", "counting")
Pi = Callable[[], Sequence[Mapping[Any, sp.Expr]]]  # π by node or by block, for each environment

_BATCH = 2_500  # runs in one task. A seed's result depends on this, and not on the executor
_FITTED_FROM = 200  # runs; from fewer, a fitted multiple would add more noise than it removes
_FEW = 10  # wins, or losses; with fewer the estimate is far from normal
_MOST_UNFINISHED = 0.01  # the share of a batch
_ROUNDING = 1e-13  # of the sums, which is all the error that is left at δ = 0


@working()
def simulate(
    process: Any,
    pi: Pi,
    at: Any,
    start: Any,
    runs: Any,
    invader: Any,
    seed: Any,
    executor: Any,
    method: Any,
    given: Any,
) -> Estimate:
    """Check the arguments of `Model.simulate`, and return its estimate."""
    runs = whole_number(runs, "runs", 2)
    seed = randbits(48) if seed is None else whole_number(seed, "seed", 0)
    if not isinstance(method, str) or method not in METHODS:
        raise ModelError(f"method is {brief(method)}; give one of {', '.join(map(repr, METHODS))}.")
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise ModelError(
            f"executor is {brief(executor)}; give one of concurrent.futures, a Dask client or None."
        )
    memory.require(100 * runs, f"Keeping {runs:,} runs", "Ask for fewer.")
    experiment = _experiment(
        process, None if method == "counting" else pi, at, start, invader, given
    )
    counts = [min(_BATCH, runs - done) for done in range(0, runs, _BATCH)]
    tasks = [
        partial(batch, experiment, *task)
        for task in zip(counts, np.random.SeedSequence(seed).spawn(len(counts)), strict=True)
    ]
    with progress("Simulating") as report, closing(_results(tasks, executor, report)) as results:
        parts = [_mostly_ended(outcomes, experiment) for outcomes in results]
    outcomes = Outcomes(*map(np.concatenate, zip(*parts, strict=True)))
    estimate = replace(_estimate(outcomes, experiment, method), seed=seed)
    for doubt in _doubts(outcomes):
        warnings.warn(doubt, RuntimeWarning, stacklevel=4)
    return estimate


def _experiment(
    process: Any, pi: Pi | None, at: Any, start: Any, invader: Any, given: Any
) -> Experiment:
    _check_process(process)
    invader = checked_invader(invader)
    process, start, values = with_numbers(process, reusable(start), at, given, "A simulation")
    population, start = process.population, checked_start(start, process)
    layers = getattr(process, "environments", [process])
    environments = [Formulas.of(on_member(layer), values) for layer in layers]
    layout = Layout.of(population, environments[0].size)
    at = values[process.parameter]
    placed = draws(layout.placed(start, population), layout, process.parameter, at, float)
    law, *switches = _floats(
        [getattr(process, "law", [1]), *getattr(process, "chances", [[1]])], values
    )
    with np.errstate(all="ignore"):
        first = [
            (law[n] * p, n, drawn)
            for n, formulas in enumerate(environments)
            for p, drawn in placed or by_temperature(Chances(formulas, FLOATS), invader)
        ]
    weights = np.full((len(law), len(layout.blocks)), 1 / len(layout.blocks))
    if pi is not None and not isinstance(population, Regular):  # the cycle's π is even
        names = population.nodes if isinstance(population, Graph) else layout.blocks
        with suppress(TooLargeError):
            found = _floats([[own.get(name, 0) for name in names] for own in pi()], values)
            weights = found if np.allclose(found.sum(axis=1), 1, 1e-12, 0) else weights
    patience = costs.chain_share * limits.seconds
    return Experiment(environments, np.array(switches), weights, first, invader, patience)


def _check_process(process: Any) -> None:
    population = process.population
    if process.types > 2:
        raise ModelError(
            f"Fixation is about two types, and the game has {process.types}. Give a 2×2 part of it."
        )
    if isinstance(population, Arbitrary) or (isinstance(population, Regular) and population.d != 2):
        raise NoClosedFormError(
            f"{population} stands for many graphs, and a simulation runs on one. Build a model of "
            f"{population.a_member}."
        )


def _floats(rows: Sequence[Sequence[Any]], values: Values) -> Array:
    return np.array([[float(sp.S(entry).xreplace(values)) for entry in row] for row in rows])


def _results(
    tasks: Sequence[Callable[..., Outcomes]], executor: Any, report: Callable[[float], None]
) -> Any:
    """Yield the outcomes in order. If that is cut short, cancel the rest."""
    if executor is None:
        for n, task in enumerate(tasks):
            yield task(lambda done, n=n: report((n + done) / len(tasks)))
        return
    futures: list[Any] = []
    try:
        futures.extend(executor.submit(task) for task in tasks)
        for n, future in enumerate(futures, 1):
            yield future.result()
            report(n / len(tasks))
    except BaseException as error:
        for future in futures:
            with suppress(Exception):  # a lost cluster cannot be told
                future.cancel()
        if isinstance(error, SymfixError) or not isinstance(error, Exception):
            raise
        raise SymfixError(
            f"The executor failed with {brief(error)}. Check its workers, and that they have this "
            "version of symfix; or simulate without one."
        ) from error


def _mostly_ended(outcomes: Outcomes, experiment: Experiment) -> Outcomes:
    count, ended = len(outcomes.end), outcomes.wins + outcomes.losses
    if count - ended > _MOST_UNFINISHED * count:
        raise TooLargeError(
            f"{experiment.environments[0].where}, {count - ended:,} of {count:,} runs did not end "
            f"within the work that sf.limits.seconds allows; the invader won "
            f"{outcomes.wins:,} of the other {ended:,}. The two "
            "types may coexist for very long here. Raise the limit, or choose a value nearer 0."
        )
    return outcomes


def _estimate(outcomes: Outcomes, experiment: Experiment, method: str) -> Estimate:
    found = {"counting": _by_counting(outcomes), "identity": _by_identity(outcomes, experiment)}
    method = min(found, key=lambda name: found[name][1]) if method == "auto" else method
    (value, error), runs = found[method], len(outcomes.end)
    unfinished = runs - outcomes.wins - outcomes.losses
    return Estimate(value, error + unfinished / runs, runs, method, unfinished=unfinished)


def _doubts(outcomes: Outcomes) -> Iterator[str]:
    runs, wins, losses = len(outcomes.end), outcomes.wins, outcomes.losses
    if unfinished := runs - wins - losses:
        yield (
            f"{unfinished:,} of {runs:,} runs did not end, and the error covers any outcome of "
            "theirs. Raise sf.limits.seconds to wait longer."
        )
    if min(wins, losses) < _FEW:
        yield (
            f"The invader won {wins:,} of {runs:,} runs. With fewer than {_FEW} "
            f"{'wins' if wins <= losses else 'losses'} the standard error is only a rough guide. "
            "Ask for more runs, or for the chain's digits."
        )


def _by_counting(outcomes: Outcomes) -> tuple[float, float]:
    """Return the share of wins. Its error counts two more wins and losses, so it is never 0."""
    runs, wins = len(outcomes.end), float(outcomes.end.sum())
    share = (wins + 2) / (runs + 4)
    return wins / runs, sqrt(share * (1 - share) / runs)


def _by_identity(outcomes: Outcomes, experiment: Experiment) -> tuple[float, float]:
    neutral, variety = experiment.moments()
    drift, excess = outcomes.drift.copy(), outcomes.fading - variety
    if len(drift) >= _FITTED_FROM:
        for own in 0, 1:
            other = excess[1 - own :: 2] - excess[1 - own :: 2].mean()
            if (spread := (other**2).mean()) > _ROUNDING**2:
                drift[own::2] -= (
                    (other * outcomes.drift[1 - own :: 2]).mean() / spread * excess[own::2]
                )
    seen = drift.std(ddof=1) / sqrt(len(drift))
    return float(neutral + drift.mean()), hypot(seen, _unseen(outcomes)) + _ROUNDING


def _unseen(outcomes: Outcomes) -> float:
    """Return what one more run of the rarer outcome could do to the identity's mean.

    Such a run crosses from one end to the other, so its losses in x̂ (1 − x̂) sum to about 1, and the
    sample shows how much drift goes with those. The allowance fades as such runs are seen. If none
    was, selection may act in states that no run has met, and nothing is known beyond the count.
    """
    rarer, fading = min(outcomes.wins, outcomes.losses), np.abs(outcomes.fading).sum()
    if not (rarer and fading):
        return _by_counting(outcomes)[1]
    return float(np.abs(outcomes.drift).sum() / fading / len(outcomes.end) / sqrt(1 + rarer))
