"""Writing sites, sets and polynomials in the state: by node, or on a family by orbit."""

import re
from collections.abc import Callable, Iterable, Sequence
from itertools import permutations
from typing import Any

import sympy as sp

from symfix.algebra.scalars import Scalar
from symfix.algebra.tensor import Site, Subset, Tensor
from symfix.derivation.draft import Draft, Equation, Quoted, Sentence, listed
from symfix.derivation.orbits import Symmetries
from symfix.process.process import AnyProcess
from symfix.results.latex.shapes import Typeset
from symfix.results.symbols import label_in_math

_SHORT = re.compile("[A-Za-z0-9]{1,9}")


class SiteNames:
    """Names the sites of a graph or a block family. `in_sympy` turns a scalar into SymPy."""

    def __init__(
        self, draft: Draft, process: AnyProcess, in_sympy: Callable[[Scalar], sp.Expr]
    ) -> None:
        population: Any = process.population
        self.draft, self.population, self.in_sympy = draft, population, in_sympy
        self.sites = population.sites
        self.concrete = self.sites.concrete
        self.symmetries = Symmetries.of(process) if self.concrete else Symmetries()
        self.by_orbit = not self.concrete or bool(self.symmetries.generators)
        self.labels = [*map(str, population.nodes if self.concrete else population.names)]
        # Labels that would be long or ambiguous as subscripts give way to numbers and a legend.
        plain = all(map(_SHORT.fullmatch, self.labels))
        self.numbered = not plain or len(set(self.labels)) < len(self.labels)
        self._used: set[int] = set()

    def label(self, n: int) -> str:
        """Return the name of a graph's site n, or of a family's block n."""
        self._used.add(n)
        if self.numbered:
            return str(n + 1) if self.concrete else rf"\text{{B{n + 1}}}"
        return label_in_math(self.labels[n])

    def legend(self) -> Sentence:
        """Say which labels the numbers that have been used stand for."""
        if not self.numbered:
            return []
        used = sorted(self._used)
        words: Sentence = [f"We rename the {'sites' if self.concrete else 'blocks'}: "]
        for n in used[:100]:
            words += [f"${self.label(n)}$ is “", Quoted(self.labels[n]), "”", ", "]
        return [*words[:-1], "." if len(used) <= 100 else ", and so on in the order given."]

    def site(self, site: Site) -> str:
        """Return a site. On a family, primes tell a block's sites apart, and a subscript copies."""
        if self.concrete:
            return self.label(site)
        primes = "'" * site.number
        copies = [str(copy + 1) for group, copy in site.path if group in self.population.repeated]
        copy = f"_{{{','.join(copies)}}}" * bool(copies)
        return self.label(site.block) + primes + copy

    def cover(self, sites: Iterable[Site]) -> bool:
        """Tell whether these are all the sites of a graph, or meet every block of a family."""
        return len({site if self.concrete else site.block for site in sites}) == len(self.labels)

    def of_start(self, site: Site | str) -> str:
        """Return a site, or the block of that name, as it stands in a sentence."""
        block = isinstance(site, str)
        return f"${self.label(self.population.site(site).block) if block else self.site(site)}$"

    def symbol(self, letter: str, sites: Iterable[Site]) -> sp.Symbol:
        """Return a letter with these sites below it."""
        return Typeset(f"{letter}_{{{','.join(map(self.site, sites))}}}")

    def each(self, at: tuple[Site, ...], I: Subset, total: Scalar) -> tuple[Scalar, bool]:
        """Return one term's coefficient, given its orbit's total, and if `at` has several such."""
        sites, rest = self.sites, tuple(site for site in I if site not in at)
        if self.concrete:
            return total, False
        orbit = sites.canonical(at + rest, ())
        orders = sum(sites.canonical(at + p, ()) == orbit for p in permutations(rest))
        terms = sites.count(at + rest) / orders
        return total / terms, bool(terms != sites.count(at))

    def polynomial(self, at: tuple[Site, ...], terms: dict[Subset, Scalar]) -> sp.Expr:
        """Return Σ_I c_I x_I for one choice of the free indices."""
        sets = sorted(terms, key=by_size)
        shown = []
        for I in self.sample(sets):
            value, several = self.each(at, I, terms[I])
            monomial = " ".join(self.symbol("x", [site]).name for site in I)
            factor = Typeset(r"{\textstyle\sum}\, " * several + monomial) if I else sp.S.One
            shown.append((self.in_sympy(value), factor))
        return self.draft.total(shown, len(sets) - len(shown))

    def table(self, letter: str, tensor: Tensor, label: str | None = None) -> None:
        """Display a tensor's polynomials, one for each orbit of its indices."""
        rows = tensor.by_indices()
        indices = self.symmetries.firsts(sorted(rows), ordered=True)
        equations = (
            Equation(self.symbol(letter, at), self.polynomial(at, rows[at]))
            for at in self.draft.some(indices)
        )
        self.draft.listing(equations, len(indices), label)

    def values(self, letter: str, values: dict[Subset, Scalar], out_of: int, label: str) -> None:
        """Display a number for each of some sets."""
        equations = (Equation(self.symbol(letter, I), self.in_sympy(v)) for I, v in values.items())
        self.draft.listing(equations, out_of, label)

    def sets(self, largest: int, smallest: int = 1) -> list[Subset]:
        """Return a set from each orbit, for these sizes."""
        sizes = range(smallest, largest + 1)
        return self.symmetries.firsts(I for size in sizes for I in self.sites.subsets(size))

    def terms(self, polynomial: Tensor) -> dict[Subset, Scalar]:
        """Return the coefficients of a symmetric polynomial, added up over each orbit."""
        return self.symmetries.lumped(polynomial.by_indices().get((), {}))

    def symmetric(self, polynomial: Tensor) -> sp.Expr:
        """Return a symmetric polynomial, with one term for each orbit."""
        return self.combination(self.monomial, self.terms(polynomial))

    def orbit_sizes(self, largest: int) -> Sentence:
        """Say how many sets each orbit of a graph holds, if the orbits are few."""
        if len(sets := self.sets(largest)) > self.draft.most:
            return []
        members = (",".join(map(self.site, I)) for I in sets)
        orbits: list[Sentence] = [[rf"$\{{{sites}\}}$"] for sites in members]
        sizes: list[Sentence] = [[str(len(self.symmetries.orbit(I)))] for I in sets]
        return ["The orbits are those of ", *listed(orbits), ", with ", *listed(sizes), " sets."]

    @property
    def monomial(self) -> str:
        """The letter of the x_I in which `terms` are coefficients; by orbit, that is a mean."""
        return r"\bar{x}" if self.by_orbit else "x"

    def combination(self, letter: str, terms: dict[Subset, Scalar], first: Scalar = 0) -> sp.Expr:
        """Return `first` + Σ_I terms[I] letter_I."""
        sets = sorted((I for I in terms if I and terms[I]), key=by_size)
        first += terms.get((), 0)
        shown = [(self.in_sympy(terms[I]), self.symbol(letter, I)) for I in self.sample(sets)]
        constant = [(self.in_sympy(first), sp.S.One)] if first else []
        return self.draft.total(constant + shown, len(sets) - len(shown))

    def sample(self, sets: Sequence[Subset]) -> Sequence[Subset]:
        """Return the sets or, if they are many, the first few of each size."""
        if len(sets) <= self.draft.most:
            return sets
        sizes = sorted({len(I) for I in sets})
        each = max(2, self.draft.few // len(sizes))
        return [I for size in sizes for I in [J for J in sets if len(J) == size][:each]]


def by_size(I: Subset) -> tuple[int, Subset]:
    """Return the key that puts singletons first, then pairs."""
    return len(I), I
