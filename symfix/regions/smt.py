"""Asking z3 whether a statement can hold. Its procedure for the reals is complete, but may be slow.

Every symbol is a real unknown. Where a size comes out as 2.5, z3 is told that it is at most 2 or
at least 3, and asked again; if that does not end, its own search over the integers has a turn.
Radicals, floors and remainders are further unknowns with their defining equations. Any other
function is an unknown of which little is known: "impossible" is then still a proof, but an
example is only a suggestion, which the caller must check.
"""

import time
from collections.abc import Iterable
from functools import reduce
from operator import mul
from typing import Any

import sympy as sp
import z3
from flint import fmpq, fmpz

from symfix.algebra.real_roots import real_roots, univariate
from symfix.algebra.scalars import fraction, scalar
from symfix.costs import costs, limits
from symfix.regions.statements import Decision, Every, Sign, Statement, factors_of, is_polynomial

_POLISHING = 1.0  # seconds spent on a smaller example, once there is one
_SHARES = 10  # of the time limit, of which one of many questions may use one


class Search:
    """Questions on one domain, which share one time limit."""

    def __init__(self, symbols: Iterable[sp.Symbol], whole: Iterable[sp.Expr]) -> None:
        self._deadline = time.monotonic() + limits.decision_seconds
        self._context = z3.Context()  # z3's default one is not safe in threads
        self._terms: dict[sp.Expr, Any] = {}
        self._facts: list[Any] = []
        self._whole: list[Any] = []
        self.is_exact = True  # whether an example needs no check
        self._symbols = {symbol: self._term(symbol) for symbol in symbols}
        self._counts = set(whole)
        self._sizes = [self._term(count) for count in sp.ordered(self._counts)]
        self._whole += self._sizes

    def may_hold(self, statement: Statement) -> bool:
        """Tell whether it may, as one of many questions: false only if it is soon proved not to."""
        deadline = min(self._deadline, time.monotonic() + limits.decision_seconds / _SHARES)
        if _is_too_long(statement):
            return True
        known = [self._formula(statement), *self._facts]
        return self._whole_solution(known, deadline)[0] != z3.unsat

    def example(self, statement: Statement) -> Decision:
        """Tell whether the statement holds for some values, and give some with small sizes."""
        if _is_too_long(statement):
            return Decision(None, reason="its polynomials are too long to decide")
        formula = self._formula(statement)
        known = [formula, *self._facts]
        outcome, model = self._whole_solution(known, self._deadline)
        if outcome == z3.unknown:
            integers = [term == z3.ToReal(z3.FreshInt(ctx=self._context)) for term in self._whole]
            outcome, model = self._solution(known + integers, self._deadline, None)
        if outcome == z3.unsat:
            return Decision(False)
        if outcome == z3.unknown:
            seconds = f"sf.limits.decision_seconds = {limits.decision_seconds:g}"
            return Decision(None, reason=f"no proof or example was found within {seconds}")
        model = self._smaller(known, model) if self._sizes else model
        return Decision(True, {v: _value(model, term) for v, term in self._symbols.items()})

    def _smaller(self, known: list[Any], model: Any) -> Any:
        """Bisect on the sum of the sizes."""
        total = z3.Sum([z3.If(size < 0, -size, size) for size in self._sizes])
        low, deadline = 0, min(self._deadline, time.monotonic() + _POLISHING)
        while low < (high := int(_value(model, total))) and time.monotonic() < deadline:
            middle = (low + high - 1) // 2
            outcome, found = self._whole_solution([*known, total <= middle], deadline)
            low, model = (low, found) if outcome == z3.sat else (middle + 1, model)
        return model

    def _whole_solution(self, known: list[Any], deadline: float) -> tuple[Any, Any]:
        cuts: list[Any] = []
        for _ in range(costs.decision_cuts):
            outcome, model = self._solution(known + cuts, deadline, "QF_NRA")
            if outcome != z3.sat:
                return outcome, None
            values = [(term, _value(model, term)) for term in self._whole]
            broken = [(term, int(sp.floor(v))) for term, v in values if not v.is_Integer]
            if not broken:
                return outcome, model
            cuts += [z3.Or(term <= below, term >= below + 1) for term, below in broken]
        return z3.unknown, None

    def _solution(self, known: list[Any], deadline: float, logic: str | None) -> tuple[Any, Any]:
        if (seconds := deadline - time.monotonic()) <= 0:
            return z3.unknown, None
        context = self._context
        solver = z3.Tactic("qfnra-nlsat", context).solver() if logic else z3.Solver(ctx=context)
        solver.set("timeout", 1 + int(min(1000 * seconds, 2**31)))
        solver.add(*known)
        outcome = solver.check()
        if outcome == z3.unknown and "keyboard" in solver.reason_unknown():
            raise KeyboardInterrupt  # z3 catches it
        return outcome, solver.model() if outcome == z3.sat else None

    def _formula(self, statement: Statement) -> Any:
        if not isinstance(statement, Sign):
            join = z3.And if isinstance(statement, Every) else z3.Or
            return join(*map(self._formula, statement.parts), self._context)
        # By the factors' signs, since their product has a far higher degree.
        zero = negative = z3.BoolVal(False, self._context)
        defined = []
        for factor, power in statement.factors:
            term = self._term(factor)
            zero = z3.Or(zero, term == 0)
            negative = z3.Xor(negative, term < 0) if power % 2 else negative
            defined += [term != 0] if power < 0 else []
            if (
                factor.free_symbols <= self._counts
                and is_polynomial(factor)
                and _is_integral(factor)
            ):
                defined.append(z3.Or(term == 0, term >= 1, term <= -1))  # it is whole too
        cases = {0: zero, -1: z3.And(~zero, negative), 1: z3.And(~zero, ~negative)}
        return z3.And(*defined, z3.Or(*(cases[s] for s in statement.allowed), self._context))

    def _number(self, value: Any) -> Any:
        return z3.RealVal(str(fmpq(fmpz(value.p), fmpz(value.q))), self._context)

    def _term(self, node: sp.Expr) -> Any:
        if node not in self._terms:
            self._terms[node] = self._translated(node)
        return self._terms[node]

    def _translated(self, node: sp.Expr) -> Any:
        if node.is_Rational:
            return self._number(node)
        if node.is_Add or node.is_Mul:
            return (z3.Sum if node.is_Add else z3.Product)([*map(self._term, node.args)])
        if node.is_Pow and node.exp.is_Rational and node.exp.p > 1:
            root = node.base if node.exp.is_Integer else sp.root(node.base, node.exp.q)
            return reduce(mul, [self._term(root)] * node.exp.p)
        if isinstance(node, sp.Mod):
            value, modulus = node.args
            floor = sp.floor(value / modulus, evaluate=False)
            return self._term(value) - self._term(modulus) * self._term(floor)
        if isinstance(node, sp.ceiling):
            return -self._term(sp.floor(-node.args[0], evaluate=False))
        unknown = z3.FreshReal(ctx=self._context)
        if not isinstance(node, sp.Symbol):
            self._facts += self._definition(node, unknown)
        return unknown

    def _definition(self, node: sp.Expr, unknown: Any) -> list[Any]:
        """Return what is known of a value, in a form that excludes no values of the symbols."""
        if node.is_Pow and node.exp.is_Rational and node.exp < 0:
            below = self._term(node.base**-node.exp)
            return [z3.Implies(below != 0, unknown * below == 1)]
        if node.is_Pow and node.exp.is_Rational:
            base, power = self._term(node.base), reduce(mul, [unknown] * node.exp.q)
            return [unknown >= 0, z3.Implies(base >= 0, power == base)]
        if isinstance(node, sp.floor):
            self._whole.append(unknown)
            return [unknown <= self._term(node.args[0]), self._term(node.args[0]) < unknown + 1]
        if isinstance(node, sp.CRootOf):
            polynomial = node.poly.as_expr(x := sp.Symbol("x"))
            root = real_roots([univariate(scalar(polynomial))])[node.index]
            value = self._number(sp.S.Zero)
            for coefficient in polynomial.as_poly(x).all_coeffs():
                value = value * unknown + self._number(coefficient)
            low, high = self._number(root.low), self._number(root.high)
            return [value == 0, low <= unknown, unknown <= high]
        self.is_exact = False
        if node.is_number and (near := node.evalf(40)).is_Float:
            middle, margin = sp.Rational(near), (1 + abs(sp.Rational(near))) / 10**30
            return [self._term(middle - margin) < unknown, unknown < self._term(middle + margin)]
        if isinstance(node, sp.log):
            above = self._term(node.args[0]) - 1
            return [(unknown > 0) == (above > 0), (unknown < 0) == (above < 0)]
        if node.is_Pow or isinstance(node, sp.exp):
            base, exponent = map(self._term, node.as_base_exp())
            growth = (base - 1) * exponent
            sides = z3.And(
                unknown > 0, (unknown > 1) == (growth > 0), (unknown < 1) == (growth < 0)
            )
            return [z3.Implies(base > 0, sides)]
        return []


def _is_integral(polynomial: sp.Expr) -> bool:
    return bool(fraction(scalar(polynomial))[1] == 1)


def _is_too_long(statement: Statement) -> bool:
    terms = (term for factor in factors_of(statement) for term in sp.Add.make_args(factor))
    numbers = (term.as_coeff_Mul(rational=True)[0] for term in terms)
    return sum(64 + number.p.bit_length() for number in numbers) > costs.decision_bits


def _value(model: Any, term: Any) -> sp.Expr:
    value = model.eval(term, model_completion=True)
    if z3.is_rational_value(value):
        number = fmpq(value.as_string())
        return sp.Rational(int(number.p), int(number.q))
    x = sp.Symbol("x")
    terms = (sp.Integer(int(fmpz(c.as_string()))) * x**n for n, c in enumerate(value.poly()))
    return real_roots([univariate(scalar(sp.Add(*terms)))])[value.index() - 1].exact()
