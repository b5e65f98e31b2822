r"""A manuscript as a stream of TeX tokens, with its own macros expanded and its \input files read.

This is substitution and no more: there are no conditionals, registers or commands to run. The
Python libraries that tokenise LaTeX do not expand macros, which is most of the work here.
"""

import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import NamedTuple

from symfix.errors import ReadError

MOST_BYTES = 2_000_000  # of all files together
MOST_FILES = 200
MOST_DEPTH = 40  # macros within macros, or files within files
MOST_EXPANDED = 300_000  # tokens that macros produce, in all

_TOKEN = re.compile(
    r"\\begin\s*\{(verbatim\*?|lstlisting|minted|comment)\}.*?(?:\\end\s*\{\1\}|\Z)"
    r"|\\verb\*?([^A-Za-z*\s])[^\n]*?\2"
    r"|(?P<row>\\\\\*?(?:\[[^]\n]{1,20}(?:pt|ex|em|mm|cm|skip|jot)\])?)"
    r"|\\(?:begin|end)\s*\{[^{}#\\\n]{1,40}\}|\\[A-Za-z@]+|\\.|%[^\n]*|\$\$?|##|#\d|\n"
    r"|[ \t]+|[^\\%${}\[\]#*&=\s]+|.",
    re.DOTALL,
)
_COMMANDS = {r"\newcommand", r"\renewcommand", r"\providecommand", r"\DeclareRobustCommand"}
_DEFS = {r"\def", r"\gdef", r"\edef", r"\xdef"}
_LAYOUT = re.compile(r"\\(?:begin|end)\{|\\[][]|\$\$|\\(?:input|include)$")


class Piece(NamedTuple):
    """A token, with the place in the manuscript that it comes from."""

    text: str
    file: Path
    line: int
    depth: int = 0


class _Macro(NamedTuple):
    body: list[Piece]
    arguments: int = 0
    default: list[Piece] | None = None  # of an optional first argument


def fault(place: Piece, complaint: str) -> ReadError:
    """Return an error that names a place in the manuscript."""
    return ReadError(f"{place.file.name}, line {place.line}: {complaint}.")


def pieces(source: str, file: Path, line: int = 1, depth: int = 0) -> Iterator[Piece]:
    """Yield the tokens of a text. Verbatim text has none."""
    for match in _TOKEN.finditer(source):
        text = "\\\\" if match["row"] else match[0]
        if not (match[1] or match[2]):
            is_environment = text.startswith(("\\begin", "\\end")) and text.endswith("}")
            yield Piece(re.sub(r"\s", "", text) if is_environment else text, file, line, depth)
        line += text.count("\n")


class Stream:
    """The tokens still to be read. Definitions are taken in as they pass."""

    def __init__(self, path: Path, kept: Collection[str] = ()) -> None:
        self._folder, self._kept = path.resolve().parent, kept
        self._stack: list[Piece] = []
        self._macros: dict[str, _Macro] = {r"\xspace": _Macro([])}
        self._macros[r"\ensuremath"] = _Macro([Piece("#1", path, 0)], 1)
        self._bytes = self._files = self._expanded = self._searched = 0

    def text_of(self, path: Path) -> str:
        """Return a file's text, within the limits."""
        self._files += 1
        try:
            if not path.is_file():
                raise ReadError(f"{str(path)!r} is no file. Give a .tex or Markdown manuscript.")
            with path.open("rb") as file:
                data = file.read(MOST_BYTES + 1 - self._bytes)
        except (OSError, ValueError) as error:
            raise ReadError(f"Cannot open {str(path)[:200]!r}: {error}.") from None
        self._bytes += len(data)
        if self._bytes > MOST_BYTES or self._files > MOST_FILES:
            raise ReadError(
                f"With {path.name} the manuscript passes the limit of {MOST_BYTES:,} bytes or "
                f"{MOST_FILES} files. Referee it in parts."
            )
        is_wide = data[:2] in (b"\xff\xfe", b"\xfe\xff")
        if b"\0" in data and not is_wide:
            raise ReadError(
                f"{path.name} is no text. Give the manuscript's .tex or Markdown source."
            )
        try:
            text = data.decode("utf-16" if is_wide else "utf-8-sig")
        except UnicodeDecodeError:  # old manuscripts have accents in their prose
            text = data.decode("latin-1")
        return text.replace("\r\n", "\n").replace("\r", "\n")

    def push(self, more: Iterator[Piece] | list[Piece]) -> None:
        """Put tokens in front of the rest."""
        self._stack += reversed([*more])

    def take(self, in_math: bool) -> Piece | None:
        """Return the next token. Outside formulas, only macros that can begin one are expanded."""
        while self._stack:
            piece = self._stack.pop()
            name = piece.text
            if name in self._macros and name not in self._kept:
                if in_math or self._is_layout(piece, name, set()):
                    self._expand(piece)
                    continue
            elif name.startswith("\\") and self._defined(piece):
                continue
            return piece
        return None

    def included(self, command: Piece) -> Piece | None:
        r"""Read the file of an \input. Return its name if there is no such file."""
        self._skip_space()
        words = self.argument(command) if self._next_is("{") else self._stack[-1:]
        name = "".join(piece.text for piece in words).strip().strip('"')
        try:
            paths = [(self._folder / f"{name}{end}").resolve() for end in (".tex", "")]
            found = [path for path in paths if path.is_relative_to(self._folder) and path.is_file()]
        except (OSError, ValueError, RuntimeError):
            raise fault(command, f"{name[:60]!r} cannot be a file's name") from None
        if not all(path.is_relative_to(self._folder) for path in paths):
            raise fault(command, f"{name[:60]!r} lies outside the manuscript's folder. Move it in")
        if not found:
            return command._replace(text=name)
        if command.depth >= MOST_DEPTH:
            raise fault(
                command, f"{name} includes itself, or passes the limit of {MOST_DEPTH} deep"
            )
        self.push(pieces(self.text_of(found[0]), found[0], depth=command.depth + 1))
        return None

    def skip_branch(self) -> None:
        r"""Pass what stands between \iffalse and its \else or \fi."""
        depth = 1
        while self._stack and depth:
            text = self._stack.pop().text
            is_opening = text.startswith("\\if") and text not in (r"\iff", r"\ifthenelse")
            depth += is_opening - (text == r"\fi" or (text == r"\else" and depth == 1))

    def _is_layout(self, call: Piece, name: str, seen: set[str]) -> bool:
        seen.add(name)
        self._searched += len(self._macros[name].body)
        if self._searched > 10 * MOST_EXPANDED:  # in prose, where macros are only looked through
            raise fault(call, f"{call.text} swells past the limit of {MOST_EXPANDED:,} tokens")
        inner = {piece.text for piece in self._macros[name].body} - seen
        return any(
            _LAYOUT.match(text) or (text in self._macros and self._is_layout(call, text, seen))
            for text in inner
            if len(seen) < MOST_DEPTH
        )

    def _next_is(self, text: str) -> bool:
        return bool(self._stack) and self._stack[-1].text == text

    def _skip_space(self) -> None:
        while self._stack and (self._stack[-1].text.isspace() or self._stack[-1].text[0] == "%"):
            self._stack.pop()

    def _skip(self, text: str) -> None:
        self._skip_space()
        if self._next_is(text):
            self._stack.pop()

    def argument(self, command: Piece) -> list[Piece]:
        """Return a group without its braces, or else one character or command."""
        self._skip_space()
        if not self._stack:
            raise fault(command, f"{command.text} lacks an argument")
        first = self._stack.pop()
        if first.text == "{":
            return self._until(first, "}")
        if first.text[0] not in "\\#" and len(first.text) > 1:
            self._stack.append(first._replace(text=first.text[1:]))
            return [first._replace(text=first.text[0])]
        return [first]

    def optional(self) -> list[Piece] | None:
        """Return what stands in square brackets, if those come next."""
        self._skip_space()
        return self._until(self._stack.pop(), "]") if self._next_is("[") else None

    def _until(self, opening: Piece, closing: str) -> list[Piece]:
        found, depth = list[Piece](), 0
        while self._stack:
            piece = self._stack.pop()
            if piece.text == closing and not depth:
                return found
            depth += (piece.text == "{") - (piece.text == "}")
            found += [piece] * (piece.text[0] != "%")
        raise fault(opening, f"this {opening.text} is never closed")

    def _expand(self, call: Piece) -> None:
        macro, arguments = self._macros[call.text], []
        if macro.default is not None:
            given = self.optional()
            arguments.append(macro.default if given is None else given)
        arguments += (self.argument(call) for _ in range(macro.arguments - len(arguments)))
        found: list[Piece] = []
        for piece in macro.body:
            number = int(piece.text[1]) if re.fullmatch(r"#\d", piece.text) else 0
            if 0 < number <= len(arguments):
                found += (
                    part._replace(line=max(part.line, call.line)) for part in arguments[number - 1]
                )
            else:
                found.append(call._replace(text=piece.text, depth=call.depth + 1))
            if self._expanded + len(found) > MOST_EXPANDED:
                raise fault(call, f"{call.text} swells past the limit of {MOST_EXPANDED:,} tokens")
        self._expanded += len(found) + 1
        if call.depth >= MOST_DEPTH:
            raise fault(call, f"{call.text} calls itself, or passes the limit of {MOST_DEPTH} deep")
        self.push(found)

    def _defined(self, command: Piece) -> bool:
        """Take in the definition that begins here, if one does."""
        kind = command.text
        if kind in _COMMANDS:
            name, macro = self._name(command), self._signature(command)
            if kind != r"\providecommand" or name not in self._macros:
                self._macros[name] = macro
        elif kind in _DEFS:
            self._def(command)
        elif kind == r"\let":
            name = self._name(command)
            self._skip("=")
            meaning = self.argument(command)
            self._let(name, meaning)
        elif kind == r"\DeclareMathOperator":
            name, body = self._name(command), self.argument(command)
            font = [command._replace(text=text) for text in (r"\operatorname", "{")]
            self._macros[name] = _Macro([*font, *body, command._replace(text="}")])
        elif kind == r"\DeclarePairedDelimiter":
            name, left, right = self._name(command), self.argument(command), self.argument(command)
            self._macros[name] = _Macro([*left, command._replace(text="#1"), *right], 1)
        elif kind in (r"\newenvironment", r"\renewenvironment"):
            name, opening, closing = (
                self._name(command),
                self._signature(command),
                self.argument(command),
            )
            if kind == r"\newenvironment":
                self._macros |= {rf"\begin{{{name}}}": opening, rf"\end{{{name}}}": _Macro(closing)}
        else:
            return False
        return True

    def _name(self, command: Piece) -> str:
        self._skip("*")
        return "".join(piece.text for piece in self.argument(command)).strip()

    def _signature(self, command: Piece) -> _Macro:
        count = "".join(piece.text for piece in self.optional() or ()).strip() or "0"
        if count not in "0123456789" or len(count) > 1:
            raise fault(command, "a macro takes from 0 to 9 arguments")
        default = self.optional() if int(count) else None
        return _Macro(self.argument(command), int(count), default)

    def _def(self, command: Piece) -> None:
        name, pattern = self._name(command), []
        while self._stack and not self._next_is("{"):
            pattern.append(self._stack.pop().text.strip())
        body, pattern = self.argument(command), [*filter(None, pattern)]
        self._macros.pop(name, None)
        # One with delimited arguments stays unexpanded, and a formula that uses it is not compared.
        if pattern == [f"#{n + 1}" for n in range(len(pattern))]:
            self._macros[name] = _Macro(body, len(pattern))

    def _let(self, name: str, meaning: list[Piece]) -> None:
        r"""\let\old\rho keeps what \rho means now, whatever it is made to mean later."""
        known = self._macros.get(meaning[0].text) if meaning else None
        frozen = [piece._replace(text=f"{piece.text} ") for piece in meaning]
        self._macros[name] = known or _Macro(frozen)
