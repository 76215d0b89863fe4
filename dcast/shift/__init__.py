"""Dataset shift: tests and measures of how the labeled rows differ from the pool."""
