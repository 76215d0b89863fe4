"""Predictors: dcast's model, a fitted estimator or columns of predictions, with one interface."""
