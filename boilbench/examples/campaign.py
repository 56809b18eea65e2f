"""A simulated campaign on a plate bench: four coatings, three pressures, three gaps."""

import itertools
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from boilbench.examples.logs import settle
from reduction.bench.file import Bench
from reduction.pipeline.batch import reduce_files
from reduction.points.table import join_points
from reduction.properties.fluids import Saturation, saturation
from rig.common.arrays import Array
from rig.common.constants import ZERO_CELSIUS

MODEL = "Nu = f(Re, We*, K_delta, h/lc)"
# The simulation's own law. It is made up, and describes no real coating.
TRUE_C = 0.014
TRUE_EXPONENTS = {"Re": 0.35, "We*": -0.15, "K_delta": 0.5, "h/lc": 0.12}

# name: (thickness in mm, pore diameter in µm, wet conductivity in W/(m K))
_COATINGS = {"A": (0.5, 40, 60), "B": (0.8, 150, 110), "C": (1.4, 50, 70), "D": (2.0, 120, 190)}
_PRESSURES = (20, 100, 400)  # kPa
_GAPS = (1, 3, 9)  # mm
_FLUXES = 1e3 * np.array([30, 50, 80, 130, 200, 300.0])
_AREA = np.pi * 0.015**2
_ROWS_PER_STEP = 150
_PERIOD = 4  # s

_BENCH = """\
# SIMULATED: coating {name} on a plate with a guard heater, under a disc.
simulated = true
fluid = "Water"

[channels]
T1 = {{ unit = "degC", u = "0.05 K" }}
T2 = {{ unit = "degC", u = "0.05 K" }}
Tliquid = {{ unit = "degC", u = "0.05 K" }}
p = {{ unit = "kPa", u = "0.3 %" }}
h = {{ unit = "mm" }}
W = {{ unit = "W", u = "1 %" }}

[section]
kind = "plate"
diameter = "30 mm"
power = "W"
sensors = ["T1", "T2"]
layers = [{{ thickness = "1 mm +- 0.05 mm", conductivity = "390 W/(m*K)" }}]
loss = {{ constant = "0 W +- 0.2 W" }}

[pool]
liquid = ["Tliquid"]
pressure = "p"
saturation = "liquid"

[surface]
name = "coating {name}"
gap = "h"
thickness = "{thickness} mm"
pore_diameter = "{pore} um"
k_eff = "{k} W/(m*K)"
"""


def true_alpha(q: Array, water: Saturation, coating: str, gap: float) -> Array:
    """α in W/(m² K) by the true law, with the groups written out apart from the fitting code."""
    millimetres, micrometres, k = _COATINGS[coating]
    thickness, pore = millimetres * 1e-3, micrometres * 1e-6
    groups: dict[str, Array | float] = {
        "Re": q * pore * water.rho_l / (water.latent_heat * water.rho_v * water.mu_l),
        "We*": water.sigma**2 * water.latent_heat / (q * thickness) ** 2,
        "K_delta": thickness / pore,
        "h/lc": gap / np.sqrt(water.sigma / (9.80665 * (water.rho_l - water.rho_v))),
    }
    alpha = np.full_like(q, TRUE_C * k / thickness)
    for name, exponent in TRUE_EXPONENTS.items():
        alpha = alpha * groups[name] ** exponent
    return alpha


def write_logs(folder: Path, seed: int = 1) -> dict[Path, list[Path]]:
    """Write a bench file for each coating and a log for each run; give the logs by bench file."""
    generator = np.random.default_rng(seed)
    logs: dict[Path, list[Path]] = {}
    for name, (thickness, pore, k) in _COATINGS.items():
        bench = folder / f"coating-{name}.toml"
        text = _BENCH.format(name=name, thickness=thickness, pore=pore, k=k)
        bench.write_text(text, encoding="utf-8")
        for pressure, gap in itertools.product(_PRESSURES, _GAPS):
            log = folder / f"simulated-{name}-{pressure}kPa-{gap}mm.csv"
            _log(name, pressure, gap, generator).to_csv(log, index=False, float_format="%.3f")
            logs.setdefault(bench, []).append(log)
    return logs


def _log(coating: str, pressure: float, gap: float, generator: np.random.Generator) -> pd.DataFrame:
    """One run. Its systematic errors are drawn anew, as the bench file states them."""
    water = saturation("Water", pressure=pressure * 1e3)
    boiling_point = float(water.T) - ZERO_CELSIUS
    superheat = _FLUXES / true_alpha(_FLUXES, water, coating, gap * 1e-3)
    below = boiling_point + superheat + _FLUXES * generator.normal(1e-3, 0.05e-3) / 390
    plate = settle(below, boiling_point, _ROWS_PER_STEP, 8)
    power = np.repeat(_FLUXES * _AREA + generator.normal(0, 0.2), _ROWS_PER_STEP)

    def sensed(truth: Array | float) -> Array:
        return truth + generator.normal(0, 0.05) + generator.normal(0, 0.02, len(plate))

    return pd.DataFrame(
        {
            "time_s": _PERIOD * np.arange(len(plate)),
            "T1": sensed(plate),
            "T2": sensed(plate),
            "Tliquid": sensed(boiling_point),
            "p": pressure * (generator.normal(1, 0.003) + generator.normal(0, 0.001, len(plate))),
            "h": float(gap),
            "W": power * generator.normal(1, 0.01),
        }
    )


def write(folder: Path) -> None:
    """The campaign's points, without its logs."""
    with tempfile.TemporaryDirectory() as scratch:
        logs = write_logs(Path(scratch)).items()
        points = join_points(reduce_files(runs, Bench.load(bench)).points for bench, runs in logs)
    points.to_csv(folder / "campaign.csv", index=False, float_format="%.6g", lineterminator="\n")
