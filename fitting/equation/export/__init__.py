"""A fitted equation written out: as plain text, as LaTeX and as a Python module."""
