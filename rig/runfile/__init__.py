"""A run in memory, and its file: plain HDF5, described in docs/run-format.md."""
