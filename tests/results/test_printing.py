"""Whatever symfix returns can be shown, on any console, and is set as an author would set it."""

import io
import pickle
import re
import sys
from decimal import Decimal
from functools import partial

import networkx as nx
import pytest
import sympy as sp

import symfix as sf
from symfix import b, c
from symfix.cli import main
from symfix.results.digits import Bounds
from tests.typesetting import read

m, n = sp.symbols("m n")
UNWRAPPED = partial(sp.pretty, wrap_line=False)
HUGE = sp.Rational(7**6000 + 1, 3**10000)


@pytest.mark.parametrize("printer", [str, repr, sp.latex, sp.srepr, UNWRAPPED, "{}".format])
def test_sympy_prints_long_numbers_whole(printer):
    for value in HUGE, -HUGE, sp.Integer(HUGE.p), b > HUGE * c, {1: b * HUGE - c / HUGE}:
        assert str(Decimal(HUGE.p)) in printer(value)
    with pytest.raises(ValueError):
        str(HUGE.p)  # Python's own limit is as it was


def test_what_is_no_sympy_number_goes_to_sympys_own_printer():
    foreign = type("Integer", (), {"p": 7})()  # printers go by the name of a class
    assert sp.sstr(foreign) == "7"


def test_a_console_that_lacks_a_character(monkeypatch):
    console = io.TextIOWrapper(io.BytesIO(), encoding="ascii")
    monkeypatch.setattr(sys, "stdout", console)
    print(sf.Expansion((HUGE, HUGE * sp.Symbol("東"))), sf.Verdict("holds", 0, None, "ρ ≈ δ"))
    console.seek(0)
    assert console.read().endswith("holds: rho ~ delta\n")


def test_thousands_of_terms_are_abridged_on_a_screen():
    rho = sf.Expansion((sp.S.Half, sp.Add(*sp.symbols("x:1200"))))
    for shown in repr(rho), rho._repr_latex_():
        assert "all 1,201 terms" in shown and len(shown) < 2000


@pytest.mark.parametrize(
    ("exact", "short"), [("0.12449", "0.124"), ("0.12451", "0.125"), ("-0.12351", "-0.124")]
)
def test_digits_are_rounded_once(exact, short):
    rounded = Bounds(4).rounded(sp.Rational(exact), frozenset())
    assert sf.latex(rounded, decimals=3) == short
    plain = pickle.loads(pickle.dumps(rounded))  # this no longer knows which way to go
    assert plain == rounded and sf.latex(plain, decimals=3) == str(rounded)
    rho = sf.Expansion((sp.Rational(exact), b))._rounded(Bounds(4))
    assert rho.latex(decimals=3).startswith(f"{short} +")


def test_the_karate_club_to_eleven_digits():
    model = sf.Model(nx.karate_club_graph(), "dB", sf.donation(), weight=None)
    assert sf.latex(model.critical_ratio(digits=12), decimals=11) == "7.7678621116"


@pytest.mark.parametrize("name", ["w^*", "w^{2}", r"\mathrm{a+b}", "{a+b}_1", "a,b", "a_1 b"])
def test_a_name_is_never_split_by_a_power(name):
    assert sf.Expansion((m, m)).latex(symbols={"delta": name}).endswith(f"O(({name})^2)")


def test_signs_do_not_depend_on_the_alphabet():
    def shown(size, degree):
        rho = sf.Model(sf.families.regular(*sp.symbols([size, degree])), "dB", sf.donation())
        values = rho.critical_ratio(), rho.fixation().condition()
        return sf.latex(values, symbols={size: "N", degree: "K"})

    assert shown("N", "d") == shown("n", "k") == shown("m", "z")


def test_long_formulas():
    ratio = sf.Model(sf.families.joined_stars(m, n), "dB", sf.donation()).critical_ratio()
    assert r"m^{4}(n + 3)(8 n + 9) + m^{3}" in sf.latex(ratio)
    rho = sf.Expansion((1 / n, b * ratio))
    for width in range(15, 40, 3):
        tex = rho.latex(width=width)
        assert r"\delta" in tex.partition(r"O(\delta")[0]
        assert not re.search(r"\\qquad [+-] \w+\\Bigr", tex)
        assert (read(tex) - rho.expr).subs({m: 3, n: 5, b: 7}) == 0


def test_a_ring_names_its_root():
    power = (2 - sp.sqrt(3)) ** n
    value = n * sp.sqrt(3) * (1 - power) / (1 + power)
    tex = sf.latex(value)
    assert tex.startswith(r"\kappa n,") and tex.endswith(r"\lambda = 2 - \sqrt{3}")
    assert r"\zeta = 2" in sf.latex(value, symbols={"n": r"\lambda"})
    assert sf.Expansion((1 / n, value)).subs(n=3).first_order == 5


def test_a_formula_for_every_graph_keeps_its_grouping():
    rho = sf.Model(sf.families.arbitrary(n), "dB", sf.donation()).fixation()
    assert r"b\left(\eta_{(3)} - \eta_{(1)}\right) - c \eta_{(2)}" in rho.latex()
    assert r"\eta_{(2)} &= \sum_{i,j=1}^{n} \pi_{i} p^{(2)}_{ij} \eta_{ij}" in rho._repr_latex_()
    constant = sf.Model(sf.families.arbitrary(n), "Bd", sf.constant_fecundity()).fixation()
    assert r"\frac{s}{n} \sum_{i,j=1}^{n}" in constant.latex()
    with pytest.raises(sf.ModelError, match="from graph to graph"):
        rho.limit(n)


def test_a_condition_with_sums_is_that_of_the_first_order():
    rho = sf.Model(sf.families.arbitrary(n), "IM", sf.donation()).fixation()
    assert sp.expand(rho.condition().lhs - rho.condition().rhs - n * rho.first_order) == 0


def test_the_command_writes_latex_as_utf_8(monkeypatch, tmp_path):
    (path := tmp_path / "edges.txt").write_text("Zoë Ann\nAnn Bob\n", encoding="utf-8")
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(written := io.BytesIO(), encoding="cp1252"))
    assert main(["fixation", str(path), "--start", "any", "--format", "latex"]) == 0
    sys.stdout.flush()
    assert "Zoë" in written.getvalue().decode("utf-8")
