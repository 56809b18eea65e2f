"""`design tray`: the cooling of a water film on a smooth and on a dimpled tray."""

import math
from dataclasses import dataclass
from typing import Annotated

import numpy as np
import pandas as pd
from scipy.constants import zero_Celsius
from scipy.optimize import brentq

from boilbench.design.keys import Key, calculator
from boilbench.design.result import Design
from fitting.correlations.equations.falling_films import DIMPLED, SMOOTH, dimpled, smooth
from reduction.properties.air import dry_air
from reduction.properties.fluids import saturation
from rig.common.errors import InputError

_LENGTHS = (1e-9, 1e9)  # m, searched for a wanted cooling
_DIMPLED_SLOPE = 30.0


@dataclass(frozen=True)
class _Film:
    surface: str
    width: float
    slope: float
    reynolds: float
    speed_over_nu: float
    k_air: float
    capacity_rate: float

    def groups(self, length: float) -> dict[str, float]:
        shape = (
            {"slope": self.slope} if self.surface == "smooth" else {"L_over_l": length / self.width}
        )
        return {"Re_film": self.reynolds, "Re_rel": self.speed_over_nu * length, **shape}

    def nusselt(self, length: float) -> float:
        equation = smooth if self.surface == "smooth" else dimpled
        return float(equation(*np.array(list(self.groups(length).values()))))

    def transfer_units(self, length: float) -> float:
        """α L l/(G cp), in which α L is Nu λair."""
        return self.nusselt(length) * self.k_air * self.width / self.capacity_rate

    def length_for(self, transfer_units: float) -> float:
        def excess(log_length: float) -> float:
            return self.transfer_units(math.exp(log_length)) - transfer_units

        shortest, longest = map(math.log, _LENGTHS)
        if not excess(shortest) < 0 < excess(longest):
            raise InputError("No tray gives that cooling. Check each value and its unit.")
        return math.exp(brentq(excess, shortest, longest, xtol=1e-12))


@calculator
def tray(
    *,
    width: Annotated[float, Key("m", "the tray's width")],
    flow: Annotated[float, Key("kg/s", "the water's flow")],
    water: Annotated[float, Key("K", "its temperature at the inlet", most=373.15)],
    air: Annotated[float, Key("K", "the air's temperature")],
    speed: Annotated[float, Key("m/s", "the air's speed; in still air, the film's own")],
    length: Annotated[float | None, Key("m", "the tray's length, to find the cooling")] = None,
    cooling: Annotated[
        float | None, Key("K", "or the cooling, to find the length", difference=True)
    ] = None,
    slope: Annotated[float, Key("degree", "angle to the horizontal", most=90)] = _DIMPLED_SLOPE,
    smooth_speed: Annotated[
        float | None, Key("m/s", "`speed` on the smooth tray, where it differs")
    ] = None,
    water_viscosity: Annotated[float | None, Key("Pa*s", "in place of the computed one")] = None,
    water_cp: Annotated[float | None, Key("J/(kg*K)", "likewise")] = None,
    air_viscosity: Annotated[float | None, Key("m^2/s", "likewise, kinematic")] = None,
    air_conductivity: Annotated[float | None, Key("W/(m*K)", "likewise")] = None,
) -> Design:
    """Cooling of a water film on a given tray, or the length for a given cooling.

    Both a smooth and a dimpled tray are worked out. The water's excess over the air falls by
    exp(−α L l/(G cp)). Arguments are SI, with the slope in degrees.

    >>> trays = tray(length=4, width=0.8, flow=0.3, water=313.15, air=297.15, speed=0.3,
    ...              water_viscosity=1e-3, air_viscosity=1.5e-5, air_conductivity=0.026)
    >>> round(trays["surfaces"].set_index("surface").loc["dimpled", "Nu"])
    6250
    """
    if (length is None) == (cooling is None):
        raise InputError("Give either length or cooling.")
    excess = water - air
    if excess <= 0:
        raise InputError("water must be warmer than air: the equations describe cooling.")
    if cooling is not None and cooling >= excess:
        raise InputError(
            f"cooling must be under {excess:g} K: these equations never take the water below "
            "the air's temperature."
        )
    k_air = air_conductivity or float(dry_air(air).k)
    nu_air = air_viscosity or float(dry_air(air).nu)

    design, rows = Design(), []
    for surface, entry, own_speed in (("smooth", SMOOTH, smooth_speed), ("dimpled", DIMPLED, None)):
        drop = cooling or 0.0
        for _ in range(5):  # properties are those of the mean water, which depends on the answer
            mean = water - drop / 2
            mu = water_viscosity or float(saturation("Water", temperature=mean).mu_l)
            cp = water_cp or float(saturation("Water", temperature=mean).cp_l)
            reynolds, air_number = 4 * flow / (width * mu), (own_speed or speed) / nu_air
            film = _Film(surface, width, slope, reynolds, air_number, k_air, flow * cp)
            own_length = length or film.length_for(-math.log1p(-drop / excess))
            drop = -excess * math.expm1(-film.transfer_units(own_length))
        groups, nusselt = film.groups(own_length), film.nusselt(own_length)
        outside = [limit for limit, mask in entry(None, **groups).outside.items() if np.any(mask)]
        if surface == "dimpled" and not math.isclose(slope, _DIMPLED_SLOPE):
            outside.append("a slope of 30°")
        if outside:
            design.out_of_range(
                f"The {surface} tray is outside its equation's range: {'; '.join(outside)}."
            )
        if water - drop < zero_Celsius:
            design.out_of_range(f"The water would freeze on the {surface} tray.")
        rows.append(
            {
                "surface": surface,
                "length_m": own_length,
                "cooling_K": drop,
                "T_out_C": water - drop - zero_Celsius,
                "Q_W": flow * cp * drop,
                "alpha_W_m2K": nusselt * k_air / own_length,
                "Nu": nusselt,
                "Re_film": groups["Re_film"],
                "Re_rel": groups["Re_rel"],
                "in_range": not outside,
            }
        )
    design.tables["surfaces"] = pd.DataFrame(rows)
    compared = "cooling_K" if length else "length_m"
    ratio = design["surfaces"][compared].iloc[1] / design["surfaces"][compared].iloc[0]
    design.add("dimpled_over_smooth", ratio, f"{compared[:-2]}, dimpled over smooth")
    return design
