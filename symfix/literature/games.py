"""Published results on games. To add one, add an entry."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import sympy as sp

from symfix.errors import NoClosedFormError
from symfix.families import (
    blocks,
    ceiling_fan,
    complete,
    cycle,
    islands,
    joined_stars,
    regular,
    rich_club,
    star,
    transitive,
    wheel,
)
from symfix.literature.deriving import (
    GENERAL,
    case,
    circulant,
    coefficient,
    expansion,
    g,
    k,
    m,
    n,
    ratio,
    sigma,
    threshold,
    well_mixed,
    x,
)
from symfix.literature.records import (
    IN_ABSTRACT,
    IN_PAPER,
    SECONDARY,
    UNCONFIRMED,
    UNPUBLISHED,
    Case,
    Limit,
    Result,
)
from symfix.notation import delta
from symfix.process.games import donation, matrix_game, social_good

_NOWAK = "Nowak, Sasaki, Taylor & Fudenberg 2004, Nature 428"
_TARNITA = "Tarnita, Ohtsuki, Antal, Fu & Nowak 2009, J Theor Biol 259"
_CYCLES = "Ohtsuki & Nowak 2006, Proc R Soc B 273"
_CHEN = "Chen 2013, Ann Appl Probab 23"
_ANY_GRAPH = "Allen, Lippner, Chen, Fotouhi, Momeni, Yau & Nowak 2017, Nature 544"
_SURVEY = f"Allen & Nowak 2014, EMS Surv Math Sci 1; {_ANY_GRAPH}"
_ISOTHERMAL = "Allen, Lippner & Nowak 2019, Nat Commun 10:5107"

_REGULAR = "any k-regular graph of n sites"
_TRANSITIVE = (
    "any weighted vertex-transitive graph of n sites without loops, with the Simpson degree "
    "kappa = 1/Σ_j p_ij²"
)
_GAME = "the game ((a, b), (c, d))"
_RATIO, _FIRST = "(b/c)*", "the first-order coefficient of ρ"
_SIGMA = "σ, with A favoured over B if σa + b > c + σd"
_THIRD = "the unstable equilibrium x* below which ρ > 1/n"

_ABOVE, _BELOW, _FAVOURED = "b/c > {0}", "x < {0}", "({0})*a + b > c + ({0})*d"

_SIMPSON = {"p_1": 0, "p_2": 1 / sp.Symbol("kappa")}
_COORDINATION = matrix_game([[1 - x, 0], [0, x]])  # its unstable equilibrium is x
_n_A, _Q_1, _Q_2 = sp.symbols("n_A Q_1 Q_2")
_WHEEL = "sqrt(5)*((1-((3-sqrt(5))/2)**n)/(1+((3-sqrt(5))/2)**n))"


def _configuration_ratio() -> Iterator[Case]:
    rho = expansion(regular(n, k), "dB", donation(payoffs="accumulated"), "any")
    # A walk of one or two steps from a cooperator ends at a defector unless Q counts it.
    means = {
        "f1": _n_A / n,
        "f0": 1 - _n_A / n,
        "f10": (_n_A - _Q_1) / n,
        "f1f0": (_n_A - _Q_2) / n,
    }
    yield case(rho, rho.critical_ratio(), **means)


def _simpson_ratio() -> Iterator[Case]:
    rho = expansion(transitive(n), "dB", donation()).subs(**_SIMPSON)
    yield case(rho, rho.critical_ratio())


def _with_second_graph(payoffs: str, **returns: Any) -> Case:
    """Return (b/c)* when the game is played on a second graph with the same symmetry."""
    rho = expansion(transitive(n), "dB", donation(payoffs=payoffs), interaction=transitive(n))
    rho = rho.subs(p_1=0, **returns)
    # In the source's letters no member graph can be built, so the condition stands by itself.
    return replace(case(rho, rho.critical_ratio()), condition=rho.condition())


def _two_graphs() -> Iterator[Case]:
    # A step in the game is undone by one of replacement if it took one of the l shared edges.
    h, shared = sp.symbols("h l")
    yield _with_second_graph("accumulated", v=h, q_0=0, q_1=shared / (g * h))


def _diffusible_goods() -> Iterator[Case]:
    # The shares of a producer's good are the weights of a second graph, with a loop of phi0.
    yield _with_second_graph("averaged", q_0=sp.Symbol("phi0"), q_1=sp.Symbol("phi1"))
    lam = sp.Rational(1, 2)  # the rate of diffusion
    ring = circulant(6, {1: 1})
    step = sp.Matrix(6, 6, lambda i, j: sp.Rational(int(ring.has_edge(i, j)), 2))
    shares = ((1 + lam) * sp.eye(6) - lam * step).inv()
    rho = expansion(ring, "dB", donation(), interaction=shares)
    yield case(rho, rho.critical_ratio(), "a cycle", n=6, phi0=shares[0, 0], phi1=shares[0, 1])


def _hub_to_leaf() -> Iterator[Case]:
    sizes = {"hub1": 1, "leaf1": n, "hub2": 1, "leaf2": n - 1, "link": 1}
    edges = [("hub1", "leaf1"), ("hub2", "leaf2"), ("hub2", "link"), ("hub1", "link")]
    yield ratio(blocks(sizes, dict.fromkeys(edges, 1)), "dB", "averaged")


def _two_brokers() -> Iterator[Case]:
    sizes = {"member": n - 1, "gate": 1, "broker": 1}
    edges = [("member", "member"), ("member", "gate"), ("gate", "broker")]
    halves = blocks(
        sizes, dict.fromkeys(edges, 1), copies={(*sizes,): 2}, between={("broker", "broker"): 1}
    )
    rho = expansion(halves, "dB", donation())
    yield case(rho, rho.critical_ratio() / n)


def _rich_club() -> Iterator[Case]:
    rho = expansion(rich_club(m, n), "dB", social_good("ff"))
    yield case(rho, rho.critical_ratio())


def _ratio_of_fixation() -> Iterator[Case]:
    """Yield ρ_B/ρ_A for every n, although neither has a closed form.

    Each 1/ρ is 1 + Σ t(j) over 0 < j < n, with t(0) = 1. If A's terms are one multiple of B's in
    reverse order, then that multiple is the ratio.
    """
    model = well_mixed(n, "Bd", matrix_game(GENERAL))
    j, terms = sp.Dummy("j"), []
    for invader in "AB":
        total = 1 / model.chain().fixation(invader=invader) - 1
        if not isinstance(total, sp.Sum) or total.limits[0][1:] != (1, n - 1):
            raise NoClosedFormError(f"1/ρ_{invader} is not 1 + Σ t(j) over 0 < j < n.")
        terms.append(sp.Lambda(total.variables[0], total.function))
    of_A, of_B = terms
    exponent = sp.factor(sp.expand_log(sp.log(of_A(j) / of_B(n - 1 - j)), force=True))
    if exponent.has(j) or of_A(0) != 1 or of_B(0) != 1:
        raise NoClosedFormError("The terms of 1/ρ_A are no multiple of those of 1/ρ_B.")
    yield Case(sp.exp(exponent), model._process.population.validity, notation={"z": sp.exp(delta)})


RESULTS = (
    Result(
        "wellmixed-first-order",
        source=_NOWAK,
        provenance=SECONDARY,
        model=f"the complete graph of n sites; Bd; {_GAME}, averaged; F = 1 − w + wu",
        quantity=_FIRST,
        formula="(a*(n-2)+b*(2*n-1)-c*(n+1)-d*(2*n-4))/(6*n)",
        derive=lambda: [
            coefficient(
                expansion(complete(n), "Bd", matrix_game(sp.Matrix(GENERAL) - sp.ones(2))), 1
            )
        ],
    ),
    Result(
        "one-third-law",
        source=_NOWAK,
        provenance=SECONDARY,
        model="the complete graph of n sites; Bd; the game ((a, 0), (0, d)), averaged",
        quantity=_THIRD,
        formula="1/3",
        condition=_BELOW,
        given="n > 2",
        derive=lambda: [threshold(expansion(complete(n), "Bd", _COORDINATION), x)],
        note="Exact from n = 3 on because b = c = 0. Other coordination games need large n.",
    ),
    Result(
        "wright-fisher-one-third",
        source="Imhof & Nowak 2006, J Math Biol 52",
        provenance=UNCONFIRMED,
        model="n sites, each a possible parent of all; WF; the game ((a, 0), (0, d)), averaged "
        "over the n − 1 others",
        quantity=_THIRD,
        formula="1/3",
        condition=_BELOW,
        limit=Limit("n"),
        finite_formula="(n-1)/(3*n-2)",
        derive=lambda: [
            threshold(
                expansion(complete(n, loops=True), "WF", _COORDINATION, interaction=complete(n)), x
            )
        ],
        note="The finite form is not the source's.",
    ),
    Result(
        "fermi-second-order",
        source="Wu, Altrock, Wang & Traulsen 2010, Phys Rev E 82:046106",
        provenance=UNCONFIRMED,
        model=f"the complete graph of n sites; PC; {_GAME}, averaged; F = exp(δu)",
        quantity="the Taylor coefficient of δ² in ρ",
        formula="(((a-b-c+d)/(n-1))**2*(n+1)*(n+2)+15*((a-b-c+d)/(n-1))*((n*b-n*d-a+d)/(n-1))*(n+1)"
        "+30*((n*b-n*d-a+d)/(n-1))**2)*(n-1)*(n-2)/(360*n)",
        derive=lambda: [
            coefficient(
                expansion(
                    complete(n), "PC", matrix_game(GENERAL), order=2, fecundity="exponential"
                ),
                2,
            )
        ],
    ),
    Result(
        "sigma-wellmixed",
        source=_TARNITA,
        provenance=SECONDARY,
        model=f"the complete graph of n sites; Bd, dB or PC; {_GAME}, averaged",
        quantity=_SIGMA,
        formula="(n-2)/n",
        condition=_FAVOURED,
        given="n > 2",
        derive=lambda: [sigma(complete(n), rule, "averaged") for rule in ("Bd", "dB", "PC")],
    ),
    Result(
        "sigma-cycle-dB",
        source=f"{_CYCLES}; {_TARNITA}",
        provenance=UNCONFIRMED,
        model=f"the cycle of n sites; dB; {_GAME}, accumulated",
        quantity=_SIGMA,
        formula="(3*n-8)/n",
        condition=_FAVOURED,
        derive=lambda: [sigma(cycle(n), "dB", "accumulated")],
    ),
    Result(
        "cycle-IM",
        source=_CYCLES,
        provenance=UNCONFIRMED,
        model="the cycle of n sites; IM; donation, accumulated",
        quantity=_RATIO,
        formula="4+18/(n-6)",
        condition=_ABOVE,
        given="n > 6",
        derive=lambda: [ratio(cycle(n), "IM", "accumulated")],
        note="Infinite at n = 6. On smaller cycles only spite can be favoured.",
    ),
    Result(
        "b-over-c-exceeds-k",
        source="Ohtsuki, Hauert, Lieberman & Nowak 2006, Nature 441",
        provenance=SECONDARY,
        model=f"{_REGULAR}; dB; donation, accumulated",
        quantity=_RATIO,
        formula="k",
        condition=_ABOVE,
        limit=Limit("n"),
        finite_formula="(n-2)/(n/k-2)",
        derive=lambda: [ratio(regular(n, k), "dB", "accumulated")],
        note="For the finite form see Taylor, Day & Wild 2007, Nature 447, and Chen 2013.",
    ),
    Result(
        "regular-first-order",
        source=f"{_CHEN}; as restated by McAvoy & Allen 2021, J Math Biol 82",
        provenance=IN_PAPER,
        model=f"{_REGULAR}; dB; donation, averaged; one cooperator at any given site",
        quantity=_FIRST,
        formula="(-c*(n-2)+b*(n/k-2))/(2*n)",
        derive=lambda: [coefficient(expansion(regular(n, k), "dB", donation(), "site"), 1)],
    ),
    Result(
        "regular-IM",
        source=_CHEN,
        provenance=UNCONFIRMED,
        model=f"{_REGULAR}; IM; donation, accumulated",
        quantity=_RATIO,
        formula="((k+2)*n-2*k-2)/(n-2*k-2)",
        condition=_ABOVE,
        given="n > 2*k + 2",
        derive=lambda: [ratio(regular(n, k), "IM", "accumulated")],
    ),
    Result(
        "regular-any-configuration",
        source="McAvoy & Allen 2021, J Math Biol 82",
        provenance=IN_PAPER,
        model=f"{_REGULAR}; dB; donation, averaged; m cooperators, with w1 and w2 the sums of "
        "p^(1)_ij and p^(2)_ij over pairs of them",
        quantity=_FIRST,
        formula="(-c*(m*(n-m-1)+w1)+b*(m*((n-m)/k-2)+w1+w2))/(2*n)",
        derive=lambda: [
            coefficient(
                expansion(regular(n, k), "dB", donation(), "any"), 1, m=_n_A, w1=_Q_1, w2=_Q_2
            )
        ],
        note="The paper calls it equivalent to the main result of Chen, McAvoy & Nowak 2016.",
    ),
    Result(
        "regular-configuration-ratio",
        source="Chen, McAvoy & Nowak 2016, Sci Rep 6:39181",
        provenance=UNCONFIRMED,
        model=f"{_REGULAR}; dB; donation, accumulated; any configuration. Averaged over sites, f1 "
        "and f0 are the shares of C and D neighbours, f1f0 their product, and f10 the share of "
        "two-step walks that meet C and then D",
        quantity=_RATIO,
        formula="k*(n*f1*f0-f10)/(n*f1*f0-k*f10-k*f1f0)",
        derive=_configuration_ratio,
        note="Some accounts give ∞ where this is negative; symfix keeps the sign.",
    ),
    Result(
        "sigma-regular-dB",
        source=_TARNITA,
        provenance=SECONDARY,
        model=f"{_REGULAR}; dB; {_GAME}, accumulated",
        quantity=_SIGMA,
        formula="((k+1)*n-4*k)/((k-1)*n)",
        condition=_FAVOURED,
        derive=lambda: [sigma(regular(n, k), "dB", "accumulated")],
    ),
    Result(
        "sigma-star-dB",
        source=_TARNITA,
        provenance=UNCONFIRMED,
        model=f"the star of n leaves; dB; {_GAME}, averaged or accumulated",
        quantity=_SIGMA,
        formula="1",
        condition=_FAVOURED,
        given="n > 1",
        derive=lambda: [sigma(star(n), "dB", payoffs) for payoffs in ("averaged", "accumulated")],
        note="Hence (b/c)* is infinite on a star.",
    ),
    Result(
        "simpson-degree",
        source=_SURVEY,
        provenance=SECONDARY,
        model=f"{_TRANSITIVE}; dB; donation, averaged",
        quantity=_RATIO,
        formula="(n-2)/(n/kappa-2)",
        condition=_ABOVE,
        given="n > 2*kappa > 0",
        derive=_simpson_ratio,
    ),
    Result(
        "equal-islands",
        source=_SURVEY,
        provenance=UNCONFIRMED,
        model="g islands of s sites, with weight 1 inside and m between; dB; donation, averaged",
        quantity=_RATIO,
        formula="(g*s-2)/(g*s*(s-1+m**2*s*(g-1))/(s-1+m*s*(g-1))**2-2)",
        derive=lambda: [ratio(islands(g, sp.Symbol("s"), m), "dB", "averaged")],
        note="This is simpson-degree on islands. The sources may use other parameters.",
    ),
    Result(
        "sigma-isothermal-dB-bD",
        source=_ISOTHERMAL,
        provenance=SECONDARY,
        model=f"{_TRANSITIVE}; dB or bD; {_GAME}, averaged",
        quantity=_SIGMA,
        formula="(kappa+1-4*kappa/n)/(kappa-1)",
        condition=_FAVOURED,
        given="kappa > 1",
        derive=lambda: [
            sigma(transitive(n), rule, "averaged", **_SIMPSON) for rule in ("dB", "bD")
        ],
        note="The source covers all isothermal graphs; the proof is for the transitive ones.",
    ),
    Result(
        "sigma-isothermal-Bd-Db",
        source=f"{_ISOTHERMAL}; for the cycle under Bd, Ohtsuki & Nowak 2006",
        provenance=SECONDARY,
        model=f"{_TRANSITIVE}; Bd or Db; {_GAME}, averaged",
        quantity=_SIGMA,
        formula="(n-2)/n",
        condition=_FAVOURED,
        derive=lambda: [sigma(transitive(n), rule, "averaged", p_1=0) for rule in ("Bd", "Db")],
        note="The source covers all isothermal graphs; the proof is for the transitive ones.",
    ),
    Result(
        "ceiling-fan",
        source=_ANY_GRAPH,
        provenance=UNCONFIRMED,
        model="a hub joined to n joined pairs; dB; donation, averaged",
        quantity=_RATIO,
        formula="8",
        limit=Limit("n"),
        finite_formula="2*(12*n-7)/(3*n-8)",
        derive=lambda: [ratio(ceiling_fan(n), "dB", "averaged")],
        note="The finite form is not the source's.",
    ),
    Result(
        "wheel",
        source=_ANY_GRAPH,
        provenance=UNCONFIRMED,
        model="a hub joined to a cycle of n sites; dB; donation, averaged",
        quantity=_RATIO,
        formula="(429+90*sqrt(5))/82",
        limit=Limit("n"),
        finite_formula=f"3*({_WHEEL}*(9*n-15)+4*n)/(2*({_WHEEL}*(3*n-15)-2*n))",
        derive=lambda: [ratio(wheel(n), "dB", "averaged")],
        note="The finite form is not the source's.",
    ),
    Result(
        "two-stars-hub-to-hub",
        source=f"{_ANY_GRAPH}; Fotouhi, Momeni, Allen & Nowak 2018, Nat Hum Behav 2",
        provenance=UNCONFIRMED,
        model="two stars of n leaves with their hubs joined; dB; donation, averaged",
        quantity=_RATIO,
        formula="5/2",
        limit=Limit("n"),
        finite_formula="(n+1)**2*(10*n**2+17*n+5)/(n*(4*n**3+12*n**2+11*n+5))",
        derive=lambda: [ratio(joined_stars(n, n), "dB", "averaged")],
        note="The finite form is not the source's.",
    ),
    Result(
        "two-stars-hub-to-leaf",
        source=_ANY_GRAPH,
        provenance=UNCONFIRMED,
        model="two stars of n leaves, with one's hub joined to a leaf of the other; dB; donation, "
        "averaged",
        quantity=_RATIO,
        formula="3",
        limit=Limit("n"),
        finite_formula="2*n*(n+1)*(1728*n**8+10944*n**7+25104*n**6+24730*n**5+8485*n**4-1394*n**3"
        "-1230*n**2-197*n-10)/(1152*n**10+8640*n**9+24736*n**8+32640*n**7+16128*n**6"
        "-5548*n**5-8514*n**4-1808*n**3+567*n**2+157*n+10)",
        derive=_hub_to_leaf,
    ),
    Result(
        "two-cliques-two-brokers",
        source="Fotouhi, Momeni, Allen & Nowak 2018, Nat Hum Behav 2",
        provenance=UNCONFIRMED,
        model="two cliques of n sites, joined by a path through two more sites; dB; donation, "
        "averaged",
        quantity="(b/c)*/n",
        formula="4",
        limit=Limit("n"),
        finite_formula="4*(15*n**10-22*n**9+122*n**8-91*n**7+186*n**6-384*n**5+736*n**4-817*n**3+605*n**2"
        "-270*n+48)/(15*n**10+146*n**9-358*n**8+1704*n**7-3057*n**6+1988*n**5+1094*n**4"
        "-3314*n**3+3282*n**2-1596*n+288)",
        derive=_two_brokers,
    ),
    Result(
        "rich-club-ff",
        source="no publication",
        provenance=UNPUBLISHED,
        model="a clique of m sites, and n more sites each joined to all of it; dB; ff-goods",
        quantity=_RATIO,
        formula="-m*(m+n-1)*(m**4+6*m**3*n-3*m**3+12*m**2*n**2-15*m**2*n+2*m**2+8*m*n**3-19*m*n**2"
        "+8*m*n-4*n**3+7*n**2-3*n)/((m-1)*(m**4+6*m**3*n-2*m**3+11*m**2*n**2-8*m**2*n"
        "+5*m*n**3-6*m*n**2+m*n-n**4+n**3+n**2-n))",
        derive=_rich_club,
    ),
    Result(
        "sigma-star-Bd",
        source=_TARNITA,
        provenance=UNCONFIRMED,
        model=f"the star of n sites in all; Bd; {_GAME}, accumulated",
        quantity=_SIGMA,
        formula="(n**3-4*n**2+8*n-8)/(n**3-2*n**2+8)",
        condition=_FAVOURED,
        derive=lambda: [sigma(star(n - 1), "Bd", "accumulated")],
    ),
    Result(
        "cycle-complete-interaction",
        source=_CYCLES,
        provenance=IN_ABSTRACT,
        model="replacement on the cycle of n sites; Bd, dB or IM; the game ((a, 0), (0, d)), "
        "averaged over all n − 1 others",
        quantity=_THIRD,
        formula="1/3",
        condition=_BELOW,
        limit=Limit("n"),
        derive=lambda: [
            threshold(expansion(cycle(n), rule, _COORDINATION, interaction=complete(n)), x)
            for rule in ("Bd", "dB", "IM")
        ],
        note="Under Bd it is exact.",
    ),
    Result(
        "exponential-moran-ratio",
        source="Traulsen, Shoresh & Nowak 2008, Bull Math Biol 70",
        provenance=SECONDARY,
        model=f"n sites, each a possible parent of all; Bd; {_GAME}, averaged over the n − 1 "
        "others; F = z**u, with z = exp(δ)",
        quantity="ρ_B/ρ_A at any intensity of selection",
        formula="z**(-(n*(a+b-c-d)/2-a+d))",
        derive=_ratio_of_fixation,
    ),
    Result(
        "diffusible-goods",
        source="Allen, Gore & Nowak 2013, eLife 2:e01169",
        provenance=SECONDARY,
        model="any vertex-transitive graph of n sites without loops; dB; a producer pays c for a "
        "good b that diffuses, so that it keeps the share phi0 and a neighbour gets a mean phi1",
        quantity=_RATIO,
        formula="(n-2)/(n*(phi0+phi1)-2)",
        condition=_ABOVE,
        given="n*(phi0 + phi1) > 2",
        derive=_diffusible_goods,
    ),
    Result(
        "two-graphs",
        source="Ohtsuki, Pacheco & Nowak 2007, J Theor Biol 246",
        provenance=IN_ABSTRACT,
        model="two graphs on n sites, transitive under the same symmetries: degree g for "
        "replacement and h for the game, with l neighbours in common; dB; donation, accumulated",
        quantity=_RATIO,
        formula="h*g/l",
        condition=_ABOVE,
        given="g > 0, h > 0, l > 0",
        limit=Limit("n"),
        finite_formula="(n-2)/(n*l/(g*h)-2)",
        derive=_two_graphs,
        note="The finite form is attributed to Taylor, Day & Wild 2007.",
    ),
)
