"""The entries for coatings of metal fibre."""

import math
from functools import partial

import numpy as np

from fitting.correlations import fibres
from fitting.correlations.correlation import Correlation, Evidence, Subject
from fitting.correlations.ranges import OPEN_POOL, Limit, between, measured_with, near_pressure
from fitting.correlations.variables import (
    FLUX,
    K_EFF,
    K_SOLID,
    MAX_PORE,
    MIN_PORE,
    PORE_DIAMETER,
    POROSITY,
    THICKNESS,
    Case,
    Default,
    Variable,
    constant,
)
from reduction.properties.coatings import greatest_porosity, wet_conductivity
from reduction.properties.fluids import Saturation
from reduction.properties.solids import METALS, metal_name
from rig.common.arrays import Array

_ALEKSEIK = (
    "the review chapter of O. S. Alekseik, Heat transfer at boiling on smooth and porous "
    "surfaces in conditions of limited space, Igor Sikorsky Kyiv Polytechnic Institute (2021)"
)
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


def _evaporation(
    fluid: Saturation, thickness: Array, k_eff: Array, contact_resistance: Array
) -> Array:
    return fibres.evaporation(thickness, k_eff, contact_resistance) * np.ones_like(fluid.T)


def _onset(case: Case) -> Array:
    return fibres.onset_superheat(case.fluid, case["max_pore_diameter"])


def _knee(case: Case) -> Array:
    return fibres.knee_superheat(case.fluid, case["min_pore_diameter"])


_K_EFF = K_EFF.otherwise(
    Default(
        "Maxwell's, from porosity and k_solid or material",
        lambda case: wet_conductivity(_k_solid(case), case.fluid.k_l, case["porosity"]),
        needs="porosity and material",
    )
)
_K_SKELETON = Variable("k_skeleton", "conductivity of the dry coating", K_SOLID.unit).otherwise(
    Default("k_eff, or Maxwell's from k_solid or material", _k_skeleton, needs="material")
)
_CONTACT = Variable(
    "contact_resistance", "thermal resistance under the coating", "m^2*K/W", closed=True
).otherwise(
    Default(
        "0 at a porosity from 0.8",
        lambda case: np.where(case["porosity"] >= 0.8, 0, np.nan),
        needs="a porosity from 0.8",
    )
)
_A1 = Variable("a1", "constant of the metal").otherwise(
    Default(
        "by material: 0.8 for copper, 0.4 for stainless steel",
        lambda case: _A1_BY_MATERIAL.get(_material(case), math.nan),
        needs="material copper or stainless steel",
    )
)
_A_RATIO = Variable("A_ratio", "A/Ab", default=constant(1, "1, for one pressure throughout"))
_MAX_POROSITY = Variable("max_porosity", "greatest porosity", bounds=(0, 1)).otherwise(
    Default(
        "from fibre_diameter and fibre_length",
        lambda case: greatest_porosity(case["fibre_diameter"], case["fibre_length"]),
        needs="fibre_diameter and fibre_length",
    )
)
FLUX_EXPONENT = Variable("n", "exponent of the flux, illegible in the source", bounds=(0, 1))

_BEFORE_ONSET = Limit("dT up to the onset of boiling", lambda case: case["dT"] > _onset(case))
_AFTER_ONSET = Limit("dT from the onset of boiling", lambda case: case["dT"] < _onset(case))
_BEFORE_KNEE = Limit("dT up to the knee", lambda case: case["dT"] > _knee(case))
_AFTER_KNEE = Limit("dT from the knee", lambda case: case["dT"] < _knee(case))

_FIRST = "α = a1 tanh(1.5e4 ρv/ρl) A^(1/3) q^(2/3) (Dmax/δ)^(1/3)"
_SECOND = "α = αb (q/qb)^0.25 (A/Ab)^0.1"
_FIRST_INFERRED = "The exponent of q is taken from the dimensions, and 1.5e4 from a blurred print."
_SECOND_INFERRED = "Which exponent belongs to which ratio is a reading of the layout."
_A = "A = λl²/(νl σ Ts)."
_ENDS = "Boiling starts at ΔT = 4.5 σ Ts/(r ρv Dmax). The knee, b, is at ΔT = 4 σ Ts/(r ρv Dmin)."
_MAXWELL = "Measured skeletons conduct far less than Maxwell's value, so give your own if you can."

_entry = partial(Correlation, subject=Subject.POROUS, source=_ALEKSEIK, status=Evidence.INFERRED)

CORRELATIONS = (
    _entry(
        name="fibre_evaporation",
        title="Fibre coating, evaporation",
        subject=Subject.EVAPORATION,
        equation="α = 1/(δ/λe + Rc)",
        function=_evaporation,
        inputs=(THICKNESS, _K_EFF, _CONTACT),
        limits=(OPEN_POOL, _BEFORE_ONSET),
        status=Evidence.AS_PRINTED,
        evidence="The source's Rc for porosities below 0.8 is illegible, so there it is yours.",
        notes=(_MAXWELL, "In a round pipe, give δ = 0.5 Dvapour ln(Dwall/Dvapour)."),
    ),
    _entry(
        name="fibre_first_regime",
        title="Fibre coating, first regime",
        equation=_FIRST,
        function=fibres.first_regime,
        inputs=(FLUX, THICKNESS, MAX_PORE, _A1),
        limits=(OPEN_POOL, _AFTER_ONSET, _BEFORE_KNEE),
        evidence=_FIRST_INFERRED,
        notes=(f"{_A} {_ENDS}",),
    ),
    _entry(
        name="fibre_second_regime",
        title="Fibre coating, second regime",
        equation=_SECOND,
        function=fibres.second_regime,
        inputs=(FLUX, THICKNESS, MAX_PORE, MIN_PORE, _A1, _A_RATIO),
        limits=(OPEN_POOL, _AFTER_KNEE),
        evidence=f"{_SECOND_INFERRED} It starts from the end of the first regime, itself inferred.",
        notes=(f"{_A} {_ENDS}",),
    ),
    _entry(
        name="fibre_boiling",
        title="Fibre coating, both regimes",
        equation=f"{_FIRST} up to the knee, then {_SECOND}",
        function=fibres.both_regimes,
        inputs=(FLUX, THICKNESS, MAX_PORE, MIN_PORE, _A1),
        limits=(OPEN_POOL, _AFTER_ONSET),
        evidence=f"{_FIRST_INFERRED} {_SECOND_INFERRED}",
        notes=(f"{_A} {_ENDS}",),
    ),
    _entry(
        name="shapoval",
        title="Shapoval",
        equation="α = b q^n δ^m λsk^0.25 ((1 − Π)/(1 − Πmax))^0.15 De^0.1 A^0.333; "
        "b = 200, m = 0.65 up to δ = 1.2 mm, then b = 0.5, m = −0.2",
        function=fibres.shapoval,
        inputs=(
            FLUX,
            FLUX_EXPONENT,
            THICKNESS,
            POROSITY,
            PORE_DIAMETER,
            _K_SKELETON,
            _MAX_POROSITY,
        ),
        limits=(
            OPEN_POOL,
            measured_with("Water", "Acetone"),
            near_pressure(101_325),
            between(THICKNESS, 0.4e-3, 9e-3),
            between(POROSITY, 0.4, 0.95),
            between(PORE_DIAMETER, 19e-6, 230e-6),
        ),
        source=f"Shapoval, in {_ALEKSEIK}",
        evidence="The exponent n is illegible, so it is yours, or `boilbench compare` fits it; "
        "0.5 gives plausible values. SI units are assumed.",
        notes=(f"{_A} The source has 95 % of its points within 25 %.", _MAXWELL),
    ),
)
