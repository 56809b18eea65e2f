"""The software version, kept in the lowest layer since run files record it."""

__version__ = "0.1.0"
