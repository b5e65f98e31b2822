"""The paper's assumptions (Section 2.1), checked on the process itself.

The p_(R,α)(x) must be probabilities, and must not depend on x at δ = 0. By the Fixation Axiom,
some site must be able to become the ancestor of all. Smoothness at δ = 0 is checked where
derivatives are taken, in `algebra.taylor`.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations
from typing import Any

import networkx as nx

from symfix.algebra.exact import as_positive, brief
from symfix.algebra.scalars import ONE, ZERO, Scalar, scalar, substitute, tidy, to_sympy, total
from symfix.algebra.tensor import Subset, Tensor
from symfix.errors import FixationAxiomError, ModelError
from symfix.notation import j
from symfix.process.process import RuleProcess, SwitchingProcess
from symfix.theory.lineages import Lineages
from symfix.theory.updating import Events, OneAtATime, Synchronous, Updating

_EVERY_STATE_UP_TO = 10  # sites in a polynomial; past that, only states near all-A and all-B


def check_assumptions(lineages: Lineages) -> None:
    """Raise unless the process is a neutral-at-zero Markov chain in which fixation is certain."""
    for scheme in lineages.schemes:
        if not scheme.transmission.process.is_normalised:
            _check_probabilities(scheme)
    if lineages.process.mutation:
        _check_every_lineage_ends(lineages)
    else:
        _check_fixation_axiom(lineages)


def _check_every_lineage_ends(lineages: Lineages) -> None:
    """With mutation, this is what makes the stationary distribution unique."""
    for I in lineages.walk.keys() - _reached(_reversed(lineages.walk), [()]):
        raise FixationAxiomError(
            f"The site {_labels(lineages, I)[0]!r} descends from one that is never replaced, so no "
            "mutation reaches it and the frequencies depend on the start. Add an edge into the "
            "root, or use spontaneous=True."
        )


def _labels(lineages: Lineages, I: Subset) -> list[Any]:
    [sites] = lineages.merged({I: ONE}, mean=False)
    return [*map(lineages.process.population.label, sites)]


def _check_probabilities(updating: Updating) -> None:
    transmission = updating.transmission
    population = transmission.process.population
    if isinstance(updating, Events):
        for n, series in enumerate(zip(*map(updating.probabilities, (0, 1)), strict=True)):
            _check_chance(updating, series, lambda _, n=n: f"the probability of event {n}")
        _check_sum_of_events(updating)
        return
    process = transmission.process
    if not (isinstance(process, RuleProcess) and process.is_nonnegative):
        e = [transmission.coefficient(order) for order in (0, 1)]
        _check_chance(updating, e, lambda at: "e[{!r}][{!r}]".format(*map(population.label, at)))
    axes = [j] if isinstance(updating, Synchronous) else []
    replaced, change = transmission.coefficient(0).onto(axes), transmission.deaths(1).onto(axes)
    idle = Tensor.ones(updating.sites, axes) - replaced, change.scaled(-ONE)
    _check_chance(
        updating,
        idle,
        lambda at: (
            "the chance of an idle step, 1 minus the sum of e_ij"
            + "".join(f" over the parents of {population.label(site)!r}" for site in at)
        ),
    )


def _check_chance(updating: Updating, series: Sequence[Tensor], name: Any) -> None:
    """Check that a probability ignores x at δ = 0, and is not negative there or just beyond."""
    sites, process = updating.sites, updating.transmission.process
    advice = "Probabilities cannot be negative or sum to more than 1: normalise them."
    neutral, slope = series
    values = neutral.entries()
    for (at, I), value in values.items():
        if I:
            raise ModelError(
                f"The process is selective at delta = 0: {name(at)} then depends on the type at "
                f"site {process.population.label(I[0])!r}. Let x enter only together with "
                "delta, as in 1 + delta*x[i]."
            )
        if as_positive(chance := to_sympy(value / sites.count(at))).is_negative:
            raise ModelError(f"At delta = 0, {name(at)} is {brief(chance)}. {advice}")
    for at, terms in slope.by_indices().items():
        if (at, ()) in values:
            continue
        polynomial = {I: substitute(value, process.stand_ins) for I, value in terms.items()}
        values_taken = _values(polynomial) if sites.concrete else polynomial.values()
        if not all(as_positive(tidy(value)).is_nonnegative for value in values_taken):
            raise ModelError(
                f"At delta = 0, {name(at)} is 0, and in some state it can fall below 0 as "
                f"{process.parameter} grows. {advice}"
            )


def _values(polynomial: Mapping[Subset, Scalar]) -> Iterator[Scalar]:
    mentioned = sorted({site for I in polynomial for site in I})
    n = len(mentioned)
    for size in range(n + 1) if n <= _EVERY_STATE_UP_TO else (0, 1, n - 1, n):
        for state in map(set, combinations(mentioned, size)):
            yield total(value for I, value in polynomial.items() if state.issuperset(I))


def _check_sum_of_events(updating: Events) -> None:
    if total(scalar(p) for _, p in updating.events) == 1:
        return
    # The sum may be 1 on the states alone, where x² = x, so compare its Taylor coefficients.
    for order in range(4):
        start = Tensor.constant(updating.sites, ZERO if order else -ONE)
        if excess := sum(updating.probabilities(order), start).entries():
            found = f"their sum changes at order delta**{order}"
            if not order:
                found = f"at delta = 0 their sum is {brief(to_sympy(excess[(), ()] + 1))}"
            raise ModelError(
                f"The probabilities of the events must sum to 1, but {found}. Normalise them, or "
                "give the rest to the idle event: ({}, 1 - total)."
            )


def _check_fixation_axiom(lineages: Lineages) -> None:
    sites, updating = lineages.sites, lineages.schemes[0]
    switches = isinstance(lineages.process, SwitchingProcess)
    if sites.concrete:
        root = _single_root(lineages)
        if isinstance(updating, Synchronous) and not switches:
            _check_aperiodic(updating, *root)
        # Unless something else moves in step with them, two lineages can go to the root in turn.
        in_step = switches and (lineages.process.synchronous or not lineages.may_wait)
        if not (isinstance(updating, Events) or in_step):
            return
    elif isinstance(updating, OneAtATime) and not switches:
        # The same holds on a family, if the root is the only site of its block.
        back, blocks = _reversed(lineages.walk), lineages.walk.keys()
        if any(sites.count(I) == 1 and _reached(back, [I]) >= blocks for I in blocks):
            return
    # If every two lineages can meet, then all can, two at a time.
    pairs = lineages.steps(list(sites.subsets(2)))
    meeting = _reached(_reversed(pairs), sites.subsets(1))
    for I in pairs.keys() - meeting:
        labels = _labels(lineages, I)
        raise FixationAxiomError(
            f"The Fixation Axiom fails: a site {labels[0]!r} and a site {labels[1]!r} can never "
            "have a common ancestor, so neither type need take over. Connect the population; if "
            "all sites are replaced at once, it must not be bipartite either (add a loop)."
        )


def _single_root(lineages: Lineages) -> Subset:
    """Return a site that is a possible ancestor of all."""
    walk, first = lineages.walk, next(iter(lineages.walk))
    if len(_reached(_reversed(walk), [first])) == len(walk):
        return first
    graph = nx.DiGraph({I: list(row) for I, row in walk.items()})
    roots = sorted(map(min, nx.attracting_components(graph)))
    if len(roots) == 1:
        return tuple(roots[0])

    def label(I: Subset) -> Any:
        return _labels(lineages, I)[0]

    pieces = sorted(nx.weakly_connected_components(graph), key=len, reverse=True)
    if len(pieces) > 1:
        raise FixationAxiomError(
            f"The Fixation Axiom fails: the population is disconnected, with components of sizes "
            f"{brief([len(piece) // len(lineages.schemes) for piece in pieces])}, so no offspring "
            f"passes between {label(min(pieces[0]))!r} and {label(min(pieces[1]))!r}. Join the "
            "components, or keep only one."
        )
    raise FixationAxiomError(
        f"The Fixation Axiom fails: {label(roots[0])!r} and {label(roots[1])!r} are two roots, "
        "neither of which can be replaced by the other's descendants, so both types may persist. "
        "Add an edge into one of them."
    )


def _check_aperiodic(updating: Synchronous, root: int) -> None:
    sites = range(int(updating.sites.size))
    graph = nx.DiGraph({site: [parent for parent, _ in updating.draws(site, ())] for site in sites})
    if not nx.is_aperiodic(graph.subgraph(nx.descendants(graph, root) | {root})):
        label = updating.transmission.process.population.label
        raise FixationAxiomError(
            "The Fixation Axiom fails: all sites are replaced at once and the graph is bipartite "
            f"or periodic, so the lineages of {label(root)!r} and {label(min(graph[root]))!r} "
            "never meet. Add a self-loop or an odd cycle, or replace one site per step."
        )


def _reversed(arrows: Mapping[Any, Iterable[Any]]) -> dict[Any, list[Any]]:
    result: dict[Any, list[Any]] = {}
    for source, targets in arrows.items():
        for target in targets:
            result.setdefault(target, []).append(source)
    return result


def _reached(arrows: Mapping[Any, Iterable[Any]], origins: Iterable[Any]) -> set[Any]:
    queue = list(origins)
    seen = set(queue)
    for node in queue:
        new = [other for other in arrows.get(node, ()) if other not in seen]
        seen.update(new)
        queue += new
    return seen
