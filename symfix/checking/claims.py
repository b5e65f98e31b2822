"""A claim as the user gave it, in text, LaTeX or SymPy, turned into a `Claim`."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from math import log
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import BooleanAtom

from symfix.algebra.exact import brief, exact
from symfix.checking.limits import MOST_CHARACTERS, MOST_EXPONENT, MOST_UNKNOWN, Budget, PastLimit
from symfix.checking.names import Names
from symfix.checking.numbers import Rounded, decimal, literal, variables
from symfix.checking.proof import vanishes
from symfix.checking.statements import (
    SIGN_OF,
    Chain,
    Claim,
    Link,
    Reader,
    Statement,
    constant,
    subject,
)
from symfix.checking.terms import BigO, names_quantity
from symfix.checking.tokens import Token, error, tokens, uncommented
from symfix.errors import ModelError, ReadError
from symfix.results.expansion import Expansion
from symfix.results.text import text

# An expansion may print an abbreviated line before its decimals, and provisos after them.
_ABBREVIATED = re.compile(r"[^\n]* digits\][^\n≈]{0,9999}\n *(?:≈|about )")
_PROVISO = re.compile(r"(?:\n *provided that [^\n=<>]*){1,9}\Z")


def read(claim: Any, names: Names) -> Claim:
    """Return the claim in text, LaTeX or SymPy."""
    if isinstance(claim, str):
        return _from_text(claim, names)
    if isinstance(claim, sp.Equivalent | sp.Implies) and len(claim.args) == 2:
        first, second = (_chain(part, names) for part in claim.args)
        return Claim((Statement(first, "⟹" if isinstance(claim, sp.Implies) else "⟺", second),))
    if isinstance(claim, sp.Eq):
        left, right = (_from_sympy(side, names) for side in claim.args)
        left = subject(left, "=", left.is_Symbol and not names.knows(claim.lhs.name))
        if not names_quantity(left, right):
            raise ReadError(f"The claim {brief(claim)} names no quantity, such as rho_A or b/c.")
        return Claim((Statement((Link(left, "=", right),)),))
    if isinstance(claim, sp.Rel | sp.And | BooleanAtom):
        return Claim((Statement(_chain(claim, names)),))
    if isinstance(claim, Expansion):
        remainder = BigO(_renamed(claim.parameter, names) ** len(claim.coefficients))
        return Claim((Statement((Link(None, "=", _from_sympy(claim.expr, names) + remainder),)),))
    return Claim((Statement((Link(None, "=", _from_sympy(claim, names)),)),))


def read_meaning(meaning: Any, names: Names) -> sp.Expr:
    """Return what a name of the claim's own stands for."""
    if isinstance(meaning, str):
        return literal(Reader(meaning, _tokens(meaning, names), {}, Budget()).expression())
    return literal(_from_sympy(meaning, names))


def read_conditions(given: Any, names: Names) -> list[Link]:
    """Return side conditions: one relation or several, in text, LaTeX or SymPy."""
    if isinstance(given, str):
        return Reader(given, _tokens(given, names), {}, Budget()).conditions()
    if given is True or given is False:  # SymPy may have settled it from a symbol's assumptions
        return [*constant(given)]
    if isinstance(given, list | tuple | set | frozenset):
        return [link for part in given for link in read_conditions(part, names)]
    return [*_chain(given, names)]


def _chain(relations: Any, names: Names) -> Chain:
    if isinstance(relations, BooleanAtom):
        return constant(bool(relations))
    if isinstance(relations, sp.And):
        return tuple(link for part in relations.args for link in _chain(part, names))
    if type(relations) not in SIGN_OF:
        raise ReadError(
            f"{brief(relations)} is no relation; give one such as N > 2*d, in SymPy or as text."
        )
    left, right = (_from_sympy(side, names) for side in relations.args)
    return (Link(left, SIGN_OF[type(relations)], right),)


def _renamed(expression: sp.Expr, names: Names) -> sp.Expr:
    """Match symbols by name. One that is called rho_A or sigma is that quantity."""
    meanings = {v: names.meaning(v.name) for v in variables(expression)}
    for other in [*expression.atoms(AppliedUndef), *(v for v in meanings if meanings[v] is None)]:
        with suppress(ReadError):
            if names_quantity(found := read_meaning(text(other), names)):
                meanings[other] = found
    return expression.xreplace({v: new for v, new in meanings.items() if new is not None})


def _from_sympy(claim: Any, names: Names) -> sp.Expr:
    if isinstance(claim, sp.Expr | float) and claim in (sp.oo, -sp.oo):
        return -sp.oo if claim == -sp.oo else sp.oo
    claim = sp.Float(claim) if isinstance(claim, float) else claim
    if not isinstance(claim, sp.Expr | bool):
        with suppress(ModelError):
            claim = exact(claim, "the claim")
    if not isinstance(claim, sp.Expr) or isinstance(claim, sp.Lambda):
        raise ReadError(
            f"The claim is {brief(claim)}; give text, LaTeX, or a SymPy expression or relation."
        )
    body = claim.xreplace({order: BigO(order.expr) for order in claim.atoms(sp.Order)})
    body = body.xreplace({f: _decimal(f) for f in body.atoms(sp.Float)})
    body = _renamed(body, names)
    if body.is_Matrix or body.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.I):
        raise ReadError(f"The claim {brief(claim)} has no real value. An infinite ratio is oo.")
    try:
        Budget().admit(literal(body))
        powers = literal(body).atoms(sp.Pow)
        pole = any(p.exp.is_negative and vanishes(p.base) for p in powers)
    except ZeroDivisionError:
        pole = True
    except PastLimit as excess:
        raise ReadError(f"The claim is too large: {excess}.") from None
    if pole:
        raise ReadError("The claim divides by zero. An infinite ratio is written oo.")
    return body


def _decimal(number: sp.Float) -> sp.Expr:
    size = abs(number)
    if size and abs(sp.log(size)) > MOST_EXPONENT * log(10):
        raise ReadError(f"The claim is too large: an exponent passes the limit of {MOST_EXPONENT}.")
    is_double = number._prec == 53 and float(size) == size
    return int(sp.sign(number)) * decimal(repr(float(size)) if is_double else str(size))


def _from_text(source: str, names: Names) -> Claim:
    source, notes = _without_asides(source)
    every = _rounded(_tokens(source, names))
    cuts = _definitions(every)
    claim = _with_parts(source, every, cuts, notes)
    spellings = {token.value: token.text for token in every if token.kind == "unknown"}
    return replace(claim, notes=(*notes, *claim.notes), spellings=spellings)


def _tokens(source: str, names: Names) -> list[Token]:
    if len(source) > MOST_CHARACTERS:
        raise ReadError(
            f"The claim has {len(source):,} characters, and the limit is {MOST_CHARACTERS:,}. "
            "Check it in parts, or give it as a SymPy expression."
        )
    every, unknown = tokens(uncommented(source, names), names), set()
    for token in every:
        if token.kind == "unknown":
            unknown.add(token.value)
        if len(unknown) > MOST_UNKNOWN:
            raise error(source, token.at, f"the unknown names pass the limit of {MOST_UNKNOWN}")
    return every


def _without_asides(source: str) -> tuple[str, list[str]]:
    notes: list[str] = []
    if len(source) > MOST_CHARACTERS:
        return source, notes
    if proviso := _PROVISO.search(source):
        source = source[: proviso.start()]
        notes.append("the closing proviso was not read")
    if "digits]" in source and (first_line := _ABBREVIATED.match(source)):
        source = re.sub(".", " ", first_line[0]) + source[first_line.end() :]
        notes.append("the abbreviated line was not read")
    return source, notes


def _rounded(every: list[Token]) -> list[Token]:
    """After ≈ any decimal may have been rounded, and so may a whole number that stands alone."""
    signs = [n for n, token in enumerate(every) if token.kind == "relation"]
    for start, end in pairwise([*signs, len(every)]):
        side = every[start + 1 : end] if every[start].value == "≈" else []
        alone = sum(token.kind not in ("-", "stop", "numbering", "end") for token in side) == 1
        for n, token in enumerate(side, start + 1):
            if token.kind == "number" and token.value.is_Rational and (alone or "." in token.text):
                every[n] = replace(token, value=Rounded(token.text))
    return every


def _with_parts(source: str, every: Sequence[Token], cuts: list[int], notes: list[str]) -> Claim:
    """Read a claim that may name its parts: P/Q, where P = …, Q = …. Each cut begins one."""
    defined: dict[sp.Symbol, sp.Expr] = {}
    budget = Budget()

    def reader(part: Iterable[Token], last: int) -> Reader:
        return Reader(source, [*part, Token("end", "", every[last].at)], defined, budget)

    places = {every[cut].value: (cut, _part_end(every, cut, cuts)) for cut in cuts}
    uses = {
        (cut, end): [places[t.value] for t in every[cut + 2 : end] if t.value in places]
        for cut, end in ((cut, _part_end(every, cut, cuts)) for cut in cuts)
    }
    try:
        ordered = [*TopologicalSorter(uses).static_order()]
    except CycleError as cycle:
        name = every[cycle.args[1][0][0]]
        raise error(source, name.at, f"{name.text} is defined in terms of itself") from None
    for cut, end in ordered:
        name, part = every[cut], reader(every[cut + 2 : end], end)
        value = part.expression()
        if name.value in defined or value.is_infinite or value.has(BigO):
            raise error(source, name.at, f"define {name.text} once, as a plain formula")
        defined[name.value] = value
        notes.extend(part.notes)
    taken = {n for cut, end in ordered for n in range(cut, end)}
    main = (token for n, token in enumerate(every[:-1]) if n not in taken)
    return reader(main, len(every) - 1).claim()


def _part_end(every: Sequence[Token], cut: int, cuts: list[int]) -> int:
    """A part ends where the next begins, or at a comma or a word outside all brackets."""
    last, depth = next((n for n in cuts if n > cut), len(every) - 1), 0
    for n in range(cut, last):
        depth += (every[n].kind == "(") - (every[n].kind == ")")
        if not depth and every[n].kind in ("stop", "word"):
            return n
    return last


def _definitions(every: Sequence[Token]) -> list[int]:
    """Return the places where = follows an unknown name that an earlier formula has used."""
    depth, used, found = 0, set(), []
    for n, (token, after) in enumerate(pairwise(every)):
        depth += (token.kind == "(") - (token.kind == ")")
        if token.kind != "unknown":
            continue
        is_defined = not depth and after.kind == "relation" and after.value in ("=", ":=")
        if not is_defined:
            used.add(token.value)
        elif token.value in used and every[n - 1].kind not in {"relation", *"+-*/^"}:
            found.append(n)
    return found
