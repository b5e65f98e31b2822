"""Adjacency matrices in a table, with labels above, to the left, on both sides or on neither."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from symfix.algebra.exact import brief
from symfix.readers import doubts
from symfix.readers.headings import Row, is_consecutive
from symfix.readers.listing import Listing, Way
from symfix.readers.options import BOTH, Stop, counted, listed, option
from symfix.readers.weights import TRUTH, is_numeric, is_zero, names_weight, plain

_NO_LOOP = {"", "-", "–", "—", "--", ".", "x", "*", "na", "n/a", "nan"}  # on the diagonal
_CODE = re.compile(r"\d+(?![eE]\d)[^\W\d]\w*")  # a name such as 12F

Grid = Sequence[Sequence[str]]


class Shape(NamedTuple):
    """Whether the first row, and the first column, hold labels."""

    top: bool
    left: bool


def recognised(table: Sequence[Row], listing: Listing) -> Shape | None:
    """Return where the labels are if the table is a matrix, and None if it is not."""
    grid = [row.cells for row in table]
    if len(grid) < 2 or max(map(len, grid)) < 2:
        return None
    header, forced = listing.options.header, listing.options.input_format == "matrix"
    top, side = grid[0], [cells[0] for cells in grid[1:]]
    inner = [cells[1:] for cells in grid[1:]]
    if header is not False and len(side) > 1 and _entries(inner):
        if _labelled_twice(grid, header):
            return Shape(True, True)
        wide = len(top) > 3 and not any(map(is_numeric, top[1:])) and len(set(side)) == len(side)
        if wide and len(set(side) & set(top)) > 1:  # with a row or a label amiss
            return Shape(True, True)
    named = header or _may_label(top, grid[1:])
    named = named and (forced or len(top) > 4 or not any(map(names_weight, top)))
    if header is not False and named and len(top) == len(side) and _entries(grid[1:]):
        words = not is_consecutive(top)
        if forced or _hollow(grid[1:]) or (words and _square_is_matrix(grid[1:])):
            return Shape(True, False)
    if header:
        return None
    side, inner = [top[0], *side], [top[1:], *inner]
    named = _may_label(side, inner)
    square = all(len(cells) == len(side) for cells in inner) and len(set(side)) == len(side)
    if named and square and _entries(inner) and (forced or _hollow(inner) or _large_even(inner)):
        return Shape(False, True)
    if not _entries(grid):
        return None
    if all(len(cells) == len(grid) for cells in grid):
        return Shape(False, False) if forced or _square_is_matrix(grid) else None
    # Not square, yet no edge list: let the matrix's reader name the faulty line.
    binary = all(cell in ("0", "1") for cells in grid for cell in cells)
    widest = max(map(len, grid))
    large = widest > 2 and widest + len(grid) > 5
    return Shape(False, False) if large and (binary or _hollow(grid)) else None


def assumed(table: Sequence[Row], header: bool | None) -> Shape:
    """Return where the labels are in a table that is said to be a matrix."""
    top = not all(map(_is_entry, table[0].cells[1:])) if header is None else header
    return Shape(top, not _is_entry(table[-1].cells[0]))


def is_plain(grid: Grid) -> bool:
    """Tell whether this is a square of numbers with a zero diagonal."""
    square = len(grid) > 1 and all(len(cells) == len(grid) for cells in grid)
    return square and _entries(grid) and _hollow(grid)


def _is_entry(cell: str) -> bool:
    if cell in ("0", "1", "") or cell.lower() in TRUTH:
        return True
    return is_numeric(cell) and not _CODE.fullmatch(cell)


def _entries(grid: Grid) -> bool:
    """Tell whether the cells off the diagonal are numbers, but for a slip or two in many."""
    size = sum(map(len, grid[:50]))
    odd = sum(
        not _is_entry(cell) and (i != j or cell.lower() not in _NO_LOOP)
        for i, cells in enumerate(grid[:50])
        for j, cell in enumerate(cells)
    )
    return odd <= size // 9


def _may_label(cells: Sequence[str], inner: Grid) -> bool:
    """Tell whether the cells along one side of a square may be its labels."""
    if not any(map(_is_entry, cells)):
        return True
    ids = all(map(str.isdecimal, cells)) and len(set(cells)) == len(cells) > 2
    return ids and (is_consecutive(cells) or (is_plain(inner) and _symmetric(inner)))


def _hollow(grid: Grid) -> bool:
    diagonal = [cells[n] for n, cells in enumerate(grid) if n < len(cells)]
    return all(is_zero(cell) or cell.lower() in _NO_LOOP for cell in diagonal)


def _symmetric(grid: Grid) -> bool:
    return list(map(tuple, grid)) == list(zip(*grid, strict=False))


def _large_even(grid: Grid) -> bool:
    return len(grid) > 2 and _symmetric(grid)


def _labelled_twice(grid: Grid, header: bool | None) -> bool:
    top, side = grid[0], [cells[0] for cells in grid[1:]]
    if len(top) == len(side):  # no corner cell
        return len(grid[1]) == len(top) + 1 and (set(top) == set(side) or _hollow(_inner(grid)))
    if len(top) != len(side) + 1:
        return False
    corner, *labels = top
    same = set(labels) == set(side) and len(set(side)) == len(side)
    if header or not all(map(_is_entry, labels)):
        return same or not corner or (len(side) > 2 and _hollow(_inner(grid)))
    # The labels are numbers, so they might be entries.
    counting, same = is_consecutive(labels), same and all(map(str.isdecimal, labels))
    blank = all(cells[n : n + 1] == [corner] for n, cells in enumerate(grid))
    if not is_numeric(corner) and not blank:
        return same or not corner or (counting and _hollow(_inner(grid)))
    if same and not corner and counting and len(side) > 2:
        return True
    if same and (not corner or (counting and len(side) > 2)):
        raise Stop(
            "The first row and column of the matrix may be labels or weights. Say which, with "
            f"{option('header', True)} or {option('header', False)}.",
            header=BOTH,
        )
    return False


def _inner(grid: Grid) -> Grid:
    return [cells[1:] for cells in grid[1:]]


def _square_is_matrix(grid: Grid) -> bool:
    """Settle a square of numbers, which may also be n edges in n columns."""
    ends = [cells[:2] for cells in grid]
    if _hollow(grid) or (len(grid) > 3 and _symmetric(grid)):
        return True
    if not all(re.fullmatch(r"-?\d+(\.0*|\.\d+e\+\d+)?", end) for pair in ends for end in pair):
        return True
    pairs = {frozenset(pair) for pair in ends}
    simple = len(pairs) == len(ends) and all(len(pair) == 2 for pair in pairs)
    if len(grid) > 3 and not simple:
        return True
    if len(grid) < 4 and simple and not _large_even(grid):
        return False
    raise Stop(
        f"These {len(grid)} rows of {len(grid)} numbers may be a matrix or an edge list. Say "
        f"which, with {option('input_format', 'matrix')} or {option('input_format', 'edgelist')}.",
        input_format=["matrix", "edgelist"],
    )


def read(table: Sequence[Row], shape: Shape, listing: Listing) -> None:
    """Read the entries. A row is the source, and a column the target."""
    listing.format, listing.weights = "adjacency matrix", "the entries"
    listing.refuse("weight_column", "end_columns")
    body = table[shape.top :]
    widths = Counter(len(cells) - shape.left for _, cells in body)
    if set(widths) != {len(body)}:
        usual = max(widths, key=lambda width: (width == len(body), widths[width]), default=0)
        at, cells = next((row for row in body if len(row.cells) - shape.left != usual), table[-1])
        raise listing.error(
            at,
            f"a row has {counted(len(cells) - shape.left, 'value')}, but the matrix has "
            f"{counted(len(body), 'row')}; it must be square. {listing.name_format()}",
        )
    rows, columns = _labels(table, shape, listing)
    doubts.about_totals(rows[-1], body[-1].at, listing)
    blanks = 0
    for source, (at, cells) in zip(rows, body, strict=True):
        for target, cell in zip(columns, cells[shape.left :], strict=True):
            if cell == "0":
                continue
            word = cell.lower()
            if not cell or (source == target and word in _NO_LOOP):
                blanks += 1
            elif word in _NO_LOOP or not _is_entry(cell):
                raise listing.error(
                    at,
                    f"the entry for {source}→{target} is {brief(cell, 30)}; write 0 for no edge.",
                )
            else:
                listing.add(source, target, Way.CELL, at, TRUTH.get(word, cell))
    if blanks:
        listing.notes.append(f"Read as 0: {counted(blanks, 'cell')}, blank or struck out.")


def _labels(table: Sequence[Row], shape: Shape, listing: Listing) -> tuple[list[str], list[str]]:
    """Declare the nodes, and return the node of each row and of each column."""
    body = table[shape.top :]
    size, head = len(body), table[0]
    if not shape.top and not shape.left:
        listing.notes.append(f"The matrix has no labels, so its nodes are 0…{size - 1}.")
        nodes = listing.number_nodes(size, 0)
        return nodes, nodes
    side = [cells[0] for _, cells in body]
    top = side
    if shape.top:
        top = head.cells[shape.left and len(head.cells) > size :]
        top = head.cells[:-1] if top[-1:] == [""] and len(head.cells) > size else top
        if len(top) != size:
            raise listing.error(head.at, f"there are {len(top)} labels for {size} rows.")
    if not shape.left:
        side = top
    elif set(top) != set(side):
        side = top = _matched(top, side, head.at, listing)
    for label, row in zip(side, body, strict=True):
        listing.declare(label or None, None, row.at if shape.left else head.at)
    return side, top


def _matched(top: list[str], side: list[str], at: int, listing: Listing) -> list[str]:
    """Return the nodes where R or pandas has respelt or numbered the labels of one side."""
    respelt = all(plain(a) in (plain(b), "x" + plain(b)) for a, b in zip(top, side, strict=True))
    if respelt or is_consecutive([label.lstrip("VX") for label in top]):
        listing.notes.append("Columns are matched to rows by position; the rows name the nodes.")
        return side
    if is_consecutive(side):
        listing.notes.append("Rows are matched to columns by position; columns name the nodes.")
        return top
    odd = [brief(label, 30) for label in sorted(set(top) ^ set(side))]
    raise listing.error(
        at, f"the columns are not labelled as the rows are: only one side has {listed(odd)}."
    )
