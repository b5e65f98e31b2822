r"""Every vertex-transitive graph: the sums over η in closed form.

All sites look alike, so whatever hangs on one vertex is a number, such as the chance p_n of
returning after n steps. Let e° be a polynomial in the walk p, and let mutants be drawn uniformly.
Then η is a function of p too, its diagonal is 0, and Eq. 35a off the diagonal reads

    g(p) η = γ (J − N·I),

where γ is its first term, J the matrix of ones, and g a polynomial with g(1) = 0. The diagonal
follows as the rows of g(p) sum to 0. An additive game's drift pairs η with matrices M f(p), in
which M may hold a second graph. If g divides f, then Σ_ab M_ab (f(p) η)_ab needs only closed walks.
"""

from collections.abc import Collection, Iterator, Mapping

import sympy as sp

from symfix.algebra.scalars import ONE, ZERO, Scalar, scalar, total
from symfix.algebra.tensor import nonzero
from symfix.closed.diagrams import (
    MORE_THAN_PAIRS,
    Diagram,
    Shape,
    Term,
    canonical,
    constant,
    scaled,
    walk,
)
from symfix.closed.letters import Letters
from symfix.closed.proposition import Rates
from symfix.closed.weighted import WeightedGraphs
from symfix.errors import NoClosedFormError
from symfix.notation import edge, w
from symfix.results.statement import edge_tilde, w_tilde

Polynomial = dict[int, Scalar]  # in the walk p, by power


class TransitiveGraphs(WeightedGraphs):
    """Here a line is p^(n)_ab itself, and q is the walk on the second graph."""

    is_transitive = True

    def __init__(self, letters: Letters, *, second: bool) -> None:
        super().__init__(letters, directed=False, second=False if second else None)
        i, j, *_ = self.indices
        self._graph[w] = scaled(walk(1), self._number(w[i], "w"))
        self._q = self.ratio(self.walks[1], i, j).base
        self._symmetric |= {self._q, self.step(1, i, j).base}
        self._weights[edge_tilde] = self._q
        if second:
            steps = scaled(self.function_of(self._q[i, j], i, j), self._number(w_tilde[i], "v"))
            self.played_on = {**self.played_on, w: steps}

    def refusal(self, reason: str) -> NoClosedFormError:
        return NoClosedFormError(
            f"No formula in N and return probabilities is derived here: {reason}. Use "
            "sf.families.arbitrary(N), or one graph."
        )

    def _number(self, meaning: sp.Expr, *wanted: str) -> Scalar:
        """Return a symbol for a value that is the same at every site i."""
        known = (left for left, right in self.letters.definitions if right == meaning)
        name = next((v for v in known if not v.is_Indexed), None)
        return scalar(name or self.letters.define(self.letters.fresh(*wanted, plain=True), meaning))

    def line(self, a: sp.Symbol, b: sp.Symbol, steps: int) -> sp.Expr:
        return self.in_order(self.step(steps, a, b)) if steps else sp.KroneckerDelta(a, b)

    def _step(self, term: Term) -> Scalar | None:
        i = self.indices[0]
        for a, b, n in term.lines:
            if a == b:
                term.lines.remove((a, b, n))
                return self._number(self.step(n, i, i), f"p_{n}")
        for factor in term.factors:
            if len(set(factor.at)) == 1 and self.base_of(factor) not in self.unsummed:
                term.factors.remove(factor)
                value = self.value(factor._replace(power=1), {factor.at[0]: i})
                usual = {self._q[i, i]: "q_0", edge[i, i]: "ell", edge_tilde[i, i]: "ell'"}
                return self._number(value, *usual.get(value, "").split()) ** factor.power
        return super()._step(term)

    def _walked_over(self, term: Term, vertex: int) -> Scalar | None:
        lines, factors = term.lines_at(vertex), term.factors_at(vertex)
        steps = [f for f in factors if self.base_of(f) == self._q and f.power == 1]
        if len(lines) == 2 and not factors:
            term.contract(vertex)
        elif len(lines) + len(factors) <= 1 and steps == factors:
            term.drop(vertex)
        else:
            return None
        return ONE if lines or factors else scalar(self.size)

    def _sum_out(self, term: Term, part: Collection[int]) -> Scalar:
        shape = term.drop(*part)
        shape = canonical(shape.renamed(dict.fromkeys(shape.vertices.difference(part), -1)))
        meaning, (i, _, k, *_) = self.plainly(shape, {-1: self.indices[0]}), self.indices
        usual = {edge[i, k]: "d", edge_tilde[i, k]: "d'"}
        usual |= {v.base[i, k]: "G" for v, cases in self.letters.definitions if cases.is_Piecewise}
        usual |= {self._q[i, k] * self.line(i, k, n): f"q_{n}" for *_, n in shape.lines}
        return self._number(meaning, *usual.get(meaning.function, "").split())

    def _sign(self, meaning: sp.Expr) -> sp.Dummy:
        is_degree = meaning in (w[self.indices[0]], w_tilde[self.indices[0]])
        return sp.Dummy(positive=True) if is_degree else super()._sign(meaning)


class Traces(Rates):
    """The first order on every transitive graph."""

    def lineage_step(self) -> Polynomial:
        """Return g. It is 2(d − e°) if one site is replaced per step, and else 1 − P²."""
        if any(shape.factors or len(shape.lines) != 1 for shape in self.neutral):
            name = self.process.rule.name
            raise self.graphs.refusal(f"at δ = 0 the rule {name!r} does not follow the random walk")
        moves = {shape.lines[0][2]: value for shape, value in self.neutral.items()}
        leaving = _sum({0: total(moves.values())}, moves, -ONE)
        if not self.process.synchronous:
            return _sum(leaving, leaving)
        return _product(leaving, _sum({0: 2 * ONE}, leaving, -ONE))

    @property
    def needs_odd_cycle(self) -> bool:
        """Whether g(−1) = 0, so that some lineages would never meet on a bipartite graph."""
        return not total(c * (-1) ** n for n, c in self.lineage_step().items())

    def pairs(self, kind: str) -> dict[Shape, Polynomial]:
        """Return the drift's pairs as {M: f}; M has a mark at either end. Singletons have η = 0."""
        found: dict[Shape, Polynomial] = {}
        uniform = constant(ONE / scalar(self.graphs.size))
        for shape, value in self.drift(self.payoffs(kind), uniform).items():
            if len(shape.marks) > 2:
                raise self.graphs.refusal(
                    f"{MORE_THAN_PAIRS} (in a 2×2 game, advantage() and σ need only pairs of sites)"
                )
            if len(shape.marks) == 2:
                core, steps = _without_end_walks(shape)
                found[core] = _sum(found.get(core, {}), {steps: value})
        return found

    def quotients(self, kind: str) -> Iterator[tuple[Shape, Polynomial]]:
        """Yield each M with f/g. Where M is the identity, a constant is left over, as η_aa = 0."""
        step = self.lineage_step()
        for core, f in self.pairs(kind).items():
            quotient, rest = _divided(f, step)
            if rest.keys() - ({0} if len(core.marks) == 1 else set()):
                raise self.graphs.refusal("it depends on the graph's whole spectrum")
            yield core, quotient

    def sojourn(self, kind: str) -> Scalar:
        """Return −Σ_I φ_I η_I, if γ is 1."""
        return total(self.of_core(*pair) for pair in self.quotients(kind))

    def of_core(self, core: Shape, quotient: Polynomial) -> Scalar:
        """Return Σ_ab M_ab (N h(p)_ab − h(1)), for the quotient h."""
        N, everywhere = scalar(self.graphs.size), self.closed(core, None)
        return total(c * (N * self.closed(core, n) - everywhere) for n, c in quotient.items())

    def matrix(self, core: Shape) -> Diagram:
        """Return M, with its ends as free vertices."""
        if len(core.marks) == 1:
            return walk(0)
        ends = dict(zip(core.marks, (-1, -2), strict=True))
        return {canonical(core._replace(marks=()).renamed(ends)): ONE}

    def closed(self, core: Shape, steps: int | None) -> Scalar:
        """Return Σ_ab M_ab p^(steps)_ab; for None, Σ_ab M_ab."""
        line = () if steps is None else ((core.marks[0], core.marks[-1], steps),)
        shape = core._replace(lines=core.lines + line, marks=())
        rest, value = self.graphs.reduced(shape, ONE, core.marks)
        assert rest == Shape()
        return value


def _without_end_walks(shape: Shape) -> tuple[Shape, int]:
    """Move each mark along the line that alone holds it. Return what is left, and the steps."""
    term, ends, steps = Term([*shape.lines], (), [*shape.factors], set()), [*shape.marks], 0
    for n in range(2):
        lines = term.lines_at(ends[n])
        if len(lines) == 1 and not term.factors_at(ends[n]) and ends[0] != ends[1]:
            [(a, b, length)] = term.drop(ends[n]).lines
            ends[n], steps = a + b - ends[n], steps + length
    return canonical(Shape((*term.lines,), (*sorted(set(ends)),), (*term.factors,))), steps


def _sum(f: Mapping[int, Scalar], g: Mapping[int, Scalar], times: Scalar = ONE) -> Polynomial:
    return nonzero({n: f.get(n, ZERO) + times * g.get(n, ZERO) for n in {*f, *g}})


def _product(f: Polynomial, g: Polynomial) -> Polynomial:
    result: Polynomial = {}
    for m, c in f.items():
        result = _sum(result, {m + n: value for n, value in g.items()}, c)
    return result


def _divided(f: Polynomial, g: Polynomial) -> tuple[Polynomial, Polynomial]:
    """Return the quotient and the remainder."""
    quotient: Polynomial = {}
    while f and max(f) >= max(g):
        lead = {max(f) - max(g): f[max(f)] / g[max(g)]}
        quotient, f = quotient | lead, _sum(f, _product(lead, g), -ONE)
    return quotient, f
