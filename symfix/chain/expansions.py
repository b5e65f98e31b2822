"""The chain's Taylor coefficients, as the `Expansion` that a user gets."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from symfix.algebra.exact import whole_number
from symfix.algebra.scalars import Scalar, tidy
from symfix.errors import ModelError
from symfix.populations.family import Family
from symfix.populations.validity import Validity
from symfix.process.process import AnyProcess
from symfix.process.starts import Start
from symfix.results.expansion import Context, Expansion
from symfix.results.question import Question


def checked_order(order: Any, at: Any) -> int:
    """Return the order of an expansion, which is about all small values at once."""
    if at is not None:
        raise ModelError("An expansion is for no one value. Give order= or at=, not both.")
    return whole_number(order, "order", 1)


def expansion(
    coefficients: Sequence[Scalar],
    quantity: str,
    process: AnyProcess,
    start: Start | None,
    validity: Validity | None = None,
    **options: Any,
) -> Expansion:
    """Return the expansion, which holds where the process, the start and `validity` do."""
    known, structure, description = process.validity, process.structure, str(process)
    if start is not None:
        known, structure = known & start.validity, structure | start.symbols
        description += f", start {start.name}"
    recipe = process.population.recipe if isinstance(process.population, Family) else None
    starts = () if start is None else (start.given,)
    question = Question(str(replace(process, mutation=None)), starts, recipe, options=options)
    known &= validity or Validity()
    context = Context(
        quantity, description, known, structure, process.symbols | structure, question=question
    )
    values = tuple(tidy(value, structure) for value in coefficients)
    return Expansion(values, process.parameter, context)
