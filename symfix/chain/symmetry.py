"""The symmetries of a process. If σ is one, the states x and σx have the same future."""

from collections import Counter
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

import sympy as sp

from symfix.costs import costs
from symfix.errors import TooLargeError
from symfix.populations.symmetry import Permutation, Search, Symmetry
from symfix.process.games import CustomGame
from symfix.process.process import Process, RuleProcess, WrittenProcess


def symmetry_of(process: Process, marks: Sequence[Hashable]) -> Symmetry:
    """Return symmetries of the process that take each site to one with the same mark."""
    search = Search(_fields(process), marks, _test_for(process))
    twins = search.twins()
    if len(twins) > costs.chain_classes:
        raise TooLargeError(
            f"The chain on {len(marks)} sites has 2^{len(marks)} states, and too few of the sites "
            "are interchangeable. Use model.fixation(), whose cost is polynomial."
        )
    return search.symmetry(twins)


def _fields(process: Process) -> Sequence[Mapping[Any, Hashable]]:
    if isinstance(process, RuleProcess):
        return process.all_fields
    # With all x_i alike, so that e_ij can be compared with e_kl.
    alike = dict.fromkeys(process.x, process.x[0])
    return [{at: e.xreplace(alike) for at, e in process.e.items()}]


def _test_for(process: Process) -> Callable[[Permutation], bool]:
    """Return what a symmetry must pass, besides keeping the fields."""

    def moved(expression: sp.Expr, sigma: Permutation) -> sp.Expr:
        return expression.xreplace({process.x[i]: process.x[j] for i, j in sigma.items()})

    def keeps_payoffs(sigma: Permutation) -> bool:
        u = process.payoffs  # type: ignore[union-attr]
        return all(moved(u[i], sigma) == u[sigma.get(i, i)] for i in range(len(u)))

    def events(sigma: Permutation) -> Counter[Any]:
        return Counter(
            (
                frozenset((sigma.get(j, j), sigma.get(i, i)) for j, i in alpha.items()),
                moved(p, sigma),
            )
            for alpha, p in process.events or ()
        )

    def keeps_probabilities(sigma: Permutation) -> bool:
        return events(sigma) == events({}) and all(
            moved(e, sigma) == process.transmission(sigma.get(i, i), sigma.get(j, j))
            for (i, j), e in process.e.items()  # type: ignore[union-attr]
        )

    if isinstance(process, WrittenProcess):
        return keeps_probabilities
    # A template cannot name a site, so it sees nothing but the fields.
    return keeps_payoffs if isinstance(process.game, CustomGame) else lambda sigma: True
