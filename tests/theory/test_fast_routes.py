"""The routes for large systems, set against plain dense elimination of the same equations."""

import math
import random
from contextlib import contextmanager
from fractions import Fraction
from unittest import mock

import networkx as nx
import numpy as np
import pytest
import sympy as sp
from flint import fmpq
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import symfix as sf
from symfix import linalg
from symfix.algebra import joining
from symfix.algebra.scalars import scalar, to_sympy, total
from symfix.costs import costs, limits
from symfix.linalg import exact, fixed_point, floats, kronecker, lifting, limbs, padic, proposing
from symfix.process.process import rule_process
from symfix.process.starts import as_start
from symfix.solvers.plan import Plan
from symfix.solvers.walk import forget
from symfix.theory import eta, updating
from symfix.theory.appearance import moments
from tests.rules import RULES

R, S, T, P, q = sp.symbols("R S T P q")
GENERAL = sf.matrix_game([[R, S], [T, P]])
GAMES = [sf.donation(), sf.donation(payoffs="accumulated"), sf.constant_fecundity(), GENERAL]
STARTS = ["uniform", "temperature", 1, [0, 2], sf.mutants(2), {0: q, frozenset({1, 2}): 1 - q}]
WEIGHTS = {
    "one": lambda rng: 1,
    "small": lambda rng: rng.randint(1, 9),
    "decimal": lambda rng: rng.random() + 0.01,
    "wide": lambda rng: Fraction(10) ** rng.randint(-6, 6),
}
seeded = settings(
    derandomize=True, deadline=None, max_examples=24, database=None, phases=[Phase.generate]
)


@pytest.fixture(autouse=True)
def nothing_kept():
    forget()


def densely():
    return costs(dense_unknowns=math.inf, dense_bits=math.inf)


def lifted(spectral=False):
    """Take the routes for large systems at any size; if `spectral`, without dense inverses."""
    forget()
    floats = {"lattice_bits": 0, "inverted_rows": 0, "dense_float_rows": 8} if spectral else {}
    return costs(dense_unknowns=0, matrix_free_sites=0, **floats)


@contextmanager
def calls(owner, name):
    with mock.patch.object(owner, name, autospec=True, side_effect=getattr(owner, name)) as spy:
        yield spy


def weighted(graph, kind, seed=0):
    rng = random.Random(seed)
    for _, _, data in graph.edges(data=True):
        data["weight"] = WEIGHTS[kind](rng)
    return graph


@st.composite
def graphs(draw, most=7):
    """A cycle with a triangle on it, so that every rule fixes, and perhaps more edges."""
    n, seed = draw(st.integers(4, most)), draw(st.integers(0, 10**6))
    graph = nx.gnp_random_graph(n, draw(st.sampled_from([0, 0.3])), seed, draw(st.booleans()))
    nx.add_cycle(graph, range(n))
    graph.add_edge(2, 0)
    return weighted(graph, draw(st.sampled_from(list(WEIGHTS))), seed)


def is_same(left, right):
    return all(scalar(a) == scalar(b) for a, b in zip(left, right, strict=True))


def question(graph, rule, game, start="uniform", order=1):
    """Return a plan, a drift and a source."""
    process = rule_process(graph, rule, game, "exponential", "weight", None)
    plan, checked = Plan.of(process), as_start(start, process.population, process.parameter)
    [mu] = moments(checked, plan.theory.transmission, 0, "A")
    return plan, plan.theory.drift(order, "A"), eta.source(plan.theory.pi, mu)


def truth_by_tag(*arguments):
    with densely():
        plan, drift, source = question(*arguments)
        solution = plan.solve(source, drift.polynomial.degree)
    parts = drift.polynomial.parts.items()
    return {tag: total(v * solution[I] for (_, I), v in part.items()) for tag, part in parts}


def assert_encloses(bounds, truth, width=None):
    for tag in bounds.keys() | truth.keys():
        low, high = bounds.get(tag, (0, 0))
        assert low <= truth.get(tag, 0) <= high
        assert width is None or high - low < width


@seeded
@given(graphs(6), *map(st.sampled_from, (RULES, GAMES, STARTS)), st.booleans())
def test_lifting_agrees_with_dense_elimination(graph, rule, game, start, spectral):
    with densely():
        truth = sf.Model(graph, rule, game).fixation(start).coefficients
    with lifted(spectral):
        assert is_same(sf.Model(graph, rule, game).fixation(start).coefficients, truth)


@settings(seeded, max_examples=6)
@given(graphs(5), st.sampled_from(RULES), st.booleans())
def test_whole_solutions_and_their_transposes_agree(graph, rule, spectral):
    def answers():
        model = sf.Model(graph, rule, sf.constant_fecundity())
        every_start = model.fixation("any").first_order
        second = model.fixation(order=2).coefficients[2]
        return sp.expand(every_start), second, model.eta([0, 1]), model.coalescence_time([0, 1, 3])

    with densely():
        truth = answers()
    with lifted(spectral):
        assert answers() == truth


@seeded
@given(graphs(), *map(st.sampled_from, (RULES, GAMES, STARTS[:-1])), st.booleans())
def test_bounds_hold_the_exact_value(graph, rule, game, start, spectral):
    truth = truth_by_tag(graph, rule, game, start)
    with lifted(spectral):
        plan, drift, mu = question(graph, rule, game, start)
        for bits in (1, 60, 300):
            assert_encloses(plan.bound(drift, mu, bits), truth)


def barbell(bridge, clique=4):
    graph = weighted(nx.barbell_graph(clique, 2), "small")
    graph[clique][clique + 1]["weight"] = bridge
    return graph


HARD = {
    "barbell": barbell(1),
    "narrow barbell": barbell(Fraction(1, 10**9)),
    "barbell beyond floats": barbell(Fraction(1, 10**30)),
    "beyond any float": barbell(Fraction(1, 10**330), clique=3),
    "path": nx.path_graph(18),
    "rooted path": nx.path_graph(16, nx.DiGraph),
    "directed cycle": weighted(nx.cycle_graph(15, nx.DiGraph), "small"),
    "twelve orders": weighted(nx.barabasi_albert_graph(10, 2, seed=1), "wide"),
    "long decimals": weighted(nx.barabasi_albert_graph(8, 2, seed=1), "decimal"),
}


@pytest.mark.parametrize("rule", ["dB", "Bd"])
@pytest.mark.parametrize("name", HARD)
def test_hard_graphs(name, rule):
    truth = truth_by_tag(HARD[name], rule, sf.donation(), [0, 3])
    scale = max(map(abs, truth.values()), default=0) + 1
    with lifted(spectral=True):
        plan, drift, start = question(HARD[name], rule, sf.donation(), [0, 3])
        assert_encloses(plan.bound(drift, start, 200), truth, scale / 2**130)
        assert plan.weighted_sum(drift, start) == total(scalar(t) * v for t, v in truth.items())


@pytest.mark.parametrize("start", [0, "uniform"])
@pytest.mark.parametrize("directed", [False, True])
def test_symmetric_products_in_bands(directed, start):
    graph = nx.barabasi_albert_graph(14, 2, seed=1)
    graph = weighted(graph.to_directed() if directed else graph, "small")
    arguments = graph, "Bd", sf.donation(), start
    plan, drift, mu = question(*arguments)
    with (
        lifted(spectral=True),
        mock.patch.object(kronecker, "_BAND", 4),
        calls(floats.Krylov, "__call__") as slow,
    ):
        assert_encloses(plan.bound(drift, mu, 90), truth_by_tag(*arguments), fmpq(1, 2**80))
    assert not slow.called


def test_an_exact_answer_takes_far_fewer_digits_than_twice_its_denominator():
    model = sf.Model(nx.barabasi_albert_graph(70, 3, seed=1), "dB", sf.donation())
    with calls(lifting.Lifting, "step") as steps:
        ratio = model.critical_ratio()
    assert str(ratio.evalf(20)).startswith("7.47521250754439")
    assert steps.call_args.args[0].shift < 1.4 * ratio.q.bit_length()


def test_a_long_path_is_enclosed_tightly():
    arguments = nx.path_graph(60), "dB", sf.donation()
    plan, drift, start = question(*arguments)
    exactly = plan.weighted_sum(drift, start)
    bounds = plan.bound(drift, start, 100)
    low, high = (total(scalar(tag) * ends[n] for tag, ends in bounds.items()) for n in (0, 1))
    gaps = [*map(scalar, sp.Poly(to_sympy(exactly - low)).coeffs())]
    gaps += map(scalar, sp.Poly(to_sympy(high - exactly)).coeffs())
    assert len(gaps) == 4 and all(0 < gap < fmpq(1, 2**85) for gap in gaps)


@pytest.mark.parametrize("nudge", [0, Fraction(1, 10**40)])
def test_a_benefit_that_is_nearly_or_exactly_without_effect(nudge):
    graph = nx.complete_bipartite_graph(3, 4)
    graph[0][3]["weight"] = 1 + nudge
    with densely():
        truth = sf.Model(graph, "dB", sf.donation()).critical_ratio()
    assert abs(truth) > 10**40
    with lifted():
        ratio = sf.Model(graph, "dB", sf.donation()).critical_ratio(digits=12)
    assert ratio == truth == sp.oo if not nudge else abs(ratio / truth - 1) < 1e-11


@pytest.mark.parametrize("rule", ["dB", "Bd", "WF"])
def test_more_bits_continue_from_the_earlier_digits(rule):
    arguments = weighted(nx.barabasi_albert_graph(42, 2, seed=1), "small"), rule, sf.donation()
    plan, drift, start = question(*arguments)
    wide = plan.bound(drift, start, 400)
    with calls(proposing.Method, "__call__") as steps:
        narrow = plan.bound(drift, start, 500)
    assert 0 < steps.call_count <= 6
    for tag, (low, high) in narrow.items():
        assert wide[tag][0] < low < high < wide[tag][1]


def test_symbols_in_the_interaction_graph_alone():
    graph, played = nx.house_graph(), nx.cycle_graph(5)
    played[0][1]["weight"] = q

    def answers():
        model = sf.Model(graph, "dB", sf.donation(), interaction=played)
        return [model.fixation(start).first_order for start in ("uniform", 0, "any")]

    with densely():
        truth = answers()
    with lifted():
        assert is_same(answers(), truth)


@pytest.mark.parametrize(("rule", "game"), [("dB", GENERAL), ("bD", sf.public_goods(q))])
def test_dense_products_by_matrices(rule, game):
    graph = weighted(nx.complete_graph(7, nx.DiGraph), "small")
    truth = sf.Model(graph, rule, game).fixation(0)
    with (
        mock.patch.multiple(joining, _MANY=10, _BAND=3),
        calls(joining, "_by_matrices") as products,
    ):
        assert sf.Model(graph, rule, game).fixation(0) == truth
    assert products.called


def test_listed_events():
    x = sp.symbols("x:4")
    F = [1 + sf.delta * type_ for type_ in x]
    moves = [{1: 0, 2: 0}, {2: 1}, {3: 2, 0: 2}, {0: 3}]
    events = [(alpha, f / sum(F)) for alpha, f in zip(moves, F, strict=True)]
    with lifted():
        assert sf.Model.from_events(events, x).verify(0, order=2).holds


@pytest.mark.parametrize("start", ["uniform", "temperature", (0, 0), [(0, 0), (0, 1)]])
def test_a_torus_costs_what_its_quotient_costs(start):
    N, d, mutants = 144, 4, 2 if isinstance(start, list) else 1
    with limits(seconds=0.05):
        rho = sf.Model(nx.grid_2d_graph(12, 12, True), "dB", sf.donation()).fixation(start)
    # The formula for regular graphs, where Q_n = Σ p^(n)_ij ξ_i ξ_j.
    Q = [mutants, sp.Rational(mutants * (mutants - 1), d), sp.Rational(mutants, d)]
    mixed = sp.Integer(mutants * (N - mutants))
    cost, benefit = mixed - Q[0] + Q[1], mixed / d - 2 * Q[0] + Q[1] + Q[2]
    assert rho.first_order == sp.expand((sf.b * benefit - sf.c * cost) / (2 * N))


def test_other_models_of_one_process_share_its_factorisation():
    graph = nx.barabasi_albert_graph(45, 2, seed=1)
    with calls(kronecker.Spectral, "__init__") as factorised:
        sf.Model(graph, "dB", sf.donation()).fixation()
        with calls(lifting.Lifting, "step") as steps:
            sf.Model(graph.copy(), "Db", sf.social_good("ff")).fixation()
        sf.Model(graph, "dB", sf.constant_fecundity()).fixation([0, 1, 2])
    assert (factorised.call_count, steps.call_count) == (1, 0)


@pytest.mark.parametrize("ask", [sf.Model.fixation, sf.Model.advantage])
def test_no_question_is_solved_twice(ask):
    model = sf.Model(nx.barabasi_albert_graph(22, 2, seed=1), "dB", sf.donation())
    with calls(exact.Exact, "intervals") as solves:
        assert ask(model) == ask(model)
    assert solves.call_count == 1


def test_all_single_site_starts_take_one_transposed_solve():
    graph = nx.barabasi_albert_graph(22, 2, seed=1)
    model = sf.Model(graph, "dB", sf.constant_fecundity())
    with calls(exact.Exact, "intervals") as solves:
        each = [model.fixation(node).first_order for node in graph]
    assert solves.call_count == 1
    assert sum(each) / 22 == model.fixation().first_order


@pytest.mark.parametrize(("rule", "game"), [("Bd", GAMES[0]), ("WF", GAMES[2]), ("dB", GENERAL)])
def test_bounds_for_all_single_sites_come_from_one_transposed_solve(rule, game):
    graph = weighted(nx.barabasi_albert_graph(8, 2, seed=1), "small")
    truths = [truth_by_tag(graph, rule, game, node) for node in graph]
    starts = [question(graph, rule, game, node)[2] for node in graph]
    with lifted(spectral=True):
        plan, drift, _ = question(graph, rule, game)
        for bits in (60, 200):
            for node, (start, truth) in enumerate(zip(starts, truths, strict=True)):
                with calls(lifting.Lifting, "until") as solves:
                    bounds = plan.bound(drift, start, bits)
                assert_encloses(bounds, truth, fmpq(2) ** (10 - bits))
                assert node < 3 or not solves.called


@pytest.mark.parametrize("digits", [None, 40])
def test_ctrl_c_leaves_the_model_usable(digits):
    graph = nx.barabasi_albert_graph(41, 2, seed=2)
    truth = sf.Model(graph, "dB", sf.donation()).critical_ratio(digits=digits)
    for moment in (2, 4, 7):
        forget()
        model = sf.Model(graph, "dB", sf.donation())
        carries = iter(range(moment))

        owner, name = (fixed_point.Cut, "carried") if digits else (lifting, "carry")

        def carry(*arguments, carries=carries, carry=getattr(owner, name)):  # noqa: B008
            if next(carries, None) is None:
                raise KeyboardInterrupt
            return carry(*arguments)

        with mock.patch.object(owner, name, carry), pytest.raises(KeyboardInterrupt):
            model.critical_ratio(digits=digits and 100)
        assert model.critical_ratio(digits=digits) == truth


@pytest.mark.parametrize("N", [800, 1100])
def test_a_hopeless_exact_request_names_its_size_and_digits(N):
    model = sf.Model(nx.random_labeled_tree(N, seed=1), "dB", sf.donation())
    with calls(linalg.System, "__init__") as built, pytest.raises(sf.TooLargeError) as error:
        model.fixation()
    assert error.match(r"[\d,]{6,} unknowns") and error.match("digits=") and not built.called


@pytest.mark.parametrize("digits", [None, 10])
@pytest.mark.parametrize(
    "graph", [nx.barabasi_albert_graph(140, 3, seed=1), nx.random_regular_graph(3, 140, seed=1)]
)
def test_a_hopeless_order_is_refused_before_lower_ones_are_solved(graph, digits):
    model = sf.Model(graph, "Bd", sf.constant_fecundity())
    with calls(linalg.System, "__init__") as built, pytest.raises(sf.TooLargeError) as error:
        model.fixation(order=2, digits=digits)
    assert error.match(r"at least 4\d\d,\d\d\d unknowns") and not built.called


@pytest.mark.parametrize(("N", "order", "start"), [(55, 2, "uniform"), (50, 2, "any"), (28, 3, 0)])
def test_an_order_just_past_the_limit_is_refused_before_lower_ones_are_solved(N, order, start):
    model = sf.Model(nx.barabasi_albert_graph(N, 3, seed=1), "Bd", sf.constant_fecundity())
    with calls(exact.Exact, "intervals") as solved, pytest.raises(sf.TooLargeError) as error:
        model.fixation(start, order=order)
    assert error.match(r"A system of 2\d,\d\d\d unknowns") and not solved.called
    assert ("digits=" in str(error.value)) == (start != "any")


def test_an_advantage_is_not_refused_for_sets_that_cancel():
    graph = nx.barabasi_albert_graph(18, 3, seed=1)
    model = sf.Model(graph, "Bd", sf.constant_fecundity())
    with limits(seconds=0.1), costs(derivative=0, derivative_entry=0, drift_term=0):
        with pytest.raises(sf.TooLargeError, match="whose exact solution"):
            model.fixation(order=2)
        advantage = model.advantage(order=2).coefficients[2]
    A, B = (model.fixation(order=2, invader=invader).coefficients for invader in "AB")
    A, B = (sum(term * sf.s**n for n, term in enumerate(terms)) for terms in (A, B))
    assert advantage == (A / (A + B)).diff(sf.s, 2).subs(sf.s, 0) / 2


def test_a_bottleneck_beyond_floats_says_so():
    graph = nx.compose(*(nx.cycle_graph(range(n, n + 22)) for n in (0, 22)))
    graph.add_edges_from([(0, 7), (3, 13), (30, 35)])
    graph.add_edge(1, 23, weight=Fraction(1, 10**30))
    with limits(seconds=0.1), pytest.raises(sf.TooLargeError, match="990 unknowns is too ill-"):
        sf.Model(graph, "dB", sf.donation()).critical_ratio(digits=10)


@pytest.mark.parametrize(("limit", "digits"), [("seconds", None), ("sets", None), ("sites", 9)])
def test_limits_can_be_moved(limit, digits):
    model = sf.Model(nx.barabasi_albert_graph(40, 2, seed=1), "dB", sf.donation())
    with limits(**{limit: 1e-4}), pytest.raises(sf.TooLargeError, match=f"sf.limits.{limit}"):
        model.critical_ratio(digits=digits)
    assert model.critical_ratio(digits=digits) > 0


def test_floats_serve_wherever_they_can():
    graph = weighted(nx.gnp_random_graph(16, 0.3, seed=1, directed=True), "decimal")
    with calls(padic.Dixon, "values") as slow:
        for rule in ("dB", "WF"):
            sf.Model(graph, rule, GENERAL if rule == "dB" else sf.donation()).fixation(digits=20)
    assert not slow.called


def test_a_transposed_solve_whose_rows_differ_in_length():
    graph = nx.gnp_random_graph(40, 0.1, seed=1, directed=True)
    nx.add_cycle(graph, range(40))
    weighted(graph, "decimal")
    with densely():
        truth = sf.Model(graph, "dB", sf.donation()).reproductive_values()
    with lifted(spectral=True):
        assert sf.Model(graph, "dB", sf.donation()).reproductive_values() == truth


def test_many_digits_take_the_written_equations_where_those_fit():
    graph = weighted(nx.barabasi_albert_graph(60, 2, seed=1), "decimal")  # so that rows are long
    model = sf.Model(graph, "dB", sf.donation())
    with limits(seconds=0.8):
        with limits(sets=100), pytest.raises(sf.TooLargeError, match="fewer digits"):
            model.critical_ratio(digits=1000)
        ratio = model.critical_ratio(digits=1000)
    with limits(sets=100):
        assert abs(model.critical_ratio(digits=400) / ratio - 1) < sp.Rational(1, 10**399)


def test_long_rows_count_towards_the_room_for_equations():
    graph = weighted(nx.barabasi_albert_graph(11, 3, seed=1), "decimal")
    model = sf.Model(graph, "Bd", sf.donation())
    with lifted(), limits(sets=70), calls(linalg.System, "__init__") as built:
        ratios = [model.critical_ratio(node, digits=9) for node in range(4)]
        with pytest.raises(sf.TooLargeError, match="too long to write"):
            model.critical_ratio()
    assert not built.called
    assert model.critical_ratio(3, digits=9) == ratios[3]


def test_a_zero_is_proven_exactly_where_more_bits_are_past_the_limit():
    N, d = 150, 4
    game = sf.donation(sp.Rational((N - 2) * d, N - 2 * d), 1)
    with limits(seconds=0.2):
        rho = sf.Model(nx.circulant_graph(N, [1, 2]), "dB", game).fixation(0, digits=15)
    assert rho.first_order == 0


def test_limbs_cut_in_batches():
    integers = np.array([(-3) ** n for n in range(0, 90, 7)], dtype=object)
    with mock.patch.object(limbs, "_AT_ONCE", 20):
        assert limbs.joined(limbs.split(integers, 8)).tolist() == integers.tolist()


def test_a_hopeless_first_order_is_refused_before_its_drift_is_built():
    model = sf.Model(nx.barabasi_albert_graph(700, 3, seed=1), "dB", sf.donation())
    with calls(updating, "drift") as built, pytest.raises(sf.TooLargeError):
        model.fixation()
    assert not built.called
