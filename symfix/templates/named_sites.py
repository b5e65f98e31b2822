"""A template at given sites, as a plain SymPy expression.

A `Setting` says what each entry is, and which sites a sum runs over. On a graph that is every
site. Where many sites are alike, one of them stands for the rest, and their number may be a symbol.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import sympy as sp

from symfix.templates.walk import Backend, substituted, walk

Named = Mapping[sp.Symbol, Any]  # the site that each index stands for


class Setting(ABC):
    """A population in one state, as a template sees it."""

    size: sp.Expr

    @abstractmethod
    def entry(self, name: sp.IndexedBase, *sites: Any) -> sp.Expr:
        """Return an indexed name's value at these sites."""

    @abstractmethod
    def summands(self, term: sp.Expr, index: sp.Symbol, at: Named) -> Iterable[tuple[Any, Any]]:
        """Yield the sites for `index` in a sum of `term`, each with how many it stands for."""

    def __call__(self, template: sp.Expr, at: Named) -> sp.Expr:
        """Return the template with its free indices at these sites."""
        return _formula(template)(self, at)


class EverySite(Setting):
    """The sites 0…N−1, with a function of the sites for each indexed name."""

    def __init__(self, size: int, values: Mapping[sp.IndexedBase, Callable[..., sp.Expr]]) -> None:
        self.size, self._values = sp.Integer(size), values
        self._sites = [(site, 1) for site in range(size)]

    def entry(self, name: sp.IndexedBase, *sites: Any) -> sp.Expr:
        return self._values[name](*sites)

    def summands(self, term: sp.Expr, index: sp.Symbol, at: Named) -> Iterable[tuple[Any, Any]]:
        return self._sites


Formula = Callable[[Setting, Named], sp.Expr]


class _Formulas(Backend[Formula]):
    def constant(self, node: sp.Expr) -> Formula:
        return lambda setting, at: node

    def entry(self, node: sp.Expr) -> Formula:
        if isinstance(node, sp.Indexed):
            name, own = node.base, node.indices
            return lambda setting, at: setting.entry(name, *(at[index] for index in own))
        if isinstance(node, sp.KroneckerDelta):
            return lambda _, at: sp.Integer(int(at[node.args[0]] == at[node.args[1]]))
        return lambda setting, _: setting.size

    def add(self, node: sp.Add, terms: Sequence[Formula]) -> Formula:
        return lambda setting, at: sp.Add(*(term(setting, at) for term in terms))

    def product(self, node: sp.Mul, factors: Sequence[Formula]) -> Formula:
        # Weights first: most are zero, and then the other factors are not needed.
        ordered = sorted(zip(node.args, factors, strict=True), key=lambda f: not _is_weight(f[0]))

        def multiplied(setting: Setting, at: Named) -> sp.Expr:
            values = []
            for _, factor in ordered:
                if (value := factor(setting, at)) == 0:
                    return sp.S.Zero
                values.append(value)
            return sp.Mul(*values)

        return multiplied

    def power(self, node: sp.Pow, base: Formula) -> Formula:
        return lambda setting, at: base(setting, at) ** node.exp

    def sum_over_sites(self, node: sp.Sum, term: Formula) -> Formula:
        summand = node.function
        for limits in node.limits:  # from the innermost out
            term, summand = _summed(summand, term, limits[0]), sp.Sum(summand, limits)
        return term

    def function(self, node: sp.Expr, arguments: Mapping[sp.Expr, Formula]) -> Formula:
        return lambda setting, at: substituted(
            node, {leaf: value(setting, at) for leaf, value in arguments.items()}, "A formula"
        )


def _summed(summand: sp.Expr, term: Formula, index: sp.Symbol) -> Formula:
    def total(setting: Setting, at: Named) -> sp.Expr:
        sites = setting.summands(summand, index, at)
        values = (
            (count, term(setting, {**at, index: site})) for site, count in sites if count != 0
        )
        return sp.Add(*(value if count == 1 else count * value for count, value in values))

    return total


def _is_weight(factor: sp.Expr) -> bool:
    return isinstance(factor, sp.Indexed) and len(factor.indices) == 2


@lru_cache(maxsize=1024)
def _formula(template: sp.Expr) -> Formula:
    return walk(template, _Formulas())
