"""The model on a graph or a block family, and the choice of its proof."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import sympy as sp

from symfix.algebra.scalars import Scalar
from symfix.answers.quotient import Quotient
from symfix.answers.theorem import TheoremAnswers
from symfix.derivation import mutation, population, setting, statement, switching
from symfix.derivation.draft import Draft
from symfix.derivation.goal import Goal, not_written, writes
from symfix.derivation.sites import SiteNames
from symfix.derivation.theorem import Fixation
from symfix.errors import NoClosedFormError
from symfix.process.process import AnyProcess, RuleProcess, SwitchingProcess, WrittenProcess
from symfix.process.starts import Start
from symfix.solvers.plan import fits_quotient

_MOST_ORBITS = 8  # of sites; a graph with more is abridged early, as it will be in the end


@writes(TheoremAnswers)
@writes(TheoremAnswers, mutation=True)
def write(draft: Draft, answers: TheoremAnswers, goal: Goal) -> None:
    """Add the model, the result and its proof."""
    if goal.u is not None and answers.process.events and answers.process.replaces_several:
        raise not_written("mutation in events that replace several sites", "Use abundance(u).")
    starts = [*map(answers.start, goal.starts.values())]
    from_any = any(start.is_any for start in starts)
    twins = None if from_any else _twins(answers, starts, goal.order)
    theory: Any = twins.plan.theory if twins else answers.theory
    process = theory.lineages.process

    def checked(start: Any) -> Start:
        return twins.restated(answers.start(start)) if twins else answers.start(start)

    def in_sympy(value: Scalar) -> sp.Expr:
        return draft.compact(answers.in_sympy(answers.in_users_symbols(value), draft.structure))

    names = SiteNames(draft, process, in_sympy)
    large = names.concrete and len(names.sets(1)) > _MOST_ORBITS
    draft.cut_lists(*((12, 4) if large else (60, 12)))
    draft.step("The model")
    if twins:
        draft.say(*population.twins(names, [*answers.xi], twins.places))
    legend = draft.say()
    _model(names, process)
    if process.mutation:
        setting.mutation(draft, process.mutation)
    else:
        setting.starts(draft, goal, checked, names.of_start)
    if from_any:
        population.start_symbols(names, answers.xi, goal.result)
    statement.proposition(draft, goal)
    if not isinstance(process, WrittenProcess):
        setting.derivative(draft, process.environments[0], goal.order)
    if process.mutation:
        mutation.Stationary(names, theory, goal).write()
    else:
        Fixation(names, theory, goal, {t: checked(s) for t, s in goal.starts.items()}).write()
    statement.conclusion(draft, goal, statement.both_series(answers, goal))
    legend += [] if twins else names.legend()


def _model(names: SiteNames, process: AnyProcess) -> None:
    if isinstance(process, SwitchingProcess):
        switching.model(names, process)
    elif isinstance(process, RuleProcess):
        population.sites(names)
        population.weights(names, process)
        setting.rule_and_game(names.draft, process)
    else:
        population.written_process(names, process)
    population.symmetries(names)


def _twins(answers: TheoremAnswers, starts: Sequence[Start], order: int) -> Quotient | None:
    """Return the quotient by which the answer was computed, if there is one."""
    quotient = answers.quotient() if answers.population.sites.concrete else None
    with suppress(NoClosedFormError):
        if (
            quotient
            and all(fits_quotient(quotient.family, start) for start in starts)
            and quotient.plan.theory.drift(order, "A")
        ):
            return quotient
    return None
