"""Nucleate pool boiling on plain surfaces: α in W/(m² K) from the flux q in W/m²."""

import numpy as np

from reduction.properties.fluids import Saturation, capillary_length
from rig.common.arrays import Array
from rig.common.constants import ZERO_CELSIUS

_NOVIKOV_TEMPERATURES = tuple(ZERO_CELSIUS + celsius for celsius in (0, 10, 20, 30))
_NOVIKOV_CONSTANTS = (0.49, 0.57, 0.64, 0.73)


def reduced_pressure(fluid: Saturation) -> Array:
    return fluid.p / fluid.p_crit


def property_group(fluid: Saturation) -> Array:
    """A = λl²/(νl σ Ts), in W/(m² K³), which Labuntsov's and the metal-fibre equations share."""
    return fluid.k_l**2 / (fluid.nu_l * fluid.sigma * fluid.T)


def rohsenow(fluid: Saturation, q: Array, Csf: Array, n: Array) -> Array:
    """cp ΔT/r = Csf (q lc/(μl r))^(1/3) Pr^n. Rohsenow (1952)."""
    reynolds = q * capillary_length(fluid) / (fluid.mu_l * fluid.latent_heat)
    superheat = Csf * fluid.latent_heat / fluid.cp_l * np.cbrt(reynolds) * fluid.Pr**n
    return q / superheat


def labuntsov(fluid: Saturation, q: Array) -> Array:
    """α = 0.075 (1 + 10 (ρv/(ρl − ρv))^(2/3)) A^(1/3) q^(2/3). Labuntsov."""
    densities = fluid.rho_v / (fluid.rho_l - fluid.rho_v)
    return 0.075 * (1 + 10 * densities ** (2 / 3)) * np.cbrt(property_group(fluid) * q**2)


def kutateladze(fluid: Saturation, q: Array) -> Array:
    """α lc/λl = 7e-4 (Re Kp)^0.7 Pr^0.35, Re = q lc/(r ρv νl), Kp = p lc/σ. Kutateladze."""
    length = capillary_length(fluid)
    reynolds = q * length / (fluid.latent_heat * fluid.rho_v * fluid.nu_l)
    pressure_group = fluid.p * length / fluid.sigma
    return 7e-4 * (reynolds * pressure_group) ** 0.7 * fluid.Pr**0.35 * fluid.k_l / length


def cooper(fluid: Saturation, q: Array, roughness: Array) -> Array:
    """α = 55 pr^(0.12 − 0.2 lg Rp) (−lg pr)^−0.55 M^−0.5 q^0.67. Cooper (1984).

    The equation has Rp in µm and M in g/mol; the arguments are SI.
    """
    reduced = reduced_pressure(fluid)
    exponent = 0.12 - 0.2 * np.log10(roughness / 1e-6)
    pressure_factor: Array = reduced**exponent * (-np.log10(reduced)) ** -0.55
    alpha: Array = 55 * pressure_factor / np.sqrt(fluid.molar_mass * 1e3) * q**0.67
    return alpha


def gorenflo(fluid: Saturation, q: Array, roughness: Array, alpha0: Array) -> Array:
    """α = α0 F(pr) (q/20 kW/m²)^n (Ra/0.4 µm)^0.133. VDI Heat Atlas (1993).

    Water has its own F and n.
    """
    reduced = reduced_pressure(fluid)
    if fluid.fluid == "Water":
        pressure_factor = 1.73 * reduced**0.27 + (6.1 + 0.68 / (1 - reduced)) * reduced**2
        exponent = 0.9 - 0.3 * reduced**0.15
    else:
        pressure_factor = 1.2 * reduced**0.27 + (2.5 + 1 / (1 - reduced)) * reduced
        exponent = 0.9 - 0.3 * reduced**0.3
    return alpha0 * pressure_factor * (q / 20e3) ** exponent * (roughness / 0.4e-6) ** 0.133


def mostinski(fluid: Saturation, q: Array) -> Array:
    """α = 0.00417 pcrit^0.69 q^0.7 (1.8 pr^0.17 + 4 pr^1.2 + 10 pr^10), pcrit in kPa (1963)."""
    reduced = reduced_pressure(fluid)
    pressure_factor = 1.8 * reduced**0.17 + 4 * reduced**1.2 + 10 * reduced**10
    alpha: Array = 0.00417 * (fluid.p_crit / 1e3) ** 0.69 * q**0.7 * pressure_factor
    return alpha


def mcnelly(fluid: Saturation, q: Array) -> Array:
    """α = 0.225 (q cp/r)^0.69 (p λl/σ)^0.31 (ρl/ρv − 1)^0.33. McNelly (1953)."""
    flux_term = (q * fluid.cp_l / fluid.latent_heat) ** 0.69
    pressure_term = (fluid.p * fluid.k_l / fluid.sigma) ** 0.31
    return 0.225 * flux_term * pressure_term * (fluid.rho_l / fluid.rho_v - 1) ** 0.33


def stephan_abdelsalam(fluid: Saturation, q: Array, family: str) -> Array:
    """α d/λl for "water", "hydrocarbon" or "refrigerant". Stephan and Abdelsalam (1980).

    The groups keep the paper's numbers, and d = 0.0146 θ √2 lc is the bubbles' diameter.
    """
    contact_angle = 45 if family == "water" else 35
    diameter: Array = 0.0146 * contact_angle * np.sqrt(2) * capillary_length(fluid)
    diffusivity = fluid.k_l / (fluid.rho_l * fluid.cp_l)
    x1 = q * diameter / (fluid.k_l * fluid.T)
    x3 = fluid.cp_l * fluid.T * (diameter / diffusivity) ** 2
    x4 = fluid.latent_heat * (diameter / diffusivity) ** 2
    x5 = fluid.rho_v / fluid.rho_l
    x8 = 1 - x5
    nusselt = {
        "water": 0.246e7 * x1**0.673 * x4**-1.58 * x3**1.26 * x8**5.22,
        "hydrocarbon": 0.0546 * x5**0.335 * x1**0.67 * x8**-4.33 * x4**0.248,
        "refrigerant": 207 * x1**0.745 * x5**0.581 * fluid.Pr**0.533,
    }[family]
    return nusselt * fluid.k_l / diameter


def rassokhin(fluid: Saturation, q: Array) -> Array:
    """Water: α = 5.51 q^(2/3) p^0.25 below 8 MPa, 0.58 q^(2/3) p^1.33 above, p in MPa (1980)."""
    p = fluid.p / 1e6
    return np.where(p < 8, 5.51 * p**0.25, 0.58 * p**1.33) * q ** (2 / 3)


def novikov(fluid: Saturation, q: Array) -> Array:
    """Propane on a plain tube: α = C(Ts) q^0.68, with q in kW/m² and α in kW/(m² K). Novikov."""
    factor = np.interp(fluid.T, _NOVIKOV_TEMPERATURES, _NOVIKOV_CONSTANTS)
    return 1e3 * factor * (q / 1e3) ** 0.68
