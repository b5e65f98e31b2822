"""Check each displayed formula of a LaTeX or Markdown manuscript."""

import argparse
import io
import os
import re
import shlex
from collections.abc import Callable, Mapping
from contextlib import ExitStack, redirect_stderr
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, NoReturn

from symfix.algebra.exact import brief
from symfix.checking.referee import Binding, Findings, bindings, findings
from symfix.cli import check, source
from symfix.cli.words import note
from symfix.errors import ModelError, ReadError
from symfix.linalg import advising_digits
from symfix.model import Model


# This lives beside the command, because a manuscript's comments are written in its arguments.
@advising_digits(False)
def referee(
    path: str | os.PathLike[str],
    derived: Any = None,
    *,
    model: Model | None = None,
    symbols: Mapping[Any, Any] | None = None,
) -> Findings:
    r"""Check each displayed formula of a LaTeX or Markdown file.

    The file's own macros are expanded, and nothing in it is executed. A comment such as
    ``% symfix: regular --rule dB --symbols k=d``, in the arguments of ``symfix check``, binds the
    formulas below it to a model, until the next such comment or ``% symfix: off``.

    Parameters
    ----------
    path : str or path
    derived : Expansion, or dict from label to result, optional
        What the formulas above the first comment are checked against; or those with the labels.
    model, symbols
        As for `check`. With `model` alone, whatever a formula needs is derived.

    Returns
    -------
    sequence of findings
        Each has a `line`, a `label` and a `verdict`. That is None, with a `reason`, for a formula
        about something else. The sequence prints as a table.

    Examples
    --------
    >>> import pathlib, tempfile, symfix as sf
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "note.md")
    ...     _ = path.write_text("<!-- symfix: cycle -->\n$$ (b/c)^* = 2 + 4/(N-4) $$\n$$ x = 1 $$")
    ...     sf.referee(path)
    line  label  verdict       why
    2            holds         the claim equals the critical ratio (b/c)* identically
    3            not compared  symfix does not know what x stands for
    <BLANKLINE>
    holds: 1; not compared: 1
    """
    if not isinstance(path, str | os.PathLike):
        raise ReadError(
            f"The manuscript is {brief(path)}; give the path of a .tex or Markdown file."
        )
    first, by_label = bindings(derived, model, symbols)
    return findings(Path(path), first, by_label, _binder(Path(path), symbols or {}))


class _CommentParser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ModelError(f"{message}. It takes the arguments of symfix check, or the word off.")


def _binder(manuscript: Path, symbols: Mapping[Any, Any]) -> Callable[[str], Binding]:
    """Return the reader of a manuscript's comments. Its `symbols` add to those of the whole."""
    parser = _CommentParser(add_help=False, allow_abbrev=False)
    check.add_binding(parser)

    @cache
    def bind(comment: str) -> Binding:
        words = shlex.shlex(comment, posix=True)
        words.whitespace_split, words.escape, words.commenters = True, "", ""  # \ is LaTeX's
        try:
            arguments = parser.parse_args([*words])
        except ValueError as error:
            parser.error(str(error).lower())
        if arguments.source in (None, "-"):
            parser.error("it names no SOURCE")
        arguments.source = _beside(manuscript, arguments.source)
        with ExitStack() as stack:
            if arguments.source.startswith("builtin:"):  # only how a file was read is worth a note
                stack.enter_context(redirect_stderr(io.StringIO()))
            bound = check.binding(arguments)
        return replace(bound, symbols={**_usable(symbols, bound), **bound.symbols})

    return bind


def _usable(symbols: Mapping[Any, Any], bound: Binding) -> dict[Any, Any]:
    """Leave out the names that this model has itself, or whose meanings it lacks."""
    own = {symbol.name for symbol in bound.origin.symbols}

    def fits(name: Any, meaning: Any) -> bool:
        lacking = {v.name for v in getattr(meaning, "free_symbols", ())} - own
        is_word = isinstance(meaning, str) and re.fullmatch("[A-Za-z]", meaning)
        return str(name) not in own and not lacking and not (is_word and meaning not in own)

    return {name: meaning for name, meaning in symbols.items() if fits(name, meaning)}


def _beside(manuscript: Path, word: str) -> str:
    """A comment's SOURCE is built in, or a file within the manuscript's folder."""
    name = word.removeprefix("builtin:").partition(":")[0].lower().replace("-", "_")
    if name in source.FAMILIES or name in source.NETWORKS:
        return f"builtin:{word.removeprefix('builtin:')}"
    folder = manuscript.resolve().parent
    if "\0" in word or not (path := (folder / word).resolve()).is_relative_to(folder):
        raise ReadError(f"{word[:60]!r} lies outside the manuscript's folder. Move it in.")
    return str(path)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `symfix referee`."""
    parser.add_argument(
        "file",
        metavar="FILE",
        help="the manuscript; a comment such as '%% symfix: regular --rule dB' binds the formulas "
        "below it to a model, and SOURCE those above the first comment",
    )
    check.add_binding(parser)


def run(arguments: argparse.Namespace) -> int:
    """Print the table. Return 1 if a compared formula does not hold."""
    path, first = Path(arguments.file), None
    if arguments.source is not None:
        first = check.binding(arguments)
    else:
        defaults = argparse.ArgumentParser()
        check.add_binding(defaults)
        given = vars(defaults.parse_args([])).items()
        if stray := [k for k, v in given if getattr(arguments, k) != v and k != "symbols"]:
            raise ModelError(f"The option for {stray[0]} needs a SOURCE, or a symfix comment.")
    found = findings(path, first, {}, _binder(path, check.notation(arguments.symbols)))
    print(found)
    if all(finding.verdict is None for finding in found):
        note("no formula was compared. Give SOURCE, --symbols or a '% symfix:' comment")
    return int(any(f.verdict is not None and not f.verdict.holds for f in found))
