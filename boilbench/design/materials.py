"""Solids for transient heating: typical values, as functions of temperature.

Structural steel follows EN 1993-1-2. The rest are the rounded values of the monograph on fire
protection that docs/coating.md describes.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.constants import zero_Celsius

from boilbench.design.keys import Key
from rig.common.arrays import Array
from rig.common.errors import InputError

Curve = Callable[[Array], Array]
Property = float | Curve


@dataclass(frozen=True)
class Tabulated:
    """A property known at some temperatures in K: linear between them, level beyond."""

    temperatures: tuple[float, ...]
    values: tuple[float, ...]

    def __call__(self, temperature: Array) -> Array:
        return np.interp(temperature, self.temperatures, self.values)


@dataclass(frozen=True)
class Material:
    """Conductivity in W/(m K), heat capacity per volume in J/(m³ K), and where they hold, in K."""

    conductivity: Property
    capacity: Property
    known: tuple[float, float] = (0.0, np.inf)


def at(quantity: Property, temperature: Array | float) -> Array:
    """A property at temperatures in K."""
    kelvin = np.asarray(temperature, dtype=float)
    return np.broadcast_to(quantity(kelvin) if callable(quantity) else quantity, kelvin.shape)


def read_property(text: str, key: Key) -> Property:
    """One quantity, or several as in "54 W/(m*K) @ 20 degC; 34 W/(m*K) @ 600 degC"."""
    if "@" not in text:
        return key.number(text)
    table: dict[float, float] = {}
    for entry in filter(str.strip, text.split(";")):
        value, _, where = entry.partition("@")
        if not where.strip():
            raise InputError(f"'{entry.strip()}' is not VALUE @ TEMPERATURE.")
        temperature = Key("K", "").number(where.strip())
        if temperature in table:
            raise InputError(f"{where.strip()} is given twice.")
        table[temperature] = key.number(value.strip())
        key.check(table[temperature])
    return Tabulated(tuple(sorted(table)), tuple(table[kelvin] for kelvin in sorted(table)))


def _steel_conductivity(temperature: Array) -> Array:
    return np.maximum(54 - 0.0333 * (temperature - zero_Celsius), 27.3)


def _steel_capacity(temperature: Array) -> Array:
    t = temperature - zero_Celsius
    specific = np.select(
        [t < 600, t < 735, t < 900],
        [
            425 + 0.773 * t - 1.69e-3 * t**2 + 2.22e-6 * t**3,
            666 + 13002 / (738 - np.minimum(t, 735)),
            545 + 17820 / (np.maximum(t, 735) - 731),
        ],
        650.0,
    )
    return np.asarray(7850 * specific)


def _concrete_conductivity(temperature: Array) -> Array:
    return 1.05 - 5.8e-4 * np.minimum(temperature - zero_Celsius, 1200)


def _concrete_capacity(temperature: Array) -> Array:
    return 1900 * (770 + 0.63 * (temperature - zero_Celsius))


def _celsius(low: float, high: float) -> tuple[float, float]:
    return low + zero_Celsius, high + zero_Celsius


def _table(*rows: tuple[float, float, float]) -> Material:
    """Rows of °C, W/(m K) and MJ/(m³ K)."""
    kelvin = tuple(row[0] + zero_Celsius for row in rows)
    return Material(
        Tabulated(kelvin, tuple(row[1] for row in rows)),
        Tabulated(kelvin, tuple(row[2] * 1e6 for row in rows)),
        (_ROOM[0], kelvin[-1]),
    )


# A value for 20 °C is trusted this far without a warning.
_ROOM = _celsius(0, 100)

MATERIALS = {
    "steel": Material(_steel_conductivity, _steel_capacity, _celsius(0, 1200)),
    "concrete": Material(_concrete_conductivity, _concrete_capacity, _celsius(0, 1200)),
    "plaster": Material(0.11, 490 * 1000.0),
    "pine": Material(0.16, 550 * 2720.0, _celsius(0, 200)),
    "aluminium": _table((0, 210, 2.3), (100, 205, 2.5), (300, 230, 2.8)),
    "iron": _table((20, 67.5, 3.6), (200, 61.2, 3.8), (600, 43.8, 4.4)),
    "copper": _table((20, 396, 3.4), (100, 392, 3.5), (600, 345, 4.0)),
    "carbon_steel": _table((0, 58, 3.6), (800, 24, 7.3)),
    "duralumin": Material(165, 2.5e6, _ROOM),
    "brass": Material(108, 3.3e6, _ROOM),
    "tin": Material(64, 1.6e6, _ROOM),
    "silver": Material(410, 2.6e6, _ROOM),
    "lead": Material(34.6, 1.5e6, _ROOM),
    "invar": Material(10.7, 3.7e6, _ROOM),
    "cast_iron": Material(52, 3.1e6, _ROOM),
    "glass": Material(0.8, 1.7e6, _celsius(0, 80)),
    "rubber": Material(0.146, 2.4e6, _celsius(-45, 90)),
    "textolite": Material(0.28, 2.0e6, _celsius(-60, 125)),
}


def choose_material(
    part: str,
    name: str | None,
    conductivity: Property | None,
    density: float | None,
    cp: Property | None,
    *,
    needs_conductivity: bool = True,
) -> Material:
    """The material of `part` ("coating" or "body"): a named one, with any own values on top."""
    named = None if name is None else MATERIALS[name]
    if (density is None) != (cp is None):
        raise InputError(f"Give {part}_density and {part}_cp together.")
    capacity: Property
    if density is not None and cp is not None:
        capacity = (lambda kelvin: density * at(cp, kelvin)) if callable(cp) else density * cp
    elif named is not None:
        capacity = named.capacity
    else:
        raise InputError(f"Name the {part} ({part}=...), or give {part}_density and {part}_cp.")
    if conductivity is None and named is None and needs_conductivity:
        raise InputError(f"Name the {part} ({part}=...), or give {part}_conductivity.")
    spans = [
        (own.temperatures[0], own.temperatures[-1])
        for own in (conductivity, cp)
        if isinstance(own, Tabulated)
    ]
    if named is not None and (conductivity is None or cp is None):
        spans.append(named.known)
    lows, highs = zip((0.0, np.inf), *spans, strict=True)
    if conductivity is None:
        conductivity = np.inf if named is None else named.conductivity
    return Material(conductivity, capacity, (max(lows), min(highs)))
