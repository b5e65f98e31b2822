"""The chain's states up to symmetry. A state is a bit mask of the sites that hold type A."""

from collections.abc import Callable, Iterable, Iterator
from itertools import accumulate

from symfix.costs import costs
from symfix.errors import TooLargeError
from symfix.populations.symmetry import Permutation, Symmetry


def mask(sites: Iterable[int]) -> int:
    """Return the state in which these sites hold A."""
    return sum(1 << site for site in sites)


def _image(state: int, sigma: Permutation) -> int:
    changed = (j for i, j in sigma.items() if (state >> i ^ state >> j) & 1)
    return state ^ mask(changed)


def _closure(origins: Iterable[int], arrows: Callable[[int], Iterable[int]]) -> Iterator[int]:
    queue = list(dict.fromkeys(origins))
    seen = set(queue)
    yield from list(queue)
    for state in queue:
        for other in arrows(state):
            if other not in seen:
                seen.add(other)
                queue.append(other)
                yield other


class States:
    """Chooses a representative among the states that a symmetry makes alike."""

    def __init__(self, symmetry: Symmetry) -> None:
        self._symmetry = symmetry
        self.size = sum(map(len, symmetry.twins))
        self.all_A = (1 << self.size) - 1
        # For each class of twins, the masks of its first 0, 1, 2, … sites.
        self._firsts = [
            list(accumulate((1 << site for site in twins), initial=0))
            for twins in symmetry.twins
            if len(twins) > 1
        ]
        self._known: dict[int, int] = {}

    def _sorted(self, state: int) -> int:
        for firsts in self._firsts:
            state = state & ~firsts[-1] | firsts[(state & firsts[-1]).bit_count()]
        for units in self._symmetry.copies:
            patterns = sorted(([state >> i & 1 for i in unit] for unit in units), reverse=True)
            for unit, pattern in zip(units, patterns, strict=True):
                for site, bit in zip(unit, pattern, strict=True):
                    state ^= (state >> site & 1 ^ bit) << site
        return state

    def representative(self, state: int) -> int:
        """Return the image of `state` that stands for it."""
        if state not in self._known:
            tidied = self._sorted(state)
            if tidied not in self._known:
                others = self._symmetry.others
                for image in _closure(
                    [tidied], lambda x: (self._sorted(_image(x, g)) for g in others)
                ):
                    self._known.setdefault(image, tidied)
                    if len(self._known) > costs.chain_images and others:
                        self._known.clear()
                        raise self.too_many()
            self._known[state] = self._known[tidied]
        return self._known[state]

    def orbit(self, state: int) -> list[int]:
        """Return all the images of `state`."""
        generators = self._symmetry.generators
        return list(_closure([state], lambda x: (_image(x, sigma) for sigma in generators)))

    def groups(self, state: int) -> list[list[int]]:
        """Return the classes of twins, split by type. The first site of each stands for it."""
        groups = []
        for twins in self._symmetry.twins:
            groups.append([site for site in twins if state >> site & 1])
            # Representatives have their A's first, so the same two sites serve in every state.
            groups.append([site for site in reversed(twins) if not state >> site & 1])
        return [group for group in groups if group]

    def reached(self, origins: Iterable[int], arrows: Callable[[int], Iterable[int]]) -> list[int]:
        """Return the transient representatives that `arrows` lead to from `origins`."""
        found = []
        for state in _closure(origins, lambda x: map(self.representative, arrows(x))):
            if 0 < state < self.all_A:
                found.append(state)
            if len(found) > costs.chain_states:
                raise self.too_many()
        return found

    def too_many(self) -> TooLargeError:
        """Return the refusal of a chain that symmetry does not make small enough."""
        return TooLargeError(
            f"The chain on {self.size} sites has 2^{self.size} states, and the symmetries within "
            f"reach do not lump those that occur into {costs.chain_states:,.0f} or fewer. Use "
            "model.fixation(), whose cost is polynomial, or model.simulate(at), or a more "
            "symmetric population, or raise sf.limits.sets. Up to about 23 sites, the chain's "
            "fixation and times at a number take digits=."
        )
