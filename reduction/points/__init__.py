"""The points table: its columns and flags, reading and writing."""
