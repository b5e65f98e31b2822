"""The cycle: the regular graph whose walks are all known, and on which a run stays a run."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, cached_property, partial
from math import comb
from typing import Any

import sympy as sp

from symfix.algebra.scalars import Scalar, scalar, substitute, total
from symfix.algebra.tensor import Subset, nonzero
from symfix.answers.base import Derived, shared
from symfix.answers.regular import RegularAnswers
from symfix.answers.theorem import TheoremAnswers
from symfix.closed.birth_death.counting import Ring, many
from symfix.closed.birth_death.series import Clusters, admit_order, clusters, m, summed
from symfix.costs import costs
from symfix.errors import FixationAxiomError, NoClosedFormError, SymfixError
from symfix.notation import N, _Reserved
from symfix.populations.blocks import Blocks
from symfix.populations.graph import Graph, as_graph
from symfix.populations.validity import Validity, at_least, parity
from symfix.process.process import RuleProcess
from symfix.process.starts import Mutants, Placement, Start

_SIZE = _Reserved("size")


class CycleAnswers(RegularAnswers):
    """Answers as for any regular graph where those suffice, and else from the run's length."""

    def __init__(self, process: RuleProcess) -> None:
        super().__init__(process)
        self._short = many(process) - 1
        self._clusters = cache(partial(clusters, Ring, process.in_stand_ins))
        self._resized = cache(self._with_size)

    def _with_size(self, size: sp.Expr) -> "CycleAnswers":
        if size == self.population.size:
            return self
        family = replace(self.population, size=size)
        resized = CycleAnswers(self._on(family))
        resized._clusters = self._clusters  # they are given the size
        return resized

    def _on(self, population: Any) -> RuleProcess:
        """Return the process on a cycle of another size. A complete second graph follows suit."""
        process = self.process.on(population)
        second: Any = self.process.interaction
        if not isinstance(second, Blocks):
            return process
        second = second.resized({second.size: population.size})
        if isinstance(population, Graph):
            return replace(process, interaction=as_graph(second.graph(), "weight"))
        return replace(process, interaction=second)

    def _aperiodic(self) -> Validity:
        size = self.population.size
        if size.xreplace({v: sp.Dummy(integer=True) for v in size.free_symbols}).is_even:
            raise FixationAxiomError(
                f"The Fixation Axiom fails: all sites are replaced at once and {self.population} "
                "is bipartite, so neighbours' lineages never meet. Use an odd number of sites."
            )
        return parity(size, 1)

    def _chance(self, steps: int, shift: int) -> Scalar:
        """Return p^(steps) between sites that far apart; a symbolic size is taken as large."""
        size = self.population.size
        misses = ((right, 2 * right - steps - shift) for right in range(steps + 1))
        ways = (comb(steps, n) for n, by in misses if not (by % size if size.is_Integer else by))
        return scalar(sp.Rational(sum(ways), 2**steps))

    def returns(self, steps: int) -> Scalar:
        return self._chance(steps, 0)

    def _equal_returns(self, steps: int) -> Validity:
        return Validity()

    def _walks_within(self, sites: Subset, steps: int) -> Scalar:
        numbers, size = {site.number for site in sites}, self.population.size
        ends = ((a + n, n) for a in numbers for n in range(-steps, steps + 1, 2))
        inside = (n for b, n in ends if (b % int(size) if size.is_Integer else b) in numbers)
        return scalar(sp.Rational(sum(comb(steps, (steps + n) // 2) for n in inside), 2**steps))

    def clusters(self, order: int, invader: str) -> Clusters:
        """Return the birth-death chain on the length of the invader's run."""
        admit_order(self.process.in_stand_ins, order, costs.run_product)
        size = self.population.size
        listed = size if size.is_Integer and size <= 2 * self._short else N
        return self._clusters(invader, listed, order)

    def _gaps(self, sites: Subset) -> list[sp.Expr]:
        numbers = [sp.Integer(site.number) for site in sites]
        following = [*numbers[1:], numbers[0] + self.population.size]
        return [b - a for a, b in zip(numbers, following, strict=True)]

    def run(self, placement: Placement) -> int:
        """Return the length of the one run that a placement is."""
        if isinstance(placement, Mutants):
            if placement.counts[0][1] == 1:
                return 1
        elif self._gaps(placement).count(1) >= len(placement) - 1:
            return len(placement)
        raise self._no_run()

    def _no_run(self) -> NoClosedFormError:
        return NoClosedFormError(
            f"On {self.population} this game or order is derived only from one mutant or one run "
            "of adjacent ones, such as [0, 1, 2]. For other starts use family.graph(...)."
        )

    def _from_runs(self, start: Start, order: int, invader: str) -> Derived:
        if start.is_any:
            raise self._no_run()
        runs = {placement: self.run(placement) for _, placement in start.mixture}
        chain, size = self.clusters(order, invader), self.population.size
        rho = {placement: chain.fixation(run, size) for placement, run in runs.items()}
        values = (
            total(
                p * rho[where][k - n] for n in range(k + 1) for p, where in self._chances(start, n)
            )
            for k in range(order + 1)
        )
        orders: list[Any] = [{sp.S.One: value} for value in values]
        return Derived(orders, self._validity & start.validity, (start,), start.symbols)

    def margin(self, order: int, kinds: list[str]) -> tuple[int, bool]:
        """Return how far beyond a start's last site the formula looks, and if it needs runs."""
        try:
            if order == 1:
                return max(self.ansatz(kind).longest_return for kind in kinds), False
        except NoClosedFormError:
            pass
        return 2 * self._short, True

    def fixation(self, start: Any, order: int, invader: str) -> Derived:
        checked = self.start(start)
        margin, by_runs = self.margin(order, [invader])
        route = CycleAnswers._from_runs if by_runs else CycleAnswers._fixation
        return self._for_all_sizes(lambda at: route(at, checked, order, invader), margin, checked)

    def advantage(self, start_A: Any, start_B: Any, order: int) -> Derived:
        A, B = self.start(start_A), self.start(start_B)
        margin, by_runs = self.margin(order, ["A-B"] if A.mixture == B.mixture else [*"AB"])

        def question(at: CycleAnswers) -> Derived:
            if by_runs:
                return shared(at._from_runs(A, order, "A"), at._from_runs(B, order, "B"))
            return at._advantage(A, B, order)

        return self._for_all_sizes(question, margin, A, B)

    def _for_all_sizes(
        self, question: Callable[["CycleAnswers"], Derived], margin: int, *starts: Start
    ) -> Derived:
        """Answer for a long cycle. Derive each shorter one again, and stop at one that differs."""
        derived, size = question(self), self.population.size
        if size.is_Integer:
            return derived
        sets = [I for start in starts for _, I in start.mixture if not isinstance(I, Mutants)]
        last = max((I[-1].number for I in sets), default=0)
        shortest = max(3, last + 1, *(len(I) + 1 for I in sets))
        symbol = size if size.is_Symbol else _SIZE
        for n in map(sp.Integer, range(last + margin, shortest - 1, -1)):
            if not derived.validity.broken_by({symbol: n}) and self._differs(question, symbol, n):
                return replace(derived, validity=derived.validity & at_least(size, n + 1))
        return derived

    def _differs(
        self, question: Callable[["CycleAnswers"], Derived], symbol: sp.Symbol, n: sp.Integer
    ) -> bool:
        def values(size: sp.Expr) -> list[Any]:
            orders = question(self._resized(size)).orders
            return [nonzero({f: substitute(c, {symbol: n}) for f, c in o.items()}) for o in orders]

        try:
            return values(symbol) != values(n)
        except FixationAxiomError:  # an even cycle, which the parity excludes already
            return False
        except (SymfixError, ZeroDivisionError):
            return True

    def _time(self, sites: Subset) -> Scalar:
        """The lineages have merged once one gap between them has grown to the whole cycle.

        A gap of m does so with chance m/N, so its share h of the time solves a·Δ²h = −m/N.
        """
        if self.process.synchronous:
            return super()._time(sites)
        size = self.population.size
        bent = substitute(summed(summed(-scalar(m) / self._size / self.rate)), {m: m - 1})
        h = bent - scalar(m) / self._size * substitute(bent, {m: size})
        return total(substitute(h, {m: gap}) for gap in self._gaps(sites))

    @cached_property
    def degree(self) -> int:
        size = self.population.size
        enough = 2 * self._short + 3
        sites = min(int(size), enough) if size.is_Integer else enough
        ring = as_graph(replace(self.population, size=sp.Integer(sites)).graph(), None)
        return TheoremAnswers(self._on(ring)).degree
