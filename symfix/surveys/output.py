"""The CSV file of a survey: never overwritten, and resumed only by the run that began it."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count
from typing import IO, BinaryIO

from symfix.algebra.exact import brief
from symfix.errors import ReadError, SymfixError
from symfix.surveys.lines import Line
from symfix.surveys.table import COLUMNS, FORMAT, HEADER, Row, as_line, cells, graph_cell

_UNTOUCHED = "The file is unchanged."


@contextmanager
def created(path: str) -> Iterator[BinaryIO]:
    """Give a new file that holds the header."""
    device = os.path.exists(path) and not os.path.isfile(path)  # such as /dev/null
    try:
        file = open(path, "ab" if device else "xb")  # noqa: SIM115
    except FileExistsError:
        raise SymfixError(
            f"{path} exists, and is not overwritten. Add --resume to go on with it, or name "
            "another file."
        ) from None
    with file:
        if not device:
            _lock(file, path)
        file.write(f"{HEADER}\n".encode())
        file.flush()
        yield file


@contextmanager
def resumed(
    path: str, settings: Row, lines: Iterator[Line], keep: Callable[[Row], None]
) -> Iterator[tuple[BinaryIO, list[Line]]]:
    """Give the file, ready for its next row, and the line of input that was torn, if one was.

    Each whole row is checked against the settings and the next of `lines`, and passed to `keep`.
    Nothing is written before all are checked.
    """
    if not os.path.isfile(path):
        raise SymfixError(f"{path} is no regular file, so it cannot be resumed.")
    with open(path, "r+b") as file:
        _lock(file, path)
        headed = _has_header(file, path)
        end, again = _check_rows(file, path, settings, lines, keep) if headed else (0, [])
        if end < os.fstat(file.fileno()).st_size:
            file.truncate(end)
        file.seek(end)
        if not headed:
            file.write(f"{HEADER}\n".encode())
            file.flush()
        yield file, again


def _lock(file: IO[bytes], path: str) -> None:
    """Two runs on one file would double its rows. The lock ends with its process."""
    if sys.platform == "win32":
        return
    import fcntl

    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise SymfixError(f"Another survey is still writing {path}. Stop it first.") from None
    except OSError:  # some network file systems have no locks
        pass


def _has_header(file: BinaryIO, path: str) -> bool:
    """Read the header, and tell whether it is whole."""
    line, header = file.readline(4096), HEADER.encode()
    if line in (header + b"\n", header + b"\r\n"):
        return True
    rest = (chunk.strip(b"\0") for chunk in iter(lambda: file.read(2**16), b""))
    if (header + b"\r").startswith(line.rstrip(b"\0")) and not any(rest):
        return False
    raise ReadError(
        f"{path} does not begin with the header of a survey in format {FORMAT}: it is another "
        f"kind of file, was saved again by a spreadsheet, or needs a later symfix. {_UNTOUCHED}"
    )


def _check_rows(
    file: BinaryIO, path: str, settings: Row, lines: Iterator[Line], keep: Callable[[Row], None]
) -> tuple[int, list[Line]]:
    """Return where the whole rows end, and the line of input that belongs to a torn row."""
    end = file.tell()
    for index in count(1):
        data = file.readline()
        whole = data.endswith(b"\n")
        # A crash of the machine can leave zeros where the last rows were to go.
        if not (text := data.rstrip(b"\r\n\0").decode(errors="replace")) and not whole:
            break
        row, lead = dict(zip(COLUMNS, cells(text + "," * whole), strict=False)), f"{index},"
        if not lead.startswith(text[: len(lead)]) or (whole and not _is_whole(row, text)):
            raise ReadError(
                f"Line {index + 1} of {path} is not row {index} of a survey: the file was edited "
                f"or damaged. Delete that line and all after it, and resume. {_UNTOUCHED}"
            )
        _check_settings(row, settings, path)
        line = _checked_line(row, next(lines, None), index, path)
        if not whole:
            return end, [line]
        keep(row)
        end += len(data)
    return end, []


def _is_whole(row: Row, text: str) -> bool:
    return len(row) == len(COLUMNS) and as_line(row) == text + "\n"


def _check_settings(row: Row, settings: Row, path: str) -> None:
    for name, now in settings.items():
        if (then := row.get(name, now)) != now:
            raise SymfixError(
                f"{path} was made with {name} {brief(then)}, and this run has {brief(now)}. Resume "
                f"with the same settings, or name another file. {_UNTOUCHED}"
            )


def _checked_line(row: Row, line: Line | None, index: int, path: str) -> Line:
    if line is None:
        fault = f"it has a row {index}, and the input only {index - 1} graphs"
    elif (then := row.get("graph")) not in (None, now := graph_cell(line)):
        fault = f"row {index} has {brief(then)}, and line {line.number} of the input {brief(now)}"
    else:
        return line
    raise SymfixError(
        f"{path} was made from other graphs: {fault}. Give the same input, from its first line, "
        f"or name another file. {_UNTOUCHED}"
    )
