"""The weak-selection expansion that a model returns."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import wraps
from itertools import zip_longest
from typing import Any, TypeVar, cast

import sympy as sp

from symfix.algebra import radicals
from symfix.algebra.exact import brief, is_undefined, whole_number
from symfix.algebra.scalars import scalar, tidy
from symfix.errors import ModelError
from symfix.notation import delta
from symfix.populations.validity import Validity, by_name, positive
from symfix.results import arithmetic, latex, limiting, roots, specialising, stored
from symfix.results.abbreviations import abbreviated
from symfix.results.digits import Bounds
from symfix.results.question import Question
from symfix.results.text import decimals, for_console, simplest_terms, text

_MOST_TERMS, _SHOWN_TERMS = 1000, 60  # of one coefficient on a screen


@dataclass(frozen=True)
class Context:
    """What an expansion remembers of its model."""

    quantity: str = "rho_A"  # a key of `latex.QUANTITIES`, or "combination"
    description: str = ""  # for people to read
    validity: Validity = field(default_factory=Validity)
    structure: frozenset[sp.Symbol] = frozenset()  # sizes and weights: factored, not collected
    symbols: frozenset[sp.Symbol] = frozenset()  # all of the model's, even if they cancelled
    # For a game with a benefit and a cost, first_order = p·b + q·c + r. This holds p, q, r and c.
    benefit_and_cost: tuple[sp.Expr, ...] | None = None
    question: Question | None = None  # None if no model gave this expansion
    # Each call of `limit` or `asymptotic`, as (symbol, to, terms); terms is None for a limit.
    approach: tuple[tuple[sp.Symbol, sp.Expr, int | None], ...] = ()
    # The size of what each coefficient lacks, None where that is not known. Empty if all are exact.
    remainders: tuple[sp.Expr | None, ...] = ()
    # In a limit, the first order before it was taken. `benefit_and_cost` then belongs to that.
    before: sp.Expr | None = None


_Method = TypeVar("_Method", bound=Callable[..., Any])


def _proving(method: _Method) -> _Method:
    """On an expansion with `digits`, work on the bounds and round last: floats prove nothing."""

    @wraps(method)
    def proved(self: "Expansion", /, *arguments: Any, **named: Any) -> Any:
        if self._unrounded is None:
            return method(self, *arguments, **named)
        expansion, bounds = self._unrounded
        result = method(expansion, *arguments, **named)
        if isinstance(result, Expansion):
            return result._rounded(bounds)
        return bounds.rounded(result, self._context.structure)

    return cast(_Method, proved)


@dataclass(frozen=True, repr=False)
class Expansion:
    r"""A Taylor expansion :math:`\rho = \rho_0 + \delta \rho_1 + \dots + O(\delta^{k+1})`.

    Attributes
    ----------
    coefficients : tuple of sympy.Expr
        :math:`\rho_0, \rho_1, \dots, \rho_k`, exact. Each is collected in the game's symbols,
        with coefficients factored in the sizes and weights.
    parameter : sympy.Symbol
        ``delta``, or ``s`` under constant fecundity.

    Examples
    --------
    >>> import networkx as nx, symfix as sf
    >>> rho = sf.Model(nx.petersen_graph(), "dB", sf.donation()).fixation()
    >>> rho
    1/10 + delta*(b/15 - 2*c/5) + O(delta**2)
    >>> rho.critical_ratio(), rho.condition()
    (6, b > 6*c)

    Expansions add, subtract, multiply and divide, with each other and with expressions:

    >>> rho / sf.Model(nx.cycle_graph(10), "dB", sf.donation()).fixation()
    1 + delta*(-5*b/6) + O(delta**2)
    """

    coefficients: tuple[sp.Expr, ...]
    parameter: sp.Symbol = delta
    _context: Context = field(default_factory=Context, compare=False)
    # With digits=, the same expansion in numbers known by their bounds, and those bounds.
    _unrounded: tuple["Expansion", Bounds] | None = field(default=None, compare=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return stored.stored(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _context=stored.upgraded(state["_context"]))

    def _rounded(self, bounds: Bounds) -> "Expansion":
        context = replace(self._context, benefit_and_cost=None, before=None)
        coefficients = tuple(bounds.rounded(v, context.structure) for v in self.coefficients)
        return Expansion(coefficients, self.parameter, context, (self, bounds))

    @property
    def neutral(self) -> sp.Expr:
        """The value under neutral drift, ρ_0."""
        return self.coefficients[0]

    @property
    def first_order(self) -> sp.Expr:
        """The derivative ρ_1 at δ = 0."""
        return self.coefficients[1]

    @property
    def expr(self) -> sp.Expr:
        """The sum of all orders, without the O term."""
        return sp.Add(*(value * self.parameter**k for k, value in enumerate(self.coefficients)))

    @property
    def valid_for(self) -> tuple[sp.Basic, ...]:
        """The relations between sizes and weights under which the expansion holds."""
        return self._context.validity.relations

    @property
    def definitions(self) -> tuple[sp.Eq, ...]:
        """The equations that define the letters of a formula for every graph; otherwise none.

        >>> import sympy as sp, symfix as sf
        >>> rho = sf.Model(sf.families.arbitrary(sp.Symbol("N")), "dB", sf.donation()).fixation()
        >>> rho.definitions[1]
        Eq(pi[i], w[i]/Sum(w[j], (j, 1, N)))
        """
        return specialising.definitions(self)

    @_proving
    def on(
        self, graph: Any, *, interaction: Any = None, fields: Any = None, start: Any = None
    ) -> "Expansion":
        """Return a formula for every graph on this one, by solving its `definitions` as printed.

        `interaction` and `fields` are as for `Model`. For the start "any", `start` lists the
        invaders' nodes.

        >>> import networkx as nx, sympy as sp, symfix as sf
        >>> rho = sf.Model(sf.families.arbitrary(sp.Symbol("N")), "dB", sf.donation()).fixation()
        >>> rho.on(nx.petersen_graph())
        1/10 + delta*(b/15 - 2*c/5) + O(delta**2)
        """
        return cast("Expansion", specialising.on(self, graph, interaction, fields, start))

    @property
    def _exact_first_order(self) -> sp.Expr:
        """The first order, from before any limit."""
        return self.first_order if self._context.before is None else self._context.before

    @property
    def _symbols(self) -> frozenset[sp.Symbol]:
        return self._context.symbols.union(*(value.free_symbols for value in self.coefficients))

    @_proving
    def subs(self, /, *pairs: Any, **named: Any) -> "Expansion":
        """Return the expansion with values for its symbols, which are matched by name.

        Takes a dict, a symbol and its value, a list of such pairs, or keywords. Values that
        break `valid_for` are refused. For a value of δ itself, use ``expr.subs``.

        >>> import sympy as sp, symfix as sf
        >>> rho = sf.Model(sf.families.complete(sp.Symbol("N")), "dB", sf.donation()).fixation()
        >>> rho.subs(N=5, b=3, c=1)
        1/5 + delta*(-21/40) + O(delta**2)
        """
        given = _substitutions(pairs) | named
        if any(getattr(key, "name", key) == self.parameter.name for key in given):
            raise ModelError(
                f"{self.parameter} is the parameter of the expansion. For the truncated sum at a "
                f"value of it, use .expr.subs({self.parameter}, value)."
            )
        values, context = by_name(given, self._symbols), self._context
        specialising.check_free(self, values)

        def renamed(symbols: frozenset[sp.Symbol]) -> frozenset[sp.Symbol]:
            return frozenset(new for old in symbols for new in values.get(old, old).free_symbols)

        structure, symbols = renamed(context.structure), renamed(self._symbols)
        if any(symbol.name == self.parameter.name for symbol in symbols):
            raise ModelError(f"A value cannot hold {self.parameter}, the expansion's parameter.")
        validity = context.validity.at(values)
        context = limiting.after_subs(context, values)
        context = replace(context, validity=validity, structure=structure, symbols=symbols)
        context = replace(context, question=context.question and context.question.at(values))
        return self._mapped(lambda value: _evaluated(value, values, structure), context)

    def _mapped(self, function: Callable[[sp.Expr], sp.Expr], context: Context) -> "Expansion":
        if context.benefit_and_cost:
            parts = tuple(map(function, context.benefit_and_cost))
            context = replace(context, benefit_and_cost=parts)
        if context.before is not None:
            context = replace(context, before=function(context.before))
        return Expansion(tuple(map(function, self.coefficients)), self.parameter, context)

    def __add__(self, other: Any) -> "Expansion":
        return arithmetic.combined(self, self, "+", other)

    def __sub__(self, other: Any) -> "Expansion":
        return arithmetic.combined(self, self, "-", other)

    def __rsub__(self, other: Any) -> "Expansion":
        return arithmetic.combined(self, other, "-", self)

    def __mul__(self, other: Any) -> "Expansion":
        return arithmetic.combined(self, self, "*", other)

    def __truediv__(self, other: Any) -> "Expansion":
        return arithmetic.combined(self, self, "/", other)

    def __rtruediv__(self, other: Any) -> "Expansion":
        return arithmetic.combined(self, other, "/", self)

    def __neg__(self) -> "Expansion":
        return self * -1

    __radd__, __rmul__ = __add__, __mul__

    @_proving
    def critical_ratio(self) -> sp.Expr:
        r"""Return :math:`(b/c)^*`, the ratio at which `first_order` vanishes.

        It is negative where only spite can be favoured, and ``oo`` where the benefit has no
        effect. It is only a root: `condition` says on which side selection raises the quantity.
        In a `limit` it is the limit of the ratio, which may also be ``-oo``.

        >>> import networkx as nx, symfix as sf
        >>> sf.Model(nx.cycle_graph(6), "dB", sf.donation(10, 1)).fixation().critical_ratio()
        4
        """
        if self._context.benefit_and_cost:
            *parts, c = self._context.benefit_and_cost
            per_b, per_c, rest = map(scalar, parts)
        elif {"b", "c"} <= {v.name for v in self._symbols - self._context.structure}:
            first_order, (b, c) = self._first_order_in("b", "c")
            per_b, per_c, rest = roots.linear_parts(scalar(first_order), [b, c])
        elif self._context.quantity == "combination" or self._context.remainders:
            raise ModelError(
                "No one benefit b and cost c stand behind this result, so there is no critical "
                "ratio. Use threshold(symbol) or condition()."
            )
        else:
            raise ModelError(
                "This game has no benefit b and cost c, or only one of them, so there is no "
                "critical ratio. Use threshold(symbol), condition() or the model's "
                "structure_coefficient()."
            )
        if rest and not scalar(c):
            raise ModelError("The cost is 0, so there is no ratio b/c. Use threshold(b).")
        ratio = roots.root(per_b, per_c + rest / scalar(c) if rest else per_c, "b/c")
        return limiting.in_the_limit(ratio, self._context)

    @_proving
    def threshold(self, symbol: sp.Symbol | str) -> sp.Expr:
        """Return the value of `symbol` at which `first_order` vanishes, or ``oo`` if none does.

        A value outside `valid_for`, such as a negative weight, does not count.

        >>> import networkx as nx, symfix as sf
        >>> sf.Model(nx.cycle_graph(6), "dB", sf.donation()).fixation().threshold(sf.b)
        4*c
        """
        if not isinstance(symbol, sp.Basic | str):
            raise ModelError(f"threshold takes one symbol, or its name; got {brief(symbol)}.")
        first_order, [chosen] = self._first_order_in(symbol)
        specialising.check_free(self, [chosen], alone=True)
        if self._context.before is not None:
            return limiting.threshold(self, chosen, first_order)
        return roots.threshold(first_order, chosen, self._context.validity)

    def _first_order_in(self, *names: sp.Symbol | str) -> tuple[sp.Expr, list[sp.Symbol]]:
        """Return `_exact_first_order` with one symbol for each name, and those symbols."""
        first_order, chosen = self._exact_first_order, []
        if self.first_order.has(sp.oo, -sp.oo):
            raise ModelError(
                f"The first-order coefficient is {self.first_order} in this limit. Ask before "
                "taking the limit, or use asymptotic."
            )
        for name in names:
            first, *namesakes = sorted(by_name({name: 0}, self._symbols), key=sp.srepr)
            first_order = first_order.xreplace(dict.fromkeys(namesakes, first))
            chosen.append(first)
        return first_order, chosen

    def condition(self) -> sp.Basic:
        """Return the inequality ``first_order > 0``, less the factors that `valid_for` settles.

        It says that weak selection raises the quantity, be that a probability or a time. In a
        `limit` it is the condition that holds from some size on.

        >>> import networkx as nx, symfix as sf
        >>> sf.Model(nx.complete_graph(5), "dB", sf.donation()).fixation().condition()
        b < -4*c
        """
        exact, bounds = self._unrounded or (self, Bounds(0))
        context = exact._context
        deciding = limiting.leading_part(exact._first_order_in()[0], context)[1]
        large = positive(size for size, to, terms in context.approach if terms and to in (0, sp.oo))
        form = roots.condition(bounds.middle(deciding), context.structure, context.validity & large)
        if exact is self or not form.is_Relational or not self.first_order.has(sp.Float):
            return form
        if form.lhs.is_Symbol and not form.rhs.has(form.lhs):
            return form.func(form.lhs, self.threshold(form.lhs), evaluate=False)
        return sp.Gt(self.first_order, 0, evaluate=False)

    def limit(self, n: sp.Symbol | str, to: Any = sp.oo) -> "Expansion":
        """Return the limit of each coefficient as the size `n` grows; δ → 0 is taken first.

        With `to`, any size or weight tends to that value, from above.

        >>> import sympy as sp, symfix as sf
        >>> N = sp.Symbol("N")
        >>> sf.Model(sf.families.complete(N), "dB", sf.donation()).fixation().limit(N)
        0 + delta*(-c/2) + O(delta**2)
        """
        return self._approached(n, to, None)

    def asymptotic(self, n: sp.Symbol | str, terms: int = 2, to: Any = sp.oo) -> "Expansion":
        """Return the first nonzero `terms` in 1/n of each coefficient, or in n − `to`.

        >>> import sympy as sp, symfix as sf
        >>> n = sp.Symbol("n")
        >>> sf.Model(sf.families.star(n), "Bd", sf.donation()).fixation().asymptotic(n).neutral
        1/n - 1/n**2
        """
        return self._approached(n, to, whole_number(terms, "terms", 1))

    @_proving
    def _approached(self, n: Any, to: Any, terms: int | None) -> "Expansion":
        return limiting.approached(self, n, to, terms)

    def latex(self, **options: Any) -> str:
        r"""Return LaTeX for the expansion, orders ascending. The options are `sf.latex`'s.

        >>> import networkx as nx, symfix as sf
        >>> print(sf.Model(nx.cycle_graph(4), "Bd", sf.constant_fecundity()).fixation().latex())
        \frac{1}{4} + \frac{3 s}{8} + O(s^2)
        """
        return latex.series(self, **options)

    def _repr_latex_(self) -> str:
        return latex.for_notebook(*self._shown(), self.definitions)

    def _shown(self) -> tuple["Expansion", list[str]]:
        """Return what a screen shows, which is not thousands of terms, and remarks on that."""
        remarks = [f"provided that {proviso}" for proviso in self._context.validity.provisos]
        counts = [len(sp.Add.make_args(value)) for value in self.coefficients]
        if max(counts) <= _MOST_TERMS:
            return self, remarks
        kept = [simplest_terms(v, _SHOWN_TERMS) for v in self.coefficients]
        lacking = tuple(None if count > _SHOWN_TERMS else sp.S.Zero for count in counts)
        context = replace(
            self._context, remainders=(None,) * len(kept) if self._context.remainders else lacking
        )
        remarks.append(f"abridged: .coefficients holds all {sum(counts):,} terms")
        return Expansion(tuple(kept), self.parameter, context), remarks

    def plot(self, exact: Any = None, **options: Any) -> Any:
        """Draw the expansion against δ, and the `exact` curve if one is given.

        >>> import networkx as nx, symfix as sf
        >>> model = sf.Model(nx.cycle_graph(4), "Bd", sf.constant_fecundity())
        >>> model.fixation().plot(exact=model).get_xlabel()
        '$s$'
        """
        from symfix.results.curves import plot_expansion

        return plot_expansion(self, exact, **options)

    def _text(self, coefficients: Iterable[sp.Expr]) -> str:
        terms = []
        pairs = zip_longest(coefficients, self._context.remainders, fillvalue=0)
        for k, (value, remainder) in enumerate(pairs):
            written = text(value) + _lacking(remainder)
            if not k:
                terms.append(written)
            elif value != 0 or remainder != 0:
                terms.append(f"{self.parameter**k}*({written})")
        return " + ".join([*terms, f"O({self.parameter ** len(self.coefficients)})"])

    def __repr__(self) -> str:
        shown, remarks = self._shown()
        taken = " ".join(symbol.name for symbol in shown._symbols)
        coefficients, roots = abbreviated(shown.coefficients, self._context.structure, taken)
        lines = [shown._text(coefficients)]
        if "…" in lines[0]:
            rounded = (decimals(value, 12, longer_than=12) for value in coefficients)
            lines.append(f"about {shown._text(rounded)}")
        lines += [f"where {name} = {text(value)}" for name, value in roots.items()]
        lines += [f"where {text(pair.lhs)} = {text(pair.rhs)}" for pair in self.definitions]
        return for_console("\n  ".join(lines + remarks))


def _lacking(remainder: sp.Expr | None) -> str:
    if remainder is None or remainder == 0:
        return " + ..." * (remainder is None)
    return f" + O(1/{1 / remainder})" if remainder.as_base_exp()[1] < 0 else f" + O({remainder})"


def _substitutions(pairs: tuple[Any, ...]) -> dict[Any, Any]:
    try:
        return {pairs[0]: pairs[1]} if len(pairs) == 2 else dict(*pairs)
    except (TypeError, ValueError):
        raise ModelError(
            f"subs takes a dict, or a symbol and a value; got {brief(pairs)}."
        ) from None


def _evaluated(
    value: sp.Expr, values: Mapping[sp.Symbol, sp.Expr], structure: frozenset[sp.Symbol]
) -> sp.Expr:
    result = value.xreplace(values)
    if result is value or (value.has(sp.oo, -sp.oo) and not result.has(sp.nan, sp.zoo)):
        return result  # a limit may be infinite
    if not is_undefined(result):
        if result.has(sp.Sum):  # collecting would repeat it
            return result
        with suppress(ZeroDivisionError):  # a denominator that is 0 only once expanded
            return tidy(radicals.reduced(result), structure)
    raise ModelError(
        f"The expansion has a pole at {brief(values)}, or is not real there. Choose other values."
    )
