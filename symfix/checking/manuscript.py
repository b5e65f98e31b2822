"""The displayed formulas of a LaTeX or Markdown file, and the comments that bind them to models."""

import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import NamedTuple

from symfix.checking.macros import Piece, Stream, fault, pieces
from symfix.checking.names import BRACED, END
from symfix.checking.tokens import LAYOUT, RELATIONS

_DISPLAY = re.compile(
    r"\\begin\{((?:equation|(?:fl|x|xx)?align(?:at)?|gather|multline|eqnarray|IEEEeqnarray"
    r"|displaymath|dmath|empheq|(?:sub)?numcases)\*?)\}"
)
# Rows within these belong to the display. Within any other, such as cases, they do not.
_TRANSPARENT = re.compile(r"\\(?:begin|end)\{(?:aligned(?:at)?|gathered|split|multlined)\}")
_BINDING = re.compile(r"%+\s*symfix\s*:(.*)")
_RELATION = "|".join(RELATIONS.values())
_GOES_ON = re.compile(rf"[-+*/)\]]|\\(?:times|cdot|text|mbox){END}|{_RELATION}")
_LEFT_OPEN = re.compile(rf"(?:[-+*/(\[]|\\(?:times|cdot)|{_RELATION})\Z")
_PART = re.compile(r"([A-Za-z](?:_(?:\{\w+\}|\w))?)=")
_SUBSCRIPTS = re.compile(rf"[_^]\s*(?:{BRACED}|\*)")
_CODE = re.compile(
    r"^ {0,3}(`{3,}|~{3,})([^\n]*)\n(.*?)(?:^ {0,3}\1[^\n]*$|\Z)|`[^`\n]+`|<!--(.*?)(?:-->|\Z)",
    re.DOTALL | re.MULTILINE,
)
_UNFOLLOWED = {r"\import", r"\subimport", r"\inputfrom", r"\includefrom", r"\InputIfFileExists"}
_NEGATED = re.compile(rf"\s*-[^&]*&\s*(?:{_RELATION})")  # a row's own left side, as in -x &= 1
_PRICE = re.compile(r"(?<![$\\])\$(?=\d[^$\n]{0,2000}\s\$\$)")
_QUOTED = re.compile(r"(?:^ {0,3}>.*\n?)+", re.MULTILINE)
_MARKDOWN = {".md", ".markdown", ".rmd", ".qmd"}


class Formula(NamedTuple):
    """One displayed formula, with its macros expanded; or, with a `gap`, a file that is missing."""

    place: Piece
    text: str
    labels: tuple[str, ...] = ()
    gap: str = ""


class Comment(NamedTuple):
    """What follows ``% symfix:``."""

    place: Piece
    words: str


def contents(path: Path, kept: Collection[str] = ()) -> Iterator[Formula | Comment]:
    """Yield the formulas and the bindings in order. The macros in `kept` are not expanded."""
    stream, is_markdown = Stream(path, kept), path.suffix.lower() in _MARKDOWN
    source = stream.text_of(path)
    stream.push(pieces(_as_latex(source) if is_markdown else source, path))
    is_inline, last = False, ""
    while (piece := stream.take(in_math=False)) and piece.text != r"\end{document}":
        text = piece.text
        if binding := _BINDING.fullmatch(text):
            yield Comment(piece, binding[1].strip())
        elif text.startswith("%") and is_markdown:  # a percent sign
            stream.push(pieces(text.lstrip("%"), piece.file, piece.line))
        elif text == "$":
            is_inline = not is_inline
        elif text == "\n" and (is_markdown or last == "\n"):
            is_inline = False
        elif text in (r"\input", r"\include", r"\subfile") and not is_markdown:
            if missing := stream.included(piece):
                yield Formula(missing, "", gap=f"there is no file {missing.text[:60]!r} to read")
        elif text in _UNFOLLOWED and not is_markdown:
            yield Formula(piece, "", gap=f"the file of this {text} is not read. Use \\input")
        elif text == r"\iffalse":
            stream.skip_branch()
        elif closing := _closing(text, is_inline):
            if re.search("alignat|IEEE|empheq", text):
                stream.optional()
                stream.argument(piece)
            if "numcases" in text:  # its rows are cases, and no formulas of their own
                stream.push([piece._replace(text=r"\begin{cases}")])
            yield from _formulas(_display(stream, piece, closing))
        last = last if text.isspace() and text != "\n" else text


def _closing(opening: str, is_inline: bool) -> str:
    if environment := _DISPLAY.fullmatch(opening):
        return rf"\end{{{environment[1]}}}"
    return {r"\[": r"\]", "$$": "$$" * (not is_inline)}.get(opening, "")


def _as_latex(markdown: str) -> str:
    """Blank out code and comments, keeping the lines, and write what is math as LaTeX does."""

    def replaced(match: re.Match[str]) -> str:
        lines = "\n" * match[0].count("\n")
        if match[1] and match[2].strip(" {}") == "math":
            return f"\\[\n{match[3]}\\]"
        is_binding = (match[4] or "").strip().startswith("symfix")
        return f"% {' '.join(match[4].split())}{lines}" if is_binding else lines

    def unquoted(block: re.Match[str]) -> str:  # a lone > within a formula is its sign
        is_quote = block[0].count("$$") > 1
        return re.sub("(?m)^ {0,3}>", " ", block[0]) if is_quote else block[0]

    # Outside a line of its own, \[ is Markdown's way to write a bracket.
    text = re.sub(r"\\\[(?![^\n]{0,2000}[=<>\\][^\n]{0,2000}\\\]|[ \t]*\n)", "[", markdown)
    text = _QUOTED.sub(unquoted, _PRICE.sub(" ", text))
    return re.sub(r"\$\$[ \t]*\{#([^{}\s]+)\}", r"\\label{\1}$$", _CODE.sub(replaced, text))


def _display(stream: Stream, opening: Piece, closing: str) -> list[Piece]:
    body: list[Piece] = []
    while piece := stream.take(in_math=True):
        if piece.text == closing:
            return body
        if piece.text in (r"\intertext", r"\shortintertext"):
            stream.argument(piece)
            piece = piece._replace(text="\\\\")
        if piece.text.startswith(r"\begin{alignedat"):
            stream.argument(piece)
        if piece.text[0] != "%" or _BINDING.fullmatch(piece.text):
            body += [piece] * (not _TRANSPARENT.fullmatch(piece.text))
    raise fault(opening, f"this {opening.text} is never closed")


def _formulas(body: list[Piece]) -> Iterator[Formula | Comment]:
    """Split a display at the rows that begin a new relation."""
    rows: list[list[Piece]] = [[]]
    depth = 0
    for piece in body:
        depth += piece.text == "{" or piece.text.startswith("\\begin{")
        depth -= piece.text == "}" or piece.text.startswith("\\end{")
        rows[-1].append(piece)
        rows += [[]] * (piece.text == "\\\\" and not depth)
    current: list[Piece] = []
    for row in rows:
        comments = [piece for piece in row if piece.text[0] == "%"]
        row = [piece for piece in row if piece.text[0] != "%"]
        if not _continues(_joined(current[-2000:]), _joined(row)):
            yield from _formula(current)
            current = []
        yield from (Comment(c, c.text.partition(":")[2].strip()) for c in comments)
        current += row
    yield from _formula(current)


def _joined(row: list[Piece]) -> str:
    """A command must not run into a letter that another macro has put after it."""
    texts = [piece.text for piece in row]
    ends = (
        a[0] == "\\" and a[-1].isalpha() and b[:1].isalpha()
        for a, b in zip(texts, [*texts[1:], ""], strict=False)
    )
    return "".join(text + " " * is_glued for text, is_glued in zip(texts, ends, strict=False))


def _continues(before: str, row: str) -> bool:
    above, below = (LAYOUT.sub("", _SUBSCRIPTS.sub(_without_signs, t)) for t in (before, row))
    goes_on = _GOES_ON.match(below) and not _NEGATED.match(row)
    if not above or not below or goes_on or _LEFT_OPEN.search(above):
        return True
    if sum(map(above.count, "([")) > sum(map(above.count, ")]")):
        return True
    part = _PART.match(below)  # a letter that the formula above has used is defined here
    is_part = part and re.search(
        rf"(?<![\\_]){re.escape(part[1])}(?!_)",
        re.sub(r"\\[A-Za-z]+", " ", before).partition("=")[2],
    )
    return bool(is_part) or not re.search(_RELATION, below) or not re.search(_RELATION, above)


def _without_signs(script: re.Match[str]) -> str:
    return re.sub(rf"{_RELATION}|\*", "x", script[0])


def _formula(row: list[Piece]) -> Iterator[Formula]:
    text = _joined(row)
    if not LAYOUT.sub("", text):
        return
    labels = [
        *re.findall(r"\\label\s*\{([^{}]*)\}", text),
        *re.findall(r"\\tag\*?\s*\{([^{}]*)\}", text),
    ]
    # The formula begins on the first line that has more than layout.
    lines = sorted({piece.line for piece in row})
    for line in lines[:50]:
        if LAYOUT.sub("", _joined([piece for piece in row if piece.line == line])):
            break
    # The dollars keep LaTeX's rules in force, though the formula may have no command.
    yield Formula(row[-1]._replace(line=line), f"${text.strip()}$", (*labels,))
