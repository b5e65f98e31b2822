"""Weights, exactly as they are written, and which column or attribute holds them."""

import re
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction

from symfix.algebra.exact import brief
from symfix.errors import ReadError
from symfix.readers import limits
from symfix.readers.options import DECIMALS, Options, Stop, listed, option, position

Weight = int | Fraction

_NUMBER = re.compile(r"[+-]?(?:\d++/\d++|(?:\d++\.?+\d*+|\.\d++)(?:e([+-]?\d++))?)", re.I | re.A)
_MEANT_AS_NUMBER = re.compile(
    r"[-+−.,$€£]{0,2}\d.*|[-+]?(?:nan?|n/a|inf|infinity|∞)|#(?:n/a|.+[!?])", re.I
)
CELL_ERROR = re.compile(r"#(?:N/A|NAME\?|(?:DIV/0|REF|VALUE|NUM|NULL)!)")  # of a spreadsheet
DATE = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{1,4}\b|\d\d?:\d\d")
WHOLE_FLOAT = re.compile(r"(0|[1-9]\d{0,17})(\.0+)?|\d(\.\d{1,20})?e\+[01]\d", re.I)
UNIX_TIME = re.compile(r"1\d{9}|1\d{12}")
TRUTH = {"true": "1", "false": "0"}
_GROUPED = {  # by decimal mark: the numbers whose thousands are set apart
    ".": re.compile(r"[1-9]\d{0,2}(?:[,'’ \xa0\u202f]\d{3})++(?:\.\d*)?"),
    ",": re.compile(r"[1-9]\d{0,2}(?:[.'’ \xa0\u202f]\d{3})++(?:,\d*)?"),
}
_ASCII = str.maketrans("−０１２３４５６７８９．／", "-0123456789./")
_ZERO = re.compile(r"[-+−]?(0++[.,]?0*+|[.,]0++)(e.?\d+|/[1-9]\d*)?|false", re.I)
_USUAL = re.compile(r"([0-9]++)\.([0-9]++)")
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")

_WEIGHT = re.compile(r"(edge|tie|link)?weights?")
_SYNONYM = re.compile(
    r"(?!.*(body|node|source|target)).{0,40}weight.{0,40}"  # not the weight of an animal
    r"|w|wt|wgt|value|val|strength|count|n|freq|frequency|gewicht|poids|peso"
)
BOOKKEEPING = re.compile(
    r"(edge|row|link)?(id|index|key|label|name|type|kind)|networkxkey|unnamed\d+|row|no|suid"
    r"|t|time|timestamp|timeset|date|day|year|start|end|colou?r|notes?|comments?"
)


def plain(heading: str) -> str:
    """Return a heading without its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", heading.casefold())


def names_weight(heading: str) -> bool:
    """Tell whether this is a usual heading of weights."""
    return len(heading) > 1 and bool(_SYNONYM.fullmatch(plain(heading)))


def is_numeric(word: str) -> bool:
    """Tell whether this is meant as a number, even a faulty or missing one such as 1.2x or NA."""
    if word.isdigit() or word in ("½", "⅓", "⅔", "¼", "¾"):
        return True
    return bool(_MEANT_AS_NUMBER.fullmatch(word)) and not DATE.match(word)


def is_zero(word: str) -> bool:
    """Tell whether this spells 0."""
    return word == "0" or bool(_ZERO.fullmatch(word))


class UnclearMark(ValueError):
    """A number such as 1,234, which the decimal mark decides."""


class Numbers:
    """The weights of one file. Its other numbers tell whether 1,234 is above 1000 or below 2."""

    def __init__(self, words: Iterable[str], decimal: str | None, usual: str | None) -> None:
        self._told = DECIMALS.get(decimal or "")
        seen = {mark for word in words if not _EITHER.fullmatch(word) for mark in _marks(word)}
        self._mark = self._told or (usual if not seen else min(seen) if len(seen) == 1 else None)

    def __call__(self, word: str) -> Weight:
        """Return the exact value, or raise a ValueError that says what is wrong with it."""
        if len(word) > limits.DIGITS:
            raise ValueError(f"has more than {limits.DIGITS} digits, the most that is read")
        if word.isascii() and word.isdecimal():
            return int(word)
        if self._mark == "." and (usual := _USUAL.fullmatch(word)):  # the rest is slow
            return tidy(Fraction(int(usual[1] + usual[2]), 10 ** len(usual[2])))
        if not word:
            raise ValueError("is missing. Fill it in")
        number = _NUMBER.fullmatch(self._with_point(word.translate(_ASCII)))
        if number is None or re.search(r"/0+$", word):
            raise ValueError("is no finite number such as 3, 0.1, 1/3 or 1e-3. Correct it")
        if abs(int(number[1] or 0)) > limits.EXPONENT:
            raise ValueError(f"has an exponent past ±{limits.EXPONENT}, the most that is read")
        if (value := Fraction(number[0])) < 0:
            raise ValueError("is negative, which no weight can be. Correct it")
        return tidy(value)

    def _with_point(self, word: str) -> str:
        if _EITHER.fullmatch(word) and not self._told and word[-4] != self._mark:
            raise UnclearMark(
                f"has either decimals or thousands. Name the decimal mark, with "
                f"{option('decimal', 'comma')} or {option('decimal', 'point')}"
            )
        own = word[-4] if _EITHER.fullmatch(word) else "".join(_marks(word))
        mark = self._told or own or self._mark or "."
        if _GROUPED[mark].fullmatch(word):
            word = re.sub(rf"[^\d{mark}]", "", word)
        return word.replace(",", ".") if mark == "," else word


def _marks(word: str) -> list[str]:
    """Return the decimal mark of a number, if it shows one: the last mark, unless that recurs."""
    last = max(word.rfind("."), word.rfind(","))
    return [word[last]] if last >= 0 and word.count(word[last]) == 1 else []


def tidy(value: Weight) -> Weight:
    """Return a whole Fraction as an int."""
    return value.numerator if value.denominator == 1 else value


def pick_weight(
    columns: Mapping[str, Sequence[str]], what: str, options: Options, notes: list[str]
) -> str | None:
    """Return the name of the column or attribute that holds the weights, if any does."""
    names = list(columns)
    chosen: str | None
    if options.weight_column is not None:
        chosen = names[position(options.weight_column, names, "weight_column")]
    else:
        numeric = [name for name in names if any(map(is_numeric, columns[name]))]
        named = [name for name in names if _WEIGHT.fullmatch(plain(name)) and any(columns[name])]
        named = named or [name for name in numeric if _SYNONYM.fullmatch(plain(name))]
        colour = {"r", "g", "b"} if {"r", "g", "b"} <= set(names) else set()  # as Gephi writes it
        unknown = [n for n in numeric if n not in colour and not BOOKKEEPING.fullmatch(plain(n))]
        chosen = named[0] if len(named) == 1 else None
        if chosen is None and (named or unknown) and not options.unweighted:
            raise unclear_weight(named or unknown, what)
    if unused := [brief(name, 30) for name in names if name != chosen]:
        notes.append(f"Not used: the {what}{'s' * (len(unused) > 1)} {listed(unused)}.")
    return chosen


def unclear_weight(candidates: Sequence[str | int], what: str) -> ReadError:
    """Return the error that asks which numbers are the weights."""
    return Stop(
        f"The numbers in the {what} {listed([brief(c, 30) for c in candidates], 'or')} may or may "
        f"not be the weights. Choose, as in {option('weight_column', candidates[0])}, or give "
        f"{option('unweighted', True)}.",
        unweighted=[True],
        weight_column=candidates[:1],
    )
