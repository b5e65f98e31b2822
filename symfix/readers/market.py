"""Matrix Market, also as the network repositories bend it."""

import re

from symfix.algebra.exact import brief
from symfix.errors import ReadError
from symfix.readers.content import lines
from symfix.readers.listing import Listing, Way
from symfix.readers.options import counted
from symfix.readers.weights import is_zero

_BANNER = re.compile(
    r"%{1,2}\s*matrixmarket\s+matrix\s+(coordinate|array)\s+"
    r"(real|double|(?:unsigned-)?integer|pattern)\s+(general|symmetric)"
)

Rows = list[tuple[int, list[str]]]


def read(text: str, listing: Listing) -> None:
    """Read a square real matrix. Its nodes are 1…N, as in the file."""
    (at, first), *rest = lines(text) or [(1, "")]
    if not (banner := _BANNER.fullmatch(first.lower())):
        raise listing.error(
            at,
            f"{brief(first, 70)} is no %%MatrixMarket banner of a real, integer or pattern matrix "
            f"that is general or symmetric. {listing.name_format()}",
        )
    layout, field, symmetry = banner.groups()
    rows = [(at, line.split()) for at, line in rest if line[0] not in "%#"]
    way, listing.weights = Way.CELL if symmetry == "general" else Way.EDGE, "the entries"
    if layout == "array":
        return _array(rows, way, listing)
    above = [(at, line) for at, line in rest if line[0] == "%" and (not rows or at < rows[0][0])]
    comments = [(at, line.lstrip("%").split()) for at, line in above]
    for at, cells in _sized(rows, comments, listing):
        if len(cells) != (width := 2 if field == "pattern" else 3):
            found = counted(len(cells), "number")
            raise listing.error(at, f"an entry has {found}, but a {field} matrix has {width}.")
        source, target = (listing.numbered(cell, at) for cell in cells[:2])
        listing.add(source, target, way, at, *cells[2:])


def _size(rows: Rows, numbers: int, listing: Listing) -> list[int]:
    """Declare the nodes that the first row counts."""
    if not rows:
        raise ReadError("It has no line with the size of the matrix.")
    at, cells = rows[0]
    if len(cells) != numbers:
        raise listing.error(at, f"the size of the matrix is expected, as {numbers} numbers.")
    size = [listing.whole(cell, at, "a size") for cell in cells]
    if size[0] != size[1]:
        raise listing.error(at, f"the matrix is {size[0]} × {size[1]}; it must be square.")
    listing.number_nodes(size[0], 1)
    return size


def _sized(rows: Rows, comments: Rows, listing: Listing) -> Rows:
    """Find the size, in the first row or in a comment, and return the entries."""
    sizes = [row for row in comments if len(row[1]) == 3 and all(map(str.isdecimal, row[1]))]
    first = rows[0][1] if rows else []
    own = len(first) == 3 and first[0] == first[1]
    if sizes and (not own or sizes[-1][1][2] == str(len(rows))):
        listing.notes.append(f"The size is taken from the comment on line {sizes[-1][0]}.")
        rows = [sizes[-1], *rows]
    if (declared := _size(rows, 3, listing)[2]) != len(rows) - 1:
        raise listing.error(
            rows[0][0], f"{declared} entries are declared, but the file has {len(rows) - 1}."
        )
    return rows[1:]


def _array(rows: Rows, way: Way, listing: Listing) -> None:
    n = _size(rows, 2, listing)[0]
    entries = [(at, cell) for at, cells in rows[1:] for cell in cells]
    if len(entries) != (needed := n * n if way is Way.CELL else n * (n + 1) // 2):
        raise listing.error(rows[0][0], f"{needed} values are due, but there are {len(entries)}.")
    nodes = list(listing.nodes)
    pairs = ((i, j) for j in range(n) for i in range(0 if way is Way.CELL else j, n))
    for (i, j), (at, cell) in zip(pairs, entries, strict=True):
        if not is_zero(cell):
            listing.add(nodes[i], nodes[j], way, at, cell)
