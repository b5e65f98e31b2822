"""Derivations compile without an error or an overfull line, and labels stay text."""

import io
import pickle
import re
from functools import cache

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


@cache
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
        (nx.florentine_families_graph(), "Bd", donation, "uniform", 1),
        (nx.star_graph(30), "dB", sf.public_goods(sp.Symbol("r")), 3, 1),
        (nx.cycle_graph(4), "bD", sf.custom_game(threshold), "temperature", 1),
        (nx.path_graph(2), "dB", donation, "any", 1),
        (nx.path_graph(3), "dB", sf.donation(0, 0), "uniform", 1),
        (families.complete(n), "WF", constant, sf.mutants(sp.Symbol("k")), 1),
        (families.star(3), "dB", constant, "any", 2),
        (families.tree(n, 2), "dB", constant, "uniform", 1),
        (families.islands(3, n, m), "PC", constant, "uniform", 1),
        (blocks, "dB", sf.social_good("ff"), sf.mutants(a_b=2), 1),
        (families.regular(n, d), "Bd", sf.public_goods(sp.Symbol("r")), "any", 1),
        (families.regular(n, d), "dB", constant, {"site": 1}, 1),
        (families.cycle(n), "WF", donation, "uniform", 1),
    ]
    for population, rule, game, start, order in cases:
        yield sf.Model(population, rule, game).derivation(start, order=order)
    yield from (awkward(), written(events=True), written(events=False))
    second = nx.complete_graph(3)
    yield sf.Model(nx.path_graph(3), "dB", donation, interaction=second).derivation()


def of_each_kind():
    donation, star = sf.donation(), sf.Model(families.star(n), "Bd", sf.constant_fecundity())
    regular = sf.Model(families.regular(n, d), "WF", donation)
    switching = sf.switching([nx.path_graph(3), nx.complete_graph(3)], [[0, 1], [1, 0]])
    yield regular.derivation(quantity="structure_coefficient")
    yield star.derivation("temperature", quantity="advantage", start_B="any")
    yield star.derivation(quantity="abundance", u=0.5, spontaneous=True)
    yield sf.Model(switching, "dB", [donation, MATRIX]).derivation("any", invader="B")
    yield sf.Model(nx.cycle_graph(4), "dB", sf.public_goods(3)).derivation(order=2)
    yield sf.Model(families.cycle(5), "Bd", MATRIX).derivation(quantity="advantage", order=2)


def test_a_range_of_derivations_compile_as_appendices_of_one_manuscript(tmp_path):
    sections = [
        derivation.latex(standalone=False, label=f"app{number}")
        for number, derivation in enumerate(derivations())
    ]
    compiled(article([r"\appendix", *sections], 11), tmp_path)
    assert_references_resolve(sections)


def assert_references_resolve(sections):
    text = "".join(sections)
    labels = re.findall(r"\\label\{(.*?)\}", text)
    assert len(labels) == len({*labels}) and {*re.findall(r"ref\{(.*?)\}", text)} <= {*labels}
    # A bare "Theorem 1" would read as the manuscript's own.
    assert not re.search(r"(Section|Theorem|Corollary) \d", re.sub(r"\\cite\[.*?\]", "", text))
    assert not re.search(r"section\*?\{\d", text)


def test_they_fit_a_journals_column_and_use_its_theorems(tmp_path):
    sections = [
        derivation.latex(standalone=False, width=21, label=str(number))
        for number, derivation in enumerate(of_each_kind())
    ]
    own = r"\newtheorem{proposition}{Claim} \hsize=23.5em \linewidth=\hsize \columnwidth=\hsize"
    compiled(article([own, *sections], 10), tmp_path)
    assert_references_resolve(sections)


def test_our_letters_give_way_to_the_users_notation():
    derivation = sf.Model(families.regular(n, d), "dB", sf.donation()).derivation()
    tex = derivation.latex(symbols={"d": "k", "delta": "w", "b": "B", "eta": r"\tau"})
    assert r"e_{ij} &= \frac{g_{ij} F_{i}}{n \sum_{h=1}^{n} g_{hj} F_{h}}" in tex
    assert r"(B/c)^{*} &= " in tex and r"\tau_{(1)}" in tex and r"{\mathcal{B}}" in tex
    assert not re.search(r"\\delta|\\eta|w_|\bd\b|\bN\b|n_\{?A", tex)
    for wrong in {"d": "k", "b": "k"}, {"eta": "b"}, {"nothing": "z"}, {"d": ""}, "d=k":
        with pytest.raises(sf.ModelError):
            derivation.latex(symbols=wrong)


def test_the_users_symbols_stay_apart_from_ours():
    game = sf.donation(sp.Symbol("k"), sp.Symbol("i"))
    tex = sf.Model(families.star(sp.Symbol("N")), "dB", game).derivation().latex()
    assert r"{\mathcal{N}} = N + 1" in tex and not re.search(r"\\sum_\{?[ik]|x_\{?i", tex)


@pytest.mark.parametrize(
    "options",
    [
        {"quantity": "sigma"},
        {"quantity": "abundance"},
        {"u": 0.1},
        {"start_B": 0},
        {"quantity": "advantage", "invader": "B"},
        {"quantity": "structure_coefficient", "order": 2},
        {"quantity": "structure_coefficient", "u": 0.1, "start": 0},
        {"quantity": "abundance", "u": 2},
    ],
)
def test_an_argument_that_would_be_ignored_is_refused(options):
    with pytest.raises(sf.ModelError):
        sf.Model(nx.path_graph(3), "dB", sf.donation()).derivation(**options)


def test_what_is_not_written_is_refused():
    path, state, game = nx.path_graph(3), sp.symbols("y:2"), sf.donation()
    events = [({0: 1, 1: 0}, sp.S.Half), ({0: 1}, sp.S.Half)]
    mutation = {"quantity": "abundance", "u": 0.1}
    for model, options in [
        (sf.Model(path, "dB", sf.matrix_game(sp.eye(3))), mutation),
        (sf.Model(families.regular(n, d), "dB", game), mutation),
        (sf.Model.from_events(events, state), mutation),
    ]:
        with pytest.raises(sf.NoClosedFormError, match="derivation is written"):
            model.derivation(**options)


def test_it_saves_pickles_and_describes_itself(tmp_path):
    derivation = sf.Model(nx.path_graph(["Zoë", 1, "1"]), "dB", sf.donation()).derivation(iter([1]))
    derivation.save(tmp_path / "a.tex", width=21, label="a")
    assert (tmp_path / "a.tex").read_text("utf-8") == derivation.latex(width=21, label="a")
    assert isinstance(derivation, sf.Derivation) and repr(derivation.result) in repr(derivation)
    assert sf.latex(derivation) == derivation.latex()
    for path in (tmp_path / "a.pdf", tmp_path / "absent" / "a.tex", tmp_path, None):
        with pytest.raises(sf.SymfixError):
            derivation.save(path)
    for wrong in {"width": 3}, {"width": "21"}, {"label": "a}b"}, {"label": None}:
        with pytest.raises(sf.ModelError):
            derivation.latex(**wrong)
    for kept in derivation, sf.Model(families.regular(n, d), "dB", sf.donation()).derivation():
        again = pickle.loads(pickle.dumps(kept))
        assert again.latex() == kept.latex() and again.latex(abridge=False)


def test_a_derivation_that_the_first_release_pickled_keeps_its_text():
    rho = sf.Model(families.star(n), "dB", sf.donation()).fixation()
    old = sf.Derivation.__new__(sf.Derivation)
    steps = {"_titles": ["The model"], "_on_paper": ["$n$ on paper"], "_in_notebook": ["on screen"]}
    old.__setstate__({"result": rho, **steps})
    assert old.result == rho and "on screen" in old._repr_markdown_()
    assert "\\subsection{The model}\n$n$ on paper" in old.latex()


def test_a_game_that_cannot_be_pickled_leaves_the_derivation_picklable():
    model = sf.Model(nx.path_graph(3), "Bd", sf.custom_game(lambda node, x: node * x[node]))
    again = pickle.loads(pickle.dumps(model.derivation()))
    assert again.latex() == model.derivation().latex()
    with pytest.raises(sf.ModelError, match="pickled"):
        again.latex(abridge=False)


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


def test_the_commands_options(tmp_path, capsys):
    (source := tmp_path / "edges.txt").write_text("hub a\nhub b\n")
    model = sf.Model(sf.read_graph(source), "dB", sf.donation())
    style = {"symbols": {"A": "C_{1,2}", "delta": "w"}, "width": 21, "abridge": False, "label": "x"}
    flags = ["--symbols", "A=C_{1,2},delta=w", "--width", "21", "--no-abridge", "--label", "x"]
    for words, question in {
        "--quantity sigma": {"quantity": "structure_coefficient"},
        "--invader B": {"invader": "B"},
        "--quantity advantage --start-B hub": {"quantity": "advantage", "start_B": "hub"},
        "-u 1/2 --type B": {"quantity": "abundance", "u": 0.5, "invader": "B"},
    }.items():
        assert main(["derive", str(source), *words.split(), *flags]) == 0
        assert capsys.readouterr().out == model.derivation(**question).latex(**style)


def test_a_redirected_document_is_utf8_in_any_locale(monkeypatch):
    file = io.BytesIO()
    monkeypatch.setattr("sys.stdout", io.TextIOWrapper(file, "cp1252", write_through=True))
    assert main(["derive", "star"]) == 0
    assert "“donation”".encode() in file.getvalue()


@pytest.mark.parametrize(
    "more", [["-o", "edges.txt"], ["-o", "absent/a.tex"], ["--order", "0"], ["--symbols", "b"]]
)
def test_the_command_refuses_and_loses_nothing(more, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "edges.txt").write_text("a b\nb c\n")
    assert main(["derive", "edges.txt", *more]) == 2
    assert (tmp_path / "edges.txt").read_text() == "a b\nb c\n"
