"""A fixation probability at one intensity of selection: `fixation --at`, and how it is printed."""

import argparse
import json
import sys
from typing import Any

import sympy as sp

import symfix as sf
from symfix.cli.words import note, value
from symfix.errors import ModelError
from symfix.results.latex import QUANTITIES
from symfix.results.text import text

_EXACT_SECONDS = 5  # past which proven digits serve better than a very long fraction
_DIGITS = 10
_LONGEST = 500  # characters of an exact number that is shown beside its digits


def by_chain(arguments: argparse.Namespace, model: sf.Model, start: Any) -> int:
    """Print the chain's answer: exact if that is quick, and to proven digits if it is a number."""
    if arguments.order != 1:
        raise ModelError("--at gives one value, and --order an expansion. Remove one of them.")
    at, digits, exact = value(arguments.at, "--at"), arguments.digits, None

    def rho(**options: Any) -> sp.Expr:
        return model.chain().fixation(start, invader=arguments.invader, at=at, **options)

    if digits is None and (model._process.symbols or not at.is_number):
        exact = rho()
    elif digits is None:
        digits = _DIGITS
        try:
            with sf.limits(seconds=min(_EXACT_SECONDS, sf.limits.seconds)):
                exact = rho()
        except sf.TooLargeError:
            note(f"the exact answer is long; trying for {digits} proven digits (see --digits)")
    rounded = None if digits is None else rho(digits=digits)
    shown = {} if rounded is None else {"≈": text(rounded, None)}
    if exact is not None and (len(written := text(exact, None)) <= _LONGEST or rounded is None):
        shown["="] = written
    fields = {
        "value": text(rounded if exact is None else exact, None),
        "decimal": None if rounded is None else _double(rounded),
        "digits": digits if exact is None else None,
    }
    best = exact if "=" in shown else rounded
    formula = sf.latex(best, lhs=QUANTITIES[f"rho_{arguments.invader}"])
    return show(arguments, model, at, [f"{sign} {v}" for sign, v in shown.items()], formula, fields)


def _double(number: sp.Expr) -> float | None:
    """A probability that is too small for a double must not pass for 0."""
    return float(number) if number == 0 or float(number) >= sys.float_info.min else None


def show(
    arguments: argparse.Namespace,
    model: sf.Model,
    at: sp.Expr,
    lines: list[str],
    formula: str,
    fields: dict[str, Any],
) -> int:
    """Print a result as asked: these lines, this LaTeX, or JSON with these fields."""
    process, quantity = model._process, f"rho_{arguments.invader}"
    if arguments.format == "latex":
        print(formula)
    elif arguments.format == "json":
        head = {"format": 1, "model": str(process), "start": arguments.start, "quantity": quantity}
        head |= {"parameter": process.parameter.name, "at": text(at, None)}
        print(json.dumps(head | fields, indent=2))
    else:
        rows = [("model", f"{process}, start {arguments.start}")]
        rows += [("at", f"{process.parameter} = {text(at)}")]
        rows += [("" if n else quantity, line) for n, line in enumerate(lines)]
        print("\n".join(f"{label:<15}{line}" for label, line in rows))
    return 0
