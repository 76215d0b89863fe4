"""Write rows of a table with their own cells, in any of the output formats."""
