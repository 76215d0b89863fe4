"""The default model: six classifiers, weighed and calibrated on held-out rows."""
