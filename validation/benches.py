"""Simulated benches with known truth. Nothing here comes from the reduction.

Each bench is built anew with its true dimensions, properties and sensor errors drawn from the
uncertainties that its bench file states. The readings carry autocorrelated noise.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.integrate import solve_ivp
from scipy.signal import lfilter

from rig.common.arrays import Array
from rig.runfile.run import Run, Trace

ROWS = 300
_AUTOCORRELATION = 0.9
_BOILING_POINT = 99.974  # °C at 101 325 Pa, by IAPWS-95
_KELVIN_PER_KILOPASCAL = 0.2765  # the slope of the saturation line there
_COMMON = f'simulated = true\nfluid = "Water"\nsteady = {{ tail_rows = {ROWS} }}\n'

_ROD = """
[channels]
T1 = { unit = "degC", u = "0.15 K" }
T2 = { unit = "degC", u = "0.15 K" }
T3 = { unit = "degC", u = "0.1 K" }
T4 = { unit = "degC", u = "0.1 K" }
T5 = { unit = "degC", limit = "0.3 K" }
Tl = { unit = "degC", u = "0.15 K" }
[shared_errors]
junction = { channels = ["T1", "T2", "T3", "T4", "T5", "Tl"], u = "0.4 K" }
[pool]
liquid = "Tl"
[section]
kind = "rod"
diameter = "10 mm +- 0.02 mm"
conductivity = "390 W/(m*K) +- 2 %"
depths.T1 = "90 mm +- 0.2 mm"
depths.T2 = "70 mm +- 0.2 mm"
depths.T3 = "50 mm +- 0.2 mm"
depths.T4 = "30 mm +- 0.2 mm"
depths.T5 = "10 mm +- 0.2 mm"
"""
_SIDE_LOSS = 'side_loss = { ambient = "25 degC +- 2 K", insulated_depth = "20 mm +- 1 mm" }\n'

_PLATE = """
[channels]
T1 = { unit = "degC", u = "0.2 K" }
T2 = { unit = "degC", u = "0.2 K" }
p = { unit = "kPa", u = "0.4 %" }
W = { unit = "W", dial_class = 1.0, range = "150 W" }
[shared_errors]
junction = { channels = ["T1", "T2"], u = "0.1 K" }
[pool]
pressure = "p"
[section]
kind = "plate"
diameter = "30 mm +- 0.05 mm"
power = "W"
sensors = ["T1", "T2"]
layers = [{ thickness = "2 mm +- 0.1 mm", conductivity = "390 W/(m*K) +- 2 %" }]
contact_resistance = "5e-6 m^2*K/W +- 20 %"
loss = { conductance = "0.05 W/K +- 10 %", hot = "T1", cold = "22 degC +- 2 K" }
"""

_TUBE = """
[channels]
D1 = { unit = "K", differential = true, u = "0.2 K" }
D2 = { unit = "K", differential = true, u = "0.2 K" }
D3 = { unit = "K", differential = true, u = "0.2 K" }
D4 = { unit = "K", differential = true, u = "0.2 K" }
H = { unit = "K", differential = true, u = "0.2 K" }
Tl = { unit = "degC", u = "0.3 K" }
U = { unit = "V", limit = "0.5 % + 0.2 V" }
I = { unit = "A", u = "0.5 %" }
[shared_errors]
zero = { channels = ["D1", "D2", "D3", "D4", "H"], limit = "0.3 K" }
[pool]
liquid = "Tl"
[section]
kind = "tube"
diameter = "20 mm +- 0.02 mm"
length = "100 mm +- 1 mm"
sensor_diameter = "16 mm +- 0.3 mm"
conductivity = "390 W/(m*K) +- 2 %"
power = { voltage = "U", current = "I" }
differential = ["D1", "D2", "D3", "D4"]
loss = { conductance = "0.8 W/K +- 20 %", differential = ["H"] }
"""

Readings = dict[str, tuple[str, float, float]]  # unit, mean as the sensor gives it, noise
Generator = np.random.Generator


def _rod(draw: Generator, q: float, superheat: float, side_alpha: float = 0.0) -> Readings:
    k, diameter = draw.normal(390, 7.8), draw.normal(0.010, 2e-5)
    depths = draw.normal([0.01, 0.03, 0.05, 0.07, 0.09], 2e-4)
    ambient, insulated = draw.normal(25, 2), draw.normal(0.02, 1e-3)

    def conduction(x: float, state: Array) -> list[float]:
        return [state[1], (x > insulated) * 4 * side_alpha * (state[0] - ambient) / (k * diameter)]

    start = [_BOILING_POINT + superheat, q / k]
    profile = solve_ivp(conduction, (0, depths[-1]), start, t_eval=depths, rtol=1e-7, atol=1e-7)
    own = [draw.uniform(-0.3, 0.3), *draw.normal(0, [0.1, 0.1, 0.15, 0.15])]
    junction = draw.normal(0, 0.4)
    sensed = zip(["T5", "T4", "T3", "T2", "T1"], profile.y[0] + own + junction, strict=True)
    readings = {name: ("degC", float(value), 0.15) for name, value in sensed}
    return readings | {"Tl": ("degC", _BOILING_POINT + junction + draw.normal(0, 0.15), 0.15)}


def _plate(draw: Generator, q: float, superheat: float) -> Readings:
    resistance = draw.normal(2e-3, 1e-4) / draw.normal(390, 7.8) + draw.normal(5e-6, 1e-6)
    below = _BOILING_POINT + superheat + q * resistance
    loss = draw.normal(0.05, 0.005) * (below - draw.normal(22, 2))
    power = q * np.pi / 4 * draw.normal(0.03, 5e-5) ** 2 + loss
    junction = draw.normal(0, 0.1)
    return {
        "T1": ("degC", below + junction + draw.normal(0, 0.2), 0.15),
        "T2": ("degC", below + junction + draw.normal(0, 0.2), 0.15),
        "p": ("kPa", 101.325 * draw.normal(1, 0.004), 0.05 / _KELVIN_PER_KILOPASCAL),
        "W": ("W", power + draw.uniform(-1.5, 1.5), 0.5),
    }


def _tube(draw: Generator, q: float, superheat: float) -> Readings:
    diameter, length = draw.normal(0.02, 2e-5), draw.normal(0.1, 1e-3)
    drop = q * diameter / 2 * np.log(diameter / draw.normal(0.016, 3e-4)) / draw.normal(390, 7.8)
    holder, volts = 10.0, 100.0
    power = q * np.pi * diameter * length + draw.normal(0.8, 0.16) * holder
    zero = draw.uniform(-0.3, 0.3)
    wall = {f"D{i}": superheat + drop for i in range(1, 5)} | {"H": holder}
    return {
        **{name: ("K", true + zero + draw.normal(0, 0.2), 0.15) for name, true in wall.items()},
        "Tl": ("degC", _BOILING_POINT + draw.normal(0, 0.3), 0.15),
        "U": ("V", volts + draw.uniform(-0.7, 0.7), 0.3),
        "I": ("A", power / volts * draw.normal(1, 0.005), 0.005),
    }


@dataclass(frozen=True)
class Kind:
    bench_text: str
    readings: Callable[[Generator, float, float], Readings]

    def run(self, draw: Generator, q: float, superheat: float) -> Run:
        traces = {
            name: Trace(unit, mean + noise * _red_noise(draw), np.zeros(ROWS, np.uint8))
            for name, (unit, mean, noise) in self.readings(draw, q, superheat).items()
        }
        time = np.arange(ROWS, dtype=float)
        return Run("simulated", time, time * np.nan, traces, simulated=True)


def _red_noise(draw: Generator) -> Array:
    white = draw.normal(0, np.sqrt(1 - _AUTOCORRELATION**2), 2 * ROWS)
    return np.asarray(lfilter([1], [1, -_AUTOCORRELATION], white)[ROWS:])


KINDS = {
    "rod": Kind(_COMMON + _ROD, _rod),
    "rod with side loss": Kind(
        _COMMON + _ROD + _SIDE_LOSS, lambda draw, q, superheat: _rod(draw, q, superheat, 15.0)
    ),
    "plate": Kind(_COMMON + _PLATE, _plate),
    "tube": Kind(_COMMON + _TUBE, _tube),
}
