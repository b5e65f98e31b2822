"""The proof on every vertex-transitive graph: η is a function of the random walk."""

import sympy as sp

from symfix.answers.transitive import TransitiveAnswers
from symfix.closed.transitive import Polynomial, Traces
from symfix.derivation import statement
from symfix.derivation.draft import Draft, equation
from symfix.derivation.every_graph.page import Page
from symfix.derivation.goal import Goal, writes
from symfix.results.latex.shapes import Typeset
from symfix.results.specialising import needed


@writes(TransitiveAnswers)
def write_transitive(draft: Draft, answers: TransitiveAnswers, goal: Goal) -> None:
    """Add the model, the closed form and its proof."""
    kind = goal.kinds[0]
    start = answers.start(goal.start(kind))
    theory = answers.traces(*start.symbols)
    theory.sojourn(kind)  # hands out the letters as the result has them
    page, (a, b, *_) = Page(draft, answers, goal, theory), theory.graphs.indices
    page.stated = page.stated._replace(
        definitions=needed(
            theory.letters.definitions, [theory.graphs.step(1, a, b), *goal.result.coefficients]
        )
    )
    page.model("connected, vertex-transitive graph")
    page.notation()
    statement.proposition(draft, goal)
    page.derivative()
    draft.step("The drift")
    draft.say(
        r"All sites are alike, so $p$ is symmetric, and each site has the reproductive value $1/N$ "
        "and is as likely as any to be replaced. The drift is "
        r"$\Phi = \frac{1}{N} \sum_{i,j} (x_i - x_j) e'_{ij}$."
    )
    page.payoffs(kind)
    _pairs(page, theory, kind)
    draft.step("The sum over neutral drift")
    draft.say(
        r"By \cite[Theorem 2]{paper}, the first order is $\Phi$ with $-\eta_{ij}$ in place of "
        r"$x_i x_j$, where $\eta_{ij}$ is the expected sum of $\frac{1}{N} \sum_k x_k - x_i x_j$ "
        r"over all steps of neutral drift. Mutants are drawn uniformly, so $\eta_{ii} = 0$. One "
        r"step of two lineages gives, for $i \neq j$, $(g(p) \eta)_{ij} = \gamma$, with"
    )
    source = answers.in_sympy(answers.source(start))
    draft.show(
        equation("g(p)", _polynomial(page, theory.lineage_step())), equation(r"\gamma", source)
    )
    draft.say(
        r"This takes $\eta$ to commute with $p$, and such a solution exists. For $g(p)$ has row "
        r"sums 0 and no other zero mode, so some function $\eta$ of $p$ has $g(p) \eta = \gamma "
        r"(J - N p^{(0)})$, with $J$ the matrix of ones. Its diagonal is constant by symmetry, and "
        r"a multiple of $J$ makes it 0. The recurrence has no other solution, as lineages merge. "
        r"Now write $f = g h$, up to a constant if $M$ is the identity, which $\eta_{ii} = 0$ "
        r"allows. Then $M$ adds $\gamma \sum_{i,j} M_{ij} (N h(p)_{ij} - h(1))$ to the first "
        r"order. In the order of \eqref{pairs}, and with \eqref{notation},"
    )
    lines = []
    for n, (core, quotient) in enumerate(theory.quotients(kind), 1):
        lines.append(equation(f"h_{{{n}}}(p)", _polynomial(page, quotient)))
        share = theory.of_core(core, quotient) * answers.source(start)
        lines.append(equation(rf"\Lambda_{{{n}}}", answers.in_sympy(share, draft.structure)))
    page.show(*lines)
    draft.say(
        r"Add these shares $\Lambda$"
        + ", and the derivative of the start's own mean" * bool(answers.moment(start, 1, 1))
        + "."
    )
    statement.conclusion(draft, goal)


def _polynomial(page: Page, f: Polynomial) -> sp.Expr:
    powers = {n: Typeset("p" if n == 1 else f"p^{{{n}}}") if n else sp.S.One for n in sorted(f)}
    return page.draft.total((page.answers.in_sympy(f[n]), powers[n]) for n in powers)


def _pairs(page: Page, theory: Traces, kind: str) -> None:
    """Show the drift as a sum of quadratic forms."""
    page.draft.say(
        r"Put this and \eqref{derivative} in $\Phi$. Walks compose, and their rows sum to 1. So, "
        r"but for terms in a single $x_i$, $\Phi$ is the sum of $x^{\mathsf{T}} M f(p) x$ over the "
        "following matrices $M$ and polynomials $f$. A power of $p$ at either end has been moved "
        r"into $f$, which will not change the first order, as $p$ commutes with $\eta$ below."
    )
    lines = []
    for n, (core, f) in enumerate(theory.pairs(kind).items(), 1):
        lines.append(equation(f"M_{{{n},ij}}", page.at_sites(theory.matrix(core), 2)))
        lines.append(equation(f"f_{{{n}}}(p)", _polynomial(page, f)))
    page.show(*lines, label="pairs")
