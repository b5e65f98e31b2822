"""Estimate a fixation probability at one intensity of selection, by running the process."""

import argparse
import warnings
from contextlib import AbstractContextManager, nullcontext
from dataclasses import asdict
from typing import Any

from symfix.algebra.exact import whole_number
from symfix.chain.simulation import METHODS
from symfix.cli import finite, options, source
from symfix.cli.words import note, value
from symfix.results.latex import QUANTITIES
from symfix.surveys.workers import LocalProcesses, dask_client


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `symfix simulate`."""
    source.add_arguments(parser)
    options.add_arguments(parser)
    group = parser.add_argument_group("the simulation")
    add = group.add_argument
    add("--at", required=True, metavar="VALUE", help="the intensity of selection, delta (or s)")
    add("--invader", choices=["A", "B"], default="A", help="the type that starts rare (default: A)")
    add("--runs", type=int, default=10_000, metavar="N", help="default: 10000")
    add("--seed", type=int, metavar="N", help="the same seed gives the same result on any workers")
    add(
        "--method",
        choices=METHODS,
        default="auto",
        help="the paper's identity, or counting wins; by default the one with the smaller error",
    )
    add("--format", choices=["text", "latex", "json"], default="text")
    either = group.add_mutually_exclusive_group().add_argument
    either("--workers", type=int, default=1, metavar="N", help="local processes (default: 1)")
    either("--scheduler", metavar="ADDRESS", help="run on the Dask cluster at this address")


def _executor(arguments: argparse.Namespace) -> AbstractContextManager[Any]:
    if arguments.scheduler is not None:
        return dask_client(arguments.scheduler)
    workers = whole_number(arguments.workers, "--workers", 1)
    return LocalProcesses(workers) if workers > 1 else nullcontext()


def run(arguments: argparse.Namespace) -> int:
    """Print the estimate."""
    given, at = source.load(arguments), value(arguments.at, "--at")
    model, start = options.model(arguments, given), options.start(arguments, given.population)
    chosen = {name: getattr(arguments, name) for name in ("runs", "invader", "seed", "method")}
    with _executor(arguments) as executor, warnings.catch_warnings(record=True) as caught:
        estimate = model.simulate(at, start, executor=executor, **chosen)
    for warning in caught:
        note(str(warning.message))
    lines = [str(estimate), f"± is one standard error; by {estimate.method}, seed {estimate.seed}"]
    name = QUANTITIES[f"rho_{arguments.invader}"]
    formula = r"{} \approx {} \pm {}".format(name, *estimate._rounded())
    return finite.show(arguments, model, at, lines, formula, asdict(estimate))
