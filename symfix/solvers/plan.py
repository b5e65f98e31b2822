"""The planner: the one place that chooses a route for the theorem's work, or refuses it.

A `Plan` is the `Solver` that the theory is handed. It decides from sizes alone, by the table in
`symfix.costs`, and before the work starts:

==========================================  =====================================================
system                                      route
==========================================  =====================================================
few sets, a family, or symbols in it        `levels`, each by elimination
many sets, rational                         `lifted`; transposed if the start is at one site
proven digits, from many sets               `matrix_free`; π and lower orders in `balls`
a graph with few classes of twins           the same questions on its block family (`quotient`)
a survey's small graph                      `small_graphs`
==========================================  =====================================================
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property, partial
from itertools import chain
from math import comb
from typing import Any
from weakref import WeakKeyDictionary

from symfix import linalg
from symfix.algebra.scalars import ONE, ZERO, Scalar, are_rational, scalar, total
from symfix.algebra.tensor import Tensor
from symfix.costs import check_on_family, costs, limits
from symfix.errors import TooLargeError
from symfix.populations.blocks import Blocks
from symfix.populations.graph import Graph
from symfix.populations.orbits import Place
from symfix.populations.twins import as_blocks
from symfix.process.games import BuiltInGame
from symfix.process.process import AnyProcess, RuleProcess
from symfix.process.starts import Mutants, Start
from symfix.solvers import matrix_free, refusals
from symfix.solvers.balls import NeedsExact, are_numbers
from symfix.solvers.bounded import Bounded
from symfix.solvers.levels import Levels
from symfix.solvers.lifted import Bounds, Lifted
from symfix.solvers.stationary import by_detailed_balance, by_solving
from symfix.solvers.vectors import start_of
from symfix.solvers.walk import Walk, walk_of
from symfix.templates.walk import degree_bound
from symfix.theory.abundance import Abundance
from symfix.theory.assumptions import check_assumptions
from symfix.theory.drift import Drift
from symfix.theory.eta import EtaSource
from symfix.theory.expansion import WeakSelection
from symfix.theory.fourier import RuleTransmission
from symfix.theory.lineages import BySet, Lineages, Source
from symfix.theory.switching import lineages_of


class Plan:
    """The routes for one lineage system, and the `theory` that uses them."""

    def __init__(self, lineages: Lineages) -> None:
        self._lineages, self._sites = lineages, lineages.sites
        self._transmissions = [scheme.transmission for scheme in lineages.schemes]
        self.largest = 1  # the largest set that any answer has needed
        self._symbolic_up_to = 1  # the largest set whose symbolic system is known to be in reach
        self._sums: WeakKeyDictionary[Drift, dict[Source, Scalar]] = WeakKeyDictionary()
        self._sites_asked: WeakKeyDictionary[Drift, set[Source]] = WeakKeyDictionary()
        self._solutions: dict[tuple[Source, int], BySet] = {}
        self._bounded: Bounded | None = None
        self.theory = (Abundance if lineages.process.mutation else WeakSelection)(lineages, self)

    @classmethod
    def of(cls, process: AnyProcess) -> "Plan":
        """Return the plan for a process, which must meet the paper's assumptions."""
        plan = cls(lineages := lineages_of(process))
        if not process.is_normalised:  # checking that takes the payoffs
            plan.admit_payoffs()
        check_assumptions(lineages)
        return plan

    @property
    def payoff_degree(self) -> int:
        """By how much each order of selection can raise the size of the sets."""
        self.admit_payoffs()
        return max(transmission.payoff_degree for transmission in self._transmissions)

    @property
    def _symbols(self) -> int:
        return max(1, *(transmission.symbols for transmission in self._transmissions))

    @property
    def _pi(self) -> BySet:
        return {} if self._lineages.process.mutation else self.theory.pi.values

    # The routes.

    @cached_property
    def _levels(self) -> Levels:
        root = next((I for I, value in self._pi.items() if value), None)
        return Levels(self._lineages, root, solve_rows)

    @cached_property
    def _walk(self) -> Walk:
        return walk_of(self._lineages, self._balance)

    @cached_property
    def _balance(self) -> BySet | None:
        return by_detailed_balance(self._lineages.walk)

    @cached_property
    def _lifted(self) -> Lifted:
        return Lifted(self._lineages, self._walk)

    def _lifts(self, largest: int) -> bool:
        """Tell whether the system is rational, and past the small ones."""
        if not self._sites.concrete:
            return False
        N, layers = int(self._sites.size), len(self._transmissions)
        is_large = layers * comb(N, min(largest, N // 2)) > costs.dense_unknowns
        return is_large and self._lineages.is_rational

    def _by_levels(self, largest: int) -> Levels:
        refusals.check_sets(self._sites, largest)
        self._admit_symbols(largest)
        self.largest = max(self.largest, largest)
        return self._levels

    def _expanded(self, phi: Drift) -> int:
        """Return φ's degree once it is expanded, unless even expanding it would be in vain."""
        refusals.check_sets(self._sites, phi.degree)
        return phi.polynomial.degree

    def _by_lifting(self, phi: Drift, exact: bool) -> Lifted:
        if phi.kernel and phi.payoffs:
            refusals.check_sets(self._sites, largest := min(phi.degree, self._walk.N))
            if exact:
                refusals.check_exact(self._sites, self._walk, largest)
        return self._lifted

    # What the theory asks of a `Solver`.

    def stationary(self) -> BySet:
        steps = self._lineages.walk
        with linalg.advising_digits(len(self._transmissions) > 1):
            values = self._balance or by_solving(steps, solve_rows)
        linalg.check_total(values.values())
        scale = ONE / total(values.values())
        return {I: values[I] * scale for I in steps}

    def solve(self, source: Source, largest: int) -> BySet:
        if not (self._lifts(largest) and _is_rational(source)):
            return self._by_levels(largest).solve(source, largest)
        if (source, largest) not in self._solutions:
            refusals.check_exact(self._sites, self._walk, min(largest, self._walk.N))
            self._solutions[source, largest] = self._lifted.solve(source, largest)
        return self._solutions[source, largest]

    def adjoint(self, phi: Drift) -> Tensor:
        if self._lifts(phi.degree):
            return self._by_lifting(phi, exact=True).adjoint(phi)
        return self._by_levels(self._expanded(phi)).adjoint(phi)

    def weighted_sum(self, phi: Drift, source: Source) -> Scalar:
        if not (self._lifts(phi.degree) and (self._walk.determines or _is_rational(source))):
            return self._by_levels(self._expanded(phi)).weighted_sum(phi, source)
        known = self._sums.setdefault(phi, {})
        if source not in known:
            known[source] = self._lifted_sum(phi, source, is_first=not known)
        return known[source]

    def _lifted_sum(self, phi: Drift, source: Source, is_first: bool) -> Scalar:
        """Solve the system or its transpose, whichever promises less work."""
        lifted = self._by_lifting(phi, exact=True)
        if not (solves := len(lifted.functionals(phi).parts)):
            return ZERO
        # Whoever asks about one site is likely to ask about the others.
        serves_all_sites = self._is_one_site(source) and (solves <= 2 or not is_first)
        if not (self._walk.determines and (start := start_of(source))):
            return lifted.weighted_sum(phi, source)
        if _is_rational(source) and not serves_all_sites:
            try:
                return lifted.weighted_sum(phi, source)
            except TooLargeError:
                if not start.sets:  # else the start may break a symmetry that φ keeps
                    raise
        return lifted.sum_of_visits(phi, source)

    def _is_one_site(self, source: Source) -> bool:
        start = start_of(source) if self._walk.determines else None
        return start is not None and not start.draws and [len(I) for I, _ in start.sets] == [1]

    # Proven digits.

    def is_implicit(self, largest: int) -> bool:
        """Tell whether digits for sets of that size come fastest with no equation written down.

        Past `limits.sites`, pairs that move in turn are refused, and other sets must be written.
        """
        if not self._lifts(largest):
            return False
        if (N := int(self._sites.size)) >= costs.matrix_free_sites and limits.sites < N:
            if largest == 2 and not self._lineages.process.synchronous:
                refusals.check_population(N)
            return False
        walkers = self._walk.walkers
        return bool(walkers and walkers.unknowns(largest) >= comb(costs.matrix_free_sites + 1, 2))

    def takes_balls(self, order: int) -> bool:
        """Tell whether it spares work to have π and the lower orders only bounded."""
        is_plain = len(self._transmissions) == 1 and not self._lineages.process.mutation
        return not (order == 1 and is_plain) and self.is_implicit(order * self.payoff_degree + 1)

    def bounded_theory(self, bits: int, order: int = 0) -> WeakSelection:
        """Return the theory whose solver gives balls, for about so many bits at that order."""
        bits += costs.bits_per_order * order
        if self._bounded is None or self._bounded.bits < bits:
            self._bounded = Bounded(self.theory, self._walk, self._lifted, bits)
        return self._bounded.theory

    def can_bound(self, phi: Drift, source: Source) -> bool:
        """Tell whether bounds on the weighted sum cost less than its exact value."""
        return (
            are_numbers(_values(phi))
            and _is_rational(source, are_numbers)
            and self._lifts(phi.degree)
        )

    def bound(self, phi: Drift, source: Source, bits: int) -> Bounds:
        """Return rational bounds on Σ_I φ_I y_I for each of φ's tags, good to about `bits` bits.

        Raises `NeedsExact` if φ or the source holds balls, and the one route for those fails.
        """
        largest, implicitly = phi.degree, partial(matrix_free.bound, self._walk, phi, source, bits)
        if not (are_rational(_values(phi)) and _is_rational(source)):
            with suppress(linalg.Stalled):
                return implicitly()
            raise NeedsExact
        if self._is_one_site(source):
            asked = self._sites_asked.setdefault(phi, set())
            asked.add(source)
            # The transposed solve serves all sites, but its equations cost more as N grows.
            if len(asked) > 2 + self._walk.N // 100:
                with suppress(TooLargeError):
                    refusals.check_room(self._sites, self._walk, 2)
                    return self._by_lifting(phi, exact=False).bound_by_visits(phi, source, bits)

        def written() -> Bounds:
            return self._by_lifting(phi, exact=False).bound(phi, source, bits)

        if not self.is_implicit(largest):
            return written()
        assert self._walk.walkers is not None
        if bits > costs.matrix_free_bits and not linalg.Cleared.of(self._walk.walkers, largest):
            with suppress(TooLargeError):
                return written()
        try:
            return implicitly()
        except linalg.Stalled:
            refusal = TooLargeError(
                f"The system of {self._unknowns(largest):,} unknowns is too ill-conditioned for "
                "floating point, on which proven digits rely, and too large without it. Use "
                "weights of more similar size, or raise sf.limits.seconds and sf.limits.sets."
            )
        except TooLargeError as error:
            refusal = error
        with suppress(TooLargeError):  # the equations may lump
            return written()
        raise refusal

    def _unknowns(self, largest: int) -> int:
        assert self._walk.walkers is not None
        return self._walk.walkers.unknowns(largest)

    # Refusing a whole question before any of it is solved.

    def admit(
        self,
        order: int,
        *,
        bits: int | None = None,
        in_balls: bool = False,
        symmetrised: bool = False,
        whole: bool = False,
    ) -> None:
        """Refuse an expansion that is out of reach.

        With `bits` the last order is only bounded, and `in_balls` so are the others. If it is
        `symmetrised`, a highest degree that is odd cancels. The `whole` polynomial costs more than
        its mean.
        """
        admit = partial(self._admit, order, symmetrised, whole)
        try:
            admit(bits, in_balls)
        except TooLargeError:
            if linalg.digits_help():  # the advice is kept only if it would be admitted
                with linalg.advising_digits(False):
                    try:
                        admit(costs.least_bits, self.takes_balls(order))
                    except TooLargeError:
                        admit(bits, in_balls)
            raise

    def _admit(
        self, order: int, symmetrised: bool, whole: bool, bits: int | None, in_balls: bool
    ) -> None:
        if bits and self._lifts(2) and comb(int(self._sites.size) + 1, 2) > limits.sets:
            refusals.check_population(int(self._sites.size))  # the quickest refusal
        if order == 1:
            self._admit_symbols(2)
        else:
            refusals.check_order(order)
        degree = self.payoff_degree
        lower, last = (order - 1) * degree + 1, order * degree + 1
        needed = last - (symmetrised and last % 2)
        if degree and bits:
            self.admit_digits(needed, bits)
        if order == 1:
            if degree and not bits:
                self.admit_sets(2)
            return
        unknowns = refusals.check_sets(self._sites, last)
        if not in_balls:
            self.admit_sets(lower if bits else last)
        if self._lifts(lower):
            N, length = int(self._sites.size), 0 if in_balls else self._walk.least_size(lower)[1]
            refusals.check_expansion(comb(N, min(last, N // 2)), length)
        refusals.check_order(order, self._symbols, unknowns)
        if not in_balls:
            self._admit_equations(lower if bits else needed, whole)

    def admit_digits(self, largest: int, bits: int) -> None:
        """Refuse digits for sets of up to `largest` sites, if no route can give them."""
        if self.is_implicit(largest):
            assert self._walk.walkers is not None
            if self._unknowns(largest) > limits.sets:
                linalg.admit_implicit(self._walk.walkers, largest, bits)
            refusals.check_kernel(self._lineages, self._walk)

    @linalg.advising_digits(False)
    def admit_payoffs(self) -> None:
        """Refuse a payoff of high degree before it is expanded, which is real work."""
        for e in self._transmissions:
            if isinstance(e, RuleTransmission) and isinstance(e.process.game, BuiltInGame):
                degree = int(min(degree_bound(e.process.payoff), e.largest_group))
                if degree > 2:
                    refusals.check_sets(e.sites, degree + 1)

    def admit_on_blocks(self, order: int, cases: Callable[[int], int]) -> None:
        """Refuse a higher order on a block family; `cases(size)` counts its small cases."""
        refusals.check_order(order)
        refusals.check_sets(self._sites, size := order * self.payoff_degree + 1)
        orbits = [len(sets) for n in range(size) if (sets := list(self._sites.subsets(n + 1)))]
        seconds = costs.orbit_product * sum(orbits) ** 2 * cases(len(orbits))
        if self._lineages.process.synchronous:  # every subset of a set may be replaced at once
            seconds *= 2 ** len(orbits) / 4
        system = f"needs a system of {sum(orbits):,} unknowns and"
        check_on_family(order, self._symbols, seconds, system)

    @linalg.advising_digits(False)
    def admit_listing(self, largest: int) -> None:
        """Refuse an answer with a value for each set, if they are too many."""
        refusals.check_sets(self._sites, largest)

    def admit_sets(self, largest: int) -> None:
        """Refuse an exact solve for sets of up to `largest` sites, if it is hopeless."""
        refusals.check_sets(self._sites, largest)
        if self._lifts(largest):
            refusals.check_exact(self._sites, self._walk, largest)
        self._admit_symbols(largest)

    def _admit_symbols(self, largest: int) -> None:
        # On a family, the systems for up to three sites are too small to be worth a look.
        may_be_hard = not self._lineages.is_rational if self._sites.concrete else largest > 3
        if may_be_hard and largest > self._symbolic_up_to:
            refusals.check_sets(self._sites, largest, symbolic=True)
            for size in range(self._symbolic_up_to + 1, largest + 1):
                linalg.check_symbolic(self._levels.level(size).rows)
            self._symbolic_up_to = largest

    def _admit_equations(self, largest: int, whole: bool) -> None:
        """Refuse more sharply, from the equations themselves, lumped as far as any side allows."""
        if self._lifts(largest):
            subsets = self._lifted.numbering(largest)
            ones = linalg.Column.ones(range(subsets.starts[-1]))
            problem = self._lifted.system(subsets).lumped([ones])
            problem.check(problem.exact.size if whole else 0)


def _values(phi: Drift) -> Iterator[Scalar]:
    parts = [*phi.kernel.parts.values(), *phi.payoffs.parts.values()]
    return chain.from_iterable(part.values() for part in parts)


def _is_rational(source: Source, test: Callable[[list[Scalar]], bool] = are_rational) -> bool:
    """Tell whether a source is free of symbols, given that the lineage system is."""
    if not isinstance(source, EtaSource):
        return True
    starts: Sequence[Any] = getattr(source.moments, "layers", [source.moments])
    weights = [weight for start in starts for _, weight in start.sets | start.draws]
    counts = [scalar(k) for start in starts for draw, _ in start.draws for _, k in draw.counts]
    return test([source.xi_hat, *weights, *counts])


def solve_rows(rows: linalg.Rows, sides: Sequence[linalg.Vector]) -> list[linalg.Vector]:
    """Return the solution of one matrix for each of the right-hand `sides`."""
    if not any(map(any, sides)):
        return [[ZERO] * len(rows) for _ in sides]
    if not linalg.is_rational(rows):
        return linalg.solve_lumped(rows, sides)
    bits = sum(row.get(n, ZERO).height_bits() for n, row in enumerate(rows))
    is_small = len(rows) <= costs.dense_unknowns and bits < costs.dense_bits
    return (not is_small and linalg.solve_lifted(rows, sides)) or linalg.solve_dense(rows, sides)


def quotient(process: AnyProcess) -> tuple[Blocks, list[Place]] | None:
    """Return the block family that a graph is, if solving that is quicker and gives the same."""
    graph = process.population
    if not isinstance(process, RuleProcess) or not isinstance(graph, Graph):
        return None
    game = process.game
    is_template = isinstance(game, BuiltInGame) and game.most_neighbours is None
    if is_template and process.interaction is graph and graph.size >= costs.quotient_sites:
        return as_blocks(graph, list(process.fields.values()))
    return None


def fits_quotient(family: Blocks, start: Start) -> bool:
    """Tell whether a start is cheap to restate: in repeated copies, its subsets are listed."""
    sets = [place for _, place in start.mixture if not isinstance(place, Mutants)]
    return not family.repeated or all(len(sites) <= costs.quotient_mutants for sites in sets)
