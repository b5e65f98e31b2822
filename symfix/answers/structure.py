"""Structure coefficients, and games of many types: all are read off the general 2×2 game."""

from dataclasses import replace
from functools import cache
from typing import Any

import sympy as sp

from symfix.algebra.scalars import Scalar, scalar
from symfix.answers.base import Derived, combined
from symfix.errors import ModelError
from symfix.notation import _Reserved, delta
from symfix.process.games import as_game, matrix_game
from symfix.process.mutation import Mutation, conditions_of
from symfix.process.process import AnyProcess, RuleProcess, WrittenProcess
from symfix.results.roots import linear_parts, root
from symfix.theory.abundance import Weights

_PAYOFFS = R, S, T, P = [_Reserved(name) for name in "RSTP"]
UNEVEN = sp.Rational(1, 3), sp.Rational(2, 3)  # any bias but the even one would do


@cache
def _general_game(payoffs: str) -> Any:
    return as_game(matrix_game([[R, S], [T, P]], payoffs))


def with_general_game(process: AnyProcess) -> AnyProcess:
    """Return the same population and rule, with the game [[R, S], [T, P]]."""
    if isinstance(process, WrittenProcess):
        raise ModelError("σ needs a graph to play a 2×2 game on. Use sf.Model(graph, rule, game).")

    def changed(one: RuleProcess[Any]) -> RuleProcess[Any]:
        game = _general_game(getattr(one.game, "payoffs", None) or "averaged")
        general = replace(one, game=game, parameter=delta)
        return replace(general, fields={v: one.fields[v] for v in general.ranks if v in one.fields})

    return process.each(changed)


def structure_coefficient(derived: Derived) -> sp.Expr:
    """Return σ, given an expansion whose first order is proportional to σR + S − T − σP."""
    per_R, per_S, *_ = linear_parts(combined(derived.orders[1]), _PAYOFFS)
    return root(per_S, -per_R, "σ")


def _weights(abundance: Derived) -> Weights:
    per_R, per_S, per_T, *_ = linear_parts(combined(abundance.orders[1]), _PAYOFFS)
    return Weights.of(per_R, per_S, per_T, scalar(UNEVEN[0]))


def structure_coefficients(abundance: Derived) -> tuple[sp.Expr, sp.Expr]:
    """Return (σ₁, σ₂), given A's abundance in the general game at the `UNEVEN` bias."""
    W = _weights(abundance)
    return root(W.column, W.own, "σ₁"), root(W.column, W.row + W.column, "σ₂")


def of_one_type(abundance: Derived, process: Any, mutation: Mutation, row: int) -> Derived:
    """Return a type's abundance in the process's own n×n game, given that same abundance."""
    matrices = {environment.game.matrix for environment in process.environments}
    if len(matrices) > 1:
        raise ModelError("With more than two types, all environments must have the same game.")
    a: list[list[Scalar]] = [[*map(scalar, line)] for line in matrices.pop()]
    bias = [*map(scalar, mutation.bias)]
    orders: list[Any] = [
        {sp.S.One: v} for v in (bias[row], _weights(abundance).first_order(a, bias, row))
    ]
    return replace(abundance, orders=orders, validity=abundance.validity & conditions_of(mutation))


def of_B(abundance: Derived) -> Derived:
    """Return B's abundance, given A's."""
    neutral, *others = ({key: -value for key, value in terms.items()} for terms in abundance.orders)
    return replace(abundance, orders=[{sp.S.One: 1 + combined(neutral)}, *others])
