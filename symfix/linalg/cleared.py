"""An `Implicit` matrix whose rows are cleared of their denominators, where those are short.

Row i of G has a denominator 2^a · odd_i. So the equation of a set I is in integers once it is
multiplied by a power of 2, and by odd_i for each member i. An odd number has an inverse modulo
2^64, in which NumPy's unsigned integers compute. So one ordinary product with G's residues, times
those odd numbers, gives the equations' integers modulo 2^64. Where they are known to fit in 63
bits, that gives them exactly.
"""

from math import gcd

import numpy as np
from flint import fmpq

from symfix.linalg.fixed_point import Cut, Limbs
from symfix.linalg.implicit import Implicit, Walkers
from symfix.linalg.limbs import Array

_LONGEST = 48  # bits of a row in integers, which leave 12 for a digit


class Cleared:
    """The integer matrix 2^twos · diag(odds) · A / unit, for one layer.

    No factor of a row is above `factor`, and no row of A / unit has a sum of sizes above `norm`.
    """

    def __init__(self, walkers: Walkers, largest: int) -> None:
        rows, largest = walkers.moves[0].integers.reduced(), min(largest, walkers.N)
        denominators, self.unit, self.norm = rows.denominators.tolist(), fmpq(1), fmpq(2)
        if not walkers.together:  # A is linear in G, so a common factor can be taken out
            self.unit = fmpq(gcd(*rows.terms.tolist()) or 1, common := gcd(*denominators))
            sizes = rows.row_sums(np.abs(rows.terms)).tolist()
            self.norm = largest * max(map(fmpq, sizes, denominators)) / self.unit
            denominators = [q // common for q in denominators]
        self._odds = [q // (q & -q) for q in denominators]
        self._twos = max(q & -q for q in denominators).bit_length() - 1
        self.twos = self._twos * (largest if walkers.together else 1)
        self.factor = max(self._odds) ** largest << self.twos

    @classmethod
    def of(cls, walkers: Walkers, largest: int) -> "Cleared | None":
        """Return the matrix in integers, unless they would be long."""
        cleared = None if walkers.mixing else cls(walkers, largest)
        return cleared if cleared and cleared.width(1) else None

    def width(self, multiple: int) -> int:
        """Return the bits that a digit may have if the rows are so multiplied; 0 if too few."""
        bits = (self.factor * multiple * int(self.norm.ceil())).bit_length()
        return 60 - bits if bits <= _LONGEST else 0

    def odds(self, system: Implicit) -> Array:
        """Return the odd factor of each set's equation."""
        own = np.array(self._odds, np.int64)
        levels = (level.over_members(np.multiply, own) for level in system.levels)
        return np.concatenate([[1], *levels])

    def residues(self, system: Implicit) -> Limbs:
        """Return the system's G or P, less the unit and with no 2 in a denominator, modulo 2^64."""
        [matrix], scale = system.matrices, 2**self._twos / (self.unit * system.scale)
        values = (value * scale for value in matrix.terms.values)
        residues = [int(v.p) * pow(int(v.q), -1, 2**64) % 2**64 for v in values]
        return {0: matrix.with_terms(np.array(residues, np.uint64)[matrix.terms.which])}

    def image(self, system: Implicit, residues: Limbs, y: Array) -> Array:
        """Return 2^twos · A y / unit modulo 2^64, with 0 for the empty set."""
        image = np.zeros_like(y)
        for level in system.levels:
            moved = level.moved(y, residues, Cut())[0]
            if system.walkers.together:
                moved <<= self.twos - self._twos * level.size
                np.subtract(y[level.span] << self.twos, moved, out=moved)
            image[level.span] = moved
        if pinned := system.walkers.pinned:
            image[1 + pinned[1]] = 0
        return image
