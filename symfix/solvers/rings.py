"""The plan for a ring: singletons as on any family, pairs by their modes, and nothing larger."""

from functools import cache, cached_property
from itertools import combinations_with_replacement
from math import gcd

import networkx as nx

from symfix.algebra.radicals import check_length
from symfix.algebra.scalars import ONE, ZERO, Scalar, scalar, to_sympy, total
from symfix.algebra.tensor import Subset, Tensor
from symfix.closed.rings.pairs import Pairs, Solution, added
from symfix.costs import costs
from symfix.errors import FixationAxiomError, NoClosedFormError, TooLargeError
from symfix.notation import _Reserved
from symfix.populations.offsets import ON_A_MEMBER, Offsets, Spot, no_triples
from symfix.populations.ring import Ring
from symfix.process.process import AnyProcess
from symfix.solvers.plan import Plan, solve_rows
from symfix.theory.abundance import Abundance
from symfix.theory.drift import Drift
from symfix.theory.lineages import BySet, Lineages, Source
from symfix.theory.mutation import Mutating
from symfix.theory.switching import lineages_of
from symfix.theory.updating import Updating

FAR = 10**9  # the offset that stands for any distance in the solution of a symbolic ring
DISTANCE = _Reserved("distance")


class RingPlan(Plan):
    """Solves the lineage system on `Offsets`."""

    _sites: Offsets

    def __init__(self, lineages: Lineages) -> None:
        super().__init__(lineages)
        self.solution = cache(self._solution)

    @classmethod
    def of(cls, process: AnyProcess) -> "RingPlan":
        lineages = lineages_of(process)
        _check_roots(lineages.schemes[0])
        return cls(lineages)

    @cached_property
    def pairs(self) -> Pairs:
        """The pairs' matrix."""
        if self._lineages.process.synchronous:
            raise NoClosedFormError(
                "On a ring, formulas are derived for rules with one replacement per step, and "
                f"here all sites are replaced at once. {ON_A_MEMBER}"
            )
        pairs = Pairs(self._sites, _generator(self.theory.updating), solve_rows)
        _admit(pairs)
        return pairs

    @property
    def divisors(self) -> set[Scalar]:
        """What the answers so far take not to be 0: the lineages' ways out, and `Modes`' own."""
        scheme, values = self.theory.updating, set()
        for I, steps in self._lineages.walk.items():
            values |= {chance for J, chance in steps.items() if J}
            values |= {scheme.mutation(*I)} if isinstance(scheme, Mutating) else set()
        return values | (self.pairs.modes.divisors if "pairs" in vars(self) else set())

    def _solution(self, source: Source) -> Solution:
        pairs, spot = self.pairs, self._sites.spot
        singles = {I[0].block: value for I, value in self.solve(source, 1).items()}

        def between(a: int, b: int) -> Scalar:
            if a == b and self._sites.count((spot(a),)) == 1:
                return ZERO  # there are no two such sites, so any number serves
            value, scheme = source((spot(a), spot(b, 0, 1))), self.theory.updating
            if isinstance(scheme, Mutating):  # either lineage may end as an A, and leave the other
                value += scheme.nu * scheme.mutation(spot(a)) * singles[b]
                value += scheme.nu * scheme.mutation(spot(b)) * singles[a]
            return value

        return pairs.solve(between, singles)

    def solve(self, source: Source, largest: int) -> BySet:
        """Here the sites of a pair are different, and `FAR` stands for all distances not listed."""
        if largest > 2:
            raise no_triples()
        singles = {I: value for I, value in super().solve(source, 1).items() if len(I) == 1}
        if largest == 1:
            return singles
        pairs = {I: self.at(source, I) for I in self._listed()}
        return singles | pairs

    def at(self, source: Source, pair: Subset) -> Scalar:
        """Return the solution for two different sites."""
        first, second = pair
        d = second.copy - first.copy
        return self.solution(source).apart(first.block, second.block, DISTANCE if d == FAR else d)

    def _listed(self) -> list[Subset]:
        sites, listed = self._sites, []
        for a, b in combinations_with_replacement(sites.blocks, 2):
            for d in self._distances(a, b) if {a, b} <= set(sites.on_ring) else [0]:
                if len(I := sites.canonical((), (sites.spot(a), sites.spot(b, d, 1)))[1]) == 2:
                    listed.append(I)
        return list(dict.fromkeys(listed))

    def _distances(self, a: int, b: int) -> list[int]:
        if (n := to_sympy(self._sites.copies)).is_Integer:
            return list(range(n))
        special = (
            self.pairs.modes.special_distances(R[a, b]) for R in self.pairs.responses.values()
        )
        return [*sorted({0}.union(*special), key=lambda d: (abs(d), -d)), FAR]

    def in_pairs(self, phi: Drift, source: Source) -> Tensor:
        """Return a polynomial of degree 2 at most, with the same weighted sum as φ."""
        if phi.degree > costs.ring_degree:
            raise no_triples()
        polynomial = phi.polynomial
        if polynomial.degree == 3 and self._is_symmetric(source):  # so φ's odd part has mean 0
            polynomial = (polynomial + polynomial.mirrored()).scaled(ONE / 2)
        if polynomial.degree > 2:
            raise no_triples()
        return polynomial

    def weighted_sum(self, phi: Drift, source: Source) -> Scalar:
        polynomial = self.in_pairs(phi, source)
        if phi.polynomial.degree < 2:
            return super().weighted_sum(phi, source)
        moved = (polynomial - phi.polynomial).uniform_state(0).paired(lambda _: ONE)  # a constant
        solution = self.solution(source)
        return moved + total(
            scalar(tag) * solution.paired((I, value) for (_, I), value in part.items())
            for tag, part in polynomial.parts.items()
        )

    def _is_symmetric(self, source: Source) -> bool:
        """Tell whether the solution is the moments of a law that treats both types alike."""
        theory, scheme = self.theory, self.theory.updating
        is_even = isinstance(scheme, Mutating) and 2 * scheme.nu == 1
        return is_even and isinstance(theory, Abundance) and source is theory.moment_source

    def adjoint(self, phi: Drift) -> Tensor:
        if phi.polynomial.degree < 2:
            return super().adjoint(phi)
        raise NoClosedFormError(
            "From any start, the answer on a ring has a term for each distance, and so no fixed "
            "length. Name a start, or use a member, family.graph(...)."
        )


def _generator(scheme: Updating) -> dict[int, list[tuple[Spot, Scalar]]]:
    """Return each block's row of L: the steps of one lineage, less its chance to move or end."""
    rows = {}
    for (site,) in scheme.sites.subsets(1):
        kept, lost = (
            (ONE - scheme.u, scheme.mutation(site)) if isinstance(scheme, Mutating) else (ONE, ZERO)
        )
        steps = [(parent, kept * chance) for parent, chance in scheme.parents(site, (site,))]
        rows[site.block] = [*added([*steps, (site, -lost - total(p for _, p in steps))]).items()]
    return rows


def _admit(pairs: Pairs) -> None:
    """Refuse a cell with too many roots, or a ring so long that its rationals would be."""
    sites = pairs.sites
    rows = [[step.copy for step, _ in pairs.generator[a] if not step.anchor] for a in sites.on_ring]
    # The determinant in a mode has this degree in cos θ, at most.
    roots = len(rows) * sum(max([0, *row]) - min([0, *row]) for row in rows)
    if roots > costs.ring_roots:
        raise TooLargeError(
            f"With {len(rows)} blocks in a copy, and these links, the formula may have {roots} "
            f"roots, and would run to many pages; the limit is {costs.ring_roots}. Merge blocks "
            f"that are alike, or use fewer links. {ON_A_MEMBER}"
        )
    if (n := to_sympy(sites.copies)).is_Integer:
        check_length(int(n), roots)


def _check_roots(scheme: Updating) -> None:
    """Every lineage must end in a mutation. Without mutation, any two must be able to meet."""
    ring = scheme.transmission.process.population
    assert isinstance(ring, Ring)
    steps = nx.MultiDiGraph()
    for block, row in _generator(scheme).items():
        steps.add_node(block)
        moves = (step for step, _ in row if step != ring.sites.spot(block))
        steps.add_edges_from((block, step.block, {"to": step}) for step in moves)
    roots = sorted(nx.attracting_components(steps), key=min)
    names = [ring.blocks[min(root)] for root in roots]
    root = steps.subgraph(roots[0])
    if isinstance(scheme, Mutating):
        if not (stuck := [name for name in names if not scheme.mutation(ring.site(name))]):
            return
        raise FixationAxiomError(
            f"A site {stuck[0]!r} is never replaced, so no mutation reaches it and the frequencies "
            "depend on the start. Add an edge into it, or use spontaneous=True."
        )
    if len(roots) > 1:
        why = f"sites {names[0]!r} and {names[1]!r} can never have a common ancestor"
    elif not root.number_of_edges() and ring.block_size(names[0]) != 1:
        why = f"the sites {names[0]!r} are never replaced"
    elif (winding := _winding(root, ring)) != 1:
        why = "the ring falls into separate parts"
        why += f" if its length shares a factor with {winding}" * (winding > 1)
    else:
        return
    raise FixationAxiomError(
        f"The Fixation Axiom fails on {ring}: {why}, so neither type need take over. Connect the "
        "population."
    )


def _winding(root: nx.MultiDiGraph, ring: Ring) -> int:
    """Return the gcd of the offsets at which a lineage can come back to its block."""
    edges = list(root.edges(data="to"))
    if not set(root) <= ring.on_ring or any(to.anchor for *_, to in edges):
        return 1  # from a hub, it reaches every copy
    offsets = {min(root): 0}
    for a, b in nx.bfs_edges(root, min(root)):
        offsets[b] = offsets[a] + root[a][b][0]["to"].copy
    around = int(ring.length) if ring.length.is_Integer else 0
    return gcd(around, *(offsets[a] + to.copy - offsets[b] for a, b, to in edges))
