"""Deriving an expansion within the limits, and printing it as text, LaTeX or JSON."""

import argparse
import json
from collections.abc import Callable, Iterator
from typing import Any

import networkx as nx
import sympy as sp

import symfix as sf
from symfix.algebra.scalars import to_sympy, total
from symfix.cli import options
from symfix.cli.words import note
from symfix.linalg import on_long_work
from symfix.populations.blocks import Blocks
from symfix.populations.ring import Ring
from symfix.populations.weighted import Arbitrary
from symfix.readers.summary import never_replaced
from symfix.results.abbreviations import abbreviated
from symfix.results.export import as_json, ratio_or_none
from symfix.results.text import decimals, text

_FALLBACK_DIGITS = 15
_DECIMALS = 16
_MOST_SHOWN = 1000  # digits of one integer on a terminal
_ORDINALS = {0: "neutral", 1: "first order", 2: "second order", 3: "third order"}


def add_arguments(group: argparse._ArgumentGroup) -> None:
    """Add the options that every expansion has."""
    add = group.add_argument
    add("--order", type=int, default=1, metavar="K", help="the highest power of delta (default: 1)")
    add("--digits", type=int, metavar="N", help="give N proven digits rather than exact rationals")
    add("--format", choices=["text", "latex", "json"], default="text", help="default: text")


def report(
    arguments: argparse.Namespace,
    population: Any,
    expanded: Callable[[int | None], sf.Expansion],
    what: str,
    subject: str,
) -> int:
    """Print the expansion of `what` for the type `subject`."""
    digits = arguments.digits
    estimates: list[float] = []

    def warn(seconds: float) -> None:
        if not estimates:
            note(
                f"the exact answer may take {seconds:,.0f} seconds or a few times that; "
                f"--digits {_FALLBACK_DIGITS} gives proven digits far sooner"
            )
        estimates.append(seconds)

    try:
        with on_long_work(warn):
            rho = expanded(digits)
    except sf.TooLargeError as error:
        if digits is not None or "digits=" not in str(error):
            raise
        digits = _FALLBACK_DIGITS
        note(f"the exact answer is past the limit; giving {digits} proven digits (see --digits)")
        rho = expanded(digits)
    if arguments.format == "latex":
        print(rho.latex(), *map(sf.latex, rho.definitions), sep="\n")
        return 0
    ratio = ratio_or_none(rho) if options.has_benefit(arguments) else None
    if arguments.format == "json":
        fields = as_json(rho, ratio) | _counts(population) | {"digits": digits}
        if rho.definitions:
            fields["definitions"] = [text(equation, None) for equation in rho.definitions]
        print(json.dumps(fields, indent=2))
        return 0
    lines = [
        f"{label:<15}{value}" for label, value in _lines(rho, ratio, what, subject, population)
    ]
    print("\n".join(lines))
    if any(" digits]" in line for line in lines):
        note("long integers are abbreviated here; --format json has every digit")
    return 0


def _counts(population: Any) -> dict[str, Any]:
    if isinstance(population, nx.Graph):
        return {"nodes": len(population), "edges": population.number_of_edges()}
    edges = None if isinstance(population, Arbitrary) else _edge_count(population)
    counts = {"nodes": population.size, "edges": edges}
    return {name: None if n is None else _count(n) for name, n in counts.items()}


def _count(n: sp.Expr) -> int | str:
    return int(n) if n.is_Integer else text(n, None)


def _edge_count(family: Any) -> sp.Expr:
    if isinstance(family, Ring):
        return family.edges
    if not isinstance(family, Blocks):
        return family.size * family.d / 2
    ends = (family.sites.count(at) * (1 + (at[0] == at[1])) for at, _ in family.weights.entries())
    return to_sympy(total(ends) / 2)


def _lines(
    rho: sf.Expansion, ratio: sp.Expr | None, what: str, subject: str, population: Any
) -> Iterator[tuple[str, str]]:
    yield "model", rho._context.description
    if rho.valid_for:
        yield "valid for", ", ".join(map(text, rho.valid_for))
    yield "expansion", f"{what} of {subject}, by powers of {rho.parameter}"
    labels = [_ORDINALS.get(order, f"order {order}") for order in range(len(rho.coefficients))]
    values = dict(zip(labels, rho.coefficients, strict=True))
    values |= {} if ratio is None else {"(b/c)*": ratio}
    taken, structure = " ".join(v.name for v in rho._symbols), rho._context.structure
    (*shown, condition), roots = abbreviated([*values.values(), rho.condition()], structure, taken)
    for label, value in zip(values, shown, strict=True):
        yield from _exact_and_decimal(label, value)
    if rho.first_order == 0 and never_replaced(population):
        reason = "one site is never replaced; try --largest-component"
        yield f"{subject} is favoured", f"at no intensity, since {reason}"
    elif rho.first_order == 0:
        yield f"{subject} is favoured", "not at first order, which ties; try a higher --order"
    elif not condition.is_Relational:
        yield f"{subject} is favoured", "yes" if condition else "no"
    else:
        yield f"{subject} is favoured", f"if {text(decimals(condition, _DECIMALS, longer_than=12))}"
    for name, value in roots.items():
        yield "where", f"{name} = {text(value)}"
    for n, equation in enumerate(rho.definitions):
        yield "" if n else "where", f"{text(equation.lhs)} = {text(equation.rhs)}"


def _exact_and_decimal(label: str, value: sp.Expr) -> Iterator[tuple[str, str]]:
    rounded = decimals(value, _DECIMALS, longer_than=6)
    if rounded == value or value.has(sp.Float):
        yield label, text(value, _MOST_SHOWN)
    else:
        yield label, f"≈ {text(rounded)}"
        yield "", f"= {text(value, _MOST_SHOWN)}"
