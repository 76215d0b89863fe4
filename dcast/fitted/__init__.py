"""Fit a model to a table, and keep it in a file."""
