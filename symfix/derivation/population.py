"""The model's first step on a graph, a block family, or a process written site by site."""

from collections.abc import Mapping, Sequence
from typing import Any

import sympy as sp

from symfix.derivation.draft import Draft, Equation, Quoted, Sentence, listed
from symfix.derivation.orbits import cycles
from symfix.derivation.setting import PLAYED_ON, SMALL_SIZES, STATE
from symfix.derivation.sites import SiteNames
from symfix.notation import i, j
from symfix.populations.population import Field
from symfix.process.process import RuleProcess, WrittenProcess
from symfix.results.expansion import Expansion
from symfix.results.latex.shapes import Typeset

_MOST_EDGES = 40
_SPACE = r"\; "


def sites(names: SiteNames) -> None:
    """State the sites."""
    if names.concrete:
        size = names.draft.named("N", sp.Integer(len(names.labels)))
        names.draft.say("The population is a graph of ", size, " sites.")
    else:
        _blocks(names)


def weights(names: SiteNames, process: RuleProcess) -> None:
    """State the weights and the other fields."""
    draft = names.draft
    _weights(names, process.population, "w", "The weights")
    if process.interaction is not process.population:
        draft.say("The game is played on a second graph.")
        _weights(names, process.interaction, PLAYED_ON, "Its weights")
    for base, field in process.fields.items():
        _field(names, base, field, process.ranks[base])


def _field(names: SiteNames, base: sp.IndexedBase, field: Field, rank: int) -> None:
    draft = names.draft
    draft.say("The field ", base[(i, j)[:rank]], " is zero except for" if field else " is zero.")
    equations = (
        Equation(base[[Typeset(names.site(site)) for site in at]], names.in_sympy(field[at]))
        for at in draft.some(sorted(field))
    )
    draft.listing(equations, len(field))


def symmetries(names: SiteNames) -> None:
    """State a graph's symmetries, if it has any."""
    draft, generators = names.draft, names.symmetries.generators
    if not generators:
        return
    shown: list[Sentence] = [
        [" ".join(f"$({_SPACE.join(map(names.site, cycle))})$" for cycle in cycles(sigma))]
        for sigma in draft.some(generators)
    ]
    shown += [[f"{len(generators) - len(shown)} more"]] * (len(shown) < len(generators))
    draft.paragraph()
    draft.say(
        f"The process is unchanged by the permutation{'s' * (len(generators) > 1)} ",
        *listed(shown),
        ". So one site, pair or set stands below for its whole orbit under the group so generated.",
    )


def _blocks(names: SiteNames) -> None:
    family, sites = names.population, names.sites

    def members(group: int) -> str:
        return " together with ".join(f"${names.label(n)}$" for n in family.members(group))

    words: Sentence = ["The population is made of blocks of interchangeable sites: "]
    for n, size in enumerate(sites.sizes):
        count = names.in_sympy(size)
        words += [f"${names.label(n)}$, of ", count, " site" + "s" * (count != 1), "; "]
    words[-1] = "."
    for group in sorted(family.repeated):
        nest = family.nest(family.members(group)[0])
        around = [g for g in nest[: nest.index(group)] if g in family.repeated]
        words += [f" Each copy of {members(around[-1])} has " if around else " There are "]
        words += [names.in_sympy(sites.copies[group]), f" copies of {members(group)}."]
    names.draft.say(
        *words,
        " That makes ",
        names.draft.named("N", names.in_sympy(sites.size)),
        " sites. By symmetry, one representative serves for each orbit of sites or of sets. A "
        "block's name stands for one of its sites, and primes on it mark further ones",
        "; subscripts number its copies, outermost first." if family.repeated else ".",
    )
    if not all(count.is_Integer for count in family.counts):
        names.draft.say(SMALL_SIZES)


def _weights(names: SiteNames, population: Any, letter: str, subject: str) -> None:
    draft, sites = names.draft, names.sites
    w = {at: value / sites.count(at) for (at, _), value in population.weights.entries().items()}
    mirror = {at: sites.canonical(at[::-1], ())[0] for at in w}
    symmetric = all(w.get(mirror[at]) == value for at, value in w.items())
    pairs = sorted(at for at in w if not symmetric or at <= mirror[at])
    subject += f" ${letter}_{{ij}}$ are"
    if not pairs:
        draft.say(f"{subject} all zero.")
    elif names.concrete and len({*w.values()}) == 1:
        shown = pairs if len(pairs) <= max(draft.most, _MOST_EDGES) else pairs[:_MOST_EDGES]
        edges: list[Sentence] = [[f"$({names.site(a)}, {names.site(b)})$"] for a, b in shown]
        edges += [[f"{len(pairs) - len(shown):,} more (abridged)"]] * (len(shown) < len(pairs))
        draft.say(f"{subject} {'symmetric: ' * symmetric}", names.in_sympy(w[pairs[0]]), " for ")
        draft.say(*listed(edges), ", and otherwise 0.")
    else:
        draft.say(f"{subject} {'symmetric, and ' * symmetric}zero except for")
        equations = (
            Equation(names.symbol(letter, at), names.in_sympy(w[at])) for at in draft.some(pairs)
        )
        draft.listing(equations, len(pairs))
    if pairs and not all(map(names.cover, zip(*w, strict=True))):
        draft.say("Where a site has no edge to use, a quotient 0/0 below stands for 0.")


def written_process(names: SiteNames, process: WrittenProcess) -> None:
    """State the events, or the e_ij(x), as the user gave them."""
    draft = names.draft
    draft.say(f"There are $N = {len(process.x)}$ sites. {STATE}")
    draft.names |= {x: names.symbol("x", [n]).name for n, x in enumerate(process.x)}
    if process.events is None:
        draft.say(
            "At most one site is replaced per step. The offspring of $i$ replaces $j$ with the "
            "chance $e_{ij}$, which is zero except for"
        )
        pairs = sorted(process.e)
        _chances(
            draft, {names.symbol("e", at): process.e[at] for at in draft.some(pairs)}, len(pairs)
        )
        return
    draft.say(r"Each step is one replacement event \cite[Section 2.1]{paper}.")
    words: Sentence = [r"Write $i \to j$ if the offspring of $i$ replaces $j$. "]
    events = list(enumerate(draft.some(process.events), 1))
    for n, (alpha, _) in events:
        arrows = [rf"${parent} \to {child}$" for child, parent in sorted(alpha.items())]
        words += [f"Event {n} is {', '.join(arrows) or 'idle'}. "]
    draft.say(*words, "Their probabilities are")
    _chances(draft, {Typeset(f"p_{{{n}}}"): p for n, (_, p) in events}, len(process.events))
    draft.say(r"The chance $e_{ij}$ of $i \to j$ is the sum over the events that include it.")


def _chances(draft: Draft, chances: dict[sp.Symbol, sp.Expr], out_of: int) -> None:
    """Display the user's probabilities, with names for the exponentials and cases in them."""
    equations = [*map(Equation, chances, chances.values())]
    for kind, letter in (sp.exp, "F"), (sp.Piecewise, "H"):
        nodes = (node for equation in equations for node in sp.preorder_traversal(equation.value))
        parts = dict.fromkeys(node for node in nodes if isinstance(node, kind))
        named = {part: Typeset(f"{letter}_{{{n}}}") for n, part in enumerate(parts, 1)}
        if len(named) <= 2 * draft.most:
            equations = [Equation(left, value.xreplace(named)) for left, value, _ in equations]
            equations += [Equation(name, part) for part, name in named.items()]
    draft.listing(equations[: len(chances)], out_of)
    if definitions := equations[len(chances) :]:
        draft.say("Here")
        draft.show(*definitions)


def twins(names: SiteNames, nodes: Sequence[Any], places: Sequence[Any]) -> Sentence:
    """Say which of a graph's nodes make up each block."""
    words: Sentence = ["The graph's symmetric sites are treated together, "]
    words += ["and a start is averaged over the symmetries."]
    for block in range(len(names.labels)):
        members = [node for node, place in zip(nodes, places, strict=True) if place.block == block]
        shown = [word for node in members[:8] for word in (", ", Quoted(str(node)))][1:]
        more = f" and {len(members) - 8} more" * (len(members) > 8)
        words += [
            f" Block ${names.label(block)}$ holds the node{'s' * (len(members) > 1)} ",
            *shown,
            more,
            ".",
        ]
    return [*words, "\n"]


def start_symbols(names: SiteNames, xi: Mapping[Any, sp.Symbol], rho: Expansion) -> None:
    """Write the result's symbols with the same names for sites as the steps have."""
    family, present = names.population, rho._symbols
    for key, symbol in xi.items():
        if symbol in present:
            sites = [family.site(key)] if names.concrete else family.subset(key)
            names.draft.names[symbol] = names.symbol(r"\xi" if names.concrete else "n", sites).name
    if not names.concrete:
        names.draft.say(r"Let $n_I$ count the sets in the orbit of $I$ on which $\xi$ is 1.")
