"""Models that several tests and benchmarks use."""

import sympy as sp

import symfix as sf
from symfix.notation import F, N, Sum, i, j, k, w, x

rate, gift, cost = map(sp.IndexedBase, ["rate", "gift", "cost"])
AT_OWN_RATES = sf.Rule(
    "dB at own rates",
    rate[j] / Sum(rate[k], (k, 1, N)) * w[i, j] * F[i] / Sum(w[k, j] * F[k], (k, 1, N)),
)
GIFTS = sf.Game("gifts", Sum(gift[k, i] * x[k], (k, 1, N)) - cost[i] * x[i])


def star_and_clique(n, q):
    """Two groups of n with their hubs joined. One is a star and the other a clique, in turn."""
    sizes = {"hub1": 1, "rest1": n - 1, "hub2": 1, "rest2": n - 1}
    stars = {("hub1", "hub2"): 1, ("hub1", "rest1"): 1, ("hub2", "rest2"): 1}
    both = [sf.families.blocks(sizes, stars | {(rest, rest): 1}) for rest in ("rest2", "rest1")]
    return sf.switching(both, [[1 - q, q], [q, 1 - q]])


def island_model(d, n, m, rule):
    """Offspring stay with chance 1 − m, and the game is played among deme mates."""
    pair, demes = ("site", "site"), {"copies": {"site": d}}
    home, away = (1 - m) / n, m / ((d - 1) * n)
    dispersal = sf.families.blocks(
        {"site": n}, {pair: home}, between={pair: away}, loops={"site": home}, **demes
    )
    mates = sf.families.blocks({"site": n}, {pair: 1}, **demes)
    return sf.Model(dispersal, rule, sf.donation(), interaction=mates)
