"""What a false claim may have been meant to say: a limit, a sign, a factor, a shifted size."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import permutations, product

import sympy as sp

from symfix.algebra.scalars import Scalar, atoms, collect, scalar, to_sympy
from symfix.checking import large
from symfix.checking.comparison import Comparison
from symfix.checking.domain import Domain
from symfix.checking.numbers import literal, variables
from symfix.checking.proof import is_small
from symfix.checking.sums import closed
from symfix.errors import SymfixError
from symfix.results.asymptotics import limit
from symfix.results.text import text

_SIMPLE = 12  # the largest p·q for which two numbers are said to differ by a factor p/q


def sizes_of(comparison: Comparison, domain: Domain) -> list[sp.Symbol]:
    """Return the sizes in the derived result."""
    return domain.sizes_among(variables(*comparison.derived))


def _is_limit(
    claimed: sp.Expr, derived: sp.Expr, sizes: Sequence[sp.Symbol], domain: Domain
) -> bool:
    if claimed.has(*sizes):
        return False
    with suppress(SymfixError):
        for n in sizes:
            derived = limit(derived, n)
        return domain.proves(claimed, derived)
    return False


def _is_truncation(claimed: sp.Expr, derived: sp.Expr, n: sp.Symbol) -> bool:
    """Tell whether the claim is the first few terms of the expansion in 1/n."""
    if claimed.has(sp.oo, -sp.oo):
        return False
    degrees, gap = large.degrees(scalar(claimed), n), large.growth(scalar(claimed - derived), n)
    if not degrees or not degrees[0] or len(degrees[1]) > 1 or gap is None:
        return False
    return gap < degrees[0][0] - degrees[1][0]


def as_limit(comparison: Comparison, domain: Domain) -> str | None:
    """Return the limit in which the claim is true.

    Most misprints vanish as N → ∞ too. So a claim counts only if it has the form of a statement
    about large N: the limit itself, or the first terms in 1/N.
    """
    wrong = _wrong(comparison, domain).values()
    if any(derived.has(sp.oo, -sp.oo) for _, derived in wrong):
        return None
    sizes = domain.unbounded(sizes_of(comparison, domain))
    for n in sizes:
        if all(_is_truncation(*pair, n) or _is_limit(*pair, [n], domain) for pair in wrong):
            return f"{n} → ∞"
    for n, (claimed, derived) in product(sizes, wrong if len(wrong) == 1 else ()):
        if (found := large.dominant(derived, n)) and _is_limit(claimed, found[1], [n], domain):
            return f"{n} → ∞, where {text(found[0] - 1)} > 0"
    for both in permutations(sizes[:3], 2):
        if all(_is_limit(*pair, both, domain) for pair in wrong):
            return "{} → ∞ and then {} → ∞".format(*both)
    return None


def _wrong(comparison: Comparison, domain: Domain) -> dict[int, tuple[sp.Expr, sp.Expr]]:
    pairs = enumerate(comparison.pairs)
    wrong = ((k, pair) for k, pair in pairs if not domain.proves(*pair))
    return {k: (closed(literal(c)), closed(literal(d))) for k, (c, d) in wrong}


def slips(comparison: Comparison, domain: Domain) -> Iterator[str]:
    """Yield the simple changes that would make the claim true, or that locate its fault."""
    wrong = _wrong(comparison, domain)
    if any(side.has(sp.oo, -sp.oo) for pair in wrong.values() for side in pair):
        return
    found = [*shifts(comparison, domain)]
    for k, (claimed, derived) in wrong.items():
        part = "the claim" if comparison.parameter is None else f"the term of order {k}"
        if relation := _relation(scalar(claimed), scalar(derived)):
            found.append(f"{part} {relation}")
        elif not found:
            found += _by_symbol(claimed, derived, {*sizes_of(comparison, domain)}, part)
    yield from found
    for n in domain.unbounded(sizes_of(comparison, domain))[:1]:
        growths = [
            (large.growth(scalar(c - d), n), large.growth(scalar(d), n)) for c, d in wrong.values()
        ]
        if all(gap is not None and size is not None and gap < size for gap, size in growths):
            yield f"the two agree to leading order as {n} → ∞"


def shifts(comparison: Comparison, domain: Domain) -> Iterator[str]:
    """Yield the sizes that are off by one."""
    for n in sizes_of(comparison, domain):
        for shifted in (n + 1, n - 1):
            pairs = [(c.xreplace({n: shifted}), d) for c, d in comparison.pairs]
            if not domain.tells_apart(pairs) and all(domain.proves(*pair) for pair in pairs):
                yield f"{n} is shifted by one: the claim holds with {shifted} in place of {n}"


def _relation(claimed: Scalar, derived: Scalar) -> str | None:
    if not claimed or not derived or not is_small(claimed / derived):
        return None
    ratio = to_sympy(claimed / derived)
    if ratio == -1:
        return "has the wrong sign"
    if claimed * derived == 1:
        return "is the reciprocal of the derived value"
    if ratio.is_Rational:  # any two numbers differ by some factor
        telling = atoms(derived) or abs(ratio.p) * ratio.q <= _SIMPLE
        return (
            f"is off by a constant factor: it is {text(ratio)} times the derived value"
            if telling
            else None
        )
    if all(f.as_base_exp()[0].is_Atom for f in sp.Mul.make_args(ratio)) and len(atoms(derived)) > 1:
        return f"is off by a factor: it is {text(ratio)} times the derived value"
    return None


def _by_symbol(claimed: sp.Expr, derived: sp.Expr, sizes: set[sp.Symbol], part: str) -> list[str]:
    """Name the one payoff whose coefficient is wrong, if the others are right."""
    values = scalar(claimed), scalar(derived)
    if not all(map(is_small, values)):
        return []
    left, right = (collect(v, lambda atom: not atom.free_symbols <= sizes) for v in values)
    differing = [key for key in left | right if left.get(key) != right.get(key)]
    if len(differing) != 1 or len(right) < 2 or differing[0] == 1:
        return []
    [key] = differing
    relation = _relation(left.get(key), right.get(key)) or "is wrong"
    return [f"in {part}, only the coefficient of {text(key)} {relation}"]
