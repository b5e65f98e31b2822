"""The proofs for every weighted graph, with mutation or without, and for every transitive one."""

from symfix.derivation.every_graph import fixation, mutation, transitive  # noqa: F401 (they register)
