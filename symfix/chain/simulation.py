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
"""

import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing, suppress
from functools import partial
from math import sqrt
from secrets import randbits
from typing import Any

import numpy as np
import sympy as sp

from symfix import memory
from symfix.algebra.arithmetic import FLOATS, Array
from symfix.algebra.exact import brief, whole_number
from symfix.chain.appearance import Layout, checked_start, on_member
from symfix.chain.chances import Chances, Formulas, Values, numbers_in
from symfix.chain.draws import by_temperature, draws
from symfix.chain.runs import Experiment, Outcomes, batch
from symfix.costs import costs, limits
from symfix.errors import ModelError, NoClosedFormError, TooLargeError
from symfix.populations.graph import Graph, as_graph
from symfix.populations.regular import Regular
from symfix.process.starts import checked_invader, reusable
from symfix.progress import progress, working
from symfix.results.estimate import Estimate

METHODS = ("auto", "identity", "counting")
Pi = Callable[[], Sequence[Mapping[Any, sp.Expr]]]  # π by node or by block, for each environment

_BATCH = 2_500  # runs in one task. A seed's result depends on this, and not on the executor
_FITTED_FROM = 200  # runs; from fewer, a fitted multiple would add more noise than it removes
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
    found = {"identity": _by_identity(outcomes, experiment), "counting": _by_counting(outcomes)}
    method = min(found, key=lambda name: found[name][1]) if method == "auto" else method
    value, error = found[method]
    if unfinished := runs - int(outcomes.has_ended.sum()):
        warnings.warn(
            f"{unfinished:,} of {runs:,} runs did not end, and the error covers any outcome of "
            "theirs. Raise sf.limits.seconds to wait longer.",
            RuntimeWarning,
            stacklevel=4,
        )
    return Estimate(value, error + unfinished / runs, runs, method, seed, unfinished)


def _experiment(
    process: Any, pi: Pi | None, at: Any, start: Any, invader: Any, given: Any
) -> Experiment:
    _check_process(process, given)
    is_cycle = isinstance(process.population, Regular)
    start, invader = reusable(start), checked_invader(invader)
    values = numbers_in(process, checked_start(start, process), at, given, "A simulation")
    if not process.population.size.is_Integer:
        process = process.each(partial(_sized, values=values))
    population, start = process.population, checked_start(start, process)
    layers = getattr(process, "environments", [process])
    environments = [Formulas.of(on_member(layer), values) for layer in layers]
    layout = Layout.of(population, environments[0].size)
    placed = draws(layout.placed(start, population), layout, process.parameter, values, float)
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
    if pi is not None and not is_cycle:  # whose π is even
        names = population.nodes if isinstance(population, Graph) else layout.blocks
        with suppress(TooLargeError):
            found = _floats([[own.get(name, 0) for name in names] for own in pi()], values)
            weights = found if np.allclose(found.sum(axis=1), 1, 1e-12, 0) else weights
    patience = costs.chain_share * limits.seconds
    return Experiment(environments, np.array(switches), weights, first, invader, patience)


def _check_process(process: Any, given: Any) -> None:
    population = process.population
    if process.types > 2:
        raise ModelError(
            f"Fixation is about two types, and the game has {process.types}. Give a 2×2 part of it."
        )
    has_members = hasattr(population, "resized") or getattr(population, "d", None) == 2
    if not isinstance(population, Graph) and not (
        has_members and (given or population.size.is_Integer)
    ):
        raise NoClosedFormError(
            f"{population} stands for many graphs, and a simulation runs on one. Build a model of "
            "a member, family.graph(...)."
        )


class _Sizes(dict[sp.Expr, sp.Expr]):
    """Values of symbols, which also give the value of any size that is written in them."""

    def get(self, size: sp.Expr, default: Any = None) -> sp.Expr:
        return size.xreplace(dict(self))


def _sized(process: Any, values: Values) -> Any:
    """Return the process on the member of its family that has these sizes."""
    family = process.population
    if not isinstance(family, Regular):
        return process.resized(_Sizes(values))
    member = family.graph(**{symbol.name: values[symbol] for symbol in family.symbols})
    return process.on(as_graph(member, "weight"))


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
    except BaseException:
        for future in futures:
            future.cancel()
        raise


def _mostly_ended(outcomes: Outcomes, experiment: Experiment) -> Outcomes:
    count, ended = len(outcomes.end), int(outcomes.has_ended.sum())
    if count - ended > _MOST_UNFINISHED * count:
        raise TooLargeError(
            f"{experiment.environments[0].where}, {count - ended:,} of {count:,} runs did not end "
            f"within the work that sf.limits.seconds allows; the invader won "
            f"{int(outcomes.end[outcomes.has_ended].sum()):,} of the other {ended:,}. The two "
            "types may coexist for very long here. Raise the limit, or choose a value nearer 0."
        )
    return outcomes


def _by_counting(outcomes: Outcomes) -> tuple[float, float]:
    """Return the share of wins. Its error counts one more win and loss, so that it is never 0."""
    runs, wins = len(outcomes.end), float(outcomes.end.sum())
    share = (wins + 1) / (runs + 2)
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
    return float(neutral + drift.mean()), float(drift.std(ddof=1) / sqrt(len(drift)) + _ROUNDING)
