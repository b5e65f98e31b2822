"""Mutation: with probability u a type is drawn afresh, and so may be the one that it replaces."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce
from numbers import Integral
from operator import and_
from typing import Any

import sympy as sp

from symfix.algebra.exact import as_positive, brief, entries
from symfix.algebra.scalars import scalar, total
from symfix.errors import ModelError
from symfix.populations.validity import Validity, at_least, positive
from symfix.process.starts import with_parameter
from symfix.templates.checks import outside_template


@dataclass(frozen=True)
class Mutation:
    """The chance `u`, and the chance of each type in a fresh draw: A's first.

    An offspring mutates at birth. If mutation is `spontaneous`, a step is instead, with chance u,
    one uniformly drawn site drawing its type afresh.
    """

    u: sp.Expr
    bias: tuple[sp.Expr, ...]
    spontaneous: bool = False


def as_mutation(u: Any, bias: Any, spontaneous: Any, types: int, process: Any) -> Mutation:
    """Check the user's arguments against a process with so many types."""

    def number(value: Any, what: str) -> sp.Expr:
        if isinstance(value, bool):
            raise ModelError(f"{what} is {value}; give a number or a symbol.")
        exact = outside_template(value, what)
        if any(symbol.name == process.parameter.name for symbol in exact.free_symbols):
            raise ModelError(f"{what} holds {process.parameter}, the expansion's parameter.")
        return reduce(with_parameter, process.symbols, exact)

    rate = number(u, "u")
    if as_positive(rate).is_nonpositive or as_positive(rate - 1).is_positive:
        raise ModelError(
            f"u is {brief(rate)}, but it is the probability of a mutation: give 0 < u ≤ 1, or a "
            "symbol. Without mutation one type takes over: use fixation() or advantage()."
        )
    if not isinstance(spontaneous, bool):
        raise ModelError(f"spontaneous is {brief(spontaneous)}; it must be True or False.")
    if spontaneous and process.replaces_several:
        raise ModelError(
            "Spontaneous mutation needs a process with one replacement per step. Leave out "
            "spontaneous=, so that offspring mutate at birth."
        )
    shares = [number(share, "the bias") for share in _shares(bias, types)]
    shares += [1 - shares[0]] * (len(shares) == 1)
    if total(map(scalar, shares)) != 1 or any(as_positive(p).is_negative for p in shares):
        raise ModelError(
            f"The bias is {brief(shares)}, but it is the chance of each type: none may be "
            "negative, and they must sum to 1. Use fractions rather than floats such as 1/3."
        )
    return Mutation(rate, tuple(shares), spontaneous)


def _shares(bias: Any, types: int) -> list[Any]:
    if bias is None:
        return [sp.Rational(1, types)] * types
    is_one = isinstance(bias, str) or not isinstance(bias, Iterable)
    if is_one and types == 2:
        return [bias]
    try:
        shares = entries(bias)
    except TypeError:
        shares = []
    if len(shares) != types:
        raise ModelError(f"The bias is {brief(bias)}; give a list of {types}, one for each type.")
    return shares


def type_number(given: Any, types: int) -> int:
    """Return the row of the game that "A", "B" or a number names."""
    if isinstance(given, str) and given in ("A", "B"):
        return "AB".index(given)
    if isinstance(given, Integral) and not isinstance(given, bool) and 0 <= int(given) < types:
        return int(given)
    raise ModelError(f"type is {brief(given)}; give 'A', 'B' or a row from 0 to {types - 1}.")


def symbols_of(mutation: Mutation | None) -> frozenset[sp.Symbol]:
    """Return the user's symbols in a process's mutation, if it has any."""
    values = (mutation.u, *mutation.bias) if mutation else ()
    return frozenset(symbol for value in values for symbol in value.free_symbols)


def conditions_of(mutation: Mutation | None) -> Validity:
    """Return the conditions that u and the bias are probabilities, and that u is not 0."""
    if mutation is None:
        return Validity()
    shares = (at_least(share, 0) for share in mutation.bias)
    return reduce(and_, shares, positive([mutation.u]) & at_least(sp.S.One, mutation.u))


def in_words(mutation: Mutation | None) -> str:
    """Return what mutation adds to the description of a process."""
    if mutation is None:
        return ""
    kind = "spontaneous mutation" if mutation.spontaneous else "mutation"
    return f", {kind} at rate {mutation.u} with bias {', '.join(map(str, mutation.bias))}"
