"""A ring's bare formula, on which SymPy's own `subs` gives a rational at a whole n.

The formula is a quotient of sums in √D and λ^n. At a whole n it is rational, but SymPy would leave
λ^7 and the quotient as they stand. So it is handed out as a product that differs from SymPy's in
that one method. It equals, sorts, prints and pickles as the plain product.
"""

from contextlib import suppress
from typing import Any

import sympy as sp

from symfix.algebra.radicals import reduced
from symfix.algebra.ring_sums import roots
from symfix.algebra.scalars import to_sympy
from symfix.errors import TooLargeError


class Mul(sp.Mul):  # SymPy hashes and sorts by the name of the class
    """A product whose `subs` cancels the radicals, once no power of a root holds a symbol."""

    __slots__ = ()
    __hash__ = sp.Mul.__hash__
    func = sp.Mul

    def __eq__(self, other: object) -> bool:
        return isinstance(other, sp.Mul) and self.args == other.args

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return sp.Mul, self.args

    def subs(self, *pairs: Any, **options: Any) -> sp.Expr:
        value = sp.Mul._from_args(self.args).subs(*pairs, **options)
        if value.has(sp.Float, sp.oo, -sp.oo, sp.zoo, sp.nan) or roots(value):
            return rooted(value)
        with suppress(TooLargeError, ZeroDivisionError):  # as it stands, it still has an evalf
            return to_sympy(reduced(value))
        return value


def rooted(value: sp.Expr) -> sp.Expr:
    """Return the same value; if it is a product that holds some λ^n, with that `subs`.

    >>> n, root = sp.Symbol("n"), (3 - sp.sqrt(5)) / 2
    >>> rooted(sp.sqrt(5) * (1 - root**n) / (1 + root**n)).subs(n, 7)
    29/13
    """
    return Mul._from_args(value.args) if value.is_Mul and roots(value) else value
