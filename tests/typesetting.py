"""Two judges of LaTeX that share no code with the printer: pdflatex, and a small reader."""

import os
import re
import shutil
import subprocess

import pytest
import sympy as sp

LABELS = ["50%", "a_b", r"\input{x}", "Zoë", "<b>", "$", "東京", "😀", "#1 & ~^|", "a\nb}", "ð!`"]


def compiled(document, folder):
    """Run pdflatex, insist on no error and no overfull line, and return its log."""
    if not shutil.which("pdflatex"):
        if os.environ.get("CI"):
            pytest.fail("CI must install pdflatex")
        pytest.skip("pdflatex is not installed")
    (folder / "test.tex").write_text(document, encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-no-shell-escape", "test.tex"]
    run = subprocess.run(command, cwd=folder, capture_output=True, timeout=120)
    log = (folder / "test.log").read_text(encoding="utf-8", errors="replace")
    faults = re.findall(r"^(?:!.*\n.*|Overfull \\hbox.*|Missing character.*)", log, re.MULTILINE)
    assert not faults, faults
    assert run.returncode == 0
    return log


def article(body, size=12):
    preamble = rf"\documentclass[{size}pt]{{article}}\usepackage{{amsmath}}\allowdisplaybreaks"
    return preamble + "\\begin{document}\n" + "\n\n".join(body) + "\n\\end{document}\n"


def read(tex):
    """Return the value of a formula as a reader takes it, its named parts put back."""
    tex = re.sub(r"\\(begin|end)\{[a-z*]+\}|\\nonumber|\\qquad|\\left|\\right|\\Big[lr]", "", tex)
    tex = re.sub(r"\+ O\(.*?\)|\\\\\*?|\\,|&", " ", tex)
    formula, *definitions = re.split(r",\s+(?=[UVYZ]_\{\d+\}\s+=)", tex)
    value = _Reader(re.split(r"=|\\approx", formula)[-1]).whole()
    parts = {_Reader(a).whole(): _Reader(b).whole() for a, b in (d.split("=") for d in definitions)}
    for _ in parts:
        value = value.xreplace(parts)
    return value


class _Reader:
    def __init__(self, tex):
        name = r"(?:\\mathrm\{\w+\}|\\[A-Za-z]+|[A-Za-z])(?:_\{(?:[^{}]|\{[^{}]*\})*\})?"
        self.tokens = re.findall(rf"\d+\.?\d*|{name}|\S", tex)[::-1]

    def next_is(self, *tokens):
        return self.tokens.pop() if self.tokens and self.tokens[-1] in tokens else None

    def whole(self, closing=None):
        value = -self.product() if self.next_is("-") else self.product()
        while sign := self.next_is("+", "-"):
            value += self.product() * (1 if sign == "+" else -1)
        assert self.next_is(closing) if closing else not self.tokens
        return value

    def product(self):
        value = self.power()
        while self.tokens and self.tokens[-1] not in "+-)}":
            # Digits side by side would be read as one number, or as a mixed fraction.
            assert self.next_is(r"\cdot", r"\times") or not self.tokens[-1][0].isdigit()
            value *= self.power()
        return value

    def power(self):
        value = self.atom()
        return value ** self.atom() if self.next_is("^") else value

    def atom(self):
        token = self.tokens.pop()
        if token in "({":
            value = self.whole(")" if token == "(" else "}")
            return value / self.atom() if self.next_is("/") else value
        if token == r"\frac":
            return self.atom() / self.atom()
        if token in (r"\sqrt", r"\exp"):
            return getattr(sp, token[1:])(self.atom())
        if token[0].isdigit():
            return sp.Rational(token) / (self.atom() if self.next_is("/") else 1)
        return sp.E if token == "e" else sp.Symbol(re.sub(r"\\mathrm|\\text|[\\{}]", "", token))
