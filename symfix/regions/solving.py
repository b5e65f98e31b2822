"""A statement solved for one symbol x.

With no other symbol, `line` does it. Otherwise each factor is a polynomial in x whose roots are
formulas, and its sign follows from the signs of a few *tests*: its leading coefficient, its
discriminant, and x less each root. A *cell* gives a sign to each test that it needs, and so
settles the statement. The cells that no values reach are dropped, and those in which the statement
holds are widened, test by test, as far as they stay clear of the rest.

z3 only drops cells. Where it runs out of time the region is longer than need be, but still exact.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any, TypeAlias

import sympy as sp

from symfix.algebra.exact import brief
from symfix.algebra.real_roots import real_roots, sign, univariate
from symfix.algebra.scalars import atoms, collect, scalar, to_sympy
from symfix.costs import costs
from symfix.errors import ModelError, NoClosedFormError, TooLargeError
from symfix.populations.validity import Validity, by_name
from symfix.regions import line
from symfix.regions.decision import on_a_line
from symfix.regions.domain import Domain
from symfix.regions.statements import (
    ANY_SIGN,
    RELATIONS,
    Every,
    Reader,
    Signs,
    Statement,
    factors_of,
    has_sign,
    irreducibles,
    is_polynomial,
    reduced,
    symbols_of,
    truth,
)
from symfix.results.expansion import Expansion
from symfix.results.specialising import check_free

_Test: TypeAlias = tuple[sp.Expr, sp.Expr]  # the sign of left − right
_Cell: TypeAlias = dict[_Test, int]
_Wide: TypeAlias = dict[_Test, Signs]


def region(inequality: Any, symbol: sp.Symbol | str, *, given: Any = None) -> sp.Basic:
    r"""Return where an inequality holds, solved for `symbol`, as an exact SymPy Boolean.

    Symbols are real, keep their assumptions, and are matched by name. A pole is outside the
    region. What is given about `symbol` is part of the answer; what is given about the other
    symbols alone is taken for granted, and so is being whole, even or odd.

    Parameters
    ----------
    inequality
        A SymPy relation, or several joined by ``&``, ``|`` and ``~``. An `Expansion` stands for
        its `condition`, and is `given` too.
    symbol
        The symbol to solve for, or its name.
    given
        A relation or a list of them. ``sympy.Contains(n, sympy.Integers)`` makes n whole. An
        `Expansion` stands for its `valid_for`, and that its sizes are whole.

    Raises
    ------
    NoClosedFormError
        If a boundary is a root for which there is no useful formula.

    Examples
    --------
    >>> import sympy as sp, symfix as sf
    >>> w, n = sp.symbols("w n")
    >>> sf.region(w**2 + w < 1, w, given=w > 0)
    (w > 0) & (w < -1/2 + sqrt(5)/2)

    Ceiling fans can favour cooperation from three blades on:

    >>> rho = sf.Model(sf.families.ceiling_fan(n), "dB", sf.donation()).fixation()
    >>> sf.region(rho.critical_ratio() > 0, n, given=rho)
    n >= 3
    """
    if not isinstance(symbol, sp.Symbol | str):
        raise ModelError(f"region solves for one symbol, or its name; got {brief(symbol)}.")
    facts = list(_flattened(given))
    if isinstance(inequality, Expansion):
        inequality, facts = _exact_condition(inequality), [inequality, *facts]
    for rho in (fact for fact in facts if isinstance(fact, Expansion)):
        namesakes = (v for v in rho._symbols if v.name == getattr(symbol, "name", symbol))
        check_free(rho, namesakes, alone=True)
    facts = [fact._context.validity if isinstance(fact, Expansion) else fact for fact in facts]
    known = [fact for fact in facts if isinstance(fact, Validity)]
    validity = Validity(sum((v.relations for v in known), ()), sum((v.whole for v in known), ()))
    read = Reader()
    statement = read(inequality)
    if isinstance(symbol, sp.Symbol):
        read.expression(symbol)
    domain = Domain(read, validity, (fact for fact in facts if not isinstance(fact, Validity)))
    if not inequality.free_symbols and getattr(symbol, "name", symbol) not in read.symbols:
        return sp.true if truth(statement, domain.signs) else sp.false
    [x] = by_name({symbol: 0}, domain.symbols)
    return _solved(statement, x, domain)


def _exact_condition(rho: Expansion) -> sp.Basic:
    """Return the condition from before any rounding, which would move the boundary."""
    exact, bounds = rho._unrounded or (rho, None)
    if bounds and not exact._exact_first_order.free_symbols.isdisjoint(bounds.unknowns):
        raise ModelError(
            f"A region is exact, and this expansion is known to {bounds.digits} digits. Leave "
            "out digits=, or use its threshold(symbol) and condition(), which are rounded."
        )
    return exact.condition()


def _flattened(given: Any) -> Iterator[Any]:
    if isinstance(given, list | tuple | set | frozenset | sp.Tuple):
        for part in given:
            yield from _flattened(part)
    elif given is not None:
        yield given


def _solved(statement: Statement, x: sp.Symbol, domain: Domain) -> sp.Basic:
    statement = reduced(statement, domain.signs)
    bounds, granted = list[Statement](), list[Statement]()
    for condition in domain.conditions:
        degrees = [_degree(factor, x) for factor in factors_of(condition)]
        (bounds if any(degrees) and None not in degrees else granted).append(condition)
    whole = Every((statement, *bounds))
    if on_a_line(whole, domain, symbols_of(whole) | {x}):
        return line.in_sympy(line.pieces(whole, x in domain.whole), x)
    cells = _Cells(x, domain, Every(tuple(granted)))
    cells.divide(Every(tuple(bounds)), statement)
    return sp.Or(*(sp.And(*map(_relation, cell.items())) for cell in cells.widened()))


def _degree(factor: sp.Expr, x: sp.Symbol) -> int | None:
    """Return the degree in x, or None if the factor is no polynomial in x."""
    if any(atom != x and atom.has(x) for atom in atoms(scalar(factor))):
        return None
    return len(_coefficients(factor, x)) - 1


def _coefficients(factor: sp.Expr, x: sp.Symbol) -> list[sp.Expr]:
    """Return the coefficients from the constant up."""
    parts = collect(scalar(factor), x.__eq__).items()
    powers = {int(sp.degree(key, x)): to_sympy(value) for key, value in parts}
    return [powers.get(n, sp.S.Zero) for n in range(max(powers) + 1)]


class _Cells:
    """The cells of a statement, each `inside` or `outside` its region."""

    def __init__(self, x: sp.Symbol, domain: Domain, granted: Statement) -> None:
        from symfix.regions.smt import Search  # z3 takes a while to load

        self._x, self._domain, self._granted = x, domain, granted
        self._search = Search(domain.symbols, domain.whole)
        self.inside: list[_Cell] = []
        self.outside: list[_Cell] = []

    def divide(self, bounds: Statement, statement: Statement) -> None:
        """List the cells. Beyond the bounds on x, the statement is not looked at."""
        whole = Every((bounds, statement))
        factors = factors_of(bounds) + sorted(factors_of(statement), key=lambda f: f.has(self._x))
        waiting: list[tuple[_Cell, dict[sp.Expr, Signs]]] = [({}, {})]
        while waiting:
            cell, signs = waiting.pop()
            holds = truth(whole, lambda factor: signs.get(factor, ANY_SIGN))  # noqa: B023
            if holds is not None:
                (self.inside if holds else self.outside).append(cell)
            else:
                factor = next(factor for factor in factors if factor not in signs)
                for finer, side in self._signs(factor, cell):
                    waiting.append((finer, signs | {factor: frozenset({side})}))
            if len(self.inside) + len(self.outside) + len(waiting) > costs.region_cells:
                raise TooLargeError(
                    f"The region has more than {costs.region_cells} cases. Say more of the other "
                    "symbols in given=, or give them numbers."
                )

    def _can_hold(self, cell: _Cell, *more: Statement) -> bool:
        tests = (has_sign(left - right, {side}) for (left, right), side in cell.items())
        return self._search.may_hold(Every((self._granted, *tests, *more)))

    def _split(self, cell: _Cell, *tests: _Test) -> Iterator[tuple[_Cell, int]]:
        """Yield the cell's parts by the signs of the tests, each with the product of those."""
        if not tests:
            yield cell, 1
            return
        for side in [cell[tests[0]]] if tests[0] in cell else ANY_SIGN:
            if tests[0] in cell or self._can_hold(cell | {tests[0]: side}):
                for finer, rest in self._split(cell | {tests[0]: side}, *tests[1:]):
                    yield finer, side * rest

    def _signs(self, value: sp.Expr, cell: _Cell) -> Iterator[tuple[_Cell, int]]:
        """Yield the parts of a cell on which a polynomial in x has one sign, and that sign."""
        x = self._x
        if not value.has(x):
            lead, factors = irreducibles(scalar(value))
            tests = (_test(factor) for factor, power in factors for _ in range(abs(power)))
            yield from ((finer, lead * rest) for finer, rest in self._split(cell, *tests))
        elif value.free_symbols == {x} and is_polynomial(value):
            polynomial = univariate(scalar(value))
            lead = sign(polynomial.leading_coefficient())
            tests = ((x, root.exact()) for root in real_roots([polynomial]))
            yield from ((finer, lead * rest) for finer, rest in self._split(cell, *tests))
        elif _degree(value, x) in (1, 2):
            yield from self._by_formula(_coefficients(value, x), cell)
        else:
            sides = [side for side in ANY_SIGN if self._can_hold(cell, has_sign(value, {side}))]
            if len(sides) > 1:
                raise _no_formula(value, x)
            yield from ((cell, side) for side in sides)

    def _by_formula(self, coefficients: list[sp.Expr], cell: _Cell) -> Iterator[tuple[_Cell, int]]:
        x, (*lower, a) = self._x, coefficients
        for part, lead in self._signs(a, cell):
            if not lower:
                yield part, lead
            elif not lead:
                yield from self._by_formula(lower, part)
            elif len(lower) == 1:
                root = to_sympy(scalar(-lower[0] / a))
                yield from ((finer, lead * side) for finer, side in self._split(part, (x, root)))
            else:
                c, b = lower
                discriminant = to_sympy(scalar(b**2 - 4 * a * c))
                roots = [(x, (side * sp.sqrt(discriminant) - b) / (2 * a)) for side in (-1, 1)]
                for smaller, real in self._signs(discriminant, part):
                    found = self._split(smaller, *(roots if real >= 0 else ()))
                    yield from ((finer, lead * side) for finer, side in found)

    def widened(self) -> list[_Wide]:
        """Return few, wide cells that cover the inside and meet nothing outside."""
        found: list[tuple[_Wide, list[int]]] = []
        covers = Counter[int]()  # how many wide cells cover each cell inside
        for n, cell in enumerate(self.inside):
            if not covers[n]:
                wide = self._widest(cell)
                covered = [k for k, other in enumerate(self.inside) if _covers(wide, other)]
                found.append((wide, covered))
                covers.update(covered)
        needed = []
        for wide, covered in found:
            if all(covers[k] > 1 for k in covered):
                covers.subtract(covered)
            else:
                needed.append(wide)
        return needed

    def _widest(self, cell: _Cell) -> _Wide:
        wide = {test: frozenset({side}) for test, side in cell.items()}
        # The tests on x go first: while one stays, so must those that make its root a number.
        order = sorted(cell, key=lambda test: (test[0] != self._x, -sp.count_ops(test)))
        for test in order:
            if self._is_inside(without := {t: s for t, s in wide.items() if t != test}):
                wide = without
        for test in [test for test in order if test in wide]:
            for side in sorted(ANY_SIGN - wide[test], key=abs):
                wider = wide | {test: wide[test] | {side}}
                gains = any(_covers(wider, c) and not _covers(wide, c) for c in self.inside)
                if gains and self._is_inside(wider):
                    wide = wider
        return {test: signs for test, signs in wide.items() if signs != ANY_SIGN}

    def _is_inside(self, wide: _Wide) -> bool:
        """Tell whether a wide cell misses the outside, and all values at which it is undefined."""
        tests = [has_sign(left - right, signs) for (left, right), signs in wide.items()]
        for cell in self.outside:
            if all(cell[test] in signs for test, signs in wide.items() if test in cell) and (
                wide.keys() <= cell.keys() or self._can_hold(cell, *tests)
            ):
                return False
        roots = [right for left, right in wide if left == self._x and not right.is_polynomial()]
        guards = [test for test, (left, _) in zip(tests, wide, strict=True) if left != self._x]
        read = Reader()
        return not any(self._can_hold({}, *guards, read(fault)) for fault in _faults(roots))


def _no_formula(value: sp.Expr, x: sp.Symbol) -> NoClosedFormError:
    boundary = f"The region's boundary may be a root of {brief(value, 200)}"
    if _degree(value, x) is None:
        return NoClosedFormError(
            f"{boundary}, which is no polynomial in {x}. Solve for a symbol in which it is one, "
            f"or for a new symbol that you put in for the function of {x}."
        )
    return NoClosedFormError(
        f"{boundary}, which has no useful formula for {x}. Solve for another symbol, or give the "
        "others numbers."
    )


def _faults(roots: Iterable[sp.Expr]) -> Iterator[sp.Basic]:
    """Yield the ways in which a root's formula can fail to be a real number."""
    for power in sp.ordered({p for root in roots for p in root.atoms(sp.Pow) if p.free_symbols}):
        if power.exp.is_negative:
            yield sp.Eq(power.base, 0, evaluate=False)
        if power.exp.is_Rational and not power.exp.is_Integer:
            yield sp.Lt(power.base, 0, evaluate=False)


def _covers(wide: _Wide, cell: _Cell) -> bool:
    return all(cell.get(test) in signs for test, signs in wide.items())


def _test(factor: sp.Expr) -> _Test:
    """Return a test with the sign of a polynomial, such as N against 2d for N − 2d."""
    terms = sp.Add.make_args(factor)
    right = -sp.Add(*(term for term in terms if term.is_Rational or term.as_coeff_Mul()[0] < 0))
    slope, left = (factor + right).as_coeff_Mul()
    if slope == 0:
        return factor, sp.S.Zero
    return (left, right / slope) if right.is_Rational else (slope * left, right)


def _relation(item: tuple[_Test, Signs]) -> sp.Basic:
    test, signs = item
    return RELATIONS[signs](*test, evaluate=False)
