"""The bench file's [surface]: the sample and the gap above it."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import PlainValidator

from reduction.properties.coatings import wet_conductivity
from reduction.properties.fluids import saturation_line
from reduction.properties.solids import Material
from rig.common.arrays import Array
from rig.common.errors import InputError
from rig.common.settings import (
    Area,
    Length,
    Settings,
    is_constant,
    quantity,
    read_quantity,
    validate,
)
from rig.common.units import Quantity, split_number

_COLUMNS = {
    "thickness": "thickness_m",
    "porosity": "porosity",
    "pore_diameter": "pore_diameter_m",
    "permeability": "permeability_m2",
    "roughness": "roughness_m",
    "max_pore_diameter": "max_pore_diameter_m",
    "min_pore_diameter": "min_pore_diameter_m",
    "fibre_diameter": "fibre_diameter_m",
    "fibre_length": "fibre_length_m",
    "inclination": "inclination_deg",
    "contact_angle": "contact_angle_deg",
}


def _read_gap(given: Any) -> str | Quantity | None:
    if isinstance(given, str) and not is_constant(given):
        return None if given.casefold() == "open" else given
    return read_quantity(given, "m", positive=True)


def _read_porosity(given: Any) -> Quantity:
    porosity = read_quantity(given, "")
    if porosity.value >= 1:
        raise InputError(f'it must be below 1. For per cent, write "{porosity.value:g} %".')
    return porosity


def _read_angle(given: Any) -> Quantity:
    if isinstance(given, int | float | str) and not split_number(str(given))[1]:
        given = f"{given} degree"
    if str(given).partition("+-")[0].strip().endswith("%"):
        raise InputError('give an angle, such as "90 deg".')
    angle = read_quantity(given, "degree")
    if angle.value > 180 * (1 + 1e-3):
        raise InputError(f"'{given}' must lie between 0 and 180 degrees.")
    return Quantity(min(round(angle.value, 9), 180.0), angle.u)


_Angle = Annotated[Quantity, PlainValidator(_read_angle)]


class Surface(Settings):
    """`gap` is a height, a channel that holds one, or "open" (the default) for an open pool.

    Angles are kept in degrees. An `inclination` of 0 faces up, 90 is vertical and 180 faces down.
    """

    name: str = ""
    gap: Annotated[str | Quantity | None, PlainValidator(_read_gap)] = None
    thickness: Length | None = None
    porosity: Annotated[Quantity, PlainValidator(_read_porosity)] | None = None
    pore_diameter: Length | None = None
    max_pore_diameter: Length | None = None
    min_pore_diameter: Length | None = None
    fibre_diameter: Length | None = None
    fibre_length: Length | None = None
    material: Material | None = None
    k_eff: Annotated[Quantity, quantity("W/(m*K)", positive=True)] | None = None
    permeability: Area | None = None
    roughness: Length | None = None
    inclination: _Angle | None = None
    contact_angle: _Angle | None = None

    def changed(self, key: str, text: str) -> Self:
        """The surface with one key set anew, as by `--set gap=2mm`."""
        key = "name" if key == "surface" else key
        value = getattr(validate(type(self), {key: text}, f"{key}={text}"), key)
        if key == "gap" and isinstance(value, str):
            raise InputError(f'gap={text}: give a height with its unit, such as 2mm, or "open".')
        return self.model_copy(update={key: value})

    def columns(self, fluid: str, T_sat: Array) -> dict[str, Array | float | str]:
        """Its columns of the points table. A gap that is a channel is not among them."""
        given = {column: getattr(self, key) for key, column in _COLUMNS.items()}
        columns: dict[str, Array | float | str] = {
            column: size.value for column, size in given.items() if size is not None
        }
        if self.name:
            columns["surface"] = self.name
        if not isinstance(self.gap, str):
            columns["gap_m"] = self.gap.value if self.gap else np.nan
        if self.material:
            columns["material"] = self.material.name
            columns["k_solid_W_mK"] = k_solid = self.material.conductivity(T_sat)
            if self.porosity and fluid:
                k_liquid = saturation_line(fluid).at("k_l", T_sat)
                columns["k_eff_W_mK"] = wet_conductivity(k_solid, k_liquid, self.porosity.value)
        if self.k_eff:
            columns["k_eff_W_mK"] = self.k_eff.value
        return columns
