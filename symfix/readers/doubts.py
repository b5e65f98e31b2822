"""Signs that a table is not what it seems. Each stops the reading, or is noted."""

import re
from collections.abc import Container, Sequence

from symfix.algebra.exact import brief
from symfix.errors import ReadError
from symfix.readers.comments import Comments
from symfix.readers.headings import Row, is_consecutive, named_ends, recurs
from symfix.readers.listing import Listing, Way
from symfix.readers.options import BOTH, Stop, listed, option
from symfix.readers.weights import CELL_ERROR, UNIX_TIME, WHOLE_FLOAT, is_numeric

Columns = Sequence[Sequence[str]]

_ARROWS = {"-", "--", "->", "<->", "→", "–"}
_MISSING = {"NA", "N/A", "n/a", "NaN", "nan", "NULL", "None"}
_TOTAL = re.compile(r"(grand |row |column )?(totals?|sums?|summe|gesamt|all):?", re.I)
# What splitting leaves of (1, 2), of "a: b" or of a rule such as ---.
_DEBRIS = re.compile(r"[(\[{][^)\]}]*|[^(\[{]*[)\]}]|\{\}|.*:|:?-+")
_EITHER = f"{option('header', True)} or {option('header', False)}"


def unclear_ends(reason: str, example: tuple[int, int]) -> ReadError:
    """Return the error that asks which columns hold the nodes."""
    return Stop(
        f"{reason} Name the two columns that hold the ends of the edges, by heading or number, as "
        f"in {option('end_columns', example)}.",
        end_columns=[example],
    )


def unclear_first_column(other: str) -> ReadError:
    """Return the error that asks whether the first column holds nodes, or something else."""
    return Stop(
        f"The first column may hold nodes, or {other}. Give {option('end_columns', (1, 2))}"
        f" if it holds nodes, and {option('end_columns', (2, 3))} if not.",
        end_columns=[(1, 2), (2, 3)],
    )


def about_matrix(first: Row, columns: Columns, listing: Listing) -> None:
    """Stop at a matrix with a row or a column too many."""
    if listing.options.input_format == "edgelist" or listing.options.end_columns:
        return
    labels = {cell for cell in first.cells if cell and not is_numeric(cell)}
    nearly = abs(len(columns) - len(columns[0])) == 1 and listing.options.weight_column is None
    numbers = len(columns) > 4 and not labels and (nearly or listing.options.unweighted)
    if numbers or any(len(labels.intersection(column)) > 3 for column in columns):
        raise listing.error(
            first.at,
            "a matrix seems to start, but it is not a square with labels above and to the left. "
            f"Remove any other rows and columns, or give {option('input_format', 'edgelist')}.",
            input_format=["edgelist"],
        )


def about_header(header: Row, names: list[str], body: Sequence[Row], listing: Listing) -> None:
    """Stop at a header that may be an edge, or that comes again."""
    for at, cells in body:
        if cells == header.cells:
            raise listing.error(at, "the header is repeated. Remove it.")
    could_be_edge = header.filled == 2 and header.cells[0]
    if listing.options.header is None and could_be_edge and recurs(names, body):
        shown = listed([brief(name, 30) for name in names])
        raise listing.error(
            header.at, f"{shown} may be headings or nodes. Give {_EITHER}.", header=BOTH
        )


def about_row_labels(columns: Columns, ends: tuple[int, int], listing: Listing) -> None:
    """Stop at names beside columns of numbers, as in a table of who was at which event."""
    if listing.options.end_columns or 0 in ends or any(map(is_numeric, columns[0])):
        return
    distinct = len(set(columns[0])) == len(columns[0])
    if distinct and all(is_numeric(cell) for n in ends for cell in columns[n]):
        reason = "This may be a matrix whose rows and columns differ, which is not read."
        raise unclear_ends(f"{reason} Is it an edge list?", (ends[0] + 1, ends[1] + 1))


def about_totals(last: str, at: int, listing: Listing) -> None:
    """Stop at a last row that seems to sum up the others."""
    if _TOTAL.fullmatch(last) and listing.options.input_format is None:
        layout = "matrix" if "matrix" in listing.format else "edgelist"
        raise listing.error(
            at,
            f"{brief(last)} seems to head totals. Remove them, or give "
            f"{option('input_format', layout)} if it is a node.",
            input_format=[layout],
        )


def about_direction(way: Way, comments: Comments, listing: Listing) -> None:
    """Stop at a list that would be read as undirected, although its own words may differ."""
    options = listing.options
    if way is Way.UNSTATED and options.directed is None and not options.symmetrise:
        for line in comments.lines:
            if re.search(r"\bdirected\b(?! (at|by|to|towards?)\b)", line, re.I):
                raise Stop(
                    f"It says {brief(line, 60)}. Give {option('directed', True)} or "
                    f"{option('directed', False)}.",
                    directed=BOTH,
                )


def about_dictionaries(unused: Columns, body: Sequence[Row], listing: Listing) -> None:
    """Stop at weights that are packed into a cell with other attributes."""
    for column in () if listing.options.unweighted else unused:
        for row, cell in zip(body, column, strict=True):
            if re.search(r"""weight["']?\s*[:=]""", cell, re.I):
                raise listing.error(
                    row.at,
                    f"a weight is within {brief(cell, 40)}. Give the weights a column of their "
                    f"own, or give {option('unweighted', True)}.",
                    unweighted=[True],
                )


def _may_be_index(first: Sequence[str], second: Sequence[str], third: Sequence[str]) -> bool:
    """Tell whether the first column counts the rows, and the next two would do as the ends."""
    if len(first) < 2 or not is_consecutive(first):
        return False
    if not all(map(is_numeric, second)):
        return not any(map(is_numeric, third))
    # A weighted path or cycle also counts its rows, and has each node once in the second column.
    loops = any(map(str.__eq__, first, second))
    if not loops and len(set(second)) == len(second) and not set(first).isdisjoint(second):
        return False
    pairs = set(zip(second, third, strict=True))
    return len(pairs) == len(first) and all(
        u != v and (v.isdecimal() or WHOLE_FLOAT.fullmatch(v)) for u, v in pairs
    )


def _may_be_times(first: Sequence[str], second: Sequence[str], third: Sequence[str]) -> bool:
    """Tell whether the second column shares its names with the third rather than the first."""
    if not all(map(is_numeric, first)) or any(map(str.__eq__, second, third)):
        return False
    if all(map(UNIX_TIME.fullmatch, first)) and not all(map(UNIX_TIME.fullmatch, second)):
        return True
    times, left, right = set(first), set(second), set(third)
    before, after = (len(left & other) / len(left | other) for other in (times, right))
    if len(first) < 4 or len(times) < 2:
        return False
    if any(map(str.__eq__, first, second)):  # as nodes, these would be self-loops
        return after >= before
    numbered = is_consecutive(sorted(times | left, key=lambda name: (len(name), name)))
    simple = len(set(zip(first, second, strict=True))) == len(first)
    return after > 2 * before and not (numbered and simple)


def _are_floats(column: Sequence[str]) -> bool:
    """Tell whether a program printed these, which would have written 2 as 2.0."""
    return all("." in cell for cell in column) and any(cell.endswith(".0") for cell in column)


def about_first_row(
    columns: Columns, body: Sequence[Row], comments: Comments, listing: Listing
) -> None:
    """Look at a table that was found to have no header."""
    if listing.options.end_columns:
        return
    first = body[0]
    if len(columns) > 2:
        if listing.options.weight_column not in (3, "3") and not comments.konect:
            if _may_be_index(*columns[:3]):
                raise unclear_first_column("number the rows")
            if _may_be_times(*columns[:3]):
                raise unclear_first_column("the times of contacts")
        third = {cell for cell in columns[2] if cell and not is_numeric(cell)}
        if not third.isdisjoint([*columns[0], *columns[1]]) or set(columns[1]) <= _ARROWS:
            example = (1 if third.isdisjoint(columns[1]) else 2, 3)
            raise unclear_ends("The third column seems to hold nodes too.", example)
    if listing.options.header is not None:
        return
    words = not any(map(is_numeric, first.cells))
    if len(body) == 1 and words and (first.filled > 2 or named_ends(first.cells)):
        raise listing.error(
            first.at,
            f"there is a header, but no edge. If it is one, give {option('header', False)}.",
        )
    others = {name for column in columns[:2] for name in column[1:]}
    nodes, edges = str(len(others)), str(len(body) - 1)
    if len(body) > 3 and first.cells in ([nodes, edges], [nodes, nodes, edges]):
        raise listing.error(
            first.at,
            f"the numbers may count the nodes and edges, or be an edge. Give {_EITHER}.",
            header=BOTH,
        )
    if first.cells == ["0", "1", "2"] and _are_floats(columns[2][1:]):
        raise listing.error(
            first.at, f"0, 1 and 2 may be headings or an edge. Give {_EITHER}.", header=BOTH
        )
    if len(body) > 2 and others.isdisjoint(first.cells[:2]):
        listing.notes.append(
            f"The names on {listing.unit} {first.at} occur nowhere else. They are read as an edge; "
            f"if they are headings, give {option('header', True)}."
        )
    elif comments.delimiter == "comma" and first.cells in (["0", "1"], ["0", "1", "2"]):
        listing.notes.append(
            f"Line {first.at} is read as an edge; if it holds the headings that pandas gives to "
            f"columns without names, give {option('header', True)}."
        )


def about_names(listing: Listing, comments: Comments, width: int) -> None:
    """Stop at names that betray a line which was split wrongly, or skipped as a comment."""
    first: dict[str, int] = {}
    for tie in listing.ties:
        first.setdefault(tie.source, tie.at)
        first.setdefault(tie.target, tie.at)
    guessed = None if listing.options.delimiter else comments.delimiter
    for name, at in first.items():
        if "\n" in name or CELL_ERROR.fullmatch(name):
            raise listing.error(at, f"{brief(name, 40)} is no name for a node.")
        if listing.options.input_format is None and _DEBRIS.fullmatch(name):
            raise listing.error(
                at,
                f"{brief(name, 40)} does not seem to be a name. Write only the columns on each "
                f"line, or give {option('input_format', 'edgelist')} if it is one.",
                input_format=["edgelist"],
            )
        if guessed and _is_two(name, first, guessed, width):
            raise listing.error(
                at,
                f"{brief(name, 40)} may be one name or two columns. Separate all columns alike, "
                f"or confirm the delimiter with {option('delimiter', guessed)}.",
                delimiter=[guessed],
            )
    for at, cells in comments.rows:
        like_data = len(cells) == width and re.match(r"[#%]\w", cells[0])
        if like_data and (cells[0] in first or cells[1] in first or cells[1][:1] == cells[0][0]):
            raise listing.error(
                at,
                f"{brief(cells[0], 40)} may start a comment or name a node. Put a name in double "
                "quotes; put a space after a comment's sign.",
            )
    if missing := sorted(first.keys() & _MISSING):
        listing.notes.append(f"{missing[0]!r} is read as a node's name, not as a missing value.")


def _is_two(name: str, names: Container[str], delimiter: str, width: int) -> bool:
    """Tell whether a name seems to run on into another name, a weight or a remark."""
    start, _, rest = name.rpartition(" ")
    if "\t" in name or (delimiter == "space" and not start and re.search("[,;]", name)):
        return True
    if delimiter == "tab" and width == 2 and start in names and is_numeric(rest):
        return True
    if " # " in name and name.partition(" # ")[0].strip() in names:
        return True
    parts = re.split("[,;|]", name)
    return len(parts) > 1 and all(part.strip() in names for part in parts)
