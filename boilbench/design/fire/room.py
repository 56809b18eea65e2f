"""`design room`: the mean temperature and composition of the gas in a burning room."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from scipy.constants import Stefan_Boltzmann, atm, g
from scipy.optimize import brentq

from boilbench.design.fire.answer import history, new_design
from boilbench.design.fire.conduction import integrate
from boilbench.design.keys import Key, calculator, read_several
from boilbench.design.result import Design
from rig.common.arrays import Array
from rig.common.constants import ZERO_CELSIUS
from rig.common.errors import InputError

_GAS_CONSTANT, _CP, _OXYGEN = 287.0, 1005.0, 0.23  # of air: J/(kg K), J/(kg K) and mass fraction
_Several = float | Sequence[float]


@dataclass(frozen=True)
class _Room:
    """`openings` has a row each for width, bottom and top. The fans are in m³/s."""

    height: float
    openings: Array
    air: float
    fan_in: float
    fan_out: float

    def flows(self, kelvin: float, overpressure: float) -> tuple[float, float]:
        """Air in and gas out, in kg/s, for an overpressure at half height in Pa."""
        outside, inside = (atm / (_GAS_CONSTANT * each) for each in (self.air, kelvin))
        # The overpressure's rise with height; it vanishes at the start, and cancels there.
        rise = math.copysign(max(g * abs(outside - inside), 1e-7), outside - inside)
        excess = overpressure + rise * (self.openings[1:] - self.height / 2)

        def through(excess: Array, density: float) -> float:
            bottom, top = np.maximum(excess, 0) ** 1.5
            return (
                2
                / 3
                * math.sqrt(2 * density)
                * abs(float(self.openings[0] @ (top - bottom)) / rise)
            )

        return (
            through(-excess, outside) + outside * self.fan_in,
            through(excess, inside) + inside * self.fan_out,
        )

    def ventilate(self, kelvin: float, heat: float) -> tuple[float, float]:
        """The flows that carry away `heat` in W, as they must while the pressure stays level."""

        def surplus(overpressure: float) -> float:
            air_in, gas_out = self.flows(kelvin, overpressure)
            return heat + _CP * (self.air * air_in - kelvin * gas_out)

        if surplus(-_MOST_OVERPRESSURE) * surplus(_MOST_OVERPRESSURE) > 0:
            raise InputError(
                "The openings are too small for this fire or these fans: the room's pressure "
                "would not stay that of the air. Add the leaks, or check the units."
            )
        level = brentq(surplus, -_MOST_OVERPRESSURE, _MOST_OVERPRESSURE, xtol=1e-13)
        return self.flows(kelvin, level)


_MOST_OVERPRESSURE = 0.05 * atm


@calculator
def room(
    *,
    length: Annotated[float, Key("m", "the room's length", most=1e3)],
    width: Annotated[float, Key("m", "its width", most=1e3)],
    height: Annotated[float, Key("m", "its height", most=100)],
    opening_width: Annotated[_Several, Key("m", "of each opening: 1m;1m", read=read_several)],
    opening_bottom: Annotated[_Several, Key("m", "its lower edge", zero=True, read=read_several)],
    opening_top: Annotated[_Several, Key("m", "its upper edge", read=read_several)],
    wall_loss: Annotated[float, Key("W/(m^2*K)", "from the gas through the walls", zero=True)],
    emissivity: Annotated[float, Key("", "of the gas in the openings", zero=True, most=1)],
    fuel: Annotated[float, Key("kg", "all that can burn")],
    heat_of_combustion: Annotated[float, Key("J/kg", "its heat of combustion", most=2e8)],
    fuel_enthalpy: Annotated[float, Key("J/kg", "that of its gas, from 0 K", zero=True, most=1e8)],
    burning_rate: Annotated[float, Key("kg/(m^2*s)", "its loss of mass in fresh air", most=10)],
    efficiency: Annotated[float, Key("", "how completely it burns", most=1)],
    oxygen_demand: Annotated[float, Key("", "kg of oxygen for each kg", most=10)],
    area: Annotated[float, Key("m^2", "area alight at the start", zero=True)],
    duration: Annotated[float, Key("s", "follow the fire for this long", most=1e6)],
    area_rate: Annotated[float, Key("m^2/s", "it grows by this times t", zero=True)] = 0.0,
    area_growth: Annotated[float, Key("m^2/s^2", "and by this times t²", zero=True)] = 0.0,
    co2: Annotated[float | None, Key("", "kg of CO₂ from each kg", most=10)] = None,
    co: Annotated[float | None, Key("", "of CO", most=10)] = None,
    hcl: Annotated[float | None, Key("", "of HCl", most=10)] = None,
    h2o: Annotated[float | None, Key("", "of water", most=10)] = None,
    fan_in: Annotated[float, Key("m^3/s", "air blown in", zero=True)] = 0.0,
    fan_out: Annotated[float, Key("m^3/s", "gas drawn out", zero=True)] = 0.0,
    air: Annotated[float, Key("K", "the air outside, and the start", least=200, most=400)] = 293.15,
) -> Design:
    """Gas temperature, oxygen and products of a fire in one well-mixed room.

    Balances of mass, species and energy at the pressure of the air outside. The fuel burns at
    B = u F(t) (Y/0.23)², and buoyancy drives the flows through the openings. The table `history`
    can be the `gas` of `coating`, `screen` and `intumescent`.

    After the monograph that the manual's page on fire protection describes.

    >>> fire = room(length=10, width=6, height=4, opening_width=[1, 1], opening_bottom=[0, 1],
    ...     opening_top=[2, 2], wall_loss=20, emissivity=1, fuel=1000, heat_of_combustion=13.8e6,
    ...     fuel_enthalpy=0, burning_rate=0.0145, efficiency=0.9, oxygen_demand=1.03, area=1,
    ...     area_rate=0.01, area_growth=3e-4, duration=100)
    >>> round(fire["T_gas_end_C"])
    97
    """
    openings = _openings(opening_width, opening_bottom, opening_top, height)
    floor, open_area = length * width, float(openings[0] @ (openings[2] - openings[1]))
    walls = 2 * (floor + (length + width) * height) - open_area
    if open_area > 2 * (length + width) * height:
        raise InputError("The openings are larger than the walls.")
    space = _Room(height, openings, air, fan_in, fan_out)

    def burning(time: float, oxygen: float, burnt: float) -> float:
        alight = min(area + area_rate * time + area_growth * time**2, floor)
        left = min(max(1e4 * (1 - burnt), 0), 1)  # the last of the fuel fades out
        return burning_rate * alight * (max(oxygen, 0) / _OXYGEN) ** 2 * left

    def rate(time: float, state: Array) -> Array:
        kelvin, oxygen, smoke, burnt = state  # smoke: kg of fuel burnt into each kg of gas
        burns = burning(time, oxygen, burnt)
        lost = wall_loss * walls * (kelvin - air)
        lost += emissivity * Stefan_Boltzmann * open_area * (kelvin**4 - air**4)
        released = (efficiency * heat_of_combustion + fuel_enthalpy) * burns
        air_in, gas_out = space.ventilate(kelvin, released - lost)
        mass = floor * height * atm / (_GAS_CONSTANT * kelvin)
        changes = [
            kelvin * (gas_out - air_in - burns),
            _OXYGEN * air_in - efficiency * oxygen_demand * burns - oxygen * (air_in + burns),
            efficiency * burns - smoke * (air_in + burns),
        ]
        return np.append(np.array(changes) / mass, burns / fuel)

    rate(0, start := np.array([air, _OXYGEN, 0, 0]))  # tells of openings that are too small
    rows = 1 + 200 * min(math.ceil(duration / 1000), 10)
    time, (kelvin, oxygen, smoke, burnt), out = integrate(
        rate, start, duration, lambda _, state: state[3] - 0.9999, rows=rows, tolerance=1e-8
    )
    release = efficiency * heat_of_combustion * np.array([*map(burning, time, oxygen, burnt)])
    yields = {"CO2": co2, "CO": co, "HCl": hcl, "H2O": h2o}
    shares = {"O2": oxygen} | {name: smoke * each for name, each in yields.items() if each}

    design = new_design()
    columns = {f"{name}_kg_kg": share for name, share in shares.items()}
    design.tables["history"] = history(time, {"gas": kelvin}, heat_release_W=release, **columns)
    design.add("T_gas_highest_C", kelvin.max() - ZERO_CELSIUS, "gas at its hottest", "°C")
    design.add("T_gas_end_C", kelvin[-1] - ZERO_CELSIUS, "gas at the end", "°C")
    design.add("heat_release_end_W", release[-1], "heat release at the end", "MW", 1e-6)
    for name, share in shares.items():
        design.add(f"{name}_end_kg_kg", share[-1], f"{name} at the end, by mass", "%", 100)
    design.add("fuel_burnt_kg", min(burnt[-1], 1) * fuel, "fuel burnt", "kg")
    design.add("burnt_out_s", out, "fuel is used up at", "s")
    alight = [t.real for t in np.roots([area_growth, area_rate, area - floor]) if t.real > 0]
    whole = 0.0 if area >= floor else min(alight, default=math.nan)
    design.add("floor_alight_s", whole, "whole floor alight at", "s")
    return design


def _openings(widths: _Several, bottoms: _Several, tops: _Several, height: float) -> Array:
    rows = [np.atleast_1d(np.asarray(each, dtype=float)) for each in (widths, bottoms, tops)]
    if len({len(row) for row in rows}) > 1 or not len(rows[0]):
        raise InputError("Give opening_width, opening_bottom and opening_top for every opening.")
    if (rows[2] <= rows[1]).any() or (rows[2] > height).any():
        raise InputError("An opening's top must be above its bottom, and not above the ceiling.")
    return np.array(rows)
