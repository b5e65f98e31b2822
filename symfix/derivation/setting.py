"""The steps that every kind of population shares: the rule, the game and the start."""

from collections.abc import Callable
from math import factorial
from typing import Any

import sympy as sp

from symfix import notation
from symfix.derivation.draft import Draft, Quoted, Sentence, equation, listed
from symfix.derivation.goal import Goal
from symfix.notation import edge, w
from symfix.process.games import BuiltInGame
from symfix.process.mutation import Mutation
from symfix.process.process import RuleProcess
from symfix.process.rules import t
from symfix.process.starts import Mutants, Placement, Start
from symfix.results.latex.shapes import Typeset, beside, factors, in_order
from symfix.theory.fourier import rule_derivative

SMALL_SIZES = (
    "The proof takes every symbolic size to be large enough for all the sites that it names. The "
    "same computation was repeated for each smaller size that the result admits."
)
STATE = "The state has $x_i = 1$ if site $i$ holds type $A$, and $x_i = 0$ if it holds $B$."
_CIRCLE = r"A circle marks a value under neutral drift, $\delta = 0$."
PLAYED_ON = r"\tilde{w}"  # the weights of a separate interaction graph


def rule_and_game(draft: Draft, process: RuleProcess) -> None:
    """State e_ij, the fecundity and the payoff, as their templates."""
    rule(draft, process)
    game(draft, process, "Its payoff")


def rule(draft: Draft, process: RuleProcess) -> None:
    """State e_ij and the fecundity."""
    name, title = Quoted(process.rule.name), Quoted(process.rule.title)
    draft.paragraph()
    draft.say(
        f"{STATE} Under ",
        *([title, " updating"] if title.text else ["the rule “", name, "”"]),
        ", all sites draw a parent at once and independently"
        if process.synchronous
        else ", at most one site is replaced per step",
        ". The offspring of $i$ replaces $j$ with the chance",
    )
    _template(draft, "e_{ij}", process.rule.transmission, "w", "rule")
    fecundity = process.fecundity.xreplace({t: process.parameter * Typeset("u_{i}")})
    if fecundity.is_Add:
        fecundity = in_order(sorted(fecundity.args, key=lambda term: not term.is_number))
    draft.say(
        "Site $i$ has the fecundity ", sp.Eq(Typeset("F_{i}"), fecundity, evaluate=False), "."
    )


def game(draft: Draft, process: RuleProcess, subject: str, label: str = "payoff") -> None:
    """State the payoff."""
    if not isinstance(played := process.game, BuiltInGame):
        draft.say(f"{subject} $u_i$ is given site by site, below.")
        return
    kind = f", with {played.payoffs} payoffs," if played.payoffs else ""
    draft.say(f"{subject} in the game “", Quoted(played.name), f"”{kind} is")
    weights = "w" if process.interaction is process.population else PLAYED_ON
    _template(draft, "u_{i}", played.payoff, weights, label)


def mutation(draft: Draft, given: Mutation) -> None:
    """State how types mutate. Our letters for the rate and the bias are μ and ν."""
    rate, bias = draft.named(r"\mu", given.u), draft.named(r"\nu", given.bias[0])
    draft.paragraph()
    draft.say(
        "With the chance ",
        rate,
        ", a step is instead one uniformly chosen site drawing its type afresh. "
        if given.spontaneous
        else ", an offspring draws its type afresh. ",
        "A fresh draw gives $A$ with the chance ",
        bias,
        r". Let $\mathrm{E}$ be the mean in the stationary law, and $\langle x \rangle$ the "
        f"mean frequency of $A$ in it. {_CIRCLE}",
    )


def _template(draft: Draft, left: str, template: sp.Expr, weights: str, label: str) -> None:
    """Display a rule or a payoff, with short names for what says who neighbours whom."""
    member, size = sp.IndexedBase(Typeset(r"\chi")), sp.IndexedBase(Typeset("G"))

    def as_member(node: sp.Basic) -> sp.Basic:
        for g, k in (v.indices for v in node.args if v.is_Indexed and v.base == edge):
            if node == edge[g, k] + sp.KroneckerDelta(g, k) * (1 - edge[g, g]):
                return member[g, k]
        return node

    def is_size(node: sp.Basic) -> bool:
        inside = node.function if isinstance(node, sp.Sum) else node
        summed = inside is not node and inside.is_Indexed and inside.base == member
        return bool(summed and node.variables == [inside.indices[1]])

    shown = template.replace(lambda node: node.is_Add, as_member)
    shown = shown.replace(is_size, lambda node: size[node.function.indices[0]])
    bases = {node.base for node in shown.atoms(sp.Indexed)}
    if weights != "w":
        renamed = {w: weights, edge: r"\widetilde{\mathrm{edge}}"}
        shown = shown.xreplace({old: sp.IndexedBase(Typeset(new)) for old, new in renamed.items()})
    draft.formula(left, shown, label)
    if member in bases:
        draft.say(
            rf"Site $k$ and its neighbours form a group: $\chi_{{kl}}$ is 1 if $l = k$ or "
            rf"${weights}_{{kl}} > 0$, and otherwise 0. Its size is $G_k = \sum_l \chi_{{kl}}$."
        )
    if edge in bases:
        name = r"\mathrm{edge}" if weights == "w" else renamed[edge]
        draft.say(f"Here ${name}_{{ij}}$ is 1 if ${weights}_{{ij}} > 0$, and otherwise 0.")
    if shown.has(sp.KroneckerDelta):
        draft.say("The bracket $[i = j]$ is 1 if $i = j$, and otherwise 0.")


def starts(
    draft: Draft, goal: Goal, checked: Callable[[Any], Start], name: Callable[[Any], str]
) -> None:
    """State where the mutants appear; `name` writes a site, or a block given as a string."""
    draft.paragraph()
    for kind in goal.kinds:
        start, (invader, resident) = checked(goal.start(kind)), "BA" if kind == "B" else "AB"
        draft.say(f"Type ${invader}$ invades ${resident}$ from ", *_start(draft, start, name), ".")
    if goal.kinds == ("A-B",):
        draft.say("Type $B$ invades $A$ in the same way.")
    draft.say(r"Write $\xi_i = 1$ if the invader starts at $i$, and $\xi_i = 0$ if not.")
    if len(goal.starts) == 1:
        series = rf"$\rho_{{{goal.kinds[0]}}} = \rho_0 + \delta \rho_1 + \cdots$"
    else:
        series = r"$\rho_A = \rho^A_0 + \delta \rho^A_1 + \cdots$, and likewise $\rho_B$"
    if all(checked(start).is_any for start in goal.starts.values()):
        draft.say(rf"We expand its fixation probability from $\xi$ as {series}.")
    else:
        draft.say(
            r"Let $\mathrm{E}$ be the mean over the start $\xi$. We expand the mean fixation "
            f"probability as {series}."
        )
    draft.say(_CIRCLE)


def _start(draft: Draft, start: Start, name: Callable[[Any], str]) -> Sentence:
    if start.is_any:
        return ["an arbitrary set of sites"]
    if start.given == "uniform":
        return ["one site, chosen uniformly"]
    if start.given == "temperature":
        return ["one site, chosen in proportion to its chance of being replaced among residents"]
    words: Sentence = []
    for n, (chance, placement) in enumerate(shown := draft.some(start.mixture)):
        words += ["; or from "] * (n > 0) + _placement(draft, placement, name)
        words += [", with probability ", chance] * (chance != 1)
    more = len(start.mixture) - len(shown)
    return words + [f"; or from one of {more} more (abridged)"] * (more > 0)


def _placement(draft: Draft, placement: Placement, name: Callable[[Any], str]) -> Sentence:
    if isinstance(placement, Mutants):
        counts: list[Sentence] = [
            [count, " site" + "s" * (count != 1), *([" of ", name(block)] if block else [])]
            for block, count in placement.counts
        ]
        return [*listed(counts), ", drawn uniformly"]
    sites: list[Sentence] = [[name(site)] for site in draft.some(placement)]
    sites += [[f"{len(placement) - len(sites)} more"]] * (len(sites) < len(placement))
    return [f"the site{'s' * (len(placement) > 1)} ", *listed(sites)]


def exchange(draft: Draft, kind: str) -> str:
    """Say why the kinds "B" and "A-B" need only other payoffs, and return their name."""
    if kind == "A":
        return "u"
    draft.say(
        "The rule sees the types only through the payoffs. So $B$ fixes as $A$ would with the "
        "payoffs $u_i(1 - x)$, where $x$ now marks the sites of $B$."
    )
    if kind == "B":
        draft.say("Write $u^B_i = u_i(1 - x)$.")
        return "u^{B}"
    draft.say(
        "The first order is linear in the payoffs, and both types start alike. So the difference "
        r"of their first orders is found by using $\Delta u_i = u_i(x) - u_i(1 - x)$ for $u_i$."
    )
    return r"\Delta u"


def primed(letter: str, order: int) -> str:
    """Return the name of a derivative in δ at 0."""
    return letter + (r"^\circ" if not order else "'" * order if order < 4 else f"^{{({order})}}")


def derivative(draft: Draft, process: RuleProcess, order: int = 1) -> None:
    """Add a step that differentiates the rule's template."""
    draft.step("The derivative of the rule")
    draft.say(r"Primes on $e$ mark derivatives in $\delta$ at 0. From \eqref{rule},")
    neutral, *others = (
        rule_derivative(process.rule.transmission, process.fecundity, k).replace(
            _counts_sites, lambda _: notation.N
        )
        for k in range(order + 1)
    )
    equations = [equation(r"e^\circ_{ij}", neutral)]
    for k, coefficient in enumerate(others, 1):
        value = sp.Add(*(factorial(k) * term for term in sp.Add.make_args(coefficient)))
        if (relative := _relative(value, neutral)) is not None:
            value = beside(Typeset(r"e^\circ_{ij}"), relative)
        equations.append(equation(primed("e", k) + "_{ij}", value))
    draft.show(*equations, label="derivative")
    draft.say(
        r"The neutral part is the same in every state, as \cite[Section 2.1]{paper} requires."
    )


def _relative(first: sp.Expr, neutral: sp.Expr) -> sp.Expr | None:
    """Return e'/e°, as the paper's Section 8.2 writes the derivative, if e° divides each term."""
    above = {base: power for base, power in factors(neutral)[1].items() if power > 0}
    terms = sp.Add.make_args(first)
    if any(factors(term)[1].get(base, 0) < above[base] for term in terms for base in above):
        return None
    quotient = sp.Add(*(term / neutral for term in terms))
    return sp.Add(*map(sp.factor_terms, sp.Add.make_args(quotient)))


def _counts_sites(node: sp.Basic) -> bool:
    return isinstance(node, sp.Sum) and node.function == 1 and len(node.limits) == 1
