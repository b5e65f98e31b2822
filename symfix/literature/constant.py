"""Published results on constant fecundity and on neutral drift. To add one, add an entry."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import networkx as nx
import sympy as sp

from symfix.families import arbitrary, blocks, complete, complete_bipartite, cycle, star
from symfix.literature.deriving import (
    a,
    circulant,
    coefficient,
    effective_size,
    eps,
    exact,
    expansion,
    m,
    n,
    r,
)
from symfix.literature.records import (
    IN_CAPTION,
    IN_PAPER,
    SECONDARY,
    UNCONFIRMED,
    UNPUBLISHED,
    Case,
    Limit,
    Result,
)
from symfix.model import Model
from symfix.notation import F, N, Sum, i, j, k, l, w, x
from symfix.populations.validity import positive
from symfix.process.games import Game, constant_fecundity
from symfix.process.rules import Rule
from symfix.process.starts import mutants

_KAVEH = "Kaveh, Komarova & Kohandel 2015, R Soc Open Sci 2"
_TRANSIENT = "Allen et al. 2020, PLoS Comput Biol 16:e1007529"
_CLOCK = "Allen, Sample, Dementieva, Medeiros, Paoletti & Nowak 2015, PLoS Comput Biol 11:e1004108"

_EXACT = "ρ for a mutant of fecundity r"
_EFFECTIVE = "N_eff in ρ = 1/N + s(N_eff − 2)/(2N) + O(s²)"
_FAN = "n cliques of m sites, each site joined to one hub with weight eps; dB"
_LEAF, _HUB = "((n+r)/(r**2*n+r))", "((r*n+1)/(r*n+r**2))"
_LEFT, _RIGHT = "((n+m*r)/(n*r**2+m*r))", "((m+n*r)/(m*r**2+n*r))"
_GREEN = "(bR*(aR*kG+bG*kR)/(aR*(aG*kR+bR*kG)))"
_RED = "(bG*(aG*kR+bR*kG)/(aG*(aR*kG+bG*kR)))"
_LEAVES = (2, 3, 5, 10)


def _fan(blades: Any, size: Any) -> Any:
    weights = {("hub", "tip"): eps, ("tip", "tip"): 1}
    return blocks({"hub": 1, "tip": size}, weights, copies={"tip": blades})


def _two_demes() -> Iterator[Case]:
    nu, nd, eu, ed, eud, edu = sp.symbols("nu nd eu ed eud edu")
    rates = {("up", "up"): eu, ("down", "down"): ed, ("up", "down"): eud, ("down", "up"): edu}
    demes = blocks({"up": nu, "down": nd}, rates, directed=True)
    rule = Rule("by rate", w[i, j] * F[i] / Sum(w[k, l] * F[k], (k, 1, N), (l, 1, N)))
    yield coefficient(expansion(demes, rule, constant_fecundity(), "up"), 0)


def _hub_clock() -> Iterator[Case]:
    sizes, stays = {"hub": 1, "leaf": n - 1}, {"hub": 1 - (n - 1) * a}
    hub = blocks(sizes, {("hub", "leaf"): a}, loops=stays, directed=True)
    rho = expansion(hub, Rule("as weighted", w[i, j]), constant_fecundity(), "temperature")
    yield coefficient(rho, 0)


def _reproductive_values() -> Iterator[Case]:
    lollipop = nx.lollipop_graph(3, 2)
    for rule, power in (("dB", 1), ("Bd", -1)):
        # On every graph the neutral term is Σ π_i ξ_i, and π_i is among its definitions.
        rho = expansion(arbitrary(n), rule, constant_fecundity(), "any")
        (pi,) = (e.rhs for e in rho.definitions if str(e.lhs) == "pi[i]")
        (total,) = pi.atoms(sp.Sum)
        (own,) = pi.atoms(sp.Indexed) - total.atoms(sp.Indexed)
        if total.function == own.base[total.variables[0]] ** power:
            pi = pi.xreplace({total: sp.Symbol("total"), own: m})
        yield Case(pi, positive([m]), notation={"k": m, "s": power})
        total = sum(sp.Integer(degree) ** power for _, degree in lollipop.degree)
        for node, degree in lollipop.degree:
            rho = expansion(lollipop, rule, constant_fecundity(), node)
            yield coefficient(rho, 0, "a lollipop", k=degree, s=power, total=total)


def _in_habitats(graph: nx.Graph, fecundities: dict[Any, Any], start: Any = "uniform") -> Case:
    """Return ρ under Bd if each site has a pair of fecundities, for the mutant and the resident."""
    mutant, resident = sp.IndexedBase("mutant"), sp.IndexedBase("resident")
    game = Game("habitats", mutant[i] * x[i] + resident[i] * (1 - x[i]) - 1)  # F = 1 + u at δ = 1
    fields = {
        name: {node: pair[place] for node, pair in fecundities.items()}
        for place, name in enumerate(("mutant", "resident"))
    }
    model = Model(graph, "Bd", game, fecundity="linear", fields=fields)
    symbols = sorted(sp.Tuple(*fecundities.values()).free_symbols, key=str)
    return Case(model.chain().fixation(start, at=1), positive(symbols))


def _two_colours() -> Iterator[Case]:
    of_green, of_red = sp.symbols("aG bG"), sp.symbols("aR bR")
    graphs = {f"{p} + {q} sites": nx.complete_bipartite_graph(p, q) for p, q in [(2, 3), (4, 1)]}
    for name, graph in (graphs | {"a cycle": nx.cycle_graph(6)}).items():
        green, red = nx.bipartite.sets(graph)
        found = _in_habitats(graph, dict.fromkeys(green, of_green) | dict.fromkeys(red, of_red))
        degrees = {"kG": graph.degree[min(green)], "kR": graph.degree[min(red)]}
        yield replace(found, member=name, notation={"NG": len(green), "NR": len(red), **degrees})


def _matching_star() -> Iterator[Case]:
    for size in _LEAVES:
        graph = nx.star_graph(size)
        found = _in_habitats(graph, dict.fromkeys(graph, (1, r)) | {0: (r, 1)}, start=0)
        yield replace(found, member=f"n = {size}", notation={"n": size})


def _death_rates() -> Iterator[Case]:
    t = sp.Symbol("t")
    uneven = nx.cycle_graph(6)
    uneven.add_edges_from([(0, 1), (2, 3), (4, 5)], weight=3)
    for population, start, member, notation in [
        (complete(n), mutants(m), "", {}),
        (nx.cycle_graph(5), [0, 2], "a cycle", {"n": 5, "m": 2}),
        (uneven, [0, 1, 3], "a weighted cycle", {"n": 6, "m": 3}),
    ]:
        model = Model(population, "Db", constant_fecundity())
        validity = model.fixation(start)._context.validity & positive([t])
        yield Case(model.chain().fixation(start, at=1 / t - 1), validity, member, notation)


RESULTS = (
    Result(
        "moran-isothermal",
        source="Moran 1958, Math Proc Camb Phil Soc 54; Lieberman, Hauert & Nowak 2005, Nature 433",
        provenance=SECONDARY,
        model="the complete graph of n sites, or any graph with doubly stochastic weights; Bd",
        quantity=_EXACT,
        formula="(1-1/r)/(1-r**(-n))",
        derive=lambda: [
            exact(complete(n), "Bd"),
            exact(nx.cycle_graph(5, nx.DiGraph), "Bd", "a directed cycle", n=5),
            exact(circulant(6, {1: 3, 2: 1}), "Bd", "a weighted circulant", n=6),
        ],
        note="The proof is for the complete graph; other isothermal graphs are only sampled.",
    ),
    Result(
        "star-Bd-exact",
        source="Broom & Rychtar 2008, Proc R Soc A 464",
        provenance=SECONDARY,
        model="the star of n leaves; Bd",
        quantity=_EXACT,
        formula=f"(n*({_LEAF}-1)+{_HUB}-1)/((n+1)*({_HUB}*{_LEAF}**n-1))",
        derive=lambda: [exact(star(size), "Bd", f"n = {size}", n=size) for size in _LEAVES],
    ),
    Result(
        "complete-bipartite-Bd-exact",
        source="Monk, Green & Paulin 2014, Proc R Soc A 470",
        provenance=UNCONFIRMED,
        model="the complete bipartite graph with parts of n and m sites; Bd",
        quantity=_EXACT,
        formula=f"(n*({_LEFT}-1)+m*({_RIGHT}-1))/((n+m)*({_LEFT}**n*{_RIGHT}**m-1))",
        derive=lambda: [
            exact(complete_bipartite(p, q), "Bd", f"{p} + {q} sites", n=p, m=q)
            for p, q in [(2, 3), (4, 2), (3, 4)]
        ],
    ),
    Result(
        "star-dB-exact",
        source="Hadjichrysanthou, Broom & Rychtar 2011, Dyn Games Appl 1",
        provenance=UNCONFIRMED,
        model="the star of n sites in all; dB",
        quantity=_EXACT,
        formula="((n-1)*r+1)/(n*(r+1))*(1/n+r/(n+2*r-2))",
        derive=lambda: [exact(star(size), "dB", f"n = {size + 1}", n=size + 1) for size in _LEAVES],
    ),
    Result(
        "complete-dB-exact",
        source=_KAVEH,
        provenance=SECONDARY,
        model="the complete graph of n sites; dB",
        quantity=_EXACT,
        formula="(n-1)/n*(1-1/r)/(1-r**(1-n))",
        derive=lambda: [exact(complete(n), "dB")],
    ),
    Result(
        "cycle-dB-exact",
        source=_KAVEH,
        provenance=SECONDARY,
        model="the cycle of n sites; dB",
        quantity=_EXACT,
        formula="2*(r-1)/(3*r-1+r**(3-n)-3*r**(2-n))",
        derive=lambda: [exact(cycle(n), "dB")],
    ),
    Result(
        "star-Bd-temperature",
        source="Adlam, Chatterjee & Nowak 2015, Proc R Soc A 471",
        provenance=SECONDARY,
        model="the star of n leaves; Bd; the temperature start",
        quantity=_EXACT,
        formula="0",
        limit=Limit("n", at={"r": 2}),
        finite_formula=f"({_LEAF}-1+n*({_HUB}-1))/((n+1)*({_HUB}*{_LEAF}**n-1))",
        derive=lambda: [
            exact(star(size), "Bd", f"n = {size}", "temperature", n=size) for size in _LEAVES
        ],
        note="The finite form weighs the two starts of star-Bd-exact by temperature.",
    ),
    Result(
        "star-Bd-weak-temperature",
        source="no publication",
        provenance=UNPUBLISHED,
        model="the star of n leaves; Bd; a mutant of fecundity 1 + s; the temperature start",
        quantity="the first-order coefficient of ρ",
        formula="n*(2*n**2-n+1)/((n+1)**2*(n**2+1))",
        derive=lambda: [
            coefficient(expansion(star(n), "Bd", constant_fecundity(), "temperature"), 1)
        ],
    ),
    Result(
        "regular-Db-exact",
        source="Yagoobi, Sharma & Traulsen 2023, J R Soc Interface 20:20220769",
        provenance=SECONDARY,
        model="an undirected graph of n sites with equal weighted degrees; Db; any m mutants",
        quantity="ρ for mutants that die at t times the residents' rate",
        formula="(1-t**m)/(1-t**n)",
        derive=_death_rates,
        note="The proof is for the complete graph; other graphs are only sampled.",
    ),
    Result(
        "two-colour-Bd-exact",
        source="Kaveh, McAvoy, Chatterjee & Nowak 2020, PLoS Comput Biol 16:e1008402",
        provenance=SECONDARY,
        model="a bipartite graph of NG green sites of degree kG and NR red ones of degree kR; Bd; "
        "by colour, the mutant has the fecundity aG or aR, and the resident bG or bR",
        quantity="ρ",
        formula=f"(1-(NG*{_GREEN}+NR*{_RED})/(NG+NR))/(1-{_GREEN}**NG*{_RED}**NR)",
        derive=_two_colours,
    ),
    Result(
        "habitat-matching-star",
        source="Maciejewski & Puleo 2013, arXiv:1311.3214, Theorem 1",
        provenance=SECONDARY,
        model="a red hub with n blue leaves; Bd; the fecundity is r where type and colour match, "
        "and else 1; one red mutant, at the hub",
        quantity="ρ",
        formula="1/(n**2+1)",
        derive=_matching_star,
        note="The theorem is that ρ does not depend on r. The star's value is not the source's.",
    ),
    Result(
        "star-Neff",
        source=_TRANSIENT,
        provenance=SECONDARY,
        model="the star of n leaves; dB",
        quantity=_EFFECTIVE,
        formula="4*n/(n+1)",
        derive=lambda: [effective_size(star(n))],
    ),
    Result(
        "fan-Neff",
        source=_TRANSIENT,
        provenance=SECONDARY,
        model=_FAN,
        quantity=_EFFECTIVE,
        formula="n*m+1+(m-1-eps*(n*m-1))*(m*(m-1)*(n-2)+eps*(n*m**2+n*m-4*m+2)+2*eps**2*(n*m-1))"
        "/((m-1+2*eps)*(m*(m-1)+eps*(n*m+2*m-1)+eps**2*(n*m+1)))",
        derive=lambda: [effective_size(_fan(n, m))],
    ),
    Result(
        "fan-exact-limit",
        source=_TRANSIENT,
        provenance=SECONDARY,
        model=_FAN,
        quantity=_EXACT,
        formula="n*(m-1)*(1-1/r)*(1-r**(-m-1))/((m*n+1)*(1-r**(1-m))*(1-r**(-n*(m+1))))",
        limit=Limit("eps", to=sp.S.Zero),
        derive=lambda: [
            exact(_fan(p, q), "dB", f"{p} cliques of {q}", n=p, m=q)
            for p, q in [(2, 2), (3, 2), (2, 3)]
        ],
    ),
    Result(
        "two-deme-neutral",
        source=_CLOCK,
        provenance=SECONDARY,
        model="nu sites upstream and nd downstream; replacement at the rates eu and ed within a "
        "deme, eud downwards and edu upwards; one mutant upstream",
        quantity="ρ under neutral drift",
        formula="eud/(nu*eud+nd*edu)",
        derive=_two_demes,
    ),
    Result(
        "hub-neutral-clock",
        source=_CLOCK,
        provenance=IN_CAPTION,
        address="doi:10.1371/journal.pcbi.1004108.g005",
        model="a hub is the parent in every step; it replaces each of n − 1 leaves with "
        "probability a, and else itself; the temperature start",
        quantity="ρ under neutral drift",
        formula="1-(n-1)*a",
        derive=_hub_clock,
    ),
    Result(
        "reproductive-value",
        source="Maciejewski 2014, J Theor Biol 340",
        provenance=IN_PAPER,
        model="an undirected graph; dB (s = 1) or Bd (s = −1); one mutant at a site of degree k, "
        "with total the sum of degree**s",
        quantity="ρ under neutral drift",
        formula="k**s/total",
        derive=_reproductive_values,
    ),
)
