"""The quantities that correlations take and give, and the conditions they are asked about."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from rig.common.arrays import Array, Mask
from rig.common.errors import InputError
from rig.common.wording import readable

if TYPE_CHECKING:
    from reduction.properties.fluids import Saturation


@dataclass(frozen=True)
class Case:
    """SI arrays by name, NaN meaning "not given", for one fluid and one set of `labels`.

    Labels are the inputs that are words, such as the material.
    """

    values: Mapping[str, Array] = field(default_factory=dict)
    state: Saturation | None = None
    labels: Mapping[str, str] = field(default_factory=dict)

    @property
    def fluid(self) -> Saturation:
        if self.state is None:
            raise InputError("it needs a fluid and a pressure, as in fluid=Water p=101325Pa")
        return self.state

    def __getitem__(self, name: str) -> Array:
        return self.values.get(name, np.asarray(np.nan))

    def updated(self, **values: Array) -> Case:
        return replace(self, values={**self.values, **values})


@dataclass(frozen=True)
class Default:
    """What stands in for an input that was not given.

    `value` gives NaN where nothing can, and `needs` then names what else would serve.
    """

    text: str
    value: Callable[[Case], Array | float]
    needs: str = ""


def constant(value: float, text: str = "") -> Default:
    return Default(text or f"{value:g}", lambda _: value)


@dataclass(frozen=True)
class Variable:
    """`name` is what users type, `column` its header in a points table, and `unit` is SI.

    Values are shown in `shown`: a unit's text and its size in SI. They are possible only
    between `bounds`, the ends being excluded unless `closed`. A `difference` of 1 °C is 1 K.
    """

    name: str
    meaning: str
    unit: str = ""
    column: str = ""
    shown: tuple[str, float] | None = None
    bounds: tuple[float, float] = (0.0, math.inf)
    closed: bool = False
    difference: bool = False
    default: Default | None = None

    @property
    def key(self) -> str:
        """The name with its unit, as in tables and JSON."""
        return self.column or self.name

    def otherwise(self, default: Default) -> Variable:
        return replace(self, default=default)

    def possible(self, value: Array) -> Mask:
        low, high = self.bounds
        return (value >= low) & (value <= high) if self.closed else (value > low) & (value < high)

    def requirement(self) -> str:
        low, high = self.bounds
        if math.isfinite(high):
            return f"must lie between {self.text(low, high)}".replace(" to ", " and ")
        if math.isfinite(low):
            return f"must be {'at least' if self.closed else 'greater than'} {low:g}"
        return "must be a finite number"

    def text(self, *values: float) -> str:
        """One value or a span, for people.

        >>> THICKNESS.text(0.4e-3, 9e-3)
        '0.4 to 9 mm'
        """
        unit, size = self.shown or (self.unit, 1.0)
        return f"{' to '.join(readable(value / size) for value in values)} {unit}".rstrip()


_MM, _UM = ("mm", 1e-3), ("µm", 1e-6)
_ALPHA_UNIT, _CONDUCTIVITY_UNIT = "W/(m^2*K)", "W/(m*K)"

ALPHA = Variable("alpha", "heat transfer coefficient", _ALPHA_UNIT, "alpha_W_m2K", ("W/(m² K)", 1))
CHF = Variable("chf", "critical heat flux", "W/m^2", "chf_W_m2", ("kW/m²", 1e3))
NUSSELT = Variable("Nu", "Nusselt number")

PRESSURE = Variable("p", "absolute pressure", "Pa", "p_Pa", ("kPa", 1e3))
SATURATION_TEMPERATURE = Variable("T_sat", "saturation temperature", "K", "T_sat_K")
FLUX = Variable("q", "heat flux", "W/m^2", "q_W_m2", ("kW/m²", 1e3))
SUPERHEAT = Variable("dT", "wall superheat", "K", "dT_K", difference=True)
ONSET_SUPERHEAT = Variable(
    "onset_dT", "superheat at the onset of boiling", "K", "onset_dT_K", difference=True
)
MINIMUM_SUPERHEAT = Variable(
    "dT_min", "minimum superheat of film boiling", "K", "dT_min_K", difference=True
)
MINIMUM_FLUX = Variable(
    "q_min", "minimum flux of film boiling", FLUX.unit, "q_min_W_m2", FLUX.shown
)

GAP = Variable("gap", "height of the gap over the surface", "m", "gap_m", _MM)
HEATER_SIZE = Variable("heater_size", "diameter or side of the heater", "m", "heater_size_m", _MM)
ROUGHNESS = Variable("roughness", "roughness of the surface", "m", "roughness_m", _UM)
THICKNESS = Variable("thickness", "thickness of the coating", "m", "thickness_m", _MM)
POROSITY = Variable("porosity", "porosity of the coating", column="porosity", bounds=(0, 1))
PORE_DIAMETER = Variable("pore_diameter", "effective pore diameter", "m", "pore_diameter_m", _UM)
MAX_PORE = Variable("max_pore_diameter", "largest pore", "m", "max_pore_diameter_m", _UM)
MIN_PORE = Variable("min_pore_diameter", "smallest pore", "m", "min_pore_diameter_m", _UM)
FIBRE_DIAMETER = Variable("fibre_diameter", "diameter of the fibres", "m", "fibre_diameter_m", _UM)
FIBRE_LENGTH = Variable("fibre_length", "length of the fibres", "m", "fibre_length_m", _MM)
PERMEABILITY = Variable("permeability", "permeability of the coating", "m^2", "permeability_m2")
K_SOLID = Variable("k_solid", "conductivity of the metal", _CONDUCTIVITY_UNIT, "k_solid_W_mK")
K_EFF = Variable("k_eff", "conductivity of the wet coating", _CONDUCTIVITY_UNIT, "k_eff_W_mK")
EMISSIVITY = Variable("emissivity", "emissivity of the wall", bounds=(0, 1), closed=True)
INCLINATION, CONTACT_ANGLE = (
    Variable(name, meaning, "degree", f"{name}_deg", bounds=(0, 180), closed=True)
    for name, meaning in (
        ("inclination", "angle φ of the surface: 0 faces up, 90 is vertical, 180 faces down"),
        ("contact_angle", "receding contact angle θ"),
    )
)
SUBCOOLING = Variable(
    "subcooling",
    "saturation less the liquid's temperature",
    "K",
    "subcooling_K",
    bounds=(-math.inf, math.inf),
    difference=True,
)

# What a points table can say of a surface and its pool. Ranges and defaults may look at any.
SURFACE = (
    GAP,
    HEATER_SIZE,
    ROUGHNESS,
    THICKNESS,
    POROSITY,
    PORE_DIAMETER,
    MAX_PORE,
    MIN_PORE,
    FIBRE_DIAMETER,
    FIBRE_LENGTH,
    PERMEABILITY,
    K_SOLID,
    K_EFF,
    INCLINATION,
    CONTACT_ANGLE,
    SUBCOOLING,
)
