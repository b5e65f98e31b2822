r"""The user's notation: no letter on the page may mean two things.

A draft is written in our own letters: i, j, k for sites, w for weights, η and so on. The user may
rename any of them, and any symbol of the model. Then each letter of ours that has come to clash
with one of the user's gives way, in every formula, to a letter that is free.
"""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import sympy as sp

from symfix.errors import ModelError
from symfix.results.latex.naming import chosen_names
from symfix.results.symbols import name_in_math

_GROUP = r"\{(?:\\.|[^{}\\]|\{(?:\\.|[^{}\\])*\})*\}"
_TOKEN = re.compile(
    rf"\\(?:text|math[a-z]+|begin|end|operatorname){_GROUP}|\\[A-Za-z]+|\\.|.", re.S
)
_SCRIPT = re.compile(rf"[_^](?:{_GROUP}|\\[A-Za-z]+|.)")
_SPARE = "hqvyzfgmrt"
_PREFERRED = {"a": "z", "n": "m", "u": "f", "w": "g", "l": "m", "p": "q", "x": "y", "d": "k"}


def _is_letter(token: str) -> bool:
    return token.lstrip("\\").isalpha() and name_in_math(token) == token


def _letters(formulas: Iterable[str]) -> set[str]:
    return {*filter(_is_letter, {token for tex in formulas for token in _TOKEN.findall(tex)})}


class Letters:
    """The notation of one page: `names` for the user's symbols, and a call reletters our LaTeX."""

    def __init__(
        self,
        formulas: Iterable[str],
        symbols: set[sp.Symbol],
        meanings: Mapping[str, sp.Symbol],
        wanted: Any,
    ) -> None:
        theirs = {symbol.name for symbol in symbols}
        ours = {letter: sp.Symbol(letter.lstrip("\\")) for letter in _letters(formulas)}
        ours = {letter: v for letter, v in ours.items() if letter not in meanings}
        known = symbols | {v for v in ours.values() if v.name not in theirs}
        chosen = chosen_names(wanted, known, known)
        self.names = {v: tex for v, tex in chosen.items() if v in symbols}
        shown = {v: self.names.get(v, name_in_math(v.name)) for v in symbols}
        self._new = {a: chosen[v] for a, v in ours.items() if v in chosen and v.name not in theirs}
        if twice := set(self._new.values()) & set(shown.values()):
            raise ModelError(f"symbols gives {min(twice)} two meanings. Choose another letter.")
        taken = _letters(_SCRIPT.sub("", tex) for tex in [*shown.values(), *self._new.values()])
        for letter in sorted(taken.intersection(ours).difference(self._new)):
            self._new[letter] = _spare(letter, {*taken, *ours, *self._new.values()})
        self._new |= {letter: shown[symbol] for letter, symbol in meanings.items()}

    def __call__(self, tex: str) -> str:
        result = ""
        for token in _TOKEN.findall(tex):
            new = self._new.get(token, token)
            if new != token and not _is_letter(new):
                new = f"{{{new}}}"  # it may get a subscript, or be one
            result += " " * bool(new[0].isalpha() and re.search(r"\\[A-Za-z]+$", result)) + new
        return result


def in_math(text: str, change: Callable[[str], str]) -> str:
    """Return our text with each $formula$ changed."""
    return re.sub(r"\$([^$]*)\$", lambda match: f"${change(match[1])}$", text)


def _spare(letter: str, used: set[str]) -> str:
    if letter.startswith("\\"):
        return rf"\boldsymbol{{{letter}}}"
    if letter.isupper():
        return rf"\mathcal{{{letter}}}"
    free = (other for other in _PREFERRED.get(letter, "") + _SPARE if other not in used)
    return next(free, rf"\mathsf{{{letter}}}")
