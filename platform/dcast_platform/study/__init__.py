"""Study files, what their names stand for, and the grid of cells they describe."""
