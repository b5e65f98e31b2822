"""The paper's main theorem, step by step, on a graph or a block family.

The proof has four parts: π, the drift φ of each order, a linear system, and a sum. The last order
is needed only at the start, and takes the η system. A lower order, and the start "any", need ρ_k
in every state, and take the transposed system.
"""

import sympy as sp

from symfix.algebra.scalars import Scalar
from symfix.algebra.tensor import Subset, Tensor
from symfix.derivation import switching
from symfix.derivation.draft import Equation, equation
from symfix.derivation.goal import Goal
from symfix.derivation.proof import Proof
from symfix.derivation.sites import SiteNames
from symfix.process.starts import Start
from symfix.results.latex.shapes import Typeset
from symfix.theory import eta
from symfix.theory.drift import Drift
from symfix.theory.expansion import WeakSelection
from symfix.theory.lineages import Mean
from symfix.theory.updating import Events, Synchronous


class Fixation(Proof):
    """The proof for these `starts`, by invader."""

    def __init__(
        self, plain: SiteNames, theory: WeakSelection, goal: Goal, starts: dict[str, Start]
    ) -> None:
        super().__init__(plain, theory, goal, goal.kinds)
        self.starts = starts
        self.mu = {
            invader: theory.lineages.moments(start, self.order, invader)
            for invader, start in starts.items()
            if not start.is_any
        }
        self.solved: dict[Mean, str] = {}  # the starts whose η is shown, and its label
        self.in_every_state = False  # whether ρ(x) has been defined
        # Otherwise A's drifts are found, and B's follow from them.
        self.by_payoffs = self.order == 1 and self.has_rule

    def write(self) -> None:
        """Add all steps."""
        self.reproductive_values()
        self.drift()
        for k in range(1, self.order):
            self.every_state(k, "A", f"Order {k}, from every state")
            self.higher_drift(k + 1)
        for kind in () if self.by_payoffs else {*self.kinds} - {"A"}:
            self.mirrored(kind)
        for kind in self.kinds:
            title = "The first order" if self.order == 1 else f"Order {self.order}"
            title += f" for ${kind}$" * (len(self.kinds) > 1)
            if kind[0] in self.mu:
                self.eta(kind)
                self.sum(kind, title)
            else:
                self.every_state(self.order, kind, title)

    def reproductive_values(self) -> None:
        draft = self.draft
        draft.step("Reproductive values")
        self.neutral()
        if self.switches:
            self._values_under_switching()
        else:
            self._values()
        for invader in self.mu:
            if invader == "A" or "B" in self.kinds or self.mu["A"] != self.mu["B"]:
                self.start(invader)

    def _values(self) -> None:
        draft = self.draft
        draft.say(
            r"The reproductive value $\pi_i$ is the neutral fixation probability of one mutant at "
            r"$i$. It is the one solution of $\sum_j e^\circ_{ij} \pi_j = \sum_j e^\circ_{ji} "
            r"\pi_i$ with $\sum_i \pi_i = 1$ \cite[Section 2.2]{paper}, namely"
        )
        self.site_values(r"\pi", self.theory.pi.x_hat)
        if not self.names.cover(j for (_, j), _ in self.theory.updating.neutral):
            draft.say(
                "One site is never replaced, and becomes the ancestor of all. The Fixation Axiom "
                r"of \cite[Section 2.1]{paper} leaves that case out, but the theorems still hold."
            )
        draft.say(r"The neutral fixation probability from $x$ is $\hat{x} = \sum_i \pi_i x_i$.")

    def _values_under_switching(self) -> None:
        draft = self.draft
        self.generator()
        switching.backwards(draft)
        draft.say(
            r"Let $\hat{x} = \sum_{\beta,i} \pi_i^{[\beta]}\, \mathrm{E}_t^{[\beta]}[x_i]$ with "
            r"$\sum_{\beta,i} \pi_i^{[\beta]} = 1$. It tends to the fixation probability as $t$ "
            r"grows. Write $\tilde{\pi}_j^{[\beta]} = \sum_\gamma r_{\gamma\beta}\, "
            r"\pi_j^{[\gamma]}$. By \eqref{backwards}, neutral drift keeps $\hat{x}$ constant if "
            r"$\pi_i^{[\beta]}$ is the coefficient of $x_i$ in "
            r"$\sum_j \tilde{\pi}_j^{[\beta]} (x_j + g^\circ_j)$ in each environment $\beta$. This "
            r"holds for"
        )
        self.site_values(r"\pi", self.theory.pi.x_hat)
        draft.say(r"We write $\hat{\xi}$ for $\hat{x}$ at $t = 0$.")

    def moment(self, mu: Mean, I: Subset) -> Scalar:
        """Return E[ξ_I], averaged over the orbit."""
        return self.names.symmetries.mean(mu, I)

    def start(self, invader: str) -> None:
        draft, names, mu = self.draft, self.names, self.mu[invader]
        neutral = self.goal.rho(next(kind for kind in self.kinds if invader in kind), 0)
        whose = f"the start of ${invader}$" if len(self.starts) > 1 else "the start"
        if self.starts[invader].given == "uniform":
            draft.say(
                rf"For {whose}, $\mathrm{{E}}[\xi_I]$ is $1/N$ for one site and 0 for more, so "
                f"${neutral} = 1/N$."
            )
            return
        if self.starts[invader].is_temperature:
            state = int(invader == "B")
            draft.say(f"In {whose}, site $j$ has a chance in proportion to")
            draft.say(rf"$\sum_i e_{{ij}}$, taken where all $x_k = {state}$.")
        given = ", given the first environment," * self.switches
        draft.say(f"For {whose}{given} the means that enter and are not zero are")
        rows = {I: [self.moment(m, I) for m in mu] for I in names.sets(self.largest)}
        sets = [I for I in rows if any(rows[I])]
        xi = r"\bar{\xi}" if names.by_orbit else r"\xi"

        def mean(I: Subset) -> Equation:
            values = [*map(names.in_sympy, rows[I])]
            left = rf"\mathrm{{E}}[{names.symbol(xi, I).name}]"
            return equation(left, draft.series(values) if any(rows[I][1:]) else values[0])

        draft.listing(map(mean, draft.some(sets)), len(sets))
        value = names.in_sympy(self.theory.pi.x_hat.paired(mu[0]))
        draft.say("So ", sp.Eq(Typeset(neutral), value, evaluate=False), ".")

    def singles_vanish(self, kind: str) -> bool:
        """Tell whether the start is such that each single site has η_i = 0."""
        if kind[0] not in self.mu:
            return False
        source = eta.source(self.theory.pi, self.mu[kind[0]][0])
        return not any(self.moment(source, I) for I in self.names.sets(1))

    def needs_singles(self, order: int, kind: str) -> bool:
        mirrored_later = kind == "A" and not self.by_payoffs and self.kinds != ("A",)
        return order < self.order or mirrored_later or not self.singles_vanish(kind)

    def drift(self) -> None:
        draft = self.draft
        draft.step("The drift")
        if self.switches:
            phi = self.phi(1, "A", r"\beta")
            draft.say(
                r"By \eqref{backwards}, one step changes $\hat{x}$ by $\delta \sum_\beta "
                rf"\mathrm{{E}}_t^{{[\beta]}}[{phi}] + O(\delta^2)$, where environment $\beta$ has "
                rf"the drift ${phi} = \sum_{{i,j}} \tilde{{\pi}}_j^{{[\beta]}} (x_i - x_j) "
                "e'_{ij}$."
            )
        else:
            draft.say(
                r"In one step, $\hat{x}$ changes on average by $\sum_{i,j} \pi_j (x_i - x_j) "
                r"e_{ij}$, which is 0 at $\delta = 0$ \cite[Section 2.2]{paper}. Its derivative is "
                rf"the drift ${self.phi(1)} = \sum_{{i,j}} \pi_j (x_i - x_j) e'_{{ij}}$."
            )
        self.first_drift(self.kinds if self.by_payoffs else ["A"])

    def mirrored(self, kind: str) -> None:
        draft, order = self.draft, self.order
        draft.step("Exchanging the types")
        phi, phi_B = self.phi(order), self.phi(order, "B")
        draft.say(
            r"If $x$ marks the sites of $B$, then $B$ fixes with the probability "
            rf"$1 - \rho_A(1 - x)$. So its drift is ${phi_B} = -{phi}(1 - x)$."
        )
        if kind == "A-B":
            draft.say(f"Both types start alike, so only ${self.phi(1, kind)} = {phi} - {phi_B}$")
            draft.say("enters the difference of their first orders.")
        draft.say("This is")
        self.show_drift(order, kind)
        for k in range(1, order):
            draft.say(rf"Likewise $\rho^{{B}}_{{{k}}}(x) = -\rho_{{{k}}}(1 - x)$, which is")
            draft.formula(rf"\rho^{{B}}_{{{k}}}(x)", self.names.symmetric(self.theory.rho(k, "B")))

    def recurrence(self) -> None:
        """Define η, and state the paper's Eq. 43 for this scheme of updating."""
        draft, updating = self.draft, self.theory.updating
        source = r"\mathrm{E}^\circ[\hat{\xi} - \xi_I]"
        if self.switches:
            draft.say(
                r"Under neutral drift, let $\eta_I^{[\gamma]}$ be the sum over all $t \geq 0$ of "
                r"$\hat{x} - \mathrm{E}_t^{[\gamma]}[x_I]$. Write "
                r"$x_I + L_0 x_I = \sum_J C_{IJ}^{[\beta]} x_J$ in environment $\beta$. Then "
                r"$\sum_{\beta,i} \pi_i^{[\beta]} \eta_i^{[\beta]} = 0$. By \eqref{backwards},"
            )
            earlier = r"+ \sum_{\beta,J} r_{\gamma\beta}\, C_{IJ}^{[\beta]} \eta_J^{[\beta]}"
            first = r"\hat{\xi} - \mathrm{E}_0^{[\gamma]}[x_I]"
            draft.formula(r"\eta_I^{[\gamma]}", [first, earlier], "recurrence")
            draft.say(
                r"As in \cite[Theorem 2]{paper} there is no other solution: the coefficients are "
                "those of a Markov chain, in which all lineages merge."
            )
            if not self.theory.lineages.may_wait:
                draft.say("If the environments are periodic, sums over $t$ are meant as Abel sums.")
            return
        draft.say(
            r"Let $\eta_I$ be the expected sum of $\hat{x} - x_I$ over all steps of neutral drift. "
            r"By \cite[Theorem 2 and Corollary 3]{paper}, these numbers are the one solution of "
            r"$\sum_i \pi_i \eta_i = 0$ and"
        )
        if isinstance(updating, Events | Synchronous):
            draft.formula(r"\eta_I", [source, r"+ \sum_J C_{IJ}\, \eta_J"], "recurrence")
            draft.say("Here $C_{IJ}$ is the neutral chance that $J$ is the set of parents of $I$.")
            if isinstance(updating, Synchronous):
                draft.say(r"Each $j \in I$ draws the parent $i$ with the chance $e^\circ_{ij}$.")
            draft.say("A site that is not replaced is its own parent.")
        else:
            moved = r"(\eta_I - \eta_{(I \setminus j) \cup i})"
            draft.formula(source, rf"\sum_{{j \in I}} \sum_i e^\circ_{{ij}} {moved}", "recurrence")

    def eta(self, kind: str) -> None:
        draft, names, theory, mu = self.draft, self.names, self.theory, self.mu[kind[0]][0]
        if mu in self.solved:
            return
        draft.step(r"The $\eta$ system" + " for $B$" * bool(self.solved))
        if not self.solved:
            self.recurrence()
        if names.by_orbit:
            draft.say(
                "Averaging the start over the symmetries leaves the fixation probability as it is, "
                r"and makes $\eta$ constant on each orbit."
            )
        self.solved[mu] = f"eta-{kind}"
        smallest = 1 + self.singles_vanish(kind)
        if smallest > 1:
            draft.say(r"Each single site has the mean $\mathrm{E}^\circ[\hat{\xi}]$ at the start,")
            draft.say(r"so its $\eta$ is 0.")
        sets, source = names.sets(self.largest, smallest), eta.source(theory.pi, mu)
        shown = names.sample(sets)
        draft.say(
            f"The drift needs sets of up to {self.largest} sites. With {self.ref('neutral')}, and "
            r"each $\eta_I$ collected on the left, the equations \eqref{recurrence} read"
        )
        flows = {I: {J: q for J, q in self.step(I).items() if len(J) >= smallest} for I in shown}
        self.system(r"\eta", {I: (self.moment(source, I), flows[I]) for I in shown}, len(sets))

        def summed(f: Tensor) -> Scalar:
            return theory.sojourn(Drift.of(f.uniform_state(1).times(theory.pi.x_hat) - f), mu)

        found = self.solution(
            shown, lambda: eta.eta(theory.solver, theory.pi, mu, self.largest), summed
        )
        draft.say("Their solution", r" with $\sum \pi \eta = 0$" * (smallest == 1), " is")
        names.values(r"\eta", found, len(sets), self.solved[mu])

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
            means = {self.goal.rho(kind, k): names.in_sympy(lower[k]) for k in range(1, order)}
            draft.show(*map(equation, means, means.values()))
        draft.say(
            "By" if order == 1 and not self.switches else "As in",
            r" \cite[Theorem 1]{paper}, selection adds the expected sum of the drift over all "
            "steps of neutral drift. The drift is 0 when the invader holds every site, so its "
            rf"coefficients add up to 0, and we may subtract $\hat{{x}}$ from each "
            rf"${names.monomial}_I$. So put $-\eta_I$ from \eqref{{{self.solved[mu]}}} for each "
            f"${names.monomial}_I$ in {self.ref(f'drift-{kind}{order}')}",
            ", in the same environment, and add." if self.switches else ".",
        )
        if shift:
            source = r"$\mathrm{E}[\hat{\xi}]$" if order == 1 else "the mean of the lower orders"
            source += " for $A$, less that for $B$" * (kind == "A-B")
            draft.say(r"The start depends on $\delta$, so we must add the coefficient of")
            draft.say(rf"$\delta{f'^{{{order}}}' * (order > 1)}$ in {source}, which is")
            draft.formula(r"\varepsilon", names.in_sympy(shift))
        draft.say("That makes")
        value = shift + theory.sojourn(theory.drift(order, kind), mu)
        draft.formula(self.goal.rho(kind, order), names.in_sympy(value))

    def every_state(self, order: int, kind: str, title: str) -> None:
        draft, names, theory = self.draft, self.names, self.theory
        draft.step(title)
        if not self.in_every_state:
            self.in_every_state = True
            self.generator()
            if self.switches:
                switching.monomials(draft)
            draft.say(
                r"The fixation probability from $x$ is $\rho(x) = \rho_0(x) + \delta \rho_1(x) + "
                r"\cdots$, with $\rho_0(x) = \hat{x}$. It has $L \rho = 0$, and the later terms "
                "vanish when one type holds every site. That determines them, since a function "
                "that $L_0$ takes to 0 is the mean of its own values at fixation."
            )
        if kind == "A-B":
            left, rho = r"\Delta\rho_{1}(x)", theory.rho(order, "A") - theory.rho(order, "B")
            draft.say(f"Write ${left}$ for the first order of $A$ less that of $B$.")
        else:
            left, rho = rf"\rho{'^{B}' * (kind == 'B')}_{{{order}}}(x)", theory.rho(order, kind)
        draft.say(f"We need $L_0 {left} = -{self.phi(order, kind)}$.")
        if phi := names.terms(theory.drift(order, kind).polynomial):
            draft.say(
                rf"Put ${left} = \sum_I a_I {names.monomial}_I$, and apply \eqref{{generator}} at "
                rf"$\delta = 0$. With the neutral chances and {self.ref(f'drift-{kind}{order}')}, "
                rf"the coefficients of the ${names.monomial}_I$ agree if"
            )
            self.transposed("a", phi)
            draft.say(r"Together with $\sum_I a_I = 0$, this gives")
        else:
            draft.say("So")
        draft.formula(left, names.symmetric(rho))
        if order == self.order and self.switches:
            draft.say(r"The first environment has the law $q$, so we may drop its marks.")
        if order == self.order and not names.concrete:
            draft.say(r"At the start, $\bar{x}_I$ is $n_I$ over the number of sets in the orbit.")
