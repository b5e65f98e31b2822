"""Setting the theorem's Taylor coefficients against the full chain's."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from itertools import combinations

import sympy as sp

from symfix.algebra.scalars import scalar, tidy
from symfix.costs import costs
from symfix.errors import TooLargeError
from symfix.results.expansion import Expansion
from symfix.results.verdict import Verdict

Coefficients = tuple[sp.Expr, ...]


def compared(theorem: Expansion, chain: Coefficients) -> Verdict:
    """Return whether the two agree identically."""
    gap = scalar(theorem.expr) - scalar(Expansion(chain, theorem.parameter).expr)
    difference = tidy(gap, theorem._context.structure)
    outcome = "agree" if difference == 0 else "differ"
    diagnosis = f"the theorem and the full chain {outcome} through order {len(chain) - 1}"
    return Verdict("holds" if difference == 0 else "fails", difference, None, diagnosis)


def compared_everywhere(
    polynomial: Expansion,
    xi: Mapping[Hashable, sp.Symbol],
    chain: Callable[[list[Hashable]], Coefficients],
) -> Verdict:
    """Return whether a polynomial in `xi` agrees with the chain from every configuration."""
    if len(xi) > costs.verified_sites:
        raise TooLargeError(
            f"verify('any') tries all 2^{len(xi)} configurations; the limit is "
            f"{costs.verified_sites} sites. Verify one start at a time."
        )
    for nodes in (I for size in range(1, len(xi)) for I in combinations(xi, size)):
        values = {symbol: sp.Integer(node in nodes) for node, symbol in xi.items()}
        if not (verdict := compared(polynomial.subs(values), chain(list(nodes)))):
            return replace(verdict, counterexample=values)
    return verdict
