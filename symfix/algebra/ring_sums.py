r"""Sums over the n modes of a ring, and the roots λ in which they close.

Every such sum is made of

    W(d) = (1/n) Σ_θ cos(dθ) / P(θ),        θ = 0, 2π/n, …, 2π(n − 1)/n,

where P(θ) = c_0 + 2 c_1 cos θ + … + 2 cos mθ has no real zero. `RingSum` is W as an atom. For m = 1
write c_0 = −(λ + 1/λ), with |λ| < 1. Expanding 1/P as a geometric series then gives

    W(d) = −(λ^d + λ^(n−d)) / ((1 − λ^n)(1/λ − λ)),        0 ≤ d ≤ n,

and `closed` puts that in. For m > 1 the λ's are roots of a polynomial of degree 2m, which radicals
would only obscure, so the atom stays. At a whole n it is a rational function of the c's.
"""

from typing import Any

import sympy as sp

from symfix.algebra import univariate
from symfix.algebra.exact import as_positive, brief
from symfix.algebra.radicals import check_length, is_radical, lowered, replaced
from symfix.algebra.scalars import (
    ONE,
    ZERO,
    Scalar,
    atoms,
    collect,
    fraction,
    scalar,
    to_sympy,
)
from symfix.costs import costs
from symfix.errors import NoClosedFormError
from symfix.notation import _Reserved


class RingSum(sp.Function):
    """``RingSum(n, d, c_0, …, c_(m−1))`` is W(d).

    >>> RingSum(7, 0, -3)
    -13/29
    """

    @classmethod
    def eval(cls, n: sp.Expr, d: sp.Expr, *c: sp.Expr) -> sp.Expr | None:
        """At a whole n, add up the residues: the lead of a remainder modulo Q = z^m P."""
        if not (n.is_Integer and d.is_Integer and n > 0):
            return None
        check_length(int(n), len(c))
        Q = palindrome([*map(scalar, c)])
        top = univariate.monomial_modulo(int((d + len(c) - 1) % n), Q)
        bottom = univariate.minus([ONE], univariate.monomial_modulo(int(n), Q))
        try:
            remainder = univariate.ratio_modulo(top, bottom, Q)
        except ZeroDivisionError:
            return sp.zoo
        return to_sympy(remainder[-1] if len(remainder) == len(Q) - 1 else ZERO)

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        n, d, *c = self.args
        theta = sp.Symbol("theta")
        P = c[0] + sum(2 * v * sp.cos(e * theta) for e, v in enumerate([*c[1:], 1], 1))
        top, bottom, size = (printer._print(part) for part in (sp.cos(d * theta), P, n))
        modes = rf"\theta \in \frac{{2\pi}}{{{size}}} \mathbf{{Z}}_{{{size}}}"
        written = rf"\left(\frac{{1}}{{{size}}} \sum_{{{modes}}} \frac{{{top}}}{{{bottom}}}\right)"
        return written if exp is None else f"{written}^{{{exp}}}"


def palindrome(c: list[Scalar]) -> univariate.Polynomial:
    """Return Q(z) = z^m P, where z = exp(iθ)."""
    return [ONE, *c[:0:-1], *c, ONE]


def small_root(y: Scalar) -> tuple[Scalar, Scalar]:
    """Return λ with λ + 1/λ = y and |λ| < 1, and 1/λ − λ.

    >>> small_root(scalar(sp.Integer(3)))[1]
    sqrt(5)
    """
    outside, inside = sp.S.One, sp.S.One
    for factor in sp.Mul.make_args(to_sympy(y * y - 4)):
        base, power = (factor, 1) if factor.is_Rational else factor.as_base_exp()
        if base.is_Rational and power == 1:
            whole, root = sp.sqrt(abs(base)).as_coeff_Mul()
            outside, inside = outside * whole, inside * root**2 * sp.sign(base)
        elif sp.S(power).is_Integer:
            outside, inside = outside * base ** (power // 2), inside * base ** (power % 2)
        else:
            inside *= factor
    if sign := _evident_sign(y * scalar(outside)):
        gap = sign * scalar(outside * sp.sqrt(sp.expand(inside)))
    else:  # this form has the sign of y, whatever that is
        gap = y * scalar(sp.sqrt(to_sympy(1 - 4 / (y * y))))
    return (y - gap) / 2, gap


def _evident_sign(value: Scalar) -> int:
    """Return the sign for positive symbols, wherever the value is finite and not 0; else 0."""
    sign = 1
    for factor in sp.Mul.make_args(to_sympy(value)):
        base, power = factor.as_base_exp()
        if not power.is_even:
            base = as_positive(base if power.is_Integer else factor)
            sign *= 1 if base.is_positive else -1 if base.is_negative else 0
    return sign


def root_in_sympy(root: Scalar) -> sp.Expr:
    """Return λ as a sum, which SymPy leaves whole under a power."""
    return sp.Add(*(to_sympy(part, key) for key, part in collect(root, is_radical).items()))


def closed(value: Scalar) -> Scalar:
    """Write each sum with m = 1 in λ and its powers, if they are few: each doubles the length."""

    def is_simple(atom: sp.Expr) -> bool:
        return isinstance(atom, RingSum) and len(atom.args) == 3

    def image(factor: sp.Expr) -> Scalar:
        atom, power = factor.as_base_exp()
        if not is_simple(atom):
            return scalar(factor)
        n, d, c = atom.args
        root, gap = small_root(-scalar(c))
        near, far, around = (scalar(root_in_sympy(root) ** e) for e in (d, n - d, n))
        return ((near + far) / ((around - 1) * gap)) ** int(power)

    count = len({atom.args[2] for atom in atoms(value) if is_simple(atom)})
    return lowered(replaced(value, is_simple, image)) if 0 < count <= costs.ring_radicals else value


def roots(expression: sp.Expr) -> list[sp.Expr]:
    """Return the irrational λ's that are raised to a symbolic power in an expression.

    >>> roots(1 / (1 + (2 - sp.sqrt(3)) ** sp.Symbol("n")))
    [2 - sqrt(3)]
    """
    bases = {power.base for power in expression.atoms(sp.Pow) if power.exp.free_symbols}
    return list(sp.ordered(base for base in bases if _parts(base)))


def _parts(base: sp.Expr) -> tuple[Scalar, Scalar] | None:
    """Return a and b if the base is a + b√D, and its inverse a − b√D."""
    parts = collect(scalar(base), is_radical) if base.is_Add else {}
    if len(parts) != 2 or sp.S.One not in parts or any(map(is_radical, atoms(parts[sp.S.One]))):
        return None
    a = parts.pop(sp.S.One)
    [(radical, b)] = parts.items()
    return (a, b) if lowered(a * a - (b * scalar(radical)) ** 2) == 1 else None


def folded(expression: sp.Expr) -> tuple[sp.Expr, dict[sp.Symbol, sp.Expr]]:
    """Return a ring's formula in κ = √D (1 − λ^n)/(1 + λ^n), and what each κ stands for.

    W(0) is a rational multiple of 1/κ, so this form has no radical, and half the terms or fewer.
    A formula that has no such form is returned as it is.

    >>> power = (2 - sp.sqrt(3)) ** sp.Symbol("n")
    >>> folded((1 + power) / (1 + power + sp.sqrt(3) - sp.sqrt(3) * power))[0]
    1/(kappa + 1)
    """
    bases, names, images = roots(expression), {}, {}
    if not bases:
        return expression, {}
    value = scalar(expression)
    for number, root in enumerate(bases, 1):
        [radical] = filter(is_radical, collect(scalar(root), is_radical))
        [power, *others] = [atom for atom in atoms(value) if atom.as_base_exp()[0] == root] or [1]
        if others or power == 1:
            return expression, {}
        kappa = _Reserved("kappa" if len(bases) == 1 else f"kappa_{number}")
        names[kappa] = radical * (1 - power) / (1 + power)
        images[root] = power, scalar((radical - kappa) / (radical + kappa))

    def image(factor: sp.Expr) -> Scalar:
        base, exponent = factor.as_base_exp()
        return ONE if factor == 1 else images[base][1] ** int(exponent / images[base][0].exp)

    for power, _ in images.values():
        value = lowered(replaced(value, power.__eq__, image))
    return (expression, {}) if any(map(is_radical, atoms(value))) else (to_sympy(value), names)


def for_large(expression: sp.Expr, n: sp.Symbol) -> sp.Expr:
    """Drop what falls faster than any power of n, as λ^n does. Sizes and weights are positive.

    >>> n = sp.Symbol("n")
    >>> for_large(n / (1 + (2 - sp.sqrt(3)) ** n), n)
    n
    """
    if sums := [atom for atom in expression.atoms(RingSum) if atom.has(n)]:
        expression = expression.xreplace({atom: _integral(atom, n) for atom in sums})
    vanishing = {root**n for root in roots(expression) if _vanishes(root, n)}
    if not vanishing:
        return expression
    value = scalar(expression)
    others = (atom for atom in atoms(value) - vanishing if atom.has(n) and atom != n)
    if not all(is_radical(atom) and atom.base.is_rational_function(n) for atom in others):
        return expression  # another factor may grow as fast
    top, bottom = (
        lowered(collect(part, vanishing.__contains__).get(sp.S.One, ZERO))
        for part in fraction(value)
    )
    return to_sympy(top / bottom) if bottom else expression


def _integral(atom: RingSum, n: sp.Symbol) -> sp.Expr:
    """Return what a sum tends to: each root y of P, as a polynomial in 2 cos θ, has its own λ."""
    length, d, *c = atom.args
    if all(v.is_Rational for v in c) and d.is_Integer and length.diff(n).is_positive:
        y = _Reserved("y")
        cosines = (2 * v * sp.chebyshevt(e, y / 2) for e, v in enumerate([*c[1:], 1], 1))
        P = sp.Poly(c[0] + sp.Add(*cosines), y)
        if P.is_sqf:
            gap = y * sp.sqrt(1 - 4 / y**2)  # 1/λ − λ, also where y is complex
            term = -(((y - gap) / 2) ** abs(d)) / (gap * P.diff().as_expr())
            return sp.Add(*(term.xreplace({y: root}) for root in P.all_roots()))
    raise NoClosedFormError(
        f"The limit in {n} of {brief(atom)}, a sum over a ring's modes, is derived only where its "
        f"denominator holds no symbol and no repeated root. Put in a large {n}: that is exact."
    )


def _vanishes(root: sp.Expr, n: sp.Symbol) -> bool:
    """1 − |λ| goes as √(a² − 1), so λ^n vanishes if a² − 1 falls more slowly than 1/n²."""
    a, b = _parts(root) or (ZERO, ZERO)
    if _evident_sign(a * b) >= 0 or any(atom != n and atom.has(n) for atom in atoms(a)):
        return False
    top, bottom = (len(univariate.coefficients(part, n)) for part in fraction(a * a - 1))
    return bottom - top < 2
