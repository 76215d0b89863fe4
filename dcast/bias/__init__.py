"""Ways to select labeled rows unfairly, and a measure of how unfair a selection is."""
