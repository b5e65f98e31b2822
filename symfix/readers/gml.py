"""GML. networkx's reader rounds weights and refuses repeated edges, bare ids and accents."""

import html
import re
from collections.abc import Iterator
from typing import NamedTuple

from symfix.algebra.exact import brief
from symfix.errors import ReadError
from symfix.readers import limits
from symfix.readers.listing import FLAGS, Listing, Tie, Way
from symfix.readers.options import pick_relation

_TOKEN = re.compile(r'\n|#[^\n]*+|"[^"]*+"|[\[\]"]|[^\s\[\]"]++')
_KEY = re.compile(r"[^\W\d][\w.-]*")


class _Item(NamedTuple):
    key: str
    value: "str | list[_Item]"
    at: int


def read(text: str, listing: Listing) -> None:
    """Read the nodes and edges of a ``graph [ … ]``."""
    graphs = [item for item in _parsed(text, listing) if item.key == "graph"]
    if not graphs:
        raise ReadError(f"It has no graph [ … ]. {listing.name_format()}")
    facts = [_fields(graph, listing, "directed", "multigraph") for graph in graphs]
    names = [fields.get("name", fields.get("label", "")) for fields in facts]
    chosen = pick_relation(names, "graphs", listing.options, listing.notes)
    graph = graphs[chosen]
    default = _way(facts[chosen], Way.UNSTATED, graph.at, listing)
    listing.multigraph = facts[chosen].get("multigraph") == "1"
    records = []
    for item in _block(graph, listing):
        if item.key == "node":
            fields = _fields(item, listing, "id", "label")
            label = fields.get("label", fields.get("name"))
            listing.declare(fields.get("id") or None, label, item.at)
        elif item.key == "edge":
            fields = _fields(item, listing, "source", "target", "weight", "value")
            ends = fields.pop("source", ""), fields.pop("target", "")
            way = _way(fields, default, item.at, listing)
            records.append((Tie(*ends, way, item.at), fields))
        elif not isinstance(item.value, str) and any(i.key == "source" for i in item.value):
            raise listing.error(item.at, f"{brief(item.key, 30)} has a source, but is no edge.")
    listing.add_records(records)


def _way(fields: dict[str, str], default: Way, at: int, listing: Listing) -> Way:
    """Take out the direction that a graph or an edge states for itself."""
    word = fields.pop("directed", "").lower()
    if word and word not in FLAGS:
        raise listing.error(at, f"directed is {brief(word, 30)}; write 0 or 1.")
    return FLAGS.get(word, default)


def _block(item: _Item, listing: Listing) -> list[_Item]:
    if isinstance(item.value, str):
        raise listing.error(item.at, f"{item.key} is not followed by [ … ].")
    return item.value


def _fields(item: _Item, listing: Listing, *single: str) -> dict[str, str]:
    """Return the plain values of a block. Those named must not come twice, or as a block."""
    fields: dict[str, str] = {}
    for key, value, at in _block(item, listing):
        if key in single and (key in fields or not isinstance(value, str)):
            raise listing.error(at, f"the {item.key} has more than one value for {key}.")
        if isinstance(value, str):
            fields[key] = value
    return fields


def _tokens(text: str, listing: Listing) -> Iterator[tuple[str, int]]:
    line = 1
    for match in _TOKEN.finditer(text):
        if (token := match[0]) == '"':
            raise listing.error(line, "a quotation mark is opened and never closed.")
        if token[0] not in "\n#":
            yield token, line
        line += token.count("\n")


def _parsed(text: str, listing: Listing) -> list[_Item]:
    stack: list[tuple[list[_Item], int]] = [([], 0)]
    tokens = _tokens(text, listing)
    for key, at in tokens:
        if key == "]" and len(stack) > 1:
            stack.pop()
            continue
        if not _KEY.fullmatch(key):
            raise listing.error(at, f"{brief(key, 30)} stands where GML has a key.")
        value, _ = next(tokens, ("]", at))
        if value == "]":
            raise listing.error(at, f"{brief(key, 30)} has no value.")
        items = stack[-1][0]
        if value == "[":
            stack.append(([], at))
            limits.check(len(stack), limits.NESTING, "levels of nesting")
            items.append(_Item(key.lower(), stack[-1][0], at))
        else:
            value = re.sub(r"&#?\w{1,10};", lambda m: html.unescape(m[0]), value.strip('"'))
            items.append(_Item(key.lower(), value.strip(), at))
    if len(stack) > 1:
        raise listing.error(stack[-1][1], "a [ is never closed, so the file seems cut short.")
    return stack[0][0]
