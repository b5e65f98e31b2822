"""Breaking a long formula into lines, and naming the parts that cannot be broken."""

from collections.abc import Mapping
from itertools import accumulate
from typing import Any, NamedTuple

import sympy as sp

from symfix.results.latex.measure import ems
from symfix.results.latex.printer import Printer, gap
from symfix.results.latex.shapes import (
    Beside,
    Chain,
    Typeset,
    factors,
    is_parameter,
    product,
    signed,
)

_INDENT = r"\qquad "
_NARROWEST = 8.0
_SHORT = 2.2  # ems, of a term that does not get a line to itself
_BRACKETS = {dict: (r"\{", r"\}"), list: ("[", "]"), tuple: ("(", ")")}


class Piece(NamedTuple):
    """What stays on one line. A piece that `multiplies` the last needs a × to begin a line."""

    tex: str
    multiplies: bool = False


def _between(opening: str, pieces: list[Piece], closing: str = "") -> list[Piece]:
    pieces[0] = Piece(opening + pieces[0].tex)
    pieces[-1] = pieces[-1]._replace(tex=pieces[-1].tex + closing)
    return pieces


def _line_starts(pieces: list[Piece], used: float, room: float) -> set[int]:
    """Return the pieces that begin a new line: few lines, broken inside few parentheses."""
    widths = [ems(piece.tex) + 0.2 + 0.75 * piece.multiplies for piece in pieces]
    opened = (piece.tex.count(r"\Bigl") - piece.tex.count(r"\Bigr") for piece in pieces)
    depths = [0, *accumulate(opened)]
    # For a line that begins at each piece: the least cost from there on, and the next line's start.
    best = {len(pieces): (0.0, len(pieces))}
    for first in reversed(range(len(pieces))):
        width = ems(_INDENT) + 0.5 * pieces[first].multiplies if first else used
        options: list[tuple[float, int]] = []
        for last in range(first, len(pieces)):
            if (width := width + widths[last]) > room and options:
                break
            options.append((best[last + 1][0], -(last + 1)))
        cost, following = min(options)
        best[first] = cost + 1 + (depths[first] + pieces[first].multiplies) / 2, -following
    starts, at = set(), 0
    while (at := best[at][1]) < len(pieces):
        starts.add(at)
    return starts


class Breaker:
    """Sets formulas in lines of at most `width` ems, as rows of an align environment."""

    def __init__(self, printer: Printer, width: float) -> None:
        self.printer, self.width = printer, width
        self._parts: dict[sp.Expr, sp.Symbol] = {}
        self._defined: set[sp.Symbol] = set()
        used = "".join(printer.names.values())
        self._letter = next((c for c in "UVYZ" if c not in used), r"\mathcal{U}")

    def rows(self, left: str, value: Any, margin: float) -> list[str]:
        """Return ``left &value``, where `left` ends in its relation; `margin` is left's width."""
        head, _, relation = left.rpartition(" ")
        room = self.width - margin
        if ems(relation) + ems(self.printer(value)) <= room:
            return [f"{head} &{relation} {self.printer(value)}".strip()]
        pieces = self._pieces(value, room - ems(_INDENT + r"\times\Bigl("))
        starts, lines = _line_starts(pieces, ems(relation), room), [f"{head} &{relation}".strip()]
        for n, piece in enumerate(pieces):
            if n in starts:
                lines.append("&" + _INDENT + r"\times " * piece.multiplies + piece.tex)
            else:
                lines[-1] += (gap(lines[-1], piece.tex) if piece.multiplies else " ") + piece.tex
        return lines

    def definitions(self, rows: list[str], margin: float, most: int = 10**9) -> list[list[str]]:
        """Return at most so many rows for each new part that `rows` name, and for their parts."""
        found, text = [], " ".join(rows)
        while new := [
            (part, name)
            for part, name in self._parts.items()
            if name not in self._defined and name.name in text
        ]:
            part, name = new[0]
            self._defined.add(name)
            found.append(abridged(self.rows(f"{name.name} =", part, margin), most))
            text += " ".join(found[-1])
        return found

    def _fits(self, value: Any, room: float) -> bool:
        return ems(self.printer(value)) <= max(room, _NARROWEST)

    def _named(self, value: sp.Basic, room: float) -> sp.Basic:
        if self._fits(value, room) or value.is_Atom:
            return value
        if not isinstance(value, sp.Expr):
            return value.func(*(self._named(part, room / 2) for part in value.args))
        name = Typeset(f"{self._letter}_{{{len(self._parts) + 1}}}")
        return self._parts.setdefault(value, name)

    def _pieces(self, value: Any, room: float) -> list[Piece]:
        printer = self.printer
        if isinstance(value, Mapping | list | tuple | sp.Tuple) and not self._fits(value, room):
            return self._entries(value, room - 2)
        if self._fits(value, room) or not isinstance(value, sp.Basic) or value.is_Atom:
            return [Piece(printer(value))]
        if value.is_Add:
            return self._sum(value, room)
        if isinstance(value, sp.And | sp.Or):
            return [
                piece
                for word, part in printer.clauses(value)
                for bare in [printer.clause(part) == printer(part)]
                for piece in _between(
                    word, (self._pieces if bare else self._enclosed)(part, room - 3)
                )
            ]
        if isinstance(value, Chain):
            lower, upper = value.args
            above = _between(f"{printer.sign(upper)} ", self._pieces(upper.rhs, room - 1.5))
            return self._pieces(lower, room) + above
        if isinstance(value, sp.core.relational.Relational):
            left, right = (self._pieces(side, room - 1.5) for side in value.args)
            return left + _between(f"{printer.sign(value)} ", right)
        if isinstance(value, sp.Sum):
            signs = printer.summation(value) + " "
            return _between(signs, self._factor(value.function, room - ems(signs)))
        if value.is_Pow and value.exp.is_Integer and value.exp > 0:
            power = f"^{{{printer.exponent(value.exp)}}}"
            return _between("", self._enclosed(value.base, room - ems(power)), power)
        if value.is_Mul or (value.is_Pow and value.exp.is_Integer):
            negative, value = signed(value)
            return _between("-" * negative, self._product(value, room - 1.3 * negative))
        # A function's arguments cannot be broken, so they are named.
        with sp.evaluate(False):
            short = value.func(*(self._named(part, room / 3) for part in value.args))
        return [Piece(printer(short))]

    def _sum(self, value: sp.Expr, room: float) -> list[Piece]:
        """Break a sum before its signs, but never so that a short last term is left alone."""
        terms, tail = self.printer.terms(value), ""
        if len(terms) > 1 and ems(last := self.printer.factor(terms[-1][1])) <= _SHORT:
            tail = f" {terms.pop()[0]}{last}"
        rooms = [room] * (len(terms) - 1) + [room - ems(tail)]
        pieces = [
            piece
            for (sign, term), left in zip(terms, rooms, strict=True)
            for piece in _between(sign, self._factor(term, left))
        ]
        return [*pieces[:-1], pieces[-1]._replace(tex=pieces[-1].tex + tail)]

    def _entries(self, value: Any, room: float) -> list[Piece]:
        """Break a dict, a list or a tuple after its commas, and inside a long entry."""
        keyed = isinstance(value, Mapping)
        keys = [f"{self.printer(key)} : " if keyed else "" for key in value]
        ends = [r",\,"] * (len(keys) - 1) + [""]
        pieces = [
            piece
            for key, entry, end in zip(keys, value.values() if keyed else value, ends, strict=True)
            for piece in _between(key, self._pieces(entry, room - ems(key)), end)
        ]
        opening, closing = _BRACKETS[dict if keyed else list if isinstance(value, list) else tuple]
        return _between(rf"\Bigl{opening}", pieces, rf"\Bigr{closing}")

    def _enclosed(self, value: sp.Expr, room: float) -> list[Piece]:
        return _between(r"\Bigl(", self._pieces(value, room - 1.5), r"\Bigr)")

    def _factor(self, value: sp.Expr, room: float) -> list[Piece]:
        if self._fits(value, room - 2 * value.is_Add):
            return [Piece(self.printer.factor(value))]
        return self._enclosed(value, room) if value.is_Add else self._pieces(value, room)

    def _product(self, value: sp.Expr, room: float) -> list[Piece]:
        parts = list(value.args) if isinstance(value, Beside) else self._fraction(value, room)
        pieces: list[Piece] = []
        for n, part in enumerate(parts):
            closed = n < len(parts) - 1 and self.printer.ends_in_sum(part)
            first, *others = self._enclosed(part, room) if closed else self._factor(part, room)
            if pieces and ems(pieces[-1].tex + " " + first.tex) + 0.5 <= room:
                last = pieces.pop()  # better to break at a + than at a ×
                pieces += [last._replace(tex=last.tex + gap(last.tex, first.tex) + first.tex)]
            else:
                pieces += [Piece(first.tex, multiplies=n > 0)]
            pieces += others
        return pieces

    def _fraction(self, value: sp.Expr, room: float) -> list[sp.Expr]:
        """Return factors for a fraction that is too wide: a narrower fraction, and the rest."""
        above, below = self.printer.fraction(value)
        if not below:
            return above
        top: list[sp.Expr] = []
        while above and not above[0].has(sp.Sum) and self._fits(_times([*top, above[0]]), room - 2):
            top.append(above.pop(0))
        if above and not self._fits(_times(below), room - 2):
            # The expansion's parameter stays in sight, and so does the number before it.
            front = [part for part in top if part.is_Number or is_parameter(part.as_base_exp()[0])]
            rest = [part for part in top if part not in front] + above
            top, above = [*front, self._named(_times(rest), 0)], []
        number, powers = factors(self._named(_times(below), room - 2))
        inverse = product(1 / number, {base: -power for base, power in powers.items()})
        return [Typeset(self.printer(_times([*top, inverse]))), *above]  # it breaks no further


def _times(parts: list[sp.Expr]) -> sp.Expr:
    return sp.Mul(*parts, evaluate=False)


def abridged(rows: list[str], most: int) -> list[str]:
    """Return the first rows, and a last one that says how many are left out."""
    if len(rows) <= most + 1:
        return rows
    return [*rows[:most], rf"&{_INDENT}\cdots \text{{ ({len(rows) - most} more lines)}}"]


def in_environment(rows: list[str], environment: str | None) -> str:
    """Return the rows in an environment. A formula of several lines gets one number."""
    if environment in ("align", "align*"):
        body = (r" \nonumber" * (environment == "align") + " \\\\\n").join(rows)
    elif len(rows) > 1 or environment == "aligned":
        body = "\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}"
    else:
        body = rows[0].replace(" &", " ", 1) if rows[0][0] != "&" else rows[0][1:].lstrip()
    if environment in (None, "aligned"):
        return body
    return f"\\begin{{{environment}}}\n{body}\n\\end{{{environment}}}"
