"""SCPI instruments: the WT310, GPM-8213, DC supplies, the 34970A, the DAQ6510, and free queries."""

from rig.drivers.entry import DriverEntry
from rig.drivers.scpi.driver import ScpiDriver, ScpiSettings, probe
from rig.drivers.scpi.twin import VirtualScpi

DRIVERS = [DriverEntry("scpi", ScpiDriver, ScpiSettings, probe, VirtualScpi)]
