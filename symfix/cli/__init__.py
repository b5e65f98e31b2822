"""The ``symfix`` command. Each subcommand is a module with `add_arguments` and `run`."""

import argparse
import os
import re
import sys
from collections.abc import Sequence
from importlib import import_module

from symfix import __version__
from symfix.errors import SymfixError
from symfix.results.text import SPELLED

_COMMANDS = {
    "fixation": "expand a fixation probability",
    "simulate": "estimate a fixation probability at one intensity of selection",
    "abundance": "expand a mean frequency under mutation",
    "derive": "write the derivation as a LaTeX document",
    "check": "check a formula, or the published results",
    "referee": "check each formula of a manuscript",
    "survey": "go through many graphs, a CSV row for each",
}


def _parsed(words: Sequence[str]) -> argparse.Namespace:
    flags: list[str] = []  # the options that take no value
    parser = argparse.ArgumentParser(
        prog="symfix",
        description="Exact fixation probabilities under weak selection.",
        epilog="Exit status: 0 for success, 1 for a claim not found to hold, 2 for bad input.",
    )
    parser.add_argument("--version", action="version", version=f"symfix {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in _COMMANDS.items():
        command = commands.add_parser(name, help=summary, allow_abbrev=False)
        if name in words[:1]:  # the others' imports would only slow the start
            module = import_module(f"symfix.cli.{name}")
            command.description = module.__doc__
            module.add_arguments(command)
            command.set_defaults(run=module.run)
            flags = [name for a in command._actions if a.nargs == 0 for name in a.option_strings]
    return parser.parse_args(_with_signed_values(words, flags))


def _with_signed_values(words: Sequence[str], flags: Sequence[str]) -> list[str]:
    """Join a value such as -1/2 to its option: argparse would take it for an option itself."""
    joined: list[str] = []
    for word in words:
        awaited = joined and re.fullmatch(r"--[\w-]+|-u", joined[-1]) and joined[-1] not in flags
        if awaited and re.match("-[^-ho]", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a console that lacks δ gets "delta"
            stream.reconfigure(errors=SPELLED)
    arguments = _parsed(sys.argv[1:] if argv is None else argv)
    writes_latex = arguments.command == "derive" or getattr(arguments, "format", "") == "latex"
    if writes_latex and hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(encoding="utf-8")  # which is what LaTeX reads, on every system
    try:
        return int(arguments.run(arguments))
    except BrokenPipeError:  # as in `symfix ... | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (SymfixError, OSError) as error:
        print(f"symfix: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("symfix: interrupted", file=sys.stderr)
        return 130
