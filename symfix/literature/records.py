"""A published result, and what comes of deriving it again."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, Literal

import sympy as sp

from symfix.algebra.exact import brief
from symfix.checking.claims import read_meaning
from symfix.checking.origin import Origin
from symfix.checking.verdicts import names_for, verdict_on
from symfix.errors import ModelError, NoClosedFormError, ReadError, TooLargeError
from symfix.populations.validity import Validity
from symfix.results.asymptotics import limit
from symfix.results.expansion import Expansion
from symfix.results.verdict import Verdict

IN_PAPER = "read in McAvoy and Allen"
IN_ABSTRACT = "read in the source's abstract"
IN_CAPTION = "read in the source's figure caption"
IN_MANUSCRIPT = "read in the author's manuscript"
IN_CODE = "read in the authors' code"
SECONDARY = "read in a secondary account"
UNCONFIRMED = "attribution unconfirmed"
UNPUBLISHED = "derived"

_WORDS = {
    "holds": "holds",
    "limit": "holds only in the limit",
    "fails": "fails",
    "out of reach": "out of reach",
}


@dataclass(frozen=True)
class Case:
    """What symfix derives for a whole family, or for the one `member` that is named."""

    value: sp.Expr
    validity: Validity
    member: str = ""
    notation: Mapping[str, Any] = field(default_factory=dict)  # the source's symbols, here
    condition: Expansion | sp.Basic | None = None  # what an inequality is set against


@dataclass(frozen=True)
class Limit:
    """The limit for which a formula is meant, and the values of other symbols at which it is."""

    symbol: str
    to: sp.Expr = sp.oo
    at: Mapping[str, int] = field(default_factory=dict)
    fixed: str = ""  # a product, such as Nu, that the entry's cases hold fixed

    def __str__(self) -> str:
        values = "".join(f" at {name} = {value}" for name, value in self.at.items())
        values += f" at fixed {self.fixed}" if self.fixed else ""
        return f"{self.symbol} → {'∞' if self.to == sp.oo else self.to}{values}"

    def of(self, value: sp.Expr) -> sp.Expr:
        known = {v: sp.S(self.at[v.name]) for v in value.free_symbols if v.name in self.at}
        return limit(value.xreplace(known), self.symbol, self.to)


@dataclass(frozen=True, repr=False)
class Result:
    """A formula from the literature, and the model that it is about.

    Attributes
    ----------
    id, source, model, quantity, note : str
    provenance : str
        How far the attribution to `source` was confirmed. The mathematics is checked either way.
    address : str
        Where the formula was read, if that is a public place.
    formula : str
        As published, in a notation that `sf.check` reads.
    finite_formula : str or None
        Where `formula` is a limit, the exact form. It too is only a claim to be checked.
    inequality : str or None
        The condition in which `formula` stands, where the result is one, such as ``b/c > k``.
    given : str or None
        The side condition under which the inequality points that way. It need not be the source's.

    Examples
    --------
    >>> from dataclasses import replace
    >>> import symfix as sf
    >>> sigma = sf.literature.result("sigma-wellmixed")
    >>> sigma.check().status, replace(sigma, formula="(n-1)/n").check().status
    ('holds', 'fails')
    """

    id: str
    _: KW_ONLY
    source: str
    provenance: str
    model: str
    quantity: str
    formula: str
    # It takes no argument, so no derivation can see the formula that it is set against.
    derive: Callable[[], Iterable[Case]]
    limit: Limit | None = None
    finite_formula: str | None = None
    note: str = ""
    address: str = ""
    condition: str = ""  # the inequality, with {0} for the formula
    given: str | None = None

    @property
    def inequality(self) -> str | None:
        """The formula within its condition, or None if the result is no condition."""
        return self.condition.replace("{0}", self.formula) or None

    def check(self) -> "Finding":
        """Derive the quantity again, and set the formula and the inequality against it."""
        try:
            cases = list(self.derive())
            if not cases:
                return Finding(self, "out of reach", "the entry derives nothing")
            verdicts = (_against(self.formula, case) for case in cases)
            if self.limit is None:
                found = _finding(self, "holds", _reach(cases), list(verdicts))
            elif all(verdicts):
                found = Finding(self, "holds", _reach(cases))
            else:
                found = self._in_the_limit(self.limit, cases)
            return self._with_inequality(found, cases) if found.verdict is None else found
        except (NoClosedFormError, TooLargeError) as error:
            return Finding(self, "out of reach", str(error))

    def _in_the_limit(self, limit: Limit, cases: list[Case]) -> "Finding":
        finite, how = self.finite_formula, _reach(cases)
        verdicts = [_against(finite, case) for case in cases] if finite else []
        if not all(verdicts):
            return _finding(self, "limit", how, verdicts)
        if any(limit.symbol in case.notation for case in cases):
            # Single sizes show no limit: they can only support a formula for every size.
            if not finite:
                return Finding(self, "out of reach", f"no limit follows from what was {how}")
            cases = [Case(_read(finite, cases[0].value, {}), Validity())]
            how = f"limit of the finite formula, which is {how}"
        for case in cases:
            claimed = _read(self.formula, case.value, case.notation)
            if limit.symbol in map(str, claimed.free_symbols):  # the two must be asymptotic
                ratio = limit.of(case.value / claimed)
                verdicts.append(_against("1", replace(case, value=ratio)))
            else:
                verdicts.append(_against(self.formula, replace(case, value=limit.of(case.value))))
        return _finding(self, "limit", how, verdicts)

    def _with_inequality(self, found: "Finding", cases: list[Case]) -> "Finding":
        """A right threshold still leaves the inequality's direction to be proved."""
        if not self.inequality or found.status == "out of reach":
            return found
        verdicts = [
            _judged(case.condition, self.inequality, case, self.given)
            for case in cases
            if case.condition is not None
        ]
        if not verdicts:
            return Finding(self, "out of reach", "the entry derives no condition")
        against = [verdict for verdict in verdicts if verdict.status != found.status]
        how = found.how + (f", the inequality given {self.given}" if self.given else "")
        return _finding(self, found.status, how, against)

    def __repr__(self) -> str:
        lines = {
            "source": f"{self.source} ({self.provenance})",
            "read at": self.address,
            "model": self.model,
            "quantity": self.quantity + (f", as {self.limit}" if self.limit else ""),
            "formula": self.formula,
            "inequality": self.inequality,
            "given": self.given,
            "finite form": self.finite_formula,
            "note": self.note,
        }
        return "\n".join([self.id, *(f"  {key:<13}{line}" for key, line in lines.items() if line)])


@dataclass(frozen=True, repr=False)
class Finding:
    """What came of deriving a `result` again.

    Attributes
    ----------
    status : "holds", "limit", "fails" or "out of reach"
    how : str
        Whether the formula was proved symbolically, or checked at given sizes.
    verdict : Verdict or None
        The verdict that stands against the formula, if one does.

    Examples
    --------
    >>> import symfix as sf
    >>> sf.literature.result("star-Neff").check()
    holds: proved symbolically
    """

    result: Result
    status: Literal["holds", "limit", "fails", "out of reach"]
    how: str
    verdict: Verdict | None = None

    @property
    def _outcome(self) -> str:
        where = f" {self.result.limit}" if self.status == "limit" and self.result.limit else ""
        return _WORDS[self.status] + where

    def __repr__(self) -> str:
        lines = [f"{self._outcome}: {self.how}"]
        if self.verdict is not None:
            lines.append(str(self.verdict))
        if self.status == "fails" and self.result.provenance == UNCONFIRMED:
            lines.append("The attribution is unconfirmed: the source may well say something else.")
        return "\n".join(lines)


def _read(formula: str, value: sp.Expr, notation: Mapping[str, Any]) -> sp.Expr:
    """Return the formula in the symbols of a derived value."""
    return read_meaning(formula, names_for(Origin(value), notation))


def _against(formula: str, case: Case) -> Verdict:
    return _judged(case.value, formula, case)


def _judged(derived: Any, claim: str, case: Case, given: str | None = None) -> Verdict:
    origin = Origin(derived, validity=case.validity)
    try:
        verdict = verdict_on(origin, claim, case.notation, given=given)
    except ReadError as error:  # such as a pole at this member
        verdict = Verdict("undecided", sp.nan, None, str(error))
    if not case.member:
        return verdict
    words = f"on {case.member}, {verdict.diagnosis}"
    return Verdict(verdict.status, verdict.difference, verdict.counterexample, words)


def _reach(cases: list[Case]) -> str:
    members = ", ".join(dict.fromkeys(case.member for case in cases if case.member))
    if all(case.member for case in cases):
        return f"checked on {members}"
    return "proved symbolically" + (f", and checked on {members}" if members else "")


def _finding(result: Result, success: Any, how: str, verdicts: list[Verdict]) -> Finding:
    """Return the worst of the verdicts."""
    for status, found in (("fails", "fails"), ("limit", "limit"), ("undecided", "out of reach")):
        if against := [verdict for verdict in verdicts if verdict.status == status]:
            # A limit that is off only in a further limit is simply off.
            worst: Any = "fails" if status == success else found
            return Finding(result, worst, _briefly(against[0]), against[0])
    return Finding(result, success, how)


def _briefly(verdict: Verdict) -> str:
    values = ", ".join(f"{v} = {x}" for v, x in (verdict.counterexample or {}).items())
    return verdict.diagnosis.partition("; ")[0].partition("\n")[0] + f" at {values}" * bool(values)


def _findings(given: Any) -> list[Finding]:
    items = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    for item in items:
        if not isinstance(item, Finding | Result):
            raise ModelError(
                f"The table cannot list {brief(item)}. Give results, such as "
                "sf.literature.result('wheel'), or what their check() returns."
            )
    return [item.check() if isinstance(item, Result) else item for item in items]


def table(findings: Iterable[Finding | Result]) -> str:
    """Return the findings as a table of text, with each source and its provenance.

    A `Result` among them is checked first.

    >>> import symfix as sf
    >>> print(table([sf.literature.result("star-Neff")]))
    result     finding  how; source (provenance)
    star-Neff  holds    proved symbolically
                        Allen et al. 2020, ... (read in a secondary account)
    <BLANKLINE>
    holds: 1
    """
    listed = _findings(findings)
    rows = [("result", "finding", "how; source (provenance)")]
    for finding in listed:
        entry, limit = finding.result, finding._outcome.removeprefix(_WORDS[finding.status])
        rows.append((entry.id, _WORDS[finding.status], finding.how))
        rows.append(("", limit.strip(), f"{entry.source} ({entry.provenance})"))
    first, second = (max(len(row[n]) for row in rows) + 2 for n in (0, 1))
    counts = Counter[str](finding.status for finding in listed)
    summary = "; ".join(f"{words}: {counts[key]}" for key, words in _WORDS.items() if counts[key])
    return "\n".join([*(f"{a:<{first}}{b:<{second}}{c}" for a, b, c in rows), "", summary])
