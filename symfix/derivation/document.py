"""The derivation that the user holds: a LaTeX document, a section, or a page of a notebook."""

import io
import os
import pickle
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cached_property
from numbers import Real
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import sympy as sp

from symfix.algebra.exact import brief
from symfix.derivation.draft import Draft, Statement, Verbatim
from symfix.derivation.goal import TITLES, Goal
from symfix.derivation.typesetting import CITATION_KEY, Notebook, Paper, blocks_of
from symfix.errors import ModelError, SymfixError
from symfix.results.latex import PAGE
from symfix.results.text import for_console

_OPENING = r"We follow McAvoy and Allen \cite{paper}. All quantities were computed by symfix."
_PAPER = "Fixation probabilities in evolutionary dynamics under weak selection"
_REFERENCE = f"A. McAvoy and B. Allen, “{_PAPER}”, J. Math. Biol. 82 (2021), arXiv:1908.03827."
_BIBTEX = f"""% For the bibliography:
% @article{{{CITATION_KEY}, author = {{McAvoy, Alex and Allen, Benjamin}},
%   title = {{{_PAPER}}},
%   journal = {{Journal of Mathematical Biology}}, volume = {{82}}, year = {{2021}},
%   note = {{arXiv:1908.03827}}}}"""
_PREAMBLE = r"""\documentclass[11pt]{article}
\usepackage[T1]{fontenc}
\usepackage{lmodern}
\usepackage{amsmath}
\setlength{\textwidth}{WIDTHem} \setlength{\oddsidemargin}{\dimexpr(6.5in - \textwidth)/2\relax}
\setlength{\textheight}{9in} \setlength{\topmargin}{-0.5in}
\renewcommand{\thesubsection}{\arabic{subsection}}
\begin{document}
"""
_ENDING = rf"""\smallskip \small \renewcommand{{\section}}[2]{{}} % one reference needs no heading
\begin{{thebibliography}}{{1}}
\bibitem{{{CITATION_KEY}}} {_REFERENCE}
\end{{thebibliography}}
\end{{document}}
"""
_FIRST_LAYOUT = "_titles", "_on_paper", "_in_notebook"
_OWN_PAGE, _NUMBER = 40, 2.5  # ems: a line of the document, and the room for an equation's number


class Derivation:
    r"""A result as a proposition, with its proof. A notebook typesets it.

    Attributes
    ----------
    result : Expansion or sympy.Expr
        What is proved: the expansion, or σ.

    Examples
    --------
    >>> import sympy as sp, symfix as sf
    >>> star = sf.families.star(sp.Symbol("n"))
    >>> derivation = sf.Model(star, "dB", sf.constant_fecundity()).derivation()
    >>> derivation.result.neutral
    1/(n + 1)
    >>> print(derivation.latex())
    \documentclass[11pt]{article}
    ...
    \end{document}
    """

    def __init__(self, goal: Goal, draft: Draft, in_full: Callable[[], Draft] | None) -> None:
        self.result = goal.result if goal.sigma is None else goal.sigma
        self._title = f"Derivation of {TITLES[goal.quantity]}"
        self._description = goal.result._context.description
        self._draft, self._in_full = draft, in_full

    @cached_property
    def _full_draft(self) -> Draft:
        if self._in_full is None:
            raise ModelError(
                "This derivation was pickled without its model, so it cannot be written in full. "
                "Ask the model for it again."
            )
        return self._in_full()

    def latex(
        self,
        *,
        standalone: bool = True,
        symbols: Mapping[Any, str] | None = None,
        width: float | None = None,
        abridge: bool = True,
        label: str = "symfix",
    ) -> str:
        r"""Return a LaTeX document, or if not `standalone` one section that needs only amsmath.

        Parameters
        ----------
        symbols : dict
            LaTeX for the model's symbols, or for the derivation's own letters, by name:
            ``{"d": "k", "delta": "w", "eta": r"\tau"}``. A letter of the derivation that would
            then mean two things is replaced by a free one.
        width : number
            The longest line of a formula, in ems: 40 in a document and 30 in a section. A column
            of a journal has about 21.
        abridge : bool
            Whether to cut long lists and formulas short.
        label : str
            The prefix of every ``\label``, which keeps two appendices apart.

        Examples
        --------
        >>> import symfix as sf
        >>> steps = sf.Model(sf.families.star(3), "dB", sf.donation()).derivation()
        >>> print(steps.latex(standalone=False, label="star").splitlines()[0])
        \section{Derivation of a fixation probability}\label{star:section}
        """
        if width is not None and not (isinstance(width, Real) and 15 <= width <= 1000):
            raise ModelError(f"width is {brief(width)}; give the longest line in ems, 15 to 1000.")
        if not isinstance(label, str) or not re.fullmatch("[A-Za-z0-9:._-]+", label):
            raise ModelError(f"label is {brief(label)}; use letters, digits and : . _ - only.")
        width = float(width or (_OWN_PAGE if standalone else PAGE))
        draft = self._draft if abridge else self._full_draft
        prefix = label + ":" * label[-1].isalnum()
        text = Paper(draft, {} if symbols is None else symbols, width, prefix).text(_OPENING)
        kinds = sorted({block.kind for block in blocks_of(draft) if isinstance(block, Statement)})
        lines = [  # a manuscript's own environments are used, if it has them
            *(rf"\ifcsname {k}\endcsname\else\newtheorem{{{k}}}{{{k.title()}}}\fi" for k in kinds),
            r"\begingroup",
            r"\allowdisplaybreaks \setlength{\jot}{5pt} \setlength{\emergencystretch}{10em}",
            text,
            r"\par\endgroup",
        ]
        if standalone:
            preamble = _PREAMBLE.replace("WIDTH", f"{width + _NUMBER:g}")
            return "\n".join([rf"{preamble}\section*{{{self._title}}}", *lines, _ENDING])
        heading = rf"\section{{{self._title}}}\label{{{prefix}section}}"
        return "\n".join([heading, _BIBTEX, *lines, ""])

    def save(
        self,
        path: str | os.PathLike[str],
        *,
        standalone: bool = True,
        symbols: Mapping[Any, str] | None = None,
        width: float | None = None,
        abridge: bool = True,
        label: str = "symfix",
    ) -> None:
        """Write `latex` to a file, in UTF-8. Run pdflatex on it twice, for the references.

        >>> import pathlib, tempfile, symfix as sf
        >>> steps = sf.Model(sf.families.star(3), "dB", sf.donation()).derivation()
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     steps.save(path := pathlib.Path(folder, "appendix.tex"))
        ...     path.read_text(encoding="utf-8") == steps.latex()
        True
        """
        if not isinstance(path, str | os.PathLike) or Path(path).suffix.lower() == ".pdf":
            raise ModelError(f"Give save a .tex file's path, for pdflatex; got {brief(path)}.")
        document = self.latex(
            standalone=standalone, symbols=symbols, width=width, abridge=abridge, label=label
        )
        try:
            Path(path).write_text(document, encoding="utf-8")
        except OSError as error:
            raise SymfixError(f"Cannot write {path}: {error.strerror}.") from error

    def _repr_markdown_(self) -> str:
        return f"### {self._title}\n\n{Notebook(self._draft).text(_OPENING)}\n\n[1] {_REFERENCE}"

    def __repr__(self) -> str:
        steps = (f"  {n}. {step.title}" for n, step in enumerate(self._draft.steps, 1))
        listed = "\n".join(steps).replace(r"$\eta$", "η").replace("$", "")
        title = f"Derivation for {self._description}"
        return for_console(f"{title}\n{listed}\n{self.result!r}\nSee .latex() or .save(path).")

    def __getstate__(self) -> dict[str, Any]:
        state = {**vars(self), "_in_full": None}
        state.pop("_full_draft", None)
        with suppress(pickle.PicklingError, AttributeError):  # a custom game may hold a lambda
            state["_in_full"] = pickle.loads(pickle.dumps(self._in_full))
        _AsShaped(file := io.BytesIO()).dump(self._draft)
        return {**state, "_draft": file.getvalue()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_draft" in state:
            vars(self).update(state, _draft=pickle.loads(state["_draft"]))
            return
        result = state["result"]  # the first release kept the text of each step
        process: Any = SimpleNamespace(parameter=result.parameter, symbols=set(), stand_ins={})
        draft = Draft(process, result)
        for title, *text in zip(*(state[key] for key in _FIRST_LAYOUT), strict=True):
            draft.step(title)
            draft.say(Verbatim(*text))
        Derivation.__init__(self, Goal("fixation", {}, result, ("A",)), draft, None)


class _AsShaped(pickle.Pickler):
    """Keeps sums, products and relations as they stand, where SymPy would rearrange them."""

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, sp.Add | sp.Mul | sp.Pow | sp.Rel):
            return _unevaluated, (type(value), value.args)
        return NotImplemented


def _unevaluated(kind: type, arguments: tuple[sp.Basic, ...]) -> Any:
    return kind(*arguments, evaluate=False)
