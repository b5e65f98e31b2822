"""Write a result as a proposition with its proof, in LaTeX."""

import argparse
import re
import sys
from pathlib import Path
from typing import Any

from symfix.cli import options, source
from symfix.cli.words import note
from symfix.derivation.goal import TITLES
from symfix.errors import ModelError

_ALIASES = {"sigma": "structure_coefficient"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `symfix derive`."""
    source.add_arguments(parser)
    options.add_arguments(parser)
    options.add_mutation(parser)
    add = parser.add_argument_group("the result").add_argument
    add(
        "--quantity",
        type=lambda word: _ALIASES.get(word, word.replace("-", "_")),
        choices=TITLES,
        metavar="NAME",
        help="fixation (the default), advantage, sigma, or abundance (the default with -u)",
    )
    add("--invader", choices=["A", "B"], default="A", help="the type that starts rare (default: A)")
    add("--start-B", metavar="START", help="for an advantage, B's start (default: as --start)")
    add("--order", type=int, default=1, metavar="K", help="the highest power of delta (default: 1)")
    add = parser.add_argument_group("the document").add_argument
    add("-o", "--output", metavar="FILE.tex", help="default: standard output")
    add("--section", action="store_true", help="omit the preamble, to \\input it in a manuscript")
    add(
        "--symbols",
        action="append",
        default=[],
        metavar="OURS=YOURS,...",
        help="write symfix's name as your LaTeX: d=k,delta=w prints k for d. `symfix check` "
        "takes these the other way round, as k=d",
    )
    add("--width", type=float, metavar="EMS", help="the longest line; a journal's column has 21")
    add("--no-abridge", action="store_true", help="leave out no equation or term, however many")
    add("--label", default="symfix", metavar="PREFIX", help="of every \\label (default: symfix)")


def run(arguments: argparse.Namespace) -> int:
    """Print or save the derivation."""
    target = None if arguments.output in (None, "-") else Path(arguments.output)
    if target:
        _check(target, Path(arguments.source))
    style: dict[str, Any] = {
        "standalone": not arguments.section,
        "symbols": _symbols(arguments.symbols),
        "width": arguments.width,
        "abridge": not arguments.no_abridge,
        "label": arguments.label,
    }
    given = source.load(arguments)
    model, question = options.model(arguments, given), _question(arguments, given.population)
    derivation = model.derivation(options.start(arguments, given.population), **question)
    if target:
        derivation.save(target, **style)
        note(f"wrote {target}")
    else:
        if hasattr(sys.stdout, "reconfigure") and not sys.stdout.isatty():
            sys.stdout.reconfigure(encoding="utf-8")  # what pdflatex reads, whatever the locale
        print(derivation.latex(**style), end="")
    return 0


def _question(arguments: argparse.Namespace, population: Any) -> dict[str, Any]:
    """Return the keywords of `Model.derivation`."""
    question = options.mutation(arguments)
    invader = question.pop("type", arguments.invader)
    question["invader"] = {0: "A", 1: "B"}.get(invader, invader)
    if arguments.start_B is not None:
        question["start_B"] = options.start(argparse.Namespace(start=arguments.start_B), population)
    quantity = arguments.quantity or ("abundance" if "u" in question else "fixation")
    return {**question, "quantity": quantity, "order": arguments.order}


def _symbols(words: list[str]) -> dict[str, str]:
    """Read pairs such as d=k. A comma that no name and = follow belongs to the LaTeX."""
    pairs = [pair for word in words for pair in re.split(r",(?=\s*\w+\s*=)", word)]
    if wrong := [pair for pair in pairs if "=" not in pair]:
        raise ModelError(f"--symbols has {wrong[0][:40]!r}; give NAME=LATEX, as in d=k,delta=w.")
    return {name.strip(): tex for name, _, tex in (pair.partition("=") for pair in pairs)}


def _check(target: Path, read: Path) -> None:
    """Refuse before the work starts."""
    if target.is_dir() or not target.parent.is_dir():
        raise ModelError(f"Cannot write {target}: give -o a file in a folder that exists.")
    if target.exists() and read.exists() and target.samefile(read):
        raise ModelError(f"{target} is the SOURCE, which would be lost. Give -o another file.")
