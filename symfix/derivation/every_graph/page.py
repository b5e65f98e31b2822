"""What the proofs on every weighted graph share: the model, its notation and the proposition."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

import sympy as sp

from symfix.algebra.scalars import substitute
from symfix.answers.arbitrary import ArbitraryAnswers, WeightedAnswers
from symfix.closed.diagrams import Diagram
from symfix.closed.proposition import Proposition, Rates
from symfix.closed.writing import Weight, at_free_sites
from symfix.derivation import setting, statement
from symfix.derivation.draft import Draft, Equation, Sentence, equation, listed
from symfix.derivation.goal import Goal
from symfix.errors import SymfixError
from symfix.notation import _u, edge, i, j, x
from symfix.results.specialising import defined, names_in, needed, statement_of
from symfix.results.statement import Letter, edge_tilde
from symfix.templates.walk import indices

Definition = tuple[sp.Expr, sp.Expr]
# These letters, and all that rest on them, are defined in the proposition.
_OF_THE_PROCESS = {"pi", "xi", "mu", "eta", "eta_tilde", "v", "phi"}


class Page:
    """What the three kinds of proof share: the model, the notation and the rule's derivative."""

    def __init__(self, draft: Draft, answers: WeightedAnswers, goal: Goal, theory: Rates) -> None:
        self.draft, self.answers, self.goal, self.theory = draft, answers, goal, theory
        self.kind, self.graphs = goal.kinds[0], theory.graphs
        self.stated = statement_of(goal.result, "A proposition")
        draft.symbols -= {left for left, _ in self.stated.definitions}  # they are not the user's
        self._defined: set[Definition] = set()
        self._notation: list[Definition] = []  # none, if neither rule nor game reads the graph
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
        if not own:
            return
        self._notation = own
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
        return not _OF_THE_PROCESS.isdisjoint(map(self.theory.letters.role, letters))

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
        opening = r"With \eqref{notation}, the" if self._notation else "The"
        self.draft.say(rf"{opening} payoff \eqref{{payoff}} gives")
        self.show(equation(letter + "_{i}", self.at_sites(self.theory.payoffs(kind), 1)), label="u")


_SAME_EVERYWHERE = (
    "We use the following notation, in which a letter without a site is the same at all $i$:"
)


def _symmetry(family: object, weights: str) -> str:
    return (
        "" if getattr(family, "directed", False) else f" and ${weights}_{{ij}} = {weights}_{{ji}}$"
    )


class SumsPage(Page):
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
                everywhere = [" at every site"] * bool(indices(condition.value))
                found.append([sp.Ne(condition.value, 0, evaluate=False), *everywhere])
        if not self.answers.process.is_normalised:
            found.append(["the $e_{ij}$ are probabilities"])
        if self.goal.u is None:
            return [*found, ["some site can become the ancestor of all"]]
        # With mutation the graph need not be connected, but the proof divides by its degrees.
        if not self.graphs.directed:
            found.append(["every site has a neighbour"])
        return [*found, ["every site can be replaced"]]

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
            label = f"{self.theory.letters.role(left.base.label)}{len(left.indices)}"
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
        if not goal.result.first_order.has(*draft.ratio):  # numbers prove no ratio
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
        draft.say(r"Put in \eqref{derivative},")
        if self._notation:
            p = self.theory.letters["p"]
            as_steps = " = w_i p_{ij}" * any(left.has(p) for left, _ in self._notation)
            turn = "" if self.graphs.directed else f", $w_{{ij}} = w_{{ji}}{as_steps}$"
            draft.say(rf"use \eqref{{notation}}{turn} and the row sums,")
        draft.say("and rename the indices of each sum:")
        self.show(equation(r"\Phi", self.in_state(kernel, weight)), label="kernel")
        self.payoffs(self.kind if self.goal.u is None else "A")
        draft.say(r"Put this in \eqref{kernel}. As $x_i^2 = x_i$, and as walks compose,")
        self.show(equation(r"\Phi", self.in_state(drift, weight)), label="drift")


_SHORT = 12  # operations; a longer ratio would only repeat the formula


def lineage_step(page: SumsPage, name: str, source: str, label: str) -> None:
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


def conclusion(draft: Draft, goal: Goal) -> None:
    """End the proof."""
    if goal.sigma is not None:
        draft.say(r"In \eqref{result}, $\sigma$ is the coefficient of $R$ over that of $S$.")
    statement.conclusion(draft, replace(goal, sigma=None))
