r"""The birth-death chain of `line`, order by order in δ.

    ρ(m) = Σ_{l<m} D(l) / Σ_{l<N} D(l),        D(l) = Π_{0<n≤l} T⁻(n) / T⁺(n).

At δ = 0 the two rates are equal, so every coefficient of D is a sum of lower ones. A sequence in m
is a list: the few smallest counts, one polynomial in m for all those in between, and the few
largest. Its partial sums are such a list again, with N symbolic.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import sympy as sp

from symfix.algebra import taylor
from symfix.algebra.scalars import ONE, ZERO, Scalar, atoms, collect, scalar, substitute, total
from symfix.algebra.series import coefficients
from symfix.closed.birth_death.counting import Counting, Exponential, many
from symfix.costs import check_on_family
from symfix.errors import ModelError, NoClosedFormError
from symfix.notation import N, _Reserved
from symfix.process.process import RuleProcess
from symfix.templates.walk import parameters

m = _Reserved("m")
Series = list[Scalar]  # Taylor coefficients in δ


def summed(polynomial: Scalar) -> Scalar:
    """Return the sum of a polynomial in `m` from 1 to m, by Faulhaber's formula.

    >>> summed(scalar(2 * m - 1))
    m**2
    """
    parts = collect(polynomial, m.__eq__)
    if any(atom.has(m) for part in parts.values() for atom in atoms(part)):
        raise NoClosedFormError(
            "On the cycle these payoffs are no polynomial in the number of mutants, so their sum "
            "has no closed form. Use a member, family.graph(...)."
        )
    powers = ((int(sp.degree(key, m)) + 1, part) for key, part in parts.items())
    return total(c * scalar(sp.bernoulli(n, m + 1) - sp.bernoulli(n, 1)) / n for n, c in powers)


@dataclass(frozen=True)
class Clusters:
    """The chain on the length of the invaders' run.

    Attributes
    ----------
    lengths : list of sympy.Expr
        1, 2, …, then the symbol `m` for every length in between, then …, N − 2, N − 1, in the
        N of `symfix.notation`. A short cycle lists all its lengths as numbers.
    grow, shrink : list
        For each of the lengths, the Taylor coefficients of T⁺ and of T⁻.
    """

    lengths: Sequence[sp.Expr]
    grow: Sequence[Series]
    shrink: Sequence[Series]

    def _partial_sums(self, values: Sequence[Scalar]) -> list[Scalar]:
        sums, so_far = [], ZERO
        for n, (length, value) in enumerate(zip(self.lengths, values, strict=True)):
            if length == m:
                primitive = summed(value)
                sums.append(so_far + primitive - substitute(primitive, {m: self.lengths[n - 1]}))
                so_far = substitute(sums[-1], {m: self.lengths[n + 1] - 1})
            else:
                sums.append(so_far := so_far + value)
        return sums

    @cached_property
    def _D(self) -> list[list[Scalar]]:
        """For each order, D at each length, from D(l − 1) = D(l) T⁺/T⁻."""
        ratios = [taylor.divided(*rates) for rates in zip(self.grow, self.shrink, strict=True)]
        D = [[ONE] * len(ratios)]
        for k in range(1, len(ratios[0])):
            steps = [
                -total(ratio[n] * D[k - n][l] for n in range(1, k + 1))
                for l, ratio in enumerate(ratios)
            ]
            D.append(self._partial_sums(steps))
        return D

    @cached_property
    def _sums(self) -> list[Series]:
        """For each length l, the series of D(1) + … + D(l)."""
        return [list(series) for series in zip(*map(self._partial_sums, self._D), strict=True)]

    def flux(self, length: sp.Expr, size: sp.Expr) -> Series:
        """Return the series of T⁺(l) D(l), the chance of growth in the units of `below`."""
        listed = [l.xreplace({N: size}) for l in self.lengths]
        n = listed.index(length if length in listed else m)
        rate, D = self.grow[n], [order[n] for order in self._D]
        terms = (total(rate[a] * D[k - a] for a in range(k + 1)) for k in range(len(D)))
        return [substitute(value, {m: length, N: size}) for value in terms]

    def below(self, length: sp.Expr, size: sp.Expr) -> Series:
        """Return the series of Σ_{l<length} D(l)."""
        if length == 1:
            return [ONE] + [ZERO] * (len(self.grow[0]) - 1)
        listed = [l.xreplace({N: size}) for l in self.lengths]
        sums = self._sums[listed.index(length - 1 if length - 1 in listed else m)]
        first, *others = (substitute(value, {m: length - 1, N: size}) for value in sums)
        return [first + 1, *others]

    def fixation(self, length: int, size: sp.Expr) -> Series:
        """Return the series of ρ from a run of this length; a symbolic size is taken as large."""
        return taylor.divided(self.below(sp.Integer(length), size), self.below(size, size))


def admit_order(process: RuleProcess, order: int, seconds_each: float) -> None:
    """Refuse an order that is out of reach, given the cost of one product."""
    symbols = 1 + max(1, len(parameters(process.payoff) | parameters(process.rule.transmission)))
    check_on_family(order, symbols, seconds_each, f"on {process.population}")


def clusters(
    shape: type[Counting], process: RuleProcess, invader: str, size: sp.Expr, order: int
) -> Clusters:
    """Return the chain for the invader. `size` is a number, or N for any from 2·many − 1 up."""
    few = [*map(sp.Integer, range(1, many(process) if size == N else size))]
    lengths = [*few, m, *(N - l for l in reversed(few))] if size == N else few
    delta = process.parameter

    def expanded(rate: sp.Expr) -> Series:
        return coefficients(rate.replace(Exponential, lambda u: sp.exp(delta * u)), delta, order)

    grow, shrink = [], []
    for length in lengths:
        try:
            up, down = map(expanded, shape(process, invader, delta, length, size - length).rates())
        except ZeroDivisionError:
            raise ModelError(
                f"The rule or the payoff divides by zero on {process.population} with {length} "
                f"{invader}'s. Only 0/0 is allowed, and read as 0; change the formula."
            ) from None
        grow.append(up)
        shrink.append(down)
    return Clusters(lengths, grow, shrink)
