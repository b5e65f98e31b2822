"""How an answer arises: the steps from the rule to the result, from the objects computed."""

from typing import Any

from symfix.answers.base import Answers
from symfix.answers.regular import RegularAnswers
from symfix.answers.theorem import TheoremAnswers
from symfix.derivation import regular, setting, theorem
from symfix.derivation.document import Derivation
from symfix.derivation.draft import Draft
from symfix.errors import TooLargeError

__all__ = ["Derivation", "derive"]


def derive(answers: Answers, start: Any, order: int) -> Derivation:
    """Return the derivation of type A's fixation probability, through `order`."""
    try:
        derived = answers.fixation(start, order, "A")
    except TooLargeError as error:
        raise TooLargeError(f"A derivation is exact, so it needs a smaller case. {error}") from None
    result = answers.expansion(derived, "rho_A")
    draft = Draft(answers.process, result._context.structure)
    if isinstance(answers, RegularAnswers):
        regular.write(draft, answers, checked := answers.start(start), result)
    else:
        assert isinstance(answers, TheoremAnswers)
        theorem.write(draft, answers, checked := answers.start(start), result)
    setting.result(draft, result, checked)
    return Derivation(draft, result)
