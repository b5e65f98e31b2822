r"""Diagrams on every weighted graph.

On an undirected graph a line of length n ≥ 1 stands for w_a p^(n)_ab. That is symmetric, so a line
has no direction, and reversibility needs no rule of its own. Summing over a vertex c gives

    Σ_c w_a p^(n)_ac = w_a,        Σ_c (w_a p^(m)_ac) (w_c p^(n)_cb) / w_c = w_a p^(m+n)_ab.

All else is a `Factor`: a degree, a field, the weights of a directed or a second graph, or a
function of these, such as 1/(1 + w_a). A sum without marks that hangs on one vertex, or on none,
gets a letter and a definition, as an author would give it. So it cancels wherever it meets itself.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import permutations
from typing import Any

import sympy as sp

from symfix.algebra.exact import brief
from symfix.algebra.scalars import ONE, Scalar, scalar, to_sympy
from symfix.closed.diagrams import (
    Diagram,
    Diagrams,
    Factor,
    Names,
    Shape,
    Term,
    canonical,
    constant,
)
from symfix.closed.diagrams import walk as line_of
from symfix.closed.letters import Letters
from symfix.costs import costs
from symfix.errors import NoClosedFormError
from symfix.notation import Sum, _Reserved, _u, edge, w, x
from symfix.results.statement import edge_tilde, w_tilde
from symfix.templates.walk import indices as free_indices
from symfix.templates.walk import leaves

_WEIGHTS = w, edge, w_tilde, edge_tilde


@dataclass(frozen=True)
class Walk:
    """A matrix of weights divided by its row sums, or by its column sums if it runs `back`."""

    letter: str
    weights: sp.IndexedBase
    back: bool = False


class WeightedGraphs(Diagrams):
    """Every weighted graph. `second` is None, or says whether the game's own graph is directed."""

    is_transitive = False

    def __init__(self, letters: Letters, *, directed: bool, second: bool | None = None) -> None:
        self.letters, self.directed, self.indices = letters, directed, letters.indices
        self._slots = [_Reserved(f"site{n}") for n in range(len(self.indices))]
        self._functions: list[sp.Expr] = []  # of the slots, by number
        self.unsummed = {_u}  # like a mark, an entry of these keeps its vertex from a letter
        self._weights = {edge: w, edge_tilde: w_tilde}
        self._sums: dict[Shape, sp.Expr] = {}
        self._symmetric = {*[w, edge] * (not directed), *[w_tilde, edge_tilde] * (second is False)}
        i, j, *_ = self.indices
        super().__init__(letters.size, {edge: self.function_of(edge[i, j], i, j)})
        self._graph[w] = self.function_of(w[i, j], i, j) if directed else line_of(1)
        self.played_on: Names = {}  # what w and edge mean in the payoff
        if second is not None:
            tildes = {w: w_tilde, edge: edge_tilde}
            self.played_on = {v: self.function_of(t[i, j], i, j) for v, t in tildes.items()}
        self.walks = [Walk("p", w), Walk("q", w_tilde)]
        self.walks += [Walk("r", w, back=True)] * directed
        for weights, tilde in (w, ""), (w_tilde, "_tilde"):
            self._name_degrees(weights, tilde)

    def _name_degrees(self, weights: sp.IndexedBase, tilde: str) -> None:
        i, _, k, *_ = self.indices
        sides = {weights[i]: weights[i, k]}
        if weights not in self._symmetric:
            sides[sp.IndexedBase(self.letters[f"w{tilde}_in"])[i]] = weights[k, i]
        for name, term in sides.items():
            self.letters.define(name, self.letters.over(term, k))
            self._sums[canonical(self._matrix(term, {i: -1, k: 0}))] = name

    def _matrix(self, entry: sp.Indexed, vertex: Mapping[sp.Symbol, int]) -> Shape:
        if entry.base == w and not self.directed:
            return Shape(((*sorted(vertex[a] for a in entry.indices), 1),))  # type: ignore[arg-type]
        return Shape(factors=(self._factor(entry, vertex),))

    def refusal(self, reason: str) -> NoClosedFormError:
        return NoClosedFormError(
            f"No formula for every graph is derived here: {reason}. Build a model of one graph."
        )

    def _check_size(self, term: Term) -> None:
        if len(term.marks) > costs.proposition_lineages or len(term.bound) > costs.proposition_sums:
            raise self.refusal(
                f"it has more than {costs.proposition_lineages} lineages or "
                f"{costs.proposition_sums} nested sums"
            )

    # From SymPy to diagrams.

    def _named(self, entry: sp.Indexed) -> Diagram:
        if entry.base in self._names:
            return self._names[entry.base]
        at = self.indices[: len(entry.indices)]
        return self.function_of(entry.base[tuple(at)], *at)  # a field

    def add(self, node: sp.Add, terms: Sequence[Diagram]) -> Diagram:
        """Add; but a relation between two sites, such as "is or neighbours", gets one letter."""
        entries = leaves(node)
        kinds = {getattr(entry, "base", type(entry)) for entry in entries}
        if kinds != {edge, sp.KroneckerDelta} or len(free_indices(node)) != 2:
            return super().add(node, terms)
        links = (v.indices for v in entries if v.is_Indexed and len(set(v.indices)) == 2)
        at = next(links, sorted(free_indices(node), key=str))
        (i, j, *_), ends = self.indices, [self._vertex[index] for index in at]
        second = self._names[edge] is not self._graph[edge]
        relation = node.xreplace(
            {**dict(zip(at, (i, j), strict=True)), edge: edge_tilde if second else edge}
        )
        apart = relation.xreplace({sp.KroneckerDelta(i, j): sp.S.Zero})
        cases = (sp.expand(relation.xreplace({j: i})), sp.Eq(i, j)), (apart, True)
        name = self.abbreviated(sp.Piecewise(*cases), "chi")
        if self.in_order(apart) == self.in_order(apart.xreplace({i: j, j: i})):
            self._symmetric.add(name.base)
        return self.placed(self.function_of(name, i, j), ends)

    def function_of(self, value: sp.Expr, *at: sp.Symbol) -> Diagram:
        """Return an expression as one factor, with its indices at the vertices −1, −2."""
        vertex = {index: -n for n, index in enumerate(at, 1)}
        return {Shape(factors=(self._factor(value, vertex),)): ONE}

    def _factor(self, value: sp.Expr, vertex: Mapping[sp.Symbol, int], power: int = 1) -> Factor:
        used = sorted(free_indices(value), key=str)
        ways = {
            order: self.in_order(value.xreplace(dict(zip(order, self._slots, strict=False))))
            for order in permutations(used)
        }
        order = min(ways, key=lambda way: sp.default_sort_key(ways[way]))
        if ways[order] not in self._functions:
            self._functions.append(ways[order])
        at, number = tuple(vertex[index] for index in order), self._functions.index(ways[order])
        return Factor(at, number, power, len(set(ways.values())) == 1).renamed({})

    def in_order(self, value: sp.Expr) -> sp.Expr:
        """Sort the indices of the matrices that are symmetric."""
        entries = (v for v in value.atoms(sp.Indexed) if v.base in self._symmetric)
        return value.xreplace({v: v.base[tuple(sorted(v.indices, key=str))] for v in entries})

    def _of_sites(self, node: sp.Expr, arguments: Mapping[sp.Expr, Diagram]) -> Diagram:
        shapes = [shape for diagram in arguments.values() for shape in diagram]
        if any(shape.marks for shape in shapes):
            raise self.refusal(f"{brief(node)} is no polynomial in the state")
        free = sorted({a for shape in shapes for a in shape.vertices if a < 0}, reverse=True)
        index = dict(zip(free, self.indices, strict=False))
        values = {leaf: self._without_sums(diagram, index) for leaf, diagram in arguments.items()}
        value = node.xreplace(values)
        if value.is_Pow and value.exp.is_negative:
            pairs = (v for v in value.base.atoms(sp.Indexed) if len(set(v.indices)) > 1)
            if any(pairs):  # it may well be 0, as between sites that are not joined
                value = self._reciprocal(value.base) ** -value.exp
            elif not value.base.is_Indexed:  # else 0/0 is 0 here too, until it cancels
                self.divisors.add(value.base)
        vertex = {symbol: a for a, symbol in index.items()}
        parts = sp.Mul.make_args(to_sympy(scalar(value)))
        return reduce(self.times, (self._power(part, vertex) for part in parts))

    def _power(self, part: sp.Expr, vertex: Mapping[sp.Symbol, int]) -> Diagram:
        if not free_indices(part):
            return constant(scalar(part))
        base, power = part.args if part.is_Pow and part.exp.is_Integer else (part, 1)
        return {Shape(factors=(self._factor(base, vertex, int(power)),)): ONE}

    def _reciprocal(self, value: sp.Expr) -> sp.Expr:
        """Name 1/value, and let it be 0 where the value is, as 0/0 is 0."""
        return self.abbreviated(sp.Piecewise((0, sp.Eq(value, 0)), (1 / value, True)))

    def abbreviated(self, value: sp.Expr, *wanted: str) -> sp.Expr:
        """Return a letter, with the value's free indices, that is defined to be that value."""
        meaning, at = self._at_first(value)
        known = next((left for left, right in self.letters.definitions if right == meaning), None)
        if known is None:
            letter = self.letters.fresh(*wanted)
            known = sp.IndexedBase(letter)[tuple(self.indices[: len(at)])] if at else letter
            self.letters.define(known, meaning)
        return known.base[tuple(at)] if at else known

    def _at_first(self, value: sp.Expr) -> tuple[sp.Expr, list[sp.Symbol]]:
        """Return the value with i, j, … for its free indices, and the indices that it had."""
        at = [index for index in self.indices if index in free_indices(value)]
        order = dict.fromkeys([*at, *(v for v in self.indices if value.has(v))])
        if not at or at == self.indices[: len(at)]:
            return value, at
        return value.xreplace(dict(zip(order, self.indices, strict=False))), at

    def _without_sums(self, diagram: Diagram, index: Mapping[int, sp.Symbol]) -> sp.Expr:
        terms = ((self.plainly(shape, index), value) for shape, value in diagram.items())
        return sp.Add(*(to_sympy(c, self.abbreviated(v) if v.has(Sum) else v) for v, c in terms))

    # From diagrams to SymPy.

    def all_indices(self, shape: Shape, free: Mapping[int, sp.Symbol]) -> dict[int, sp.Symbol]:
        """Return an index for each vertex; the sums take those that are left, from k on."""
        spare = (v for v in self.indices[2 * bool(free) :] if v not in free.values())
        return {
            **free,
            **dict(zip(sorted(a for a in shape.vertices if a >= 0), spare, strict=False)),
        }

    def value(self, factor: Factor, index: Mapping[int, sp.Symbol]) -> sp.Expr:
        """Return a factor at these indices."""
        at = dict(zip(self._slots, (index[a] for a in factor.at), strict=False))
        return self.in_order(self._functions[factor.function].xreplace(at)) ** factor.power

    def step(self, steps: int, a: sp.Symbol, b: sp.Symbol) -> sp.Expr:
        """Return p^(steps)_ab, having defined it."""
        i, j, k, *_ = self.indices
        if steps == 1:
            return self.ratio(self.walks[0], a, b)
        longer = self.letters.over(self.step(steps - 1, i, k) * self.step(1, k, j), k)
        p = sp.IndexedBase(self.letters[f"p{steps}"])
        return self.letters.define(p[i, j], longer).base[a, b]

    def degree(self, walk: Walk, a: sp.Symbol) -> sp.Expr:
        """Return the sum of the weights by which the walk may leave a site."""
        return sp.IndexedBase(self.letters["w_in"])[a] if walk.back else walk.weights[a]

    def ratio(self, walk: Walk, a: sp.Symbol, b: sp.Symbol) -> sp.Expr:
        """Return the chance of a step from a to b, having defined it."""
        i, j, *_ = self.indices
        weight = walk.weights[j, i] if walk.back else walk.weights[i, j]
        step = sp.IndexedBase(self.letters[walk.letter])[i, j]
        return self.letters.define(step, weight / self.degree(walk, i)).base[a, b]

    def line(self, a: sp.Symbol, b: sp.Symbol, steps: int) -> sp.Expr:
        """Return what a line stands for."""
        if steps <= 1:
            return self.in_order(w[a, b]) if steps else sp.KroneckerDelta(a, b)
        return w[a] * self.step(steps, a, b)

    def plainly(self, shape: Shape, free: Mapping[int, sp.Symbol]) -> sp.Expr:
        """Return a shape, its weights written as steps where they can be."""
        index = self.all_indices(shape, free)
        lines = (self.line(index[a], index[b], n) for a, b, n in shape.lines)
        term = sp.Mul(*lines, *(self.value(factor, index) for factor in shape.factors))
        term *= sp.Mul(*(x[index[a]] for a in shape.marks))
        for walk, a, b in self.steps_in(term):
            weight = self.in_order(walk.weights[b, a] if walk.back else walk.weights[a, b])
            powers, degree = term.as_powers_dict(), self.degree(walk, a)
            if powers[degree].is_negative if degree in powers and weight in powers else False:
                term *= self.ratio(walk, a, b) * degree / weight
        return self.letters.over(term, *(index[a] for a in sorted(index) if a >= 0))

    def steps_in(self, term: sp.Expr) -> Iterator[tuple[Walk, sp.Symbol, sp.Symbol]]:
        """Yield each way to read one of a product's weights as a step from one site to another."""
        for factor in sp.ordered(sp.Mul.make_args(term)):
            base, power = factor.as_base_exp()
            if base.is_Indexed and len(base.indices) == 2 and power.is_Integer:
                for walk in (v for v in self.walks if v.weights == base.base):
                    ends = base.indices[::-1] if walk.back else base.indices
                    yield walk, ends[0], ends[1]
                    if base.base in self._symmetric:
                        yield walk, ends[1], ends[0]

    def divisor_factors(self) -> set[sp.Expr]:
        """Return the irreducible factors of the `divisors`, each at the first indices."""
        parts = (part for v in self.divisors for part in sp.Mul.make_args(to_sympy(scalar(v))))
        return {self._at_first(part.base if part.is_Pow else part)[0] for part in parts}

    def is_positive(self, value: sp.Expr) -> bool:
        """Tell whether it is evidently positive wherever the process fixes."""
        meanings = dict(self.letters.definitions)
        signs = {}
        for name in value.atoms(sp.Indexed) or value.free_symbols:
            if (meaning := meanings.get(self._at_first(name)[0])) is not None:
                signs[name] = self._sign(meaning)
        signs |= {v: sp.Dummy(positive=True) for v in self.size.free_symbols}
        return bool(value.xreplace(signs).is_positive)

    def _sign(self, meaning: sp.Expr) -> sp.Dummy:
        """Return a symbol with the sign of a letter. In a connected graph no site is alone."""
        if not isinstance(meaning, Sum):
            return sp.Dummy()
        term, p = meaning.function, sp.IndexedBase(self.letters["p"])
        link = next(
            (v for v in sp.Mul.make_args(term) if v.is_Indexed and len(v.indices) == 2), None
        )
        cases = link and dict(self.letters.definitions).get(link.base[tuple(self.indices[:2])])
        if cases is not None and cases.is_Piecewise and term == link:  # a relation, by `add`
            own, other = (case.expr for case in cases.args)
            return sp.Dummy(positive=(own == 1 and other.is_Indexed) or None)
        if link is None or (link.base in (w, edge, p) and not self.directed):
            return sp.Dummy(positive=self.is_positive(term / (link or 1)) or None)
        return sp.Dummy(nonnegative=(term == link and link.base in _WEIGHTS) or None)

    # The rules.

    def _step(self, term: Term) -> Scalar | None:
        self._merge(term)
        kept = {factor.at[0] for factor in term.factors if self.base_of(factor) in self.unsummed}
        unmarked = [vertex for vertex in term.unmarked if vertex not in kept]
        for vertex in unmarked:
            if (factor := self._walked_over(term, vertex)) is not None:
                return factor
        for part in _hanging(term, unmarked):
            return self._sum_out(term, part)
        return None

    def _merge(self, term: Term) -> None:
        """Add up the powers of each function. edge_ab is 0 or 1, and 1 beside w_ab."""
        powers: dict[Factor, int] = {}
        for factor in term.factors:
            key = factor._replace(power=1)
            if powers.get(key, 0) * factor.power < 0:
                self.divisors.add(self.value(key, dict(zip(key.at, self.indices, strict=False))))
            powers[key] = powers.get(key, 0) + factor.power
        weighted: set[Any] = {(w, (a, b)) for a, b, n in term.lines if n == 1}
        weighted |= {(self.base_of(factor), factor.at) for factor in powers if powers[factor] > 0}
        term.factors = []
        for factor, power in powers.items():
            weights = self._weights.get(self.base_of(factor))
            if power and (weights, factor.at) not in weighted - {(None, factor.at)}:
                term.factors.append(factor if weights else factor._replace(power=power))

    def base_of(self, factor: Factor) -> sp.IndexedBase | None:
        """Return the name of which a factor is an entry, if it is one."""
        function = self._functions[factor.function]
        return function.base if function.is_Indexed else None

    def _degree(self, vertex: int, power: int) -> Factor:
        return Factor((vertex,), self._number_of_degree, power, True)

    @property
    def _number_of_degree(self) -> int:
        if (degree := w[self._slots[0]]) not in self._functions:
            self._functions.append(degree)
        return self._functions.index(degree)

    def _walked_over(self, term: Term, vertex: int) -> Scalar | None:
        """Carry out a sum over a vertex that a walk only passes through or ends at."""
        lines, factors = term.lines_at(vertex), term.factors_at(vertex)
        if any(a == b for a, b, _ in lines):
            return None
        if len(lines) == 2 and factors == [self._degree(vertex, -1)]:
            term.contract(vertex)
            return ONE
        if len(lines) > 1 or factors:
            return None
        term.factors += [self._degree(a + b - vertex, 1) for a, b, _ in term.drop(vertex).lines]
        return ONE if lines else scalar(self.size)

    def _sum_out(self, term: Term, part: Collection[int]) -> Scalar:
        """Put a letter for the sum over these vertices."""
        shape = term.drop(*part)
        anchors = [*shape.vertices.difference(part)]
        value = self._letter_for(canonical(shape.renamed(dict.fromkeys(anchors, -1))))
        vertex, number = dict(zip(self.indices, anchors, strict=False)), ONE
        for factor in sp.Mul.make_args(value):
            [(shape, multiple)] = self._power(factor, vertex).items()
            term.factors += shape.factors
            number *= multiple
        return number

    def identify(self, diagram: Diagram, value: sp.Expr, held: sp.IndexedBase) -> None:
        """From now on use that the diagram equals `value`, if it is one sum over `held`."""
        meanings = dict(self.letters.definitions)
        sums = [key for key, name in self._sums.items() if meanings.get(name, name).has(held)]
        if len(diagram) == len(sums) == 1:
            [(shape, multiple)], name = diagram.items(), self._sums[sums[0]]
            rest = self.plainly(shape, {-1: self.indices[0]}) / name
            if not rest.has(name, Sum):
                self._sums[sums[0]] = to_sympy(scalar(value / rest) / multiple)

    def _letter_for(self, shape: Shape) -> sp.Expr:
        if shape not in self._sums:
            i, _, k, *_ = self.indices
            meaning = self.plainly(shape, {-1: i} if -1 in shape.vertices else {})
            usual = {w[i]: "W", edge[i, k]: "d", edge_tilde[i, k]: "d_tilde"}
            usual[sp.IndexedBase(self.letters["p"])[k, i]] = "T"
            usual |= {
                v.base[i, k]: "G" for v, cases in self.letters.definitions if cases.is_Piecewise
            }
            wanted = [usual[meaning.function]] if meaning.function in usual else []
            self._sums[shape] = self.abbreviated(meaning, *wanted)
        return self._sums[shape]


def _hanging(term: Term, unmarked: Sequence[int]) -> Iterator[Sequence[int]]:
    """Yield sets of unmarked vertices that touch at most one other vertex; single ones first."""
    links = [*(line[:2] for line in term.lines), *(factor.at for factor in term.factors)]

    def around(part: Collection[int]) -> set[int]:
        return {b for link in links if not set(link).isdisjoint(part) for b in link}.difference(
            part
        )

    plainest = sorted(unmarked, key=lambda vertex: len(term.factors_at(vertex)))
    yield from ([vertex] for vertex in plainest if len(around([vertex])) <= 1)
    for vertex in unmarked:
        for anchor in [*sorted(around([vertex]))]:
            part = {vertex}
            while more := around(part).intersection(unmarked) - {anchor}:
                part |= more
            if around(part) <= {anchor}:
                yield sorted(part)
