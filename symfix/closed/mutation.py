r"""The abundance under mutation on every graph, by the argument of `symfix.theory.abundance`.

Let Σ_j v_j x_j be the linear function whose neutral change in one step is ν − mean x. The first
order of the abundance is the neutral stationary mean of its drift. Two sites whose lineages meet
before either mutates hold one draw, and otherwise two independent ones. So with y = x − ν,

    E°[y_a y_b] = ν(1 − ν) φ_ab,        E°[y_a y_b y_c] = ν(1 − ν)(1 − 2ν) φ_abc,

where φ_I is the chance that the sites of I are identical by descent.
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import combinations

import sympy as sp

from symfix.algebra.scalars import ONE, Scalar, scalar, to_sympy
from symfix.closed.ansatz import over
from symfix.closed.diagrams import Diagram, added
from symfix.closed.proposition import Proposition
from symfix.closed.writing import Weight
from symfix.notation import _pi, _u, i, j, x
from symfix.process.mutation import Mutation


class MutatingProposition(Proposition):
    """The proposition for a process with mutation."""

    @property
    def mutation(self) -> Mutation:
        """The process's rate and bias."""
        assert self.process.mutation is not None
        return self.process.mutation

    @property
    def survival(self) -> sp.Expr:
        return 1 - self.mutation.u

    def leaving(self, site: sp.Symbol) -> sp.Expr:
        if not self.mutation.spontaneous:
            return self.deaths(site)
        fresh = to_sympy(scalar(self.mutation.u / self.graphs.size) / self.scale)
        return self.survival * self.deaths(site) + fresh

    @cached_property
    def v(self) -> sp.IndexedBase:
        """The weights that take the place of π."""
        a, b, *_ = self.graphs.indices
        v = sp.IndexedBase(self.letters["v"])
        gains = self.survival * self.letters.over(self.chance(a, b) * v[b], b)
        self.letters.define(v[a], self.solved_for(1 / self.graphs.size, gains, [a]))
        self.graphs.unsummed.add(v)
        return v

    @property
    def weight(self) -> Weight:
        """v, as the weight of one site in every sum."""
        return Weight(self.v, self.v[self.graphs.indices[0]])

    def identity(self, most: int) -> sp.IndexedBase:
        """Return φ, having defined it for up to so many sites."""
        phi = sp.IndexedBase(self.letters["phi"])
        self.define_lineages(phi, max(most, 2), lambda _: sp.S.Zero, single=sp.S.One)
        return phi

    def flow(self, payoffs: Diagram) -> Diagram:
        """Return the drift of Σ_j v_j x_j."""
        u, nu, a = self.mutation.u, self.mutation.bias[0], self.graphs.indices[0]
        change = (1 - u) * x[i] + u * nu - x[j]
        if self.mutation.spontaneous:
            change = (1 - u) * (x[i] - x[j])
        names = {_u: payoffs, _pi: self.graphs.function_of(self.v[a], a)}
        return self.graphs(over(_pi[j] * change * self.rule(1), i, j), names)

    def neutral_mean(self, drift: Diagram) -> Scalar:
        """Return the drift's stationary mean, as sums over φ."""
        if any(len(shape.marks) > 3 for shape in drift):
            raise self.graphs.refusal("with mutation, a payoff may have degree 2 at most")
        nu = scalar(self.mutation.bias[0])
        central = {0: ONE, 2: nu * (1 - nu), 3: nu * (1 - nu) * (1 - 2 * nu)}
        # A site that loses its mark is still summed over, even if nothing else holds it.
        terms = added(
            self.graphs.reduced(
                shape._replace(marks=J), c * moment * nu ** (len(shape.marks) - n), shape.marks
            )
            for shape, c in drift.items()
            for n, moment in central.items()
            for J in combinations(shape.marks, n)
        )
        phi = self.identity(max((len(shape.marks) for shape in terms), default=2))

        def identical(at: Sequence[sp.Symbol]) -> sp.Expr:
            return phi[tuple(at)] if at else sp.S.One

        return self.sums(terms, identical, self.weight)
