"""Evaluating one template on many small graphs, as whole arrays with an axis for each index.

`Contraction` multiplies term by term, which on a few sites costs ten times the solve.
Here the template is read once, and what does not depend on the weights is evaluated once.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from math import lcm
from operator import add, methodcaller, mul
from typing import Any

import numpy as np
import sympy as sp

from symfix import notation
from symfix.templates.walk import Backend, all_indices, indices, walk

_ROOM = 2**62


class UnsupportedError(Exception):
    """The template holds a symbol or a function, or ignores an axis: use `Contraction`."""


@dataclass(slots=True)
class Fractions:
    """Integers over one denominator. They are machine words while their `bound` allows it."""

    numerators: Any
    denominator: int
    bound: int  # at least 1, and at least each absolute value

    @classmethod
    def of(cls, numerators: list[int], denominator: int, shape: Sequence[int]) -> "Fractions":
        """Return the array of that shape."""
        bound = max(max(numerators), -min(numerators), 1)
        array = np.array(numerators, np.int64 if bound < _ROOM else object)
        return cls(array.reshape(shape), denominator, bound)

    def fit_for(self, bound: int) -> Any:
        """Return the numerators in a type that holds results of up to that size."""
        return self.numerators if bound < _ROOM else self.numerators.astype(object)

    def __mul__(self, other: "Fractions") -> "Fractions":
        bound, denominator = self.bound * other.bound, self.denominator * other.denominator
        return Fractions(self.fit_for(bound) * other.numerators, denominator, bound)

    def __add__(self, other: "Fractions") -> "Fractions":
        common = lcm(self.denominator, other.denominator)
        left, right = common // self.denominator, common // other.denominator
        bound = self.bound * left + other.bound * right
        return Fractions(self.fit_for(bound) * left + other.fit_for(bound) * right, common, bound)

    def __pow__(self, power: int) -> "Fractions":
        """Raises ZeroDivisionError for a negative power of 0."""
        values, shape = self.numerators.ravel().tolist(), self.numerators.shape
        denominator = self.denominator
        if power < 0:
            denominator = lcm(*values)
            values = [denominator // value * self.denominator for value in values]
        return Fractions.of([v ** abs(power) for v in values], denominator ** abs(power), shape)

    def summed(self, axes: tuple[int, ...], size: int) -> "Fractions":
        """Sum over `size` sites on each axis, also on one along which nothing varies."""
        count = size ** len(axes)
        sums = np.add.reduce(self.fit_for(self.bound * count), axes, keepdims=True)
        copies = count * sums.size // self.numerators.size
        return Fractions(
            sums * copies if copies > 1 else sums, self.denominator, self.bound * count
        )

    def arranged(self, move: Callable[[Any], Any]) -> "Fractions":
        """Return some of the entries, in other places."""
        return Fractions(move(self.numerators), self.denominator, self.bound)


Values = Mapping[str, Fractions]  # the array for each indexed name, such as "w"
Program = Callable[[Values], Fractions]


def compiled(template: sp.Expr, axes: Sequence[sp.Symbol], size: int) -> Program:
    """Return the function that gives the template along `axes`, summed over its other indices.

    >>> from symfix.notation import Sum, N, i, j, k, w
    >>> steps = compiled(w[i, j] / Sum(w[i, k], (k, 1, N)), [i, j], 2)
    >>> steps({"w": Fractions.of([1, 2, 1, 0], 1, (2, 2))}).numerators.tolist()
    [[1, 2], [3, 0]]
    """
    if not indices(template).issuperset(axes):
        raise UnsupportedError
    limits = [(index, 1, notation.N) for index in indices(template).difference(axes)]
    backend = _Programs([*dict.fromkeys([*axes, *all_indices(template)])], size)
    program = walk(sp.Sum(template, *limits) if limits else template, backend)
    shaped = methodcaller("reshape", [size] * len(axes))
    return lambda values: program(values).arranged(shaped)


class _Programs(Backend[Program]):
    """Every array has an axis for each of the template's indices, of length 1 if it is unused."""

    def __init__(self, axes: list[sp.Symbol], size: int) -> None:
        self.axes, self.size = axes, size
        self.grid = dict(zip(axes, np.indices([size] * len(axes), sparse=True), strict=True))

    def constant(self, node: sp.Expr) -> Program:
        if not node.is_Rational:
            raise UnsupportedError
        return _Fixed(Fractions.of([node.p], node.q, [1] * len(self.axes)))

    def entry(self, node: sp.Expr) -> Program:
        if isinstance(node, sp.KroneckerDelta):
            same = np.equal(*(self.grid[index] for index in node.args))
            return _Fixed(Fractions(same.astype(np.int64), 1, 1))
        if not isinstance(node, sp.Indexed):
            return self.constant(sp.Integer(self.size))
        grids = tuple(self.grid[index] for index in node.indices)
        places = np.ravel_multi_index(grids, [self.size] * len(grids))
        name, spread = node.base.name, methodcaller("take", places)
        return lambda values: values[name].arranged(spread)

    def add(self, node: sp.Add, terms: Sequence[Program]) -> Program:
        return _combined(add, node, terms)

    def product(self, node: sp.Mul, factors: Sequence[Program]) -> Program:
        return _combined(mul, node, factors)

    def power(self, node: sp.Pow, base: Program) -> Program:
        return _applied(methodcaller("__pow__", int(node.exp)), base)

    def sum_over_sites(self, node: sp.Sum, term: Program) -> Program:
        over = tuple(map(self.axes.index, node.variables))
        return _applied(methodcaller("summed", over, self.size), term)

    def function(self, node: sp.Expr, arguments: Mapping[sp.Expr, Program]) -> Program:
        raise UnsupportedError


@dataclass(frozen=True)
class _Fixed:
    """A program that is free of the weights, and so has been run already."""

    array: Fractions

    def __call__(self, values: Values) -> Fractions:
        return self.array


def _applied(function: Callable[[Fractions], Fractions], argument: Program) -> Program:
    if isinstance(argument, _Fixed):
        return _Fixed(function(argument.array))
    return lambda values: function(argument(values))


def _combined(operator: Any, node: sp.Expr, parts: Sequence[Program]) -> Program:
    """Take the smallest arrays first, and all that is free of the weights as one."""
    sized = [
        (len(indices(argument)), part) for argument, part in zip(node.args, parts, strict=True)
    ]
    operands = [(n, part) for n, part in sized if not isinstance(part, _Fixed)]
    if arrays := [part.array for part in parts if isinstance(part, _Fixed)]:
        fixed = _Fixed(reduce(operator, arrays))
        if not operands:
            return fixed
        operands.append((max(n for n, part in sized if isinstance(part, _Fixed)), fixed))
    ordered = [part for _, part in sorted(operands, key=lambda operand: operand[0])]
    return lambda values: reduce(operator, [part(values) for part in ordered])
