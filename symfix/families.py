"""Population structures whose sizes and weights may be symbols.

>>> import sympy as sp, symfix as sf
>>> n = sp.Symbol("n")
>>> sf.Model(sf.families.ceiling_fan(n), "dB", sf.donation()).critical_ratio()
2*(12*n - 7)/(3*n - 8)
"""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from symfix.algebra.exact import brief, exact
from symfix.errors import ModelError
from symfix.populations.blocks import described
from symfix.populations.family import Family, Recipe, checked_size
from symfix.populations.nesting import checked_depth
from symfix.populations.regular import Regular
from symfix.populations.ring import ring_of
from symfix.populations.weighted import Arbitrary, Transitive

__all__ = [
    "Family",
    "arbitrary",
    "blocks",
    "ceiling_fan",
    "complete",
    "complete_bipartite",
    "cycle",
    "islands",
    "joined_stars",
    "regular",
    "rich_club",
    "star",
    "stepping_stone",
    "transitive",
    "tree",
    "wheel",
]


def blocks(
    sizes: Mapping[str, Any],
    weights: Mapping[tuple[str, str], Any],
    *,
    copies: Mapping[Any, Any] | None = None,
    between: Mapping[tuple[str, str], Any] | None = None,
    loops: Mapping[str, Any] | None = None,
    ring: Mapping[tuple[Any, ...], Any] | None = None,
    directed: bool = False,
) -> Family:
    r"""Blocks of interchangeable sites: :math:`w_{ij}` depends on the blocks of i and j alone.

    Parameters
    ----------
    sizes : dict
        The number of sites in each block, or in each copy of it.
    weights : dict
        The weight from every site of one block to every site of another. ``("a", "a")`` joins
        distinct sites of one block. Pairs left out are not joined.
    copies : dict, optional
        ``{("hub", "leaf"): g}`` repeats that group of blocks g times. `weights` then hold within
        a copy, and from every copy to the blocks outside the group. A group whose blocks all lie
        in a larger one is repeated in each copy of that, and `weights` join sites that share their
        copy of every group that holds both. ``{"site": [A, D]}`` is A copies of D copies.
    between : dict, optional
        The weights between different copies of a group. If several groups hold both blocks, a list
        gives a weight for each, the outermost first.
    loops : dict, optional
        The weight :math:`w_{ii}` at each site of a block.
    ring : dict, optional
        Stands the copies of the one repeated group in a ring of at least three. ``("a", "b")`` is
        the weight from a to the b of the next copy, and ``("a", "b", m)`` to that m copies on.
    directed : bool
        If true, ``("a", "b")`` is the weight from a to b only.

    Examples
    --------
    g stars of two leaves, with all the hubs joined:

    >>> import sympy as sp, symfix as sf
    >>> g = sp.Symbol("g")
    >>> stars = sf.families.blocks(
    ...     {"hub": 1, "leaf": 2}, {("hub", "leaf"): 1},
    ...     copies={("hub", "leaf"): g}, between={("hub", "hub"): 1},
    ... )
    >>> sf.Model(stars, "dB", sf.donation()).reproductive_values()["leaf"]
    1/(g*(g + 3))
    """
    # What is no dict gets its error from `described`, and an array has no truth value.
    repeats, across, own = (
        table if isinstance(table, np.ndarray) else table or {}
        for table in (copies, between, loops)
    )
    directed = _truth(directed, "directed")
    family = described("blocks", sizes, weights, repeats, across, own, directed)
    listed = ", ".join(f"{block}={n}" for block, n in zip(family.names, family.sizes, strict=True))
    given = {"copies": copies, "between": between, "loops": loops}
    keywords = {name: _exact(table) for name, table in given.items() if table}
    named: Family = replace(family, name=f"blocks({listed})")
    if ring is not None:
        named = ring_of(family, copies or {}, ring, directed, f"ring({listed})")
        keywords["ring"] = _exact(ring)
    named.recipe = Recipe(
        "blocks", (_exact(sizes), _exact(weights)), keywords | {"directed": directed}
    )
    return named


def _exact(table: Mapping[Any, Any]) -> dict[Any, Any]:
    def checked(value: Any) -> Any:
        is_list = isinstance(value, list | tuple)
        return tuple(map(checked, value)) if is_list else exact(value, "a size or weight")

    return {key: checked(value) for key, value in table.items()}


def _truth(value: Any, what: str) -> bool:
    try:
        return bool(value)
    except (TypeError, ValueError):
        raise ModelError(f"{what} is {brief(value)}; it must be True or False.") from None


def _named(family: Any, name: str, *arguments: Any) -> Family:
    named = replace(family, name=f"{name}({', '.join(map(str, arguments))})")
    named.recipe = family.recipe
    return named


def complete(N: Any, loops: bool = False) -> Family:
    """N sites, all joined, in the block ``site``. With `loops`, offspring may replace a parent.

    >>> complete(4).graph().number_of_edges()
    6
    """
    loops = _truth(loops, "loops")
    family = blocks({"site": N}, {("site", "site"): 1}, loops={"site": int(loops)})
    return _named(family, "complete", N, *["loops=True"] * loops)


def regular(N: Any, d: Any) -> Family:
    r"""Every connected simple graph of N sites with d ≥ 2 neighbours each, all at once.

    A result holds for each such graph. The start ``"any"`` is answered in :math:`n_A = |\xi|` and
    :math:`Q_n = \sum_{ij} p^{(n)}_{ij} \xi_i \xi_j`. Public goods also need the clustering
    coefficient ``C``, which must then be the same at every site. What N and d do not determine
    raises `NoClosedFormError`. The member that ``graph`` builds is a circulant.

    >>> import sympy as sp, symfix as sf
    >>> N, d = sp.symbols("N d")
    >>> sf.Model(regular(N, d), "dB", sf.donation()).critical_ratio()
    d*(N - 2)/(N - 2*d)
    """
    N, d = checked_size(N, "the number of sites N", 3), checked_size(d, "the degree d", 2)
    family = Regular(f"regular({N}, {d})", N, d)
    family.recipe = Recipe("regular", (N, d), {})
    return family


def arbitrary(N: Any, directed: bool = False) -> Family:
    r"""Every weighted graph on N sites for which the process fixes, all at once.

    A result is a proposition, in sums over π, the walks :math:`p^{(n)}`, w and η. Its
    ``definitions`` say what these are, and its ``on(graph)`` evaluates it. The model's
    ``interaction`` may be a second such family.

    >>> import sympy as sp, symfix as sf
    >>> sf.Model(arbitrary(sp.Symbol("N")), "dB", sf.donation()).critical_ratio()
    eta_2/(-eta_1 + eta_3)
    """
    if not isinstance(directed, bool):
        raise ModelError(f"directed is {brief(directed)}; it must be True or False.")
    N = checked_size(N, "the number of sites N", 2)
    family = Arbitrary(f"arbitrary({N}{', directed=True' * directed})", N, directed)
    family.recipe = Recipe("arbitrary", (N,), {"directed": directed})
    return family


def transitive(N: Any) -> Family:
    r"""Every connected, undirected, weighted graph on N sites that is vertex-transitive.

    A result is closed, in N and the chances ``p_n`` that a walk is back after n steps; ``p_1`` is
    0 without loops. The model's ``interaction`` may be a second such family, with the same
    symmetry. Then ``q_n`` is the chance of being back after one step on that and n on the first.

    >>> import sympy as sp, symfix as sf
    >>> rho = sf.Model(transitive(sp.Symbol("N")), "dB", sf.donation()).fixation()
    >>> rho.subs(p_1=0).critical_ratio()
    (N - 2)/(N*p_2 - 2)
    """
    N = checked_size(N, "the number of sites N", 2)
    family = Transitive(f"transitive({N})", N)
    family.recipe = Recipe("transitive", (N,), {})
    return family


def cycle(N: Any) -> Family:
    """A ring of the sites 0…N−1. From one run of adjacent mutants, any local game to any order.

    >>> import sympy as sp, symfix as sf
    >>> sf.Model(cycle(sp.Symbol("N")), "dB", sf.donation()).structure_coefficient()
    (3*N - 8)/N
    """
    return _named(regular(N, 2), "cycle", N)


def star(n: Any) -> Family:
    """A ``hub`` joined to n sites of the block ``leaf``, so N = n + 1.

    >>> star(3).graph().degree[0]
    3
    """
    return _named(blocks({"hub": 1, "leaf": n}, {("hub", "leaf"): 1}), "star", n)


def complete_bipartite(m: Any, n: Any) -> Family:
    """Each of m ``left`` sites joined to each of n ``right`` sites.

    >>> complete_bipartite(2, 3).graph().number_of_edges()
    6
    """
    family = blocks({"left": m, "right": n}, {("left", "right"): 1})
    return _named(family, "complete_bipartite", m, n)


def ceiling_fan(n: Any) -> Family:
    """A ``hub`` joined to both sites of n joined pairs of the block ``tip``, so N = 2n + 1.

    >>> ceiling_fan(3).graph().number_of_edges()
    9
    """
    family = blocks({"hub": 1, "tip": 2}, {("hub", "tip"): 1, ("tip", "tip"): 1}, copies={"tip": n})
    return _named(family, "ceiling_fan", n)


def joined_stars(m: Any, n: Any) -> Family:
    """Stars of m and n leaves with their hubs joined: ``hub1``, ``leaf1``, ``hub2``, ``leaf2``.

    >>> len(joined_stars(2, 3).graph())
    7
    """
    family = blocks(
        {"hub1": 1, "leaf1": m, "hub2": 1, "leaf2": n},
        {("hub1", "leaf1"): 1, ("hub2", "leaf2"): 1, ("hub1", "hub2"): 1},
    )
    return _named(family, "joined_stars", m, n)


def rich_club(m: Any, n: Any) -> Family:
    """A clique of m sites, the ``club``, and n ``periphery`` sites each joined to all of it.

    >>> rich_club(3, 2).graph().number_of_edges()
    9
    """
    family = blocks({"club": m, "periphery": n}, {("club", "club"): 1, ("club", "periphery"): 1})
    return _named(family, "rich_club", m, n)


def islands(D: Any, n: Any, m: Any) -> Family:
    """D cliques of n sites of the block ``site``: weight 1 inside a clique, m between cliques.

    >>> islands(2, 2, 0.1).graph()[0][3]
    {'weight': Fraction(1, 10)}
    """
    pair = "site", "site"
    family = blocks({"site": n}, {pair: 1}, copies={"site": D}, between={pair: m})
    return _named(family, "islands", D, n, m)


def wheel(n: Any) -> Family:
    """A ``hub`` joined to each site of the ``rim``, a cycle of n, so N = n + 1.

    >>> import sympy as sp, symfix as sf
    >>> sf.Model(wheel(sp.Symbol("n")), "dB", sf.donation()).reproductive_values()
    {'hub': 1/4, 'rim': 3/(4*n)}
    """
    spokes, rim = {("hub", "rim"): 1}, {("rim", "rim"): 1}
    return _named(blocks({"hub": 1, "rim": 1}, spokes, copies={"rim": n}, ring=rim), "wheel", n)


def stepping_stone(D: Any, n: Any, m: Any) -> Family:
    """A ring of D cliques of n ``site``s: weight 1 inside a clique, m to the two next to it.

    >>> stepping_stone(4, 2, 0.1).graph().degree[0]
    5
    """
    pair = "site", "site"
    family = blocks({"site": n}, {pair: 1}, copies={"site": D}, ring={pair: m})
    return _named(family, "stepping_stone", D, n, m)


def tree(k: Any, depth: int) -> Family:
    """A tree in which each site has k children, down to the leaves at that depth.

    The blocks are ``root``, ``level1``, ``level2``, … and ``leaf``, so N = 1 + k + … + k^depth.
    The depth is a whole number.

    >>> import sympy as sp, symfix as sf
    >>> sf.Model(tree(sp.Symbol("k"), 2), "dB", sf.donation()).reproductive_values()["leaf"]
    1/(2*k*(k + 1))
    """
    k, depth = checked_size(k, "the number of children k"), checked_depth(depth)
    names = ["root", *(f"level{n}" for n in range(1, depth)), "leaf"]
    subtrees = {tuple(names[n:]): k for n in range(1, depth)}
    sizes = dict.fromkeys(names, 1) | {"leaf": k}
    family = blocks(sizes, dict.fromkeys(pairwise(names), 1), copies=subtrees)
    return _named(family, "tree", k, depth)
