"""The stationary distribution of one lineage."""

from collections.abc import Callable

import networkx as nx

from symfix import linalg
from symfix.algebra.scalars import ONE, ZERO, RationalFunction
from symfix.algebra.tensor import Subset
from symfix.theory.lineages import BySet, Steps, equations


def by_detailed_balance(steps: Steps) -> BySet | None:
    """Return π up to scale if the walk is reversible, as on undirected graphs; else None.

    Steps to the empty set are ignored.
    """
    queue = [next(iter(steps))]
    values = {queue[0]: ONE}
    for I in queue:
        for J, chance in steps[I].items():
            if not J:
                continue
            if I not in steps[J]:
                return None
            value = values[I] * chance / steps[J][I]
            if isinstance(value, RationalFunction) and len(value.num) + len(value.den) > 1000:
                return None  # `solve` estimates the work before it goes on
            if J not in values:
                values[J] = value
                queue.append(J)
            elif values[J] != value:
                return None
    return values if len(values) == len(steps) else None


def root_of(steps: Steps) -> Subset:
    """Return the first site that every lineage can reach."""
    graph = nx.DiGraph({I: list(steps[I]) for I in steps})
    return min(next(nx.attracting_components(graph)))


def by_solving(steps: Steps, solve: Callable[..., list[linalg.Vector]]) -> BySet:
    """Return π up to scale. Fixed at a site that every lineage reaches, the system is regular."""
    root = root_of(steps)
    others = {I: row for I, row in steps.items() if root != I}
    side = [steps[root].get(I, ZERO) for I in others]
    [solution] = solve(linalg.transposed(equations(others)), [side])
    return {root: ONE} | dict(zip(others, solution, strict=True))
