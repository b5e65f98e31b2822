"""Check a claim against what symfix derives, or derive the published results again."""

import argparse
import sys
from typing import Any

from symfix.checking.limits import MOST_CHARACTERS
from symfix.checking.origin import Origin
from symfix.checking.quantities import QUANTITIES
from symfix.checking.referee import Binding
from symfix.checking.verdicts import verdict_on
from symfix.cli import options, source
from symfix.cli.words import note
from symfix.errors import ModelError, ReadError
from symfix.results.text import text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `symfix check`."""
    add_binding(parser).add_argument(
        "--claim",
        metavar="TEXT",
        help="a formula, equation or inequality, typed or in LaTeX, or - for standard input; "
        "write --claim=-x if it begins with a minus",
    )
    parser.add_argument_group("the literature").add_argument(
        "--published",
        nargs="*",
        metavar="ID",
        help="derive all the published results again, or the named ones with their details",
    )


def add_binding(parser: argparse.ArgumentParser) -> Any:
    """Add the arguments that say what claims are checked against. Return the claim's group."""
    source.add_arguments(parser, required=False)
    options.add_arguments(parser)
    options.add_mutation(parser)
    group = parser.add_argument_group("the claim")
    add = group.add_argument
    add(
        "--symbols",
        metavar="YOURS=OURS",
        action="append",
        default=[],
        help="read your letter as symfix's: k=d,w=delta reads k as d. `symfix derive` takes these "
        "the other way round, as d=k",
    )
    add("--given", metavar="TEXT", action="append", help="a side condition, as in 'N > 2d'")
    add(
        "--quantity",
        help=f"what is claimed: {', '.join(QUANTITIES).replace('_', '-')}, the order of a "
        "coefficient, a symbol for its threshold, or exact for ρ at any intensity of selection "
        "(default: what the claim shows)",
    )
    add("--order", type=int, default=1, metavar="K", help="derive to this order at least")
    add("--invader", choices=["A", "B"], default="A", help="the type that starts rare (default: A)")
    add("--digits", type=int, metavar="N", help="derive N digits, which can refute but not prove")
    return group


def binding(arguments: argparse.Namespace) -> Binding:
    """Return what the arguments say that claims are checked against."""
    symbols, given = notation(arguments.symbols), source.load(arguments)
    model, start = options.model(arguments, given), options.start(arguments, given.population)
    mutation, digits = options.mutation(arguments), arguments.digits
    quantity = arguments.quantity and arguments.quantity.replace("-", "_")
    if quantity and quantity.isdecimal() and len(quantity) < 10:
        quantity = int(quantity)
    if mutation and (
        arguments.start != "uniform" or arguments.invader != "A" or quantity == "exact"
    ):
        raise ModelError("With -u there is no --start, --invader or --quantity exact.")
    subject = "abundance" if mutation else f"rho_{arguments.invader}"
    derived: Any = None
    if quantity == "structure_coefficient" and digits is not None:
        derived = model.structure_coefficient(start, digits=digits, u=mutation.get("u"))
    elif quantity != "exact" and (digits is not None or arguments.order != 1):
        more = {"order": arguments.order, "digits": digits}
        if mutation:
            derived = model.abundance(**mutation, **more)
        else:
            derived = model.fixation(start, invader=arguments.invader, **more)
    is_exact = quantity == "exact"
    origin = Origin(derived, model, start, subject=subject, options=mutation, is_exact=is_exact)
    return Binding(origin, symbols, None if is_exact else quantity, arguments.given)


def run(arguments: argparse.Namespace) -> int:
    """Print the verdict or the table. Return 0 if the claim holds, or no published result fails."""
    if arguments.published is not None:
        if arguments.source or arguments.claim is not None:
            raise ModelError("--published brings its own models. Leave out SOURCE and --claim.")
        return _published(arguments.published)
    if arguments.source is None or arguments.claim is None:
        raise ModelError(
            "Give SOURCE and --claim, as in: symfix check regular --claim 'd(N-2)/(N-2d)'. Or "
            "give --published."
        )
    claim, bound = _claim(arguments), binding(arguments)
    if (rho := bound.origin.base) is not None:
        conditions = ", ".join(map(text, rho.valid_for))
        note(rho._context.description + (f"; valid for {conditions}" if conditions else ""))
    verdict = verdict_on(bound.origin, claim, bound.symbols, bound.quantity, bound.given)
    print(verdict)
    return 0 if verdict else 1


def _claim(arguments: argparse.Namespace) -> str:
    if arguments.claim != "-":
        return str(arguments.claim)
    if arguments.source == "-":
        raise ModelError("Standard input can hold the network or the claim, but not both.")
    try:
        return sys.stdin.read(MOST_CHARACTERS + 1)
    except UnicodeDecodeError:
        raise ReadError("The claim on standard input is not UTF-8 text. Save it so.") from None


def notation(given: list[str]) -> dict[str, str]:
    """Return the meanings that --symbols gives."""
    pairs = [pair for words in given for pair in _assignments(words)]
    meanings = {name.strip(): meaning for name, _, meaning in (p.rpartition("=") for p in pairs)}
    if "" in meanings or len(meanings) < len(pairs):
        raise ModelError("--symbols takes NAME=MEANING, each name once, as in k=d,w=delta.")
    return meanings


def _assignments(words: str) -> list[str]:
    """Split at the commas that begin another NAME=; a name such as n_hub,leaf has its own."""
    parts = words.split(",")
    return parts if all("=" in part for part in parts) else [words]


def _published(ids: list[str]) -> int:
    from symfix import literature

    chosen = [literature.result(name) for name in ids] or literature.RESULTS
    findings = [result.check() for result in chosen]
    if ids:
        print("\n\n".join(f"{finding.result}\n{finding}" for finding in findings))
    else:
        print(literature.table(findings))
    return int(any(finding.status == "fails" for finding in findings))
