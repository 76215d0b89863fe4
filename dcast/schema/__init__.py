"""What each column is, and its encoding as numbers."""
