"""`symfix check`."""

import io
from dataclasses import replace

import pytest

import symfix as sf
from symfix.cli import main

MORAN = ["complete", "--game=constant", "--rule=Bd", "--symbols=r=1+s"]


@pytest.mark.parametrize(
    ("words", "status", "shown"),
    [
        (["regular", "--claim", "d(N-2)/(N-2d)"], 0, "holds"),
        (["regular", "--claim", "k(n-2)/(n-2k)", "--symbols", "k=d,n=N"], 0, "holds"),
        (["regular", "--claim", "d"], 1, "limit"),
        (["regular", "--claim", "k"], 1, "undecided"),
        (["regular", "--claim=-(N-1)"], 1, "under the rule Bd"),
        (["regular:10,3", "--claim", "5"], 1, "derived value is 6"),
        (["cycle", "--claim", "(3N-8)/N", "--quantity", "structure-coefficient"], 0, "σ"),
        (["cycle", "--claim", "σ = (N-2)/N"], 1, "under the rule Bd"),
        (["star", "--claim", "1/2", "--start", "hub", "--quantity", "neutral"], 0, "neutral"),
        (["karate", "--unweighted", "--claim", "7.7679", "--digits", "9"], 1, "undecided"),
        (
            ["complete:3", "--game=constant", "--rule=Bd", "--order=2", "--claim=1/3+s/3-s^2/9"],
            0,
            "through order 2",
        ),
        ([*MORAN, "--quantity=exact", "--claim=(1-1/r)/(1-r^-N)"], 0, "holds"),
        ([*MORAN, "--claim=(1-1/r)/(1-r^-N)"], 0, "exact result"),
        (["regular", "--claim=b/c > d(N-2)/(N-2d)", "--given", "N > 2d"], 0, "equivalent"),
        (["complete:3", "--rule=Bd", "-u", "1", r"--claim=\bar x = 1/2 + O(δ)"], 0, "order 0"),
        ([*MORAN, "--quantity=exact", "--claim=ρ'(0) = (N-1)/(2N)"], 0, "first-order"),
        ([*MORAN, "--quantity=2", "--claim=(N-1)(N-5)/(12N)"], 0, "order 2"),
        (["--published", "star-Neff"], 0, "read in a secondary account"),
    ],
)
def test_verdicts(words, status, shown, capsys):
    assert main(["check", *words]) == status
    assert shown in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        ([], "Give SOURCE and --claim"),
        (["regular"], "Give SOURCE and --claim"),
        (["regular", "--claim", "d(N-2"], "position 2"),
        (["regular", "--claim", "k", "--symbols", "k"], "NAME=MEANING"),
        (["regular", "--claim", "d", "--quantity", "size"], "quantity"),
        (["-", "--claim", "-"], "not both"),
        (["regular", "--published"], "its own models"),
        (["--published", "star-neff"], "Did you mean 'star-Neff'"),
    ],
)
def test_bad_input(words, complaint, capsys):
    assert main(["check", *words]) == 2
    out, err = capsys.readouterr()
    assert not out and complaint in err


def test_claim_from_standard_input(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO("\\[\n\\frac{d(N-2)}{N-2d}.\n\\]\n"))
    assert main(["check", "regular", "--claim", "-"]) == 0


def test_the_table_and_its_exit_status(monkeypatch, capsys):
    chosen = [sf.literature.result(name) for name in ("cycle-IM", "ceiling-fan")]
    monkeypatch.setattr(sf.literature, "RESULTS", chosen)
    assert main(["check", "--published"]) == 0
    assert "holds: 1; holds only in the limit: 1" in capsys.readouterr().out
    chosen[0] = replace(chosen[0], formula="4+16/(n-6)")
    assert main(["check", "--published"]) == 1
    assert "at n = 3 " in capsys.readouterr().out.replace("\n", " ")
