"""Summaries and significance tests over the cells of a study."""
