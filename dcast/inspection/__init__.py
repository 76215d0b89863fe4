"""Explain a model: Shapley contributions, importances, and where it extrapolates."""
