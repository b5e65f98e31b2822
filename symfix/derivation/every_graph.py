"""The proposition for every weighted graph, with mutation or without, and for transitive ones."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

import sympy as sp

from symfix.algebra.scalars import substitute
from symfix.answers.arbitrary import ArbitraryAnswers, WeightedAnswers, Working
from symfix.answers.transitive import TransitiveAnswers
from symfix.closed.diagrams import Diagram
from symfix.closed.mutation import MutatingProposition
from symfix.closed.proposition import Proposition, Rates
from symfix.closed.transitive import Polynomial, Traces
from symfix.closed.writing import Weight, at_free_sites
from symfix.derivation import setting, statement
from symfix.derivation.draft import Draft, Equation, Sentence, equation, listed
from symfix.derivation.goal import Goal, writes
from symfix.errors import SymfixError
from symfix.notation import _u, edge, i, j, x
from symfix.process.starts import Start
from symfix.results.latex.shapes import Typeset
from symfix.results.specialising import defined, names_in, needed, statement_of
from symfix.results.statement import Letter, edge_tilde

Definition = tuple[sp.Expr, sp.Expr]
_OF_THE_PROCESS = "pi", "xi", "mu", "eta", "v", "phi"  # these are defined in the proposition


class _Page:
    """What the three kinds of proof share: the model, the notation and the rule's derivative."""

    def __init__(self, draft: Draft, answers: WeightedAnswers, goal: Goal, theory: Rates) -> None:
        self.draft, self.answers, self.goal, self.theory = draft, answers, goal, theory
        self.kind, self.graphs = goal.kinds[0], theory.graphs
        self.stated = statement_of(goal.result, "A proposition")
        draft.symbols -= {left for left, _ in self.stated.definitions}  # they are not the user's
        self._defined: set[Definition] = set()
        self.payee = self.graphs.function_of(_u[self.graphs.indices[0]], self.graphs.indices[0])

    def at_sites(self, diagram: Diagram, count: int) -> sp.Expr:
        values = self.answers.process.stand_ins
        in_users = {shape: substitute(value, values) for shape, value in diagram.items()}
        return at_free_sites(self.graphs, in_users, *self.graphs.indices[:count])

    def new_definitions(self, formulas: Iterable[sp.Expr]) -> list[Definition]:
        """Return those that the formulas need and that the page lacks."""
        new = [
            v for v in needed(self.theory.letters.definitions, formulas) if v not in self._defined
        ]
        self._defined.update(new)
        return new

    def show(self, *equations: Equation, label: str | None = None) -> None:
        """Display equations, and define any letter that is new."""
        self.draft.show(*equations, label=label)
        if new := self.new_definitions(line.value for line in equations):
            self.draft.say("Here")
            self.draft.show(*(Equation(*pair) for pair in new))

    def model(self, population: str) -> None:
        draft, answers, process = self.draft, self.answers, self.answers.process
        draft.step("The model")
        draft.say(
            f"The population is any {population} on ", draft.named("N", answers.population.size)
        )
        draft.say(r"sites, with weights $w_{ij} \geq 0$", _symmetry(process.population, "w"), ".")
        if answers.has_second_graph:
            alike = " with the same symmetries and at least one edge" * self.graphs.is_transitive
            draft.say(f"The game is played on a second graph{alike}, with weights")
            draft.say(
                rf"${setting.PLAYED_ON}_{{ij}} \geq 0$",
                _symmetry(process.interaction, setting.PLAYED_ON),
                ".",
            )
        if fields := [[base[(i, j)[:rank]]] for base, rank in process.ranks.items()]:
            draft.say("Any values may be given for ", *listed(fields), ".")
        setting.rule_and_game(draft, process)
        if self.goal.u is None:
            setting.starts(draft, self.goal, answers.start, str)

    def notation(self) -> None:
        """Define the letters that belong to the graph alone."""
        own = [pair for pair in self.stated.definitions if not self._is_of_the_process(pair[0])]
        self._defined.update(own)
        self.draft.paragraph()
        self.draft.say("We use the notation" if not self.graphs.is_transitive else _SAME_EVERYWHERE)
        self.draft.show(*(Equation(*pair) for pair in own), label="notation")
        if any(right.has(edge, edge_tilde) for _, right in own):
            named = (edge_tilde if self.answers.has_second_graph else edge)[i, j]
            self.draft.say(
                "The factor ", named, " is 1 if the weight of that pair is positive, and else 0."
            )

    def _is_of_the_process(self, left: sp.Expr) -> bool:
        pairs = needed(self.stated.definitions, [left])
        letters = {v for pair in pairs for side in pair for v in side.atoms(Letter)}
        return any(v.name.rstrip("'").split("_")[0] in _OF_THE_PROCESS for v in letters)

    def derivative(self) -> None:
        draft, graphs, theory = self.draft, self.graphs, self.theory
        draft.step("The derivative of the rule")
        draft.say(
            r"A prime marks the derivative in $\delta$ at 0. Differentiate \eqref{rule}, put "
            r"$F_i = 1$, and carry out the sums that hold no payoff:"
        )
        first = graphs(theory.rule(1), {_u: self.payee}, (i, j))
        self.show(
            equation(r"e^\circ_{ij}", self.at_sites(theory.neutral, 2)),
            equation("e'_{ij}", self.at_sites(first, 2)),
            label="derivative",
        )

    def payoffs(self, kind: str) -> None:
        letter = setting.exchange(self.draft, kind)
        self.draft.say(r"With \eqref{notation}, the payoff \eqref{payoff} gives")
        self.show(equation(letter + "_{i}", self.at_sites(self.theory.payoffs(kind), 1)), label="u")


_SAME_EVERYWHERE = (
    "We use the following notation, in which a letter without a site is the same at all $i$:"
)


def _symmetry(family: object, weights: str) -> str:
    return (
        "" if getattr(family, "directed", False) else f" and ${weights}_{{ij}} = {weights}_{{ji}}$"
    )


class _EveryGraph(_Page):
    """A proposition in sums over the solution of a recurrence."""

    answers: ArbitraryAnswers
    theory: Proposition

    def proposition(self, opening: str, left: str) -> None:
        draft, result = self.draft, self.goal.result
        draft.step("The result")
        with draft.stating("proposition", "main"):
            draft.say("Suppose that ", *listed(self._conditions()), f". {opening}")
            draft.formula(left, draft.series(result.coefficients), "result")
            self._definitions(self.new_definitions(result.coefficients))
            self._threshold()

    def _conditions(self) -> list[Sentence]:
        validity = self.goal.result._context.validity
        found: list[Sentence] = [*map(statement.in_words, validity.relations)]
        for condition in self.stated.conditions:
            if condition.words in validity.provisos:
                found.append([sp.Ne(condition.value, 0, evaluate=False)])
        if not self.answers.process.is_normalised:
            found.append(["the $e_{ij}$ are probabilities"])
        return found + [["some site can become the ancestor of all"]] * (self.goal.u is None)

    def _definitions(self, pairs: Sequence[Definition]) -> None:
        """State the explicit definitions together, and then each recurrence."""
        draft = self.draft
        implicit = [v for v in pairs if v[0].is_Indexed and defined(v[0]) in names_in(v[1])]
        norms = [pair for pair in pairs if isinstance(pair[0], sp.Sum)]
        if explicit := [pair for pair in pairs if pair not in implicit + norms]:
            draft.say("Here")
            draft.show(*(Equation(*pair) for pair in explicit), label="letters")
        for left, right in implicit:
            own = [Equation(*v) for v in norms if defined(v[0]) == defined(left)]
            label = f"{left.base.name.split('_')[0].rstrip(chr(39))}{len(left.indices)}"
            if not right.is_Piecewise:
                draft.say("The ", left, " are the only solution of")
                draft.show(Equation(left, right), *own, label=label)
                continue
            a, b, *more = left.indices
            once = ", and a repeated index counts once" * bool(more)
            draft.say("The ", left, " are the only solution of these equations, where the first is")
            draft.say(f"for distinct sites{once}:")
            alone = [] if more else [Equation(left.xreplace({b: a}), right.args[0].expr)]
            draft.show(Equation(left, right.args[-1].expr), *alone, *own, label=label)

    def _threshold(self) -> None:
        draft, goal = self.draft, self.goal
        if goal.sigma is not None:
            draft.say(r"The first order vanishes when $\sigma R + S = T + \sigma P$, with")
            draft.formula(r"\sigma", goal.sigma, "sigma")
            return
        with suppress(SymfixError):
            if (ratio := goal.result.critical_ratio()) != sp.oo:
                if sp.count_ops(ratio) <= _SHORT:
                    draft.say("The first order vanishes at the ratio of benefit to cost")
                    draft.formula(r"(\mathit{b}/\mathit{c})^{*}", ratio, "threshold")
                else:
                    draft.say(
                        "The critical ratio of benefit to cost is minus the coefficient of the "
                        r"cost in \eqref{result}, divided by that of the benefit."
                    )

    def in_state(self, diagram: Diagram, weight: Weight | None) -> sp.Expr:
        """Return a drift as sums over the types x."""
        value = self.theory.sums(diagram, lambda at: sp.Mul(*(x[a] for a in at)), weight)
        return self.answers.in_sympy(value)

    def drift(self, kernel: Diagram, drift: Diagram, weight: Weight | None) -> None:
        """Go from the definition of the drift to its form in x."""
        draft = self.draft
        turn = "" if self.graphs.directed else ", $w_{ij} = w_{ji} = w_i p_{ij}$"
        draft.say(rf"Put in \eqref{{derivative}}, use \eqref{{notation}}{turn} and the row sums,")
        draft.say("and rename the indices of each sum:")
        self.show(equation(r"\Phi", self.in_state(kernel, weight)), label="kernel")
        self.payoffs(self.kind if self.goal.u is None else "A")
        draft.say(r"Put this in \eqref{kernel}. As $x_i^2 = x_i$, and as walks compose,")
        self.show(equation(r"\Phi", self.in_state(drift, weight)), label="drift")


_SHORT = 12  # operations; a longer ratio would only repeat the formula


@writes(ArbitraryAnswers)
def write(draft: Draft, answers: ArbitraryAnswers, goal: Goal) -> None:
    """Add the model, the proposition and its proof."""
    start = answers.start(goal.start(goal.kinds[0]))
    steps = answers.working(start, goal.kinds[0])
    page, theory = _EveryGraph(draft, answers, goal, steps.proposition), steps.proposition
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
        draft.say(r"A term of $e'_{ij}$ that is $e^\circ_{ij}$ times a number adds nothing to it.")
    page.drift(theory.drift(page.payee, theory.pi.multiple), steps.drift, theory.pi.weight)
    draft.step("Sojourns and their recurrence")
    _sojourns(page, steps, start)
    _recurrence(page, steps, start)
    _shifts(page, steps)
    _conclusion(draft, goal)


def _conclusion(draft: Draft, goal: Goal) -> None:
    if goal.sigma is not None:
        draft.say(r"In \eqref{result}, $\sigma$ is the coefficient of $R$ over that of $S$.")
    statement.conclusion(draft, replace(goal, sigma=None))


def _reproductive_values(page: _EveryGraph) -> None:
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


def _sojourns(page: _EveryGraph, steps: Working, start: Start) -> None:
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


def _lineage_step(page: _EveryGraph, name: str, source: str, label: str) -> None:
    """Show the recurrence of a pair in terms of e°."""
    draft, kept = page.draft, r"(1 - \mu)" * (page.goal.u is not None)
    if page.answers.process.synchronous:
        draft.say(
            r"The parents are drawn independently, $k$ for $i$ with the chance $\psi_{ki} = "
            rf"{kept} e^\circ_{{ki}}$, to which $1 - \sum_l e^\circ_{{li}}$ is added if $k = i$."
            r" So for $i \neq j$,"
        )
        pieces = [
            source,
            rf"{'+' * bool(source)} \sum_{{k,l}} \psi_{{ki}} \psi_{{lj}} {name}_{{kl}}",
        ]
        draft.formula(f"{name}_{{ij}}", [piece for piece in pieces if piece], label)
        return
    draft.say(r"At most one site is replaced, $i$ with the chance $D_i = \sum_k e^\circ_{ki}$.")
    leaving, mutation = "D_i + D_j", page.answers.process.mutation
    if mutation is not None and mutation.spontaneous:
        leaving = r"(1 - \mu)(D_i + D_j) + 2 \mu / N"
    draft.say(r"So for $i \neq j$,")
    moves = rf"{kept} \sum_k (e^\circ_{{ki}} {name}_{{kj}} + e^\circ_{{kj}} {name}_{{ik}})"
    draft.formula(
        f"({leaving})\\, {name}_{{ij}}", [source, "+ " + moves] if source else moves, label
    )


def _recurrence(page: _EveryGraph, steps: Working, start: Start) -> None:
    draft = page.draft
    name, source = r"\eta", _mean(r"\hat{\xi} - \xi_i \xi_j", start)
    if steps.is_symmetrised:
        name, source = r"\tilde{\eta}", _mean(r"\xi_i + \xi_j - 2 \xi_i \xi_j", start)
    _lineage_step(page, name, source, "step")
    draft.say("Sets of other sizes follow in the same way.")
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


def _shifts(page: _EveryGraph, steps: Working) -> None:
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


@writes(ArbitraryAnswers, mutation=True)
def write_abundance(draft: Draft, answers: ArbitraryAnswers, goal: Goal) -> None:
    """Add the model, the proposition on the abundance and its proof."""
    theory: MutatingProposition = answers.proposition()
    drift, mutation = theory.flow(theory.payoffs("A")), theory.mutation
    theory.neutral_mean(drift)  # hands out the letters as the result has them
    page = _EveryGraph(draft, answers, goal, theory)
    page.model("directed graph" if answers.population.directed else "graph")
    draft.paragraph()
    event = (
        "a step is instead one uniformly drawn site drawing"
        if mutation.spontaneous
        else "an offspring draws"
    )
    draft.say("With the chance ", draft.named(r"\mu", mutation.u), f", {event} its type afresh.")
    draft.say("It is then $A$ with the chance ", draft.named(r"\nu", mutation.bias[0]), ".")
    draft.say(r"A circle marks a value under neutral drift, $\delta = 0$.")
    page.notation()
    page.proposition(*statement.quantity(goal))
    page.derivative()
    draft.step("The drift")
    change = r"(1 - \mu)(x_i - x_j)" if mutation.spontaneous else r"((1 - \mu) x_i + \mu \nu - x_j)"
    fresh = r" + \mu (\nu - x_j)/N" * mutation.spontaneous
    draft.say(rf"In one step $x_j$ has the expected change $\sum_i e_{{ij}} {change}{fresh}$.")
    draft.say(
        r"The equations for $v_i$ say that, under neutral drift, $\sum_j v_j x_j$ has the expected "
        r"change $\nu - \frac{1}{N} \sum_j x_j$. They have one solution, as lineages end at "
        "mutations. In the stationary distribution every expected change has the mean 0. So the "
        r"mean frequency of $A$ is $\nu + \delta\, \mathrm{E}^\circ[\Phi] + O(\delta^2)$, where "
        rf"$\mathrm{{E}}^\circ$ is the neutral stationary mean and $\Phi = \sum_{{i,j}} v_j "
        rf"{change} e'_{{ij}}$."
    )
    page.drift(theory.flow(page.payee), drift, theory.weight)
    draft.step("Identity by descent")
    draft.say(
        r"Follow the lineages of some sites back in time, and let $\phi$ be the chance that they "
        "all merge before one of them mutates. Sites whose lineages have merged hold one fresh "
        r"draw, and others hold independent ones. So $\mathrm{E}^\circ[x_i] = \nu$, and"
    )
    moments = [equation(r"\mathrm{E}^\circ[x_i x_j]", r"\nu^2 + \nu (1 - \nu) \phi_{ij}")]
    if any(len(shape.marks) > 2 for shape in drift):
        pieces = [
            r"\nu^3 + \nu^2 (1 - \nu)(\phi_{ij} + \phi_{ik} + \phi_{jk})",
            r"+ \nu (1 - \nu)(1 - 2 \nu) \phi_{ijk}",
        ]
        moments.append(equation(r"\mathrm{E}^\circ[x_i x_j x_k]", pieces))
    draft.show(*moments, label="moments")
    _lineage_step(page, r"\phi", "", "step")
    draft.say(
        r"With \eqref{derivative} and $\phi_{ii} = 1$, this is the stated recurrence, and triples "
        "follow in the same way. It has one solution, as lineages end at mutations. Put "
        r"\eqref{moments} in \eqref{drift}."
    )
    draft.say(*["The frequency of $B$ is 1 less that of $A$."] * (goal.kinds == ("B",)))
    _conclusion(draft, goal)


@writes(TransitiveAnswers)
def write_transitive(draft: Draft, answers: TransitiveAnswers, goal: Goal) -> None:
    """Add the model, the closed form and its proof."""
    kind = goal.kinds[0]
    start = answers.start(goal.start(kind))
    theory = answers.traces(*start.symbols)
    theory.sojourn(kind)  # hands out the letters as the result has them
    page, (a, b, *_) = _Page(draft, answers, goal, theory), theory.graphs.indices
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
        r"All sites are alike, so each has the reproductive value $1/N$, and is as likely as any "
        r"to be replaced. The drift is $\Phi = \frac{1}{N} \sum_{i,j} (x_i - x_j) e'_{ij}$."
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


def _polynomial(page: _Page, f: Polynomial) -> sp.Expr:
    powers = {n: Typeset("p" if n == 1 else f"p^{{{n}}}") if n else sp.S.One for n in sorted(f)}
    return page.draft.total((page.answers.in_sympy(f[n]), powers[n]) for n in powers)


def _pairs(page: _Page, theory: Traces, kind: str) -> None:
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
