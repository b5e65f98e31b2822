"""The outcome of setting one result against another."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from html import escape
from typing import Literal

import sympy as sp

from symfix.results.text import for_console, text

_LONGEST_SHOWN = 2000  # characters of one formula


@dataclass(frozen=True, repr=False)
class Verdict:
    """Whether a claim agrees with what symfix derives. It is true exactly when it holds.

    Attributes
    ----------
    status : "holds", "limit", "fails" or "undecided"
        "limit" is a claim that is false as it stands, and true for large populations.
    difference : sympy.Expr
        The claim minus the derived result.
    counterexample : dict or None
        Values of the symbols at which the two differ.
    diagnosis : str
        What was compared and what was found, in words.
    claim : SymPy expression or relation, or None
        The claim as it was read, in the derived result's symbols.
    links : tuple of Verdict
        For a chain such as a = b = c, the verdict on each link.
    typical : dict or None
        A second counterexample, away from the smallest sizes.

    Examples
    --------
    >>> import networkx as nx, symfix as sf
    >>> verdict = sf.Model(nx.path_graph(4), "Bd", sf.donation()).verify()
    >>> bool(verdict), verdict.difference
    (True, 0)
    """

    status: Literal["holds", "limit", "fails", "undecided"]
    difference: sp.Expr
    counterexample: Mapping[sp.Symbol, sp.Expr] | None = None
    diagnosis: str = ""
    claim: sp.Basic | None = field(default=None, kw_only=True)
    links: tuple["Verdict", ...] = field(default=(), kw_only=True)
    typical: Mapping[sp.Symbol, sp.Expr] | None = field(default=None, kw_only=True)

    @property
    def holds(self) -> bool:
        """Whether the claim was proved."""
        return self.status == "holds"

    def __bool__(self) -> bool:
        return self.holds

    def _rows(self) -> list[tuple[str, str]]:
        headline, *findings = self.diagnosis.split("; ")
        rows: list[tuple[str, str]] = [(self.status, headline)]
        if self.claim is not None:
            rows.append(("read as", text(self.claim)))
        if self.difference not in (0, sp.nan):
            rows.append(("difference", text(self.difference)))
        if self.counterexample:
            values = (f"{symbol} = {text(value)}" for symbol, value in self.counterexample.items())
            rows.append(("counterexample", ", ".join(values)))
        rows = [(label, _shortened(words)) for label, words in rows]
        return rows + [("", finding) for finding in findings]

    def __repr__(self) -> str:
        lines = (
            f"{label}: {words}".removesuffix(": ") if label else f"- {words}"
            for label, words in self._rows()
        )
        return for_console("\n".join(lines))

    def _repr_html_(self) -> str:
        cell = 'style="text-align: left; vertical-align: top"'
        rows = (
            # A notebook typesets what stands between dollar signs, but leaves <code> alone.
            f"<tr><th {cell}>{label}</th><td {cell}><code>{escape(words)}</code></td></tr>"
            if label in ("read as", "difference", "counterexample") or {"$", "\\"} & {*words}
            else f"<tr><th {cell}>{label}</th><td {cell}>{escape(words)}</td></tr>"
            for label, words in self._rows()
        )
        return f"<table>{''.join(rows)}</table>"


def _shortened(words: str) -> str:
    return words if len(words) <= _LONGEST_SHOWN else f"{words[:_LONGEST_SHOWN]} …"
