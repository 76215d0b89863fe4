"""Read the values in the cells of a column: numbers, dates and text."""
