"""How an expression behaves as n → ∞: the order of its leading term, and that term's coefficient.

A rational function is divided out exactly, and a product of powers of n is read off. For anything
else SymPy proposes a limit. It is sometimes wrong, so its proposal counts only if rigorous values
at very large n close in on it.
"""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import cycle, pairwise
from typing import Any

import sympy as sp
from flint import arb

from symfix.algebra.balls import ball, precision
from symfix.algebra.exact import brief
from symfix.algebra.scalars import ZERO, Scalar, atoms, collect, fraction, scalar, to_sympy
from symfix.costs import limits
from symfix.errors import ModelError, NoClosedFormError

# SymPy's series expand these as if they were smooth, and can then give a false limit.
_BY_CASES = sp.floor, sp.ceiling, sp.frac, sp.Mod, sp.Piecewise, sp.Min, sp.Max
# The second scale is for a small power of n, which overtakes a logarithm very late.
_SCALES = (2**15, 2**30 + 1, 2**60), (2**900, 2**1800 + 1, 2**3600)
_BITS = 4096
_SAMPLES = [*map(sp.Rational, ("7/3", "2/7", "5", "2", "3", "4", "-7/3", "-2", "-3", "0"))]


def leading(expression: sp.Expr, n: sp.Symbol) -> tuple[int, sp.Expr]:
    """Return whether it grows (1), settles (0) or vanishes (−1), and the leading coefficient.

    If only the limit is known, the coefficient is ±1 for ±∞, and 0 for 0.

    >>> n, d = sp.symbols("n d")
    >>> leading((d - 2) * n / (n**2 + 1), n)
    (-1, d - 2)
    """
    if not expression.has(n):
        return 0, expression
    expression = expression.replace(sp.binomial, lambda *pair: sp.expand_func(sp.binomial(*pair)))
    if (value := rational_in(expression, n)) is not None:
        [(power, lead)] = leading_terms(value, n, 1) or [(0, ZERO)]
        return (power > 0) - (power < 0), to_sympy(lead)
    if found := _read_off(expression, n):
        return found
    terms = sp.Add.make_args(expression)
    lasting = [term for term in terms if (_read_off(term, n) or [0])[0] >= 0]
    if len(lasting) < len(terms) and (found := _read_off(sp.Add(*lasting), n)) and found[0] >= 0:
        return found
    limit = _checked_limit(expression, n)
    if limit.is_infinite:
        return 1, sp.sign(limit)
    if limit == 0 and not expression.has(sp.log) and not _exponentials(expression, n):
        with suppress(NoClosedFormError):  # an algebraic function, whose first terms cancel
            for power in range(1, 4):
                if (limit := _checked_limit(expression * n**power, n)) != 0:
                    return -1, sp.sign(limit) if limit.is_infinite else limit
    return -(limit == 0), limit


def _read_off(expression: sp.Expr, n: sp.Symbol) -> tuple[int, sp.Expr] | None:
    """Return the same for a power law, which a power of log n may multiply."""
    large = sp.Dummy(positive=True)
    factors = sp.Mul.make_args(expression.xreplace({n: large}))
    logarithms, others = sp.sift(factors, lambda f: _is_logarithmic(f, large), binary=True)
    if found := _power_law(sp.Mul(*others), large):
        power, lead = found
        if (side := sp.sign(power)).is_Integer and not logarithms:
            return int(side), lead
        if side.is_Integer and side:  # any power of n outweighs any power of log n
            return int(side), sp.sign(lead) if side > 0 else sp.S.Zero
    return None


def rational_in(expression: sp.Expr, n: sp.Symbol) -> Scalar | None:
    """Return the expression as a scalar, if it is a rational function of n."""
    try:
        value = scalar(expression)
    except ZeroDivisionError:
        raise ModelError(f"{brief(expression)} is infinite already, at every size.") from None
    return value if all(atom == n or not atom.has(n) for atom in atoms(value)) else None


def leading_terms(value: Scalar, n: sp.Symbol, count: int) -> list[tuple[int, Scalar]]:
    """Return the first powers of n in a rational function, with their coefficients."""
    top, bottom = (_by_powers(part, n) for part in fraction(value))
    if not bottom:
        raise ModelError(f"{brief(value)} is infinite already, at every size.")
    terms: list[tuple[int, Scalar]] = []
    while top and len(terms) < count:
        power, lead = max(top) - max(bottom), top[max(top)] / bottom[max(bottom)]
        terms.append((power, lead))
        if len(terms) < count:
            less = {k + power: top.get(k + power, ZERO) - lead * v for k, v in bottom.items()}
            top = _without_zeros(top | less)
    return terms


def _by_powers(polynomial: Scalar, n: sp.Symbol) -> dict[int, Scalar]:
    parts = collect(polynomial, n.__eq__).items()
    return _without_zeros({int(sp.degree(key, n)): value for key, value in parts})


def _without_zeros(terms: dict[int, Scalar]) -> dict[int, Scalar]:
    """Drop terms from the top until one is not 0, which log 4 − 2 log 2 must not pass for."""
    while terms and _is_zero(terms[max(terms)]):
        del terms[max(terms)]
    return terms


def _is_zero(value: Scalar) -> bool:
    """Tell whether it is 0 for all values of its symbols; refuse if that cannot be told."""
    if all(atom.is_Symbol for atom in atoms(value)):
        return not value
    expression = to_sympy(value)
    with precision(_BITS):
        try:
            found = [ball(expression, point) for point in _points(expression.free_symbols)]
        except ModelError:  # such as f(x), or a sum over sites
            found = []
    if (finite := [x for x in found if x.is_finite()]) and not any(x.contains(0) for x in finite):
        return False
    if sp.expand(expression) == 0 or sp.simplify(sp.expand_log(expression, factor=True)) == 0:
        return True
    if finite or expression.is_number:
        raise NoClosedFormError(
            f"The leading coefficient {brief(expression)} may be 0. Simplify the expression, or "
            "declare the signs of its symbols."
        )
    return False


def _points(symbols: set[sp.Symbol]) -> Iterator[dict[sp.Expr, arb]]:
    """Yield values that meet the symbols' assumptions, and are positive if those allow it."""
    ordered = list(sp.ordered(symbols))
    for turn in range(3 if symbols else 1):
        point = {}
        for place, symbol in enumerate(ordered):
            facts = symbol.assumptions0.items()
            fit = [x for x in _SAMPLES if all(getattr(x, f"is_{k}") == v for k, v in facts)]
            fit = [x for x in fit if x > 0] or fit or [sp.nan]
            value = fit[(turn + place) % len(fit)]
            # Unlike symbols get unlike values, so that no coefficient vanishes by chance.
            point[symbol] = ball(value * (1 + 2 * place if symbol.is_integer else 1), {})
            point[symbol] *= 1 if symbol.is_integer else arb(101 + place) / 97
        yield point


def _power_law(node: sp.Expr, n: sp.Symbol) -> tuple[sp.Expr, sp.Expr] | None:
    """Return k and a ≠ 0 such that node ~ a·n^k, if no leading terms cancel on the way."""
    if (value := rational_in(node, n)) is not None:
        terms = leading_terms(value, n, 1)
        return (sp.Integer(terms[0][0]), to_sympy(terms[0][1])) if terms else None
    if not (node.is_Add or node.is_Mul or (node.is_Pow and not node.exp.has(n))):
        return None
    parts = [_power_law(part, n) for part in ([node.base] if node.is_Pow else node.args)]
    laws = [law for law in parts if law]
    if len(laws) < len(parts):
        return None
    if node.is_Pow:
        [(power, lead)] = laws
        real = node.exp.is_integer or not lead.is_number or lead.is_positive
        return (sp.expand(power * node.exp), lead**node.exp) if real else None
    if node.is_Mul:
        return sp.Add(*(power for power, _ in laws)), sp.Mul(*(lead for _, lead in laws))
    for top, _ in laws:
        if all(power == top or (top - power).is_positive for power, _ in laws):
            lead = sp.Add(*(lead for power, lead in laws if power == top))
            return None if _is_zero(scalar(lead)) else (top, lead)
    return None


def _is_logarithmic(factor: sp.Expr, n: sp.Symbol) -> bool:
    """Tell whether it is a fixed real power of log n."""
    base, power = factor.as_base_exp()
    return bool(base == sp.log(n) and power.is_real and not power.has(n))


def _exponentials(expression: sp.Expr, n: sp.Symbol) -> list[sp.Expr]:
    return [p for p in expression.atoms(sp.Pow, sp.exp) if p.as_base_exp()[1].has(n)]


def _settles(base: sp.Expr, n: sp.Symbol) -> bool:
    """Tell whether it evidently tends to neither 0 nor ∞, so that any power of it is tame."""
    if not base.has(n):
        return True
    value = rational_in(base, n)
    return value is not None and [power for power, _ in leading_terms(value, n, 1)] == [0]


def _checked_limit(expression: sp.Expr, n: sp.Symbol) -> sp.Expr:
    # SymPy guesses the sign of an unknown such as log(r), so that r**-n goes wrong, and n**-k
    # likewise. A few values of r or k would not show that.
    powers = [p.exp for p in expression.atoms(sp.Pow) if not _settles(p.base, n)]
    guessed = any(part.free_symbols - {n} for part in _exponentials(expression, n) + powers)
    in_cases = any(part.has(n) for part in expression.atoms(*_BY_CASES))
    if not in_cases and not guessed:
        large = sp.Dummy(positive=True)
        with suppress(NotImplementedError, TypeError, ValueError, ModelError, sp.PoleError):
            plain = sp.expand_log(expression.xreplace({n: large}), factor=True)
            with _time_limit():
                result = sp.limit(plain, large, sp.oo)
            # A leading coefficient such as sqrt(d**2) − d may be 0 for every d that matters.
            doubtful = result.has(sp.oo, -sp.oo) and result.free_symbols
            if not doubtful and any(_closes_in(expression, n, result, at) for at in _SCALES):
                return result
    if in_cases:
        advice = f"Settle its cases first, as by putting 2*{n} for {n} in floor({n}/2)."
    elif expression.has(sp.Sum, sp.Product):
        advice = "Work out its sums and products first, as with .doit()."
    elif expression.free_symbols - {n}:
        advice = "It may depend on the other symbols: give them numbers first."
    else:
        advice = "It may have none, or approach it too slowly to be confirmed."
    raise NoClosedFormError(f"The limit in {n} could not be decided. {advice}")


class _OutOfTime(BaseException):
    """No `Exception`, since SymPy would catch that and try another way."""


@contextmanager
def _time_limit() -> Iterator[None]:
    """Stop SymPy's search, which has no bound of its own, at the limit on decisions.

    Python's hook for profilers looks at the clock. Unlike a signal, it works in any thread and on
    any system. If a profiler has the hook already, there is no limit.
    """
    deadline, calls = time.thread_time() + limits.decision_seconds, cycle(range(1000))

    def look(frame: Any, event: str, argument: Any) -> None:
        if event == "call" and next(calls) == 999 and time.thread_time() > deadline:
            raise _OutOfTime

    if sys.getprofile() is not None:
        yield
        return
    try:
        sys.setprofile(look)
        yield
    except _OutOfTime:
        raise NoClosedFormError(
            f"No limit was found within sf.limits.decision_seconds = {limits.decision_seconds:g}. "
            "Raise that, or take the limits of the expression's parts."
        ) from None
    finally:
        sys.setprofile(None)


def _closes_in(expression: sp.Expr, n: sp.Symbol, limit: sp.Expr, sizes: tuple[int, ...]) -> bool:
    """Tell whether the values at ever larger n approach the limit, however far off it still is."""
    verdicts = []
    with precision(_BITS):
        for point in _points(expression.free_symbols - {n}):
            values = [ball(expression, point | {n: arb(size)}) for size in sizes]
            if not all(value.is_finite() for value in values):
                continue  # it is not real for these values of the other symbols
            if limit in (sp.oo, -sp.oo):
                verdicts.append(_keeps_growing([value * int(sp.sign(limit)) for value in values]))
            else:
                errors = [abs(value - ball(limit, point)) for value in values]
                falling = all(b < a * 0.75 for a, b in pairwise(errors))
                slowly = _keeps_growing([1 / error for error in errors])
                verdicts.append(falling or slowly or errors[-1] < arb(2) ** -200)
    return bool(verdicts) and all(verdicts)


def _keeps_growing(values: list[arb]) -> bool:
    """Tell whether values at three such sizes rise at least as log log n does, by equal steps."""
    first, second = (b - a for a, b in pairwise(values))
    return bool(second > 0 and second > first * 0.9)
