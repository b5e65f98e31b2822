"""From a path or a stream to bytes, and from bytes to text."""

import codecs
import gzip
import io
import os
import re
import sys
import zipfile
import zlib
from typing import Any

from symfix.algebra.exact import brief
from symfix.errors import ReadError
from symfix.readers import limits
from symfix.readers.options import option

_MARKS = {  # UTF-32 first, as its mark starts with that of UTF-16
    codecs.BOM_UTF32_LE: "UTF-32",
    codecs.BOM_UTF32_BE: "UTF-32",
    codecs.BOM_UTF16_LE: "UTF-16",
    codecs.BOM_UTF16_BE: "UTF-16",
}
_DECLARED = re.compile(rb"""<\?xml[^>]{0,80}encoding\s*=\s*["']((?!utf)[\w-]+)""", re.I)
_UNREAD = {
    b"BZh9": "a bzip2 archive. Unpack it first",
    b"\xfd7zXZ": "an xz archive. Unpack it first",
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook. Save it as .xlsx or CSV",
    b"\x89HDF": "an HDF5 file. Save the network as an edge list",
    **{
        bytes([0x80, protocol]): "a pickle, which could run code. Save the network as an edge list"
        for protocol in range(2, 6)
    },
}
_CHUNK = 2**20


def content(source: Any) -> bytes:
    """Return the bytes of a path, an open file or "-", unzipped if they are gzip."""
    try:
        if hasattr(source, "read"):
            data = _drained(source)
        elif source == "-":
            data = _drained(getattr(sys.stdin, "buffer", sys.stdin) or io.BytesIO())
        else:
            check_size(os.stat(source).st_size)
            with open(source, "rb") as stream:
                data = _drained(stream)
    except (OSError, ValueError) as error:
        raise ReadError(f"It cannot be read: {getattr(error, 'strerror', '') or error}.") from None
    return _gunzipped(data) if data.startswith(b"\x1f\x8b") else data


def check_size(size: int) -> None:
    """Refuse so many bytes, if they are past the limit."""
    limits.check(size, limits.BYTES, "bytes (after any unzipping)")


def _drained(stream: Any) -> bytes:
    data = io.BytesIO()
    while chunk := stream.read(_CHUNK):
        if isinstance(chunk, str):  # marked, as it may still declare the encoding that it had
            chunk = chunk.encode("utf-8" if data.tell() else "utf-8-sig")
        data.write(chunk)
        check_size(data.tell())
    return data.getvalue()


def _gunzipped(data: bytes) -> bytes:
    try:
        with gzip.open(io.BytesIO(data)) as stream:
            while stream.read(_CHUNK):  # measure first, so that a bomb takes no memory
                check_size(stream.tell())
            stream.seek(0)
            return stream.read()
    except (OSError, EOFError, zlib.error) as error:
        raise ReadError(f"The gzip data are damaged or cut short ({error}).") from None


def members(data: bytes) -> dict[str, bytes]:
    """Return the files in a zip archive, by name."""
    found = {}
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_size(sum(member.file_size for member in archive.infolist()))
        for member in archive.infolist():
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise ReadError("It is compressed as Excel and NumPy never do. Save it again.")
            with archive.open(member) as stream:  # read no more, even if that size is a lie
                found[member.filename] = stream.read(member.file_size)
    return found


def decoded(data: bytes, encoding: str | None, notes: list[str]) -> str:
    """Return the text, with every line ending as a newline."""
    for start, what in _UNREAD.items():
        if data.startswith(start):
            raise ReadError(f"This is {what}.")
    chosen = encoding or _encoding(data)
    try:
        text = data.decode(chosen)
    except UnicodeDecodeError as error:
        before = data[: error.start].decode(chosen, "ignore")
        raise ReadError(
            f"Line {_newlines(before).count(chr(10)) + 1} is not {chosen} text. If the file is "
            f"text at all, name its encoding with {option('encoding')}."
        ) from None
    except (LookupError, ValueError, TypeError):
        raise ReadError(
            f"{brief(chosen)} is no text encoding; give one as in {option('encoding', 'cp1250')}."
        ) from None
    text = _newlines(text).replace("\ufeff", "").rstrip("\x1a")  # DOS ends a file with ^Z
    if binary := re.search("[\0-\x08\x0e-\x1f]", text):
        raise ReadError(
            f"Line {text.count(chr(10), 0, binary.start()) + 1} holds binary data, so this is "
            "neither text nor .xlsx, .npy or .mat (versions 5 to 7)."
        )
    if chosen != "UTF-8":
        notes.append(f"The text is read as {chosen}.")
    return text


def _newlines(text: str) -> str:
    return re.sub("\r{1,2}\n|[\r\x85\u2028\u2029]", "\n", text)


def _encoding(data: bytes) -> str:
    for mark, name in _MARKS.items():
        if data.startswith(mark):
            return name
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > 4 * min(even, odd) + min(len(data), 2000) // 16:
        return "UTF-16BE" if even > odd else "UTF-16LE"
    if declared := _DECLARED.match(data):
        return declared[1].decode()
    # A mixture would spell one name in two ways, so it is left to fail as UTF-8.
    some_utf8 = data.isascii() or not data.decode("utf-8", "ignore").isascii()
    return "UTF-8" if some_utf8 else "Windows-1252"


def lines(text: str) -> list[tuple[int, str]]:
    """Return the lines that are not blank, stripped, with their numbers."""
    return [(n, kept) for n, line in enumerate(text.split("\n"), 1) if (kept := line.strip())]


def words(line: str, separators: str = "") -> list[str]:
    """Split at white space and the given characters, except within double quotes."""
    if '"' not in line and not separators:
        return line.split()
    found = re.findall(rf'"((?:[^"]|"")*+)"(?![^\s{separators}])|([^\s{separators}]+)', line)
    return [bare or quoted.replace('""', '"').strip() for quoted, bare in found]
