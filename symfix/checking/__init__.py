"""Claims in, verdicts out.

``tokens``, ``grammar``, ``sides`` and ``claims`` read a claim within the ``limits``; ``quantities``
pairs it with what was derived; ``judging`` seeks a ``proof``, or a counterexample in its
``domain``; and ``diagnosis`` and ``neighbours`` say what a false claim may have meant. ``referee``
takes these steps in turn, with what ``origin`` knows of the derived result.
"""

from symfix.checking.verdicts import check

__all__ = ["check"]
