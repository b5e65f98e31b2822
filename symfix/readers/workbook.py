"""Excel's .xlsx: an edge list or a matrix on one sheet."""

import io
import math
import re
import warnings
import zipfile
from contextlib import closing, suppress
from fractions import Fraction
from typing import Any
from xml.parsers import expat

import openpyxl

from symfix.errors import ReadError
from symfix.readers import limits, table
from symfix.readers.content import members
from symfix.readers.headings import Row
from symfix.readers.listing import Listing
from symfix.readers.markup import guarded_parser
from symfix.readers.options import listed, pick_relation

_ROWS = 2**20  # as in Excel
# A program that cannot compute formulas saves 0 for each, and sets this. openpyxl reports it as
# set even where it is absent.
_UNCOMPUTED = re.compile(rb"""fullCalcOnLoad\s*=\s*["'](1|true)""")


def read(data: bytes, listing: Listing) -> None:
    """Read the one sheet that holds a table."""
    listing.unit = "row"
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            name, rows = _sheet(members(data), listing)
    except ReadError:
        raise
    except Exception as error:  # openpyxl has no error of its own for damage
        raise ReadError(f"The workbook is damaged ({str(error)[:80]}). Save it again.") from None
    table.read(rows, listing)
    listing.format += f" on the sheet {name!r}"


def _checked(parts: dict[str, bytes]) -> bytes:
    """Return a plain archive, so that openpyxl meets no bomb, entity or deep nest."""
    if "[Content_Types].xml" not in parts:
        raise ReadError("This zip archive is no .xlsx workbook. Unpack it, or save as .xlsx.")
    with zipfile.ZipFile(copy := io.BytesIO(), "w") as plain:
        for name, part in parts.items():
            _check_xml(part)
            plain.writestr(name, part)
    return copy.getvalue()


def _check_xml(part: bytes) -> None:
    parser, depth = guarded_parser(), 0

    def move(step: int) -> None:
        nonlocal depth
        depth = limits.check(depth + step, limits.NESTING, "levels of nesting")

    parser.StartElementHandler = lambda name, attributes: move(1)
    parser.EndElementHandler = lambda name: move(-1)
    with suppress(expat.ExpatError):  # a picture, or damage that openpyxl reports if it matters
        parser.Parse(part, True)


def _sheet(parts: dict[str, bytes], listing: Listing) -> tuple[str, list[Row]]:
    data = _checked(parts)
    with closing(_opened(data, data_only=False)) as book:
        sheets = _cells(book.worksheets)
    names = [name for name, rows in sheets.items() if any(map(_is_wide, rows.values()))]
    if not names:
        raise ReadError("No sheet has a table of two columns or more.")
    if others := [repr(name) for name, rows in sheets.items() if rows and name not in names]:
        listing.notes.append(f"Not used, for want of a table: the sheet {listed(others)}.")
    name = names[pick_relation(names, "sheets", listing.options, listing.notes)]
    rows = sheets[name]
    if formulas := [c for row in rows.values() for c in row if c.data_type == "f"]:
        with closing(_opened(data, data_only=True)) as book:
            rows = _cells([book[name]])[name]
        uncomputed = bool(_UNCOMPUTED.search(parts.get("xl/workbook.xml", b"")))
        _check_saved(formulas, rows, uncomputed, listing)
    width = max((row[-1].column for row in rows.values()), default=0)
    limits.check(width * len(rows), limits.CELLS, "cells")
    return name, [Row(at, _texts(row, width)) for at, row in rows.items()]


def _opened(data: bytes, data_only: bool) -> Any:
    stream = io.BytesIO(data)
    return openpyxl.load_workbook(stream, read_only=True, data_only=data_only, keep_links=False)


def _cells(sheets: list[Any]) -> dict[str, dict[int, list[Any]]]:
    """Return the filled cells of each sheet, by row."""
    found: dict[str, dict[int, list[Any]]] = {}
    seen = 0
    for sheet in sheets:
        sheet.reset_dimensions()  # some programs state them wrongly
        rows = found[sheet.title] = {}
        for at, row in enumerate(sheet.iter_rows(), 1):
            limits.check(at, _ROWS, "rows")
            seen = limits.check(seen + len(row) + 1, limits.CELLS, "cells")
            if filled := [c for c in row if c.value is not None or c.data_type == "str"]:
                rows[at] = filled
    return found


def _is_wide(row: list[Any]) -> bool:
    return len(row) > 1


def _check_saved(
    formulas: list[Any], rows: dict[int, list[Any]], uncomputed: bool, listing: Listing
) -> None:
    cells = (cell for row in rows.values() for cell in row)
    saved = {cell.coordinate for cell in cells if not (uncomputed and cell.value == 0)}
    for cell in formulas:
        if cell.coordinate not in saved:
            raise listing.error(
                cell.row,
                f"the formula in {cell.coordinate} has no saved value. Open the workbook in a "
                "spreadsheet program, recalculate it, and save it.",
            )


def _texts(row: list[Any], width: int) -> list[str]:
    texts = {cell.column: _text(cell) for cell in row}
    return [texts.get(column, "") for column in range(1, width + 1)]


def _text(cell: Any) -> str:
    if not isinstance(value := cell.value, float):
        return "" if value is None else str(value).strip()
    if "?/" in cell.number_format:  # typed as 1/3 and shown so, but stored as 0.333…
        fraction = Fraction(value).limit_denominator(999)
        if math.isclose(fraction, value, rel_tol=1e-14):
            return str(fraction)
    return str(value).removesuffix(".0")
