"""Mutation, many types, switching, times, groups and fields, against values computed elsewhere."""

import json
from pathlib import Path

import networkx as nx
import pytest
import sympy as sp

import symfix as sf
from tests.wider.models import AT_OWN_RATES, star_and_clique

DATA = Path(__file__).parents[1] / "data"
KNOWN = json.loads((DATA / "known-answers-wider.json").read_text())
PEERS = json.loads((DATA / "peer-values.json").read_text())  # by the repository that gave them


def graph_of(given):
    graph = nx.empty_graph(given["sites"], nx.DiGraph if given["directed"] else nx.Graph)
    graph.add_weighted_edges_from(given["edges"])
    return graph


def model_of(case):
    arguments = dict(case["game"])
    game = getattr(sf, arguments.pop("name"))(**arguments)
    if "graphs" in case:
        population = sf.switching([*map(graph_of, case["graphs"])], case["chances"])
    else:
        population = graph_of(case["graph"])
    return sf.Model(population, case["rule"], game)


def exact(words):
    return tuple(map(sp.Rational, words))


@pytest.mark.parametrize("case", KNOWN["mutation"])
def test_mutation(case):
    model, expected = model_of(case), exact(case["coefficients"])
    options = {key: case[key] for key in ("u", "bias", "spontaneous")} | {
        "order": len(expected) - 1
    }
    assert model.abundance(**options).coefficients == expected
    assert model.chain().abundance(**options).coefficients == expected


@pytest.mark.parametrize("case", KNOWN["types"])
def test_many_types(case):
    model, options = model_of(case), {"u": case["u"], "bias": case["bias"], "order": 1}
    for row, expected in enumerate(map(exact, case["coefficients"])):
        assert model.abundance(type=row, **options).coefficients == expected
    if case["rule"] != "WF":  # there every state may follow every other
        assert model.chain().abundance(type=row, **options).coefficients == expected


@pytest.mark.parametrize("case", KNOWN["switching"])
def test_switching(case):
    model, expected = model_of(case), exact(case["coefficients"])
    assert model.fixation(order=len(expected) - 1).coefficients == expected
    assert model.chain().coefficients(order=len(expected) - 1) == expected


@pytest.mark.parametrize("name", ["absorption_time", "fixation_time"])
@pytest.mark.parametrize("case", KNOWN["times"])
def test_times(case, name):
    assert getattr(model_of(case).chain(), name)(order=1).coefficients == exact(case[name])


@pytest.mark.parametrize("kind", ["ff", "pp"])
@pytest.mark.parametrize("case", PEERS["alexmcavoy/sigma"])
def test_social_goods_with_mutation(case, kind):
    first = (
        sf.Model(nx.Graph(case["edges"]), "dB", sf.social_good(kind))
        .abundance(case["u"])
        .first_order
    )
    for symbol in sf.b, sf.c:
        # In doubles, the peer loses digits as u → 0.
        assert abs(first.coeff(symbol) - case[kind][symbol.name]) < 1e-15 / case["u"] + 1e-14
        if "exact" in case[kind]:
            assert first.coeff(symbol) == sp.Rational(case[kind]["exact"][symbol.name])


@pytest.mark.parametrize("case", PEERS["qisu1991/DynamicNetworks"])
def test_dynamic_networks(case):
    both = sf.switching([*map(nx.Graph, case["networks"])], case["Q"])
    ratio = sf.Model(both, "dB", sf.donation(payoffs="accumulated")).critical_ratio()
    assert ratio == sp.Rational(case["exact"]["ratio"])
    assert abs(ratio / case["peer_ratio"] - 1) < 1e-12


def test_the_star_and_the_clique_in_closed_form():
    n, q = sp.symbols("n q")
    rho = sf.Model(star_and_clique(n, q), "dB", sf.donation(payoffs="accumulated")).fixation()
    for case in PEERS["star and clique"]:
        ratio = rho.subs(n=case["N"] // 2, q=sp.Rational(1, case["N"])).critical_ratio()
        assert abs(ratio / case["peer_switching"] - 1) < 1e-10


@pytest.mark.parametrize("case", PEERS["anzhisheng/Higher-order-interactions"])
def test_higher_order_interactions(case):
    groups, z = case["pairs"] + case["triples"], {2: sp.S(case["d1"]), 3: sp.S(case["d2"])}

    def share(n, size):
        return sf.b * sum(z[size] ** m for m in range(n)) / size

    for payoffs, name in ("accumulated", "accumulate"), ("averaged", "average_type1"):
        game = sf.hypergraph_game(groups, lambda n, size: share(n, size) - sf.c, share, payoffs)
        model = sf.Model(sf.hypergraph(groups), "dB", game)
        # The peer's values for six sites have about seven digits; the chain has them all.
        assert abs(model.critical_ratio() / case["values"][name]["peer"] - 1) < 1e-6
    assert model.verify()


@pytest.mark.parametrize("case", PEERS["yaomeng1/PersonalizedStrategyUpdates"])
def test_personal_rates(case):
    graph = nx.Graph()
    graph.add_weighted_edges_from((*edge, 1)[:3] for edge in case["edges"])
    fields = {"rate": dict(enumerate(case["rates"]))}
    ratio = sf.Model(graph, AT_OWN_RATES, sf.donation(), fields=fields).critical_ratio()
    assert abs(ratio / case["peer"] - 1) < 1e-11
