"""The birth-death chain of a complete graph, or of one run of invaders on a cycle.

With one replacement per step the state is then a count m, which moves by one at a time. `counting`
derives its rates T⁺(m) and T⁻(m) from the rule's template. `line` solves it at any strength of
selection, and `series` order by order in δ. Nothing here uses the theorem.
"""
