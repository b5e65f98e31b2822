"""Amplifiers and suppressors of weak selection."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, Literal

import sympy as sp

from symfix.algebra.exact import brief, whole_number
from symfix.algebra.scalars import scalar, to_sympy
from symfix.errors import FixationAxiomError, ModelError, NoClosedFormError, TooLargeError
from symfix.families import Family, complete
from symfix.model import Model
from symfix.notation import _Reserved, s
from symfix.populations.graph import as_graph
from symfix.populations.validity import Validity, positive
from symfix.process.games import constant_fecundity
from symfix.process.starts import Mutants, as_start, mutants, reusable
from symfix.results.text import text

_USUAL_ORDERS = 3


@dataclass(frozen=True, repr=False)
class Classification:
    r"""How a population's fixation probability departs from the complete graph's near s = 0.

    .. math:: \rho - \rho_{\text{complete}} = \text{difference} \cdot s^{\text{order}} + \dots

    Attributes
    ----------
    kind : "amplifier", "suppressor" or "neither"
        An amplifier raises ρ for s > 0 and lowers it for s < 0; a suppressor does the opposite.
        An even order, 0 included, moves ρ the same way on both sides, so it means neither.
    order : int or None
        The first order at which the two differ. If it is None, all orders tried tie: `kind` is
        then "neither" as far as they tell, and a higher order may yet decide.
    difference : sympy.Expr
        The population's Taylor coefficient less the complete graph's, at that order.
    highest_order : int
        The last order that was compared.
    valid_for : tuple of SymPy relations
        The sizes and weights for which this holds, where they are symbols.

    Examples
    --------
    >>> import networkx as nx, symfix as sf
    >>> result = sf.classify(nx.star_graph(3), "dB")
    >>> result.kind, result.order, result.difference
    ('suppressor', 1, -1/8)
    """

    kind: Literal["amplifier", "suppressor", "neither"]
    order: int | None
    difference: sp.Expr
    highest_order: int
    valid_for: tuple[sp.Basic, ...] = ()

    def __repr__(self) -> str:
        if self.order is None:
            verdict = f"ties with the complete graph through order {self.highest_order}"
        else:
            lead = text(self.difference * s**self.order)
            verdict = f"rho - rho_complete = {lead} + O({s ** (self.order + 1)})"
        where = ", ".join(map(text, self.valid_for))
        return f"{self.kind}: {verdict}" + (f", where {where}" if where else "")


def classify(
    population: Any,
    rule: Any,
    *,
    start: Any = "uniform",
    weight: Hashable | None = "weight",
    highest_order: int | None = None,
) -> Classification:
    r"""Tell whether a population amplifies or suppresses weak constant selection.

    A mutant of fecundity 1 + s fixes with probability ρ(s). Its Taylor coefficients are compared,
    order by order, with those on the complete graph (without loops) of the same size, under the
    same rule and from as many mutants.

    Parameters
    ----------
    population, rule, weight
        As for `Model`.
    start
        As for `Model.fixation`, except for ``"any"``.
    highest_order : int, optional
        Where to stop if the orders tie. By default at 3, or earlier if an order is out of reach.

    Raises
    ------
    NoClosedFormError
        If the sign of the deciding difference is not evident for all values of the symbols.

    Examples
    --------
    >>> import networkx as nx, sympy as sp, symfix as sf
    >>> sf.classify(nx.star_graph(3), "Bd")
    amplifier: rho - rho_complete = 3*s/40 + O(s**2)
    >>> sf.classify(nx.cycle_graph(5), "Bd")
    neither: ties with the complete graph through order 3
    >>> sf.classify(sf.families.star(sp.Symbol("n")), "Bd").valid_for
    (n > 1,)
    """
    last = (
        _USUAL_ORDERS if highest_order is None else whole_number(highest_order, "highest_order", 1)
    )
    model = Model(population, rule, constant_fecundity(), weight=weight)
    sites = population if isinstance(population, Family) else as_graph(population, weight)
    start = reusable(start)
    reference_start = _by_number(start, sites)
    reference = _complete(sites.size, rule)
    validity = Validity()
    for order in range(1, last + 1):
        try:
            here = model.fixation(start, order=order)
            there = reference.fixation(reference_start, order=order)
        except (TooLargeError, NoClosedFormError) as error:
            if order == 1:
                raise
            if highest_order is not None:
                raise type(error)(
                    f"The orders up to {order - 1} tie, and order {order} is out of reach. {error}"
                ) from None
            return Classification("neither", None, sp.S.Zero, order - 1, validity.relations)
        validity &= Validity(here.valid_for) & Validity(there.valid_for)
        for k, (mine, theirs) in enumerate(zip(here.coefficients, there.coefficients, strict=True)):
            if (difference := to_sympy(scalar(mine) - scalar(theirs))) != 0:
                return _decided(difference, k, validity)
    return Classification("neither", None, sp.S.Zero, last, validity.relations)


def _complete(size: Any, rule: Any) -> Model:
    try:
        return Model(complete(size), rule, constant_fecundity())
    except FixationAxiomError:
        raise FixationAxiomError(
            f"On the complete graph of {size} sites neither type need take over under this rule, "
            "so there is nothing to compare with. Use a larger population, or another rule."
        ) from None


def _by_number(start: Any, population: Any) -> Any:
    """Return the start with as many mutants on the complete graph, where all sites are alike."""
    checked = as_start(start, population, s)
    if checked.is_any:
        raise ModelError("classify takes one start at a time, not 'any'. Name the mutants' sites.")
    chances: dict[Mutants, sp.Expr] = {}
    for p, placed in checked.mixture:
        count = sum(k for _, k in placed.counts) if isinstance(placed, Mutants) else len(placed)
        chances[mutants(count)] = chances.get(mutants(count), sp.S.Zero) + p
    return chances or "uniform"


def _decided(difference: sp.Expr, order: int, validity: Validity) -> Classification:
    """Read the sign factor by factor, leaving out the members at which a factor vanishes."""
    sign, provisos = 1, []
    for factor in [difference] if difference.is_number else sp.Mul.make_args(difference):
        base, power = factor.args if factor.is_Pow and factor.exp.is_Integer else (factor, 1)
        side, strictly = _side(base, validity)
        if side is None and order % 2 and power % 2:
            raise NoClosedFormError(
                f"Order {order} decides, by the sign of {brief(difference, 300)}. The factor "
                f"{brief(base, 120)} has no evident sign, so the answer may differ between "
                "members. Give numbers for its symbols."
            )
        sign *= (side or 1) ** int(power % 2)
        if not strictly and power > 0:
            provisos.append(_not_zero(base, side))
    kind: Any = "neither" if order % 2 == 0 else "amplifier" if sign > 0 else "suppressor"
    return Classification(
        kind, order, difference, order, (validity & Validity((*provisos,))).relations
    )


def _side(value: sp.Expr, validity: Validity) -> tuple[int | None, bool]:
    """Return 1 if the value is evidently ≥ 0, −1 if ≤ 0, else None; and whether it is never 0."""
    slack = _Reserved("margin")
    for margin in sp.S.Zero, slack:
        for side in 1, -1:
            if (validity & positive([slack])).is_positive(side * value + margin):
                return side, margin == 0
    return None, False


def _not_zero(value: sp.Expr, side: int | None) -> sp.Basic:
    value *= side or 1
    minus = sp.Add(*(term for term in sp.Add.make_args(value) if term.could_extract_minus_sign()))
    return (sp.Gt if side else sp.Ne)(value - minus, -minus, evaluate=False)
