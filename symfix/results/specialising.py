"""From a proposition to one graph: solving its definitions as they are printed.

The equations are read as templates, in turn. One whose left side is a new letter, absent from its
right, gives that letter's values. Any other is linear in a new letter: each entry of that is made
an unknown, and plain elimination solves for them. Nothing here knows what π or η mean, so a result
that agrees with the full chain vouches for the printed formula itself.
"""

import operator
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import combinations_with_replacement, groupby
from typing import Any

import networkx as nx
import sympy as sp

from symfix.algebra.exact import brief
from symfix.algebra.scalars import ONE, ZERO, Scalar, scalar, tidy, to_sympy
from symfix.algebra.tensor import Tensor
from symfix.costs import costs
from symfix.errors import FixationAxiomError, ModelError, TooLargeError
from symfix.linalg import solve_dense
from symfix.notation import _Reserved, edge, w
from symfix.populations.fields import read_fields
from symfix.populations.graph import Graph, as_graph
from symfix.results.statement import ODD_CYCLE, Condition, Statement, edge_tilde, w_tilde
from symfix.results.text import text
from symfix.templates import walk as templates
from symfix.templates.tensors import Contraction

Name = tuple[sp.Expr, int]  # a letter and its number of indices: w_i is not w_ij
_AXES = [_Reserved(f"axis{n}") for n in range(8)]


def statement_of(expansion: Any, what: str) -> Statement:
    """Return an expansion's statement, with the values that `subs` has put in."""
    question = expansion._context.question
    if question is None or question.statement is None:
        raise ModelError(
            f"{what} belongs to a result on sf.families.arbitrary(N) or transitive(N). On another "
            "family, give the sizes with subs."
        )
    statement, values = question.statement, dict(question.values)
    pairs = [
        (left.xreplace(values), right.xreplace(values)) for left, right in statement.definitions
    ]
    conditions = [c._replace(value=c.value.xreplace(values)) for c in statement.conditions]
    kept = []
    for (old, _), (left, right) in zip(statement.definitions, pairs, strict=True):
        if old in values:  # a letter that has been given a value, as in subs(p_1=0)
            conditions.append(Condition(right - left, True, f"{old} is {text(left)}"))
        else:
            kept.append((left, right))
    size = statement.size.xreplace(values)
    return statement._replace(size=size, definitions=tuple(kept), conditions=tuple(conditions))


def check_free(expansion: Any, symbols: Iterable[sp.Basic], *, alone: bool = False) -> None:
    """Refuse to vary a letter with indices. If it varies `alone`, refuse one that η depends on."""
    question = expansion._context.question
    if question is None or question.statement is None:
        return
    formulas = [*(v for pair in definitions(expansion) for v in pair.args), *expansion.coefficients]
    entries = {entry for formula in formulas for entry in formula.atoms(sp.Indexed)}
    indexed = {v for entry in entries for v in (entry, entry.base.label, *entry.indices)}
    if alone and not question.statement.transitive:
        indexed.update(*(pair.rhs.free_symbols for pair in definitions(expansion)))
        indexed.update(*(v.free_symbols for c in expansion.coefficients for v in c.atoms(sp.Sum)))
    if found := indexed.intersection(symbols):
        raise ModelError(
            f"The sums of this formula depend on {min(map(str, found))} in a way that differs from "
            "graph to graph. Take one graph first, with on(graph), or use another family."
        )


def definitions(expansion: Any) -> tuple[sp.Eq, ...]:
    """Return the equations that define an expansion's letters; most expansions have none."""
    question = expansion._context.question
    if question is None or question.statement is None:
        return ()
    pairs = statement_of(expansion, "definitions").definitions
    return tuple(sp.Eq(*pair, evaluate=False) for pair in pairs)


def on(expansion: Any, graph: Any, interaction: Any, fields: Any, start: Any) -> Any:
    """Return the expansion on one graph."""
    solution = Solution(expansion, graph, interaction, fields, start)
    old, population = expansion._context, solution.graph
    own = {symbol for symbol in old.symbols if not symbol.is_Symbol}.union(solution.letters)
    structure = (old.structure - own) | solution.symbols
    checked = {ODD_CYCLE, *(condition.words for condition in old.question.statement.conditions)}
    provisos = tuple(words for words in old.validity.provisos if words not in checked)
    starts = old.question.starts if start is None else (start,) * len(old.question.starts)
    description = old.description
    for words in checked:
        description = description.replace(f", provided that {words}", "")
    context = replace(
        old,
        description=f"{description}, at {population}",
        validity=replace(old.validity.at(solution.size), provisos=provisos) & solution.validity,
        structure=structure,
        symbols=(old.symbols - own) | solution.symbols,
        question=replace(old.question, starts=starts, family=None, statement=None),
    )
    return expansion._mapped(lambda value: tidy(scalar(solution(value)), structure), context)


class Solution:
    """The values of a proposition's letters on one graph. Call it on any formula in them."""

    def __init__(
        self,
        expansion: Any,
        graph: Any,
        interaction: Any = None,
        fields: Any = None,
        start: Any = None,
    ) -> None:
        self._statement = statement = statement_of(expansion, "on")
        self.graph = as_graph(graph, "weight")
        self.sites, self.size = self.graph.sites, self._size()
        self.symbols, self.validity = self.graph.symbols, self.graph.validity
        self._numbers: dict[sp.Expr, sp.Expr] = dict(self.size)
        self._tensors: dict[Name, Tensor] = {}
        self._graphs: list[Graph] = []
        self._read_graph(self.graph, w, edge)
        self._read_interaction(interaction)
        self._read_start(start)
        self._defined = {defined(left): None for left, _ in statement.definitions}
        self._read_fields(fields, graph, interaction)
        self._unchecked = list(statement.conditions)
        self._check()
        if statement.transitive:
            self._check_transitive()
        for name, equations in groupby(statement.definitions, lambda pair: defined(pair[0])):
            self._define(name, list(equations))
            self._check()

    @property
    def letters(self) -> set[sp.Expr]:
        """The symbols that no longer stand in a formula once it has been evaluated."""
        return {*self._numbers, *(base.label for base, _ in self._tensors)}

    def __call__(self, formula: sp.Expr) -> sp.Expr:
        """Return the value of a formula without free indices."""
        if templates.indices(formula):
            raise ModelError(f"{brief(formula)} has an index that no sum binds.")
        sums = {v: self._constant(v) for v in templates.leaves(formula)}
        value = formula.xreplace(sums | self._numbers)
        if value.has(sp.nan, sp.zoo):
            raise ModelError(f"{brief(formula)} divides by zero on this graph.")
        return value

    def _size(self) -> dict[sp.Symbol, sp.Expr]:
        size, actual = self._statement.size, self.graph.size
        if size.is_Symbol:
            return {size: actual}
        if size != actual:
            advice = "Give its symbols values with subs." if size.free_symbols else "Use another."
            raise ModelError(f"The formula is for {size} sites, and this is {self.graph}. {advice}")
        return {}

    def _give(self, base: sp.IndexedBase, rank: int, values: Mapping[Any, Scalar]) -> None:
        entries = {(at, ()): value for at, value in values.items()}
        self._tensors[base, rank] = Tensor.of(self.sites, _AXES[:rank], entries)

    def _read_graph(self, graph: Graph, weights: sp.IndexedBase, edges: sp.IndexedBase) -> None:
        self._graphs.append(graph)
        self._give(weights, 2, graph.w)
        self._give(edges, 2, dict.fromkeys(graph.w, ONE))

    def _read_interaction(self, interaction: Any) -> None:
        if self._statement.second_graph != (interaction is not None):
            raise ModelError(
                "The model has a second graph for the game. Give it as interaction=."
                if interaction is None
                else "The model has one graph. For two, give sf.Model an interaction too."
            )
        if interaction is not None:
            second = as_graph(interaction, "weight", self.graph)
            self._read_graph(second, w_tilde, edge_tilde)
            self.symbols |= second.symbols
            self.validity &= second.validity

    def _read_start(self, start: Any) -> None:
        if self._statement.xi is None:
            if start is not None:
                raise ModelError(
                    "This formula has its own start. Only one from 'any' takes start=."
                )
            return
        listed = isinstance(start, Iterable) and not isinstance(start, str | Mapping)
        if not listed and not self.graph.has(start):
            raise ModelError(
                f"start is {brief(start)}; give the invaders' node, or a list of nodes."
            )
        sites = self.graph.subset([start] if self.graph.has(start) else start)
        if not 0 < len(sites) < len(self.graph.nodes):
            raise ModelError(f"The start has {len(sites)} mutants. Both types must be present.")
        self._give(self._statement.xi, 1, {(site,): ONE for site in sites})

    def _read_fields(self, given: Any, *graphs: Any) -> None:
        ranks = dict(self._statement.fields)
        for base, values in read_fields(ranks, given, self.graph, graphs).items():
            self._give(base, ranks[base], values)
            self.symbols |= {v for value in values.values() for v in to_sympy(value).free_symbols}

    def _knows(self, formula: sp.Expr) -> bool:
        waiting = self._defined.keys() - self._tensors.keys() - {(v, 0) for v in self._numbers}
        return waiting.isdisjoint(names_in(formula))

    def _check(self) -> None:
        """Check each condition as soon as its letters are known, before they are put to use."""
        for condition in [c for c in self._unchecked if self._knows(c.value)]:
            self._unchecked.remove(condition)
            axes = tuple(templates.indices(condition.value))
            nonzero = len(self._tensor(condition.value, axes).entries())
            if nonzero != (0 if condition.is_zero else len(self.graph.nodes) ** len(axes)):
                raise _outside(condition.words)

    def _check_transitive(self) -> None:
        shape = nx.Graph([*self.graph.w])
        apart = len(shape) < len(self.graph.nodes) or not nx.is_connected(shape)
        if apart or (self._statement.odd_cycle and nx.is_bipartite(shape)):
            fault = "not connected" if apart else "bipartite"
            raise FixationAxiomError(
                f"The Fixation Axiom fails: the graph is {fault}, so some lineages never meet."
            )
        if not all(graph.w for graph in self._graphs):
            raise _outside("the second graph has an edge")
        if not _is_transitive(self._graphs):
            both = ", with the same symmetries as the second" * self._statement.second_graph
            raise _outside(f"the graph is vertex-transitive{both}")

    def _tensor(self, formula: sp.Expr, axes: Sequence[sp.Symbol]) -> Tensor:
        def base(name: Name) -> sp.IndexedBase:
            return sp.IndexedBase(_Reserved(f"{name[0].label}/{name[1]}"))

        entries = {v: base(defined(v))[v.indices] for v in formula.atoms(sp.Indexed)}
        template = _without_cases(formula).xreplace(entries | self._numbers)
        if template.has(sp.nan, sp.zoo):
            raise ModelError(f"{brief(formula)} divides by zero on this graph.")
        tensors = {base(name): tensor for name, tensor in self._tensors.items()}
        return Contraction(self.sites, tensors, "The proposition")(template, tuple(axes))

    def _constant(self, formula: sp.Expr) -> sp.Expr:
        """Return a formula's value; if it has a free index, that is the same at every site."""
        axes = tuple(templates.indices(formula))
        return to_sympy(self._tensor(formula, axes).entries().get(((0,) * len(axes), ()), ZERO))

    def _define(self, name: Name, equations: list[tuple[sp.Expr, sp.Expr]]) -> None:
        left, right = equations[0]
        if not name[1]:
            self._numbers[left] = self._constant(right)
        elif name not in names_in(right):
            self._tensors[name] = self._tensor(right, left.indices)
        else:
            self._solve(name, [left - right for left, right in equations])

    def _solve(self, name: Name, equations: list[sp.Expr]) -> None:
        """Solve a recurrence and its normalisation, if it has one, for a symmetric array."""
        (base, rank), (recurrence, *others) = name, equations
        self._admit(base, rank)
        places = [*combinations_with_replacement(range(len(self.graph.nodes)), rank)]
        number = {at: n for n, at in enumerate(places)}
        unknown = {at: number[tuple(sorted(at))] for at in self.sites.tuples(rank)}
        # A tensor's entries are polynomials, here in one variable for each unknown.
        entries = {(at, (n,)): ONE for at, n in unknown.items()}
        self._tensors[name] = Tensor.of(self.sites, _AXES[:rank], entries)
        axes = sorted(templates.indices(recurrence), key=str)
        by_place = self._tensor(recurrence, axes).by_indices()
        forms = [by_place.get(at, {}) for at in places]
        # A normalisation makes one equation redundant. One more unknown, which is 0, allows for it.
        forms = [form | {(len(places),): ONE} if others else form for form in forms]
        forms += [self._tensor(other, ()).by_indices().get((), {}) for other in others]
        rows = [{I[0]: value for I, value in form.items() if I} for form in forms]
        try:
            [values] = solve_dense(rows, [[-form.get((), ZERO) for form in forms]])
        except ModelError:
            raise FixationAxiomError(
                f"The equations for {base} have no single solution on this graph, so the Fixation "
                "Axiom fails: no site can become the ancestor of all."
            ) from None
        self._give(base, rank, {at: values[n] for at, n in unknown.items()})
        if any(self._tensor(v, tuple(templates.indices(v))).entries() for v in equations):
            raise _outside(f"the equations for {base} have a solution")

    def _admit(self, base: sp.IndexedBase, rank: int) -> None:
        unknowns = sp.binomial(self.graph.size + rank - 1, rank)
        most = costs.printed_symbolic_unknowns if self.symbols else costs.printed_unknowns
        if unknowns > most:
            raise TooLargeError(
                f"on() solves the printed equations by plain elimination, for up to {most:,} "
                f"unknowns; {base} has {unknowns} here. Give the graph itself to sf.Model."
            )


def _is_transitive(graphs: Sequence[Graph]) -> bool:
    """Tell whether symmetries of all these graphs together carry site 0 to every other."""
    both = nx.Graph()
    for pair in {pair for graph in graphs for pair in graph.w}:
        both.add_edge(*pair, weights=[graph.w.get(pair) for graph in graphs])

    def seen_from(site: int) -> nx.Graph:
        copy = both.copy()
        nx.set_node_attributes(copy, nx.shortest_path_length(both, site), "distance")
        return copy

    orbits, first = nx.utils.UnionFind(both), seen_from(0)
    for site in both:
        if orbits[site] != orbits[0]:
            matcher = nx.isomorphism.GraphMatcher(first, seen_from(site), operator.eq, operator.eq)
            if not matcher.is_isomorphic():
                return False
            for pair in matcher.mapping.items():
                orbits.union(*pair)
    return True


def _outside(words: str) -> ModelError:
    return ModelError(
        f"The formula holds provided that {words}, which fails here. Give the graph itself to "
        "sf.Model."
    )


def defined(left: sp.Expr) -> Name:
    """Return the name that an equation defines: its left side's, or a normalisation's last."""
    if left.is_Symbol and not left.is_Indexed:
        return left, 0
    entry = max(left.atoms(sp.Indexed), key=lambda v: len(v.indices))
    return entry.base, len(entry.indices)


def names_in(formula: sp.Basic) -> set[Name]:
    """Return the letters in a formula, each with its number of indices."""
    if formula.is_Indexed or formula.is_Symbol:
        return {defined(formula)}
    return set().union(*map(names_in, formula.args))


def needed(
    equations: Sequence[tuple[sp.Expr, sp.Expr]], formulas: Iterable[sp.Expr]
) -> tuple[tuple[sp.Expr, sp.Expr], ...]:
    """Return the equations that the formulas rest on, each after those that it uses."""
    found: dict[Name, list[tuple[sp.Expr, sp.Expr]]] = {}
    order = [defined(left) for left, _ in equations]

    def visit(formulas: Iterable[sp.Expr], seen: set[Name]) -> None:
        used = set().union(*map(names_in, formulas))
        for name in dict.fromkeys(v for v in order if v in used):
            if name not in seen and name not in found:
                own = [pair for pair, other in zip(equations, order, strict=True) if other == name]
                visit((side for pair in own for side in pair), seen | {name})
                found[name] = own

    visit(formulas, set())
    return tuple(pair for own in found.values() for pair in own)


def _without_cases(formula: sp.Expr) -> sp.Expr:
    """Write cases that ask whether two sites are the same with Kronecker deltas."""

    def by_sites(node: sp.Basic) -> bool:
        return node.is_Piecewise and not node.args[0].cond.has(sp.Indexed) and bool(
            node.args[0].cond.atoms(_Reserved)
        )  # fmt: skip

    def truth(condition: sp.Basic) -> sp.Expr:
        if isinstance(condition, sp.Or):
            return 1 - sp.Mul(*(1 - truth(part) for part in condition.args))
        return sp.KroneckerDelta(*condition.args)

    def weighed(node: sp.Piecewise) -> sp.Expr:
        *cases, (value, _) = node.args
        for case, condition in reversed(cases):
            value = truth(condition) * case + (1 - truth(condition)) * value
        return value

    return formula.replace(by_sites, weighed)
