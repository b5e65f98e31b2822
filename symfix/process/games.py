"""Games: each is one formula for u_i, the payoff to site i."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import pairwise
from typing import Any

import sympy as sp

from symfix import notation
from symfix.algebra.exact import brief, entries, exact
from symfix.errors import ModelError
from symfix.notation import N, Sum, _Reserved, delta, edge, i, k, l, w, x
from symfix.process.branches import Payoff, check_branches
from symfix.templates.checks import checked_template, outside_template

# Stand-ins for the user's b and c, so that (b/c)* survives giving them as numbers.
BENEFIT, COST = _Reserved("b"), _Reserved("c")


@dataclass(frozen=True)
class Game:
    r"""A game, given by the payoff :math:`u_i(x)` to site i.

    Parameters
    ----------
    name : str
        What results call the game.
    payoff : sympy.Expr
        An expression in ``w, edge, x, i, k, N`` from `symfix.notation` and any symbols of your
        own. If it is a polynomial in x, the game works on families too.

    Examples
    --------
    A cooperator gains only from neighbours that cooperate too:

    >>> import symfix as sf
    >>> from symfix.notation import N, Sum, b, c, i, k, w, x
    >>> game = sf.Game("synergy", x[i] * (b * Sum(w[i, k] * x[k], (k, 1, N)) - c))
    >>> sf.Model(sf.families.complete(4), "Bd", game).fixation().first_order
    b/4 - 3*c/8
    """

    name: str
    payoff: sp.Expr

    def __post_init__(self) -> None:
        names = {w: 2, edge: 2, x: 1}
        template = checked_template("game", self.name, self.payoff, names, {i})
        object.__setattr__(self, "payoff", template)


@dataclass(frozen=True)
class BuiltInGame(Game):
    """A game that is a formula, together with what that does not show.

    A user's `Game` becomes one too, and is treated alike. Stored pickles fix the class's name.
    """

    payoffs: str | None = None  # "averaged" or "accumulated", where the game offers the choice
    parameter: sp.Symbol = delta
    in_stand_ins: sp.Expr | None = None  # the payoff in BENEFIT and COST
    stand_ins: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()
    most_neighbours: int | None = None
    # With more than two types, the matrix. In the payoff, x_i is then the number of i's row.
    matrix: tuple[tuple[sp.Expr, ...], ...] | None = None


@dataclass(frozen=True)
class CustomGame:
    """A payoff that a Python function writes, site by site."""

    function: Payoff = field(repr=False)
    name: str = "custom"
    payoffs: str | None = None  # "averaged" or "accumulated", where the game offers the choice
    is_formula: bool = False  # known not to branch on a symbol, so it need not be tried

    def payoff(self, node: Hashable, x: Mapping[Any, sp.Symbol]) -> sp.Expr:
        """Return a node's payoff, in the symbols `x`."""
        formula = outside_template(self.function(node, x), f"the payoff of {brief(node)}")
        if not self.is_formula:
            check_branches(self.function, node, x, formula)
        return formula


def _sum(term: sp.Expr, index: sp.Symbol = k) -> sp.Expr:
    return Sum(term, (index, 1, N))


def is_averaged(payoffs: Any) -> bool:
    if not isinstance(payoffs, str) or payoffs not in ("averaged", "accumulated"):
        raise ModelError(f"payoffs is {brief(payoffs)}; it must be 'averaged' or 'accumulated'.")
    return payoffs == "averaged"


def _number(value: Any, what: str) -> sp.Expr:
    number = exact(value, what)
    if number.has(sp.Indexed):
        raise ModelError(
            f"{what} is {brief(number)}. Use a plain symbol; only an sf.Game can hold indices."
        )
    return number


def _with_benefit(name: str, payoff: sp.Expr, b: Any, c: Any, payoffs: str | None = None) -> Game:
    given = (BENEFIT, b, "the benefit b"), (COST, c, "the cost c")
    values = tuple((v, outside_template(_number(value, what), what)) for v, value, what in given)
    return BuiltInGame(name, payoff.xreplace(dict(values)), payoffs, delta, payoff, values)


@cache
def constant_fecundity() -> Game:
    r"""Type A has fecundity 1 + s whoever its neighbours are: :math:`F_i = 1 + s x_i`.

    The expansion is in ``s``, and the model's `fecundity` argument has no effect.

    >>> import symfix as sf
    >>> sf.Model(sf.families.complete(5), "Bd", sf.constant_fecundity()).fixation().expr
    2*s/5 + 1/5
    """
    return BuiltInGame("constant fecundity", x[i], parameter=notation.s)


def donation(b: Any = notation.b, c: Any = notation.c, payoffs: str = "averaged") -> Game:
    r"""Type A pays c to give b to each partner: :math:`u_i = -c x_i + b \sum_k p_{ik} x_k`.

    Here :math:`p_{ik} = w_{ik} / w_i`. With ``payoffs="accumulated"`` the payoff is
    multiplied by :math:`w_i = \sum_k w_{ik}`.

    >>> import networkx as nx, symfix as sf
    >>> sf.Model(nx.petersen_graph(), "dB", sf.donation()).fixation().first_order
    b/15 - 2*c/5
    """
    received, degree = BENEFIT * _sum(w[i, k] * x[k]), _sum(w[i, k])
    averaged = is_averaged(payoffs)
    payoff = received / degree - COST * x[i] if averaged else received - COST * degree * x[i]
    return _with_benefit("donation", payoff, b, c, payoffs)


def social_good(kind: str, b: Any = notation.b, c: Any = notation.c) -> Game:
    r"""Type A produces a good that flows along its edges.

    ======  ===========================================  ================================
    kind    payoff :math:`u_i`                           benefit, cost
    ======  ===========================================  ================================
    "pp"    :math:`-c w_i x_i + b \sum_k w_{ki} x_k`     both proportional to the degree
    "ff"    :math:`-c x_i + b \sum_k p_{ki} x_k`         both fixed
    "pf"    :math:`-c x_i + b \sum_k w_{ki} x_k`         proportional, fixed
    ======  ===========================================  ================================

    >>> import networkx as nx, symfix as sf
    >>> sf.Model(nx.cycle_graph(6), "dB", sf.social_good("pf")).critical_ratio()
    2
    """
    if not isinstance(kind, str) or kind not in ("pp", "ff", "pf"):
        raise ModelError(f"Unknown social good {brief(kind)}; the kinds are 'pp', 'ff' and 'pf'.")
    share = w[k, i] / _sum(w[k, l], l) if kind == "ff" else w[k, i]
    paid = _sum(w[i, k]) if kind == "pp" else 1
    payoff = BENEFIT * _sum(share * x[k]) - COST * paid * x[i]
    return _with_benefit(f"{kind}-goods", payoff, b, c)


def matrix_game(matrix: Any, payoffs: str = "averaged") -> Game:
    r"""Any 2×2 game ``[[R, S], [T, P]]``: :math:`u_i = \sum_k p_{ik}\, a(x_i, x_k)`.

    Row and column 0 are type A. With ``payoffs="accumulated"``, :math:`w_{ik}` takes the
    place of :math:`p_{ik}`. A larger square matrix has a type for each row, and serves
    `Model.abundance` at first order.

    >>> import symfix as sf
    >>> game = sf.matrix_game([[3, 0], [5, 1]])
    >>> sf.Model(sf.families.complete(3), "Bd", game).fixation().first_order
    -19/18
    """
    try:
        rows = matrix.tolist() if isinstance(matrix, sp.MatrixBase) else entries(matrix)
        rows = [entries(row) for row in rows]
        if len(rows) < 2 or any(len(row) != len(rows) for row in rows):
            raise ValueError
    except (TypeError, ValueError):
        raise ModelError(
            f"A matrix game takes [[R, S], [T, P]], or a larger square; got {brief(matrix)}."
        ) from None
    table = tuple(tuple(_number(a, "an entry of the payoff matrix") for a in row) for row in rows)
    if len(table) > 2:
        return _with_many_types(table, payoffs)
    (R, S), (T, P) = table
    synergy = sp.expand(R - S - T + P)  # if this is 0 the game is additive, and pairs suffice
    payoff = _sum(w[i, k] * (P + (S - P) * x[i] + (T - P) * x[k] + synergy * x[i] * x[k]))
    return BuiltInGame("2×2", payoff / _sum(w[i, k]) if is_averaged(payoffs) else payoff, payoffs)


def _with_many_types(matrix: tuple[tuple[sp.Expr, ...], ...], payoffs: str) -> Game:
    def holds(x_i: sp.Expr, row: int) -> sp.Expr:
        """Return the polynomial that is 1 where x_i is that row, and 0 at the other rows."""
        return sp.Mul(*((x_i - n) / (row - n) for n in range(len(matrix)) if n != row))

    by_row = (sp.Add(*(a * holds(x[k], m) for m, a in enumerate(row))) for row in matrix)
    payoff = _sum(w[i, k] * sp.Add(*(holds(x[i], n) * row for n, row in enumerate(by_row))))
    payoff = payoff / _sum(w[i, k]) if is_averaged(payoffs) else payoff
    return BuiltInGame(f"{len(matrix)}×{len(matrix)}", payoff, payoffs, matrix=matrix)


def public_goods(r: Any, cost: Any = 1, payoffs: str = "averaged") -> Game:
    r"""Each site g and its neighbours form a group :math:`G_g`, whatever the weights.

    Type A pays `cost` into each of its groups, and the pot times r is shared:

    .. math:: u_i = \text{cost} \sum_{g:\, i \in G_g}
              \Big(\frac{r}{|G_g|} \sum_{k \in G_g} x_k - x_i\Big).

    With ``payoffs="averaged"`` this is divided by the number of i's groups.

    >>> import networkx as nx, sympy as sp, symfix as sf
    >>> r = sp.Symbol("r")
    >>> sf.Model(nx.cycle_graph(5), "dB", sf.public_goods(r)).fixation().threshold(r)
    27/7
    """

    def member(g: sp.Symbol, site: sp.Symbol) -> sp.Expr:
        return edge[g, site] + sp.KroneckerDelta(g, site) * (1 - edge[g, g])

    share = _number(r, "the factor r") * _sum(member(k, l) * x[l], l) / _sum(member(k, l), l)
    payoff = _number(cost, "the cost") * _sum(member(k, i) * (share - x[i]))
    averaged = is_averaged(payoffs)
    return BuiltInGame("public goods", payoff / _sum(member(k, i)) if averaged else payoff, payoffs)


def group_game(a: Sequence[Any], b: Sequence[Any]) -> Game:
    r"""A site with n neighbours of type A gets ``a[n]`` if it is an A, and ``b[n]`` if a B.

    .. math:: u_i = x_i\, a_{n_i} + (1 - x_i)\, b_{n_i}, \qquad n_i = \sum_{k:\, w_{ik} > 0} x_k.

    The lists run from n = 0 to at least the largest number of neighbours. A site with a loop is
    its own neighbour.

    >>> import networkx as nx, symfix as sf
    >>> volunteers = sf.group_game([2, 2, 2], [0, 3, 3])
    >>> sf.Model(nx.cycle_graph(5), "Bd", volunteers).degree
    3
    """
    try:
        rows = [[_number(v, "a payoff of the group game") for v in entries(row)] for row in (a, b)]
    except TypeError:
        raise ModelError("A group game takes two lists of payoffs, a[n] and b[n].") from None
    if len(rows[0]) != len(rows[1]) or not rows[0]:
        raise ModelError(
            f"The group game has {len(rows[0])} payoffs for A and {len(rows[1])} for B. Give "
            "each one entry for every n from 0 to the largest number of neighbours."
        )
    n = _sum(edge[i, k] * x[k])
    gain = [p - q for p, q in zip(*rows, strict=True)]
    payoff = through(rows[1], n) + x[i] * through(gain, n)
    return BuiltInGame("group", payoff, most_neighbours=len(gain) - 1)


def through(values: list[sp.Expr], n: sp.Expr) -> sp.Expr:
    """Return Newton's polynomial in n through `values`; its degree is the game's true degree."""
    terms = []
    for order in range(len(values)):
        terms.append(sp.Mul(values[0] / sp.factorial(order), *(n - m for m in range(order))))
        values = [sp.expand(q - p) for p, q in pairwise(values)]
    return sp.Add(*terms)


def custom_game(payoff: Callable[[Hashable, Mapping[Any, sp.Symbol]], Any]) -> CustomGame:
    r"""Any payoff :math:`u_i(x)`, on a concrete population.

    ``payoff(node, x)`` returns a SymPy expression in the symbols ``x[node]``. Write a threshold
    with ``sympy.Piecewise`` and ``sympy.Eq``: Python's ``if`` and ``==`` cannot look at a symbol.
    To catch those, the function is also tried on some states of zeros and ones, and must agree.

    >>> import networkx as nx, sympy as sp, symfix as sf
    >>> ring = nx.cycle_graph(4)
    >>> def payoff(node, x):
    ...     return sp.Piecewise((1, sum(x[k] for k in ring[node]) >= 2), (0, True))
    >>> sf.Model(ring, "Bd", sf.custom_game(payoff)).degree
    2
    """
    if not callable(payoff):
        raise ModelError(f"custom_game takes a function payoff(node, x); got {brief(payoff)}.")
    return CustomGame(payoff)


def as_game(game: Any) -> BuiltInGame | CustomGame:
    """Return the game in the form that the theory reads."""
    if isinstance(game, BuiltInGame | CustomGame):
        return game
    if isinstance(game, Game):
        return BuiltInGame(game.name, game.payoff)
    advice = "Use sf.donation(), sf.matrix_game(...), sf.constant_fecundity() or sf.Game."
    if isinstance(game, list | tuple):
        advice += " A list of games needs a population from sf.switching."
    elif callable(game) and getattr(game, "__module__", None) == __name__:
        advice = f"Call it: sf.{game.__name__}(...)."
    elif callable(game):
        advice = "A function payoff(node, x) becomes one by sf.custom_game(payoff)."
    raise ModelError(f"{brief(game)} is no game. {advice}")
