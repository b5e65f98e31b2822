"""Networks from files, as people save them.

`content` gets the bytes, `formats` picks a reader, that reader fills in a `listing` of what the
file says, and `rules` turns the listing into a graph in the same way for every format.
"""

import os
from collections.abc import Sequence
from typing import IO, Any

import networkx as nx

from symfix.algebra.exact import brief
from symfix.errors import ReadError
from symfix.memory import collector_paused
from symfix.readers import formats
from symfix.readers.content import content
from symfix.readers.options import DECIMALS, DELIMITERS, Options, Stop
from symfix.readers.rules import Rules
from symfix.readers.stops import in_full
from symfix.readers.summary import keep_largest, pieces, summary

__all__ = ["read_graph"]


def read_graph(
    path: str | os.PathLike[str] | IO[Any],
    *,
    input_format: str | None = None,
    directed: bool | None = None,
    symmetrise: str | None = None,
    repeated: str | None = None,
    unweighted: bool = False,
    weight_column: str | int | None = None,
    end_columns: Sequence[str | int] | None = None,
    relation: str | int | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    largest_component: bool = False,
) -> nx.Graph:
    r"""Read a network, with its weights exactly as they are written.

    Where the file is ambiguous, either a rule of docs/files.md applies and is noted, or a
    `ReadError` names the options that the file needs.

    Parameters
    ----------
    path : path, open file, or "-" for standard input
        It may be gzipped. The format is told from the content.
    input_format : str, optional
        edgelist, matrix, xlsx, gml, graphml, gexf, pajek, mtx, dl, graph6, json, mat, npy
        or npz.
    directed : bool, optional
        Whether edges go one way only. By default, as the file says, or else undirected.
    symmetrise : {"max", "min", "mean", "sum"}, optional
        Make one undirected weight of :math:`w_{ij}` and :math:`w_{ji}`.
    repeated : {"once", "add"}, optional
        What to do with a pair that is listed more than once.
    unweighted : bool
        Take every weight but 0 as 1.
    weight_column : str or int, optional
        The column or edge attribute with the weights. Columns are counted from 1.
    end_columns : pair of str or int, optional
        The columns of an edge list that hold the source and the target.
    relation : str or int, optional
        The matrix, sheet, variable or graph to read, of several: its name, or its number from 1.
    header : bool, optional
        Whether a table starts with headings or labels.
    delimiter : {"tab", "semicolon", "comma", "bar", "space"}, optional
        Or the character itself.
    decimal : {"point", "comma"}, optional
        The decimal mark, which settles 1,234.
    encoding : str, optional
        For text that is not UTF-8, UTF-16, UTF-32 or Windows-1252.
    largest_component : bool
        Keep only the largest component; of a directed graph, the largest strong one.

    Returns
    -------
    networkx.Graph or networkx.DiGraph
        Every edge has a ``"weight"``, an int or a Fraction. ``graph.graph["notes"]`` is text: a
        line on what was read, then one for each rule that was applied.

    Examples
    --------
    >>> import io, symfix as sf
    >>> graph = sf.read_graph(io.StringIO("From;To;Weight\nAda;Bo;0,1\nBo;Cy;1/3"))
    >>> list(graph.edges(data="weight"))
    [('Ada', 'Bo', Fraction(1, 10)), ('Bo', 'Cy', Fraction(1, 3))]
    >>> graph.graph["notes"].splitlines()[0]
    "edge list, 3 nodes, 2 edges, undirected, weights from the column 'Weight'"
    """
    options = Options(
        input_format=input_format,
        directed=directed,
        symmetrise=symmetrise,
        repeated=repeated,
        unweighted=unweighted,
        weight_column=weight_column,
        end_columns=end_columns,
        relation=relation,
        header=header,
        delimiter=_by_name(delimiter, DELIMITERS),
        decimal=_by_name(decimal, DECIMALS),
        encoding=encoding,
        largest_component=largest_component,
    )
    name = _name(path)
    try:
        data = content(path)
        try:
            return _graph(data, name, options)
        except Stop as stop:
            stop.__traceback__ = None  # its frames hold all that was read
            message = in_full(stop, options, lambda given: _graph(data, name, given), len(data))
            raise ReadError(message) from None
    except ReadError as error:
        raise ReadError(f"{name}: {error}" if name else str(error)) from None


def _graph(data: bytes, name: str, options: Options) -> nx.Graph:
    with collector_paused():
        listing = formats.read(data, name, options)
        graph = Rules(listing).graph()
    last = keep_largest(graph) if options.largest_component else pieces(graph)
    weights = listing.weights
    if options.unweighted or all(tie.weight is None for tie in listing.ties):
        weights = "the two directions" if options.symmetrise else "the number of repeats"
    first = f"{listing.format}, {summary(graph, weights, options.unweighted)}"
    graph.graph["notes"] = "\n".join(filter(None, (first, *listing.notes, last)))
    return graph


def _by_name(given: str | None, characters: dict[str, str]) -> str | None:
    return next((name for name, character in characters.items() if character == given), given)


def _name(path: Any) -> str:
    if hasattr(path, "read"):
        return name if isinstance(name := getattr(path, "name", ""), str) else ""
    if not isinstance(path, str | os.PathLike):
        raise ReadError(f"read_graph takes a path or an open file; got {brief(path)}.")
    return "standard input" if path == "-" else os.fsdecode(path)
