"""Answers from the main theorem, on a concrete population or a block family."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from copy import copy
from functools import cache, cached_property, partial
from typing import Any

import sympy as sp

from symfix.algebra.scalars import ZERO, Scalar, substitute, to_sympy
from symfix.algebra.tensor import Sites, Subset, Tensor
from symfix.answers.base import Answers, Derived, shared
from symfix.answers.members import regular_member
from symfix.answers.quotient import Quotient, quotient_of
from symfix.answers.sizes import AllSizes, Values
from symfix.errors import ModelError, NoClosedFormError
from symfix.linalg import advising_digits
from symfix.populations.blocks import Blocks
from symfix.populations.nesting import as_text
from symfix.populations.population import Weighted
from symfix.populations.validity import Validity
from symfix.process.process import AnyProcess
from symfix.process.starts import Start, as_start
from symfix.results.question import Meaning
from symfix.results.symbols import Labelled, site_symbols
from symfix.solvers.balls import exported
from symfix.solvers.digits import EXACT, Precision
from symfix.solvers.plan import Plan, fits_quotient
from symfix.theory import comparing, eta
from symfix.theory.abundance import Abundance
from symfix.theory.drift import Drift
from symfix.theory.expansion import WeakSelection, WeightedSum

# One of the theory's expansions, given the theory, the starts, the order and `weighted_sum=`.
Series = Callable[..., list[Scalar]]


class _OrbitCounts(dict[Any, sp.Symbol]):
    """For each orbit, a symbol for how many of its sets hold invaders only. Made when asked for."""

    def __init__(self, family: Blocks) -> None:
        self._family = family

    def __missing__(self, orbit: Any) -> sp.Symbol:
        key = self._family.key(self._family.subset([orbit] if isinstance(orbit, str) else orbit))
        return self.setdefault(key, Labelled(f"n_{as_text(key)}"))


class TheoremAnswers(Answers):
    """On a family, each answer is derived for large sizes and then tried on the small ones."""

    def __init__(self, process: AnyProcess) -> None:
        super().__init__(process)
        self.population: Weighted = process.population
        self._sizes = self._all_sizes(process)
        self._validity, self._member = process.validity, regular_member(process)
        # Making a plan checks the assumptions, which a member has been seen to meet.
        self._plan = cache(lambda: self._sizes.plan if self._sizes else Plan.of(process))
        if self._member is None:
            self._plan()
        self.quotient = cache(partial(quotient_of, process))
        self._precision: Precision | None = None

    def _all_sizes(self, process: Any) -> AllSizes | None:
        """Return what finds the sizes for which an answer holds, if the population is a family."""
        return AllSizes(process) if isinstance(self.population, Blocks) else None

    @property
    def plan(self) -> Plan:
        """The routes by which the lineage system is solved."""
        return self._plan()

    @property
    def theory(self) -> WeakSelection:
        """The expansions; on a family, for large sizes."""
        return self.plan.theory

    @property
    def _sites(self) -> Sites:
        """The sites, in one environment."""
        return self.theory.transmission.sites

    def _by_formula(
        self, ask: Callable[..., Derived], order: int, *starts: Start
    ) -> Derived | None:
        return self._member.answer(ask, *starts) if self._member and order == 1 else None

    def bounded(self, precision: Precision | None) -> Answers:
        if precision is None or self._sizes:
            return self
        view = copy(self)
        view._precision = precision
        return view

    def start(self, start: Any) -> Start:
        """Check a start against the population."""
        return as_start(start, self.population, self.process.parameter)

    def _ask(
        self, derive: Callable[[Plan], Values], order: int, *starts: Start
    ) -> tuple[Values, Validity]:
        validity = self._validity
        for start in starts:
            validity &= start.validity
        if self._sizes:
            return self._sizes.answer(derive, order, validity)
        return derive(self.plan), validity

    def _series(self, series: Series, order: int, *starts: Start) -> Derived:
        def on(plan: Plan, starts: Sequence[Start], precision: Precision | None) -> Values:
            def ask(theory: WeakSelection, weighted_sum: WeightedSum) -> list[Scalar]:
                return series(theory, *starts, order, weighted_sum=weighted_sum)

            values = (precision or EXACT).series(plan, order, ask, series is comparing.advantage)
            return {(k, ()): value for k, value in enumerate(values)}

        def derive(plan: Plan) -> Values:
            quotient: Quotient | None = self.quotient()
            if quotient and all(fits_quotient(quotient.family, start) for start in starts):
                # A payoff that is no polynomial has no form on a family, but has one on the graph.
                with suppress(NoClosedFormError):
                    return on(quotient.plan, [*map(quotient.restated, starts)], None)
            return on(plan, starts, self._precision)

        values, validity = self._ask(derive, order, *starts)
        symbols = frozenset().union(*(start.symbols for start in starts))
        return Derived([{sp.S.One: value} for value in values.values()], validity, starts, symbols)

    def fixation(self, start: Any, order: int, invader: str) -> Derived:
        checked = self.start(start)
        if derived := self._by_formula(lambda at, A: at.fixation(A, 1, invader), order, checked):
            return derived
        if checked.is_any:
            return self._from_any(checked, order, invader)
        return self._series(partial(WeakSelection.fixation, invader=invader), order, checked)

    @advising_digits(False)
    def _from_any(self, start: Start, order: int, invader: str) -> Derived:
        def derive(plan: Plan) -> Values:
            plan.admit(order, whole=True)
            return plan.theory.polynomials(order, invader)

        values, validity = self._ask(derive, order)
        orders: list[Any] = [{} for _ in range(order + 1)]
        for (k, I), value in values.items():
            orders[k][self._monomial(I)] = value
        meanings = self._meanings(order)
        if taken := {v.name for v in meanings} & {v.name for v in self.process.symbols}:
            raise ModelError(
                f"The answer needs a symbol {min(taken)}, and the model has one of that name "
                "already. Give that one another name."
            )
        return Derived(orders, validity, (start,), meanings=meanings)

    def _meanings(self, order: int) -> dict[sp.Symbol, Meaning]:
        if not self._sizes:
            return {symbol: Meaning("site", node) for node, symbol in self.xi.items()}
        sizes = range(1, order * self.plan.payoff_degree + 2)
        keys = (self.population.key(I) for size in sizes for I in self._sites.subsets(size))
        return {self.xi[key]: Meaning("orbit", key) for key in keys}

    def _monomial(self, I: Subset) -> sp.Expr:
        if self._sizes:
            return self.xi[self.population.key(I)]
        return sp.Mul(*(self.xi[self.population.label(site)] for site in I))

    @cached_property
    def xi(self) -> Mapping[Any, sp.Symbol]:
        if isinstance(self.population, Blocks):
            return _OrbitCounts(self.population)
        nodes = [self.population.label(*I) for I in self.population.sites.subsets(1)]
        return dict(zip(nodes, site_symbols("xi", nodes), strict=True))

    def advantage(self, start_A: Any, start_B: Any, order: int) -> Derived:
        A, B = self.start(start_A), self.start(start_B)
        if derived := self._by_formula(lambda at, *both: at.advantage(*both, 1), order, A, B):
            return derived
        if not (A.is_any or B.is_any):
            return self._series(comparing.advantage, order, A, B)
        return shared(self.fixation(start_A, order, "A"), self.fixation(start_B, order, "B"))

    def abundance(self, order: int) -> Derived:
        return self._series(Abundance.abundance, order)

    def identity(self, size: int) -> dict[Any, Scalar]:
        ask: Any = partial(Abundance.identity, size=size)
        values = (self._precision or EXACT).neutral(self.plan, size, ask)
        return {self.population.key(I): self.in_users_symbols(values[I]) for I in values}

    def reproductive_values(self) -> dict[Hashable, sp.Expr]:
        pi, count = self.theory.lineages.merged(self.theory.pi.values, False), self._sites.count
        return {
            self.population.label(*I): to_sympy(self.in_users_symbols(pi[I] / count(I))) for I in pi
        }

    def pi_by_environment(self) -> list[dict[Hashable, sp.Expr]]:
        if not (law := getattr(self.process, "law", ())):
            return super().pi_by_environment()
        layers: list[dict[Hashable, sp.Expr]] = [{} for _ in law]
        for ((layer, site),), value in self.theory.pi.values.items():
            share = to_sympy(self.in_users_symbols(value / self._sites.count((site,))))
            layers[layer][self.population.label(site)] = share / law[layer]
        return layers

    def _eta(self, start: Start, largest: int) -> dict[Subset, Scalar]:
        lineages = self.theory.lineages
        [mu] = lineages.moments(start, 0, "A")
        values = (self._precision or EXACT).neutral(
            self.plan, largest, lambda theory: eta.eta(theory.solver, theory.pi, mu, largest)
        )
        return lineages.merged(values, mean=True)

    def eta(self, start: Any, symmetrised: bool) -> dict[Any, sp.Expr]:
        checked = self.start(start)
        if checked.is_any:
            raise ModelError("η belongs to one start, so not to 'any'. Name the mutants' sites.")
        (self._precision or EXACT).admit_whole(self.plan, self.plan.payoff_degree + 1)
        values = self._eta(checked, self.degree + 1)
        if symmetrised:  # a single site's is 0, which bounds alone could not prove
            values = eta.symmetrised(self._sites, values) | {I: ZERO for I in values if len(I) == 1}
        return {self.population.key(I): exported(self.in_users_symbols(values[I])) for I in values}

    def coalescence_time(self, nodes: Iterable[Any]) -> sp.Expr:
        listed = isinstance(nodes, Iterable) and not self.population.has(nodes)
        I = self.population.subset(nodes if listed and not isinstance(nodes, str) else [nodes])
        if not I:
            raise ModelError("A coalescence time needs at least one node.")
        theory, weighted_sum = self.theory, (self._precision or EXACT).weighted_sum
        [mu] = theory.lineages.moments(self.start("uniform"), 0, "A")
        phi = Drift.of(theory.pi.x_hat - theory.lineages.monomial(I))  # Eq. 36
        time = theory.sites.size * theory.sojourn(phi, mu, partial(weighted_sum, self.plan))
        return to_sympy(self.in_users_symbols(time))

    def in_users_symbols(self, value: Scalar) -> Scalar:
        """Return one of the theory's values with the user's own sizes, benefit and cost."""
        return substitute(
            self._sizes.restated(value) if self._sizes else value, self.process.stand_ins
        )

    @property
    def _derivatives(self) -> list[Tensor]:
        self.plan.admit_payoffs()
        return [scheme.transmission.coefficient(1) for scheme in self.theory.lineages.schemes]

    @cached_property
    def degree(self) -> int:
        derivative = [entry for e in self._derivatives for entry in e.entries().items()]
        by_size = sorted(derivative, key=lambda entry: -len(entry[0][1]))
        return next((len(I) for (_, I), value in by_size if self.in_users_symbols(value)), 0)

    @cached_property
    def _fourier(self) -> dict[Any, dict[Subset, Scalar]]:
        return self._derivatives[0].by_indices()

    def fourier(self, parent: int, child: int) -> dict[Any, sp.Expr]:
        """Return the c_I^ij that are not zero, on a concrete population."""
        terms = sorted(
            self._fourier.get((parent, child), {}).items(), key=lambda t: (len(t[0]), t[0])
        )
        return {self.population.key(I): c for I, value in terms if (c := self.in_sympy(value)) != 0}
