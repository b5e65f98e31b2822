r"""The commonest question of a survey, in matrices: first order from one mutant placed uniformly.

With an additive game the drift is φ = Σ_klm K_kl U_km x_l x_m, where K and U come from the same
templates as in `theory.drift`. From the uniform start η_i = 0 and η_lm = τ_lm / N, for the
coalescence times τ. Whatever does not fit, bad input included, is left to the general route.
"""

from collections import defaultdict
from functools import cache, cmp_to_key, lru_cache
from itertools import product
from typing import Any

import numpy as np
import sympy as sp
from flint import fmpq, fmpq_mat, fmpz_mat

from symfix.algebra.scalars import to_sympy
from symfix.costs import costs
from symfix.linalg import Sparse, Subsets
from symfix.notation import N, _Reserved, _u, i, j, x
from symfix.populations.graph import Graph
from symfix.process.games import BENEFIT, COST, Game
from symfix.process.process import RuleProcess
from symfix.results.expansion import Context, Expansion
from symfix.results.question import Question
from symfix.templates.arrays import Fractions, Program, UnsupportedError, compiled
from symfix.templates.walk import degree_bound
from symfix.theory.drift import drift_template
from symfix.theory.fourier import rule_derivative

_PAYEE, _MUTANT = _Reserved("payee"), _Reserved("mutant")


class SmallGraphs:
    """The rule and game of a `process`, to be tried on other graphs."""

    def __init__(self, process: RuleProcess) -> None:
        self._process = process
        self._by_size: dict[int, _OneSize | None] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return SmallGraphs, (self._process,)

    def fixation(self, graph: Graph) -> Expansion | None:
        """Return ρ_A from the uniform start, to first order; or None if this route cannot."""
        size, p = len(graph.nodes), self._process
        if size > costs.array_sites or not isinstance(p.game, Game) or not _is_rational(graph):
            return None
        if size not in self._by_size:
            self._by_size[size] = _read_once(size, p.rule, p.game, p.fecundity, p.parameter)
        try:
            small = self._by_size[size]
            return small.expansion(small.first_order(graph)) if small else None
        except ZeroDivisionError:  # a site lacks an edge, or the Fixation Axiom fails
            return None


@lru_cache(maxsize=64)
def _read_once(size: int, *model: Any) -> "_OneSize | None":
    graph = Graph(range(size), {})
    try:
        return _OneSize(RuleProcess(graph, graph, *model))
    except (UnsupportedError, ZeroDivisionError):
        return None


class _OneSize:
    """A rule with one replacement per step and an additive game, on graphs of one size."""

    def __init__(self, process: RuleProcess) -> None:
        self.process, self.N = process, len(process.population.nodes)
        rule, game = process.rule, process.game
        if not process.is_normalised or rule.synchronous or process.ranks or process.types > 2:
            raise UnsupportedError
        payoff = process.in_stand_ins.payoff
        if getattr(game, "most_neighbours", None) is not None or not _is_additive(payoff):
            raise UnsupportedError
        self.e = compiled(rule_derivative(rule.transmission, process.fecundity, 0), [i, j], self.N)
        drift = drift_template(rule.transmission, process.fecundity)
        self.K = self._slopes(_only_at(drift, _u, _PAYEE), _PAYEE)
        parts = _tagged(payoff).items()
        self.U = {tag: self._slopes(part, i) for tag, part in parts if part.has(x)}
        # From this start the residents' own payoffs have no effect, but they must be defined.
        baselines = (_without_mutants(part) * sp.KroneckerDelta(i, _MUTANT) for _, part in parts)
        self.baselines = [compiled(part, [i, _MUTANT], self.N) for part in baselines if part != 0]
        self.factors = [tag.xreplace(process.stand_ins) for tag in self.U]
        if any(factor.has(sp.Add) or sp.denom(factor).free_symbols for factor in self.factors):
            raise UnsupportedError  # the answer would have to be collected
        self.neutral, self.cost = sp.Rational(1, self.N), process.stand_ins.get(COST)
        self.description = f"{process}, start uniform"
        self.question = Question(str(process), ("uniform",))

    def _slopes(self, template: sp.Expr, axis: sp.Symbol) -> Program:
        """Compile the coefficients of x in a template of degree 1."""
        slopes = _only_at(template, x, _MUTANT) - _without_mutants(template)
        return compiled(slopes, [axis, _MUTANT], self.N)

    def first_order(self, graph: Graph) -> list[fmpq]:
        """Return −Σ_I φ_I η_I for each of the game's tags."""
        w = _weights(graph)
        values = {"w": w, "edge": Fractions((w.numerators > 0).astype(np.int64), 1, 1)}
        for baseline in self.baselines:
            baseline(values)
        e = self.e(values)
        G = -e.fit_for(2 * self.N * e.bound).T
        G.flat[:: self.N + 1] -= G.sum(axis=1)
        values["pi"] = _reproductive_values(G)
        K, times = self.K(values), _pair_times(G)
        l, m = _pairs(self.N)[0]
        sums = []
        for program in self.U.values():
            U = program(values)
            phi = K.fit_for(2 * self.N * K.bound * U.bound).T @ U.numerators
            total = (fmpz_mat([(phi + phi.T)[l, m].tolist()]) * times)[0, 0]
            sums.append(total * fmpq(-e.denominator, self.N * K.denominator * U.denominator))
        return sums

    def expansion(self, sums: list[fmpq]) -> Expansion:
        """Return the user's view of those sums."""
        process, slopes = self.process, [*map(to_sympy, sums)]
        by_tag, ratio = dict(zip(self.U, slopes, strict=True)), None
        if self.cost is not None:
            ratio = by_tag[BENEFIT], by_tag[COST], sp.S.Zero, self.cost
        context = Context(
            description=self.description,
            symbols=process.symbols,
            benefit_and_cost=ratio,
            question=self.question,
        )
        first_order = _linear_form(slopes, self.factors)
        return Expansion((self.neutral, first_order), process.parameter, context)


def _linear_form(numbers: list[sp.Rational], factors: list[sp.Expr]) -> sp.Expr:
    # SymPy would spend as long on finding nothing to simplify as FLINT does on the solve.
    symbols = {factor for factor in factors if factor.is_Symbol}
    evaluate = len(symbols) < len(factors) or any(number.q == 1 for number in numbers)
    terms = [sp.Mul(*term, evaluate=evaluate) for term in zip(numbers, factors, strict=True)]
    return sp.Add(*sorted(terms, key=cmp_to_key(sp.Basic.compare)), evaluate=evaluate)


def _is_rational(graph: Graph) -> bool:
    return set(map(type, graph.w.values())) == {fmpq} and not graph.symbols


def _is_additive(payoff: sp.Expr) -> bool:
    return degree_bound(payoff) == 1 and not any(power.has(x) for power in payoff.atoms(sp.Pow))


def _without_mutants(template: sp.Expr) -> sp.Expr:
    zeros = {entry: sp.S.Zero for entry in template.atoms(sp.Indexed) if entry.base == x}
    return template.xreplace(zeros).replace(
        lambda node: isinstance(node, sp.Sum) and node.function == 0, lambda _: sp.S.Zero
    )


def _only_at(template: sp.Expr, base: sp.IndexedBase, site: sp.Symbol) -> sp.Expr:
    """Return the template in which `base` is 1 at that site and 0 at all others."""
    entries = (entry for entry in template.atoms(sp.Indexed) if entry.base == base)
    return template.xreplace({v: sp.KroneckerDelta(v.indices[0], site) for v in entries})


def _tagged(node: sp.Expr) -> dict[sp.Expr, sp.Expr]:
    """Write a payoff as Σ tag · template, with the game's symbols in the tags."""
    if not node.has(sp.Indexed, sp.KroneckerDelta, sp.Sum, N):
        number, tag = node.as_coeff_Mul(rational=True)
        return {tag: number}
    if isinstance(node, sp.Sum):
        return {tag: sp.Sum(part, *node.limits) for tag, part in _tagged(node.function).items()}
    if not (node.is_Add or node.is_Mul):
        return {sp.S.One: node}
    parts = [_tagged(argument).items() for argument in node.args]
    sums: dict[sp.Expr, sp.Expr] = defaultdict(lambda: sp.S.Zero)
    for terms in product(*parts) if node.is_Mul else ([term] for part in parts for term in part):
        tags, templates = zip(*terms, strict=True)
        sums[sp.Mul(*tags)] += sp.Mul(*templates)
    return sums


def _weights(graph: Graph) -> Fractions:
    size, numerators = len(graph.nodes), [0] * len(graph.nodes) ** 2
    values, common = fmpq_mat([[*graph.w.values()]]).numer_denom()
    for (row, column), value in zip(graph.w, values.entries(), strict=True):
        numerators[row * size + column] = int(value)
    return Fractions.of(numerators, int(common), (size, size))


def _reproductive_values(G: Any) -> Fractions:
    """Solve π G = 0, with Σ π = 1 in place of one equation. Two roots make that singular."""
    size = len(G)
    system = fmpz_mat([[1] * size, *G.T[1:].tolist()])
    numerators, denominator = system.solve(fmpz_mat(size, 1, [1] + [0] * (size - 1))).numer_denom()
    return Fractions.of([*map(int, numerators.entries())], int(denominator), [size])


@cache
def _pairs(size: int) -> tuple[Any, Any, Any]:
    """Return both members of each pair; and where each entry of G stands in the pairs' matrix."""
    entries, subsets = np.arange(size**2), Subsets(size, 2)
    pattern = subsets.kronecker_sum(Sparse(*np.divmod(entries, size), entries, ()))
    kept = (pattern.rows >= size) & (pattern.columns >= size)
    places = pattern.rows[kept] - size, pattern.columns[kept] - size
    return subsets.members(2).T, places, pattern.which[kept]


def _pair_times(G: Any) -> Any:
    """Solve Σ_k (G_lk τ_km + G_mk τ_lk) = 1, with τ_ll = 0."""
    (l, _), places, which = _pairs(len(G))
    system = np.zeros((len(l), len(l)), G.dtype)
    np.add.at(system, places, G.take(which))
    return fmpz_mat(system.tolist()).solve(fmpz_mat(len(l), 1, [1] * len(l)))
