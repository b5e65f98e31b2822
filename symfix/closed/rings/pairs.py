r"""The lineage system for pairs, on a ring with one replacement per step.

Let H_ab(d) be the mean of the solution y_{i,j} over a site i of block a, and a site j of block b
that is d copies further on. The two are drawn independently, and y_{i,i} is the singleton's y_i.
Each lineage moves by the generator L of a single one, so wherever i ≠ j

    (L H + H Lᵀ)_ab(d) + source_ab = 0.

On the diagonal this fails by an unknown amount q_a, one number for each block. It is the only term
that depends on d. In a mode z ≠ 1, hubs and the source drop out, and what remains is

    (L(1/z) ⊗ 1 + 1 ⊗ L(z)) Ĥ(z) = Σ_c q_c E_cc,

a small system over the rational functions of z. `modes` turns its solutions back into functions
G^c_ab(d), so H_ab(d) = mean_ab + Σ_c q_c G^c_ab(d). The means and the q's then solve one finite
system: the mode z = 1, and for each block of k sites the condition that the diagonal is right,

    (k − 1) q_a = 2 ℓ_a (y_a − H_aa(0)).

This is the equation at (i, i) less that at (i, j), for twins i and j; ℓ_a is L_ii − L_ij.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement, product
from typing import Any

from symfix.algebra.scalars import ONE, ZERO, Scalar, scalar, total
from symfix.algebra.tensor import Subset, nonzero
from symfix.closed.rings.modes import Distance, Modes, z
from symfix.linalg import Vector
from symfix.populations.offsets import OFF_RING, Offsets, Spot

Pair = tuple[int, int]  # of blocks
Row = Iterable[tuple[Any, Scalar]]  # unknowns, perhaps repeated, and their coefficients


class Pairs:
    """The pairs' matrix, given each block's row of the generator L, as seen from copy 0."""

    def __init__(
        self,
        sites: Offsets,
        generator: Mapping[int, list[tuple[Spot, Scalar]]],
        solve_rows: Callable[..., list[Vector]],
    ) -> None:
        self.sites, self.generator, self._solve_rows = sites, generator, solve_rows
        self.modes = Modes(sites)

    def in_mode(self, a: int, mode: Scalar) -> Row:
        """Return row a of L(mode), to which a step to a hub or to any copy at all adds nothing."""
        return [(s.block, rate * mode**s.copy) for s, rate in self.generator[a] if s.anchor == 0]

    def lumped(self, a: int) -> Row:
        """Return row a of L between whole blocks."""
        return [(spot.block, rate) for spot, rate in self.generator[a]]

    def own_rate(self, a: int) -> Scalar:
        """Return ℓ_a."""
        return total(rate for spot, rate in self.generator[a] if spot == self.sites.spot(a))

    @cached_property
    def responses(self) -> dict[int, dict[Pair, Scalar]]:
        """Ĥ(z) for the side E_cc, for each block c of the ring."""
        ring, mode = sorted(self.sites.on_ring), scalar(z)
        rows = {
            (a, b): [
                *(((c, b), rate) for c, rate in self.in_mode(a, ONE / mode)),
                *(((a, c), rate) for c, rate in self.in_mode(b, mode)),
            ]
            for a, b in product(ring, repeat=2)
        }
        return dict(zip(ring, self._solved(rows, [{(c, c): ONE} for c in ring]), strict=True))

    def variation(self, a: int, b: int, d: Distance) -> Row:
        """Return H_ab(d) − mean_ab, as a combination of the q's."""
        if not {a, b} <= set(self.sites.on_ring):
            return []
        return [(c, self.modes.at(R[a, b], d)) for c, R in self.responses.items()]

    def equations(self) -> Iterator[tuple[Pair | int, Row]]:
        """Yield the finite system, in which a pair of blocks names its mean and a block its q."""
        sites = self.sites
        for a, b in combinations_with_replacement(sites.blocks, 2):
            ends = ((a, b), (b, a))
            row: list[Any] = [(_pair(c, y), rate) for x, y in ends for c, rate in self.lumped(x)]
            copies = sites.copies if a in sites.on_ring else ONE
            yield (a, b), row + [(a, -ONE / copies)] * (a == b)
        for a in sites.blocks:
            twins = sites.sizes[a] - 1
            own = [(a, twins / (2 * self.own_rate(a)))] if twins else []
            yield a, [((a, a), ONE), *self.variation(a, a, 0), *own]

    def solve(
        self, source: Callable[[int, int], Scalar], singles: Mapping[int, Scalar]
    ) -> "Solution":
        """Return the solution, given the source for two blocks and the singletons' solution."""
        rows = dict(self.equations())
        side = {at: -source(*at) if isinstance(at, tuple) else singles[at] for at in rows}
        return Solution(self, singles, side, self._solved(rows, [side])[0])

    def _solved(self, rows: Mapping[Any, Row], sides: list[dict[Any, Scalar]]) -> list[Any]:
        index = {unknown: n for n, unknown in enumerate(rows)}
        matrix = [{index[at]: value for at, value in added(row).items()} for row in rows.values()]
        vectors = [[side.get(unknown, ZERO) for unknown in rows] for side in sides]
        return [dict(zip(rows, y, strict=True)) for y in self._solve_rows(matrix, vectors)]


@dataclass(frozen=True)
class Solution:
    """The solution for one source: the means by pair of blocks, and the q's by block."""

    pairs: Pairs
    singles: Mapping[int, Scalar]
    side: Mapping[Any, Scalar]  # of the finite system
    unknowns: Mapping[Any, Scalar]

    def paired(self, terms: Iterable[tuple[Subset, Scalar]]) -> Scalar:
        """Return Σ coefficient × (the mean of y over a pattern of up to two sites)."""
        row: list[tuple[Any, Scalar]] = []
        singles = []
        for I, value in terms:
            if len(I) == 1:
                singles.append(value * self.singles[I[0].block])
            elif I:
                mean = self._mean(I[0].block, I[1].block, distance(*I))
                row += [(unknown, value * c) for unknown, c in mean]
        return total(singles) + self._value(row)

    def apart(self, a: int, b: int, d: Distance) -> Scalar:
        """Return y for two different sites."""
        on_ring = a in self.pairs.sites.on_ring
        mean = self._value(self._mean(a, b, d))
        if a != b or (on_ring and not (isinstance(d, int) and self.pairs.sites.closes(d))):
            return mean
        size = self.pairs.sites.sizes[a]
        return (size * mean - self.singles[a]) / (size - 1)

    def _mean(self, a: int, b: int, d: Distance | None) -> Row:
        return [(_pair(a, b), ONE), *(() if d is None else self.pairs.variation(a, b, d))]

    def _value(self, row: Row) -> Scalar:
        return total(c * self.unknowns[unknown] for unknown, c in added(row).items())


def distance(first: Spot, second: Spot) -> int | None:
    """Return how many copies further on the second site is, unless the two are independent."""
    return second.copy - first.copy if first.anchor == second.anchor != OFF_RING else None


def added(row: Row) -> dict[Any, Scalar]:
    """Return each unknown's whole coefficient, unless it is 0."""
    terms = defaultdict(list)
    for unknown, value in row:
        terms[unknown].append(value)
    return nonzero({unknown: total(values) for unknown, values in terms.items()})


def _pair(a: int, b: int) -> Pair:
    return min(a, b), max(a, b)
