"""How an `Expansion` is pickled: one versioned layout, so that symfix's internals may move.

A pickle calls `restored` with a version and some bytes. Those hold dicts, tuples and SymPy
expressions; each of symfix's own classes in them goes by its name in `_CLASSES`, not by its module.
This module and `restored` must therefore keep their names. A new layout takes the next version,
and a step in `restored` that brings the earlier ones up to it.

The first release had no version, and pickled the classes as they stood. `upgraded` reads that.
"""

import ast
import io
import pickle
import re
import sys
from dataclasses import fields, replace
from pkgutil import resolve_name
from types import ModuleType
from typing import Any

import sympy as sp

from symfix.errors import ReadError
from symfix.populations.family import Recipe
from symfix.populations.validity import Validity
from symfix.results.digits import Bounds, Unknown
from symfix.results.question import Question

VERSION = 1
_CLASSES = {
    "reserved": "symfix.notation:_Reserved",
    "labelled": "symfix.results.symbols:Labelled",
    "unknown": "symfix.results.digits:Unknown",
    "mutants": "symfix.process.starts:Mutants",
    "recipe": "symfix.populations.family:Recipe",
    "meaning": "symfix.results.question:Meaning",
    "letter": "symfix.results.statement:Letter",
    "condition": "symfix.results.statement:Condition",
    "statement": "symfix.results.statement:Statement",
    "expansion": "symfix.results.expansion:Expansion",
    "context": "symfix.results.expansion:Context",
}
_NAMES = {path: name for name, path in _CLASSES.items()}


def _class(name: str) -> Any:
    return resolve_name(_CLASSES[name])


class _Writer(pickle.Pickler):
    def persistent_id(self, obj: Any) -> str | None:
        return _NAMES.get(f"{obj.__module__}:{obj.__name__}") if isinstance(obj, type) else None


class _Reader(pickle.Unpickler):
    def persistent_load(self, name: str) -> Any:
        return _class(name)


def stored(expansion: Any) -> tuple[Any, ...]:
    """Return what `__reduce__` gives for an expansion."""
    try:
        return restored, (VERSION, _pickled(_as_data(expansion, with_nodes=True)))
    except (pickle.PicklingError, AttributeError, TypeError):  # a node need not pickle
        return restored, (VERSION, _pickled(_as_data(expansion, with_nodes=False)))


def restored(version: int, payload: bytes) -> Any:
    """Return the expansion that was `stored`."""
    if version > VERSION:
        raise ReadError(
            f"This expansion was stored in layout {version}, and this symfix reads layouts up to "
            f"{VERSION}. Install a later release."
        )
    return _from_data(_Reader(io.BytesIO(payload)).load())


def _pickled(data: Any) -> bytes:
    _Writer(file := io.BytesIO(), protocol=4).dump(data)
    return file.getvalue()


def _fields(record: Any) -> dict[str, Any]:
    return {field.name: getattr(record, field.name) for field in fields(record)}


def _as_data(expansion: Any, with_nodes: bool) -> dict[str, Any]:
    context = _fields(expansion._context)
    validity, question = context["validity"], context["question"]
    # SymPy would unpickle n ≥ 1 as True, if n is declared a positive integer.
    relations = [(relation.func, relation.args) for relation in validity.relations]
    context["validity"] = _fields(validity) | {"relations": relations}
    if question is not None:
        context["question"] = _fields(question) | (
            {} if with_nodes else {"starts": (), "meanings": {}}
        )
    data = {"coefficients": expansion.coefficients, "parameter": expansion.parameter}
    if expansion._unrounded:
        exact, bounds = expansion._unrounded
        data["unrounded"] = _as_data(exact, with_nodes), _fields(bounds)
    return data | {"context": context}


def _from_data(data: dict[str, Any]) -> Any:
    context, unrounded = data["context"], data.get("unrounded")
    relations = (kind(*sides, evaluate=False) for kind, sides in context["validity"]["relations"])
    context["validity"] = Validity(**context["validity"] | {"relations": tuple(relations)})
    context["question"] = context["question"] and Question(**context["question"])
    if unrounded:
        unrounded = _from_data(unrounded[0]), Bounds(**unrounded[1])
    return _class("expansion")(
        data["coefficients"], data["parameter"], _class("context")(**context), unrounded
    )


def upgraded(context: Any) -> Any:
    """Return a context of the first release with its question, which that kept only in words."""
    model, _, rest = context.description.rpartition(", start ")
    symbols = {symbol.name: symbol for symbol in context.symbols}

    def size(word: str) -> sp.Expr | None:
        return sp.Integer(word) if word.isdigit() else symbols.get(word)

    def start(words: str) -> Any:
        if count := re.fullmatch(r"mutants\((\w+)\)", words):
            return None if (k := size(count[1])) is None else _class("mutants")(((None, k),))
        try:
            return words if words in ("uniform", "temperature", "any") else ast.literal_eval(words)
        except (ValueError, SyntaxError):
            return None

    starts = tuple(map(start, re.split(", provided that|, for large", rest)[0].split(" against ")))
    found = re.search(r" on (?:regular\((\w+), (\w+)\)|cycle\((\w+)\)),", model)
    sizes = (size(found[1] or found[3]), size(found[2] or "2")) if found else (None,)
    family = None if None in sizes else Recipe("regular", sizes, {})
    question = Question(model, () if None in starts else starts, family) if model else None
    return replace(context, question=question)


# The first release kept this class in a module that has since gone, and its pickles still name it.
_former = sys.modules["symfix.theory.precision"] = ModuleType("symfix.theory.precision")
vars(_former)["_Unknown"] = Unknown
