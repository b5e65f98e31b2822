"""The rates T⁺ and T⁻ in a state of `m` invaders and `n` residents, where either may be a symbol.

On a complete graph, and on a cycle with one run of invaders, these two counts are the whole state.
A sum over sites then takes one site of each kind, times their number.
"""

from abc import abstractmethod
from collections.abc import Iterable
from copy import copy
from functools import cache
from typing import Any

import sympy as sp

from symfix.algebra.scalars import ZERO, scalar, to_sympy
from symfix.errors import NoClosedFormError
from symfix.notation import F, edge, i, j, w, x
from symfix.populations.blocks import Blocks
from symfix.populations.population import Population
from symfix.process.process import RuleProcess
from symfix.process.rules import t
from symfix.templates.named_sites import Named, Setting
from symfix.templates.walk import depth, indices

_LONG = 10**6  # a run of symbolic length is laid out as this many sites


class Exponential(sp.Function):
    """The fecundity exp(δu), held by its payoff u in lowest terms so that equal ones cancel."""

    @classmethod
    def eval(cls, u: sp.Expr) -> sp.Expr | None:
        canonical = to_sympy(scalar(u))
        return sp.S.One if canonical == 0 else None if canonical == u else cls(canonical)


def many(process: RuleProcess) -> int:
    """Return a count from which on the templates cannot tell it from a symbol.

    Each nested sum sees one step further, and a site in a run this long cannot see both its ends.
    """
    return 2 * (depth(process.rule.transmission) + depth(process.payoff)) + 2


class Counting(Setting):
    """One state, at the value `at` of δ. The `fecundities` that its rates needed are kept."""

    least_size: int

    def __init__(
        self, process: RuleProcess, invader: str, at: sp.Expr, m: sp.Expr, n: sp.Expr
    ) -> None:
        self._process, self._graph, self.size = process, process.population, m + n
        self._invader, self._at, self._m, self._n = invader, at, m, n
        self.fecundities: dict[Any, sp.Expr] = {}

    @abstractmethod
    def rates(self) -> tuple[sp.Expr, sp.Expr]:
        """Return T⁺ and T⁻, the chances that the invaders gain and lose a site."""

    @abstractmethod
    def _is_invader(self, site: Any) -> bool: ...

    def _weight(self, graph: Population, source: Any, target: Any) -> sp.Expr:
        """Return a weight of the complete graph."""
        assert isinstance(graph, Blocks)
        return (graph.loops if source == target else graph.within).get((0, 0), sp.S.Zero)

    def _e(self, parent: Any, child: Any) -> sp.Expr:
        return self(self._process.rule.transmission, {i: parent, j: child})

    def _fecundity(self, site: Any) -> sp.Expr:
        if site not in self.fecundities:
            process, game = self._process, copy(self)
            game._graph = process.interaction
            u = game(process.payoff, {i: site})
            exponential = process.fecundity == sp.exp(t) and self._at != 0
            self.fecundities[site] = (
                Exponential(u) if exponential else process.fecundity.xreplace({t: self._at * u})
            )
        return self.fecundities[site]

    def entry(self, name: sp.IndexedBase, *sites: Any) -> sp.Expr:
        if name == F:
            return self._fecundity(*sites)
        if name == x:
            return sp.Integer(self._is_invader(*sites) == (self._invader == "A"))
        if name in self._process.fields:  # all sites are alike, and so are all pairs
            values = self._process.fields[name].items()
            alike = (v for at, v in values if (at[0] == at[-1]) == (sites[0] == sites[-1]))
            return to_sympy(next(alike, ZERO))
        weight = self._weight(self._graph, *sites)
        return weight if name == w else sp.Integer(weight != 0)


class Clique(Counting):
    """A complete graph. A site is a pair: whether it holds an invader, and a number."""

    least_size = 2

    def rates(self) -> tuple[sp.Expr, sp.Expr]:
        invader, resident, pairs = (True, 0), (False, 0), self._m * self._n
        return pairs * self._e(invader, resident), pairs * self._e(resident, invader)

    def _is_invader(self, site: Any) -> bool:
        return bool(site[0])

    def summands(self, term: sp.Expr, index: sp.Symbol, at: Named) -> Iterable[tuple[Any, Any]]:
        named = set(at.values())
        yield from ((site, 1) for site in named)
        for kind, count in (True, self._m), (False, self._n):
            numbers = [number for other, number in named if other == kind]
            yield (kind, max(numbers, default=0) + 1), count - len(numbers)


class Ring(Counting):
    """A cycle that holds the invaders from site 0 on, and then the residents."""

    least_size = 3

    def __init__(
        self, process: RuleProcess, invader: str, at: sp.Expr, m: sp.Expr, n: sp.Expr
    ) -> None:
        super().__init__(process, invader, at, m, n)
        self._end, rest = (int(run) if run.is_Integer else _LONG for run in (m, n))
        self._length = self._end + rest

    def rates(self) -> tuple[sp.Expr, sp.Expr]:
        rule = self._process.rule
        if rule.synchronous or not _is_local(rule.transmission, j, frozenset([i])):
            raise NoClosedFormError(
                f"Under the rule {rule.name!r} a run of mutants can break up, so on the cycle only "
                "additive games are derived, to first order. Give the cycle's size as a small "
                "number, or use a member, family.graph(...)."
            )
        inside, outside = self._end - 1, self._end  # the run's other end is the mirror image
        return 2 * self._e(inside, outside), 2 * self._e(outside, inside)

    def _is_invader(self, site: int) -> bool:
        return site < self._end

    def _weight(self, graph: Population, source: int, target: int) -> sp.Expr:
        if isinstance(graph, Blocks):  # the game is played with everyone
            return super()._weight(graph, source, target)
        return sp.Integer((source - target) % self._length in (1, self._length - 1))

    def summands(self, term: sp.Expr, index: sp.Symbol, at: Named) -> Iterable[tuple[Any, Any]]:
        others = indices(term) - {index}
        named = [at[other] for other in others]
        if others and not isinstance(self._graph, Blocks) and _is_local(term, index, others):
            return ((site, 1) for site in self._near(named, 1))
        # Out of sight of the named sites and of the runs' ends, the sites of a run are alike.
        sight = 1 + depth(term) + term.has(F) * depth(self._process.payoff)
        near = self._near([-1, 0, self._end - 1, self._end, *named], sight)
        counts: dict[int, Any] = dict.fromkeys(near, 1)
        for run, size in (range(self._end), self._m), (range(self._end, self._length), self._n):
            if (far := next((site for site in run if site not in near), None)) is not None:
                counts[far] = size - sum(site in run for site in near)
        return counts.items()

    def _near(self, sites: Iterable[int], steps: int) -> set[int]:
        return {(site + n) % self._length for site in sites for n in range(-steps, steps + 1)}


@cache
def _is_local(term: sp.Expr, index: sp.Symbol, others: frozenset[sp.Symbol]) -> bool:
    """Tell whether the term vanishes unless `index` is one of the `others`, or next to one."""
    links = [
        link
        for other in others
        for pair in ((index, other), (other, index))
        for link in (w[pair], edge[pair], sp.KroneckerDelta(*pair))
    ]
    # An inner sum may use the same letters for sites of its own.
    hidden = {inner: sp.Dummy() for inner in term.atoms(sp.Sum)}
    return bool(term.xreplace(hidden).xreplace(dict.fromkeys(links, sp.S.Zero)) == 0)
