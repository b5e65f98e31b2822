"""The proof for every weighted graph: π, the drift, and η with its recurrence."""

import sympy as sp

from symfix.answers.arbitrary import ArbitraryAnswers, Working
from symfix.derivation import statement
from symfix.derivation.draft import Draft, Equation, equation
from symfix.derivation.every_graph.page import SumsPage, conclusion, lineage_step
from symfix.derivation.goal import Goal, writes
from symfix.process.starts import Start
from symfix.results.latex.shapes import Typeset


@writes(ArbitraryAnswers)
def write(draft: Draft, answers: ArbitraryAnswers, goal: Goal) -> None:
    """Add the model, the proposition and its proof."""
    start = answers.start(goal.start(goal.kinds[0]))
    steps = answers.working(start, goal.kinds[0])
    page, theory = SumsPage(draft, answers, goal, steps.proposition), steps.proposition
    page.model("directed graph" if answers.population.directed else "graph")
    page.notation()
    opening, left = statement.quantity(goal)
    page.proposition(opening, left)
    page.derivative()
    draft.step("Reproductive values and the drift")
    _reproductive_values(page)
    draft.say(
        r"So $\hat{x} = \sum_i \pi_i x_i$ has no expected change under neutral drift, and its "
        r"expected change in one step has the derivative $\Phi = \sum_{i,j} \pi_j (x_i - x_j) "
        r"e'_{ij}$, the drift."
    )
    if theory.selective != theory.rule(1):
        draft.say(
            r"A term of $e'_{ij}$ that is $e^\circ_{ij}$ times a factor without $i$ or $j$ adds "
            "nothing to it."
        )
    page.drift(theory.drift(page.payee, theory.pi.multiple), steps.drift, theory.pi.weight)
    draft.step("Sojourns and their recurrence")
    _sojourns(page, steps, start)
    _recurrence(page, steps, start)
    _shifts(page, steps)
    conclusion(draft, goal)


def _reproductive_values(page: SumsPage) -> None:
    draft, theory, (a, b, *_) = page.draft, page.theory, page.graphs.indices
    draft.say(
        r"The reproductive values solve $\sum_j e^\circ_{ij} \pi_j = \sum_j e^\circ_{ji} \pi_i$ "
        r"and $\sum_i \pi_i = 1$, which have one solution \cite[Section 2.2]{paper}."
    )
    if not theory.pi.is_reversible:
        draft.say(r"With \eqref{derivative}, these are the equations for $\pi_i$ that were stated.")
        if new := page.new_definitions([theory.pi.value]):
            draft.show(*(Equation(*pair) for pair in new))
        return
    held = theory.pi.weight.held if theory.pi.weight else sp.S.One
    flow = page.graphs.times(theory.neutral, page.graphs.placed(theory.pi.multiple, [-2]))
    if theory.pi.weight is None:
        draft.say(r"As $e^\circ_{ij}$ is symmetric, $\pi_i = 1/N$.")
        return
    draft.say(r"By \eqref{derivative},")
    weighted = sp.Mul(Typeset(r"e^\circ_{ij}"), held.xreplace({a: b}))
    page.show(Equation(weighted, page.at_sites(flow, 2)))
    draft.say("This is symmetric in $i$ and $j$, so the two sums agree term by term if")
    page.show(Equation(theory.pi.value, dict(theory.letters.definitions)[theory.pi.value]))


def _sojourns(page: SumsPage, steps: Working, start: Start) -> None:
    """Say why each product of types becomes an η."""
    draft = page.draft
    draft.say(
        r"By \cite[Theorem 1]{paper}, selection adds $\delta$ times the expected sum of $\Phi$ "
        "over all steps of neutral drift from the start. For a set $I$ of sites, let $x_I$ be the "
        r"product of their $x_i$, and let $\eta_I$ be that expected sum of $\hat{x} - x_I$; write "
        r"$\eta_{ij}$ for $I = \{i, j\}$, so that $\eta_{ii}$ belongs to a single site. As $\Phi$ "
        r"is 0 when all $x_i$ are 1, its coefficients add up to 0, and $\hat{x}$ drops out of the "
        r"sum. So each $x_I$ in \eqref{drift} is to be replaced by $-\eta_I$."
    )
    if steps.is_symmetrised:
        draft.say(
            r"Moreover $\Phi$ has degree 2 and does not change when $x$ becomes $1 - x$. So "
            r"$-\frac{1}{2}(x_i + x_j - 2 x_i x_j)$ may stand for each $x_i x_j$ and 0 for each "
            r"single $x_i$: the difference is linear and has that symmetry, so it is 0. We need "
            r"only $\tilde{\eta}_{ij} = 2 \eta_{ij} - \eta_{ii} - \eta_{jj}$, the expected sum of "
            r"$x_i + x_j - 2 x_i x_j$."
        )
    draft.paragraph()
    draft.say(
        r"After one neutral step, $x_I$ is the product of the types that the parents of $I$ had, "
        r"where a site that is not replaced is its own parent. Counting the start apart, "
        r"$\eta_I$ is therefore $" + _mean(r"\hat{\xi} - \xi_I", start) + r"$ plus the mean of "
        r"$\eta$ over the "
        r"set of parents \cite[Section 4]{paper}, with $\hat{\xi} = \sum_i \pi_i \xi_i$."
    )


def _mean(value: str, start: Start) -> str:
    return value if start.is_any else rf"\mathrm{{E}}^\circ[{value}]"


def _recurrence(page: SumsPage, steps: Working, start: Start) -> None:
    draft = page.draft
    name, source = r"\eta", _mean(r"\hat{\xi} - \xi_i \xi_j", start)
    if steps.is_symmetrised:
        name, source = r"\tilde{\eta}", _mean(r"\xi_i + \xi_j - 2 \xi_i \xi_j", start)
    lineage_step(page, name, source, "step")
    draft.say(*["Sets of other sizes follow in the same way."] * (not steps.is_symmetrised))
    if steps.is_symmetrised:
        draft.say(r"By its definition, $\tilde{\eta}_{ii} = 0$.")
    elif steps.singles_vanish:
        chance = sp.Eq(Typeset(source), steps.source, evaluate=False)
        draft.say(
            r"Every site is as likely to hold a mutant at the start, and so at every later step. "
            r"Hence $\eta_{ii} = 0$, and for distinct sites ",
            chance,
            ".",
        )
    else:
        draft.say(r"By its definition, $\sum_i \pi_i \eta_{ii} = 0$.")
    if start.is_temperature and not steps.singles_vanish:
        draft.say(
            r"The one mutant starts at $i$ with the chance $\mu_i$ under neutral drift, so "
            r"$\xi_i$ has the mean $\mu_i$, and $\xi_i \xi_j = 0$."
        )
    draft.say(
        r"With \eqref{derivative}, these are the stated equations. They have no other solution: "
        "the difference of two keeps its mean along the lineages, and these merge into one, as "
        "some site can become the ancestor of all. So it is a constant, and the condition on "
        "single sites makes that 0."
    )


def _shifts(page: SumsPage, steps: Working) -> None:
    moved = {invader: value for invader, value in steps.shifts.items() if value}
    if moved:
        page.draft.paragraph()
        page.draft.say(
            r"The start itself depends on $\delta$, which adds the derivative of "
            r"$\mathrm{E}[\hat{\xi}]$ to the first order \cite[Section 5]{paper}. "
            "By invader, this is"
        )
        page.show(
            *(equation(rf"\Lambda_{{{t}}}", page.answers.in_sympy(v)) for t, v in moved.items())
        )
