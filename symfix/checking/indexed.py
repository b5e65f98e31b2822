"""Formulas for every graph, in the paper's indexed letters π, p^(n), w, ξ and η.

Two such formulas are proved equal by writing each letter out in the weights, and each sum as
diagrams, whose normal form knows the random walk and its reversibility. There η_ij is just some
symmetric array, so what follows only from its recurrence is not proved. A counterexample is a small
graph, on which the letters take their values from the result's own definitions.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import count
from typing import Any, NamedTuple

import networkx as nx
import sympy as sp

from symfix.algebra.scalars import atoms, scalar, to_sympy
from symfix.checking.numbers import Point, variables
from symfix.checking.proof import Unclear
from symfix.checking.terms import Entry
from symfix.closed.diagrams import Shape
from symfix.closed.weighted import Letters, WeightedGraphs
from symfix.errors import SymfixError
from symfix.notation import _Reserved, w, x
from symfix.results.expansion import Expansion
from symfix.results.specialising import Solution, names_in, statement_of
from symfix.results.statement import w_tilde
from symfix.templates.walk import indices, leaves

_MOST_STEPS = 8
# Weighted edges. Degrees differ, and there are triangles, paths and a loop.
_GRAPHS = [
    [(0, 1, 1), (1, 2, 1)],
    [(0, 1, 1), (1, 2, 2), (0, 2, 3)],
    [(0, 1, 1), (1, 2, 1), (0, 2, 1), (2, 3, 1)],
    [(0, 1, 2), (1, 2, 1), (2, 3, 3), (0, 0, 1), (1, 3, 5)],
    [(0, 1, 3), (1, 2, 1), (2, 3, 2), (3, 4, 1), (0, 2, 1), (1, 4, 4)],
]
# Rings, by their size and the weight at each distance.
_TRANSITIVE = [(3, {1: 1}), (5, {1: 1}), (5, {0: 1, 1: 2, 2: 1}), (7, {1: 3, 3: 1})]


class Member(NamedTuple):
    """One graph and one start, with the values of the letters there."""

    graph: nx.Graph
    solution: Solution
    own: Point  # the user's letters, such as the k of subs(p_2=1/k)
    point: Point  # those, N, the weights and ξ
    words: str

    def values(self, formula: sp.Expr) -> sp.Expr:
        """Return the value of a formula here."""
        return self.solution(formula.xreplace(self.own))


class EveryGraph:
    """A result on `arbitrary(N)` or `transitive(N)`, and the formulas in its letters."""

    def __init__(self, rho: Expansion, is_directed: bool) -> None:
        self._rho, self._is_directed = rho, is_directed
        self._statement = statement = statement_of(rho, "check")
        self.size, self._fresh = statement.size, (_Reserved(f"n{n}") for n in count())
        formulas = [*(side for pair in statement.definitions for side in pair), *rho.coefficients]
        bases = {entry.base for formula in formulas for entry in formula.atoms(sp.Indexed)}
        bases.update(filter(None, [statement.xi]))
        self._bases = {base.label.name: base for base in bases}
        self._scalars = {left.name: left for left, _ in statement.definitions if not left.args}
        self._shapes: dict[tuple[str, Shape], sp.Symbol] = defaultdict(
            lambda: _Reserved(f"sum {len(self._shapes)}")
        )

    def is_letter(self, symbol: sp.Basic) -> bool:
        """Tell whether this stands for many numbers, one for each site or pair."""
        return symbol.is_Indexed or any(symbol == base.label for base in self._bases.values())

    @cached_property
    def heads(self) -> frozenset[str]:
        """The letters that a claim may use, and the labels that η may bear."""
        if self._statement.transitive:
            return frozenset()
        start = self._rho._context.question.start  # type: ignore[union-attr]
        label = {"any": "xi", "uniform": "unif", "temperature": "temp"}.get(str(start), "")
        found = {*self._bases, "w", "p", f"^{label}"} | {"xi_hat"} & self._scalars.keys()
        return frozenset(found | ({"eta_tilde"} if "eta" in found else set()))

    def without_definitions(self, source: str) -> str:
        """Drop the closing lines that repeat the result's own definitions, as it prints them."""
        own, lines = {line.strip() for line in str(self._rho).split("\n")[1:]}, source.split("\n")
        while len(lines) > 1 and lines[-1].strip() in own:
            lines.pop()
        return "\n".join(lines)

    def in_own_letters(self, expression: sp.Expr) -> sp.Expr:
        """Return a claim's formula in the result's own letters, as far as it has them."""
        for total in expression.atoms(sp.Sum, sp.Product):
            over_sites = all(limit[1:] == (1, self.size) for limit in total.limits)
            if total.has(Entry) and not (over_sites and isinstance(total, sp.Sum)):
                raise Unclear(f"a sum of indexed letters is read only from 1 to {self.size}")
        return expression.replace(lambda e: isinstance(e, Entry), self._entry)

    def _entry(self, entry: Entry) -> sp.Expr:
        head, steps, at = entry.head, entry.steps, entry.sites
        if head == "p" and len(at) == 2:
            return self._walk(steps, *at)
        if head == "w" and len(at) in (1, 2):
            return w[at] if len(at) == 2 else self._over(w[at[0], k := next(self._fresh)], k)
        if head == "xi_hat":
            return self._scalars[head]
        if head == "eta" and not at and "pi" in self._bases:
            a, b = next(self._fresh), next(self._fresh)
            along = self._bases["pi"][a] * self._walk(steps, a, b) * self._bases["eta"][a, b]
            return self._over(along, a, b)
        if head in ("eta", "eta_tilde") and len(at) == 1:
            at *= 2
        if head == "eta_tilde" and head not in self._bases and len(at) == 2:
            eta, (a, b) = self._bases["eta"], at
            return 2 * eta[a, b] - eta[a, a] - eta[b, b]
        if head not in self._bases or (self._bases[head], len(at)) not in self._ranks:
            raise Unclear(f"the derived result has no {head} with {len(at)} indices")
        return self._bases[head][at]

    @cached_property
    def _ranks(self) -> set[Any]:
        formulas = [side for pair in self._statement.definitions for side in pair]
        return set().union(*map(names_in, [*formulas, *self._rho.coefficients]))

    def _over(self, term: sp.Expr, *sites: sp.Symbol) -> sp.Expr:
        return sp.Sum(term, *((site, 1, self.size) for site in sites))

    def _walk(self, steps: int, a: sp.Symbol, b: sp.Symbol) -> sp.Expr:
        if steps > _MOST_STEPS:
            raise Unclear(f"a walk passes the limit of {_MOST_STEPS} steps")
        k = next(self._fresh)
        if steps < 2:
            return w[a, b] / self._over(w[a, k], k) if steps else sp.KroneckerDelta(a, b)
        return self._over(self._walk(steps - 1, a, k) * self._walk(1, k, b), k)

    def reduced(self, expression: sp.Expr) -> sp.Expr:
        """Return a normal form, in which each independent sum is a symbol."""
        if self._statement.transitive or expression.is_infinite:
            return expression
        spelled = self._spelled(expression)
        return spelled.xreplace({leaf: self._as_symbols(leaf) for leaf in leaves(spelled)})

    @cached_property
    def _explicit(self) -> dict[Any, tuple[sp.Expr, sp.Expr]]:
        """The definitions that are neither recurrences nor by cases, by what they define."""
        return {
            name: (left, right)
            for left, right in self._statement.definitions
            if not left.has(sp.Sum) and not right.has(sp.Piecewise)
            for name in names_in(left) - names_in(right)
        }

    def _spelled(self, e: sp.Expr) -> sp.Expr:
        """Write the letters out, and give each sum an index of its own."""
        if e.is_Indexed or e.is_Symbol:
            [name] = names_in(e)
            if name not in self._explicit:
                return e
            left, right = self._explicit[name]
            places = zip(left.indices, e.indices, strict=True) if e.is_Indexed else ()
            return self._spelled(right).xreplace(dict(places))
        if isinstance(e, sp.Sum) and e.has(sp.Indexed, sp.KroneckerDelta):
            own = {index: next(self._fresh) for index in e.variables}
            return self._over(self._spelled(e.function).xreplace(own), *own.values())
        return e.func(*map(self._spelled, e.args)) if e.args and not e.has(sp.Product) else e

    @cached_property
    def _graphs(self) -> WeightedGraphs:
        letters = Letters(self.size, {str(v) for v in self._rho._symbols} | {*self._bases})
        second = True if self._statement.second_graph else None
        return WeightedGraphs(letters, directed=self._is_directed, second=second)

    def _as_symbols(self, total: sp.Expr) -> sp.Expr:
        """Put x_i for ξ_i, or x_i x_j for η_ij, in which the sum must then be linear."""
        over_sites = (
            limit[1:] == (1, self.size) for s in total.atoms(sp.Sum) for limit in s.limits
        )
        if indices(total) or not total.has(sp.Indexed) or not all(over_sites):
            return total
        entries, xi = total.atoms(sp.Indexed), self._statement.xi
        eta, tilde = self._bases.get("eta"), self._bases.get("eta_tilde")
        marks = {v: sp.Mul(*(x[a] for a in v.indices)) for v in entries if v.base in (eta, tilde)}
        marks |= {
            v: 2 * marks[v] - x[v.indices[0]] - x[v.indices[1]] for v in marks if v.base == tilde
        }
        places = {v: x[v.indices] for v in entries if v.base == xi}
        if marks and (places or not _is_linear(total, [*marks])):
            return total
        try:
            diagram = self._graphs(total.xreplace(marks | places), {})
        except SymfixError:
            return total
        kind = "eta" if marks else "xi"
        terms = (
            to_sympy(value) * (self._shapes[kind, shape] if shape != Shape() else 1)
            for shape, value in diagram.items()
            if not (marks and self._vanishes(shape))
        )
        return sp.Add(*terms)

    def _vanishes(self, shape: Shape) -> bool:
        """Where η has no normalisation, η_ii is 0. Where it has, Σ π_i η_ii is."""
        eta = self._bases.get("eta")
        if eta is None or len(shape.marks) != 1 or self._rho._context.quantity == "abundance":
            return False
        sums = [
            left for left, _ in self._statement.definitions if left.has(sp.Sum) and left.has(eta)
        ]
        if not sums:
            return True
        total = self._spelled(sums[0])
        single = {v: x[v.indices[0]] for v in total.atoms(sp.Indexed) if v.base == eta}
        return [*self._graphs(total.xreplace(single), {})] == [shape]

    def signs(self) -> list[sp.Basic]:
        """Return what the definitions show at once: sums and products of weights are not negative.

        A transitive graph is connected, so its degree is positive.
        """
        plain: set[Any] = {(w, 2), (w_tilde, 2)}
        degrees: set[Any] = set()
        whole, renamed = self._before_subs
        for name, (_, right) in EveryGraph(whole, self._is_directed)._explicit.items():
            summand = right.function if isinstance(right, sp.Sum) else right
            factors = (f.as_base_exp()[0] for f in sp.Mul.make_args(summand))
            if all(f.is_Indexed or f.is_Symbol for f in factors) and names_in(summand) <= plain:
                plain.add(name)
                is_degree = summand.is_Indexed and summand.base == w and summand != right
                if self._statement.transitive and (is_degree or names_in(right) <= degrees):
                    degrees.add(name)
        scalars = ((v[0].xreplace(renamed), v in degrees) for v in plain if not v[1])
        return [(sp.Gt if strict else sp.Ge)(v, 0, evaluate=False) for v, strict in scalars]

    @cached_property
    def _before_subs(self) -> tuple[Expansion, Point]:
        """The result before `subs` wrote a graph's numbers in the user's letters, and those."""
        context: Any = self._rho._context
        question = context.question
        numbers = {question.statement.size, *(left for left, _ in question.statement.definitions)}
        renamed = {v: e for v, e in question.values.items() if v in numbers and e.free_symbols}
        kept = {v: e for v, e in question.values.items() if v not in renamed}
        before = replace(context, question=replace(question, values=kept))
        return Expansion(self._rho.coefficients, self._rho.parameter, before), renamed

    def _own_letters(self, solution: Solution) -> Iterator[Point]:
        """Yield the values of the user's letters for which the result is about this graph."""
        renamed = self._before_subs[1]
        gaps = [solution(e) - solution(v) for v, e in renamed.items()]
        if not any(gaps):
            yield {}
        elif letters := variables(*gaps):
            with suppress(NotImplementedError):
                for found in sp.solve(gaps, sorted(letters, key=str), dict=True):
                    if found.keys() == letters and all(v.is_Rational for v in found.values()):
                        yield found

    def members(self) -> Iterator[Member]:
        """Yield small graphs to which the result applies, with each of a few starts."""
        starts = [[0], [1], [0, 2]] if self._statement.xi is not None else [None]
        for graph in self._small_graphs():
            second = _reweighed(graph) if self._statement.second_graph else None
            for start in starts:
                with suppress(SymfixError):
                    solution = Solution(self._before_subs[0], graph, second, None, start)
                    point, words = self._described(graph, second, start)
                    for own in self._own_letters(solution):
                        yield Member(graph, solution, own, {**point, **own}, words)

    def _small_graphs(self) -> Iterator[nx.Graph]:
        if self._statement.transitive:
            sizes = [(int(self.size), {1: 2, 2: 1})] if self.size.is_Integer else _TRANSITIVE
            lists = [
                [(a, (a + n) % N, v) for a in range(N) for n, v in by.items()] for N, by in sizes
            ]
        elif self.size.is_Integer and self.size > 5:
            lists = [[(0, 2, 1), *((a, a + 1, 1 + a % 3) for a in range(self.size - 1))]]
        else:
            lists = _GRAPHS
        for edges in lists:
            graph = nx.Graph()
            graph.add_nodes_from(sorted({a for edge in edges for a in edge[:2]}))
            graph.add_weighted_edges_from(edges)
            yield graph
            if self._is_directed:
                yield _reweighed(graph.to_directed())

    def _described(self, graph: nx.Graph, second: Any, start: Any) -> tuple[Point, str]:
        point = {self.size: sp.Integer(len(graph))} if self.size.is_Symbol else {}
        point |= {w[a, b]: sp.Integer(value) for a, b, value in graph.edges(data="weight")}
        words = f"the graph {_edges(graph)}"
        words += f", with the game on {_edges(second)}" if second else ""
        if start is not None:
            point |= {self._statement.xi[a]: sp.Integer(a in start) for a in graph}  # type: ignore[index]
            words += f", from the start {start}"
        return point, words


def _is_linear(total: sp.Expr, entries: Sequence[sp.Expr]) -> bool:
    scale = sp.Dummy()
    summand = total.xreplace({entry: scale * sp.Dummy() for entry in entries})
    summand = summand.replace(lambda e: isinstance(e, sp.Sum), lambda e: e.function * sp.Dummy())
    return not any(atom.has(scale) for atom in atoms(scalar(summand / scale)))


def _reweighed(graph: nx.Graph) -> nx.Graph:
    """Return other weights on the same edges. A ring's stay alike at all sites."""
    other = graph.copy()
    for a, b, value in graph.edges(data="weight"):
        other[a][b]["weight"] = value + 1 + (graph.is_directed() and a < b)
    return other


def _edges(graph: nx.Graph) -> str:
    line = "→" if graph.is_directed() else "–"
    edges = graph.edges(data="weight")
    return ", ".join(f"{a}{line}{b}" + f" (weight {v})" * (v != 1) for a, b, v in edges)
