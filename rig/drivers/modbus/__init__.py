"""Modbus RTU devices: presets for the M-7018Z, SDM120 and PZEM-004T, and a free register map."""

from rig.drivers.entry import DriverEntry
from rig.drivers.modbus.driver import ModbusDriver, ModbusSettings, probe
from rig.drivers.modbus.twin import VirtualModbus

DRIVERS = [
    DriverEntry(
        "modbus", ModbusDriver, ModbusSettings, probe, VirtualModbus, alternatives=("dcon",)
    )
]
