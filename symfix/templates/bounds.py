"""Reading off a rule's formula that its e_ij are probabilities, on every graph and in every state.

Weights and fecundities are not negative, so neither are their sums, products and quotients. A sum
of such a product over a site is bounded by three steps:

    f / (f + g) ≤ 1,        Σ_a f(a) / (Σ_k f(k) + g) ≤ 1,        Σ_a 1 = N.

Most rules that anyone writes are normalised in this way. Where the steps prove nothing, the
probabilities are checked on the population itself, which costs more.
"""

from collections.abc import Iterator
from functools import lru_cache
from itertools import permutations

import sympy as sp

from symfix.notation import N
from symfix.templates.walk import Indices, all_indices, indices


@lru_cache(maxsize=1024)
def is_nonnegative(node: sp.Expr) -> bool:
    """Tell whether its form shows that it is not negative, if no entry is."""
    if isinstance(node, sp.Indexed | sp.KroneckerDelta) or node == N:
        return True
    if isinstance(node, sp.Sum):
        return is_nonnegative(node.function)
    if node.is_Add or node.is_Mul:
        return all(map(is_nonnegative, node.args))
    if node.is_Pow:
        return is_nonnegative(node.base) and bool(node.exp.is_Rational)
    return bool(node.is_number and node.is_nonnegative)


@lru_cache(maxsize=1024)
def sums_to_at_most_one(template: sp.Expr, over: Indices) -> bool:
    """Tell whether its form shows that it is not negative, and that its sum is at most 1.

    >>> from symfix.notation import F, Sum, i, j, k
    >>> moran = F[i] / Sum(F[k], (k, 1, N)) / N
    >>> [sums_to_at_most_one(n * moran, frozenset([i, j])) for n in (1, 2)]
    [True, False]
    """
    if not is_nonnegative(template):
        return False
    bounds = [min(_bounds(term, over), default=sp.oo) for term in sp.Add.make_args(template)]
    return bool(sum(bounds) <= 1)


def _bounds(product: sp.Expr, over: Indices) -> Iterator[sp.Expr]:
    """Yield numbers that are no less than the product's sum `over` these indices."""
    if absent := over - indices(product):
        yield from _bounds(product * N ** len(absent), over - absent)
    elif not over and (number := product.as_coeff_Mul())[1] in (1, 1 / N):
        yield number[0]
    else:
        for factor in sp.Mul.make_args(product):
            if factor.is_Pow and factor.exp == -1:
                for numerator, summed in _dominated(factor.base, over):
                    rest = product / factor / numerator
                    if _divides(numerator, product) and summed.isdisjoint(indices(rest)):
                        yield from _bounds(rest, over - summed)


def _dominated(denominator: sp.Expr, over: Indices) -> Iterator[tuple[sp.Expr, Indices]]:
    """Yield each f, with the indices over which its sum is evidently at most the denominator."""
    for term in sp.Add.make_args(denominator):
        yield term, Indices()
        if isinstance(term, sp.Sum):
            # An index that the sum uses already would be captured.
            unused = over.difference(all_indices(term), indices(denominator))
            inner = {v for node in term.function.atoms(sp.Sum) for v in node.variables}
            if inner.isdisjoint(term.variables):
                for chosen in permutations(unused, len(term.variables)):
                    renamed = dict(zip(term.variables, chosen, strict=True))
                    yield term.function.xreplace(renamed), frozenset(chosen)


def _divides(part: sp.Expr, product: sp.Expr) -> bool:
    return set(sp.Mul.make_args(part)) <= set(sp.Mul.make_args(product))
