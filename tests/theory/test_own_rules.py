"""A rule is treated by its formula alone, whoever wrote it."""

from unittest import mock

import networkx as nx
import pytest
import sympy as sp

import symfix as sf
from symfix.algebra import scalars
from symfix.notation import F, N, Sum, i, j, k, l, w
from symfix.process.process import rule_process
from symfix.process.rules import RULES
from symfix.solvers.small_graphs import SmallGraphs
from symfix.theory import assumptions

DEGREE = Sum(w[k, j], (k, 1, N))
LINK = w[i, j] / Sum(w[k, l], (k, 1, N), (l, 1, N)) * F[i] / (F[i] + F[j])


def process(rule, graph=None):
    return rule_process(graph or nx.house_graph(), rule, sf.donation(), "linear", "weight", None)


@pytest.mark.parametrize("name", RULES)
def test_a_formula_under_another_name_takes_the_same_routes(name):
    own = sf.Rule("mine", RULES[name].transmission, synchronous=RULES[name].synchronous)
    with mock.patch.object(assumptions, "_check_probabilities", side_effect=AssertionError):
        rho = sf.Model(nx.house_graph(), own, sf.donation()).fixation()
    assert rho == sf.Model(nx.house_graph(), name, sf.donation()).fixation()
    shortcut = SmallGraphs(process(own)).fixation(process(own).population)
    assert shortcut == (None if own.synchronous else rho)


@pytest.mark.parametrize(
    "formula", [LINK, (RULES["dB"].transmission + 2 * RULES["Bd"].transmission) / 3]
)
def test_other_rules_are_normalised_by_their_form(formula):
    assert process(sf.Rule("mine", formula)).is_normalised


@pytest.mark.parametrize(
    "formula",
    [
        3 * LINK,
        RULES["dB"].transmission + RULES["Bd"].transmission,
        RULES["WF"].transmission,
        w[i, j] * F[i] / DEGREE / N,
        w[i, j] / Sum(w[j, k], (k, 1, N)) * F[i] / Sum(F[k], (k, 1, N)),
        w[i, j] * F[i] / Sum(w[k, j] * F[k], (k, 1, N)) / N * (1 - 2 * F[j] / (1 + F[j] / 2)),
    ],
)
def test_a_rule_that_is_not_normalised_is_refused(formula):
    rule, graph = sf.Rule("mine", formula), nx.star_graph(3)
    assert not process(rule).is_normalised
    with pytest.raises(sf.ModelError, match="normalise"):
        sf.Model(graph, rule, sf.donation())


def test_asking_again_enters_no_new_atom():
    n, d = sp.symbols("n d")

    def ask():
        sf.Model(sf.families.star(n), "IM", sf.donation()).fixation(sf.mutants(d)).condition()
        sf.Model(sf.families.cycle(2 * n + 1), "dB", sf.constant_fecundity()).chain().fixation()
        sf.classify(sf.families.star(n), "Bd")
        sf.check(
            "d*(n - 1)/(n - 2*d)",
            sf.Model(sf.families.regular(n, d), "dB", sf.donation()).fixation(),
        )
        sp.core.cache.clear_cache()
        return len(scalars._ATOMS)

    assert ask() == ask()
