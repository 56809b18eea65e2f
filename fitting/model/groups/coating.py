"""Groups of a porous coating, after Alekseik (2021)."""

from fitting.model.conditions import ALPHA, FLUX, Conditions
from fitting.model.groups.group import Group
from fitting.model.groups.pool import reynolds_on
from rig.common.arrays import Array

_THICKNESS, _PORE, _CONDUCTIVITY = "thickness_m", "pore_diameter_m", "k_eff_W_mK"


def _pore_nusselt(at: Conditions) -> Array:
    return at[ALPHA] * at[_PORE] / at.fluid("k_l")


def _modified_weber(at: Conditions) -> Array:
    return at.fluid("latent_heat") * (at.fluid("sigma") / (at[FLUX] * at[_THICKNESS])) ** 2


GROUPS = (
    Group(
        "Nu", r"\mathrm{Nu}", "α δ/λe", lambda at: at[ALPHA] * at[_THICKNESS] / at[_CONDUCTIVITY]
    ),
    Group("Nu_pore", r"\mathrm{Nu}_\mathrm{pore}", "α De/λl", _pore_nusselt),
    Group("Re", r"\mathrm{Re}", "q De ρl/(r ρv μl)", lambda at: reynolds_on(at[_PORE], at)),
    Group("We*", r"\mathrm{We}_*", "σ² r/(q² δ²)", _modified_weber),
    Group("K_delta", r"K_\delta", "δ/De", lambda at: at[_THICKNESS] / at[_PORE]),
    Group("K_lambda", r"K_\lambda", "λe/λl", lambda at: at[_CONDUCTIVITY] / at.fluid("k_l")),
    Group(
        "Da",
        r"\mathrm{Da}",
        "permeability/δ²",
        lambda at: at["permeability_m2"] / at[_THICKNESS] ** 2,
    ),
)
