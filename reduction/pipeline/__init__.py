"""One run to its points, and many runs to one table."""
