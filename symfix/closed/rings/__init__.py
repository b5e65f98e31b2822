"""Two lineages on a ring of copies: `pairs` solves for them by distance, and `modes` sums."""
