"""The proof for an abundance: a function of the state has no mean change in the stationary law.

The function is chosen so that its neutral change is ν less the frequency of A. What selection adds
to that change, the drift, then has to be averaged over the neutral stationary law.
"""

from symfix.algebra.scalars import Scalar, total
from symfix.algebra.tensor import Subset
from symfix.derivation import switching
from symfix.derivation.draft import equation
from symfix.derivation.goal import Goal
from symfix.derivation.proof import Proof
from symfix.derivation.sites import SiteNames
from symfix.theory.abundance import Abundance
from symfix.theory.drift import Drift
from symfix.theory.lineages import BySet

_AT_BIRTH = [r"\sum_i e_{ij}", r"\bigl((1 - \mu) x_i + \mu \nu - x_j\bigr)"]
_SPONTANEOUS = [r"(1 - \mu) \sum_i e_{ij} (x_i - x_j)", r"+ \frac{\mu}{N} (\nu - x_j)"]


class Stationary(Proof):
    """The proof for A's abundance. For σ it goes by the difference of the payoffs."""

    theory: Abundance
    function = "V"

    def __init__(self, plain: SiteNames, theory: Abundance, goal: Goal) -> None:
        super().__init__(plain, theory, goal, ["A" if goal.sigma is None else "A-B"])
        mutation = theory.lineages.process.mutation
        assert mutation is not None
        self.spontaneous = mutation.spontaneous
        self.change = _SPONTANEOUS if mutation.spontaneous else _AT_BIRTH
        self.coefficients = theory.abundance(self.order)

    def write(self) -> None:
        """Add all steps."""
        self.reproductive_values()
        self.drift()
        for k in range(1, self.order):
            self.every_state(k)
            self.higher_drift(k + 1)
        self.moments()
        self.sum()

    def reproductive_values(self) -> None:
        draft = self.draft
        draft.step("Reproductive values")
        self.neutral()
        self.generator()
        if self.switches:
            switching.backwards(draft)
            draft.say(
                r"In the stationary law we may drop $t$. Write $\tilde{v}_j^{[\beta]} = "
                r"\sum_\gamma r_{\gamma\beta}\, v_j^{[\gamma]}$, and choose $v_i^{[\beta]}$ to be "
                r"$q_\beta/N$ plus the coefficient of $x_i$ in $\sum_j \tilde{v}_j^{[\beta]} "
                r"(x_j + g^\circ_j)$ in environment $\beta$. This holds for"
            )
        else:
            draft.say(
                r"We look for $V_0(x) = \sum_j v_j x_j$ with $L_0 V_0 = \nu - \frac{1}{N} \sum_i "
                r"x_i$. By \eqref{change}, the coefficients of $x_i$ agree if"
            )
            if self.spontaneous:
                value = [r"(1 - \mu) \sum_j (e^\circ_{ji} v_i - e^\circ_{ij} v_j)"]
                value += [r"+ \frac{\mu}{N} v_i"]
            else:
                value = [r"\sum_j e^\circ_{ji} v_i", r"- (1 - \mu) \sum_j e^\circ_{ij} v_j"]
            draft.formula(r"\frac{1}{N}", value)
            draft.say("Adding these equations shows that the constants then agree too. They give")
        self.site_values("v", self.theory.rho(0, "A"))

    def drift(self) -> None:
        draft, phi = self.draft, self.phi(1, "A", r"\beta")
        draft.step("The drift")
        if self.switches:
            draft.say(
                r"Multiply \eqref{backwards} for $I = \{j\}$ by $v_j^{[\gamma]}$, and add over all "
                r"$j$ and $\gamma$. By the choice of $v$, this leaves $\langle x \rangle$ as a "
                rf"constant plus $\delta \sum_\beta \mathrm{{E}}^{{[\beta]}}[{phi}] + "
                rf"O(\delta^2)$, with the drift ${phi} = \sum_j \tilde{{v}}_j^{{[\beta]}} g'_j$. "
                r"The constant is the neutral frequency $\nu$."
            )
        else:
            draft.say(
                rf"Now $L V_0 = L_0 V_0 + \delta {phi} + O(\delta^2)$, with the drift "
                rf"${phi} = \sum_j v_j g'_j$. In the stationary law, $L V_0$ has the mean "
                rf"0. So $\langle x \rangle = \nu + \delta\, \mathrm{{E}}^\circ[{phi}] + "
                r"O(\delta^2)$."
            )
        draft.say(r"Here $g'_j$ is the derivative of \eqref{change} at $\delta = 0$, where the")
        draft.say("stationary law is smooth, as it is the one solution of a linear system.")
        self.first_drift(self.kinds)

    def exchange(self, kind: str) -> str:
        if kind == "A":
            return "u"
        self.draft.say(
            r"As $\nu = 1/2$, exchanging $x$ for $1 - x$ keeps the neutral law and negates each "
            r"$K_k$. So the drift has half the neutral mean of $\Delta\varphi = \sum_k K_k\, "
            r"\Delta u_k$, where $\Delta u_k = u_k(x) - u_k(1 - x)$."
        )
        return r"\Delta u"

    def every_state(self, order: int) -> None:
        draft, names, phi = self.draft, self.names, self.phi(order)
        draft.step(f"Order {order}, in every state")
        if order == 1 and self.switches:
            switching.monomials(draft)
            draft.say(
                r"Put $V_0 = \sum v_j^{[\beta]} x_j^{[\beta]}$. A function of the environment "
                "alone counts as a constant, since selection does not change its mean."
            )
        if order == 1:
            draft.say(
                r"To go further, take $V = V_0 + \delta V_1 + \cdots$, and choose each $V_k$ so "
                r"that the coefficient of $\delta^k$ in $L V$ is a constant. That constant is then "
                r"its own neutral mean, $\mathrm{E}^\circ[\varphi_k]$. As $L V$ has the stationary "
                r"mean 0, it is also the coefficient of $\delta^k$ in $\langle x \rangle$."
            )
        draft.say(f"We need $L_0 V_{{{order}}} + {phi}$ to be constant.")
        terms = names.terms(self.theory.drift(order, "A").polynomial)
        if source := {I: terms[I] for I in terms if I}:
            draft.say(
                rf"Put $V_{{{order}}}(x) = \sum_I a_I {names.monomial}_I$, and apply "
                rf"\eqref{{generator}} at $\delta = 0$. The terms in ${names.monomial}_I$ cancel if"
            )
            self.transposed("a", source)
        draft.say("So")
        draft.formula(f"V_{{{order}}}(x)", names.symmetric(self.theory.rho(order, "A")))

    def moments(self) -> None:
        draft, names, theory = self.draft, self.names, self.theory
        draft.step("The neutral moments")
        if self.switches:
            draft.say(
                r"Let $m_I^{[\gamma]} = \mathrm{E}^{[\gamma]}[x_I]$ in the neutral stationary law. "
                r"Then \eqref{backwards} at $\delta = 0$ is a linear system for these moments."
            )
        else:
            draft.say(
                r"Let $m_I = \mathrm{E}^\circ[x_I]$. Each $L_0 x_I$ has the stationary mean 0, so "
                r"\eqref{generator} gives a linear system for these moments."
            )
        draft.say(
            "It has one solution, since every lineage leads back to a mutation. So the moments are "
            rf"{'constant on each orbit, and ' * names.by_orbit}$\nu$ for a single site. The drift "
            f"needs sets of up to {self.largest} sites. With {self.ref('neutral')}, and each $m_I$ "
            "collected on the left, their equations read"
        )

        def row(I: Subset) -> tuple[Scalar, BySet]:
            step = self.step(I)
            known = self.coefficients[0] * total(q for J, q in step.items() if len(J) == 1)
            return theory.moment_source(I) + known, {J: q for J, q in step.items() if len(J) > 1}

        sets = names.sets(self.largest, 2)
        shown = names.sample(sets)
        self.system("m", {I: row(I) for I in shown}, len(sets))
        draft.say("Their solution is")
        found = self.solution(
            shown,
            lambda: theory.solver.solve(theory.moment_source, self.largest),
            lambda f: theory.neutral_mean(Drift.of(f)),
        )
        names.values("m", found, len(sets), "moments")

    def sum(self) -> None:
        draft, names, [kind] = self.draft, self.names, self.kinds
        draft.step("The first order" if self.order == 1 else "The sums")
        orders = range(1, self.order + 1)
        drifts = " and ".join(self.ref(f"drift-{kind}{k}") for k in orders)
        draft.say(
            rf"Put $\nu$ or the $m_I$ of \eqref{{moments}} for each ${names.monomial}_I$ in ",
            drifts,
            ", in the same environment, and add" * self.switches,
            ", and halve" * (kind == "A-B"),
            r". So $\langle x \rangle = \nu + \delta \langle x \rangle_1 + \cdots$, with",
        )
        values = (names.in_sympy(self.coefficients[k]) for k in orders)
        draft.show(*map(equation, (rf"\langle x \rangle_{{{k}}}" for k in orders), values))
