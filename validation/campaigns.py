"""Simulated points that follow a known criterion equation, with errors shared within each run."""

from collections.abc import Sequence
from itertools import product

import numpy as np
import pandas as pd

from fitting.model.conditions import Conditions
from fitting.model.groups import GROUPS
from rig.common.arrays import Array

MODEL = "Nu = f(Re, We*, K_delta, h/lc)"
# Invented for the simulation; they are no one's measurement.
TRUE_FACTOR = 0.02
TRUE_EXPONENTS = {"Re": 0.4, "We*": -0.12, "K_delta": 0.45, "h/lc": 0.2}
COATINGS = {"thin": (0.4e-3, 80e-6), "medium": (0.8e-3, 40e-6), "thick": (1.6e-3, 100e-6)}
GAPS = (1.5e-3, 3e-3, 6e-3, 12e-3)
PRESSURES = (30e3, 101_325.0)


def true_alpha(points: pd.DataFrame) -> Array:
    at = Conditions(points)
    powers = [GROUPS[name].function(at) ** exponent for name, exponent in TRUE_EXPONENTS.items()]
    return np.asarray(TRUE_FACTOR * np.prod(powers, axis=0) * at["k_eff_W_mK"] / at["thickness_m"])


def campaign(
    random: np.random.Generator,
    *,
    runs: int = 24,
    steps: int = 8,
    pressures: Sequence[float] = PRESSURES,
    run_error: float = 0.05,
    tilt_error: float = 0.02,
    point_error: float = 0.03,
    pressure_noise: float = 0.0,
) -> pd.DataFrame:
    """Water on three coatings under four gaps. Errors are standard deviations of ln α.

    Each run has an offset and a tilt against ln q of its own, as a calibration would give it.
    """
    settings = list(product(COATINGS, GAPS, pressures))
    # A stride that shares no factor with their number spreads even a few runs over all settings.
    chosen = [settings[7 * run % len(settings)] for run in range(runs)]
    flux = np.geomspace(2e4, 4e5, steps)
    points = pd.DataFrame(
        [
            (f"run{run + 1:02}", step + 1, "Water", p, q, name, gap, *COATINGS[name], 120.0)
            for run, (name, gap, p) in enumerate(chosen)
            for step, q in enumerate(flux)
        ],
        columns=[
            *("run", "point", "fluid", "p_Pa", "q_W_m2", "surface", "gap_m"),
            *("thickness_m", "pore_diameter_m", "k_eff_W_mK"),
        ],
    )
    at = Conditions(points)
    alpha = true_alpha(points)
    shared = random.normal(0, run_error, (runs, 1))
    shared = shared + random.normal(0, tilt_error, (runs, 1)) * np.log(flux / np.median(flux))
    alpha = alpha * np.exp(shared.ravel() + random.normal(0, point_error, len(points)))
    return points.assign(
        p_Pa=at["p_Pa"] * (1 + random.normal(0, pressure_noise, len(points))),
        dT_K=at["q_W_m2"] / alpha,
        alpha_W_m2K=alpha,
        flags="simulated",
    )
