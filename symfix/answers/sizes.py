"""For which sizes does a family's formula hold?

Once every block and group is as large as the largest set in the η system, no orbit is empty and
the symbolic system *is* each member's system. Below that an empty orbit, such as two leaves of a
star with one leaf, can leave a false pole or a false value. So each *small case*, in which some
sizes are small numbers and the others stay symbolic, is derived again. The formula is claimed only
where the two agree.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, cached_property, reduce
from itertools import combinations, product
from math import prod
from operator import and_
from typing import Any

import sympy as sp

from symfix.algebra.scalars import ZERO, Scalar, substitute
from symfix.algebra.tensor import Subset
from symfix.costs import costs
from symfix.errors import ModelError, TooLargeError
from symfix.notation import _Reserved
from symfix.populations.blocks import Blocks
from symfix.populations.validity import Validity, at_least, other_than
from symfix.process.process import RuleProcess, SwitchingProcess
from symfix.solvers.plan import Plan
from symfix.theory.fourier import rule_derivative

Values = Mapping[tuple[Any, Subset], Scalar]  # each value is about one orbit; () if about none
Derive = Callable[[Plan], Values]
Case = tuple[tuple[sp.Symbol, sp.Expr], ...]  # small values for some symbols; the others are large

_SMALLEST_GENERIC = 3  # a clique of two is bipartite, and one of one has no edge


class AllSizes:
    """Answers a derive about a block family, and says for which sizes the answer holds."""

    def __init__(self, process: RuleProcess[Blocks] | SwitchingProcess) -> None:
        counts = dict.fromkeys(n for n in process.population.counts if not n.is_Integer)
        # A size such as N − n gets a symbol of its own, so that it can be set to 1 or 2.
        own = {n: _Reserved(f"({n})") for n in counts if not _is_linear(n)}
        self._given = {symbol: n for n, symbol in own.items()}
        self._sizes = [own.get(n, n) for n in counts]
        self._process = process.each(lambda one: one.resized(own))
        self.plan = Plan.of(self._process)
        self._plan_at = cache(self._build)

    def _build(self, case: Case) -> Plan:
        sizes = {n: n.xreplace(dict(case)) for n in self._sizes}
        return Plan.of(self._process.each(lambda one: one.resized(sizes)))

    def restated(self, value: Scalar) -> Scalar:
        """Return one of the theorem's values in the user's sizes."""
        return substitute(value, self._given)

    def answer(self, derive: Derive, order: int, known: Validity) -> tuple[Values, Validity]:
        """Return the answer, and `known` together with the sizes for which it is proven."""
        self._small_cases(_SMALLEST_GENERIC)  # refuses before any work, if even these are too many
        if order > 1:
            self.plan.admit_on_blocks(
                order,
                lambda size: len(self._small_cases(max(_SMALLEST_GENERIC, size))),
            )
        answer = derive(self.plan)
        generic = max(_SMALLEST_GENERIC, self.plan.largest)
        verdicts = {f: self._holds(f, derive, answer, known) for f in self._small_cases(generic)}
        least = {v: max(values) for v, values in self._solutions(generic).items()}
        stated = (
            condition(measure.xreplace(self._given), bound)
            for condition, measure, bound in _separating(verdicts, self._measures(), least)
        )
        restated = {key: self.restated(value) for key, value in answer.items()}
        symbols = {v for n in self._sizes for v in n.xreplace(self._given).free_symbols}
        return restated, reduce(and_, stated, known).nonzero(self._divisors, symbols)

    @cached_property
    def _divisors(self) -> list[sp.Expr]:
        """On a member 0/0 is 0, but in the formula one of these may have cancelled."""
        values = []
        for process in self._process.environments:
            neutral = rule_derivative(process.rule.transmission, process.fecundity, 0)
            for graph, template in (
                (process.population, neutral),
                (process.interaction, process.payoff),
            ):
                values += graph.divisors(template, process.tensors(graph, template))
        positive = self._process.validity.is_positive
        return [value.xreplace(self._given) for value in values if not positive(value)]

    def _solutions(self, *targets: int) -> dict[sp.Symbol, set[sp.Expr]]:
        """Return, for each symbol, the values at which some size meets one of the targets."""
        found: dict[sp.Symbol, set[sp.Expr]] = {}
        for size in self._sizes:
            constant, slope, symbol = _linear_parts(size)
            found.setdefault(symbol, set()).update((n - constant) / slope for n in targets)
        return found

    def _small_cases(self, generic: int) -> list[Case]:
        """Return the ways in which some sizes can be less than `generic`."""
        choices = [
            [*(((v, n),) for n in sorted(values) if self._fits({v: n})), ()]
            for v, values in self._solutions(*range(1, generic)).items()
        ]
        if (count := prod(map(len, choices))) > costs.small_cases:
            names = ", ".join(map(str, self._sizes))
            raise TooLargeError(
                f"To find the sizes {names} for which this formula holds, it would be derived "
                f"again in {count:,} small cases. Give numbers for some of these sizes."
            )
        return [sum(parts, ()) for parts in product(*choices)]

    def _fits(self, values: Mapping[sp.Symbol, sp.Expr]) -> bool:
        sizes = (size.xreplace(values) for size in self._sizes)
        return all(n.is_Integer and n > 0 for n in sizes if n.is_number)

    def _measures(self) -> list[sp.Expr]:
        """Return quantities that grow with the sizes, those that read best in a condition first."""
        sizes, family = self._sizes, self._process.population
        blocks = map(family.block_size, family.blocks)
        sums = (sp.Add(*some) for n in range(len(sizes)) for some in combinations(sizes, n + 1))
        return [e for e in dict.fromkeys([*sizes, family.size, *blocks, *sums]) if e.free_symbols]

    def _holds(self, case: Case, derive: Derive, answer: Values, known: Validity) -> bool | None:
        """Tell whether the answer is right on a case; None if `known` leaves nothing of it."""
        if not case:
            return True
        if not (points := _with_counts(dict(case), known)):
            return None
        try:
            plan = self._plan_at(case)
            truth = derive(plan)
            for key, values in product(answer.keys() | truth.keys(), points):
                # Even on an empty orbit, a pole would spoil the formula.
                claim, true = (substitute(side.get(key, ZERO), values) for side in (answer, truth))
                if plan.theory.transmission.sites.count(key[1]) and claim != true:
                    return False
        except (ModelError, ZeroDivisionError):  # that member is no valid process, or a pole
            return False
        return True


def _linear_parts(size: sp.Expr) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
    constant, rest = sp.expand(size).as_coeff_Add()
    return constant, *rest.as_coeff_Mul()


def _is_linear(size: sp.Expr) -> bool:
    """Tell whether it grows in step with one symbol, as 2n − 1 does."""
    _, slope, symbol = _linear_parts(size)
    return bool(symbol.is_Symbol and slope > 0)


def _with_counts(
    values: dict[sp.Symbol, sp.Expr], known: Validity
) -> list[dict[sp.Symbol, sp.Expr]]:
    """Add to `values` each value of the counts that they bound, such as the k of mutants(k)."""
    try:
        ceilings = known.at(values).ceilings()
    except ModelError:
        return []
    for count, most in ceilings.items():
        return [
            c for n in range(most + 1) for c in _with_counts(values | {count: sp.Integer(n)}, known)
        ]
    return [values]


def _separating(
    verdicts: Mapping[Case, bool | None],
    measures: Sequence[sp.Expr],
    least: Mapping[sp.Symbol, sp.Expr],
) -> Iterator[tuple[Callable[[sp.Expr, sp.Expr], Validity], sp.Expr, sp.Expr]]:
    """Yield simple conditions that exclude the failing cases and, if they can, no other.

    A symbol that a case leaves free is at least its value in `least`.
    """
    failing = [dict(case) for case, holds in verdicts.items() if holds is False]
    passing = [dict(case) for case, holds in verdicts.items() if holds]

    def cut(measure: sp.Expr, spared: Callable[[sp.Expr], bool]) -> list[sp.Expr]:
        """Drop the failing cases on which the measure is a number that can be `spared`."""
        values = [measure.xreplace(case) for case in failing]
        gone = {value for value in values if value.is_number and spared(value)}
        failing[:] = [f for f, value in zip(failing, values, strict=True) if value not in gone]
        return sorted(gone)

    def taken(measure: sp.Expr) -> set[sp.Expr]:
        return {measure.xreplace(case) for case in passing} if failing else set()

    for measure in measures:
        lowest = min((value.xreplace(least) for value in taken(measure)), default=sp.S.Zero)
        if below := cut(measure, lowest.__gt__):
            yield at_least, measure, below[-1] + 1
    for measure in measures:
        values = taken(measure)
        unbounded = min((v.xreplace(least) for v in values if v.free_symbols), default=0)
        for value in cut(measure, lambda v: v not in values and v < unbounded):  # noqa: B023
            yield other_than, measure, value
    for case in failing:
        measure = next(m for m in measures if m.free_symbols == case.keys())
        yield at_least, measure, measure.xreplace(case) + 1
