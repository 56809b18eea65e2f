"""The demos: a simulated campaign through every stage, and a live virtual bench."""
