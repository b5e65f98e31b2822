"""Where the chain starts: a mutant-appearance distribution, over representatives."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import sympy as sp

from symfix.algebra.tensor import Site
from symfix.chain.states import States, mask
from symfix.chain.transitions import Transitions
from symfix.costs import costs
from symfix.errors import ModelError
from symfix.populations.blocks import Blocks
from symfix.populations.graph import Graph, as_graph
from symfix.populations.population import Population
from symfix.populations.regular import Regular
from symfix.populations.ring import Ring
from symfix.process.process import AnyProcess
from symfix.process.starts import Mutants, Start, as_start
from symfix.results.text import text


def checked_start(start: Any, process: AnyProcess) -> Start:
    """Check what the user gave as the start of a chain."""
    checked = as_start(start, process.population, process.parameter)
    if checked.is_any:
        raise ModelError("The chain takes one start at a time, not 'any'. Name the nodes.")
    return checked


def chances_at(start: Start, parameter: sp.Symbol, at: sp.Expr) -> list[sp.Expr]:
    """Return the probabilities of a start's placements at a value; none may be negative."""
    chances = [p.xreplace({parameter: at}) for p, _ in start.mixture]
    for p in chances:
        if p.has(sp.zoo, sp.nan) or (p.is_number and not p.is_nonnegative):
            raise ModelError(
                f"At {parameter} = {text(at)}, a probability of the start is {text(p)}. Choose a "
                "value nearer 0."
            )
    return chances


def on_member(process: Any) -> Any:
    """Return the process on a graph: for a family whose sizes are numbers, on its one member."""
    if isinstance(process.population, Graph):
        return process
    population = as_graph(process.population.graph(), "weight")
    same = process.interaction is process.population
    played_on = population if same else as_graph(process.interaction.graph(), "weight", population)
    fields = {name: _on_member(process, name) for name in process.fields}
    return replace(process, population=population, interaction=played_on, fields=fields)


def _on_member(process: Any, name: sp.IndexedBase) -> dict[Any, Any]:
    family, field = process.population, process.fields[name]
    tuples = product(enumerate(family.places()), repeat=process.ranks[name])
    orbits = (
        (tuple(n for n, _ in at), family.sites.canonical(tuple(place for _, place in at), ())[0])
        for at in tuples
    )
    return {sites: field[orbit] for sites, orbit in orbits if orbit in field}


@dataclass(frozen=True)
class Layout:
    """The block and the place of each site. Outside block families both are None."""

    blocks: Sequence[Hashable]
    places: Sequence[Site]

    @classmethod
    def of(cls, population: Population, size: int) -> "Layout":
        """Return the layout of a population's member."""
        if not isinstance(population, Blocks | Ring):
            return cls([None] * size, [None] * size)
        places: list[Site] = population.places()
        return cls([*map(population.label, places)], places)

    def site(self, place: Any, population: Population) -> int:
        """Return the member's site for a site of the population."""
        if isinstance(population, Graph | Regular):
            return int(place if isinstance(population, Graph) else place.number)
        return self.places.index(place)

    def placed(self, start: Start, population: Population) -> Start:
        """Return the start with the member's sites in place of the population's."""
        mixture = tuple(
            (p, at if isinstance(at, Mutants) else tuple(self.site(s, population) for s in at))
            for p, at in start.mixture
        )
        return replace(start, mixture=mixture)

    def marks(self, *starts: Start) -> tuple[Hashable, ...]:
        """Mark the sites, so that a permutation that keeps the marks keeps these starts too."""
        marks: list[list[Hashable]] = [[block] for block in self.blocks]
        for which, start in enumerate(starts):
            for n, (p, sites) in enumerate(start.mixture):
                for site in () if isinstance(sites, Mutants) else sites:
                    marks[site].append((which, p) if len(sites) == 1 else (which, p, n))  # type: ignore[arg-type]
        return tuple(map(tuple, marks))


def appearance(
    start: Start, invader: str, steps: Transitions, layout: Layout
) -> dict[int, sp.Expr]:
    """Return the probability of each first state, in which `start` has placed the invader."""
    residents = steps.states.all_A if invader == "B" else 0
    terms = defaultdict(list)
    for chance, invaders in _configurations(start, residents, steps, layout):
        terms[steps.states.representative(residents ^ invaders)].append(chance)
    return {state: p for state, chances in terms.items() if (p := sp.Add(*chances)) != 0}


def _configurations(
    start: Start, residents: int, steps: Transitions, layout: Layout
) -> Iterator[tuple[sp.Expr, int]]:
    if not start.mixture:
        yield from _by_temperature(residents, steps)
    for chance, placement in start.mixture:
        if isinstance(placement, Mutants):
            drawn = _drawn(placement, steps.states, layout)
            yield from ((chance * p, state) for state, p in drawn.items())
        else:
            yield chance, mask(placement)


def _by_temperature(residents: int, steps: Transitions) -> Iterator[tuple[sp.Expr, int]]:
    """A mutant appears at a site as often as that site is replaced among the residents."""
    types = dict.fromkeys(steps.process.x, sp.Integer(bool(residents)))
    deaths = {
        group[0]: sp.Add(
            *(steps.e(i, group[0]).xreplace(types) * n * len(group) for i, n in parents)
        )
        for group, parents in steps.replacements(residents, alike=True)
    }
    overall = sp.Add(*deaths.values())
    return ((death / overall, 1 << site) for site, death in deaths.items())


def _drawn(mutants: Mutants, states: States, layout: Layout) -> dict[int, sp.Expr]:
    """Draw the mutants' sites one by one, lumping after each draw."""
    chances = {0: sp.S.One}
    for block, count in mutants.counts:
        if not count.is_Integer:
            raise ModelError(f"The chain lists its states, so {mutants} needs a number.")
        for _ in range(count):
            before, chances = chances, defaultdict(lambda: sp.S.Zero)
            for state, p in before.items():
                free = [
                    group
                    for group in states.groups(state)
                    if not state >> group[0] & 1 and block in (None, layout.blocks[group[0]])
                ]
                share = p / sum(map(len, free))
                for group in free:
                    chances[states.representative(state | 1 << group[0])] += share * len(group)
                if len(chances) > costs.chain_states:
                    raise states.too_many()
    return chances
