"""Expand a fixation probability in the intensity of selection, exactly."""

import argparse

import symfix as sf
from symfix.cli import options, report, source


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `symfix fixation`."""
    source.add_arguments(parser)
    options.add_arguments(parser)
    result = parser.add_argument_group("the result")
    result.add_argument(
        "--invader", choices=["A", "B"], default="A", help="the type that starts rare (default: A)"
    )
    report.add_arguments(result)


def run(arguments: argparse.Namespace) -> int:
    """Print the expansion."""
    given = source.load(arguments)
    model, start = options.model(arguments, given), options.start(arguments, given.population)

    def expanded(digits: int | None) -> sf.Expansion:
        return model.fixation(
            start, order=arguments.order, invader=arguments.invader, digits=digits
        )

    what = "fixation probability"
    return report.report(arguments, given.population, expanded, what, arguments.invader)
