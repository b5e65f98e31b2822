r"""Transmission probabilities and their Fourier coefficients (Section 2.2).

The chance that i's offspring replaces j is the marginal

    e_ij(x) = Σ p_(R,α)(x), over the events with j ∈ R and α(j) = i.                       (4)

Write e_ij = Σ_m δ^m e_ij^(m). Each order is a polynomial in the products x_I = Π_{k ∈ I} x_k, and

    e_ij^(1)(x) = Σ_I c_I^ij x_I                                                           (6)

defines the Fourier coefficients. The largest |I| among them is the degree D (7, Definition 1).
A rule is differentiated once, with its indices still symbolic, as Eqs. 9–11 do for the Moran
process. What is no polynomial gets the Möbius transform (8), in `algebra.multilinear`.

The *flow* into j, Σ_i e_ij (x_i − x_j), is the expected change in x_j.
"""

from abc import ABC, abstractmethod
from functools import cache, cached_property, lru_cache
from math import inf
from typing import Any

import sympy as sp

from symfix.algebra import taylor
from symfix.algebra.multilinear import multilinear, tensor_of
from symfix.algebra.scalars import to_sympy
from symfix.algebra.tensor import Tensor
from symfix.errors import ModelError, NoClosedFormError
from symfix.notation import F, _Reserved, _u, edge, i, j, x
from symfix.populations.population import Weighted
from symfix.process.games import CustomGame
from symfix.process.process import Process, RuleProcess, WrittenProcess
from symfix.process.rules import t
from symfix.templates.tensors import Contraction


class Transmission(ABC):
    """The Taylor coefficients of e_ij(x), as tensors."""

    def __init__(self, process: Process) -> None:
        self.process, self.sites = process, process.population.sites
        self.coefficient, self.flow = cache(self._coefficient), cache(self._flow)

    @abstractmethod
    def _coefficient(self, order: int) -> Tensor:
        """Return e_ij^(order), on the axes i and j."""

    def _flow(self, order: int) -> Tensor:
        e = self.coefficient(order)
        return e.times(Contraction(self.sites, {}, "the flow")(x[i] - x[j], (i, j)), [j])

    def deaths(self, order: int, resident: int | None = None) -> Tensor:
        """Return d_j^(order) = Σ_i e_ij^(order) in any state, or when all hold A (1) or B (0)."""
        e = self.coefficient(order)
        return (e if resident is None else e.uniform_state(resident)).onto([j])

    @property
    def payoff_degree(self) -> int:
        """By how much each order of selection can raise the degree of ρ."""
        return self.coefficient(1).degree

    @property
    def symbols(self) -> int:
        """How many tags, such as b and c, each order of selection brings."""
        return len(self.coefficient(1).parts)


class WrittenTransmission(Transmission):
    """Differentiates each e_ij(x) that the user wrote."""

    process: WrittenProcess

    def _coefficient(self, order: int) -> Tensor:
        entries = {
            at: self.expanded(e, order, f"e[{at[0]}][{at[1]}]") for at, e in self.process.e.items()
        }
        return tensor_of(self.sites, (i, j), entries)

    def expanded(self, probability: sp.Expr, order: int, what: str) -> Any:
        """Return a probability's Taylor coefficient, as a multilinear polynomial."""
        state = {symbol: site for site, symbol in enumerate(self.process.x)}
        value = taylor.coefficient(probability, self.process.parameter, order, what)
        return multilinear(value, state, what)


@lru_cache(maxsize=256)
def rule_derivative(transmission: sp.Expr, fecundity: sp.Expr, order: int) -> sp.Expr:
    """Return e_ij^(order) in the payoffs u, with the indices still symbolic.

    >>> from symfix.process.rules import RULES
    >>> rule_derivative(RULES["PC"].transmission, sp.exp(t), 1).factor()
    (u[i] - u[j])*w[i, j]/(4*N*Sum(w[k, j], (k, 1, N)))
    """
    delta = _Reserved("delta")
    # `subs` would miss the F[k] inside a sum.
    fecundities = {
        f: fecundity.xreplace({t: delta * _u[f.indices]})
        for f in transmission.atoms(sp.Indexed)
        if f.base == F
    }
    return taylor.coefficient(transmission.xreplace(fecundities), delta, order, "the rule")


class RuleTransmission(Transmission):
    """Evaluates the derivative of the rule's template on a population."""

    process: RuleProcess[Weighted]

    def __init__(self, process: RuleProcess) -> None:
        super().__init__(process)
        # Checked at once: the chain too would otherwise extrapolate a group game's lists.
        listed = getattr(process.game, "most_neighbours", None)
        self.largest_group = inf if listed is None else self._most_neighbours(listed) + 1

    def _template(self, order: int) -> sp.Expr:
        return rule_derivative(self.process.rule.transmission, self.process.fecundity, order)

    def contraction(self, tensors: dict[sp.IndexedBase, Tensor]) -> Contraction:
        """Return what evaluates the rule's derivatives, given the payoffs and any other names."""
        rule = self.process.rule
        weights = self.process.tensors(self.process.population, rule.transmission)
        return Contraction(self.sites, weights | tensors, f"The rule {rule.name!r}")

    def _coefficient(self, order: int) -> Tensor:
        return self.contraction({_u: self.payoffs} if order else {})(self._template(order), (i, j))

    def _flow(self, order: int) -> Tensor:
        terms = ((x[i] - x[j]) * term for term in sp.Add.make_args(self._template(order)))
        return self.contraction({_u: self.payoffs})(sp.Add(*terms), (j,))

    def deaths(self, order: int, resident: int | None = None) -> Tensor:
        payoffs = self.payoffs if resident is None else self.payoffs.uniform_state(resident)
        return self.contraction({_u: payoffs})(self._template(order), (j,))

    @property
    def payoff_degree(self) -> int:
        return self.payoffs.degree

    @property
    def symbols(self) -> int:
        return len(self.payoffs.parts)

    @cached_property
    def payoffs(self) -> Tensor:
        """The payoffs u_i(x), on the axis i."""
        process, game = self.process, self.process.game
        if isinstance(game, CustomGame):
            state = {symbol: site for site, symbol in enumerate(process.x)}
            polynomials: dict[Any, Any] = {
                (n,): multilinear(u, state, f"The payoff of {process.population.label(n)!r}")
                for n, u in enumerate(process.payoffs)
            }
            return tensor_of(self.sites, [i], polynomials)
        template = process.in_stand_ins.payoff
        weights = process.tensors(process.interaction, template)
        what = f"The payoff of the game {game.name!r}"
        return Contraction(self.sites, weights, what)(template, (i,))

    def _most_neighbours(self, allowed: int) -> int:
        degrees = self.process.interaction.tensors([edge])[edge].onto([i]).entries()
        most = 0
        for (at, _), value in degrees.items():
            degree, name = (
                to_sympy(value / self.sites.count(at)),
                self.process.population.label(*at),
            )
            if not degree.is_Integer:
                raise NoClosedFormError(
                    f"A site of {name!r} has {degree} neighbours, but the group game lists payoffs "
                    f"up to n = {allowed} only. Fix the size, or write the payoff as an sf.Game."
                )
            if degree > allowed:
                raise ModelError(
                    f"Site {name!r} has {degree} neighbours, but the group game lists payoffs up "
                    f"to n = {allowed} only. Give both lists {degree + 1} entries."
                )
            most = max(most, int(degree))
        return most


def transmission_of(process: Process) -> Transmission:
    """Return the Taylor coefficients of a process's e_ij(x)."""
    if isinstance(process, RuleProcess):
        return RuleTransmission(process)
    return WrittenTransmission(process)
