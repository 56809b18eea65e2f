"""Published correlations and published points."""
