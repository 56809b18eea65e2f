"""A table's stamps and counters to the time of a run."""
