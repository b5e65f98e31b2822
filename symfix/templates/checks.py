"""Checking that a rule's or a game's formula is a template."""

from collections.abc import Collection, Mapping
from functools import lru_cache
from typing import Any

import sympy as sp

from symfix.algebra.exact import brief, exact
from symfix.errors import ModelError
from symfix.notation import F, N, delta, edge, i, j, k, l, w, x


def checked_template(
    kind: str,
    name: Any,
    formula: Any,
    names: Mapping[sp.IndexedBase, int],
    free: Collection[sp.Symbol],
) -> sp.Expr:
    """Return `formula`, which may use `names` with that many indices, and the `free` indices."""
    if not isinstance(name, str):
        raise ModelError(f"A {kind} takes a name, as text, and then a formula; got {brief(name)}.")
    what = f"the {kind} {name!r}"
    template = exact(formula, what)
    if template.has(delta):
        raise ModelError(
            f"{what} holds delta, the intensity of selection. That enters through the fecundity "
            "F = f(delta*u) alone: remove it, or use sf.Model.from_transmission."
        )
    _check(template, what, names, set(free))
    return template


def outside_template(value: Any, what: str) -> sp.Expr:
    """Return an exact value in which a template's symbols, having no meaning there, are absent."""
    expression = exact(value, what)
    for symbol in () if expression.is_Rational else (N, i, j, k, l, w, edge, F, x):
        if expression.has(symbol):
            raise ModelError(
                f"{what} holds {symbol} from symfix.notation, which has a meaning only in an "
                "sf.Rule or an sf.Game. Use a number, or a symbol of your own."
            )
    return expression


@lru_cache(maxsize=256)
def field_ranks(*templates: sp.Expr) -> dict[sp.IndexedBase, int]:
    """Return the user's own indexed names in these templates, each with its number of indices."""
    ranks: dict[sp.IndexedBase, int] = {}
    for entry in sp.ordered({e for template in templates for e in template.atoms(sp.Indexed)}):
        rank = len(entry.indices)
        if entry.base not in (w, edge, F, x) and ranks.setdefault(entry.base, rank) != rank:
            raise ModelError(
                f"The field {entry.base} has one index in one place and two in another. Give the "
                "two fields different names."
            )
    return ranks


def _ranks(name: sp.IndexedBase, known: Mapping[sp.IndexedBase, int]) -> tuple[int, ...]:
    """A namesake of w, edge, F or x is far more likely a wrong import than a field."""
    if name in known:
        return (known[name],)
    return () if name.name in ("w", "edge", "F", "x") else (1, 2)


def _check(
    node: sp.Basic, what: str, names: Mapping[sp.IndexedBase, int], bound: set[sp.Symbol]
) -> None:
    advice = "Import the template's symbols from symfix.notation."
    if isinstance(node, sp.Sum):
        if any(tuple(limits[1:]) != (1, N) for limits in node.limits):
            raise ModelError(f"In {what}, {node} must run over all sites, (k, 1, N). {advice}")
        _check(node.function, what, names, bound | set(node.variables))
    elif isinstance(node, sp.Indexed | sp.KroneckerDelta):
        if isinstance(node, sp.Indexed) and len(node.indices) not in _ranks(node.base, names):
            allowed = ", ".join(str(name[(i, j)[:n]]) for name, n in names.items())
            raise ModelError(
                f"{what} holds {node}, but may use only {allowed}, and fields of your own with "
                f"other names and one or two indices. {advice}"
            )
        if not bound.issuperset(node.indices if isinstance(node, sp.Indexed) else node.args):
            raise ModelError(
                f"In {what}, {node} has an index that is no site here. The sites are "
                f"{', '.join(sorted(map(str, bound)))}; sum over any other. {advice}"
            )
    elif node in bound | {i, j, k, l} or isinstance(node, sp.IndexedBase | sp.Product):
        raise ModelError(
            f"{what} uses {node} as a number. Sites have no order: use them only as indices, "
            "as in w[i, k], or in KroneckerDelta(i, k); the only big operator is Sum."
        )
    else:
        for argument in node.args:
            _check(argument, what, names, bound)
