"""Pure functions on SI arrays: conduction, decay and drop spectra."""
