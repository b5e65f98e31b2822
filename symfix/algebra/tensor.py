r"""Multilinear polynomials in the state x, indexed by sites: u_k(x), e_ij(x), ρ(x).

A `Tensor` is a sum of terms ``tag · value · [axes = at] · x_I``. The tag is a SymPy factor that
no site affects, such as the benefit b; keeping it apart leaves the values plain rationals.

`Sites` does the arithmetic for a concrete population. A family overrides it so that one entry
stands for a whole orbit of terms, and its value for their *sum*. Adding, summing over an index
and differentiating are then the same for both, and only products differ.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import chain, combinations, product
from operator import itemgetter
from typing import Any, TypeAlias

import sympy as sp
from flint import fmpq

from symfix.algebra.joining import Entries, Key, Shared, Site, Subset, join, picker
from symfix.algebra.scalars import ONE, ZERO, Scalar, scalar, total

Column: TypeAlias = Callable[[Site, Iterable[Site]], Iterable[tuple[Site, Scalar]]]
UNTAGGED = sp.S.One


def nonzero(entries: dict[Any, Scalar]) -> dict[Any, Scalar]:
    """Return the entries that did not cancel."""
    return entries if all(entries.values()) else {k: v for k, v in entries.items() if v}


class Sites:
    """The sites 0…N−1 of a concrete population, each an orbit of its own."""

    concrete = True

    def __init__(self, size: int) -> None:
        self.size: Scalar = fmpq(size)

    def canonical(self, at: tuple[Site, ...], subset: Subset) -> Key:
        """Return the key that stands for this term's orbit."""
        return at, subset

    def count(self, at: tuple[Site, ...]) -> Scalar:
        """Return the number of tuples of sites in the orbit of `at`."""
        return ONE

    def subset_count(self, subset: Subset) -> Scalar:
        """Return the number of sets of sites in the orbit of `subset`."""
        return ONE

    def tuples(self, length: int) -> Iterable[tuple[Site, ...]]:
        """Return one tuple of sites from each orbit."""
        return product(range(int(self.size)), repeat=length)

    def domain(self, length: int, used: Iterable[tuple[Site, ...]]) -> Iterable[tuple[Site, ...]]:
        """Return where to evaluate a function, given where its arguments have entries."""
        return self.tuples(length)

    def subsets(self, size: int) -> Iterable[Subset]:
        """Return one subset of that size from each orbit."""
        return combinations(range(int(self.size)), size)

    def subsets_within(self, whole: Collection[Site], part: Subset) -> int:
        """Return how many subsets of `whole` lie in the orbit of `part`."""
        return all(site in whole for site in part)

    def determines(self, at: tuple[Site, ...], subset: Subset) -> bool:
        """Tell whether, once the sites `at` are chosen, the term's orbit holds only one set."""
        return True

    def columns(self, matrix: Entries) -> Column:
        """Return a function from a site j, and the sites named so far, to the pairs (i, m_ij)."""
        columns = defaultdict(list)
        for ((i, j), _), value in matrix.items():
            columns[j].append((i, value))
        return lambda j, named: columns.get(j, ())

    def join(self, left: Entries, right: Entries, shared: Shared, kept: tuple[int, ...]) -> Entries:
        """Multiply where the `shared` positions agree, and sum over all but the `kept` ones."""
        return join(left, right, shared, kept)


@dataclass(eq=False, slots=True)
class Tensor:
    """A polynomial in x for each choice of a site on each of the `axes`. Never changed in place."""

    sites: Sites
    axes: tuple[sp.Symbol, ...]
    parts: Mapping[sp.Expr, Entries]
    _degree: int | None = field(default=None, init=False, repr=False)

    @classmethod
    def of(cls, sites: Sites, axes: Sequence[sp.Symbol], entries: Entries) -> "Tensor":
        """Return the tensor with these untagged entries."""
        kept = nonzero(entries)
        return cls(sites, tuple(axes), {UNTAGGED: kept} if kept else {})

    @classmethod
    def summing(
        cls, sites: Sites, axes: Sequence[sp.Symbol], parts: Iterable[tuple[sp.Expr, Entries]]
    ) -> "Tensor":
        """Return the sum of tagged parts."""
        sums: dict[sp.Expr, Entries] = {}
        for tag, entries in parts:
            if tag in sums:
                entries = _added(sums[tag], entries)
            sums[tag] = entries
        return cls(sites, tuple(axes), {t: kept for t, e in sums.items() if (kept := nonzero(e))})

    @classmethod
    def constant(cls, sites: Sites, value: Scalar = ONE) -> "Tensor":
        """Return a number, as a tensor without axes."""
        return cls.of(sites, (), {((), ()): value})

    @classmethod
    def ones(cls, sites: Sites, axes: Sequence[sp.Symbol]) -> "Tensor":
        """Return 1 at every choice of sites."""
        return cls.of(sites, axes, {(at, ()): sites.count(at) for at in sites.tuples(len(axes))})

    @property
    def degree(self) -> int:
        """The largest |I| among the terms."""
        if self._degree is None:
            subsets = map(itemgetter(1), chain(*self.parts.values()))
            self._degree = max(map(len, subsets), default=0)
        return self._degree

    def __bool__(self) -> bool:
        return bool(self.parts)

    def __add__(self, other: "Tensor") -> "Tensor":
        parts = [*self.parts.items(), *other.onto(self.axes).parts.items()]
        return Tensor.summing(self.sites, self.axes, parts)

    def __sub__(self, other: "Tensor") -> "Tensor":
        return self + other.scaled(-ONE)

    def scaled(self, factor: Scalar, tag: sp.Expr = UNTAGGED) -> "Tensor":
        """Return the tensor times a scalar and a tag."""
        if not factor:
            return Tensor(self.sites, self.axes, {})
        parts = {
            _times(old, tag): entries
            if factor == 1
            else {k: v * factor for k, v in entries.items()}
            for old, entries in self.parts.items()
        }
        return Tensor(self.sites, self.axes, parts)

    def times(self, other: "Tensor", keep: Iterable[sp.Symbol] = ()) -> "Tensor":
        """Return the product, summed over every axis that is not in `keep`."""
        axes, shared, kept = _positions(self.axes, other.axes, frozenset(keep))
        parts = (
            (_times(tag, other_tag), self.sites.join(entries, other_entries, shared, kept))
            for tag, entries in self.parts.items()
            for other_tag, other_entries in other.parts.items()
        )
        return Tensor.summing(self.sites, axes, parts)

    def mapped(
        self, axes: Sequence[sp.Symbol], image: Callable[..., Iterable[tuple[Key, Scalar]]]
    ) -> "Tensor":
        """Apply a linear map: ``image(at, subset)`` lists the terms that one term becomes."""
        parts = []
        for tag, entries in self.parts.items():
            result: Entries = {}
            for old, value in entries.items():
                for new, multiple in image(*old):
                    key = self.sites.canonical(*new)
                    result[key] = result.get(key, ZERO) + value * multiple
            parts.append((tag, result))
        return Tensor.summing(self.sites, axes, parts)

    def onto(self, axes: Sequence[sp.Symbol]) -> "Tensor":
        """Return the tensor with these of its axes, in this order, summed over the others."""
        if tuple(axes) == self.axes:
            return self
        keep = picker([self.axes.index(axis) for axis in axes])
        return self.mapped(axes, lambda at, subset: [((keep(at), subset), 1)])

    def indexed(self, axes: Sequence[sp.Symbol]) -> "Tensor":
        """Return the tensor with its axes renamed; a repeated name takes the diagonal."""
        distinct = tuple(dict.fromkeys(axes))
        if len(distinct) == len(axes):
            return Tensor(self.sites, distinct, self.parts)
        first, keep = picker([axes.index(a) for a in axes]), picker([*map(axes.index, distinct)])
        return self.mapped(distinct, lambda at, I: [((keep(at), I), 1)] if first(at) == at else [])

    def mirrored(self) -> "Tensor":
        """Return the tensor at 1 − x: the two types change places."""
        return self.mapped(self.axes, _mirror_images)

    def uniform_state(self, value: int) -> "Tensor":
        """Return the tensor in the all-A state (1) or the all-B state (0)."""
        return self.mapped(self.axes, lambda at, I: [((at, ()), 1)] if value or not I else [])

    def gradient(self, axis: sp.Symbol) -> "Tensor":
        """Return the partial derivatives in x, along a new axis."""
        return self.mapped(
            (*self.axes, axis),
            lambda at, I: ((((*at, site), I[:n] + I[n + 1 :]), 1) for n, site in enumerate(I)),
        )

    def entries(self) -> Entries:
        """Return the entries with their tags multiplied in."""
        if len(self.parts) == 1 and UNTAGGED in self.parts:
            return self.parts[UNTAGGED]
        terms = defaultdict(list)
        for tag, entries in self.parts.items():
            factor = scalar(tag)
            for key, value in entries.items():
                terms[key].append(value * factor)
        return nonzero({key: total(values) for key, values in terms.items()})

    def by_indices(self) -> dict[tuple[Site, ...], dict[Subset, Scalar]]:
        """Return the polynomial for each choice of sites on the axes, unless it is 0."""
        polynomials: dict[tuple[Site, ...], dict[Subset, Scalar]] = {}
        for (at, I), value in self.entries().items():
            polynomials.setdefault(at, {})[I] = value
        return polynomials

    def paired(self, function: Callable[[Subset], Scalar]) -> Scalar:
        """Return Σ_I (coefficient of x_I) · function(I), for a function constant on orbits."""
        return total(
            scalar(tag) * total(value * function(I) for (_, I), value in entries.items())
            for tag, entries in self.parts.items()
        )


@lru_cache(maxsize=4096)
def _positions(
    left: tuple[sp.Symbol, ...], right: tuple[sp.Symbol, ...], keep: frozenset[sp.Symbol]
) -> tuple[tuple[sp.Symbol, ...], Shared, tuple[int, ...]]:
    """Return a product's axes, where its factors share one, and where the kept ones stand."""
    both = left + right
    axes = tuple(axis for axis in dict.fromkeys(both) if axis in keep)
    shared = tuple((p, right.index(axis)) for p, axis in enumerate(left) if axis in right)
    return axes, shared, tuple(map(both.index, axes))


def _added(left: Entries, right: Entries) -> Entries:
    result = left | right
    fewer, more = sorted((left, right), key=len)
    for key, value in fewer.items():
        if key in more:
            result[key] = value + more[key]
    return result


def _times(tag: sp.Expr, other: sp.Expr) -> sp.Expr:
    return other if tag is UNTAGGED else tag if other is UNTAGGED else tag * other


def _mirror_images(at: tuple[Site, ...], subset: Subset) -> Iterator[tuple[Key, int]]:
    for size in range(len(subset) + 1):
        for part in combinations(subset, size):
            yield (at, part), (-1) ** size
