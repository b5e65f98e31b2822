"""Starts: where the invader appears, as the user gives it and checked against the population."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import reduce
from operator import and_
from typing import Any

import numpy as np
import sympy as sp

from symfix.algebra import taylor
from symfix.algebra.exact import as_positive, brief, exact
from symfix.algebra.scalars import scalar, total
from symfix.algebra.tensor import Subset
from symfix.errors import ModelError
from symfix.populations.population import Population
from symfix.populations.validity import Validity, at_least


@dataclass(frozen=True)
class Mutants:
    """So many mutants in each named block; the name None is the whole population."""

    counts: tuple[tuple[str | None, sp.Expr], ...]

    def __repr__(self) -> str:
        parts = (f"{k}" if name is None else f"{name}={k}" for name, k in self.counts)
        return f"mutants({', '.join(parts)})"


def mutants(k: Any = None, /, **by_block: Any) -> Mutants:
    r"""Start from k mutants, every set of k sites being as likely as any other.

    .. math:: \mathbb{E}[\xi_I] = \binom{k}{|I|} \Big/ \binom{N}{|I|}.

    k may be a symbol. On a family, ``mutants(hub=1, leaf=k)`` draws within each named block,
    over all its copies, and leaves the other blocks to the residents.

    >>> import sympy as sp, symfix as sf
    >>> N, k = sp.symbols("N k")
    >>> model = sf.Model(sf.families.complete(N), "Bd", sf.constant_fecundity())
    >>> model.fixation(sf.mutants(k)).coefficients
    (k/N, k*(N - k)/(2*N))
    """
    if (k is None) == (not by_block):
        raise ModelError("Give either one number, mutants(3), or one per block, mutants(leaf=3).")
    counts = []
    for name, value in by_block.items() if by_block else [(None, k)]:
        count = exact(value, "the number of mutants")
        if count.is_number and not (count.is_Integer and count >= 0):
            raise ModelError(
                f"The number of mutants is {brief(count)}; give a whole number or a symbol."
            )
        counts.append((name, count))
    return Mutants(tuple(counts))


NAMES = ("uniform", "temperature", "any")
_ONE_MUTANT = mutants(1)
_SIGN_ORDERS = 6

# A set of sites (on a family, one drawn uniformly from its orbit), or so many mutants per block.
Placement = Subset | Mutants


@dataclass(frozen=True)
class Start:
    """A mixture of placements of the invader; without any, one of the `NAMES`."""

    name: str
    mixture: tuple[tuple[sp.Expr, Placement], ...] = ()
    validity: Validity = field(default_factory=Validity)
    symbols: frozenset[sp.Symbol] = frozenset()
    # The same in the user's terms, as it could be given again.
    given: Any = field(default=None, compare=False)

    @property
    def is_temperature(self) -> bool:
        """Whether one mutant appears at each site as often as that site is replaced."""
        return self.name == "temperature" and not self.mixture

    @property
    def is_any(self) -> bool:
        """Whether this stands for every configuration at once."""
        return self.name == "any" and not self.mixture


_UNIFORM = Start("uniform", ((sp.S.One, _ONE_MUTANT),), given="uniform")


def as_start(start: Any, population: Population, parameter: sp.Symbol) -> Start:
    """Check what the user gave as a start."""
    start = reusable(start)
    if isinstance(start, str) and start in NAMES:
        return _UNIFORM if start == "uniform" else Start(start, given=start)
    given = start.items() if isinstance(start, Mapping) else [(start, 1)]
    mixture = tuple(
        (
            _in_symbols_of(
                population, with_parameter(exact(p, f"the chance of {brief(key)}"), parameter)
            ),
            _placed(key, population),
        )
        for key, p in given
    )
    conditions = [_checked_size(placement, population) for _, placement in mixture]
    conditions += _checked_chances([p for p, _ in mixture], parameter)
    counts = [k for _, place in mixture if isinstance(place, Mutants) for _, k in place.counts]
    if any(symbol.name == parameter.name for k in counts for symbol in k.free_symbols):
        raise ModelError(
            f"{parameter} is the parameter of the expansion; rename the mutants' count."
        )
    symbols = {symbol for e in [*counts, *(p for p, _ in mixture)] for symbol in e.free_symbols}
    validity, own = reduce(and_, conditions), frozenset(symbols - {parameter})
    return Start(brief(start), mixture, validity, own, _plain(start, population))


def _plain(start: Any, population: Population) -> Any:
    """Return a copy that later changes to the user's list or dict leave alone."""
    if isinstance(start, Mapping):
        return dict(start)
    return start if population.has(start) or not isinstance(start, Iterable) else list(start)


def reusable(start: Any) -> Any:
    """Return a start that may be read more than once, as an iterator cannot, and compared."""
    if isinstance(start, np.ndarray):
        return start.tolist()
    return list(start) if isinstance(start, Iterator) else start


def no_temperature() -> ModelError:
    """Return the error for a start by death rates where these are all 0."""
    return ModelError(
        "In one of the populations no site is ever replaced, so the start 'temperature' places no "
        "mutant there. Use 'uniform', or name the sites."
    )


def is_default(start: Any) -> bool:
    """Tell whether a start is "uniform"; an array would be compared entry by entry."""
    return isinstance(start, str) and start == "uniform"


def no_start_with_mutation() -> ModelError:
    """Return the error for a start given beside a mutation rate."""
    return ModelError("With mutation there is no start. Give u or start, not both.")


def checked_invader(invader: Any) -> str:
    """Return "A" or "B"."""
    if not isinstance(invader, str) or invader not in ("A", "B"):
        raise ModelError(f"invader is {brief(invader)}; it must be 'A' or 'B'.")
    return invader


def _in_symbols_of(population: Population, value: sp.Expr) -> sp.Expr:
    """Take a namesake of a size or a weight for that symbol, whatever its assumptions."""
    return reduce(with_parameter, population.symbols, value)


def _placed(given: Any, population: Population) -> Placement:
    if isinstance(given, Mutants):
        given = Mutants(tuple((block, _in_symbols_of(population, k)) for block, k in given.counts))
        [(first, count), *others] = given.counts
        if first == "k" and not others and "k" not in population.blocks:
            return mutants(count)  # mutants(k=2), where no block has that name
        for block, _ in given.counts:
            if block is not None and not population.blocks:
                raise ModelError(f"{given} names blocks, which only a family has. Use mutants(k).")
            if block is not None:
                population.site(block)
        return given
    if population.has(given):
        return (population.site(given),)
    if isinstance(given, Iterable) and not isinstance(given, str | bytes):
        return tuple(population.subset(given))
    try:
        return (population.site(given),)
    except ModelError as error:
        raise ModelError(f"{error} The named starts are {', '.join(map(repr, NAMES))}.") from None


def pool(population: Population, block: str | None) -> sp.Expr:
    """Return the number of sites from which a block's mutants are drawn."""
    return population.size if block is None else population.block_size(block)


def _checked_size(placement: Placement, population: Population) -> Validity:
    """Both types must be present, and each block must have room for its mutants."""
    bounds: list[tuple[Any, Any]] = []
    if isinstance(placement, Mutants):
        invaders = sp.Add(*(k for _, k in placement.counts))
        for block, k in placement.counts:
            bounds += [(k, 0), (pool(population, block), k)]
    else:
        invaders = sp.Integer(len(placement))
        bounds += population.room_for(placement)
    bounds += [(invaders, 1), (pool(population, None), invaders + 1)]
    if any(as_positive(sp.expand(count - least)).is_negative for count, least in bounds):
        raise ModelError(
            f"The start has {invaders} mutants among {pool(population, None)} sites. Both types "
            "must be present, and no block can hold more mutants than it has sites."
        )
    whole = [k for _, k in placement.counts] if isinstance(placement, Mutants) else []
    return reduce(and_, (at_least(count, least, whole=count in whole) for count, least in bounds))


def _checked_chances(chances: list[sp.Expr], parameter: sp.Symbol) -> list[Validity]:
    if total(map(scalar, chances)) != 1 and sp.simplify(sp.Add(*chances)) != 1:
        raise ModelError(
            f"The start's probabilities sum to {brief(sp.Add(*chances))}, not to 1. Normalise "
            "them, with fractions rather than floats such as 1/3."
        )
    conditions = []
    for p in chances:
        # The first term that is not zero gives the sign near 0.
        series = (taylor.coefficient(p, parameter, m, "the start") for m in range(_SIGN_ORDERS))
        lead = next((term for term in series if term != 0), sp.S.Zero)
        if as_positive(lead).is_negative:
            near = f" for small {parameter} > 0" if p.has(parameter) else ""
            raise ModelError(f"The start's probability {brief(p)} is negative{near}; none can be.")
        conditions.append(at_least(lead, 0))
    return conditions


def with_parameter(expression: sp.Expr, parameter: sp.Symbol) -> sp.Expr:
    """Take a symbol of the parameter's name for the parameter, whatever its assumptions."""
    namesakes = (symbol for symbol in expression.free_symbols if symbol.name == parameter.name)
    return expression.xreplace(dict.fromkeys(namesakes, parameter))
