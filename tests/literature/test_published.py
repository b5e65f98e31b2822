"""Each published result is derived again, and no misprint in one goes unnoticed."""

import json
from dataclasses import replace
from functools import cache
from pathlib import Path
from unittest import mock

import pytest

import symfix as sf
from symfix.literature import RESULTS, records, result, table

SOURCES = Path(__file__).resolve().parents[2].parent / "shared" / "published.json"
each = pytest.mark.parametrize("name", [entry.id for entry in RESULTS])


@cache
def derived_once(name):
    """Derive an entry while no stored formula can be looked at, and no text read as one."""
    entry, blind = result(name), mock.PropertyMock(side_effect=AssertionError("a formula was read"))
    with (
        mock.patch.multiple(type(entry), create=True, formula=blind, finite_formula=blind),
        mock.patch.object(records, "read", blind),
    ):
        cases = list(entry.derive())
    return replace(result(name), derive=lambda: cases)


@each
def test_it_holds(name):
    finding = derived_once(name).check()
    assert finding.status == ("limit" if finding.result.limit else "holds"), finding
    assert "proved symbolically" in finding.how or "checked on" in finding.how


@each
def test_a_planted_misprint_fails(name):
    entry = derived_once(name)
    finding = replace(entry, formula=f"{entry.formula} + 1/1000").check()
    assert finding.status == "fails" and finding.verdict.difference != 0


@each
def test_nothing_is_derived_without_a_model(name):
    with mock.patch.object(sf.Model, "_load", side_effect=LookupError), pytest.raises(LookupError):
        next(iter(result(name).derive()))


def test_the_entries_are_the_recorded_ones():
    if not SOURCES.exists():
        pytest.skip("needs the list of published results")
    recorded = json.loads(SOURCES.read_text())
    assert sorted(entry["id"] for entry in recorded) == sorted(entry.id for entry in RESULTS)
    for entry in recorded:
        ours = result(entry["id"])
        assert ours.formula == entry["formula"]
        assert ours.finite_formula == entry.get("finite_formula")
        assert entry["source"].startswith(ours.source)
        assert ours.provenance == entry["provenance"].replace("paper.tex", "McAvoy and Allen")
        assert (ours.limit is not None) == (entry["verdict"] == "limit only")


def test_a_finite_formula_is_a_claim_too():
    entry = derived_once("two-graphs")
    assert replace(entry, finite_formula=f"{entry.finite_formula} + 1/n").check().status == "fails"
    assert replace(entry, finite_formula=None).check().status == "out of reach"


def test_a_limit_that_was_taken_for_exact():
    assert replace(result("b-over-c-exceeds-k"), limit=None).check().status == "limit"


def test_what_cannot_be_derived_is_out_of_reach():
    def second_order():
        sf.Model(sf.families.regular(10, 3), "dB", sf.donation()).fixation(order=2)

    assert replace(result("regular-IM"), derive=second_order).check().status == "out of reach"
    assert replace(result("regular-IM"), derive=list).check().status == "out of reach"


def test_provenance_stays_visible():
    finding = replace(result("cycle-IM"), formula="4").check()
    assert "attribution unconfirmed" in table([finding])
    assert "attribution unconfirmed" in repr(finding.result)
    assert "may well say something else" in repr(replace(finding.result, formula="5").check())
