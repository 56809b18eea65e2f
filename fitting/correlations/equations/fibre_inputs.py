"""The inputs that only the laws of fibre coatings have, and what stands in for each."""

import math

import numpy as np

from fitting.correlations.variables import K_EFF, K_SOLID, Case, Default, Variable, constant
from reduction.properties.coatings import greatest_porosity, wet_conductivity
from reduction.properties.solids import METALS, metal_name
from rig.common.arrays import Array

_A1_BY_MATERIAL = {"copper": 0.8, "stainless steel": 0.4}


def _material(case: Case) -> str:
    return metal_name(case.labels.get("material", ""))


def _k_solid(case: Case) -> Array:
    metal = METALS.get(_material(case))
    listed = metal.conductivity(case.fluid.T) if metal else math.nan
    return np.where(np.isnan(case["k_solid"]), listed, case["k_solid"])


def _k_skeleton(case: Case) -> Array:
    maxwell = wet_conductivity(_k_solid(case), 0, case["porosity"])
    return np.where(np.isnan(case["k_eff"]), maxwell, case["k_eff"])


K_WET = K_EFF.otherwise(
    Default(
        "Maxwell's, from porosity and k_solid or material",
        lambda case: wet_conductivity(_k_solid(case), case.fluid.k_l, case["porosity"]),
        needs="porosity and material",
    )
)
K_SKELETON = Variable("k_skeleton", "conductivity of the dry coating", K_SOLID.unit).otherwise(
    Default("k_eff, or Maxwell's from k_solid or material", _k_skeleton, needs="material")
)
CONTACT = Variable(
    "contact_resistance", "thermal resistance under the coating", "m^2*K/W", closed=True
).otherwise(
    Default(
        "0 at a porosity from 0.8",
        lambda case: np.where(case["porosity"] >= 0.8, 0, np.nan),
        needs="a porosity from 0.8",
    )
)
A1 = Variable("a1", "constant of the metal").otherwise(
    Default(
        "by material: 0.8 for copper, 0.4 for stainless steel",
        lambda case: _A1_BY_MATERIAL.get(_material(case), math.nan),
        needs="material copper or stainless steel",
    )
)
A_RATIO = Variable("A_ratio", "A/Ab", default=constant(1, "1, for one pressure throughout"))
MAX_POROSITY = Variable("max_porosity", "greatest porosity", bounds=(0, 1)).otherwise(
    Default(
        "from fibre_diameter and fibre_length",
        lambda case: greatest_porosity(case["fibre_diameter"], case["fibre_length"]),
        needs="fibre_diameter and fibre_length",
    )
)
FLUX_EXPONENT = Variable("n", "exponent of the flux, which has no confirmed value", bounds=(0, 1))
