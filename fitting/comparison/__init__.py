"""Measured points against every correlation that applies to them."""
