"""Structure coefficients, and games of many types: all are read off the general 2×2 game."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from itertools import count
from typing import Any

import sympy as sp

from symfix.algebra.scalars import ZERO, collect, scalar
from symfix.answers.base import Derived, combined
from symfix.errors import ModelError
from symfix.notation import _Reserved, delta
from symfix.process.games import Game, as_game, matrix_game
from symfix.process.mutation import Mutation, conditions_of
from symfix.process.process import AnyProcess, RuleProcess, WrittenProcess
from symfix.results.roots import linear_parts, root
from symfix.theory.abundance import Weights

UNEVEN = sp.Rational(1, 3), sp.Rational(2, 3)  # any bias but the even one would do


def _payoffs(environment: int = 0) -> list[sp.Symbol]:
    return [_Reserved(f"{name}{environment or ''}") for name in "RSTP"]


R, S, T, P = _payoffs()


General = Callable[[str, int], Game]  # given how payoffs add up, and the environment's number


@cache
def own_game(payoffs: str, environment: int) -> Game:
    """Return a 2×2 game whose four symbols are the environment's own."""
    R, S, T, P = _payoffs(environment)
    return matrix_game([[R, S], [T, P]], payoffs)


def general_game(payoffs: str, environment: int) -> Game:
    """Return [[R, S], [T, P]], in every environment."""
    return own_game(payoffs, 0)


def additive_game(payoffs: str, environment: int) -> Game:
    """Return the additive game whose diagonal differs by R, and whose other two payoffs by S.

    Only those differences enter σ's condition, and an additive game needs no sets of three.
    """
    return matrix_game([[R, (R + S) / 2], [(R - S) / 2, 0]], payoffs)


def games_differ(process: Any) -> bool:
    """Tell whether the environments have different matrices."""
    return len({environment.game.matrix for environment in process.environments}) > 1


def with_general_game(process: AnyProcess, general: General = general_game) -> AnyProcess:
    """Return the same population and rule, with a game in symbols in place of the user's."""
    if isinstance(process, WrittenProcess):
        raise ModelError("σ needs a graph to play a 2×2 game on. Use sf.Model(graph, rule, game).")
    numbers = count()

    def changed(one: RuleProcess[Any]) -> RuleProcess[Any]:
        game = as_game(general(one.game.payoffs or "averaged", next(numbers)))
        new = replace(one, game=game, parameter=delta)
        return replace(new, fields={v: one.fields[v] for v in new.ranks if v in one.fields})

    return process.each(changed)


def structure_coefficient(derived: Derived) -> sp.Expr:
    """Return σ, given an expansion whose first order is proportional to σR + S − T − σP."""
    per_R, per_S, *_ = linear_parts(combined(derived.orders[1]), _payoffs())
    return root(per_S, -per_R, "σ")


def _weights(abundance: Derived, environment: int = 0) -> Weights:
    own = _payoffs(environment)
    parts = collect(combined(abundance.orders[1]), own.__contains__)
    per_R, per_S, per_T = (parts.get(symbol, ZERO) for symbol in own[:3])
    return Weights.of(per_R, per_S, per_T, scalar(UNEVEN[0]))


def structure_coefficients(abundance: Derived) -> tuple[sp.Expr, sp.Expr]:
    """Return (σ₁, σ₂), given A's abundance in the general game at the `UNEVEN` bias."""
    W = _weights(abundance)
    return root(W.column, W.own, "σ₁"), root(W.column, W.row + W.column, "σ₂")


def of_one_type(abundance: Derived, process: Any, mutation: Mutation, row: int) -> Derived:
    """Return a type's abundance in the process's own n×n game, given that same abundance."""
    bias, first_order = [*map(scalar, mutation.bias)], ZERO
    # The first order is linear in the payoffs, so environments with different games add up.
    for n, environment in enumerate(process.environments[: None if games_differ(process) else 1]):
        a = [[*map(scalar, line)] for line in environment.game.matrix]
        first_order += _weights(abundance, n).first_order(a, bias, row)
    orders: list[Any] = [{sp.S.One: bias[row]}, {sp.S.One: first_order}]
    return replace(abundance, orders=orders, validity=abundance.validity & conditions_of(mutation))


def of_B(abundance: Derived) -> Derived:
    """Return B's abundance, given A's."""
    neutral, *others = ({key: -value for key, value in terms.items()} for terms in abundance.orders)
    return replace(abundance, orders=[{sp.S.One: 1 + combined(neutral)}, *others])
