"""A symmetric concrete graph, solved as the block family that it is."""

from collections import Counter
from dataclasses import replace

import sympy as sp

from symfix.populations.blocks import Blocks
from symfix.populations.orbits import Place
from symfix.process.process import Process, RuleProcess
from symfix.process.starts import Mutants, Placement, Start
from symfix.solvers.plan import Plan, quotient


class Quotient:
    """The theorem on `family`, in which the graph's site n is `places[n]`.

    The process has the family's symmetry, so a start may be averaged over its orbit.
    """

    def __init__(self, process: RuleProcess, family: Blocks, places: list[Place]) -> None:
        self.plan = Plan.of(process.on(family))
        self.family, self.places = family, places

    def restated(self, start: Start) -> Start:
        """Return the start on the family."""
        return replace(start, mixture=tuple((p, self._placed(at)) for p, at in start.mixture))

    def _placed(self, placement: Placement) -> Placement:
        if isinstance(placement, Mutants):
            return placement
        places = tuple(sorted(self.places[site] for site in placement))
        if self.family.repeated:
            return self.family.sites.canonical((), places)[1]
        counts = Counter(map(self.family.label, places))
        return Mutants(tuple((block, sp.Integer(n)) for block, n in counts.items()))


def quotient_of(process: Process) -> Quotient | None:
    """Return the quotient, if the planner finds one worth taking."""
    found = quotient(process)
    return Quotient(process, *found) if found and isinstance(process, RuleProcess) else None
