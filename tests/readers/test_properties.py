"""A round trip gives the same graph, and damage gives a ReadError and nothing else."""

import csv
import gzip
import io
import json
from contextlib import suppress
from fractions import Fraction

import networkx as nx
import numpy as np
import openpyxl
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

from symfix import ReadError
from tests.readers.workbooks import repacked

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=15)


def saved(save):
    """Turn a function that writes a graph to a stream into one that returns the bytes."""

    def write(graph):
        save(graph, stream := io.BytesIO())
        return stream.getvalue()

    return write


def as_text(rows, delimiter):
    csv.writer(stream := io.StringIO(), delimiter=delimiter).writerows(rows)
    return stream.getvalue().encode()


def as_workbook(rows, stream):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(stream)


def edge_rows(graph):
    return [("Source", "Target", "Weight"), *graph.edges(data="weight")]


def matrix_rows(graph):
    rows = zip(graph, nx.to_numpy_array(graph).tolist(), strict=True)
    return [["", *graph], *([node, *row] for node, row in rows)]


def as_dl(graph):
    labels = ",".join(f'"{node}"' for node in graph)
    data = "\n".join(" ".join(map(str, row[1:])) for row in matrix_rows(graph)[1:])
    return f"dl n={len(graph)}\nlabels:\n{labels}\ndata:\n{data}".encode()


def sparse(graph):
    return scipy.sparse.csc_array(nx.to_numpy_array(graph))


NAMED = {
    "csv": lambda graph: as_text(edge_rows(graph), ","),
    "tsv.gz": lambda graph: gzip.compress(as_text(edge_rows(graph), "\t"), mtime=0),
    "matrix": lambda graph: as_text(matrix_rows(graph), ","),
    "xlsx": saved(lambda graph, stream: as_workbook(edge_rows(graph), stream)),
    "gml": saved(nx.write_gml),
    "graphml": saved(nx.write_graphml),
    "gexf": saved(nx.write_gexf),
    "pajek": saved(nx.write_pajek),
    "dl": as_dl,
    "json": lambda graph: json.dumps(nx.node_link_data(graph, edges="links")).encode(),
}
NUMBERED = {
    "networkx": saved(nx.write_edgelist),
    "savetxt": saved(lambda graph, stream: stream.write(as_text(sparse(graph).toarray(), " "))),
    "mtx": saved(lambda graph, stream: scipy.io.mmwrite(stream, sparse(graph))),
    "npy": saved(lambda graph, stream: np.save(stream, nx.to_numpy_array(graph))),
    "mat": saved(lambda graph, stream: scipy.io.savemat(stream, {"P": {"A": sparse(graph)}})),
    "npz": saved(lambda graph, stream: scipy.sparse.save_npz(stream, sparse(graph))),
    "zipped mat": saved(
        lambda graph, stream: scipy.io.savemat(
            stream, {"A": nx.to_numpy_array(graph)}, do_compression=True
        )
    ),
}
WRITERS = NAMED | NUMBERED

NAMES = st.from_regex(r"[A-ZÅé][b-dñ#&<' ]{0,4}[kxß]", fullmatch=True)
WEIGHTS = st.integers(1, 10**6).map(lambda n: n / 1000) | st.sampled_from([1.0, 1e-30, 1e22])


@st.composite
def graphs(draw):
    """Draw a connected graph without loops: a tree and some more edges."""
    names = draw(st.lists(NAMES, min_size=2, max_size=6, unique=True))
    graph = draw(st.sampled_from([nx.Graph, nx.DiGraph]))()
    graph.add_nodes_from(names)
    for n, name in enumerate(names[1:], 1):
        graph.add_edge(name, draw(st.sampled_from(names[:n])), weight=draw(WEIGHTS))
    for pair in draw(st.lists(st.permutations(names), max_size=5)):
        graph.add_edge(*pair[:2], weight=draw(WEIGHTS))
    return graph


@pytest.mark.parametrize("kind", WRITERS)
@seeded
@given(graph=graphs())
def test_round_trip(read, kind, graph):
    if kind in NUMBERED:
        graph = nx.convert_node_labels_to_integers(graph, first_label=int(kind == "mtx"))
    stated = kind in ("gml", "graphml", "gexf", "pajek", "json")
    found = read(WRITERS[kind](graph), directed=None if stated else graph.is_directed() or None)
    for *_, data in (exact := graph.copy()).edges(data=True):
        data["weight"] = Fraction(repr(data["weight"]))
    assert found.is_directed() == graph.is_directed()
    assert found.adj == exact.adj


@seeded
@given(weight=st.fractions(min_value=0).filter(bool), delimiter=st.sampled_from(" \t,;"))
def test_any_fraction_stays_exact(read, weight, delimiter):
    assert read(delimiter.join(["a", "b", str(weight)]))["a"]["b"]["weight"] == weight


SAMPLE = nx.Graph([("a", "b", {"weight": 0.5}), ("b", "c", {"weight": 2.0})])
SAMPLES = {kind: write(SAMPLE) for kind, write in WRITERS.items()} | {
    "graph6": nx.to_graph6_bytes(nx.petersen_graph()),
    "sparse6": nx.to_sparse6_bytes(nx.petersen_graph()),
    "konect": b"% bip positive\n% 2 2 2\n1 2 3 4\n2 1 3 4\n",
    "lists": b"dl n=3 nm=1 format=el1\nlabels embedded\ndata:\na b 2\nb c\n",
    "sections": b'*Vertices 2\n1 "a"\n*Matrix :1 "m"\n0 1\n1 0\n*Arcslist :1\n1 2\n',
}
PIECES = st.binary(max_size=3) | st.sampled_from(
    [b"\n", b" ", b",", b'"', b"0", b"-1", b"9", b"[", b"]", b"{}", b"null", b"\xff\xff\xff\x7f"]
)
CUTS = st.lists(st.tuples(st.integers(0, 9999), st.integers(0, 6), PIECES), min_size=1, max_size=3)


def damaged(data, cuts):
    for place, length, piece in cuts:
        at = place % (len(data) + 1)
        data = data[:at] + piece + data[at + (len(piece) if length > 3 else length) :]
    return data


@pytest.mark.parametrize("kind", SAMPLES)
@settings(seeded, max_examples=60)
@given(cuts=CUTS, short=st.none() | st.integers(0, 300))
def test_damage_gives_a_graph_or_a_read_error(read, kind, cuts, short):
    with suppress(ReadError):
        graph = read(damaged(SAMPLES[kind], cuts)[:short])
        assert all(type(w) in (int, Fraction) and w > 0 for *_, w in graph.edges(data="weight"))


@settings(seeded, max_examples=40)
@given(cuts=CUTS, part=st.sampled_from(["sheet1", "workbook", "shared", "styles"]))
def test_damage_within_a_workbook(read, cuts, part):
    book = repacked(SAMPLES["xlsx"], part, lambda xml: damaged(xml, cuts))
    with suppress(ReadError):
        assert len(read(book)) > 1
