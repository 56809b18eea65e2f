"""The bench file, as far as logging and importing need it."""
