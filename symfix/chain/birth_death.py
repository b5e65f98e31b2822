"""The chain on a complete graph or a cycle of any size: a birth-death chain on a count."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache, cached_property
from itertools import pairwise
from typing import Any, NoReturn

import sympy as sp

from symfix.chain.appearance import chances_at, checked_start
from symfix.chain.chain import Chain
from symfix.chain.digits import Asked, line_balls, with_digits
from symfix.chain.evaluation import checked_at
from symfix.chain.expansions import checked_order, expansion
from symfix.chain.values import Values
from symfix.closed.birth_death.counting import Counting, Exponential, Ring, many
from symfix.closed.birth_death.line import Line, Rates, m
from symfix.closed.birth_death.sums import factored, presented, spelled_out, with_finite_sums
from symfix.closed.birth_death.times import expanded_time
from symfix.costs import costs
from symfix.errors import FixationAxiomError, ModelError, NoClosedFormError, TooLargeError
from symfix.notation import _Reserved
from symfix.process.process import RuleProcess
from symfix.process.starts import Mutants, checked_invader, reusable
from symfix.results.expansion import Expansion
from symfix.results.text import for_console, text

_SIZE = _Reserved("size")
Counts = list[tuple[sp.Expr, sp.Expr]]  # the chance of each first number of invaders, and that
Quantity = Callable[[Line, Counts], sp.Expr]


def _fixation(line: Line, counts: Counts) -> sp.Expr:
    return sp.Add(*(p * line.fixation(k) for p, k in counts))


def _fixation_time(line: Line, counts: Counts) -> sp.Expr:
    weighted = sp.Add(*(p * line.time(k, line.S) for p, k in counts))
    return weighted / sp.Add(*(p * line.S(k) for p, k in counts))


def _absorption_time(line: Line, counts: Counts) -> sp.Expr:
    return sp.Add(*(p * line.time(k, lambda _: sp.S.One) for p, k in counts))


def _is_large(count: sp.Expr) -> bool:
    return bool(count.is_Integer and count > costs.line_mutants)


class BirthDeathChain(Chain):
    """With one replacement per step, the number of invaders moves by one at a time."""

    def __init__(self, process: RuleProcess, shape: type[Counting]) -> None:
        family = process.population
        if family.size.is_Integer and family.size > costs.line_sites:
            raise TooLargeError(
                f"The chain of {family} has {family.size - 1} transient states; the limit is "
                f"{costs.line_sites:,} sites. Make the size a symbol, and evaluate the formula."
            )
        self._process, self._shape = process, shape
        self._size = family.size if family.size.is_Symbol else _SIZE

    def __repr__(self) -> str:
        return for_console(f"Chain({self._process})")

    @with_digits
    def fixation(self, start: Any = "uniform", *, invader: str = "A", at: Any = None) -> sp.Expr:
        return self._answer(_fixation, start, invader, at)

    @with_digits
    def fixation_time(
        self,
        start: Any = "uniform",
        *,
        invader: str = "A",
        at: Any = None,
        order: int | None = None,
    ) -> Any:
        if order is not None:
            return self._expanded("fixation_time", start, invader, checked_order(order, at))
        return self._answer(_fixation_time, start, invader, at)

    @with_digits
    def absorption_time(
        self, start: Any = "uniform", *, at: Any = None, order: int | None = None
    ) -> Any:
        if order is not None:
            return self._expanded("absorption_time", start, "A", checked_order(order, at))
        return self._answer(_absorption_time, start, "A", at)

    def _balls(self, asked: Asked) -> Any:
        process, at = self._process, asked.values[self._process.parameter]
        rates = _fixation if asked.quantity == "fixation" else _absorption_time
        way = _Derivation(process, self._shape, self._size, asked.invader, at, rates, asked.values)
        return line_balls(asked, process, way._line, self._counts(asked.start, at))

    def _expanded(self, quantity: str, start: Any, invader: str, order: int) -> Expansion:
        start, invader = reusable(start), checked_invader(invader)
        counts = self._counts(start, self._process.parameter)
        if not all(k.is_Integer and k <= costs.line_mutants for _, k in counts):
            raise NoClosedFormError(
                "The expansion of this time has terms for each mutant at the start. Give their "
                f"number as a whole number up to {costs.line_mutants}, or use at= for order=."
            )
        found, validity = expanded_time(
            self._shape, self._process, invader, counts, order, quantity == "fixation_time"
        )
        checked = checked_start(start, self._process)
        return expansion(found, quantity, self._process, checked, validity, invader=invader)

    def _needs_states(self, *_: Any, **__: Any) -> NoReturn:
        family = self._process.population
        raise (TooLargeError if family.size.is_Integer else NoClosedFormError)(
            f"On {family} the chain gives fixation, fixation_time and absorption_time only. For "
            "the rest, and for verify, give the size as a small number."
        )

    abundance = coefficients = sojourn_times = rmc = stationary = _needs_states

    def _answer(self, quantity: Quantity, start: Any, invader: str, at: Any) -> sp.Expr:
        family, parameter = self._process.population, self._process.parameter
        at = checked_at(at, parameter)
        counts = self._counts(start, at)
        derivation = _Derivation(
            self._process, self._shape, self._size, checked_invader(invader), at, quantity
        )
        # A large number as an exponent would be multiplied out, so a symbol stands in for it.
        large = {
            k: _Reserved(f"k{n}")
            for n, (_, k) in enumerate(counts)
            if _is_large(k) or _is_large(self._size - k)
        }
        result = derivation.answer([(p, large.get(k, k)) for p, k in counts])
        result = result.xreplace({symbol: k for k, symbol in large.items()})
        if self._size != family.size:
            result = result.xreplace({self._size: family.size})
        if result.has(sp.nan, sp.zoo):
            raise NoClosedFormError(
                f"The formula for any size is 0/0 on {family}. Make the size a single symbol, and "
                "write the payoffs in terms of it."
            )
        return with_finite_sums(result)

    def _counts(self, start: Any, at: sp.Expr) -> Counts:
        checked = checked_start(start, self._process)
        chances = chances_at(checked, self._process.parameter, at)
        counts = [self._count(placement) for _, placement in checked.mixture]
        # All sites are alike, so a start by temperature is one mutant anywhere.
        return list(zip(chances, counts, strict=True)) or [(sp.S.One, sp.S.One)]

    def _count(self, placement: Any) -> sp.Expr:
        family = self._process.population
        if isinstance(placement, Mutants):
            count = sp.Add(*(k for _, k in placement.counts))
            one_run = count == 1 or family.size - count == 1
        else:
            count = sp.Integer(len(placement))
            breaks = sum(right.number - left.number > 1 for left, right in pairwise(placement))
            wraps = breaks and (placement[0].number, placement[-1].number) == (0, family.size - 1)
            one_run = breaks == bool(wraps)
        if self._shape is Ring and not one_run:
            raise NoClosedFormError(
                f"On {family} the chain starts from one run of adjacent mutants, such as 'uniform' "
                "or [0, 1, 2]. For other starts, give the size as a small number."
            )
        gap = sp.expand(family.size - count)
        if gap.is_Integer and (not count.is_Integer or gap < count):
            return self._size - gap
        return count


@dataclass(frozen=True)
class _Derivation:
    """One quantity, for one invader and one value of the parameter."""

    process: RuleProcess
    shape: type[Counting]
    size: sp.Symbol
    invader: str
    at: sp.Expr
    quantity: Quantity
    values: Values = field(default_factory=dict)  # at which the rates are checked

    def answer(self, counts: Counts) -> sp.Expr:
        """Return the formula for large sizes, with a case for each small size that it misses."""
        line = self._line
        symbolic = any(not (k.is_Integer or (self.size - k).is_Integer) for _, k in counts)
        doubtful = sorted(set(self._doubtful_sizes(counts)))
        if symbolic and (line.head or line.tail or doubtful):
            raise NoClosedFormError(
                "Here the rates follow another formula when one type is rare, so the number of "
                f"mutants, or of residents, must be a number up to {costs.line_mutants}."
            )
        formula = self.quantity(line, counts)
        cases = []
        for size in map(sp.Integer, doubtful if not self.process.population.size.is_number else []):
            here = [
                (p.xreplace({self.size: size}), k.xreplace({self.size: size})) for p, k in counts
            ]
            if not all(0 < k < size for _, k in here):
                continue
            rates = [self._small(k, size - k) for k in map(sp.Integer, range(1, size))]
            if all(rates):
                truth = self.quantity(Line(size, rates), here)  # type: ignore[arg-type]
                if not self._agrees(formula, size, truth):
                    cases.append((presented(truth, self.at), sp.Eq(self.size, size)))
        return sp.Piecewise(*cases, (presented(formula, self.at), True))

    def _agrees(self, formula: sp.Expr, size: sp.Integer, truth: sp.Expr) -> bool:
        try:
            claim = formula.xreplace({self.size: size})
            # SymPy reads a sum that runs backwards as minus a sum, so leave none to it.
            if any(node.limits[-1][2] - node.limits[-1][1] < -1 for node in _bounded(claim)):
                return False
            return _equal(spelled_out(claim, sp.oo), truth, self.at)
        except ZeroDivisionError:
            return False

    @cached_property
    def _line(self) -> Line:
        middle = self._large(m)
        ends = []
        for states in (lambda k: k), (lambda k: self.size - k):
            found = [states(sp.Integer(k)) for k in range(1, many(self.process))]
            rates = [self._large(l) for l in found]
            while rates and self._is_like(rates[-1], middle, {m: found[len(rates) - 1]}):
                rates.pop()
            ends.append(rates)
        return Line(self.size, ends[0], middle, ends[1])

    def _is_like(self, rates: Rates | None, general: Rates, values: dict[Any, sp.Expr]) -> bool:
        """Tell whether the general rates, at these values, serve as well for the quantity."""
        try:
            there = general.where(values)
        except ZeroDivisionError:
            return False
        if rates is None or (self.quantity is not _fixation and there.up != rates.up):
            return False
        return _equal(there.ratio, rates.ratio, self.at)

    def _doubtful_sizes(self, counts: Counts) -> Iterator[int]:
        """Yield the sizes at which the two ends, or an end and the start, may meet."""
        line, enough, least = self._line, many(self.process), self.shape.least_size
        low = max([len(line.head), *(int(k) - 1 for _, k in counts if k.is_Integer)])
        gaps = [self.size - k for _, k in counts]
        high = max([len(line.tail), *(int(gap) - 1 for gap in gaps if gap.is_Integer)])
        if line.head or line.tail:
            yield from range(least, low + high + 2)
        for a in map(sp.Integer, range(1, enough)):
            for b in map(sp.Integer, range(max(1, least - a), enough)):
                general = line.rates(self.size - b if b <= len(line.tail) else a)
                if not self._is_like(self._small(a, b), general, {self.size: a + b}):
                    yield int(a + b)

    @cached_property
    def _small(self) -> Callable[[sp.Integer, sp.Integer], Rates | None]:
        """The rates in a population of a few invaders and a few residents, if it has any."""

        def rates(a: sp.Integer, b: sp.Integer) -> Rates | None:
            try:
                up, down = self.shape(self.process, self.invader, self.at, a, b).rates()
                found = Rates(up, down / up).where({self.size: a + b})
            except ZeroDivisionError:
                return None
            return found if found.ratio != 0 else None

        return cache(rates)

    def _large(self, count: sp.Expr) -> Rates:
        """Return the rates in a large population, checked as far as they are numbers."""
        where = f"At {self.process.parameter} = {text(self.at)}, with "
        where += f"{count} invaders".replace("_", "")
        state = self.shape(self.process, self.invader, self.at, count, self.size - count)
        try:
            up, down = map(factored, state.rates())
        except ZeroDivisionError:
            raise ModelError(
                f"{where}, a replacement probability divides by 0. Choose a value nearer 0."
            ) from None
        checks = dict.fromkeys(state.fecundities.values(), "a fecundity")
        if not self.process.is_normalised:
            checks |= dict.fromkeys([up, down, 1 - up - down], "a transition probability")
        for value, what in checks.items():
            if any(number.is_negative for number in self._numbers(value)):
                raise ModelError(f"{where}, {what} is negative. Choose a value nearer 0.")
        if up == 0 or down == 0:
            raise (FixationAxiomError if up == down else NoClosedFormError)(
                f"{where}, one type can never spread, and the formula divides by that chance. "
                "Choose a value nearer 0, or give the size as a small number."
            )
        return Rates(up, factored(down / up))

    def _numbers(self, value: sp.Expr) -> Iterator[sp.Expr]:
        """Yield the numbers that `value` is in the states of the middle, if it is any."""
        size, enough = self.process.population.size, many(self.process)
        if isinstance(value, Exponential):
            return
        value = value.xreplace({**self.values, self.size: size}).replace(
            Exponential, lambda u: sp.exp(self.at * u)
        )
        if value.is_number:
            yield value
        elif size.is_Integer and value.free_symbols == {m}:
            yield from (
                value.xreplace({m: sp.Integer(k)}) for k in range(enough, size - enough + 1)
            )


def _bounded(expression: sp.Expr) -> Iterator[sp.Expr]:
    found = expression.atoms(sp.Sum, sp.Product)
    return (node for node in found if (node.limits[-1][2] - node.limits[-1][1]).is_Integer)


def _equal(left: sp.Expr, right: sp.Expr, at: sp.Expr) -> bool:
    """Tell whether two expressions are evidently equal. A pole raises ZeroDivisionError."""
    difference = factored(left - right)
    return bool(difference == 0 or (difference.has(Exponential) and presented(difference, at) == 0))
