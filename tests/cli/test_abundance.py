"""symfix abundance, against the full chain."""

import json

import networkx as nx
import pytest
import sympy as sp

import symfix as sf
from symfix.cli import main

THIRD = sp.Rational(1, 3)


def coefficients(capsys, *words):
    assert main(["abundance", *words, "--format", "json"]) == 0
    return tuple(map(sp.sympify, json.loads(capsys.readouterr().out)["coefficients"]))


@pytest.mark.parametrize(
    ("words", "options"),
    [
        (["--unweighted", "-u", "1/3"], {}),  # a flag does not take -u for its value
        (["--spontaneous", "-u", "1/3"], {"spontaneous": True}),
        (["-u", "1/3", "--bias", "1/3", "--type", "B"], {"bias": THIRD, "type": "B"}),
        (["-u", "1/3", "--order", "2"], {"order": 2}),
    ],
)
def test_the_options_reach_the_model(capsys, tmp_path, words, options):
    graph, path = nx.lollipop_graph(3, 1), tmp_path / "lollipop.txt"
    nx.write_edgelist(graph, path, data=False)
    chain = sf.Model(graph, "dB", sf.donation()).chain()
    truth = chain.abundance(THIRD, **{"order": 1} | options).coefficients
    found = coefficients(capsys, str(path), *words)
    assert [sp.expand(a - b) for a, b in zip(found, truth, strict=True)] == [0] * len(truth)


@pytest.mark.parametrize("rate", ["-1/2", "2"])
def test_a_rate_that_is_no_chance_is_refused(capsys, rate):
    assert main(["abundance", "cycle:5", "-u", rate]) == 2
    assert rate in capsys.readouterr().err
