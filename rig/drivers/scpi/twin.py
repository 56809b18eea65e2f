"""A virtual SCPI instrument: a wattmeter, a supply, a scanner, or one with free queries."""

import math
import re

from rig.drivers.base import SIMULATED
from rig.drivers.scpi.driver import ScpiSettings
from rig.drivers.scpi.presets import SCANNER, SUPPLY, WATTMETERS
from rig.drivers.twin import VirtualInstrument

_HEATER_RESISTANCE = 25.0  # Ω, as in the simulator's default model
_SCANNER_UNITS = {"TEMP": "degC", "VOLT": "V", "RES": "ohm", "CURR": "A"}


class VirtualScpi(VirtualInstrument[ScpiSettings]):
    def set_up(self) -> None:
        self._units: dict[int, str] = {}
        self._scan: list[int] = []

    def answer(self, request: bytes) -> bytes:
        command = request.decode("latin-1").strip().upper()
        if command == "*IDN?":
            return f"boilbench,{SIMULATED} {self.settings.preset or 'instrument'},0,1\r\n".encode()
        reply = self._free_query(command) or self._preset_command(command)
        return f"{reply}\r\n".encode() if reply else b""

    def _free_query(self, command: str) -> str:
        fields = {
            query.field or 0: self.value(name, query.unit, unwired=0.0)
            for name, query in self.settings.queries.items()
            if query.query.strip().upper() == command
        }
        return _listed([fields.get(place, 0.0) for place in range(max(fields, default=-1) + 1)])

    def _preset_command(self, command: str) -> str:
        preset = self.settings.preset
        if preset in WATTMETERS and re.fullmatch(r":?NUM\w*(:NORM\w*)?:VAL\w*\?", command):
            voltage, current = self._electrical()
            power = self.value("power", "W", unwired=voltage * current)
            return _listed([voltage, current, power], overload="INF")
        if preset == SUPPLY and (found := re.fullmatch(r":?MEAS\w*:(VOLT|CURR)\w*\?", command)):
            return _listed([self._electrical()[found[1] == "CURR"]])
        return self._scanner_command(command) if preset == SCANNER else ""

    def _electrical(self) -> tuple[float, float]:
        """Voltage and current, made to agree with the power where no channel reads them."""
        power = abs(self.value("power", "W", unwired=0.0))
        voltage = self.value("voltage", "V", math.sqrt(power * _HEATER_RESISTANCE))
        return voltage, self.value("current", "A", power / voltage if voltage else 0.0)

    def _scanner_command(self, command: str) -> str:
        numbers = [int(number) for number in re.findall(r"\d{3}", command.partition("(@")[2])]
        if found := re.match(r"CONF\w*:(TEMP|VOLT|RES|CURR)", command):
            self._units |= dict.fromkeys(numbers, _SCANNER_UNITS[found[1]])
        if found or command.startswith("ROUT:SCAN"):
            self._scan = sorted(numbers)
        if command == "READ?":
            return _listed([self.value(at, self._units.get(at, "V")) for at in self._scan])
        return '+0,"No error"' if command == "SYST:ERR?" else ""


def _listed(values: list[float], overload: str = "+9.90000000E+37") -> str:
    return ",".join(overload if math.isnan(value) else f"{value:+.8E}" for value in values)
