"""A symmetric concrete graph, solved as the block family that it is."""

from collections import Counter
from dataclasses import replace

import sympy as sp

from symfix.algebra.scalars import ZERO
from symfix.algebra.tensor import nonzero
from symfix.populations.blocks import Blocks
from symfix.populations.orbits import Place
from symfix.process.process import AnyProcess, RuleProcess
from symfix.process.starts import Mutants, Placement, Start
from symfix.solvers.plan import Plan, quotient


class Quotient:
    """The theorem on `family`, in which the graph's site n is `places[n]`.

    The process has the family's symmetry, so a start may be averaged over its orbit.
    """

    def __init__(self, process: RuleProcess, family: Blocks, places: list[Place]) -> None:
        site = {place: n for n, place in enumerate(places)}
        fields = {
            name: nonzero(
                {
                    at: field.get(tuple(map(site.get, at)), ZERO)
                    for at in family.sites.tuples(process.ranks[name])
                }
            )
            for name, field in process.fields.items()
        }
        self.plan = Plan.of(replace(process.on(family), fields=fields))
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


def quotient_of(process: AnyProcess) -> Quotient | None:
    """Return the quotient, if the planner finds one worth taking."""
    found = quotient(process)
    return Quotient(process, *found) if found and isinstance(process, RuleProcess) else None
