"""Published results on mutation at any rate. To add one, add an entry."""

from collections.abc import Iterator
from typing import Any

import sympy as sp

from symfix.algebra.scalars import scalar, to_sympy
from symfix.errors import NoClosedFormError
from symfix.families import blocks, complete
from symfix.literature.deriving import GENERAL, N, b, c, case, coefficient, d, m, n, u, well_mixed
from symfix.literature.records import (
    IN_ABSTRACT,
    IN_MANUSCRIPT,
    SECONDARY,
    UNCONFIRMED,
    Case,
    Limit,
    Result,
)
from symfix.model import Model
from symfix.populations.validity import positive
from symfix.process.games import donation, matrix_game

_DEBARRE: dict[str, Any] = {
    "source": "Debarre, manuscript on altruism in subdivided populations",
    "provenance": IN_MANUSCRIPT,
    "address": "github.com/flodebarre/SocEvolSubdivPop, Redaction/SocEvolSubdivPop_ms.tex at "
    "0d6d0d7 (a working draft, not the journal's version)",
}
_TARNITA = "Tarnita, Wage & Nowak 2011, PNAS"

_DEMES = (
    "d demes of n sites; an offspring leaves its deme with probability m, and may replace its "
    "parent; with probability mu it is drawn afresh, as an A with probability nu; {}"
)
_GAME = "; donation, averaged over the n − 1 deme mates"
_MANY = (
    "N sites, each a possible parent of all; Bd; any number of types, playing the N − 1 others; "
    "with probability u an offspring's type is drawn afresh"
)
_FIRST = "the first-order coefficient of A's mean frequency"
_SIGMAS = "{}, with k favoured if σ₁(a_kk − ā_**) + (ā_k* − ā_*k) + σ₂(ā_k* − ā) > 0"

# The chances of identity within a deme and between demes, and the frequency that they give.
_BELOW = "((1-mu)*m*(d*mu*(n-1)+1)+(d-1)*mu*(mu*(n-1)+1))"
_WITHIN, _BETWEEN = f"((1-mu)*(m+mu*(d*(1-m)-1))/{_BELOW})", f"((1-mu)*m/{_BELOW})"
_M1, _M2 = "((d-1)/(1-(1-mu)**2*(d*(1-m)-1)**2/(d-1)**2))", "(1/(1-(1-mu)**2))"
_WITHIN_WF = f"((-d+{_M1}+{_M2})/((n-1)*d+{_M1}+{_M2}))"
_BETWEEN_WF = f"((-{_M1}/(d-1)+{_M2})/((n-1)*d+{_M1}+{_M2}))"
_FREQUENCY = (
    "nu*(1-nu)/mu*((1-mu)*(b*{0}-c)-(b-c)*((1-mu)*((1+(n-1)*{0})/n*((1-m)**2+m**2/(d-1))"
    "+{1}*(2*m*(1-m)+(d-2)*m**2/(d-1)))))"
)

mu, nu = sp.symbols("mu nu")
_RARE = {u: mu / N}  # so that Nu stays fixed as N grows


def _demes(rule: str) -> Model:
    pair, sizes, copies, stays = ("site", "site"), {"site": n}, {"site": d}, (1 - m) / n
    leaves = {pair: m / ((d - 1) * n)}
    demes = blocks(sizes, {pair: stays}, copies=copies, between=leaves, loops={"site": stays})
    mates = blocks(sizes, {pair: 1}, copies=copies)
    return Model(demes, rule, donation(), fecundity="linear", interaction=mates)


def _identity(*orbit: tuple[str, ...]) -> Iterator[Case]:
    for rule in ("dB", "Bd"):
        model = _demes(rule)
        validity = model._process.population.validity & positive([mu, 1 - mu])
        yield Case(model.identity(mu)[orbit], validity)


def _turning_rate(rule: str, order: int, at: sp.Expr) -> Iterator[Case]:
    """Yield each mu between 0 and 1 at which that derivative of the frequency in m vanishes."""
    frequency = _demes(rule).abundance(mu, bias=nu)
    slopes = [frequency.first_order.diff(m, k).subs(m, at) for k in range(1, order + 1)]
    *lower, slope = (sp.factor(to_sympy(scalar(value))) for value in slopes)
    if any(value != 0 for value in lower):
        raise NoClosedFormError(f"The frequency has no extremum at m = {at}.")
    factors = [f for f in sp.Mul.make_args(sp.numer(slope)) if f.has(b, c)]
    for root in sp.roots(sp.Mul(*factors), mu):
        if 0 < root.subs({b: 2, c: 1, n: 3, d: 2}) < 1:  # one game tells the branches apart
            yield Case(root, frequency._context.validity & positive([c, b, b - c]))


def _sigma() -> Iterator[Case]:
    game = matrix_game(GENERAL)
    for model in (well_mixed(n, "Bd", game), Model(complete(n), "PC", game)):
        yield case(model.abundance(u), model.structure_coefficient(u=u))


def _at_fixed_supply(found: Case) -> Case:
    """Return the case with u = mu/N."""
    notation = {**found.notation, "u": _RARE[u]}
    return Case(found.value.xreplace(_RARE), found.validity.at(_RARE), found.member, notation)


def _many_strategies() -> Iterator[Case]:
    for types in (3, 4):
        rows = range(types)
        A = sp.Matrix([[sp.Symbol(f"a_{i}{j}") for j in rows] for i in rows])
        L = sum(A[0, 0] + A[0, i] - A[i, 0] - A[i, i] for i in rows) / types
        H = sum(A[0, j] - A[i, j] for i in rows for j in rows) / types**2
        model = Model(complete(N, loops=True), "Bd", matrix_game(A), fecundity="linear")
        found = coefficient(model.abundance(u, type=0), 1, f"{types} types", n=types, L=L, H=H)
        yield from (found, _at_fixed_supply(found))


def _structure_coefficient(which: int) -> Iterator[Case]:
    model = well_mixed(N, "Bd", matrix_game(GENERAL))
    yield _at_fixed_supply(case(model.abundance(u), model.structure_coefficients(u)[which]))


RESULTS = (
    Result(
        "island-mutation-dB",
        **_DEBARRE,
        model=_DEMES.format("dB" + _GAME),
        quantity=_FIRST,
        formula=_FREQUENCY.format(_WITHIN, _BETWEEN),
        derive=lambda: [coefficient(_demes("dB").abundance(mu, bias=nu), 1)],
    ),
    Result(
        "island-mutation-WF",
        **_DEBARRE,
        model=_DEMES.format("WF" + _GAME),
        quantity=_FIRST,
        formula=_FREQUENCY.format(_WITHIN_WF, _BETWEEN_WF),
        derive=lambda: [coefficient(_demes("WF").abundance(mu, bias=nu), 1)],
    ),
    Result(
        "island-ibd-Moran",
        **_DEBARRE,
        model=_DEMES.format("dB or Bd"),
        quantity="the chance that two deme mates are identical by descent",
        formula=_WITHIN,
        derive=lambda: _identity(("site", "site")),
    ),
    Result(
        "island-ibd-between-demes",
        **_DEBARRE,
        model=_DEMES.format("dB or Bd"),
        quantity="the chance that sites of two demes are identical by descent",
        formula=_BETWEEN,
        derive=lambda: _identity(("site",), ("site",)),
    ),
    Result(
        "island-critical-mutation-dB",
        **_DEBARRE,
        model=_DEMES.format("dB" + _GAME),
        quantity="the mu at which the slope in m of island-mutation-dB changes sign at m = 0",
        formula="((n+1)*c-b)/((2*n-1)*b-(n-1)*c)",
        derive=lambda: _turning_rate("dB", 1, sp.S.Zero),
        note="It is positive if b < (n + 1)c.",
    ),
    Result(
        "island-critical-mutation-WF",
        **_DEBARRE,
        model=_DEMES.format("WF" + _GAME),
        quantity="the mu at which the extremum of island-mutation-WF at m = (d − 1)/d turns from a "
        "minimum to a maximum",
        formula="1-sqrt(1-c/b)",
        derive=lambda: _turning_rate("WF", 2, (d - 1) / d),
    ),
    Result(
        "sigma-wellmixed-any-mutation",
        source="Antal, Nowak & Traulsen 2009, J Theor Biol 257:340",
        provenance=IN_ABSTRACT,
        address="arXiv:0809.2804",
        model="n well-mixed sites; Bd, where an offspring may replace its parent, or PC; the game "
        "((a, b), (c, d)), averaged over the n − 1 others; mutation with any probability u",
        quantity="σ, with A more abundant than B if σa + b > c + σd",
        formula="(n-2)/n",
        condition="(n-2)*a + n*b > n*c + (n-2)*d",
        given="u < 1",
        derive=_sigma,
        note="The source claims any intensity of selection; the proof is for first order.",
    ),
    Result(
        "n-strategy-abundance",
        source="Antal, Traulsen, Ohtsuki, Tarnita & Nowak 2009, J Theor Biol 258:614, eq. 20",
        provenance=SECONDARY,
        model="N sites, each a possible parent and partner of all; Bd; an n×n game, averaged, with "
        "L = Σ_i (a_kk + a_ki − a_ik − a_ii)/n and H = Σ_ij (a_kj − a_ij)/n²; with probability u "
        "an offspring's type is drawn afresh",
        quantity="the first-order coefficient of the mean frequency of type k",
        formula="N*(1-u)*(L+N*u*H)/(n*(1+N*u)*(2+N*u))",
        limit=Limit("N", fixed="u or Nu"),
        finite_formula="(N-1)*(1-u)*(L+(N-2)*u*H)/(n*(1-u+N*u)*(2-2*u+N*u))",
        derive=_many_strategies,
        note="N, u and the payoffs are symbols. The finite form is not the source's.",
    ),
    Result(
        "sigma1-sigma2",
        source=_TARNITA,
        provenance=UNCONFIRMED,
        model=_MANY,
        quantity=_SIGMAS.format("σ₂"),
        formula="N*u",
        limit=Limit("N", fixed="Nu"),
        finite_formula="(N-2)*u",
        derive=lambda: _structure_coefficient(1),
        note="The finite form is not the source's.",
    ),
    Result(
        "sigma1-wellmixed",
        source=_TARNITA,
        provenance=UNCONFIRMED,
        model=_MANY,
        quantity=_SIGMAS.format("σ₁"),
        formula="1",
        limit=Limit("N", fixed="Nu"),
        finite_formula="(N-2)*(1-u)/N",
        derive=lambda: _structure_coefficient(0),
        note="The finite form is not the source's.",
    ),
)
