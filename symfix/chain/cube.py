"""Proven digits from the chain on all 2^N states, which are held as arrays and never listed.

With one replacement per step a state leads to its N neighbours on the cube. Under synchronous
updating it leads anywhere, but the sites draw independently, so a row of the matrix is a product.
"""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from flint import arb

from symfix import memory
from symfix.algebra.arithmetic import Array, Long, Numbers, Proving, UndecidedError
from symfix.chain.chances import Chances, Formulas
from symfix.chain.draws import Drawn
from symfix.chain.expanded import never_fixes
from symfix.chain.states import mask
from symfix.costs import costs, limits
from symfix.errors import TooLargeError
from symfix.linalg.enclosure import Absorbing, StalledError, enclosed
from symfix.linalg.refusal import in_words
from symfix.templates.columns import State

Report = Callable[[float], None]
_BLOCK = 2**14  # numbers in an array that is worked on at once, so that it stays in the cache


def _price(arithmetic: Proving) -> tuple[int, float]:
    """Return the bytes of one ball, and how many times slower than doubles the arithmetic is."""
    if isinstance(arithmetic, Long):
        return 100 + arithmetic.bits // 8, 60 + arithmetic.bits / 10
    return (16, 1) if arithmetic.bits <= 53 else (32, 5)


def admit(formulas: Formulas, arithmetic: Proving, bits: int, solves: int) -> None:
    """Refuse a chain that would take too long, or too much memory."""
    size, states = formulas.size, 2**formulas.size
    width, slowdown = _price(arithmetic)
    rounds, products = 2 + bits / 33, states * (states if formulas.synchronous else size)
    if formulas.synchronous:
        proof = costs.flop * (8 if slowdown == 1 else 150 * slowdown)
        seconds, stored = products * rounds * (proof + 100 * costs.flop), 17 * 2 ** (size / 2)
    else:
        seconds = products * rounds * (costs.cube_entry + costs.cube_proof * slowdown)
        stored = size * (width + 10)
    what = f"The chain on {size} sites, with its 2^{size} states,"
    remedy = "Use model.simulate(at), or fewer sites" + (", or 10 digits." if slowdown > 1 else ".")
    if solves * seconds > limits.seconds:
        raise TooLargeError(
            f"{what} would take about {in_words(solves * seconds)} for these digits; "
            f"sf.limits.seconds is {limits.seconds:g}. {remedy}"
        )
    memory.require(states * (stored + 150 + 8 * width), what, remedy)


class _Cube(Absorbing):
    """The chain, with the bit mask of its n-th state in ``states[n]``."""

    is_free = False  # whether every state can evidently both gain and lose an A

    def __init__(self, chances: Chances, states: Array, report: Report) -> None:
        self.chances, self.states, self.size = chances, states, chances.formulas.size
        self.arithmetic, self._report = chances.arithmetic, report  # type: ignore[assignment]
        self.is_end = (states == 0) | (states == len(states) - 1)
        self.is_invalid, self.is_doubtful = np.zeros((2, len(states)), bool)

    def types(self, places: Any) -> Array:
        """Return these states as columns."""
        return (self.states[places] & 1 << np.arange(self.size)[:, None] > 0).astype(float)

    def _blocks(self) -> Iterator[slice]:
        """No block is more than half of the states."""
        width = min(2 ** int(np.log2(_BLOCK / self.size)), len(self.states) // 2)
        return (slice(first, first + width) for first in range(0, len(self.states), width))

    def _evaluated(
        self, *programs: Callable[[State], Numbers]
    ) -> Iterator[tuple[slice, list[Any]]]:
        """Yield the chances block by block, and note the states in which they cannot be used."""
        for block in self._blocks():
            states = self.chances.states(self.types(block))
            found = [program(states) for program in programs]
            self.is_invalid[block] = self.chances.is_invalid(states)
            for chances in map(self.arithmetic.doubles, found):
                is_signed = (chances.mid >= 2 * chances.rad) & (chances.mid < np.inf)
                self.is_doubtful[block] |= ~is_signed.all(axis=0)
            unused = self.is_invalid[block] | self.is_doubtful[block] | self.is_end[block]
            if unused.any():
                zeros = self.arithmetic.floats(np.zeros((1, self.size)))
                columns = np.where(unused, 0, 1 + np.arange(len(unused)))
                found = [self.arithmetic.joined([zeros, chances.T])[columns].T for chances in found]
            yield block, found
            self._report(block.stop / len(self.states))

    @abstractmethod
    def following(self, z: Array) -> Array:
        """Return a vector that is positive on the states that can follow those where z is."""


class _OneAtATime(_Cube):
    """A step changes the parity of the number of A's, so even states come first, then odd ones.

    Within its class a state is known by all its bits but the lowest.
    """

    def __init__(self, chances: Chances, report: Report) -> None:
        from scipy.sparse import csr_array

        size = chances.formulas.size
        half = 2 ** (size - 1)
        index = np.int32 if half * size < 2**31 else np.int64
        upper = np.arange(half, dtype=index)
        even = upper.astype(np.int64) << 1 | np.bitwise_count(upper) & 1
        super().__init__(chances, np.concatenate([even, even ^ 1]), report)
        self._next = upper[:, None] ^ (1 << np.arange(size) >> 1).astype(index)
        self._flips, self.out = [], np.ones(2 * half)
        self.is_free, bits = True, 1 << np.arange(size)
        jumps = [np.empty((half, size)) for _ in range(2)]
        for block, [flips] in self._evaluated(chances.flips):
            self._flips.append(flips)
            rates = self.arithmetic.doubles(flips).mid
            self.out[block] = np.where(rates.any(axis=0), rates.sum(axis=0), 1)
            movable, own = bits @ (rates > 0), self.states[block]
            self.is_free &= ((movable & own > 0) & (movable & ~own > 0) | self.is_end[block]).all()
            parity, first = divmod(block.start, half)
            jumps[parity][first : first + rates.shape[1]] = (rates / self.out[block]).T
        starts = np.arange(0, half * size + 1, size, dtype=index)
        self._jumps = [
            csr_array((p.ravel(), self._next.ravel(), starts), (half, half)) for p in jumps
        ]
        self.steps = [matrix.__matmul__ for matrix in self._jumps]

    def change(self, h: Numbers) -> Numbers:
        classes, parts = h.reshape(2, -1), []
        for block, flips in zip(self._blocks(), self._flips, strict=True):
            parity, first = divmod(block.start, len(self._next))
            after = classes[1 - parity][
                self._next[first : first + block.stop - block.start].T.copy()
            ]
            parts.append(self.arithmetic.total(flips * (after - h[block])))
        return self.arithmetic.joined(parts)

    def following(self, z: Array) -> Array:
        even, odd = z.reshape(2, -1)
        return np.concatenate([odd @ self._jumps[1], even @ self._jumps[0]])


class _Synchronous(_Cube):
    """P(x, y) = high(x, y's upper bits) · low(x, y's lower bits), so P h is a matrix product."""

    def __init__(self, chances: Chances, report: Report) -> None:
        super().__init__(chances, np.arange(2**chances.formulas.size), report)
        self._sites = [
            (block, *found) for block, found in self._evaluated(chances.flips, chances.stays)
        ]
        self._factors: list[Any] = [
            (block, *map(self._floats, self._laws(block, *found))) for block, *found in self._sites
        ]
        self.out, self.steps = np.ones(len(self.states)), [self._mean]

    def _floats(self, law: Numbers) -> Array:
        """A chance that became 0 as a double would make its step seem impossible."""
        doubles = self.arithmetic.doubles(law)
        if (doubles.high[doubles.mid == 0] > 0).any():
            raise StalledError("a number is past the range of floats")
        return doubles.mid

    def _laws(self, block: slice, flips: Numbers, stays: Numbers) -> list[Numbers]:
        """Return the laws of the lower and the upper bits after a step, a column for each state."""
        types = self.types(block).astype(int)
        both, columns = self.arithmetic.joined([stays, flips]), np.arange(types.shape[1])
        laws = []
        for sites in np.array_split(np.arange(self.size), 2):
            law = self.arithmetic.floats(np.ones((1, len(columns))))
            for site in sites:
                draws = (both[site + self.size * (types[site] ^ new), columns] for new in (0, 1))
                law = self.arithmetic.joined([law * chance for chance in draws])
            laws.append(law)
        return laws

    def _mean(self, z: Array) -> Array:
        parts = (((z.reshape(len(high), -1) @ low) * high).sum(0) for _, low, high in self._factors)
        return np.concatenate(list(parts))

    def change(self, h: Numbers) -> Numbers:
        parts = []
        for block, *found in self._sites:
            low, high = self._laws(block, *found)
            parts.append(self.arithmetic.total((h.reshape(len(high), -1) @ low) * high) - h[block])
        return self.arithmetic.joined(parts)

    def following(self, z: Array) -> Array:
        parts = ((high * z[block]) @ (low > 0).T for block, low, high in self._factors)
        return np.ravel(sum(parts))


def _closure(marked: Array, step: Callable[[Array], Array], enough: Array) -> Array:
    """Mark all to which repeated steps carry a positive weight; stop early once `enough` are."""
    while not marked[enough].all():
        before, marked = marked, marked | (step(marked.astype(float)) > 0)
        if np.array_equal(before, marked):
            break
    return marked


class CubeChain:
    """The answers from one start, as balls that aim at `bits` bits."""

    def __init__(
        self,
        formulas: Formulas,
        arithmetic: Proving,
        first: list[tuple[arb, Drawn]],
        invader: str,
        bits: int,
        report: Report,
    ) -> None:
        kind = _Synchronous if formulas.synchronous else _OneAtATime
        self._chain = chain = kind(Chances(formulas, arithmetic), lambda done: report(done / 5))
        self._arithmetic, self._bits, self._report = arithmetic, bits, report
        invaders = chain.states ^ (len(chain.states) - 1 if invader == "B" else 0)
        self._first = [(p, _matching(invaders, drawn)) for p, drawn in first]
        self._goal = invaders == len(invaders) - 1
        self._occurs = ~chain.is_end
        self._can_fix = _closure(
            self._goal | self._occurs & chain.is_free, chain.mean, self._occurs
        )
        if (chain.is_invalid | chain.is_doubtful | ~self._can_fix)[self._occurs].any():
            self._restrict()

    def _restrict(self) -> None:
        """Keep the states that the start can lead to. Among those, none may be faulty or a trap."""
        chain, starts = self._chain, np.zeros(len(self._goal), bool)
        for _, places in self._first:
            starts[places] = True
        self._occurs = self._occurs & _closure(starts, chain.following, self._occurs)
        if (is_faulty := chain.is_invalid & self._occurs).any():
            raise chain.chances.refusal(chain.types([is_faulty.argmax()])[:, 0])
        if (chain.is_doubtful & self._occurs).any():
            raise UndecidedError("some probability, or its divisor, cannot be told from 0")
        can_end = _closure(chain.is_end, chain.mean, self._occurs)
        if (is_trap := self._occurs & ~can_end).any():
            raise chain.chances.formulas.trap(chain.types([is_trap.argmax()])[:, 0])

    def _solved(
        self, unknown: Array, known: Array, source: Numbers, span: tuple[float, float]
    ) -> Numbers:
        def report(done: float) -> None:
            self._report(span[0] + done * (span[1] - span[0]))

        if not unknown.any():
            return self._arithmetic.floats(known)
        return enclosed(self._chain, unknown, known, source, self._bits, report)

    def _mean(self, h: Numbers) -> arb:
        one, total = self._arithmetic.one, self._arithmetic.total
        return sum((p * one(total(h[places])) / len(places) for p, places in self._first), arb(0))

    def _rho(self, until: float) -> Numbers:
        nothing = self._arithmetic.floats(np.zeros(1))
        return self._solved(self._occurs & self._can_fix, 1.0 * self._goal, nothing, (0.2, until))

    def fixation(self) -> arb:
        """Return the invader's fixation probability."""
        return self._mean(self._rho(1))

    def absorption_time(self) -> arb:
        """Return the expected number of steps."""
        each = self._arithmetic.floats(np.ones(1))
        return self._mean(self._solved(self._occurs, np.zeros(len(self._goal)), each, (0.2, 1)))

    def fixation_time(self) -> arb:
        """Return Σ_x t(x) ρ(x) / E[ρ]."""
        rho, unknown = self._rho(0.6), self._occurs & self._can_fix
        if (overall := self._mean(rho)).is_zero():
            raise never_fixes()
        return self._mean(self._solved(unknown, np.zeros(len(unknown)), rho, (0.6, 1))) / overall


def _matching(invaders: Array, drawn: Drawn) -> Array:
    """Return the places of the states that have so many invaders in each pool, and no others."""
    fits = np.bitwise_count(invaders) == sum(count for _, count in drawn)
    for pool, count in drawn:
        fits &= np.bitwise_count(invaders & mask(pool)) == count
    return np.flatnonzero(fits)
