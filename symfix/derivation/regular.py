"""The proof on all regular graphs at once: guess ρ_1 in n_A² and the Q_t, and verify the guess."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import sympy as sp

from symfix import notation
from symfix.algebra.scalars import Scalar, scalar, substitute
from symfix.answers.cycle import CycleAnswers
from symfix.answers.regular import RegularAnswers
from symfix.closed.ansatz import Form, n_A, steps_of
from symfix.closed.diagrams import Diagram, Shape
from symfix.derivation import runs, setting, statement
from symfix.derivation.draft import Draft, equation
from symfix.derivation.goal import Goal, writes
from symfix.errors import NoClosedFormError
from symfix.results.latex.shapes import Typeset, beside

InSympy = Callable[[Scalar], sp.Expr]


@writes(RegularAnswers, CycleAnswers)
def write(draft: Draft, answers: RegularAnswers, goal: Goal) -> None:
    """Add the model, the result and its proof."""
    family = answers.population

    def in_sympy(value: Scalar) -> sp.Expr:
        return answers.in_sympy(substitute(value, {notation.N: family.size}), draft.structure)

    draft.step("The model")
    count = draft.named("N", family.size)
    if isinstance(answers, CycleAnswers):
        draft.say("The population is a cycle of ", count, " sites.")
        draft.say(*[setting.SMALL_SIZES] * (not family.size.is_Integer))
    else:
        draft.say("The population is any connected simple graph of ", count, " sites.")
        draft.say("Each site has ", draft.named("d", family.d), " neighbours.")
    draft.say("The weight $w_{ij}$ is 1 between neighbours, and otherwise 0.")
    second: Any = answers.process.interaction
    if second is not family:
        pairs = "$i$ and $j$" if any(second.loops.values()) else r"$i \neq j$, and 0 for $i = j$"
        draft.say(f"All sites play each other: ${setting.PLAYED_ON}_{{ij}}$ is 1 for all {pairs}.")
    setting.rule_and_game(draft, answers.process)
    setting.starts(
        draft,
        goal,
        answers.start,
        lambda site: "the graph" if site == "site" else f"${site.number}$",
    )
    if "temperature" in (answers.start(start).given for start in goal.starts.values()):
        draft.say("Among residents all sites are alike, so the chances of replacement are equal.")
    by_runs = isinstance(answers, CycleAnswers) and answers.margin(goal.order, [*goal.kinds])[1]
    if not by_runs:
        _notation(draft, answers)
    statement.proposition(draft, goal)
    if by_runs:
        assert isinstance(answers, CycleAnswers)
        runs.write(draft, answers, goal, in_sympy)
        statement.conclusion(draft, goal, statement.both_series(answers, goal, always=True))
        return
    setting.derivative(draft, answers.process)
    proof = _Proof(draft, answers, goal, lambda value: draft.compact(in_sympy(value)))
    proof.drift()
    proof.generator()
    for kind in goal.kinds:
        proof.first_order(kind)
    statement.conclusion(draft, goal, statement.both_series(answers, goal))
    proof.coalescence()


def _notation(draft: Draft, answers: RegularAnswers) -> None:
    """Define what the result may be stated in."""
    degree = "2" if isinstance(answers, CycleAnswers) else "d"
    draft.paragraph()
    draft.say(
        f"The random walk on the graph has the symmetric matrix $p = w/{degree}$. Let "
        "$p^{(t)}_{ij}$ be the entries of its power $p^t$. The invader has "
        r"$n_A = \sum_i x_i$ sites, and we write $Q_t = \sum_{i,j} p^{(t)}_{ij} x_i x_j$, so that "
        "$Q_0 = n_A$."
    )


def _name(function: sp.Expr) -> str:
    steps = steps_of(function)
    return f"Q_{{{steps}}}" if steps else "n_{A}" if function == n_A else "n_{A}^{2}"


def _shape(shape: Shape) -> sp.Expr:
    name = dict(enumerate("klhvqy")) | {-1: "i"}
    bound = ",".join(name[a] for a in sorted(shape.vertices) if a >= 0)
    ends = ((sorted([name[a], name[b]]), steps) for a, b, steps in shape.lines)
    factors = [f"p^{{({steps})}}_{{{a}{b}}}" for (a, b), steps in ends]
    factors += [f"x_{name[a]}" for a in shape.marks]
    return Typeset(rf"\sum_{{{bound}}} " * bool(bound) + " ".join(factors)) if factors else sp.S.One


class _Proof:
    def __init__(
        self, draft: Draft, answers: RegularAnswers, goal: Goal, in_sympy: InSympy
    ) -> None:
        self.draft, self.answers, self.goal, self.in_sympy = draft, answers, goal, in_sympy
        self.images = {f: v for kind in goal.kinds for f, v in answers.ansatz(kind).images.items()}

    def form(self, terms: Form, name: Callable[[sp.Expr], str] = _name) -> sp.Expr:
        functions = sorted(terms, key=lambda f: (steps_of(f), f == n_A))
        return self.draft.total((self.in_sympy(terms[f]), Typeset(name(f))) for f in functions)

    def diagram(self, terms: Diagram) -> sp.Expr:
        shapes = sorted(terms, key=lambda shape: (len(shape.vertices), shape))
        return self.draft.total((self.in_sympy(terms[shape]), _shape(shape)) for shape in shapes)

    def phi(self, kind: str) -> str:
        return {"A": r"\varphi", "B": r"\varphi^{B}", "A-B": r"\Delta\varphi"}[kind]

    def drift(self) -> None:
        draft, answers = self.draft, self.answers
        draft.step("Reproductive values and the drift")
        neutral = beside(self.in_sympy(answers.rate), Typeset("p_{ij}"))
        draft.say(r"For $i \neq j$, \eqref{derivative} gives")
        draft.say(sp.Eq(Typeset(r"e^\circ_{ij}"), neutral, evaluate=False), ".")
        draft.say(
            r"This is symmetric, so each site has the reproductive value $1/N$, and $n_A/N$ is the "
            r"neutral fixation probability \cite[Section 2.2]{paper}. The expected change in "
            r"$n_A/N$ in one step has as its derivative the drift "
            r"$\varphi = \frac{1}{N} \sum_{i,j} (x_i - x_j) e'_{ij}$."
        )
        with suppress(NoClosedFormError):
            kernel = self.form(answers.kernel(), _against_payoffs)
            draft.say(r"Put in \eqref{derivative}, and use that $p$ is symmetric with row sums 1:")
            draft.formula(r"\varphi", kernel, "kernel")
        for kind in self.goal.kinds:
            letter = setting.exchange(draft, kind)
            draft.say(r"On this graph, \eqref{payoff} gives")
            draft.formula(letter + "_{i}", self.diagram(answers.payoffs(kind)))
            draft.say("The powers of $p$ multiply, and $x_i^2 = x_i$. So the drift is")
            draft.formula(self.phi(kind), self.form(answers.ansatz(kind).drift), f"drift-{kind}")

    def generator(self) -> None:
        """Prove the identities for L_0."""
        draft, answers = self.draft, self.answers
        draft.step("One neutral step")
        draft.say(
            r"Let $L_0 f$ be the expected change of a function $f$ of the state in one neutral "
            r"step, and write $e^\circ_{ij} = \gamma p_{ij}$, with ",
            sp.Eq(Typeset(r"\gamma"), self.in_sympy(answers.rate), evaluate=False),
            ". Let $M$ be a symmetric matrix whose diagonal entries all equal $z$.",
        )
        (_synchronous if answers.process.synchronous else _one_at_a_time)(draft)
        draft.say(r"For $n_A^2$, take the matrix of ones, with $z = 1$ and $M p = M$.")
        draft.say(r"For $Q_t$, take $M = p^t$, where $z = p^{(t)}_{ii}$ is the chance of a return.")
        if longest := max(map(steps_of, self.images)):
            self.returns(longest)
        draft.say("This gives")
        functions = sorted(self.images, key=lambda f: (steps_of(f), f != n_A))
        images = (equation(rf"L_0\, {_name(f)}", self.form(self.images[f])) for f in functions)
        draft.show(*images, label="images")

    def returns(self, longest: int) -> None:
        draft, answers = self.draft, self.answers
        if isinstance(answers, CycleAnswers):
            draft.say("Counting the closed walks on the cycle,")
        else:
            reasons = [
                "There are no loops",
                "each of the $d$ neighbours offers one way there and back",
                "$C d (d - 1)$ walks from each site go round a triangle",
            ]
            draft.say(", and ".join(reasons[:longest]), ", so")
        chances = {f"p^{{({t})}}_{{ii}}": answers.returns(t) for t in range(1, longest + 1)}
        draft.show(*(equation(left, self.in_sympy(value)) for left, value in chances.items()))

    def first_order(self, kind: str) -> None:
        """Verify the ansatz, and average it."""
        draft, answers, goal = self.draft, self.answers, self.goal
        ansatz, start = answers.ansatz(kind), answers.start(goal.start(kind))
        draft.step("The first order" + f" for ${kind}$" * (len(goal.kinds) > 1))
        draft.say(
            rf"By \cite[Theorem 1]{{paper}}, the first order from the state $x$ is the expected "
            rf"sum $f(x)$ of ${self.phi(kind)}$ over all steps of neutral drift. So "
            rf"$L_0 f = -{self.phi(kind)}$, and $f = 0$ when one type holds every site."
        )
        if kind == goal.kinds[0]:
            draft.say(
                "No other function does this: the difference of two has $L_0 = 0$, so it is the "
                "mean of its own values at fixation, which are 0."
            )
        draft.say(
            rf"In \eqref{{drift-{kind}}}, cancel the longest walk by a multiple of one of "
            r"\eqref{images}, then the next longest, and so on. Last, add the multiple of $n_A$ "
            "that makes $f$ vanish at $n_A = Q_t = N$. This leads to"
        )
        draft.formula("f", self.form(ansatz.solution), f"solution-{kind}")
        if start.is_any:
            draft.say(r"In the result, $n_A$ and the $Q_t$ are taken at $x = \xi$.")
            return
        draft.say("Over the start, these functions have the means")
        means = {f: answers.mean(f, start) for f in [n_A, *ansatz.solution]}
        draft.show(
            *(equation(rf"\mathrm{{E}}^\circ[{_name(f)}]", self.in_sympy(means[f])) for f in means)
        )
        size = scalar(answers.population.size)
        first = ansatz.mean(means.__getitem__)
        if kind != "A-B" and (shift := answers.mean(n_A, start, 1) / size):
            draft.say(r"The start depends on $\delta$, which adds the derivative of")
            draft.say(r"$\mathrm{E}[n_A]/N$, that is ", self.in_sympy(shift), ".")
            first += shift
        draft.say(r"So, as in \cite[Corollary 3]{paper},")
        values = [self.in_sympy(means[n_A] / size), self.in_sympy(first)]
        draft.show(*(equation(goal.rho(kind, k), value) for k, value in enumerate(values)))

    def coalescence(self) -> None:
        """Relate the proof to the paper's, for one mutant and one replacement per step."""
        draft, answers = self.draft, self.answers
        starts = {*map(str, self.goal.starts.values())}
        if answers.process.synchronous or not starts <= {"uniform", "temperature"}:
            return
        draft.paragraph()
        draft.say(
            r"For comparison, \cite[Section 8.2.1]{paper} works with $\eta_{ij}$, the expected sum "
            r"of $n_A/N - x_i x_j$ over all steps of neutral drift, and with its means "
            r"$\eta_{(t)} = \frac{1}{N} \sum_{i,j} p^{(t)}_{ij} \eta_{ij}$. So $N \eta_{(t)}$ is "
            r"the sum of $n_A - Q_t$, and the sum of any $L_0 f$ is the mean of $f$ at fixation, "
            r"less $f(\xi)$. Summing \eqref{identity} in this way gives"
        )
        eta = answers.eta("uniform", False)
        draft.show(*(equation(rf"\eta_{{({t})}}", draft.compact(eta[t])) for t in eta if t))


def _against_payoffs(function: sp.Expr) -> str:
    if steps := steps_of(function):
        return rf"\sum_{{i,j}} p^{{({steps})}}_{{ij}} x_i u_j"
    return r"\sum_{i} x_i u_i" if function == n_A else r"\sum_{i,j} x_i u_j"


def _one_at_a_time(draft: Draft) -> None:
    draft.say(
        r"When $i$ replaces $j$, the form $x^{\mathsf{T}} M x$ changes by "
        r"$2 (x_i - x_j) (M x)_j + z (x_i - x_j)^2$. Weigh this by $\gamma p_{ij}$ and add. As "
        r"$\sum_i p_{ij} (x_i - x_j) = (p x - x)_j$ and "
        r"$\sum_{i,j} p_{ij} (x_i - x_j)^2 = 2 (n_A - Q_1)$,"
    )
    pieces = [r"2 \gamma\, x^{\mathsf{T}} (M p - M) x", r"+ 2 \gamma z (n_A - Q_1)"]
    draft.formula(r"L_0\, x^{\mathsf{T}} M x", pieces, "identity")


def _synchronous(draft: Draft) -> None:
    draft.say(
        r"After one step the $x_j$ are independent, with the means $y = W x$, where "
        r"$W = (1 - \gamma) p^0 + \gamma p$. Off the diagonal, $x_i x_j$ then has the mean "
        r"$y_i y_j$. On it the mean is $y_j$ rather than $y_j^2$, and $\sum_j y_j = n_A$. So"
    )
    pieces = [r"x^{\mathsf{T}} (W M W - M) x", r"+ z (n_A - x^{\mathsf{T}} W^2 x)"]
    draft.formula(r"L_0\, x^{\mathsf{T}} M x", pieces, "identity")
