r"""The paper's propositions for every graph (Sections 7.1 and 8.2), under any rule.

The rule's neutral e°_ij gives π and the recurrence of η. The drift

    φ(x) = Σ_ij π_j (x_i − x_j) e′_ij(x)

is a sum of diagrams, and Theorem 2 puts −η_I for each product x_I of marks. If e°_ij / e°_ji is
f(i)/f(j), then π is proportional to f, as each pair of sites is in balance. Otherwise π stays
defined by Eq. 12.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import sympy as sp

from symfix.algebra.scalars import ONE, ZERO, Scalar, scalar, to_sympy, total
from symfix.closed.ansatz import over
from symfix.closed.diagrams import STATE, Diagram, Shape, added, constant, scaled, walk
from symfix.closed.weighted import WeightedGraphs
from symfix.closed.writing import Marks, Weight, at_free_sites, in_sympy
from symfix.errors import FixationAxiomError
from symfix.notation import N, _pi, _u, i, j, x
from symfix.process.process import RuleProcess
from symfix.results.statement import Letter
from symfix.templates.walk import all_indices, indices, names
from symfix.theory.fourier import rule_derivative

Source = Callable[[Sequence[sp.Symbol]], sp.Expr]  # a recurrence's first term, at distinct sites


class Rates:
    """A rule and a game as diagrams, on some kind of weighted graph."""

    def __init__(self, process: RuleProcess, graphs: WeightedGraphs) -> None:
        self.process, self.graphs, self.letters = process, graphs, graphs.letters
        self.game_symbols = game_symbols(process)
        self.neutral = graphs(self.rule(0), {}, (i, j))  # e°_ij
        if not self.neutral.keys() - walk(0).keys():
            raise FixationAxiomError(
                f"The Fixation Axiom fails: at delta = 0 the rule {process.rule.name!r} replaces "
                "no site by another. Give e_ij a positive value between neighbours."
            )

    @property
    def needs_odd_cycle(self) -> bool:
        """Whether the graph must not be bipartite, beyond what η's recurrence itself requires."""
        return False

    def rule(self, order: int) -> sp.Expr:
        """Return the template of e°_ij or of e′_ij."""
        return rule_derivative(self.process.rule.transmission, self.process.fecundity, order)

    def payoffs(self, kind: str) -> Diagram:
        """Return u_i(x) for "A", u_i(1 − x) for "B", or their difference, of lower degree."""
        return self.graphs(payoff_of(self.process, kind), self.graphs.played_on, (i,))

    @cached_property
    def selective(self) -> sp.Expr:
        """e′_ij, less each term that is e°_ij times a number: Eq. 12 makes its drift vanish."""
        terms = sp.Add.make_args(self.rule(1))
        return sp.Add(*(term for term in terms if indices(term / self.rule(0))))

    def drift(self, payoffs: Diagram, pi: Diagram) -> Diagram:
        """Return φ."""
        template = over(_pi[j] * (x[i] - x[j]) * self.selective, i, j)
        return self.graphs(template, {_u: payoffs, _pi: pi})

    @property
    def is_relative(self) -> bool:
        """Whether e′_ij is 0 when all payoffs are equal, as where only ratios of the F_i matter."""
        return not self.graphs(self.rule(1), {_u: constant(ONE)}, (i, j))

    def degree(self) -> int:
        """Return the degree D that a graph without coincidences has."""
        derivative = self.graphs(self.rule(1), {_u: self.payoffs("A")}, (i, j))
        values = self.process.stand_ins
        live = (shape for shape, c in derivative.items() if to_sympy(c).xreplace(values) != 0)
        return max((len(shape.marks) for shape in live), default=0)


def game_symbols(process: RuleProcess) -> frozenset[sp.Symbol]:
    """Return the symbols that only the payoffs and the fecundity hold."""
    payoff = process.in_stand_ins.payoff  # `process.symbols` lacks stand-ins, and σ's R, S, T, P
    sites = {N, *all_indices(payoff), *(base.label for base in names(payoff))}
    return process.symbols.union(payoff.atoms(sp.Symbol) - sites) - process.structure


def payoff_of(process: RuleProcess, kind: str) -> sp.Expr:
    """Return the template of the payoff that drives "A", "B", or the difference "A-B"."""
    u = process.in_stand_ins.payoff
    mirrored = u.xreplace({v: 1 - v for v in u.atoms(sp.Indexed) if v.base == x})
    return {"A": u, "B": mirrored, "A-B": u - mirrored}[kind]


@dataclass(frozen=True)
class ReproductiveValues:
    """π_i as it is printed, the `multiple` of it that diagrams hold, and how to get back."""

    value: sp.Expr
    multiple: Diagram
    weight: Weight | None  # None if π_i is 1/N
    is_reversible: bool


class Proposition(Rates):
    """The parts of one proposition. Asking for a part defines the letters that it needs."""

    @cached_property
    def scale(self) -> Scalar:
        """A number by which the e°_ij are divided where only their ratios matter, such as 1/N."""
        single = len(self.neutral) == 1 and not self.process.synchronous
        return next(iter(self.neutral.values())) if single else ONE

    def _named(self, diagram: Diagram, letter: str) -> Callable[..., sp.Expr]:
        """Return a diagram as a function of its free sites, by a letter if it is long."""
        at = self.graphs.indices[:2]
        value = at_free_sites(self.graphs, diagram, *at)
        if value.is_Add or value.has(sp.Sum):
            value = self.graphs.abbreviated(value, letter)
        return lambda *sites: self.graphs.in_order(
            value.xreplace(dict(zip(at, sites, strict=False)))
        )

    @cached_property
    def chance(self) -> Callable[..., sp.Expr]:
        """e°_ij over the `scale`, as a function of the parent and the child."""
        return self._named(scaled(self.neutral, ONE / self.scale), "a")

    @cached_property
    def _deaths(self) -> Diagram:
        return self.graphs.placed(self.graphs.summed(self.neutral, [-1]), [-2, -1])

    @cached_property
    def deaths(self) -> Callable[..., sp.Expr]:
        """The chance that a site is replaced, over the `scale`."""
        return self._named(scaled(self._deaths, ONE / self.scale), "theta")

    @cached_property
    def pi(self) -> ReproductiveValues:
        """The solution of Eq. 12."""
        graphs, (a, b, *_) = self.graphs, self.graphs.indices
        pi = sp.IndexedBase(self.letters["pi"])
        for f in self._candidates():
            flow = graphs.times(self.neutral, graphs.placed(f, [-2]))
            if flow == graphs.placed(flow, [-2, -1]):
                held = at_free_sites(graphs, f, a)
                if held == 1:
                    return ReproductiveValues(
                        1 / graphs.size, constant(ONE / scalar(graphs.size)), None, True
                    )
                graphs.divisors.add(held)
                self.letters.define(pi[a], held / self.letters.over(held.xreplace({a: b}), b))
                return ReproductiveValues(pi[a], f, Weight(pi, held), True)
        gains = self.letters.over(self.chance(a, b) * pi[b], b)
        self.letters.define(pi[a], self.solved_for(sp.S.Zero, gains, [a]))
        self.letters.define(self.letters.over(pi[a], a), sp.S.One)
        multiple = graphs.function_of(pi[a], a)
        births = graphs.summed(graphs.times(self.neutral, graphs.placed(multiple, [-2])), [-2])
        graphs.identify(scaled(births, ONE / self.scale), self.deaths(a) * pi[a], pi)
        return ReproductiveValues(pi[a], multiple, Weight(pi, pi[a]), False)

    def _candidates(self) -> Iterator[Diagram]:
        """Yield g/h for each term of e°_ij that is g(i) h(j) times a function of both."""
        for shape in self.neutral:
            alone = (f for f in shape.factors if f.at in ((-1,), (-2,)))
            ratio = (
                f._replace(at=(-1,), power=f.power if f.at == (-1,) else -f.power) for f in alone
            )
            yield added([self.graphs.reduced(Shape(factors=tuple(ratio)), ONE)])

    def sums(self, diagram: Diagram, marks: Marks, weight: Weight | None) -> Scalar:
        """Return a diagram without free vertices, with something in place of its marks."""
        parts = in_sympy(self.graphs, diagram, marks, weight, self.game_symbols)
        return total(scalar(coefficient) * scalar(value) for coefficient, value in parts)

    def temperature(self) -> sp.Expr | None:
        """Return μ_i of Eq. 40 at δ = 0; None if it is uniform."""
        a = self.graphs.indices[0]
        if not self.deaths(a).has(sp.Indexed):
            return None
        everywhere = to_sympy(self._all_deaths / self.scale)
        return self.letters.define(
            sp.IndexedBase(self.letters["mu"])[a], self.deaths(a) / everywhere
        )

    @cached_property
    def _all_deaths(self) -> Scalar:
        return self.graphs.summed(self.neutral, [-1, -2])[Shape()]

    def temperature_shift(self, invader: str) -> Scalar:
        """Return Σ_i π_i dμ_i/dδ: among residents alone, selection moves where mutants appear."""
        graphs, residents = self.graphs, constant(ONE * (invader == "B"))
        payoffs = graphs(payoff_of(self.process, "A"), {**graphs.played_on, x: residents}, (i,))
        change = graphs(over(self.rule(1), i), {_u: payoffs}, (j,))
        overall = (
            graphs(over(self.rule(1), i, j), {_u: payoffs}).get(Shape(), ZERO) / self._all_deaths
        )
        moved = added([*change.items(), *scaled(self._deaths, -overall).items()])
        # A mark keeps the site from being summed into a letter.
        summand = graphs.times(graphs.times(moved, STATE), self.pi.multiple)
        shift = self.sums(graphs.summed(summand, [-1]), lambda _: sp.S.One, self.pi.weight)
        return shift / self._all_deaths

    def define_lineages(
        self, name: sp.IndexedBase, most: int, source: Source, *, single: sp.Expr | None
    ) -> None:
        """Define a function of up to `most` sites by the step of their lineages.

        `single` is its value where all the sites are one; None leaves that to the step too, and
        normalises by π.
        """
        for size in range(2, most + 1):
            at = self.graphs.indices[:size]
            if size > 2:
                cases = [
                    (name[tuple(v for v in at if v != b)], sp.Eq(a, b))
                    for a, b in combinations(at, 2)
                ]
            else:
                alone = self._recurrence(name, at[:1], source) if single is None else single
                cases = [(alone, sp.Eq(*at))]
            apart = self._recurrence(name, at, source)
            self.letters.define(name[tuple(at)], sp.Piecewise(*cases, (apart, True)))
            if size == 2 and single is None:
                self.letters.define(self.normalisation(name), sp.S.Zero)

    def normalisation(self, name: sp.IndexedBase) -> sp.Expr:
        """Return the left side of Eq. 35b."""
        a = self.graphs.indices[0]
        return self.letters.over(name[a, a] * (self.pi.value if self.pi.weight else 1), a)

    def _recurrence(self, name: sp.IndexedBase, at: Sequence[sp.Symbol], source: Source) -> sp.Expr:
        """Return the right side of Eq. 35a at distinct sites, solved for the left."""
        parents = self.graphs.indices[max(len(at), 2) :][: len(at)]
        if self.process.synchronous:
            factor, draw = self.draw
            term = sp.Mul(*map(draw, parents, at)) * entry(name, parents)
            return source(at) + factor ** len(at) * self.letters.over(term, *parents)
        parent = parents[0]
        moves = (
            self.chance(parent, a) * entry(name, [parent if b == a else b for b in at]) for a in at
        )
        steps = self.survival * self.letters.over(sp.Add(*moves), parent)
        return self.solved_for(source(at), steps, at)

    @property
    def survival(self) -> sp.Expr:
        """The chance that a lineage outlives a birth."""
        return sp.S.One

    def leaving(self, site: sp.Symbol) -> sp.Expr:
        """Return the chance that a lineage moves or ends, over the `scale`."""
        return self.deaths(site)

    def solved_for(self, source: sp.Expr, gains: sp.Expr, at: Sequence[sp.Symbol]) -> sp.Expr:
        """Return source and gains over the chance that a lineage leaves one of these sites."""
        leaving = sp.Add(*map(self.leaving, at))
        common = ONE if leaving.has(sp.Indexed) else ONE / scalar(leaving)
        source = _times(common / self.scale, source)
        if not leaving.has(sp.Indexed):
            return source + _times(common, gains)
        if len(at) == 1:
            self.graphs.divisors.add(leaving)
        return (source + gains) / leaving

    @cached_property
    def draw(self) -> tuple[sp.Expr, Callable[..., sp.Expr]]:
        """A number and a function, whose product is the chance that a lineage goes to a parent."""
        idle = added([(Shape(), ONE), *scaled(self._deaths, -ONE).items()])
        if not idle:
            return self.survival, self.chance
        moves = scaled(self.neutral, scalar(self.survival))
        stays = self.graphs.times(walk(0), idle)
        return sp.S.One, self._named(added([*moves.items(), *stays.items()]), "psi")

    def first_order(self, drift: Diagram, eta: sp.IndexedBase, singles_vanish: bool) -> Scalar:
        """Return −Σ_I φ_I η_I. Where several sums stand, those along walks get the name η₍ₙ₎."""
        kept = {shape: -c for shape, c in drift.items() if len(shape.marks) > singles_vanish}
        value = self.sums(kept, lambda at: entry(eta, at), self.pi.weight)
        terms = to_sympy(value).atoms(sp.Sum) - {self.normalisation(eta)}
        shorter = {self.normalisation(eta): sp.S.Zero}
        a, b, *_ = self.graphs.indices
        for steps in sorted({n for shape in kept for *_, n in shape.lines}) * (len(terms) > 1):
            along = self.letters.over(
                self.pi.value * self.graphs.step(steps, a, b) * eta[a, b], a, b
            )
            if along in terms:
                name = self.letters[f"{self.letters.role(eta.label)}_{steps}"]
                shorter[along] = self.letters.define(name, along)
        return scalar(to_sympy(value).xreplace(shorter))


def _times(number: Scalar, value: sp.Expr) -> sp.Expr:
    """Multiply, and cancel unless that would rearrange a formula in letters."""
    if value.has(sp.Indexed, Letter):
        return to_sympy(number, value)
    return to_sympy(number * scalar(value))


def entry(name: sp.IndexedBase, at: Sequence[sp.Symbol]) -> sp.Expr:
    """Return η at a set of sites. A single site is written twice, as in the paper's Section 8."""
    return name[(*at, *at) if len(at) == 1 else tuple(at)]
