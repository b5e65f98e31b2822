"""Reading a derivation as a referee would: from its LaTeX alone."""

import re

import sympy as sp

from tests.typesetting import read

_RENAMED = {
    r"\\bar\{(x|\\xi)\}": r"\1",  # a mean over an orbit is read as one more symbol
    r"\\mathrm\{E\}(?:\^\\circ)?\[(.*?)\] &": r"E(\1) &",
    r"\}\^\{\[(\d)\]\}": r";\1}",  # the environment joins the subscript
    r" \+ \\cdots|\\label\{.*?\}|\\nonumber|\\(begin|end)\{aligned\}|\\textstyle\\sum": "",
    r"\{\}\\,": "",
}


class Page:
    """The displayed equations, as pairs of LaTeX."""

    def __init__(self, derivation):
        self.tex = derivation.latex(width=1000, abridge=False)
        self.steps = {}
        for step in self.tex.split(r"\subsection")[1:]:
            bodies = re.findall(r"\\begin\{(equation|align\*?)\}(.*?)\\end\{\1\}", step, re.DOTALL)
            self.steps[step.split("\n")[0]] = [_equations(body) for _, body in bodies]

    def displays(self, title=""):
        return [shown for name in self.steps if title in name for shown in self.steps[name]]

    def find(self, left, title=""):
        """Return the right sides whose left sides match, by left side."""
        equations = (equation for shown in self.displays(title) for equation in shown)
        return {sides[0]: sides[-1] for sides in equations if re.fullmatch(left, sides[0])}

    def one(self, left):
        [right] = self.find(re.escape(left)).values()
        return read(right)

    def solved(self, title):
        """Check that a step's last display solves the one before it, and return that solution."""
        *_, system, last = self.displays(title)
        solution = {read(left): read(right) for left, right in last}
        assert len(system) == len(solution)
        assert all(same(read(a), read(b), solution) for a, b in system)
        return solution


def _equations(body):
    for old, new in _RENAMED.items():
        body = re.sub(old, new, body)
    pieces = re.split(r",\s*(?:\\\\\*?\n|&)", body.strip().removesuffix("."))
    return [tuple(side.strip() for side in piece.split("&=")) for piece in pieces]


def same(left, right, values=None):
    return sp.cancel(sp.S(left - right).xreplace(values or {})) == 0


def relettered(values, old, new, sign=1, environment=""):
    """Return {new_I: ±values[old_I]}, for the sets of one environment."""
    names = {symbol.name.removeprefix(old): value for symbol, value in values.items()}
    return {
        sp.Symbol(new + name.removesuffix(environment)): sign * value
        for name, value in names.items()
        if name.endswith(environment)
    }
