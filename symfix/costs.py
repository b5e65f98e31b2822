"""What work costs, and how much of it is attempted.

`limits` is the user's: past a limit, a request is refused before its work starts. `costs` is the
one table from which work is estimated and routes are chosen. A test forces a route by changing an
entry for a block, as in ``with costs(dense_unknowns=0): ...``.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields
from math import comb
from numbers import Real
from typing import Any, Self

from symfix.errors import ModelError, TooLargeError


@dataclass
class _Settings:
    @contextmanager
    def __call__(self, **changes: float) -> Iterator[Self]:
        """Change some entries until the ``with`` block ends."""
        before = dict(vars(self))
        try:
            for name, value in changes.items():
                setattr(self, name, value)
            yield self
        finally:
            vars(self).update(before)


@dataclass
class Limits(_Settings):
    """The sizes past which `TooLargeError` is raised. Assign to one, or set some for a block.

    Seconds are estimated from the size of the system, for one core of a current machine. They
    are not measured, so a request is admitted or refused alike on every machine.

    Attributes
    ----------
    seconds
        The work of one solve over the rationals, exact or to so many digits, or of one answer
        of the full chain.
    symbolic_seconds
        The work of one solve whose matrix holds symbols, or of one expansion on a family.
    sets
        The sets of sites whose equations are written down, before any are lumped. The full chain
        may have a hundredth as many states.
    symbolic_sets
        The same if weights hold symbols, or on a family, where an orbit of sets counts once.
    sites
        The population's size when ``digits=`` writes no equation down.
    decision_seconds
        The search for a proof or a counterexample of one inequality. This goes by the clock, as
        it cannot be estimated. Past it the question is undecided. It also bounds SymPy's search in
        `limit`, in processor time.

    Examples
    --------
    >>> with limits(seconds=3600):
    ...     limits.seconds
    3600
    >>> limits.seconds
    120
    """

    seconds: float = 120
    symbolic_seconds: float = 60
    sets: float = 500_000
    symbolic_sets: float = 3_000
    sites: float = 20_000
    decision_seconds: float = 10

    def __setattr__(self, name: str, value: Any) -> None:
        if name not in (names := [limit.name for limit in fields(self)]):
            known = ", ".join(names)
            raise ModelError(f"There is no limit {name!r}; the limits are {known}.")
        if isinstance(value, bool) or not isinstance(value, Real) or not float(value) > 0:
            raise ModelError(f"limits.{name} must be a positive number, or math.inf for none.")
        super().__setattr__(name, value)


@dataclass
class Costs(_Settings):
    """Where one route gives way to another, what a step of work takes, and fixed ceilings."""

    # Where one route gives way to another.
    dense_unknowns: float = 200  # up to here dense elimination is fastest...
    dense_bits: int = 30_000  # ...unless the determinant is so long that Ctrl-C would wait
    matrix_free_sites: int = 40  # from here, digits come faster with no equation written down
    matrix_free_bits: int = 600  # ...up to here, as their cost may grow with the bits squared
    long_seconds: float = 10  # from here, the command says that exact work will be long
    lattice_bits: int = 5_000  # from here, lattice reduction finds the denominator
    dense_float_rows: int = 6_000  # up to here a matrix may be inverted in floats
    spectral_entries: float = 2e7  # up to here an array may be transformed by eigenvectors
    inverted_rows: int = 600  # up to here an inverse is as quick to find as an LU factorisation
    quotient_sites: int = 25  # from here, a graph of few classes of twins is solved as a family...
    quotient_blocks: int = 6  # ...if it has no more blocks than this...
    quotient_mutants: int = 30  # ...and the start names no more mutants in repeated copies
    regular_sites: float = 40  # from here, a regular graph takes the formula for all of them
    array_sites: int = 16  # up to here a survey evaluates templates as whole arrays
    line_from_sites: int = 150  # past here a complete graph or cycle is a birth-death chain
    cube_first_sites: int = 12  # past here the chain's digits come from its listed states...
    listed_first_states: int = 600  # ...if symmetry leaves no more than these
    factored_terms: int = 250  # past here FLINT may search for factors for minutes
    proposition_lineages: int = 5  # the most sites in one η of a formula for every graph...
    proposition_sums: int = 8  # ...and the most indices of one of its sums
    printed_unknowns: int = 3_000  # up to here `on` solves a printed recurrence...
    printed_symbolic_unknowns: int = 60  # ...or up to here, if the weights hold symbols
    kept_processes: int = 3  # factorisations that later models may share...
    kept_sites: int = 300  # ...or just one, if it has more sites than this

    # Seconds for one step of work, on one core of a current machine.
    flop: float = 1.5e-11  # in a product of matrices
    dense_entry: float = 3e-10  # of a dense matrix times a vector
    sparse_entry: float = 1e-9  # of a sparse one
    walker_move: float = 2.5e-10  # in one product with an implicit matrix, for each term of G...
    walker_entry: float = 3e-9  # ...and for each entry of the array
    walker_iterations: float = 0.8  # such products for each bit, on a graph that mixes fast
    walker_limb: float = 2.5  # and for one in integers
    residual_entry: float = 2e-8  # of a pair and a limb, in a step that eigenvectors propose
    kernel_entry: float = 4e-6  # to build one coefficient of the drift's kernel...
    kernel_bytes: int = 500  # ...and its room meanwhile
    symbolic_step: float = 6e-11  # times unknowns³ × terms^1.5 × the determinant's degree
    symbolic_term: float = 2e-3  # to add, factor and print one term of a solution
    orbit_product: float = 1e-6  # times orbits² × order³ × monomials × small cases
    run_product: float = 3e-5  # times order³ × monomials, on the cycle
    time_product: float = 1e-2  # the same for a time
    derivative: float = 0.01  # times 2.2^order, to differentiate a template
    derivative_entry: float = 2e-5  # times 1.45^order × monomials × unknowns, to evaluate that
    drift_term: float = 3e-4  # to build one term of a higher order's drift...
    drift_bit: float = 4e-8  # ...and for each of its bits
    answer_term: float = 2e-4  # to write out one term of the answer for every start...
    answer_bits: float = 2e-11  # ...and times its bits^1.75, to reduce its fraction
    chain_operation: float = 2e-6  # on one entry of the chain's matrix, however short
    chain_term: float = 1.2e-3  # to factor one term of the chain's answer
    cube_entry: float = 8e-8  # of the chain's matrix, in one Krylov solve...
    cube_proof: float = 2e-8  # ...and in one proof of a residual, in doubles
    run_step: float = 1e-4  # for one step of all the runs under way...
    run_entry: float = 2e-8  # ...and for each of their sites
    chain_share: float = 0.375  # the chain counts only this share of the time that it takes

    # How lifting proceeds, and the room that equations take.
    bits_per_step: int = 36
    bits_per_order: int = 24  # that lower orders need beyond the last, if they are only bounded
    least_bits: int = 60  # that must be in reach for a refusal to recommend digits=
    lifted_per_bit: float = 1.4  # bits lifted for each bit of the bound on the determinant
    terms_per_set: int = 60  # the mean length of equation that `limits.sets` allows for
    bits_per_term: int = 112  # a longer term counts as several

    # Ceilings that no limit moves.
    digits: int = 4_000  # Python and mpmath refuse to print much longer integers
    largest_set: int = 12
    nonpolynomial_sites: int = 12  # the Möbius transform has 2^sites terms
    fourier_terms: int = 100_000
    nested_groups: int = 20  # around one block; a tree's orbits of pairs grow as its depth cubed
    small_cases: int = 1_000  # of a family, each of which is derived again
    member_edges: int = 5_000_000
    ring_roots: int = 24  # that the pairs on a ring may have
    ring_radicals: int = 3  # of those roots, that one formula is written in
    ring_copies: int = 200_000  # times those roots, where the length is a number
    ring_degree: int = 4  # of a drift on a ring, that is expanded to see whether pairs suffice
    verified_sites: int = 7  # for `verify` to try every configuration
    chain_sites: int = 400
    cube_sites: int = 28  # for digits from all 2^N states
    chain_classes: int = 200  # of twins
    chain_listed_sites: int = 16  # where an answer has an entry for each of the 2^N states
    chain_images: int = 200_000  # states visited in search of representatives
    chain_updates: int = 2_000_000  # of entries, in one elimination
    chain_degree: int = 20_000
    chain_written_terms: int = 700_000  # of the rule and the payoffs, spelled out
    line_sites: int = 10_000  # every state's fecundities are checked
    line_mutants: int = 200
    decision_points: int = 1_500  # small values tried as a witness, before z3 is asked
    decision_cuts: int = 40  # fractional sizes that z3 is told to avoid, one by one
    decision_bits: int = 200_000  # of a statement for z3, which overruns its time on longer ones
    region_cells: int = 600  # combinations of signs from which a region is put together

    @property
    def chain_states(self) -> float:
        """The lumped states that the chain may list; each costs as much as a hundred sets."""
        return limits.sets / 100


limits, costs = Limits(), Costs()


def check_on_family(order: int, symbols: int, seconds_each: float, system: str) -> None:
    """Refuse an order on a family, whose work grows as order³ × monomials in the game's symbols."""
    seconds = (
        seconds_each * min(order, 10**6) ** 3 * comb(min(order, 10**6) + symbols - 1, symbols - 1)
    )
    if seconds > limits.symbolic_seconds:
        raise TooLargeError(
            f"Order {order} {system} is out of reach: it may take {seconds:.2g} seconds, and "
            f"sf.limits.symbolic_seconds is {limits.symbolic_seconds:g}. Lower the order, or give "
            "numbers for the sizes or the game's symbols."
        )
