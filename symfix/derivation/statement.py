"""The proposition that a derivation states, and the last step of its proof."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import sympy as sp

from symfix.answers.base import Answers
from symfix.answers.structure import P, R, S, T
from symfix.derivation.draft import Draft, Equation, Quoted, Sentence, equation, listed
from symfix.derivation.goal import Goal
from symfix.errors import SymfixError
from symfix.populations.validity import positive
from symfix.results.expansion import Expansion
from symfix.results.latex.shapes import signed

_LONGEST_CONDITION = 150  # operations; a longer one would only repeat the result
_ADVANTAGE = r"\frac{\rho_{A}}{\rho_{A} + \rho_{B}}"


class _Starred(sp.Expr):
    """The threshold of one symbol, or of the ratio of two."""

    def _latex(self, printer: Any) -> str:
        name = "/".join(map(printer, self.args))
        return f"({name})^{{*}}" if len(self.args) > 1 else f"{{{name}}}^{{*}}"


def proposition(draft: Draft, goal: Goal, positives: Sequence[sp.Symbol] = ()) -> None:
    """Add a step that states the result, where it holds, and when selection favours a type.

    The `positives` are names in the result whose sign is known, and so need not be supposed.
    """
    draft.step("The result")
    conditions, context = _conditions(goal.result), goal.result._context
    context = replace(context, validity=context.validity & positive(positives))
    goal = replace(goal, result=replace(goal.result, _context=context)) if positives else goal
    result, is_sigma = goal.result, goal.sigma is not None and goal.sigma != sp.oo
    words, left = quantity(goal)
    with draft.stating("proposition", "main"):
        if conditions:
            draft.say("Suppose that ", *listed(conditions), ".")
        if goal.sigma is not None:
            draft.say("Let $A$ earn $R$ against $A$ and $S$ against $B$, and $B$ earn $T$ and $P$.")
        draft.say(words)
        if is_sigma:
            _sigma(draft, goal, left)
            return
        draft.formula(left, draft.series(result.coefficients), "result")
        if not any(isinstance(start, str) and start == "any" for start in goal.starts.values()):
            _favoured(draft, result)
            _thresholds(draft, result)
        if goal.sigma is not None:
            draft.say(r"The first order does not depend on $S - T$, so $\sigma$ is infinite.")


def quantity(goal: Goal) -> tuple[str, str]:
    """Return the words that introduce the expansion, and its left side."""
    if goal.u is not None:
        left = "1 - " * (goal.kinds == ("B",)) + r"\langle x \rangle"
        return f"The stationary mean frequency of ${goal.kinds[0]}$ is", left
    if goal.quantity == "fixation":
        return f"The fixation probability of ${goal.kinds[0]}$ is", rf"\rho_{{{goal.kinds[0]}}}"
    return (
        "When mutation is rare, the share of the time for which $A$ holds all sites is",
        _ADVANTAGE,
    )


def _conditions(result: Expansion) -> list[Sentence]:
    context = result._context
    meanings = context.question.meanings if context.question else ()
    provisos: list[Sentence] = []
    for proviso in context.validity.provisos:  # one may end by naming a symbol of ours
        words, _, last = proviso.rpartition(" ")
        named = [symbol for symbol in meanings if symbol.name == last]
        provisos.append([Quoted(f"{words} "), *named] if named else [Quoted(proviso)])
    return [*provisos, *map(in_words, context.validity.relations)]


def in_words(relation: sp.Basic) -> Sentence:
    """Return a condition as a sentence states it."""
    if (
        isinstance(relation, sp.Eq)
        and isinstance(relation.lhs, sp.Mod)
        and relation.lhs.args[1] == 2
    ):
        return [relation.lhs.args[0], " is odd" if relation.rhs else " is even"]
    flipped = relation.is_Relational and relation.lhs.is_number
    return [relation.reversed if flipped else relation]


def _sigma(draft: Draft, goal: Goal, left: str) -> None:
    kappa = goal.result.first_order.xreplace({R: 0, S: 1, T: 0, P: 0})
    first = r"+ \delta \kappa (\sigma R + S - T - \sigma P)"
    draft.formula(left, [r"\frac{1}{2}", first, r"+ O(\delta^2)"], "result")
    draft.say("The structure coefficient and the factor in front are")
    values = {r"\sigma": goal.sigma, r"\kappa": kappa}
    draft.show(*(equation(name, draft.compact(v)) for name, v in values.items()), label="sigma")
    positive = goal.result._context.validity.is_positive(kappa)
    draft.say(
        rf"{'As' if positive else 'Where'} $\kappa > 0$, weak selection favours $A$ if "
        r"$\sigma R + S > T + \sigma P$, and $B$ if the reverse holds."
    )


def _favoured(draft: Draft, result: Expansion) -> None:
    if result.first_order == 0:
        draft.say("At first order, selection has no effect on it.")
        return
    if sp.count_ops(result.first_order) > _LONGEST_CONDITION:
        return
    # Under constant fecundity the parameter can be negative, which turns the condition round.
    condition, opening = result.condition(), r"To first order in $\delta > 0$, selection"
    if not condition.is_Relational:
        draft.say(f"{opening} {'raises' if condition else 'does not raise'} it above neutrality.")
    else:
        draft.say(f"{opening} raises it above neutrality exactly when")
        backwards = signed(condition.lhs)[0] and condition.rhs.is_Symbol
        draft.show(Equation(None, condition.reversed if backwards else condition, relation=""))


def _thresholds(draft: Draft, result: Expansion) -> None:
    """State (b/c)*, or else where the first order vanishes in the game's one or two symbols."""
    with suppress(SymfixError):
        ratio = result.critical_ratio()
        if not result.first_order.has(*draft.ratio):  # a proof in numbers proves no ratio
            return
        if ratio == sp.oo:
            draft.say("The benefit has no effect at first order, so there is no critical ratio.")
        else:
            draft.say("The first order vanishes at the ratio of benefit to cost")
            draft.show(Equation(_Starred(*draft.ratio), draft.compact(ratio)), label="threshold")
        return
    symbols = (result.first_order.free_symbols & draft.symbols) - draft.structure
    for symbol in sorted(symbols, key=str) if len(symbols) <= 2 else ():
        with suppress(SymfixError):
            if (value := result.threshold(symbol)) not in (0, sp.oo):
                draft.say("The first order vanishes at the threshold")
                draft.show(Equation(_Starred(symbol), draft.compact(value)), label="threshold")
                return


def both_series(
    answers: Answers, goal: Goal, *, always: bool = False
) -> dict[str, tuple[sp.Expr, ...]]:
    """Return the coefficients of ρ_A and ρ_B, if the advantage is derived from each apart."""
    apart = len(goal.kinds) > 1 or (always and len(goal.starts) > 1)
    return {
        t: answers.expansion(answers.fixation(start, goal.order, t), f"rho_{t}").coefficients
        for t, start in (goal.starts.items() if apart else ())
    }


def conclusion(
    draft: Draft, goal: Goal, series: Mapping[str, Sequence[sp.Expr]] | None = None
) -> None:
    """End the proof. If ρ_A and ρ_B were derived apart, `series` has the coefficients of both."""
    if goal.u is not None or goal.quantity == "fixation":
        draft.say(r"This gives \eqref{result}.")
    elif series and "B" in series:
        draft.say("We have found")
        draft.show(*(equation(rf"\rho_{{{t}}}", draft.series(series[t])) for t in "AB"))
        draft.say(r"Dividing the first series by their sum gives \eqref{result}.")
    else:
        draft.say(
            r"Both types have the same $\rho_0$, so the quotient in \eqref{result} is $1/2$ at "
            rf"$\delta = 0$, with the derivative $({goal.rho('A-B', 1)})/(4 \rho_0)$."
        )
    if goal.sigma is not None and goal.sigma != sp.oo:
        draft.say(
            r"In that first order, $S - T$ has the coefficient $\kappa$ and $R - P$ has "
            r"$\kappa \sigma$, with the values \eqref{sigma}."
        )
    draft.say(r"Proposition~\ref{main} is proved.")
