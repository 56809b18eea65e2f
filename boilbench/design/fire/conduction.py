"""One-dimensional transient conduction through a coating into a body, by the method of lines."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.constants import Stefan_Boltzmann
from scipy.integrate import solve_ivp

from boilbench.design.fire.materials import Medium
from reduction.properties.solids import at
from rig.common.arrays import Array
from rig.common.errors import InputError

_ROWS = 201
_COATING_CELLS = 60
_GROWTH = 1.06  # of a massive body's cells, which are finest where the heat enters
_FIRST_CELL = 1e-6  # m


@dataclass(frozen=True)
class Exposure:
    """What the two faces see. `gas` gives K from seconds; the rest is SI."""

    gas: Callable[[Array], Array]
    alpha: float
    flux: float
    emissivity: float
    back_gas: float
    back_alpha: float

    def into_face(self, time: float, face: float) -> float:
        gas = float(self.gas(np.asarray(time)))
        radiation = self.emissivity * Stefan_Boltzmann * (gas**4 - face**4)
        return self.flux + self.alpha * (gas - face) + radiation


@dataclass(frozen=True)
class Wall:
    """A coating on a body. A `thin` body has one temperature throughout."""

    coating: Medium | None
    thickness: float
    body: Medium
    body_thickness: float
    thin: bool


@dataclass(frozen=True)
class Heating:
    """Temperatures in K of the outer face and of the body's surface, at `time` in s."""

    time: Array
    face: Array
    body: Array
    time_to_critical: float


def standard_fire(time: Array) -> Array:
    """Gas temperature of the ISO 834 fire, in K: 20 °C + 345 log10(8 t + 1), t in minutes.

    >>> round(float(standard_fire(np.array(3600.0))))  # K
    1218
    """
    return np.asarray(293.15 + 345 * np.log10(8 * time / 60 + 1))


def heat(
    wall: Wall,
    exposure: Exposure,
    start: float,
    end: float,
    critical: float | None,
    *,
    stop_at_critical: bool,
) -> Heating:
    """Follow the wall from a uniform `start` temperature until the time `end`."""
    layers = [] if wall.coating is None else [(wall.coating, _coating_cells(wall.thickness))]
    surface = _COATING_CELLS if layers else 0
    if not wall.thin:
        layers.append((wall.body, _body_cells(wall.body_thickness)))
    nodes = 1 + sum(len(cells) for _, cells in layers)

    def rate(time: float, temperature: Array) -> Array:
        gain, capacity = np.zeros(nodes), np.zeros(nodes)
        first = 0
        for material, cells in layers:
            near, far = slice(first, first + len(cells)), slice(first + 1, first + len(cells) + 1)
            middle = (temperature[near] + temperature[far]) / 2
            flow = (
                at(material.conductivity, middle) * (temperature[near] - temperature[far]) / cells
            )
            gain[near] -= flow
            gain[far] += flow
            for side in (near, far):
                capacity[side] += at(material.capacity, temperature[side]) * cells / 2
            first += len(cells)
        if wall.thin:
            capacity[-1] += at(wall.body.capacity, temperature[-1]) * wall.body_thickness
        gain[0] += exposure.into_face(time, temperature[0])
        gain[-1] += exposure.back_alpha * (exposure.back_gas - temperature[-1])
        return gain / capacity

    time, temperature, reached = integrate(
        rate,
        np.full(nodes, start),
        end,
        None if critical is None else lambda temperature: temperature[surface] - critical,
        stop=stop_at_critical,
        neighbours_only=True,
    )
    return Heating(time, temperature[0], temperature[surface], reached)


def integrate(
    rate: Callable[[float, Array], Array],
    start: Array,
    end: float,
    margin: Callable[[Array], float] | None,
    *,
    stop: bool,
    neighbours_only: bool = False,
) -> tuple[Array, Array, float]:
    """Even times, the temperatures at them, and when `margin` first passes zero (or NaN).

    With `stop`, the times end there, or else where the temperatures have settled.
    """

    def event(_time: float, temperature: Array) -> float:
        return 1.0 if margin is None else margin(temperature)

    event.terminal = stop  # type: ignore[attr-defined]
    options: dict[str, Any] = {"rtol": 1e-7, "atol": 1e-6}
    if neighbours_only:
        options["jac_sparsity"] = sum(np.eye(len(start), k=offset) for offset in (-1, 0, 1))
    with np.errstate(all="ignore"):
        solution = solve_ivp(
            rate, (0, end), start, method="BDF", events=event, dense_output=True, **options
        )
    if not (solution.success and np.isfinite(solution.y[:, -1]).all()):
        raise InputError("The temperatures could not be followed. Check each value and its unit.")
    assert solution.t_events is not None
    assert solution.sol is not None
    reached, last = next(iter(solution.t_events[0]), np.nan), solution.t[-1]
    if stop and np.isnan(reached):
        left = np.abs(solution.y - solution.y[:, -1:]).max(axis=0)
        last = solution.t[max(1, int(np.argmax(left <= 1e-5 * left[0])))]
    time = np.linspace(0, last, _ROWS)
    temperature = solution.sol(time)
    temperature[:, 0] = start
    return time, temperature, float(reached)


def _coating_cells(thickness: float) -> Array:
    """Finer towards both faces, where the steep gradients are."""
    faces = (1 - np.cos(np.linspace(0, np.pi, _COATING_CELLS + 1))) / 2
    return np.asarray(thickness * np.diff(faces), dtype=float)


def _body_cells(thickness: float) -> Array:
    count = np.log1p(thickness / _FIRST_CELL * (_GROWTH - 1)) / np.log(_GROWTH)
    cells = _GROWTH ** np.arange(max(int(count), 20), dtype=float)
    return np.asarray(cells * thickness / cells.sum())
