"""Text, HTML and plots of the results."""
