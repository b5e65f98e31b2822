"""A template at all sites at once, as a sparse `Tensor`.

Evaluated on its own, x_i − x_j would have N² entries; multiplied into w_ij it has one for each
edge. So a node's value is not a tensor but a `Multiplier`: a function that multiplies the product
so far by that node, and sums over every index that is no longer needed. A template is turned into
multipliers once, and a `Contraction` applies them to one population.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property, lru_cache
from itertools import chain
from typing import Any

import sympy as sp

from symfix import notation
from symfix.algebra.exact import as_positive
from symfix.algebra.multilinear import multilinear, tensor_of
from symfix.algebra.scalars import scalar, to_sympy
from symfix.algebra.tensor import Site, Sites, Tensor
from symfix.errors import NoClosedFormError
from symfix.templates.walk import Backend, Indices, indices, leaves, pole, substituted, walk

# From the product so far and the indices to keep, to the next product.
Multiplier = Callable[["Contraction", Tensor, Indices], Tensor]


class _Pole:
    """1/0. Zero entries are never stored, so 0/0 drops out: an idle step, or an empty average."""

    def _absorb(self, other: Any) -> "_Pole":
        return self

    __add__ = __radd__ = __mul__ = __rmul__ = __truediv__ = _absorb


_POLE = _Pole()


class Contraction:
    """Evaluates templates in which each indexed name, such as w or u, is a given tensor."""

    def __init__(self, sites: Sites, tensors: Mapping[sp.IndexedBase, Tensor], what: str) -> None:
        self.sites, self.what = sites, what
        self.one = Tensor.constant(sites)
        self.factors: dict[sp.Expr, Tensor] = {}
        self._tensors, self._has_poles = tensors, False

    def __call__(self, template: sp.Expr, axes: tuple[sp.Symbol, ...] = ()) -> Tensor:
        """Return the template along `axes`, summed over its other free indices."""
        result = self.along(template, _multiplier(template), axes, indices(template))
        if self._has_poles and any(v is _POLE for e in result.parts.values() for v in e.values()):
            raise pole(self.what)
        return result

    def along(
        self, node: sp.Expr, multiplier: Multiplier, axes: tuple[sp.Symbol, ...], over: Indices
    ) -> Tensor:
        """Return the node along `axes`, summed `over` some indices."""
        keep = frozenset(axes)
        result = multiplier(self, self.one, keep)
        return self.spread(result, (over | keep) - indices(node), keep).onto(axes)

    def spread(self, tensor: Tensor, absent: Iterable[sp.Symbol], keep: Indices) -> Tensor:
        """Account for indices on which the tensor does not depend: repeat it, or sum N copies."""
        for axis in absent:
            if axis in keep:
                tensor = tensor.times(Tensor.ones(self.sites, [axis]), keep)
            else:
                tensor = tensor.scaled(self.sites.size)
        return tensor

    def entry(self, node: sp.Expr) -> Tensor:
        """Return an indexed name, a Kronecker delta, or N."""
        if isinstance(node, sp.Indexed):
            base = self._state if node.base == notation.x else self._tensors[node.base]
            return base.indexed(node.indices)
        if isinstance(node, sp.KroneckerDelta):
            return identity(self.sites, *node.args)
        return Tensor.constant(self.sites, self.sites.size)

    @cached_property
    def _state(self) -> Tensor:
        entries = {(at, at): self.sites.count(at) for at in self.sites.tuples(1)}
        return Tensor.of(self.sites, [notation.i], entries)

    def inverse_power(self, base: Tensor, power: int) -> Tensor:
        """Return a negative power of a tensor that is free of x."""
        values, entries = base.entries(), {}
        for at in self.sites.domain(len(base.axes), (at for at, _ in values)):
            value, count = values.get((at, ()), _POLE), self.sites.count(at)
            self._has_poles |= value is _POLE
            entries[at, ()] = _POLE if value is _POLE else count * (value / count) ** power
        return Tensor.of(self.sites, base.axes, entries)

    def site_by_site(self, node: sp.Expr) -> Tensor:
        """Evaluate any other function at each site, by the Möbius transform if it holds x."""
        axes = tuple(indices(node))
        x: dict[Site, sp.Symbol] = defaultdict(sp.Dummy)
        arguments = {leaf: self._in_sympy(self(leaf, axes), x) for leaf in leaves(node)}
        site_of = {symbol: site for site, symbol in x.items()}
        polynomials = {}
        for at in self.sites.domain(len(axes), chain(*arguments.values())):
            values = {leaf: by_site.get(at, sp.S.Zero) for leaf, by_site in arguments.items()}
            value = _decided(substituted(node, values, self.what), site_of)
            polynomials[at] = multilinear(value, site_of, self.what)
        return tensor_of(self.sites, axes, polynomials)

    def _in_sympy(self, tensor: Tensor, x: dict[Site, sp.Symbol]) -> dict[Any, sp.Expr]:
        terms = defaultdict(list)
        for (at, subset), value in tensor.entries().items():
            if not self.sites.determines(at, subset):
                raise NoClosedFormError(
                    f"{self.what} is no polynomial in the state, so its degree grows with the "
                    "family's size. Use a member, family.graph(...), or a polynomial payoff."
                )
            terms[at].append(to_sympy(value / self.sites.count(at), *(x[s] for s in subset)))
        return {at: sp.Add(*values) for at, values in terms.items()}


class _Multipliers(Backend[Multiplier]):
    def constant(self, node: sp.Expr) -> Multiplier:
        number, tag = node.as_coeff_Mul(rational=True)
        factor = scalar(number)
        return lambda _, given, keep: given.onto([a for a in given.axes if a in keep]).scaled(
            factor, tag
        )

    def entry(self, node: sp.Expr) -> Multiplier:
        return _as_a_whole(node, lambda on: on.entry(node))

    def add(self, node: sp.Add, terms: Sequence[Multiplier]) -> Multiplier:
        whole, own = indices(node), [*map(indices, node.args)]

        def multiply(on: Contraction, given: Tensor, keep: Indices) -> Tensor:
            outside = whole.difference(given.axes)
            first, *others = (
                on.spread(term(on, given, keep), outside - used, keep)
                for term, used in zip(terms, own, strict=True)
            )
            return sum(others, first)

        return multiply

    def product(self, node: sp.Mul, factors: Sequence[Multiplier]) -> Multiplier:
        by_node = dict(zip(node.args, factors, strict=True))
        return _in_turn([(factor, by_node[factor]) for factor in _sparsest_first(node.args)])

    def power(self, node: sp.Pow, base: Multiplier) -> Multiplier:
        axes, power = tuple(indices(node)), int(node.exp)
        if power > 0:
            return _in_turn([(node.base, base)] * power)
        if node.has(notation.x, notation._u):
            return self.function(node, {})
        return _as_a_whole(
            node, lambda on: on.inverse_power(on.along(node.base, base, axes, Indices()), power)
        )

    def sum_over_sites(self, node: sp.Sum, term: Multiplier) -> Multiplier:
        axes, over, summand = tuple(indices(node)), frozenset(node.variables), node.function
        return _as_a_whole(node, lambda on: on.along(summand, term, axes, over))

    def function(self, node: sp.Expr, arguments: Mapping[sp.Expr, Multiplier]) -> Multiplier:
        return _as_a_whole(node, lambda on: on.site_by_site(node))


@lru_cache(maxsize=1024)
def _multiplier(template: sp.Expr) -> Multiplier:
    return walk(template, _Multipliers())


def _as_a_whole(node: sp.Expr, evaluate: Callable[[Contraction], Tensor]) -> Multiplier:
    """Return the multiplier of a node that is evaluated once, on its own."""

    def multiply(on: Contraction, given: Tensor, keep: Indices) -> Tensor:
        if node not in on.factors:
            on.factors[node] = evaluate(on)
        factor = on.factors[node]
        is_first = given is on.one and keep.issuperset(factor.axes)
        return factor if is_first else given.times(factor, keep)

    return multiply


def _in_turn(factors: Sequence[tuple[sp.Expr, Multiplier]]) -> Multiplier:
    """Return the multiplier of a product. An index is summed once no later factor has it."""
    steps = [
        (factor, Indices().union(*(indices(node) for node, _ in factors[n + 1 :])))
        for n, (_, factor) in enumerate(factors)
    ]

    def multiply(on: Contraction, given: Tensor, keep: Indices) -> Tensor:
        for factor, needed in steps:
            given = factor(on, given, keep | needed)
        return given

    return multiply


def _sparsest_first(factors: Sequence[sp.Expr]) -> list[sp.Expr]:
    """Order the factors so that their running product stays sparse.

    Numbers and functions of one site come first, as they are small. Then weights, which confine
    two indices to an edge. Payoffs come last, as they bring the most terms: by then a sum over i
    and j may have cancelled, as it does under Birth-death.
    """
    plain = [indices(f) for f in factors if not f.has(notation.x, notation._u)]
    first = max((axes for axes in plain if len(axes) == 1), key=plain.count, default=Indices())

    def stage(factor: sp.Expr) -> tuple[int, int]:
        axes = indices(factor)
        if factor.has(notation._u, notation.x):
            return 3 + factor.has(notation._u), -len(axes)
        if axes <= first:
            return 0, len(axes)
        return 1 if isinstance(factor.as_base_exp()[0], sp.Indexed) else 2, -len(axes)

    return sorted(factors, key=stage)


def _decided(value: sp.Expr, state: Mapping[sp.Symbol, Site]) -> sp.Expr:
    """Settle tests such as w > 0, which hold because symbolic weights are positive."""
    tests = (t for t in value.atoms(sp.Rel, sp.sign) if t.free_symbols.isdisjoint(state))
    outcomes = {test: as_positive(test) for test in tests}
    return value.xreplace({test: new for test, new in outcomes.items() if not new.free_symbols})


def identity(sites: Sites, row: sp.Symbol, column: sp.Symbol) -> Tensor:
    """Return the Kronecker delta."""
    entries = {(at + at, ()): sites.count(at) for at in sites.tuples(1)}
    return Tensor.of(sites, [row, column], entries)
