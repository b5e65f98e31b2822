"""The paper's main theorem, step by step, on a graph or a block family."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import sympy as sp

from symfix.algebra.scalars import ONE, ZERO, Scalar, collect, total
from symfix.algebra.tensor import Subset, Tensor
from symfix.answers.quotient import Quotient
from symfix.answers.theorem import TheoremAnswers
from symfix.derivation import population, setting
from symfix.derivation.draft import Draft, Equation
from symfix.derivation.sites import SiteNames
from symfix.errors import NoClosedFormError
from symfix.notation import _Reserved
from symfix.process.process import RuleProcess
from symfix.process.starts import Start
from symfix.results.expansion import Expansion
from symfix.results.latex.shapes import Typeset
from symfix.solvers.plan import fits_quotient
from symfix.theory import eta
from symfix.theory.appearance import moments
from symfix.theory.drift import Drift
from symfix.theory.expansion import WeakSelection
from symfix.theory.fourier import RuleTransmission

_LARGEST_BY_SITE = 6  # a larger graph goes by orbit, if it has twins
_MOST_SOLVED = 700  # in a larger system, only the η that are shown are computed


def write(draft: Draft, answers: TheoremAnswers, start: Start, rho: Expansion) -> None:
    """Add the steps from the model to the last order's sum."""
    theory, twins = answers.theory, _twins(answers, start, len(rho.coefficients) - 1)
    if twins:
        theory, start = twins.plan.theory, twins.restated(start)
    names = SiteNames(
        draft,
        theory.transmission.process.population,
        lambda value: draft.compact(
            answers.in_sympy(answers.in_users_symbols(value), start.symbols)
        ),
    )
    if not names.concrete:
        draft.most, draft.few = 60, 12
    elif len(names.labels) > _LARGEST_BY_SITE:
        draft.most, draft.few = 12, 4
    steps = _Steps(names, theory, start, rho)
    draft.step("The model")
    if twins:
        draft.say(*population.twins(names, [*answers.xi], twins.places))
    legend = draft.say()
    steps.model()
    steps.fourier()
    steps.reproductive_values()
    if start.is_any:
        steps.every_start()
        population.start_symbols(names, answers.xi, rho)
    else:
        steps.eta()
        steps.sums()
    legend += [] if twins else names.legend()


def _twins(answers: TheoremAnswers, start: Start, order: int) -> Quotient | None:
    """Return the quotient by which the answer was computed, if the graph is large enough."""
    large = answers.population.sites.concrete and answers.population.size > _LARGEST_BY_SITE
    quotient = answers.quotient() if large and not start.is_any else None
    with suppress(NoClosedFormError):
        if (
            quotient
            and fits_quotient(quotient.family, start)
            and quotient.plan.theory.drift(order, "A")
        ):
            return quotient
    return None


class _Steps:
    def __init__(
        self, names: SiteNames, theory: WeakSelection, start: Start, rho: Expansion
    ) -> None:
        self.names, self.draft, self.theory = names, names.draft, theory
        self.start, self.rho, self.order = start, rho, len(rho.coefficients) - 1
        self.mu = [] if start.is_any else moments(start, theory.transmission, self.order, "A")

    def model(self) -> None:
        process, names = self.theory.transmission.process, self.names
        if isinstance(process, RuleProcess):
            population.graph(names, process)
            setting.rule_and_game(self.draft, process)
        else:
            self.draft.say(f"There are {len(process.x)} sites. {setting.STATE}")
            population.written_process(names, process)

        setting.start(self.draft, self.start, names.of_start)
        if isinstance(process, RuleProcess):
            setting.derivative(self.draft, process)

    def fourier(self) -> None:
        draft, names, transmission = self.draft, self.names, self.theory.transmission
        draft.step("Fourier coefficients")
        if not names.concrete:
            draft.say(
                "A sum without an index runs over the distinct terms into which the symmetries "
                "carry the one shown, while they fix the sites on the left."
            )
        if isinstance(transmission, RuleTransmission) and transmission.payoffs:
            draft.say("On this population the payoffs that are not zero are")
            names.table("u", transmission.payoffs)
        derivative = transmission.coefficient(1)
        draft.say(
            rf"The derivative of $e_{{ij}}$ at ${draft.delta} = 0$ is a polynomial "
            r"$e'_{ij} = \sum_I c^{ij}_I x_I$ in the products $x_I = \prod_{h \in I} x_h$, and the "
            "$c^{ij}_I$ are its Fourier coefficients (Section 2.2)."
        )
        if not derivative:
            draft.say("Here they all vanish.")
            return
        draft.say("Where it is not zero, it is")
        names.table("e'", derivative)
        sizes = sorted(derivative.entries().items(), key=lambda entry: -len(entry[0][1]))
        degree = next((len(I) for (_, I), value in sizes if names.written(value) != 0), 0)
        draft.say(f"So the process has degree {degree} (Definition 1).")

    def reproductive_values(self) -> None:
        draft, names, pi = self.draft, self.names, self.theory.pi.values
        draft.step("Reproductive values")
        draft.say("Under neutral drift, the chances of replacement that are not zero are")
        neutral = self.theory.transmission.coefficient(0)
        names.table(r"e^\circ", neutral)
        draft.say(
            r"The reproductive value $\pi_i$ is the neutral fixation probability of one mutant at "
            r"$i$. It solves $\sum_j e^\circ_{ij} \pi_j = \sum_j e^\circ_{ji} \pi_i$ with "
            r"$\sum_i \pi_i = 1$ (Section 2.2), which gives"
        )
        values = {I: pi[I] / names.sites.count(I) for I in draft.some([*pi])}
        self._values(r"\pi", values, len(pi))
        if not names.cover(j for (_, j), _ in neutral.entries()):
            draft.say(
                "One site is never replaced, and becomes the ancestor of all. The Fixation Axiom "
                "of Section 2.1 leaves that case out, but the theorems still hold in it."
            )
        if self.start.name == "temperature" and not self.start.mixture:
            draft.say("At neutrality the mutant appears at each site with the chance")
            self._values(r"\mu^\circ", {I: self.mu[0](I) for I in values}, len(pi))
        words = r"With $\hat\xi = \sum_i \pi_i \xi_i$, the neutral fixation probability is"
        if self.start.is_any:
            draft.say(words, r" $\rho_0 = \hat\xi$.")
        else:
            draft.say(words)
            draft.formula(r"\rho_0 = \mathrm{E}^\circ[\hat\xi]", draft.compact(self.rho.neutral))

    def _values(self, letter: str, values: dict[Subset, Scalar], out_of: int) -> None:
        names = self.names
        equations = (Equation(names.symbol(letter, I), names.written(v)) for I, v in values.items())
        self.draft.listing(equations, out_of)

    def _phi(self, order: int) -> dict[Subset, Scalar]:
        return _terms(self.theory.drift(order, "A").polynomial)

    def _sets(self, largest: int) -> list[Subset]:
        return [I for size in range(1, largest + 1) for I in self.theory.sites.subsets(size)]

    def _system(self, letter: str, rows: dict[Subset, Any], out_of: int) -> None:
        """Display ``leaving · letter_I = source + Σ_J flow[J] letter_J``, solved for letter_I."""
        names, equations = self.names, []
        for I, (source, flow) in rows.items():
            leaving = total(self.theory.updating.step(I).values())
            scale = ONE / leaving if leaving else ONE
            scaled = {J: chance * scale for J, chance in flow.items()}
            left = names.symbol(letter, I) if leaving else sp.S.Zero
            if leaving or flow:
                equations.append(Equation(left, names.combination(letter, scaled, source * scale)))
            else:  # 0 = 0
                out_of -= 1
        self.draft.listing(equations, out_of)

    def eta(self) -> None:
        draft, names, theory = self.draft, self.names, self.theory
        largest = max(2, *(len(I) for k in range(self.order) for I in [(), *self._phi(k + 1)]))
        sets, xi_hat = self._sets(largest), theory.pi.x_hat.paired(self.mu[0])
        shown, step = names.sample(sets), self.theory.updating.step
        draft.step(r"The $\eta$ system")
        event = "({}, \\alpha)".format(draft.spare("R", r"\mathcal{R}"))
        draft.say(
            r"Write $\hat{x} = \sum_i \pi_i x_i$, and let $\eta_I$ be the expected sum of "
            rf"$\hat{{x}} - x_I$ over all steps of neutral drift. A replacement event ${event}$ "
            r"takes the set $I$ back to its parents $\tilde\alpha(I)$, and by Theorem 2 and "
            "Corollary 3,"
        )
        draft.formula(
            r"\eta_I",
            rf"\mathrm{{E}}^\circ[\hat\xi - \xi_I] + \sum_{{{event}}} p^\circ_{{{event}}}\, "
            r"\eta_{\tilde\alpha(I)}",
        )
        draft.say(
            f"Sets of up to {largest} sites are needed. With each "
            r"$\eta_I$ collected on the left, the equations read"
        )
        self._system(r"\eta", {I: (xi_hat - self.mu[0](I), step(I)) for I in shown}, len(sets))
        draft.say(r"They leave one constant free, which $\sum_i \pi_i \eta_i = 0$ fixes:")
        draft.show(Equation(sp.S.Zero, names.combination(r"\eta", theory.pi.values)))
        draft.say("The solution is")
        is_small = len(sets) <= _MOST_SOLVED
        found = (
            eta.eta(theory.solver, theory.pi, self.mu[0], largest) if is_small else self._few(shown)
        )
        self._values(r"\eta", {I: found[I] for I in shown}, len(sets))

    def _few(self, sets: Sequence[Subset]) -> dict[Subset, Scalar]:
        """Return η_I = ⟨x̂ − x_I⟩° for a few sets, in one solve: each is tagged by a symbol."""
        theory, tags = self.theory, {I: _Reserved(f"set{n}") for n, I in enumerate(sets)}
        parts = [
            (tag, entries)
            for I, tag in tags.items()
            for entries in (theory.pi.x_hat.entries(), {((), I): -ONE})
        ]
        drift = Drift.of(Tensor.summing(self.theory.sites, (), parts))
        found = collect(theory.sojourn(drift, self.mu[0]), lambda atom: atom in tags.values())
        return {I: found.get(tag, ZERO) for I, tag in tags.items()}

    def _drift(self, order: int) -> None:
        """Open an order's step, and display its φ."""
        draft, names = self.draft, self.names
        draft.step("The first order" if order == 1 else f"Order {order}")
        if order == 1:
            draft.say(
                r"The expected change in $\hat{x} = \sum_i \pi_i x_i$ has the derivative "
                r"$\varphi_1 = \sum_{i,j} \pi_j (x_i - x_j)\, e'_{ij}$ (Section 2.2). "
                "As $x_i^2 = x_i$, this is"
            )
        else:
            _higher_order(draft, order)
            if not self.start.is_any:
                lower = _terms(self.theory.rho(order - 1, "A"))
                draft.say("From every state at once, the order before this one is")
                draft.formula(rf"\rho_{{{order - 1}}}(x)", names.polynomial((), lower))
            draft.say("That gives")
        draft.formula(rf"\varphi_{{{order}}}", names.polynomial((), self._phi(order)))

    def sums(self) -> None:
        for order in range(1, self.order + 1):
            self._drift(order)
            shifts = (self.theory.rho(m, "A").paired(self.mu[order - m]) for m in range(order))
            shift, terms = total(shifts), {I: -value for I, value in self._phi(order).items()}
            if order == 1:
                self.draft.say(
                    r"By Theorem 1, $\rho_1$ is the expected sum of $\varphi_1$ over all steps of "
                    r"neutral drift. Its coefficients add up to 0, so each $x_I$ may be replaced "
                    r"by $x_I - \hat{x}$, and contributes $-\eta_I$. This is the sum "
                    r"$\sum_{i,j,I} \pi_i c^{ji}_I (\eta_{\{i\} \cup I} - \eta_{\{j\} \cup I})$ of "
                    "Theorem 2, with like terms collected."
                )
            else:
                self.draft.say(r"As before, each $x_I$ contributes $-\eta_I$.")
            if shift:
                self.draft.say(
                    f"The start itself depends on ${self.draft.delta}$, which adds the part that "
                    r"is free of $\eta$ (Corollary 3)."
                )
            self.draft.say("So")
            first = self.names.combination(r"\eta", terms, shift)
            sides = [first] * bool(terms) + [self.draft.compact(self.rho.coefficients[order])]
            self.draft.show(*map(Equation, [Typeset(rf"\rho_{{{order}}}"), None], sides))

    def every_start(self) -> None:
        for order in range(1, self.order + 1):
            self._drift(order)
            phi = self._phi(order)
            if not phi:
                self.draft.say(rf"So $\rho_{{{order}}} = 0$.")
                continue
            self._transposed(order, phi)

    def _transposed(self, order: int, phi: dict[Subset, Scalar]) -> None:
        draft, names, a = self.draft, self.names, self.draft.unknown
        sets = self._sets(max(map(len, phi)))
        shown, solution = names.sample(sets), _terms(self.theory.rho(order, "A"))
        steps = {I: self.theory.updating.step(I) for I in sets}
        polynomial = (
            rf"$\sum_I {a}_I \xi_I$ in the start"
            if names.concrete
            else rf"$\sum_I {a}_I \bar\xi_I$ in the start, with one $I$ for each orbit, where "
            r"$\bar\xi_I$ is the mean of $\xi_J$ over the sets $J$ of that orbit"
        )
        draft.say(
            rf"By Theorem 1, $\rho_{{{order}}}$ is the expected sum of $\varphi_{{{order}}}$ over "
            f"all steps of neutral drift. It is a polynomial {polynomial}. The ${a}_I$ solve "
            r"the transpose of the $\eta$ system of Theorem 2,"
        )
        inflows = {J: {I: row[J] for I, row in steps.items() if J in row} for J in shown}
        self._system(a, {J: (phi.get(J, ZERO), inflows[J]) for J in shown}, len(sets))
        draft.say(
            rf"As $A$ is certain to fix once it holds every site, also $\sum_I {a}_I = 0$. So"
        )
        self._values(a, {I: solution.get(I, ZERO) for I in shown}, len(sets))


def _terms(polynomial: Tensor) -> dict[Subset, Scalar]:
    return polynomial.by_indices().get((), {})


def _higher_order(draft: Draft, order: int) -> None:
    if order == 2:
        draft.say(
            "The paper stops at first order, but its argument can be repeated. Let "
            rf"$L = L_0 + {draft.delta} L_1 + \dots$ give the expected change of a function of the "
            r"state in one step. The fixation probability has $L \rho = 0$."
        )
    terms = [rf"L_{{{m}}} \rho_{{{order - m}}}" for m in range(1, order + 1)]
    draft.say(
        rf"At order {order}, as in Theorem 1, $L_0 \rho_{{{order}}} = -\varphi_{{{order}}}$ with "
        rf"$\varphi_{{{order}}} = {' + '.join(terms)}$."
    )
