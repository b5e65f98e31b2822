"""Where an inequality holds, and whether it holds everywhere or anywhere, exactly.

================  ==========================================================================
`statements`      a SymPy Boolean as conditions on the signs of irreducible factors
`domain`          the values that the symbols may take
`line`            one symbol: the roots cut its line into pieces, on which no sign changes
`smt`             several symbols: z3's decision procedure for the reals, with a time limit
`decision`        `for_all` and `for_some`, which try the cheap ways first
`solving`         `region`: a statement solved for one symbol
================  ==========================================================================

What is not proved is undecided.
"""

from symfix.regions.decision import for_all, for_some
from symfix.regions.solving import region
from symfix.regions.statements import Decision

__all__ = ["Decision", "for_all", "for_some", "region"]
