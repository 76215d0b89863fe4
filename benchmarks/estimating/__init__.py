"""The parts of benchmarks/estimates.py."""
