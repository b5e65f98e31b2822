"""Expand a fixation probability in the intensity of selection, exactly, or give it at one value."""

import argparse

import symfix as sf
from symfix.cli import finite, options, report, source


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `symfix fixation`."""
    source.add_arguments(parser)
    options.add_arguments(parser)
    result = parser.add_argument_group("the result")
    result.add_argument(
        "--invader", choices=["A", "B"], default="A", help="the type that starts rare (default: A)"
    )
    report.add_arguments(result)
    result.add_argument(
        "--at", metavar="VALUE", help="do not expand, but solve the full chain at this delta (or s)"
    )


def run(arguments: argparse.Namespace) -> int:
    """Print the expansion."""
    given = source.load(arguments)
    model, start = options.model(arguments, given), options.start(arguments, given.population)
    if arguments.at is not None:
        return finite.by_chain(arguments, model, start)

    def expanded(digits: int | None) -> sf.Expansion:
        return model.fixation(
            start, order=arguments.order, invader=arguments.invader, digits=digits
        )

    what = "fixation probability"
    return report.report(arguments, given.population, expanded, what, arguments.invader)
