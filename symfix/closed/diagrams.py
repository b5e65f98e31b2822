r"""Evaluating a template on every d-regular graph at once.

There w = d·p, where the walk matrix p is symmetric and its rows sum to 1. A product of templates'
factors is a diagram: a vertex per index, a line of length n for each p^(n)_ab, and a mark for each
x_a. A sum over an unmarked vertex needs no knowledge of the graph, if the vertex has

    no line: Σ_a 1 = N,     one: Σ_a p^(n)_ab = 1,     two: Σ_a p^(m)_ba p^(n)_ac = p^(m+n)_bc.

A line that closes on itself is a return probability p^(n)_aa.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import reduce
from itertools import permutations
from typing import NamedTuple

import sympy as sp

from symfix.algebra.exact import brief
from symfix.algebra.scalars import ONE, ZERO, Scalar, scalar, to_sympy
from symfix.algebra.tensor import nonzero
from symfix.errors import NoClosedFormError
from symfix.notation import edge, w, x
from symfix.templates import walk as templates

Line = tuple[int, int, int]  # (a, b, n) is p^(n)_ab, with a ≤ b


class Shape(NamedTuple):
    """Vertices from 0 up are summed over; negative ones are free indices."""

    lines: tuple[Line, ...] = ()
    marks: tuple[int, ...] = ()

    @property
    def vertices(self) -> set[int]:
        """The vertices that have a line or a mark."""
        return {*self.marks, *(a for line in self.lines for a in line[:2])}

    def renamed(self, names: Mapping[int, int]) -> "Shape":
        """Return the shape with some vertices renamed. Marks that meet merge, as x² = x."""
        ends = ((sorted((names.get(a, a), names.get(b, b))), n) for a, b, n in self.lines)
        marks = {names.get(a, a) for a in self.marks}
        return Shape(tuple(sorted((a, b, n) for (a, b), n in ends)), tuple(sorted(marks)))


Diagram = dict[Shape, Scalar]
Names = Mapping[sp.IndexedBase, Diagram]  # a name's first index is vertex −1, its second −2

_MARKS, _SUMS = 3, 6  # the most in a diagram that can still reduce to pairs
MORE_THAN_PAIRS = (
    "it depends on how triples or larger sets of sites lie, as in a game that is not additive"
)


def undetermined(reason: str) -> NoClosedFormError:
    """Return the error for an answer that needs more of the graph than N and d."""
    return NoClosedFormError(
        f"No formula in N and d alone is derived here: {reason}. Use one graph, such as "
        "family.graph(...)."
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


class Walks(templates.Backend[Diagram]):
    """Evaluates templates, given p^(n)_aa as `returns(n)`. It notes what it had to assume."""

    def __init__(self, size: sp.Expr, d: sp.Expr, returns: Callable[[int], Scalar]) -> None:
        self.size, self.d, self._returns = size, scalar(d), returns
        self.longest_return = 0
        self.divisors: set[sp.Expr] = set()
        adjacency = dict.fromkeys(walk(1), self.d)
        self._graph = {w: adjacency, edge: adjacency, x: {Shape((), (-1,)): ONE}}

    def __call__(self, template: sp.Expr, names: Names, free: Iterable[sp.Symbol] = ()) -> Diagram:
        """Return the template, with the `free` indices at the vertices −1, −2."""
        ordered = dict.fromkeys([*free, *templates.all_indices(template)])
        self._vertex = {index: -n for n, index in enumerate(ordered, 1)}
        self._names = {**self._graph, **names}
        return templates.walk(template, self)

    def constant(self, node: sp.Expr) -> Diagram:
        return constant(scalar(node))

    def entry(self, node: sp.Expr) -> Diagram:
        if isinstance(node, sp.Indexed):
            return self._placed(self._names[node.base], [self._vertex[a] for a in node.indices])
        if isinstance(node, sp.KroneckerDelta):
            return self._placed(walk(0), [self._vertex[a] for a in node.args])
        return self.constant(self.size)

    def add(self, node: sp.Add, terms: Sequence[Diagram]) -> Diagram:
        return added(item for term in terms for item in term.items())

    def product(self, node: sp.Mul, factors: Sequence[Diagram]) -> Diagram:
        return reduce(self._times, factors)

    def power(self, node: sp.Pow, base: Diagram) -> Diagram:
        if node.exp > 0:
            return reduce(self._times, [base] * int(node.exp))
        return self.function(node, {v: templates.walk(v, self) for v in templates.leaves(node)})

    def sum_over_sites(self, node: sp.Sum, term: Diagram) -> Diagram:
        return self._summed(term, [self._vertex[index] for index in node.variables])

    def function(self, node: sp.Expr, arguments: Mapping[sp.Expr, Diagram]) -> Diagram:
        """Evaluate a function of constants, or of x_a, w_ab or δ_ab, which are 0 or 1."""
        for leaf in sorted(arguments, key=sp.default_sort_key):
            if isinstance(leaf, sp.KroneckerDelta) or getattr(leaf, "base", None) in self._graph:
                kept = {other: other for other in arguments}  # a sum may bind the same index anew
                one, zero = (node.xreplace(kept | {leaf: sp.Integer(n)}) for n in (1, 0))
                if (one - zero).has(sp.nan, sp.zoo):
                    raise undetermined(f"{brief(node)} divides by zero at some sites")
                return templates.walk(leaf * one + (1 - leaf) * zero, self)
        if any(diagram.keys() - {Shape()} for diagram in arguments.values()):
            raise undetermined(f"{brief(node)} is no polynomial in the weights and the state")
        values = {leaf: to_sympy(diagram.get(Shape(), ZERO)) for leaf, diagram in arguments.items()}
        if node.is_Pow and node.exp.is_negative:
            self.divisors.add(node.base.xreplace(values))
        try:
            return constant(scalar(node.xreplace(values)))
        except ZeroDivisionError:
            raise undetermined(f"{brief(node)} divides by zero") from None

    def _placed(self, diagram: Diagram, vertices: list[int]) -> Diagram:
        names = {-n: vertex for n, vertex in enumerate(vertices, 1)}
        return added(self._reduced(shape.renamed(names), value) for shape, value in diagram.items())

    def _times(self, left: Diagram, right: Diagram) -> Diagram:
        def product(first: Shape, second: Shape) -> Shape:
            second = second.renamed({a: a + _SUMS for a in second.vertices if a >= 0})
            return Shape(first.lines + second.lines, first.marks + second.marks).renamed({})

        terms = ((product(s, t), p * q) for s, p in left.items() for t, q in right.items())
        return added(self._reduced(*term) for term in terms)

    def _summed(self, diagram: Diagram, vertices: Iterable[int]) -> Diagram:
        names = {vertex: _SUMS + n for n, vertex in enumerate(vertices)}
        return added(
            self._reduced(shape.renamed(names), value, names.values())
            for shape, value in diagram.items()
        )

    def _reduced(
        self, shape: Shape, value: Scalar, summed: Iterable[int] = ()
    ) -> tuple[Shape, Scalar]:
        """Carry out every sum that the rules allow, and name the remaining vertices canonically."""
        bound = {a for a in shape.vertices if a >= 0}.union(summed)
        shape, equal = _without_deltas(shape, bound)
        lines = list(shape.lines)
        while value and (factor := self._step(lines, shape.marks, bound)) is not None:
            value *= factor
        if not value:
            return Shape(), ZERO
        if len(shape.marks) > _MARKS or len(bound) > _SUMS:
            raise undetermined(MORE_THAN_PAIRS)
        shape = Shape((*lines, *equal), shape.marks)
        namings = (
            dict(zip(order, range(len(bound)), strict=True)) for order in permutations(bound)
        )
        return min(map(shape.renamed, namings)), value

    def _step(self, lines: list[Line], marks: tuple[int, ...], bound: set[int]) -> Scalar | None:
        """Apply one rule to `lines` and `bound` in place, and return its factor; None if stuck."""
        for a, b, n in lines:
            if a == b:
                lines.remove((a, b, n))
                self.longest_return = max(self.longest_return, n)
                return self._returns(n)
            if n == 1 and lines.count((a, b, n)) > 1:  # p_ab is 0 or 1/d
                lines.remove((a, b, n))
                return ONE / self.d
        for vertex in sorted(bound.difference(marks)):
            own = [line for line in lines if vertex in line[:2]]
            if len(own) <= 2:
                bound.remove(vertex)
                lines[:] = [line for line in lines if line not in own]
                if len(own) == 2:
                    a, b = sorted(p + q - vertex for p, q, _ in own)
                    lines.append((a, b, own[0][2] + own[1][2]))
                return ONE if own else scalar(self.size)
        return None


def _without_deltas(shape: Shape, bound: set[int]) -> tuple[Shape, list[Line]]:
    """Merge the ends of each δ_ab, dropping one from `bound`; return the δ's between free ends."""
    merged: dict[int, int] = {}
    while delta := next((line for line in shape.lines if not line[2]), None):
        kept, gone, _ = delta
        rest = tuple(line for line in shape.lines if line != delta)
        shape = Shape(rest, shape.marks).renamed({gone: kept})
        if gone != kept:
            merged = {a: kept if b == gone else b for a, b in merged.items()} | {gone: kept}
            bound.discard(gone)
    return shape, [(kept, gone, 0) for gone, kept in merged.items() if gone < 0]
