"""Evaporation and boiling on coatings of metal fibre, after the review in Alekseik (2021).

Arguments are SI, and α is in W/(m² K). A is `property_group`.
"""

import numpy as np

from fitting.correlations.nucleate import property_group
from reduction.properties.fluids import Saturation
from rig.common.arrays import Array


def evaporation(thickness: Array, k_eff: Array, contact_resistance: Array) -> Array:
    """α = 1/(δ/λe + Rc): conduction through the wet coating, before boiling starts.

    >>> round(evaporation(1e-3, 10.0, 1e-4))
    5000
    """
    return 1 / (thickness / k_eff + contact_resistance)


def onset_superheat(fluid: Saturation, max_pore_diameter: Array) -> Array:
    """Where the largest pores start to boil, in K: 4.5 σ Ts/(r ρv Dmax)."""
    return 4.5 * _superheat_times_diameter(fluid) / max_pore_diameter


def knee_superheat(fluid: Saturation, min_pore_diameter: Array) -> Array:
    """Where the smallest pores boil too and the first regime ends, in K: 4 σ Ts/(r ρv Dmin)."""
    return 4 * _superheat_times_diameter(fluid) / min_pore_diameter


def _superheat_times_diameter(fluid: Saturation) -> Array:
    return fluid.sigma * fluid.T / (fluid.latent_heat * fluid.rho_v)


def first_regime(
    fluid: Saturation, q: Array, thickness: Array, max_pore_diameter: Array, a1: Array
) -> Array:
    """α = a1 tanh(1.5e4 ρv/ρl) A^(1/3) q^(2/3) (Dmax/δ)^(1/3)."""
    low_pressure = np.tanh(1.5e4 * fluid.rho_v / fluid.rho_l)
    return a1 * low_pressure * np.cbrt(property_group(fluid) * q**2 * max_pore_diameter / thickness)


def second_regime(
    fluid: Saturation,
    q: Array,
    thickness: Array,
    max_pore_diameter: Array,
    min_pore_diameter: Array,
    a1: Array,
    A_ratio: Array,
) -> Array:
    """α = αb (q/qb)^0.25 (A/Ab)^0.1, where b is the end of the first regime."""
    # There α = K q^(2/3) = q/ΔT, so that qb = (K ΔTb)³.
    factor = first_regime(fluid, np.asarray(1.0), thickness, max_pore_diameter, a1)
    superheat = knee_superheat(fluid, min_pore_diameter)
    knee_flux = (factor * superheat) ** 3
    return knee_flux / superheat * (q / knee_flux) ** 0.25 * A_ratio**0.1


def both_regimes(
    fluid: Saturation,
    q: Array,
    thickness: Array,
    max_pore_diameter: Array,
    min_pore_diameter: Array,
    a1: Array,
) -> Array:
    """The first regime up to the knee and the second beyond it, at one pressure."""
    first = first_regime(fluid, q, thickness, max_pore_diameter, a1)
    second = second_regime(
        fluid, q, thickness, max_pore_diameter, min_pore_diameter, a1, np.asarray(1.0)
    )
    # They cross at the knee, and the second rises more slowly.
    return np.minimum(first, second)


def shapoval(
    fluid: Saturation,
    q: Array,
    n: Array,
    thickness: Array,
    porosity: Array,
    pore_diameter: Array,
    k_skeleton: Array,
    max_porosity: Array,
) -> Array:
    """α = b q^n δ^m λsk^0.25 ((1 − Π)/(1 − Πmax))^0.15 De^0.1 A^0.333.

    b = 200 and m = 0.65 up to δ = 1.2 mm; b = 0.5 and m = −0.2 above.
    """
    thin = np.round(thickness, 12) <= 1.2e-3
    layer = np.where(thin, 200 * thickness**0.65, 0.5 * thickness**-0.2)
    structure = k_skeleton**0.25 * ((1 - porosity) / (1 - max_porosity)) ** 0.15
    return layer * q**n * structure * pore_diameter**0.1 * property_group(fluid) ** 0.333
