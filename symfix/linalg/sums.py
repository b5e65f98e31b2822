"""Linear functionals of a solution, gathered exactly as its digits arrive."""

from collections.abc import Iterable, Sequence
from itertools import islice, pairwise

import numpy as np

from symfix.linalg.lifting import MOST_BITS, Digit
from symfix.linalg.limbs import WIDTH, Array, joined, length, split
from symfix.linalg.sparse import Column

_HALF = MOST_BITS // 2
_SLAB = 2 ** (53 - WIDTH - _HALF)  # sums of so many products are exact in floats


class Sums:
    """Each functional's numerators times the sum of the digits, in units of the last digit."""

    def __init__(self, functionals: Sequence[Column], size: int) -> None:
        self.functionals, self.size = functionals, size
        self.totals, self._shift = [0] * len(functionals), 0
        self._wide = [n for n, f in enumerate(functionals) if len(f.places) > 1]
        wide = [functionals[n] for n in self._wide]
        counts = [(length(f.numerators) - 1) // WIDTH + 1 or 1 for f in wide]
        self._spans = [slice(*ends) for ends in pairwise(np.cumsum([0, *counts]))]
        self._limbs = np.zeros((sum(counts), size))
        for f, count, span in zip(wide, counts, self._spans, strict=True):
            self._limbs[span, f.places] = split(f.numerators, count - 1)

    def add(self, digits: Iterable[Digit]) -> None:
        """Take in further digits."""
        # Small batches stay in the cache. Large ones spread the cost of many or long functionals.
        is_light = len(self._limbs) + 6 * len(self.functionals) < 100
        count, digits = min(256, 1 + 2 ** (16 if is_light else 19) // self.size), iter(digits)
        while batch := list(islice(digits, count)):
            shifts = [shift for shift, _ in batch]
            steps = np.diff(shifts, prepend=shifts[0]).tolist()
            for n, values in enumerate(self._applied(np.array([y for _, y in batch]))):
                part = 0
                for bits, value in zip(steps, values, strict=True):
                    part = (part << bits) + value
                earlier = self.totals[n]
                self.totals[n] = part + (earlier and earlier << shifts[-1] - self._shift)
            self._shift = shifts[-1]

    def _applied(self, block: Array) -> Iterable[list[int]]:
        """Yield each functional's value on each row of a block of digits."""
        products = self._products(block)
        spans = dict(zip(self._wide, self._spans, strict=True))
        columns = block.T
        for n, f in enumerate(self.functionals):
            if n in spans:
                high, low = joined(products[spans[n]]).reshape(2, -1)
                yield ((high << _HALF) + low).tolist()
            elif len(f.places):
                factor = f.numerators[0]
                yield [factor * y for y in columns[f.places[0]].tolist()]
            else:
                yield [0] * len(block)

    def _products(self, block: Array) -> Array:
        """Multiply each limb by the high halves of the digits, and then by their low halves."""
        products = np.zeros((len(self._limbs), 2 * len(block)), np.int64)
        for start in range(0, self.size if self._wide else 0, _SLAB):
            part = block[:, start : start + _SLAB]
            halves = np.empty((2, *part.shape))
            np.right_shift(part, _HALF, out=halves[0], casting="unsafe")
            np.bitwise_and(part, 2**_HALF - 1, out=halves[1], casting="unsafe")
            limbs = self._limbs[:, start : start + _SLAB]
            products += (limbs @ halves.reshape(2 * len(block), -1).T).astype(np.int64)
        return products
