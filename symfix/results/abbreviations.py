"""Names for the roots in a ring's formulas, which are unreadable when written out."""

from collections.abc import Collection, Sequence

import sympy as sp

from symfix.algebra import ring_sums
from symfix.algebra.radicals import is_radical
from symfix.algebra.scalars import collect, fraction, scalar, tidy, to_sympy
from symfix.notation import _Reserved
from symfix.populations.validity import Validity

_ROOTS = "lambda", "zeta", "theta", "chi"


def abbreviated(
    values: Sequence[sp.Basic], structure: Collection[sp.Symbol], taken: str
) -> tuple[list[sp.Basic], dict[sp.Symbol, sp.Expr]]:
    """Return the values in κ and λ, and what those stand for. `taken` holds the names in use."""
    if not ring_sums.roots(sp.Tuple(*values)):
        return list(values), {}
    values, kappas = _folded(values, structure) if "kappa" not in taken else (values, {})
    roots = ring_sums.roots(sp.Tuple(*values, *kappas.values()))
    letter = next((name for name in _ROOTS if name not in taken), "root")
    suffixes = [f"_{n}" for n in range(1, len(roots) + 1)] if len(roots) > 1 else [""]
    names = {root: _Reserved(letter + end) for root, end in zip(roots, suffixes, strict=True)}
    definitions = {kappa: value.xreplace(names) for kappa, value in kappas.items()}
    definitions |= {name: root for root, name in names.items()}
    return [value.xreplace(names) for value in values], definitions


def with_positive_kappas(
    value: sp.Expr, validity: Validity
) -> tuple[sp.Expr, dict[sp.Symbol, sp.Expr]]:
    """Return a value in κ, and what that stands for, provided that κ is evidently positive."""
    for root in ring_sums.roots(value):
        # λ = a + b√D has the inverse a − b√D, so |λ| < 1 if a and b differ in sign.
        a, b = collect(scalar(root), is_radical).values()
        exponents = [power.exp for power in value.atoms(sp.Pow) if power.base == root]
        top, bottom = fraction(a * b)  # neither is 0 where the formula holds
        signs = validity.signs(to_sympy(top * bottom))
        if 1 in signs or not all(map(validity.is_positive, exponents)):
            return value, {}
    return ring_sums.folded(value)


def _folded(
    values: Sequence[sp.Basic], structure: Collection[sp.Symbol]
) -> tuple[Sequence[sp.Basic], dict[sp.Symbol, sp.Expr]]:
    shorter, kappas = [], dict[sp.Symbol, sp.Expr]()
    for value in values:
        plain = isinstance(value, sp.Expr) and not value.has(sp.Float, sp.Order, sp.oo, -sp.oo)
        short, own = ring_sums.folded(value) if plain else (value, {})
        if value.is_Relational:
            sides, own = _folded(value.args, structure)
            short = value.func(*sides, evaluate=False)
        if any(kappas.setdefault(kappa, meaning) != meaning for kappa, meaning in own.items()):
            return values, {}  # one name would have two meanings
        shorter.append(tidy(scalar(short), {*structure, *own}) if own and plain else short)
    return shorter, kappas
