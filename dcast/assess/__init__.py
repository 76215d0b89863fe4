"""Judge a labeled sample, and a model that was trained on it."""
