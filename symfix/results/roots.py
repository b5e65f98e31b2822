"""Where a first-order coefficient changes sign: thresholds, (b/c)*, σ and the condition."""

from collections.abc import Collection, Sequence

import sympy as sp

from symfix.algebra.exact import brief
from symfix.algebra.real_roots import real_roots, univariate
from symfix.algebra.rooted import rooted
from symfix.algebra.scalars import ZERO, Scalar, atoms, collect, fraction, scalar, to_sympy
from symfix.errors import ModelError, NoClosedFormError
from symfix.notation import _Reserved
from symfix.populations.validity import Validity, positive
from symfix.results.abbreviations import with_positive_kappas
from symfix.results.asymptotics import rationalised

_UNIT = _Reserved("unit")  # keeps SymPy from multiplying a sign into a sum


def root(slope: Scalar, rest: Scalar, what: str) -> sp.Expr:
    """Return the z at which slope·z + rest = 0, or oo if z has no effect."""
    if to_sympy(slope) != 0:  # in SymPy, where sqrt(2)**2 − 2 is zero too
        return rooted(_without_needless_minus(to_sympy(-rest / slope)))
    if to_sympy(rest) == 0:
        raise ModelError(
            f"The first-order coefficient is 0 whatever {what} is, so there is no threshold. "
            "Selection acts at a higher order, if at all: see the model's fixation(order=2)."
        )
    return sp.oo


def _without_needless_minus(value: sp.Expr) -> sp.Expr:
    """Write −x/(y − z) as x/(z − y): only the alphabet had put y first."""
    number, factors = value.as_coeff_mul()
    for n, factor in enumerate(factors if number < 0 else ()):
        base, power = factor.as_base_exp()
        terms = [term.as_coeff_Mul() for term in sp.Add.make_args(base)]
        alike = len(terms) == 2 and all(rest.is_Symbol for _, rest in terms)
        if alike and terms[0][0] == -terms[1][0] and power.is_odd:
            return sp.Mul(-number, (-base) ** power, *factors[:n], *factors[n + 1 :])
    return value


def linear_parts(value: Scalar, symbols: Collection[sp.Symbol]) -> list[Scalar]:
    """Return the coefficient of each symbol, then the rest, of a form that is linear in them."""
    parts = collect(value, lambda atom: atom in symbols)
    found = [parts.pop(symbol, ZERO) for symbol in [*symbols, sp.S.One]]
    if parts or any(not a.free_symbols.isdisjoint(symbols) for part in found for a in atoms(part)):
        raise ModelError(
            f"The first-order coefficient is not linear in {' and '.join(map(str, symbols))}, so "
            "no one ratio decides its sign. Use threshold(symbol) or condition()."
        )
    return found


def benefit(first_order: sp.Expr, parts: Sequence[sp.Expr]) -> sp.Expr:
    """Return the b in first_order = p·b + q·c + r, given p, q, r and c; 0 if it has no effect."""
    p, q, r, c = map(scalar, parts)
    return to_sympy((scalar(first_order) - q * c - r) / p) if p else sp.S.Zero


def threshold(first_order: sp.Expr, symbol: sp.Symbol, validity: Validity) -> sp.Expr:
    """Return the one admissible value of `symbol` at which `first_order` vanishes."""
    numerator = fraction(scalar(first_order))[0]
    if symbol not in first_order.free_symbols:
        return root(ZERO, numerator, str(symbol))
    roots = []
    for factor in sp.Mul.make_args(to_sympy(numerator)):
        base = factor.base if factor.is_Pow and factor.exp.is_Integer else factor
        if base.has(symbol):
            roots += _roots(base, symbol)
    # A threshold in a size need not be whole, nor even or odd.
    bounds = Validity(tuple(r for r in validity.relations if not isinstance(r, sp.Eq)))
    roots = [r for r in roots if r.is_real is not False and not bounds.broken_by({symbol: r})]
    if len(roots) > 1:
        raise ModelError(
            f"The first-order coefficient vanishes at several values of {symbol}: {brief(roots)}. "
            "Use condition(), or give numbers for the other symbols."
        )
    return roots[0] if roots else sp.oo


def _roots(factor: sp.Expr, symbol: sp.Symbol) -> list[sp.Expr]:
    try:
        slope, rest = linear_parts(scalar(factor), [symbol])
        return [root(slope, rest, str(symbol))]
    except ModelError:
        polynomial = factor.as_poly(symbol)
    if polynomial is not None and polynomial.degree() == 2:
        return list(sp.roots(polynomial))
    if polynomial is not None and polynomial.domain.is_ZZ:
        return [found.exact() for found in real_roots([univariate(scalar(factor))])]
    raise NoClosedFormError(
        f"The threshold in {symbol} is a root of {brief(factor)}, for which there is no useful "
        "formula. Use condition(), or give numbers for the other symbols."
    )


def condition(
    first_order: sp.Expr, structure: Collection[sp.Symbol], validity: Validity
) -> sp.Basic:
    """Return first_order > 0, without the factors whose sign is known."""
    if first_order.has(sp.Sum):
        return _as_grouped(first_order, validity)
    short, kappas = with_positive_kappas(first_order, validity)
    if kappas:
        form = condition(short, {*structure, *kappas}, validity & positive(kappas))
        sides = (side.xreplace(kappas) for side in form.args)
        return form.func(*sides, evaluate=False) if form.is_Relational else form
    sign, unknown = 1, scalar(sp.S.One)
    for factor in sp.Mul.make_args(to_sympy(scalar(first_order))):
        base, power = factor.as_base_exp()
        if factor == 0:
            return sp.false
        if not power.is_Integer:
            base, power = factor, 1
        if validity.is_positive(-base):
            sign *= (-1) ** int(power % 2)
        elif not validity.is_positive(base):
            # A denominator is not zero, so only the parity of its power matters.
            unknown *= scalar(base) ** int(power if power > 0 else power % 2)
    parts = collect(unknown * sign, lambda atom: not atom.free_symbols <= set(structure))
    terms = {key: to_sympy(value) for key, value in parts.items()}
    if not any(key.free_symbols or value.free_symbols for key, value in terms.items()):
        return sp.Gt(sp.Add(*(key * value for key, value in terms.items())), 0)
    return _inequality(terms)


def _as_grouped(first_order: sp.Expr, validity: Validity) -> sp.Basic:
    """Sort the terms by sign, and keep each whole: multiplied out, it would repeat its sums."""
    terms = sp.Add.make_args(first_order)
    below = (factor for term in terms for factor in sp.Mul.make_args(sp.denom(term)))
    plain = {factor for factor in below if not factor.has(sp.Sum) and validity.is_positive(factor)}
    scale = sp.lcm_list(list(plain))
    gains, losses = (
        sp.Add(*(side * scale * term for term in terms if sp.sign(term.as_coeff_Mul()[0]) == side))
        for side in (1, -1)
    )
    return sp.Gt(gains, losses, evaluate=False) if gains != 0 else sp.Lt(losses, 0, evaluate=False)


def _inequality(terms: dict[sp.Expr, sp.Expr]) -> sp.Basic:
    """Solve for the first symbol if two terms with numbers remain; else sort terms by sign."""
    if len(terms) <= 2 and all(value.is_number for value in terms.values()):
        lead = min((key for key in terms if key.free_symbols), key=sp.default_sort_key)
        ratios = {key: -value / terms[lead] for key, value in terms.items() if key != lead}
        rest = sp.Add(*(key * rationalised(ratio) for key, ratio in ratios.items()))
        return (sp.Gt if terms[lead] > 0 else sp.Lt)(lead, rest, evaluate=False)
    sides: tuple[list[sp.Expr], list[sp.Expr]] = [], []
    for key, value in terms.items():
        negative = to_sympy(scalar(value), _UNIT).as_coeff_Mul()[0] < 0
        sides[bool(negative)].append(to_sympy(scalar(-value if negative else value), key))
    gains, losses = (sp.Add(*side) for side in sides)
    return sp.Gt(gains, losses, evaluate=False) if sides[0] else sp.Lt(losses, 0, evaluate=False)
