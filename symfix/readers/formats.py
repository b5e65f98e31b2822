"""Which format a file is in: by its content, and only failing that by its name."""

import re
from importlib import import_module
from pathlib import PurePath
from typing import NamedTuple

from symfix.algebra.exact import brief
from symfix.errors import ReadError
from symfix.readers.content import decoded
from symfix.readers.listing import Listing
from symfix.readers.options import Options, listed, option


class Format(NamedTuple):
    """A format's name in messages, its reader, and the options that only some formats take."""

    title: str
    reader: str  # module.function, imported on use
    takes: tuple[str, ...]


_TABLE = ("weight_column", "end_columns", "header", "decimal")
_TEXT = ("encoding", "decimal")
_RECORDS = (*_TEXT, "weight_column", "relation")
_ARRAYS = ("relation", "weight_column", "end_columns")
FORMATS = {
    "edgelist": Format("edge list", "delimited.read", (*_TABLE, *_TEXT, "delimiter")),
    "matrix": Format("adjacency matrix", "delimited.read", (*_TABLE, *_TEXT, "delimiter")),
    "xlsx": Format("Excel workbook", "workbook.read", (*_TABLE, "relation")),
    "gml": Format("GML file", "gml.read", _RECORDS),
    "graphml": Format("GraphML file", "markup.read_graphml", _RECORDS),
    "gexf": Format("GEXF file", "markup.read_gexf", _RECORDS),
    "pajek": Format("Pajek file", "pajek.read", (*_TEXT, "relation")),
    "mtx": Format("Matrix Market file", "market.read", _TEXT),
    "dl": Format("UCINET DL file", "ucinet.read", (*_TEXT, "relation")),
    "graph6": Format("graph6 file", "graph6.read", ("encoding", "relation")),
    "json": Format("JSON file", "nodelink.read", (*_RECORDS, *_TABLE)),
    "mat": Format("MATLAB file", "matlab.read", _ARRAYS),
    "npy": Format("NumPy file", "arrays.read", _ARRAYS),
    "npz": Format("NumPy archive", "arrays.read_archive", _ARRAYS),
}
_OPTIONAL = sorted({keyword for entry in FORMATS.values() for keyword in entry.takes})
_LAYOUTS = ("edgelist", "matrix")  # which a workbook or an array may have too

_MAGIC = {
    "npz": rb"(?s)PK\x03\x04.{26}[^\0\1]{1,255}?\.npy",
    "xlsx": rb"PK\x03\x04",
    "npy": rb"\x93NUMPY",
    "mat": rb"MATLAB \d\.\d MAT-file",
}
_PROLOG = r"\s*+(?:(?:<!--.*?-->|<[?!](?!--)[^>]*+>)\s*+)*+<(?:\w+:)?"
_SIGNATURES = {
    "graphml": _PROLOG + r"graphml[\s>/]",
    "gexf": _PROLOG + r"gexf[\s>/]",
    "json": r'\s*+(?:\{\s*+["}]|\[\s*+[\[{])',
    "mtx": r"\s*+%{1,2}\s*+MatrixMarket\s",
    "pajek": r"(?:\s*+[%#][^\n]*+)*+\s*+\*(?:vertices|network)\b"
    r"|(?:\s*+[^\n]++){1,10}?\s*+\*vertices[ \t]++\d",  # below a title
    "dl": r"\s*+dl[\s,]++(?:(?:n|nr|nc|nm|format)\s*+=|n\s++\d.*\bdata\s*+:)",
    "gml": r'(?:\s*+(?:#[^\n]*+|\w++\s++(?:"[^"]*+"|[\d.]++)))*+\s*+graph\s*+\[',
    "graph6": r"\s*+(?:>>(?:graph|sparse|digraph)6<<|(?:[:&]?[?-~]++\s*?(?:\n\s*+|$))++$)",
}
_SUFFIXES = {
    **{f".{name}": name for name in ("gml", "graphml", "gexf", "mtx", "json", "dl", "npy", "xlsx")},
    **dict.fromkeys((".g6", ".s6", ".d6"), "graph6"),
}
_UNREAD = {  # whose lines could pass for an edge list, of another graph
    ".adjlist": "an adjacency list",
    ".lgl": "an LGL file",
    ".tgf": "a TGF file",
    ".gdf": "a GDF file",
    ".dimacs": "a DIMACS file",
    ".dot": "Graphviz DOT",
    ".gv": "Graphviz DOT",
}
_DOT = r"\s*+(?:/\*.*?\*/\s*+)?(?:strict\s++)?(?:di)?graph\b[^\n{]*+\s*+\{"


def read(data: bytes, name: str, options: Options) -> Listing:
    """Return what the file lists."""
    chosen = options.input_format
    if not isinstance(chosen, str | None) or chosen not in (None, *FORMATS):
        known = listed(list(FORMATS), "or", len(FORMATS))
        raise ReadError(f"{option('input_format')} is {brief(chosen)}; give {known}.")
    listing = Listing(options)
    binary = next((key for key, magic in _MAGIC.items() if re.match(magic, data)), None)
    if binary and chosen in (None, *_LAYOUTS):
        chosen = binary
    source: bytes | str = data
    if chosen not in _MAGIC:
        source = decoded(data, options.encoding, listing.notes)
        found = _recognised(source, name) if chosen in (None, *_LAYOUTS) else chosen
        if chosen is None and found is None:
            _check_table(source, name)
        chosen = found if chosen is None or found == "json" else chosen
        source = data if chosen in _MAGIC else source
    entry = FORMATS[chosen or "edgelist"]
    listing.format = entry.title if chosen else "table"
    listing.refuse(*(keyword for keyword in _OPTIONAL if keyword not in entry.takes))
    module, function = entry.reader.split(".")
    getattr(import_module(f"symfix.readers.{module}"), function)(source, listing)
    return listing


def _recognised(text: str, name: str) -> str | None:
    """Return the format of a text, or None for a table."""
    start, suffix = text[: 2**16], _suffix(name)
    for key, signature in _SIGNATURES.items():
        table = key == "graph6" and suffix in (".csv", ".tsv")
        if re.match(signature, start, re.I | re.S) and not table:
            return key
    if re.match(r"\s*+<(?:\?xml|!--|!doctype|html)", start, re.I):  # its reader names the root
        return "gexf" if suffix == ".gexf" else "graphml"
    return _SUFFIXES.get(suffix) if text.strip() else None


def _suffix(name: str) -> str:
    return PurePath(name.lower().removesuffix(".gz")).suffix


def _check_table(text: str, name: str) -> None:
    """Refuse the text formats that are not read."""
    if what := _UNREAD.get(".dot" if re.match(_DOT, text[: 2**16]) else _suffix(name)):
        raise ReadError(
            f"This seems to be {what}, which is not read. Save it as GML or an edge list, or give "
            f"{option('input_format', 'edgelist')} if it is one."
        )
