"""The default model: several classifiers or regressors, stacked on held-out rows."""
