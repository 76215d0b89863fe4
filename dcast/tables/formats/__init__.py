"""File formats: each fills a table with what a file holds."""
