"""Who lives where: one interface, `Population`, for concrete graphs and for families."""
