r"""Runs of the process, many at once as the columns of an array.

Along each run two things are summed, from the chances of each step and not from its outcome: the
expected change in x̂ = Σ_i π_i x_i, and that in x̂ (1 − x̂). Here x marks the invader. `simulation`
makes an estimate of these sums.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from symfix.algebra.arithmetic import FLOATS, Array
from symfix.chain.chances import Chances, Formulas
from symfix.chain.draws import Drawn
from symfix.costs import costs

_WIDTH = 2**14  # numbers in the array of states, so that it stays in the cache


@dataclass(frozen=True)
class Experiment:
    """All that a worker needs. There is one environment, or several if the population switches."""

    environments: Sequence[Formulas]
    switches: Array  # the chance of each next environment, by the present one
    pi: Array  # a row for each environment, which sums to 1
    first: Sequence[tuple[float, int, Drawn]]  # the chance of each environment and placement
    invader: str
    patience: float  # in nominal seconds, during which no run ends

    def moments(self) -> tuple[float, float]:
        """Return the means of x̂ and of x̂ (1 − x̂) at the start."""
        mean = square = 0.0
        for chance, layer, drawn in self.first:
            pools = [(self.pi[layer, list(pool)], k) for pool, k in drawn if k]
            own = sum(k * pi.mean() for pi, k in pools)
            variance = sum(k * pi.var() * (len(pi) - k) / max(len(pi) - 1, 1) for pi, k in pools)
            mean, square = mean + chance * own, square + chance * (own**2 + variance)
        return mean, mean - square


class Outcomes(NamedTuple):
    """An entry for each run."""

    end: Array  # x̂ when it stopped: 1 or 0, if it ended
    drift: Array  # the sum of the expected changes in x̂
    fading: Array  # the sum of the expected losses in x̂ (1 − x̂), and what was left of that
    has_ended: Array

    @property
    def wins(self) -> int:
        """The number of runs in which the invader took over."""
        return int(self.end[self.has_ended].sum())

    @property
    def losses(self) -> int:
        """The number of runs in which it died out."""
        return int(self.has_ended.sum()) - self.wins


def _chosen(chances: Array, thresholds: Array) -> Array:
    """Return for each column the first row at which the chances add up to more than a threshold."""
    return np.count_nonzero(np.cumsum(chances, axis=0) <= thresholds, axis=0)


class _Environment:
    """Makes one step from each state. An idle step is skipped, unless the environment moves on."""

    def __init__(self, experiment: Experiment, layer: int) -> None:
        from scipy.sparse import csr_array

        self.formulas = experiment.environments[layer]
        self._chances, self._invader = Chances(self.formulas, FLOATS), experiment.invader
        self._skips = len(experiment.environments) == 1
        # Sparse products round alike on any number of threads, which BLAS need not.
        self._pi, self._squares = csr_array(experiment.pi), csr_array(experiment.pi**2)

    def step(self, x: Array, random: np.random.Generator) -> tuple[Array, Array]:
        """Change x. Return the means of the change in each x̂, and of its square."""
        types, chances, columns = x if self._invader == "A" else 1 - x, self._chances, x.shape[1]
        states, parents = chances.states(types), self.formulas.parents
        p = chances.flips(states) if parents is None else chances.events(states)
        moving = p.sum(axis=0)
        if (is_faulty := chances.is_invalid(states) | ~np.isfinite(moving)).any():
            raise chances.refusal(types[:, is_faulty.argmax()])
        if self._skips and (is_stuck := moving <= 0).any():
            raise self.formulas.trap(types[:, is_stuck.argmax()])
        if self.formulas.synchronous:
            mean = self._pi @ (p * (1 - 2 * x))
            np.abs(x - (random.random(x.shape) < p), out=x)
            return mean, mean**2 + self._squares @ (p * (1 - p))
        scale = moving if self._skips else 1
        chosen = _chosen(p, random.random(columns) * scale)
        moved = np.flatnonzero(chosen < len(p))
        if parents is None:
            mean, square = self._pi @ (p * (1 - 2 * x)), self._squares @ p
            x[chosen[moved], moved] = 1 - x[chosen[moved], moved]
        else:
            changes = np.stack([self._pi @ (x[alpha] - x) for alpha in parents], axis=1)
            mean, square = (changes * p).sum(axis=1), (changes**2 * p).sum(axis=1)
            x[:, moved] = x[parents[chosen[moved]].T, moved]
        return mean / scale, square / scale


class _Pool:
    """The runs under way. When one ends, the next takes its column."""

    def __init__(self, experiment: Experiment, count: int, seed: Any) -> None:
        from scipy.sparse import csr_array

        self.experiment, self.random = experiment, np.random.default_rng(seed)
        self.outcomes = Outcomes(*(np.zeros(count, kind) for kind in (float, float, float, bool)))
        layers, self.size = experiment.pi.shape
        self._environments = [_Environment(experiment, layer) for layer in range(layers)]
        self._pi = csr_array(experiment.pi)
        chances = np.array([chance for chance, *_ in experiment.first])
        self._placements = self.random.choice(len(chances), count, p=chances / chances.sum())
        self.begun = min(count, max(_WIDTH // self.size, 16))
        self.runs, self.layers = np.arange(self.begun), np.zeros(self.begun, int)
        self.x = np.zeros((self.size, self.begun))
        for column in range(self.begun):
            self._begin(column, column)

    def _begin(self, column: int, run: int) -> None:
        _, self.layers[column], drawn = self.experiment.first[self._placements[run]]
        self.runs[column], self.x[:, column] = run, 0
        for pool, k in drawn:
            picks = (
                [self.random.integers(len(pool))]
                if k == 1
                else self.random.permutation(len(pool))[:k]
            )
            for pick in picks:
                self.x[pool[pick], column] = 1

    def step(self) -> None:
        """Make one step in every run, and add to its sums."""
        before, switches = self._pi @ self.x, self.experiment.switches
        if len(switches) == 1:
            [mean], [square] = self._environments[0].step(self.x, self.random)
            drift, rise = mean, 2 * before[0] * mean + square
        else:
            mean, square = np.empty((2, *before.shape))
            for layer, environment in enumerate(self._environments):
                if len(own := np.flatnonzero(self.layers == layer)):
                    x = self.x[:, own]
                    mean[:, own], square[:, own] = environment.step(x, self.random)
                    self.x[:, own] = x
            now, after = before[self.layers, np.arange(len(self.runs))], switches[self.layers].T
            drift = (after * (before + mean)).sum(axis=0) - now
            rise = (after * (before * (before + 2 * mean) + square)).sum(axis=0) - now**2
            self.layers = _chosen(after[:-1], self.random.random(len(self.runs)))
        self.outcomes.drift[self.runs] += drift
        self.outcomes.fading[self.runs] += rise - drift

    def renew(self) -> bool:
        """Replace the runs that have ended, and tell whether there were any."""
        invaders = self.x.sum(axis=0)
        ended = np.flatnonzero((invaders == 0) | (invaders == self.size))
        if not len(ended):
            return False
        self.outcomes.end[self.runs[ended]] = invaders[ended] > 0
        self.outcomes.has_ended[self.runs[ended]] = True
        waiting = len(self._placements) - self.begun
        for column in ended[:waiting].tolist():
            self._begin(column, self.begun)
            self.begun += 1
        if len(idle := ended[waiting:]):
            self.x = np.ascontiguousarray(np.delete(self.x, idle, axis=1))
            self.runs, self.layers = np.delete(self.runs, idle), np.delete(self.layers, idle)
        return True

    def stop(self) -> None:
        """Note where the runs under way have got to."""
        reached = (self._pi @ self.x)[self.layers, np.arange(len(self.runs))]
        self.outcomes.end[self.runs] = reached
        self.outcomes.fading[self.runs] += reached * (1 - reached)


@np.errstate(all="ignore")
def batch(
    experiment: Experiment, count: int, seed: Any, report: Callable[[float], None] | None = None
) -> Outcomes:
    """Return so many runs. If none has ended for long, stop: those not begun have not ended."""
    pool, waited = _Pool(experiment, count, seed), 0.0
    while len(pool.runs) and waited <= experiment.patience:
        pool.step()
        waited += costs.run_step + costs.run_entry * pool.x.size
        if pool.renew():
            waited = 0.0
            if report:
                report((pool.begun - len(pool.runs)) / count)
    pool.stop()
    return pool.outcomes
