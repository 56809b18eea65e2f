"""One module for each maker, which offers its `TableFormat` in the list `FORMATS`."""
