"""`check`: read a claim, find what each of its relations is about, and judge them."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice, permutations
from typing import Any

import numpy as np
import sympy as sp
from sympy.logic.boolalg import BooleanAtom

from symfix.algebra.exact import brief, exact
from symfix.checking import equations, inequalities, neighbours, orders, quantities
from symfix.checking.claims import read, read_conditions, read_meaning
from symfix.checking.names import Names, plain
from symfix.checking.numbers import variables
from symfix.checking.origin import Origin
from symfix.checking.proof import Unclear
from symfix.checking.setting import Setting, setting
from symfix.checking.statements import INEQUALITIES, Chain, Claim, Link, Statement
from symfix.checking.terms import (
    INTENSITY,
    RESULT,
    SIGMA,
    TYPES,
    BigO,
    Coefficient,
    Named,
    Slope,
    names_quantity,
)
from symfix.checking.values import unlabelled
from symfix.errors import ModelError, NoClosedFormError, ReadError, SymfixError
from symfix.linalg import advising_digits
from symfix.model import Model
from symfix.results.expansion import Expansion
from symfix.results.text import text
from symfix.results.verdict import Verdict

_MOST_RENAMINGS = 24
_WORST_FIRST = ("fails", "undecided", "limit", "holds")
_OF_CONFIGURATION = re.compile("xi|ξ|[nQ]_")


@advising_digits(False)
def check(
    claim: Any,
    derived: Any = None,
    *,
    model: Model | None = None,
    symbols: Mapping[Any, Any] | None = None,
    quantity: Any = None,
    given: Any = None,
) -> Verdict:
    r"""Prove a claim from a derived result, or find where it is false.

    Parameters
    ----------
    claim : str, or SymPy expression or relation
        A formula, an equation, an inequality, a limit or a chain of these: typed, as in
        ``b/c > d``, or in LaTeX as it stands in a manuscript. Text is read by a small grammar and
        never evaluated.
    derived : Expansion, or SymPy expression or condition
        What to check against. The verdict says which part of it was compared. It may be left out
        if there is a `model`.
    model : Model, optional
        The model of `derived`. It is asked for whatever else the claim needs, such as σ, ρ_B or a
        higher order, and a false claim is tried under other rules, payoff conventions and starts.
    symbols : dict, optional
        What the claim's own names mean, as in ``{"k": d, "r": 1 + s, "P": r"\rho_A"}``. Other
        symbols are matched by name.
    quantity : str, int or Symbol, optional
        What a formula is, if it does not say: ``"series"``, ``"neutral"``, ``"first_order"``,
        ``"critical_ratio"``, ``"structure_coefficient"``, the order of a coefficient, or a
        symbol for its threshold.
    given : relation, text or list of these, optional
        Side conditions, as ``N > 2*d``. The claim need hold only where they do.

    Returns
    -------
    Verdict
        "holds" rests on a proof, "fails" and "limit" on a counterexample. Anything else is
        "undecided". An inequality in the payoffs holds if it is equivalent to the derived
        condition, for positive b and c.

    Raises
    ------
    ReadError
        If the claim is damaged, ambiguous or past a limit. The message names the position.

    Examples
    --------
    >>> import sympy as sp, symfix as sf
    >>> N, d = sp.symbols("N d")
    >>> rho = sf.Model(sf.families.regular(N, d), "dB", sf.donation()).fixation()
    >>> sf.check("(b/c)* = d(N-2)/(N-2d)", rho).status
    'holds'
    >>> sf.check("b/c > k", rho, symbols={"k": d}).status
    'limit'
    >>> sf.check("b/c > d(N-2)/(N-2d)", rho, given=N > 2 * d).status
    'holds'
    >>> sf.check("d(N-1)/(N-2d)", rho).counterexample
    {N: 3, d: 2}
    """
    return verdict_on(origin_of(derived, model), claim, symbols, quantity, given)


def origin_of(derived: Any, model: Any) -> Origin:
    """Return the origin for a user's arguments, once they are checked."""
    if model is not None and not isinstance(model, Model):
        raise ModelError(f"model is {brief(model)}; give the sf.Model of the derived result.")
    return Origin(None if derived is None and model is not None else _checked(derived), model)


def _checked(derived: Any) -> Any:
    if isinstance(derived, Expansion | sp.Rel | BooleanAtom):
        return derived
    if isinstance(derived, np.ndarray) and derived.ndim == 0:
        derived = derived.item()
    if isinstance(derived, Model | str | np.ndarray) or not hasattr(derived, "__abs__"):
        raise ModelError(
            f"The derived result is {brief(derived)}; give one Expansion, such as "
            "model.fixation(), or one SymPy expression. The claim comes first, and only it may be "
            "text."
        )
    if not isinstance(derived, sp.Expr) or derived.is_Matrix or derived.has(sp.nan, sp.zoo):
        is_infinite = isinstance(derived, float) and abs(derived) == float("inf")
        return sp.S(derived) if is_infinite else exact(derived, "the derived result")
    if derived.getO() is None:
        return derived
    parameter, power = derived.getO().expr.as_base_exp()
    is_series = parameter.is_Symbol and power.is_Integer and power > 1
    if is_series and (found := orders.taylor(derived.removeO(), parameter, int(power) - 1)):
        return Expansion(tuple(found), parameter)
    raise ModelError(f"{brief(derived)} is no series through first order. Give an Expansion.")


@dataclass(frozen=True)
class Reading:
    """A claim, with the origin and the names in which it was read."""

    claim: Claim
    origin: Origin
    names: Names
    unknown: list[sp.Symbol]


def verdict_on(
    origin: Origin, claim: Any, notation: Any = None, quantity: Any = None, given: Any = None
) -> Verdict:
    """Read the claim, and judge it."""
    return judged(reading(origin, claim, notation, given), quantity)


def reading(origin: Origin, source: Any, notation: Any = None, given: Any = None) -> Reading:
    """Read a claim. One that speaks of a configuration ξ is about the start "any"."""
    try:
        first: Reading | ReadError = _reading(origin, source, notation, given)
    except ReadError as error:
        first = error
    is_lacking = isinstance(first, ReadError) or first.unknown
    may_ask = origin.model and origin.can_derive and neighbours.is_affordable(origin.model, 1)
    if is_lacking and may_ask and isinstance(source, str) and _OF_CONFIGURATION.search(source):
        with suppress(SymfixError):
            if not (second := _reading(origin.anywhere, source, notation, given)).unknown:
                return second
    if isinstance(first, ReadError):
        raise first
    return first


def _reading(origin: Origin, source: Any, notation: Any, given: Any) -> Reading:
    names = names_for(origin, notation)
    if origin.every_graph and isinstance(source, str) and "\n" in source:
        source = origin.every_graph.without_definitions(source)
    claim = read(source, names)
    if given is not None:
        claim = replace(claim, given=(*claim.given, *read_conditions(given, names)))
    declared = variables(*names.notation.values())
    unknown = variables(*claim.sides) - origin.symbols - declared - {INTENSITY}
    return Reading(claim, origin, names, sorted(unknown, key=str))


def names_for(origin: Origin, notation: Any) -> Names:
    """Return the names that a claim may use."""
    graphs = origin.every_graph
    indexed = (graphs.heads, graphs.size) if graphs and graphs.heads else ((), None)
    names, meanings = Names(origin.plain_symbols, None, *indexed), {}
    if notation is not None and not isinstance(notation, Mapping):
        raise ModelError(f"symbols is {brief(notation)}; give a dict, as in {{'k': d}}.")
    for key, value in (notation or {}).items():
        name = getattr(key, "name", key)
        if not isinstance(name, str) or not plain(name).strip():
            raise ModelError(f"symbols has the key {brief(key)}; give a name or a Symbol.")
        try:
            meanings[name.strip()] = read_meaning(value, names)
        except SymfixError as error:
            raise type(error)(f"In the meaning of {name[:40]}: {error}") from None
        if meanings[name.strip()].is_infinite:
            raise ModelError(f"{name} cannot mean oo. Give the side condition {name} → oo.")
    return Names(origin.plain_symbols, meanings, *indexed)


def judged(reading: Reading, quantity: Any = None) -> Verdict:
    """Return the verdict on a claim that has been read."""
    claim, origin, names = reading.claim, reading.origin, reading.names
    asked = None if quantity is None else quantities.named(quantity, names.symbols)
    claim = _prepared(claim, origin, asked)
    if origin.is_bare:
        claim, origin, asked = _for_bare(claim, origin, asked)
    unknown = [v for v in reading.unknown if any(side.has(v) for side in claim.sides)]
    doubt = _unknown(claim, origin, asked, unknown, names) or _rescaled(claim, origin, names)
    verdict = _undecided(doubt) if doubt else _on_claim(claim, origin, asked, names)
    words = "; ".join([verdict.diagnosis, *dict.fromkeys(claim.notes[:3])])
    return replace(verdict, diagnosis=words, claim=_as_read(reading.claim.statements))


def _undecided(why: object) -> Verdict:
    return Verdict("undecided", sp.nan, None, str(why))


def _prepared(claim: Claim, origin: Origin, asked: sp.Expr | None) -> Claim:
    """Settle what the notation leaves to the context, and let `quantity` name the first side."""
    shares: dict[sp.Basic, sp.Expr] = {}
    for side in claim.sides:
        rhos = sorted(side.atoms(Named), key=lambda n: [TYPES.get(a, "") for a in n.labels])
        kinds = [(n.kind, [TYPES[a] for a in n.labels if a in TYPES]) for n in rhos]
        if kinds == [("rho", ["A"]), ("rho", ["B"])] and side == rhos[0] / (rhos[0] + rhos[1]):
            of_A, of_B = ([a for a in n.labels if a not in TYPES] for n in rhos)
            shares |= {side: Named("advantage", *of_A)} if of_A == of_B else {}
    claim = claim.xreplace(shares)
    (statement, *others), delta = claim.statements, origin.parameter
    first, *links = statement.chain
    if (left := first.left) is None or statement.connective or first.sign in INEQUALITIES:
        return claim
    is_numbered = isinstance(left, Coefficient) and left.args[1] != 0
    if is_numbered and isinstance(left.args[0], Named) and delta and first.right.has(delta):
        left = left.args[0].labelled([str(left.args[1])])  # the ρ_2 of two mutants
    if asked is not None and quantities.is_simple(left):
        whose = [n for n in left.atoms(Named) if quantities.is_series(n)]
        left = asked.xreplace({RESULT: whose[0]}) if whose else asked
    chain = (replace(first, left=left), *links)
    return replace(claim, statements=(Statement(chain), *others))


def _for_bare(
    claim: Claim, origin: Origin, asked: sp.Expr | None
) -> tuple[Claim, Origin, sp.Expr | None]:
    """Find which of the model's answers a bare expression is. Else it is what the claim names."""
    if not isinstance(origin.derived, sp.Expr):
        first = claim.statements[0].chain[0]
        if first.sign not in INEQUALITIES or names_quantity(*claim.sides):
            raise ModelError(
                "Against a condition only an inequality in its symbols can be checked. Give the "
                "expansion itself."
            )
        return claim, origin, None
    named = {n for side in claim.sides for n in side.atoms(Named)}
    labels = [n for n in named if n.kind == "label"]
    if origin.model is not None and (found := neighbours.identified(origin)):
        origin, answer = found
        return claim.xreplace(dict.fromkeys(labels, answer)), origin, asked or answer
    simple = {part for side in claim.sides for part in quantities.within(side)}
    series = {*filter(quantities.is_series, named)} - {RESULT}
    if len(simple if origin.parameter is None else series) > 1:
        raise ModelError(
            f"The claim names {', '.join(sorted(map(text, simple)))}, and one expression cannot be "
            "them all. Check it against an expansion, with model=."
        )
    if origin.parameter is None:
        return claim.xreplace(dict.fromkeys(simple, RESULT)), origin, None
    return claim.xreplace(dict.fromkeys(labels, RESULT)), origin, asked


def _unknown(
    claim: Claim, origin: Origin, asked: sp.Expr | None, unknown: list[sp.Symbol], names: Names
) -> str:
    """An unknown symbol may be another name for a known one, so it disproves nothing."""
    if not unknown:
        return ""
    spelled = [claim.spellings.get(v, v.name) for v in unknown]
    words = f"the claim has {', '.join(spelled[:6])}, which the derived result lacks. "
    words += names.advice(spelled[0])
    unused = sorted(origin.plain_symbols - variables(*claim.sides), key=str)
    for meanings in islice(permutations(unused, len(unknown)), _MOST_RENAMINGS):
        if _is_proved(claim.xreplace(dict(zip(unknown, meanings, strict=True))), origin, asked):
            return (
                words + f". The two agree with symbols={dict(zip(spelled, meanings, strict=True))}"
            )
    return words


def _is_proved(claim: Claim, origin: Origin, asked: sp.Expr | None) -> bool:
    """Tell whether the first relation is proved, without the search for what else it may be."""
    with suppress(SymfixError):
        statement, where = claim.statements[0], setting(origin, claim.given)
        link = statement.chain[0]
        if statement.connective or link.sign in INEQUALITIES:
            return inequalities.proves(statement, where)
        left = link.left or asked or _guessed(link, where)
        return equations.proves(replace(link, left=left), where)
    return False


def _rescaled(claim: Claim, origin: Origin, names: Names) -> str:
    """ρ' and ρ_1 do not say by what they are derivatives, which matters if w = 2δ."""
    delta = origin.parameter
    scaled = [name for name, e in names.notation.items() if delta and e.diff(delta) not in (0, 1)]
    terms = [term for side in claim.sides for term in side.atoms(Slope, Coefficient)]
    terms = [t for t in terms if t.args[1] == INTENSITY or (t.args[1].is_Integer and t.args[1])]
    if not scaled or not terms or terms[0].args[0] == RESULT:
        return ""
    return f"{text(terms[0])} may be in {delta} or in {scaled[0]}. Write the derivative out"


def _on_claim(claim: Claim, origin: Origin, asked: sp.Expr | None, names: Names) -> Verdict:
    own = {v: sp.Symbol(name) for name, v in names.notation.items() if v.is_Symbol}
    try:
        where = replace(setting(origin, claim.given), letters=own)
    except Unclear as doubt:
        return _undecided(doubt)
    links = [v for statement in claim.statements for v in _on_statement(statement, where, asked)]
    if len(links) == 1:
        return replace(links[0], claim=None)
    worst = min(links, key=lambda verdict: _WORST_FIRST.index(verdict.status))
    held = sum(verdict.holds for verdict in links)
    lines = [f"{held} of the claim's {len(links)} relations hold" + "s" * (held == 1)]
    for n, verdict in enumerate(links, 1):
        lines.append(f"relation {n}: {verdict.status}: {verdict.diagnosis}")
    return replace(worst, diagnosis="; ".join(lines), links=(*links,))


def _on_statement(statement: Statement, where: Setting, asked: sp.Expr | None) -> Iterator[Verdict]:
    """Yield a verdict for each link. What was proved equal to a quantity stands for it later."""
    chain = statement.chain
    is_one = all(link.sign in INEQUALITIES for link in chain)
    if statement.connective or (is_one and inequalities.is_condition(chain, where.origin)):
        yield _guarded(statement, lambda: inequalities.judge(statement, where))
        return
    known = None
    for n, stated in enumerate(chain):
        link = stated if known is None else replace(stated, left=known)
        if link.left is None:
            link = replace(link, left=asked)
        verdict = _guarded(Statement((stated,)), partial(_on_link, link, where, n > 0))
        yield verdict
        is_named = link.left is not None and names_quantity(link.left)
        is_same = verdict.holds and link.sign == "=" and not link.right.has(BigO)
        known = link.left if is_named and is_same else None


def _guarded(statement: Statement, judge: Any) -> Verdict:
    try:
        verdict = judge()
    except Unclear as doubt:
        verdict = _undecided(doubt)
    return replace(verdict, claim=_as_read((statement,)))


def _on_link(link: Link, where: Setting, is_later: bool) -> Verdict:
    if link.sign in INEQUALITIES:
        return inequalities.judge(Statement((link,)), where, is_assertion=is_later)
    if link.left is None:
        link = replace(link, left=_guessed(link, where))
        return equations.judge(link, where, _other_orders(link, where))
    if link.sign in ("=", "≈") and names_quantity(link.right) and not names_quantity(link.left):
        link = replace(link, left=link.right, right=link.left)
    try:
        return equations.judge(link, where)
    except Unclear as doubt:
        raise Unclear(f"{doubt}{_match(link, where)}") from None


def _match(link: Link, where: Setting) -> str:
    """Say what a claim with a name or a label that symfix does not know would match."""
    assert link.left is not None
    is_own = isinstance(link.left, Named) and link.left.kind == "label"
    advice = ". Say what with quantity=, or check against that expression" * is_own
    with suppress(SymfixError):
        left = _guessed(link, where) if is_own else link.left.xreplace(unlabelled(link.left))
        if left != link.left and equations.proves(replace(link, left=left), where):
            what = "the expansion" if quantities.is_series(left) else None
            return (
                f"{advice}; its formula equals {what or quantities.described(left, where.origin)}"
            )
    return advice


def _guessed(link: Link, where: Setting) -> sp.Expr:
    """Return what a formula that stands alone is about: the likeliest, unless another matches."""
    candidates, possible = quantities.plausible(link.right, where.origin), []
    for quantity in candidates if len(candidates) > 1 else ():
        with suppress(ModelError, NoClosedFormError):
            if equations.proves(replace(link, left=quantity), where):
                return quantity
            possible.append(quantity)
    # Not every game has a σ. But a ratio or threshold that does not exist is worth an error.
    return next(q for q in candidates if q in possible or q != SIGMA)


def _other_orders(link: Link, where: Setting) -> Iterator[str]:
    rho = where.origin.base
    for order in range(len(rho.coefficients)) if rho and link.left != RESULT else ():
        quantity = quantities.coefficient(order)
        with suppress(SymfixError):
            if equations.proves(replace(link, left=quantity), where):
                name = next((k for k, q in quantities.QUANTITIES.items() if q == quantity), order)
                what = quantities.described(quantity, where.origin)
                yield f"it equals {what}: if that is meant, give quantity={name!r}"


def _as_read(statements: tuple[Statement, ...]) -> sp.Basic | None:
    """Return the claim to show: of a plain equation its formula, and else the whole relation."""
    statement, link = statements[0], statements[0].chain[0]
    if len(statements) > 1 or (len(statement.chain) > 1 and not statement.connective):
        is_one = len(statements) == 1 and all(a.sign in INEQUALITIES for a in statement.chain)
        return _relations(statement.chain) if is_one else None
    if statement.connective:
        sides = [_relations(statement.chain), _relations(statement.other)]
        if statement.connective == "⟺":
            return sp.Equivalent(*sides, evaluate=False)
        return sp.Implies(*(sides if statement.connective == "⟹" else sides[::-1]), evaluate=False)
    if link.left is None or (link.sign not in INEQUALITIES and quantities.is_simple(link.left)):
        return _shown(link.right)
    return _relations((link,))


def _relations(chain: Chain) -> sp.Basic:
    found = [INEQUALITIES.get(a.sign, sp.Eq)(*a.sides, evaluate=False) for a in chain]
    return sp.And(*found, evaluate=False) if len(found) > 1 else found[0]


def _shown(formula: sp.Expr) -> sp.Expr:
    terms = sp.Add.make_args(formula)
    closing = [t for t in terms if type(t) is BigO and t.args[0].as_base_exp()[0].is_Symbol]
    if len(closing) != 1 or not closing[0].args[0].as_base_exp()[1].is_positive:
        return formula
    # Evaluating the sum would expand it, and the reader wants to see what was typed.
    return sp.Add(
        *(t for t in terms if t not in closing), sp.Order(*closing[0].args), evaluate=False
    )
