"""Evaluating a written-out probability in one state, as a truncated power series in δ."""

import sympy as sp

from symfix.algebra.scalars import ONE, ZERO, Scalar
from symfix.algebra.series import Series, by_derivatives, exponential
from symfix.chain.budget import Budget
from symfix.chain.evaluation import Evaluator, Variables


class SeriesEvaluator(Evaluator):
    """Evaluates expressions as power series in δ, up to `order`."""

    def __init__(self, process: Variables, order: int, budget: Budget) -> None:
        super().__init__(process, Series([ZERO, ONE, *[ZERO] * order][: order + 1]), budget)
        self.order = order

    def weight(self, value: Series | Scalar) -> float:
        terms_ = value.terms if isinstance(value, Series) else [value]
        return len(terms_) * sum(map(super().weight, terms_)) / 2

    def _exp(self, exponent: Series | Scalar) -> Series | Scalar:
        return exponential(exponent)

    def _function(self, value: sp.Expr) -> Series | Scalar:
        return by_derivatives(value, self._parameter, self.order)
