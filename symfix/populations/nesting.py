"""Groups within groups: how the user describes them, and how an orbit in them is written.

Two groups are either disjoint or one lies within the other. So each block has a *nest*: the groups
that hold it, outermost first. A group's position in a nest is its *depth*. An orbit is written as
the names of its sites' blocks, with a tuple around the sites of each copy.
"""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from itertools import combinations, groupby
from typing import Any, NamedTuple, TypeAlias

import sympy as sp

from symfix.algebra.exact import brief
from symfix.costs import costs
from symfix.errors import ModelError, TooLargeError
from symfix.populations.family import checked_size
from symfix.populations.orbits import Nest, Path, Place

Orbit: TypeAlias = tuple[Any, ...]  # each part is a name, or an orbit in its turn


class Grouping(NamedTuple):
    """Each block's nest, each group's copies, and the groups that the user gave copies of."""

    nests: tuple[Nest, ...]
    copies: tuple[sp.Expr, ...]
    repeated: frozenset[int]


def grouping(size: int, copies: Mapping[Any, Any], block: Callable[[Any], int]) -> Grouping:
    """Check the argument `copies` for a family of `size` blocks, which `block` finds by name.

    An outermost group has the number of its first block. Inner ones are numbered from `size` on.
    """
    members = {key: [*map(block, key if isinstance(key, tuple) else [key])] for key in copies}
    _check_nested(members)
    nests: list[Nest] = [()] * size
    counts = [sp.S.One] * size
    for key in sorted(copies, key=lambda key: (-len(members[key]), min(members[key]))):
        given, first = copies[key], min(members[key])
        for count in given if isinstance(given, list | tuple) and given else [given]:
            checked = checked_size(count, f"the number of copies of {key!r}")
            group = len(counts) if nests[first] else first
            counts[group : group + 1] = [checked]
            for member in members[key]:
                nests[member] += (group,)
            _check_reach(len(nests[first]))
    repeated = frozenset(group for nest in nests for group in nest)
    return Grouping(tuple(nest or (n,) for n, nest in enumerate(nests)), tuple(counts), repeated)


def checked_depth(given: Any) -> int:
    """Return the depth of a tree, which decides how many blocks it has."""
    depth = checked_size(given, "the depth")
    if not depth.is_Integer:
        raise ModelError(f"the depth is {depth}; give a whole number, as in tree(k, 3).")
    _check_reach(depth - 1)  # the leaves are a block, and need no group
    return int(depth)


def _check_reach(groups: int) -> None:
    if groups > costs.nested_groups:
        raise TooLargeError(
            f"A block may lie in at most {costs.nested_groups} groups, one within another, so a "
            f"tree may have depth {costs.nested_groups + 1}. Nest fewer, or give a concrete graph."
        )


def _check_nested(members: Mapping[Any, Sequence[int]]) -> None:
    for key, blocks in members.items():
        if not blocks or len(set(blocks)) < len(blocks):
            raise ModelError(f"copies lists {brief(key)}; name each block of a group once.")
    for (key, one), (other_key, other) in combinations(members.items(), 2):
        both, listed = {*one} & {*other}, f"copies lists {brief(key)} and {brief(other_key)}"
        if len(one) == len(both) == len(other):
            raise ModelError(
                f"{listed}, which are one group. To repeat its copies in their turn, list it once "
                f"with both numbers, the outer first: {{{brief(key)}: [outer, inner]}}."
            )
        if 0 < len(both) < min(len(one), len(other)):
            raise ModelError(
                f"{listed}, which overlap. Two groups must share no block, or one must hold all "
                "the blocks of the other."
            )


def as_key(
    sites: Iterable[Place], names: Sequence[str], repeated: Collection[int], depth: int = 0
) -> Orbit:
    """Return the orbit of some sites that share their copies above this depth."""
    parts: list[str | Orbit] = []
    in_order = sorted(sites, key=lambda site: (site.path, site.block))
    for copy, inside in groupby(in_order, lambda site: site.path[depth : depth + 1]):
        if copy and copy[0][0] in repeated:
            parts.append(as_key(inside, names, repeated, depth + 1))
        else:
            parts += (names[site.block] for site in inside)
    return tuple(parts)


def as_text(orbit: Orbit) -> str:
    """Return an orbit without quotes or spaces.

    >>> as_text(("root", ("twig", ("leaf", "leaf"))))
    'root,(twig,(leaf,leaf))'
    """
    return ",".join(part if isinstance(part, str) else f"({as_text(part)})" for part in orbit)


def placed(
    parts: Sequence[Any], site: Callable[[Any], Place], repeated: Collection[int], around: Path = ()
) -> list[Place]:
    """Return sites for the `parts` of an orbit, within the copy `around`. This undoes `written`.

    A name may stand without its tuples, unless that leaves open whether two sites share a copy.
    The sites of one block in one copy are not yet numbered.
    """
    depth, sites = len(around), list[Place]()
    for n, part in enumerate(parts):
        firsts = [*map(site, _names(part))]
        groups = {first.path[depth][0] if first.path[depth:] else None for first in firsts}
        if len(groups) != 1 or (None in groups and isinstance(part, tuple)):
            raise ModelError(
                f"The blocks {brief(part)} do not lie in one repeated group"
                f"{' within the group around them' * bool(depth)}. A tuple stands for one copy."
            )
        [group] = groups
        path = around if group is None else (*around, (group, n * (group in repeated)))
        if isinstance(part, tuple):
            sites += placed(part, site, repeated, path)
        elif group in repeated and any(s.nest[depth : depth + 1] == (group,) for s in sites):
            raise ModelError(
                f"{brief(parts)} does not say which sites share a copy. Put those that do in one "
                f"tuple, as in [({part!r}, {part!r})] or [({part!r},), ({part!r},)]"
                f"{', and so within each copy' * bool(firsts[0].inner)}."
            )
        else:
            sites.append(Place.at(path + firsts[0].path[len(path) :], firsts[0].block, 0))
    return sites


def _names(part: Any) -> list[Any]:
    return [name for p in part for name in _names(p)] if isinstance(part, tuple) else [part]
