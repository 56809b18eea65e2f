"""Published equations: one module for each phenomenon, whose `CORRELATIONS` the registry finds.

Subscripts l and v are the saturated liquid and vapour, at the temperature Ts. r is the latent heat,
λ a conductivity, lc the capillary length and pr = p/pcrit. ΔT counts from Ts.
"""
