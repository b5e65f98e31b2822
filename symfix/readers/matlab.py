"""MATLAB's .mat, versions 5 to 7.

scipy.io.loadmat trusts the sizes in a file, so a damaged one can crash the process or take all
its memory. Here every size is checked against the bytes that are there.
"""

import math
import struct
import zlib
from collections.abc import Iterator

import numpy as np

from symfix.errors import ReadError
from symfix.readers import limits
from symfix.readers.arrays import Array, Sparse, choose
from symfix.readers.content import check_size
from symfix.readers.listing import Listing
from symfix.readers.options import listed, option

# The codes of the types of data element, and of the classes of array.
_TYPES = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
}
_UINT8, _MATRIX, _COMPRESSED = 2, 14, 15
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE, _DOUBLE, _UINT64 = 1, 2, 3, 4, 5, 6, 15
_COMPLEX, _LOGICAL = 0x800, 0x200

Element = tuple[int, memoryview]


def read(data: bytes, listing: Listing) -> None:
    """Read the square matrix among the variables, the fields of structs, and cells."""
    order = {b"IM": "<", b"MI": ">"}.get(data[126:128])
    if order is None or data[124:126] != struct.pack(order + "H", 0x100):
        raise ReadError("Only .mat versions 5 to 7 are read. Use save(name, '-v7') in MATLAB.")
    file = _File(order)
    for code, body in file.elements(memoryview(data)[128:]):
        for kind, variable in file.inflated(body) if code == _COMPRESSED else [(code, body)]:
            _require(kind == _MATRIX)
            file.collect(variable, None, 0)
    if file.skipped:
        advice = f"Not read: {listed(file.skipped)}. Of a graph G, save adjacency(G, 'weighted')."
        if listing.options.relation is None:
            raise ReadError(f"{advice} Another variable can be named with {option('relation')}.")
        listing.notes.append(advice)
    choose(file.arrays, listing)


def _require(condition: object) -> None:
    if not condition:
        raise ReadError("The MATLAB file is damaged or cut short. Save it again.")


class _File:
    def __init__(self, order: str) -> None:
        self.order, self.unzipped = order, 0
        self.arrays: dict[str, Array] = {}
        self.skipped: list[str] = []

    def elements(self, data: memoryview) -> Iterator[Element]:
        at = 0
        while at < len(data):
            _require(at + 8 <= len(data))
            code, size = struct.unpack_from(self.order + "II", data, at)
            if code >> 16:  # up to four bytes share the tag's space
                _require(code >> 16 <= 4)
                yield code & 0xFFFF, data[at + 4 : at + 4 + (code >> 16)]
                at += 8
            else:
                _require(at + 8 + size <= len(data))
                yield code, data[at + 8 : at + 8 + size]
                at += 8 + size + (0 if code == _COMPRESSED else -size % 8)

    def inflated(self, body: memoryview) -> Iterator[Element]:
        try:
            stream = zlib.decompressobj()
            tag = stream.decompress(body, 8)
            _require(len(tag) == 8)
            size = struct.unpack(self.order + "II", tag)[1]
            self.unzipped += size
            check_size(self.unzipped)
            rest = stream.decompress(stream.unconsumed_tail, size + 8)
        except zlib.error:
            rest = b""
        _require(stream.eof)
        return self.elements(memoryview(tag + rest))

    def numbers(self, parts: Iterator[Element], whole: bool = False) -> np.ndarray:
        code, body = next(parts, (0, memoryview(b"")))
        _require(code in _TYPES)
        kind = np.dtype(self.order + _TYPES[code])
        _require(len(body) % kind.itemsize == 0 and (kind.kind != "f" or not whole))
        return np.frombuffer(body, kind)

    def collect(self, body: memoryview, name: str | None, depth: int) -> None:
        """Keep every real array within a variable, under the name that MATLAB would use."""
        limits.check(depth, limits.NESTING, "levels of nesting")
        if not len(body):
            return
        parts = self.elements(body)
        _require(len(flags := self.numbers(parts, whole=True)) == 2)
        kind = int(flags[0]) & 0xFF
        shape = tuple(self.numbers(parts, whole=True).tolist()) if kind < 17 else ()
        own = bytes(next(parts, (0, b""))[1]).decode("latin-1")
        name = name or own
        if kind == _CHAR or not name:  # a nameless variable holds the innards of objects
            return
        if kind == _OBJECT or kind > _UINT64 or int(flags[0]) & _COMPLEX:
            self.skipped.append(
                f"{name} ({'complex' if _SPARSE <= kind <= _UINT64 else 'an object'})"
            )
            return
        _require(2 <= len(shape) <= 32 and min(shape) >= 0)
        if kind in (_CELL, _STRUCT):
            self._members(parts, name, kind, math.prod(shape), depth)
        elif kind == _SPARSE:
            self.arrays[name] = self._sparse(parts, shape, bool(int(flags[0]) & _LOGICAL))
        elif math.prod(shape):
            values = self.numbers(parts)
            _require(kind >= _DOUBLE and len(values) == math.prod(shape))
            self.arrays[name] = values.reshape(shape, order="F")

    def _members(
        self, parts: Iterator[Element], name: str, kind: int, count: int, depth: int
    ) -> None:
        fields = [""]
        if kind == _STRUCT:
            widths, letters = self.numbers(parts, whole=True), self.numbers(parts).tobytes()
            _require(len(widths) == 1 and (widths[0] > 0 or not letters))
            width = max(int(widths[0]), 1)
            names = (letters[at : at + width] for at in range(0, len(letters), width))
            fields = ["." + field.split(b"\0")[0].decode("latin-1") for field in names]
        seen = 0
        for code, body in parts:
            _require(code == _MATRIX and fields)
            index, field = divmod(seen, len(fields))
            place = f"{{{index + 1}}}" if kind == _CELL else f"({index + 1})" * (count > 1)
            self.collect(body, name[:200] + place + fields[field][:64], depth + 1)
            seen += 1
        _require(seen == count * len(fields))

    def _sparse(self, parts: Iterator[Element], shape: tuple[int, ...], logical: bool) -> Sparse:
        rows, starts = (self.numbers(parts, whole=True).astype(np.int64) for _ in range(2))
        _require(len(shape) == 2 and len(starts) == shape[1] + 1 and starts[0] == 0)
        count = int(starts[-1])
        _require(0 <= starts.min() <= starts.max() <= len(rows) and np.all(np.diff(starts) >= 0))
        code, body = next(parts, (0, memoryview(b"")))
        if logical and len(body) in (count, len(rows)):  # MATLAB may mark these bytes as doubles
            code = _UINT8
        values = self.numbers(iter([(code, body)]))[:count]
        rows = rows[:count]
        _require(len(values) == count and np.all((rows >= 0) & (rows < shape[0])))
        return Sparse(shape, rows, np.repeat(np.arange(shape[1]), np.diff(starts)), values)
