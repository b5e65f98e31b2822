"""Update rules: each is one formula for e_ij, the chance that i's offspring replaces j."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field
from difflib import get_close_matches
from typing import Any

import sympy as sp

from symfix.algebra.exact import brief
from symfix.algebra.taylor import coefficient
from symfix.errors import ModelError
from symfix.notation import F, N, Sum, _Reserved, delta, edge, i, j, k, w
from symfix.templates.checks import checked_template, outside_template


@dataclass(frozen=True)
class Rule:
    r"""An update rule, given by its transmission probability :math:`e_{ij}`.

    Parameters
    ----------
    name : str
        What results call the rule.
    transmission : sympy.Expr
        The chance that i's offspring replaces j in one step, in ``w, F, i, j, k, N`` from
        `symfix.notation` and any symbols of your own. 0/0 is read as 0.
    synchronous : bool
        If false, at most one site is replaced per step, so :math:`\sum_{ij} e_{ij} \le 1`.
        If true, all sites draw a parent at once and independently, so
        :math:`\sum_i e_{ij} \le 1`. What is missing from 1 is the chance that nothing happens.
    title : str, optional
        The rule's name in prose, as in "under death-Birth updating".

    Examples
    --------
    Link dynamics: an edge is drawn, and its fitter end is the likelier to win.

    >>> import symfix as sf
    >>> from symfix.notation import F, N, Sum, i, j, k, l, w
    >>> link = w[i, j] / Sum(w[k, l], (k, 1, N), (l, 1, N))
    >>> rule = sf.Rule("link", link * F[i] / (F[i] + F[j]))
    >>> sf.Model(sf.families.star(3), rule, sf.constant_fecundity()).fixation().coefficients
    (1/4, 3/8)
    """

    name: str
    transmission: sp.Expr
    _: KW_ONLY
    synchronous: bool = False
    title: str = field(default="", repr=False, compare=False)

    def __post_init__(self) -> None:
        names = {w: 2, edge: 2, F: 1}
        template = checked_template("rule", self.name, self.transmission, names, {i, j})
        object.__setattr__(self, "transmission", template)

    @property
    def _drawn_together(self) -> frozenset[sp.Symbol]:
        """The indices over which the e_ij are exclusive, and so must sum to at most 1."""
        return frozenset([i] if self.synchronous else [i, j])


def _sum(term: sp.Expr) -> sp.Expr:
    return Sum(term, (k, 1, N))


RULES = {
    rule.name: rule
    for rule in (
        Rule("dB", w[i, j] * F[i] / _sum(w[k, j] * F[k]) / N, title="death-Birth"),
        Rule("Bd", F[i] / _sum(F[k]) * w[i, j] / _sum(w[i, k]), title="Birth-death"),
        Rule("Db", (1 / F[j]) / _sum(1 / F[k]) * w[i, j] / _sum(w[k, j]), title="Death-birth"),
        Rule("bD", w[i, j] / F[j] / _sum(w[i, k] / F[k]) / N, title="birth-Death"),
        Rule("IM", w[i, j] * F[i] / (F[j] + _sum(w[k, j] * F[k])) / N, title="imitation"),
        Rule("PC", w[i, j] / _sum(w[k, j]) * F[i] / (F[i] + F[j]) / N, title="pairwise-comparison"),
        Rule("WF", w[i, j] * F[i] / _sum(w[k, j] * F[k]), synchronous=True, title="Wright-Fisher"),
    )
}
_SHORT = {"DB": "dB", "db": "dB", "BD": "Bd", "bd": "Bd", "im": "IM", "pc": "PC", "wf": "WF"}
_SPELLED = {
    "death-birth": "dB",
    "birth-death": "Bd",
    "moran": "Bd",
    "imitation": "IM",
    "pairwise comparison": "PC",
    "fermi": "PC",
    "wright-fisher": "WF",
}


def as_rule(rule: Any) -> Rule:
    """Return the rule itself, or the one of that name."""
    if isinstance(rule, Rule):
        return rule
    hint = ""
    if isinstance(rule, str):
        name = _SHORT.get(rule) or _SPELLED.get(rule.lower()) or rule
        if name in RULES:
            return RULES[name]
        close = get_close_matches(rule.lower(), _SPELLED, n=1)
        hint = f" Did you mean {close[0]!r}?" if close else ""
    raise ModelError(
        f"Unknown rule {brief(rule)}.{hint} Use one of {', '.join(RULES)} (the capital letter is "
        "the step that selection acts on), or an sf.Rule."
    )


t = _Reserved("t")  # δu, the argument of a fecundity map
FECUNDITIES = {"exponential": sp.exp(t), "linear": 1 + t}


def as_fecundity(fecundity: str | Callable[[sp.Expr], Any]) -> sp.Expr:
    """Return the map from payoff to fecundity as an expression in `t` = δu."""
    if isinstance(fecundity, str) and fecundity in FECUNDITIES:
        return FECUNDITIES[fecundity]
    advice = (
        "Give 'exponential', 'linear', or a SymPy function such as lambda t: 1 + sympy.tanh(t)."
    )
    if not callable(fecundity):
        raise ModelError(f"Unknown fecundity {brief(fecundity)}. {advice}")
    try:
        formula = outside_template(fecundity(t), "the fecundity")
    except (TypeError, ValueError, AttributeError) as error:
        raise ModelError(f"The fecundity fails on a SymPy symbol ({error}). {advice}") from error
    if formula.has(delta):
        raise ModelError("The fecundity holds delta. Its argument is delta*u already: remove it.")
    neutral = coefficient(formula, t, 0, "the fecundity")
    if sp.simplify(neutral - 1) != 0:
        raise ModelError(
            f"The fecundity {brief(formula)} is {brief(neutral)} at t = 0. Rescale it: F(0) = 1."
        )
    return formula
