r"""Solving L_0 ρ = −φ on every regular graph at once.

With Q_n = Σ_ab p^(n)_ab x_a x_b, so that Q_0 = |x| = n_A, the neutral generator L_0 takes n_A² and
each Q_n to a combination of the Q's. An additive game's drift φ is such a combination too, so an
ansatz in these functions leaves a triangular linear system, with N and d symbolic.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import count

import sympy as sp

from symfix.algebra.scalars import ONE, ZERO, Scalar, scalar, total
from symfix.algebra.tensor import nonzero
from symfix.closed.diagrams import (
    MORE_THAN_PAIRS,
    Diagram,
    Shape,
    Walks,
    constant,
    undetermined,
    walk,
)
from symfix.notation import N, Sum, _Reserved, i, j, k, l, x

Form = Mapping[sp.Expr, Scalar]  # the coefficients of n_A**2, n_A, Q_1, Q_2, …

n_A = sp.Symbol("n_A")
_e, _M = sp.IndexedBase(_Reserved("e")), sp.IndexedBase(_Reserved("M"))


def Q(steps: int) -> sp.Symbol:
    """Return the symbol for Σ_ab p^(steps)_ab x_a x_b."""
    return sp.Symbol(f"Q_{steps}") if steps else n_A


def steps_of(function: sp.Expr) -> int:
    """Return the n of Q_n; n_A and n_A² count as 0."""
    return 0 if function.has(n_A) else next(n for n in count(1) if Q(n) == function)


def over(term: sp.Expr, *indices: sp.Symbol) -> sp.Expr:
    """Return the template's sum over these indices."""
    return Sum(term, *((index, 1, N) for index in indices))


def _mean(site: sp.Symbol) -> sp.Expr:
    return x[site] + over(_e[l, site] * (x[l] - x[site]), l)


# L_0 of Σ_ab M_ab x_a x_b, if one site is replaced per step, and if all are, independently.
_GENERATOR = {
    False: over(
        _e[i, j] * (x[i] - x[j]) * (2 * over(_M[j, k] * x[k], k) + _M[j, j] * (x[i] - x[j])), i, j
    ),
    True: over(_M[i, j] * (_mean(i) * _mean(j) - x[i] * x[j]), i, j)
    + over(_M[j, j] * _mean(j) * (1 - _mean(j)), j),
}


def as_form(diagram: Diagram) -> Form:
    """Return a diagram without free indices as a combination of n_A², n_A and the Q_n."""
    if any(len(shape.marks) > 2 for shape in diagram):
        raise undetermined(
            f"{MORE_THAN_PAIRS} (in a 2×2 game, advantage() and σ need only pairs of sites)"
        )
    return {_function(shape): value for shape, value in sorted(diagram.items(), key=lambda t: t[0])}


def _function(shape: Shape) -> sp.Expr:
    if not shape.lines:
        return n_A ** len(shape.marks)
    if len(shape.lines) == 1 and len(shape.marks) == 2:
        return Q(shape.lines[0][2])
    raise undetermined("it depends on how many neighbours or short paths two sites share")


@dataclass(frozen=True)
class Ansatz:
    """The solution of L_0 ρ = −φ that vanishes in all-A and all-B, and the system behind it.

    Attributes
    ----------
    drift : Form
        φ.
    images : dict of Form
        L_0 f for each function f of the ansatz. Matching coefficients in
        Σ_f solution[f] · images[f] = −drift gives all unknowns but that of n_A, as L_0 n_A = 0.
    solution : Form
        ρ. The coefficient of n_A makes it vanish in all-A, where each Q_n is N.
    longest_return : int
        The largest n for which p^(n)_aa was taken to be the same at every site a.
    divisors : frozenset
        The quantities by which the templates divided.
    """

    drift: Form
    images: Mapping[sp.Expr, Form]
    solution: Form
    longest_return: int
    divisors: frozenset[sp.Expr]

    def mean(self, value: Callable[[sp.Expr], Scalar]) -> Scalar:
        """Return E[ρ], given the mean of each function of the ansatz."""
        return total(c * value(function) for function, c in self.solution.items())


def solved(drift: Form, neutral: Diagram, walks: Walks, *, synchronous: bool) -> Ansatz:
    """Solve for the neutral e_ij given, cancelling the longest walk that is left at each step."""
    images, solution = {}, {}
    left = dict(drift)
    stride = 2 if synchronous else 1  # by so many steps L_0 lengthens a walk
    while (longest := max(map(steps_of, left), default=0)) >= stride:
        steps = longest - stride
        function, M = (Q(steps), walk(steps)) if steps else (n_A**2, constant(ONE))
        image = images[function] = as_form(walks(_GENERATOR[synchronous], {_e: neutral, _M: M}))
        c = solution[function] = -left[Q(longest)] / image[Q(longest)]
        left = nonzero({f: left.get(f, ZERO) + c * image.get(f, ZERO) for f in {*left, *image}})
    if left:
        raise undetermined(
            "it depends on the graph's whole spectrum, as no finite combination of n_A² and the "
            "Q_n solves the neutral equation"
        )
    size = scalar(walks.size)
    at_all_A = total(c * (size**2 if f == n_A**2 else size) for f, c in solution.items())
    solution = nonzero(dict(reversed(solution.items())) | {n_A: -at_all_A / size})
    images = dict(reversed(images.items())) | {n_A: {}}
    return Ansatz(drift, images, solution, walks.longest_return, frozenset(walks.divisors))
