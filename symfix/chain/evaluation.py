"""Evaluating a written-out probability in a state."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Sequence
from functools import reduce
from operator import add, mul, or_
from statistics import median
from typing import Any, Protocol, TypeVar

import sympy as sp
from sympy.functions.elementary.hyperbolic import HyperbolicFunction

from symfix.algebra.exact import brief, exact
from symfix.algebra.exponentials import Exponentials
from symfix.algebra.multilinear import in_state
from symfix.algebra.scalars import (
    ONE,
    ZERO,
    RationalFunction,
    Scalar,
    atoms,
    polynomial_to_sympy,
    scalar,
)
from symfix.chain.budget import Budget
from symfix.chain.elimination import terms
from symfix.errors import ModelError

T = TypeVar("T")
_WINDOW = 15  # the work on so many states foretells the work on the rest


def checked_at(at: Any, parameter: sp.Symbol) -> sp.Expr:
    """Return the value asked for; without one, the parameter stands for itself."""
    if at is None:
        return parameter
    if isinstance(at, bool):
        raise ModelError(f"at is {at}; give a value of {parameter}, or None to keep it a symbol.")
    value = exact(at, "at")
    if value != parameter and value.has(parameter):
        raise ModelError(
            f"at is {brief(value)}, which holds {parameter} itself. Leave at out, and substitute "
            "in the result."
        )
    return value


class Variables(Protocol):
    """The symbols of the state, each of which is one bit of it, and the parameter."""

    @property
    def x(self) -> Sequence[sp.Symbol]: ...

    @property
    def parameter(self) -> sp.Symbol: ...


class Evaluator(ABC):
    """Evaluates expressions in x. Each part is done once for each state of the sites it holds."""

    def __init__(self, process: Variables, parameter_value: Any, budget: Budget) -> None:
        self._budget = budget
        self._x, self._parameter = process.x, process.parameter
        self._parameter_value = parameter_value
        self._sites = {symbol: 1 << site for site, symbol in enumerate(process.x)}
        self._known: dict[tuple[sp.Expr, int], Any] = {}
        self.work = 0.0  # in nominal seconds, since the last report
        self._recent = deque([0.0] * _WINDOW, _WINDOW)

    def __call__(self, node: sp.Expr, state: int) -> Any:
        key = node, state & self._held(node)
        if key not in self._known:
            self._known[key] = self._evaluate(*key)
        return self._known[key]

    def _held(self, node: sp.Basic) -> int:
        if node not in self._sites:
            self._sites[node] = reduce(or_, map(self._held, node.args), 0)
        return self._sites[node]

    def report(self, repeats: int = 0) -> None:
        """Charge the work since the last report, if `repeats` more like it are affordable too."""
        self._recent.append(self.work)
        self._budget.spend(self.work, median(self._recent) * repeats)
        self.work = 0.0

    def weight(self, value: Any) -> float:
        """Return the nominal seconds for one sum or product of about this size."""
        return 1e-5 + 2e-7 * terms(value) ** 1.5 if isinstance(value, RationalFunction) else 2e-6

    def _evaluate(self, node: sp.Expr, state: int) -> Any:
        if node.is_Add or node.is_Mul:
            value = reduce(add if node.is_Add else mul, [self(part, state) for part in node.args])
            self.work += len(node.args) * self.weight(value)
            self._budget.spend(0, self.work)
            return value
        if node.is_Pow and node.exp.is_Integer:
            return self(node.base, state) ** int(node.exp)
        if isinstance(node, sp.exp):
            return self._exp(self(node.args[0], state))
        if node == self._parameter:
            return self._parameter_value
        if node.is_Symbol and self._held(node):
            return ONE if state else ZERO
        if held := self._held(node):
            self.work += 1e-4 * held.bit_count()
            bits = {x: sp.Integer(state >> n & 1) for n, x in enumerate(self._x) if held >> n & 1}
            return self(in_state(node, bits, "A replacement probability"), 0)
        return self._function(node)

    @abstractmethod
    def _exp(self, exponent: Any) -> Any: ...

    @abstractmethod
    def _function(self, value: sp.Expr) -> Any:
        """Evaluate what is free of x, and is no sum, product or exponential."""


class ExactEvaluator(Evaluator):
    """Evaluates expressions exactly, at a value of δ or with δ a symbol."""

    def __init__(self, process: Variables, at: sp.Expr, budget: Budget) -> None:
        super().__init__(process, scalar(at), budget)
        self.at, self._exponentials = at, Exponentials()
        self.in_sympy = self._exponentials.in_sympy

    def settled(self, work: Callable[[], T]) -> T:
        """Return the result of `work`, in which all exponentials share their generators."""

        def afresh() -> T:
            self._known.clear()
            return work()

        return self._exponentials.settled(afresh)

    def _exp(self, exponent: Scalar) -> Scalar:
        self.work += 1e-4
        return self._exponentials(exponent)

    def _function(self, value: sp.Expr) -> Scalar:
        if isinstance(value, HyperbolicFunction):
            return self(value.rewrite(sp.exp), 0)
        if (there := value.xreplace({self._parameter: self.at})) != value:
            return self(there, 0)
        if value.is_real is False and value.is_finite:
            raise ModelError(
                f"At {self._parameter} = {brief(self.at)} a probability holds {brief(value)}, "
                "which is not real. Choose a value nearer 0."
            )
        return scalar(value)

    def is_negative(self, value: Scalar) -> bool:
        """Tell whether a value is a number below 0."""
        if not isinstance(value, RationalFunction):
            return bool(value < 0)
        bases = [*map(self._exponentials.restored, atoms(value))]
        if not all(base.is_number for base in bases):
            return False
        parts = value.num, value.den
        if all(base.is_positive for base in bases) and all(min(p.coeffs()) > 0 for p in parts):
            return False
        self.work += 5e-4 * terms(value)
        top, bottom = (self._exponentials.restored(polynomial_to_sympy(part)) for part in parts)
        return bool((top / bottom).is_negative)
