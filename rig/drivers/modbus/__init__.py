"""Modbus RTU and TCP: the M-7018Z, SDM120, PZEM-004T and LabJack T7, or a free register map."""

from rig.drivers.entry import DriverEntry
from rig.drivers.modbus.driver import ModbusDriver, ModbusSettings, probe
from rig.drivers.modbus.twin import VirtualModbus

DRIVERS = [
    DriverEntry(
        "modbus", ModbusDriver, ModbusSettings, probe, VirtualModbus, alternatives=("dcon",)
    )
]
