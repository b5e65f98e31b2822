"""Putting a user's questions to the theory that fits the population, and wording the answers."""

from symfix.answers.arbitrary import ArbitraryAnswers
from symfix.answers.base import Answers
from symfix.answers.cycle import CycleAnswers
from symfix.answers.regular import RegularAnswers
from symfix.answers.ring import RingAnswers, as_ring
from symfix.answers.theorem import TheoremAnswers
from symfix.answers.transitive import TransitiveAnswers
from symfix.populations.regular import Regular
from symfix.populations.weighted import Arbitrary, Transitive
from symfix.process.process import AnyProcess, RuleProcess


def answers_for(process: AnyProcess) -> Answers:
    """Return the theory that fits the process's population."""
    if ring := as_ring(process):
        return RingAnswers(ring)
    if isinstance(process, RuleProcess) and isinstance(process.population, Regular):
        return (CycleAnswers if process.population.d == 2 else RegularAnswers)(process)
    if isinstance(process, RuleProcess) and isinstance(process.population, Arbitrary):
        alike = isinstance(process.population, Transitive)
        return (TransitiveAnswers if alike else ArbitraryAnswers)(process)
    return TheoremAnswers(process)
