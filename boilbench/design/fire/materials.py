"""The material of a layer: one from the table of solids, with the user's own values on top."""

from dataclasses import dataclass

import numpy as np

from boilbench.design.keys import Key
from reduction.properties.solids import SOLIDS, Property, Tabulated, at
from rig.common.errors import InputError

MATERIALS = {
    name.replace(" ", "_"): solid for name, solid in SOLIDS.items() if solid.capacity is not None
}


@dataclass(frozen=True)
class Medium:
    """Conductivity in W/(m K), heat capacity per volume in J/(m³ K), and where they hold, in K."""

    conductivity: Property
    capacity: Property
    known: tuple[float, float] = (0.0, np.inf)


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


CONDUCTIVITY = Key("W/(m*K)", "its conductivity", most=1e5, read=read_property)
DENSITY = Key("kg/m^3", "its density", most=3e4)
CP = Key("J/(kg*K)", "its specific heat", most=1e6, read=read_property)


def choose_material(
    part: str,
    name: str | None,
    conductivity: Property | None,
    density: float | None,
    cp: Property | None,
    *,
    needs_conductivity: bool = True,
) -> Medium:
    """The material of `part` ("coating" or "body"): a named one, with any own values on top."""
    named = None if name is None else MATERIALS[name]
    if (density is None) != (cp is None):
        raise InputError(f"Give {part}_density and {part}_cp together.")
    capacity: Property
    if density is not None and cp is not None:
        capacity = (lambda kelvin: density * at(cp, kelvin)) if callable(cp) else density * cp
    elif named is not None and named.capacity is not None:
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
    return Medium(conductivity, capacity, (max(lows), min(highs)))
