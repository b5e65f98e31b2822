"""A ring's derivation: what the page shows is what a member has."""

import pytest
import sympy as sp

import symfix as sf
from symfix.algebra.ring_sums import RingSum
from symfix.derivation import _drafted
from symfix.derivation.draft import Display
from symfix.derivation.goal import goal_of
from symfix.families import cycle, wheel
from tests.families.test_rings import STARS, k, n, node, u
from tests.typesetting import compiled


def shown(model, values, *question):
    """Return the page's equations that define a name, with numbers for the sizes, λ and κ."""
    draft = _drafted(*goal_of(model._answers, *question), False)
    displays = (b for step in draft.steps for b in step.blocks if isinstance(b, Display))
    known, page = {symbol: sp.S(value) for symbol, value in values.items()}, {}
    for display in displays:
        for left, value, _ in display.equations:
            if left is not None and left.is_Symbol and isinstance(value, sp.Expr):
                page[left.name] = value.xreplace(known)
                if display.label == "roots":
                    known[left] = page[left.name].evalf(50)
    return page


def is_zero(value):
    return abs(value.xreplace({sf.b: sp.S(7), sf.c: sp.S(3)})) < 1e-30


def test_the_steps_for_a_ring_of_stars_hold_on_a_member():
    rule, start, graph = "Db", "temperature", STARS.graph(n=5, k=2)
    page = shown(sf.Model(STARS, rule, sf.donation()), {n: 5, k: 2}, start, 1)
    member = sf.Model(graph, rule, sf.donation())
    assert is_zero(page[r"\rho_{1}"] - member.fixation(start).first_order)
    assert page[r"\pi_{2}"] == member.reproductive_values()[node(graph, "leaf")]
    eta, hub = member.eta(start), node(graph, "hub")
    gap = eta[frozenset([hub, node(graph, "leaf", 1)])] - eta[frozenset([hub])]
    assert is_zero(page["H_{12}(1)"] - page["y_{1}"] - gap)


def test_the_steps_with_mutation_hold_on_a_member():
    rate, question = sp.Rational(1, 4), ("uniform", 1, "abundance", "A", None)
    page = shown(sf.Model(wheel(n), "dB", sf.donation()), {n: 4}, *question, rate)
    member = sf.Model(wheel(4).graph(), "dB", sf.donation())
    assert is_zero(page[r"\mathrm{E}^\circ[\phi]"] - member.abundance(rate).first_order)


def test_the_appendices_compile(tmp_path):
    stars = sf.Model(STARS, "dB", sf.donation()).derivation().latex()
    sigma = sf.Model(cycle(n), "dB", sf.donation()).derivation(
        quantity="structure_coefficient", u=u
    )
    assert r"\lambda" in stars and r"\tau" in sigma.latex()
    sums = sf.latex(RingSum(n, 1, 7, -4) ** 2)
    body, end, _ = stars.rpartition(r"\end{document}")
    assert end and compiled(f"{body}${sums}$\n{end}", tmp_path)


def test_what_a_member_answered_is_not_passed_off_as_the_rings_proof():
    with pytest.raises(sf.NoClosedFormError, match="No derivation"):
        sf.Model(wheel(4), "dB", sf.donation()).derivation(order=2)
