"""The paper's main theorem, step by step, on a graph or a block family.

The proof has four parts: π, the drift φ of each order, a linear system, and a sum. The last order
is needed only at the start, and takes the η system. A lower order, and the start "any", need ρ_k
in every state, and take the transposed system.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from math import factorial

import sympy as sp

from symfix.algebra.scalars import ONE, ZERO, Scalar, collect, total
from symfix.algebra.tensor import Subset, Tensor
from symfix.answers.quotient import Quotient
from symfix.answers.theorem import TheoremAnswers
from symfix.derivation import population, setting, statement
from symfix.derivation.draft import Draft, Equation, equation
from symfix.derivation.goal import Goal, not_written, writes
from symfix.derivation.setting import primed
from symfix.derivation.sites import SiteNames
from symfix.errors import NoClosedFormError
from symfix.notation import _Reserved
from symfix.process.process import RuleProcess, SwitchingProcess
from symfix.process.starts import Start
from symfix.results.latex.shapes import Typeset
from symfix.solvers.plan import fits_quotient
from symfix.theory import eta
from symfix.theory.drift import Drift
from symfix.theory.expansion import WeakSelection
from symfix.theory.lineages import Mean
from symfix.theory.updating import Events, Synchronous

_MOST_ORBITS = 8  # of sites; a graph with more is abridged early, as it will be in the end
_MOST_SOLVED = 700  # in a larger system, only the η that are shown are computed
_MOST_TAGGED = 60


@writes(TheoremAnswers)
def write(draft: Draft, answers: TheoremAnswers, goal: Goal) -> None:
    """Add the model, the result and its proof."""
    if isinstance(answers.process, SwitchingProcess):
        raise not_written("a switching population")
    starts = {invader: answers.start(start) for invader, start in goal.starts.items()}
    twins = _twins(answers, [*starts.values()], goal.order)
    theory = twins.plan.theory if twins else answers.theory

    def checked(start: object) -> Start:
        return twins.restated(answers.start(start)) if twins else answers.start(start)

    names = site_names(draft, answers, theory.transmission.process)
    draft.step("The model")
    if twins:
        draft.say(*population.twins(names, [*answers.xi], twins.places))
    legend = draft.say()
    process = model(names, theory.transmission.process)
    setting.starts(draft, goal, checked, names.of_start)
    if any(start.is_any for start in starts.values()):
        population.start_symbols(names, answers.xi, goal.result)
    statement.proposition(draft, goal)
    if process:
        setting.derivative(draft, process, goal.order)
    proof = _Proof(names, theory, goal, {t: checked(start) for t, start in goal.starts.items()})
    proof.write()
    series = {}
    for kind in goal.kinds if len(goal.kinds) > 1 else ():
        rho = answers.expansion(answers.fixation(goal.start(kind), goal.order, kind), "rho_A")
        series[kind] = rho.coefficients
    statement.conclusion(draft, goal, series)
    legend += [] if twins else names.legend()


def site_names(draft: Draft, answers: TheoremAnswers, process: object) -> SiteNames:
    """Return the names for the process's sites, and choose how long the draft's lists may be."""

    def written(value: Scalar) -> sp.Expr:
        return draft.compact(answers.in_sympy(answers.in_users_symbols(value), draft.structure))

    names = SiteNames(draft, process, written)  # type: ignore[arg-type]
    large = names.concrete and len(names.sets(1)) > _MOST_ORBITS
    draft.cut_lists(*((12, 4) if large else (60, 12)))
    return names


def model(names: SiteNames, process: object) -> RuleProcess | None:
    """State the population and the process, and return the latter if a rule gives it."""
    if isinstance(process, RuleProcess):
        population.graph(names, process)
        setting.rule_and_game(names.draft, process)
    else:
        population.written_process(names, process)  # type: ignore[arg-type]
    population.symmetries(names)
    return process if isinstance(process, RuleProcess) else None


def _twins(answers: TheoremAnswers, starts: Sequence[Start], order: int) -> Quotient | None:
    """Return the quotient by which the answer was computed, if there is one."""
    usable = answers.population.sites.concrete and not any(start.is_any for start in starts)
    quotient = answers.quotient() if usable else None
    with suppress(NoClosedFormError):
        if (
            quotient
            and all(fits_quotient(quotient.family, start) for start in starts)
            and quotient.plan.theory.drift(order, "A")
        ):
            return quotient
    return None


class _Proof:
    def __init__(
        self, names: SiteNames, theory: WeakSelection, goal: Goal, starts: dict[str, Start]
    ) -> None:
        self.names, self.draft, self.theory, self.goal = names, names.draft, theory, goal
        self.order, self.starts = goal.order, starts
        self.has_rule = isinstance(theory.transmission.process, RuleProcess)
        self.mu = {
            invader: theory.lineages.moments(start, self.order, invader)
            for invader, start in starts.items()
            if not start.is_any
        }
        drifts = (theory.drift(k + 1, kind) for k in range(self.order) for kind in goal.kinds)
        self.largest = max([2, *(len(I) for phi in drifts for I in names.terms(phi.polynomial))])
        self.solved: dict[Mean, str] = {}  # the starts whose η is shown, and where
        self.has_generator = False

    def write(self) -> None:
        self.reproductive_values()
        kinds, order = self.goal.kinds, self.order
        if order == 1 and self.has_rule:
            self.kernel(kinds)
        else:  # find A's drifts, from which B's follow
            self.kernel(["A"]) if self.has_rule else self.fourier()
            for k in range(1, order):
                self.every_state(k, "A", f"Order {k}, from every state")
                self.higher_drift(k + 1)
            for kind in {*kinds} - {"A"}:
                self.mirrored(kind)
        for kind in kinds:
            title = "The first order" if order == 1 else f"Order {order}"
            title += f" for ${kind}$" * (len(kinds) > 1)
            if kind[0] in self.mu:
                self.eta(kind)
                self.sum(kind, title)
            else:
                self.every_state(order, kind, title)

    # Neutral drift.

    def reproductive_values(self) -> None:
        draft, names, pi = self.draft, self.names, self.theory.pi.values
        draft.step("Reproductive values")
        draft.say("On this population the neutral chances of replacement that are not zero are")
        neutral = self.theory.transmission.coefficient(0)
        names.table(r"e^\circ", neutral, "neutral")
        draft.say(
            r"The reproductive value $\pi_i$ is the neutral fixation probability of one mutant at "
            r"$i$. It is the one solution of $\sum_j e^\circ_{ij} \pi_j = \sum_j e^\circ_{ji} "
            r"\pi_i$ with $\sum_i \pi_i = 1$ \cite[Section 2.2]{paper}, namely"
        )
        sites = names.sets(1)
        values = {I: pi.get(I, ZERO) / names.sites.count(I) for I in draft.some(sites)}
        names.values(r"\pi", values, len(sites), "pi")
        if not names.cover(j for (_, j), _ in neutral.entries()):
            draft.say(
                "One site is never replaced, and becomes the ancestor of all. The Fixation Axiom "
                r"of \cite[Section 2.1]{paper} leaves that case out, but the theorems still hold."
            )
        draft.say(
            r"Write $\hat{x} = \sum_i \pi_i x_i$, and $x_I = \prod_{i \in I} x_i$ for a set $I$."
        )
        if names.by_orbit:
            draft.say(
                r"Let $\bar{x}_I$ be the mean of $x_J$ over the sets $J$ in the orbit of $I$."
            )
        draft.say(r"The neutral fixation probability from $\xi$ is $\hat{\xi}$.")
        for invader in self.mu:
            if invader == "A" or "B" in self.goal.kinds or self.mu["A"] != self.mu["B"]:
                self.start(invader)

    def moment(self, mu: Mean) -> Callable[[Subset], Scalar]:
        """Return I ↦ E[ξ_I], averaged over the orbit."""
        return partial(self.names.symmetries.mean, mu)

    def start(self, invader: str) -> None:
        draft, names, mu = self.draft, self.names, self.mu[invader]
        kind = next(kind for kind in self.goal.kinds if invader in kind)
        neutral = self.goal.rho(kind, 0), names.written(self.theory.pi.x_hat.paired(mu[0]))
        if self.starts[invader].given == "uniform":
            draft.say(
                r"Under the uniform start, $\mathrm{E}[\xi_I]$ is $1/N$ for one site and 0 for "
                f"more, so ${neutral[0]} = 1/N$."
            )
            return
        whose = f"the start of ${invader}$" if len(self.starts) > 1 else "the start"
        if self.starts[invader].is_temperature:
            draft.say(f"In {whose}, site $j$ has a chance in proportion to $\\sum_i e_{{ij}}$.")
        draft.say(f"For {whose}, the means that enter and are not zero are")
        rows = {I: [self.moment(m)(I) for m in mu] for I in names.sets(self.largest)}
        sets = [I for I in rows if any(rows[I])]
        xi = r"\bar{\xi}" if names.by_orbit else r"\xi"

        def mean(I: Subset) -> Equation:
            values = [*map(names.written, rows[I])]
            left = rf"\mathrm{{E}}[{names.symbol(xi, I).name}]"
            return equation(left, draft.series(values) if any(rows[I][1:]) else values[0])

        draft.listing(map(mean, draft.some(sets)), len(sets))
        draft.say("So ", sp.Eq(Typeset(neutral[0]), neutral[1], evaluate=False), ".")

    # The drifts.

    def phi(self, order: int, kind: str) -> str:
        """Return a drift's name."""
        letter = {"A": r"\varphi", "B": r"\varphi^{B}", "A-B": r"\Delta\varphi"}[kind]
        return letter + f"_{{{order}}}" * (self.order > 1)

    def singles_vanish(self, kind: str) -> bool:
        """Tell whether the start is such that each single site has η_i = 0."""
        if kind[0] not in self.mu:
            return False
        mu = self.mu[kind[0]][0]
        level = self.theory.pi.x_hat.paired(mu)
        return all(self.moment(mu)(I) == level for I in self.names.sets(1))

    def show_drift(self, order: int, kind: str, *, last: bool) -> None:
        """Display φ. If it is the `last` step before the sum, only what will count there."""
        names, terms = self.names, self.names.terms(self.theory.drift(order, kind).polynomial)
        value = names.combination(names.monomial, terms)
        if last and self.singles_vanish(kind) and any(len(I) == 1 for I in terms):
            larger = names.combination(names.monomial, {I: terms[I] for I in terms if len(I) > 1})
            value = self.draft.total([(larger, sp.S.One), (sp.S.One, Typeset(r"\cdots"))])
            self.draft.formula(self.phi(order, kind), value, f"drift-{kind}{order}")
            self.draft.say("The dots are terms in single sites, which will not count.")
        else:
            self.draft.formula(self.phi(order, kind), value, f"drift-{kind}{order}")

    def open_drift(self) -> None:
        self.draft.step("The drift")
        self.draft.say(
            r"In one step, $\hat{x}$ changes on average by $\sum_{i,j} \pi_j (x_i - x_j) e_{ij}$, "
            rf"which is 0 at $\delta = 0$ \cite[Section 2.2]{{paper}}. Its derivative is the drift "
            rf"${self.phi(1, 'A')} = \sum_{{i,j}} \pi_j (x_i - x_j) e'_{{ij}}$."
        )

    def kernel(self, kinds: Sequence[str]) -> None:
        draft, names, kernel = self.draft, self.names, self.theory.drift(1, "A").kernel
        self.open_drift()
        draft.say(
            r"By \eqref{derivative} it is linear in the payoffs, and has the form "
            r"$\sum_k K_k u_k$."
        )
        if not names.concrete:
            draft.say(
                "Below, a sum without an index runs over the distinct terms into which the "
                "symmetries carry the one shown, while they fix the site on the left."
            )
        self.table("K", kernel, r"With \eqref{neutral} and \eqref{pi}, the $K_k$")
        for kind in kinds:
            letter = setting.exchange(draft, kind)
            self.table(letter, self.theory.drift(1, kind).payoffs, f"The payoffs ${letter}_k$")
            draft.say("Multiplying out, with $x_i^2 = x_i$, and adding over all sites $k$ gives")
            self.show_drift(1, kind, last=self.order == 1)

    def table(self, letter: str, tensor: Tensor, subject: str) -> None:
        if not tensor:
            self.draft.say(f"{subject} are all zero.")
            return
        self.draft.say(f"{subject} that are not zero are")
        self.names.table(letter, tensor)

    def fourier(self) -> None:
        self.open_drift()
        self.draft.say(r"Primes mark derivatives in $\delta$ at 0.")
        self.derivative(1)
        self.draft.say(r"Multiplying out, with \eqref{pi} and $x_i^2 = x_i$, gives")
        self.show_drift(1, "A", last=(self.order, self.goal.kinds) == (1, ("A",)))

    def derivative(self, order: int) -> None:
        """Display a derivative of the e_ij that the user wrote."""
        e = self.theory.transmission.coefficient(order).scaled(ONE * factorial(order))
        self.table(
            primed("e", order), e, f"As polynomials in $x$, the ${primed('e', order)}_{{ij}}$"
        )

    def generator(self) -> None:
        """Define L and the L_m."""
        draft, updating = self.draft, self.theory.updating
        draft.say(
            r"Let $L f$ be the expected change in one step of a function $f$ of the state, and "
            r"$L = L_0 + \delta L_1 + \delta^2 L_2 + \cdots$."
        )
        if isinstance(updating, Events):
            draft.say(r"If event $t$ takes $x$ to $x^{t}$, then")
            draft.formula("L f", r"\sum_t p_t \bigl(f(x^{t}) - f(x)\bigr)", "generator")
            return
        draft.say(r"The expected change in $x_j$ is $g_j = \sum_i (x_i - x_j) e_{ij}$.")
        if isinstance(updating, Synchronous):
            draft.say("The sites draw their parents independently, so")
            draft.formula("L x_I", r"\prod_{j \in I} (x_j + g_j) - x_I", "generator")
        else:
            draft.say("At most one site changes, so")
            draft.formula("L x_I", r"\sum_{j \in I} g_j\, x_{I \setminus j}", "generator")

    def higher_drift(self, order: int) -> None:
        draft, names, theory = self.draft, self.names, self.theory
        draft.step(f"The drift of order {order}")
        terms = {rf"L_{m} \rho_{{{order - m}}}(x)": m for m in range(1, order + 1)}
        draft.say(
            rf"At order {order}, $L \rho = 0$ reads $L_0 \rho_{{{order}}}(x) = "
            rf"-{self.phi(order, 'A')}$, with ${self.phi(order, 'A')} = {' + '.join(terms)}$."
        )
        if isinstance(theory.updating, Events):
            draft.say(r"$L_m$ is \eqref{generator} with the coefficient of $\delta^m$ in $p_t$.")
        else:
            self.flows(order)
        draft.say(r"With $\rho_0(x) = \hat{x}$ and the orders found above,")
        images = {
            left: theory.updating.generator(m, theory.rho(order - m, "A"))
            for left, m in terms.items()
        }
        shown = {
            left: names.combination(names.monomial, names.terms(f)) for left, f in images.items()
        }
        draft.show(*map(equation, shown, shown.values()))
        draft.say("Their sum is")
        self.show_drift(order, "A", last=(self.order, self.goal.kinds) == (order, ("A",)))

    def flows(self, order: int) -> None:
        draft = self.draft
        if order == 2:
            draft.say(
                r"Write $g_j = g^\circ_j + \delta g'_j + \delta^2 g''_j / 2 + \cdots$, where "
                r"$g'_j = \sum_i (x_i - x_j) e'_{ij}$ and so on."
            )
            if isinstance(self.theory.updating, Synchronous):
                draft.say(r"$L_m x_I$ is the coefficient of $\delta^m$ in \eqref{generator}.")
            else:
                draft.say(
                    r"Then $L_1 x_I = \sum_{j \in I} g'_j\, x_{I \setminus j}$ and "
                    r"$L_2 x_I = \frac{1}{2} \sum_{j \in I} g''_j\, x_{I \setminus j}$"
                    + ", and so on." * (self.order > 2)
                    + "." * (self.order == 2)
                )
        if not self.has_rule:
            self.derivative(order)
        for m in (1, 2) if order == 2 else (order,):
            flow = self.theory.transmission.flow(m).scaled(ONE * factorial(m))
            self.table(primed("g", m), flow, f"The ${primed('g', m)}_j$")

    def mirrored(self, kind: str) -> None:
        draft, names, order = self.draft, self.names, self.order
        draft.step("Exchanging the types")
        phi, phi_B = self.phi(order, "A"), self.phi(order, "B")
        draft.say(
            r"If $x$ marks the sites of $B$, then $B$ fixes with the probability "
            rf"$1 - \rho_A(1 - x)$. So its drift is ${phi_B} = -{phi}(1 - x)$."
        )
        if kind == "A-B":
            draft.say(f"Both types start alike, so only ${self.phi(1, kind)} = {phi} - {phi_B}$")
            draft.say("enters the difference of their first orders.")
        draft.say("This is")
        self.show_drift(order, kind, last=True)
        for k in range(1, order):
            draft.say(rf"Likewise $\rho^{{B}}_{k}(x) = -\rho_{k}(1 - x)$, which is")
            rho = names.combination(names.monomial, names.terms(self.theory.rho(k, "B")))
            draft.formula(rf"\rho^{{B}}_{{{k}}}(x)", rho)

    # The linear systems.

    def step(self, I: Subset) -> dict[Subset, Scalar]:
        """Return the chance that the parents of I lie in each other orbit."""
        chances = self.names.symmetries.lumped(self.theory.updating.step(I))
        return {J: chance for J, chance in chances.items() if J != I}

    def system(
        self, letter: str, rows: dict[Subset, tuple[Scalar, dict[Subset, Scalar]]], out_of: int
    ) -> None:
        """Display ``leaving · letter_I = source + Σ_J flow[J] letter_J``, solved for letter_I."""
        names, equations = self.names, []
        for I, (source, flow) in rows.items():
            leaving = total(self.step(I).values())
            scale = ONE / leaving if leaving else ONE
            scaled = {J: chance * scale for J, chance in flow.items()}
            left = names.symbol(letter, I) if leaving else sp.S.Zero
            if leaving or flow:
                equations.append(Equation(left, names.combination(letter, scaled, source * scale)))
            else:  # 0 = 0
                out_of -= 1
        self.draft.listing(equations, out_of)

    def recurrence(self) -> None:
        """State the paper's Eq. 43 for this scheme of updating."""
        draft, updating = self.draft, self.theory.updating
        source = r"\mathrm{E}^\circ[\hat{\xi} - \xi_I]"
        draft.say(
            r"Let $\eta_I$ be the expected sum of $\hat{x} - x_I$ over all steps of neutral drift. "
            r"By \cite[Theorem 2 and Corollary 3]{paper}, these numbers are the one solution of "
            r"$\sum_i \pi_i \eta_i = 0$ and"
        )
        if isinstance(updating, Events | Synchronous):
            draft.formula(r"\eta_I", [source, r"+ \sum_J q_{IJ}\, \eta_J"], "recurrence")
            draft.say("Here $q_{IJ}$ is the neutral chance that $J$ is the set of parents of $I$.")
            if isinstance(updating, Synchronous):
                draft.say(r"Each $j \in I$ draws the parent $i$ with the chance $e^\circ_{ij}$.")
            draft.say("A site that is not replaced is its own parent.")
        else:
            moved = r"(\eta_I - \eta_{(I \setminus j) \cup i})"
            draft.formula(source, rf"\sum_{{j \in I}} \sum_i e^\circ_{{ij}} {moved}", "recurrence")
        if self.names.by_orbit:
            draft.say(
                "Averaging the start over the symmetries leaves the fixation probability as it is, "
                r"and makes $\eta$ constant on each orbit."
            )

    def eta(self, kind: str) -> None:
        draft, names, theory, mu = self.draft, self.names, self.theory, self.mu[kind[0]][0]
        if mu in self.solved:
            return
        draft.step(r"The $\eta$ system" + " for $B$" * bool(self.solved))
        if not self.solved:
            self.recurrence()
        self.solved[mu] = f"eta-{kind}"
        smallest = 1 + self.singles_vanish(kind)
        if smallest > 1:
            draft.say(
                r"For single sites $\mathrm{E}^\circ[\hat{\xi} - \xi_i] = 0$, so $\eta_i = 0$."
            )
        sets, level = names.sets(self.largest, smallest), theory.pi.x_hat.paired(mu)
        shown = names.sample(sets)
        draft.say(
            f"The drift needs sets of up to {self.largest} sites. With \\eqref{{neutral}}, and "
            r"each $\eta_I$ collected on the left, the equations \eqref{recurrence} read"
        )
        flows = {I: {J: q for J, q in self.step(I).items() if len(J) >= smallest} for I in shown}
        rows = {I: (level - self.moment(mu)(I), flows[I]) for I in shown}
        self.system(r"\eta", rows, len(sets))
        draft.say(r"With $\sum_i \pi_i \eta_i = 0$, their" if smallest == 1 else "Their")
        draft.say("solution is")
        names.values(r"\eta", self.eta_of(shown, mu), len(sets), self.solved[mu])

    def eta_of(self, sets: Sequence[Subset], mu: Mean) -> dict[Subset, Scalar]:
        """Return η_I = ⟨x̂ − x̄_I⟩°. A few of many take one solve, in which a symbol tags each."""
        theory, symmetries = self.theory, self.names.symmetries
        unknowns = sum(len(symmetries.orbit(I)) for I in self.names.sets(self.largest))
        if unknowns <= _MOST_SOLVED or len(sets) > _MOST_TAGGED:
            found = eta.eta(theory.solver, theory.pi, mu, self.largest)
            return {I: symmetries.mean(found.__getitem__, I) for I in sets}
        tags = {I: _Reserved(f"set{n}") for n, I in enumerate(sets)}
        parts = []
        for I, tag in tags.items():
            mean = {((), J): -ONE / len(symmetries.orbit(I)) for J in symmetries.orbit(I)}
            parts += [(tag, theory.pi.x_hat.entries()), (tag, mean)]
        drift = Drift.of(Tensor.summing(theory.sites, (), parts))
        sums = collect(theory.sojourn(drift, mu), lambda atom: atom in tags.values())
        return {I: sums.get(tag, ZERO) for I, tag in tags.items()}

    def sum(self, kind: str, title: str) -> None:
        draft, names, theory, order = self.draft, self.names, self.theory, self.order
        draft.step(title)
        # Each order but for ⟨φ⟩°: the means of the lower ρ_k(x), and the start's own change with δ.
        lower, mu = theory.without_last_sojourn(self.starts[kind[0]], order, kind[0])
        shift = lower[-1]
        if kind == "A-B":
            shift -= theory.without_last_sojourn(self.starts["B"], order, "B")[0][-1]
        if order > 1:
            draft.say("Averaging the lower orders over the start gives")
            draft.show(
                *(
                    equation(self.goal.rho(kind, k), names.written(lower[k]))
                    for k in range(1, order)
                )
            )
            draft.say(r"The argument of \cite[Theorem 1]{paper} holds for any drift:")
        else:
            draft.say(r"By \cite[Theorem 1]{paper},")
        draft.say(
            f"selection adds the expected sum of ${self.phi(order, kind)}$ over all steps of "
            r"neutral drift. The drift is 0 when the invader holds every site, so its coefficients "
            rf"add up to 0, and we may subtract $\hat{{x}}$ from each ${names.monomial}_I$. So put "
            rf"$-\eta_I$ from \eqref{{{self.solved[mu]}}} for each ${names.monomial}_I$ in "
            rf"\eqref{{drift-{kind}{order}}}."
        )
        if shift:
            source = r"$\mathrm{E}[\hat{\xi}]$" if order == 1 else "the means of the lower orders"
            source += " for $A$, less that for $B$" * (kind == "A-B")
            draft.say(r"The start depends on $\delta$, so we must add the coefficient of")
            draft.say(rf"$\delta{f'^{order}' * (order > 1)}$ in {source}, which is")
            draft.show(Equation(None, names.written(shift), ""))
        draft.say("This gives")
        value = shift + theory.sojourn(theory.drift(order, kind), mu)
        draft.formula(self.goal.rho(kind, order), names.written(value), f"sum-{kind}")

    def every_state(self, order: int, kind: str, title: str) -> None:
        draft, names, theory = self.draft, self.names, self.theory
        draft.step(title)
        if not self.has_generator:
            self.has_generator = True
            self.generator()
            draft.say(
                r"The probability $\rho(x) = \hat{x} + \delta \rho_1(x) + \cdots$ of fixation from "
                r"$x$ has $L \rho = 0$, and its terms after $\hat{x}$ vanish when one type holds "
                r"every site. That determines them, since a solution of $L_0 f = 0$ is the mean of "
                "its values at fixation."
            )
        left = {"A": rf"\rho_{{{order}}}(x)", "B": rf"\rho^{{B}}_{{{order}}}(x)"}.get(kind)
        left = left or r"\Delta\rho_{1}(x)"
        if kind == "A-B":
            draft.say(f"Write ${left}$ for the first order of $A$ less that of $B$.")
            rho = theory.rho(order, "A") - theory.rho(order, "B")
        else:
            rho = theory.rho(order, kind)
        phi = names.terms(theory.drift(order, kind).polynomial)
        draft.say(f"We need $L_0 {left} = -{self.phi(order, kind)}$.")
        if not phi:
            draft.say(f"So ${left} = 0$.")
            return
        sets = names.sets(max(map(len, phi)))
        shown, steps = names.sample(sets), {I: self.step(I) for I in sets}
        draft.say(
            rf"Put ${left} = \sum_I a_I {names.monomial}_I$, and apply \eqref{{generator}} at "
            rf"$\delta = 0$. By \eqref{{neutral}} and \eqref{{drift-{kind}{order}}}, the "
            rf"coefficients of the ${names.monomial}_I$ agree if"
        )
        inflows = {J: {I: row[J] for I, row in steps.items() if J in row} for J in shown}
        self.system("a", {J: (phi.get(J, ZERO), inflows[J]) for J in shown}, len(sets))
        draft.say(r"Together with $\sum_I a_I = 0$, this gives")
        draft.formula(left, names.combination(names.monomial, names.terms(rho)))
