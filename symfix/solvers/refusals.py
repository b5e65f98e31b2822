"""Estimates of work, from the table of costs. Each raises `TooLargeError` past its limit."""

from math import comb

import numpy as np
import sympy as sp

from symfix import linalg, memory
from symfix.algebra.tensor import Sites
from symfix.costs import costs, limits
from symfix.errors import TooLargeError
from symfix.linalg.refusal import in_words
from symfix.notation import F
from symfix.solvers.walk import Walk
from symfix.templates.walk import indices
from symfix.theory.lineages import Lineages


def check_sets(sites: Sites, size: int, symbolic: bool = False) -> int:
    """Return the number of unknowns on sets of up to `size` sites, unless they are too many."""
    name = "sets" if sites.concrete and not symbolic else "symbolic_sets"
    unknowns, most = 0, getattr(limits, name)
    for n in range(1, size + 1):
        found = comb(int(sites.size), n) if sites.concrete else len(list(sites.subsets(n)))
        unknowns += found
        if unknowns > most or (found and n > costs.largest_set):
            advice = "Lower the order or the game's degree, or use a smaller population."
            if symbolic and sites.concrete:
                advice = "Give numbers for the symbolic weights, or use a family."
            elif sites.concrete and linalg.digits_help():
                advice = "Ask for proven digits with digits=, which writes no equation down."
            elif sites.concrete and size <= 2:
                advice = "Use a smaller population."
            if unknowns > most:
                advice += f" The limit, sf.limits.{name}, is {most:,}."
            raise TooLargeError(
                f"This needs sets of up to {size} sites, and so a system of at least {unknowns:,} "
                f"unknowns. {advice}"
            )
    return unknowns


def check_population(N: int) -> None:
    """Refuse digits on so many sites. This takes no work, so it comes before any other estimate."""
    if limits.sites < N:
        raise TooLargeError(
            f"The pairs of {N:,} sites are a system of {comb(N + 1, 2):,} unknowns. The limit for "
            f"proven digits, sf.limits.sites, is {limits.sites:,}."
        )


def check_order(order: int, symbols: int = 1, unknowns: int = 0) -> None:
    """Refuse an order at which the rule's derivative, in the game's symbols, grows too long."""
    growth = min(order, 100)
    monomials = comb(growth + 2 * symbols - 1, growth)
    seconds = costs.derivative * 2.2**growth
    seconds += costs.derivative_entry * 1.45**growth * monomials * unknowns
    if seconds > limits.seconds:
        advice = "Lower the order" + ", give numbers for the game's symbols" * (symbols > 1)
        system = f", on a system of {unknowns:,} unknowns," if unknowns else ""
        raise TooLargeError(
            f"Expanding to order {order:,}{system} would take about {seconds:.2g} seconds; the "
            f"limit is {limits.seconds:g}. {advice}, or raise sf.limits.seconds. For finite "
            "selection, use model.chain()."
        )


def check_expansion(sets: int, bits: int) -> None:
    """Refuse to build a polynomial with so many terms, of so many bits each."""
    seconds = sets * (costs.drift_term + costs.drift_bit * bits)
    if seconds > limits.seconds:
        raise TooLargeError(
            f"This order needs a system of at least {sets:,} unknowns, whose side alone would take "
            f"about {in_words(seconds)}; the limit is {limits.seconds:g}. Lower the order, use "
            "a smaller population, or raise sf.limits.seconds."
        )


def check_answer(terms: int, bits: int) -> None:
    """Refuse an answer for every start that would take too long to write out."""
    seconds = terms * (costs.answer_term + costs.answer_bits * bits**1.75)
    if seconds > limits.seconds:
        raise TooLargeError(
            f"The answer for every start has about {terms:,} terms of {bits * 3 // 10:,} digits, "
            f"and would take about {in_words(seconds)} to write out; the limit is "
            f"{limits.seconds:g}. Ask for the starts that you need, one at a time, or raise "
            "sf.limits.seconds."
        )


def check_exact(sites: Sites, walk: Walk, largest: int) -> None:
    """Refuse an exact solve that is hopeless, however well it lumps, without building it."""
    check_sets(sites, largest)
    unknowns, bits = walk.least_size(largest)
    linalg.check_exact(unknowns, bits, unknowns * largest * len(walk.G.rows) // walk.N)


def check_room(sites: Sites, walk: Walk, largest: int) -> None:
    """Refuse equations that are too many, or too long, to be written down."""
    unknowns, moves = check_sets(sites, largest), len(walk.G.rows) / walk.N
    if largest in walk.systems:
        return
    terms = min(moves**largest, unknowns * moves) if walk.together else moves * largest
    # Every term is cut into as many limbs as the longest row needs. The equations of
    # lineages that move together, or through layers, take some five times the room.
    terms *= max(
        sum(walk.row_bits[-largest:]) / costs.bits_per_term,
        5 if walk.together or (walk.walkers and walk.walkers.mixing) else 1,
    )
    if unknowns * terms > costs.terms_per_set * limits.sets:
        advice = " digits= gives proven digits without them." * linalg.digits_help()
        raise TooLargeError(
            f"This needs a system of {unknowns:,} unknowns whose equations are too long to write "
            "down. Use a sparser graph, or raise sf.limits.sets above "
            f"{unknowns * terms / costs.terms_per_set:,.0f}.{advice}"
        )


def check_kernel(lineages: Lineages, walk: Walk) -> None:
    """Refuse to build a drift whose kernel has too many entries.

    A sum of fecundities over one site's neighbours joins every two of them. A sum over all sites
    joins all sites, though it cancels where π is stationary for the one environment's own walk.
    """
    assert walk.walkers is not None
    entries = 0
    for scheme, G in zip(lineages.schemes, walk.walkers.moves, strict=True):
        rule = getattr(scheme.transmission.process, "rule", None)
        sums = [s for s in rule.transmission.atoms(sp.Sum) if s.has(F)] if rule else []
        if not all(map(indices, sums)) and (walk.root is None or not walk.determines):
            entries += G.size**2
        elif any(map(indices, sums)):
            entries += min(G.size**2, int((np.bincount(G.rows) ** 2).sum()))
    what = f"The drift, with some {entries:,} coefficients,"
    if (seconds := entries * costs.kernel_entry) > limits.seconds:
        raise TooLargeError(
            f"{what} would take about {in_words(seconds)} to build; the limit is "
            f"{limits.seconds:g}. Use a smaller or sparser population, or raise sf.limits.seconds."
        )
    memory.require(entries * costs.kernel_bytes, what, "Use a smaller or sparser population.")
