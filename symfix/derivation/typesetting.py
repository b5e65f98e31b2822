"""Setting a draft's steps in lines of a given width: as LaTeX, or as Markdown for a notebook."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from sys import maxsize
from typing import Any

import sympy as sp

from symfix.derivation.draft import (
    MOST_DIGITS,
    Block,
    Display,
    Draft,
    Equation,
    Pieces,
    Quoted,
    Statement,
    Verbatim,
)
from symfix.derivation.letters import Letters, in_math
from symfix.results.latex import NOTEBOOK, NOTEBOOK_LINES
from symfix.results.latex.lines import Breaker, abridged
from symfix.results.latex.measure import ems
from symfix.results.latex.printer import Printer
from symfix.results.symbols import escaped, printable, text_in_math

CITATION_KEY = "McAvoyAllen2021"
_MOST_LINES = 20  # of one formula, but for the result
_MOST_UNBROKEN = 8  # so many rows stay on one page, and have their number in the middle


def blocks_of(draft: Draft) -> Iterator[Block]:
    """Yield every block in order, and after a statement those inside it."""
    for block in (block for step in draft.steps for block in step.blocks):
        yield block
        yield from block.blocks if isinstance(block, Statement) else ()


def _parts(draft: Draft) -> Iterator[Any]:
    yield from (step.title for step in draft.steps)
    for block in blocks_of(draft):
        if isinstance(block, Display):
            yield from (side for left, value, _ in block.equations for side in (left, value))
        elif isinstance(block, list):
            yield from block


class Paper:
    """Sets a draft as LaTeX. `prefix` goes before each label."""

    unicode, most_result_lines = False, 300

    def __init__(self, draft: Draft, symbols: Any, width: float, prefix: str) -> None:
        self.draft, self.prefix = draft, prefix
        parts = [*_parts(draft)]
        found = {v for part in parts if isinstance(part, sp.Basic) for v in part.atoms(sp.Symbol)}
        plain = Printer(names=draft.names, unicode=self.unicode)
        ours = {symbol: plain(symbol) for symbol in found - draft.symbols}
        inline = (tex for part in parts if isinstance(part, str) for tex in part.split("$")[1::2])
        self.letters = Letters([*ours.values(), *inline], draft.symbols, draft.meanings, symbols)
        self.printer = Printer(
            draft.symbols,
            names=self.letters.names,
            structure=draft.structure,
            most_digits=MOST_DIGITS if draft.abridge else max(MOST_DIGITS, int(width)),
            unicode=self.unicode,
        )
        self.printer.names |= {symbol: self.letters(tex) for symbol, tex in ours.items()}
        self.breaker = Breaker(self.printer, width)

    def text(self, opening: str) -> str:
        """Return the opening words and all the steps."""
        steps = [
            f"{self.heading(n, self._words(step.title), step.label)}\n{self._blocks(step.blocks)}"
            for n, step in enumerate(self.draft.steps, 1)
        ]
        if any(r"\ldots" in step for step in steps):
            opening += " A decimal that ends in dots gives the first digits of a long fraction."
        return re.sub("\n{3,}", "\n\n", "\n\n".join([self._words(opening), *steps]))

    def heading(self, number: int, title: str, label: str | None) -> str:
        """Return a step's heading."""
        return rf"\subsection{{{title}}}" + self._label(label)

    def _label(self, label: str | None) -> str:
        return rf"\label{{{self.prefix}{label}}}" if label else ""

    def statement(self, statement: Statement, body: str) -> str:
        """Return a proposition or a lemma."""
        kind = statement.kind
        return f"\\begin{{{kind}}}{self._label(statement.label)}\n{body}\n\\end{{{kind}}}"

    def references(self, text: str) -> str:
        """Return our text with its references and citations made ready."""
        text = re.sub(r"\\(?:eq)?ref\{", lambda match: match[0] + self.prefix, text)
        return re.sub(r"(\\cite(?:\[[^]]*\])?)\{paper\}", rf"\1{{{CITATION_KEY}}}", text)

    def quoted(self, text: str) -> str:
        """Escape the user's text, and let a line end inside a very long word."""
        if all(len(word) <= 30 for word in escaped(text).split()):
            return escaped(text)
        return r"\hspace{0pt plus 1pt}".join(map(escaped, text))

    def environment(self, rows: list[str], label: str | None = None) -> str:
        """Return the rows of a display."""
        if label and len(rows) <= _MOST_UNBROKEN:
            body = "\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}"
            return f"\\begin{{equation}}{self._label(label)}\n{body}\n\\end{{equation}}"
        name, end = ("align", r" \nonumber \\") if label else ("align*", r" \\")
        ends = [f"{end}{'*' * _inseparable(rows, n)}\n" for n in range(len(rows) - 1)]
        body = "".join(map(str.__add__, rows, [*ends, self._label(label)]))
        return f"\\begin{{{name}}}\n{body}\n\\end{{{name}}}"

    def _blocks(self, blocks: Iterable[Block]) -> str:
        return "\n".join(filter(None, map(self._block, blocks)))

    def _block(self, block: Block) -> str:
        if isinstance(block, Statement):
            return self.statement(block, self._blocks(block.blocks))
        if isinstance(block, Display):
            return "\n".join(self._display(block))
        return "".join(map(self._words, block))

    def _words(self, part: str | Quoted | Verbatim | sp.Basic) -> str:
        if isinstance(part, Verbatim):
            return part.notebook if self.unicode else part.paper
        if isinstance(part, str):
            return self.references(in_math(part, self.letters))
        return self.quoted(part.text) if isinstance(part, Quoted) else f"${self.printer(part)}$"

    def _display(self, display: Display) -> Iterator[str]:
        if not (equations := display.equations):
            return
        most = self.most_result_lines if display.label == "result" else _MOST_LINES
        most = most if self.draft.abridge else maxsize
        lefts = [*map(self._left, equations)]
        margin = max(ems(left.rpartition(" ")[0]) for left in lefts)
        groups = [
            abridged(self._rows(left, equation.value, margin), most)
            for left, equation in zip(lefts, equations, strict=True)
        ]
        parts = self.breaker.definitions([row for rows in groups for row in rows], 2.0, most)
        continued = [equation.left is None and equation.relation != "" for equation in equations]
        rows = _punctuated(groups, continued, "," if parts else ".")
        if len(rows) == len(groups) and not any(continued):
            rows = _in_columns(rows, self.breaker.width)
        yield self.environment(rows, display.label)
        if parts:
            yield "where"
            yield self.environment(_punctuated(parts, [False] * len(parts), "."))

    def _left(self, equation: Equation) -> str:
        left = equation.left
        return f"{'' if left is None else self.printer(left)} {equation.relation}"

    def _rows(self, left: str, value: sp.Basic, margin: float) -> list[str]:
        if not isinstance(value, Pieces):
            return self.breaker.rows(left, value, margin)
        first, *others = value.args
        rows = self.breaker.rows(left, first, margin)
        for piece in map(self.printer, others):
            if margin + ems(f"{rows[-1].partition('&')[2]} {piece}") <= self.breaker.width:
                rows[-1] += f" {piece}"
            else:
                rows.append(rf"&\qquad {piece}")
        return rows


class Notebook(Paper):
    """Sets a draft as Markdown, which has no labels: every reference becomes its number."""

    unicode, most_result_lines = True, NOTEBOOK_LINES

    def __init__(self, draft: Draft) -> None:
        super().__init__(draft, {}, NOTEBOOK, "")
        self.numbers = {step.label: n for n, step in enumerate(draft.steps, 1)}
        counts: Counter[str] = Counter()
        for block in blocks_of(draft):
            if not isinstance(block, list) and block.label:
                counts[kind := getattr(block, "kind", "equation")] += 1
                self.numbers[block.label] = counts[kind]

    def heading(self, number: int, title: str, label: str | None) -> str:
        return f"#### {number}. {title}"

    def statement(self, statement: Statement, body: str) -> str:
        return f"\n**{statement.kind.title()} {self.numbers[statement.label]}.** {body}\n"

    def references(self, text: str) -> str:
        text = re.sub(r"\\eqref(\{.*?\})", r"(\\ref\1)", text)
        text = re.sub(r"\\ref\{(.*?)\}", lambda match: str(self.numbers[match[1]]), text)
        text = re.sub(r"\\cite\[([^]]*)\]\{paper\}", r"[1, \1]", text)
        return text.replace(r"\cite{paper}", "[1]").replace("~", " ")

    def quoted(self, text: str) -> str:
        plain = re.fullmatch(r"(?:[^\W_]|[ ×-])*", printable(text))
        return text if plain else f"${text_in_math(text, unicode=True)}$"

    def environment(self, rows: list[str], label: str | None = None) -> str:
        tag = rf"\tag{{{self.numbers[label]}}}" if label else ""
        body = " \\\\[1ex]\n".join(rows)
        return f"\n$$\n\\begin{{aligned}}\n{body}\n\\end{{aligned}}{tag}\n$$\n"


def _inseparable(rows: list[str], n: int) -> bool:
    """Tell whether a page break after row n would strand an equation's first or last line."""
    continues = [row.startswith("&") for row in rows[n : n + 3]]
    return continues[1] and not (n > 0 and continues == [True] * 3)


def _punctuated(groups: list[list[str]], continued: list[bool], stop: str) -> list[str]:
    """Join the equations' rows, with a comma wherever a new equation follows."""
    marks = ["" if same else "," for same in continued[1:]] + [stop]
    return [
        row
        for (*others, last), mark in zip(groups, marks, strict=True)
        for row in [*others, last + mark]
    ]


def _in_columns(rows: list[str], width: float) -> list[str]:
    """Set short equations side by side."""
    sides = [row.split("&", 1) for row in rows]
    each = sum(max(ems(side[n]) for side in sides) for n in (0, 1)) + 1.5
    most = max(1, min(4, int((width + 1.5) // each)))
    columns = -(-len(rows) // -(-len(rows) // most))  # as few as give the same number of lines
    return [" & ".join(rows[n : n + columns]) for n in range(0, len(rows), columns)]
