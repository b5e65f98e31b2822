"""The coarsest merging of unknowns that a matrix and its right-hand sides allow."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from symfix.algebra.partitions import refined
from symfix.algebra.scalars import ZERO, Scalar
from symfix.linalg.dense import Rows
from symfix.linalg.limbs import Array
from symfix.linalg.sparse import Integers, Sparse

_PRIME = 2**61 - 1


def lumped(rows: Rows, sides: Sequence[Sequence[Scalar]]) -> tuple[list[int], list[int], Rows]:
    """Return each unknown's class, one member of each class, and the quotient matrix.

    Colour refinement: two unknowns stay together while their rows have the same sum over every
    class. The solution is then constant on classes, as the quotient's solution lifts to it.
    """
    classes = refined(
        zip(*sides, strict=True),
        lambda colours: (frozenset(_by_class(row, colours).items()) for row in rows),
    )
    members = list({colour: n for n, colour in enumerate(classes)}.values())
    return classes, members, [_by_class(rows[n], classes) for n in members]


def _by_class(row: Mapping[int, Scalar], classes: list[int]) -> dict[int, Scalar]:
    sums: dict[int, Scalar] = {}
    for column, value in row.items():
        sums[classes[column]] = sums.get(classes[column], ZERO) + value
    return {colour: value for colour, value in sums.items() if value}


def proposed_classes(matrix: Sparse, colours: Array, both_ways: bool) -> Array:
    """Refine integer `colours` by hashing, all rows at once; `both_ways`, by columns too.

    Classes are numbered in the order of their first members. Hashes can collide, so the result
    is only a proposal for `quotient`.
    """
    size, hashed = matrix.size, _hashed(matrix)
    hashes, count = _mixed((colours % _PRIME).astype(np.uint64)), 0
    while count < (count := int(np.count_nonzero(np.diff(np.sort(hashes)))) + 1) < size:
        columns = _mixed(hashed.T @ hashes) if both_ways else 0
        hashes = _mixed(_mixed(hashes + columns) + hashed @ hashes)
    if count == size:
        return np.arange(size)
    _, firsts, classes = np.unique(hashes, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(firsts))[classes]


def kinds(matrix: Sparse) -> int:
    """Count the rows that no symmetry of the matrix can exchange, or somewhat fewer."""
    classes = proposed_classes(matrix, np.zeros(matrix.size, int), True)
    if 2 * classes.max() < matrix.size <= 1000:  # a power of the matrix tells regular rows apart
        hashed, power = _hashed(matrix), np.eye(matrix.size, dtype=np.uint64)
        for _ in range(5):
            power = hashed @ power
        classes = proposed_classes(matrix, _mixed(power).sum(axis=1), True)
    return int(classes.max()) + 1


def _hashed(matrix: Sparse) -> Any:
    """Map the entries to integers modulo 2^64, in a way that respects sums."""
    from scipy.sparse import csr_array

    fractions = [(int(v.p), int(v.q)) for v in matrix.values]
    twos = max(q & -q for _, q in fractions)
    images = [p * twos // (q & -q) * pow(q // (q & -q), -1, 2**64) % 2**64 for p, q in fractions]
    starts = np.searchsorted(matrix.rows, np.arange(matrix.size + 1))
    terms = np.array(images, np.uint64)[matrix.which]
    return csr_array((terms, matrix.columns, starts), (matrix.size, matrix.size))


def _mixed(hashes: Array) -> Array:
    for factor in (0x9E3779B97F4A7C15, 0xD6E8FEB86659FD93):
        hashes = (hashes + np.uint64(factor)) * np.uint64(factor)
        hashes ^= hashes >> np.uint64(31)
    return hashes


def first_members(classes: Array) -> Array:
    """Return the first member of each class."""
    return np.unique(classes, return_index=True)[1]


def quotient(matrix: Sparse, classes: Array) -> Integers | None:
    """Return the matrix on `classes`, if each one's rows have exactly the same sums over all."""
    sums = matrix.integers.merged(classes)
    if classes[-1] == len(classes) - 1:
        return sums.reduced()
    lumps = sums.taken(first_members(classes)).reduced()
    spread = lumps.taken(classes)
    if not (
        np.array_equal(spread.rows, sums.rows) and np.array_equal(spread.columns, sums.columns)
    ):
        return None
    factors = sums.denominators // spread.denominators
    same = np.array_equal(spread.denominators * factors, sums.denominators)
    # In floats first: were the terms unequal, a product of int64 could wrap around.
    if same and sums.terms.dtype != object:
        same = np.abs(spread.terms * factors[sums.rows].astype(float)).max(initial=0) < 1.5 * 2**62
    return lumps if same and np.array_equal(spread.terms * factors[sums.rows], sums.terms) else None


def transposed(matrix: Sparse) -> Sparse:
    """Return the transpose."""
    order = np.argsort(matrix.columns, kind="stable")
    return Sparse(matrix.columns[order], matrix.rows[order], matrix.which[order], matrix.values)
