"""Typed text or LaTeX, cut into tokens that remember their place, and the space before them.

Nothing is refused here. What makes no sense becomes a token of the kind "bad", and the grammar
complains when it gets there, so that the first fault is the one reported.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any

import sympy as sp
from flint import fmpz

from symfix.checking import marks
from symfix.checking.limits import MOST_EXPONENT
from symfix.checking.names import (
    ACCENT,
    BRACED,
    END,
    FONT,
    FUNCTIONS,
    GREEK,
    VARIANTS,
    Names,
    is_letter,
    plain,
)
from symfix.checking.numbers import Rounded, decimal
from symfix.checking.terms import RATIO, Named, Threshold
from symfix.errors import ReadError

_OLD_FONT = r"\\(?:rm|cal) +"
_ENVIRONMENT = "(?:(?:sub)?equations?|(?:fl)?align|aligned|split|multlined?|gather(?:ed)?|eqnarray)"
# What only arranges the page.
LAYOUT = re.compile(
    "|".join(
        [
            # Empty braces space a sign. Anywhere else they are an argument that is missing.
            r"(?<=[-+=&])\s*\{\}|(?<!\^)\{\}(?=\s*(?:[-+=&]|\\times|\\cdot))",
            r"(?:(?![\f\v])[\s$&~\u200b\ufeff])+",
            r"\\\\\*?(?:\[-?[\d.]+ ?(?:pt|ex|em|mm|cm)\])?|\\[][(),;:! \n]",
            rf"\\(?:begin|end)\s*\{{(?:{_ENVIRONMENT}\*?|displaymath|dmath\*?)\}}(?:\[[tbc]\])?",
            rf"\\(?:label|tag\*?|[hv]?phantom|hspace\*?)\s*{BRACED}",
            rf"\\(?:left|right|[bB]igg?[lrm]?){END}(?:\s*\.)?",
            rf"\\(?:nonumber|notag|q?quad|(?:display|text)style|allowbreak|displaybreak){END}",
            rf"\\(?:allowdisplaybreaks|thinspace|enspace|MoveEqLeft|eqno|hfill|limits|qedhere){END}",
        ]
    )
)
RELATIONS = {
    "⟺": rf"<=>|[⟺⇔]|\\(?:iff|(?:Longl|L)eftrightarrow){END}",
    "⟹": rf"==?>|[⟹⇒]|\\(?:implies|(?:Longr|R)ightarrow){END}",
    "⟸": rf"[⟸⇐]|\\(?:impliedby|(?:Longl|L)eftarrow){END}",
    "→": rf"->|[→⟶]|\\(?:to|(?:long|x)?rightarrow){END}",
    "≫": rf">>|≫|\\gg{END}",
    "≪": rf"<<|≪|\\ll{END}",
    "≥": rf">=|[≥⩾]|\\ge(?:qq?(?:slant)?)?{END}",
    "≤": rf"<=|[≤⩽]|\\le(?:qq?(?:slant)?)?{END}",
    ">": rf">|\\gt{END}",
    "<": rf"<|\\lt{END}",
    "≠": rf"!=|≠|\\neq?{END}",
    "∼": rf"∼|\\sim{END}",
    "≈": rf"[≈≃]|\\(?:approx|simeq){END}",
    ":=": rf":=|\\coloneqq{END}",
    "=": rf"==?|\\equiv{END}",
}
_RELATION = re.compile("|".join(f"({pattern})" for pattern in RELATIONS.values()))
_SIGNS = {
    "+": r"\+",
    "-": "[-−–\u2010\u2011]",
    "^": r"\^|\*\*",
    "*": rf"[*·⋅×∙∗]|\\(?:cdot|times|ast){END}",
    "/": rf"[/÷∕⁄]|\\div{END}",
    "(": rf"[(\[⟨]|\{{(?!{_OLD_FONT}[A-Za-z]\}})|\\\{{|\\langle{END}",
    ")": rf"[)\]}}⟩]|\\\}}|\\rangle{END}",
    "frac": rf"\\[dtc]?frac{END}",
    "partial": rf"∂|\\partial{END}",
    "box": rf"\\boxed{END}",
    "lim": r"\\?lim(?:\\limits)?\s*_",
    "at": rf"(?:\||\\r?vert{END})\s*_",
    "dots": rf"\.\.\.|[…⋯]|\\[lc]?dots{END}",
    "stop": r"[,;]|\.(?!\d)",
    "oo": rf"∞|\\infty{END}|(?:oo|inf|[iI]nfinity)(?!\w)",
}
_SIGN = re.compile("|".join(f"({pattern})" for pattern in _SIGNS.values()))
# The words that may join a formula to its side conditions.
_WORDS = (
    r"if and only if|iff|only if|(?:for|when|at) large|for all|provided(?: that)?|whenever|where"
    r"|(?:for |is )?(?:even|odd)|when|with|and|for|if|as|True|False"
)
_TEXT = r"\\(?:(?:inter)?text(?:rm|it)?|mbox|mathrm)\s*\{"
_PHRASE = re.compile(
    rf"{_TEXT}[\s,~]*(?:\\ )?({_WORDS})(?:\\ |[\s~])*\}}|({_WORDS})(?!\w)|\\(forall){END}"
)
_WORDS_WITH_MATH = re.compile(
    rf"({_TEXT})(\s*(?:{_WORDS})\s*\$[^$]*\$(?:\s*(?:is )?(?:even|odd))?[\s.,]*)\}}"
)
PARITIES = ("even", "odd")
_MEANING_OF_WORDS = {"if and only if": "⟺", "iff": "⟺", "only if": "⟹"}
# A star marks a critical value wherever it cannot be a product's.
_STAR = re.compile(
    rf"(?<=\S)[*∗](?=\s*(?:[)\]}}/,_$]|$|{_RELATION.pattern})|\s+[-+−]\s)|(?=[_^])",
)
_RATIO = re.compile(r"(?i:(?:critical[ _]?)?ratio)(?!\w)")
_SUM = re.compile(
    rf"(?:\\?(?P<word>sum|prod){END}|(?P<sign>[∑Σ∏]))(?:\\(?:no)?limits)?\s*_\s*"
    r"(?:\{(?P<indices>[^{}=]{1,40})(?P<ranged>[=}])|(?P<index>[A-Za-z]|\\ell))"
)
_FROM_ABOVE = re.compile(r"0(?:\^\s*(?:\{\+\}|\+(?![\w(]))|⁺)")
_HARMONIC = re.compile(r"H\s*_")
_NUMBERING = re.compile(
    r"\((?:[A-Z]\.?)?\d{1,3}(?:\.\d{1,3})*[a-z]?\)(?=[\s.,;$]*(?:\Z|\\\\|\\\]|\\end|\\label|\\no))"
)
_DOTS = rf"(?:\.\.\.|…|\\l?dots{END})"
_NUMBER = re.compile(rf"(?:([0-9]*\.[0-9]+){_DOTS}|([0-9]*\.[0-9]+|[0-9]+)(?:[eE]([-+]?[0-9]+))?)")
_RAISED = dict(zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ⁿᴺᵈᵏᵐ", "0123456789+-()nNdkm", strict=True))
_SUPERSCRIPT = re.compile(f"[{''.join(_RAISED)}]+")
_LOWERED = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")
_SUBSCRIPT = (
    rf"(?:\s*_\s*(?P<sub>{BRACED}|{FONT}\s*{BRACED}|\\[A-Za-z]+|[0-9]+|[^\W_])|(?P<low>[₀-₉]+))?"
)
_WORD = re.compile(
    rf"(?:(?:{FONT}\s*\{{|\{{{_OLD_FONT})\s*(?P<set>\\?[A-Za-z]\w*)\s*\}}"
    rf"|{FONT}\s+(?P<bare>[A-Za-z])|(?P<command>\\[A-Za-z]+)"
    r"|(?P<run>[A-Za-z][A-Za-z0-9]*(?:_[A-Za-z0-9]+)*)|(?P<letter>[^\W\d_]))" + _SUBSCRIPT
)
_ONE = r"(?:\\[A-Za-z]+|[^\W\d_])"
_INNER = rf"\s*(?:{FONT}\s*\{{{_ONE}\}}|{_ONE})(?:\s*[_^]\s*(?:{BRACED}|\w)){{0,2}}\s*"
# One letter under an accent, between ⟨ and ⟩, or in braces before its subscript.
_DRESSED = re.compile(
    rf"(?P<name>{ACCENT}\s*(?:\{{{_INNER}\}}|{_ONE})|[^\W\d_][\u0302-\u0305]"
    rf"|(?:\\langle{END}|⟨){_INNER}(?:\\right\s*)?(?:\\rangle{END}|⟩)"
    rf"|(?<!\^)\{{\s*{_ONE}\s*\}}(?=\s*_))" + _SUBSCRIPT
)
_BAR = r"(?:\\left|\\right)?\s*(?:\||\\[lr]?vert)"
_MUTANTS = re.compile(rf"{_BAR}\s*(?:\\b?xi|ξ|xi|{FONT}\{{\\xi\}})\s*{_BAR}")  # the paper's |ξ|
# The paper's Σ_ij p^(n)_ij ξ_i ξ_j, with one kernel or a sum of several.
_PAIR_SUM = re.compile(r"\\sum(.{0,300}?)\\xi_\{?i\}?(?:\s|\\,)*\\xi_(?:j|\{j\})", re.DOTALL)
_KERNEL = r"p(?:_ij\^\(\d\)|\^\(\d\)_ij)"
_KERNELS = re.compile(rf"_i,j(?:=1\^N)?(?:{_KERNEL}|\({_KERNEL}(?:\+{_KERNEL})*\))")
_LONGEST_WORD = 200
_MOST_DECIMALS = 4000


class Gap(IntEnum):
    """The space before a token. It can part a formula from its number or its side condition."""

    NONE = 0
    THIN = 1
    WIDER = 2  # several spaces, or an alignment point
    ROW = 3
    QUAD = 4


@dataclass(frozen=True)
class Token:
    """A sign; or a "number", "name", "unknown", "quantity", "relation", "word", "bad" and so on."""

    kind: str
    text: str
    at: int
    value: Any = None  # for a bad token, the complaint
    gap: Gap = Gap.NONE


def error(source: str, at: int, complaint: str) -> ReadError:
    """Return an error that names a place in the claim, and points to it."""
    start = source.rfind("\n", 0, at) + 1
    place = f"position {at + 1}"
    if "\n" in source.strip():
        place += f" (line {source.count(chr(10), 0, at) + 1}, column {at - start + 1})"
    before, after = source[max(start, at - 40) : at], source[at : at + 30].partition("\n")[0]
    excerpt = "".join(c if c.isprintable() else " " for c in before + after)
    return ReadError(
        f"Cannot read the claim at {place}: {complaint}.\n  {excerpt}\n  {' ' * len(before)}^"
    )


def is_latex(source: str) -> bool:
    """Tell whether LaTeX's rules for braces, exponents and comments apply."""
    return "\\" in source or "$" in source


def uncommented(source: str, names: Names) -> str:
    """Return LaTeX with blanks for its comments. A % within a known name is none."""
    if not is_latex(source):
        return source
    either = re.compile(rf"({names.verbatim_pattern.pattern}|\\[\\%])|%[^\n]*")
    return either.sub(lambda match: match[1] or " " * len(match[0]), source)


def tokens(source: str, names: Names) -> list[Token]:
    """Return the tokens of `source`, and one for its end."""
    source = _WORDS_WITH_MATH.sub(lambda m: f"{' ' * len(m[1])}{m[2]} ", source)
    found: list[Token] = []
    at = last_end = 0
    while at < len(source):
        # In \frac12 and \frac Nd each argument is one character.
        kinds = [token.kind for token in found[-2:]]
        bare = kinds[-1:] == ["frac"] or (kinds[:1] == ["frac"] and kinds[1] != "(")
        single = bare and source[at].isalnum()
        new, end = _next(source[: at + 1] if single else source, at, names)
        if new:
            new[0] = replace(new[0], gap=_gap(source[last_end:at]))
            if found and (numbering := _numbering(source, new[0], found[-1])):
                new, end = [numbering], at + len(numbering.text)
            if new[0].kind == "sum":
                names = names.including(new[0].value[1])
            last_end = end
        found += new
        at = end
    return [*_unboxed(found), Token("end", "", len(source.rstrip()))]


def _gap(layout: str) -> Gap:
    if "\\\\" in layout:
        return Gap.ROW
    if re.search(r"\\(?:q?quad|hfill|hspace|eqno)", layout):
        return Gap.QUAD
    if re.search(r"[&\t]|(?:[ ~]|\\[ ;:]){2}", re.sub(r"\n\s*", " ", layout)):
        return Gap.WIDER
    return Gap.THIN if re.search(r"[\s~]|\\[,;:]", layout) else Gap.NONE


def _numbering(source: str, token: Token, last: Token) -> Token | None:
    """Return a closing (12) as an equation's number, or as bad if it may also be a factor."""
    follows_value = last.kind in (
        "number",
        "name",
        "unknown",
        "quantity",
        ")",
        "stop",
        "oo",
        "dots",
    )
    if not (follows_value and token.gap and (match := _NUMBERING.match(source, token.at))):
        return None
    if last.kind == "stop" or token.gap in (Gap.WIDER, Gap.QUAD):
        return Token("numbering", match[0], token.at)
    complaint = "this may be a factor or the equation's number. Put * before it, or leave it out"
    return Token("bad", match[0], token.at, complaint)


def _unboxed(found: list[Token]) -> list[Token]:
    r"""A \boxed formula is in brackets. A box round a whole statement is nothing."""
    kept: list[Token | None] = [*found]
    opened: list[int] = []
    for n, token in enumerate(found):
        if token.kind == "(":
            opened.append(n)
        elif token.kind == ")" and opened and (m := opened.pop()) and found[m - 1].kind == "box":
            is_whole = any(t.kind in ("relation", "stop", "dots", "oo") for t in found[m:n])
            kept[m - 1] = None
            kept[m] = None if is_whole else replace(found[m], text="(", gap=found[m - 1].gap)
            kept[n] = None if is_whole else replace(token, text=")")
    return [token for token in kept if token]


def _next(source: str, at: int, names: Names) -> tuple[list[Token], int]:
    if match := names.verbatim_pattern.match(source, at):
        return [Token("name", match[0], at, names.verbatim[match[0]])], match.end()
    if names.heads and (entry := marks.entry(source, at, names)):
        return [Token("entry", source[at : entry[1]], at, entry[0])], entry[1]
    if names.knows("n_A") and (match := _MUTANTS.match(source, at)):
        return [Token("name", match[0], at, names.meaning("n_A"))], match.end()
    if (match := _PAIR_SUM.match(source, at)) and (total := _pair_sum(match[1], names)):
        return [Token("name", match[0], at, total)], match.end()
    if match := LAYOUT.match(source, at):
        return [], match.end()
    if found := _quantity(source, at, names) or _phrase(source, at, names):
        return found
    if match := _DRESSED.match(source, at):
        return [_dressed(match, names)], match.end()
    if match := _RELATION.match(source, at):
        sign = [*RELATIONS][(match.lastindex or 0) - 1]
        return [Token("relation", match[0], at, sign)], match.end()
    if (match := _SIGN.match(source, at)) and match[0] not in names.symbols:
        return [Token([*_SIGNS][(match.lastindex or 0) - 1], match[0], at)], match.end()
    if match := _FROM_ABOVE.match(source, at):  # as every limit at 0 is taken
        return [Token("number", "0", at, sp.S.Zero)], match.end()
    if match := _NUMBER.match(source, at):
        return [_number(match, names)], match.end()
    if match := _SUPERSCRIPT.match(source, at):
        inner = tokens(f"^({''.join(map(_RAISED.__getitem__, match[0]))})", names)[:-1]
        return [Token(t.kind, t.text, at, t.value) for t in inner], match.end()
    if source[at] == "√":
        return [Token("function", "√", at, "sqrt")], at + 1
    if match := _SUM.match(source, at):
        return _sum(match, names), match.end()
    if match := _WORD.match(source, at):
        harmonic = _HARMONIC.match(source, at)
        if harmonic and not names.knows(match[0]) and not names.knows("H"):
            return [Token("function", "H", at, "harmonic")], harmonic.end()
        return list(_word(match, names)), match.end()
    hint = ""
    if source[at] in "\a\b\f\v":
        hint = '. In Python, write LaTeX as a raw string, r"…"'
    return [Token("bad", source[at], at, f"{source[at]!r} has no meaning here{hint}")], at + 1


def _quantity(source: str, at: int, names: Names) -> tuple[list[Token], int] | None:
    """Read ρ, σ or "ratio" with its marks, the mean of a ρ, or the star of a critical value."""
    if match := marks.HEAD.match(source, at):
        letter = plain(match["set"] or match["letter"] or match["barred"])
        word = _WORD.match(source, at)
        if not names.knows(letter) and not (word and names.knows(word[0])):
            found, end = marks.marks(source, match.end(), names)
            named = Named("sigma" if letter == "sigma" else "rho")
            return [Token("quantity", source[at:end], at, marks.marked(named, found))], end
    if (match := _RATIO.match(source, at)) and not names.knows(match[0]):
        return [Token("quantity", match[0], at, RATIO)], match.end()
    if (match := marks.MEAN.match(source, at)) and not names.knows("rho"):
        mean = Token("mean", match[0], at, marks.marks(match["marks"] or "", 0, names)[0])
        if angle := not match[0] and _SIGN.match(source, at):
            return [mean, Token("(", angle[0], at)], angle.end()
        return [mean], match.end()
    if match := _STAR.match(source, at):
        found, end = marks.marks(source, match.end(), names)
        if match[0] or marks.CRITICAL & {*found}:
            return [Token("star", source[at:end], at, found)], end
    return None


def _phrase(source: str, at: int, names: Names) -> tuple[list[Token], int] | None:
    match = _PHRASE.match(source, at)
    if not match or (match[2] and names.splits(match[2])):  # "as" may be a times s
        return None
    words = match[1] or match[2] or match[3]
    if words in _MEANING_OF_WORDS:
        return [Token("relation", match[0], at, _MEANING_OF_WORDS[words])], match.end()
    is_after = words.removeprefix("is ") in PARITIES  # N even, and not: for even N
    return [Token("parity" if is_after else "word", match[0], at, words.split()[-1])], match.end()


def _sum(match: re.Match[str], names: Names) -> list[Token]:
    kind = sp.Product if match["word"] == "prod" or match["sign"] == "∏" else sp.Sum
    indices = [marks.cleaned(name) for name in (match["indices"] or match["index"]).split(",")]
    if not all(is_letter(name) or name == "ell" for name in indices):
        return [Token("bad", match[0], match.start(), r"write a range as \sum_{j=1}^{N}")]
    is_ranged = match["ranged"] == "="
    opening = [Token("(", "{", match.start("indices") - 1)] if is_ranged else []
    return [Token("sum", match[0], match.start(), (kind, indices, is_ranged, names.size)), *opening]


def _subscript(match: re.Match[str]) -> str:
    subscript = re.sub(rf"{FONT}|\\rm{END}|[\\{{}}\s]", "", match["sub"] or "")
    return subscript or (match["low"] or "").translate(_LOWERED)


def _dressed(match: re.Match[str], names: Names) -> Token:
    subscript = _subscript(match)
    name = plain(match["name"].strip()).replace(" ", "") + f"_{subscript}" * bool(subscript)
    base, _, label = name.partition("_")
    if base in ("xbar", "xavg") and not names.knows(name):
        return Token(
            "quantity", match[0], match.start(), Named("abundance", *[label][: len(label)])
        )
    token = _named(name, match.start(), names)
    return replace(token, text=match[0]) if token.kind == "unknown" else token


def _pair_sum(kernels: str, names: Names) -> sp.Expr | None:
    """Return the sum in the symbols Q_n, if the derived result has them."""
    kernels = re.sub("[{}]", "", LAYOUT.sub("", kernels))
    meanings = [names.meaning(f"Q_{n}") for n in re.findall(r"\((\d)\)", kernels)]
    return sp.Add(*meanings) if _KERNELS.fullmatch(kernels) and None not in meanings else None


def _number(match: re.Match[str], names: Names) -> Token:
    digits, power, at = match[1] or match[2], match[3], match.start()
    if not power and "." not in digits:
        return Token("number", digits, at, sp.Integer(int(fmpz(digits))))
    if power and names.meaning(match[0][len(digits)]) is not None:
        return Token("bad", match[0], at, "this may be a power of ten or a product. Add a *")
    if len(digits) > _MOST_DECIMALS:
        return Token("bad", match[0], at, f"a decimal passes the limit of {_MOST_DECIMALS} digits")
    if power and (len(power) > 6 or abs(int(power)) > MOST_EXPONENT):
        return Token("bad", match[0], at, f"an exponent passes the limit of {MOST_EXPONENT}")
    return Token("number", match[0], at, Rounded(digits) if match[1] else decimal(match[0]))


def _word(match: re.Match[str], names: Names) -> Iterator[Token]:
    base = match["set"] or match["bare"] or match["command"] or match["run"] or match["letter"]
    word, at = base.removeprefix("\\"), match.start()
    subscript = _subscript(match)
    name = f"{word}_{subscript}" if subscript else word
    if match["run"] and word.startswith("drho") and not names.knows(name):  # as in drho/ddelta
        yield _named("d", at, names)
        yield from (replace(t, at=t.at + at + 1) for t in tokens(match[0][1:], names)[:-1])
        return
    if base in (r"\sum", r"\prod"):
        yield Token("bad", base, at, r"only a range such as \sum_{j=1}^{N} is read")
        return
    if base != word and word not in {*GREEK.values(), *VARIANTS, *FUNCTIONS, "ell"}:
        ways = [[name]] if names.meaning(name) is not None else []
        complaint = f"{base} is no command that a formula may use. If it is a macro for a symbol: "
    else:
        divisible = match["run"] and len(name) <= _LONGEST_WORD
        ways = names.splits(name, len(subscript) + 2 if subscript else 1) if divisible else []
        if not ways and (is_letter(name) or name in {*FUNCTIONS, "ell"} or names.knows(name)):
            ways = [[name]]
        if not ways and divisible and name[0] == "d" and is_letter(name[1:]):  # a differential
            ways = [["d", name[1:]]] if match.string[:at].rstrip().endswith(("/", "{")) else []
        complaint = f"{name[:40]} is no known name or function, nor a product of known names. "
    if len(ways) == 1:
        for piece in ways[0]:
            yield _named(piece, at, names)
            at += len(piece)
    elif ways:
        readings = " or ".join("*".join(way) for way in ways)
        yield Token("bad", match[0], at, f"{name} may be {readings}. Write the * signs")
    else:
        yield Token("bad", match[0], at, complaint + names.advice(name[:40]))


def _named(name: str, at: int, names: Names) -> Token:
    if (meaning := names.meaning(name)) is not None:
        return Token("name", name, at, meaning)
    if name in FUNCTIONS:
        return Token("function", name, at, name)
    if plain(name) in ("O", "o"):
        return Token("O", name, at, plain(name))
    base, _, subscript = name.partition("_")
    if subscript in marks.CRITICAL and isinstance(symbol := names.meaning(base), sp.Symbol):
        return Token("quantity", name, at, Threshold(symbol))
    constants = {"e": sp.E, "E": sp.E, "pi": sp.pi}
    if plain(name) in constants:
        return Token("name", name, at, constants[plain(name)])
    return Token("unknown", name, at, sp.Symbol(plain(name) if not name.isascii() else name))
