"""More labels: which rows to get them for, and what they tell of a model."""
