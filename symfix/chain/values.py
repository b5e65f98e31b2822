"""Numbers for every symbol, which proven digits and simulations both need.

The sizes and the start take theirs at once, and so are checked as if the user had written them.
The other symbols take theirs when a formula is evaluated.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import sympy as sp

from symfix.algebra.exact import brief, exact
from symfix.chain.appearance import checked_start
from symfix.chain.evaluation import checked_at
from symfix.errors import ModelError
from symfix.populations.regular import Regular
from symfix.populations.validity import by_name
from symfix.process.starts import Mutants, mutants

Values = Mapping[sp.Symbol, sp.Expr]  # a number for the parameter, and for each of the symbols


def with_numbers(
    process: Any, start: Any, at: Any, given: Any, what: str
) -> tuple[Any, Any, Values]:
    """Return the process at its sizes, the start, and all values. `what` needs these numbers."""
    parameter, symbols = process.parameter, process.symbols | checked_start(start, process).symbols
    if not isinstance(given, Mapping | None):
        raise ModelError(f"values is {brief(given)}; give a dict, as in {{'b': 5, 'c': 1}}.")
    values, at = by_name(given or {}, symbols), checked_at(at, parameter)
    if not at.is_number:
        raise ModelError(f"{what} needs a number for {parameter}. Give one, as in at=0.1.")
    if missing := sorted({v.name for v in symbols if not values.get(v, v).is_number}):
        raise ModelError(
            f"{what} needs a number for each symbol, and has none for {', '.join(missing)}. Put "
            "numbers into the game and the population, as in sf.donation(5, 1) or --b 5 --c 1."
        )
    if values:
        process.validity.at(values)
        start = _start_at(start, {symbol.name: value for symbol, value in values.items()})
    if not process.population.size.is_Integer:
        process = process.each(partial(_sized, sizes=_Sizes(values)))
    return process, start, values | {parameter: at}


class _Sizes(dict[sp.Expr, sp.Expr]):
    """Values of symbols, which also give the value of any size that is written in them."""

    def get(self, size: sp.Expr, default: Any = None) -> sp.Expr:
        return size.xreplace(dict(self))


def _sized(process: Any, sizes: _Sizes) -> Any:
    family, played_on = process.population, process.interaction
    if not isinstance(family, Regular):
        return process.resized(sizes)
    cycle = replace(family, size=sizes.get(family.size))
    played_on = cycle if played_on is family else played_on.resized(sizes)
    return replace(process, population=cycle, interaction=played_on)


def _start_at(start: Any, values: Mapping[str, sp.Expr]) -> Any:
    def number(given: Any) -> sp.Expr:
        formula = exact(given, "the start")
        return formula.xreplace({v: values.get(v.name, v) for v in formula.free_symbols})

    if isinstance(start, Mutants):
        counts: Any = {block: number(count) for block, count in start.counts}
        return mutants(counts.pop(None, None), **counts)
    if not isinstance(start, Mapping):
        return start
    mixture: dict[Any, sp.Expr] = {}
    for given, chance in start.items():
        placement = _start_at(given, values)  # two of them may now be the same
        mixture[placement] = mixture.get(placement, 0) + number(chance)
    return mixture
