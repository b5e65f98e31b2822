"""Evaluating a template in many states at once: a row for each choice of sites, a column a state.

The walk turns a template into `Term`s. A term is asked for its values on given `Rows`, and answers
with a `Program`, to be run on any number of states. Three things make the programs short:

- A term is computed only where it is `live`, that is, where the weights do not make it 0. So
  F_i / (F_i + F_j) is found on the edges alone if w_ij multiplies it, and 0/0 is never met.
- What no state affects is computed once, exactly.
- A sum is a sparse matrix of its fixed factors, times its other factors.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property, reduce
from math import lcm, prod
from operator import add, mul
from typing import Any

import numpy as np
import sympy as sp
from flint import fmpq

from symfix import memory
from symfix.algebra.arithmetic import EXACT, Arithmetic, Array, Numbers, Proving, UndecidedError
from symfix.algebra.balls import power
from symfix.algebra.exact import brief, is_undefined
from symfix.algebra.scalars import ONE, Scalar, scalar, to_sympy
from symfix.templates.walk import Backend, pole, substituted, walk

State = dict[Any, Numbers]  # the inputs by name; programs add what they have computed
_BYTES_PER_TERM = 800  # its sites and its exact weight, and a few values in each of 16 states
_COARSEST = 2**36  # a larger denominator cannot be recovered from floats


@dataclass(frozen=True)
class Rows:
    """So many choices of sites: for each index, its site in each row."""

    count: int
    at: Mapping[sp.Symbol, Array] = field(default_factory=dict)

    def __getitem__(self, index: sp.Expr) -> Array:
        return np.full(self.count, int(index)) if index.is_Integer else self.at[index]

    def only(self, rows: Array) -> "Rows":
        """Return the rows of these numbers."""
        return Rows(len(rows), {index: sites[rows] for index, sites in self.at.items()})

    def distinct(self, free: Sequence[sp.Symbol]) -> tuple["Rows", Array]:
        """Return the different choices for these indices, and the place of each row among them."""
        firsts, places = _distinct([self[index] for index in free], self.count)
        return Rows(len(firsts), {index: self[index][firsts] for index in free}), places


def _distinct(columns: Iterable[Array], count: int) -> tuple[Array, Array]:
    """Return a row for each different tuple of integers, and each row's place among those."""
    firsts, places = np.arange(min(count, 1)), np.zeros(count, int)
    for column in columns:
        values, ranks = np.unique(column, return_inverse=True)
        keys = places * len(values) + ranks
        _, firsts, places = np.unique(keys, return_index=True, return_inverse=True)
    return firsts, places


@dataclass(frozen=True, eq=False)
class Program:
    """Values as a function of the states. Their `denominator` is 0 if none is known for all."""

    run: Callable[[State], Numbers]
    denominator: int = 0

    def __post_init__(self) -> None:
        if self.denominator > _COARSEST:
            object.__setattr__(self, "denominator", 0)

    def __call__(self, state: State) -> Numbers:
        if self not in state:
            state[self] = self.run(state)
        return state[self]

    def then(self, function: Callable[[Numbers], Numbers], factor: int = 1) -> "Program":
        """Return the program that goes on; `factor` is the denominator that this brings."""
        return Program(lambda state: function(self(state)), self.denominator * factor)

    def taken(self, places: Array, count: int) -> "Program":
        """Return these of its `count` rows."""
        return self if np.array_equal(places, np.arange(count)) else self.then(lambda v: v[places])


def _denominator(scalars: Array) -> int:
    return lcm(*{int(value.q) if isinstance(value, fmpq) else 0 for value in scalars.flat})


def _fixed(scalars: Array, arithmetic: Arithmetic) -> Program:
    numbers = arithmetic.of(scalars.reshape(-1, 1))
    return Program(lambda _: numbers, _denominator(scalars))


class Term(ABC):
    """A part of a template. It `is_fixed` if no state affects it."""

    def __init__(self, free: Iterable[sp.Expr], is_fixed: bool) -> None:
        self.free = list(sp.ordered({index for index in free if not index.is_Integer}))
        self.is_fixed = is_fixed
        self._known: dict[Any, Any] = {}

    def _once(self, work: Callable[..., Any], rows: Rows, *arguments: Any) -> Any:
        key = work.__name__, rows.count, *(rows[i].tobytes() for i in self.free), *arguments
        if key not in self._known:
            self._known[key] = work(rows, *arguments)
        return self._known[key]

    def on(self, rows: Rows, arithmetic: Arithmetic) -> Program:
        """Return the program for its values on these rows."""
        if self.is_fixed and arithmetic is not EXACT:
            return _fixed(self.exact(rows), arithmetic)
        distinct, places = rows.distinct(self.free)
        return self._once(self._anywhere, distinct, arithmetic).taken(places, distinct.count)

    def exact(self, rows: Rows) -> Array:
        """Return the scalars of a fixed term."""
        return self.on(rows, EXACT)({})[:, 0]

    def live(self, rows: Rows) -> Array:
        """Tell for each row whether the term may be other than 0."""
        distinct, places = rows.distinct(self.free)
        return self._once(self._live, distinct)[places]

    def near(self, index: sp.Symbol, rows: Rows) -> Any:
        """Return a sparse matrix of the sites for `index` at which it may be live; None for all."""
        return None

    def _live(self, rows: Rows) -> Array:
        return np.ones(rows.count, bool)

    @abstractmethod
    def _program(self, rows: Rows, arithmetic: Any) -> Program:
        """Return the program for some rows that are distinct and live."""

    def _anywhere(self, rows: Rows, arithmetic: Arithmetic) -> Program:
        live = np.flatnonzero(self.live(rows))
        if not len(live):
            return _constant(0, rows, self.is_fixed, arithmetic)
        program = self._program(rows.only(live), arithmetic)
        if len(live) == rows.count:
            return program
        units, shape = np.full(len(live), ONE), (rows.count, len(live))
        return program.then(arithmetic.matrix(units, live, np.arange(len(live)), shape))


def _constant(value: int, rows: Rows, is_fixed: bool, arithmetic: Arithmetic) -> Program:
    """Unless it is fixed, a term has a column for each state, even if they are all alike."""
    column = _fixed(np.full(rows.count, fmpq(value)), arithmetic)
    return column if is_fixed else _widened(column)


def _widened(program: Program) -> Program:
    return Program(lambda state: program(state)[:, np.zeros(state[None], int)], program.denominator)


class _Constant(Term):
    def __init__(self, value: Scalar) -> None:
        super().__init__((), True)
        self.value = value

    def _live(self, rows: Rows) -> Array:
        return np.full(rows.count, bool(self.value))

    def _program(self, rows: Rows, arithmetic: Any) -> Program:
        return _fixed(np.full(rows.count, self.value), EXACT)


class Name(ABC):
    """The meaning of an indexed name."""

    @abstractmethod
    def at(self, own: Sequence[sp.Expr]) -> Term:
        """Return the term with these indices."""


@dataclass(frozen=True)
class Input(Name):
    """A 0 or 1 for each site, which the state holds under this `key`."""

    key: str
    size: int

    def at(self, own: Sequence[sp.Expr]) -> Term:
        return _Input(self, own[0])


class _Input(Term):
    def __init__(self, name: Input, index: sp.Expr) -> None:
        super().__init__([index], False)
        self.name, self.index = name, index

    def _program(self, rows: Rows, arithmetic: Any) -> Program:
        return Program(lambda state: state[self.name.key], 1).taken(
            rows[self.index], self.name.size
        )


@dataclass(frozen=True)
class Defined(Name):
    """A term, in which the name's index is called `index`."""

    term: Term
    index: sp.Symbol

    def at(self, own: Sequence[sp.Expr]) -> Term:
        return _Renamed(self, own[0])


class _Renamed(Term):
    def __init__(self, name: Defined, index: sp.Expr) -> None:
        super().__init__([index], name.term.is_fixed)
        self.name, self.index = name, index

    def _program(self, rows: Rows, arithmetic: Any) -> Program:
        return self.name.term.on(Rows(rows.count, {self.name.index: rows[self.index]}), arithmetic)


class Table(Name):
    """A scalar, or else a term without indices, at some sites or pairs; 0 at the others."""

    def __init__(self, entries: Mapping[tuple[int, ...], Any], size: int) -> None:
        self.size, keys = size, sorted(entries)
        self.sites = np.array(keys, int).reshape(len(keys), -1 if keys else 2).T
        self.codes = np.append(self.coded(self.sites), np.iinfo(int).max)
        self.values = np.fromiter((entries[key] for key in keys), object, len(keys))
        self.is_fixed = not any(isinstance(value, Term) for value in self.values[:1])

    def coded(self, sites: Iterable[Array]) -> Array:
        """Return one number for each tuple of sites, in the tuples' order."""
        return reduce(lambda code, site: code * self.size + site, sites)

    @cached_property
    def pattern(self) -> Any:
        """The sparse matrix of the pairs that have an entry."""
        from scipy.sparse import csr_array

        return csr_array((np.ones(len(self.values), bool), tuple(self.sites)), (self.size,) * 2)

    def at(self, own: Sequence[sp.Expr]) -> Term:
        return _Entry(self, own)


class _Entry(Term):
    def __init__(self, table: Table, own: Sequence[sp.Expr]) -> None:
        super().__init__(own, table.is_fixed)
        self.table, self.own = table, tuple(own)

    def _codes(self, rows: Rows) -> Array:
        return self.table.coded(rows[index] for index in self.own)

    def _live(self, rows: Rows) -> Array:
        codes = self._codes(rows)
        return self.table.codes[np.searchsorted(self.table.codes, codes)] == codes

    def near(self, index: sp.Symbol, rows: Rows) -> Any:
        others = [other for other in self.own if other != index]
        if len(self.own) != 2 or len(others) != 1 or others[0] not in rows.at:
            return None
        pattern = self.table.pattern
        return (pattern if self.own[1] == index else pattern.T.tocsr())[rows[others[0]]]

    def _program(self, rows: Rows, arithmetic: Any) -> Program:
        values = self.table.values[np.searchsorted(self.table.codes, self._codes(rows))]
        if self.is_fixed:
            return _fixed(values, EXACT)
        parts = [term.on(Rows(1), arithmetic) for term in values]
        parts = [_widened(p) if term.is_fixed else p for term, p in zip(values, parts, strict=True)]
        denominator = lcm(*(part.denominator for part in parts))
        return Program(lambda state: arithmetic.joined([p(state) for p in parts]), denominator)


class _Compound(Term):
    def __init__(self, parts: Sequence[Term]) -> None:
        free = (index for part in parts for index in part.free)
        super().__init__(free, all(part.is_fixed for part in parts))
        self.parts = parts

    def _folded(self, operator: Any, common: Any, rows: Rows, arithmetic: Any) -> Program:
        """Combine the fixed parts first, exactly, and then the others."""
        parts = [part.on(rows, arithmetic) for part in self.parts if not part.is_fixed]
        if fixed := [part.exact(rows) for part in self.parts if part.is_fixed]:
            parts.append(_fixed(reduce(operator, fixed), arithmetic))
        denominator = common([part.denominator for part in parts])
        return Program(lambda state: reduce(operator, [p(state) for p in parts]), denominator)


class _Addition(_Compound):
    def _live(self, rows: Rows) -> Array:
        return np.any([part.live(rows) for part in self.parts], axis=0)

    def near(self, index: sp.Symbol, rows: Rows) -> Any:
        sites = [part.near(index, rows) for part in self.parts]
        return None if any(matrix is None for matrix in sites) else reduce(add, sites)

    def _program(self, rows: Rows, arithmetic: Any) -> Program:
        return self._folded(add, lambda denominators: lcm(*denominators), rows, arithmetic)


class _Product(_Compound):
    def _live(self, rows: Rows) -> Array:
        """Divisors come last, and are looked at only where no other factor is 0."""
        left = np.arange(rows.count)
        for part in self.parts:
            left = left[part.live(rows.only(left))]
        for part in self.parts:
            if part.is_fixed and not isinstance(part, _Power | _Entry | _Constant):
                left = left[part.exact(rows.only(left)).astype(bool)]
        return np.isin(np.arange(rows.count), left)

    def near(self, index: sp.Symbol, rows: Rows) -> Any:
        sites = [matrix for part in self.parts if (matrix := part.near(index, rows)) is not None]
        return reduce(mul, sites) if sites else None

    def _program(self, rows: Rows, arithmetic: Any) -> Program:
        if not self.parts:
            return _constant(1, rows, True, arithmetic)
        return self._folded(mul, prod, rows, arithmetic)


class _Power(Term):
    def __init__(self, base: Term, power: int) -> None:
        super().__init__(base.free, base.is_fixed)
        self.base, self.power = base, power

    def _live(self, rows: Rows) -> Array:
        return self.base.live(rows) | (self.power < 0)

    def near(self, index: sp.Symbol, rows: Rows) -> Any:
        return self.base.near(index, rows) if self.power > 0 else None

    def _program(self, rows: Rows, arithmetic: Any) -> Program:
        base = self.base.on(rows, arithmetic)
        if self.power < 0 and not (base({}) if self.is_fixed else self.base.live(rows)).all():
            raise pole("A formula")
        factor = base.denominator ** (self.power - 1) if self.power > 0 else 0
        return base.then(lambda values: power(values, self.power), factor)


class _Sum(Term):
    def __init__(self, term: Term, index: sp.Symbol, size: int) -> None:
        super().__init__(set(term.free) - {index}, term.is_fixed)
        self.term, self.index, self.size = term, index, size

    def summands(self, rows: Rows) -> tuple[Array, Rows]:
        """Return the live summands, and for each the row that it adds to."""
        near = self.term.near(self.index, rows)
        count = rows.count * self.size if near is None else near.nnz
        what = f"A sum in the rule or the game, with its {count:,} terms,"
        memory.require(_BYTES_PER_TERM * count, what, "Use a smaller or sparser population.")
        if near is None:
            owners, sites = np.divmod(np.arange(rows.count * self.size), self.size)
        else:
            owners, sites = (part.astype(int) for part in near.nonzero())
        summands = Rows(len(owners), {**rows.only(owners).at, self.index: sites})
        live = np.flatnonzero(self.term.live(summands))
        return owners[live], summands.only(live)

    def _live(self, rows: Rows) -> Array:
        return np.isin(np.arange(rows.count), self._once(self.summands, rows)[0])

    def near(self, index: sp.Symbol, rows: Rows) -> Any:
        outer = {other: sites for other, sites in rows.at.items() if other != self.index}
        return None if index == self.index else self.term.near(index, Rows(rows.count, outer))

    def _program(self, rows: Rows, arithmetic: Any) -> Program:
        owners, summands = self._once(self.summands, rows)
        factors = self.term.parts if isinstance(self.term, _Product) else [self.term]
        varying = [factor for factor in factors if not factor.is_fixed]
        inside = _Product([factor for factor in varying if self.index in factor.free] or varying)
        outside = [factor.on(rows, arithmetic) for factor in varying if factor not in inside.parts]
        weights = _Product([factor for factor in factors if factor.is_fixed]).exact(summands)
        distinct, places = summands.distinct(inside.free)
        matrix = arithmetic.matrix(weights, owners, places, (rows.count, distinct.count))
        parts = [inside.on(distinct, arithmetic).then(matrix, _denominator(weights)), *outside]
        denominator = prod(part.denominator for part in parts)
        return Program(lambda state: reduce(mul, [part(state) for part in parts]), denominator)


class _Function(_Compound):
    """Any other function. Where its arguments can be told exactly, so can a threshold in it."""

    def __init__(self, node: sp.Expr, leaves: Mapping[sp.Expr, Term]) -> None:
        super().__init__(list(leaves.values()))
        self.node, self.leaves, self._at = node, list(leaves), cache(self._value)

    def _value(self, *arguments: Scalar) -> Scalar:
        values = dict(zip(self.leaves, map(to_sympy, arguments), strict=True))
        if is_undefined(value := substituted(self.node, values, "A formula")):
            if self.is_fixed:
                raise pole("A formula")
            raise UndecidedError(f"{brief(self.node)} is undefined in some state")
        return scalar(value)

    def _program(self, rows: Rows, arithmetic: Any) -> Program:
        if self.is_fixed:
            arguments = zip(*(part.exact(rows) for part in self.parts), strict=True)
            return _fixed(np.fromiter((self._at(*row) for row in arguments), object), EXACT)
        parts = [part.on(rows, arithmetic) for part in self.parts]
        if isinstance(arithmetic, Proving) and all(part.denominator for part in parts):
            return Program(lambda state: self._tabulated(parts, state, arithmetic))

        def run(state: State) -> Numbers:
            arguments = {leaf: part(state) for leaf, part in zip(self.leaves, parts, strict=True)}
            return arithmetic.function(self.node, arguments)

        return Program(run)

    def _tabulated(self, parts: list[Program], state: State, arithmetic: Proving) -> Numbers:
        """Recover the arguments as fractions, and evaluate exactly for each different tuple."""
        numerators = []
        for part in parts:
            found = arithmetic.doubles(part(state))
            if not ((found.high - found.low) * part.denominator < 0.25).all():
                raise UndecidedError(f"the arguments of {brief(self.node)} are too long")
            numerators.append(np.rint(found.mid * part.denominator).astype(int))
        numerators = list(np.broadcast_arrays(*numerators))
        firsts, places = _distinct((n.ravel() for n in numerators), numerators[0].size)
        columns = (
            [fmpq(top, part.denominator) for top in tops.ravel()[firsts].tolist()]
            for tops, part in zip(numerators, parts, strict=True)
        )
        table = np.fromiter((self._at(*row) for row in zip(*columns, strict=True)), object)
        return arithmetic.of(table)[places.reshape(numerators[0].shape)]


class _Exponential(_Compound):
    def _program(self, rows: Rows, arithmetic: Any) -> Program:
        return self.parts[0].on(rows, arithmetic).then(arithmetic.exp, 0)


class Columns(Backend[Term]):
    """The terms on `size` sites, with a meaning for each indexed name. An index may be a number.

    >>> from symfix.algebra.arithmetic import FLOATS
    >>> from symfix.notation import N, Sum, i, k, w, x
    >>> names = {w: Table({(0, 1): fmpq(2), (1, 0): fmpq(3)}, 2), x: Input("x", 2)}
    >>> program = Columns(2, names).along(Sum(w[i, k] * x[k], (k, 1, N)), i, FLOATS)
    >>> program(state(x=np.array([[0.0, 1.0], [1.0, 1.0]]), count=2)).tolist()
    [[2.0, 2.0], [0.0, 3.0]]
    """

    def __init__(self, size: int, names: Mapping[sp.IndexedBase, Name]) -> None:
        self.size, self.names = size, names
        self._terms: dict[sp.Expr, Term] = {}

    def term(self, template: sp.Expr) -> Term:
        """Return a template as a term."""
        return walk(template, self)

    def along(self, template: sp.Expr, index: sp.Symbol, arithmetic: Arithmetic) -> Program:
        """Return the program for a template at each site."""
        return self.on(template, Rows(self.size, {index: np.arange(self.size)}), arithmetic)

    def on(self, template: sp.Expr, rows: Rows, arithmetic: Arithmetic) -> Program:
        """Return the program for a template on these rows, with a column for each state."""
        term = self.term(template)
        return _widened(term.on(rows, arithmetic)) if term.is_fixed else term.on(rows, arithmetic)

    def pairs(self, template: sp.Expr, first: sp.Symbol, second: sp.Symbol) -> Rows:
        """Return the pairs of sites at which a template may be other than 0."""
        every = Rows(self.size, {second: np.arange(self.size)})
        return _Sum(self.term(template), first, self.size).summands(every)[1]

    def _shared(self, node: sp.Expr, term: Term) -> Term:
        """Equal parts are one term, and so are computed once."""
        return self._terms.setdefault(node, term)

    def constant(self, node: sp.Expr) -> Term:
        return self._shared(node, _Constant(scalar(node)))

    def entry(self, node: sp.Expr) -> Term:
        if isinstance(node, sp.Indexed):
            return self._shared(node, self.names[node.base].at(node.indices))
        if isinstance(node, sp.KroneckerDelta):
            return self._shared(node, self._identity.at(node.args))
        return self.constant(sp.Integer(self.size))

    @cached_property
    def _identity(self) -> Table:
        return Table({(site, site): ONE for site in range(self.size)}, self.size)

    def add(self, node: sp.Add, terms: Sequence[Term]) -> Term:
        return self._shared(node, _Addition(terms))

    def product(self, node: sp.Mul, factors: Sequence[Term]) -> Term:
        return self._shared(node, _Product(factors))

    def power(self, node: sp.Pow, base: Term) -> Term:
        return self._shared(node, _Power(base, int(node.exp)))

    def sum_over_sites(self, node: sp.Sum, term: Term) -> Term:
        for index in node.variables:
            term = _Sum(term, index, self.size)
        return self._shared(node, term)

    def function(self, node: sp.Expr, arguments: Mapping[sp.Expr, Term]) -> Term:
        if isinstance(node, sp.exp) and not all(term.is_fixed for term in arguments.values()):
            return self._shared(node, _Exponential([self.term(node.args[0])]))
        return self._shared(node, _Function(node, arguments))


def state(count: int, **inputs: Numbers) -> State:
    """Return `count` states, from an array for each `Input`."""
    return {None: count, **inputs}
