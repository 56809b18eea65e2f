"""The SCPI instruments that are known by name, one module each."""

from rig.drivers.scpi.presets.base import ScpiPreset
from rig.drivers.scpi.presets.keithley_daq6510 import KeithleyDaq6510
from rig.drivers.scpi.presets.keysight_34970a import Keysight34970a
from rig.drivers.scpi.presets.supply import ReadOnlySupply
from rig.drivers.scpi.presets.wattmeters import Gpm8213, Wt310

PRESETS: dict[str, type[ScpiPreset]] = {
    "WT310": Wt310,
    "GPM-8213": Gpm8213,
    "supply": ReadOnlySupply,
    "34970A": Keysight34970a,
    "DAQ6510": KeithleyDaq6510,
}
