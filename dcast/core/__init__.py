"""What every other folder builds on: data, task, predictor, cross-fitting and input checks."""
