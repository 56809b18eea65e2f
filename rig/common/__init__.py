"""What all four packages build on: errors, units, users' text, safe output and settings."""
