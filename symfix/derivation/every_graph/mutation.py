"""The proof of an abundance on every weighted graph, by identity by descent."""

from symfix.answers.arbitrary import ArbitraryAnswers
from symfix.closed.mutation import MutatingProposition
from symfix.derivation import statement
from symfix.derivation.draft import Draft, equation
from symfix.derivation.every_graph.page import SumsPage, conclusion, lineage_step
from symfix.derivation.goal import Goal, writes


@writes(ArbitraryAnswers, mutation=True)
def write_abundance(draft: Draft, answers: ArbitraryAnswers, goal: Goal) -> None:
    """Add the model, the proposition on the abundance and its proof."""
    theory: MutatingProposition = answers.proposition()
    drift, mutation = theory.flow(theory.payoffs("A")), theory.mutation
    theory.neutral_mean(drift)  # hands out the letters as the result has them
    page = SumsPage(draft, answers, goal, theory)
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
    if triples := any(len(shape.marks) > 2 for shape in drift):
        pieces = [
            r"\nu^3 + \nu^2 (1 - \nu)(\phi_{ij} + \phi_{ik} + \phi_{jk})",
            r"+ \nu (1 - \nu)(1 - 2 \nu) \phi_{ijk}",
        ]
        moments.append(equation(r"\mathrm{E}^\circ[x_i x_j x_k]", pieces))
    draft.show(*moments, label="moments")
    lineage_step(page, r"\phi", "", "step")
    draft.say(
        r"With \eqref{derivative} and $\phi_{ii} = 1$, this is the stated recurrence"
        + ", and triples follow in the same way" * triples
        + r". It has one solution, as lineages end at mutations. Put \eqref{moments} in "
        r"\eqref{drift}."
    )
    draft.say(*["The frequency of $B$ is 1 less that of $A$."] * (goal.kinds == ("B",)))
    conclusion(draft, goal)
