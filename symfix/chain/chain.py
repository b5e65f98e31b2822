"""What the chain can be asked, whatever the population."""

from abc import ABC, abstractmethod
from collections.abc import Hashable
from typing import Any

import sympy as sp

State = frozenset[Hashable]


class Chain(ABC):
    """The Markov chain of a model, solved exactly at any strength of selection.

    It shares only the rule and the payoffs with the theorem. `start` is as in `Model.fixation`,
    except for ``"any"``. Without `at`, an answer is a function of δ (or s); with it, the answer
    at that value, which may be an expression in other symbols. Time counts every step, idle ones
    too. A state is the frozenset of the nodes that hold A; on a family, nodes of its `graph()`.

    `fixation` and the two times also take `digits`: the answer at a number `at` is then a Float
    with so many digits, all proven, and reaches about 23 sites without any symmetry. With it,
    `values` may give the model's symbols numbers, by name.

    >>> import networkx as nx, symfix as sf
    >>> chain = sf.Model(nx.star_graph(2), "Bd", sf.constant_fecundity()).chain()
    >>> chain.fixation(at=1)
    7/12
    >>> chain.fixation(at=1, digits=5)
    0.58333
    """

    @abstractmethod
    def fixation(self, start: Any = "uniform", *, invader: str = "A", at: Any = None) -> sp.Expr:
        r"""Return the invader's fixation probability, from :math:`\rho(x) = \sum_y P_{xy} \rho(y)`.

        >>> import sympy as sp, symfix as sf
        >>> N, r = sp.symbols("N r")
        >>> moran = sf.Model(sf.families.complete(N), "Bd", sf.constant_fecundity())
        >>> moran.chain().fixation(at=r - 1)
        r**(N - 1)*(r - 1)/(r**N - 1)
        """

    @abstractmethod
    def fixation_time(
        self,
        start: Any = "uniform",
        *,
        invader: str = "A",
        at: Any = None,
        order: int | None = None,
    ) -> Any:
        r"""Return the expected number of steps to the invader's fixation, given that it fixes.

        .. math:: \sum_x t(x)\, \rho(x) \Big/ E[\rho],

        with the sojourn times t. A start counts in proportion to its chance of fixation.
        With `order`, the answer is an `Expansion` in δ.

        >>> import networkx as nx, symfix as sf
        >>> model = sf.Model(nx.complete_graph(5), "Bd", sf.constant_fecundity())
        >>> model.chain().fixation_time(at=0)
        16
        """

    @abstractmethod
    def absorption_time(
        self, start: Any = "uniform", *, at: Any = None, order: int | None = None
    ) -> Any:
        r"""Return :math:`\sum_x t(x)`, the expected number of steps to all-A or all-B.

        With `order`, the answer is an `Expansion` in δ.

        >>> import networkx as nx, symfix as sf
        >>> model = sf.Model(nx.complete_graph(3), "Bd", sf.constant_fecundity())
        >>> model.chain().absorption_time(at=0)
        3
        """

    @abstractmethod
    def abundance(
        self,
        u: Any,
        *,
        bias: Any = None,
        type: str | int = "A",
        spontaneous: bool = False,
        at: Any = None,
        order: int | None = None,
    ) -> Any:
        """Return a type's mean frequency in the stationary distribution, with mutation.

        The arguments are those of `Model.abundance`. With `order`, the answer is an `Expansion`.

        >>> import networkx as nx, symfix as sf
        >>> chain = sf.Model(nx.path_graph(2), "Bd", sf.constant_fecundity()).chain()
        >>> chain.abundance("1/2", at=1)
        5/8
        """

    @abstractmethod
    def coefficients(
        self, start: Any = "uniform", *, order: int = 1, invader: str = "A"
    ) -> tuple[sp.Expr, ...]:
        """Return the Taylor coefficients of the fixation probability, from order 0.

        >>> import networkx as nx, symfix as sf
        >>> sf.Model(nx.star_graph(2), "Bd", sf.constant_fecundity()).chain().coefficients(order=2)
        (1/3, 16/45, -16/135)
        """

    @abstractmethod
    def sojourn_times(self, start: Any = "uniform", *, at: Any = None) -> dict[State, sp.Expr]:
        r"""Return the expected visits to each transient state, :math:`t = \mu + t P`.

        >>> import networkx as nx, symfix as sf
        >>> sf.Model(nx.path_graph(2), "Bd", sf.constant_fecundity()).chain().sojourn_times(0)
        {frozenset({0}): 1, frozenset({1}): 0}
        """

    @abstractmethod
    def rmc(self, start: Any = "uniform", *, at: Any = None) -> dict[State, sp.Expr]:
        r"""Return the rare-mutation conditional distribution, :math:`t(x) / \sum_y t(y)`.

        >>> import networkx as nx, symfix as sf
        >>> sf.Model(nx.path_graph(2), "Bd", sf.constant_fecundity()).chain().rmc()
        {frozenset({0}): 1/2, frozenset({1}): 1/2}
        """

    @abstractmethod
    def stationary(
        self, start: Any, u: Any, start_B: Any = None, *, at: Any = None
    ) -> dict[State, sp.Expr]:
        r"""Return the stationary distribution of the amended chain.

        With probability u, all-B is followed by a state drawn from `start`. So is all-A, unless
        `start_B` is given to place B's among the A's.

        >>> import networkx as nx, symfix as sf
        >>> chain = sf.Model(nx.path_graph(2), "Bd", sf.constant_fecundity()).chain()
        >>> chain.stationary(0, 1, at=1)[frozenset({0, 1})]
        1/3
        """
