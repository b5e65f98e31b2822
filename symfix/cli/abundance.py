"""Expand a type's stationary mean frequency under mutation, in the intensity of selection."""

import argparse

import symfix as sf
from symfix.cli import options, report, source


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `symfix abundance`."""
    source.add_arguments(parser)
    options.add_arguments(parser, start=False)
    options.add_mutation(parser, required=True)
    report.add_arguments(parser.add_argument_group("the result"))


def run(arguments: argparse.Namespace) -> int:
    """Print the expansion."""
    given = source.load(arguments)
    model, mutation = options.model(arguments, given), options.mutation(arguments)

    def expanded(digits: int | None) -> sf.Expansion:
        return model.abundance(**mutation, order=arguments.order, digits=digits)

    subject = str(mutation.get("type", "A"))
    return report.report(arguments, given.population, expanded, "mean frequency", subject)
