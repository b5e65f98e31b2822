"""Templates: formulas whose indices still stand for any site, such as a rule's e_ij.

`walk` is the one interpreter. Its back ends evaluate a template at all sites as sparse `tensors`,
on many small graphs as `arrays`, in many states as `columns`, and at `named_sites`;
`closed.diagrams` serves all regular graphs.
"""
