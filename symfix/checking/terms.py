"""The named quantities of a claim, and what a claim can do to them.

Each is a node in a SymPy expression, so that Nρ_C, ρ_C/ρ_D and lim (b/c)* need no rules of their
own. The grammar builds them, and `values` puts in what was derived.
"""

from collections.abc import Iterable
from typing import Any

import sympy as sp
from sympy.core.symbol import Str

from symfix.notation import _Reserved

# The intensity of selection where a claim does not name it, as in ρ'(0).
INTENSITY = _Reserved("δ")


class Index(sp.Symbol):
    """The running index of a sum, which is no namesake's equal."""

    __slots__ = ()


class Term(sp.Expr):
    """A quantity, or an operation that can be carried out only once quantities have values."""

    is_commutative = True
    is_number = False
    _pattern = ""

    def _sympystr(self, printer: Any) -> str:
        return self._pattern.format(*map(printer.doprint, self.args))

    def _latex(self, printer: Any) -> str:
        return printer._print(sp.Symbol(str(self)))


class Named(Term):
    """A quantity, with the labels that were written on it: the C and the dB of ρ_C^dB.

    The kinds are "rho", "advantage", "abundance", "ratio" and "sigma"; "result" for whatever was
    derived; and "label" for a name of the author's own, such as N_eff, which is its one label.
    """

    def __new__(cls, kind: Any, *labels: Any) -> "Named":
        return sp.Expr.__new__(cls, *(Str(str(word)) for word in (kind, *labels)))

    @property
    def kind(self) -> str:
        return str(self.args[0])

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(map(str, self.args[1:]))

    def labelled(self, labels: Iterable[str]) -> "Named":
        return Named(self.kind, *self.labels, *labels)

    def _sympystr(self, printer: Any) -> str:
        if self.kind == "label":
            return self.labels[0]
        name = "(b/c)*" if self.kind == "ratio" else self.kind
        return name + f"_{','.join(self.labels)}" * bool(self.labels)


class Threshold(Term):
    """r*: the value of a symbol at which the first order vanishes."""

    _pattern = "{}*"


class Coefficient(Term):
    """ρ_k: a Taylor coefficient in the intensity of selection."""

    _pattern = "coefficient({}, {})"


class Slope(Term):
    """The derivative of an expression by a variable, which may be the claim's own, as w = 2s."""

    _pattern = "diff({}, {})"


class At(Term):
    """An expression where a variable has a value."""

    _pattern = "at({}, {} = {})"


class Limit(Term):
    """The limit of an expression as a variable tends to a point."""

    _pattern = "limit({}, {} → {})"


class Entry(sp.Expr):
    """An indexed letter as a claim writes it: its head, the n of p^(n) or η_(n), and its sites."""

    is_commutative = True
    is_number = False

    def __new__(cls, head: Any, steps: Any, *sites: sp.Symbol) -> "Entry":
        return sp.Expr.__new__(cls, Str(str(head)), sp.Integer(steps), *sites)

    @property
    def head(self) -> str:
        return str(self.args[0])

    @property
    def steps(self) -> int:
        return int(self.args[1])

    @property
    def sites(self) -> tuple[sp.Symbol, ...]:
        return tuple(self.args[2:])

    def _sympystr(self, printer: Any) -> str:
        if not self.sites:
            return self.head + f"_{self.steps}" * (self.head == "eta")
        return (
            f"{self.head}{self.steps if self.steps != 1 else ''}[{', '.join(map(str, self.sites))}]"
        )


class BigO(sp.Function):
    """O(x): x times something bounded."""

    def _sympystr(self, printer: Any) -> str:
        return f"O({printer.doprint(self.args[0])})"


class SmallO(BigO):
    """o(x): x times something that tends to 0."""

    def _sympystr(self, printer: Any) -> str:
        return f"o({printer.doprint(self.args[0])})"


RESULT, RATIO, SIGMA = Named("result"), Named("ratio"), Named("sigma")
# Cooperators are A, and defectors B.
TYPES = {"A": "A", "C": "A", "B": "B", "D": "B"}


def names_quantity(*expressions: sp.Basic) -> bool:
    """Tell whether any of them speaks of something that is derived."""
    return any(e.has(Named, Threshold) for e in expressions)


def outside_operations(side: sp.Expr) -> sp.Expr:
    """Drop the evaluations, limits and derivatives: a δ within them makes no function of δ."""
    return side.xreplace(dict.fromkeys(side.atoms(At, Limit, Slope), sp.S.One))


def as_ratio(expression: sp.Expr) -> sp.Expr | None:
    """Return (b/c)* for b/c, and its reciprocal for c/b."""
    above, below = expression.as_numer_denom() if expression.is_Mul else (expression, sp.S.One)
    letters = "".join(v.name.lower() if v.is_Symbol else "?" for v in (above, below))
    return {"bc": RATIO, "cb": 1 / RATIO}.get(letters)
