"""The results that the files in ``data/`` hold, each pickled by a release with that layout."""

import networkx as nx
import sympy as sp

import symfix as sf

N, d = sp.symbols("N d", positive=True, integer=True)


def models():
    populations = [nx.house_graph(), sf.families.regular(N, d), sf.families.ceiling_fan(N)]
    return [sf.Model(population, "dB", sf.donation()) for population in populations]


def expansions():
    house, regular, fan = models()
    large = sf.Model(nx.barabasi_albert_graph(22, 2, seed=1), "dB", sf.donation())
    return [
        house.fixation([0, 1], order=2),
        house.fixation("any"),
        house.advantage(0, 2),
        regular.fixation(sf.mutants(2)),
        fan.fixation("tip"),
        large.fixation(digits=12),
    ]
