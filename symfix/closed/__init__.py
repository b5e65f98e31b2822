"""Closed forms for infinitely many graphs at once, where orbits of sites do not suffice.

`diagrams` and `ansatz` serve all regular graphs; `birth_death` the complete graph and the cycle.
"""
