"""Analogue input modules that speak DCON: ICP DAS I-7018, I-7018Z, I-7019; Advantech ADAM-4018."""

from rig.drivers.dcon.driver import DconDriver, DconSettings, probe
from rig.drivers.dcon.twin import VirtualDcon
from rig.drivers.entry import DriverEntry

# ICP DAS's M- modules speak either protocol, and are shipped set to Modbus.
DRIVERS = [
    DriverEntry("dcon", DconDriver, DconSettings, probe, VirtualDcon, alternatives=("modbus",))
]
