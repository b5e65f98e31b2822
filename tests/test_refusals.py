"""What the theory does not cover gets an error that names the cause."""

import networkx as nx
import numpy as np
import pytest
import sympy as sp

import symfix as sf
from symfix import delta
from symfix.notation import F, N, Sum, i, j, k, w
from symfix.notation import x as X

PATH, GAME, x, half = nx.path_graph(3), sf.donation(), sp.symbols("x:2"), sp.Rational(1, 2)
f = sp.Function("f")
STEP = w[i, j] / Sum(w[k, j], (k, 1, N)) / N


def weighted(weight):
    return nx.Graph([("a", "b", {"weight": weight}), ("b", "c")])


def model(population=PATH, rule="dB", game=GAME, **options):
    return sf.Model(population, rule, game, **options)


def custom(payoff, population=PATH):
    return model(population, game=sf.custom_game(payoff)).fixation()


def with_rule(transmission, **options):
    return model(nx.complete_graph(3), sf.Rule("mine", transmission, **options)).fixation()


def events(*listed):
    return sf.Model.from_events(listed, x).fixation()


def matrix(forward, backward=half / 2):
    return sf.Model.from_transmission([[0, forward], [backward, 0]], x).fixation()


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: model(nx.Graph([(0, 1), (2, 3), (3, 4)])), r"disconnected.*\[3, 2\].*2 and 0"),
        (lambda: model(weighted(0)), "disconnected"),
        (lambda: model(nx.empty_graph(2)), "disconnected"),
        (lambda: model(nx.DiGraph([("p", "r"), ("q", "r")])), "'p' and 'q' are two roots"),
        (lambda: model(nx.cycle_graph(4), "WF"), "bipartite"),
        (lambda: model(nx.cycle_graph(3, nx.DiGraph), "WF"), "periodic"),
        (lambda: model(sf.families.star(sp.Symbol("n")), "WF"), "bipartite"),
        (lambda: events(({0: 1, 1: 0}, 1)), "common ancestor"),
    ],
)
def test_the_fixation_axiom(attempt, message):
    with pytest.raises(sf.FixationAxiomError, match=message):
        attempt()


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: matrix((1 + x[0]) / 4), r"selective at delta = 0: e\[0\]\[1\].*site 0"),
        (lambda: events(({0: 1}, (1 + x[1]) / 3), ({1: 0}, (2 - x[1]) / 3)), "selective"),
        (lambda: events(({0: 1}, half), ({1: 0}, half / 2)), "sum is 3/4"),
        (lambda: events(({0: 1}, half + delta * x[0]), ({1: 0}, half)), r"delta\*\*1"),
        (lambda: events(({0: 1}, half + delta**2), ({1: 0}, half)), r"delta\*\*2"),
        (lambda: events(({0: 1}, 2), ({1: 0}, -1)), "event 1 is -1"),
        (lambda: events(({0: 5}, 1)), "5 is no node"),
        (lambda: events((0, 1)), "Event 0"),
        (lambda: matrix(1), "idle step.*-1/4"),
        (lambda: matrix(-half), r"e\[0\]\[1\] is -1/2"),
        (lambda: matrix(half + delta * x[0], half), "idle step"),
        (lambda: matrix(half / 2 + sp.Abs(delta)), "not smooth"),
        (lambda: matrix(half / 2 + sp.sqrt(delta) * x[0]), "not smooth"),
        (lambda: matrix(half / 2 + delta / x[0]), "undefined"),
        (lambda: matrix(sp.Piecewise((half, delta > 0), (half / 2, True))), "not smooth"),
        (lambda: sf.Model.from_transmission([[0]], x), "one per site"),
        (lambda: sf.Model.from_transmission([[0, 1], [0, 0]], [x[0], x[0]]), "distinct symbols"),
        (lambda: with_rule(2 * STEP), "idle step.*-1"),
        (lambda: with_rule(STEP * F[i]), "idle step"),
        (lambda: with_rule(w[i, j], synchronous=True), "over the parents of 0"),
        (lambda: with_rule(STEP * sp.Max(F[i], F[j]) / 4), "not smooth"),
        (lambda: with_rule(STEP * sp.Abs(F[i] - F[j])), "not smooth"),
        (lambda: with_rule(STEP * (1 + (F[i] - 1) ** sp.Rational(3, 2)) / 2), "not smooth"),
        (lambda: with_rule(STEP / (Sum(w[k, j], (k, 1, N)) - 2)), "divides by zero"),
        (lambda: with_rule(STEP * X[i]), "may use only"),
        (lambda: with_rule(STEP * F[k]), "no site here"),
        (lambda: with_rule(STEP * i), "as a number"),
        (lambda: with_rule(STEP * (1 + delta)), "holds delta"),
        (lambda: with_rule(w[i, j] / Sum(w[k, j], (k, 1, sp.Symbol("N")))), "symfix.notation"),
        (lambda: with_rule("w[i, j]"), "never evaluated"),
    ],
)
def test_the_other_assumptions(attempt, message):
    with pytest.raises(sf.ModelError, match=message):
        attempt()


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: model(weighted(-1)), "'a'–'b' is -1"),
        (lambda: model(weighted(-sp.Symbol("a"))), "negative"),
        (lambda: model(weighted(float("nan"))), "'a'–'b' is nan"),
        (lambda: model(weighted(np.inf)), "finite"),
        (lambda: model(weighted(1j)), "no number"),
        (lambda: model(weighted(None)), "no number"),
        (lambda: model(weighted("__import__('os')")), "never evaluated"),
        (lambda: model(weighted(delta)), "parameter of the expansion"),
        (lambda: model(weighted(sf.s), game=sf.constant_fecundity()), "parameter of the expansion"),
        (lambda: model(game=sf.donation(b=delta)), "delta"),
        (lambda: model(game=sf.custom_game(lambda n, x: delta * x[n])), "parameter"),
        (lambda: model(weighted(2), weight="wieght"), "No edge has the attribute 'wieght'"),
        (lambda: model(nx.empty_graph(1)), "at least 2"),
        (lambda: model(nx.Graph()), "at least 2"),
        (lambda: model([[0, 1, 1], [1, 0, 1]]), "square"),
        (lambda: model("karate.txt"), "read_graph"),
        (lambda: model(None), "networkx graph"),
        (lambda: model(interaction=nx.path_graph(4)), "node 3 is in only one"),
        (lambda: model(rule="death-brith"), "Did you mean 'death-birth'"),
        (lambda: model(rule=None), "Unknown rule"),
        (lambda: model(game=sf.donation), "Call it"),
        (lambda: model(game="donation"), "is no game"),
        (lambda: model(fecundity="quadratic"), "Unknown fecundity"),
        (lambda: model(fecundity=lambda t: 2 + t), r"F\(0\) = 1"),
        (lambda: model(fecundity=np.exp), "fails on a SymPy symbol"),
        (lambda: model(fecundity=lambda t: 1 + abs(t)), "not smooth"),
        (lambda: sf.donation(payoffs="summed"), "'averaged' or 'accumulated'"),
        (lambda: sf.social_good("fp"), "the kinds are"),
        (lambda: sf.matrix_game([1, 2, 3, 4]), r"\[\[R, S\], \[T, P\]\]"),
        (lambda: sf.group_game([1, 2], [1]), "2 payoffs for A and 1 for B"),
        (lambda: model(game=sf.group_game([1, 2], [0, 1])), "Site 1 has 2 neighbours"),
        (lambda: model(game=sf.custom_game(lambda n, x: 1 if x[n] > 0 else 0)), "Piecewise"),
        (lambda: custom(lambda n, x: 3 if x[n] == 1 else 0), "3 on numbers but 0 on symbols"),
        (lambda: custom(lambda n, x: -sf.c if x[n] else 0), "0 on numbers but -c on symbols"),
        (lambda: custom(lambda n, x: sp.Piecewise((1, x[0] + x[2] == 2), (0, True))), "sympy.Eq"),
        (lambda: custom(lambda n, x: int(x[n] == 1 and x[n - 1] == 0), nx.path_graph(300)), "Eq"),
        (lambda: custom(lambda n, x: X[n]), "x from symfix.notation"),
        (lambda: custom(lambda n, x: x[n] / N), "N from symfix.notation"),
        (lambda: custom(lambda n, x: sp.cbrt(x[n] - 2)), "not real where x_0 = 0"),
        (lambda: model(game=sf.Game("g", 1 / (1 - X[i]))).chain().coefficients(), "divides by 0"),
        (lambda: sf.donation(N, 1), "N from symfix.notation"),
        (lambda: model(fecundity=lambda t: 1 + N * t), "N from symfix.notation"),
        (lambda: model(fecundity=lambda t: f(t) / f(0)).fixation(), "SymPy knows none"),
        (lambda: model(weighted(sp.cbrt(-1))), "finite and real"),
        (lambda: model(game=lambda n, x: x[n]), "sf.custom_game"),
        (lambda: sf.Game(X[i], "mine"), "a name, as text"),
        (lambda: sf.matrix_game([{3, 0}, {5, 1}]), r"\[\[R, S\], \[T, P\]\]"),
        (lambda: sf.group_game("123", "456"), "two lists"),
        (lambda: sf.group_game({1: 5, 2: 3}, {1: 0, 2: 1}), "two lists"),
        (lambda: sf.mutants(sp.Rational(1, 7**6000)), "very long number"),
        (lambda: model().fixation({0: 1 + delta**2, 1: -(delta**2)}), "negative for small"),
        (lambda: model(game=sf.custom_game(lambda n, x: x[9])), "KeyError"),
        (lambda: model(game=sf.custom_game(lambda n, x: 1 / x[n])).fixation(), "x_0 = 0"),
        (lambda: model().fixation("unifrom"), "named starts"),
        (lambda: model().fixation(7), "7 is no node"),
        (lambda: model().fixation(None), "None is no node"),
        (lambda: model().fixation([0, 1, 0]), "repeats a node"),
        (lambda: model().fixation([[0]]), "is no node"),
        (lambda: model().fixation([]), "Both types"),
        (lambda: model().fixation([0, 1, 2]), "Both types"),
        (lambda: model().fixation(sf.mutants(3)), "Both types"),
        (lambda: model().fixation(sf.mutants(hub=1)), "only a family"),
        (lambda: model().fixation({0: half}), "sum to 1/2"),
        (lambda: model().fixation({}), "sum to 0"),
        (lambda: model().fixation({0: 2, 1: -1}), "negative"),
        (lambda: model().fixation({0: 1 + delta, 1: -delta}), "negative"),
        (lambda: model().fixation(invader="C"), "'A' or 'B'"),
        (lambda: model().fixation(order=0), "order must be"),
        (lambda: model().fixation(order=1.5), "order must be"),
        (lambda: model().fixation(digits=0), "digits must be"),
        (lambda: sf.mutants(1.5), "whole number"),
        (lambda: model().transmission(0, "z"), "'z' is no node"),
        (lambda: model().coalescence_time([]), "at least one node"),
        (lambda: model(nx.path_graph(2)).critical_ratio(), "no threshold"),
        (lambda: model(game=sf.constant_fecundity()).critical_ratio(), "no benefit"),
        (lambda: model(sf.families.star(3)).drift(), "is a family"),
    ],
)
def test_bad_arguments(attempt, message):
    with pytest.raises(sf.ModelError, match=message):
        attempt()


@pytest.mark.parametrize(
    "attempt",
    [
        lambda graph: model(graph).chain(),
        lambda graph: model(graph).verify(),
        lambda graph: model(graph).fixation(order=9),
        lambda graph: model(graph).fixation(order=10**6),
        lambda graph: model(graph).coalescence_time(range(20)),
        lambda graph: model(
            graph, game=sf.group_game([2**n for n in range(18)], [0] * 18)
        ).fixation(),
        lambda graph: (
            model(graph, game=sf.custom_game(lambda n, x: sp.sqrt(sum(x.values())))).degree
        ),
        lambda graph: model(
            graph, game=sf.custom_game(lambda n, x: sum(x.values()) ** 9)
        ).fixation(),
        lambda graph: model(
            graph, game=sf.custom_game(lambda n, x: sp.prod(1 - v for v in x.values()))
        ).fixation(),
    ],
)
def test_what_is_too_large_is_refused_beforehand(attempt):
    with pytest.raises(sf.TooLargeError):
        attempt(nx.karate_club_graph())


@pytest.mark.parametrize("population", [nx.lollipop_graph(3, 1), sf.families.cycle(sp.Symbol("n"))])
@pytest.mark.parametrize("order", [50, 10**9])
def test_a_hopeless_order_is_refused_on_any_population(population, order):
    with pytest.raises(sf.TooLargeError, match="Lower the order"):
        sf.Model(population, "dB", sf.donation()).fixation(order=order)


def test_many_symbols_lower_the_highest_order():
    game = sf.matrix_game([sp.symbols("R S"), sp.symbols("T P")])
    with pytest.raises(sf.TooLargeError, match=r"15 unknowns.*numbers for the game's symbols"):
        sf.Model(nx.lollipop_graph(3, 1), "dB", game).fixation(order=10)


@pytest.mark.parametrize("argument", ["loops", "copies", "between", "directed"])
def test_an_array_where_a_family_takes_none(argument):
    with pytest.raises(sf.ModelError, match=argument):
        sf.families.blocks({"site": 3}, {("site", "site"): 1}, **{argument: np.ones(3)})
    with pytest.raises(sf.ModelError, match="loops"):
        sf.families.complete(3, loops=np.ones(3))
