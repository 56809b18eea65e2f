"""One module for each maker's export or file format."""
