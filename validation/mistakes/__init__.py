"""How many ordinary mistakes end in a warning that names their cause."""
