"""Answers for every weighted graph at once: sums over π, walks and η, with their definitions."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import sympy as sp

from symfix.algebra import taylor
from symfix.algebra.scalars import (
    ONE,
    ZERO,
    Scalar,
    collect,
    scalar,
    substitute,
    to_sympy,
    total,
)
from symfix.answers.base import Answers, Derived
from symfix.closed.diagrams import Diagram, scaled
from symfix.closed.letters import Letters
from symfix.closed.mutation import MutatingProposition
from symfix.closed.proposition import Proposition, Rates, Source, game_symbols
from symfix.closed.weighted import WeightedGraphs
from symfix.errors import NoClosedFormError
from symfix.notation import delta, w
from symfix.populations.validity import Validity
from symfix.populations.weighted import Arbitrary
from symfix.process.mutation import symbols_of
from symfix.process.process import RuleProcess
from symfix.process.starts import Mutants, Start, as_start
from symfix.results.expansion import Expansion
from symfix.results.specialising import needed
from symfix.results.statement import ODD_CYCLE, Condition, Letter, Statement, w_tilde
from symfix.results.text import text
from symfix.templates import walk as templates
from symfix.theory.comparing import share


@dataclass(frozen=True)
class Stated(Derived):
    """Taylor coefficients in letters, with what those mean."""

    statement: Statement | None = None


@dataclass(frozen=True)
class Working:
    """The steps to one first order, which a derivation shows."""

    proposition: Proposition
    neutral: Scalar
    shifts: Mapping[str, Scalar]  # Σ_i π_i dμ_i/dδ, for each invader
    drift: Diagram
    source: sp.Expr  # the first term of Eq. 35a for a pair
    singles_vanish: bool
    is_symmetrised: bool
    sojourn: Scalar  # −Σ_I φ_I η_I
    xi: sp.IndexedBase | None


class WeightedAnswers(Answers):
    """What the families of all weighted graphs and of the transitive ones have in common."""

    process: RuleProcess[Arbitrary]
    _spoken_for: frozenset[sp.Symbol] = frozenset()

    def __init__(self, process: RuleProcess) -> None:
        super().__init__(process)
        self.population = process.population
        self.has_second_graph = process.interaction is not process.population
        if (most := getattr(process.game, "most_neighbours", None)) is not None:
            raise NoClosedFormError(
                f"A site of {self.population} may have any number of neighbours, but the group "
                f"game lists payoffs up to n = {most} only. Write the payoff as an sf.Game."
            )

    def apart_from(self, symbols: frozenset[sp.Symbol]) -> Answers:
        """Return a view whose letters also keep clear of these symbols' names."""
        view = copy(self)
        view._spoken_for = symbols
        return view

    def letters(self, *symbols: sp.Symbol) -> Letters:
        """Return letters that keep clear of the model's names, and of these."""
        fields = (base.label for base in self.process.ranks)
        taken = {*self.process.symbols, *game_symbols(self.process), *symbols, *fields}
        return Letters(self.population.size, {symbol.name for symbol in taken | self._spoken_for})

    def start(self, start: Any) -> Start:
        """Check a start."""
        return as_start(start, self.population, self.process.parameter)

    def _check_order(self, order: int) -> None:
        if order > 1:
            raise NoClosedFormError(
                f"On {self.population} only the first order is derived. For order {order}, build "
                "a model of one graph or of a block family."
            )

    def _shared_start(self, start_A: Any, start_B: Any) -> Start:
        A, B = self.start(start_A), self.start(start_B)
        if (A.is_any, A.is_temperature, A.mixture) != (B.is_any, B.is_temperature, B.mixture):
            raise NoClosedFormError(
                f"On {self.population} the advantage is derived where both types start alike. "
                "Compare fixation(start) with fixation(start_B, invader='B')."
            )
        return A

    def moment(self, start: Start, size: int, order: int = 0) -> Scalar:
        """Return a Taylor coefficient of the chance that so many given sites all hold mutants."""
        terms, N = [], scalar(self.population.size)
        for p, placement in start.mixture:
            assert isinstance(placement, Mutants)
            term = scalar(taylor.coefficient(p, self.process.parameter, order, "the start"))
            for n in range(size):
                term *= (scalar(placement.counts[0][1]) - n) / (N - n) if term and N - n else ZERO
            terms.append(term)
        return total(terms)

    def stated(
        self,
        rates: Rates,
        orders: Sequence[Scalar],
        starts: tuple[Start, ...],
        xi: sp.IndexedBase | None = None,
    ) -> Stated:
        """Return coefficients with the definitions and the conditions that they rest on."""
        formulas, graphs = [*map(to_sympy, orders)], rates.graphs
        conditions = [*self._conditions(graphs)]
        evident = [c for c in conditions if not c.is_zero and graphs.is_positive(c.value)]
        if graphs.is_transitive:  # `on` checks that the graphs have edges
            conditions = [c for c in conditions if c not in evident]
        definitions = needed(rates.letters.definitions, [*formulas, *(c.value for c in conditions)])
        provisos = [c.words for c in conditions if not c.is_zero and c not in evident]
        provisos += ["the e_ij are probabilities"] * (not self.process.is_normalised)
        provisos += [ODD_CYCLE] * rates.needs_odd_cycle
        known = self.process.validity & Validity(provisos=tuple(dict.fromkeys(provisos)))
        for start in starts:
            known &= start.validity
        defined = {left for left, _ in definitions if not left.has(sp.Indexed)}
        statement = Statement(
            self.population.size,
            definitions,
            tuple(conditions),
            tuple(self.process.ranks.items()),
            xi,
            self.has_second_graph,
            graphs.is_transitive,
            rates.needs_odd_cycle,
        )
        symbols = frozenset(defined).union(*(start.symbols for start in starts))
        return Stated([{sp.S.One: v} for v in orders], known, starts, symbols, {}, statement)

    def _conditions(self, graphs: WeightedGraphs) -> Iterator[Condition]:
        a, b, *_ = graphs.indices
        for weights, family, words in (
            (w, self.population, "the graph"),
            (w_tilde, self.has_second_graph and self.process.interaction, "the second graph"),
        ):
            if family and not family.directed:
                yield Condition(weights[a, b] - weights[b, a], True, f"{words} is undirected")
        own = {left for left, _ in graphs.letters.definitions}
        for divisor in sp.ordered(graphs.divisor_factors()):
            if divisor.has(sp.Indexed) or not own.isdisjoint(divisor.free_symbols):
                where = " at any site" * bool(templates.indices(divisor))
                yield Condition(divisor, False, f"{text(divisor)} is not 0{where}")

    def expansion(self, derived: Derived, quantity: str, **options: Any) -> Expansion:
        assert isinstance(derived, Stated)
        result = super().expansion(derived, quantity, **options)
        context = result._context
        assert context.question is not None
        question = replace(context.question, statement=derived.statement)
        return replace(result, _context=replace(context, question=question))

    def coalescence_time(self, nodes: Iterable[Any]) -> sp.Expr:
        raise NoClosedFormError(
            f"The sites of {self.population} have no names. A coalescence time is N times η from "
            "the uniform start, and eta() on arbitrary(N) gives the recurrence of that."
        )


class ArbitraryAnswers(WeightedAnswers):
    """Answers for every weighted graph on which the process fixes."""

    def __init__(self, process: RuleProcess) -> None:
        super().__init__(process)
        self.proposition()  # refuses a rule that replaces nobody

    def proposition(self, *symbols: sp.Symbol) -> Any:
        """Return a fresh proposition, so that its letters do not depend on earlier questions."""
        second = self.process.interaction.directed if self.has_second_graph else None
        letters = self.letters(*symbols)
        graphs = WeightedGraphs(letters, directed=self.population.directed, second=second)
        return (MutatingProposition if self.process.mutation else Proposition)(self.process, graphs)

    def in_sympy(self, value: Scalar, more: Iterable[sp.Symbol] = ()) -> sp.Expr:
        """Return a scalar with each sum once, and those together that share their payoffs."""
        value, game = substitute(value, self.process.stand_ins), game_symbols(self.process)
        groups: dict[sp.Expr, Scalar] = defaultdict(lambda: ZERO)
        for key, part in collect(value, lambda atom: atom.has(Letter, sp.Indexed)).items():
            factors = sp.Mul.make_args(to_sympy(part, key))
            payoffs = sp.Mul(*(v for v in factors if v.free_symbols & game and not v.has(Letter)))
            groups[payoffs] += scalar(key) * part / scalar(payoffs)
        return sp.Add(*(self._signed(to_sympy(rest, key)) for key, rest in groups.items()))

    def _signed(self, product: sp.Expr) -> sp.Expr:
        """Write 1 − u for u − 1, and let a difference of sums take up a minus sign."""
        number, factors = product.as_coeff_mul()
        turned = []
        rates = symbols_of(self.process.mutation)
        for factor in sorted(factors, key=lambda v: v.has(Letter)):
            if factor.has(Letter):
                mixed = factor.is_Add and any(v.could_extract_minus_sign() for v in factor.args)
                turn = mixed and number < 0
            else:
                turn = factor.is_Add and factor.xreplace(dict.fromkeys(rates, sp.S.Zero)) == -1
            turned.append(-factor if turn else factor)
            number = -number if turn else number
        return sp.Mul(number, *turned)

    def working(self, start: Start, kind: str) -> Working:
        """Derive the first order for the invader "A" or "B", or their difference "A-B"."""
        theory = self.proposition(*start.symbols)
        drift = theory.drift(theory.payoffs(kind), theory.pi.multiple)
        most = max([2, *(len(shape.marks) for shape in drift)])
        neutral, source, xi = self._source(theory, start)
        singles_vanish = source(theory.graphs.indices[:1]) == 0
        # A drift that the exchange of types leaves alone needs only η̃ (Sections 6 and 7).
        # Under constant fecundity it is such a drift only if the rule compares fecundities.
        mirrored = kind == "A-B" or (self.process.parameter != delta and theory.is_relative)
        symmetrised = mirrored and most == 2 and not singles_vanish
        eta = self._define_eta(theory, source, most, symmetrised)
        half = scaled(drift, ONE / 2) if symmetrised else drift
        sojourn = theory.first_order(half, eta, singles_vanish or symmetrised)
        shifts = {
            invader: theory.temperature_shift(invader)
            if start.is_temperature
            else self.moment(start, 1, 1)
            for invader in kind.split("-")
        }
        pair = source(theory.graphs.indices[:2])
        return Working(
            theory, neutral, shifts, drift, pair, singles_vanish, symmetrised, sojourn, xi
        )

    def _source(
        self, theory: Proposition, start: Start
    ) -> tuple[Scalar, Source, sp.IndexedBase | None]:
        """Return E°[ξ̂], the first term E°[ξ̂ − ξ_I] of Eq. 35a, and ξ if it is left open."""
        letters, a = theory.letters, theory.graphs.indices[0]
        if start.is_any:
            xi = sp.IndexedBase(letters["xi"])
            mean = letters.define(letters["xi_hat"], letters.over(theory.pi.value * xi[a], a))
            return scalar(mean), lambda at: mean - sp.Mul(*(xi[v] for v in at)), xi
        if start.is_temperature and (mu := theory.temperature()) is not None:
            mean = 1 / self.population.size
            if theory.pi.weight is not None:
                mean = letters.define(letters["xi_hat"], letters.over(theory.pi.value * mu, a))
            return scalar(mean), lambda at: mean - (mu.base[at[0]] if len(at) == 1 else 0), None
        drawn = self.start("uniform") if start.is_temperature else start
        share = self.moment(drawn, 1)
        return share, lambda at: to_sympy(share - self.moment(drawn, len(at))), None

    def _define_eta(
        self, theory: Proposition, source: Source, most: int, symmetrised: bool
    ) -> sp.IndexedBase:
        def either(at: Sequence[sp.Symbol]) -> sp.Expr:
            return sp.expand(2 * source(at) - source(at[:1]) - source(at[1:]))

        eta = sp.IndexedBase(theory.letters["eta_tilde" if symmetrised else "eta"])
        vanish = symmetrised or source(theory.graphs.indices[:1]) == 0
        single = sp.S.Zero if vanish else None
        theory.define_lineages(eta, most, either if symmetrised else source, single=single)
        return eta

    def fixation(self, start: Any, order: int, invader: str) -> Derived:
        self._check_order(order)
        steps = self.working(checked := self.start(start), invader)
        orders = steps.neutral, steps.shifts[invader] + steps.sojourn
        return self.stated(steps.proposition, orders, (checked,), steps.xi)

    def advantage(self, start_A: Any, start_B: Any, order: int) -> Derived:
        self._check_order(order)
        steps = self.working(start := self._shared_start(start_A, start_B), "A-B")
        # The first orders enter only by their difference, so give all of it to A.
        A, B = steps.shifts["A"] + steps.sojourn, steps.shifts["B"]
        orders = share([steps.neutral, A], [steps.neutral, B])
        return self.stated(steps.proposition, orders, (start, start), steps.xi)

    def abundance(self, order: int) -> Derived:
        self._check_order(order)
        theory = self.proposition()
        first = theory.neutral_mean(theory.flow(theory.payoffs("A")))
        return self.stated(theory, [scalar(theory.mutation.bias[0]), first], ())

    def identity(self, size: int) -> dict[Any, Scalar]:
        """Return the recurrence of identity by descent and all that it rests on, by left side."""
        theory = self.proposition()
        equations = self._resting_on(theory, theory.identity(size), max(size, 2))
        return {left: scalar(right) for left, right in equations.items()}

    def _resting_on(self, theory: Proposition, name: sp.IndexedBase, size: int) -> dict[Any, Any]:
        return dict(needed(theory.letters.definitions, [name[tuple(theory.graphs.indices[:size])]]))

    def reproductive_values(self) -> dict[Hashable, sp.Expr]:
        """Return {π_i: its value}; unless π has a closed form, that is Eq. 12 solved for π_i."""
        theory = self.proposition()
        value, a = theory.pi.value, theory.graphs.indices[0]
        known = dict(theory.letters.definitions)
        return {sp.IndexedBase(theory.letters["pi"])[a]: known.get(value, value)}

    def eta(self, start: Any, symmetrised: bool) -> dict[Any, sp.Expr]:
        """Return η's recurrence and all that it rests on, as {left side: right side}."""
        checked = self.start(start)
        theory = self.proposition(*checked.symbols)
        most = 2 if symmetrised else max(2, self.degree + 1)
        if symmetrised and self.degree > 1:
            raise NoClosedFormError(f"On {self.population}, η̃ is stated for additive games only.")
        eta = self._define_eta(theory, self._source(theory, checked)[1], most, symmetrised)
        return self._resting_on(theory, eta, most)

    @cached_property
    def degree(self) -> int:
        return self.proposition().degree()

    @cached_property
    def xi(self) -> Mapping[Any, sp.Symbol]:
        return {"xi": sp.IndexedBase(self.letters()["xi"])}
