"""One formula on one line. Sums, products, numbers and names are ours; the rest is SymPy's."""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from itertools import groupby
from numbers import Number
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.latex import LatexPrinter

from symfix.algebra.exact import exact
from symfix.results.digits import sided
from symfix.results.latex import numbers
from symfix.results.latex.polynomials import collected
from symfix.results.latex.shapes import (
    OPEN_ENDED,
    Beside,
    Chain,
    Typeset,
    chained,
    factors,
    is_number,
    is_parameter,
    natural,
    ordered_terms,
    product,
    signed,
)
from symfix.results.symbols import Labelled, name_in_math, text_in_math

_OPENINGS = "(", r"\left", r"\Bigl"
_INEQUALITIES = {"!=": r"\neq", ">=": r"\geq", "<=": r"\leq"}
# The order of the paper's products, by a name's first letters. Any other name has the place of *.
_INDEXED = ["pi", "v", "mu", "w", "p", "q", "r", "edge", "*", "F", "u", "x", "xi", "eta", "phi"]


class Printer(LatexPrinter):
    """Prints with the user's options. `inexact` records whether a number was rounded."""

    def __init__(
        self,
        symbols: Iterable[sp.Symbol] = (),
        *,
        names: Mapping[Any, str] | None = None,
        structure: Collection[sp.Symbol] = (),
        decimals: int | None = None,
        most_digits: int | None = 40,
        unicode: bool = False,
    ) -> None:
        super().__init__()
        self.structure, self.unicode, self.inexact = structure, unicode, False
        self._decimals, self.rounds, self._known = decimals, bool(decimals), dict[Any, str]()
        self._too_long = None if most_digits is None else 10**most_digits
        self.names = self._distinct(set(symbols), names or {})

    def _distinct(self, symbols: set[sp.Symbol], given: Mapping[Any, str]) -> dict[Any, str]:
        """Name the symbols, and keep apart those that would look alike, as x1 and x_1 do."""
        names, alike = dict(given), defaultdict(set)
        for symbol in symbols - given.keys():
            alike[self._name(symbol)].add(symbol)
        for tex, group in alike.items():
            clash = len({symbol.name for symbol in group}) > 1 or tex in given.values()
            for symbol in group:
                names[symbol] = text_in_math(f"“{symbol.name}”", self.unicode) if clash else tex
        return names

    def _name(self, symbol: sp.Symbol) -> str:
        if isinstance(symbol, Labelled):
            return symbol.in_math(self.unicode)
        name = symbol.name
        return name if isinstance(symbol, Typeset) else name_in_math(name, self.unicode)

    def __call__(self, value: Any) -> str:
        return str(self._print(value))

    def _print(self, value: Any, **options: Any) -> str:
        if isinstance(value, sp.Symbol):
            return self.names.get(value) or self._name(value)
        value = as_sympy(value)
        if options or not isinstance(value, sp.Expr) or value.is_Matrix:
            return str(super()._print(value, **options))
        if is_number(value):
            return self._number(value)
        if value not in self._known:
            self._known[value] = super()._print(value)
        return self._known[value]

    def emptyPrinter(self, value: Any) -> str:
        return text_in_math(str(value), self.unicode)

    def _as_decimal(self, number: sp.Expr) -> str | None:
        """Return a number that is not negative as a decimal, unless it stays a fraction."""
        if number.is_Float:
            self.inexact = True
            return numbers.floating(number, self._decimals)
        long = self._too_long is not None and max(number.p, number.q) >= self._too_long
        if self._decimals and (long or not number.is_Integer):
            tex, same = numbers.rounded(number, self._decimals)
            self.inexact |= not same
            return tex
        return numbers.cut_short(number) if long else None

    def _number(self, number: sp.Expr) -> str:
        if number < 0 and not number.is_Float:
            return "-" + self._number(-number)
        if decimal := self._as_decimal(number):
            return decimal
        above, below = numbers.digits(number.p), numbers.digits(number.q)
        return above if below == "1" else rf"\frac{{{above}}}{{{below}}}"

    def terms(self, value: sp.Expr) -> list[tuple[str, sp.Expr]]:
        """Return a sum's terms in order, each after its sign."""
        pairs = map(signed, ordered_terms(collected(value, self.structure), self.structure))
        return [
            (["-", "- "][n > 0] if negative else "+ " * (n > 0), term)
            for n, (negative, term) in enumerate(pairs)
        ]

    def _print_Add(self, value: sp.Expr, order: Any = None) -> str:
        return " ".join(sign + self.factor(term) for sign, term in self.terms(value))

    def fraction(self, value: sp.Expr) -> tuple[list[sp.Expr], list[sp.Expr]]:
        """Return the factors of a product without its sign, above the line and below it."""
        number, powers = factors(value)
        above, below = (number, 1) if self._as_decimal(number) else (number.p, number.q)
        sides = [[sp.S(n)] if n != 1 else [] for n in (above, below)]
        for base in sorted(powers, key=self._rank):
            sides[powers[base] < 0].append(product(sp.S.One, {base: abs(powers[base])}))
        return sides[0], sides[1]

    def _rank(self, base: sp.Expr) -> tuple[Any, ...]:
        if base.is_Symbol:
            kind = 5 if isinstance(base, Labelled | Typeset) else 2 + (base in self.structure)
            return 1 if is_parameter(base) else kind, natural(base)
        if base.is_Indexed:
            letters = re.split("[^A-Za-z]", base.base.name)[0]
            place = _INDEXED.index(letters if letters in _INDEXED else "*")
            return 6, (place, base.base.name, len(base.indices), self(base))
        kind = 0 if base.is_number else 4 if base.is_Add and not base.has(sp.Indexed) else 7
        return kind + isinstance(base, OPEN_ENDED), (len(tex := self(base)), tex)

    def _print_Mul(self, value: sp.Expr) -> str:
        negative, value = signed(value)
        if isinstance(value, Beside) and value.args[1].is_Add:
            front, inner = value.args
            return "-" * negative + rf"{self.factor(front)}\left({self(inner)}\right)"
        if isinstance(value, Beside):
            return "-" * negative + self.side_by_side(list(value.args))
        above, below = self.fraction(value)
        if not below:
            alone = len(above) == 1 and not negative
            return "-" * negative + (self(above[0]) if alone else self.side_by_side(above))
        beside = _beside_the_fraction(above, sp.Tuple(*below))
        above = [part for part in above if part not in beside]
        top, bottom = (self(s[0]) if len(s) == 1 else self.side_by_side(s) for s in (above, below))
        tex, rest = rf"\frac{{{top}}}{{{bottom}}}", self.side_by_side(beside)
        return "-" * negative + (tex + gap(tex, rest) + rest if beside else tex)

    def side_by_side(self, parts: list[sp.Expr]) -> str:
        """Return the product of these factors."""
        tex = ""
        for n, part in enumerate(parts):
            open_ended = n < len(parts) - 1 and self.ends_in_sum(part)
            following = enclosed(self(part)) if open_ended else self.factor(part)
            tex += (gap(tex, following) if tex else "") + following
        return tex or "1"

    def ends_in_sum(self, part: sp.Expr) -> bool:
        """Tell whether a Σ, a Π or a list of cases in this factor would take in the next one."""
        return isinstance(part, OPEN_ENDED) or (part.is_Mul and part.has(*OPEN_ENDED))

    def factor(self, part: sp.Expr) -> str:
        """Return a factor, in parentheses if it needs them."""
        tex = self(part)
        return enclosed(tex) if part.is_Add or isinstance(part, sp.Mod) or tex[0] == "-" else tex

    def _print_Pow(self, value: sp.Expr) -> str:
        base, power = value.args
        if power.is_Integer and power < 0:
            return self._print_Mul(value)
        if power == sp.S.Half:
            return rf"\sqrt{{{self(base)}}}"
        tex = self(base)
        simple = base.is_Symbol or base.is_Indexed or tex.isdigit()
        return f"{tex if simple and '^' not in tex else enclosed(tex)}^{{{self.exponent(power)}}}"

    def exponent(self, power: sp.Expr) -> str:
        """Return an exponent. A rational one is never rounded."""
        if power.is_Rational and max(abs(power.p), power.q) < 10**40:
            return str(power)
        return self(power)

    def _print_ExpBase(self, value: sp.Expr, exp: Any = None) -> str:
        if "e" in self.names.values() or exp is not None:
            return rf"\exp{'' if exp is None else f'^{{{exp}}}'}\left({self(value.args[0])}\right)"
        return f"e^{{{self(value.args[0])}}}"

    def _print_Exp1(self, value: sp.Expr, exp: Any = None) -> str:
        return r"\exp(1)" if "e" in self.names.values() else "e"

    def _print_Function(self, value: sp.Expr, exp: Any = None) -> str:
        if not isinstance(value, AppliedUndef):
            return str(super()._print_Function(value, exp))
        arguments = ", ".join(map(self, value.args))
        return rf"{name_in_math(value.name, self.unicode)}{{\left({arguments}\right)}}"

    def _print_harmonic(self, value: sp.Expr) -> str:
        arguments = ", ".join(map(self, value.args))
        if any(name[0] == "H" for name in self.names.values()):
            return rf"\operatorname{{harmonic}}{{\left({arguments}\right)}}"
        return f"H_{{{arguments}}}"

    def _print_Applied(self, value: sp.Expr) -> str:
        return "{}({})".format(*map(self, value.args))

    def _print_Indexed(self, value: sp.Expr) -> str:
        indices = [*map(self, value.indices)]
        comma = "" if all(len(index) == 1 for index in indices) else ","
        base = self(value.base.label)
        return f"{f'{{{base}}}' if '_' in base else base}_{{{comma.join(indices)}}}"

    def _print_KroneckerDelta(self, value: sp.Expr, exp: Any = None) -> str:
        return "[{} = {}]".format(*map(self, value.args))  # δ is the intensity of selection

    def summation(self, value: sp.Sum) -> str:
        """Return the Σ signs of a sum, outermost first; indices of one range share a sign."""
        return " ".join(
            rf"\sum_{{{','.join(self(limit[0]) for limit in same)}={self(low)}}}^{{{self(high)}}}"
            for (low, high), same in groupby(value.limits[::-1], lambda limit: limit[1:])
        )

    def _print_Piecewise(self, value: sp.Piecewise) -> str:
        cases = (
            rf"\displaystyle {self(part)} & "
            + (r"\text{otherwise}" if test == sp.true else rf"\text{{if }} {self(test)}")
            for part, test in value.args
        )
        return r"\begin{cases} " + r" \\ ".join(cases) + r" \end{cases}"

    def _print_Sum(self, value: sp.Sum) -> str:
        return f"{self.summation(value)} {self.factor(value.function)}"

    def sign(self, relation: sp.core.relational.Relational) -> str:
        """Return the sign between the sides of a relation that has been printed."""
        signs = {"==": r"\approx" if self.inexact else "=", **_INEQUALITIES}
        return signs.get(relation.rel_op, relation.rel_op)

    def _print_Relational(self, value: sp.core.relational.Relational) -> str:
        left, right = map(self, value.args)
        return f"{left} {self.sign(value)} {right}"

    def clauses(self, value: sp.And | sp.Or) -> list[tuple[str, sp.Basic]]:
        """Return the parts of a conjunction or a disjunction in order, each after its word."""
        word = r"\text{ and } " if isinstance(value, sp.And) else r"\text{ or } "
        return [(word * (n > 0), part) for n, part in enumerate(chained(value))]

    def _print_And(self, value: sp.And | sp.Or) -> str:
        return " ".join(word + self.clause(part) for word, part in self.clauses(value))

    _print_Or = _print_And

    def clause(self, part: sp.Basic) -> str:
        """Return a part of a conjunction or a disjunction, in parentheses if it has parts."""
        compound = isinstance(part, sp.And | sp.Or) and len(chained(part)) > 1
        return enclosed(self(part)) if compound else self(part)

    def _print_Chain(self, value: Chain) -> str:
        lower, upper = value.args
        return f"{self(lower)} {self.sign(upper)} {self(upper.rhs)}"

    def _print_Order(self, value: sp.Order) -> str:
        return f"O({self(value.expr)})" if not any(value.point) else super()._print_Order(value)


def _beside_the_fraction(above: list[sp.Expr], below: sp.Basic) -> list[sp.Expr]:
    """Return the factors that read better after it: a Σ, or a long product of entries."""
    if not below.has(sp.Indexed, sp.Sum):
        return [part for part in above if part.has(sp.Sum)]
    entries = [part for part in above if part.is_Indexed and not below.has(part)]
    return entries if 2 < len(entries) < len(above) and not below.has(sp.Sum) else []


def as_sympy(value: Any) -> Any:
    """Return a Python or NumPy number as SymPy's, and anything else as it is."""
    if isinstance(value, float):
        # It is the decimal that it prints as.
        return sided(sp.Float(value), 0) if math.isfinite(value) else sp.Float(value)
    foreign = isinstance(value, Number) and not isinstance(value, bool | sp.Basic)
    return exact(value, "the number") if foreign else value


def enclosed(tex: str) -> str:
    """Return `tex` in parentheses, which grow if they need to."""
    tall = any(mark in tex for mark in ("(", r"\frac", r"\sum", r"\begin"))
    return rf"\left({tex}\right)" if tall else f"({tex})"


def gap(left: str, right: str) -> str:
    """Return what goes between two factors, so that they are not read as one."""
    if right[0].isdigit() or (right.startswith(r"\frac") and left[-1].isdigit()):
        return r" \cdot "
    words = (r"\mathrm", r"\text")
    wordy = right.startswith(words) or left.rsplit(" ", 1)[-1].startswith(words)
    if not right.startswith(_OPENINGS) and (wordy or left.endswith(r"\ldots")):
        return r"\, "
    return "" if right.startswith(_OPENINGS) else " "
