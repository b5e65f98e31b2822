r"""Writing diagrams as the sums that an author would print.

A diagram keeps no direction on its lines, and no π. Here each line becomes p_ab, p_ba or w_ab, and
one vertex takes π, in the way that leaves the fewest degrees standing. The functions at a
term's vertices are its *load*; terms that differ only in loads at the same vertices share a sum.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from math import prod

import sympy as sp

from symfix.algebra.scalars import (
    ONE,
    ZERO,
    RationalFunction,
    Scalar,
    atoms,
    collect,
    scalar,
    to_sympy,
)
from symfix.closed.diagrams import Diagram, Shape
from symfix.closed.weighted import WeightedGraphs
from symfix.notation import _u, w
from symfix.templates.walk import indices

Spelling = tuple[Callable[[], sp.Expr], Scalar]  # what is printed, and the degree that it takes up
Marks = Callable[[Sequence[sp.Symbol]], sp.Expr]  # what stands for the product of marks
Loads = dict[sp.Expr, Scalar]  # for each monomial of the game, a function of the vertices
Support = frozenset[tuple[int, ...]]  # the vertices on which a load depends
_COMBINED = 3  # the most loads that are tried together


@dataclass(frozen=True)
class Weight:
    """A weight on sites, such as π_i, of which the diagrams hold a multiple: `held` at site i."""

    base: sp.IndexedBase
    held: sp.Expr


def in_sympy(
    graphs: WeightedGraphs,
    diagram: Diagram,
    marks: Marks,
    weight: Weight | None,
    game: frozenset[sp.Symbol],
) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """Yield a coefficient and a sum for each kind of term in a diagram without free vertices.

    The symbols of the `game`, such as b and c, stay in the coefficients.
    """
    loads: dict[Shape, dict[Support, Loads]] = defaultdict(lambda: defaultdict(dict))
    for shape, value in diagram.items():
        index = graphs.all_indices(shape, {})
        carried = [f for f in shape.factors if len(f.at) == 1 and graphs.base_of(f) != _u]
        skeleton = shape._replace(factors=tuple(f for f in shape.factors if f not in carried))
        if skeleton.vertices != shape.vertices:
            skeleton, carried = shape, []
        load = scalar(sp.Mul(*(graphs.value(factor, index) for factor in carried)))
        parts = collect(value, lambda atom: bool(atom.free_symbols & game))
        _add(loads[skeleton][frozenset(f.at for f in carried)], parts, load)
    for skeleton, by_support in loads.items():
        if len(by_support) > 1 and frozenset() in by_support:
            _add(by_support[min(filter(None, by_support), key=sorted)], by_support.pop(frozenset()))
        for by_key in by_support.values():
            for load, key in _fewest(by_key).items():
                coefficient, total = _one_sum(graphs, skeleton, load, marks, weight)
                yield key * coefficient, total


def _add(loads: Loads, more: Loads, factor: Scalar = ONE) -> None:
    for key, load in more.items():
        loads[key] = loads.get(key, ZERO) + load * factor


def _fewest(loads: Mapping[sp.Expr, Scalar]) -> dict[Scalar, sp.Expr]:
    """Rewrite Σ key · load with fewer loads, as S·f + T·g − P·(f + g) is (S − P)·f + (T − P)·g."""
    keys: dict[Scalar, sp.Expr] = {}
    for key in sorted(loads, key=lambda v: (_length(loads[v]), sp.default_sort_key(v))):
        basis = [*keys][:_COMBINED]
        for signs in product((0, 1, -1), repeat=len(basis)):
            if loads[key] == sum((f * sign for f, sign in zip(basis, signs, strict=True)), ZERO):
                keys |= {f: keys[f] + sign * key for f, sign in zip(basis, signs, strict=True)}
                break
        else:
            keys[loads[key]] = keys.get(loads[key], 0) + key
    return keys


def _one_sum(
    graphs: WeightedGraphs, shape: Shape, load: Scalar, marks: Marks, weight: Weight | None
) -> tuple[sp.Expr, sp.Expr]:
    index = graphs.all_indices(shape, {})
    choices = [[*_lines(graphs, index[a], index[b], n)] for a, b, n in shape.lines]
    for factor in shape.factors:
        entry = graphs.value(factor._replace(power=1), index)
        ways = [*_weights(graphs, entry)]
        choices += [ways] * factor.power if factor.power > 0 else [[_itself(entry**factor.power)]]
    roots = [*index.values()]
    if weight is not None:
        choices.insert(0, [_rooted(graphs, weight, root) for root in roots])
    spellings = ((way, prod((left for _, left in way), start=load)) for way in product(*choices))
    best, left = min(spellings, key=lambda pair: _length(pair[1]))
    parts = sp.Mul.make_args(to_sympy(left))
    spelled = [spell() for spell, _ in best]
    term = sp.Mul(*spelled, *(part for part in parts if indices(part)))
    names = dict(zip(_in_walking_order(spelled, roots), graphs.indices, strict=False))
    term = graphs.in_order(term.xreplace(names))
    marked = sorted((names[index[a]] for a in shape.marks), key=graphs.indices.index)
    total = graphs.letters.over(term * marks(marked), *graphs.indices[: len(roots)])
    return sp.Mul(*(part for part in parts if not indices(part))), total


def _itself(value: sp.Expr) -> Spelling:
    return lambda: value, ONE


def _rooted(graphs: WeightedGraphs, weight: Weight, root: sp.Symbol) -> Spelling:
    held = weight.held.xreplace({graphs.indices[0]: root})
    return lambda: weight.base[root], ONE / scalar(held)


def _lines(graphs: WeightedGraphs, a: sp.Symbol, b: sp.Symbol, steps: int) -> Iterator[Spelling]:
    yield lambda: graphs.step(steps, a, b), scalar(w[a])
    yield lambda: graphs.step(steps, b, a), scalar(w[b])
    if steps == 1:
        yield _itself(w[a, b])


def _weights(graphs: WeightedGraphs, entry: sp.Expr) -> Iterator[Spelling]:
    yield _itself(entry)
    for walk, a, b in graphs.steps_in(entry):
        yield (lambda at=(walk, a, b): graphs.ratio(*at)), scalar(graphs.degree(walk, a))  # type: ignore[misc]


def _length(value: Scalar) -> tuple[int, int]:
    """Measure how much room a rational function takes, and how many letters it has."""
    if not isinstance(value, RationalFunction):
        return 0, 0
    sides = value.num, value.den
    return int(sum(len(side) + side.total_degree() for side in sides)) - 2, len(atoms(value))


def _in_walking_order(spelled: Sequence[sp.Expr], every: Sequence[sp.Symbol]) -> list[sp.Symbol]:
    """Order the indices as they are met along the lines, from the first factor's on."""
    links = [entry.indices for part in spelled for entry in sp.ordered(part.atoms(sp.Indexed))]
    met: list[sp.Symbol] = []
    while links:
        link = next((v for v in links if not set(v).isdisjoint(met)), links[0])
        links.remove(link)
        met += [index for index in dict.fromkeys(link) if index not in met]
    return [*met, *(index for index in every if index not in met)]


def at_free_sites(graphs: WeightedGraphs, diagram: Diagram, *at: sp.Symbol) -> sp.Expr:
    """Return a diagram with these indices at its free vertices −1, −2."""
    free: Mapping[int, sp.Symbol] = {-n: index for n, index in enumerate(at, 1)}
    terms = [to_sympy(value, graphs.plainly(shape, free)) for shape, value in diagram.items()]
    return min(sp.Add(*terms), to_sympy(scalar(sp.Add(*terms))), key=sp.count_ops)
