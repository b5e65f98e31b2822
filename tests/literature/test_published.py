"""Each published result is derived again, and no misprint in one goes unnoticed."""

import json
from dataclasses import replace
from functools import cache
from pathlib import Path
from unittest import mock

import pytest

import symfix as sf
from symfix.literature import RESULTS, records, result, table

SHARED = Path(__file__).resolve().parents[2].parent / "shared"
# Where a recorded entry holds a second formula, that is an entry of its own.
SECOND = {
    "island-ibd-between-demes": ("island-ibd-Moran", "formula_between_demes", "formula"),
    "multiplayer-cycle-sigma0": ("multiplayer-cycle", "formula_sigma0", "formula"),
    "sigma1-wellmixed": ("sigma1-sigma2", "finite_formula_sigma1", "finite_formula"),
}
ON_MEMBERS_ONLY = {
    *("star-Bd-exact", "star-dB-exact", "complete-bipartite-Bd-exact", "fan-exact-limit"),
    *("two-colour-Bd-exact", "habitat-matching-star", "star-Bd-temperature"),
    *("nonlinear-pgg-boundary", "multiplayer-wellmixed", "n-strategy-abundance"),
}
each = pytest.mark.parametrize("name", [entry.id for entry in RESULTS])


@pytest.fixture(autouse=True, scope="module")
def limits_taken_once():
    with mock.patch.object(records, "limit", cache(records.limit)):
        yield


@cache
def derived_once(name):
    """Derive an entry while no stored formula can be looked at, and no text read as one."""
    entry, blind = result(name), mock.PropertyMock(side_effect=AssertionError("a formula was read"))
    with (
        mock.patch.multiple(type(entry), create=True, formula=blind, finite_formula=blind),
        mock.patch.object(records, "read_meaning", blind),
    ):
        cases = list(entry.derive())
    return replace(result(name), derive=lambda: cases)


@each
def test_it_holds(name):
    finding = derived_once(name).check()
    assert finding.status == ("limit" if finding.result.limit else "holds"), finding
    assert finding.how.startswith("proved symbolically") == (name not in ON_MEMBERS_ONLY)
    assert ("finite formula" in finding.how) == (name == "star-Bd-temperature")


@each
def test_a_planted_misprint_fails(name, monkeypatch):
    monkeypatch.setattr("symfix.checking.diagnosis.slips", lambda *_: ())  # they only add words
    entry = derived_once(name)
    first = entry.derive()[:1]
    finding = replace(entry, formula=f"{entry.formula} + 1/1000", derive=lambda: first).check()
    assert finding.status == "fails" and finding.verdict.difference != 0


@each
def test_nothing_is_derived_without_a_model(name):
    with mock.patch.object(sf.Model, "_load", side_effect=LookupError), pytest.raises(LookupError):
        next(iter(result(name).derive()))


def test_the_entries_are_the_recorded_ones():
    files = [SHARED / "published.json", SHARED / "published-wider.json"]
    if not all(file.exists() for file in files):
        pytest.skip("needs the lists of published results")
    recorded = {entry["id"]: entry for file in files for entry in json.loads(file.read_text())}
    assert sorted([*recorded, *SECOND]) == sorted(entry.id for entry in RESULTS)
    for name, entry in recorded.items():
        ours = result(name)
        assert ours.formula == entry["formula"]
        assert ours.finite_formula == entry.get("finite_formula")
        assert entry["source"].replace("derived here", "no publication").startswith(ours.source)
        assert ours.provenance == entry["provenance"].replace("paper.tex", "McAvoy and Allen")
        assert (ours.limit is not None) == ("limit" in entry or "finite_formula" in entry)
    for name, (within, key, attribute) in SECOND.items():
        assert getattr(result(name), attribute) == recorded[within][key]
        assert result(name).provenance == result(within).provenance


@pytest.mark.parametrize("name", ["ceiling-fan", "star-Bd-temperature"])
def test_a_finite_formula_is_a_claim_too(name):
    entry = derived_once(name)
    assert replace(entry, finite_formula=f"{entry.finite_formula} + 1/n").check().status == "fails"


def test_a_limit_needs_the_finite_formula_only_where_no_family_is_derived():
    assert replace(derived_once("wheel"), finite_formula=None).check().status == "limit"
    entry = replace(derived_once("star-Bd-temperature"), finite_formula=None)
    assert entry.check().status == "out of reach"


def test_a_formula_that_holds_the_size_must_be_asymptotic():
    entry = derived_once("sigma1-sigma2")
    assert replace(entry, formula="2*N*u").check().status == "fails"
    # At fixed u the term L vanishes in the limit, so only the case of fixed Nu can catch this.
    entry = derived_once("n-strategy-abundance")
    cases = entry.derive()[:2]
    wrong = replace(entry, formula=entry.formula.replace("L+", "2*L+"), derive=lambda: cases)
    assert wrong.check().status == "fails"


@pytest.mark.parametrize("name", ["cycle-IM", "b-over-c-exceeds-k", "public-goods-star-dB"])
def test_an_inequality_that_is_turned_round_fails(name):
    entry = derived_once(name)
    assert replace(entry, condition=entry.condition.replace(">", "<")).check().status == "fails"


def test_an_inequality_needs_its_side_condition():
    entry = derived_once("cycle-IM")
    assert entry.inequality == "b/c > 4+18/(n-6)" and "given n > 6" in entry.check().how
    assert replace(entry, given=None).check().status == "fails"


def test_an_inequality_is_never_passed_over():
    entry = replace(derived_once("complete-dB-exact"), condition="r > {0}")
    assert entry.check().status == "out of reach"


def test_the_table_checks_results_and_refuses_the_rest():
    entry = derived_once("star-Neff")
    assert table([entry]) == table(entry) == table(iter([entry.check()]))
    for given in ("star-Neff", ["star-Neff"], None, [entry, 3]):
        with pytest.raises(sf.ModelError, match="cannot list"):
            table(given)


def test_a_limit_that_was_taken_for_exact():
    assert replace(derived_once("b-over-c-exceeds-k"), limit=None).check().status == "limit"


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
