"""`digits=` with no equation written down, set against dense elimination of the written ones."""

import math
from decimal import Context
from fractions import Fraction
from unittest import mock

import networkx as nx
import pytest
import sympy as sp
from flint import fmpq

import symfix as sf
from symfix import linalg, memory
from symfix.cli import main
from symfix.costs import costs, limits
from symfix.linalg import exact, proposing
from symfix.solvers.balls import Ball
from symfix.solvers.walk import forget
from symfix.theory import expansion, fourier
from tests.theory.test_fast_routes import GENERAL, calls, densely, lifted, weighted
from tests.wider.models import AT_OWN_RATES

DIGITS, TENTH = 25, sp.Rational(1, 10)
DONATION, CONSTANT = sf.donation(), sf.constant_fecundity()


def BA(N, seed=1):
    return nx.barabasi_albert_graph(N, 3, seed=seed)


def undirected(seed=0):
    graph = weighted(nx.lollipop_graph(3, 3), "small", seed)
    nx.set_node_attributes(graph, {node: node + 1 for node in graph}, "rate")
    return graph


def directed(seed=0):
    return weighted(
        nx.DiGraph([*nx.cycle_graph(5, nx.DiGraph).edges, (2, 0), (0, 3)]), "decimal", seed
    )


def switching(graph):
    other = nx.relabel_nodes(graph(1), lambda node: (node + 2) % len(graph()))
    return sf.switching([graph(), other], [[1 - TENTH, TENTH], [3 * TENTH, 1 - 3 * TENTH]])


def numbers(answer):
    if isinstance(answer, sf.Expansion):
        terms = enumerate(sp.expand(value).as_coefficients_dict() for value in answer.coefficients)
        return {(k, key): value for k, term in terms for key, value in term.items()}
    return answer if isinstance(answer, dict) else {0: answer}


def rounded(value):
    return value and sp.Float(str(Context(DIGITS).divide(value.p, value.q)), DIGITS)


def assert_rounds(ask):
    """Every digit is the exact answer's, and no large system was solved exactly for it."""
    with densely():
        truth = numbers(ask(None))
    spies = calls(exact.Exact, "_fractions"), calls(linalg.Refining, "solve")
    with lifted(), spies[0] as exactly, spies[1] as solved:
        found = numbers(ask(DIGITS))
    assert found == {key: rounded(value) for key, value in truth.items()}
    assert solved.called
    return exactly.call_count


@pytest.fixture(params=["iterating", "direct"])
def _method(request):
    with costs(flop=1 if request.param == "iterating" else costs.flop):
        yield


@pytest.mark.usefixtures("_method")
@pytest.mark.parametrize("rule", ["dB", "Bd", "WF"])
@pytest.mark.parametrize(("graph", "start"), [(undirected, [0, 2]), (directed, "temperature")])
def test_triples(graph, start, rule):
    assert_rounds(lambda n: sf.Model(graph(), rule, GENERAL).fixation(start, digits=n))


@pytest.mark.usefixtures("_method")
@pytest.mark.parametrize(
    ("graph", "rule", "game", "options"),
    [
        (undirected, "dB", DONATION, {}),
        (undirected, "Bd", GENERAL, {"bias": Fraction(1, 3)}),
        (undirected, AT_OWN_RATES, DONATION, {"spontaneous": True}),
        (undirected, "WF", DONATION, {"bias": Fraction(1, 4)}),
        (directed, "WF", GENERAL, {}),
        (directed, "IM", CONSTANT, {"order": 2, "bias": Fraction(2, 3)}),
    ],
)
def test_mutation(graph, rule, game, options):
    def ask(n):
        return sf.Model(graph(), rule, game).abundance(TENTH, digits=n, **options)

    assert assert_rounds(ask) == 0


@pytest.mark.parametrize("spectral", [False, True])
@pytest.mark.parametrize(
    ("graph", "rule"), [(undirected, "Bd"), (directed, "dB"), (directed, "WF")]
)
def test_exact_mutation_by_lifting(graph, rule, spectral):
    def ask():
        return sf.Model(graph(), rule, GENERAL).abundance(TENTH, bias=Fraction(1, 3)).first_order

    with densely():
        truth = ask()
    with lifted(spectral):
        assert ask() == truth


@pytest.mark.parametrize(
    ("graph", "rule", "game", "start", "order"),
    [
        (undirected, "dB", DONATION, "uniform", 1),
        (undirected, "WF", DONATION, 1, 1),
        (directed, "Bd", GENERAL, "temperature", 1),
        (directed, "IM", CONSTANT, [0, 1], 2),
    ],
)
def test_switching(graph, rule, game, start, order):
    def ask(n):
        return sf.Model(switching(graph), rule, game).fixation(start, order=order, digits=n)

    assert assert_rounds(ask) == 0


def test_switching_with_mutation_and_an_advantage():
    assert_rounds(
        lambda n: sf.Model(switching(undirected), "dB", DONATION).abundance(0.1, digits=n)
    )
    assert_rounds(lambda n: sf.Model(switching(directed), "dB", GENERAL).advantage(0, 1, digits=n))


@pytest.mark.parametrize(
    ("rule", "game", "start", "order", "invader"),
    [("Bd", CONSTANT, 4, 3, "B"), ("dB", DONATION, "uniform", 2, "A"), ("WF", CONSTANT, 0, 2, "A")],
)
def test_lower_orders_are_not_solved_exactly(rule, game, start, order, invader):
    def ask(n):
        model = sf.Model(undirected(), rule, game)
        return model.fixation(start, order=order, invader=invader, digits=n)

    assert assert_rounds(ask) == 0


def test_a_symbolic_start_takes_the_lower_order_exactly():
    q = sp.Symbol("q")

    def ask(n):
        return sf.Model(undirected(), "dB", CONSTANT).fixation({0: q, 1: 1 - q}, order=2, digits=n)

    with lifted():
        found = ask(10).coefficients[2]
    assert abs(found - ask(None).coefficients[2]).subs(q, TENTH) < 1e-9


def test_a_neutral_value_on_a_tie_is_exact_under_switching():
    graphs = [nx.cycle_graph(8), nx.lollipop_graph(4, 4)]
    model = sf.Model(sf.switching(graphs, [[0.9, 0.1], [0.1, 0.9]]), "dB", DONATION)
    with lifted(), calls(exact.Exact, "_fractions") as exactly:
        assert model.fixation(digits=2).neutral == sp.Float("0.13", 2)
    assert not exactly.called


@pytest.mark.parametrize("population", [undirected(), switching(undirected)])
@pytest.mark.parametrize(
    "ask",
    [
        lambda model, n: model.eta(digits=n),
        lambda model, n: model.eta([0, 3], symmetrised=True, digits=n),
        lambda model, n: model.coalescence_time([0, 2, 3, 5], digits=n),
        lambda model, n: model.identity(TENTH, size=3, digits=n),
    ],
)
def test_neutral_quantities(population, ask):
    assert_rounds(lambda n: ask(sf.Model(population, "Bd", GENERAL), n))


def test_neutral_quantities_on_a_family_and_a_small_graph():
    for population in sf.families.complete(4), nx.complete_graph(4):
        model = sf.Model(population, "dB", DONATION)
        assert set(model.eta(digits=3).values()) == {0, sp.Float("1.5", 3)}
    assert model.coalescence_time([0, 1], digits=3) == sp.Float(6, 3)


def test_a_lying_proposer_cannot_make_a_wrong_digit():
    honest = proposing.Method.__call__

    def lying(method, side, bits):
        x = honest(method, side, bits)
        x[:, -3:] *= 1.001
        return x

    with mock.patch.object(proposing.Method, "__call__", lying):
        assert_rounds(lambda n: sf.Model(undirected(), "WF", GENERAL).fixation(0, digits=n))


@pytest.mark.parametrize("start", ["uniform", 0])
def test_nor_can_one_that_shifts_the_pinned_unknown_with_all_others(start):
    honest = proposing.Method.__call__

    def shifting(method, side, bits):
        x = honest(method, side, bits)
        x[:, 1:] += abs(x).max() / 2**30  # A takes a constant to 0
        return x

    model, solutions = sf.Model(undirected(), "dB", DONATION), []
    solve = linalg.Refining.solve

    def kept(*arguments):
        solutions.append(solve(*arguments))
        return solutions[-1]

    with (
        mock.patch.object(proposing.Method, "__call__", shifting),
        mock.patch.object(linalg.Refining, "solve", kept),
        lifted(),
    ):
        model.fixation(start, digits=DIGITS)
    zeros = slice(7 if start == "uniform" else 2)
    assert solutions and not any(y[0, zeros].any() for one in solutions for _, y in one.digits)


def test_balls_hold_every_result_of_their_ends():
    a, b = Ball(fmpq(-3), fmpq(1)), Ball(fmpq(2), fmpq(1, 2))
    for formula in (
        lambda x, y: x * y - 2 * x,
        lambda x, y: 1 - y / x,
        lambda x, y: -3 * y + x / 7,
    ):
        low, high = formula(a, b).ends
        assert all(low <= formula(x, y) <= high for x in a.ends for y in b.ends)


def test_a_graph_that_mixes_slowly_turns_to_eigenvectors():
    model = sf.Model(nx.lollipop_graph(3, 57), "dB", DONATION)
    with costs(walker_iterations=0), calls(proposing.Direct, "_block") as direct:
        ratio = model.critical_ratio(digits=12)
    assert direct.called and abs(ratio / model.critical_ratio() - 1) < 1e-11


@pytest.mark.parametrize(("N", "game"), [(300, GENERAL), (1200, DONATION)])
def test_digits_out_of_reach_are_refused_before_the_drift_is_built(N, game):
    model = sf.Model(BA(N), "dB", game)
    little = mock.patch.object(memory, "available", lambda: 1e6)
    with calls(expansion.WeakSelection, "fixation") as built:
        with limits(seconds=0.3), pytest.raises(sf.TooLargeError, match=r"limits\.seconds"):
            model.fixation(digits=10)
        with limits(seconds=math.inf), little, pytest.raises(sf.TooLargeError, match="of memory"):
            model.fixation(digits=10)
    assert not built.called


def test_eta_is_refused_before_any_work():
    model = sf.Model(BA(700), "dB", DONATION)
    with calls(fourier.RuleTransmission, "contraction") as built, pytest.raises(sf.TooLargeError):
        model.eta()
    assert not built.called


TIGHT = {
    "fixation": lambda model, **more: model.fixation(**more),
    "second order": lambda model, **more: model.fixation(order=2, **more),
    "any": lambda model, **more: model.fixation("any", **more),
    "abundance": lambda model, **more: model.abundance(TENTH, **more),
    "eta": lambda model, **more: model.eta(**more),
    "identity": lambda model, **more: model.identity(TENTH, **more),
    "coalescence_time": lambda model, **more: model.coalescence_time([0, 1, 2], **more),
    "derivation": lambda model: model.derivation(order=2).latex(),
}


@pytest.mark.parametrize("limit", [{"seconds": 0.02}, {"sets": 500}])
@pytest.mark.parametrize("name", TIGHT)
def test_advice_to_ask_for_digits_works(name, limit):
    forget()
    model = sf.Model(weighted(BA(41), "small"), "dB", DONATION)
    with limits(**limit):
        with pytest.raises(sf.SymfixError) as error:
            TIGHT[name](model)
        is_advised = "digits=" in str(error.value)
        assert is_advised or name not in ("fixation", "abundance")
        if is_advised:
            TIGHT[name](model, digits=3)


def test_long_exact_work_is_announced_before_it_starts():
    class HeardError(Exception):
        pass

    def listener(seconds):
        raise HeardError(seconds)

    model = sf.Model(BA(60), "dB", DONATION)
    forget()
    with costs(long_seconds=0.01), linalg.on_long_work(listener):
        with calls(exact.Exact, "intervals") as solved, pytest.raises(HeardError):
            model.fixation()
        assert not solved.called and model.fixation(digits=5).first_order != 0


def test_the_command_says_so_and_names_its_option(capsys):
    with costs(long_seconds=1e-4):
        assert main(["fixation", "karate"]) == 0
        assert capsys.readouterr().err.count("--digits 15 gives proven digits") == 1
        assert main(["fixation", "karate", "--digits", "15"]) == 0
        assert "--digits" not in capsys.readouterr().err


def test_an_answer_for_every_start_is_refused_if_it_is_too_long_to_write():
    with pytest.raises(sf.TooLargeError, match="to write out"):
        sf.Model(BA(40), "dB", GENERAL).fixation("any")
