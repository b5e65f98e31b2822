"""Workbooks, MATLAB's files and NumPy's, as openpyxl, SciPy and NumPy write them."""

import datetime
import io
import pickle
import re

import numpy as np
import openpyxl
import pytest
import scipy.io
import scipy.sparse

from symfix import ReadError
from tests.readers.workbooks import repacked

PATH = np.array([[0, 0.1, 0], [0.1, 0, 2], [0, 2, 0]])
DRAWN = "0-1:1/10, 1-2:2"


def workbook(**sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()


def mat(compressed=False, **variables):
    stream = io.BytesIO()
    scipy.io.savemat(stream, variables, do_compression=compressed)
    return stream.getvalue()


def npy(array):
    stream = io.BytesIO()
    np.save(stream, array)
    return stream.getvalue()


def npz(save, *arrays, **named):
    save(stream := io.BytesIO(), *arrays, **named)
    return stream.getvalue()


@pytest.mark.parametrize("form", ["csr", "csc", "coo", "bsr", "dia"])
def test_scipys_archives(read, drawn, form):
    matrix = scipy.sparse.coo_array(PATH).asformat(form)
    assert drawn(read(npz(scipy.sparse.save_npz, matrix))) == DRAWN


def test_numpys_archives(read, drawn):
    graph = read(npz(np.savez_compressed, A=PATH, n=3, names=["x", "y", "z"], trap=[_Trap()]))
    assert drawn(graph) == DRAWN and "names and trap" in graph.graph["notes"]
    assert drawn(read(npz(np.savez, A=np.eye(2), B=PATH), relation="B")) == DRAWN


@pytest.mark.parametrize(("indices", "indptr"), [([1, 7], [0, 1, 2]), ([], [0, 10**6, 0])])
def test_a_sparse_archive_that_points_outside_itself(read, indices, indptr):
    parts = {"data": np.ones(len(indices)), "indices": np.array(indices, int), "indptr": indptr}
    with pytest.raises(ReadError, match="damaged"):
        read(npz(np.savez, format="csr", shape=(2, 2), **parts))


def test_a_stored_false_is_no_edge(read, drawn):
    matrix = scipy.sparse.csc_array(PATH > 0)
    matrix[0, 1] = matrix[1, 0] = False
    assert matrix.nnz == 4 and drawn(read(mat(A=matrix))) == "0, 1-2"


def test_a_formula_that_was_never_computed(read, drawn):
    book = workbook(ties=[["from", "to", "weight"], ["a", "b", 1], ["b", "c", "=1-1"]])
    book = repacked(book, "sheet", lambda xml: re.sub(rb"<v ?/>|<v></v>", b"<v>0</v>", xml))
    with pytest.raises(ReadError, match="C3 has no saved value"):
        read(book)
    computed = repacked(book, "workbook.xml", lambda xml: xml.replace(b'fullCalcOnLoad="1"', b""))
    assert drawn(read(computed)) == "a-b, c"


def test_a_sheet_with_a_title_beside_a_sheet_of_notes(read, drawn):
    rows = [
        ["Grooming"],
        [],
        [None, "From", "To", "Weight"],
        [None, 1, 2, 0.1],
        [None, 2.0, 3, "1/3"],
    ]
    graph = read(workbook(about=[["Collected in May"]], ties=rows))
    assert drawn(graph) == "1-2:1/10, 2-3:1/3"
    assert "'about'" in graph.graph["notes"]


def test_a_cell_that_is_shown_as_a_fraction(read, drawn):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in (["a", "b", 1 / 3], ["b", "c", 0.333]):
        book.active.append(row)
    book.active["C1"].number_format = book.active["C2"].number_format = "# ?/?"
    book.save(stream)
    assert drawn(read(stream.getvalue())) == "a-b:1/3, b-c:333/1000"


def test_sheets_need_a_choice(read, drawn):
    data = workbook(kin=[["a", "b"]], trade=[[None, "a", "b"], ["a", None, 2], ["b", 2, None]])
    with pytest.raises(ReadError, match="--relation kin"):
        read(data)
    assert drawn(read(data, relation="trade")) == "a-b:2"


@pytest.mark.parametrize("cell", ["=1+1", datetime.date(2024, 1, 3), "#DIV/0!"])
def test_a_cell_that_is_no_weight(read, cell):
    for rows in (
        [["from", "to", "weight"], ["a", "b", 1], ["b", "c", cell]],
        [[None, "a", "b", "c"], ["a", 0, 1, 0], ["b", 1, 0, cell], ["c", 0, 1, 0]],
    ):
        with pytest.raises(ReadError, match="row 3"):
            read(workbook(ties=rows))


@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize("form", [np.array, np.float32, scipy.sparse.csc_array])
def test_matlab(read, drawn, form, compressed):
    problem = {"title": "path", "A": form(PATH), "id": 7}
    data = mat(compressed, Problem=problem, groups=np.ones((3, 1)), n=3)
    assert drawn(read(data)) == DRAWN


def test_matlab_rows_are_sources(read, drawn):
    arc = np.array([[0, 1], [0, 0]], bool)
    for data in (
        mat(A=arc),
        mat(A=scipy.sparse.csc_array(arc)),
        npy(arc),
        npy(np.asfortranarray(arc)),
    ):
        assert drawn(read(data, directed=True)) == "0>1"


def test_several_matrices(read, drawn):
    cells = np.empty(2, object)
    cells[:] = [np.eye(2), PATH]
    stack = np.stack([np.eye(3), PATH])
    for data, relation in (
        (mat(A=np.eye(2), B=PATH), "B"),
        (mat(C=cells), "C{2}"),
        (mat(S=stack.transpose(1, 2, 0)), "S(:,:,2)"),
        (npy(stack), 2),
    ):
        with pytest.raises(ReadError, match="--relation"):
            read(data)
        assert drawn(read(data, relation=relation)) == DRAWN


def test_arrays_of_edges(read, drawn):
    edges = np.array([[1, 2, 0.5], [2, 3, 1]])
    assert drawn(read(npy(edges))) == drawn(read(mat(E=edges))) == "1-2:1/2, 2-3"


@pytest.mark.parametrize("kind", ["<f8", ">f8", "f4", "f2"])
def test_a_float_is_the_decimal_that_it_prints_as(read, drawn, kind):
    assert drawn(read(npy(PATH.astype(kind)))) == DRAWN


class _Trap:
    def __reduce__(self):
        return pytest.fail, ("something was unpickled",)


@pytest.mark.parametrize(
    ("data", "said"),
    [
        (npy(np.array([[_Trap()]])), "never unpickled"),
        (pickle.dumps(_Trap()), "pickle"),
        (npy(PATH * 1j), "real numbers"),
        (npy(PATH)[:-1], "cut short"),
        (npy(-PATH), "negative"),
        (npy(PATH * np.nan), "'nan'"),
        (npy(np.ones((2, 5))), "only 2×5"),
        (npy(np.array([[1, 2, 3], [2, 3, 1]])), "only 2×3"),
        (mat(A=PATH * 1j, B=np.eye(2)), "complex"),
        (mat(A=PATH)[:-9], "damaged"),
        (b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM", "-v7"),
        (workbook(ties=[["a", "b"]])[:-30], "damaged"),
    ],
    ids=range(12),
)
def test_refused(read, data, said):
    with pytest.raises(ReadError, match=said):
        read(data)
