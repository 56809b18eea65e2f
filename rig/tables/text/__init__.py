"""Lines of text to headers and columns."""
