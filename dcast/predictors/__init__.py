"""Predictors: a model of dcast's, a fitted estimator or columns of predictions, behind one face."""
