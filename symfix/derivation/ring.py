"""The first order on a ring of copies, with mutation or without.

The proof follows `closed.rings`: one lineage, the drift by distance, the pairs in each mode, the
finite system that is left, and the sum. Every number shown is one that the solver used.
"""

from collections.abc import Iterable
from dataclasses import replace
from itertools import product
from typing import Any, cast

import sympy as sp

from symfix.algebra.ring_sums import RingSum, folded, roots
from symfix.algebra.scalars import ONE, Scalar, scalar, substitute, tidy
from symfix.algebra.tensor import Subset, Tensor
from symfix.answers.ring import RingAnswers
from symfix.closed.rings.modes import z
from symfix.closed.rings.pairs import Row, Solution, added, distance
from symfix.derivation import setting, statement
from symfix.derivation.draft import Draft, Equation, Quoted, Sentence, listed
from symfix.derivation.goal import Goal, not_written, writes
from symfix.errors import NoClosedFormError
from symfix.notation import i, j
from symfix.populations.offsets import Offsets, Spot
from symfix.populations.population import Field
from symfix.results.latex.shapes import Typeset
from symfix.theory import eta
from symfix.theory.lineages import Source


@writes(RingAnswers)
@writes(RingAnswers, mutation=True)
def write(draft: Draft, answers: RingAnswers, goal: Goal) -> None:
    """Add the model, the result and its proof."""
    proof = _Proof(draft, answers, goal)
    try:
        drifts = {kind: proof.drift_and_source(kind) for kind in goal.kinds}
    except NoClosedFormError:
        raise not_written(f"this question on {answers.population}") from None
    proof.model()
    proof.proposition()
    setting.derivative(draft, proof.process)
    proof.one_lineage()
    proof.modes()
    series = {kind: proof.first_order(kind, *drifts[kind]) for kind in goal.kinds}
    statement.conclusion(draft, goal, series)
    if proof.notation():
        draft.steps.insert(1, draft.steps.pop())


def _name(letter: str, *blocks: int, at: Any = None) -> sp.Symbol:
    """Return a letter with the numbers of some blocks, and perhaps an argument."""
    numbers = ("," * any(block > 8 for block in blocks)).join(str(block + 1) for block in blocks)
    return Typeset(f"{letter}_{{{numbers}}}" + ("" if at is None else f"({at})"))


def _mean(letter: str, I: Subset) -> sp.Expr:
    """Return the name of a mean over a pattern."""
    if len(I) < 2:
        return _name(letter, I[0].block) if I else sp.S.One
    d = distance(*I)
    return _name(rf"\bar{{{letter}}}" if d is None else letter, I[0].block, I[1].block, at=d)


def _unknown(unknown: Any) -> sp.Symbol:
    return _name(r"\bar{H}", *unknown) if isinstance(unknown, tuple) else _name("q", unknown)


class _Proof:
    def __init__(self, draft: Draft, answers: RingAnswers, goal: Goal) -> None:
        self.draft, self.answers, self.goal = draft, answers, goal
        self.process: Any = answers.process
        self.plan: Any = answers.plan
        self.theory: Any = answers.theory
        self.ring = answers.population
        self.sites = cast(Offsets, answers.theory.sites)
        self.on_ring = sorted(self.sites.on_ring)
        self.has_mutation = goal.u is not None
        self.named: dict[sp.Expr, sp.Symbol] = {}  # the κ's and the sums that stay, by definition
        self.solved: set[Source] = set()
        draft.cut_lists(30, 8)

    def drift_and_source(self, kind: str) -> tuple[Tensor, Source]:
        """Return what the solver was asked, or raise if a member gave the answer."""
        if self.goal.order > 1:
            raise NoClosedFormError("Only a member has higher orders.")
        if self.has_mutation:
            kind, source = "A", self.theory.moment_source
        else:
            start = self.answers.start(self.goal.start(kind))
            source = eta.source(self.theory.pi, self.theory.lineages.moments(start, 0, kind[0])[0])
        self.plan.solution(source)
        return self.plan.in_pairs(self.theory.drift(1, kind), source), source

    # Values, in short names.

    def short(self, value: sp.Expr) -> sp.Expr:
        """Return an expression with a name for each sum over the modes."""
        value, kappas = folded(value)
        names = {kappa: self._named(definition) for kappa, definition in kappas.items()}
        names |= {atom: self._named(atom) for atom in sp.ordered(value.atoms(RingSum))}
        return tidy(scalar(value.xreplace(names)), self.draft.structure) if names else value

    def _named(self, definition: sp.Expr) -> sp.Symbol:
        if definition not in self.named:
            self.named[definition] = sp.Symbol(f"mode sum {len(self.named)}")
            self.draft.structure |= {self.named[definition]}
        return self.named[definition]

    def in_sympy(self, value: Scalar) -> sp.Expr:
        """Return one of the theory's values as the page shows it."""
        value = substitute(self.answers.in_users_symbols(value), {z: Typeset("z")})
        structure = self.draft.structure | {Typeset("z")}
        return self.draft.compact(self.short(self.answers.in_sympy(value, structure)))

    def listing(self, values: Iterable[tuple[sp.Expr, Scalar]], label: str | None = None) -> None:
        """Display names with their values."""
        items = list(values)
        equations = (Equation(name, self.in_sympy(value)) for name, value in self.draft.some(items))
        self.draft.listing(equations, len(items), label)

    def notation(self) -> bool:
        """Add a step that defines the short names, if there are any."""
        if not self.named:
            return False
        draft, equations = self.draft, []
        kappa = r"\kappa" if self.goal.sigma is None else r"\tau"  # σ's statement has a κ
        draft.step("Notation")
        for number, (definition, symbol) in enumerate(self.named.items(), 1):
            index = f"_{{{number}}}" * (len(self.named) > 1)
            draft.names[symbol] = ("W" if isinstance(definition, RingSum) else kappa) + index
            names = dict.fromkeys(roots(definition), Typeset(rf"\lambda{index}"))
            equations += [Equation(name, draft.compact(root)) for root, name in names.items()]
            equations.append(Equation(symbol, definition.xreplace(names)))
        draft.say("The sums over the modes of the ring will be written with")
        draft.show(*equations, label="roots")
        if not all(isinstance(definition, RingSum) for definition in self.named):
            draft.say(rf"Here $|\lambda| < 1$, so ${kappa} > 0$.")
        return True

    # The steps.

    def model(self) -> None:
        draft, ring = self.draft, self.ring
        draft.step("The model")
        blocks: list[Sentence] = [
            [f"block {n} (", Quoted(name), ") of ", size, " site" + "s" * (size != 1)]
            for n, (name, size) in enumerate(zip(ring.blocks, ring.base.sizes, strict=True), 1)
        ]
        draft.say(
            "The population is a ring of ", draft.named("n", ring.length), " copies of a cell."
        )
        draft.say("The cell holds ", *listed([blocks[a] for a in self.on_ring]), ".")
        if hubs := [words for a, words in enumerate(blocks) if a not in self.on_ring]:
            draft.say("Outside the ring there is one copy of ", *listed(hubs), ".")
        draft.say(
            "That makes ",
            draft.named("N", ring.size),
            " sites. The sites of one copy of a block are interchangeable. Write $w_{ah}(d)$ for "
            "the weight from a site of block $a$ to another site, of block $h$, that is $d$ copies "
            "further on" + "; outside the ring there is no $d$" * bool(hubs) + ". The weights are",
        )
        self._field("w", ring.by_kind)
        if self.process.interaction is not ring:
            draft.say("The game is played on a second graph, whose weights are")
            self._field(setting.PLAYED_ON, self.process.interaction.by_kind)
        for base, field in self.process.fields.items():
            draft.say(
                "The field ",
                base[(i, j)[: self.process.ranks[base]]],
                ", written $f$, has values that are",
            )
            self._field("f", field)
        setting.rule_and_game(draft, self.process)
        if self.has_mutation:
            self._mutation()
        else:
            setting.starts(draft, self.goal, self.answers.start, self._block)

    def _block(self, site: Spot | str) -> str:
        if isinstance(site, str):
            return f"block {self.ring.blocks.index(site) + 1}"
        return f"drawn uniformly from block {site.block + 1}"

    def _field(self, letter: str, field: Field) -> None:
        def name(at: Subset) -> sp.Symbol:
            blocks = [site.block for site in at]
            if len(at) == 2 and at[0] == at[1]:
                return _name(rf"{letter}^{{\mathrm{{loop}}}}", blocks[0])
            if len(at) == 1 or not {*blocks} <= {*self.on_ring}:
                return _name(letter, *blocks)
            d = distance(*at)
            return _name(letter, *blocks, at=r"\text{any other } d \ne 0" if d is None else d)

        self.draft.say("zero except for" if field else "all zero.")
        if field:
            self.listing((name(at), field[at]) for at in sorted(field))

    def _mutation(self) -> None:
        mutation = self.process.mutation
        self.draft.paragraph()
        self.draft.say(
            "With chance ",
            self.draft.named(r"\mu", mutation.u),
            ", a step is instead one uniformly drawn site drawing its type afresh."
            if mutation.spontaneous
            else ", an offspring draws its type afresh.",
            " A fresh draw is $A$ with chance ",
            self.draft.named(r"\nu", mutation.bias[0]),
            r". A circle marks a value under neutral drift, $\delta = 0$.",
        )

    def proposition(self) -> None:
        """State the result in the short names. That each κ is positive is known, not supposed."""
        goal, context = self.goal, self.goal.result._context
        result = goal.result._mapped(self.short, context)
        kappas = [name for meaning, name in self.named.items() if not isinstance(meaning, RingSum)]
        result = replace(result, _context=replace(context, structure=self.draft.structure))
        sigma = goal.sigma and self.short(goal.sigma)
        statement.proposition(self.draft, replace(goal, result=result, sigma=sigma), kappas)

    def one_lineage(self) -> None:
        draft, pairs = self.draft, self.plan.pairs
        draft.step("One lineage")
        if self.has_mutation:
            chance = r"\mu / N" if self.process.mutation.spontaneous else r"\mu \sum_i e^\circ_{ij}"
            draft.say(
                r"Backwards in time, a lineage at $j$ ends in a mutation with chance $m_j = "
                rf"{chance}$"
                r", and steps to $i \ne j$ with chance $L_{ji} = (1 - \mu) e^\circ_{ij}$. Let "
                r"$L_{jj} = -m_j - \sum_{i \ne j} L_{ji}$."
            )
        else:
            draft.say(
                r"Backwards in time, a lineage at $j$ steps to $i \ne j$ with chance "
                r"$L_{ji} = e^\circ_{ij}$. Let $L_{jj} = -\sum_{i \ne j} L_{ji}$."
            )
        draft.say(
            r"For $j$ in block $a$, let $\bar{L}_{ah}$ be the sum of $L_{ji}$ over all $i$ in "
            r"block "
            r"$h$. By \eqref{derivative},"
        )
        blocks = self.sites.blocks
        lumped = {a: added(pairs.lumped(a)) for a in blocks}
        self.listing(
            (_name(r"\bar{L}", a, b), lumped[a].get(b, 0 * ONE)) for a, b in product(blocks, blocks)
        )
        if self.has_mutation:
            draft.say(
                r"In place of the reproductive values take the $\pi_j$ with "
                r"$\sum_j \pi_j L_{ji} = -1/N$. By block, they are"
            )
        else:
            draft.say(
                r"The reproductive values solve $\sum_j \pi_j L_{ji} = 0$ and add up to 1 "
                r"\cite[Equation 12]{paper}. For one site of each block, they are"
            )
        pi = sorted(self.theory.rho(0, "A").entries().items())
        values = {I[0].block: value / self.sites.count(I) for (_, I), value in pi}
        self.listing(((_name(r"\pi", a), values.get(a, 0 * ONE)) for a in blocks), "pi")

    def modes(self) -> None:
        draft, pairs, ring = self.draft, self.plan.pairs, self.on_ring
        draft.step("Two lineages, by distance", "pairs")
        draft.say(
            r"We shall need the solution of $\sum_{l} (L_{il} y_{lj} + L_{jl} y_{il}) = "
            r"-r_{ah}$ for "
            r"all sites $i \ne j$, of blocks $a$ and $h$, where $y_{ii} = y_a$ is given. Let "
            r"$H_{ah}(d)$ be the mean of $y_{ij}$ over $i$ in block $a$ and $j$ in block $h$, $d$ "
            r"copies further on, with $i = j$ included. Let $\bar{H}_{ah}$ be the mean over all "
            r"copies too. On the diagonal the equation fails by an unknown amount, which we write "
            r"as $K_a q_a$ for a block of $K_a$ sites. So, averaged over all copies,"
        )
        draft.show(
            Equation(
                Typeset(r"\sum_g (\bar{L}_{ag} \bar{H}_{gh} + \bar{L}_{hg} \bar{H}_{ag})"),
                Typeset(r"[a = h] \, q_a / n_a - r_{ah}"),
            ),
            label="means",
        )
        draft.say(
            "where $n_a$ is the number of copies of $a$, and $[a = h]$ is 1 or 0. Subtracting the "
            "equations at $(i, j)$ and $(i, i)$, for two sites of one copy of $a$, gives"
        )
        draft.formula("H_{aa}(0)", r"y_a - \frac{(K_a - 1) q_a}{2 \ell_a}", "diagonal")
        twins = [a for a in self.sites.blocks if self.sites.sizes[a] != 1]
        if twins:
            draft.say(r"Here $\ell_a = L_{ii} - L_{ij}$:")
            self.listing((_name(r"\ell", a), pairs.own_rate(a)) for a in twins)
        else:
            draft.say(
                r"with $\ell_a = L_{ii} - L_{ij}$. Here every $K_a$ is 1, so that term is absent."
            )
        draft.paragraph()
        draft.say(
            r"Only the $q$'s tell one distance from another. Let $z \ne 1$ be an $n$th root of "
            r"unity."
            r" For blocks of the ring and $j$ in $a$, let $L_{ah}(z)$ be the sum of $L_{ji} z^d$ "
            r"over $i$ in $h$, $d$ copies on:"
        )
        local = {a: added(pairs.in_mode(a, scalar(z))) for a in ring}
        self.listing(
            (_name("L", a, b, at="z"), local[a].get(b, 0 * ONE)) for a, b in product(ring, ring)
        )
        draft.say(
            r"The Fourier transform $\sum_d z^{-d} H_{ah}(d)$ is then $\sum_g q_g R^{g}_{ah}(z)$, "
            r"where the matrix $R^{g}$ solves $L(1/z) R^{g} + R^{g} L(z)^{\top} = E^{g}$, and the "
            r"only entry of $E^{g}$ is a 1 at $(g, g)$. Solving, and using "
            r"$R^{g}_{ha}(z) = R^{g}_{ah}(1/z)$,"
        )
        self.listing(
            (_name(f"R^{{{c + 1}}}", a, b, at="z"), R[a, b])
            for c, R in pairs.responses.items()
            for a, b in product(ring, ring)
            if a <= b
        )
        draft.say("Transforming back,")
        back = [r"\bar{H}_{ah}", r"+ \sum_g \frac{q_g}{n} \sum_{z \ne 1} z^d R^{g}_{ah}(z)"]
        draft.formula("H_{ah}(d)", back, "back")
        draft.say(
            r"If $a$ or $h$ lies outside the ring, there is only the first term. "
            * (len(ring) < len(self.sites.blocks))
            + r"Partial fractions reduce each sum over $z$ to these, or their derivatives, for "
            r"$0 \le d \le n$ and a root "
            r"$\lambda$ of the denominator:"
        )
        draft.formula(
            r"\frac{1}{n} \sum_{z} \frac{z^d}{\lambda + 1/\lambda - z - 1/z}",
            r"\frac{\lambda^d + \lambda^{n - d}}{(1 - \lambda^n)(1/\lambda - \lambda)}",
        )
        draft.formula(
            r"\frac{1}{n} \sum_{z \ne 1} \frac{z^d}{2 - z - 1/z}",
            r"\frac{n^2 - 1}{12 n} - \frac{d (n - d)}{2 n}",
        )
        if not self.ring.length.is_Integer:
            draft.say(
                "We take $n$ to exceed every distance that occurs. The computation was repeated "
                "for each shorter ring that the result admits."
            )

    def first_order(self, kind: str, phi: Tensor, source: Source) -> list[sp.Expr]:
        """Derive one of the goal's kinds, and return ρ_0 and ρ_1."""
        draft, solution = self.draft, self.plan.solution(source)
        of_kind = f" for ${kind}$" * (len(self.goal.kinds) > 1)
        terms = sorted((I, value) for (_, I), value in phi.entries().items())
        self._drift(kind, terms, of_kind)
        if source not in self.solved:
            self.solved.add(source)
            self._solve(solution, source, of_kind)
        draft.step(f"The first order{of_kind}")
        means = {I: solution.paired([(I, ONE)]) if I else ONE for I, _ in terms}
        if by_distance := [I for I in means if len(I) == 2 and distance(*I) is not None]:
            draft.say(r"From \eqref{back},")
            self.listing((_mean("H", I), means[I]) for I in by_distance)
        total = phi.paired(means.__getitem__)
        replaced = r"$\phi$ with $y_a$ for each $X_a$ and $H$ for each other $X$"
        if self.has_mutation:
            draft.say(rf"The mean $\mathrm{{E}}^\circ[\phi]$ is {replaced}:")
            self.listing([(Typeset(r"\mathrm{E}^\circ[\phi]"), total)])
            draft.say(*["The frequency of $B$ is 1 less that of $A$."] * (kind == "B"))
            return []
        neutral, moved = self._start(kind)
        draft.say(rf"By \cite[Theorem 2]{{paper}}, the first order is minus {replaced}.")
        if moved:
            draft.say(
                r"The start depends on $\delta$, and the derivative of $\mathrm{E}[\hat\xi]$ adds "
            )
            draft.say(self.in_sympy(moved), ".")
        draft.say(r"With the neutral value $\mathrm{E}^\circ[\hat\xi]$, we have")
        values = neutral, moved - total
        self.listing((Typeset(self.goal.rho(kind, k)), value) for k, value in enumerate(values))
        return [*map(self.in_sympy, values)]

    def _start(self, kind: str) -> tuple[Scalar, Scalar]:
        """Return E°[ξ̂], and the derivative of E[ξ̂]; for "A-B", A's less B's."""
        start = self.answers.start(self.goal.start(kind))
        first, *other = (self.theory.without_last_sojourn(start, 1, t)[0] for t in kind.split("-"))
        return first[0], first[1] - other[0][1] if other else first[1]

    def _drift(self, kind: str, terms: list[tuple[Subset, Scalar]], of_kind: str) -> None:
        draft = self.draft
        draft.step(f"The drift{of_kind}")
        flow = "x_i - x_j"
        if self.has_mutation:
            spontaneous = self.process.mutation.spontaneous
            flow = r"(1 - \mu)(x_i - x_j)" if spontaneous else r"(1 - \mu) x_i + \mu \nu - x_j"
            draft.say(
                r"Under neutral drift, $\sum_j \pi_j x_j$ is expected to change by $\nu$ less the "
                r"frequency of $A$. In the stationary distribution its mean change is 0, so "
                r"the mean frequency of $A$ is $\nu + \delta \mathrm{E}^\circ[\phi] + O(\delta^2)$."
            )
        else:
            setting.exchange(draft, kind)
        draft.say(
            rf"The drift is $\phi = \sum_{{i,j}} \pi_j e'_{{ij}} \cdot ({flow})$. Write $X_a$ "
            r"for the "
            r"mean of $x_i$ over block $a$, and $X_{ah}(d)$ and $\bar{X}_{ah}$ for the means of "
            r"$x_i x_j$ that are taken as for $H$."
        )
        if self.has_mutation and self.theory.drift(1, "A").polynomial.degree > 2:
            draft.say(
                r"As $\nu = 1/2$, the states $x$ and $1 - x$ are equally likely under neutral "
                r"drift. "
                r"So we may put the mean of $\phi(x)$ and $\phi(1 - x)$ for $\phi$, in which the "
                "products of three sites cancel."
            )
        draft.say(r"With \eqref{payoff}, \eqref{derivative} and \eqref{pi},")
        shown = draft.some(terms)
        parts = ((self.in_sympy(value), _mean("X", I)) for I, value in shown)
        draft.formula(r"\phi", draft.total(parts, len(terms) - len(shown)))

    def _solve(self, solution: Solution, source: Source, of_kind: str) -> None:
        draft, blocks = self.draft, self.sites.blocks
        if self.has_mutation:
            draft.step("The neutral moments")
            draft.say(
                r"Let $y_{ij} = \mathrm{E}^\circ[x_i x_j]$, so $y_a = \nu$. If one of two lineages "
                r"ends as an $A$, the other is left. So $y$ solves the equation of "
                r"Section~\ref{pairs} with $r_{ah} = \nu^2 (m_a + m_h)$."
            )
        else:
            draft.step(f"The coalescence times{of_kind}")
            draft.say(
                r"Let $\hat\xi = \sum_i \pi_i \xi_i$. Up to a constant, which cancels in the "
                r"end, the "
                r"$\eta_i$ of \cite[Equation 35]{paper} are the $y_a$ that solve "
                r"$\sum_h \bar{L}_{ah} y_h = \mathrm{E}^\circ[\xi_i - \hat\xi]$ for $i$ in $a$:"
            )
            self.listing((_name("y", a), solution.singles[a]) for a in blocks)
            draft.say(
                r"For pairs, $\eta$ is the $y_{ij}$ of Section~\ref{pairs} with "
                r"$r_{ah} = \mathrm{E}^\circ[\hat\xi - \xi_i \xi_j]$."
            )
        if any(self.sites.count((self.sites.spot(a),)) == 1 for a in blocks):
            draft.say("For a block that is one site in all, we take $r_{aa} = 0$.")
        draft.say(r"With \eqref{back}, the equations \eqref{means} and \eqref{diagonal} read")
        rows: list[tuple[Any, Row]] = list(self.plan.pairs.equations())
        equations = (
            Equation(
                self.in_sympy(solution.side[unknown]),
                draft.total((self.in_sympy(c), _unknown(at)) for at, c in added(row).items()),
            )
            for unknown, row in draft.some(rows)
        )
        draft.listing(equations, len(rows))
        draft.say("Their solution is")
        self.listing((_unknown(at), value) for at, value in solution.unknowns.items())
