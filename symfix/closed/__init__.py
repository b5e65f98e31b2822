"""Closed forms for infinitely many graphs at once, where orbits of sites do not suffice.

`diagrams` is the algebra of sums over sites. With `ansatz` it serves all regular graphs; with
`weighted`, `letters`, `writing`, `proposition` and `mutation` all weighted ones; and with
`transitive` those whose sites look alike. `birth_death` serves the complete graph and the cycle.
"""
