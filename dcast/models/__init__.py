"""Supervised models, and the distances between rows that each one sees."""
