"""Instrument drivers. A new one is a module with its settings and its class, named here."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import combinations
from typing import Annotated, Any

from rig.channels import Channel
from rig.common.errors import InputError
from rig.common.settings import one_of
from rig.drivers.base import Driver, Identity, InstrumentSettings, LinkError, Reading
from rig.drivers.dcon import DconDriver, DconSettings
from rig.drivers.lines import LinesDriver, LinesSettings
from rig.drivers.manual import ManualDriver, ManualSettings
from rig.drivers.modbus import ModbusDriver, ModbusSettings
from rig.drivers.scpi import ScpiDriver, ScpiSettings
from rig.drivers.wired import PortSettings, WiredDriver

__all__ = [
    "Driver",
    "Identity",
    "InstrumentTable",
    "LinkError",
    "ManualDriver",
    "Reading",
    "check_wiring",
]

WIRED: dict[str, tuple[type[PortSettings], type[WiredDriver[Any]]]] = {
    "dcon": (DconSettings, DconDriver),
    "modbus": (ModbusSettings, ModbusDriver),
    "scpi": (ScpiSettings, ScpiDriver),
    "lines": (LinesSettings, LinesDriver),
}
_SETTINGS = {name: settings for name, (settings, _) in WIRED.items()} | {"manual": ManualSettings}

InstrumentTable = Annotated[InstrumentSettings, one_of("driver", _SETTINGS)]


def check_wiring(
    instruments: Mapping[str, InstrumentSettings], channels: Mapping[str, Channel]
) -> None:
    """Refuse inputs that an instrument does not have, and instruments that cannot share a port."""
    for name, channel in channels.items():
        if channel.instrument is not None and channel.instrument in instruments:
            try:
                instruments[channel.instrument].check_channel(channel)
            except InputError as error:
                raise InputError(f"channels.{name}: {error}") from None
    wired = {name: one for name, one in instruments.items() if isinstance(one, PortSettings)}
    for (name, one), (other_name, other) in combinations(wired.items(), 2):
        if one.port_key != other.port_key:
            continue
        both = f"instruments {name} and {other_name} are both on {one.port}"
        if one.bus_address is None or other.bus_address is None:
            raise InputError(f"{both}, but only dcon and modbus instruments can share a port.")
        if (one.driver, one.bus_address) == (other.driver, other.bus_address):
            raise InputError(f"{both} at address {one.bus_address}. Each needs its own.")
        if one.line() != other.line():
            raise InputError(f"{both}, so they need the same baud, parity and stop_bits.")
