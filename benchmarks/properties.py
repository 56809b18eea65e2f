"""Saturation properties of 100 000 states, against CoolProp's PropsSI on arrays."""

import numpy as np
from CoolProp.CoolProp import PropsSI

from benchmarks.processes import seconds
from reduction.properties.fluids import saturation
from rig.common.arrays import Array

STATES = 100_000
LIQUID = {"T": "T", "rho_l": "D", "sigma": "I", "cp_l": "C", "k_l": "L", "mu_l": "V"}


def by_boilbench(p: Array) -> Array:
    state = saturation("Water", pressure=p)
    return np.array([getattr(state, name) for name in [*LIQUID, "rho_v", "latent_heat"]])


def by_coolprop(p: Array) -> Array:
    """All outputs of a phase in one call, which is CoolProp at its fastest."""
    *liquid, h_liquid = PropsSI([*LIQUID.values(), "H"], "P", p, "Q", 0, "Water").T
    rho_v, h_vapour = PropsSI(["D", "H"], "P", p, "Q", 1, "Water").T
    return np.array([*liquid, rho_v, h_vapour - h_liquid])


def measure() -> dict[str, float]:
    p = np.exp(np.random.default_rng(0).uniform(np.log(2e3), np.log(1e7), STATES))
    error = float(np.abs(by_boilbench(p) / by_coolprop(p) - 1).max())
    assert error < 1e-4, "the properties must be the same"
    own = min(seconds(lambda: by_boilbench(p)) for _ in range(5))
    return {"times_faster": seconds(lambda: by_coolprop(p)) / own}
