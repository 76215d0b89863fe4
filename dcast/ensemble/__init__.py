"""The default model: five kinds of classifier, weighed and calibrated on held-out rows."""
