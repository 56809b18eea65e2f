"""The one source of every property: fluids, air, solids, coatings and users' tables."""
