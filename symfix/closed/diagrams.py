r"""Evaluating a template on all graphs of a kind at once.

A product of a template's factors is a diagram: a vertex for each index, a line of length n for
each walk of n steps, a mark for each x_a, and a `Factor` for whatever else depends on sites. A sum
over an unmarked vertex needs no knowledge of the graph, if the vertex has no factor and

    no line: Σ_a 1 = N,     one: Σ_a p^(n)_ab = 1,     two: Σ_a p^(m)_ba p^(n)_ac = p^(m+n)_bc.

`Diagrams` is the algebra, and a subclass says what else holds on its kind of graph. `Walks` does so
for the d-regular graphs, and `symfix.closed.weighted` for weighted ones.
"""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import chain, groupby, permutations, product
from typing import Any, NamedTuple

import sympy as sp

from symfix.algebra.exact import brief
from symfix.algebra.scalars import ONE, ZERO, Scalar, scalar, to_sympy
from symfix.algebra.tensor import nonzero
from symfix.errors import NoClosedFormError
from symfix.notation import edge, w, x
from symfix.templates import walk as templates

Line = tuple[int, int, int]  # (a, b, n) is p^(n)_ab, with a ≤ b; for n = 0 it is δ_ab


class Factor(NamedTuple):
    """A power of a function of the vertices `at`, which the algebra knows by its number."""

    at: tuple[int, ...]
    function: int
    power: int = 1
    is_symmetric: bool = False

    def renamed(self, names: Mapping[int, int]) -> "Factor":
        """Return the factor with some vertices renamed."""
        at = [names.get(a, a) for a in self.at]
        return self._replace(at=tuple(sorted(at) if self.is_symmetric else at))


class Shape(NamedTuple):
    """Vertices from 0 up are summed over; negative ones are free indices."""

    lines: tuple[Line, ...] = ()
    marks: tuple[int, ...] = ()
    factors: tuple[Factor, ...] = ()

    @property
    def vertices(self) -> set[int]:
        """The vertices that have a line, a mark or a factor."""
        ends = [*(line[:2] for line in self.lines), *(factor.at for factor in self.factors)]
        return {*self.marks, *chain(*ends)}

    def renamed(self, names: Mapping[int, int]) -> "Shape":
        """Return the shape with some vertices renamed. Marks that meet merge, as x² = x."""
        ends = ((sorted((names.get(a, a), names.get(b, b))), n) for a, b, n in self.lines)
        return Shape(
            tuple(sorted((a, b, n) for (a, b), n in ends)),
            tuple(sorted({names.get(a, a) for a in self.marks})),
            tuple(sorted(factor.renamed(names) for factor in self.factors)),
        )


@dataclass
class Term:
    """A shape while it is being simplified, with the vertices that are summed over."""

    lines: list[Line]
    marks: tuple[int, ...]
    factors: list[Factor]
    bound: set[int]

    @property
    def unmarked(self) -> list[int]:
        """The vertices whose sums might be carried out."""
        return sorted(self.bound.difference(self.marks))

    def lines_at(self, vertex: int) -> list[Line]:
        """Return the lines that end there."""
        return [line for line in self.lines if vertex in line[:2]]

    def factors_at(self, vertex: int) -> list[Factor]:
        """Return the factors that depend on it."""
        return [factor for factor in self.factors if vertex in factor.at]

    def drop(self, *vertices: int) -> Shape:
        """Remove the vertices with their lines and factors, and return those."""
        gone = set(vertices)
        lines = tuple(line for line in self.lines if gone.intersection(line[:2]))
        factors = tuple(factor for factor in self.factors if gone.intersection(factor.at))
        self.lines = [line for line in self.lines if line not in lines]
        self.factors = [factor for factor in self.factors if factor not in factors]
        self.bound -= gone
        return Shape(lines, (), factors)

    def contract(self, vertex: int) -> None:
        """Replace a vertex and its two lines by one longer line."""
        lines = self.drop(vertex).lines
        a, b = sorted(p + q - vertex for p, q, _ in lines)
        self.lines.append((a, b, lines[0][2] + lines[1][2]))


Diagram = dict[Shape, Scalar]
Names = Mapping[sp.IndexedBase, Diagram]  # a name's first index is vertex −1, its second −2

STATE: Diagram = {Shape((), (-1,)): ONE}  # x_i
_APART = 100  # added to one shape's vertices, it keeps them from another's
MORE_THAN_PAIRS = (
    "it depends on how triples or larger sets of sites lie, as in a game that is not additive"
)


def undetermined(reason: str) -> NoClosedFormError:
    """Return the error for an answer that needs more of the graph than N and d."""
    return NoClosedFormError(
        f"No formula in N and d alone is derived here: {reason}. Use one graph, such as "
        "family.graph(...), or sf.families.arbitrary(N)."
    )


def walk(steps: int) -> Diagram:
    """Return the matrix p^(steps)."""
    return {Shape(((-2, -1, steps),)): ONE}


def constant(value: Scalar) -> Diagram:
    """Return a number."""
    return nonzero({Shape(): value})


def added(terms: Iterable[tuple[Shape, Scalar]]) -> Diagram:
    """Return the sum of the terms."""
    result: Diagram = {}
    for shape, value in terms:
        result[shape] = result.get(shape, ZERO) + value
    return nonzero(result)


def scaled(diagram: Diagram, factor: Scalar) -> Diagram:
    """Return a multiple."""
    return nonzero({shape: value * factor for shape, value in diagram.items()})


class Diagrams(templates.Backend[Diagram]):
    """Evaluates templates as diagrams, and keeps the `divisors` that it took to be nonzero."""

    binary: frozenset[sp.IndexedBase] = frozenset([x])  # the names whose entries are 0 or 1

    def __init__(self, size: sp.Expr, graph: Names) -> None:
        self.size, self._graph = size, {x: STATE, **graph}
        self.divisors: set[sp.Expr] = set()

    def __call__(self, template: sp.Expr, names: Names, free: Iterable[sp.Symbol] = ()) -> Diagram:
        """Return the template, with the `free` indices at the vertices −1, −2."""
        ordered = dict.fromkeys([*free, *templates.all_indices(template)])
        self._vertex = {index: -n for n, index in enumerate(ordered, 1)}
        self._names = {**self._graph, **names}
        return templates.walk(template, self)

    @abstractmethod
    def refusal(self, reason: str) -> NoClosedFormError:
        """Return the error for what this kind of graph does not determine."""

    @abstractmethod
    def _step(self, term: Term) -> Scalar | None:
        """Apply one rule to the term in place, and return its factor; None if none applies."""

    @abstractmethod
    def _check_size(self, term: Term) -> None:
        """Refuse a simplified term that is too large to be of use."""

    @abstractmethod
    def _of_sites(self, node: sp.Expr, arguments: Mapping[sp.Expr, Diagram]) -> Diagram:
        """Return a function whose arguments differ from site to site."""

    def constant(self, node: sp.Expr) -> Diagram:
        return constant(scalar(node))

    def entry(self, node: sp.Expr) -> Diagram:
        if isinstance(node, sp.Indexed):
            return self.placed(self._named(node), [self._vertex[a] for a in node.indices])
        if isinstance(node, sp.KroneckerDelta):
            return self.placed(walk(0), [self._vertex[a] for a in node.args])
        return self.constant(self.size)

    def _named(self, entry: sp.Indexed) -> Diagram:
        return self._names[entry.base]

    def add(self, node: sp.Add, terms: Sequence[Diagram]) -> Diagram:
        return added(item for term in terms for item in term.items())

    def product(self, node: sp.Mul, factors: Sequence[Diagram]) -> Diagram:
        return reduce(self.times, factors)

    def power(self, node: sp.Pow, base: Diagram) -> Diagram:
        if node.exp > 0:
            return reduce(self.times, [base] * int(node.exp))
        return self.function(node, {v: templates.walk(v, self) for v in templates.leaves(node)})

    def sum_over_sites(self, node: sp.Sum, term: Diagram) -> Diagram:
        return self.summed(term, [self._vertex[index] for index in node.variables])

    def function(self, node: sp.Expr, arguments: Mapping[sp.Expr, Diagram]) -> Diagram:
        """Evaluate a function. One of an entry that is 0 or 1 is linear in that entry."""
        for leaf in sorted(arguments, key=sp.default_sort_key):
            if isinstance(leaf, sp.KroneckerDelta) or getattr(leaf, "base", None) in self.binary:
                kept = {other: other for other in arguments}  # a sum may bind the same index anew
                one, zero = (node.xreplace(kept | {leaf: sp.Integer(n)}) for n in (1, 0))
                if (one - zero).has(sp.nan, sp.zoo):
                    raise self.refusal(f"{brief(node)} divides by zero at some sites")
                return templates.walk(leaf * one + (1 - leaf) * zero, self)
        try:
            if any(diagram.keys() - {Shape()} for diagram in arguments.values()):
                return self._of_sites(node, arguments)
            values = {leaf: to_sympy(v.get(Shape(), ZERO)) for leaf, v in arguments.items()}
            if node.is_Pow and node.exp.is_negative:
                self.divisors.add(node.base.xreplace(values))
            return constant(scalar(node.xreplace(values)))
        except ZeroDivisionError:
            raise self.refusal(f"{brief(node)} divides by zero") from None

    def placed(self, diagram: Diagram, vertices: Sequence[int]) -> Diagram:
        """Return the diagram with these vertices in place of −1, −2, …"""
        names = {-n: vertex for n, vertex in enumerate(vertices, 1)}
        return added(self.reduced(shape.renamed(names), value) for shape, value in diagram.items())

    def times(self, left: Diagram, right: Diagram) -> Diagram:
        """Return the product."""

        def both(first: Shape, second: Shape) -> Shape:
            second = second.renamed({a: a + _APART for a in second.vertices if a >= 0})
            return Shape(*map(tuple.__add__, first, second)).renamed({})  # type: ignore[arg-type]

        terms = ((both(s, t), p * q) for s, p in left.items() for t, q in right.items())
        return added(self.reduced(*term) for term in terms)

    def summed(self, diagram: Diagram, vertices: Iterable[int]) -> Diagram:
        """Return the sum over these free vertices."""
        names = {vertex: _APART + n for n, vertex in enumerate(vertices)}
        return added(
            self.reduced(shape.renamed(names), value, names.values())
            for shape, value in diagram.items()
        )

    def reduced(
        self, shape: Shape, value: Scalar, summed: Iterable[int] = ()
    ) -> tuple[Shape, Scalar]:
        """Carry out every sum that the rules allow, and name the remaining vertices canonically."""
        bound = {a for a in shape.vertices if a >= 0}.union(summed)
        shape, equal = _without_deltas(shape, bound)
        term = Term([*shape.lines], shape.marks, [*shape.factors], bound)
        while value and (factor := self._step(term)) is not None:
            value *= factor
        if not value:
            return Shape(), ZERO
        self._check_size(term)
        return canonical(Shape((*term.lines, *equal), term.marks, (*term.factors,))), value


class Walks(Diagrams):
    """Every simple d-regular graph, given p^(n)_aa as `returns(n)`.

    There w = d·p, where p is symmetric, so no factors arise. A line that closes on itself is a
    return probability, and `longest_return` notes the longest of them.
    """

    binary = frozenset([x, w, edge])
    _MARKS, _SUMS = 3, 6  # the most in a diagram that can still reduce to pairs

    def __init__(self, size: sp.Expr, d: sp.Expr, returns: Callable[[int], Scalar]) -> None:
        self.d, self._returns, self.longest_return = scalar(d), returns, 0
        super().__init__(size, dict.fromkeys([w, edge], scaled(walk(1), self.d)))

    def refusal(self, reason: str) -> NoClosedFormError:
        return undetermined(reason)

    def _of_sites(self, node: sp.Expr, arguments: Mapping[sp.Expr, Diagram]) -> Diagram:
        raise undetermined(f"{brief(node)} is no polynomial in the weights and the state")

    def _check_size(self, term: Term) -> None:
        if len(term.marks) > self._MARKS or len(term.bound) > self._SUMS:
            raise undetermined(MORE_THAN_PAIRS)

    def _step(self, term: Term) -> Scalar | None:
        for a, b, n in term.lines:
            if a == b:
                term.lines.remove((a, b, n))
                self.longest_return = max(self.longest_return, n)
                return self._returns(n)
            if n == 1 and term.lines.count((a, b, n)) > 1:  # p_ab is 0 or 1/d
                term.lines.remove((a, b, n))
                return ONE / self.d
        for vertex in term.unmarked:
            if (lines := len(term.lines_at(vertex))) <= 2:
                (term.contract if lines == 2 else term.drop)(vertex)
                return ONE if lines else scalar(self.size)
        return None


def canonical(shape: Shape) -> Shape:
    """Return the same sum with its vertices numbered in a way that depends on the sum alone."""

    def kind(vertex: int) -> tuple[Any, ...]:
        """What a vertex looks like from nearby. Only those that look alike need be permuted."""
        lines = sorted(n for a, b, n in shape.lines if vertex in (a, b))
        factors = sorted((-len(f.at), f.function, f.power) for f in shape.factors if vertex in f.at)
        ties = sum(arity < -1 for arity, *_ in factors)
        return vertex not in shape.marks, lines, factors[:ties], factors[ties:]

    def namings() -> Iterator[dict[int, int]]:
        bound = sorted((a for a in shape.vertices if a >= 0), key=kind)
        for orders in product(*(permutations(alike) for _, alike in groupby(bound, kind))):
            yield {vertex: n for n, vertex in enumerate(chain(*orders))}

    return min(map(shape.renamed, namings()))


def _without_deltas(shape: Shape, bound: set[int]) -> tuple[Shape, list[Line]]:
    """Merge the ends of each δ_ab, dropping one from `bound`; return the δ's between free ends."""
    merged: dict[int, int] = {}
    while delta := next((line for line in shape.lines if not line[2]), None):
        kept, gone, _ = delta
        rest = tuple(line for line in shape.lines if line != delta)
        shape = shape._replace(lines=rest).renamed({gone: kept})
        if gone != kept:
            merged = {a: kept if b == gone else b for a, b in merged.items()} | {gone: kept}
            bound.discard(gone)
    return shape, [(kept, gone, 0) for gone, kept in merged.items() if gone < 0]
