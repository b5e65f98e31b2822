"""What the proofs on a graph or a block family share: the drifts, and the lineage system.

Fixation (`theorem`) and abundance (`mutation`) differ in the linear function whose drift they take,
and in the source of the system. Under switching every set also has an environment.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from math import factorial

import sympy as sp

from symfix.algebra.scalars import ONE, ZERO, Scalar, collect, total
from symfix.algebra.tensor import Subset, Tensor
from symfix.derivation import setting, switching
from symfix.derivation.draft import Equation, equation
from symfix.derivation.goal import Goal
from symfix.derivation.setting import primed
from symfix.derivation.sites import SiteNames
from symfix.notation import _Reserved
from symfix.process.games import CustomGame
from symfix.process.process import RuleProcess
from symfix.results.latex.shapes import Typeset
from symfix.theory.drift import Drift
from symfix.theory.expansion import WeakSelection
from symfix.theory.lineages import BySet
from symfix.theory.switching import SwitchingLineages
from symfix.theory.updating import Events, Synchronous

_MOST_SOLVED = 700  # in a larger system, only the unknowns that are shown are computed...
_MOST_TAGGED = 60  # ...if they are no more than these


class Proof:
    """Writes steps from the objects of a `theory`, for the drifts of these `kinds`.

    `plain` names the sites of one environment, and `names` the states of the lineages.
    """

    function = r"\rho"  # the letter of the function of the state whose orders are solved for
    change: Sequence[str] = (r"\sum_i (x_i - x_j) e_{ij}",)  # g_j

    def __init__(
        self, plain: SiteNames, theory: WeakSelection, goal: Goal, kinds: Sequence[str]
    ) -> None:
        self.plain, self.draft, self.theory, self.goal = plain, plain.draft, theory, goal
        self.order, self.kinds, self.schemes = goal.order, kinds, theory.lineages.schemes
        self.switches = isinstance(theory.lineages, SwitchingLineages)
        self.names = switching.LayeredNames(plain, theory.sites) if self.switches else plain
        self.has_rule = isinstance(theory.transmission.process, RuleProcess)
        self._labels: dict[str, list[str]] = defaultdict(list)

    def label(self, topic: str) -> str:
        """Return a label for one more display on a topic; each environment may have one."""
        labels = self._labels[topic]
        labels.append(topic + f"-{len(labels) + 1}" * bool(labels))
        return labels[-1]

    def ref(self, topic: str) -> str:
        """Return references to all the displays on a topic."""
        return " and ".join(rf"\eqref{{{label}}}" for label in self._labels[topic])

    def table(self, letter: str, tensor: Tensor, subject: str, topic: str | None = None) -> None:
        """Display a polynomial for each site or pair of sites."""
        if not tensor:
            self.draft.say(f"{subject} are all zero.")
            return
        self.draft.say(f"{subject} that are not zero are")
        self.plain.table(letter, tensor, topic and self.label(topic))

    def within(self, environment: int, otherwise: str = "On this population") -> str:
        """Return the words that open a sentence about one environment."""
        return f"In environment {environment + 1}" if self.switches else otherwise

    def neutral(self) -> None:
        """Display e°, and define the monomials."""
        draft, plain = self.draft, self.plain
        for n, scheme in enumerate(self.schemes):
            subject = f"{self.within(n)} the neutral chances of replacement"
            self.table(r"e^\circ", scheme.transmission.coefficient(0), subject, "neutral")
        draft.say(r"For a set $I$ of sites, write $x_I = \prod_{i \in I} x_i$.")
        if plain.by_orbit:
            draft.say(r"Let $\bar{x}_I$ be the mean of $x_J$ over the sets $J$ in $I$'s orbit.")
        if plain.by_orbit and plain.concrete:
            draft.say(*plain.orbit_sizes(self.largest))

    def site_values(self, letter: str, linear: Tensor) -> None:
        """Display the coefficient of each x_i in a linear function."""
        names, values, sites = self.names, linear.by_indices()[()], self.names.sets(1)
        each = {
            I: values.get(I, ZERO) / names.sites.subset_count(I) for I in self.draft.some(sites)
        }
        names.values(letter, each, len(sites), "values")

    # The drifts.

    @cached_property
    def _first_drifts(self) -> list[Drift]:
        lineages = self.theory.lineages
        if isinstance(lineages, SwitchingLineages):
            return switching.drifts(lineages, self.theory.rho(0, "A"))
        return [self.theory.drift(1, "A")]

    def drifts(self, order: int, kind: str) -> list[Drift]:
        """Return the drift; at first order, one for each environment."""
        if not self.switches or order > 1:
            return [self.theory.drift(order, kind)]
        if kind == "A":
            return self._first_drifts
        return [phi.for_B() if kind == "B" else phi.symmetrised() for phi in self._first_drifts]

    @cached_property
    def largest(self) -> int:
        """The most sites in a term of a drift."""
        orders = range(1, self.order + 1)
        drifts = (phi for k in orders for kind in self.kinds for phi in self.drifts(k, kind))
        return max([2, *(len(I) for phi in drifts for _, I in phi.polynomial.entries())])

    def phi(self, order: int, kind: str = "A", environment: int | str | None = None) -> str:
        """Return a drift's name."""
        mark = environment + 1 if isinstance(environment, int) else environment
        above = "B" * (kind == "B") + f"[{mark}]" * (
            self.switches and order == 1 and mark is not None
        )
        name = r"\Delta" * (kind == "A-B") + r"\varphi" + f"^{{{above}}}" * bool(above)
        return name + f"_{{{order}}}" * (self.order > 1)

    def needs_singles(self, order: int, kind: str) -> bool:
        """Tell whether this drift's terms in single sites count."""
        return True

    def show_drift(self, order: int, kind: str, environment: int = 0) -> None:
        """Display a drift, without the terms that will not count."""
        names, draft = self.plain if order == 1 else self.names, self.draft
        terms = names.terms(self.drifts(order, kind)[environment].polynomial)
        kept = {I: terms[I] for I in terms if len(I) != 1 or self.needs_singles(order, kind)}
        value = names.combination(names.monomial, kept)
        if kept != terms:
            value = draft.total([(value, sp.S.One), (sp.S.One, Typeset(r"\cdots"))])
        draft.formula(self.phi(order, kind, environment), value, self.label(f"drift-{kind}{order}"))
        if kept != terms:
            draft.say("The dots are terms in single sites, which will not count.")

    def exchange(self, kind: str) -> str:
        """Say which payoffs give this kind of drift, and return their name."""
        return setting.exchange(self.draft, kind)

    def first_drift(self, kinds: Sequence[str]) -> None:
        """Find the first order's drifts. Without a rule, only A's."""
        draft = self.draft
        if not self.plain.concrete:
            draft.say(
                "Below, a sum without an index runs over the distinct terms into which the "
                "symmetries carry the one shown, while they fix the site on the left."
            )
        if not self.has_rule:
            draft.say(r"A prime on $e$ marks a derivative in $\delta$ at 0.")
            self.derivative(1)
            draft.say(r"Multiplying out, with \eqref{values} and $x_i^2 = x_i$, gives")
            self.show_drift(1, "A")
            return
        draft.say(
            r"By \eqref{derivative} the drift is linear in the payoffs, so it has the form "
            r"$\sum_k K_k u_k$."
        )
        letters = {kind: self.exchange(kind) for kind in kinds}
        for n, (scheme, phi) in enumerate(zip(self.schemes, self._first_drifts, strict=True)):
            used = r"\eqref{neutral} and " * (not self.switches) + r"\eqref{values}"
            self.table("K", phi.kernel, f"{self.within(n, 'Here')}, by {used}, the $K_k$")
            game = getattr(scheme.transmission.process, "game", None)
            if isinstance(game, CustomGame) and "A" not in kinds:
                self.table("u", phi.payoffs, "The payoffs $u_k$")
            for kind, letter in letters.items():
                self.table(letter, self.drifts(1, kind)[n].payoffs, f"The payoffs ${letter}_k$")
                draft.say("Multiplying out, with $x_i^2 = x_i$, and adding over all $k$ gives")
                self.show_drift(1, kind, n)

    def derivative(self, order: int) -> None:
        """Display a derivative of the e_ij that the user wrote."""
        e, name = self.theory.transmission.coefficient(order), primed("e", order)
        self.table(name, e.scaled(ONE * factorial(order)), f"The polynomials ${name}_{{ij}}$")

    def generator(self) -> None:
        """Define L, unless that has been done."""
        draft, scheme = self.draft, self.schemes[0]
        if self._labels["generator"]:
            return
        draft.say(
            f"Let $L$ give the expected change of a function of $x$ in one step"
            f"{' of the current environment' * self.switches}, and write "
            r"$L = L_0 + \delta L_1 + \cdots$."
        )
        if isinstance(scheme, Events):
            draft.say(r"If event $t$ takes the set $I$ back to its parents $I_t$, then")
            value = r"\sum_t p_t\, (x_{I_t} - x_I)"
        else:
            draft.say("The expected change in $x_j$ is")
            draft.formula("g_{j}", [*self.change], "change")
            if isinstance(scheme, Synchronous):
                draft.say("The sites change independently, so")
                value = r"\prod_{j \in I} (x_j + g_j) - x_I"
            else:
                draft.say("At most one site changes, so")
                value = r"\sum_{j \in I} g_j\, x_{I \setminus j}"
        draft.formula("L x_I", value, self.label("generator"))

    def higher_drift(self, order: int) -> None:
        """Add the step that finds a drift beyond the first order."""
        draft, names, theory = self.draft, self.names, self.theory
        draft.step(f"The drift of order {order}")
        terms = {f"L_{{{m}}} {self.function}_{{{order - m}}}(x)": m for m in range(1, order + 1)}
        draft.say(
            rf"The coefficient of $\delta^{{{order}}}$ in $L {self.function}$ is "
            rf"$L_0 {self.function}_{{{order}}}(x) + {self.phi(order)}$, with the drift "
            rf"${self.phi(order)} = {' + '.join(terms)}$."
        )
        if isinstance(theory.updating, Events):
            draft.say(r"$L_m$ is \eqref{generator} with the coefficient of $\delta^m$ in $p_t$.")
        else:
            self._flows(order)
        draft.say("With the orders found above,")
        images = (theory.lineages.generator(m, theory.rho(order - m, "A")) for m in terms.values())
        draft.show(*map(equation, terms, map(names.symmetric, images)))
        draft.say("Their sum is")
        self.show_drift(order, "A")

    def _flows(self, order: int) -> None:
        draft = self.draft
        if order == 2:
            draft.say(
                r"Expand \eqref{change} as $g^\circ_j + \delta g'_j + \delta^2 g''_j/2 + \cdots$."
            )
            if isinstance(self.theory.updating, Synchronous):
                draft.say(r"Then $L_m x_I$ is the coefficient of $\delta^m$ in \eqref{generator}.")
            else:
                draft.say(r"Then \eqref{generator} gives")
                draft.show(
                    equation("L_1 x_I", r"\sum_{j \in I} g'_j\, x_{I \setminus j}"),
                    equation("L_2 x_I", r"\frac{1}{2} \sum_{j \in I} g''_j\, x_{I \setminus j}"),
                )
        if not self.has_rule:
            self.derivative(order)
        for m in (1, 2) if order == 2 else (order,):
            for n, scheme in enumerate(self.schemes):
                subject = f"{self.within(n)} the polynomials ${primed('g', m)}_j$"
                self.table(primed("g", m), scheme.flow(m).scaled(ONE * factorial(m)), subject)

    # The lineage system.

    def step(self, I: Subset) -> BySet:
        """Return the chance that one step back leads from I into each other orbit."""
        chances = self.names.symmetries.lumped(self.theory.lineages.step(I))
        return {J: chance for J, chance in chances.items() if J != I}

    def system(self, letter: str, rows: Mapping[Subset, tuple[Scalar, BySet]], out_of: int) -> None:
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

    def transposed(self, letter: str, source: BySet) -> None:
        """Display the equations for the coefficients of the solution of L_0 f = −source."""
        sets = self.names.sets(max(map(len, source)))
        steps = {I: self.step(I) for I in sets}
        rows = {
            J: (source.get(J, ZERO), {I: row[J] for I, row in steps.items() if J in row})
            for J in self.names.sample(sets)
        }
        self.system(letter, rows, len(sets))

    def solution(
        self,
        sets: Sequence[Subset],
        whole: Callable[[], BySet],
        summed: Callable[[Tensor], Scalar],
    ) -> BySet:
        """Return the unknowns of these orbits, from the `whole` solution or from one sum.

        `summed` takes Σ_I f_I x_I to Σ_I f_I · unknown_I. There a symbol tags each orbit.
        """
        orbit = self.names.symmetries.orbit
        unknowns = sum(len(orbit(I)) for I in self.names.sets(self.largest))
        if unknowns <= _MOST_SOLVED or len(sets) > _MOST_TAGGED:
            found = whole()
            return {I: self.names.symmetries.mean(found.__getitem__, I) for I in sets}
        tags = {I: _Reserved(f"set{n}") for n, I in enumerate(sets)}
        parts = ((tags[I], {((), J): ONE / len(orbit(I)) for J in orbit(I)}) for I in sets)
        value = summed(Tensor.summing(self.theory.sites, (), parts))
        sums = collect(value, lambda atom: atom in tags.values())
        return {I: sums.get(tag, ZERO) for I, tag in tags.items()}
