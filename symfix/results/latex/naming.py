"""The user's own LaTeX for symbols, which must not change what a formula says."""

import re
from collections.abc import Mapping
from typing import Any

import sympy as sp

from symfix.algebra.exact import brief
from symfix.errors import ModelError
from symfix.populations.validity import by_name
from symfix.results.latex.printer import Printer, enclosed

_COMMAND = r"\\[A-Za-z]+(?![A-Za-z])"
_LETTER = rf"(?:@|[^\W\d_]|{_COMMAND})"
_ACCENT = r"\\(?:(?:wide)?(?:hat|tilde)|bar|overline|underline|d?dot|vec|check|sqrt)(?![A-Za-z])"
_FONT = r"\\(?:(?:math|text)[a-z]*|bm|boldsymbol|operatorname)(?![A-Za-z])"
# What binds as tightly as a letter does, and is replaced by @; a script is just taken away.
_SCRIPT = re.compile(rf"[_^]\s*(?:\{{[^{{}}]*\}}|(?!{_FONT}|{_ACCENT}){_COMMAND}|[^\\{{\s])|'")
_UNIT = re.compile(
    rf"{_ACCENT}\s*(?:\{{[^{{}}]*\}}|[A-Za-z@])"
    rf"|{_FONT}\s*(?:\{{(?:[\w @]*|{_COMMAND})\}}|[A-Za-z@])"
    rf"|\{{\s*\\(?:rm|it|bf|cal)\s[\w ]*\}}"
    rf"|(?<![A-Za-z}}])\{{\s*{_LETTER}\s*\}}"
    r"|\([^()]*\)|\[[^][]*\]|\|[^|]*\||\\langle(?:(?!\\langle).)*?\\rangle|\\lvert.*?\\rvert"
)
_ONE_NAME = re.compile(rf"(?:\\Delta\s*)?(?:{_LETTER}|\d+)")


def chosen_names(
    given: Any, printed: set[sp.Symbol], known: set[sp.Symbol]
) -> dict[sp.Symbol, str]:
    """Return LaTeX for those of the `known` symbols that are `given` a name."""
    valid = isinstance(given, Mapping) and all(
        isinstance(name, sp.Symbol) or (isinstance(name, str) and name.strip())
        for name in given.values()
    )
    if not valid:
        raise ModelError(f"symbols is {brief(given)}; give LaTeX by symbol, as in {{'d': 'k'}}.")
    names = {
        symbol: _as_one(name.strip()) if isinstance(name, str) else Printer()(name)
        for key, name in given.items()
        for symbol in by_name({key: 0}, known)
    }
    owners: dict[str, str] = {}
    for symbol in sorted(printed & names.keys(), key=str):
        if (owner := owners.setdefault(names[symbol], symbol.name)) != symbol.name:
            raise ModelError(
                f"symbols prints both {owner} and {symbol.name} as {names[symbol]}. Give each a "
                "name of its own, or set them equal with subs."
            )
    return names


def _as_one(tex: str) -> str:
    """Return what can stand for a symbol: anything but one decorated letter gets parentheses."""
    bare, changed = re.sub(r"\\(?:left|right)(?![A-Za-z])", "", tex), True
    while changed:
        bare, scripts = _SCRIPT.subn("", bare)
        bare, units = _UNIT.subn("@", bare)
        changed = bool(scripts or units)
    return tex if _ONE_NAME.fullmatch(bare.strip()) else enclosed(tex)
