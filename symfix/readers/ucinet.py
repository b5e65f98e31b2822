"""UCINET's DL: full and half matrices, edge lists and node lists, one or several."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import islice

from symfix.algebra.exact import brief
from symfix.errors import ReadError
from symfix.readers import limits
from symfix.readers.content import lines, words
from symfix.readers.listing import Listing, Way
from symfix.readers.options import counted, option, pick_relation
from symfix.readers.weights import is_zero

_FORMATS = {
    **{name: name for name in ("fullmatrix", "upperhalf", "lowerhalf", "edgelist1", "nodelist1")},
    **{"fm": "fullmatrix", "uh": "upperhalf", "lh": "lowerhalf"},
    **{"el1": "edgelist1", "nl1": "nodelist1", "edgelist": "edgelist1", "nodelist": "nodelist1"},
}
_KEYWORD = re.compile(
    r"""(?<![^\s,])(?:(?P<setting>n|nr|nc|nm|format|diagonal)(?:\s*+=\s*+|[ \t]++)(?P<value>\w++)
    |(?:(?P<side>row|col|column|matrix|level)[ \t]++)?labels\s*+(?P<how>:\s*+embedded|embedded:?|:)
    |(?P<data>data)\s*+:|"[^"\n]*+")""",
    re.I | re.X,
)
_SIDES = {
    "": ("row", "col"),
    "row": ("row",),
    "col": ("col",),
    "mat": ("level",),
    "lev": ("level",),
}

Rows = list[tuple[int, list[str]]]


@dataclass
class _Header:
    settings: dict[str, str] = field(default_factory=dict)
    labels: dict[str, list[str]] = field(default_factory=dict)
    embedded: set[str] = field(default_factory=set)


def read(text: str, listing: Listing) -> None:
    """Read one of the file's matrices."""
    header, start = _header(text, listing)
    above = text.count("\n", 0, start)
    rows = [(above + at, words(line, ",")) for at, line in lines(text[start:])]
    rows = [row for row in rows if row[1]]
    settings = header.settings
    sizes = {listing.whole(settings[k], 1, k.upper()) for k in ("n", "nr", "nc") if k in settings}
    if len(sizes) != 1:
        raise ReadError("The header must give one size N: two-mode data are not read.")
    nodes = listing.number_nodes(sizes.pop(), 1)
    count = listing.whole(settings.get("nm", "1"), 1, "NM")
    layout = _FORMATS.get(settings.get("format", "fm"))
    if layout is None or not count or not nodes:
        stated = ", ".join(f"{key.upper()}={value[:30]}" for key, value in settings.items())
        raise ReadError(
            f"{stated} is not read. N and NM must be positive, and the format fullmatrix, "
            "upperhalf, lowerhalf, edgelist1 or nodelist1."
        )
    names = header.labels.pop("level", [])
    names = (names + [""] * limits.check(count, 10_000, "matrices"))[:count]
    for side, labels in header.labels.items():
        if len(labels) != len(nodes):
            raise ReadError(f"It has {counted(len(labels), side + ' label')}, but N={len(nodes)}.")
    chosen = pick_relation(names, "matrices", listing.options, listing.notes)
    listing.weights = "the values"
    if layout.endswith("1"):
        _lists(rows, layout, header, (chosen, count), listing)
    else:
        _matrix(rows, layout, header, (chosen, count), listing)


def _header(text: str, listing: Listing) -> tuple[_Header, int]:
    """Return what precedes ``data:``, and where that ends."""
    header, sides = _Header(), ()  # type: _Header, tuple[str, ...]
    opening = re.match(r"\s*dl\b", text, re.I)
    end = opening.end() if opening else 0
    for match in _KEYWORD.finditer(text, end):
        unsure = match["setting"] and "=" not in match[0] and sides  # labels such as N, Format
        if match[0][0] == '"' or (unsure and match["value"].lower() not in _FORMATS):
            continue
        between = words(text[end : match.start()], ",")
        if between and not sides:
            at = text.count("\n", 0, text.find(between[0], end)) + 1
            raise listing.error(at, f"{brief(between[0], 30)} is no keyword of DL.")
        header.labels.update((side, between) for side in sides)
        end, sides = match.end(), ()
        if match["data"]:
            return header, end
        if match["setting"]:
            header.settings[match["setting"].lower()] = match["value"].lower()
        elif "embedded" in match["how"].lower():
            header.embedded.update(_SIDES[(match["side"] or "")[:3].lower()])
        else:
            sides = _SIDES[(match["side"] or "")[:3].lower()]
    raise ReadError(f"It has no line with DATA:. {listing.name_format()}")


def _matrix(
    rows: Rows, layout: str, header: _Header, which: tuple[int, int], listing: Listing
) -> None:
    n, (chosen, count) = len(listing.nodes), which
    diagonal = header.settings.get("diagonal", "present")
    if diagonal not in ("present", "absent"):
        raise ReadError(f"DIAGONAL is {brief(diagonal, 30)}; write PRESENT or ABSENT.")
    top, left, absent = "col" in header.embedded, "row" in header.embedded, diagonal == "absent"
    full = layout == "fullmatrix"
    each = (n * n if full else n * (n + 1) // 2) + n * (top + left - absent)
    cells = [(at, cell) for at, row in rows for cell in row]
    if len(cells) != each * count:
        usual = len(rows[-1][1]) if rows else 0
        odd = [at for at, row in rows[top:] if full and len(row) != usual]
        raise ReadError(
            f"The header calls for {each * count} values and labels, but DATA has {len(cells)}."
            + (f" Line {odd[0]} is not as long as the last." if odd else "")
        )
    stream = iter(cells[chosen * each : (chosen + 1) * each])
    above = [cell for _, cell in islice(stream, n)] if top else header.labels.get("col")
    side, entries = [], []
    for i in range(n):
        side += [cell for _, cell in islice(stream, left)]
        for j in range(n) if full else range(i, n) if layout == "upperhalf" else range(i + 1):
            if not (absent and i == j) and not is_zero((entry := next(stream))[1]):
                entries.append((i, j, *entry))
    side = side or header.labels.get("row") or above or list(listing.nodes)
    spelt = {label.casefold(): label for label in side} | {label: label for label in side}
    above = [spelt.get(label) or spelt.get(label.casefold(), label) for label in above or side]
    if sorted(side) != sorted(above) or (side != above and not full):
        raise ReadError("The labels of the rows are not those of the columns.")
    if side == above:  # labels may repeat, as they do when UCINET has cut them short
        listing.nodes = dict(zip(listing.nodes, side, strict=True))
        side = above = list(listing.nodes)
    else:
        listing.nodes = {}
        for label in side:
            listing.declare(label, None, rows[0][0])
    for i, j, at, cell in entries:
        listing.add(side[i], above[j], Way.CELL if full else Way.EDGE, at, cell)


def _lists(
    rows: Rows, layout: str, header: _Header, which: tuple[int, int], listing: Listing
) -> None:
    nodes, (chosen, count) = list(listing.nodes), which
    labels = header.labels.get("row") or header.labels.get("col") or []
    listing.nodes.update(zip(nodes, labels, strict=False))
    exact = dict(zip(labels, nodes, strict=False))
    known = {label.casefold(): node for label, node in exact.items()}  # DL ignores letter case
    spellings: set[str] = set()

    def node(word: str, at: int) -> str:
        if not header.embedded:
            return listing.numbered(word, at)
        spellings.add(word)
        if (key := word.casefold()) not in known:
            if labels or len(known) == len(nodes):
                raise listing.error(at, f"{brief(word, 30)} is not among the {len(nodes)} nodes.")
            known[key] = nodes[len(known)]
            listing.nodes[known[key]] = word
        return exact.get(word, known[key])

    level = last = 0
    for at, cells in rows:
        if cells == ["!"]:  # ends a matrix
            level += 1
            continue
        if layout == "edgelist1" and len(cells) not in (2, 3):
            raise listing.error(at, "an edge is two nodes, and perhaps a value.")
        ends, weight = (cells[:2], cells[2:]) if layout == "edgelist1" else (cells, [])
        source, *targets = (node(word, at) for word in ends)
        last = level
        for target in targets if level == chosen else ():
            listing.add(source, target, Way.ARC, at, weight[0] if weight else None)
    if last >= count or level < count - 1:
        raise ReadError(f"NM is {count}, but the lines with ! set apart {level + 1} matrices.")
    arcs = Counter((tie.source, tie.target, tie.weight) for tie in listing.ties)
    if all(arcs[v, u, weight] == times for (u, v, weight), times in arcs.items()):
        listing.ties = [tie._replace(way=Way.CELL) for tie in listing.ties]  # a symmetric matrix
    elif listing.options.directed is None and not listing.options.symmetrise:
        listing.notes.append(
            f"DL lists arcs, from the first node of a line; {option('directed', False)} reads "
            "them as undirected edges."
        )
    if header.embedded and not labels:
        _settle_unnamed(nodes[len(known) :], len(spellings) - len(known), listing)


def _settle_unnamed(unnamed: list[str], respelt: int, listing: Listing) -> None:
    """Keep the nodes that N declares and no line names, unless N just counted Bob and bob apart."""
    if unnamed and len(unnamed) == respelt:
        listing.notes.append(
            f"N={len(listing.nodes)} counts labels that differ only in letter case, which DL "
            "ignores. Each such label is one node."
        )
        for node in unnamed:
            del listing.nodes[node]
    else:  # none may take another's name
        listing.nodes.update({node: f"unnamed {node}" for node in unnamed})
