"""Amplifiers and suppressors of weak selection."""

from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal

import sympy as sp

from symfix.algebra.exact import whole_number
from symfix.algebra.scalars import scalar, to_sympy
from symfix.errors import FixationAxiomError, ModelError, NoClosedFormError, TooLargeError
from symfix.families import Family, complete
from symfix.linalg import advising_digits
from symfix.model import Model
from symfix.notation import s
from symfix.populations.graph import as_graph
from symfix.populations.validity import Validity
from symfix.process.games import constant_fecundity
from symfix.process.starts import Mutants, as_start, mutants, reusable
from symfix.regions import for_some, region
from symfix.regions.statements import irreducibles
from symfix.results.expansion import Context, Expansion
from symfix.results.roots import condition
from symfix.results.text import for_console, text

_USUAL_ORDERS = 3


@dataclass(frozen=True, repr=False)
class Classification:
    r"""How a population's fixation probability departs from the complete graph's near s = 0.

    .. math:: \rho - \rho_{\text{complete}} = \text{difference} \cdot s^{\text{order}} + \dots

    Attributes
    ----------
    kind : "amplifier", "suppressor", "neither", "depends" or "undecided"
        An amplifier raises ρ for s > 0 and lowers it for s < 0; a suppressor does the opposite.
        An even order, 0 included, moves ρ the same way on both sides, so it means neither.
        It "depends" if some members amplify and others suppress, and is "undecided" if that was
        neither shown nor ruled out.
    order : int or None
        The first order at which the two differ. If it is None, all orders tried tie: `kind` is
        then "neither" as far as they tell, and a higher order may yet decide.
    difference : sympy.Expr
        The population's Taylor coefficient less the complete graph's, at that order.
    highest_order : int
        The last order that was compared.
    valid_for : tuple of SymPy relations
        The sizes and weights for which this holds, where they are symbols.
    amplifies, suppresses : SymPy Boolean
        The members, among those of `valid_for`, that do so at this order. Both are always exact.

    Examples
    --------
    >>> import networkx as nx, symfix as sf
    >>> result = sf.classify(nx.star_graph(3), "dB")
    >>> result.kind, result.order, result.difference
    ('suppressor', 1, -1/8)
    """

    kind: Literal["amplifier", "suppressor", "neither", "depends", "undecided"]
    order: int | None
    difference: sp.Expr
    highest_order: int
    valid_for: tuple[sp.Basic, ...] = ()
    _regions: tuple[sp.Basic, sp.Basic] | None = None  # where the kind is not one throughout

    @property
    def amplifies(self) -> sp.Basic:
        """Where ρ is raised for s > 0 and lowered for s < 0."""
        return self._regions[0] if self._regions else self._where("amplifier")

    @property
    def suppresses(self) -> sp.Basic:
        """Where ρ is lowered for s > 0 and raised for s < 0."""
        return self._regions[1] if self._regions else self._where("suppressor")

    def _where(self, kind: str) -> sp.Basic:
        return sp.And(*self.valid_for) if self.kind == kind else sp.false

    def __repr__(self) -> str:
        if self.order is None:
            verdict = f"ties with the complete graph through order {self.highest_order}"
        else:
            lead = text(self.difference * s**self.order)
            verdict = f"rho - rho_complete = {lead} + O({s ** (self.order + 1)})"
        where = ", ".join(map(text, self.valid_for))
        lines = [f"{self.kind}: {verdict}" + (f", where {where}" if where else "")]
        lines += [f"{words} {text(region)}" for words, region in self._clauses()]
        return for_console("\n  ".join(lines))

    def _clauses(self) -> list[tuple[str, sp.Basic]]:
        return [*zip(("amplifies if", "suppresses if"), self._regions or (), strict=False)]

    def _as_formula(self) -> tuple[str, Expansion, list[tuple[str, sp.Basic]]]:
        """Return what `sf.latex` prints: a left side, its expansion, and words with conditions."""
        zeros = [sp.S.Zero] * (self.highest_order if self.order is None else self.order)
        context = Context(structure=frozenset(self.difference.free_symbols))
        head = r"\rho - \rho_{\mathrm{complete}}"
        where = [("where", sp.And(*self.valid_for))] if self.valid_for else []
        return (
            head if self._regions else rf"\text{{{self.kind}:}}\; {head}",
            Expansion((*zeros, self.difference), s, context),
            where + self._clauses(),
        )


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

    Examples
    --------
    >>> import networkx as nx, sympy as sp, symfix as sf
    >>> sf.classify(nx.star_graph(3), "Bd")
    amplifier: rho - rho_complete = 3*s/40 + O(s**2)
    >>> sf.classify(nx.cycle_graph(5), "Bd")
    neither: ties with the complete graph through order 3
    >>> sf.classify(sf.families.star(sp.Symbol("n")), "Bd").valid_for
    (n > 1,)
    >>> spokes = {("hub", "tip"): sp.Symbol("w"), ("tip", "tip"): 1}
    >>> fan = sf.families.blocks({"hub": 1, "tip": 2}, spokes, copies={"tip": 3})
    >>> sf.classify(fan, "dB").amplifies
    (w > 0) & (w < 1/5)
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
            with advising_digits(False):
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
        validity &= here._context.validity & there._context.validity
        for k, (mine, theirs) in enumerate(zip(here.coefficients, there.coefficients, strict=True)):
            if (difference := to_sympy(scalar(mine) - scalar(theirs))) != 0:
                if here.definitions:
                    raise NoClosedFormError(
                        f"The difference at order {k} depends on the graph, not only on its size. "
                        "Classify one graph, or a family such as sf.families.star(n)."
                    )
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
    """Settle the sign of the deciding difference over all members."""
    inequalities = [kind(difference, 0, evaluate=False) for kind in (sp.Gt, sp.Lt)]
    kind: Any = "neither"
    if order % 2:
        above, below = (for_some(inequality, validity).truth for inequality in inequalities)
        if above is False and below is False:
            return Classification(kind, None, sp.S.Zero, order, validity.relations)
        if above is not False and below is not False:
            first, second = (_solved(inequality, validity) for inequality in inequalities)
            kind = "depends" if above and below else "undecided"
            return Classification(
                kind, order, difference, order, validity.relations, (first, second)
            )
        kind = "amplifier" if below is False else "suppressor"
    return Classification(kind, order, difference, order, _untied(difference, validity).relations)


def _solved(inequality: sp.Basic, validity: Validity) -> sp.Basic:
    """Solve for a weight if that can be done, else for a size, else just drop the known factors."""
    symbols = sorted(inequality.free_symbols, key=lambda v: (v in validity.whole, v.name))
    for symbol in symbols:
        with suppress(NoClosedFormError, TooLargeError):
            return region(inequality, symbol, given=validity)
    return condition(inequality.gts - inequality.lts, symbols, validity)


def _untied(difference: sp.Expr, validity: Validity) -> Validity:
    """Leave out the members at which a factor of the difference vanishes."""
    factors = [factor for factor, power in irreducibles(scalar(difference))[1] if power > 0]
    for factor in sorted(factors, key=sp.count_ops):
        if for_some(sp.Eq(factor, 0, evaluate=False), validity).truth is not False:
            validity &= Validity((_not_zero(factor, validity),))
    return validity


def _not_zero(value: sp.Expr, validity: Validity) -> sp.Basic:
    signs = validity.signs(value)
    value = value if 1 in signs else -value
    minus = sp.Add(*(term for term in sp.Add.make_args(value) if term.could_extract_minus_sign()))
    return (sp.Ne if {-1, 1} <= signs else sp.Gt)(value - minus, -minus, evaluate=False)
