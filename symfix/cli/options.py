"""The options that state a model: its rule, game, fecundity and start."""

import argparse
from math import isqrt
from typing import Any

import networkx as nx

import symfix as sf
from symfix.cli.source import Source
from symfix.cli.words import value, values
from symfix.errors import ModelError
from symfix.process.starts import NAMES

# Each game's name, and the options that it takes besides.
_GAMES = {
    "donation": ("b", "c", "payoffs"),
    "constant": (),
    "matrix": ("matrix", "payoffs"),
    "public-goods": ("r", "c", "payoffs"),
    "pp": ("b", "c"),
    "ff": ("b", "c"),
    "pf": ("b", "c"),
}
_ALIASES = {"constant-fecundity": "constant", "matrix-game": "matrix", "2x2": "matrix"}


def _game_name(word: str) -> str:
    name = word.lower().replace("_", "-")
    return _ALIASES.get(name, name)


def add_arguments(parser: argparse.ArgumentParser, *, start: bool = True) -> None:
    """Add the options for the rule, the game and the start."""
    add = parser.add_argument_group("the process").add_argument
    add("--rule", default="dB", help="dB (the default), Bd, Db, bD, IM, PC or WF")
    add(
        "--game",
        default="donation",
        type=_game_name,
        choices=_GAMES,
        metavar="GAME",
        help="donation (the default), constant (fecundity 1 + s), matrix (any 2x2 game), "
        "public-goods, or a social good: pp, ff or pf",
    )
    add("--payoffs", choices=["averaged", "accumulated"], help="default: averaged")
    add("--b", metavar="B", help="the benefit, a number or a symbol (default: b)")
    add("--c", metavar="C", help="the cost (default: c, or 1 for public goods)")
    add("--r", metavar="R", help="the factor of public goods (default: r)")
    add("--matrix", metavar="R,S,T,P", help="the payoffs, row by row (default: these symbols)")
    shapes = "exp(delta*u), the default, or 1 + delta*u"
    add("--fecundity", choices=["exponential", "linear"], default="exponential", help=shapes)
    if start:
        starts = "uniform (the default), temperature, any, mutants:K, a block, or nodes as in 0,5"
        add("--start", default="uniform", help=starts)


def add_mutation(parser: argparse.ArgumentParser, *, required: bool = False) -> None:
    """Add the options for mutation."""
    add = parser.add_argument_group("mutation").add_argument
    add(
        "-u",
        metavar="RATE",
        required=required,
        help="the chance of a fresh draw: a number or symbol",
    )
    add("--bias", metavar="SHARES", help="A's chance in that draw, or one per type (default: even)")
    add("--type", metavar="TYPE", help="whose abundance: A (the default), B or a row number from 0")
    add("--spontaneous", action="store_true", help="sites mutate on their own, not at birth")


def mutation(arguments: argparse.Namespace) -> dict[str, Any]:
    """Return the arguments of `Model.abundance` that were given; none without -u."""
    given: dict[str, Any] = {"spontaneous": True} if arguments.spontaneous else {}
    if arguments.bias is not None:
        shares = values(arguments.bias, "--bias")
        given["bias"] = shares if len(shares) > 1 else shares[0]
    if (word := arguments.type) is not None:
        given["type"] = int(word) if word.isdecimal() else word
    if arguments.u is None and given:
        raise ModelError(f"--{next(iter(given))} is about mutation. Give its rate with -u.")
    return given if arguments.u is None else {"u": value(arguments.u, "-u"), **given}


def game(arguments: argparse.Namespace) -> Any:
    """Return the game that the options name."""
    name, options = arguments.game, ("b", "c", "r", "matrix", "payoffs")
    given = {key: word for key in options if (word := getattr(arguments, key)) is not None}
    if unused := [key for key in given if key not in _GAMES[name]]:
        raise ModelError(f"--{unused[0]} has no meaning with --game {name}. Remove one of them.")
    payoffs = given.get("payoffs", "averaged")
    b, c, r = (value(given.get(key, key), f"--{key}") for key in "bcr")
    if name == "matrix":
        entries = values(given.get("matrix", "R,S,T,P"), "an entry of --matrix")
        if (n := isqrt(len(entries))) < 2 or n * n != len(entries):
            raise ModelError(
                "--matrix takes four payoffs, row by row, as in 3,0,5,1; or 9, 16, ..."
            )
        return sf.matrix_game([entries[row * n :][:n] for row in range(n)], payoffs)
    if name == "public-goods":
        return sf.public_goods(r, c if "c" in given else 1, payoffs)
    if name == "constant":
        return sf.constant_fecundity()
    return sf.donation(b, c, payoffs) if name == "donation" else sf.social_good(name, b, c)


def has_benefit(arguments: argparse.Namespace) -> bool:
    """Tell whether the game has a benefit and a cost; the b and c of --matrix a,b,c,d are none."""
    return "b" in _GAMES[arguments.game]


def model(arguments: argparse.Namespace, source: Source) -> sf.Model:
    """Return the model that the options state on this population."""
    options = {"fecundity": arguments.fecundity, "weight": source.weight}
    return sf.Model(source.population, arguments.rule, game(arguments), **options)


def start(arguments: argparse.Namespace, population: Any = None) -> Any:
    """Return the start. Without a population, nodes are taken to be numbers where they can be."""
    word = arguments.start
    if word in NAMES:
        return word
    if word.startswith("mutants:"):
        return sf.mutants(value(word.removeprefix("mutants:"), "the number of mutants"))
    nodes = {str(node): node for node in population} if isinstance(population, nx.Graph) else {}
    words = [word] if word in nodes else [part.strip() for part in word.split(",")]
    chosen = [nodes.get(w, int(w) if not nodes and w.isdecimal() else w) for w in words]
    return chosen if len(chosen) > 1 or chosen[0] in NAMES else chosen[0]
