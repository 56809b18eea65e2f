"""Dry air at one atmosphere, from CoolProp."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from reduction.properties.fluids.cache import cached
from rig.common.arrays import Array

_TEMPERATURES = np.geomspace(150.0, 2000.0, 400)


@dataclass(frozen=True)
class DryAir:
    """Conductivity in W/(m K), kinematic viscosity in m²/s, and the Prandtl number."""

    k: Array
    nu: Array
    Pr: Array


def dry_air(temperature: ArrayLike) -> DryAir:
    """Properties at temperatures in K. Beyond the table, the end values hold.

    >>> round(float(dry_air(300).k), 4)
    0.0264
    """
    kelvin = np.asarray(temperature, dtype=float)
    return DryAir(*(np.interp(kelvin, _TEMPERATURES, column) for column in _table()))


@cache
def _table() -> Array:
    return np.array(cached("dry-air", _tabulate))


def _tabulate() -> list[list[float]]:
    from CoolProp.CoolProp import PropsSI

    k, mu, rho, prandtl = (
        PropsSI(name, "T", _TEMPERATURES, "P", 101_325, "Air")
        for name in ("L", "V", "D", "Prandtl")
    )
    return [k.tolist(), (mu / rho).tolist(), prandtl.tolist()]
