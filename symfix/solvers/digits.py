"""`digits=n`: bound the sojourn sums ever more tightly, until every digit is proven."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TypeVar

import sympy as sp

from symfix.algebra.exact import whole_number
from symfix.algebra.scalars import Scalar, scalar, total
from symfix.costs import costs
from symfix.errors import TooLargeError
from symfix.linalg import Stalled, advising_digits
from symfix.memory import collector_paused
from symfix.progress import working
from symfix.results.digits import Bounds, Unknown, UnprovenError
from symfix.solvers.balls import Ball, NeedsExact, is_naming, named, naming
from symfix.solvers.plan import Plan
from symfix.theory.drift import Drift
from symfix.theory.expansion import WeakSelection
from symfix.theory.lineages import Source

T = TypeVar("T")

# Bits beyond the digits asked for. The first leaves room for cancellation in a later `subs`.
_GUARDS = (32, 160, 1024)


class Precision:
    """One attempt at `digits` digits, with bounds good to `bits` bits; None means exact."""

    def __init__(self, digits: int, bits: int | None) -> None:
        self.bits = bits
        self._unknowns: dict[sp.Symbol, tuple[Scalar, Scalar]] = {}
        self.bounds = Bounds(digits, self._unknowns)

    def series(
        self, plan: Plan, order: int, series: Callable[..., list[Scalar]], symmetrised: bool
    ) -> list[Scalar]:
        """Return ``series(theory, weighted_sum)``, with a symbol for each bounded number."""
        admit = partial(plan.admit, order, bits=self.bits, symmetrised=symmetrised)
        weighted_sum = partial(self.weighted_sum, plan)
        if self.bits and plan.takes_balls(order):
            try:
                admit(in_balls=True)
                with suppress(NeedsExact, Stalled), naming(self._unknown), collector_paused():
                    theory = plan.bounded_theory(self.bits, order)
                    return [*map(named, series(theory, weighted_sum))]
            except TooLargeError:
                with suppress(TooLargeError):  # for many digits, exact lower orders are cheaper
                    admit()
                    return series(plan.theory, weighted_sum)
                raise
        admit()
        return series(plan.theory, weighted_sum)

    def admit_whole(self, plan: Plan, largest: int) -> None:
        """Refuse the whole solution on sets of up to that size, if it is out of reach."""
        plan.admit_listing(largest)
        if not self.bits:
            plan.admit_sets(largest)

    def neutral(self, plan: Plan, largest: int, ask: Callable[[WeakSelection], T]) -> T:
        """Return what `ask` finds in the solution on sets of up to that size, perhaps as balls."""
        plan.admit_listing(largest)
        if self.bits and plan.is_implicit(largest):
            with suppress(NeedsExact, Stalled):
                return ask(plan.bounded_theory(self.bits))
        return ask(plan.theory)

    def weighted_sum(self, plan: Plan, phi: Drift, source: Source) -> Scalar:
        """Return Σ_I φ_I y_I, with a new symbol for each number that is only bounded."""
        if self.bits and plan.can_bound(phi, source):
            sums = plan.bound(phi, source, self.bits)
            return total(scalar(tag) * self._unknown(*ends) for tag, ends in sums.items())
        if is_naming():
            raise NeedsExact
        return plan.weighted_sum(phi, source)

    def rounded(self, value: sp.Expr | Ball, formula_in: frozenset[sp.Symbol]) -> sp.Expr:
        """Return a value with its proven digits, as `Bounds.rounded` does."""
        if isinstance(value, Ball):
            return self.bounds.between(*value.ends)
        return self.bounds.rounded(value, formula_in)

    def _unknown(self, low: Scalar, high: Scalar) -> Scalar:
        if low == high:
            return low
        symbol = Unknown(f"unknown{len(self._unknowns)}")
        self._unknowns[symbol] = low, high
        return scalar(symbol)


EXACT = Precision(0, None)  # for a call without digits


@working()
def proven(
    digits: int | None, attempt: Callable[[Precision | None], T], is_final: bool = False
) -> T:
    """Return the first attempt that proves its digits. Only the exact route can prove a zero.

    A result that `is_final` keeps no bounds, so it needs no digits to spare.
    """
    with advising_digits(digits is None):
        return attempt(None) if digits is None else _tightened(digits, attempt, is_final)


def _tightened(digits: int, attempt: Callable[[Precision], T], is_final: bool) -> T:
    digits = whole_number(digits, "digits", 1)
    if digits > costs.digits:
        raise TooLargeError(f"digits is at most {costs.digits}. Leave it out for the exact value.")
    reached = 0
    for guard in (16, *_GUARDS) if is_final else _GUARDS:
        try:
            return attempt(Precision(digits, digits * 10 // 3 + guard))
        except UnprovenError:
            reached = digits + guard * 3 // 10
        except TooLargeError:
            if not reached:
                raise
            break  # lumping may yet make the exact route cheaper than more bits
    try:
        return attempt(Precision(digits, None))
    except TooLargeError as error:
        raise TooLargeError(
            f"Bounds good to {reached} digits do not settle {digits} digits of this result, so "
            "a term is very small or exactly 0. Only the exact route can prove a 0, and it is "
            "past the limit: raise it with sf.limits."
        ) from error
