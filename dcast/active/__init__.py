"""Active learning: which unlabeled rows to label for training."""
