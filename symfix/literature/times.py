"""Published results on times under weak selection. To add one, add an entry."""

from collections.abc import Iterator

from symfix.literature.deriving import GENERAL, case, coefficient, n, well_mixed
from symfix.literature.records import SECONDARY, UNCONFIRMED, Case, Result
from symfix.process.games import matrix_game
from symfix.results.expansion import Expansion

_ALTROCK = "Altrock & Traulsen 2009, New J Phys 11:013012"
_MODEL = (
    "n sites, each a possible parent of all; {}; the game ((a, b), (c, d)), averaged over the "
    "n − 1 others"
)
_FERMI = _MODEL.format("PC with F = exp(δu)")


def _time(which: str, rule: str, fecundity: str) -> Expansion:
    chain = well_mixed(n, rule, matrix_game(GENERAL), fecundity=fecundity).chain()
    time: Expansion = getattr(chain, which)(order=1)
    return time


def _relative(which: str) -> Iterator[Case]:
    time = _time(which, "PC", "exponential")
    yield case(time, time.first_order / time.neutral)


RESULTS = (
    Result(
        "fermi-absorption-time",
        source=_ALTROCK,
        provenance=SECONDARY,
        model=_FERMI,
        quantity="the first-order coefficient of the absorption time over its neutral value",
        formula="((n*b-n*d-a+d)/(n-1))*((n-1)/harmonic(n-1)-1)/2",
        derive=lambda: _relative("absorption_time"),
    ),
    Result(
        "fermi-fixation-time",
        source=_ALTROCK,
        provenance=SECONDARY,
        model=_FERMI,
        quantity="the first-order coefficient of the fixation time over its neutral value",
        formula="-((a-b-c+d)/(n-1))*(n**2+n-6)/36",
        derive=lambda: _relative("fixation_time"),
    ),
    Result(
        "moran-absorption-time",
        source=_ALTROCK,
        provenance=UNCONFIRMED,
        model=_MODEL.format("Bd with F = 1 + δu"),
        quantity="the first-order coefficient of the absorption time",
        formula="((n*b-n*d-a+d)/(n-1))*n*(n+1-2*harmonic(n))/2",
        derive=lambda: [coefficient(_time("absorption_time", "Bd", "linear"), 1)],
    ),
)
