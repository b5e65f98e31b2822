"""The steps that every route shares: the rule, the game, the start, and the result."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import sympy as sp

from symfix import notation
from symfix.derivation.draft import Draft, Equation, Quoted, Sentence
from symfix.errors import SymfixError
from symfix.process.games import BuiltInGame
from symfix.process.process import RuleProcess
from symfix.process.rules import t
from symfix.process.starts import Mutants, Placement, Start
from symfix.results.expansion import Expansion
from symfix.results.latex.shapes import Typeset, beside, factors, in_order, signed
from symfix.results.symbols import escaped
from symfix.theory.fourier import rule_derivative

_LONGEST_CONDITION = 600  # operations
SMALL_SIZES = (
    "The steps take every symbolic size to be large enough for all the sites that they name. The "
    "smaller sizes were derived separately, and the result says for which of them it holds."
)
STATE = "The state has $x_i = 1$ if site $i$ holds type $A$, and $x_i = 0$ if it holds $B$."


def rule_and_game(draft: Draft, process: RuleProcess) -> None:
    """State e_ij, the fecundity and the payoff, as their templates."""
    rule, game = process.rule, process.game
    draft.paragraph()
    draft.say(
        f"{STATE} Under ",
        *(
            [f"{escaped(rule.title)} updating"]
            if rule.title
            else ["the rule “", Quoted(rule.name), "”"]
        ),
        ", all sites draw a parent at once and independently"
        if rule.synchronous
        else ", at most one site is replaced per step",
        ". The chance that the offspring of $i$ replaces $j$ (Section 2.2) is",
    )
    draft.formula("e_{ij}", rule.transmission)
    fecundity = process.fecundity.xreplace({t: process.parameter * Typeset("u_{i}")})
    if fecundity.is_Add:
        fecundity = in_order(sorted(fecundity.args, key=lambda term: not term.is_number))
    draft.say("Site $i$ has the fecundity ", sp.Eq(Typeset("F_{i}"), fecundity, evaluate=False))
    if not isinstance(game, BuiltInGame):
        draft.say("and its payoff $u_i$ is given site by site, below.")
        return
    kind = f" with {game.payoffs} payoffs" if game.payoffs else ""
    draft.say("and, in the game “", Quoted(game.name), f"”{kind}, the payoff")
    draft.formula("u_{i}", game.payoff)
    if process.interaction is not process.population:
        draft.say("In the payoff alone, $w$ stands for the weights of the interaction graph.")
    if game.payoff.has(notation.edge) or rule.transmission.has(notation.edge):
        draft.say(r"Here $\mathrm{edge}_{ij}$ is 1 if $w_{ij} > 0$, and otherwise 0.")
    if game.payoff.has(sp.KroneckerDelta) or rule.transmission.has(sp.KroneckerDelta):
        draft.say("The bracket $[i = j]$ is 1 if $i = j$, and otherwise 0.")


def start(draft: Draft, start: Start, name: Callable[[Any], str]) -> None:
    """State where the mutants appear; `name` writes a site, or a block given as a string."""
    draft.paragraph()
    if start.is_any:
        draft.say(r"The initial state $\xi$ is arbitrary.")
    elif start.name in ("uniform", "temperature"):
        where = {
            "uniform": "chosen uniformly (Example 1)",
            "temperature": "chosen in proportion to its chance of being replaced (Example 2)",
        }
        draft.say(rf"The initial state $\xi$ has one $A$, at a site {where[start.name]}.")
    else:
        words: Sentence = [r"The initial state $\xi$ has "]
        for n, (chance, placement) in enumerate(shown := draft.some(start.mixture)):
            words += ["; or "] * (n > 0) + _placement(draft, placement, name)
            words += [", with probability ", chance] * (chance != 1)
        more = len(start.mixture) - len(shown)
        draft.say(*words, f"; or one of {more} more (abridged)." if more else ".")
    draft.say(
        "We expand the fixation probability of $A$ as "
        rf"$\rho_0 + {draft.delta}\, \rho_1 + \cdots$. "
        rf"A circle marks a value at ${draft.delta} = 0$"
        + ("." if start.is_any else r", and $\mathrm{E}$ a mean over $\xi$.")
    )


def _placement(draft: Draft, placement: Placement, name: Callable[[Any], str]) -> Sentence:
    words: Sentence = []
    if isinstance(placement, Mutants):
        for block, count in placement.counts:
            words += [
                count,
                " site" + "s" * (count != 1),
                *([" of ", name(block)] if block else []),
                ", ",
            ]
        return ["type $A$ at ", *words, "drawn uniformly"]
    for site in (shown := draft.some(placement)):
        words += [name(site), ", "]
    more = [f" and {len(placement) - len(shown)} more"] * (len(shown) < len(placement))
    return [f"type $A$ at the site{'s' * (len(placement) > 1)} ", *words[:-1], *more]


def derivative(draft: Draft, process: RuleProcess) -> None:
    """Differentiate the rule's template."""
    draft.step("The derivative of the rule")
    draft.say(
        rf"Write $e_{{ij}} = e^\circ_{{ij}} + {draft.delta}\, e'_{{ij}} + O({draft.delta}^2)$. "
        r"As Section 2.1 requires, the neutral part $e^\circ_{ij}$ is the same in every state:"
    )
    templates = (rule_derivative(process.rule.transmission, process.fecundity, k) for k in (0, 1))
    neutral, first = (e.replace(_counts_sites, lambda _: notation.N) for e in templates)
    name = Typeset(r"e^\circ_{ij}")
    relative = _relative(first, neutral)
    shown = first if relative is None else beside(name, relative)
    draft.show(Equation(name, neutral), Equation(Typeset("e'_{ij}"), shown))


def _relative(first: sp.Expr, neutral: sp.Expr) -> sp.Expr | None:
    """Return e'/e°, as Section 8.2 writes the derivative, if e° divides each term."""
    above = {base: power for base, power in factors(neutral)[1].items() if power > 0}
    terms = sp.Add.make_args(first)
    if any(factors(term)[1].get(base, 0) < above[base] for term in terms for base in above):
        return None
    quotient = sp.Add(*(term / neutral for term in terms))
    return sp.Add(*map(sp.factor_terms, sp.Add.make_args(quotient)))


def _counts_sites(node: sp.Basic) -> bool:
    return isinstance(node, sp.Sum) and node.function == 1 and len(node.limits) == 1


def result(draft: Draft, rho: Expansion, start: Start) -> None:
    """State the expansion, where it holds, and when selection favours A."""
    draft.step("The result")
    fixed = len(start.mixture) == 1 and not isinstance(start.mixture[0][1], Mutants)
    if fixed or start.is_any:
        draft.say("In the form of Theorem 2, the fixation probability of type $A$ is")
        left = Typeset(r"\rho_A(\xi)")
    else:
        draft.say("Averaged over the start (Corollary 3), the fixation probability of $A$ is")
        left = Typeset(r"\mathrm{E}[\rho_A]")
    draft.show(Equation(left, draft.series(rho.coefficients)), is_result=True)
    validity = rho._context.validity
    conditions = [*map(_condition, validity.relations)]
    conditions += [[Quoted(proviso)] for proviso in validity.provisos]
    if conditions:
        words = [word for condition in conditions for word in [", ", *condition]][1:]
        if len(conditions) > 1:
            words[-len(conditions[-1]) - 1] = " and "
        draft.say("This holds provided that ", *words, ".")
    if not start.is_any:
        _favoured(draft, rho)


def _condition(relation: sp.Basic) -> Sentence:
    if (
        isinstance(relation, sp.Eq)
        and isinstance(relation.lhs, sp.Mod)
        and relation.lhs.args[1] == 2
    ):
        return [relation.lhs.args[0], " is odd" if relation.rhs else " is even"]
    flipped = relation.is_Relational and relation.lhs.is_number
    return [relation.reversed if flipped else relation]


def _favoured(draft: Draft, rho: Expansion) -> None:
    # Tidying the inequality of a formula that fills pages would take minutes, and help nobody.
    long = sp.count_ops(rho.first_order) > _LONGEST_CONDITION
    condition = sp.Gt(Typeset(r"\rho_1"), 0, evaluate=False) if long else rho.condition()
    # Under constant fecundity the parameter can be negative, which turns the condition round.
    opening = f"To first order in ${draft.delta} > 0$, selection"
    if rho.first_order == 0:
        draft.say("At first order, selection has no effect on it.")
    elif not condition.is_Relational:
        draft.say(f"{opening} {'raises' if condition else 'does not raise'} it above neutrality.")
    else:
        draft.say(f"{opening} raises it above neutrality exactly when")
        backwards = signed(condition.lhs)[0] and condition.rhs.is_Symbol
        draft.show(Equation(None, condition.reversed if backwards else condition, relation=""))
    with suppress(SymfixError):
        ratio = rho.critical_ratio()
        if ratio == sp.oo:
            draft.say("The benefit has no effect at first order, so there is no critical ratio.")
        else:
            draft.say("The first order vanishes at the ratio of benefit to cost")
            draft.formula("(b/c)^{*}", draft.compact(ratio))
