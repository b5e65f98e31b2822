"""What a derivation displays is true: its equations hold, and they agree with the full chain."""

import pickle

import networkx as nx
import pytest
import sympy as sp

import symfix as sf
from symfix.derivation import theorem

N, d, n, r = sp.symbols("N d n r")
MATRIX = sf.matrix_game([[3, 0], [5, 1]])


def test_the_text_states_what_it_assumes():
    rooted = nx.DiGraph([(0, 1), (1, 2), (2, 1)])
    tex = sf.Model(rooted, "dB", sf.constant_fecundity()).derivation().latex()
    assert "never replaced" in tex and "0/0" in tex
    tex = sf.Model(sf.families.star(n), "Bd", sf.constant_fecundity()).derivation().latex()
    assert "never replaced" not in tex and "0/0" not in tex
    assert "in $s > 0$, selection raises it" in tex
    assert "never" not in sf.Model(sf.families.complete(n), "dB", MATRIX).derivation().latex()


def test_a_large_system_is_abridged_and_solved_only_where_shown(monkeypatch):
    model = sf.Model(nx.florentine_families_graph(), "dB", sf.donation())
    whole = model.derivation("Medici").latex()
    assert "(Abridged: 4 of 120 are shown.)" in whole and "more terms" in whole
    monkeypatch.setattr(theorem, "_MOST_SOLVED", 10)
    assert model.derivation("Medici").latex() == whole


def test_a_small_system_is_not_abridged():
    tex = sf.Model(nx.path_graph(4), "dB", sf.donation()).derivation().latex()
    assert "bridged" not in tex and r"\cdots \text" not in tex


def test_it_saves_pickles_and_describes_itself(tmp_path):
    derivation = sf.Model(nx.path_graph(["Zoë", 1, "1"]), "dB", sf.donation()).derivation(iter([1]))
    derivation.save(tmp_path / "a.tex")
    assert (tmp_path / "a.tex").read_text(encoding="utf-8") == derivation.latex()
    assert pickle.loads(pickle.dumps(derivation)).latex() == sf.latex(derivation)
    with pytest.raises(sf.ModelError):
        sf.latex(derivation, symbols={"b": "B"})
    assert isinstance(derivation, sf.Derivation) and repr(derivation.result) in repr(derivation)
    for path in (tmp_path / "a.pdf", tmp_path / "absent" / "a.tex", tmp_path, None):
        with pytest.raises(sf.SymfixError):
            derivation.save(path)
