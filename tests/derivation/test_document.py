"""Derivations compile without an error or an overfull line, and labels stay text."""

import io
import re

import networkx as nx
import pytest
import sympy as sp

import symfix as sf
from symfix import delta, families
from symfix.cli import main
from symfix.notation import F, N, Sum, i, j, k, l, w, x
from tests.typesetting import LABELS, article, compiled

n, m, d = sp.symbols("n m d")
MATRIX = sf.matrix_game([sp.symbols("R S"), sp.symbols("T P")])


def awkward():
    """Every name that the user gives is one that LaTeX or Markdown would act on."""
    link = w[i, j] / Sum(w[k, l], (k, 1, N), (l, 1, N))
    rule = sf.Rule(r"\input{x} 50%", link * F[i] / (F[i] + F[j]))
    game = sf.Game("<b>$5_*東京*" + "W" * 90, sp.Symbol("a&b") * x[i])
    return sf.Model(nx.path_graph(LABELS), rule, game).derivation("any")


def written(events):
    state = sp.symbols("y:3")
    f = [sp.exp(delta * sf.b * y) for y in state]
    if events:
        both = [({(a + 1) % 3: a, (a + 2) % 3: a}, f[a] / sum(f)) for a in range(3)]
        return sf.Model.from_events(both, state).derivation(0)
    return sf.Model.from_transmission([[v / sum(f) / 3] * 3 for v in f], state).derivation(order=2)


def threshold(node, x):
    return sp.Piecewise((1, x[node] + x[(node + 1) % 4] > 1), (0, True))


def derivations():
    blocks = families.blocks({"50%": 1, "a_b": n}, {("50%", "a_b"): sp.Symbol("w#")})
    constant, donation = sf.constant_fecundity(), sf.donation()
    cases = [
        (nx.karate_club_graph(), "Bd", donation, "uniform", 1),
        (nx.star_graph(300), "dB", sf.public_goods(sp.Symbol("r")), 3, 1),
        (nx.cycle_graph(4), "bD", sf.custom_game(threshold), "temperature", 2),
        (nx.path_graph(2), "dB", donation, "any", 1),
        (nx.path_graph(3), "dB", sf.donation(0, 0), "uniform", 1),
        (families.complete(n), "WF", MATRIX, sf.mutants(sp.Symbol("k")), 1),
        (families.star(n), "dB", constant, "any", 2),
        (families.joined_stars(m, n), "dB", donation, "uniform", 1),
        (families.islands(3, n, m), "PC", donation, "uniform", 1),
        (blocks, "IM", sf.social_good("ff"), sf.mutants(a_b=2), 1),
        (families.regular(n, d), "Bd", sf.public_goods(sp.Symbol("r")), "any", 1),
        (families.regular(n, d), "IM", donation, {"site": 1}, 1),
        (families.cycle(n), "WF", donation, "uniform", 1),
        (families.cycle(n), "Bd", MATRIX, [0, 1], 2),
        (families.cycle(5), "dB", MATRIX, "temperature", 1),
    ]
    for population, rule, game, start, order in cases:
        yield sf.Model(population, rule, game).derivation(start, order=order)
    yield from (awkward(), written(events=True), written(events=False))
    second = nx.complete_graph(3)
    yield sf.Model(nx.path_graph(3), "dB", donation, interaction=second).derivation()


def test_a_range_of_derivations_compile_as_appendices(tmp_path):
    sections = [derivation.latex(standalone=False) for derivation in derivations()]
    compiled(article([r"\appendix", *sections], 11), tmp_path)
    prose = re.sub(r"\\cite\[.*?\]", "", "".join(sections))
    assert not re.search(r"(Section|Theorem|Corollary|Example) \d", prose)


def test_the_standalone_document_compiles_with_awkward_names(tmp_path):
    tex = awkward().latex()
    assert r"“50\%”" in tex and r"\input" not in tex
    compiled(tex, tmp_path)


def test_a_notebook_gets_no_markup_from_names():
    shown = awkward()._repr_markdown_()
    assert "Zoë" in shown and "東京" in shown
    assert not re.search(r"<[a-z/]|\\input|(?<!\\)%|\\\$\$", shown)
    prose = re.sub(r"(\$\$?)(?:\\.|[^$\\])+\1", "", shown, flags=re.DOTALL)
    assert not re.search(r"[$_*\\<>&`]", prose.replace("**Proposition 1.**", ""))


def test_the_command(tmp_path, capsys):
    target = tmp_path / "star.tex"
    assert main(["derive", "star", "--game", "constant", "--order", "2", "-o", str(target)]) == 0
    model = sf.Model(families.star(n), "dB", sf.constant_fecundity())
    assert target.read_text(encoding="utf-8") == model.derivation(order=2).latex()
    assert main(["derive", "star", "--game", "constant", "--section"]) == 0
    assert capsys.readouterr().out == model.derivation().latex(standalone=False)


def test_a_redirected_document_is_utf8_in_any_locale(monkeypatch):
    file = io.BytesIO()
    monkeypatch.setattr("sys.stdout", io.TextIOWrapper(file, "cp1252", write_through=True))
    assert main(["derive", "star"]) == 0
    assert "“donation”".encode() in file.getvalue()


@pytest.mark.parametrize("more", [["-o", "edges.txt"], ["-o", "absent/a.tex"], ["--order", "0"]])
def test_the_command_refuses_and_loses_nothing(more, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "edges.txt").write_text("a b\nb c\n")
    assert main(["derive", "edges.txt", *more]) == 2
    assert (tmp_path / "edges.txt").read_text() == "a b\nb c\n"
