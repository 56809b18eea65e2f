"""From a table to a fit: selection, estimation, diagnostics and search."""
