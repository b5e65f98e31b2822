"""Edge lists in a table: which columns hold the ends, the direction and the weight."""

from collections import Counter
from collections.abc import Sequence
from decimal import Decimal

from symfix.algebra.exact import brief
from symfix.errors import ReadError
from symfix.readers import doubts
from symfix.readers.comments import Comments
from symfix.readers.doubts import Columns, unclear_ends
from symfix.readers.headings import (
    Row,
    is_consecutive,
    is_default,
    named_ends,
    numbers_rows,
    paired_ends,
)
from symfix.readers.listing import Listing, Way, ways_under
from symfix.readers.options import counted, listed, option, position
from symfix.readers.weights import (
    BOOKKEEPING,
    DATE,
    TRUTH,
    UNIX_TIME,
    WHOLE_FLOAT,
    is_numeric,
    names_weight,
    pick_weight,
    plain,
    unclear_weight,
)

_BITS = TRUTH | {"yes": "1", "no": "0"}


def read(header: Row | None, body: Sequence[Row], listing: Listing, comments: Comments) -> None:
    """Read a tie from each row."""
    listing.format = "KONECT edge list" if comments.konect else "edge list"
    if not body:
        raise ReadError("There is a header, but no edge below it.")
    if header is None and listing.options.header is not False:
        header = comments.header(body[0])
    headings, columns = _columns(header, body, listing, comments)
    doubts.about_matrix(header or body[0], columns, listing)
    ends = _ends(headings, columns, listing)
    if header:
        names = [headings[n] or str(n + 1) for n in ends]
        doubts.about_header(header, names, body, listing)
        if not named_ends(headings):
            doubts.about_row_labels(columns, ends, listing)
        shown = listed([brief(name, 30) for name in names])
        listing.notes.append(f"The header is on {listing.unit} {header.at}; edges join {shown}.")
    else:
        doubts.about_first_row(columns, body, comments, listing)
    for n, row in enumerate(body):
        if not (columns[ends[0]][n] and columns[ends[1]][n]):
            raise listing.error(
                row.at, "an edge lacks one of its two nodes. Fill it in or remove it."
            )
    sources, targets = _as_integers([columns[n] for n in ends], listing)
    sources, targets = comments.declare_nodes(sources, targets, listing)
    extra = [
        n for n, column in enumerate(columns) if n not in ends and (any(column) or headings[n])
    ]
    ways = _ways(headings, columns, extra, body, listing) or [comments.way()] * len(body)
    columns = [column if n in ends else _as_bits(column) for n, column in enumerate(columns)]
    chosen = _weight_column(headings, columns, extra, bool(comments.konect), listing)
    if chosen is None:
        doubts.about_dictionaries([columns[n] for n in extra], body, listing)
    for n, (source, target) in enumerate(zip(sources, targets, strict=True)):
        listing.nodes.update({source: "", target: ""})
        listing.add(
            source, target, ways[n], body[n].at, None if chosen is None else columns[chosen][n]
        )
    if sources[-1] not in {*sources[:-1], *targets[:-1]}:
        doubts.about_totals(sources[-1], body[-1].at, listing)
    doubts.about_direction(ways[0], comments, listing)
    doubts.about_names(listing, comments, len(columns))
    comments.compare_counts(listing)


def _columns(
    header: Row | None, body: Sequence[Row], listing: Listing, comments: Comments
) -> tuple[list[str], Columns]:
    """Return the headings, blank if there are none, and the cells of each column."""
    headings = list(header.cells) if header else []
    while headings and not headings[-1]:
        headings.pop()
    usual = Counter(len(cells) for _, cells in body).most_common(1)[0][0]
    model = header or next(row for row in body if len(row.cells) == usual)
    width = len(model.cells)
    if header and len(body[0].cells) == len(headings) + 1:
        if _has_row_numbers(len(headings), body, listing):
            headings, width = ["", *headings], len(headings) + 1
        elif len(headings) == 2:
            width = 3
    for at, cells in body:
        short = len(cells) < width and (not header or comments.delimiter == "space")
        if len(cells) < 2 or short or any(cells[width:]):
            split = f" when split at each {comments.delimiter}" * bool(comments.delimiter)
            other = f"{listing.unit} {model.at} has {width}" if width > 1 else "an edge needs 2"
            raise listing.error(
                at,
                f"{brief(' '.join(cells), 50)} has {counted(len(cells), 'column')}{split}, but "
                f"{other}. Correct it"
                + f", or name the delimiter with {option('delimiter')}" * bool(split)
                + ".",
            )
    if sum(len(cells) for _, cells in body) * 20 < width * len(body) - 1000:
        raise listing.error(model.at, f"there are {width} columns, which few rows below fill.")
    columns = [[cells[n] if n < len(cells) else "" for _, cells in body] for n in range(width)]
    return headings + [""] * (width - len(headings)), columns


def _has_row_numbers(headed: int, body: Sequence[Row], listing: Listing) -> bool:
    """Tell whether the column without a heading is the first, as R and pandas write it."""
    if not numbers_rows(body) or any(len(cells) <= max(headed, 2) for _, cells in body):
        return False
    if not any(is_numeric(cell) for _, cells in body for cell in cells[1:3]):
        return True
    # It may as well be the last: weights, or the decimals of weights that a comma has split.
    ends = list(map(str, listing.options.end_columns or ()))
    if not ends or not all(map(str.isdecimal, ends)):
        raise doubts.unclear_first_column("number the rows")
    return "1" not in ends


def _ends(headings: Sequence[str], columns: Columns, listing: Listing) -> tuple[int, int]:
    if listing.options.end_columns:
        source, target = (position(c, headings, "end_columns") for c in listing.options.end_columns)
        if source == target:
            raise ReadError(f"{option('end_columns')} names one column twice.")
        return source, target
    first = int(not headings[0] and sum(map(bool, headings)) > 1)  # a data frame's index
    named, paired = named_ends(headings), paired_ends(headings)
    ends = named or paired or (first, first + 1)
    if named and paired and min(paired) < min(named):  # id1, id2, from, to
        raise unclear_ends(
            "Two pairs of columns may hold the nodes.", (paired[0] + 1, paired[1] + 1)
        )
    for n in ends:
        other = BOOKKEEPING.fullmatch(plain(headings[n])) and len(headings) > first + 2
        unlikely = not named and (other or names_weight(headings[n]))
        if unlikely or all(DATE.match(cell) for cell in columns[n]):
            column = brief(headings[n] or n + 1, 30)
            example = (2, 3) if len(columns) > 2 else (1, 2)
            raise unclear_ends(f"The column {column} does not seem to hold nodes.", example)
    return ends


def _as_integers(ends: Columns, listing: Listing) -> Columns:
    """Undo the 1.0, 1.000e+00 or 1e+05 that pandas, NumPy and R write for a node's number."""
    names = {name for column in ends for name in column if name}
    floats = all(map(WHOLE_FLOAT.fullmatch, names)) and not all(map(str.isdecimal, names))
    if not floats or any(Decimal(name) % 1 for name in names):
        return ends
    listing.notes.append("Nodes that are written like 1.0 are read as whole numbers.")
    return [[name and str(int(Decimal(name))) for name in column] for column in ends]


def _as_bits(column: Sequence[str]) -> Sequence[str]:
    """Return TRUE and FALSE as 1 and 0: such a column may say which pairs are no edges."""
    words = {cell.lower() for cell in column} - {""}
    if words <= _BITS.keys() and any(_BITS[word] == "0" for word in words):
        return [_BITS.get(cell.lower(), cell) for cell in column]
    return column


def _ways(
    headings: Sequence[str],
    columns: Columns,
    extra: list[int],
    body: Sequence[Row],
    listing: Listing,
) -> list[Way]:
    """Return the direction of each row, if a column states it; that one leaves `extra`."""
    for n in extra:
        words = ways_under(plain(headings[n]))
        if any(cell.lower() in words for cell in set(columns[n])):
            extra.remove(n)
            for row, cell in zip(body, columns[n], strict=True):
                if cell.lower() not in words:
                    raise listing.error(row.at, f"{brief(cell, 30)} is not Directed or Undirected.")
            return [words[cell.lower()] for cell in columns[n]]
    return []


def _weight_column(
    headings: Sequence[str], columns: Columns, extra: list[int], konect: bool, listing: Listing
) -> int | None:
    options = listing.options
    chosen: int | None
    if options.weight_column is not None:
        chosen = position(options.weight_column, headings, "weight_column")
        if chosen not in extra:
            raise ReadError(
                f"{option('weight_column')} names column {chosen + 1}, which has no weights."
            )
    elif not all(is_default(headings[n]) for n in extra):
        taken = Counter(headings)
        named = {
            f"{name or 'column'} {n + 1}" if not name or taken[name] > 1 else name: n
            for n, name in ((n, headings[n]) for n in extra)
            if name or n
        }
        name = pick_weight(
            {k: columns[n] for k, n in named.items()}, "column", options, listing.notes
        )
        listing.weights = f"the column {brief(name, 40)}"
        return None if name is None else named[name]
    else:
        index = not headings[0] and (any(headings) or is_consecutive(columns[0]))
        numeric = [n for n in extra if any(map(is_numeric, columns[n])) and (n or not index)]
        numeric = numeric[:1] if konect else numeric  # its fourth column is a time
        times = numeric and all(map(UNIX_TIME.fullmatch, columns[numeric[0]]))
        unclear = len(numeric) > 1 or bool(times) or (bool(numeric) and numeric[0] < 2)
        if unclear and not options.unweighted:
            raise unclear_weight([n + 1 for n in numeric], "column")
        chosen = numeric[0] if numeric and not unclear else None
    if chosen is not None:
        heading = headings[chosen]
        listing.weights = f"the column {brief(heading, 40)}" if heading else f"column {chosen + 1}"
    if unused := [n + 1 for n in extra if n != chosen]:
        listing.notes.append(f"Not used: column {listed(unused)}.")
    return chosen
