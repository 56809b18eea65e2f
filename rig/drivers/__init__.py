"""Instrument drivers. A new one is a module or folder here with a list named `DRIVERS`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import Annotated, Any

from rig.channels import Channel
from rig.common.errors import InputError
from rig.common.registry import Registry
from rig.common.settings import one_of
from rig.drivers.base import Driver, Identity, InstrumentSettings, LinkError, Reading
from rig.drivers.entry import DriverEntry
from rig.drivers.manual import ManualDriver
from rig.drivers.wired import PortSettings

__all__ = [
    "DRIVERS",
    "Driver",
    "Identity",
    "InstrumentTable",
    "LinkError",
    "ManualDriver",
    "Reading",
    "check_wiring",
]


def _name_of(entry: Any) -> str:
    if not isinstance(entry, DriverEntry):
        raise TypeError(f"{entry!r} is no DriverEntry")
    return entry.name


DRIVERS: Registry[DriverEntry] = Registry("drivers", __name__, _name_of)


class _SettingsOfDrivers(Mapping[str, type[InstrumentSettings]]):
    def __getitem__(self, name: str) -> type[InstrumentSettings]:
        return DRIVERS[name].settings

    def __iter__(self) -> Iterator[str]:
        return iter(DRIVERS)

    def __len__(self) -> int:
        return len(DRIVERS)


InstrumentTable = Annotated[InstrumentSettings, one_of("driver", _SettingsOfDrivers())]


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
            raise InputError(
                f"{both}, but only dcon and modbus instruments, and others with an address, "
                "can share a port."
            )
        if (one.driver, one.bus_address) == (other.driver, other.bus_address):
            raise InputError(f"{both} at address {one.bus_address}. Each needs its own.")
        if one.line() != other.line():
            raise InputError(f"{both}, so they need the same baud, parity and stop_bits.")
