"""The default method: find out how the labeled rows were selected, and correct for that."""
