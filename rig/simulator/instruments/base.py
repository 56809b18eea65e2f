"""What all virtual instruments have in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Generic

from rig.channels import Channel
from rig.common.units import conversion, same_kind
from rig.drivers.ranges import DeclaredTypes, InputType, declared_type, input_type
from rig.drivers.wired import PortSettingsT

OPEN_INPUT = float("nan")


class VirtualInstrument(ABC, Generic[PortSettingsT]):
    """Answers requests as the instrument in `settings` would. `measure` reads a channel."""

    def __init__(
        self,
        settings: PortSettingsT,
        channels: Mapping[str, Channel],
        measure: Callable[[str], float],
    ) -> None:
        self.settings = settings
        self.channels = channels
        self.faults: set[str] = set()
        self._measure = measure
        self.set_up()

    def set_up(self) -> None:
        """Take on the state that the bench file expects."""

    @abstractmethod
    def split(self, received: bytes) -> tuple[list[bytes], bytes]:
        """The whole requests among the bytes received, and what is left over."""

    @abstractmethod
    def answer(self, request: bytes) -> bytes:
        """The reply to one request. Empty for silence."""

    def unasked(self) -> bytes:
        """What the instrument prints by itself, several times a second."""
        return b""

    def value(self, input_name: object, unit: str | None, unwired: float = OPEN_INPUT) -> float:
        """What an input sees, in `unit` or else in its channel's."""
        for name, channel in self.channels.items():
            if str(channel.input) != str(input_name):
                continue
            if unit is None:
                return self._measure(name)
            if same_kind(unit, channel.unit):
                change = conversion(channel.unit, unit)
                offset = 0.0 if channel.differential else change.offset
                return self._measure(name) * change.scale + offset
        return unwired


def module_types(
    declared: DeclaredTypes, channels: Mapping[str, Channel], count: int
) -> list[InputType]:
    """Input types with which an analogue module would serve these channels."""
    types = [declared.get(None, input_type("T"))] * count
    for channel in channels.values():
        if str(channel.input).isdecimal():
            number = int(str(channel.input))
            types[number] = declared_type(declared, number, channel) or _type_for(channel)
    return types


def _type_for(channel: Channel) -> InputType:
    if same_kind(channel.unit, "K"):
        return input_type("T")
    if same_kind(channel.unit, "A"):
        return input_type("20 mA")
    return input_type("10 V" if channel.unit == "V" and not channel.thermocouple else "50 mV")
