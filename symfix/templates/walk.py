"""The one walk over a template.

A template is built from entries (w_ij, x_k, δ_ij, N), sums over sites, and ordinary arithmetic.
`walk` takes it apart from the leaves up, and a `Backend` says what each piece means. Whatever the
back end, 0/0 is 0: a product with a factor 0 is 0, even if another factor has a pole.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Generic, TypeVar

import sympy as sp

from symfix.errors import ModelError
from symfix.notation import N, x

Value = TypeVar("Value")
Indices = frozenset[sp.Symbol]


class Backend(ABC, Generic[Value]):
    """A meaning for each kind of node. A method gets the node, and the values of its parts."""

    @abstractmethod
    def constant(self, node: sp.Expr) -> Value:
        """Return an expression in the user's symbols, which no site affects."""

    @abstractmethod
    def entry(self, node: sp.Expr) -> Value:
        """Return an indexed name, a Kronecker delta, or N."""

    @abstractmethod
    def add(self, node: sp.Add, terms: Sequence[Value]) -> Value:
        """Return the sum of the terms."""

    @abstractmethod
    def product(self, node: sp.Mul, factors: Sequence[Value]) -> Value:
        """Return the product of the factors."""

    @abstractmethod
    def power(self, node: sp.Pow, base: Value) -> Value:
        """Return a whole power, which may be negative."""

    @abstractmethod
    def sum_over_sites(self, node: sp.Sum, term: Value) -> Value:
        """Return the sum of the term over the node's variables."""

    @abstractmethod
    def function(self, node: sp.Expr, arguments: Mapping[sp.Expr, Value]) -> Value:
        """Return any other function, given the value of each of its `leaves`."""


def walk(node: sp.Expr, backend: Backend[Value]) -> Value:
    """Return the template's value in that back end."""
    if is_constant(node):
        return backend.constant(node)
    if _is_entry(node):
        return backend.entry(node)
    if isinstance(node, sp.Sum):
        return backend.sum_over_sites(node, walk(node.function, backend))
    if node.is_Add:
        return backend.add(node, [walk(term, backend) for term in node.args])
    if node.is_Mul:
        return backend.product(node, [walk(factor, backend) for factor in node.args])
    if node.is_Pow and node.exp.is_Integer:
        return backend.power(node, walk(node.base, backend))
    return backend.function(node, {leaf: walk(leaf, backend) for leaf in leaves(node)})


def _is_entry(node: sp.Basic) -> bool:
    return isinstance(node, sp.Indexed | sp.KroneckerDelta) or node == N


@lru_cache(maxsize=4096)
def is_constant(node: sp.Expr) -> bool:
    """Tell whether neither a site nor the population affects it."""
    return not node.has(sp.Indexed, sp.KroneckerDelta, sp.Sum, N)


@lru_cache(maxsize=4096)
def indices(node: sp.Basic) -> Indices:
    """Return the site indices that are free in it."""
    if isinstance(node, sp.Indexed):
        return frozenset(node.indices)
    if isinstance(node, sp.KroneckerDelta):
        return frozenset(node.args)
    if isinstance(node, sp.Sum):
        return indices(node.function) - set(node.variables)
    return frozenset().union(*map(indices, node.args))


def all_indices(node: sp.Basic) -> list[sp.Symbol]:
    """Return the free indices and those that sums bind, in a fixed order."""
    bound = (index for inner in node.atoms(sp.Sum) for index in inner.variables)
    return list(sp.ordered(indices(node).union(bound)))


@lru_cache(maxsize=1024)
def names(node: sp.Basic) -> frozenset[sp.IndexedBase]:
    """Return the indexed names that it uses."""
    return frozenset(entry.base for entry in node.atoms(sp.Indexed))


@lru_cache(maxsize=1024)
def parameters(node: sp.Basic) -> frozenset[sp.Symbol]:
    """Return the user's own symbols in a template."""
    if isinstance(node, sp.Indexed | sp.KroneckerDelta):
        return frozenset()
    if isinstance(node, sp.Sum):
        return parameters(node.function)
    if type(node) in (sp.Symbol, sp.Dummy):
        return frozenset([node])
    return frozenset().union(*map(parameters, node.args))


def leaves(node: sp.Basic) -> list[sp.Expr]:
    """Return the outermost entries and sums in it."""
    if _is_entry(node) or isinstance(node, sp.Sum):
        return [node]
    return list(dict.fromkeys(leaf for argument in node.args for leaf in leaves(argument)))


@lru_cache(maxsize=1024)
def depth(node: sp.Basic) -> int:
    """Return how deeply its sums are nested."""
    own = len(node.limits) if isinstance(node, sp.Sum) else 0
    return own + max(map(depth, node.args), default=0)


@lru_cache(maxsize=1024)
def degree_bound(node: sp.Expr) -> int:
    """Bound a polynomial's degree in x. Other functions count 1: `multilinear` guards those."""
    if isinstance(node, sp.Sum):
        return degree_bound(node.function)
    if node.is_Add or node.is_Mul:
        degrees = [degree_bound(argument) for argument in node.args]
        return max(degrees) if node.is_Add else sum(degrees)
    if node.is_Pow and node.exp.is_Integer and node.exp > 0 and node.has(sp.Sum):
        return int(node.exp) * degree_bound(node.base)
    return int(node.has(x))


def substituted(node: sp.Basic, values: Mapping[sp.Expr, sp.Expr], what: str) -> sp.Basic:
    """Return a function with values for its leaves."""
    if node in values or not node.args:
        return values.get(node, node)
    arguments = [substituted(argument, values, what) for argument in node.args]
    if node.is_Mul and 0 in arguments:
        return sp.S.Zero
    try:
        return node.func(*arguments)
    except (TypeError, ValueError):  # a comparison with 1/0
        raise pole(what) from None


def pole(what: str) -> ModelError:
    """Return the error for a template that divides by zero."""
    return ModelError(
        f"{what} divides by zero at some site of this population. Only 0/0 is allowed, and read "
        "as 0; change the formula or the weights."
    )
