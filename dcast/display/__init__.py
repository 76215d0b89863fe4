"""Text, HTML and figures of the results."""
