"""The model file: a written schema for each part, and the older formats."""
