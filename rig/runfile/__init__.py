"""A run in memory, and its file: plain HDF5, described in docs/reference/run-format.md."""
