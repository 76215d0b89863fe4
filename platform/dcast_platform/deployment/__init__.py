"""A model as an MLflow folder that installs from itself, and the code that serves it."""
