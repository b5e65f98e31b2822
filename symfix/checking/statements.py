"""The grammar of a claim: relations between expressions, and the conditions printed beside them.

claim     = statement {aside}
statement = chain [("⟺" | "⟹" | "⟸") chain]
chain     = [side] {relation side}
aside     = {"," | "for" | "if" | "as" | "and" | …} (statement | chain | "(" chain ")" | "(12)")
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise

import sympy as sp

from symfix.checking.grammar import Parser
from symfix.checking.terms import RESULT, Limit, Named, Threshold, as_ratio, names_quantity
from symfix.checking.tokens import PARITIES, Token

INEQUALITIES = {">": sp.Gt, "≥": sp.Ge, "<": sp.Lt, "≤": sp.Le, "≠": sp.Ne}
COMPARISONS = INEQUALITIES | {"=": sp.Eq}
SIGN_OF = {kind: sign for sign, kind in COMPARISONS.items()}
CONNECTIVES = ("⟺", "⟹", "⟸")
_ADJECTIVES = ("large", *PARITIES)
_MOST_LINKS = 30


@dataclass(frozen=True)
class Link:
    """One relation: =, ≈, →, ∼ or an inequality. A formula that stands alone has no `left`."""

    left: sp.Expr | None
    sign: str
    right: sp.Expr
    truncated: bool = False  # by a closing + … or by ≈, which name no order
    is_implied: bool = False  # the left side was a plain b/c or r, and is taken as its threshold

    @property
    def sides(self) -> tuple[sp.Expr, ...]:
        return (self.right,) if self.left is None else (self.left, self.right)

    def xreplace(self, values: dict[sp.Basic, sp.Expr]) -> "Link":
        left = None if self.left is None else self.left.xreplace(values)
        return replace(self, left=left, right=self.right.xreplace(values))


Chain = tuple[Link, ...]


@dataclass(frozen=True)
class Statement:
    """A chain of relations; or two of inequalities, joined by ⟺, ⟹ or ⟸."""

    chain: Chain
    connective: str = ""
    other: Chain = ()

    @property
    def sides(self) -> list[sp.Expr]:
        return [side for link in (*self.chain, *self.other) for side in link.sides]

    def xreplace(self, values: dict[sp.Basic, sp.Expr]) -> "Statement":
        chain, other = (tuple(a.xreplace(values) for a in c) for c in (self.chain, self.other))
        return Statement(chain, self.connective, other)


@dataclass(frozen=True)
class Claim:
    """What is stated, and under which conditions, in the derived result's symbols."""

    statements: tuple[Statement, ...]
    given: tuple[Link, ...] = ()  # side conditions; N → ∞ and N ≫ 1 are among them
    notes: tuple[str, ...] = ()
    is_definition: bool = False  # written with :=
    spellings: dict[sp.Symbol, str] = field(default_factory=dict, compare=False)  # of unknown names

    @property
    def expr(self) -> sp.Expr:
        """The last side of the first statement: of a plain formula, all of it."""
        return self.statements[0].chain[-1].right

    @property
    def sides(self) -> list[sp.Expr]:
        stated = [side for statement in self.statements for side in statement.sides]
        return stated + [side for link in self.given for side in link.sides]

    def xreplace(self, values: dict[sp.Basic, sp.Expr]) -> "Claim":
        statements = tuple(statement.xreplace(values) for statement in self.statements)
        given = tuple(link.xreplace(values) for link in self.given)
        return replace(self, statements=statements, given=given)


def constant(truth: bool) -> Chain:
    """Return the inequality that is always true, or never."""
    return (Link(sp.S.One, ">" if truth else "<", sp.S.Zero),)


def subject(left: sp.Expr, sign: str, is_unknown: bool) -> sp.Expr:
    """Return what a first side names: before an =, b/c is (b/c)* and a symbol is its threshold."""
    if sign in INEQUALITIES:
        return left
    if left.is_Symbol:
        return Named("label", left.name) if is_unknown else Threshold(left)
    return as_ratio(left) or left


class Reader(Parser):
    """Reads a whole claim."""

    def claim(self) -> Claim:
        """Read everything."""
        statements, given = [self._statement()], list[Link]()
        for word in self._asides():
            first, start = self._peek(), self._index
            if word in _ADJECTIVES:
                given.append(self._described(word, self._variable()))
                continue
            aside = self._in_brackets() if self._holds_relation() else self._chain()
            if aside[0].left is None:
                raise self._unexpected(self._tokens[start - (self._last_stop == start - 1)])
            if not names_quantity(*Statement(aside).sides):
                given += self._conditions(aside, first)
            elif word in ("", "and", "where", "with"):
                self._index = start
                statements.append(self._statement())
            else:
                raise self._error(first, "write a condition on a quantity with ⟸")
            if len(statements) + len(given) > _MOST_LINKS:
                raise self._error(first, f"the relations pass the limit of {_MOST_LINKS}")
        defines = any(token.value == ":=" for token in self._tokens if token.kind == "relation")
        return Claim((*statements,), (*given,), (*self.notes,), defines)

    def conditions(self) -> list[Link]:
        """Read side conditions alone."""
        first, given = self._peek(), list[Link]()
        for word in self._asides(True):
            if word in _ADJECTIVES:
                given.append(self._described(word, self._variable()))
            else:
                given += self._conditions(self._chain(), first)
        return given

    def _described(self, adjective: str, size: sp.Expr) -> Link:
        if adjective == "large":
            return Link(size, "→", sp.oo)
        return Link(sp.Mod(size, 2, evaluate=False), "=", sp.Integer(PARITIES.index(adjective)))

    def expression(self) -> sp.Expr:
        """Read one formula, and no relation."""
        first, (body, goes_on) = self._peek(), self.side()
        if goes_on:
            raise self._error(first, "this must be a plain formula")
        for _ in self._asides():
            raise self._unexpected(self._peek())
        return body

    def _asides(self, is_first: bool = False) -> Iterator[str]:
        """Pass what joins each aside to the text before, and yield its last word."""
        while True:
            word, start, self._last_stop = "", self._index, -1
            while (token := self._peek()).kind in ("stop", "word", "numbering"):
                if token.kind == "numbering":
                    self.notes.append(f"{token.text} was taken as the equation's number")
                elif token.kind == "stop":
                    self._last_stop = self._index
                elif token.value in ("True", "False"):
                    raise self._unexpected(token)
                else:
                    word = token.value
                self._take()
            if token.kind == "end" and word in ("", "where", "with", "and"):
                return
            if self._index == start and not (is_first or self._stands_apart()):
                raise self._unexpected(token)
            is_first = False
            yield word

    def _in_brackets(self) -> Chain:
        self._take()
        while self._peek().kind == "word" and self._peek().value in ("for", "as", "if", "when"):
            self._take()
        chain = self._chain()
        self._expect(")")
        return chain

    def _conditions(self, chain: Chain, first: Token) -> Chain:
        for link in chain:
            if link.left is None or names_quantity(*link.sides) or link.sign in ("≈", "∼"):
                raise self._error(first, "a side condition is a relation such as N > 2d or N → ∞")
        return chain

    def _statement(self) -> Statement:
        first, start = self._peek(), self._index
        chain = self._chain(is_stated=True)
        if self._peek().kind != "relation":
            is_equation = chain[0].left is not None and chain[0].sign not in INEQUALITIES
            if is_equation and not names_quantity(*Statement(chain).sides):
                raise self._error(
                    first,
                    "the left-hand side names no quantity, such as ρ_A, (b/c)* or σ. Solve for "
                    "one, or give the right-hand side alone",
                )
            return Statement(chain)
        self._index = start  # before ⟹, b/c = 3 is a condition on b and c, and no threshold
        chain, connective = self._chain(), self._take()
        statement = Statement(chain, connective.value, self._chain())
        for links in (statement.chain, statement.other):
            if links[0].left is None or any(a.sign not in COMPARISONS for a in links):
                raise self._error(connective, f"{connective.value} must join two inequalities")
        return statement

    def _chain(self, is_stated: bool = False) -> Chain:
        first, self._is_past_relation = self._peek(), False
        if first.kind == "word" and first.value in ("True", "False"):
            return constant(self._take().value == "True")
        if not is_stated and self._peek(1).kind == "parity":
            size = self._variable()
            return (self._described(self._take().value, size),)
        start, sides, signs = self._index, list[tuple[sp.Expr | None, bool]](), list[str]()
        if is_stated and first.kind == "relation" and first.value in ("=", "≈", "→", "∼"):
            sides.append((None, False))
        else:
            sides.append(
                (self._own_name(), False) if is_stated and self._is_call() else self.side()
            )
        is_plain = sides[0][0] is not None and not names_quantity(sides[0][0])
        is_unknown = first.kind == "unknown" and self._index == start + 1
        while (token := self._peek()).kind == "relation" and token.value not in CONNECTIVES:
            self._take()
            self._is_past_relation = True
            if is_stated and not signs and (left := sides[0][0]) is not None:
                sides[0] = subject(left, token.value, is_unknown), False
            sign = "=" if token.value == ":=" else token.value
            if token.text == r"\xrightarrow":
                left = RESULT if sides[-1][0] is None else sides[-1][0]
                sides[-1], sign = (Limit(left, *self._assignment(token, "→")), False), "="
            if (is_stated and sign in ("≫", "≪")) or len(signs) == _MOST_LINKS:
                complaint = f"the relations pass the limit of {_MOST_LINKS}"
                raise self._error(token, complaint if signs else f"{sign} is no exact statement")
            signs.append(sign)
            sides.append(self.side())
        if not signs:
            return (Link(None, "=", *sides[0]),)
        link, *later = (
            Link(left, sign, right, goes_on or sign == "≈")
            for ((left, _), (right, goes_on)), sign in zip(pairwise(sides), signs, strict=True)
        )
        return replace(link, is_implied=is_plain), *later

    def _is_call(self) -> bool:
        """Tell whether the side is one word, or one unknown name with arguments, as f(N, d) is."""
        first, n = self._peek(), 1
        if first.kind == "unknown" and self._peek(1).text == "(":
            n = 2
            while self._peek(n).kind in ("name", "unknown") and self._peek(n + 1).kind == "stop":
                n += 2
            n = n + 2 if self._peek(n).kind in ("name", "unknown") else 0
            return self._peek(n - 1).kind == ")" and self._peek(n).value in ("=", "≈", ":=")
        is_word = first.kind == "bad" and first.text.isalpha() and len(first.text) > 2
        return is_word and self._peek(1).kind == "relation" and self._peek(1).value in ("=", "≈")

    def _own_name(self) -> sp.Expr:
        first = self._peek()
        while self._peek().kind != "relation":
            self._take()
        return Named("label", self._source[first.at : self._last.at + len(self._last.text)])
