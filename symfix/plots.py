"""Pictures, with the `plot` extra. Each function returns matplotlib's axes.

An expansion draws itself against the exact curve: see `Expansion.plot`.
"""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Any

import networkx as nx
import sympy as sp

from symfix.algebra.exact import brief, entries, exact, whole_number
from symfix.errors import ModelError, SymfixError
from symfix.model import Model
from symfix.notation import b, c
from symfix.populations.validity import Validity, by_name
from symfix.process.games import BENEFIT, COST
from symfix.process.starts import reusable
from symfix.progress import progress
from symfix.results.curves import as_float, axes, numbers_for
from symfix.results.expansion import Expansion
from symfix.results.symbols import name_in_math, printable

__all__ = ["graph", "ratio", "simulation"]

_MOST_LABELLED = 50
_LINE_POINTS = 101


def simulation(
    model: Model,
    over: sp.Symbol | str,
    points: Iterable[Any],
    /,
    *,
    at: Any = None,
    start: Any = "uniform",
    invader: str = "A",
    order: int = 1,
    runs: int = 10_000,
    seed: int | None = None,
    executor: Any = None,
    method: str = "auto",
    label: str | None = None,
    ax: Any = None,
    **values: Any,
) -> Any:
    r"""Draw :math:`N\rho` against a parameter: theory as a line, and simulations as points.

    `over` is ``"b/c"``, any symbol of the model, or δ (or s) itself; otherwise `at` gives δ. Each
    of the `points` gets a `Model.simulate`, whose bar reaches one standard error each way. A dotted
    line marks the threshold, where the first order changes its sign. Keywords give the other
    symbols numbers; against ``"b/c"``, the cost is 1 unless it is given.

    >>> import networkx as nx, symfix as sf
    >>> model = sf.Model(nx.cycle_graph(6), "dB", sf.donation())
    >>> ax = sf.plots.simulation(model, "b/c", [2, 4, 6], at=0.01, runs=200, seed=1)
    """
    if not isinstance(model, Model):
        raise ModelError(f"{brief(model)} is no model. Give sf.Model(graph, rule, game).")
    process, start, xs = model._process, reusable(start), _abscissae(points)
    parameter, along = process.parameter, sp.Dummy()
    name, given = _swept(process, over, along, values)
    if (name == parameter.name) != (at is None):
        raise ModelError(
            f"Give {parameter} once: either as the axis, or for any other axis as at=0.01."
        )
    intensity = along if at is None else exact(at, "at")
    if ax is not None:
        axes(ax)  # before the long work

    def of_axis(formula: sp.Expr) -> sp.Expr:
        return numbers_for(given, formula, [along.name])

    rho = model.fixation(start, order=order, invader=invader, digits=12)
    size, orders = of_axis(process.population.size), [*map(of_axis, rho.coefficients)]
    line = size * sp.Add(*(term * intensity**k for k, term in enumerate(orders)))
    first = None if seed is None else whole_number(seed, "seed", 0) * len(xs)
    options = {"runs": runs, "invader": invader, "executor": executor, "method": method}
    heights, bars = [], []
    with progress("Simulating") as report:
        for n, x in enumerate(xs):
            here = {symbol: value.subs(along, x) for symbol, value in given.items()}
            own = None if first is None else first + n
            found = model.simulate(
                intensity.subs(along, x), start, seed=own, values=here, **options
            )
            heights.append(float(size.subs(along, x)) * found.value)
            bars.append(float(size.subs(along, x)) * found.error)
            report((n + 1) / len(xs))
    ax = axes(ax)
    grid = [
        xs[0] + (xs[-1] - xs[0]) * sp.Rational(n, _LINE_POINTS - 1) for n in range(_LINE_POINTS)
    ]

    def drawn(formula: sp.Expr, **style: Any) -> Any:
        ys = [as_float(formula.subs(along, x)) for x in grid]
        return ax.plot([*map(float, grid)], ys, **style)[0]

    drawn(size * orders[0], color="0.6", linewidth=0.8)
    theory = "first order" if order == 1 else f"order {order}"
    colour = drawn(line, label=theory if label is None else label).get_color()
    dots = {"fmt": "o", "color": colour, "markersize": 4, "capsize": 2}
    ax.errorbar([*map(float, xs)], heights, bars, label=None if label else "simulation", **dots)
    slope = exact(orders[1], "the first order")
    for root in _poles(1 / slope, along) if slope.has(along) else ():
        if xs[0] <= root <= xs[-1]:
            mark = "(b/c)^*" if name == "b/c" else f"{{{name_in_math(name)}}}^*"
            text = None if label else f"${mark} = {float(root):.4g}$"
            ax.axvline(float(root), color=colour, linewidth=1, linestyle=":", label=text)
    ax.set_xlabel("$b/c$" if name == "b/c" else f"${name_in_math(name)}$")
    ax.set_ylabel(rf"$N\rho_{invader}$")
    ax.legend(frameon=False)
    return ax


def _abscissae(points: Any) -> list[sp.Expr]:
    listed = isinstance(points, Iterable) and not isinstance(points, str)
    xs = {exact(point, "a point") for point in points} if listed else set()
    if not xs or not all(x.is_number for x in xs):
        raise ModelError(f"points is {brief(points)}; list numbers, as in range(2, 12).")
    return sorted(xs)


def _swept(
    process: Any, over: Any, along: sp.Symbol, values: Mapping[str, Any]
) -> tuple[str, dict[str, sp.Expr]]:
    """Return the axis's name, and each symbol's value by name, in terms of the place `along` it."""
    name = "b/c" if isinstance(over, sp.Expr) and over == b / c else getattr(over, "name", over)
    if not isinstance(name, str):
        raise ModelError(f"over is {brief(over)}; give 'b/c', or a symbol of the model.")
    given = {symbol: exact(value, f"the value of {symbol}") for symbol, value in values.items()}
    if name == process.parameter.name:
        return name, given
    swept, scale = name, sp.S.One
    if name == "b/c":
        benefit, cost = process.stand_ins.get(BENEFIT, b), process.stand_ins.get(COST, c)
        if not benefit.is_Symbol:
            raise ModelError("Against b/c the benefit must be a symbol, as in sf.donation().")
        if cost.is_Symbol:
            given.setdefault(cost.name, sp.S.One)
        swept, scale = benefit.name, numbers_for(given, cost)
        if scale == 0:
            raise ModelError("The cost is 0, so there is no b/c. Draw against 'b' instead.")
    if swept in given:
        raise ModelError(f"{swept} varies along the axis, so it takes no value. Remove {swept}=.")
    by_name({swept: 0}, process.symbols)
    return name, given | {swept: scale * along}


def ratio(
    value: Any,
    n: sp.Symbol | str,
    sizes: Iterable[int] = range(1, 51),
    /,
    *,
    label: str | None = None,
    ax: Any = None,
    **values: Any,
) -> Any:
    r"""Draw a ratio against the size `n`. The line is broken at each pole, which is marked.

    `value` is an expression, or a family's model or expansion. Those stand for their
    :math:`(b/c)^*`, at the `sizes` that `valid_for` allows. Keywords give other symbols numbers.

    >>> import sympy as sp, symfix as sf
    >>> N, d = sp.symbols("N d")
    >>> model = sf.Model(sf.families.regular(N, d), "dB", sf.donation())
    >>> ax = sf.plots.ratio(model, N, range(4, 30), d=4)
    """
    rho = value.fixation() if isinstance(value, Model) else value
    if isinstance(rho, Expansion):
        rho = rho.subs(**values) if values else rho
        formula, validity, known = rho.critical_ratio(), rho._context.validity, rho._symbols
    else:
        formula, validity = rho if rho is sp.oo else exact(rho, "the ratio"), Validity()
        known = frozenset(formula.free_symbols)
        by_name(values, known)
    if formula is sp.oo:
        raise ModelError("The ratio is infinite at every size, so there is nothing to draw.")
    symbols = [*by_name({n: 0}, known)]
    size = symbols[0]
    formula = numbers_for(values, formula, [size.name]).xreplace(dict.fromkeys(symbols, size))
    xs = [k for k in _sizes(sizes) if not validity.broken_by(dict.fromkeys(symbols, sp.Integer(k)))]
    if not xs:
        raise ModelError(f"None of the sizes meets {brief(validity.relations)}. Give others.")
    poles = [pole for pole in _poles(formula, size) if xs[0] <= pole <= xs[-1]]
    points: list[tuple[float, float]] = [(xs[0], as_float(formula.subs(size, xs[0])))]
    for before, x in pairwise(xs):
        points += [(math.nan, math.nan)] * any(before < pole < x for pole in poles)
        points.append((x, as_float(formula.subs(size, x))))
    ax = axes(ax)
    [line] = ax.plot(*zip(*points, strict=True), marker="o", markersize=3, label=label)
    for pole in poles:
        ax.axvline(float(pole), color=line.get_color(), linewidth=0.8, linestyle=":")
    ax.set_xlabel(size.name, style="italic", parse_math=False)
    ax.xaxis.get_major_locator().set_params(integer=True)
    if isinstance(rho, Expansion):
        ax.set_ylabel("$(b/c)^*$")
    if label is not None:
        ax.legend(frameon=False)
    return ax


def _sizes(sizes: Any) -> list[int]:
    if not isinstance(sizes, Iterable):
        raise ModelError(f"sizes is {brief(sizes)}; list them, as in range(3, 30).")
    return sorted({whole_number(size, "Each size", 0) for size in sizes})


def _poles(formula: sp.Expr, size: sp.Symbol) -> list[sp.Expr]:
    """Return the real zeros of the denominator's polynomial factors."""
    factors = (f.as_base_exp()[0] for f in sp.Mul.make_args(sp.denom(sp.factor(formula))))
    polynomials = (f.as_poly(size) for f in factors if f.has(size))
    return [
        root
        for polynomial in filter(None, polynomials)
        for root in (
            polynomial.real_roots()
            if polynomial.domain.is_Exact and polynomial.domain.is_Numerical
            else polynomial.nroots()
        )
        if root.is_real
    ]


def graph(
    model: Model,
    colour: Any = "pi",
    /,
    *,
    pos: Mapping[Hashable, Any] | None = None,
    ax: Any = None,
    **values: Any,
) -> Any:
    r"""Draw a model's graph with its sites coloured.

    `colour` is ``"pi"`` for the reproductive values, ``"coefficient"`` for the first order of
    :math:`\rho_A` from one mutant at each site, or your own numbers: a dict by node, or an array
    in the order of the nodes. `pos` places the nodes, as in networkx. Keywords give
    symbols numbers.

    >>> import networkx as nx, symfix as sf
    >>> model = sf.Model(nx.lollipop_graph(4, 3), "dB", sf.donation())
    >>> ax = sf.plots.graph(model, "coefficient", b=5, c=1)
    """
    if not isinstance(model, Model):
        raise ModelError(f"{brief(model)} is no model. Give sf.Model(graph, rule, game).")
    population = model._graph("A picture of the graph")
    nodes = population.nodes
    by_name(values, model._process.symbols)
    title, by_node = _colours(model, nodes, colour, values)
    for name, table in (("colour", by_node), ("pos", by_node if pos is None else pos)):
        if missing := [node for node in nodes if node not in table]:
            raise ModelError(f"{name} has no entry for the node {brief(missing[0])}.")
    shades = [as_float(numbers_for(values, exact(by_node[node], "a colour"))) for node in nodes]
    directed = any(population.w.get((j, i)) != w for (i, j), w in population.w.items())
    drawn = nx.DiGraph() if directed else nx.Graph()
    drawn.add_nodes_from(nodes)
    drawn.add_edges_from((nodes[i], nodes[j]) for i, j in population.w)
    ax, pos = axes(ax), pos or _layout(nx.Graph(drawn))
    area = max(10, min(300, 6000 / len(nodes)))
    nx.draw_networkx_edges(drawn, pos, ax=ax, edge_color="0.65", node_size=area)
    dots = nx.draw_networkx_nodes(
        drawn, pos, ax=ax, node_color=shades, node_size=area, edgecolors="0.3", **_scale(shades)
    )
    if len(nodes) <= _MOST_LABELLED:
        for node, shade in zip(nodes, shades, strict=True):
            ink = "white" if sum(dots.to_rgba(shade)[:3]) < 1.5 else "black"
            style = {"ha": "center", "va": "center", "fontsize": 7, "color": ink}
            ax.text(*pos[node], printable(str(node)), parse_math=False, **style)
    ax.figure.colorbar(dots, ax=ax, label=title)
    ax.set_axis_off()
    return ax


def _colours(
    model: Model, nodes: Sequence[Hashable], colour: Any, values: Mapping[str, Any]
) -> tuple[str, Mapping[Hashable, Any]]:
    if hasattr(colour, "items"):  # a dict, or a pandas Series
        return "", dict(colour.items())
    if not isinstance(colour, str):
        with suppress(TypeError, ValueError):
            return "", dict(zip(nodes, entries(colour), strict=True))
    if not isinstance(colour, str) or colour not in ("pi", "coefficient"):
        raise ModelError(
            f"colour is {brief(colour)}; give 'pi', 'coefficient', a dict by node, or an array of "
            f"{len(nodes)} numbers."
        )
    if colour == "pi":
        return r"$\pi_i$", model.reproductive_values()
    return r"first order of $\rho_A$", {node: _coefficient(model, node, values) for node in nodes}


def _coefficient(model: Model, node: Hashable, values: Mapping[str, Any]) -> sp.Expr:
    """Return the first order from one mutant: to a few proven digits, unless too much cancels."""
    with suppress(SymfixError):
        return model.fixation([node], digits=6).subs(values).first_order
    return model.fixation([node]).subs(values).first_order


def _layout(drawn: nx.Graph) -> Mapping[Hashable, Any]:
    even = len(drawn) <= _MOST_LABELLED and nx.is_connected(drawn)
    return dict(nx.kamada_kawai_layout(drawn) if even else nx.spring_layout(drawn, seed=0))


def _scale(shades: list[float]) -> dict[str, Any]:
    """Return a scale on which 0 is white, more is red and less is blue."""
    largest = max(map(abs, shades)) or 1.0
    if min(shades) < 0:
        return {"cmap": "RdBu_r", "vmin": -largest, "vmax": largest}
    return {"cmap": "Reds", "vmin": 0, "vmax": largest}
