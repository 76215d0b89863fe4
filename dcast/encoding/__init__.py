"""Columns and labels to arrays, and back."""
