"""Boiling on a plate over an electric heater."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from reduction.properties.solids import Material, Solid
from reduction.sections.base import Finding, Inputs, Results, Use, deviations, disagreements, uses
from reduction.sections.boiling import area_of, nominal_area, size_of
from reduction.sections.electric import ElectricSection
from rig.common.arrays import Array
from rig.common.errors import InputError
from rig.common.settings import Area, Length, Settings, quantity
from rig.common.units import Quantity


class Layer(Settings):
    thickness: Length
    conductivity: Material


class Plate(ElectricSection):
    """`layers` lie between the sensors and the surface, listed from the sensors upwards."""

    kind: Literal["plate"] = "plate"
    diameter: Length | None = None
    area: Area | None = None
    sensors: list[str] = Field(min_length=1)
    layers: list[Layer] = Field(default_factory=list)
    contact_resistance: Annotated[Quantity, quantity("m^2*K/W")] = Quantity(0.0)

    @model_validator(mode="after")
    def _has_size(self) -> Self:
        if (self.diameter is None) == (self.area is None):
            raise InputError("give the plate's `diameter`, or its `area` if it is not round.")
        return self

    def uses(self) -> list[Use]:
        return uses("sensors", "K", *self.sensors) + super().uses()

    def watched(self) -> list[str]:
        return self.sensors

    def solids(self) -> list[Solid]:
        return [layer.conductivity for layer in self.layers]

    def heated_area(self) -> float:
        return nominal_area(self.diameter, self.area)

    def constants(self) -> dict[str, float | str]:
        return {"heater_size_m": size_of(self.diameter, self.area)}

    def wall(self, x: Inputs) -> dict[str, Array]:
        results = self.balance(x)
        q = results["heat"] / area_of(x, self.diameter, self.area)
        T = T_sensors = x.mean(self.sensors)
        for layer in self.layers:
            drop_times_k = q * x(layer.thickness)
            middle = T - drop_times_k / x.conductivity(layer.conductivity, T) / 2
            T = T - drop_times_k / x.conductivity(layer.conductivity, middle)
        T_wall = T - q * x(self.contact_resistance)
        results |= {"q": q, "T_wall": T_wall, "T_solid": T_sensors, "coldest T_solid": T}
        return results | deviations(x, self.sensors)

    def inspect_wall(self, results: Results) -> Iterator[Finding]:
        yield from super().inspect_wall(results)
        yield from disagreements(results, self.sensors, "the mean of the plate's sensors")


SECTIONS = [Plate]
