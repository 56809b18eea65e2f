"""Measurements from the literature that come with the program."""

import numpy as np
import pandas as pd

from fitting.correlations.measurements.datasets import Dataset

_CALORIE_PER_CM2_S = 41_868  # W/m², with the International Table calorie

_NUKIYAMA_SUPERHEAT = (3, 8, 13.5, 18.8, 25.7, 31, 35.5, 38, 44, 46.5)
_NUKIYAMA_FLUX = (0.0527, 1.385, 5.44, 12.66, 22.42, 27.15, 32.43, 35.29, 38.22, 40.48)

NOVIKOV_SAMPLES_SOURCE = (
    "M. N. Novikov, Sukhoi State Technical University of Gomel: sintered copper on tubes, "
    "of open porosity 0.50 to 0.55, boiling propane"
)


def nukiyama() -> Dataset:
    flux = _CALORIE_PER_CM2_S * np.array(_NUKIYAMA_FLUX)
    points = {
        "fluid": "Water",
        "p_Pa": 101_325.0,
        "q_W_m2": flux,
        "dT_K": _NUKIYAMA_SUPERHEAT,
        "alpha_W_m2K": flux / _NUKIYAMA_SUPERHEAT,
        "surface": "nichrome wire",
        "section": "tube",
        "heater_size_m": 0.575e-3,
    }
    citation = (
        "S. Nukiyama (1934), Int. J. Heat Mass Transfer 9, 1419 (1966), table 3, "
        "not checked against the printed paper"
    )
    return Dataset("Nukiyama (1934)", citation, pd.DataFrame(points))


PUBLISHED = {"nukiyama": nukiyama}


def novikov_samples() -> pd.DataFrame:
    """The structure of Novikov's nine coatings. The pore diameter is the hydraulic one."""
    powders = [  # thicknesses in mm; particles and pores in µm; permeability in 1e-11 m²
        ((0.2, 0.3, 0.5), 40, 63, 18.37, 0.48),
        ((0.3, 0.4, 0.6), 63, 100, 24.48, 0.8),
        ((0.4, 0.5), 100, 160, 35.4, 1.55),
        ((0.5,), 160, 200, 48.8, 2.76),
    ]
    samples = pd.DataFrame(
        {
            "thickness_m": thickness / 1e3,
            "min_particle_m": finest / 1e6,
            "max_particle_m": coarsest / 1e6,
            "pore_diameter_m": pore / 1e6,
            "permeability_m2": permeability / 1e11,
        }
        for thicknesses, finest, coarsest, pore, permeability in powders
        for thickness in thicknesses
    )
    samples.insert(0, "sample", samples.index + 1)
    return samples
