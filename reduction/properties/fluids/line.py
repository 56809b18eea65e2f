"""A fluid's saturation line as a table, and smooth interpolation along it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rig.common.arrays import Array

# name: (what it is, SI unit)
PROPERTIES = {
    "rho_l": ("liquid density", "kg/m^3"),
    "rho_v": ("vapour density", "kg/m^3"),
    "latent_heat": ("latent heat", "J/kg"),
    "sigma": ("surface tension", "N/m"),
    "cp_l": ("liquid specific heat", "J/(kg*K)"),
    "k_l": ("liquid conductivity", "W/(m*K)"),
    "mu_l": ("liquid viscosity", "Pa*s"),
    "beta_l": ("liquid expansion coefficient", "1/K"),
}


@dataclass(frozen=True)
class SaturationLine:
    """Properties at rising temperatures `T`. What is not known is absent or NaN.

    Logarithms are interpolated against 1/T, in which vapour pressure and viscosity are almost
    straight, so that a user's sparse table serves too.
    """

    fluid: str
    T: Array
    p: Array
    columns: dict[str, Array]
    sources: dict[str, str]
    p_crit: float
    T_crit: float
    molar_mass: float

    def temperature(self, pressure: Array, *, extrapolate: bool = False) -> Array:
        """Saturation temperature in K; NaN off the line, unless told to `extrapolate`."""
        with np.errstate(invalid="ignore", divide="ignore"):
            return -1 / self._boiling_point(np.log(pressure), extrapolate)

    def pressure(self, temperature: Array) -> Array:
        """Saturation pressure in Pa; NaN off the line."""
        with np.errstate(invalid="ignore", divide="ignore"):
            return np.exp(self._vapour_pressure(-1 / temperature))

    def at(self, name: str, temperature: Array) -> Array:
        """One of `PROPERTIES`; NaN where it is not known."""
        column = self.columns.get(name, np.full_like(self.T, np.nan))
        known = np.isfinite(column)
        if known.sum() < 2:
            return np.full_like(temperature, np.nan)
        nodes, column = -1 / self.T[known], column[known]
        if (column <= 0).any():  # water contracts as it warms below 4 °C
            return _Spline(nodes, column)(-1 / temperature)
        return np.exp(_Spline(nodes, np.log(column))(-1 / temperature))

    @cached_property
    def _boiling_point(self) -> "_Spline":
        return _Spline(np.log(self.p), -1 / self.T)

    @cached_property
    def _vapour_pressure(self) -> "_Spline":
        return _Spline(-1 / self.T, np.log(self.p))


class _Spline:
    """Cubic Hermite interpolation. SciPy's would add half a second to every command's start."""

    def __init__(self, nodes: Array, values: Array) -> None:
        slopes = np.gradient(values, nodes, edge_order=2 if len(nodes) > 2 else 1)
        self._nodes, self._values, self._widths = nodes, values, np.diff(nodes)
        self._rises = np.diff(values)
        self._left_bows = slopes[:-1] * self._widths - self._rises
        self._right_bows = slopes[1:] * self._widths - self._rises

    def __call__(self, x: Array, extrapolate: bool = False) -> Array:
        left = np.searchsorted(self._nodes[1:-1], x)
        t = (x - self._nodes[left]) / self._widths[left]
        bow = self._left_bows[left] * (1 - t) - self._right_bows[left] * t
        inside = extrapolate | ((t >= -1e-9) & (t <= 1 + 1e-9))
        return np.where(
            inside, self._values[left] + t * (self._rises[left] + (1 - t) * bow), np.nan
        )
