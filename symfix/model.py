"""The front door: a model validates its arguments once, and hands each question down."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from functools import cached_property, lru_cache, partial
from typing import Any

import sympy as sp

from symfix.algebra.exact import whole_number
from symfix.answers import answers_for, structure
from symfix.answers.base import Answers, Derived
from symfix.answers.structure import with_general_game
from symfix.answers.verification import compared, compared_everywhere
from symfix.chain import Chain, chain_for
from symfix.chain.simulation import simulate
from symfix.derivation import Derivation, derive
from symfix.errors import ModelError, NoClosedFormError
from symfix.linalg import advising_digits
from symfix.populations.graph import Graph
from symfix.populations.weighted import Arbitrary
from symfix.process.mutation import Mutation, as_mutation, type_number
from symfix.process.process import AnyProcess, SwitchingProcess, rule_process
from symfix.process.starts import checked_invader, is_default, no_start_with_mutation, reusable
from symfix.process.switching import Switching, switching_process
from symfix.process.written import from_events, from_transmission
from symfix.progress import working
from symfix.results.estimate import Estimate
from symfix.results.expansion import Expansion
from symfix.results.text import for_console
from symfix.results.verdict import Verdict
from symfix.solvers.balls import exported
from symfix.solvers.digits import Precision, proven


class Model:
    r"""An evolutionary process: a population, an update rule and a game.

    Parameters
    ----------
    population : networkx graph, square matrix, family or `switching`
        :math:`w_{ij}` weighs i's offspring going to j. Parallel edges add up, a loop counts
        once, and weight 0 is no edge. A float is the decimal it prints as.
    rule : str or Rule
        ``"dB"``, ``"Bd"``, ``"Db"``, ``"bD"``, ``"IM"``, ``"PC"``, ``"WF"``, or your own.
    game : Game
        Such as `donation`, `matrix_game` or `constant_fecundity`.
    fecundity : str or function
        ``"exponential"`` for :math:`F = e^{\delta u}`, ``"linear"`` for :math:`F = 1 + \delta u`,
        or a function of a SymPy expression :math:`t = \delta u` with :math:`F(0) = 1`.
    weight : str or None
        The edge attribute that holds the weights; None ignores them.
    interaction : graph, matrix or family, optional
        A second structure on the same sites, on which the game is played.
    fields : dict, optional
        Values for the ``sympy.IndexedBase`` names that a `Rule` or `Game` holds, as in
        ``{"rate": {node: value}, "gift": {(i, k): value}}``. By default they are the graph's
        node or edge attributes of those names. On a family the keys are blocks.

    Raises
    ------
    FixationAxiomError
        If neither type need ever take over, as on a disconnected graph.
    ModelError
        If an argument is not one that the theory covers.

    Examples
    --------
    >>> import networkx as nx, symfix as sf
    >>> model = sf.Model(nx.karate_club_graph(), "dB", sf.donation(), weight=None)
    >>> model.fixation().neutral, model.critical_ratio().evalf(13)
    (1/34, 7.767862111650)
    """

    def __init__(
        self,
        population: Any,
        rule: Any,
        game: Any,
        *,
        fecundity: Any = "exponential",
        weight: Hashable | None = "weight",
        interaction: Any = None,
        fields: Mapping[str, Mapping[Any, Any]] | None = None,
    ) -> None:
        if isinstance(interaction, Switching) and not isinstance(population, Switching):
            raise ModelError(
                "The interaction graph switches, so the population must too, by the same chances. "
                "List one graph several times in sf.switching if it does not change."
            )
        build = switching_process if isinstance(population, Switching) else rule_process
        self._load(build(population, rule, game, fecundity, weight, interaction, fields))

    @working()
    def _load(self, process: AnyProcess) -> None:
        self._process: Any = process
        self._variants = lru_cache(maxsize=8)(self._variant)
        self._for_any_game(None)  # checks the paper's assumptions

    def _variant(self, general: structure.General | None, mutation: Mutation | None) -> Answers:
        """Return the answers for this process, perhaps with the general 2×2 game or mutation."""
        process = with_general_game(self._process, general) if general else self._process
        return answers_for(replace(process, mutation=mutation) if mutation else process)

    @cached_property
    def _answers(self) -> Answers:
        if (types := self._process.types) > 2:
            raise ModelError(
                f"This question is about two types, and the game has {types}. Give a 2×2 part of "
                "the matrix, such as its first two rows and columns; or ask for abundance(u)."
            )
        return self._variants(None, None)

    @property
    def _neutral(self) -> Answers:
        """The answers to questions that no game affects."""
        return self._for_any_game(None)

    def _for_any_game(self, mutation: Mutation | None) -> Answers:
        return self._variants(structure.general_game if self._process.types > 2 else None, mutation)

    @classmethod
    def _of(cls, process: AnyProcess) -> "Model":
        model = cls.__new__(cls)
        model._load(process)
        return model

    def __reduce__(self) -> tuple[Any, ...]:
        return self._of, (self._process.each(replace),)  # a copy without its caches

    def __repr__(self) -> str:
        return for_console(f"Model({self._process})")

    @classmethod
    def from_events(cls, events: Iterable[Any], x: Iterable[sp.Symbol]) -> "Model":
        r"""Return the model of the paper's general replacement rule :math:`p_{(R,\alpha)}(x)`.

        `events` lists ``({site: parent, ...}, probability)`` on the sites 0…N−1. The
        probabilities are expressions in the N symbols `x` and in ``delta``, and sum to 1.

        >>> import sympy as sp, symfix as sf
        >>> x = sp.symbols("x:2")
        >>> F = [1 + sf.delta * x[0], 1 + sf.delta * x[1]]
        >>> events = [({1: 0}, F[0] / sum(F)), ({0: 1}, F[1] / sum(F))]
        >>> sf.Model.from_events(events, x).fixation().coefficients
        (1/2, 1/4)
        """
        return cls._of(from_events(events, x))

    @classmethod
    def from_transmission(cls, e: Any, x: Iterable[sp.Symbol]) -> "Model":
        r"""Return the model with at most one replacement per step and this matrix of e_ij(x).

        The entries are expressions in the N symbols `x` and in ``delta``, with
        :math:`\sum_{ij} e_{ij} \le 1`.

        >>> import sympy as sp, symfix as sf
        >>> x = sp.symbols("x:3")
        >>> F = [1 + sf.delta * type_ for type_ in x]
        >>> moran = [[F[i] / sum(F) / 3 for j in range(3)] for i in range(3)]
        >>> sf.Model.from_transmission(moran, x).fixation().coefficients
        (1/3, 1/3)
        """
        return cls._of(from_transmission(e, x))

    def fixation(
        self,
        start: Any = "uniform",
        *,
        order: int = 1,
        invader: str = "A",
        digits: int | None = None,
    ) -> Expansion:
        r"""Expand the invader's fixation probability, by the paper's main theorem.

        .. math:: \rho_A(\xi) = \hat\xi + \delta \sum_{i,j,I} \pi_i c_I^{ji}
                  (\eta_{\{i\} \cup I} - \eta_{\{j\} \cup I}) + O(\delta^2)

        Parameters
        ----------
        start
            Where the invader appears: ``"uniform"``, ``"temperature"``, a node, a set or list of
            nodes, a dict of probabilities, ``sf.mutants(k)``, or ``"any"`` for one polynomial in
            `xi`. On a family, a block's name stands for a site of that block.
        order : int
            The highest power of δ.
        invader : "A" or "B"
        digits : int, optional
            Give Floats with so many digits, all proven, rather than exact rationals. On a large
            graph this costs far less.

        Examples
        --------
        >>> import networkx as nx, symfix as sf
        >>> sf.Model(nx.cycle_graph(6), "dB", sf.donation()).fixation([0, 1])
        1/3 + delta*(b/6 - 7*c/12) + O(delta**2)
        """
        order, invader = whole_number(order, "order", 1), checked_invader(invader)
        return proven(digits, partial(self._fixation, reusable(start), order, invader))

    def _fixation(
        self, start: Any, order: int, invader: str, precision: Precision | None
    ) -> Expansion:
        derived = self._answers.bounded(precision).fixation(start, order, invader)
        return self._expansion(derived, f"rho_{invader}", precision)

    def _expansion(self, derived: Derived, quantity: str, precision: Precision | None) -> Expansion:
        expansion = self._answers.expansion(derived, quantity)
        return expansion._rounded(precision.bounds) if precision else expansion

    def advantage(
        self,
        start: Any = "uniform",
        start_B: Any = None,
        *,
        order: int = 1,
        digits: int | None = None,
    ) -> Expansion:
        r"""Expand :math:`E[\rho_A] / (E[\rho_A] + E[\rho_B])`; A is favoured if it grows with δ.

        `start` places the A's among B's, and `start_B` (by default the same) the B's among A's.

        >>> import networkx as nx, symfix as sf
        >>> sf.Model(nx.cycle_graph(6), "dB", sf.donation()).advantage().condition()
        b > 4*c
        """
        start, order = reusable(start), whole_number(order, "order", 1)
        start_B = start if start_B is None else reusable(start_B)

        def attempt(precision: Precision | None) -> Expansion:
            derived = self._answers.bounded(precision).advantage(start, start_B, order)
            return self._expansion(derived, "advantage", precision)

        return proven(digits, attempt)

    def critical_ratio(self, start: Any = "uniform", *, digits: int | None = None) -> sp.Expr:
        """Return (b/c)*: short for ``fixation(start).critical_ratio()``.

        >>> import networkx as nx, symfix as sf
        >>> sf.Model(nx.petersen_graph(), "dB", sf.donation()).critical_ratio()
        6
        """
        expand = partial(self._fixation, reusable(start), 1, "A")
        return proven(digits, lambda precision: expand(precision).critical_ratio(), is_final=True)

    def structure_coefficient(
        self, start: Any = "uniform", *, digits: int | None = None, u: Any = None
    ) -> sp.Expr:
        r"""Return σ, for which A and B tie in a 2×2 game when :math:`\sigma R + S = T + \sigma P`.

        Payoffs are averaged or accumulated as in the model's game. Like (b/c)*, σ is only a
        root: the condition of `advantage` says on which side A is favoured. With a mutation rate
        `u`, the tie is in `abundance`, and there is no start.

        >>> import networkx as nx, symfix as sf
        >>> model = sf.Model(nx.cycle_graph(6), "dB", sf.donation())
        >>> model.structure_coefficient(), model.structure_coefficient(u=1e-3, digits=4)
        (5/3, 1.666)
        """
        start, mutation = reusable(start), None if u is None else self._mutation(u, types=2)
        if mutation and not is_default(start):
            raise no_start_with_mutation()

        def attempt(precision: Precision | None) -> sp.Expr:
            # Without mutation, the sets of three cancel between A and B.
            # On every graph at once, only the derivation's own game gives the letters it defines.
            additive = mutation and not isinstance(self._process.population, Arbitrary)
            game = structure.additive_game if additive else structure.general_game
            answers = self._variants(game, mutation).bounded(precision)
            derived = answers.abundance(1) if mutation else answers.advantage(start, start, 1)
            return answers.rounded(structure.structure_coefficient(derived), precision)

        return proven(digits, attempt)

    def structure_coefficients(self, u: Any, *, digits: int | None = None) -> tuple[sp.Expr, ...]:
        r"""Return (σ₁, σ₂), which decide a matrix game of any number n of types.

        With an even bias, type k is exactly as abundant as 1/n at first order when

        .. math:: \sigma_1 (a_{kk} - \bar a_{**}) + (\bar a_{k*} - \bar a_{*k})
                  + \sigma_2 (\bar a_{k*} - \bar a) = 0,

        where :math:`\bar a_{**}` is the mean of the diagonal.

        >>> import sympy as sp, symfix as sf
        >>> N, u = sp.symbols("N u")
        >>> moran, others = sf.families.complete(N, loops=True), sf.families.complete(N)
        >>> sf.Model(moran, "Bd", sf.donation(), interaction=others).structure_coefficients(u)
        (-(N - 2)*(u - 1)/N, u*(N - 2))
        """
        mutation = replace(self._mutation(u, types=2), bias=structure.UNEVEN)

        def attempt(precision: Precision | None) -> tuple[sp.Expr, ...]:
            answers = self._variants(structure.general_game, mutation).bounded(precision)
            both = structure.structure_coefficients(answers.abundance(1))
            return tuple(answers.rounded(sigma, precision) for sigma in both)

        return proven(digits, attempt)

    def _mutation(
        self, u: Any, bias: Any = None, spontaneous: Any = False, types: int | None = None
    ) -> Mutation:
        return as_mutation(u, bias, spontaneous, types or self._process.types, self._process)

    def abundance(
        self,
        u: Any,
        *,
        bias: Any = None,
        type: str | int = "A",
        order: int = 1,
        spontaneous: bool = False,
        digits: int | None = None,
    ) -> Expansion:
        r"""Expand a type's mean frequency in the stationary distribution, at any mutation rate.

        .. math:: E[\bar x] = \nu + \delta\, E^\circ\Big[\sum_{ij} v_j\, e_{ij}'(x)\,
                  \big((1 - u) x_i + u \nu - x_j\big)\Big] + O(\delta^2)

        Here :math:`v_j` is the expected sum, over all later steps, of the frequency of j's
        unmutated descendants.

        Parameters
        ----------
        u : number or symbol
            The chance that an offspring's type is drawn afresh, so that it may be its parent's.
        bias : number, symbol or list, optional
            A's chance ν in a fresh draw, or a chance for each row of the game. Even by default.
        type : "A", "B" or a row number
        order : int
            The highest power of δ; only 1 with more than two types.
        spontaneous : bool
            If true, no offspring mutates. Instead a step is, with chance u, one uniformly drawn
            site drawing its type afresh.
        digits : int, optional
            As for `fixation`.

        Examples
        --------
        >>> import networkx as nx, symfix as sf
        >>> sf.Model(nx.star_graph(3), "dB", sf.social_good("ff")).abundance(0.1)
        1/2 + delta*(-111*c/584) + O(delta**2)
        """
        process, mutation = self._process, self._mutation(u, bias, spontaneous)
        order, row = whole_number(order, "order", 1), type_number(type, process.types)
        if (many := process.types > 2) and order > 1:
            raise ModelError(
                f"With {process.types} types only the first order is derived. For higher ones use "
                "chain().abundance(u, order=…), or a 2×2 part of the matrix."
            )
        options = {"u": mutation.u, "bias": mutation.bias, "type": row if many else "AB"[row]}

        def attempt(precision: Precision | None) -> Expansion:
            if many:
                uneven = replace(mutation, bias=structure.UNEVEN)
                differ = structure.games_differ(process)
                game = structure.own_game if differ else structure.general_game
                own = replace(process, mutation=mutation)
                answers = self._variants(game, uneven).apart_from(own.symbols)
            else:
                answers = self._variants(None, mutation)
            answers = answers.bounded(precision)
            derived = answers.abundance(order)
            if many:
                answers = answers.for_process(own)
                derived = structure.of_one_type(derived, process, mutation, row)
            elif row:
                derived = structure.of_B(derived)
            expansion = answers.expansion(derived, "abundance", **options, spontaneous=spontaneous)
            return expansion._rounded(precision.bounds) if precision else expansion

        return proven(digits, attempt)

    def identity(
        self, u: Any, *, size: int = 2, spontaneous: bool = False, digits: int | None = None
    ) -> dict[Any, sp.Expr]:
        r"""Return the neutral chance of identity by descent, by frozenset or by orbit.

        That is the chance :math:`Q_I` that the lineages of `size` sites merge into one before any
        of them mutates. For a pair, :math:`E^\circ[x_i x_j] = \nu^2 + \nu (1 - \nu) Q_{ij}`.

        >>> import sympy as sp, symfix as sf
        >>> N, u = sp.symbols("N u")
        >>> sf.Model(sf.families.complete(N, loops=True), "dB", sf.donation()).identity(u)
        {('site', 'site'): -(u - 1)/(N*u - u + 1)}
        """
        mutation, size = self._mutation(u, 0, spontaneous, 2), whole_number(size, "size", 1)

        def attempt(precision: Precision | None) -> dict[Any, sp.Expr]:
            answers = self._for_any_game(mutation).bounded(precision)
            values = answers.identity(size).items()
            return {key: answers.rounded(exported(value), precision) for key, value in values}

        return proven(digits, attempt)

    @working()
    def reproductive_values(self) -> dict[Hashable, sp.Expr]:
        r"""Return :math:`\pi_i`, the neutral fixation probability from each node or block.

        .. math:: \sum_j e^\circ_{ij} \pi_j = \sum_j e^\circ_{ji} \pi_i, \qquad \sum_i \pi_i = 1

        >>> import networkx as nx, symfix as sf
        >>> sf.Model(nx.path_graph(3), "dB", sf.donation()).reproductive_values()
        {0: 1/4, 1: 1/2, 2: 1/4}
        """
        return self._neutral.reproductive_values()

    @working()
    def eta(
        self, start: Any = "uniform", *, symmetrised: bool = False, digits: int | None = None
    ) -> dict[Any, sp.Expr]:
        r"""Return :math:`\eta_I` for :math:`1 \le |I| \le D + 1`, by frozenset or by orbit.

        .. math:: \eta_I = E[\hat\xi - \xi_I] + \sum_{(R,\alpha)} p^\circ_{(R,\alpha)}
                  \eta_{\tilde\alpha(I)}, \qquad \sum_i \pi_i \eta_i = 0

        With `symmetrised`, return :math:`\tilde\eta_I = \eta_I^\xi + \eta_I^{1 - \xi}`.
        `digits` is as for `fixation`.

        >>> import sympy as sp, symfix as sf
        >>> sf.Model(sf.families.complete(sp.Symbol("N")), "dB", sf.donation()).eta()
        {('site',): 0, ('site', 'site'): N/2 - 1/2}
        """
        start = reusable(start)

        def attempt(precision: Precision | None) -> dict[Any, sp.Expr]:
            answers = self._answers.bounded(precision)
            values = answers.eta(start, symmetrised).items()
            return {key: answers.rounded(value, precision) for key, value in values}

        return proven(digits, attempt)

    @working()
    def coalescence_time(self, nodes: Iterable[Any], *, digits: int | None = None) -> sp.Expr:
        r"""Return the expected number of steps for the lineages of `nodes` to merge into one.

        This is :math:`N \eta_I` under the uniform start. On a family, give an orbit.
        `digits` is as for `fixation`.

        >>> import networkx as nx, symfix as sf
        >>> sf.Model(nx.complete_graph(4), "dB", sf.donation()).coalescence_time([0, 1])
        6
        """
        nodes = reusable(nodes)

        def attempt(precision: Precision | None) -> sp.Expr:
            answers = self._neutral.bounded(precision)
            return answers.rounded(answers.coalescence_time(nodes), precision)

        return proven(digits, attempt, is_final=True)

    @property
    def degree(self) -> int:
        r"""The degree D: the largest :math:`|I|` with :math:`c_I^{ij} \ne 0`.

        >>> import networkx as nx, symfix as sf
        >>> sf.Model(nx.cycle_graph(5), "dB", sf.matrix_game([[3, 0], [5, 1]])).degree
        2
        """
        return self._answers.degree

    @property
    def xi(self) -> Mapping[Any, sp.Symbol]:
        """The symbols of ``fixation("any")``: ξ_i by node, or on a family a count by orbit.

        >>> import networkx as nx, symfix as sf
        >>> model = sf.Model(nx.path_graph(3), "dB", sf.donation())
        >>> model.fixation("any").neutral.coeff(model.xi[1])
        1/2
        """
        return self._answers.xi

    def _graph(self, what: str) -> Graph:
        population = self._process.population
        if not isinstance(population, Graph):
            raise ModelError(
                f"{what} needs named sites, and {population} is a family. Build a model of "
                f"{population.a_member}."
            )
        return population

    def _one_graph(self, what: str) -> Graph:
        if isinstance(self._answers.process, SwitchingProcess):
            raise ModelError(f"{what} differs between environments. Build a model of one of them.")
        return self._graph(what)

    @cached_property
    def x(self) -> Mapping[Hashable, sp.Symbol]:
        """The state: a symbol for each node, which is 1 for type A and 0 for type B.

        >>> import networkx as nx, symfix as sf
        >>> sf.Model(nx.path_graph("ab"), "Bd", sf.donation()).x
        {'a': x_a, 'b': x_b}
        """
        nodes = self._graph("x").nodes
        return dict(
            zip(nodes, getattr(self._process, "environments", [self._process])[0].x, strict=True)
        )

    def transmission(self, i: Hashable, j: Hashable) -> sp.Expr:
        """Return e_ij(x), the chance that i's offspring replaces j in one step.

        >>> import networkx as nx, symfix as sf
        >>> sf.Model(nx.path_graph(3), "dB", sf.constant_fecundity()).transmission(0, 1)
        (x_0*s + 1)/(3*(x_0*s + x_2*s + 2))
        """
        graph = self._one_graph("transmission")
        return self._process.transmission(graph.site(i), graph.site(j))

    def fourier(self, i: Hashable, j: Hashable) -> dict[frozenset[Hashable], sp.Expr]:
        r"""Return the nonzero :math:`c_I^{ij}` of :math:`e_{ij}'(x) = \sum_I c_I^{ij} x_I`.

        >>> import networkx as nx, symfix as sf
        >>> sf.Model(nx.path_graph(3), "dB", sf.constant_fecundity()).fourier(0, 1)
        {frozenset({0}): 1/12, frozenset({2}): -1/12}
        """
        graph, answers = self._one_graph("fourier"), self._answers
        return answers.fourier(graph.site(i), graph.site(j))  # type: ignore[attr-defined]

    def birth_rate(self, i: Hashable) -> sp.Expr:
        r"""Return :math:`b_i(x) = \sum_j e_{ij}(x)`, the expected number of i's offspring.

        >>> import networkx as nx, symfix as sf
        >>> sf.Model(nx.path_graph(3), "dB", sf.constant_fecundity()).birth_rate(1)
        2/3
        """
        return sp.Add(*(self.transmission(i, j) for j in self._one_graph("birth_rate").nodes))

    def death_rate(self, i: Hashable) -> sp.Expr:
        r"""Return :math:`d_i(x) = \sum_j e_{ji}(x)`, the chance that i is replaced.

        >>> import networkx as nx, symfix as sf
        >>> sf.Model(nx.path_graph(3), "dB", sf.constant_fecundity()).death_rate(0)
        1/3
        """
        return sp.Add(*(self.transmission(j, i) for j in self._one_graph("death_rate").nodes))

    def drift(self) -> sp.Expr:
        r"""Return :math:`\hat\Delta_{sel}(x) = \sum_{ij} \pi_j (x_i - x_j) e_{ij}(x)`, exact in δ.

        >>> import networkx as nx, symfix as sf
        >>> model = sf.Model(nx.path_graph(2), "Bd", sf.constant_fecundity())
        >>> model.drift().subs({model.x[0]: 1, model.x[1]: 0}).factor()
        s/(2*(s + 2))
        """
        nodes, pi, x = self._one_graph("drift").nodes, self.reproductive_values(), self.x
        terms = (pi[j] * (x[i] - x[j]) * self.transmission(i, j) for i in nodes for j in nodes)
        return sp.Add(*terms)

    def chain(self) -> Chain:
        """Return the full chain on 2^N states, which shares only e_ij(x) with the theorem.

        >>> import networkx as nx, symfix as sf
        >>> sf.Model(nx.complete_graph(3), "Bd", sf.constant_fecundity()).chain().fixation(at=1)
        4/7
        """
        return self._chain

    @cached_property
    def _chain(self) -> Chain:
        return chain_for(self._process)

    def simulate(
        self,
        at: Any,
        start: Any = "uniform",
        *,
        runs: int = 10_000,
        invader: str = "A",
        seed: int | None = None,
        executor: Any = None,
        method: str = "auto",
        values: Mapping[Any, Any] | None = None,
    ) -> Estimate:
        r"""Estimate the invader's fixation probability at δ = `at` (or s), by running the process.

        The method ``"counting"`` takes the share of wins. ``"identity"`` varies far less under
        weak selection, and ``"auto"`` takes whichever has the smaller error:

        .. math:: \rho = E[\hat\xi] + E\Big[\sum_t \hat\Delta_{sel}(x_t)\Big]

        `executor` is one of `concurrent.futures`, or a Dask client; a `seed` gives the same result
        on any. `values` gives the model's symbols numbers, by name.

        >>> import networkx as nx, symfix as sf
        >>> model = sf.Model(nx.complete_graph(3), "Bd", sf.constant_fecundity())
        >>> estimate = model.simulate(1, runs=1000, seed=1)
        >>> abs(estimate.value - 4 / 7) < 4 * estimate.error < 0.05
        True
        """
        options = runs, invader, seed, executor, method, values
        return simulate(self._process, self._neutral.pi_by_environment, at, start, *options)

    @advising_digits(False)
    def derivation(
        self,
        start: Any = "uniform",
        *,
        order: int = 1,
        quantity: str = "fixation",
        invader: str = "A",
        start_B: Any = None,
        u: Any = None,
        bias: Any = None,
        spontaneous: bool = False,
    ) -> Derivation:
        """Return a result as a proposition with its proof, for a notebook or an appendix.

        `quantity` names the method whose result is proved: ``"fixation"``, ``"advantage"``,
        ``"structure_coefficient"`` or ``"abundance"``. The other arguments are that method's; for
        an abundance, `invader` is the type.

        >>> import sympy as sp, symfix as sf
        >>> model = sf.Model(sf.families.regular(*sp.symbols("N d")), "dB", sf.donation())
        >>> model.derivation(quantity="structure_coefficient").result.subs("d", 2)
        (3*N - 8)/N
        """
        if self._process.types > 2:
            raise NoClosedFormError("A derivation is written for two types only. Use a 2×2 game.")
        start, order = reusable(start), whole_number(order, "order", 1)
        return derive(self._answers, start, order, quantity, invader, start_B, u, bias, spontaneous)

    @advising_digits(False)
    def verify(
        self,
        start: Any = "uniform",
        *,
        order: int = 1,
        invader: str = "A",
        u: Any = None,
        **mutation: Any,
    ) -> Verdict:
        """Set the theorem's Taylor coefficients against the full chain's, exactly.

        With a mutation rate `u` they are those of `abundance`, which gets the further keywords.

        >>> import networkx as nx, symfix as sf
        >>> model = sf.Model(nx.star_graph(3), "IM", sf.donation())
        >>> model.verify("temperature", order=2).status, model.verify(u=0.1, bias=0.2).status
        ('holds', 'holds')
        """
        start = reusable(start)
        if unknown := mutation.keys() - (set() if u is None else {"bias", "type", "spontaneous"}):
            raise ModelError(
                f"verify takes no {min(unknown)}=; only with u, bias, type and spontaneous."
            )
        if u is not None:
            if not is_default(start):
                raise no_start_with_mutation()
            options: dict[str, Any] = {"type": checked_invader(invader), "order": order, **mutation}
            truth: Any = self.chain().abundance(u, **options)
            return compared(self.abundance(u, **options), truth.coefficients)
        expand = partial(self.fixation, order=order, invader=invader)
        exact = partial(self.chain().coefficients, order=order, invader=invader)
        if isinstance(start, str) and start == "any":
            self._graph("verify('any')")
            return compared_everywhere(expand(start), self.xi, exact)
        expected = exact(start)  # first, as it is the chain that may be too large
        return compared(expand(start), expected)
