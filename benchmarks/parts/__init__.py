"""The parts of speed.py. Each has a function `measure` that returns its figures."""
