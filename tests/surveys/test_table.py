"""The CSV's layout, as programs and spreadsheets read it."""

import csv
import io
import re
import sys
from fractions import Fraction
from pathlib import Path

import networkx as nx
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import symfix as sf
from symfix.results.text import text
from symfix.surveys import table

seeded = settings(derandomize=True, deadline=None, max_examples=60)
NUMBERS = {"index", "nodes", "edges", "critical_ratio_decimal", "order", "format"}
AWKWARD = [b"Bw\n", b"@\n", b"=1+1\n", b'+1,"x";=2\t=3\n', b"1/3\n", b"\xff\0\x0b-4\n", b"A_\n"]


def rows(output):
    """Read a table by the documented rule."""
    found = csv.DictReader(io.StringIO(output), strict=True)
    return [{name: cell.removeprefix("'") for name, cell in row.items()} for row in found]


def test_known_totals_on_seven_nodes(command, connected, graph6_file):
    status, out, err = command(graph6_file(connected[7]))
    decimals = [float(row["critical_ratio_decimal"]) for row in rows(out)]
    assert status == 0 and len(decimals) == 853 and decimals.count(float("inf")) == 3
    assert sum(value < 0 for value in decimals) == 450
    assert "853/853" in err and "853 graphs: 853 answered, 0 failed" in err
    assert "(b/c)* is positive for 400, infinite for 3, negative for 450" in err


def test_a_row_holds_the_graph_its_answer_and_the_settings(command, graph6_file):
    _, out, _ = command(graph6_file([nx.petersen_graph()]), "--rule", "death-birth")
    assert rows(out) == [
        {
            **{"index": "1", "graph": "IheA@GUAo", "nodes": "10", "edges": "15", "error": ""},
            **{"neutral": "1/10", "first_order": "b/15 - 2*c/5", "higher_orders": ""},
            **{"critical_ratio": "6", "critical_ratio_decimal": "6.00000000000000e+0"},
            **{"rule": "dB", "game": "donation", "payoffs": "averaged", "parameters": ""},
            **{"fecundity": "exponential", "start": "uniform", "order": "1", "format": "1"},
        }
    ]


def test_higher_orders_are_the_full_chains(command, graph6_file):
    star = nx.star_graph(3)
    words = ["--rule", "Bd", "--game", "constant", "--order", "3", "--start", "2,1"]
    _, out, err = command(graph6_file([star]), *words)
    (row,) = rows(out)
    found = [row["neutral"], row["first_order"], *row["higher_orders"].split(" | ")]
    chain = sf.Model(star, "Bd", sf.constant_fecundity()).chain()
    assert found == [*map(str, chain.coefficients([1, 2], order=3))]
    assert row["start"] == "1,2" and "(b/c)*" not in err


def test_a_game_without_a_benefit_has_no_ratio(command, graph6_file):
    _, out, _ = command(graph6_file([b"Bw\n"]), "--game", "public-goods", "--c", "c")
    (row,) = rows(out)
    assert (row["critical_ratio"], row["parameters"], row["error"]) == ("", "c=c", "")


def test_a_failure_is_a_row_and_the_run_goes_on(command, graph6_file):
    status, out, err = command(graph6_file([b"B?\n", b"\n", b"Bww\n", b"Bw\n"]))
    apart, damaged, triangle = rows(out)
    assert apart["error"].startswith("FixationAxiomError") and apart["nodes"] == "3"
    assert damaged["error"].startswith("ReadError: Line 3:") and damaged["graph"] == "Bww"
    assert (status, triangle["index"], triangle["critical_ratio"]) == (0, "3", "-2")
    assert "3 graphs: 1 answered, 2 failed" in err and "first failure is in row 1" in err


def test_no_cell_is_a_formula_or_a_date(command, graph6_file):
    _, out, _ = command(graph6_file(AWKWARD), "--b=-1/3", "--start", "0,1")
    assert len(out.splitlines()) == 1 + len(AWKWARD)
    assert ";" not in out and "\t" not in out  # other countries' separators
    for row in csv.DictReader(io.StringIO(out), strict=True):
        for name, cell in row.items():
            pattern = r"\d+|-?\d\.\d{14}e[+-]\d+|inf" if name in NUMBERS else "'.+"
            assert not cell or re.fullmatch(pattern, cell), (name, cell)


def test_a_value_past_pythons_limits_on_integers_and_fields():
    number = sp.Rational(-(7**160_000), 3**100)
    line = table.as_line({"index": "1", "critical_ratio": table.exact_text(number), "format": "1"})
    assert table.cells(line[:-1] + ",")[7] == text(number, None)
    limits = csv.field_size_limit(2**31 - 1), sys.get_int_max_str_digits()
    assert len(line) > max(limits)
    try:
        sys.set_int_max_str_digits(0)
        (row,) = rows(f"{table.HEADER}\n{line}")
        assert Fraction(row["critical_ratio"]) == Fraction(number.p, number.q)
    finally:
        csv.field_size_limit(limits[0])
        sys.set_int_max_str_digits(limits[1])


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (sp.Rational(2, 3), "6.66666666666667e-1"),
        (sp.Integer(-4), "-4.00000000000000e+0"),
        (sp.Rational(10**5000, 3), "3.33333333333333e+4999"),
        (sp.S.Zero, "0.00000000000000e+0"),
        (sp.oo, "inf"),
        (sf.b / 2, ""),
    ],
    ids=range(6),
)
def test_decimals(value, expected):
    assert table.decimal_text(value) == expected


@seeded
@given(
    st.dictionaries(
        st.sampled_from([*sp.symbols("b c R xi_10 xi_2 β"), sf.b * sf.c, sp.S.One]),
        st.fractions(max_denominator=50) | st.sampled_from([1, -1]),
        max_size=4,
    )
)
def test_the_quick_printer_is_sympys(terms):
    value = sp.Add(*(sp.Rational(number) * key for key, number in terms.items()))
    assert table.exact_text(value) == str(value)


@seeded
@given(st.text("\"',=δ x", max_size=8), st.text("\"',=δ x", max_size=8))
def test_text_survives_the_round_trip(graph, error):
    row = dict.fromkeys(table.COLUMNS, "") | {"graph": graph, "error": error}
    line = table.as_line(row)
    assert rows(f"{table.HEADER}\n{line}") == [row]
    assert table.cells(line[:-1] + ",") == [*row.values()]


def test_the_manuals_recipe_for_pandas(command, graph6_file, tmp_path):
    pandas = pytest.importorskip("pandas")
    path = tmp_path / "out.csv"
    command(graph6_file([b"Bw\n"]), "-o", path)
    manual = (Path(__file__).parents[2] / "docs" / "surveys.md").read_text(encoding="utf-8")
    (recipe,) = (line for line in manual.splitlines() if "pandas.read_csv" in line)
    exec(recipe, names := {"pandas": pandas, "path": path})
    row = names["table"].iloc[0]
    assert (row["graph"], row["neutral"], row["nodes"]) == ("Bw", "1/3", 3)
    assert pandas.isna(row["error"])
