from math import pi
from typing import Annotated

from reduction import BoilingSection, Use
from rig import Quantity, quantity


class Wire(BoilingSection):
    """A wire that its own current heats. The fields are its keys in [section]."""

    kind: str = "wire"
    diameter: Annotated[Quantity, quantity("m", positive=True)]
    length: Annotated[Quantity, quantity("m", positive=True)]
    power: str
    sensor: str

    def uses(self):
        return [Use("power", self.power, "W"), Use("sensor", self.sensor, "K")]

    def wall(self, x):
        area = pi * x(self.diameter) * x(self.length)
        return {"q": x(self.power) / area, "T_wall": x(self.sensor)}


SECTIONS = [Wire]
