"""Whole manuscripts."""

import random
from pathlib import Path

import pytest
import sympy as sp

import symfix as sf
from symfix.checking.manuscript import contents
from symfix.cli import main

N, d = sp.symbols("N d")
MODEL = sf.Model(sf.families.regular(N, d), "dB", sf.donation())
RHO = MODEL.fixation()
PAPER = Path(__file__).resolve().parents[2].parent / "shared" / "paper.tex"
# Ten formulas on three models. Those labelled "wrong" are misprinted.
MANUSCRIPT = r"""\documentclass{article}
\newcommand{\bc}{\left(\frac{b}{c}\right)^{\!*}}
\newcommand{\fix}[1][C]{\rho_{\mathrm{#1}}}
\def\ord#1#2{O\!\left(#1^{#2}\right)}
\newcommand{\be}{\begin{equation}} \newcommand{\ee}{\end{equation}}
\begin{document}
% symfix: regular --rule dB --symbols k=d
\begin{align}
  \fix &= \frac1N + \frac{\delta}{2N} \Big[ b \Big(\frac Nk - 2\Big) \nonumber \\
       &\qquad - c (N-2) \Big] + \ord\delta2, \label{series} \\[2pt]
  \bc &= \frac{k(N-2)}{N-2k} \nonumber \\
      &= k + O(1/N), \label{ratio} \\
  \sigma &= \frac{(k+1)N - 4k}{(k+1)N}. \label{wrong-sigma}
\end{align}
\be \fix > \fix[D] \iff \frac bc > \frac{k(N-2)}{N-2k}, \qquad N > 2k. \label{rule} \ee
% symfix: complete --rule Bd --game constant --symbols r=1+s
\[ \fix[A] = \frac{1}{1 + \sum_{j=1}^{N-1} r^{-j}} \label{moran} \]
$$ \left.\frac{d\rho}{dr}\right|_{r=1} = \frac{N-1}{2N} \label{slope} $$
\input{part}
% symfix: off
\[ \sigma = 7 \]
\end{document}
"""
PART = r"""\[ \rho = \frac1N + \frac{N-1}{2N} s + \frac{(N-1)(N-2)}{12N} s^2
  + \ord s3 \label{wrong-order} \]
% symfix: cycle --rule IM
\begin{gather}
  \bc = 4 + \frac{18}{N-6} \label{cycle} \\
  \lim_{N \to \infty} \bc = 4 \label{large} \\
  N \fix^\circ = 1 \label{neutral}
\end{gather}
"""


pytestmark = pytest.mark.usefixtures("no_neighbours")


@pytest.fixture
def written(tmp_path):
    def write(text, name="paper.tex"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


def test_ten_formulas_of_which_two_are_misprinted(written):
    written(PART, "part.tex")
    *found, last = sf.referee(written(MANUSCRIPT))
    assert [f.line for f in found] == [9, 11, 13, 15, 17, 18, 1, 5, 6, 7]
    assert {f.label: f.status for f in found if not f.verdict} == {
        "wrong-sigma": "fails",
        "wrong-order": "fails",
    }
    assert (last.verdict, last.label, last.reason) == (None, None, "no model is bound to it")


def test_the_paper_as_it_stands(capsys):
    if not PAPER.exists():
        pytest.skip("needs the paper")
    assert main(["referee", str(PAPER), "regular"]) == 0
    rows = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert [row[0] for row in rows if "holds" in row] == ["1043", "1050"]
    assert len(rows) > PAPER.read_text().count(r"\begin{align}")


@pytest.mark.parametrize(
    "formula",
    [
        "b > c > 0",
        "b/c > 1",
        "N = 10",
        "b/c = 3",
        r"\rho_A = \rho_B",
        r"\rho = 1/N",
        r"\sigma > 1",
        r"\rho'(0) = 0",
        r"\sigma := 2",
        r"\rho_{\rm star} = 1/N + \delta",
        r"\rho = (1 - 1/r)/(1 - r^{-N})",
        r"T = N^2",
        r"\int_0^1 f(x)\,dx = 1",
        "d",
    ],
)
def test_a_formula_about_something_else_is_not_compared(formula, written):
    [finding] = sf.referee(written(rf"\[ {formula} \]"), RHO, model=MODEL)
    assert finding.verdict is None and finding.reason


def test_results_by_label(written):
    path = written(
        r"\[ X = d(N-2)/(N-2k) \label{a} \] \[ \sigma = 1 \label{b} \] \[ ? \label{c} \]"
    )
    found = sf.referee(path, {"a": RHO.critical_ratio(), "c": RHO}, symbols={"k": d})
    assert [finding.status for finding in found] == ["holds", "not compared", "undecided"]
    with pytest.raises(sf.ModelError, match="label 'z'"):
        sf.referee(path, {"z": RHO})


def test_a_bare_expression_fails_nothing(written):
    path = written(r"\[ (b/c)^* = d(N-2)/(N-2d) \] \[ \rho = 1/N + d \] \[ \sigma = 2 \]")
    assert [f.status for f in sf.referee(path, RHO.critical_ratio())] == [
        "holds",
        *["not compared"] * 2,
    ]


def test_markdown(written, capsys):
    text = """Costs rose 5% $$b/c > 2d$$ {#eq:rule} and $5 is \\[1\\].
```python
$$ ignored = 1 $$
```
```math
(b/c)^* \\to d
```
<!-- symfix: off -->
$$ <b>x</b> $$
"""
    found = sf.referee(path := written(text, "note.md"), RHO)
    assert [(f.line, f.label, f.status) for f in found] == [
        (1, "eq:rule", "fails"),
        (6, None, "holds"),
        (9, None, "not compared"),
    ]
    assert "<b>" not in found._repr_html_()
    assert main(["referee", str(path), "regular"]) == 1
    assert "counterexample: N = 3" in capsys.readouterr().out


def test_what_tex_does_not_print_is_no_formula(written):
    text = r"""% \[ a \]
\iffalse \[ b \] \fi \verb|\[ c \]| $x$$y$ \\[2pt]
\begin{verbatim} \[ d \] \end{verbatim}
\input{absent} \end{document} \[ e \]"""
    [gap] = sf.referee(written(text))
    assert "no file 'absent'" in gap.reason


@pytest.mark.parametrize(
    ("text", "name", "statuses"),
    [
        (r"\begin{empheq}[box=\fbox]{align} (b/c)^* = 6 \end{empheq}", "a.tex", ["fails"]),
        (r"\begin{numcases}{\sigma =} 1 & $d=2$ \\ 2 \end{numcases}", "a.tex", ["not compared"]),
        (r"\import{sections/}{results}", "a.tex", ["not compared"]),
        (r"\begin{align} \rho_0 &= 1/N \\ -\rho_0 &= 2 \end{align}", "a.tex", ["holds", "fails"]),
        ("It costs $5 to run. $$ (b/c)^* = 6 $$", "a.md", ["fails"]),
        ("> $$ (b/c)^* =\n> d(N-2)/(N-2d) $$", "a.md", ["holds"]),
        ("$$ b/c\n> 2d $$", "a.md", ["fails"]),
    ],
)
def test_no_formula_is_lost(text, name, statuses, written):
    assert [finding.status for finding in sf.referee(written(text, name), RHO)] == statuses


def test_named_parts_stay_with_their_formula(written):
    narrow = sf.latex(RHO.critical_ratio(), lhs="(b/c)^*", environment="align", width=15)
    assert [f.status for f in sf.referee(written(narrow), RHO)] == ["holds"]
    text = r"\begin{align} (b/c)^* &= U/V \intertext{where} U &= d(N-2) \\ V &= N-2d \end{align}"
    assert [f.status for f in sf.referee(written(text), RHO)] == ["holds"]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (r"\def\a{\a} \[ \a \]", "calls itself"),
        (r"\def\a#1{#1#1} \[ \a\a \]", "limit"),
        (r"\def\a#1{#1#1#1#1#1#1#1#1} \[" + r"\a{" * 12 + "N" + "}" * 12 + r"\]", "swells"),
        (r"\def\a{" + "x " * 500 + "}" + r"\a" * 500, "swells"),
        (r"\input{paper}", "includes itself"),
        (r"\input{../other}", "outside"),
        ("% symfix: ../other.csv", "outside"),
        ("\n% symfix: regular --rul dB", "line 2"),
        ("% symfix: regular --symbols 'k=d", "quotation"),
        (r"\begin{align} N", "never closed"),
        ("x" * 2_000_001, "limit"),
        ("\0", "no text"),
    ],
    ids=lambda text: repr(text[:20]),
)
def test_bad_files(text, complaint, written, monkeypatch):
    monkeypatch.setattr("symfix.checking.macros.MOST_EXPANDED", 10_000)
    with pytest.raises(sf.SymfixError, match=complaint):
        sf.referee(written(text), RHO)


def test_a_link_out_of_the_folder_is_not_followed(written, tmp_path):
    (tmp_path / "inner").mkdir()
    (tmp_path / "inner" / "part.tex").symlink_to(written(r"\[ 1 \]", "outside.tex"))
    with pytest.raises(sf.ReadError, match="outside"):
        sf.referee(written(r"\input{part}", "inner/paper.tex"))


def test_a_damaged_file_gives_findings_or_an_error(written):
    draw, noise = (
        random.Random(0),
        [*"{}[]$%&#\\\n", r"\\", r"\def", r"\newcommand", r"\end{align}"],
    )
    text, counts = MANUSCRIPT.replace("symfix:", ""), set()
    for n in range(60):
        at = draw.randrange(len(text))
        path = written(text[:at] + draw.choice(noise) + text[at + draw.randrange(4) :])
        try:
            found = [*contents(path)] if n % 10 else sf.referee(path, RHO, symbols={"k": d})
        except sf.SymfixError as error:
            assert "line" in str(error)
        else:
            counts.add(len(found))
    assert 8 in counts and len(counts) > 1
