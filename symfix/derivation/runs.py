"""The proof on a cycle beyond pairs: the invaders stay one run, whose length is a simple chain."""

from collections.abc import Callable, Sequence

import sympy as sp

from symfix import notation
from symfix.algebra.scalars import Scalar, substitute
from symfix.answers.cycle import CycleAnswers
from symfix.closed.birth_death.series import Clusters, m
from symfix.derivation.draft import Draft, Equation
from symfix.derivation.goal import Goal
from symfix.results.latex.shapes import Applied, Typeset


def write(
    draft: Draft, answers: CycleAnswers, goal: Goal, in_sympy: Callable[[Scalar], sp.Expr]
) -> None:
    """Add the steps for each invader."""
    draft.structure |= {m}
    draft.names[m] = r"\ell"
    size = answers.population.size

    def series(coefficients: list[Scalar]) -> sp.Expr:
        return draft.series([*map(in_sympy, coefficients)])

    draft.step("One run of mutants")
    draft.say(
        "Offspring replace only neighbours, so the invaders stay one run, and its length is a "
        r"birth-death chain. A run of length $\ell$ grows with the chance $q^{+}(\ell)$, which is "
        r"twice \eqref{rule} for $i$ at its end and $j$ just outside. It shrinks with the chance "
        r"$q^{-}(\ell)$, for which $i$ and $j$ change places. The fixation probabilities obey "
        r"$q^{+}(\ell) (\rho(\ell + 1) - \rho(\ell)) = q^{-}(\ell) (\rho(\ell) - \rho(\ell - 1))$, "
        r"with $\rho(0) = 0$ and $\rho(N) = 1$. So $\rho(\ell) = Z(\ell)/Z(N)$, where"
    )
    draft.formula(
        r"Z(\ell)", r"\sum_{t=0}^{\ell-1} \prod_{h=1}^{t} \frac{q^{-}(h)}{q^{+}(h)}", "sum"
    )
    for invader, given in goal.starts.items():
        chain = answers.clusters(goal.order, invader)
        draft.step(f"The sum for ${invader}$")
        draft.say(rf"For a run of ${invader}$, \eqref{{rule}} and \eqref{{payoff}} give")
        draft.show(
            *(
                Equation(Applied(Typeset(name), length.xreplace({notation.N: size})), series(q[n]))
                for n, length in enumerate(chain.lengths)
                for name, q in (("q^{+}", chain.grow), ("q^{-}", chain.shrink))
                if _is_listed(chain, n, q)
            )
        )
        if m in chain.lengths:
            draft.say(r"Here $\ell$ is any length for which that chance is not listed separately.")
        draft.say(
            r"The quotients $q^{-}/q^{+}$ are 1 at $\delta = 0$. So, order by order, the summand "
            r"of \eqref{sum} is a polynomial in $t$ but for its first and last values, and"
        )
        runs = {sp.Integer(answers.run(where)) for _, where in answers.start(given).mixture}
        lengths = [*sorted(runs), size]
        draft.show(
            *(Equation(Applied(Typeset("Z"), l), series(chain.below(l, size))) for l in lengths)
        )
        draft.say(r"Now average $Z(\ell)/Z(N)$ over the length at the start.")


def _is_listed(chain: Clusters, n: int, rates: Sequence[list[Scalar]]) -> bool:
    """Tell whether the nth length is the general one, or an exception to it."""
    if m not in chain.lengths or chain.lengths[n] == m:
        return True
    usual = rates[chain.lengths.index(m)]
    return rates[n] != [substitute(value, {m: chain.lengths[n]}) for value in usual]
