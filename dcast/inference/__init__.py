"""Inference: metrics, their intervals, and the design of audits."""
