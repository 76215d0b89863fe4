"""The default model: six classifiers, stacked and calibrated on held-out rows."""
