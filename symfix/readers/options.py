"""The user's answers to what a file leaves open, and how messages name them."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

from symfix.algebra.exact import brief
from symfix.errors import ReadError

DELIMITERS = {"tab": "\t", "semicolon": ";", "comma": ",", "bar": "|", "space": " "}
DECIMALS = {"point": ".", "comma": ","}
CHOICES: dict[str, tuple[str, ...]] = {
    "repeated": ("once", "add"),
    "symmetrise": ("max", "min", "mean", "sum"),
    "delimiter": tuple(DELIMITERS),
    "decimal": tuple(DECIMALS),
}
BOTH = (True, False)
_OPPOSITES = {"directed": "--undirected", "header": "--no-header"}


class Stop(ReadError):
    """A doubt that an option settles. `answers` holds the values on offer, by keyword."""

    def __init__(self, message: str, **answers: Sequence[Any]) -> None:
        super().__init__(message)
        self.answers = answers


@dataclass(frozen=True)
class Options:
    """The keywords of `read_graph`."""

    input_format: str | None = None
    directed: bool | None = None
    symmetrise: str | None = None
    repeated: str | None = None
    unweighted: bool = False
    weight_column: str | int | None = None
    end_columns: Sequence[str | int] | None = None
    relation: str | int | None = None
    header: bool | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    largest_component: bool = False

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if not _is_among(given := getattr(self, name), (None, *choices)):
                raise ReadError(f"{option(name)} is {brief(given)}; give {listed(choices, 'or')}.")
        for name in ("directed", "header", "unweighted", "largest_component"):
            if not _is_among(given := getattr(self, name), (None, True, False)):
                raise ReadError(f"{name} is {brief(given)}; give True or False.")
        ends = self.end_columns
        if ends is not None and not (isinstance(ends, tuple | list) and len(ends) == 2):
            raise ReadError(f"Give two columns, as in {option('end_columns', ('from', 'to'))}.")
        for first, second in (("directed", "symmetrise"), ("unweighted", "weight_column")):
            if getattr(self, first) and getattr(self, second) is not None:
                raise ReadError(f"{option(first, True)} contradicts {option(second)}. Remove one.")


def _is_among(value: Any, choices: Sequence[Any]) -> bool:
    return isinstance(value, Hashable) and value in choices  # an array compares entry by entry


def flag(name: str, value: Any = None, typed: bool = False) -> str:
    """Return the command's flag for a keyword, and its value too if it is to be `typed`."""
    bare = _OPPOSITES[name] if value is False else "--" + name.replace("_", "-")
    if not typed or isinstance(value, bool):
        return bare
    word = ",".join(map(str, value)) if isinstance(value, tuple) else str(value)[:100]
    return f"{bare} {repr(word) if ' ' in word else word}"


def option(name: str, value: Any = None) -> str:
    """Return an option as both Python and the command spell it.

    >>> option("repeated", "add"), option("directed", False)
    ("repeated='add' (--repeated add)", 'directed=False (--undirected)')
    """
    if value is None:
        return f"{name}= ({flag(name)})"
    value = value[:100] if isinstance(value, str) else value
    return f"{name}={value!r} ({flag(name, value, typed=True)})"


def listed(words: Sequence[Any], last: str = "and", most: int = 8) -> str:
    """Return the words as a phrase, cut short if there are many."""
    shown = [str(word)[:60] for word in words[:most]]
    if len(words) > most:
        shown.append(f"{len(words) - most} more")
    return f" {last} ".join(filter(None, (", ".join(shown[:-1]), *shown[-1:])))


def counted(number: int, thing: str) -> str:
    """Return "1 edge" or "2 edges"."""
    return f"{number} {thing}{'s' * (number != 1)}"


def position(wanted: str | int, names: Sequence[str], keyword: str) -> int:
    """Return the index that an option picks: by name, in any letter case, or by number from 1."""
    word = str(wanted).strip()
    for fold in (str, str.casefold):
        found = [n for n, name in enumerate(names) if name and fold(name) == fold(word)]
        if len(found) == 1:
            return found[0]
    if word.isdecimal() and len(word) < 10 and 1 <= int(word) <= len(names):
        return int(word) - 1
    raise ReadError(
        f"{option(keyword)} is {brief(wanted)}, which does not pick one of those here: "
        f"{_numbered(names) or 'there are none'}."
    )


def _numbered(names: Sequence[str]) -> str:
    return listed([f"{n} ({name})" if name else n for n, name in enumerate(names, 1)])


def pick_relation(names: Sequence[str], what: str, options: Options, notes: list[str]) -> int:
    """Return the index of the one network to read among those that a file holds."""
    if options.relation is None and len(names) > 1:
        raise Stop(
            f"There are {len(names)} {what}: {_numbered(names)}. Choose one by name or number, "
            f"as in {option('relation', names[0][:60] or 1)}.",
            relation=[name or n for n, name in enumerate(names[:4], 1)],
        )
    chosen = 0 if options.relation is None else position(options.relation, names, "relation")
    if len(names) > 1:
        notes.append(f"Of {len(names)} {what}, {names[chosen] or f'number {chosen + 1}'} is read.")
    return chosen
