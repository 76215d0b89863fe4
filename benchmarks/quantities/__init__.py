"""The parts of the benchmark of numeric targets."""
