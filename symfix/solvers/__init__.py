"""The routes by which the lineage system is solved, and the planner that chooses among them.

`plan` chooses or refuses, from the estimates in `refusals`. Behind it stand `levels` (small or
symbolic systems), `lifted` (large rational ones) and `matrix_free` (proven digits with no equation
written down). `small_graphs` is the survey's shortcut. `digits` asks for ever tighter bounds, and
`bounded` lets it run the theory itself in `balls`.
"""
