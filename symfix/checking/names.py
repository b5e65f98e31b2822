"""The names that a claim may use, in each of their spellings."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from copy import copy

import sympy as sp

from symfix.results.latex import latex

GREEK = {
    letter: name.capitalize() if letter.isupper() else name
    for letter in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"
    for name in [unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")]
} | {"ϵ": "epsilon", "ϕ": "phi", "µ": "mu", "ϱ": "rho"}
VARIANTS = {"eps": "epsilon", "lamda": "lambda"} | {
    f"var{name}": name for name in ("epsilon", "phi", "theta", "rho", "kappa")
}
# Where no model says what a symbol is, these are taken for no sizes, and those for sizes.
NO_SIZES = {"b", "c", "r", "s", "delta", "R", "S", "T", "P"}
SIZES = {"N", "n", "m", "d", "k"}
FUNCTIONS = {"sqrt", "exp", "log", "ln", "harmonic", "Sum", "Product"}
END = "(?![A-Za-z])"  # of a LaTeX command
BRACED = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}"
FONT = (
    rf"\\(?:math(?:rm|it|bf|sf|cal|scr|bb|normal)|text(?:rm|it)?|operatorname|bm|boldsymbol){END}"
)
# An accent is part of a name, and is spelled as SymPy spells it: kbar, xihat, kavg.
ACCENT = rf"\\(?:bar|overline|(?:wide)?(?:hat|tilde)){END}"
_ACCENTS = {
    "bar": rf"\\(?:bar|overline){END}|[\u0304\u0305]",
    "hat": rf"\\(?:wide)?hat{END}|\u0302",
    "tilde": rf"\\(?:wide)?tilde{END}|\u0303",
    "avg": rf"(?:\\left|\\right)?\s*(?:\\[lr]angle{END}|[⟨⟩])",
}
_GREEK_NAMES = frozenset(GREEK.values())


def upright(words: str) -> str:
    """Return ordinary letters for the mathematical italics of text copied from a PDF."""
    return re.sub(
        "[\U0001d400-\U0001d7cb\u210e]", lambda m: unicodedata.normalize("NFKC", m[0]), words
    )


def plain(name: str) -> str:
    r"""Return one spelling for ``\varepsilon_{1}``, ``ε_1``, ``eps1`` and ``epsilon_1``."""
    name, accents = upright(name), ""
    for accent, pattern in _ACCENTS.items() if not name.isalnum() else ():
        name, found = re.subn(pattern, "", name)
        accents += accent * bool(found)
    name = re.sub(rf"{FONT}|[\\{{}}\s]" if accents else r"[\\{}]", "", name)
    base, bar, subscript = re.sub(r"^([^\W\d_]+)(\d+)$", r"\1_\2", name).partition("_")
    return GREEK.get(base, VARIANTS.get(base, base)) + accents + bar + subscript


def is_letter(name: str) -> bool:
    """Tell whether this is one Latin or Greek letter, perhaps with a subscript."""
    base = plain(name).partition("_")[0]
    return (len(base) == 1 and base.isalpha()) or base in _GREEK_NAMES


class Names:
    """What each name means: the derived result's symbols, and the user's ``symbols=``."""

    def __init__(
        self,
        symbols: Iterable[sp.Symbol],
        notation: Mapping[str, sp.Expr] | None = None,
        heads: Collection[str] = (),
        size: sp.Expr | None = None,
    ) -> None:
        self.heads, self.size = heads, size  # the indexed letters, and how many sites there are
        self.symbols = {v.name: v for v in sorted(symbols, key=sp.default_sort_key)}
        self.notation = dict(notation or {})
        self._exact: dict[str, sp.Expr] = {**self.symbols, **self.notation}
        self._loose: dict[str, sp.Expr | None] = {}
        for name, meaning in self.symbols.items():  # a spelling that two share means neither
            self._loose[plain(name)] = None if plain(name) in self._loose else meaning
        self._loose |= {plain(name): meaning for name, meaning in (notation or {}).items()}
        self._longest = max(map(len, [*self._exact, *self._loose, "varepsilon"])) + 3

        # Names such as n_hub,leaf or xi_Mr. Hi follow no rule, so they are matched as they stand.
        odd = {n: m for n, m in self._exact.items() if not re.fullmatch(r"[A-Za-z0-9_]+", n)}
        for name, symbol in self.symbols.items():
            if not re.fullmatch(r"[A-Za-z]|[A-Za-z]+_\d+", name):
                for printed in (latex(symbol), latex(symbol, unicode=True)):
                    odd.setdefault(printed, self._exact[name])
        self.verbatim = {n: m for n, m in odd.items() if not re.fullmatch(r"\\?[^\W_]+", n)}
        spellings = sorted(self.verbatim, key=len, reverse=True)
        patterns = (re.escape(n) + r"(?!\w)" * n[-1].isalnum() for n in spellings)
        self.verbatim_pattern = re.compile("|".join(patterns) or "(?!)")

    def including(self, letters: Iterable[str]) -> "Names":
        """Return these names and some letters more, such as the index of a sum."""
        more = copy(self)
        more._exact = {letter: sp.Symbol(letter) for letter in letters if not self.knows(letter)}
        more._exact |= self._exact
        return more

    def knows(self, name: str) -> bool:
        """Tell whether the name has a meaning."""
        return self.meaning(name) is not None

    def meaning(self, name: str) -> sp.Expr | None:
        """Return what the name stands for, if it is known."""
        return self._exact[name] if name in self._exact else self._loose.get(plain(name))

    def splits(self, word: str, tail: int = 1) -> list[list[str]]:
        """Return up to two ways to write `word` as known names, the last of `tail` letters or more.

        A word that is itself known is never split.
        """
        if self.meaning(word) is not None or word in FUNCTIONS:
            return [[word]]
        ways: dict[int, list[list[str]]] = {len(word): [[]]}
        for start in reversed(range(len(word) - tail + 1)):
            ends = range(start + 1, min(start + self._longest, len(word)) + 1)
            ways[start] = [
                [piece, *rest]
                for end in ends
                if ways.get(end)
                and ((piece := word[start:end]) in FUNCTIONS or self.meaning(piece) is not None)
                for rest in ways[end]
            ][:2]
        return ways[0]

    def advice(self, name: str) -> str:
        """Return what to do about an unknown name."""
        listed = ", ".join([*self.symbols][:12]) + ", …" * (len(self.symbols) > 12)
        return (
            f"The derived result has {f'the symbols {listed}' if listed else 'no symbols'}. Say "
            f"what {name} means with symbols={{{name!r}: …}}, or --symbols on the command line"
        )
