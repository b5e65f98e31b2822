"""SOURCE: a file, standard input, a network that networkx ships, or a family."""

import argparse
import difflib
import os
import sys
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import networkx as nx

from symfix import families
from symfix.cli.words import note, values
from symfix.errors import FixationAxiomError, ModelError, ReadError
from symfix.readers import read_graph
from symfix.readers.formats import FORMATS
from symfix.readers.options import CHOICES, Options, flag, listed
from symfix.readers.summary import is_apart, pieces, summary

NETWORKS = {
    "karate": nx.karate_club_graph,
    "florentine": nx.florentine_families_graph,
    "lesmis": nx.les_miserables_graph,
    "davis": nx.davis_southern_women_graph,
}
FAMILIES = {
    "complete": "N",
    "cycle": "N",
    "regular": "N,d",
    "arbitrary": "N",
    "transitive": "N",
    "star": "n",
    "complete_bipartite": "m,n",
    "ceiling_fan": "n",
    "joined_stars": "m,n",
    "rich_club": "m,n",
    "islands": "D,n,m",
    "wheel": "n",
    "stepping_stone": "D,n,m",
    "tree": "k,3",
}
_BUILT_IN = "builtin:"


@dataclass(frozen=True)
class Source:
    """A population for `sf.Model`, and its `weight` argument."""

    population: Any
    weight: str | None = "weight"


def add_arguments(parser: argparse.ArgumentParser, *, required: bool = True) -> None:
    """Add SOURCE and the options that say how to read it."""
    parser.add_argument(
        "source",
        metavar="SOURCE",
        nargs=None if required else "?",
        help=f"a file, - for standard input, a network ({', '.join(NETWORKS)}) or a family "
        f"({', '.join(FAMILIES)}), with sizes as in star:10 or regular:N,3",
    )
    group = parser.add_argument_group("the network")
    group.add_argument("--unweighted", action="store_true", help="ignore the edge weights")
    group.add_argument(
        "--largest-component", action="store_true", help="keep only the largest (strong) component"
    )
    group = parser.add_argument_group("a file that leaves something open")
    add = group.add_argument
    add("--input-format", choices=FORMATS, metavar="NAME", help=listed(list(FORMATS), "or", 20))
    for name, yes, no in (
        ("directed", "edges go from the first node, or row, to the second", "ignore directions"),
        ("header", "the table starts with headings or labels", "it does not"),
    ):
        either = group.add_mutually_exclusive_group().add_argument
        for value, meaning in ((True, yes), (False, no)):
            either(flag(name, value), dest=name, action="store_const", const=value, help=meaning)
    add("--symmetrise", choices=CHOICES["symmetrise"], help="make one weight of both directions")
    add("--repeated", choices=CHOICES["repeated"], help="for a pair that is listed more than once")
    add("--weight-column", metavar="NAME", help="the weights' column or attribute, or its number")
    add("--end-columns", metavar="A,B", type=_pair, help="the columns of the source and the target")
    add("--relation", metavar="NAME", help="which matrix, sheet, variable or graph, or its number")
    add("--delimiter", metavar="NAME", help=listed(CHOICES["delimiter"], "or"))
    add("--decimal", metavar="MARK", help="point or comma, which settles 1,234")
    add("--encoding", metavar="NAME", help="such as cp1250; UTF and Windows-1252 need no naming")


def _pair(word: str) -> list[str]:
    return word.split(",")


def load(arguments: argparse.Namespace) -> Source:
    """Return the population, and say on standard error what it is."""
    word = arguments.source
    options = {field.name: getattr(arguments, field.name) for field in fields(Options)}
    name, colon, sizes = word.removeprefix(_BUILT_IN).partition(":")
    name = name.lower().replace("-", "_")
    known = name in FAMILIES or (name in NETWORKS and not colon)
    if word == "-" or (os.path.exists(word) and not (known and os.path.isdir(word))):
        if known:
            note(f"reading the file ./{word}; for the built-in one, write {_BUILT_IN}{word}")
        return _file(word, options)
    if not known:
        raise _unknown(word, name)
    if name in NETWORKS:
        _refuse(options, f"the network {name}", "unweighted", "largest_component")
        return _network(name, arguments.unweighted)
    _refuse(options, f"the family {name}")
    given = values(sizes if colon else FAMILIES[name], f"a size of {name}")
    if len(given) != FAMILIES[name].count(",") + 1:
        raise ModelError(f"Give the family as {name}:{FAMILIES[name]}, in numbers or symbols.")
    family = getattr(families, name)(*given)
    note(f"the family {name}({', '.join(map(str, given))})")
    return Source(family)


def _file(path: str, options: dict[str, Any]) -> Source:
    name = "standard input" if path == "-" else path
    if path == "-" and sys.stdin and sys.stdin.isatty():
        note("reading the network from the terminal; end it with Ctrl-D")
    graph = read_graph(path, **options)
    first, *rules = graph.graph["notes"].split("\n")
    apart = pieces(graph) if is_apart(graph) else None
    for line in (f"{name}: {first}", *rules):
        if line != apart:
            note(line)
    if apart:
        raise FixationAxiomError(f"No mutant can take over. {apart}")
    return Source(graph)


def _network(name: str, unweighted: bool) -> Source:
    graph = NETWORKS[name]()
    weights = "networkx are used (--unweighted ignores them)"
    if unweighted:
        nx.set_edge_attributes(graph, 1, "weight")
    note(f"{name}: {summary(graph, weights, unweighted)}")
    return Source(graph, None if unweighted else "weight")


def _refuse(options: dict[str, Any], what: str, *allowed: str) -> None:
    for field in fields(Options):
        if (given := options[field.name]) is not field.default and field.name not in allowed:
            raise ReadError(f"{flag(field.name, given)} has no meaning for {what}. Remove it.")


def _unknown(word: str, name: str) -> ReadError:
    if name in NETWORKS:
        return ReadError(f"The network {name} takes no sizes: write {name} alone.")
    names = [*NETWORKS, *FAMILIES]
    close = difflib.get_close_matches(name, names, 1)
    try:
        beside = [str(path) for path in Path(word).parent.iterdir()]
    except (OSError, ValueError):
        beside = []
    close += difflib.get_close_matches(str(Path(word)), beside, 1, 0.85)
    return ReadError(
        f"{word!r} is no file, network or family. "
        + (f"Did you mean {' or '.join(close)}? " if close else "")
        + f"The networks are {listed(list(NETWORKS))}; the families are "
        f"{listed(list(FAMILIES), most=20)}."
    )
