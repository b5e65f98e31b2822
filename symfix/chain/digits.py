"""`digits=n` for the chain: ever narrower balls around the answer, until one settles its digits.

The `cube` serves any rule on few enough sites, and a `listed` chain serves where symmetry leaves
few states, or where floats fail. The exact answer is the last resort: only it can settle a value
that lies midway between two decimals.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial, wraps
from inspect import Parameter, signature
from typing import Any

import numpy as np
import sympy as sp
from flint import arb

from symfix.algebra.arithmetic import Long, Proving, Rounded, UndecidedError
from symfix.algebra.balls import ball, ends, precision
from symfix.algebra.exact import is_undefined, whole_number
from symfix.chain import cube
from symfix.chain.appearance import Layout, appearance, chances_at
from symfix.chain.chances import Chances, Formulas
from symfix.chain.draws import by_temperature, draws
from symfix.chain.exact import ExactChain
from symfix.chain.listed import BallEvaluator, Eliminated, along
from symfix.chain.transitions import Transitions
from symfix.chain.values import Values, with_numbers
from symfix.closed.birth_death.line import Line
from symfix.costs import costs
from symfix.errors import ModelError, TooLargeError
from symfix.linalg.enclosure import StalledError
from symfix.linalg.waiting import one_thread
from symfix.process.starts import Start, checked_invader, reusable
from symfix.progress import progress, working
from symfix.results.digits import Bounds, Unknown, UnprovenError

_GUARD = 12  # bits beyond the digits; the first attempt fails about once in 2^_GUARD times
# Only x86's long double is known to round as the balls assume.
_FLOATS: list[Any] = [float, np.longdouble] if np.finfo(np.longdouble).nmant == 63 else [float]


@dataclass(frozen=True)
class Asked:
    """A question for proven digits. Routes that give up note their reasons in `obstacles`."""

    quantity: str  # the name of the chain's method
    start: Any
    invader: str
    values: Values
    digits: int
    obstacles: list[Exception] = field(default_factory=list)

    @property
    def bits(self) -> int:
        """The relative accuracy to aim at."""
        return self.digits * 10 // 3 + _GUARD

    def of(self, solved: Any, *goal: int) -> arb:
        """Return the answer of a solved chain, which may need to be told the invader's `goal`."""
        if self.quantity == "absorption_time":
            return solved.absorption_time()
        return getattr(solved, self.quantity)(*goal)


def with_digits(exact: Callable[..., Any]) -> Callable[..., Any]:
    """Give a chain's method the arguments `digits` and `values`, which its `_balls` serve."""
    own = signature(exact)

    @wraps(exact)
    def answer(*given: Any, digits: Any = None, values: Any = None, **options: Any) -> Any:
        if digits is None and values is None:
            return exact(*given, **options)
        arguments = own.bind(*given, **options).arguments
        if digits is None or arguments.pop("order", None) is not None:
            raise ModelError(
                "digits= is for one value, at=, and not for an order=; and values= needs digits=."
            )
        return _proven(exact.__name__, arguments.pop("self"), digits, values, **arguments)

    more = [Parameter(name, Parameter.KEYWORD_ONLY, default=None) for name in ("digits", "values")]
    answer.__signature__ = own.replace(parameters=[*own.parameters.values(), *more])  # type: ignore[attr-defined]
    return answer


@working()
def _proven(
    quantity: str,
    chain: Any,
    digits: Any,
    given: Mapping[Any, Any] | None,
    start: Any = "uniform",
    at: Any = None,
    **invader: str,
) -> sp.Expr:
    from symfix.chain import chain_for  # which imports the chains, as they import this module

    digits = whole_number(digits, "digits", 1)
    if digits > costs.digits:
        raise TooLargeError(f"digits is at most {costs.digits}. Leave it out for the exact value.")
    process = getattr(chain, "_given", chain._process)
    sized, start, values = with_numbers(process, reusable(start), at, given, "digits=")
    if sized is not process:
        chain = chain_for(sized)
    asked = Asked(quantity, start, checked_invader(invader.get("invader", "A")), values, digits)
    for found in chain._balls(asked):
        with suppress(UnprovenError):
            return _rounded(found, asked)
    if any(isinstance(obstacle, TooLargeError) for obstacle in asked.obstacles):
        raise _refusal(asked)
    formula = getattr(chain, quantity)(start, at=at, **invader)
    with suppress(ZeroDivisionError):
        if not is_undefined(value := formula.xreplace(values).doit()):
            return Bounds(digits).rounded(value, frozenset())
    raise ModelError("At these values a probability divides by 0. Choose a value nearer 0.")


def _rounded(found: arb, asked: Asked) -> sp.Expr:
    if found.is_zero():
        return sp.S.Zero
    if not found.is_finite():
        raise UnprovenError
    with precision(2 * asked.bits + 200):
        bounds = Bounds(asked.digits, {(unknown := Unknown("answer")): ends(found)})
    return bounds.rounded(unknown, frozenset())


def _refusal(asked: Asked) -> Exception:
    first = asked.obstacles[0]
    if isinstance(first, TooLargeError):
        return first
    reason = first if isinstance(first, UndecidedError) else "a number is past the range of floats"
    return TooLargeError(
        f"These digits cannot be proven: {reason}, and the chain has too many states to do "
        "without floats. Choose a value nearer 0, or fewer sites."
    )


def ever_finer(asked: Asked, answer: Callable[[], arb]) -> Iterator[arb]:
    """Yield a listed chain's answer at rising precision. An elimination may cost a bit or two."""
    for spare in 64, 512, 4096:
        try:
            with precision(asked.bits + spare):
                found = answer()
        except UndecidedError:
            continue
        yield found


def finite_balls(asked: Asked, steps: Transitions, layout: Layout, start: Start) -> Iterator[arb]:
    """Yield balls for a population with a definite number of sites, by the cheaper route first."""
    process, states = steps.process, steps.states
    at = asked.values[process.parameter]
    chances_at(start, process.parameter, at)  # before lumping can hide a negative one

    def listed() -> arb:
        first = appearance(start, asked.invader, steps, layout)
        evaluator = partial(BallEvaluator, values=asked.values)
        chain = ExactChain(steps, [first], at, evaluator)
        goal = states.all_A if asked.invader == "A" else 0
        return asked.of(Eliminated(chain.moves, chain.firsts[0]), goal)

    routes = [ever_finer(asked, listed)]
    if process.events is None and states.size <= costs.cube_sites:
        by_cube = _cube_balls(asked, process, layout, start)
        routes = [*routes, by_cube] if _lumps_well(steps) else [by_cube, *routes]
    for route in routes:
        try:
            yield from route
        except (TooLargeError, StalledError) as obstacle:
            asked.obstacles.append(obstacle)


def _lumps_well(steps: Transitions) -> bool:
    with suppress(TooLargeError):
        if steps.states.size > costs.cube_first_sites:
            return len(steps.from_one_mutant()) <= costs.listed_first_states
    return False


def _arithmetics(asked: Asked) -> Iterator[tuple[Proving, int]]:
    """Yield those that may be fine enough, each with the bits to aim at."""
    bits = asked.bits
    for dtype in _FLOATS:
        if asked.bits < np.finfo(dtype).nmant + 1:
            yield Rounded(dtype), bits
            bits += _GUARD
    yield Long(bits + 64), bits + _GUARD


def _cube_balls(asked: Asked, process: Any, layout: Layout, start: Start) -> Iterator[arb]:
    formulas, at = Formulas.of(process, asked.values), asked.values[process.parameter]
    for arithmetic, bits in _arithmetics(asked):
        cube.admit(formulas, arithmetic, bits, 1 + (asked.quantity == "fixation_time"))
        try:
            with (
                precision(bits + 64),
                np.errstate(all="ignore", under="raise", over="raise"),
                one_thread(not formulas.synchronous),
                progress("Solving the chain") as report,
            ):
                first = draws(start, layout, process.parameter, at, partial(ball, values={}))
                first = first or by_temperature(Chances(formulas, Long(bits)), asked.invader)
                found = asked.of(
                    cube.CubeChain(formulas, arithmetic, first, asked.invader, bits, report)
                )
        except StalledError:
            raise
        except (UndecidedError, FloatingPointError) as obstacle:
            asked.obstacles.append(obstacle)
        else:
            yield found


def line_balls(asked: Asked, process: Any, line: Line, counts: Any) -> Iterator[arb]:
    """Yield balls for a birth-death chain, from the chance of each first number of invaders."""
    size = process.population.size
    values = {**asked.values, line.size: size}

    def answer() -> arb:
        first: dict[int, arb] = defaultdict(arb)
        for p, k in counts:
            first[int(k.xreplace(values))] += ball(p, {})
        moves = along(line, int(size), values[process.parameter], values)
        return asked.of(Eliminated(moves, first), int(size))

    return ever_finer(asked, answer)
