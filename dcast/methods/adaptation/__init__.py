"""Domain adaptation: fit on the labeled source rows for the sake of the unlabeled target."""
