"""Boiling curves that others measured: built in, or from the user's tables."""
