"""What the first release admitted is still admitted."""

import math
from fractions import Fraction
from functools import cache
from unittest import mock

import networkx as nx
import numpy as np
import pytest
from flint import fmpq

import symfix as sf
from symfix import linalg, memory
from symfix.costs import costs, limits
from symfix.linalg import refining
from tests.theory.test_fast_routes import calls, lifted


def walkers(N, rule, reach):
    """A ring on which each site sees `reach` others to its right, and two hubs see many more."""
    degrees = np.full(N, reach)
    degrees[:2] = 127, 128
    rows = np.repeat(np.arange(N), degrees + 1)
    steps = np.concatenate([np.arange(degree + 1) for degree in degrees])
    kinds, which = np.unique(degrees, return_inverse=True)
    below = [N * int(degree) for degree in kinds]
    if rule == "long":  # as under Bd, or with weights of many digits
        below = [q * (10**15 + 37 * n) for n, q in enumerate(below)]
    values = [v for q, d in zip(below, kinds, strict=True) for v in (fmpq(int(d), q), fmpq(-1, q))]
    G = linalg.Sparse(rows, (rows + steps) % N, 2 * which[rows] + (steps > 0), values)
    return linalg.Walkers([G], False, None, (0, 0))


def most_digits_in_the_release(N, is_short):
    def seconds(digits):
        bits = digits * 10 // 3 + 8
        limbs = 1 if is_short else bits // 16 + 5
        return 4.5e-10 * N**3 + (bits / 36 + 1) * N**2 * (1.8e-10 * N + 2e-8 * limbs)

    return max(digits for digits in range(1, 4001) if seconds(digits) <= 120)


@pytest.mark.parametrize("rule", ["short", "long"])
@pytest.mark.parametrize(
    ("N", "reach"), [(300, 200), (1000, 3), (1000, 200), (1500, 6), (2000, 40), (4000, 6)]
)
def test_pairs_to_as_many_digits(N, reach, rule):
    digits, moves = most_digits_in_the_release(N, rule == "short"), walkers(N, rule, reach)
    with mock.patch.object(memory, "available", lambda: math.inf):
        linalg.admit_implicit(moves, 2, digits * 10 // 3 + 16)
        with pytest.raises(sf.TooLargeError, match="fewer digits"):
            linalg.admit_implicit(moves, 2, 1000 * digits)


class AdmittedError(Exception):
    pass


@cache
def BA(N):
    return nx.barabasi_albert_graph(N, 3, seed=1)


def test_many_digits_of_a_second_order_fall_back_on_an_exact_first():
    model = sf.Model(BA(8), "WF", sf.constant_fecundity())
    with costs(dense_unknowns=0, matrix_free_sites=0, walker_limb=1e9):
        found = model.fixation(order=2, digits=300).coefficients[2]
    assert abs(found / model.fixation(order=2).coefficients[2] - 1) < 1e-299


def test_a_lower_limit_on_sites_refuses_only_pairs_that_move_in_turn():
    graph = nx.lollipop_graph(3, 38)
    with limits(sites=40):
        with pytest.raises(sf.TooLargeError, match=r"limits\.sites"):
            sf.Model(graph, "dB", sf.donation()).critical_ratio(digits=5)
        found = sf.Model(graph, "WF", sf.donation()).critical_ratio(digits=5)
    assert found == sf.Model(graph, "WF", sf.donation()).critical_ratio(digits=5)


@pytest.mark.parametrize("rule", ["dB", "WF"])
def test_mutation_has_short_equations_too(rule):
    model, u = sf.Model(BA(9), rule, sf.donation(3, 1)), Fraction(1, 10)
    truth = model.abundance(u, bias=Fraction(1, 3)).first_order
    with lifted(), calls(refining._Rounded, "_subtract") as rounded:
        model = sf.Model(BA(9), rule, sf.donation(3, 1))
        with calls(refining._Whole, "_subtract") as whole:
            found = model.abundance(u, bias=Fraction(1, 3), digits=200).first_order
    assert whole.called and not rounded.called and abs(found / truth - 1) < 1e-199


@pytest.mark.parametrize("rule", ["dB", "WF"])
def test_each_digit_takes_one_product_if_the_equations_are_short(rule):
    model = sf.Model(BA(41), rule, sf.donation())
    with calls(refining._Rounded, "_subtract") as rounded:
        found = model.critical_ratio(0, digits=200)
    assert not rounded.called
    assert abs(found / model.critical_ratio(0) - 1) < 1e-199
