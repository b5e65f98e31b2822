"""Limits and leading terms of an expression, in a large size or near a value of a weight."""

from typing import Any, NamedTuple

import sympy as sp

from symfix.algebra.exact import brief, exact, whole_number
from symfix.algebra.radicals import is_radical
from symfix.algebra.ring_sums import for_large
from symfix.algebra.scalars import Scalar, collect, scalar, to_sympy
from symfix.errors import ModelError, NoClosedFormError
from symfix.results import growth


def limit(expr: Any, n: Any, to: Any = sp.oo) -> sp.Expr:
    r"""Return :math:`\lim_{n \to \text{to}}` of an expression, its other symbols held fixed.

    `n` is matched by name. A finite point is approached from above. Where the expression
    diverges, the result is ``oo`` times the sign of its leading coefficient. The other symbols
    are taken as generic: at a value that makes a leading coefficient 0, substitute first.
    A limit that is neither proved nor confirmed by values at very large n is refused, as is one
    that SymPy has not found after `limits.decision_seconds` of processor time.

    >>> N, d = sp.symbols("N d")
    >>> limit(d * (N - 2) / (N - 2 * d), N)
    d
    """
    expression, n = _matched(expr, n)
    to = point(to, n)
    if not expression.has(n):
        return expression
    side, lead = leading(expression, n, to)
    if side:
        return sp.S.Zero if side < 0 else sp.oo * sp.sign(lead)
    return _in_sympy(scalar(lead), _outer_symbols(expression))


def asymptotic(expr: Any, n: Any, terms: int = 2, to: Any = sp.oo) -> sp.Expr:
    r"""Return the first nonzero `terms` in :math:`1/n`, or in n − `to`, without an O term.

    >>> N, d = sp.symbols("N d")
    >>> asymptotic(d * (N - 2) / (N - 2 * d), N)
    d + 2*d*(d - 1)/N
    >>> asymptotic(1 / (1 + 2 * d), d, to=0)
    1 - 2*d
    """
    expression, n = _matched(expr, n)
    return first_terms(expression, n, point(to, n), whole_number(terms, "terms", 1)).total


class Terms(NamedTuple):
    """Powers of a `small` quantity such as 1/n, ascending, and the first power left out, if any."""

    small: sp.Expr
    coefficients: dict[int, Scalar]
    next_power: int | None
    grouped: set[sp.Symbol]

    @property
    def total(self) -> sp.Expr:
        """The sum of the terms."""
        terms = self.coefficients.items()
        return sp.Add(*(_in_sympy(value, self.grouped, self.small**k) for k, value in terms))

    @property
    def remainder(self) -> sp.Expr:
        """The size of what is left out."""
        return sp.S.Zero if self.next_power is None else self.small**self.next_power


def first_terms(expression: sp.Expr, n: sp.Symbol, to: sp.Expr, count: int) -> Terms:
    """Return so many terms of an expression's series."""
    moved = _moved(expression, n, to)
    algebraic = for_large(moved, n) if to == sp.oo else moved
    if (value := growth.rational_in(algebraic, n)) is None:
        raise NoClosedFormError(
            f"{brief(expression)} is no rational function of {n}, so it may have no expansion in "
            f"powers. sf.limit may still find its limit."
        )
    found = [(-power, lead) for power, lead in growth.leading_terms(value, n, count + 1)]
    following = found[count][0] if len(found) > count else None
    if following is None and algebraic != moved:  # what fell away is smaller than any power
        following = found[-1][0] + 1 if found else count
    if to == -sp.oo:
        found = [(power, -lead if power % 2 else lead) for power, lead in found]
    small = 1 / n if to.is_infinite else n - to
    return Terms(small, dict(found[:count]), following, _outer_symbols(expression) - {n})


def leading(expression: sp.Expr, n: sp.Symbol, to: sp.Expr) -> tuple[int, sp.Expr]:
    """Return what `growth.leading` does, as n tends to `to`."""
    if not expression.has(n):
        return 0, expression
    moved = for_large(expression, n) if to == sp.oo else _moved(expression, n, to)
    side, lead = growth.leading(moved, n)
    return side, rationalised(lead)


def rationalised(value: sp.Expr) -> sp.Expr:
    """Return a number without square roots in its denominator, and anything else as it is."""
    if value.is_number and any(map(is_radical, value.atoms(sp.Pow))):
        return sp.expand(sp.radsimp(value))
    return value


def _moved(expression: sp.Expr, n: sp.Symbol, to: sp.Expr) -> sp.Expr:
    """Return the expression in a new n, which tends to ∞."""
    return (
        expression if to == sp.oo else expression.xreplace({n: -n if to == -sp.oo else to + 1 / n})
    )


def _outer_symbols(expression: sp.Expr) -> set[sp.Symbol]:
    """Return the symbols in which a sum is collected, as a model's results are in b and c."""
    factors = [f for term in sp.Add.make_args(expression) for f in sp.Mul.make_args(term)]
    inner = (
        f for f in factors if not f.as_base_exp()[0].is_Symbol or f.as_base_exp()[1].is_negative
    )
    return expression.free_symbols.difference(*(f.free_symbols for f in inner))


def _in_sympy(value: Scalar, grouped: set[sp.Symbol], *factors: sp.Expr) -> sp.Expr:
    parts = collect(value, grouped.__contains__)
    return sp.Add(*(to_sympy(part, key, *factors) for key, part in parts.items()))


def one_name(n: Any) -> str:
    """Return the name of the symbol that tends to a limit."""
    if not isinstance(n, sp.Symbol | str):
        raise ModelError(
            f"The size must be one symbol or its name; got {brief(n)}. With several, the answer "
            "can depend on how they grow: take one limit after another, or tie them with subs."
        )
    return str(getattr(n, "name", n))


def _matched(expr: Any, n: Any) -> tuple[sp.Expr, sp.Symbol]:
    if hasattr(expr, "asymptotic"):
        raise ModelError("An expansion has its own methods: use rho.limit(n) or rho.asymptotic(n).")
    diverged = isinstance(expr, sp.Expr) and expr.has(sp.oo, -sp.oo)  # in an earlier limit
    expression, name = expr if diverged else exact(expr, "the expression"), one_name(n)
    namesakes = [v for v in expression.free_symbols if v.name == name]
    symbol = namesakes[0] if namesakes else sp.Symbol(name)
    return expression.xreplace(dict.fromkeys(namesakes, symbol)), symbol


def point(to: Any, n: sp.Symbol) -> sp.Expr:
    """Return the value to which n tends, checked."""
    if isinstance(to, sp.Expr | float) and to in (sp.oo, -sp.oo):
        return sp.S(to)
    fixed = exact(to, "to")
    if any(symbol.name == n.name for symbol in fixed.free_symbols):
        raise ModelError(f"{n} cannot tend to {fixed}, which moves with it. Give a fixed point.")
    return fixed
