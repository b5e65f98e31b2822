"""How much a file may ask for. Past these limits it is refused before the memory is spent."""

from symfix.errors import ReadError

BYTES = 64 * 2**20  # after unzipping
NODES = 1_000_000
EDGES = 5_000_000
CELLS = 20_000_000  # of a workbook, blank ones included
NESTING = 100
DIGITS = 1000  # characters in one weight
EXPONENT = 400  # takes in every double
TRIED_BYTES = 2**21  # read again after a stop, to find what else the file needs


def check(count: int, most: int, what: str) -> int:
    """Return the count, unless it is past its limit."""
    if count > most:
        raise ReadError(f"There are more than {most:,} {what}, which is the most that is read.")
    return count
