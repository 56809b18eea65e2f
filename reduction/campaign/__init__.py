"""A campaign: many runs, and one file that holds all that was learnt about them afterwards."""
