r"""How a quantity is written: its letter, and the marks on it, as in \bar\rho^{\rm dB}_C.

Every mark becomes a label or an operation. None is dropped: a label that nothing explains later
leaves the claim undecided.
"""

import re

import sympy as sp

from symfix.checking.names import BRACED, END, FONT, GREEK, Names, plain
from symfix.checking.terms import INTENSITY, TYPES, Coefficient, Named, Slope

CRITICAL = {"*", "∗", "ast", "star", "c", "cr", "crit", "critical", "th", "thr"}
_SCRIPT = re.compile(
    rf"\s*(?P<sign>[_^])\s*(?P<script>{BRACED}|{FONT}\s*{BRACED}|\\[A-Za-z]+|\(\d\)|[^\W\d_]+|\S)"
    r"|(?P<digit>[₀-₉])|(?P<sign_alone>['′″°])"
)
_LETTER = rf"\\?(?:var)?(?:rho|phi|sigma){END}|[ρϱφϕσ𝜌𝜎𝜙𝜑]"
_RHO = rf"(?:\\(?:bar|overline)\s*)?\{{?\s*(?:\\?(?:var)?rho{END}|[ρϱ𝜌])"
_BAR = r"\\(?:bar|overline)\s*"
_LEFT = r"\s*(?:\\left|\\[bB]igg?l?)?\s*"
HEAD = re.compile(
    rf"(?:{_BAR})?(?:\{{\s*(?P<set>{_LETTER})\s*\}}(?=\s*_)|(?P<letter>{_LETTER}))"
    rf"|{_BAR}\{{\s*(?P<barred>{_LETTER})\s*\}}"
)
# The mean over the start, which every result is already: E[ρ], ⟨ρ⟩ or a bar over all of ρ_C.
MEAN = re.compile(
    rf"(?:{FONT}\s*\{{\s*(?:{FONT}\s*\{{E\}}|E)\s*\}}|{FONT}\s+E|[E𝔼])"
    rf"(?P<marks>(?:\s*[_^]\s*(?:{BRACED}|\\?[A-Za-z]+)){{0,2}})(?={_LEFT}[\[(]\s*{_RHO})"
    rf"|(?=(?:\\langle{END}|⟨)\s*{_RHO})|{_BAR}(?=\{{\s*{_RHO})"
)
_ENTRY = re.compile(
    rf"\\(?:wide)?(?:tilde|hat)\s*(?:\{{\s*\\(?:eta|xi)\s*\}}|\\(?:eta|xi){END})"
    rf"|\{{\\xi\}}|\\(?:pi|eta|xi|mu){END}|[πηξμpw]"
)
_TYPED_ENTRY = re.compile(r"(\w+)\[(\w+(?:, ?\w+)*)\]")
_PRIMES = {"'": 1, "′": 1, "prime": 1, "″": 2, "''": 2, "primeprime": 2}
_ORDERS = {"°": 0, "circ": 0, "(0)": 0, "(1)": 1}  # ρ^(2) may be a derivative or a coefficient


def cleaned(script: str) -> str:
    """Return a subscript or superscript without its fonts, braces and spaces."""
    script = re.sub(rf"{FONT}|\\(?:rm|it|left|right){END}|\\[,;!]|[\\{{}}\s]", "", script)
    return GREEK.get(script, script)


def marks(source: str, at: int, names: Names) -> tuple[list[str], int]:
    """Return the marks that follow a quantity, and where they end. An exponent is none."""
    found: list[str] = []
    while match := _SCRIPT.match(source, at):
        script, end = match["script"] or match["sign_alone"], match.end()
        if match["digit"]:
            script = str(ord(match["digit"]) - ord("₀"))
        elif script.isalpha() and "\\" in source:  # LaTeX takes one letter
            script, end = script[0], match.start("script") + 1
        word = cleaned(script)
        if match["sign"] == "^" and not _is_mark(word, script, names):
            break
        found += word.split(",")
        at = end
    return found, at


def _is_mark(word: str, script: str, names: Names) -> bool:
    if word in {*_PRIMES, *_ORDERS, *TYPES, *CRITICAL - {"c"}} and not names.knows(word):
        return True
    is_word = re.fullmatch(r"\(\d\)|\([A-Za-z]{2,}\)|[A-Za-z]{2,}(?:,[A-Za-z]+)*", word)
    return bool(is_word and (not names.knows(word) or "rm" in script))


def entry(source: str, at: int, names: Names) -> tuple[tuple[str, int, list[str]], int] | None:
    """Return an indexed letter's head, steps and indices, and where it ends."""
    if (typed := _TYPED_ENTRY.match(source, at)) and typed[1] in names.heads:
        return (typed[1], 1, re.findall(r"\w+", typed[2])), typed.end()
    if not (match := _ENTRY.match(source, at)):
        return None
    head, steps, at = re.sub("(tilde|hat)$", r"_\1", plain(match[0])), 1, match.end()
    sites: list[str] | None = None
    for _ in range(2 * (head != "xi_hat")):
        if not (script := _SCRIPT.match(source, at)) or not script["script"]:
            break
        word, end = script["script"], script.end()
        if word.isalpha() and "\\" in source:  # LaTeX takes one letter
            word, end = word[0], script.start("script") + 1
        word, is_below = cleaned(word), script["sign"] == "_"
        if re.fullmatch(r"\(\d\)", word) and head == ("eta" if is_below else "p"):
            steps, sites = int(word[1]), [] if is_below else sites
        elif is_below and re.fullmatch("(?:[a-z],?){1,9}", word):
            sites = re.findall("ell|[a-z]", word)
        elif (
            is_below
            or not head.startswith("eta")
            or f"^{word.removeprefix('b')}" not in names.heads
        ):
            break
        at = end
    if head not in names.heads or (sites is None and head != "xi_hat"):
        return None
    return (head, steps, sites or []), at


def marked(quantity: sp.Expr, found: list[str]) -> sp.Expr:
    """Return a quantity with these marks on it."""
    named, *others = quantity.atoms(Named)
    is_series = named.kind in ("rho", "abundance")
    orders = _ORDERS | {str(k): k for k in range(10)} if is_series else {}
    primes = _PRIMES if is_series else {}
    silent = set() if is_series else CRITICAL  # σ* is σ
    labels = [mark for mark in found if mark not in {*orders, *primes, *silent}]
    quantity = quantity.xreplace({n: n.labelled(labels) for n in (named, *others)})
    for mark in found:
        for _ in range(primes.get(mark, 0)):
            quantity = Slope(quantity, INTENSITY)
        if mark in orders:
            quantity = Coefficient(quantity, sp.Integer(orders[mark]))
    return quantity
