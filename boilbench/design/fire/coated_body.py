"""`design coating`: how fast a bare or coated body heats up or cools down."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Annotated

import numpy as np
import pandas as pd
from scipy.constants import Stefan_Boltzmann, zero_Celsius
from scipy.special import ndtr

from boilbench.design.fire.conduction import Exposure, Heating, Wall, heat, standard_fire
from boilbench.design.fire.layers import thin_body_roots, uneven_layer
from boilbench.design.fire.materials import CONDUCTIVITY, CP, DENSITY, MATERIALS, choose_material
from boilbench.design.keys import Key, calculator, refuse_without
from boilbench.design.result import Design
from reduction.properties.solids import Property, at
from rig.common.arrays import Array
from rig.common.errors import InputError

_LONGEST = 1e7  # s that a critical temperature is waited for
_HOTTEST = 5000.0  # K
_THIN_BIOT = 0.1
_NAMES = tuple(MATERIALS)


@calculator
def coating(
    *,
    gas: Annotated[
        float | str,
        Key("K", "the gas's temperature, or the ISO 834 fire", most=_HOTTEST, words=("fire",)),
    ],
    alpha: Annotated[float, Key("W/(m^2*K)", "heat transfer coefficient of the face", most=1e7)],
    critical: Annotated[float | None, Key("K", "find when the body reaches this")] = None,
    duration: Annotated[float | None, Key("s", "follow it for this long", most=_LONGEST)] = None,
    start: Annotated[float, Key("K", "temperature at the start", most=_HOTTEST)] = 293.15,
    model: Annotated[
        str, Key(None, "a thin body has one temperature", words=("thin", "massive"))
    ] = "thin",
    body: Annotated[str | None, Key(None, "the body's material", words=_NAMES)] = None,
    body_thickness: Annotated[
        float | None, Key("m", "volume over heated area; without it, endless", most=100)
    ] = None,
    body_conductivity: Annotated[Property | None, CONDUCTIVITY] = None,
    body_density: Annotated[float | None, DENSITY] = None,
    body_cp: Annotated[Property | None, CP] = None,
    coating: Annotated[str | None, Key(None, "the coating's material", words=_NAMES)] = None,
    thickness: Annotated[
        float | None, Key("m", "its thickness; without it, bare", zero=True, least=1e-7, most=10)
    ] = None,
    coating_conductivity: Annotated[Property | None, CONDUCTIVITY] = None,
    coating_density: Annotated[float | None, DENSITY] = None,
    coating_cp: Annotated[Property | None, CP] = None,
    spread: Annotated[
        float | None,
        Key("m", "standard deviation of an uneven thickness", zero=True, least=1e-7, most=10),
    ] = None,
    flux: Annotated[float, Key("W/m^2", "absorbed radiant flux", zero=True, most=1e8)] = 0.0,
    emissivity: Annotated[
        float | None, Key("", "adds radiation between gas and face", zero=True, most=1)
    ] = None,
    rise_time: Annotated[float | None, Key("s", "time constant of the gas's own rise")] = None,
    back_alpha: Annotated[
        float | None, Key("W/(m^2*K)", "at the back; without it, insulated", zero=True, most=1e7)
    ] = None,
    back_gas: Annotated[
        float | None, Key("K", "the gas there; without it, at `start`", most=_HOTTEST)
    ] = None,
) -> Design:
    """Temperature history of a bare or coated body, and its time to a critical temperature.

    Solves ρ c ∂T/∂t = ∂/∂x (λ ∂T/∂x) across the layers. Arguments are SI; a conductivity or a
    specific heat may be a function of temperature in K.

    >>> bare = coating(gas="fire", alpha=25, body="steel", body_thickness=5.37e-3, critical=773.15)
    >>> round(bare["time_to_critical_s"] / 60, 1)
    20.7
    """
    if critical is None and duration is None:
        raise InputError("Give critical, duration, or both.")
    if critical == start:
        raise InputError("critical equals start, so it is reached at once.")
    thin = model == "thin"
    if thin and body_thickness is None:
        raise InputError("A thin body needs body_thickness. For an endless one, set model=massive.")
    refuse_without("body_thickness", body_thickness is not None, back_alpha=back_alpha)
    refuse_without("back_alpha", back_alpha is not None, back_gas=back_gas)
    refuse_without("a constant gas temperature", gas != "fire", rise_time=rise_time)
    own = (coating_conductivity, coating_density, coating_cp)
    refuse_without(
        "thickness",
        thickness is not None,
        coating=coating,
        coating_conductivity=coating_conductivity,
        coating_density=coating_density,
        coating_cp=coating_cp,
        spread=spread,
    )
    solid = choose_material(
        "body", body, body_conductivity, body_density, body_cp, needs_conductivity=not thin
    )
    end = duration or _LONGEST
    if body_thickness is None:
        diffusivity = at(solid.conductivity, start) / at(solid.capacity, start)
        body_thickness = 10 * math.sqrt(diffusivity * end)
    layer = choose_material("coating", coating, *own) if thickness or spread else None
    wall = Wall(layer, thickness or 0.0, solid, body_thickness, thin)
    exposure = Exposure(
        _gas(gas, start, rise_time),
        alpha,
        flux,
        emissivity or 0,
        back_gas or start,
        back_alpha or 0,
    )

    design = Design()
    even = _equivalent_layer(design, wall, spread, alpha, start) if spread else wall
    heating = heat(even, exposure, start, end, critical, stop_at_critical=duration is None)
    if critical is not None:
        _add_times(design, heating, wall, exposure, start, critical, duration)
    design.add("T_body_end_C", heating.body[-1] - zero_Celsius, "body at the end", "°C")
    design.add("T_face_end_C", heating.face[-1] - zero_Celsius, "outer face at the end", "°C")
    _add_numbers(design, even, exposure, start)
    design.tables["history"] = pd.DataFrame(
        {
            "time_s": heating.time,
            "T_gas_C": exposure.gas(heating.time) - zero_Celsius,
            "T_face_C": heating.face - zero_Celsius,
            "T_body_C": heating.body - zero_Celsius,
        }
    )
    _check(design, even, exposure, heating, radiates=emissivity is not None or flux > 0)
    return design


def _gas(gas: float | str, start: float, rise_time: float | None) -> Callable[[Array], Array]:
    if isinstance(gas, str):
        return standard_fire
    if rise_time is None:
        return lambda time: np.full_like(time, gas, dtype=float)
    return lambda time: gas + (start - gas) * np.exp(-time / rise_time)


def _equivalent_layer(
    design: Design, wall: Wall, spread: float, alpha: float, start: float
) -> Wall:
    """The even layer with the uneven one's mass and steady heat flow."""
    layer = wall.coating
    assert layer is not None
    biot = alpha * spread / float(at(layer.conductivity, start))
    flow, mean = uneven_layer(wall.thickness / spread, biot)
    design.add("uneven_over_even", flow * (1 + biot * mean), "heat flow, uneven over even layer")
    design.add("bare_share", ndtr(-wall.thickness / spread), "surface left bare", "%", 100)
    if not wall.thin:
        design.warnings.append(
            "This is the surface's mean temperature. Under thin patches a massive body gets "
            "there sooner: try the least thickness without `spread`."
        )
    gain = biot * mean / (1 / flow - 1) if flow < 1 - 1e-9 else 1.0
    own = layer.conductivity
    raised = (lambda kelvin: gain * at(own, kelvin)) if callable(own) else gain * own
    return replace(wall, coating=replace(layer, conductivity=raised), thickness=mean * spread)


def _add_times(
    design: Design,
    heating: Heating,
    wall: Wall,
    exposure: Exposure,
    start: float,
    critical: float,
    duration: float | None,
) -> None:
    end = duration or _LONGEST
    design.add("time_to_critical_s", heating.time_to_critical, "time to critical", "s")
    if math.isnan(heating.time_to_critical):
        design.warnings.append(
            f"The body does not reach {critical - zero_Celsius:.5g} °C within {end:g} s."
        )
    if wall.coating is not None:
        bare = heat(
            replace(wall, coating=None), exposure, start, end, critical, stop_at_critical=True
        )
        design.add("bare_time_to_critical_s", bare.time_to_critical, "the same when bare", "s")


def _add_numbers(design: Design, wall: Wall, exposure: Exposure, start: float) -> None:
    """The coating's groups, with properties at the starting temperature."""
    if wall.coating is None:
        return
    resistance = wall.thickness / float(at(wall.coating.conductivity, start))
    capacity = wall.thickness * float(at(wall.coating.capacity, start))
    biot = exposure.alpha * resistance
    design.add("R_coating_m2K_W", resistance, "coating's resistance d/λ", "m² K/W")
    design.add("Bi", biot, "coating's Biot number α d/λ")
    design.add("diffusion_time_s", resistance * capacity, "coating's diffusion time d²/a", "s")
    if wall.thin:
        ratio = wall.body_thickness * float(at(wall.body.capacity, start)) / capacity
        roots = thin_body_roots(biot, exposure.back_alpha * resistance, ratio)
        design.add("capacity_ratio", ratio, "heat capacity, body over coating")
        design.add("roots", roots, "first roots μ")
        design.add("time_constant_s", resistance * capacity / roots[0] ** 2, "time constant", "s")


def _check(
    design: Design, wall: Wall, exposure: Exposure, heating: Heating, *, radiates: bool
) -> None:
    parts = {"coating": (wall.coating, heating.face), "body": (wall.body, heating.body)}
    for part, (material, temperature) in parts.items():
        if material is None:
            continue
        low, high = material.known
        if temperature.min() < low - 0.5 or temperature.max() > high + 0.5:
            design.out_of_range(
                f"The {part} goes from {temperature.min() - zero_Celsius:.0f} to "
                f"{temperature.max() - zero_Celsius:.0f} °C, but its properties are known only "
                f"from {low - zero_Celsius:.0f} to {high - zero_Celsius:.0f} °C."
            )
    hottest = max(float(exposure.gas(heating.time).max()), float(heating.face.max()))
    radiation = Stefan_Boltzmann * hottest**3
    if not radiates and radiation > exposure.alpha:
        design.warnings.append(
            f"Radiation is left out, though at {hottest - zero_Celsius:.0f} °C it can carry more "
            "heat than alpha does, and times can be far shorter. "
            "Give emissivity (0 to leave it out)."
        )
    if wall.thin:
        outside = 1 / (exposure.alpha + 4 * exposure.emissivity * radiation)
        if wall.coating is not None:
            outside += wall.thickness / float(at(wall.coating.conductivity, heating.face).max())
        inside = wall.body_thickness / float(at(wall.body.conductivity, heating.body).min())
        biot = inside * max(1 / outside, exposure.back_alpha)
        if biot > _THIN_BIOT:
            design.out_of_range(
                f"The body is not thin: its Biot number is {biot:.2g}, above {_THIN_BIOT}. "
                "Set model=massive."
            )
        elif inside == 0:
            design.warnings.append(
                "Without body_conductivity, nothing checks that the body is thin."
            )
