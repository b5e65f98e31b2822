"""What N and d determine: the paper's corollary for regular graphs, for any rule and start."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache, cached_property
from typing import Any

import sympy as sp

from symfix.algebra import taylor
from symfix.algebra.exact import as_positive
from symfix.algebra.scalars import ONE, ZERO, Scalar, scalar, to_sympy, total
from symfix.algebra.tensor import Subset, nonzero
from symfix.answers.base import Answers, Derived, shared
from symfix.closed.ansatz import Ansatz, Form, Q, as_form, n_A, over, solved, steps_of
from symfix.closed.diagrams import (
    MORE_THAN_PAIRS,
    STATE,
    Diagram,
    Names,
    Walks,
    constant,
    scaled,
    undetermined,
    walk,
)
from symfix.closed.proposition import payoff_of
from symfix.errors import FixationAxiomError, ModelError, NoClosedFormError
from symfix.notation import _pi, _u, edge, i, j, w
from symfix.populations.regular import Regular
from symfix.populations.validity import Validity, at_least
from symfix.process.process import RuleProcess
from symfix.process.starts import Mutants, Placement, Start, as_start, mutants
from symfix.results.question import Meaning
from symfix.theory.drift import drift_template
from symfix.theory.fourier import rule_derivative

_LONGEST_ETA = 3  # one step more would need the clustering coefficient


class RegularAnswers(Answers):
    """Answers for every connected simple d-regular graph on N sites.

    Attributes
    ----------
    rate : Scalar
        a, the neutral chance per step that a given site is replaced by a random neighbour.
    ansatz : function
        ``ansatz("A")`` and ``ansatz("B")`` give the `Ansatz` for that invader's ρ_1, and
        ``ansatz("A-B")`` for their difference. `in_sympy` turns its scalars into SymPy.
    """

    process: RuleProcess[Regular]

    def __init__(self, process: RuleProcess) -> None:
        super().__init__(process)
        self.population = process.population
        self._size, self._d = scalar(self.population.size), scalar(self.population.d)
        game: Any = process.game
        self._check_group_size(game.most_neighbours)
        self.rate = self._neutral_rate()
        self._validity = self.population.validity.nonzero(
            [to_sympy(self.rate)], self.population.symbols
        )
        if process.synchronous and self.rate == 1:
            self._validity &= self._aperiodic()
        self.ansatz = cache(self._ansatz)

    def _check_group_size(self, listed: int | None) -> None:
        d = self.population.d
        if listed is not None and not (d.is_Integer and d <= listed):
            raise (ModelError if d.is_Integer else NoClosedFormError)(
                f"A site of {self.population} has {d} neighbours, but the group game lists payoffs "
                f"up to n = {listed} only. List them up to d, and give d as a number."
            )

    def _aperiodic(self) -> Validity:
        """Return the condition that lineages which all move at every step can meet."""
        size, d = self.population.size, self.population.d
        possible = at_least(d + sp.Mod(size, 2), 3)  # else it is an even cycle
        return possible & Validity(provisos=("the graph is not bipartite",))

    def returns(self, steps: int) -> Scalar:
        """Return p^(steps)_aa: no loop, d ways there and back, and C·d(d − 1) round a triangle."""
        if steps > 3:
            raise undetermined(f"it depends on the chance that a walk returns after {steps} steps")
        d = self._d
        return [ONE, ZERO, d, scalar(self._clustering) * d * (d - 1)][steps] / d**steps

    @cached_property
    def _clustering(self) -> sp.Symbol:
        name, taken = "C", {symbol.name for symbol in self.process.symbols}
        while name in taken:
            name += "'"
        return sp.Symbol(name)

    def _walks(self) -> Walks:
        return Walks(self.population.size, self.population.d, self.returns)

    def _rule(self, order: int) -> sp.Expr:
        return rule_derivative(self.process.rule.transmission, self.process.fecundity, order)

    def _neutral_rate(self) -> Scalar:
        neutral, rule = self._walks()(self._rule(0), {}, (i, j)), self.process.rule
        if neutral.keys() - {*walk(0), *walk(1)}:
            raise undetermined(f"at δ = 0 the rule {rule.name!r} does not pick a random neighbour")
        loop, rate = (neutral.get(shape, ZERO) for shape in (*walk(0), *walk(1)))
        if not rate:
            raise FixationAxiomError(
                f"The Fixation Axiom fails: at delta = 0 the rule {rule.name!r} replaces no site "
                "by another. Give e_ij a positive value between neighbours."
            )
        if not self.process.is_normalised:
            self._check_probabilities(loop, rate)
        return rate

    def _check_probabilities(self, loop: Scalar, rate: Scalar) -> None:
        synchronous, known = self.process.synchronous, self.population.validity
        idle = ONE - (loop + rate) * (ONE if synchronous else self._size)
        chances = map(to_sympy, (loop, rate, idle))
        wrong = any(as_positive(p).is_negative or known.is_positive(-p) for p in chances)
        if not idle:  # then selection must leave the sum alone, whatever the payoffs are
            change = over(self._rule(1), *((i,) if synchronous else (i, j)))
            wrong |= bool(self._walks()(change, {_u: STATE}, (j,)))
        if wrong:
            raise ModelError(
                f"On {self.population} the e_ij of the rule {self.process.rule.name!r} can be "
                "negative or sum to more than 1. Normalise them."
            )

    def _payoffs(self, walks: Walks, kind: str) -> Diagram:
        """Return u_i(x) for "A", u_i(1 − x) for "B", or their difference, of lower degree."""
        return walks(payoff_of(self.process, kind), self._played_on, (i,))

    @cached_property
    def _played_on(self) -> Names:
        """What w and edge mean in the payoff: on a complete graph 1 − δ_ab, or with loops 1."""
        second: Any = self.process.interaction
        if second is self.population:
            return {}
        no_loops = scaled(walk(0), -ONE * (not any(second.loops.values())))
        return dict.fromkeys([w, edge], constant(ONE) | no_loops)

    def payoffs(self, kind: str) -> Diagram:
        """Return the diagram of u_i for "A", "B" or "A-B"."""
        return self._payoffs(self._walks(), kind)

    def kernel(self) -> Form:
        """Return the drift when u_i = x_i."""
        return self._drift(self._walks(), STATE)

    def _drift(self, walks: Walks, payoffs: Diagram) -> Form:
        template = drift_template(self.process.rule.transmission, self.process.fecundity)
        return as_form(walks(over(template, i, j), {_u: payoffs, _pi: constant(ONE / self._size)}))

    def _ansatz(self, kind: str) -> Ansatz:
        walks = self._walks()
        return self._solved(self._drift(walks, self._payoffs(walks, kind)), walks)

    def _solved(self, drift: Form, walks: Walks) -> Ansatz:
        neutral = walks(self._rule(0), {}, (i, j))
        return solved(drift, neutral, walks, synchronous=self.process.synchronous)

    def _assumed(self, ansatz: Ansatz) -> Validity:
        """Return what the derivation of an ansatz took for granted."""
        known, shape = self._validity, {*self.population.symbols, self._clustering}
        # On a member 0/0 is 0, but in the formula such a divisor may have cancelled.
        divisors = (v for v in ansatz.divisors if v.free_symbols <= shape)
        return (known & self._equal_returns(ansatz.longest_return)).nonzero(divisors, shape)

    def _equal_returns(self, steps: int) -> Validity:
        if steps < 3:
            return Validity()
        C = self._clustering
        proviso = Validity(provisos=(f"every site has the clustering coefficient {C}",))
        return at_least(C, 0) & at_least(sp.S.One, C) & proviso

    def start(self, start: Any) -> Start:
        """Check a start. Every site is as likely to die, so "temperature" is uniform."""
        checked = as_start(start, self.population, self.process.parameter)
        if checked.is_temperature:
            return replace(checked, mixture=((sp.S.One, mutants(1)),))
        return checked

    def _chances(self, start: Start, order: int) -> Iterator[tuple[Scalar, Placement]]:
        for p, placement in start.mixture:
            yield (
                scalar(taylor.coefficient(p, self.process.parameter, order, "the start")),
                placement,
            )

    def mean(self, function: sp.Expr, start: Start, order: int = 0) -> Scalar:
        """Return a Taylor coefficient of the mean of n_A, n_A² or Q_n under a start."""
        return total(p * self._at(function, where) for p, where in self._chances(start, order) if p)

    def _at(self, function: sp.Expr, placement: Placement) -> Scalar:
        count = placement.counts[0][1] if isinstance(placement, Mutants) else len(placement)
        steps, k = steps_of(function), scalar(sp.S(count))
        if not steps:
            return k if function == n_A else k * k
        if not isinstance(placement, Mutants) and k != 1:
            return self._walks_within(placement, steps)
        home = self.returns(steps)  # else the walk ends at one of the N − 1 other sites
        return k * (home + (1 - home) * (k - 1) / (self._size - 1))

    def _walks_within(self, sites: Subset, steps: int) -> Scalar:
        raise NoClosedFormError(
            f"The members of {self.population} differ in how these {len(sites)} sites are joined, "
            f"and the answer depends on their {Q(steps)}. Use the start 'any', or sf.mutants(k)."
        )

    def _first_order(self, start: Start, kind: str) -> Derived:
        """Return ρ_0 and ρ_1. For "A-B" that ρ_1 is A's less B's, but for the start's own share."""
        ansatz = self.ansatz(kind)
        assumed = self._assumed(ansatz)
        validity = assumed & start.validity
        own = {self._clustering} & {v for r in assumed.relations for v in r.free_symbols}
        symbols = start.symbols | own
        self._check_names(own | ({n_A, *ansatz.solution} if start.is_any else set()), start)
        meanings = dict.fromkeys(own, Meaning("clustering"))
        if start.is_any:
            longest = max(map(steps_of, ansatz.solution), default=0)
            meanings |= {Q(n): Meaning("walks", n) for n in range(longest + 1)}
            orders = [{n_A: ONE / self._size}, ansatz.solution]
            return Derived(orders, validity, (start,), symbols, meanings)
        neutral, shift = (self.mean(n_A, start, order) / self._size for order in (0, 1))
        first = shift + ansatz.mean(lambda function: self.mean(function, start))
        return Derived(
            [{sp.S.One: neutral}, {sp.S.One: first}], validity, (start,), symbols, meanings
        )

    def _check_names(self, own: set[sp.Expr], start: Start) -> None:
        if taken := {v.name for v in self.process.symbols | start.symbols} & set(map(str, own)):
            raise ModelError(
                f"The answer needs a symbol {min(taken)}, and the model or the start has one of "
                "that name already. Give that one another name."
            )

    def _fixation(self, start: Start, order: int, invader: str) -> Derived:
        if order > 1:
            raise undetermined(f"at order {order}, {MORE_THAN_PAIRS}")
        return self._first_order(start, invader)

    def _advantage(self, A: Start, B: Start, order: int) -> Derived:
        if order > 1 or (A.is_any, A.mixture) != (B.is_any, B.mixture):
            return shared(self._fixation(A, order, "A"), self._fixation(B, order, "B"))
        # The first orders enter only by their difference, so give all of it to A.
        difference = self._first_order(A, "A-B")
        shift = {sp.S.One: self.mean(n_A, B, 1) / self._size}
        return shared(difference, replace(difference, orders=[difference.orders[0], shift]))

    def fixation(self, start: Any, order: int, invader: str) -> Derived:
        return self._fixation(self.start(start), order, invader)

    def advantage(self, start_A: Any, start_B: Any, order: int) -> Derived:
        return self._advantage(self.start(start_A), self.start(start_B), order)

    def reproductive_values(self) -> dict[Hashable, sp.Expr]:
        # The neutral e_ij is symmetric, so a uniform π balances each pair of sites.
        return {"site": to_sympy(ONE / self._size)}

    def eta(self, start: Any, symmetrised: bool) -> dict[Any, sp.Expr]:
        """Return {n: η_ab averaged over the ends of an n-step walk}, where that is determined."""
        checked, means = self.start(start), {}
        if checked.is_any:
            raise ModelError("η belongs to one start, so not to 'any'. Use sf.mutants(k).")
        for steps in range(_LONGEST_ETA + 1):
            # This is ξ̂ − ξ_a ξ_b along the walk, which does not change when the types swap.
            source = nonzero({n_A: ONE / self._size, Q(steps): -ONE / self._size} if steps else {})
            with suppress(NoClosedFormError):
                ansatz = self._solved(source, self._walks())
                value = ansatz.mean(lambda function: self.mean(function, checked))
                means[steps] = to_sympy(value * (2 if symmetrised else 1))
        return means

    def coalescence_time(self, nodes: Iterable[Any]) -> sp.Expr:
        listed = isinstance(nodes, Iterable) and not isinstance(nodes, str)
        sites = self.population.subset(nodes if listed else [nodes])
        if not sites:
            raise ModelError("A coalescence time needs at least one node.")
        return to_sympy(self._time(sites)) if len(sites) > 1 else sp.S.Zero

    def _time(self, sites: Subset) -> Scalar:
        raise undetermined(
            f"the time depends on where the {len(sites)} sites lie (N * eta()[n] is its mean over "
            "the two ends of an n-step walk)"
        )

    @cached_property
    def degree(self) -> int:
        walks = self._walks()
        derivative = walks(self._rule(1), {_u: self._payoffs(walks, "A")}, (i, j))
        marks = (len(shape.marks) for shape, c in derivative.items() if self.in_sympy(c) != 0)
        if (degree := max(marks, default=0)) > 2 and not self.population.d.is_Symbol:
            raise undetermined("so many neighbours of a site need not be distinct")
        return degree

    @cached_property
    def xi(self) -> Mapping[Any, sp.Symbol]:
        longest = 2
        with suppress(NoClosedFormError):
            longest = max([longest, *map(steps_of, self.ansatz("A").solution)])
        return {symbol.name: symbol for symbol in map(Q, range(longest + 1))}
