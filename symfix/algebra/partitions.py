"""Colour refinement: the coarsest partition in which the members of a class look alike."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable

Colours = list[int]  # each member's class; classes are numbered in order of first appearance


def numbered(values: Iterable[Hashable]) -> Colours:
    """Give equal values equal numbers."""
    numbers: dict[Hashable, int] = {}
    return [numbers.setdefault(value, len(numbers)) for value in values]


def refined(first: Iterable[Hashable], views: Callable[[Colours], Iterable[Hashable]]) -> Colours:
    """Split the `first` classes until all members of each have the same view of the colours.

    >>> path = [[1], [0, 2], [1, 3], [2]]
    >>> refined([0] * 4, lambda colours: [tuple(sorted(colours[j] for j in row)) for row in path])
    [0, 1, 1, 0]
    """
    colours = numbered(first)
    while (finer := numbered(zip(colours, views(colours), strict=True))) != colours:
        colours = finer
    return colours


def classes(colours: Colours) -> dict[int, list[int]]:
    """Return the members of each colour."""
    members = defaultdict(list)
    for member, colour in enumerate(colours):
        members[colour].append(member)
    return members
