"""DC supplies by family, which a sweep can drive."""

from rig.drivers.entry import DriverEntry
from rig.drivers.supply.driver import SupplyDriver
from rig.drivers.supply.settings import SupplySettings
from rig.drivers.supply.twin import VirtualSupply

DRIVERS = [DriverEntry("supply", SupplyDriver, SupplySettings, twin=VirtualSupply)]
