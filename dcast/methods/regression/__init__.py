"""The classic corrections for a numeric target, around any regressor."""
