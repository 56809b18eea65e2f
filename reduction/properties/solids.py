"""Conductivity of solids: a constant, a known metal, or the user's table against temperature."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import PlainValidator, ValidationInfo

from reduction.properties.tables import is_table, read_properties
from rig.common.arrays import Array
from rig.common.errors import InputError, suggest
from rig.common.settings import beside_bench_file, is_constant, read_quantity
from rig.common.units import Quantity, parse_quantity

_HO = "Ho, Powell and Liley, 1972"
_INCROPERA = "Incropera et al., Fundamentals of Heat and Mass Transfer, table A.1"


@dataclass(frozen=True)
class Solid:
    """Conductivity `k` in W/(m K) at temperatures `T` in K, or one constant where `T` is empty.

    `factor` is 1 with the relative uncertainty of the whole curve. `heat_capacity` is per
    volume, in J/(m³ K), at 300 K.
    """

    name: str
    source: str
    T: tuple[float, ...]
    k: tuple[float, ...]
    heat_capacity: float | None = None
    factor: Quantity = Quantity(1.0)  # noqa: RUF009 (immutable)
    path: Path | None = None

    def conductivity(self, temperature: Array) -> Array:
        """In W/(m K). Beyond the table its end values hold."""
        if not self.T:
            return np.asarray(self.k[0])
        return np.interp(temperature, self.T, self.k)


_KELVIN = (100, 150, 200, 250, 300, 400, 500, 600, 800)
METALS = {
    metal.name: metal
    for metal in [
        Solid("copper", _HO, _KELVIN, (482, 429, 413, 406, 401, 393, 386, 379, 366), 8933 * 385),
        Solid("aluminium", _HO, _KELVIN, (302, 248, 237, 235, 237, 240, 236, 231, 218), 2702 * 903),
        Solid("nickel", _HO, _KELVIN, (164, 122, 107, 97.5, 90.7, 80.2, 72.2, 65.6, 67.6)),
        Solid("brass", _INCROPERA, (100, 200, 300, 400, 600), (75, 95, 110, 137, 149), 8530 * 380),
        Solid(
            "stainless steel",
            f"{_INCROPERA} (AISI 304)",
            (100, 200, 300, 400, 600, 800),
            (9.2, 12.6, 14.9, 16.6, 19.8, 22.6),
            7900 * 477,
        ),
    ]
}
_OTHER_NAMES = {"aluminum": "aluminium", "stainless": "stainless steel", "cu": "copper"}


def metal_name(text: str) -> str:
    """The name under which a metal stands in `METALS`, or "" if it does not."""
    name = text.strip().casefold().replace("_", " ")
    name = _OTHER_NAMES.get(name, name)
    return name if name in METALS else ""


def read_solid(given: Any, info: ValidationInfo) -> Solid:
    """Read "392 W/(m*K) +- 2 %", "copper", "copper +- 2 %" or "alloy.csv +- 3 %"."""
    if isinstance(given, Solid):
        return given
    name, _, spread = str(given).replace("±", "+-").replace("+/-", "+-").partition("+-")
    name = name.strip()
    if not isinstance(given, str) or (is_constant(name) and not is_table(name)):
        k = read_quantity(given, "W/(m*K)", positive=True)
        return Solid("", "the bench file", (), (k.value,), factor=Quantity(1, k.u / k.value))
    if spread and not spread.strip().endswith("%"):
        raise InputError(f'give the uncertainty of a curve in per cent, as in "{name} +- 2 %".')
    factor = parse_quantity(f"1 +- {spread or 0}", "")
    if is_table(name):
        path = beside_bench_file(name, info)
        table = read_properties(path, {"T": "K", "k": "W/(m*K)"}, required=["T", "k"])
        source = f"the table {path.name}"
        return Solid(
            path.stem, source, tuple(table["T"]), tuple(table["k"]), factor=factor, path=path
        )
    if (metal := METALS.get(metal_name(name))) is None:
        raise InputError(
            f"unknown metal '{name}'. {suggest(name, METALS)} "
            'A value such as "390 W/(m*K)" or the path of a table serves too.'
        )
    return Solid(metal.name, metal.source, metal.T, metal.k, metal.heat_capacity, factor)


Material = Annotated[Solid, PlainValidator(read_solid)]
