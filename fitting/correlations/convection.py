"""Free convection before boiling starts: α in W/(m² K) from the superheat dT in K."""

import numpy as np

from fitting.correlations.correlation import Correlation, Evidence, Subject
from fitting.correlations.ranges import OPEN_POOL, PLAIN_SURFACE, Limit, between
from fitting.correlations.variables import HEATER_SIZE, SUPERHEAT, Variable
from reduction.properties.fluids import GRAVITY, Saturation
from rig.common.arrays import Array

# Area over perimeter, for a disc of that diameter and a square of that side alike.
_PLATE_LENGTH_PER_SIZE = 0.25


def rayleigh(fluid: Saturation, dT: Array, length: Array) -> Array:
    """Ra = g β ΔT L³/(ν a)."""
    return GRAVITY * fluid.beta_l * dT * length**3 * fluid.Pr / fluid.nu_l**2


def plate(fluid: Saturation, dT: Array, heater_size: Array) -> Array:
    """Nu = 0.54 Ra^(1/4) up to Ra = 1e7, then 0.15 Ra^(1/3), for a hot plate facing up."""
    length = _PLATE_LENGTH_PER_SIZE * heater_size
    number = rayleigh(fluid, dT, length)
    nusselt = np.where(number <= 1e7, 0.54 * number**0.25, 0.15 * number ** (1 / 3))
    return nusselt * fluid.k_l / length


def jakob(fluid: Saturation, dT: Array) -> Array:
    """Nu = 0.16 Ra^(1/3) over a horizontal surface, in which the length cancels. Jakob (1949)."""
    return 0.16 * rayleigh(fluid, dT, np.asarray(1.0)) ** (1 / 3) * fluid.k_l


def tube(fluid: Saturation, dT: Array, heater_size: Array) -> Array:
    """Nu = (0.6 + 0.387 Ra^(1/6)/(1 + (0.559/Pr)^(9/16))^(8/27))². Churchill and Chu (1975)."""
    prandtl_term = (1 + (0.559 / fluid.Pr) ** (9 / 16)) ** (8 / 27)
    nusselt = (0.6 + 0.387 * rayleigh(fluid, dT, heater_size) ** (1 / 6) / prandtl_term) ** 2
    return nusselt * fluid.k_l / heater_size


def _rayleigh_between(low: float, high: float, length_per_size: float) -> Limit:
    return between(
        Variable("Ra", "Rayleigh number"),
        low,
        high,
        of=lambda case: rayleigh(case.fluid, case["dT"], length_per_size * case["heater_size"]),
    )


_SATURATED = "The pool is taken to be saturated, and the liquid's properties are those at Ts."

CORRELATIONS = (
    Correlation(
        name="convection_plate",
        title="Free convection, plate",
        subject=Subject.CONVECTION,
        equation="Nu = 0.54 Ra^(1/4) up to Ra = 1e7, then 0.15 Ra^(1/3); L = area/perimeter",
        function=plate,
        inputs=(SUPERHEAT, HEATER_SIZE),
        limits=(PLAIN_SURFACE, OPEN_POOL, _rayleigh_between(1e4, 1e11, _PLATE_LENGTH_PER_SIZE)),
        sections=("rod", "plate"),
        source="W. H. McAdams, Heat Transmission, 3rd edition",
        status=Evidence.CHECKED,
        evidence="Agrees with the ht library. The range and the length L are from teaching "
        "notes on the web; the book itself was not opened.",
        notes=("For a disc or a square that faces up. α steps up by 6 % at Ra = 1e7.", _SATURATED),
    ),
    Correlation(
        name="convection_jakob",
        title="Free convection, Jakob",
        subject=Subject.CONVECTION,
        equation="Nu = 0.16 Ra^(1/3); L = area/perimeter",
        function=jakob,
        inputs=(SUPERHEAT,),
        limits=(PLAIN_SURFACE, OPEN_POOL, _rayleigh_between(-np.inf, 1e8, _PLATE_LENGTH_PER_SIZE)),
        sections=("rod", "plate"),
        source="M. Jakob (1949), in ASHRAE Handbook: Fundamentals, chapter 5, table 1",
        status=Evidence.AS_PRINTED,
        evidence="From a text extract of that handbook.",
        notes=("For a horizontal surface. Its size matters only to the range.", _SATURATED),
    ),
    Correlation(
        name="convection_tube",
        title="Free convection, tube",
        subject=Subject.CONVECTION,
        equation="Nu = (0.6 + 0.387 Ra^(1/6)/(1 + (0.559/Pr)^(9/16))^(8/27))²; L = diameter",
        function=tube,
        inputs=(SUPERHEAT, HEATER_SIZE),
        limits=(PLAIN_SURFACE, OPEN_POOL, _rayleigh_between(1e-5, 1e12, 1)),
        sections=("tube",),
        source="S. W. Churchill and H. H. S. Chu, Int. J. Heat Mass Transfer 18, 1049 (1975)",
        status=Evidence.CHECKED,
        evidence="Agrees with the ht library, whose manual gives the range. The paper itself "
        "was not opened.",
        notes=("For a horizontal tube or wire.", _SATURATED),
    ),
)
