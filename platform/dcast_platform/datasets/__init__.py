"""The dataset catalogue, its downloads, and splits."""
