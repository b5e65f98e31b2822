"""Proven bounds on the solution of A h = b, for an M-matrix A that is never written down.

If no entry of A off its diagonal is positive, and A v > 0 for some v > 0, then A⁻¹ exists and is
not negative. So a residual r = b − A h̃ with |r| ≤ ε A v proves |h − h̃| ≤ ε v. Floats propose h̃ and
v, and only r and A v need be computed with proof. That is `error_factor`.

`enclosed` applies this to an absorbing chain. Its h may span hundreds of orders of magnitude, and
each entry is wanted to the same *relative* accuracy. So the unknowns are measured in units of a
rough solution, which is found first, and v is proposed for A v ≈ those units.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from math import frexp, log2
from typing import Any

import numpy as np
from flint import fmpq

from symfix.algebra.arithmetic import Array, Numbers, Proving, UndecidedError

Step = Callable[[Array], Array]

_ROUGH = 1e-8  # the tolerance of the solve that finds the units...
_NOISE = 1e-4  # ...which is believed for entries down to this share of the largest
_ROUNDS = 100  # of such solves, each of which finds at least four more orders of magnitude
_ITERATIONS = 1000
_STALLED = "floats cannot guide the solve, as the chain takes too long to leave some states"


class StalledError(UndecidedError):
    """Doubles cannot propose a solution, so no finer arithmetic would help."""


def error_factor(residual: Array, image: Array) -> float:
    """Return ε with |h − h̃| ≤ ε v, from upper bounds on |b − A h̃| and lower bounds on A v.

    The caller sees to it that v > 0. The result is infinite unless A v > 0.

    >>> round(error_factor(np.array([1e-9, 4e-9]), np.array([1.0, 2.0])), 12)
    2e-09
    """
    if not (image > 0).all():
        return np.inf
    with np.errstate(under="ignore"):
        factor = float(np.max(residual / image, initial=0))
    return factor * (1 + 2.0**-40) + 1e-300 if factor >= 0 else np.inf


class Absorbing(ABC):
    """A chain with rates q(x, y), whose states fall into classes of equal size, entered in turn.

    Attributes
    ----------
    steps
        For each class, the floats' mean of a vector over the next state, which lies in the class
        before it (for the first, in the last). The chances are q(x, y) / `out`(x).
    """

    arithmetic: Proving
    steps: Sequence[Step]
    out: Array

    @abstractmethod
    def change(self, h: Numbers) -> Numbers:
        """Return Σ_y q(x, y) (h(y) − h(x)), which is −A h, with proof."""

    def mean(self, z: Array) -> Array:
        """Return the mean of z over the next state."""
        parts = z.reshape(len(self.steps), -1)
        return np.concatenate([step(parts[n - 1]) for n, step in enumerate(self.steps)])


def enclosed(
    chain: Absorbing,
    unknown: Array,
    known: Array,
    source: Numbers,
    bits: int,
    report: Callable[[float], None],
) -> Numbers:
    """Enclose h, with A h = `source` on the `unknown` states, and the floats `known` on the others.

    h must be positive where it is unknown. The balls are good to `bits` bits if the chain's
    arithmetic allows it, and otherwise as good as it allows.
    """
    arithmetic, proposer = chain.arithmetic, _Proposer(chain, unknown)
    with np.errstate(under="ignore"):
        rough = proposer.measure(chain.mean(known) + arithmetic.doubles(source).mid / chain.out)
    report(0.4)
    v, image = _majorant(chain, proposer)
    spread = log2(np.max(v / proposer.units))
    h, shift, before = arithmetic.floats(rough + known), 0, np.inf
    while True:
        # The residual is magnified by 2^shift, or it would leave the range of floats.
        residual = arithmetic.doubles((chain.change(h) + source) * _power(arithmetic, shift))
        largest = np.maximum(residual.high, -residual.low)
        factor = error_factor(largest[unknown], image)
        if not np.isfinite(factor):
            raise StalledError(_STALLED)
        error = log2(factor) - shift  # in units of v
        report(0.6 + 0.4 * min(max(-error - spread, 0) / bits, 1))
        is_noise = 4 * error_factor(residual.rad[unknown], image) > factor
        if error + spread < -bits or error < 2 - arithmetic.bits or error > before - 2 or is_noise:
            radii = arithmetic.floats(np.zeros(len(v)), v) * arithmetic.floats(np.array([factor]))
            return h + radii * _power(arithmetic, -shift)
        wanted = max(-bits - spread, 1 - arithmetic.bits) - error - 2
        correction = proposer(residual.mid / chain.out, 2.0 ** min(max(wanted, -36), -7))
        h = arithmetic.middle(h + arithmetic.floats(correction) * _power(arithmetic, -shift))
        shift, before = shift - frexp(factor)[1], error


def _power(arithmetic: Proving, exponent: int) -> Numbers:
    return arithmetic.of(np.array([fmpq(2) ** exponent]))


def _majorant(chain: Absorbing, proposer: "_Proposer") -> tuple[Array, Array]:
    """Return v > 0, and lower bounds on A v that are at least half the units."""
    arithmetic, unknown = chain.arithmetic, proposer.unknown
    v, missing = np.zeros(len(unknown)), proposer.units
    for tolerance in 1e-3, 1e-5, 1e-8, 1e-8:
        v = v + proposer(missing, tolerance)
        image = -arithmetic.doubles(chain.change(arithmetic.floats(v))).high
        missing = proposer.units - image / chain.out
        if ((v > 0) & (missing < proposer.units / 2))[unknown].all():
            return v, image[unknown]
    raise StalledError(_STALLED)


class _Proposer:
    """Solves z = P z + side in floats, with z = 0 on the known states.

    One turn through the classes takes the last class's values to themselves, so the Krylov method
    runs on that class alone. With two classes this halves both its vectors and its iterations.
    """

    def __init__(self, chain: Absorbing, unknown: Array) -> None:
        self.chain, self.unknown, self.units = chain, unknown, np.ones(len(unknown))
        self._masks = unknown.reshape(len(chain.steps), -1)

    def _turn(self, last: Array, side: Array | None = None) -> list[Array]:
        values = [last]
        for n, (step, mask) in enumerate(zip(self.chain.steps, self._masks, strict=True)):
            values.append(step(values[-1]))
            if side is not None:
                values[-1] += side.reshape(self._masks.shape)[n]
            values[-1] *= mask
        return values[1:]

    @np.errstate(all="ignore")
    def __call__(self, side: Array, tolerance: float) -> Array:
        from scipy.sparse.linalg import LinearOperator, bicgstab, lgmres

        size = self._masks.shape[1]
        units = self.units[-size:]

        def product(y: Array) -> Array:
            following = self._turn(y * units)[-1]
            following /= units
            return np.subtract(y, following, out=following)

        matrix = LinearOperator((size, size), product, dtype=float)
        b = self._turn(np.zeros(size), side)[-1] / units
        scale = np.abs(b).max() or 1.0
        b /= scale
        methods: list[tuple[Any, int]] = [(bicgstab, _ITERATIONS), (lgmres, _ITERATIONS // 30)]
        for method, most in methods:
            # From 0, a side that is nearly all zeros would make BiCGSTAB break down.
            guess = self._masks[-1] * np.abs(b).mean()
            y, _ = method(matrix, b, guess, rtol=tolerance, maxiter=most)
            if np.linalg.norm(product(y) - b) <= max(10 * tolerance, 1e-4) * np.linalg.norm(b):
                return np.concatenate(self._turn(y * scale * units, side))
        raise StalledError(_STALLED)

    def measure(self, side: Array) -> Array:
        """Return a rough solution, and take it for the units.

        A solve finds the entries that are large in the present units. Those that it leaves in the
        noise are filled in from below, by the chain's own steps, in which nothing cancels.
        """
        z = np.zeros(len(side))
        for _ in range(_ROUNDS):
            correction = self(side + self.chain.mean(z) - z, _ROUGH)
            noise = _NOISE * np.abs(correction / self.units).max()
            is_found = (z + correction > noise * self.units) | ~self.unknown
            z = np.where(is_found, z + correction, z)
            if not is_found.all():
                z = self._filled(z, side)
            self.units = np.where(self.unknown, z, 1)
            if is_found.all():
                return z
        raise StalledError(_STALLED)

    def _filled(self, z: Array, side: Array) -> Array:
        missing = len(z)
        for turn in range(len(z) + 10):
            z = np.concatenate(self._turn(z[-self._masks.shape[1] :], side))
            before, missing = missing, int((self.unknown & ~(z > 1e-230)).sum())
            if turn >= 10 and missing in (0, before):
                break
        if missing:
            raise StalledError("a number is past the range of floats")
        return z
