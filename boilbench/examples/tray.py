"""A simulated film tray at several flows, air speeds and lengths.

Its law, Nu = 6 Re_film^0.05 Re_rel^0.5 (L/l)^0.55, is made up to lie near the published one.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from boilbench.examples.logs import Sensor, Simulation, stepped_log
from rig.common.constants import ZERO_CELSIUS

BENCH = """\
# SIMULATED example: a water film on a dimpled tray. It goes with tray.csv.
simulated = true

[channels]
Tin = { unit = "degC", u = "0.02 K" }
Tout = { unit = "degC", u = "0.02 K" }
Tair = { unit = "degC", u = "0.2 K" }
G = { unit = "g/s", u = "1 %" }
V = { unit = "m/s", u = "3 %" }
L = { unit = "m", u = "2 mm" }

[section]
kind = "tray"
length = "L"
width = "0.2 m +- 1 mm"
slope = "30 deg"
water = { flow = "G", inlet = "Tin", outlet = "Tout" }
air = "Tair"
speed = "V"

[surface]
name = "dimpled"
"""

_SENSORS = {
    **dict.fromkeys(["Tin", "Tout"], Sensor(0.01, offset=0.02)),
    "Tair": Sensor(0.05, offset=0.2),
    "G": Sensor(0.2, gain=0.01, digits=1),
    "V": Sensor(0.02, gain=0.03),
    "L": Sensor(0, offset=0.002, digits=3),
}


def simulate(seed: int = 1) -> Simulation:
    random = np.random.default_rng(seed)
    length = np.repeat([0.8, 1.6, 3.0], 4)
    flow = np.tile([0.025, 0.025, 0.08, 0.08], 3)
    speed = np.tile([1.0, 4.0], 6)
    width, inlet, air = random.normal(0.2, 0.001), 313.15, 297.15
    # Air as in the U.S. Standard Atmosphere, and water's viscosity by Vogel's equation.
    nu_air = 1.458e-6 * air**1.5 / (air + 110.4) * 287.05 * air / 101_325
    k_air = 2.64638e-3 * air**1.5 / (air + 245.4 * 10 ** (-12 / air))
    outlet = np.full(len(length), inlet)
    for _ in range(5):
        re_film = 4 * flow / (width * 2.414e-5 * 10 ** (247.8 / ((inlet + outlet) / 2 - 140)))
        re_rel = speed * length / nu_air
        alpha = 6 * re_film**0.05 * re_rel**0.5 * (length / width) ** 0.55 * k_air / length
        outlet = air + (inlet - air) * np.exp(-alpha * length * width / (flow * 4179))
    levels = {
        "Tin": inlet - ZERO_CELSIUS,
        "Tout": outlet - ZERO_CELSIUS,
        "Tair": air - ZERO_CELSIUS,
    }
    log = stepped_log(levels | {"G": 1000 * flow, "V": speed, "L": length}, _SENSORS, random)
    truth = {
        "alpha_W_m2K": alpha,
        "Nu": alpha * length / k_air,
        "Re_film": re_film,
        "Re_rel": re_rel,
    }
    return Simulation({"tray": log}, pd.DataFrame(truth))


def write(folder: Path) -> None:
    simulate().save(folder, "tray", BENCH)
