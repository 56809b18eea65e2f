"""Readings to calibrated SI values."""
