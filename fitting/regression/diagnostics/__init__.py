"""How far a fit can be trusted, and what the points cannot tell."""
