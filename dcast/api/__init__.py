"""Your own tables: the functions that take one, and what they return."""
