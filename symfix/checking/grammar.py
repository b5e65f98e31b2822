r"""The grammar of an expression. Text is only ever matched against it, never evaluated.

side     = [sign] "∞" | sum ["+" "…"]
sum      = [sign] product {sign product}
product  = power {["*" | "/"] power}
power    = primary ["*"] ["^" [sign] power] ["|_{" sum "=" sum "}"]
primary  = number | name | quantity ["(" arguments ")"] | "(" sum ")" | ("O" | "o") "(" sum ")"
         | "\frac" argument argument | function argument | derivative
         | ("\sum" | "\prod") range product | "\lim_{" name "→" side "}" product

`statements` adds the relations between sides.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import reduce

import sympy as sp

from symfix.checking import large, marks
from symfix.checking.limits import MOST_NESTING, Budget, PastLimit
from symfix.checking.names import SIZES, plain
from symfix.checking.numbers import literal
from symfix.checking.proof import vanishes
from symfix.checking.terms import (
    INTENSITY,
    At,
    BigO,
    Entry,
    Index,
    Limit,
    Named,
    Slope,
    SmallO,
    Threshold,
    as_ratio,
    names_quantity,
)
from symfix.checking.tokens import Gap, Token, error, is_latex
from symfix.errors import ReadError

_CLOSING = {"(": ")", "[": "]", "{": "}", r"\{": r"\}", "⟨": "⟩", r"\langle": r"\rangle"}
_OPERANDS = {
    *("number", "name", "unknown", "quantity", "mean", "(", "frac", "function"),
    *("partial", "entry", "sum", "lim", "O"),
}
_MISPLACED = {
    "end": "the formula ends too soon",
    "oo": "∞ may only stand alone, as a whole side",
    "dots": "something is left out here, and an abbreviated formula cannot be checked",
}
# What follows a d that begins a derivative, one letter for each token.
_LETTERS = {kind: kind for kind in "()^/+-*"} | {"at": "|"}
_LETTERS |= {"quantity": "q", "mean": "q", "star": "s", "name": "v", "unknown": "v", "number": "1"}
_ORDER = r"(?:\^1|\^\(1\))?"
_SLASHED = re.compile(rf"{_ORDER}(?:q|q\([^()]*\)|\([^()]*q[^()]*\))/d[vd]")
_BELOW = rf"\)\(d[vd]{_ORDER}\)"
_FRACTION = re.compile(rf"{_ORDER}(?:(?:q|\([^()]*(?:q|\)s)).*{_BELOW}|{_BELOW}(?:[|q]|\(.*[qs]))")
_MOST_DERIVATIVES = 6
_MOST_INDICES = 6


class Parser:
    """Reads expressions from tokens that close with an "end"."""

    def __init__(
        self,
        source: str,
        tokens: Sequence[Token],
        defined: Mapping[sp.Symbol, sp.Expr],
        budget: Budget,
    ) -> None:
        self._source, self._tokens, self._defined = source, tokens, defined
        self._is_latex = is_latex(source)
        self._budget, self._index, self._depth = budget, 0, 0
        self._bound: dict[str, sp.Symbol] = {}
        self._is_past_relation = False
        self.notes: list[str] = []

    def _peek(self, ahead: int = 0) -> Token:
        return self._tokens[min(self._index + ahead, len(self._tokens) - 1)]

    def _take(self) -> Token:
        token = self._peek()
        self._index += 1
        return token

    @property
    def _last(self) -> Token:
        return self._tokens[self._index - 1]

    def _expect(self, kind: str, value: str | None = None) -> Token:
        token = self._take()
        if token.kind != kind or value not in (None, token.value):
            raise self._unexpected(token)
        return token

    def _error(self, token: Token, complaint: str) -> ReadError:
        return error(self._source, token.at, complaint)

    def _unexpected(self, token: Token) -> ReadError:
        complaint = _MISPLACED.get(token.kind, f"{token.text[:20]!r} is out of place")
        return self._error(token, token.value if token.kind == "bad" else complaint)

    @contextmanager
    def _nested(self, token: Token) -> Iterator[None]:
        self._depth += 1
        if self._depth > MOST_NESTING:
            raise self._error(token, f"the nesting passes the limit of {MOST_NESTING} levels")
        yield
        self._depth -= 1

    @contextmanager
    def _limited(self, token: Token) -> Iterator[None]:
        try:
            yield
        except PastLimit as excess:
            raise self._error(token, f"it is too large: {excess}") from None
        except ZeroDivisionError:
            raise self._error(token, "this has no real value") from None

    def _built(self, token: Token, kind: Callable[..., sp.Expr], *parts: sp.Expr) -> sp.Expr:
        """Return kind(*parts), once it is known to be small enough."""
        if len(parts) == 1 and kind in (sp.Add, sp.Mul):
            return parts[0]
        with self._limited(token):
            self._budget.admit(kind(*map(literal, parts), evaluate=False))
        result = kind(*parts)
        if result.has(sp.I, sp.zoo, sp.nan):
            raise self._error(token, "this has no real value")
        return result

    def _raised(self, token: Token, base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        exponent = literal(exponent)
        if not exponent.is_positive and vanishes(literal(base)):
            raise self._error(token, "this divides by zero. An infinite ratio is written oo")
        return self._built(token, sp.Pow, base, exponent)

    def side(self) -> tuple[sp.Expr, bool]:
        """Read one side of a relation, and tell whether it closes with + …."""
        if self._peek(self._peek().kind in ("+", "-")).kind == "oo":
            infinity = self._sign() * sp.oo
            self._take()
            return infinity, False
        body, goes_on = self._sum(), self._goes_on()
        if goes_on and not self._has_parameter():
            body, goes_on = body + self._left_out(body), False
            self._index += 2
        self._index += 2 * goes_on
        return body, goes_on

    def _left_out(self, body: sp.Expr) -> sp.Expr:
        """Without δ, dots are read only after a series in the reciprocal of one size."""
        series = ((v, large.powers(body, v)) for v in body.free_symbols if v.name in SIZES)
        last = [v ** powers[0] for v, powers in series if powers[1:] and powers[0] < 0]
        if len(last) != 1:
            raise self._unexpected(self._peek(1))
        return SmallO(last[0])

    def _sign(self) -> int:
        if self._peek().kind not in ("+", "-"):
            return 1
        return -1 if self._take().kind == "-" else 1

    def _goes_on(self) -> bool:
        dots = self._peek().kind in ("+", "-") and self._peek(1).kind == "dots"
        closes = self._peek(2).kind in ("stop", "end", "relation", "word", "numbering")
        return not self._depth and dots and closes

    def _holds_relation(self) -> bool:
        """Tell whether a bracket opens here that has a relation directly within it."""
        depth = 0
        for n in range(self._index, len(self._tokens)) if self._peek().kind == "(" else ():
            kind = self._tokens[n].kind
            depth += (kind == "(") - (kind == ")")
            if not depth or (depth == 1 and kind in ("relation", "parity")):
                return bool(depth)
        return False

    def _stands_apart(self) -> bool:
        """Tell whether what comes next is no further factor, but a side condition or the like."""
        gap = self._peek().gap
        if self._depth or gap == Gap.QUAD or self._holds_relation():
            return not self._depth
        depth = 0
        for n in range(self._index, len(self._tokens)) if gap >= Gap.WIDER else ():
            token = self._tokens[n]
            depth += (token.kind == "(") - (token.kind == ")")
            if token.kind in ("stop", "word") or (n > self._index and token.gap == Gap.ROW):
                break
            if token.kind == "relation" and not depth:
                return self._is_past_relation
        return False

    def _has_parameter(self) -> bool:
        return any(t.kind == "name" and str(t.value) in ("delta", "s") for t in self._tokens)

    def _sum(self, *, invisible: bool = False) -> sp.Expr:
        first, terms = self._peek(), [self._sign() * self._product()]
        while self._peek().kind in ("+", "-") and not self._goes_on():
            if invisible:
                raise self._error(first, "LaTeX does not print the braces round this sum. Use ( )")
            sign = self._sign()
            if sign == 1 and self._peek().kind == "-":  # but "- -" may be one sign, broken in two
                sign = self._sign()
            terms.append(sign * self._product())
        return self._built(first, sp.Add, *terms)

    def _product(self) -> sp.Expr:
        first, factors = self._peek(), [self._power()]
        slash, bracketed = None, False
        while (token := self._peek()).kind in {"*", "/", *_OPERANDS}:
            if token.kind in _OPERANDS:
                if self._stands_apart():
                    break
                self._check_juxtaposition(token, slash, bracketed)
                factors.append(self._power())
                slash = None
                continue
            self._take()
            slash, bracketed = (token if token.kind == "/" else None), self._peek().kind == "("
            factor = self._sign() * self._power()
            factors.append(self._raised(token, factor, sp.S.NegativeOne) if slash else factor)
        return self._built(first, sp.Mul, *factors)

    def _check_juxtaposition(self, token: Token, slash: Token | None, bracketed: bool) -> None:
        after_number = self._last.kind == "number"
        if token.kind == "number" and (after_number or token.text.startswith(".")):
            raise self._error(token, "an operator is missing before this number")
        if after_number and token.kind == "frac":
            inside = [self._peek(n).kind for n in range(1, 7)]
            if inside == ["(", "number", ")"] * 2 or inside[:2] == ["number"] * 2:
                raise self._error(token, r"this may be a mixed number. Put + or \cdot before it")
        if slash and not bracketed:
            raise self._error(
                token,
                "this factor may be above or below the / before it. Write a/(b c) or (a/b) c",
            )
        if slash:
            self.notes.append(f"the / at position {slash.at + 1} divides by one bracket only")

    def _power(self) -> sp.Expr:
        return self._evaluated(self._exponentiated())

    def _evaluated(self, expression: sp.Expr) -> sp.Expr:
        if self._peek().kind != "at":
            return expression
        return At(expression, *self._assignment(self._take(), "="))

    def _assignment(self, token: Token, sign: str) -> tuple[sp.Expr, sp.Expr]:
        """Read the {δ = 0} of an evaluation, or the {N → ∞} of a limit."""
        with self._nested(token):
            self._expect("(")
            variable = self._variable()
            self._expect("relation", sign)
            value = self.side()[0]
            self._expect(")")
        if value.is_infinite and sign == "=":
            raise self._error(token, r"write a value at ∞ with \lim")
        with self._limited(token):
            self._budget.admit_count(sp.S.One if value.is_infinite else literal(value))
        return variable, literal(value)

    def _variable(self) -> sp.Expr:
        if (token := self._take()).kind not in ("name", "unknown"):
            raise self._unexpected(token)
        if len(token.value.free_symbols) != 1 or names_quantity(token.value):
            raise self._error(token, f"{token.text} is no variable here")
        return token.value

    def _starred(self, base: sp.Expr, first: Token) -> sp.Expr:
        """Read the critical value of b/c, of a symbol, or of one symbol over another."""
        star = self._take()
        labels = [mark for mark in star.value if mark not in marks.CRITICAL]
        if (ratio := as_ratio(base)) is not None:
            return marks.marked(ratio, labels)
        if isinstance(base, Named):
            return marks.marked(base, ["*", *labels])
        above, below = base.as_numer_denom()
        is_known = first.kind != "unknown" and not labels
        if is_known and above.is_Symbol and (below.is_Symbol or below == 1):
            return Threshold(above) / below
        return Named("label", self._source[first.at : star.at + len(star.text)])

    def _exponentiated(self) -> sp.Expr:
        start = self._peek()
        base = self._primary()
        if self._peek().kind == "star":
            base = self._starred(base, start)
        if self._peek().kind != "^":
            return base
        token = self._take()
        with self._nested(token):
            sign, first = self._sign(), self._peek()
            if first.text == "{":
                exponent = self._bracket()
                if self._peek().kind == "^":
                    raise self._error(self._peek(), "a second exponent needs brackets")
            else:
                self._check_bare_exponent(token, first)
                exponent = self._exponentiated()
        return self._raised(token, base, sign * exponent)

    def _check_bare_exponent(self, sign: Token, first: Token) -> None:
        after = self._peek(1)
        glued = after.at == first.at + len(first.text) and after.kind in ("name", "unknown")
        digits = first.kind == "number" and len(first.text) > 1 and sign.text == "^"
        if (glued and first.kind in ("name", "unknown")) or (digits and self._is_latex):
            raise self._error(first, "it is not clear where this exponent ends. Put it in { }")
        if glued and first.kind == "number":
            self.notes.append(f"the exponent at position {first.at + 1} is {first.text} alone")

    def _bracket(self, *, invisible: bool = False) -> sp.Expr:
        opening = self._take()
        with self._nested(opening):
            inside = self._sum(invisible=invisible)
        closing = self._take()
        if closing.kind == "end":
            raise self._error(opening, f"this {opening.text} is never closed")
        if closing.text != _CLOSING[opening.text]:
            if closing.kind != ")":
                raise self._unexpected(closing)
            complaint = f"{closing.text} does not match {opening.text} at position {opening.at + 1}"
            raise self._error(closing, complaint)
        return inside

    def _argument(self) -> sp.Expr:
        token = self._peek()
        if token.text == "{":
            return self._bracket()
        if token.kind == "(" or (token.kind == "number" and len(token.text) > 1):
            raise self._error(token, "put this argument in { }")
        with self._nested(token):
            return self._primary()

    def _primary(self) -> sp.Expr:
        token = self._peek()
        if token.kind == "(":
            if token.text in ("⟨", r"\langle"):
                raise self._error(token, "an average is read only of one name, as in ⟨k⟩")
            return self._bracket(invisible=token.text == "{" and self._is_latex)
        if self._is_derivative():
            with self._nested(token):
                return self._derivative()
        self._take()
        if token.kind in ("name", "unknown") and plain(token.text) in self._bound:
            return self._bound[plain(token.text)]
        if token.kind in ("number", "name"):
            return token.value
        if token.kind == "unknown":
            return self._defined.get(token.value, token.value)
        if token.kind == "frac":
            above, below = self._argument(), self._argument()
            return self._built(token, sp.Mul, above, self._raised(token, below, sp.S.NegativeOne))
        readers = {
            "function": self._function,
            "quantity": self._quantity,
            "mean": self._mean,
            "entry": self._entry,
            "sum": self._ranged,
            "lim": self._limit,
            "O": self._remainder,
        }
        if token.kind not in readers:
            raise self._unexpected(token)
        return readers[token.kind](token)

    def _entry(self, token: Token) -> sp.Expr:
        head, steps, letters = token.value
        return Entry(head, steps, *(self._bound.get(name, sp.Symbol(name)) for name in letters))

    def _remainder(self, token: Token) -> sp.Expr:
        if self._peek().kind != "(":
            raise self._error(token, "O needs its order in brackets, as in O(δ^2)")
        return (SmallO if token.value == "o" else BigO)(literal(self._bracket()))

    def _quantity(self, token: Token) -> sp.Expr:
        """ρ may show what it depends on, as ρ(δ) or ρ(1 + s; ξ), or be taken at 0."""
        quantity, opening = token.value, self._peek()
        is_series = any(n.kind in ("rho", "abundance") for n in quantity.atoms(Named))
        if not is_series or opening.text != "(" or self._stands_apart():
            return quantity
        self._take()
        while True:
            first, start = self._peek(), self._index
            if first.kind in ("unknown", "bad") and plain(first.text) in ("xi", "bxi"):
                self._take()
            else:
                with self._nested(opening):
                    argument = self._sum()
                alone = self._index == start + 1 and first.kind == "name"
                if argument == 0:
                    quantity = At(quantity, INTENSITY, argument)
                elif not (alone and argument.free_symbols) and str(argument) != "s + 1":
                    complaint = r"this may be an argument or a factor. For a factor, write \cdot"
                    raise self._error(opening, complaint)
                elif isinstance(quantity, Slope):  # ρ'(δ) is a function, and no coefficient
                    raise self._error(opening, "write this derivative as dρ/dδ, or take it at 0")
            if self._peek().kind != "stop":
                self._expect(")")
                return quantity
            self._take()

    def _mean(self, token: Token) -> sp.Expr:
        inside = self._bracket()
        if len(inside.atoms(Named)) != 1 or inside.is_Add or inside.is_Mul or inside.is_Pow:
            raise self._error(token, "a mean is read only of one ρ")
        return marks.marked(inside, token.value)

    def _is_derivative(self) -> bool:
        r"""Tell dρ/dδ and \frac{d}{dδ} ρ from a formula in the degree d."""
        at = 2 * (self._peek().kind == "frac" and self._peek(1).text == "{")
        if self._peek(at).kind == "partial" or self._peek(at).text != "d":
            return self._peek(at).kind == "partial"
        ahead = [self._peek(at + n) for n in range(1, 40)]
        shape = "".join(_LETTERS.get(t.kind, "?") if t.text != "d" else "d" for t in ahead)
        return bool((_FRACTION if at else _SLASHED).match(shape))

    def _derivative(self) -> sp.Expr:
        token = self._peek()
        is_fraction = token.kind == "frac"
        self._index += 1 + 2 * is_fraction
        order = self._count()
        operand = None if self._peek().kind == ")" else self._exponentiated()
        for kind in (")", "(") if is_fraction else ("/",):
            self._expect(kind)
        if (below := self._take()).kind != "partial" and below.text != "d":
            raise self._unexpected(below)
        variable = self._variable()
        if self._count() != order:
            raise self._error(token, "this derivative has one order above and another below")
        if is_fraction:
            self._expect(")")
        place = self._assignment(self._take(), "=") if self._peek().kind == "at" else ()
        operand = self._exponentiated() if operand is None else operand
        if not names_quantity(operand):
            raise self._error(token, "put all that is differentiated in brackets")
        slope = reduce(Slope, [variable] * order, operand)
        return At(slope, *place) if place else slope

    def _count(self) -> int:
        if self._peek().kind != "^":
            return 1
        token = self._take()
        order = self._bracket() if self._peek().kind == "(" else self._expect("number").value
        if order not in range(1, _MOST_DERIVATIVES + 1):
            raise self._error(token, f"a derivative's order has the limit {_MOST_DERIVATIVES}")
        return int(order)

    def _limit(self, token: Token) -> sp.Expr:
        variable, point = self._assignment(token, "→")
        with self._nested(token):
            return Limit(self._product(), variable, point)

    def _ranged(self, token: Token) -> sp.Expr:
        r"""Read \sum_{j=1}^{N} and the product after it."""
        kind, letters, is_ranged, high = token.value
        low = sp.S.One
        if is_ranged:
            low = self._bracket()
            self._expect("^")
            high = self._argument()
        elif high is None:  # else it is over all sites
            raise self._error(token, r"this sum needs its range, as in \sum_{j=1}^{N}")
        outer, indices = self._bound, {plain(letter): Index(letter) for letter in letters}
        self._bound = outer | indices
        if len(self._bound) > _MOST_INDICES or outer.keys() & indices.keys():
            raise self._error(token, f"give each sum its own index, to a limit of {_MOST_INDICES}")
        with self._nested(token):
            body = self._product()
        self._bound = outer
        return self._summed(token, kind, body, *((j, low, high) for j in indices.values()))

    def _summed(self, token: Token, kind: type, body: sp.Expr, *ranges: tuple) -> sp.Expr:
        with self._limited(token):
            for _, *ends in ranges:
                for end in ends:
                    self._budget.admit_count(literal(end))
        ends = [end for _, *both in ranges for end in both]
        if any(end.is_number and not end.is_Integer for end in ends):
            raise self._error(token, "the ends of a range must be whole")
        if any(part.has(Named, Threshold, BigO) for part in (body, *ends)):
            raise self._error(token, "take the quantity or the O term out of this sum")
        return kind(body, *ranges)

    def _typed_sum(self, token: Token) -> sp.Expr:
        """Read Sum(f, (j, 1, N)), as SymPy prints it."""
        with self._nested(token):
            self._expect("(")
            body, ranges = self._sum(), []
            while self._peek().kind == "stop":
                self._take()
                self._expect("(")
                index, ends = self._variable(), []
                for _ in range(2):
                    self._expect("stop")
                    ends.append(self._sum())
                self._expect(")")
                ranges.append((index, *ends))
            closing = self._expect(")")
        if not ranges or not all(index.is_Symbol for index, *_ in ranges):
            raise self._error(closing, "this sum needs its range, as in Sum(j, (j, 1, N))")
        return self._summed(token, getattr(sp, token.value), body, *ranges)

    def _function(self, token: Token) -> sp.Expr:
        if token.value in ("Sum", "Product"):
            return self._typed_sum(token)
        if token.value == "harmonic":
            count = self._bracket() if self._peek().kind == "(" else self._argument()
            self._summed(token, sp.Tuple, count, (count, count))
            return self._built(token, sp.harmonic, count)
        root: sp.Expr = sp.Integer(2)
        if token.value == "sqrt" and self._peek().text == "[" and self._is_latex:
            root = self._bracket()
        if self._peek().kind == "(":
            argument = self._bracket()
        else:
            with self._nested(token):  # \sqrt 49 prints the root of 4, and then a 9
                argument = self._argument() if token.text == "sqrt" else self._primary()
            if self._peek().kind in {"^", *_OPERANDS} - {"("}:
                raise self._error(token, f"put the argument of {token.text} in brackets")
        if token.value == "sqrt":
            return self._raised(token, argument, self._raised(token, root, sp.S.NegativeOne))
        if token.value == "exp":
            return self._raised(token, sp.E, argument)
        return self._built(token, sp.log, argument)
