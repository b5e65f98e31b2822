"""How wide LaTeX sets a formula, in ems of Computer Modern. The estimate errs on the wide side."""

import re
from collections.abc import Iterator
from functools import lru_cache

_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|.", re.DOTALL)
_WIDTHS = {
    token: width
    for width, tokens in {
        0.0: r"\mathrm \mathbb \mathbf \mathcal \hat \widehat \tilde \ensuremath \displaystyle",
        0.17: r"\,",
        0.3: r". [ ] | ' ! \;",
        0.4: "( ) i l t",
        0.46: ", b c",
        0.5: r"0 1 2 3 4 5 6 7 8 9 / \{ \} \delta e j r s z",
        0.56: r"\left \right \Bigl \Bigr \eta \xi \rho a d g k o p q v y",
        0.62: r"\pi f h n u x",
        0.75: r"\cdot w",
        0.92: "m",
        1.1: r"M W \quad",
        1.23: r"+ - \times",
        1.4: r"= < > \geq \leq \neq \approx \ldots \cdots \dots",
        1.6: r"\to",
        1.7: r"\sum \lim",
        2.0: r"\qquad",
    }.items()
    for token in tokens.split()
}
_SCRIPT = 0.82
_CASES = re.compile(r"\\begin\{cases\}((?:(?!\\begin).)*?)\\end\{cases\}")


@lru_cache(maxsize=4096)
def ems(tex: str) -> float:
    r"""Return the width of a displayed formula.

    >>> ems(r"\frac{1}{1000}")
    2.25
    """
    tex = _CASES.sub(lambda cases: _widest_case(cases[1]), tex)
    return _group(iter(_TOKEN.findall(tex)), in_text=False)


def _widest_case(body: str) -> str:
    """Return something as wide as a brace, the widest value and the widest condition."""
    values, _, tests = zip(*(row.partition("&") for row in body.split(r"\\")), strict=True)
    return rf"\quad {max(values, key=ems)} \qquad {max(tests, key=ems)}"


def _group(tokens: Iterator[str], in_text: bool) -> float:
    width = script = 0.0
    for token in tokens:
        if token == "}":
            break
        if token in "^_":  # a subscript and a superscript stand one above the other
            script = max(script, _SCRIPT * _item(next(tokens), tokens, in_text) + 0.05)
        else:
            width, script = width + script + _item(token, tokens, in_text), 0.0
    return width + script


def _item(token: str, tokens: Iterator[str], in_text: bool) -> float:
    if token == "{":
        return _group(tokens, in_text)
    if token == r"\text":
        return _item(next(tokens), tokens, in_text=True)
    if token == r"\frac":
        return 0.25 + max(_item(next(tokens), tokens, in_text) for _ in range(2))
    if token.isspace():
        return 0.45 if in_text else 0.0
    if in_text and token.islower() and token.isascii() and token not in "mw":
        return 0.56
    command = 2.0 if token.startswith("\\") and token[1:].isalpha() and not in_text else 0.94
    return _WIDTHS.get(token, command if token.isascii() else 1.05)
