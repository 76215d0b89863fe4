"""Read the values in the cells of a column: numbers, units, durations and dates."""
