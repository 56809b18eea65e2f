"""What the sensors of a rod, a plate or a tube truly see.

This runs from the surface down to the sensors, the way opposite to reduction, and shares none of
its formulas. That is what lets a simulated run test it.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from reduction.properties.solids import Solid
from reduction.sections.base import Section
from reduction.sections.electric import ElectricSection, Loss
from reduction.sections.plate import Plate
from reduction.sections.power import VoltageAndCurrent, Wattmeter
from reduction.sections.rod import Rod
from reduction.sections.tube import Tube
from rig.common.units import Quantity
from rig.simulator import State, ThermalModel
from rig.simulator.model import Probe
from rig.simulator.sensors import constant

_SLICES = 3
_HOLDER_SHARE = 0.2  # of the wall's superheat, between a holder's pair of thermocouples


def with_section(model: ThermalModel, section: Section | None) -> ThermalModel:
    """Other kinds of section keep the plausible readings that the model gives by itself."""
    area = (section and section.heated_area()) or model.area
    match section:
        case Rod():
            probes = _rod(section, area)
        case Plate():
            probes = _plate(section)
        case Tube():
            probes = _tube(section, model)
        case _:
            return model
    if isinstance(section.power, VoltageAndCurrent):
        probes |= _supply(section.power, model.heater_resistance)
        model = replace(model, lead_resistance=section.power.lead_resistance.value)
    if isinstance(section, Rod) and section.side_loss:
        probes = _room(section.side_loss.ambient, model) | probes
    model = replace(model, area=area, probes={**model.probes, **probes})
    return _with_loss(model, section.loss) if isinstance(section, ElectricSection) else model


def fixed_power(section: Section | None) -> float:
    """The power that the bench file gives as a constant, or zero."""
    power = getattr(section, "power", None)
    reading = power.reading if isinstance(power, Wattmeter) else None
    return reading.value if isinstance(reading, Quantity) else 0.0


def _rod(rod: Rod, face: float) -> dict[str, Probe]:
    """Its sides lose nothing, whether or not the bench file allows for a loss."""
    section = _area(rod.diameter, rod.area)
    return {
        name: _through([(rod.conductivity, depth.value * face / section)])
        for name, depth in rod.depths.items()
    }


def _plate(plate: Plate) -> dict[str, Probe]:
    downwards = [(layer.conductivity, layer.thickness.value) for layer in reversed(plate.layers)]
    sensor = _through(downwards, plate.contact_resistance.value)
    return dict.fromkeys(plate.sensors, sensor)


def _tube(tube: Tube, model: ThermalModel) -> dict[str, Probe]:
    diameter = tube.diameter.value
    # The flat layer that resists as much as the wall does, per unit of outer area.
    thickness = diameter / 2 * math.log(diameter / tube.sensor_diameter.value)
    sensor = _through([(tube.conductivity, thickness)])
    liquid = next(iter(model.probes.values()), constant(model.saturation))
    probes = dict.fromkeys(tube.sensors, sensor)
    probes |= dict.fromkeys(tube.differential, lambda state: sensor(state) - liquid(state))
    return probes


def _through(layers: Sequence[tuple[Solid, float]], contact: float = 0.0) -> Probe:
    """A sensor under a contact resistance and layers, by the midpoint rule on dT/dx = q/λ(T)."""

    def temperature(state: State) -> float:
        T = state.wall + state.q * contact
        for solid, thickness in layers:
            rise_times_k = state.q * thickness / _SLICES
            for _ in range(_SLICES):
                middle = T + rise_times_k / float(solid.conductivity(np.asarray(T))) / 2
                T += rise_times_k / float(solid.conductivity(np.asarray(middle)))
        return T

    return temperature


def _with_loss(model: ThermalModel, loss: Loss) -> ThermalModel:
    if loss.conductance is None:
        return replace(model, loss=constant(loss.constant.value))
    conductance = loss.conductance.value
    probes = _room(loss.cold, model) | dict(model.probes)
    if loss.hot is not None and loss.cold is not None:
        hot = probes.setdefault(loss.hot, lambda state: state.wall)
        cold = probes[loss.cold] if isinstance(loss.cold, str) else constant(loss.cold.value)
    else:
        hot, cold = lambda state: _HOLDER_SHARE * state.superheat, constant(0.0)
        probes |= dict.fromkeys(loss.differential, hot)

    def watts(state: State) -> float:
        across = hot(state) - cold(state)
        return loss.constant.value + (conductance + loss.quadratic.value * abs(across)) * across

    return replace(model, loss=watts, probes=probes)


def _supply(power: VoltageAndCurrent, heater: float) -> dict[str, Probe]:
    circuit = heater + power.lead_resistance.value
    return {
        power.current: lambda state: math.sqrt(state.power / heater),
        power.voltage: lambda state: math.sqrt(state.power / heater) * circuit,
    }


def _room(source: object, model: ThermalModel) -> dict[str, Probe]:
    is_free = isinstance(source, str) and source not in model.probes
    return {str(source): constant(model.ambient)} if is_free else {}


def _area(diameter: Quantity | None, area: Quantity | None) -> float:
    return area.value if area else math.pi / 4 * diameter.value**2 if diameter else 0.0
