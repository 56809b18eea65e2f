"""A virtual SCPI instrument: whichever its preset names, with the bench file's own queries."""

from rig.drivers.scpi.driver import ScpiSettings
from rig.drivers.scpi.presets import PRESETS
from rig.drivers.scpi.presets.base import ScpiPreset
from rig.drivers.scpi.presets.free import FreeQueries
from rig.drivers.twin import VirtualInstrument


class VirtualScpi(VirtualInstrument[ScpiSettings]):
    def set_up(self) -> None:
        named = PRESETS.get(self.settings.preset or "", ScpiPreset)
        self._presets = [FreeQueries(self.settings, {}), named(self.settings, {})]

    def answer(self, request: bytes) -> bytes:
        command = request.decode("latin-1").strip().upper()
        if command == "*IDN?":
            return f"boilbench,{self.label} {self.settings.preset or 'instrument'},0,1\r\n".encode()
        reply = next(filter(None, (one.simulate(self, command) for one in self._presets)), "")
        return f"{reply}\r\n".encode() if reply else b""
