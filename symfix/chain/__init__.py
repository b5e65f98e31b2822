"""The Markov chain itself: a second route, which uses nothing of the theorem.

`finite` lumps the 2^N states by `symmetry`, and solves exactly (`exact`) or order by order
(`expanded`). `birth_death` covers the complete graph and the cycle with N a symbol. `plain`
lumps nothing, and covers mutation, more than two types and switching. `digits` proves decimals
at one value, and `simulation` estimates them on any number of sites.
"""

from symfix.chain.birth_death import BirthDeathChain
from symfix.chain.chain import Chain
from symfix.chain.finite import FiniteChain
from symfix.chain.plain import PlainChain
from symfix.closed.birth_death.counting import Clique, Counting, Ring
from symfix.costs import costs
from symfix.errors import NoClosedFormError
from symfix.populations.blocks import Blocks
from symfix.populations.graph import Graph
from symfix.populations.population import Population
from symfix.populations.regular import Regular
from symfix.populations.weighted import Arbitrary
from symfix.process.process import AnyProcess, RuleProcess, SwitchingProcess


def chain_for(process: AnyProcess) -> Chain:
    """Return the chain of a process on any kind of population."""
    family = process.population
    if isinstance(process, SwitchingProcess) or (process.types > 2 and not _is_many_graphs(family)):
        return PlainChain(process)
    if not isinstance(process, RuleProcess) or isinstance(family, Graph):
        return FiniteChain(process)
    if _is_many_graphs(family):
        raise NoClosedFormError(
            f"{family} stands for many graphs, and their chains differ. Build a model of one of "
            "them, from a NetworkX graph."
        )
    shape = None if process.synchronous else _shape(family)
    if family.size.is_Integer and (shape is None or family.size <= costs.line_from_sites):
        return FiniteChain(process)
    if shape is None:
        raise NoClosedFormError(
            f"The chain of {process.rule.name} on {family} needs a number for each size. A size "
            "may be a symbol on complete(N) and cycle(N), with one replacement per step."
        )
    return BirthDeathChain(process, shape)


def _is_many_graphs(family: Population) -> bool:
    return isinstance(family, Arbitrary) or (isinstance(family, Regular) and family.d != 2)


def _shape(family: Population) -> type[Counting] | None:
    if isinstance(family, Blocks):
        return Clique if family.sizes == (family.size,) else None
    return Ring if isinstance(family, Regular) else None


__all__ = ["Chain", "chain_for"]
