"""The critical heat flux of a saturated pool, in W/m²."""

from functools import partial

import numpy as np

from fitting.correlations.correlation import Correlation, Evidence, Subject
from fitting.correlations.ranges import OPEN_POOL, PLAIN_SURFACE
from fitting.correlations.variables import CHF, GAP, HEATER_SIZE, Variable, constant
from reduction.properties.fluids import GRAVITY, Saturation, capillary_length
from rig.common.arrays import Array


def hydrodynamic_flux(fluid: Saturation) -> Array:
    """q0 = r ρv^0.5 (σ g (ρl − ρv))^0.25, of which each equation here takes a share."""
    buoyancy = fluid.sigma * GRAVITY * (fluid.rho_l - fluid.rho_v)
    return fluid.latent_heat * np.sqrt(fluid.rho_v) * buoyancy**0.25


def zuber(fluid: Saturation) -> Array:
    """q = (π/24) q0. Zuber (1958)."""
    return np.pi / 24 * hydrodynamic_flux(fluid)


def lienhard_dhir(fluid: Saturation) -> Array:
    """q = 0.149 q0. Lienhard and Dhir (1973)."""
    return 0.149 * hydrodynamic_flux(fluid)


def kandlikar(fluid: Saturation, contact_angle: Array, inclination: Array) -> Array:
    """q = q0 w/16 (2/π + π/4 w cos φ)^0.5, w = 1 + cos θ; angles in degrees. Kandlikar (2001)."""
    wetting = 1 + np.cos(np.radians(contact_angle))
    forces = 2 / np.pi + np.pi / 4 * wetting * np.cos(np.radians(inclination))
    flux: Array = hydrodynamic_flux(fluid) * wetting / 16 * np.sqrt(forces)
    return flux


def katto_kosho(fluid: Saturation, heater_size: Array, gap: Array) -> Array:
    """q = 0.18 q0/(1 + 0.00918 (ρv/ρl)^0.14 (d/lc) (d/h)) between discs. Katto and Kosho."""
    confinement = heater_size**2 / (capillary_length(fluid) * gap)
    hindrance = 0.00918 * (fluid.rho_v / fluid.rho_l) ** 0.14 * confinement
    return 0.18 * hydrodynamic_flux(fluid) / (1 + hindrance)


def _angle(name: str, meaning: str, most: float, default: float) -> Variable:
    usual = constant(default, f"{default:g} degree")
    return Variable(name, meaning, "degree", bounds=(0, most), closed=True, default=usual)


_Q0 = "r ρv^0.5 (σ g (ρl − ρv))^0.25"
_entry = partial(
    Correlation, subject=Subject.CRISIS, output=CHF, inputs=(), limits=(PLAIN_SURFACE, OPEN_POOL)
)

CORRELATIONS = (
    _entry(
        name="zuber",
        title="Zuber",
        equation=f"q = (π/24) {_Q0}",
        function=zuber,
        source="N. Zuber, Trans. ASME 80, 711 (1958)",
        status=Evidence.CHECKED,
        evidence="Agrees with the ht library, given π/24. The paper itself was not opened.",
    ),
    _entry(
        name="lienhard_dhir",
        title="Lienhard–Dhir",
        equation=f"q = 0.149 {_Q0}",
        function=lienhard_dhir,
        sections=("rod", "plate"),
        source="J. H. Lienhard and V. K. Dhir, NASA CR-2270 (1973)",
        status=Evidence.CHECKED,
        evidence="Agrees with the ht library, whose manual gives the constant for a flat plate. "
        "The report itself was not opened.",
    ),
    _entry(
        name="kandlikar",
        title="Kandlikar",
        equation=f"q = (1 + cos θ)/16 (2/π + π/4 (1 + cos θ) cos φ)^0.5 {_Q0}",
        function=kandlikar,
        inputs=(
            _angle("contact_angle", "receding contact angle θ", most=180, default=45),
            _angle("inclination", "angle φ of the surface, 0 facing up", most=90, default=0),
        ),
        source="S. G. Kandlikar (2001)",
        status=Evidence.UNCONFIRMED,
        evidence="An open-source program has the same equation. No paper or book was opened.",
        notes=("45 degrees is only an example of a contact angle: give your surface's own.",),
    ),
    _entry(
        name="katto_kosho",
        title="Katto–Kosho",
        equation=f"q = 0.18 {_Q0}/(1 + 0.00918 (ρv/ρl)^0.14 (d/lc) (d/h))",
        function=katto_kosho,
        inputs=(HEATER_SIZE, GAP),
        limits=(PLAIN_SURFACE,),
        sections=("rod", "plate"),
        source="Y. Katto and Y. Kosho",
        status=Evidence.UNCONFIRMED,
        evidence="No printed source of this form was opened.",
        notes=("For a heated disc of diameter d under a second disc, at the height h.",),
    ),
)
