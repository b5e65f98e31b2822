"""Past a limit, a file is refused before the memory is spent."""

import gc
import gzip
import io
import struct
import tracemalloc
import zlib

import openpyxl
import pytest

import symfix as sf
from symfix.readers import limits, workbook
from tests.readers.workbooks import repacked

HUGE = 10**12
ENTITIES = '<!DOCTYPE x [<!ENTITY a "aaaaaaaaaa"><!ENTITY b "&a;&a;&a;&a;">]>'


def refused(read, content, said):
    read("a b")  # so that imports are not measured
    tracemalloc.start()
    try:
        with pytest.raises(sf.ReadError, match=said):
            read(content)
        assert tracemalloc.get_traced_memory()[1] < 20 * 2**20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (f"*Vertices {HUGE}", "1,000,000 nodes"),
        ("*Vertices " + "9" * 5000, "5000 digits"),
        ("*Vertices 50000 / *Matrix / 0", "50000 × 50000"),
        (f"%%MatrixMarket matrix coordinate pattern general / {HUGE} {HUGE} 0", "nodes"),
        (f"%%MatrixMarket matrix coordinate pattern general / 2 2 {HUGE}", "declared"),
        ("%%MatrixMarket matrix array real general / 50000 50000 / 1", "values are due"),
        (f"dl n={HUGE} / data: / 1", "nodes"),
        (f"dl n=2 nm={HUGE} / data: / 1", "matrices"),
        (f"% sym unweighted / % 1 {HUGE} {HUGE} / 1 2", "nodes"),
        (":~~~~~~~~", "nodes"),
        ("a b 1e999999999", "exponent"),
        ("a b 1e-401", "exponent"),
        ("a b " + "1" * 1001, "1000 digits"),
        ('{"links": [["a", "b", 1e999999999]]}', "exponent"),
        ("[" * 100_000, "nesting"),
        ("graph [ " * 100_000, "nesting"),
        ("<graphml>" * 100_000, "nesting"),
        (ENTITIES + "<graphml>&b;</graphml>", "entities"),
        ('<?xml version="1.0"?>' + ENTITIES + "<gexf>&b;</gexf>", "entities"),
    ],
    ids=lambda value: value[:30],
)
def test_what_a_text_declares(read, content, said):
    refused(read, content, said)


def test_the_largest_weights_are_read(read):
    graph = read(f"a b 1e400 / b c {'9' * 1000} / c d 5e-324")
    assert [w for *_, w in graph.edges(data="weight")][:2] == [10**400, 10**1000 - 1]


def test_a_large_file(tmp_path):
    with open(path := tmp_path / "large.txt", "wb") as file:
        file.truncate(limits.BYTES + 1)
    with pytest.raises(sf.ReadError, match="bytes"):
        sf.read_graph(path)


def test_a_gzip_bomb(read):
    refused(read, gzip.compress(b"a b\n" * 2**18) * 1000, "bytes")


def test_a_compressed_matlab_bomb(read):
    body = zlib.compress(struct.pack("<II", 14, 2**31) + bytes(1000))
    header = b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM"
    refused(read, header + struct.pack("<II", 15, len(body)) + body, "bytes")


def test_a_numpy_header_that_asks_for_terabytes(read):
    header = b"{'descr': '<f8', 'fortran_order': False, 'shape': (1000000, 1000000)}\n"
    refused(read, b"\x93NUMPY\1\0" + struct.pack("<H", len(header)) + header, "cut short")


def rewritten(change):
    """Return a workbook whose sheet's XML has been changed."""
    book, plain = openpyxl.Workbook(), io.BytesIO()
    book.active.append([1, 2])
    book.save(plain)
    return repacked(plain.getvalue(), "sheet1", change)


def test_workbook_bombs(read):
    assert read(rewritten(lambda xml: xml)).has_edge(1, 2)
    refused(read, rewritten(lambda xml: ENTITIES.encode() + xml), "entities")
    refused(read, rewritten(lambda xml: b"<a>" * 1000), "nesting")
    bomb = rewritten(lambda xml: b" " * limits.BYTES)
    refused(read, bomb, "bytes")
    refused(read, bomb.replace(struct.pack("<I", limits.BYTES), struct.pack("<I", 9)), "damaged")


def test_a_workbook_with_a_far_row(read, monkeypatch):
    monkeypatch.setattr(workbook, "_ROWS", 1000)
    with pytest.raises(sf.ReadError, match="rows"):
        read(rewritten(lambda xml: xml.replace(b'<row r="1"', b'<row r="9999999999"')))


def test_the_garbage_collector_runs_again_after_an_error(read):
    with pytest.raises(sf.ReadError):
        read("a b -1")
    assert gc.isenabled()


def test_a_formula_is_read_by_its_saved_value(read):
    cell = b'<c r="C1"><f>1/10</f><v>0.1</v></c></row>'
    graph = read(rewritten(lambda xml: xml.replace(b"</row>", cell)))
    assert graph[1][2]["weight"] * 10 == 1
