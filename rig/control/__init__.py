"""The heater: its supply, the guard that owns it, the trip, and sweeps."""
