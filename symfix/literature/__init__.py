"""Published results as data, each of which symfix derives again.

>>> import symfix as sf
>>> rule = sf.literature.result("b-over-c-exceeds-k")
>>> rule.inequality, rule.provenance
('b/c > k', 'read in a secondary account')
>>> rule.check()
holds only in the limit n → ∞: proved symbolically
"""

from difflib import get_close_matches

from symfix.algebra.exact import brief
from symfix.errors import ModelError
from symfix.literature import constant, games, groups, mutation, times
from symfix.literature.records import Finding, Result, table

RESULTS: tuple[Result, ...] = (
    *games.RESULTS,
    *groups.RESULTS,
    *constant.RESULTS,
    *mutation.RESULTS,
    *times.RESULTS,
)


def result(id: str) -> Result:
    """Return the entry of `RESULTS` that has this id.

    >>> result("ceiling-fan").formula
    '8'
    """
    known = {entry.id: entry for entry in RESULTS}
    if isinstance(id, str) and id in known:
        return known[id]
    close = get_close_matches(str(id)[:100], known, n=1)
    raise ModelError(
        f"No published result is called {brief(id)}. "
        + (f"Did you mean {close[0]!r}?" if close else "`symfix check --published` lists them.")
    )


__all__ = ["RESULTS", "Finding", "Result", "result", "table"]
