"""Decisions and regions, against exact evaluation of the inequality itself."""

import itertools
import random

import networkx as nx
import pytest
import sympy as sp

import symfix as sf
from symfix.regions import for_all, for_some, region

x, y, z, w, N, d = sp.symbols("x y z w N d")
n, m = sp.symbols("n m", integer=True)
GRID = [sp.Rational(k, 2) for k in range(-4, 7)]
KINDS = sp.Gt, sp.Ge, sp.Lt, sp.Le, sp.Eq, sp.Ne


def at(boolean, point):
    """Evaluate a Boolean; a relation fails at a pole."""
    if boolean.is_Relational:
        gap = boolean.lhs.xreplace(point) - boolean.rhs.xreplace(point)
        return bool(gap.is_real and boolean.func(sp.expand(gap), 0))
    if isinstance(boolean, sp.And | sp.Or):
        return (all if isinstance(boolean, sp.And) else any)(at(b, point) for b in boolean.args)
    return bool(boolean)


def random_relation(draw, symbols):
    first, last = symbols[0], symbols[-1]

    def factor(*monomials):
        return sum(draw.choice([-2, -1, 1, 3]) * term for term in draw.sample(monomials, 3))

    # Two quadratics in two symbols would keep z3 busy for seconds.
    other = factor(1, first, last, first * last) if first == last else factor(1, first, last)
    value = other ** draw.choice([1, 1, -1]) * factor(1, first, last, first * last, first**2)
    return draw.choice(KINDS)(value, 0, evaluate=False)


@pytest.mark.parametrize("symbols", [(x,), (n,), (x, y), (x, n), (n, m)], ids=str)
def test_random_regions_and_decisions_agree_with_evaluation(symbols):
    draw = random.Random(str(symbols))
    values = [[v for v in GRID if v.is_Integer or not s.is_integer] for s in symbols]
    points = [dict(zip(symbols, p, strict=True)) for p in itertools.product(*values)]
    for _ in range(12 if len(symbols) == 1 else 2):
        relation = random_relation(draw, symbols)
        solved, found = region(relation, symbols[0]), for_some(relation)
        truths = [at(relation, point) for point in points]
        assert [at(solved, point) for point in points] == truths, (relation, solved)
        if found.truth:
            assert at(relation, {**points[0], **found.witness}), relation
        else:
            assert not any(truths), relation


@pytest.mark.parametrize(
    ("inequality", "symbol", "given", "expected"),
    [
        (w**2 < 2, w, w > 0, (w > 0) & (w < sp.sqrt(2))),
        (w**5 > w + 1, "w", None, w > sp.CRootOf(x**5 - x - 1, 0)),
        ((w**2 - 1) / (w - 1) > 0, w, None, (w > -1) & sp.Ne(w, 1)),
        ((n - 2) ** 2 > 0, n, n > 0, (n >= 1) & sp.Ne(n, 2)),
        (N**2 < 5 * N - 5, N, sp.Contains(N, sp.S.Integers), (N >= 2) & (N <= 3)),
        (n * (n - 1) < 0, n, None, sp.false),
        (abs(w - 1) < 0.5, w, None, (w > sp.S.Half) & (w < sp.Rational(3, 2))),
        (d * (N - 2) / (N - 2 * d) > 0, N, [d >= 2, d + 1 <= N], 2 * d < N),
        (x * y > 1, x, None, ((y > 0) & (x > 1 / y)) | ((y < 0) & (x < 1 / y))),
        (sp.true, w, w >= 1, w >= 1),
    ],
    ids=str,
)
def test_regions(inequality, symbol, given, expected):
    def canonical(boolean):
        return boolean.xreplace({r: r.canonical for r in boolean.atoms(sp.Rel)})

    assert canonical(region(inequality, symbol, given=given)) == canonical(expected)


def test_an_expansion_stands_for_its_condition_on_its_own_domain():
    rho = sf.Model(sf.families.regular(N, d), "dB", sf.donation()).fixation()
    solved = region(rho, sf.b, given=[sf.b > 0, sf.c > 0])
    assert set(solved.args) == {sp.Gt(N, 2 * d), sf.b > sf.c * d * (N - 2) / (N - 2 * d)}


def test_digits_do_not_move_a_boundary():
    path = sf.Model(nx.path_graph(5), "dB", sf.donation())
    ratio = path.critical_ratio()
    assert ratio != sp.Rational(str(path.critical_ratio(digits=3)))
    assert region(path.fixation(digits=3).subs(c=1), sf.b) == (sf.b > ratio)
    club = sf.Model(nx.karate_club_graph(), "dB", sf.donation(), weight=None)
    with pytest.raises(sf.ModelError, match="known to 3 digits"):
        region(club.fixation(digits=3), sf.b)


@pytest.mark.parametrize(
    ("statement", "given", "truth"),
    [
        (x**2 + y**2 + z**2 >= x * y + y * z + z * x, [], True),
        ((n - m) * (n - m - 1) >= 0, [], True),
        ((x - y) * (x - y - 1) >= 0, [], False),
        (sp.Ne(2 * n, 2 * m + 1), [], True),
        (sp.Ne(n, 3), [sp.Eq(sp.Mod(n, 2), 0)], True),
        (sp.Ne(x**2 + y**2, 2), [sp.Eq(x, 2 * y)], False),
        (sp.Max(x, y) >= (x + y) / 2, [], True),
        (sp.sqrt(x * y) <= (x + y) / 2, [x > 0, y > 0], True),
        (sp.Equivalent(x / y > 3, x > 3 * y), [y > 0], True),
        (sp.Equivalent(x / y > 3, x > 3 * y), [], False),
        ((x**n - 1) / (x - 1) > 0, [x > 0, n > 0], True),
        (2**n + n > 4, [n > 1], True),
        (x**n < 50, [x > 0, n > 0], False),
        (sp.exp(x) >= 1 + x, [], None),
        (x > sp.pi, [x > sp.Rational(22, 7)], True),
    ],
    ids=str,
)
def test_for_all(statement, given, truth):
    decision = for_all(statement, given=given)
    assert decision.truth is truth and bool(decision.reason) == (truth is None)
    if truth is False:
        assert statement.subs(decision.witness) == sp.false
        assert all(at(fact, decision.witness) for fact in given)


def test_a_narrow_window_is_found_at_the_smallest_size():
    found = for_some((x > 1000 * n + 17) & (x < 1000 * n + 17 + (n - 60) / 1000), given=[n > 0])
    assert found.witness[n] == 61


def test_past_the_time_limit_nothing_is_claimed_and_a_region_is_still_exact():
    with sf.limits(decision_seconds=1e-9):
        assert "decision_seconds" in for_all(x**2 + y**2 >= x * y).reason
        solved = region(x * y > 1, x)
    points = [{x: a, y: b} for a in GRID for b in GRID]
    assert all(at(solved, point) == at(x * y > 1, point) for point in points)


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        (("x > 1", x), sf.ModelError, "no SymPy relation"),
        ((x != 1, x), sf.ModelError, "Python's =="),
        ((x + 1, x), sf.ModelError, "no SymPy relation"),
        ((x > 1, "y"), sf.ModelError, "no symbol 'y'"),
        ((x > 1, [x]), sf.ModelError, "one symbol"),
        ((x**5 + x > y, x), sf.NoClosedFormError, "another symbol"),
        ((sp.exp(x) > x + 2, x), sf.NoClosedFormError, "no polynomial in x"),
    ],
)
def test_refusals(arguments, error, words):
    with pytest.raises(error, match=words):
        region(*arguments)
