"""Published results on games in groups. To add one, add an entry."""

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations
from typing import Any

import sympy as sp

from symfix import notation
from symfix.families import ceiling_fan, complete, cycle, regular, star
from symfix.literature.deriving import N, b, c, case, expansion, k, n, r, threshold
from symfix.literature.records import IN_CODE, SECONDARY, UNCONFIRMED, Case, Result
from symfix.model import Model
from symfix.notation import Sum, edge, i, l, x
from symfix.process.games import Game, group_game, public_goods
from symfix.process.hypergraphs import hypergraph, hypergraph_game
from symfix.results.expansion import Expansion

_SHENG: dict[str, Any] = {"source": "Sheng's code for higher-order networks", "provenance": IN_CODE}
_SHENG_FILE = "github.com/anzhisheng/Higher-order-interactions at 05989f0, f_ana_{}.m"
_WANG: dict[str, Any] = {
    "source": "D. Wang, Yi, Hong, Chen & Yan, Emergence of cooperation promoted by higher-order "
    "strategy updates",
    "provenance": IN_CODE,
    "address": "github.com/diniwang/EvolutionaryGame-Hypergraph, theoretical_calculation_higher.py",
    "note": "A special case of the code's formula for any hypergraph.",
}
_PENA = "Pena, Wu, Arranz & Traulsen 2016, PLoS Comput Biol"

_FAN = (
    "a hub joined to n joined pairs; dB; the groups are its {}. One of g sites with j cooperators "
    "pays each member b(1 + z + … + z**(j − 1))/g and costs each cooperator c, with z = d1 for "
    "pairs and d2 for triples; payoffs are averaged over the groups of each size"
)
_HYPERGRAPH = (
    "any hypergraph of n sites, each in k groups of g, where two groups share at most one site; "
    "{}; the payoff is r times the mean number of cooperators in one's groups, less 1 for a "
    "cooperator"
)
_NEIGHBOURS = "the cycle of n sites; dB; a_j to an A and b_j to a B with j neighbours of type A"
_FACTOR = "the factor r above which ρ > 1/n"
_SIGMAS = "{}, with A favoured over B if Σ_j σ_j (a_j − b_(d−1−j)) > 0"
_ABOVE = "r > {0}"


def _sum(term: sp.Expr, *indices: sp.Symbol) -> sp.Expr:
    return Sum(term, *((index, 1, notation.N) for index in indices))


_NEAR = _sum(edge[i, notation.k] * x[notation.k], notation.k)  # the A's among i's neighbours


def _in_cliques(z: sp.Symbol, *others: sp.Symbol) -> sp.Expr:
    """Return i's mean payoff in the cliques that it forms with so many others."""
    group = (i, *others)
    is_clique = sp.Mul(*(edge[pair] for pair in combinations(group, 2)))
    # With j cooperators, 1 + z + … + z**(j − 1) is this sum over the sets of them.
    sets = (s for size in range(len(group)) for s in combinations(group, size + 1))
    good = sp.Add(*((z - 1) ** (len(s) - 1) * sp.Mul(*(x[site] for site in s)) for s in sets))
    return b / len(group) * _sum(is_clique * good, *others) / _sum(is_clique, *others) - c * x[i]


_PAIRS = _in_cliques(sp.Symbol("d1"), notation.k)
_TRIPLES = _in_cliques(sp.Symbol("d2"), notation.k, l)


def _on_the_fan(payoff: sp.Expr) -> Iterator[Case]:
    rho = expansion(ceiling_fan(n), "dB", Game("synergy", payoff))
    yield case(rho, rho.critical_ratio())


def _on_hypergraphs(rule: str) -> Iterator[Case]:
    # Those who share a group form a simple regular graph, and each neighbour is in one of i's.
    game = Game("in groups", r * (x[i] + _NEAR / k) - x[i])
    degree = sp.Symbol("degree")  # k(g − 1)
    yield threshold(expansion(regular(n, degree), rule, game), r, g=degree / k + 1)
    lines = [{(p + step) % 7 for step in (0, 1, 3)} for p in range(7)]
    in_lines = hypergraph_game(lines, lambda m, _: r * m - 1, lambda m, _: r * m)
    rho = expansion(hypergraph(lines), rule, in_lines)
    yield threshold(rho, r, "the Fano plane", n=7, k=3, g=3)


def _drawn(size: sp.Symbol, rule: str, to_A: Sequence[Any], to_B: Sequence[Any]) -> Expansion:
    """Return A's advantage if co-players are drawn at random, and payoffs go by the A's of them."""
    others = len(to_A) - 1

    def ways(among: sp.Expr, taken: int) -> sp.Expr:
        return sp.Mul(*(among - m for m in range(taken))) / sp.factorial(taken)

    chances = (ways(_NEAR, m) * ways(size - 1 - _NEAR, others - m) for m in range(others + 1))
    terms = (p * (A * x[i] + B * (1 - x[i])) for p, A, B in zip(chances, to_A, to_B, strict=True))
    game = Game("drawn groups", sp.Add(*terms) / ways(size - 1, others))
    return Model(complete(size), rule, game).advantage()


def _nonlinear_returns() -> Iterator[Case]:
    for size in (2, 3, 4):
        returns = [0, *sp.symbols(f"r_1:{size}"), r]
        shares = [sp.Rational(m, size) * factor for m, factor in enumerate(returns)]
        advantage = _drawn(N, "PC", [share - 1 for share in shares[1:]], shares[:-1])
        yield threshold(advantage, r, f"groups of {size}", n=size)


def _sigmas(advantage: Callable[..., Expansion], size: int) -> Iterator[tuple[Expansion, Any]]:
    """Yield the σ_j up to a factor: as read off the a_j, and again as read off the b_j."""
    to_A, to_B = sp.symbols(f"a_:{size}"), sp.symbols(f"b_:{size}")
    rho = advantage(to_A, to_B)
    for payoffs in (to_A, to_B[::-1]):
        yield rho, [rho.first_order.diff(payoff) for payoff in payoffs]


def _well_mixed_sigma() -> Iterator[Case]:
    for size in (2, 3, 4):
        for rho, (*others, last) in _sigmas(lambda A, B: _drawn(n, "Bd", A, B), size):
            for value in {sp.factor(last / other) for other in others}:
                yield case(rho, value, f"groups of {size}", d=size)


def _cycle_sigma(which: int) -> Iterator[Case]:
    for rho, sigmas in _sigmas(lambda A, B: Model(cycle(n), "dB", group_game(A, B)).advantage(), 3):
        yield case(rho, sp.factor(sigmas[which] / sum(sigmas)))


RESULTS = (
    Result(
        "public-goods-regular",
        source="Su, Li, Wang & Stanley 2019, Proc R Soc B 286",
        provenance=UNCONFIRMED,
        model="any k-regular graph of n sites with the clustering coefficient cc at every site; "
        "dB; public goods, accumulated",
        quantity=_FACTOR,
        formula="(n-2)*(k+1)**2/(n*(k-1)*cc+n*(k+3)-2*(k+1)**2)",
        condition=_ABOVE,
        given="n*(k-1)*cc + n*(k+3) > 2*(k+1)**2",
        derive=lambda: [
            threshold(
                expansion(regular(n, k), "dB", public_goods(r, payoffs="accumulated")), r, cc="C"
            )
        ],
    ),
    Result(
        "public-goods-regular-PC",
        source="C. Wang & Szolnoki",
        provenance=UNCONFIRMED,
        model="any k-regular graph of n sites with one clustering coefficient at every site; PC; "
        "public goods, averaged",
        quantity=_FACTOR,
        formula="(n-1)*(k+1)/(n-k-1)",
        condition=_ABOVE,
        given="n > k + 1",
        derive=lambda: [threshold(expansion(regular(n, k), "PC", public_goods(r)), r)],
    ),
    Result(
        "public-goods-star-dB",
        source="C. Wang & Su, arXiv:2411.00398",
        provenance=UNCONFIRMED,
        model="the star of n leaves; dB; public goods, averaged",
        quantity="the factor r above which ρ > 1/(n + 1)",
        formula="4",
        condition=_ABOVE,
        given="n > 1",
        derive=lambda: [threshold(expansion(star(n), "dB", public_goods(r)), r)],
    ),
    Result(
        "hyper-fan-pairs",
        **_SHENG,
        address=_SHENG_FILE.format("two"),
        model=_FAN.format("edges"),
        quantity="(b/c)*",
        formula="36*n*(12*n-7)*(2+23*n+14*n**2)/(2*(6-29*n-1267*n**2+818*n**3+1057*n**4)+d1*(-12"
        "-338*n-1534*n**2+1181*n**3+1288*n**4))",
        derive=lambda: _on_the_fan(_PAIRS),
    ),
    Result(
        "hyper-fan-triples",
        **_SHENG,
        address=_SHENG_FILE.format("three"),
        model=_FAN.format("triangles"),
        quantity="(b/c)*",
        formula="18*n*(12*n-7)*(2+23*n+14*n**2)*(11+67*n+38*n**2)/((n-1)*((-66-473*n+9779*n**2"
        "+61836*n**3+67012*n**4+20192*n**5)+6*n*d2*(42+1253*n+9617*n**2+10772*n**3"
        "+3276*n**4)+d2**2*(66+2201*n+17533*n**2+39852*n**3+31436*n**4+8032*n**5)))",
        derive=lambda: _on_the_fan(_TRIPLES),
    ),
    Result(
        "hyper-fan-mixed",
        **_SHENG,
        address=_SHENG_FILE.format("two_three"),
        model=_FAN.format("edges and triangles"),
        quantity="(b/c)*",
        formula="72*n*(12*n-7)*(2+23*n+14*n**2)*(11+67*n+38*n**2)/(2*(132+490*n-25904*n**2"
        "-129050*n**3+13111*n**4+148723*n**5+60358*n**6)+d1*(-132-4522*n-39976*n**2"
        "-102631*n**3+35003*n**4+131174*n**5+48944*n**6)+d2*12*n*(-42-1211*n-8364*n**2"
        "-1155*n**3+7496*n**4+3276*n**5)+d2**2*2*(-66-2135*n-15332*n**2-22319*n**3"
        "+8416*n**4+23404*n**5+8032*n**6))",
        derive=lambda: _on_the_fan(_PAIRS + _TRIPLES),
    ),
    Result(
        "hypergraph-HDB",
        **_WANG,
        model=_HYPERGRAPH.format("dB among those who share a group"),
        quantity=_FACTOR,
        formula="(n-2)/(n*(1+1/k)-2*g)",
        derive=lambda: _on_hypergraphs("dB"),
    ),
    Result(
        "hypergraph-HPC",
        **_WANG,
        model=_HYPERGRAPH.format("PC among those who share a group"),
        quantity=_FACTOR,
        formula="(n-1)/(n-g)",
        derive=lambda: _on_hypergraphs("PC"),
    ),
    Result(
        "nonlinear-pgg-boundary",
        source="Q. Wang, Liu, Chen & Szolnoki 2026, arXiv:2607.16809",
        provenance=SECONDARY,
        model="the complete graph of N sites; PC; groups of n are drawn, and one with j "
        "cooperators pays each member j r_j/n and costs each cooperator 1",
        quantity="the r_n above which ρ_C > ρ_D, whatever the other r_j",
        formula="n*(N-1)/(N-n)",
        derive=_nonlinear_returns,
        note="N and the other r_j are symbols.",
    ),
    Result(
        "multiplayer-wellmixed",
        source="Gokhale & Traulsen 2010, PNAS 107:5500",
        provenance=UNCONFIRMED,
        model="the complete graph of n sites; Bd; groups of d are drawn, and pay a_j to an A and "
        "b_j to a B with j co-players of type A",
        quantity=_SIGMAS.format("σ_(d−1), all others being 1"),
        formula="(n-d)/n",
        derive=_well_mixed_sigma,
        note="n is a symbol.",
    ),
    Result(
        "multiplayer-cycle",
        source=_PENA,
        provenance=UNCONFIRMED,
        model=_NEIGHBOURS,
        quantity=_SIGMAS.format("σ_2 of three that sum to 1"),
        formula="(n-3)/(2*(n-2))",
        derive=lambda: _cycle_sigma(2),
    ),
    Result(
        "multiplayer-cycle-sigma0",
        source=_PENA,
        provenance=UNCONFIRMED,
        model=_NEIGHBOURS,
        quantity=_SIGMAS.format("σ_0 of three that sum to 1"),
        formula="1/(2*(n-2))",
        derive=lambda: _cycle_sigma(0),
    ),
)
