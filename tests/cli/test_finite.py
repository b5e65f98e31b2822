"""`symfix fixation --at` and `symfix simulate`."""

import json

import pytest

from symfix.cli import main

MORAN = ["complete:3", "--rule", "Bd", "--game", "constant"]


def printed(capsys, *words):
    assert main(words) == 0
    return capsys.readouterr().out


def test_a_value_is_exact_where_that_is_quick(capsys):
    out = printed(capsys, "fixation", *MORAN, "--at", "1")
    assert "≈ 0.5714285714\n" in out and "= 4/7\n" in out
    assert "\\frac{4}{7}" in printed(capsys, "fixation", *MORAN, "--at", "1", "--format", "latex")
    assert "(q + 1)**2/(q**2 + 3*q + 3)" in printed(capsys, "fixation", *MORAN, "--at", "q")


def test_digits_reach_past_the_exact_chain(capsys, tmp_path):
    ring = tmp_path / "ring.txt"  # isothermal, and its weights leave no symmetry
    ring.write_text(
        "".join(f"{n} {(n + 1) % 13} {n + 1}\n{n} {n} {30 - n - (n or 13)}\n" for n in range(12))
        + "12 0 13\n12 12 6\n"
    )
    words = "fixation", str(ring), "--undirected", *MORAN[1:], "--at", "-1/2", "--format", "json"
    fields = json.loads(printed(capsys, *words, "--digits", "8"))
    assert (fields["value"], fields["digits"], fields["at"]) == (
        "0.00012208522",
        8,
        "-1/2",
    )  # 1/8191


def test_a_tiny_probability_does_not_pass_for_zero(capsys):
    words = "complete:3", "--rule", "Bd", "--b", "0", "--c", "1", "--at", "500", "--digits", "3"
    fields = json.loads(printed(capsys, "fixation", *words, "--format", "json"))
    assert (fields["value"], fields["decimal"]) == ("5.08e-435", None)  # about exp(−1000)


def test_a_simulation_repeats_from_the_seed_that_it_prints(capsys):
    words = "simulate", *MORAN, "--at", "1", "--runs", "3000", "--format", "json"
    fields = json.loads(printed(capsys, *words))
    assert abs(fields["value"] - 4 / 7) < 6 * fields["error"] < 0.02
    again = printed(capsys, *words, "--seed", str(fields["seed"]))
    assert json.loads(again) == fields


def test_a_cluster_gives_the_same_estimate_and_the_same_refusal(capsys):
    distributed = pytest.importorskip("distributed")
    local = {"processes": False, "protocol": "tcp", "host": "127.0.0.1", "dashboard_address": None}
    words = "simulate", *MORAN, "--runs", "2600", "--seed", "1", "--at"
    with distributed.LocalCluster(n_workers=1, silence_logs=50, **local) as cluster:
        remote = "--scheduler", cluster.scheduler_address
        assert printed(capsys, *words, "1", *remote) == printed(capsys, *words, "1")
        assert main([*words, "-2", *remote]) == 2
    assert "a fecundity is negative" in capsys.readouterr().err


def test_few_wins_are_noted(capsys):
    assert main(["simulate", *MORAN, "--at", "-0.99", "--runs", "50", "--seed", "1"]) == 0
    assert "only a rough guide" in capsys.readouterr().err


@pytest.mark.parametrize(
    "words",
    [
        ["simulate", "karate", "--at", "0.1"],
        ["simulate", "star", "--game", "constant", "--at", "0.1"],
        ["simulate", *MORAN, "--at", "x"],
        ["simulate", *MORAN, "--at", "1", "--workers", "0"],
        ["fixation", *MORAN, "--at", "1", "--order", "2"],
        ["fixation", *MORAN, "--at", "-3"],
    ],
)
def test_bad_input(words, capsys):
    assert main(words) == 2 and not capsys.readouterr().out
