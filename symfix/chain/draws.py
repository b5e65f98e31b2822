"""A start as plain draws of sites, for the routes that know no symmetry."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import sympy as sp

from symfix.algebra.arithmetic import Array
from symfix.chain.appearance import Layout, chances_at
from symfix.chain.chances import Chances
from symfix.process.starts import Mutants, Start

Drawn = list[tuple[Sequence[int], int]]  # pools of sites, each with how many are drawn from it


def draws(
    start: Start,
    layout: Layout,
    parameter: sp.Symbol,
    at: sp.Expr,
    number: Callable[[sp.Expr], Any],
) -> list[tuple[Any, Drawn]]:
    """Return each placement of a start, whose sites are the member's, with its chance."""
    chances = chances_at(start, parameter, at)
    placements = (_drawn(placement, layout) for _, placement in start.mixture)
    return [(number(p), drawn) for p, drawn in zip(chances, placements, strict=True) if p != 0]


def _drawn(placement: Any, layout: Layout) -> Drawn:
    if not isinstance(placement, Mutants):
        return [(placement, len(placement))]
    return [
        ([site for site, own in enumerate(layout.blocks) if block in (None, own)], int(count))
        for block, count in placement.counts
    ]


def by_temperature(chances: Chances, invader: str) -> list[tuple[Any, Drawn]]:
    """A mutant appears at a site as often as that site is replaced among the residents."""
    residents: Array = np.full((chances.formulas.size, 1), float(invader == "B"))
    states = chances.states(residents)
    deaths = chances.deaths(states)[:, 0]
    overall, sizes = deaths.sum(), chances.arithmetic.doubles(deaths)
    if chances.is_invalid(states).any() or not 0 < sizes.mid.sum() < np.inf:
        raise chances.refusal(residents[:, 0])
    replaced = np.flatnonzero(sizes.high).tolist()
    return [(deaths[site] / overall, [([site], 1)]) for site in replaced]
