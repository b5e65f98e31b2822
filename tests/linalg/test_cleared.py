"""The residual in 64-bit integers, against the same in rationals."""

import random
from itertools import product

import numpy as np
import pytest
from flint import fmpq

from symfix import linalg
from symfix.linalg import refining
from symfix.linalg.implicit import Implicit

P = [
    {1: fmpq(1, 3), 2: fmpq(2, 3)},
    {0: fmpq(1, 4), 2: fmpq(1, 4), 3: fmpq(1, 2)},
    {2: fmpq(1, 10), 3: fmpq(9, 10)},
    {0: fmpq(5, 7), 1: fmpq(2, 7)},
]
G = [{j: (i == j) - row.get(j, fmpq(0)) for j in {i, *row}} for i, row in enumerate(P)]


def image(y, I, together):
    if together:
        steps = product(*(P[i].items() for i in I))
        return y[I] - sum(
            np.prod([p for _, p in step]) * y[tuple(sorted(dict(step)))] for step in steps
        )
    return sum(g * y[tuple(sorted({*I} - {i} | {j}))] for i in I for j, g in G[i].items())


def whole(together, largest):
    walkers = linalg.Walkers([linalg.Sparse.of(G)], together, None, (0, 1))
    system = Implicit(walkers, largest)
    side = linalg.RightSide([fmpq(0), *(fmpq(n - 2, 6) for n in range(largest))])
    cleared = linalg.Cleared(walkers, largest)
    return system, side, refining._Whole(system, side.scaled(system.scale), lambda _: 0, cleared)


@pytest.mark.parametrize("largest", [2, 3])
@pytest.mark.parametrize("together", [False, True])
def test_the_residual_of_any_digits_is_bounded_tightly(together, largest):
    system, side, residual = whole(together, largest)
    sets, draw = system.subsets.listed(), random.Random(0).randrange
    y = dict.fromkeys(sets, fmpq(0))
    for exponent in 3, -5, -2, -14:
        digit = [draw(-(2**20), 2**20) * (I != (1,)) for I in sets]
        residual.take((exponent, np.array([[0, *digit]], np.int32)))
        y = {I: y[I] + n * fmpq(2) ** exponent for I, n in zip(sets, digit, strict=True)}
        truth = max(abs(side.by_size[len(I)] - image(y, I, together)) for I in sets if I != (1,))
        assert 1 <= residual.bound() / (truth * system.scale) < 1 + fmpq(1, 2**48)


@pytest.mark.parametrize("exponent", [-70, 50])
def test_a_residual_that_might_wrap_round_is_given_up(exponent):
    system, _, residual = whole(False, 2)
    digit = np.zeros(system.shape, np.int32)
    digit[0, -1] = 2**20
    with pytest.raises(refining._TooLong):
        residual.take((exponent, digit))
