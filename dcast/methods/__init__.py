"""Methods: estimators that learn from unlabeled rows too."""
