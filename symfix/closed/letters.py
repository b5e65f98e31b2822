"""The letters of one proposition, and the equations that define them."""

from collections.abc import Collection
from itertools import count

import sympy as sp

from symfix.notation import Sum, _Reserved
from symfix.results.statement import Letter

_INDICES, _SPARE = "ijklmnhgfrtyz", "ZYHKLC"


class Letters:
    """Hands out the letters of one proposition, avoiding the user's, and keeps what they mean."""

    def __init__(self, size: sp.Expr, taken: Collection[str]) -> None:
        self.size, self._taken = size, set(taken)
        self.indices = [_Reserved(name) for name in _INDICES if name not in taken]
        self.indices += [_Reserved(f"i{n}") for n in range(len(_INDICES))]
        self.definitions: list[tuple[sp.Expr, sp.Expr]] = []
        self._given: dict[str, sp.Symbol] = {}

    def __getitem__(self, name: str) -> sp.Symbol:
        """Return the paper's letter of that name, with a prime if the user has taken it."""
        if name not in self._given:
            free = next(name + "'" * n for n in count() if name + "'" * n not in self._taken)
            self._taken.add(free)
            self._given[name] = Letter(free)
        return self._given[name]

    def role(self, letter: sp.Symbol) -> str | None:
        """Return the name by which a letter was asked for, if it is one of these."""
        return next((name for name, given in self._given.items() if given == letter), None)

    def fresh(self, *wanted: str, plain: bool = False) -> sp.Symbol:
        """Return a letter that is not in use: one of those wanted, if possible."""
        names = (*wanted, *_SPARE, *(f"Z_{n}" for n in range(1, len(self._taken) + 2)))
        letter = self[next(name for name in names if name not in self._taken)]
        return sp.Symbol(letter.name) if plain else letter

    def define(self, left: sp.Expr, right: sp.Expr) -> sp.Expr:
        """Record a definition, and return what it defines."""
        if (left, right) not in self.definitions:
            self.definitions.append((left, right))
        return left

    def over(self, term: sp.Expr, *indices: sp.Symbol) -> sp.Expr:
        """Return the sum over these sites, which SymPy prints from the last to the first."""
        limits = ((index, 1, self.size) for index in reversed(indices))
        return Sum(term, *limits) if indices and term != 0 else term
