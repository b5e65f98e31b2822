"""A round trip gives the same graph, and damage gives a ReadError and nothing else."""

import csv
import gzip
import io
import json
import random
from contextlib import suppress
from fractions import Fraction

import networkx as nx
import numpy as np
import openpyxl
import pytest
import scipy.io
import scipy.sparse

from symfix import ReadError
from tests.readers.workbooks import repacked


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


def random_graph(draw):
    """Draw a connected graph without loops: a tree and some more edges."""

    def name():
        middle = draw.choices("bcdñ#&<' ", k=draw.randint(0, 4))
        return draw.choice("ABNTZÅé") + "".join(middle) + draw.choice("kxß")

    def weight():
        return draw.choice([draw.randint(1, 10**6) / 1000] * 3 + [1.0, 1e-30, 1e22])

    names = sorted({"Ak", "éx", *(name() for _ in range(draw.randint(0, 4)))})
    draw.shuffle(names)
    graph = draw.choice([nx.Graph, nx.DiGraph])()
    graph.add_nodes_from(names)
    for n in range(1, len(names)):
        graph.add_edge(names[n], draw.choice(names[:n]), weight=weight())
    for _ in range(draw.randint(0, 5)):
        graph.add_edge(*draw.sample(names, 2), weight=weight())
    return graph


@pytest.mark.parametrize("kind", WRITERS)
def test_round_trip(read, kind):
    draw = random.Random(kind)
    for _ in range(10):
        assert_comes_back(read, kind, random_graph(draw))


def assert_comes_back(read, kind, graph):
    if kind in NUMBERED:
        graph = nx.convert_node_labels_to_integers(graph, first_label=int(kind == "mtx"))
    stated = kind in ("gml", "graphml", "gexf", "pajek", "json")
    found = read(WRITERS[kind](graph), directed=None if stated else graph.is_directed() or None)
    for *_, data in (exact := graph.copy()).edges(data=True):
        data["weight"] = Fraction(repr(data["weight"]))
    assert found.is_directed() == graph.is_directed()
    assert found.adj == exact.adj


@pytest.mark.parametrize("delimiter", " \t,;")
def test_any_fraction_stays_exact(read, delimiter):
    draw = random.Random(delimiter)
    for digits in 1, 3, 20, 60:
        weight = Fraction(draw.randint(1, 10**digits), draw.randint(1, 10**digits))
        assert read(delimiter.join(["a", "b", str(weight)]))["a"]["b"]["weight"] == weight


SAMPLE = nx.Graph([("a", "b", {"weight": 0.5}), ("b", "c", {"weight": 2.0})])
SAMPLES = {kind: write(SAMPLE) for kind, write in WRITERS.items()} | {
    "graph6": nx.to_graph6_bytes(nx.petersen_graph()),
    "sparse6": nx.to_sparse6_bytes(nx.petersen_graph()),
    "konect": b"% bip positive\n% 2 2 2\n1 2 3 4\n2 1 3 4\n",
    "lists": b"dl n=3 nm=1 format=el1\nlabels embedded\ndata:\na b 2\nb c\n",
    "sections": b'*Vertices 2\n1 "a"\n*Matrix :1 "m"\n0 1\n1 0\n*Arcslist :1\n1 2\n',
}
PIECES = [
    b"\n",
    b" ",
    b",",
    b'"',
    b"0",
    b"-1",
    b"9",
    b"[",
    b"]",
    b"{}",
    b"null",
    b"\xff\xff\xff\x7f",
]


def damaged(data, draw):
    """Return the data with up to three stretches overwritten or replaced."""
    for _ in range(draw.randint(1, 3)):
        piece = draw.choice([draw.randbytes(draw.randint(0, 3)), draw.choice(PIECES)])
        at, length = draw.randint(0, len(data)), draw.choice([len(piece), draw.randint(0, 3)])
        data = data[:at] + piece + data[at + length :]
    return data


@pytest.mark.parametrize("kind", SAMPLES)
def test_damage_gives_a_graph_or_a_read_error(read, kind):
    draw = random.Random(kind)
    for _ in range(50):
        end = draw.choice([None, None, draw.randint(0, 300)])
        with suppress(ReadError):
            graph = read(damaged(SAMPLES[kind], draw)[:end])
            assert all(type(w) in (int, Fraction) and w > 0 for *_, w in graph.edges(data="weight"))


@pytest.mark.parametrize("part", ["sheet1", "workbook", "shared", "styles"])
def test_damage_within_a_workbook(read, part):
    draw = random.Random(part)
    for _ in range(8):
        book = repacked(SAMPLES["xlsx"], part, lambda xml: damaged(xml, draw))
        with suppress(ReadError):
            assert len(read(book)) > 1
