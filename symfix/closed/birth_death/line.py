"""A birth-death chain on 0, 1, …, N, which gains with chance T⁺(m) and loses with chance T⁻(m).

D(l) = Π_{0<m≤l} T⁻(m) / T⁺(m),        S(k) = Σ_{0≤l<k} D(l),        ρ(k) = S(k) / S(N).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import sympy as sp

from symfix.closed.birth_death.sums import factored, product, summed

m, _l, _j = (sp.Dummy(name, integer=True) for name in "mlj")


class Rates(NamedTuple):
    """T⁺ and T⁻/T⁺ in one state."""

    up: sp.Expr
    ratio: sp.Expr

    def where(self, values: dict[sp.Symbol, sp.Expr]) -> "Rates":
        """Return the rates with values for symbols."""
        return Rates(*(factored(rate.xreplace(values)) for rate in self))


@dataclass(frozen=True)
class Line:
    """The rates: a few at each end on their own, and all others by one formula in `m`.

    A state is a number, `size` less a number, or a symbol that lies between the two ends.
    """

    size: sp.Expr
    head: Sequence[Rates]  # at 1, 2, …
    middle: Rates | None = None
    tail: Sequence[Rates] = ()  # at N − 1, N − 2, …

    def _before(self, left: sp.Expr, right: sp.Expr) -> bool:
        """Tell whether left ≤ right, once the size is large."""
        if (right - left).is_Integer:
            return bool(right - left >= 0)
        return bool(left.is_Integer or (self.size - right).is_Integer)

    @cached_property
    def _middle(self) -> tuple[sp.Expr, sp.Expr]:
        return sp.Integer(len(self.head) + 1), self.size - len(self.tail) - 1

    def rates(self, l: sp.Expr) -> Rates:
        """Return the rates in state l."""
        if l.is_Integer and l <= len(self.head):
            return self.head[l - 1]
        if (gap := self.size - l).is_Integer and gap <= len(self.tail):
            return self.tail[gap - 1]
        assert self.middle is not None
        return self.middle.where({m: l})

    def _split(self, first: sp.Expr, last: sp.Expr) -> tuple[list[sp.Expr], list[sp.Expr]]:
        """Return the states at the ends from `first` to `last`, and the bounds of those between."""
        ends = [*map(sp.Integer, range(1, len(self.head) + 1))]
        ends += [self.size - gap for gap in range(1, len(self.tail) + 1)]
        ends = [l for l in ends if self._before(first, l) and self._before(l, last)]
        low, high = self._middle
        low = low if self._before(first, low) else first
        high = high if self._before(high, last) else last
        empty = self.middle is None or self._before(high + 1, low)
        return ends, [] if empty else [low, high]

    def _sum(
        self, term: Callable[[sp.Expr], sp.Expr], l: sp.Symbol, first: sp.Expr, last: sp.Expr
    ) -> sp.Expr:
        ends, between = self._split(first, last)
        return sp.Add(*map(term, ends), summed(term(l), l, *between) if between else 0)

    def D(self, l: sp.Expr) -> sp.Expr:
        """Return ρ(l + 1) − ρ(l), in units of ρ(1)."""
        ends, between = self._split(sp.S.One, l)
        rest = product(self.middle.ratio, m, *between) if self.middle and between else 1
        return sp.Mul(*(self.rates(end).ratio for end in ends), rest)

    def S(self, k: sp.Expr) -> sp.Expr:
        """Return ρ(k), in units of ρ(1)."""
        return 1 + self._sum(self.D, _j, sp.S.One, k - 1)

    def fixation(self, k: sp.Expr) -> sp.Expr:
        """Return ρ(k)."""
        return self.S(k) / self.S(self.size)

    def time(self, k: sp.Expr, weight: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
        """Return the sum of weight(l) times the sojourn time in l, from the start k."""
        whole = self.S(self.size)

        def below(l: sp.Expr) -> sp.Expr:
            return self.S(l) * weight(l) / (self.rates(l).up * self.D(l))

        def above(l: sp.Expr) -> sp.Expr:
            return (whole - self.S(l)) * weight(l) / (self.rates(l).up * self.D(l))

        lower = self._sum(below, _l, sp.S.One, k - 1)
        upper = self._sum(above, _l, k, self.size - 1)
        return ((whole - self.S(k)) * lower + self.S(k) * upper) / whole
