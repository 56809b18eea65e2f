"""The whole bench file: the pool, the surface and the errors that it states."""
