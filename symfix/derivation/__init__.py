"""A result as a proposition with its proof, written from the objects that the theory computed.

A `Goal` says what is to be proved. The writer for that kind of population fills a `Draft` with
steps, and a `Derivation` typesets the draft in the user's notation.
"""

from functools import partial
from typing import Any

from symfix.answers import answers_for
from symfix.answers.base import Answers
from symfix.derivation import every_graph, regular, ring, weighted  # noqa: F401 (they register)
from symfix.derivation.document import Derivation
from symfix.derivation.draft import Draft
from symfix.derivation.goal import Goal, goal_of, writer_for
from symfix.errors import TooLargeError

__all__ = ["Derivation", "derive"]


def derive(answers: Answers, start: Any, order: int, *question: Any) -> Derivation:
    """Return the derivation that `Model.derivation` is asked for."""
    try:
        answers, goal = goal_of(answers, start, order, *question)
    except TooLargeError as error:
        raise TooLargeError(f"A derivation is exact, so it needs a smaller case. {error}") from None
    return Derivation(goal, _drafted(answers, goal, True), partial(_in_full, answers.process, goal))


def _drafted(answers: Answers, goal: Goal, abridge: bool) -> Draft:
    draft = Draft(answers.process, goal.result, abridge)
    writer_for(answers, goal.u)(draft, answers, goal)
    return draft


def _in_full(process: Any, goal: Goal) -> Draft:
    return _drafted(answers_for(process), goal, False)
