"""The steps on all regular graphs at once, and on the cycle."""

from collections.abc import Callable, Sequence
from typing import Any

import sympy as sp

from symfix import notation
from symfix.algebra.scalars import ZERO, Scalar, substitute
from symfix.answers.cycle import CycleAnswers
from symfix.answers.regular import RegularAnswers
from symfix.closed.ansatz import Form, n_A, steps_of
from symfix.closed.birth_death.series import m
from symfix.closed.diagrams import Diagram, Shape
from symfix.derivation import setting
from symfix.derivation.draft import Draft, Equation, Quoted
from symfix.notation import _u, i, j
from symfix.process.starts import Start
from symfix.results.expansion import Expansion
from symfix.results.latex.shapes import Applied, Typeset, beside, in_order

Written = Callable[[Scalar], sp.Expr]


def write(draft: Draft, answers: RegularAnswers, start: Start, rho: Expansion) -> None:
    """Add the steps from the model to the last order."""
    family, order = answers.population, len(rho.coefficients) - 1

    draft.structure |= {m}

    def written(value: Scalar) -> sp.Expr:
        return answers.in_sympy(substitute(value, {notation.N: family.size}), draft.structure)

    def compact(value: Scalar) -> sp.Expr:
        return draft.compact(written(value))

    draft.step("The model")
    count = draft.size(family.size)
    if isinstance(answers, CycleAnswers):
        draft.say("The population is a cycle of ", count, " sites.")
        draft.say(*[setting.SMALL_SIZES] * (not family.size.is_Integer))
    else:
        draft.say("The population is any connected simple graph of ", count, " sites.")
        draft.say("Each site has ", family.d, " neighbours.")
    draft.say("The weight $w_{ij}$ is 1 between neighbours, and otherwise 0.")
    for proviso in rho._context.validity.provisos:
        draft.say("We assume that ", Quoted(proviso), ".")
    setting.rule_and_game(draft, answers.process)
    setting.start(draft, start, lambda site: "the graph" if site == "site" else f"${site.number}$")
    setting.derivative(draft, answers.process)
    if isinstance(answers, CycleAnswers) and answers._margin(order, ["A"])[1]:
        _runs(draft, answers, start, order, written)
    else:
        _fourier(draft, answers, compact)
        _ansatz(draft, answers, compact)
        _means(draft, answers, start, rho, compact)


def _fourier(draft: Draft, answers: RegularAnswers, written: Written) -> None:
    walks = answers._walks()
    payoffs = answers._payoffs(walks, "A")
    derivative = walks(answers._rule(1), {_u: payoffs}, (i, j))
    letters = [letter for letter in "klhvqyzfgmnr" if letter not in draft.taken]

    def diagram(terms: Diagram) -> sp.Expr:
        shapes = sorted(terms, key=lambda shape: (len(shape.vertices), shape))
        return draft.total((written(terms[shape]), _shape(shape, letters)) for shape in shapes)

    draft.step("Fourier coefficients")
    draft.say(
        "Let $p^{(t)}_{ij}$ be the chance that a random walk of $t$ steps leads from $i$ to $j$, "
        "as in Section 8.2. In these terms the payoff and the derivative are"
    )
    draft.show(
        Equation(Typeset("u_{i}"), diagram(payoffs)),
        Equation(Typeset("e'_{ij}"), diagram(derivative)),
    )
    draft.say("The multipliers of the $x$ are the Fourier coefficients of Section 2.2.")
    draft.step("Reproductive values")
    draft.say(
        r"Under neutral drift, $e^\circ_{ij}$ is symmetric. So all sites have the same "
        "reproductive value (Section 2.2), and for $i \\neq j$"
    )
    draft.show(
        Equation(Typeset(r"e^\circ_{ij}"), beside(written(answers.rate), Typeset("p^{(1)}_{ij}"))),
        Equation(Typeset(r"\pi_i"), answers.reproductive_values()["site"]),
    )


def _shape(shape: Shape, letters: list[str]) -> sp.Expr:
    name = dict(enumerate(letters)) | {-1: "i", -2: "j"}
    bound = ",".join(name[a] for a in sorted(shape.vertices) if a >= 0)
    ends = ((sorted([name[a], name[b]]), steps) for a, b, steps in shape.lines)
    factors = [f"p^{{({steps})}}_{{{a}{b}}}" for (a, b), steps in ends]
    factors += [f"x_{name[a]}" for a in shape.marks]
    return Typeset(rf"\sum_{{{bound}}} " * bool(bound) + " ".join(factors)) if factors else sp.S.One


def _function(function: sp.Expr) -> str:
    steps = steps_of(function)
    return f"Q_{{{steps}}}" if steps else "n_{A}" if function == n_A else "n_{A}^{2}"


def _unknown(draft: Draft, function: sp.Expr) -> sp.Expr:
    steps = steps_of(function)
    return Typeset(f"{draft.unknown}_{{{steps if steps or function == n_A else '*'}}}")


def _ansatz(draft: Draft, answers: RegularAnswers, written: Written) -> None:
    ansatz = answers.ansatz("A")

    def form(terms: Form) -> sp.Expr:
        functions = sorted(terms, key=steps_of)
        return draft.total((written(terms[f]), Typeset(_function(f))) for f in functions)

    draft.step("The drift")
    draft.say(
        r"Write $n_A = \sum_i x_i$ and $Q_t = \sum_{i,j} p^{(t)}_{ij} x_i x_j$. The expected "
        r"change in $\sum_i \pi_i x_i$ has the derivative "
        r"$\varphi = \sum_{i,j} \pi_j (x_i - x_j)\, e'_{ij}$ (Section 2.2), which is"
    )
    draft.formula(r"\varphi", form(ansatz.drift))
    draft.step("The neutral system")
    draft.say(
        r"By Theorem 1, the first order $\rho_1$ is the expected sum of $\varphi$ over all steps "
        r"of neutral drift. So $L_0 \rho_1 = -\varphi$, where $L_0$ gives the expected change in "
        r"one neutral step. This is the transpose of the $\eta$ system of Theorem 2, and it closes "
        "on a few functions of the state:"
    )
    images = ansatz.images
    draft.show(*(Equation(Typeset(f"L_0\\, {_function(f)}"), form(images[f])) for f in images))
    trial = in_order(beside(_unknown(draft, f), Typeset(_function(f))) for f in images)
    draft.say("Put ", sp.Eq(Typeset(r"\rho_1"), trial, evaluate=False), ". The coefficients of ")
    functions = sorted({f for image in images.values() for f in image}, key=steps_of)
    listed = ", ".join(f"${_function(f)}$" for f in functions)
    draft.say(rf"{listed or 'each function'} in $L_0 \rho_1 + \varphi$ must vanish, and so must ")
    draft.say(r"$\rho_1$ when $A$ holds every site:")
    size = answers.population.size
    columns = {sp.S.One: ansatz.drift} | {_unknown(draft, f): image for f, image in images.items()}
    rows = [[(written(c.get(g, ZERO)), r) for r, c in columns.items()] for g in functions]
    rows.append([(size**2 if f == n_A**2 else size, _unknown(draft, f)) for f in images])
    draft.show(*(Equation(sp.S.Zero, draft.total(row)) for row in rows))
    draft.say("The solution is")
    values = {f: written(ansatz.solution.get(f, ZERO)) for f in images}
    draft.show(*(Equation(_unknown(draft, f), value) for f, value in values.items()))


def _means(
    draft: Draft, answers: RegularAnswers, start: Start, rho: Expansion, written: Written
) -> None:
    if start.is_any:
        draft.say(r"Below, $n_A$ and the $Q_t$ are taken in the initial state $\xi$.")
        return
    ansatz = answers.ansatz("A")
    draft.step("The first order")
    draft.say("As in Corollary 3, we average over the start, where these functions have the means")
    means = {f: Typeset(rf"\mathrm{{E}}^\circ[{_function(f)}]") for f in ansatz.images}
    draft.show(*(Equation(v, written(answers._mean(f, start))) for f, v in means.items()))
    terms: list[tuple[Any, Any]] = [(_unknown(draft, f), mean) for f, mean in means.items()]
    if shift := answers._mean(n_A, start, 1):
        draft.say(f"The start depends on ${draft.delta}$, which adds a first term.")
        terms.insert(0, (written(shift / answers._size), sp.S.One))
    draft.say("So")
    draft.show(
        Equation(Typeset(r"\rho_1"), draft.total(terms)),
        Equation(None, draft.compact(rho.first_order)),
    )
    if start.name in ("uniform", "temperature") and not answers.process.synchronous:
        draft.say(
            r"Section 8.2.1 works with $\eta_{(t)}$, the mean of $\eta_{ij}$ over the ends of a "
            "walk of $t$ steps. For comparison, the same system gives"
        )
        eta = answers.eta("uniform", False)
        draft.show(
            *(
                Equation(Typeset(rf"\eta_{{({t})}}"), draft.compact(value))
                for t, value in eta.items()
                if t
            )
        )


def _runs(draft: Draft, answers: CycleAnswers, start: Start, order: int, written: Written) -> None:
    chain, size = answers.clusters(order, "A"), answers.population.size
    draft.names[m] = r"\ell"

    def series(coefficients: list[Scalar]) -> sp.Expr:
        return draft.series([*map(written, coefficients)])

    def is_special(n: int, rates: Sequence[list[Scalar]]) -> bool:
        if m not in chain.lengths or chain.lengths[n] == m:
            return True
        usual = rates[chain.lengths.index(m)]
        return rates[n] != [substitute(value, {m: chain.lengths[n]}) for value in usual]

    draft.step("One run of mutants")
    draft.say(
        "Offspring replace only neighbours, so the $A$'s stay one run, whose length is a "
        r"birth-death chain. This takes the place of the $\eta$ system of Theorem 2. A run of "
        r"length $\ell$ grows with the chance $q^{+}(\ell)$ and shrinks with $q^{-}(\ell)$, each "
        "twice an $e_{ij}$ across one of its ends. These are"
    )
    draft.show(
        *(
            Equation(Applied(Typeset(name), length.xreplace({notation.N: size})), series(rates[n]))
            for n, length in enumerate(chain.lengths)
            for name, rates in (("q^{+}", chain.grow), ("q^{-}", chain.shrink))
            if is_special(n, rates)
        )
    )
    if m in chain.lengths:
        draft.say(r"Here $\ell$ is any length for which that chance is not listed separately.")
    draft.step("The sum")
    draft.say(r"In place of the sum in Theorem 2, a run of length $\ell$ reaches fixation with ")
    draft.say(r"the probability $Z(\ell)$ divided by ", Applied(Typeset("Z"), size), ", where")
    draft.formula(r"Z(\ell)", r"\sum_{t=0}^{\ell-1} \prod_{h=1}^{t} \frac{q^{-}(h)}{q^{+}(h)}")
    draft.say("Order by order, the summand is a polynomial in $t$ but for its first and last ")
    draft.say("values, so the sums have closed forms:")
    lengths = [*sorted({sp.Integer(answers._run(where)) for _, where in start.mixture}), size]
    draft.show(
        *(Equation(Applied(Typeset("Z"), l), series(chain._below(l, size))) for l in lengths)
    )
