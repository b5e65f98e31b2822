"""Every route to a rational solution, against dense elimination."""

import math
import random
from unittest import mock

import numpy as np
import pytest
from flint import fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

from symfix.costs import costs
from symfix.linalg import (
    Column,
    Sparse,
    System,
    exact,
    floats,
    lifting,
    lumping,
    padic,
    solve_dense,
    transposed,
)
from symfix.solvers.plan import solve_rows

seeded = settings(derandomize=True, deadline=None, max_examples=25, database=None)


def m_matrix(size, bits, seed, leak=1):
    """A chain that leaks at its first state, with a few more random moves."""
    rng, rows = random.Random(seed), []
    for n in range(size):
        targets = {max(n - 1, 0), *rng.choices(range(size), k=2)} - {n}
        row = {m: -fmpq(rng.getrandbits(bits) + 1, rng.getrandbits(bits) + 1) for m in targets}
        rows.append(row | {n: -sum(row.values(), fmpq(0)) + (leak if n == 0 else 0)})
    return rows


def vector(size, bits, seed):
    rng = random.Random(seed)
    return [fmpq(rng.getrandbits(bits) - 2 ** (bits - 1), rng.randint(1, 9)) for _ in range(size)]


def column(values):
    return Column.of(dict(enumerate(values)))


problems = given(
    size=st.integers(1, 25),
    bits=st.sampled_from([1, 3, 20, 70]),
    seed=st.integers(0, 10**6),
    leak=st.sampled_from([fmpq(1), fmpq(1, 10**7), fmpq(1, 10**11), fmpq(1, 10**400)]),
    flipped=st.booleans(),
)


def check_functionals(size, bits, seed, leak, flipped):
    rows, side = m_matrix(size, bits, seed, leak), vector(size, 3 * bits, seed)
    [truth] = solve_dense(transposed(rows) if flipped else rows, [side])
    weights = vector(size, 5 * bits, seed + 1)
    value = sum(w * y for w, y in zip(weights, truth, strict=True))
    problem = System(Sparse.of(rows)).lumped([column(side)], flipped)
    for precision in (1, 90):
        [[(low, high)]] = problem.intervals([column(weights)], precision)
        assert low <= value <= high
    assert problem.values([column(weights)]) == [[value]]
    assert problem.solutions() == [truth]


@seeded
@problems
def test_functionals_and_whole_solutions(size, bits, seed, leak, flipped):
    check_functionals(size, bits, seed, leak, flipped)


@seeded
@problems
def test_the_padic_route_in_several_tiles(size, bits, seed, leak, flipped):
    with (
        mock.patch.object(padic, "_TILE", 7),
        mock.patch.object(exact.Exact, "_route", return_value=None),
    ):
        check_functionals(size, bits, seed, leak, flipped)


@pytest.mark.parametrize("noise", [1e-9, 1e-3, 0.3, 1e30, math.nan])
@pytest.mark.parametrize("honest_calls", [0, 5])
def test_a_poor_float_solver_never_misleads(noise, honest_calls):
    rng, honest, calls = (
        np.random.default_rng(0),
        floats.Inverse.__call__,
        iter(range(honest_calls)),
    )

    def noisy(self, side, flipped):
        x = honest(self, side, flipped)
        return x * (1 + noise * rng.standard_normal(len(x))) if next(calls, None) is None else x

    with mock.patch.object(floats.Inverse, "__call__", noisy):
        check_functionals(12, 4, 0, 1, False)


def test_krylov_alone_and_digits_that_are_not_kept():
    with (
        costs(dense_float_rows=0),
        mock.patch.object(lifting, "_KEPT_BYTES", 2000),
        mock.patch.object(padic.Dixon, "values", side_effect=AssertionError),
    ):
        check_functionals(30, 4, 0, 1, False)
        check_functionals(30, 4, 0, 1, True)


@pytest.mark.parametrize("flipped", [False, True])
def test_solve_takes_a_large_matrix_or_its_transpose(flipped):
    rows, sides = m_matrix(210, 2, 0), [vector(210, 8, 0), [fmpq(0)] * 210]
    rows = transposed(rows) if flipped else rows
    assert solve_rows(rows, sides) == solve_dense(rows, sides)


def ring(size):
    rows = [{n: fmpq(3), (n - 1) % size: fmpq(-1), (n + 1) % size: fmpq(-1)} for n in range(size)]
    return rows, [fmpq(n % 4 == 0) for n in range(size)]


@pytest.mark.parametrize("flipped", [False, True])
def test_lumping_is_as_coarse_as_the_side_allows(flipped):
    rows, side = ring(40)
    problem = System(Sparse.of(rows)).lumped([column(side)], flipped)
    assert problem.exact.size == 3
    assert problem.solutions() == solve_dense(rows, [side])


@pytest.mark.parametrize("flipped", [False, True])
@pytest.mark.parametrize("wrong", [lambda n: 0, lambda n: min(n % 4, 1)])
def test_a_wrong_proposal_for_lumping_is_rejected(wrong, flipped):
    rows, side = ring(12)
    classes = np.array([wrong(n) for n in range(12)])
    with mock.patch.object(lumping, "proposed_classes", return_value=classes):
        problem = System(Sparse.of(rows)).lumped([column(side)], flipped)
    assert problem.solutions() == solve_dense(rows, [side])
