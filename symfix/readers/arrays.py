"""NumPy's .npy and .npz, and the arrays of numbers that they and MATLAB's files hold."""

import io
import math
import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.lib import format as npy

from symfix.errors import ReadError
from symfix.readers import edgelist, limits
from symfix.readers.comments import Comments
from symfix.readers.content import members
from symfix.readers.headings import Row
from symfix.readers.listing import Listing, Way
from symfix.readers.options import listed, pick_relation


class Sparse(NamedTuple):
    """A matrix by its entries."""

    shape: tuple[int, ...]
    rows: np.ndarray
    columns: np.ndarray
    values: np.ndarray


Array = np.ndarray | Sparse


def read(data: bytes, listing: Listing) -> None:
    """Read an .npy file. Only plain numbers are taken, so nothing is unpickled."""
    shape, kind, array = _loaded(data)
    if array is None:
        what = "Python objects, which are never unpickled" if kind.hasobject else f"{kind} values"
        raise ReadError(f"The array holds {what}. Save an array of real numbers.")
    if not 1 < len(shape) < 4 or not array.size:
        raise ReadError(f"The array has shape {shape}, so it is no matrix.")
    choose({"": array}, listing)


def read_archive(data: bytes, listing: Listing) -> None:
    """Read an .npz file, of `numpy.savez` or `scipy.sparse.save_npz`."""
    try:
        found = {
            name.removesuffix(".npy"): _loaded(part)[2] for name, part in members(data).items()
        }
        arrays = {name: array for name, array in found.items() if array is not None}
        sparse = _sparse(data, arrays) if {"format", "shape", "data"} <= found.keys() else None
    except ReadError:
        raise
    except Exception as error:  # neither zipfile nor SciPy has one error for damage
        raise ReadError(f"The archive is damaged ({str(error)[:80]}). Save it again.") from None
    if sparse:
        listing.multigraph = True  # in SciPy, repeated entries add up
        return choose({"": sparse}, listing)
    if others := [name for name in found if name not in arrays]:
        listing.notes.append(f"Not used, for want of real numbers: {listed(others)}.")
    choose({name: array for name, array in arrays.items() if array.size}, listing)


def _loaded(data: bytes) -> tuple[tuple[int, ...], np.dtype, np.ndarray | None]:
    """Return the shape and type of a saved array, and the array if it holds real numbers."""
    stream = io.BytesIO(data)
    try:
        with warnings.catch_warnings(action="ignore"):
            version = npy.read_magic(stream)
            header = npy.read_array_header_1_0 if version == (1, 0) else npy.read_array_header_2_0
            shape, fortran, kind = header(stream)
    except Exception as error:  # the header is a Python literal, and fails in as many ways
        raise ReadError(f"The header of the NumPy file is damaged ({str(error)[:80]}).") from None
    size = len(data) - stream.tell()
    fits = all(0 <= n < 2**31 for n in shape) and math.prod(shape) * kind.itemsize == size
    if not (kind.hasobject or fits) or len(shape) > 32:
        raise ReadError(f"The array has shape {shape} and {size} bytes, so it seems cut short.")
    if kind.kind not in "biuf":
        return shape, kind, None
    array = np.frombuffer(data, kind, offset=stream.tell())
    return shape, kind, array.reshape(shape, order="F" if fortran else "C")


def _sparse(data: bytes, arrays: Mapping[str, np.ndarray]) -> Sparse:
    """Let SciPy read its own format, once the sizes that it would trust are checked."""
    from scipy.sparse import load_npz

    if "data" not in arrays:
        raise ReadError("The sparse matrix does not hold real numbers.")
    limits.check(int(arrays["shape"].max()), limits.NODES, "nodes")
    if "indptr" in arrays and np.any(arrays["indptr"][1:] < arrays["indptr"][:-1]):
        raise ValueError("its rows overlap")
    matrix = load_npz(io.BytesIO(data))
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    entries = matrix.tocoo()
    return Sparse(entries.shape, entries.row, entries.col, entries.data)


def choose(arrays: Mapping[str, Array], listing: Listing) -> None:
    """Read the one square matrix among the arrays, or else the one list of edges."""
    options = listing.options
    slices = {name: part for item in arrays.items() for name, part in _slices(*item).items()}
    flat = {name: array for name, array in slices.items() if len(array.shape) == 2}
    square = [name for name, array in flat.items() if array.shape[0] == array.shape[1] > 1]
    lists = [name for name, array in flat.items() if _could_list_edges(array)]
    as_list = options.input_format == "edgelist" or options.end_columns is not None
    if as_list:
        square = []
    elif options.input_format == "matrix" or (square and options.relation is None):
        lists = []
    names = list(dict.fromkeys(square + lists))
    if not names:
        found = [f"{name} {'×'.join(map(str, a.shape))}".strip() for name, a in arrays.items()]
        raise ReadError(
            "It holds no square matrix of real numbers, and no list of edges"
            + (f", only {listed(found)}." if found else ".")
        )
    name = names[pick_relation(names, "matrices", options, listing.notes)]
    if name and len(names) == 1:
        others = listed([other for other in slices if other != name], "or")
        listing.notes.append(f"{name} is read, not {others}." if others else f"{name} is read.")
    listing.unit, array = "row", flat[name]
    if name in square:
        _matrix(array, listing)
    elif isinstance(array, np.ndarray):
        container = listing.format
        limits.check(len(array), limits.EDGES, "edges")
        rows = [Row(n, _as_text(row)) for n, row in enumerate(array, 1)]
        edgelist.read(None, rows, listing, Comments())
        listing.format = f"edge list in a {container}"


def _slices(name: str, array: Array) -> Mapping[str, Array]:
    """Take a stack of square matrices apart, along its first axis or its last."""
    if isinstance(array, Sparse) or array.ndim != 3:
        return {name: array}
    a, b, c = array.shape
    if (a == b) == (b == c) or (a if b == c else c) > 10_000:
        return {name: array}
    if b == c:
        return {f"{name}[{k}]": array[k] for k in range(a)}
    return {f"{name}(:,:,{k + 1})": array[:, :, k] for k in range(c)}


def _could_list_edges(array: Array) -> bool:
    if isinstance(array, Sparse) or not 2 <= array.shape[1] <= 4 or array.dtype.kind == "b":
        return False
    # Such an array may as well have an edge in each column.
    return _are_ends(array[:, :2]) and (len(array) >= array.shape[1] or not _are_ends(array[:2]))


def _are_ends(ends: np.ndarray) -> bool:
    with np.errstate(all="ignore"):
        return bool(len(ends) and np.all(ends % 1 == 0) and ends.min() >= 0 and ends.max() > 1)


def _as_text(values: Any) -> list[str]:
    """Return numbers as they print: a float32 0.1 is 1/10 too."""
    whole = values.astype(np.uint8) if values.dtype.kind == "b" else values
    return [str(value).removesuffix(".0") for value in whole]


def _matrix(array: Array, listing: Listing) -> None:
    listing.refuse("weight_column")
    nodes = listing.number_nodes(array.shape[0], 0)
    listing.weights = "the entries"
    listing.notes.append(f"The matrix has no labels, so its nodes are 0…{len(nodes) - 1}.")
    with np.errstate(all="ignore"):
        if not isinstance(array, Sparse):
            limits.check(int(np.count_nonzero(array)), limits.EDGES, "edges")
            at = array.nonzero()
            array = Sparse(array.shape, at[0], at[1], array[at])
        limits.check(len(array.values), limits.EDGES, "edges")
        values = _as_text(array.values)
    for i, j, value in zip(array.rows.tolist(), array.columns.tolist(), values, strict=True):
        listing.add(nodes[i], nodes[j], Way.CELL, i + 1, value)
