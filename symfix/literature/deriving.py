"""The quantities that the sources state, derived from their models. No formula is in reach here."""

from typing import Any

import networkx as nx
import sympy as sp

from symfix.algebra.scalars import scalar, substitute, to_sympy
from symfix.families import complete
from symfix.literature.records import Case
from symfix.model import Model
from symfix.notation import s
from symfix.populations.validity import positive
from symfix.process.games import constant_fecundity, donation, matrix_game
from symfix.results.expansion import Expansion

# The sources' own letters.
a, b, c, d, g, k, m, n, r, u, x, eps, N = sp.symbols("a b c d g k m n r u x eps N")
GENERAL = [[a, b], [c, d]]


def expansion(
    population: Any, rule: Any, game: Any, start: Any = "uniform", order: int = 1, **options: Any
) -> Expansion:
    """Expand ρ. Unless it says otherwise, a source takes fecundity to be 1 + δu."""
    options.setdefault("fecundity", "linear")
    return Model(population, rule, game, **options).fixation(start, order=order)


def well_mixed(size: Any, rule: str, game: Any, **options: Any) -> Model:
    """Return the model in which an offspring may replace its parent, but none plays itself."""
    return Model(complete(size, loops=True), rule, game, interaction=complete(size), **options)


def case(rho: Expansion, value: sp.Expr, member: str = "", **notation: Any) -> Case:
    """Return a value that was read off an expansion, with the expansion's conditions."""
    return Case(value, rho._context.validity, member, notation, rho)


def coefficient(rho: Expansion, order: int, member: str = "", **notation: Any) -> Case:
    """Return one Taylor coefficient."""
    return case(rho, rho.coefficients[order], member, **notation)


def threshold(rho: Expansion, symbol: sp.Symbol, member: str = "", **notation: Any) -> Case:
    """Return the value of a symbol at which selection is neutral to first order."""
    return case(rho, rho.threshold(symbol), member, **notation)


def ratio(population: Any, rule: str, payoffs: str, member: str = "", **notation: Any) -> Case:
    """Return (b/c)* for one mutant."""
    rho = expansion(population, rule, donation(payoffs=payoffs))
    return case(rho, rho.critical_ratio(), member, **notation)


def sigma(population: Any, rule: str, payoffs: str, **values: Any) -> Case:
    """Return the structure coefficient, with values put for some of symfix's own symbols."""
    model = Model(population, rule, matrix_game(GENERAL, payoffs), fecundity="linear")
    value = model.structure_coefficient()
    known = {v: sp.S(values[v.name]) for v in value.free_symbols if v.name in values}
    return case(model.advantage().subs(**values), value.xreplace(known))


def effective_size(family: Any) -> Case:
    """Return the N_eff of ρ = 1/N + s (N_eff − 2)/(2N) under death-Birth updating."""
    rho = expansion(family, "dB", constant_fecundity())
    return case(rho, 2 + 2 * family.size * rho.first_order)


def exact(
    population: Any, rule: str, member: str = "", start: str = "uniform", **notation: Any
) -> Case:
    """Return ρ for a mutant of any fecundity r = 1 + s, from the chain."""
    model = Model(population, rule, constant_fecundity())
    rho = model.chain().fixation(start)
    validity = model._process.population.validity & positive([r])
    if member:  # a rational function, which is best rewritten in r
        return Case(to_sympy(substitute(scalar(rho), {s: r - 1})), validity, member, notation)
    return Case(rho.xreplace({s: r - 1}), validity, member, notation)


def circulant(size: int, weights: dict[int, Any]) -> nx.Graph:
    """Return the ring on which sites so many steps apart are joined with so much weight."""
    graph = nx.empty_graph(size)
    for steps, weight in weights.items():
        graph.add_edges_from(((u, (u + steps) % size) for u in range(size)), weight=weight)
    return graph
