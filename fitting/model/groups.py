"""The dimensionless groups and the physical symbols that a model may name.

A group's length scale is part of its name and never changes: `Nu` is always on the coating's
thickness, `Nu_pore` on its pores and `Nu_lc` on the capillary length. The coating's groups follow
Alekseik (2021). To add one, write its function under `@_group`.
"""

from collections.abc import Callable
from dataclasses import dataclass

from fitting.model.conditions import ALPHA, FLUX, GAP, PRESSURE, SUPERHEAT, Conditions
from reduction.properties.fluids import GRAVITY
from rig.common.arrays import Array

Formula = Callable[[Conditions], Array]


@dataclass(frozen=True)
class Group:
    """`function` gives its SI value at each point: `GROUPS["Re"].function(Conditions(points))`."""

    name: str
    latex: str
    definition: str
    function: Formula


GROUPS: dict[str, Group] = {}


def _group(name: str, latex: str, definition: str) -> Callable[[Formula], Formula]:
    def register(function: Formula) -> Formula:
        GROUPS[name] = Group(name, latex, definition, function)
        return function

    return register


@_group("Nu", r"\mathrm{Nu}", "α δ/λe")
def _nusselt(at: Conditions) -> Array:
    return at[ALPHA] * at["thickness_m"] / at["k_eff_W_mK"]


@_group("Nu_pore", r"\mathrm{Nu}_\mathrm{pore}", "α De/λl")
def _pore_nusselt(at: Conditions) -> Array:
    return at[ALPHA] * at["pore_diameter_m"] / at.fluid("k_l")


@_group("Nu_lc", r"\mathrm{Nu}_{l_c}", "α lc/λl")
def _capillary_nusselt(at: Conditions) -> Array:
    return at[ALPHA] * at.lc / at.fluid("k_l")


def _reynolds_on(length: Array, at: Conditions) -> Array:
    vapour_speed = at[FLUX] / (at.fluid("latent_heat") * at.fluid("rho_v"))
    return vapour_speed * length / at.fluid("nu_l")


@_group("Re", r"\mathrm{Re}", "q De ρl/(r ρv μl)")
def _reynolds(at: Conditions) -> Array:
    return _reynolds_on(at["pore_diameter_m"], at)


@_group("Re_lc", r"\mathrm{Re}_{l_c}", "q lc ρl/(r ρv μl)")
def _capillary_reynolds(at: Conditions) -> Array:
    return _reynolds_on(at.lc, at)


@_group("We*", r"\mathrm{We}_*", "σ² r/(q² δ²)")
def _modified_weber(at: Conditions) -> Array:
    return at.fluid("latent_heat") * (at.fluid("sigma") / (at[FLUX] * at["thickness_m"])) ** 2


@_group("K_delta", r"K_\delta", "δ/De")
def _thickness_in_pores(at: Conditions) -> Array:
    return at["thickness_m"] / at["pore_diameter_m"]


@_group("K_lambda", r"K_\lambda", "λe/λl")
def _conductivity_ratio(at: Conditions) -> Array:
    return at["k_eff_W_mK"] / at.fluid("k_l")


@_group("K_rho", r"K_\rho", "ρv/ρl")
def _density_ratio(at: Conditions) -> Array:
    return at.fluid("rho_v") / at.fluid("rho_l")


@_group("h/lc", "h/l_c", "gap over the capillary length")
def _confinement(at: Conditions) -> Array:
    return at[GAP] / at.lc


@_group("Ja", r"\mathrm{Ja}", "cp ΔT ρl/(r ρv)")
def _jakob(at: Conditions) -> Array:
    return at.fluid("cp_l") * at[SUPERHEAT] / (at.fluid("latent_heat") * _density_ratio(at))


@_group("Pr", r"\mathrm{Pr}", "μl cp/λl")
def _prandtl(at: Conditions) -> Array:
    return at.fluid("Pr")


@_group("Da", r"\mathrm{Da}", "permeability/δ²")
def _darcy(at: Conditions) -> Array:
    return at["permeability_m2"] / at["thickness_m"] ** 2


@_group("Bo", r"\mathrm{Bo}", "L/lc, L being the heater's size")
def _bond(at: Conditions) -> Array:
    return at["heater_size_m"] / at.lc


@_group("Ra", r"\mathrm{Ra}", "g β ΔT L³/(ν a), L being the heater's size")
def _rayleigh(at: Conditions) -> Array:
    buoyancy = GRAVITY * at.fluid("beta_l") * at[SUPERHEAT] * at["heater_size_m"] ** 3
    return buoyancy * at.fluid("Pr") / at.fluid("nu_l") ** 2


@_group("Kp", r"\mathrm{Kp}", "p lc/σ")
def _pressure_number(at: Conditions) -> Array:
    return at[PRESSURE] * at.lc / at.fluid("sigma")


@_group("p_r", "p_r", "p/pcrit")
def _reduced_pressure(at: Conditions) -> Array:
    return at[PRESSURE] / at.fluid("p_crit")


def _column(name: str, latex: str, meaning: str, column: str) -> Group:
    return Group(name, latex, meaning, lambda at: at[column])


def _property(name: str, latex: str, meaning: str, attribute: str = "") -> Group:
    return Group(name, latex, meaning, lambda at: at.fluid(attribute or name))


# Quantities with dimensions, from which users build groups of their own.
SYMBOLS = {
    symbol.name: symbol
    for symbol in (
        _column("q", "q", "heat flux, W/m²", FLUX),
        _column("dT", r"\Delta T", "wall superheat, K", SUPERHEAT),
        _column("alpha", r"\alpha", "heat transfer coefficient, W/(m² K)", ALPHA),
        _column("p", "p", "pressure, Pa", PRESSURE),
        _column("h", "h", "gap, m", GAP),
        _column("delta", r"\delta", "thickness of the coating, m", "thickness_m"),
        _column("De", "D_e", "pore diameter, m", "pore_diameter_m"),
        _column("k_eff", r"\lambda_e", "conductivity of the wet coating, W/(m K)", "k_eff_W_mK"),
        _property("T_sat", "T_s", "saturation temperature, K", "T"),
        _property("rho_l", r"\rho_l", "density of the liquid, kg/m³"),
        _property("rho_v", r"\rho_v", "density of the vapour, kg/m³"),
        _property("sigma", r"\sigma", "surface tension, N/m"),
        _property("r", "r", "latent heat, J/kg", "latent_heat"),
        _property("cp_l", "c_p", "heat capacity of the liquid, J/(kg K)"),
        _property("k_l", r"\lambda_l", "conductivity of the liquid, W/(m K)"),
        _property("mu_l", r"\mu_l", "viscosity of the liquid, Pa s"),
        _property("nu_l", r"\nu_l", "kinematic viscosity of the liquid, m²/s"),
        _property("beta_l", r"\beta", "thermal expansion of the liquid, 1/K"),
        Group("lc", "l_c", "capillary length √(σ/(g (ρl − ρv))), m", lambda at: at.lc),
    )
}

GREEK = {
    "α": "alpha",
    "ΔT": "dT",
    "δ": "delta",
    "σ": "sigma",
    "ρl": "rho_l",
    "ρv": "rho_v",
    "λl": "k_l",
    "λe": "k_eff",
    "μl": "mu_l",
    "νl": "nu_l",
}

BUILT_IN = GROUPS | SYMBOLS | {letter: SYMBOLS[name] for letter, name in GREEK.items()}
