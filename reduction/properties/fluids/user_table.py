"""A saturation line from the user's own table."""

from functools import lru_cache
from pathlib import Path

import numpy as np

from reduction.properties.fluids.line import PROPERTIES, SaturationLine
from reduction.properties.tables import read_properties
from rig.common.errors import InputError, warn

_WIDEST_STEP = 25.0  # K
_CONSTANTS = {"p_crit": "Pa", "T_crit": "K", "molar_mass": "kg/mol"}
_UNITS = {"T": "K", "p": "Pa"} | {name: unit for name, (_, unit) in PROPERTIES.items()} | _CONSTANTS


def read_fluid_table(path: Path) -> SaturationLine:
    return _read(path, path.stat().st_mtime_ns if path.is_file() else 0)


@lru_cache(maxsize=16)
def _read(path: Path, _modified: int) -> SaturationLine:
    columns = read_properties(path, _UNITS, required=["T", "p"])
    T, p = columns.pop("T"), columns.pop("p")
    if (np.diff(p) <= 0).any():
        raise InputError(f"{path}: the pressure must rise with the temperature.")
    if (step := np.diff(T).max()) > (_WIDEST_STEP if len(T) > 2 else _WIDEST_STEP / 2):
        warn(f"{path} has rows {step:.0f} K apart, too far to interpolate well. Add rows between.")
    constants = {name: float(np.fmax.reduce(columns.pop(name, T * np.nan))) for name in _CONSTANTS}
    sources = dict.fromkeys(["p", *columns], f"the table {path.name}")
    return SaturationLine(str(path), T, p, columns, sources, **constants)
