"""The parts of benchmarks/any_model.py."""
