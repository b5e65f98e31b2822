"""Answers on a ring of copies: exact in its length, for every question that needs only pairs.

The theory runs as on any family, on `Offsets` and with a `RingPlan`. Its arithmetic is exact for
every size of a block, but takes a symbolic ring to be long. So each length within its reach is
derived again, and the formula is claimed only beyond the last one that differs.

A ring whose sizes are all numbers is one graph, and answers the other questions as that graph.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache, cached_property, partial
from typing import Any

import sympy as sp

from symfix.algebra.ring_sums import closed
from symfix.algebra.rooted import rooted
from symfix.algebra.scalars import Scalar, fraction, substitute, to_sympy
from symfix.answers.base import Derived
from symfix.answers.theorem import Series, TheoremAnswers
from symfix.chain.appearance import Layout, on_member
from symfix.errors import ModelError, NoClosedFormError
from symfix.families import blocks
from symfix.notation import _Reserved, x
from symfix.populations.offsets import no_triples
from symfix.populations.regular import Regular
from symfix.populations.ring import Ring
from symfix.populations.validity import Validity, at_least
from symfix.process.process import AnyProcess, RuleProcess
from symfix.process.starts import Mutants, Start
from symfix.solvers.digits import Precision
from symfix.solvers.plan import Plan
from symfix.solvers.rings import DISTANCE, FAR, RingPlan
from symfix.templates.tensors import Contraction
from symfix.templates.walk import indices
from symfix.theory import eta
from symfix.theory.fourier import rule_derivative

Values = Mapping[Any, Scalar]
_LENGTH = _Reserved("length")


class AllLengths:
    """Answers a question about a ring, and says for which lengths and sizes the answer holds."""

    def __init__(self, process: RuleProcess[Ring]) -> None:
        given = process.population.length
        # A length such as N − 1 gets a symbol of its own, so that it can be set to 3.
        self._length = given if given.is_Atom else _LENGTH
        self._given = {} if given.is_Atom else {_LENGTH: given}
        self._process: RuleProcess[Ring] = _with_length(process, self._length)
        self.plan = RingPlan.of(self._process)
        self._plan_at = cache(lambda n: RingPlan.of(_with_length(self._process, n)))

    def restated(self, value: Scalar) -> Scalar:
        """Return one of the theory's values in the user's length, and in the roots λ."""
        return closed(substitute(value, self._given))

    def answer(
        self, derive: Callable[[Plan], Values], order: int, known: Validity
    ) -> tuple[Values, Validity]:
        """Return the answer, and `known` together with the sizes for which it is proven."""
        answer, ring = derive(self.plan), self._process.population
        if not self._length.is_Integer:
            shortest = max(ring.shortest, self._process.interaction.shortest)
            for n in map(sp.Integer, range(ring.sites.reach, shortest - 1, -1)):
                if not self._holds(n, derive, answer):
                    known &= at_least(self._length.xreplace(self._given), n + 1)
                    break
        divisors = [f for f in self._divisors() if not self._has_one_sign(f, known)]
        u = getattr(self._process.mutation, "u", sp.S.Zero)
        if at_1 := [factor for factor in divisors if factor in (u - 1, 1 - u)]:
            known &= Validity((sp.Gt(1, u, evaluate=False),))  # for "u ≤ 1 and u ≠ 1"
            divisors = [factor for factor in divisors if factor not in at_1]
        symbols = {v for value in divisors for v in value.free_symbols}
        restated = {key: self.restated(value) for key, value in answer.items()}
        return restated, known.nonzero(divisors, symbols)

    def _has_one_sign(self, factor: sp.Expr, known: Validity) -> bool:
        """Tell whether it evidently has no zero for 0 < u ≤ 1; 1/(1 + t) runs through those."""
        u, t = getattr(self._process.mutation, "u", sp.S.Zero), _Reserved("odds")
        if u.is_Symbol:
            factor, known = factor.xreplace({u: 1 / (1 + t)}), known & at_least(t, 0)
        return known.is_positive(factor) or known.is_positive(-factor)

    def _holds(self, n: sp.Integer, derive: Callable[[Plan], Values], answer: Values) -> bool:
        def at_n(values: Values) -> Values:
            return {key: substitute(value, {self._length: n}) for key, value in values.items()}

        try:
            return at_n(answer) == at_n(derive(self._plan_at(n)))
        except (ModelError, ZeroDivisionError):
            return False

    def _divisors(self) -> set[sp.Expr]:
        """Return the factors that must not vanish.

        On a member 0/0 is 0, and where two roots meet the formula has another form.
        """
        values = (substitute(v, self._given) for v in {*self._in_templates(), *self.plan.divisors})
        factors = (f for value in values for f in sp.Mul.make_args(to_sympy(fraction(value)[0])))
        return {(f.base if f.is_Pow else f).primitive()[1] for f in factors if f.free_symbols}

    def _in_templates(self) -> Iterator[Scalar]:
        process, sites = self._process, self.plan.theory.sites
        neutral = rule_derivative(process.rule.transmission, process.fecundity, 0)
        for template, ring in (neutral, process.population), (process.payoff, process.interaction):
            evaluated = Contraction(sites, process.tensors(ring, template), "A divisor")
            for base in {p.base for p in template.atoms(sp.Pow) if p.exp.is_negative}:
                with suppress(ModelError):  # a pole within it, which only a zero multiplies
                    values = {} if base.has(x) else evaluated(base, (*indices(base),)).entries()
                    yield from (v / sites.count(at) for (at, _), v in values.items())


def _with_length(process: RuleProcess[Ring], length: sp.Expr) -> Any:
    if length == process.population.length:
        return process
    return process.resized({process.population.length: length})  # type: ignore[misc]


def as_ring(process: AnyProcess) -> RuleProcess[Ring] | None:
    """Return the process if it is on a ring. With mutation, the cycle is taken as one."""
    if not isinstance(process, RuleProcess):
        return None
    family = process.population
    if process.mutation and isinstance(family, Regular) and family.d == 2:
        pair, played_on = ("site", "site"), process.interaction
        of_sites = partial(blocks, {"site": 1}, {}, copies={"site": family.size})
        ring: Any = of_sites(ring={pair: 1})
        ring.name, ring.recipe = family.name, family.recipe
        if played_on is family:
            return process.on(ring)
        # A cycle's second graph is complete, with loops or without.
        weight, loop = (table.get((0, 0), 0) for table in (played_on.within, played_on.loops))
        second: Any = of_sites(ring={}, between={pair: weight}, loops={"site": loop})
        return replace(process, population=ring, interaction=second)
    return process if isinstance(family, Ring) else None


class RingAnswers(TheoremAnswers):
    """The theorem's answers, with η by distance."""

    population: Ring
    _sizes: Any

    def __init__(self, process: Any) -> None:
        super().__init__(process)
        if not process.is_normalised:  # a pattern's entry may be negative, so look at a member
            ring = process.population
            sizes = {n: sp.Integer(2) for n in ring.base.sizes if not n.is_Integer}
            sizes[ring.length] = sp.Integer(max(ring.shortest, process.interaction.shortest))
            Plan.of(on_member(process.resized(sizes)))

    def _all_sizes(self, process: Any) -> Any:
        return AllLengths(process)

    @cached_property
    def _graph(self) -> TheoremAnswers:
        return TheoremAnswers(on_member(self.process))

    def _series(self, series: Series, order: int, *starts: Start) -> Derived:
        try:
            return super()._series(series, order, *starts)
        except NoClosedFormError:
            draws = (at for start in starts for _, at in start.mixture if isinstance(at, Mutants))
            if not self.population.size.is_Integer or any(d.counts[0][0] for d in draws):
                raise
        layout = Layout.of(self.population, int(self.population.size))
        placed = (layout.placed(start, self.population) for start in starts)
        derived = self._graph._series(series, order, *placed)
        return replace(derived, starts=starts, validity=derived.validity & self._validity)

    @property
    def xi(self) -> Mapping[Any, sp.Symbol]:
        raise NoClosedFormError(
            f"From any start, the answer on {self.population} has a term for each distance. Name a "
            "start, or use a member, family.graph(...)."
        )

    @cached_property
    def distance(self) -> sp.Symbol:
        """The symbol for a distance along the ring: d, unless the model has one of that name."""
        taken, name = {symbol.name for symbol in self.process.symbols}, "d"
        while name in taken:
            name += "d"
        return sp.Symbol(name)

    def _by_distance(self, values: Mapping[Any, Scalar]) -> dict[Any, Scalar]:
        def named(part: Any) -> Any:
            return (part[0], self.distance) if isinstance(part, tuple) and part[1] == FAR else part

        return {tuple(map(named, key)): value for key, value in values.items()}

    def eta(self, start: Any, symmetrised: bool) -> dict[Any, sp.Expr]:
        values = self._by_distance(super().eta(start, symmetrised))
        return {key: rooted(value) for key, value in values.items()}

    def rounded(self, value: sp.Expr, precision: Precision | None) -> sp.Expr:
        return rooted(super().rounded(value, precision))

    def identity(self, size: int) -> dict[Any, Scalar]:
        return self._by_distance(super().identity(size))

    def in_users_symbols(self, value: Scalar) -> Scalar:
        return super().in_users_symbols(substitute(value, {DISTANCE: self.distance}))

    def coalescence_time(self, nodes: Iterable[Any]) -> sp.Expr:
        ring = self.population
        is_one = ring.has(nodes) or isinstance(nodes, str) or not isinstance(nodes, Iterable)
        I = ring.subset([nodes] if is_one else nodes)
        if len(I) < 2:
            return super().coalescence_time(ring.key(I))
        if len(I) > 2:
            raise no_triples()
        [mu] = self.theory.lineages.moments(self.start("uniform"), 0, "A")
        # From the uniform start, η is 0 on singletons, and so needs no shift.
        time = self.theory.sites.size * self._sizes.plan.at(eta.source(self.theory.pi, mu), I)
        return rooted(to_sympy(self.in_users_symbols(time)))
