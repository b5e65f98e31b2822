"""Exact fixation probabilities under weak selection, after McAvoy and Allen.

>>> import networkx as nx, symfix as sf
>>> sf.Model(nx.petersen_graph(), "dB", sf.donation(sf.b, sf.c)).fixation()
1/10 + delta*(b/15 - 2*c/5) + O(delta**2)

The public interface is the names in ``__all__``, with those in `families`, `notation`, `plots`
and `literature`. Every other module is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from symfix import families, notation
from symfix.costs import limits
from symfix.derivation import Derivation
from symfix.errors import (
    FixationAxiomError,
    ModelError,
    NoClosedFormError,
    ReadError,
    SymfixError,
    TooLargeError,
)
from symfix.model import Model
from symfix.notation import b, c, delta, s
from symfix.process.games import (
    Game,
    constant_fecundity,
    custom_game,
    donation,
    group_game,
    matrix_game,
    public_goods,
    social_good,
)
from symfix.process.hypergraphs import hypergraph, hypergraph_game
from symfix.process.rules import Rule
from symfix.process.starts import mutants
from symfix.process.switching import switching
from symfix.results.asymptotics import asymptotic, limit
from symfix.results.estimate import Estimate
from symfix.results.expansion import Expansion
from symfix.results.latex import latex
from symfix.results.verdict import Verdict

if TYPE_CHECKING:
    from symfix import literature, plots
    from symfix.checking import check
    from symfix.classification import Classification, classify
    from symfix.cli.referee import referee
    from symfix.readers import read_graph
    from symfix.regions import region
    from symfix.surveys import survey

__version__ = "0.1.0"

# Loaded on first use, which keeps `import symfix` quick.
_LAZY = {
    "Classification": "classification",
    "classify": "classification",
    "check": "checking",
    "read_graph": "readers",
    "referee": "cli.referee",
    "region": "regions",
    "survey": "surveys",
}


def __getattr__(name: str) -> Any:
    if name in ("literature", "plots"):
        return import_module(f"symfix.{name}")
    if name in _LAZY:
        return getattr(import_module(f"symfix.{_LAZY[name]}"), name)
    raise AttributeError(f"module 'symfix' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)


__all__ = [
    "Classification",
    "Derivation",
    "Estimate",
    "Expansion",
    "FixationAxiomError",
    "Game",
    "Model",
    "ModelError",
    "NoClosedFormError",
    "ReadError",
    "Rule",
    "SymfixError",
    "TooLargeError",
    "Verdict",
    "asymptotic",
    "b",
    "c",
    "check",
    "classify",
    "constant_fecundity",
    "custom_game",
    "delta",
    "donation",
    "families",
    "group_game",
    "hypergraph",
    "hypergraph_game",
    "latex",
    "limit",
    "limits",
    "literature",
    "matrix_game",
    "mutants",
    "notation",
    "plots",
    "public_goods",
    "read_graph",
    "referee",
    "region",
    "s",
    "social_good",
    "survey",
    "switching",
]
