"""The structure coefficient σ, read off the advantage in a general 2×2 game."""

from dataclasses import replace
from functools import cache
from typing import Any

import sympy as sp

from symfix.answers import answers_for
from symfix.answers.base import Answers, combined
from symfix.errors import ModelError
from symfix.notation import _Reserved, delta
from symfix.process.games import BuiltInGame, as_game, matrix_game
from symfix.process.process import Process, RuleProcess
from symfix.results.roots import linear_parts, root
from symfix.solvers.digits import Precision

_PAYOFFS = R, S, T, P = [_Reserved(name) for name in "RSTP"]


@cache
def _general_game(payoffs: str) -> Any:
    return as_game(matrix_game([[R, S], [T, P]], payoffs))


def general_game(process: Process) -> Answers:
    """Return the answers for the same population and rule, and the game [[R, S], [T, P]]."""
    if not isinstance(process, RuleProcess):
        raise ModelError("σ needs a graph to play a 2×2 game on. Use sf.Model(graph, rule, game).")
    payoffs = process.game.payoffs if isinstance(process.game, BuiltInGame) else None
    return answers_for(replace(process, game=_general_game(payoffs or "averaged"), parameter=delta))


def structure_coefficient(general: Answers, start: Any, precision: Precision | None) -> sp.Expr:
    """Return σ: the advantage's first order is proportional to σR + S − T − σP."""
    terms = general.bounded(precision).advantage(start, start, 1).orders[1]
    first_order = combined(terms)
    per_R, per_S, *_ = linear_parts(first_order, _PAYOFFS)  # swapping the types negates it
    sigma = root(per_S, -per_R, "σ")
    return precision.bounds.rounded(sigma, general.process.structure) if precision else sigma
