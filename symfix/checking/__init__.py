"""Claims in, verdicts out.

A claim is a relation between expressions in named quantities. It is read, evaluated and judged:

=========  ====================================================================================
reading    `tokens` and `marks`, then `grammar` for a side and `statements` for the relations;
           `claims` is the way in, `names` and `terms` the vocabulary, `limits` the bounds
values     `origin` knows the derived result and asks the model; `values` puts them in for the
           quantities, `quantities` guesses at an unnamed one, `setting` adds side conditions
judging    `equations` (with `comparison`, `orders`, `large`) and `inequalities` seek a `proof`,
           or a counterexample in the `domain`; `diagnosis` and `neighbours` say what was meant
graphs     `indexed` reads and compares the sums over π, p and η of a result for every graph
files      `macros` and `manuscript` find the formulas; `referee` says which of them are claims
=========  ====================================================================================

`verdicts` takes these steps in turn.
"""

from symfix.checking.verdicts import check

__all__ = ["check"]
