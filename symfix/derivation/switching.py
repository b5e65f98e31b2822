"""What switching adds to a proof: the environments, and a set of sites in each of them."""

from collections.abc import Iterable

import sympy as sp

from symfix.algebra.scalars import ZERO, scalar
from symfix.algebra.tensor import Entries, Site, Sites, Tensor
from symfix.derivation import population, setting
from symfix.derivation.draft import Draft, equation
from symfix.derivation.orbits import Symmetries
from symfix.derivation.sites import SiteNames
from symfix.notation import j
from symfix.process.process import SwitchingProcess
from symfix.results.latex.shapes import Typeset
from symfix.theory.drift import Drift
from symfix.theory.switching import SwitchingLineages


class LayeredNames(SiteNames):
    """Names the states of the lineages, whose sites are pairs (environment, site)."""

    def __init__(self, plain: SiteNames, sites: Sites) -> None:
        vars(self).update(vars(plain), sites=sites)
        layers = {layer for ((layer, _),) in sites.subsets(1)}
        self.symmetries = Symmetries(
            [
                {(layer, a): (layer, b) for layer in layers for a, b in sigma.items()}
                for sigma in plain.symmetries.generators
            ]
        )

    def symbol(self, letter: str, sites: Iterable[Site]) -> sp.Symbol:
        layers, members = zip(*sites, strict=True)
        return Typeset(f"{super().symbol(letter, members).name}^{{[{layers[0] + 1}]}}")


def model(names: SiteNames, process: SwitchingProcess) -> None:
    """State the environments, and how they follow each other."""
    draft, (first, *others) = names.draft, process.environments
    population.sites(names)
    draft.say(f"There are {len(process.environments)} environments on these sites.")
    same_game = all(
        (one.game, one.interaction is one.population)
        == (first.game, first.interaction is first.population)
        for one in others
    )
    setting.rule(draft, first)
    if same_game:
        setting.game(draft, first, "Its payoff")
    for n, one in enumerate(process.environments, 1):
        draft.paragraph()
        draft.say(f"Environment {n} is as follows.")
        population.weights(names, one)
        if not same_game:
            setting.game(draft, one, "The payoff", f"payoff-{n}")
    draft.paragraph()
    draft.say(
        r"A step is one update in the current environment $\beta$, which then gives way to "
        r"$\gamma$ with the chance $Q_{\beta\gamma}$. The first is drawn from the stationary law "
        r"$q$ of $Q$, so that $q$ is the law at every time:"
    )
    chances = {
        f"Q_{{{b},{g}}}": chance
        for b, row in enumerate(process.chances, 1)
        for g, chance in enumerate(row, 1)
    }
    chances |= {f"q_{{{b}}}": chance for b, chance in enumerate(process.law, 1)}
    shown = (equation(left, names.in_sympy(scalar(value))) for left, value in chances.items())
    draft.show(*shown, label="switching")


def backwards(draft: Draft) -> None:
    """State how a mean given the environment moves on by one step."""
    draft.say(
        r"The environment does not depend on $x$. If it is now $\gamma$, it was $\beta$ a step ago "
        r"with the chance $r_{\gamma\beta} = q_\beta Q_{\beta\gamma}/q_\gamma$. So, with "
        r"$\mathrm{E}_t^{[\gamma]}$ for a mean at time $t$ given that the environment then is "
        r"$\gamma$,"
    )
    after = r"\sum_\beta r_{\gamma\beta}\, \mathrm{E}_t^{[\beta]}[x_I + L x_I]"
    draft.formula(r"\mathrm{E}_{t+1}^{[\gamma]}[x_I]", after, "backwards")


def monomials(draft: Draft) -> None:
    """Define the functions of the state and the environment, for a solution in every state."""
    draft.say(
        r"Let $x_I^{[\beta]}$ be $x_I/q_\beta$ in environment $\beta$, and 0 in the others, so "
        r"that its mean is $\mathrm{E}_t^{[\beta]}[x_I]$. From here on, $L$ includes the change of "
        r"environment: by \eqref{backwards} it takes $x_I^{[\gamma]}$ to $\sum_\beta "
        r"r_{\gamma\beta} (x_I + L x_I)^{[\beta]} - x_I^{[\gamma]}$, with \eqref{generator} on the "
        r"right. Sums over $I$ run over the environments too, and the first order's drift is the "
        r"sum of those above, each in its own $x_I^{[\beta]}$."
    )


def drifts(lineages: SwitchingLineages, linear: Tensor) -> list[Drift]:
    """Return each environment's part of `lineages.drift(linear)`, in factors."""
    found = []
    for now, scheme in enumerate(lineages.schemes):
        weights: Entries = {}
        for (_, ((after, site),)), value in linear.entries().items():
            part = lineages.before[after].get(now, ZERO) * value
            weights[(site,), ()] = weights.get(((site,), ()), ZERO) + part
        found.append(scheme.drift(Tensor.of(scheme.sites, [j], weights)))
    return found
