"""A verdict on each formula of a manuscript that is about the model, and a reason for each other.

A manuscript holds much that is no claim: definitions, assumptions such as b > c, other models'
algebra. So a formula can fail only if all its names are understood and it plainly states a result.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from typing import Any

import sympy as sp

from symfix.algebra.exact import brief
from symfix.checking import inequalities, neighbours, quantities
from symfix.checking.macros import fault
from symfix.checking.manuscript import Comment, Formula, contents
from symfix.checking.numbers import in_words, variables
from symfix.checking.origin import Origin
from symfix.checking.proof import vanishes
from symfix.checking.statements import INEQUALITIES, Statement
from symfix.checking.terms import BigO, Limit, Named, names_quantity
from symfix.checking.values import Values
from symfix.checking.verdicts import Reading, judged, names_for, origin_of, reading, verdict_on
from symfix.errors import ModelError, ReadError, SymfixError
from symfix.results.symbols import printable
from symfix.results.verdict import Verdict

NOT_COMPARED = "not compared"
_LONGEST_REASON = 110
# Only to word the reason for a formula that cannot be read.
_NAMES_QUANTITY = re.compile(r"rho|sigma|[ρσ]|b\s*/\s*c|\{b\}\s*\{c\}|frac\s*b\s*c")


@dataclass(frozen=True)
class Binding:
    """What the formulas are checked against: the arguments of `check`."""

    origin: Origin
    symbols: Mapping[Any, Any] = field(default_factory=dict)
    quantity: Any = None
    given: Any = None


@dataclass(frozen=True, repr=False)
class Finding:
    """What came of one displayed formula.

    Attributes
    ----------
    line : int
        Where the formula begins, in `file`.
    label : str or None
    verdict : Verdict or None
        None if the formula was not compared.
    reason : str or None
        Why it was not.
    formula : str
        Its LaTeX, with the manuscript's macros expanded.
    """

    line: int
    label: str | None
    verdict: Verdict | None
    reason: str | None
    formula: str
    file: str

    @property
    def status(self) -> str:
        """The verdict's status, or "not compared"."""
        return NOT_COMPARED if self.verdict is None else self.verdict.status

    def _lines(self) -> list[str]:
        if self.verdict is None:
            return [self.reason or ""]
        headline, *details = self.verdict.diagnosis.split("; ")
        point = self.verdict.counterexample
        return [headline, *[f"counterexample: {in_words(point or {})}"] * bool(point), *details]

    def __repr__(self) -> str:
        return Findings([self])._table(with_heading=False)


class Findings(tuple[Finding, ...]):
    """The findings of a manuscript, in order. They print as a table."""

    __slots__ = ()

    def _rows(self) -> Iterator[tuple[str, str, str, list[str]]]:
        is_one_file = len({finding.file for finding in self}) < 2
        for f in self:
            place = str(f.line) if is_one_file else f"{f.file}:{f.line}"
            lines = f._lines() if not f.verdict or f.verdict.links else f._lines()[:1]
            yield printable(place), printable(f.label or ""), f.status, [*map(printable, lines)]

    def _summary(self) -> str:
        counts = Counter(finding.status for finding in self)
        kinds = ("holds", "limit", "fails", "undecided", NOT_COMPARED)
        return "; ".join(f"{k}: {counts[k]}" for k in kinds if counts[k]) or "no displayed formula"

    def _table(self, with_heading: bool = True) -> str:
        rows = [("line", "label", "verdict", ["why"])] * with_heading + [*self._rows()]
        a, b, c = (max(len(row[n]) for row in rows) + 2 for n in range(3))
        return "\n".join(
            f"{place * (not n):<{a}}{label * (not n):<{b}}{status * (not n):<{c}}{line}"
            for place, label, status, lines in rows
            for n, line in enumerate(lines)
        )

    def __repr__(self) -> str:
        return f"{self._table()}\n\n{self._summary()}" if self else self._summary()

    def _repr_html_(self) -> str:
        def row(cells: Any, tag: str = "td") -> str:
            opening = f'<{tag} style="text-align: left; vertical-align: top">'
            return f"<tr>{''.join(f'{opening}{cell}</{tag}>' for cell in cells)}</tr>"

        def code(words: str) -> str:  # a notebook typesets dollar signs, but not within <code>
            return f"<code>{escape(words)}</code>" if {"$", "\\"} & {*words} else escape(words)

        rows = (row([*map(code, r[:3]), "<br>".join(map(code, r[3]))]) for r in self._rows())
        heading = row(("line", "label", "verdict", "why"), "th")
        return f"<table>{heading}{''.join(rows)}</table><p>{self._summary()}</p>"


def bindings(derived: Any, model: Any, symbols: Any) -> tuple[Binding | None, dict[str, Binding]]:
    """Return what `referee`'s arguments bind: all formulas, or those with some labels."""
    if symbols is not None and not isinstance(symbols, Mapping):
        raise ModelError(f"symbols is {brief(symbols)}; give a dict, as in {{'k': d}}.")
    if isinstance(derived, Mapping):
        labelled = derived.items()
        return None, {k: Binding(origin_of(result, model), symbols or {}) for k, result in labelled}
    if derived is None and model is None:
        return None, {}
    return Binding(origin_of(derived, model), symbols or {}), {}


def findings(
    path: Path,
    first: Binding | None,
    by_label: Mapping[str, Binding],
    bind: Callable[[str], Binding],
) -> Findings:
    """Go through a manuscript. `bind` reads the words of a ``% symfix:`` comment."""
    kept = {str(key) for b in (first, *by_label.values()) if b for key in b.symbols}
    items, current, found = [*contents(path, kept)], first, []
    labels = {label for item in items if isinstance(item, Formula) for label in item.labels}
    if missing := [label for label in by_label if label not in labels]:
        raise ModelError(
            f"No formula of {path.name} has the label {brief(missing[0])}. Its labels are "
            f"{brief(sorted(labels), 300)}."
        )
    for item in items:
        if isinstance(item, Comment):
            try:
                current = None if item.words == "off" else bind(item.words)
            except SymfixError as error:
                complaint = f"in this symfix comment: {str(error).removesuffix('.')}"
                raise type(error)(str(fault(item.place, complaint))) from None
            continue
        label = next((a for a in item.labels if a in by_label), next(iter(item.labels), None))
        outcome = _outcome(item, by_label.get(label or "", current), label in by_label)
        verdict, reason = (None, outcome) if isinstance(outcome, str) else (outcome, None)
        place, formula = item.place, item.text.strip("$")
        found.append(Finding(place.line, label, verdict, reason, formula, place.file.name))
    return Findings(found)


def _outcome(formula: Formula, binding: Binding | None, is_chosen: bool) -> Verdict | str:
    """Return the verdict, or why there is none. One that `is_chosen` by its label has one."""
    if formula.gap or binding is None:
        return formula.gap or "no model is bound to it"
    origin, text = binding.origin, formula.text
    names_for(origin, binding.symbols)  # a fault in symbols= is no formula's
    try:
        if is_chosen:
            return verdict_on(origin, text, binding.symbols)
        return _if_about_model(reading(origin, text, binding.symbols, binding.given), binding)
    except SymfixError as error:
        words = str(error).partition("\n")[0]
        if isinstance(error, ReadError) and not is_chosen:
            words = f"not read: {words.partition(': ')[2] or words}"
            words = words if _NAMES_QUANTITY.search(text) else "it is not about ρ, (b/c)* or σ"
        return Verdict("undecided", sp.nan, None, words) if is_chosen else _briefly(words)


def _briefly(words: str) -> str:
    sentence = words.partition(". ")[0].partition("; ")[0].removesuffix(".")
    return sentence if len(sentence) <= _LONGEST_REASON else f"{sentence[:_LONGEST_REASON]}…"


def _if_about_model(read: Reading, binding: Binding) -> Verdict | str:
    claim, origin = read.claim, read.origin
    if read.unknown:
        spelled = (" ".join(claim.spellings.get(v, v.name).split()) for v in read.unknown[:6])
        return f"the model has no {', '.join(spelled)}"
    left = claim.statements[0].chain[0].left
    is_nameless = left is None or (isinstance(left, Named) and left.kind == "label")
    quantity = binding.quantity if is_nameless else None
    for named in {n for side in claim.sides for n in side.atoms(Named)} if quantity is None else ():
        Values(origin).meant(named)  # raises if a name or a label is not understood
    verdict = judged(read, quantity)
    is_stated = quantity is not None or any(_states(s, read) for s in claim.statements)
    if origin.is_bare and not neighbours.identified(origin) and not verdict.holds:
        return "nothing says that the derived expression is what it names; choose it by its label"
    if verdict.holds or (is_stated and not claim.is_definition):
        return verdict
    return "it may be a definition or an assumption; as a result it would not hold"


def _states(statement: Statement, read: Reading) -> bool:
    """Tell whether this is plainly a result, so that it is a fault if it does not hold."""
    origin, link = read.origin, statement.chain[0]
    if statement.connective:
        return names_quantity(*statement.sides)
    if link.left is None:
        return False
    if link.sign in INEQUALITIES:
        if not inequalities.is_condition(statement.chain, origin):
            return bool(read.claim.given)
        return _is_criterion(statement, origin)
    sides = statement.sides
    if link.is_implied or link.right == 0:  # as in N = 10, or the dρ/dδ = 0 of a threshold
        return False
    if not any(map(quantities.is_series, quantities.within(link.left))):
        return True
    # ρ = 1/N and ρ_A = ρ_B may be said of neutral drift, or of a threshold.
    return link.sign == "→" or any(
        side.has(origin.parameter or BigO, BigO, Limit) for side in sides
    )


def _is_criterion(statement: Statement, origin: Origin) -> bool:
    """Tell b/c > k and σR + S > T + σP from an assumption, such as b > c > 0 or 2R > T + S."""
    link, payoffs = statement.chain[0], origin.payoffs
    symbols = variables(*link.sides)
    if not payoffs or not payoffs <= symbols:
        return False
    if symbols - payoffs or names_quantity(*link.sides):
        return True
    if len(payoffs) != 2 or link.sides[0].is_infinite or link.right.is_infinite:
        return False
    gap = (link.sides[0] - link.right).xreplace(dict.fromkeys(payoffs, sp.S.One))
    return link.right != 0 and gap.is_finite is True and not vanishes(gap)
