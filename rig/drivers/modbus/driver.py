"""The keys of a `modbus` instrument, and how it is read."""

from collections.abc import Mapping
from typing import Annotated, Self

from pydantic import Field, model_validator

from rig.channels import Channel
from rig.common.errors import InputError
from rig.drivers.base import Identity, Reading, named_input, require_unit
from rig.drivers.link import Link
from rig.drivers.modbus import m7018
from rig.drivers.modbus.client import READ_INPUT, Client
from rig.drivers.modbus.registers import Register, meter_map, requests_for
from rig.drivers.ranges import (
    SWITCHED_OFF,
    DeclaredTypes,
    check_module_channel,
    confirm_scalable,
    confirm_type,
    declared_type,
    declared_types,
    module_input,
)
from rig.drivers.wired import PortSettings, RefusedError, WiredDriver, answers, preset_among

_PZEM_BLOCK = (READ_INPUT, range(10))


class ModbusSettings(PortSettings):
    address: int = Field(default=1, ge=1, le=248)
    preset: Annotated[str | None, preset_among(["M-7018Z", "SDM120", "PZEM-004T"])] = None
    registers: dict[str, Register] = Field(default_factory=dict)
    type: DeclaredTypes = Field(default_factory=dict)

    @model_validator(mode="after")
    def _has_a_map(self) -> Self:
        if self.preset is None and not self.registers:
            raise InputError("give a `preset` (M-7018Z, SDM120, PZEM-004T) or `registers`.")
        if self.type and self.preset != "M-7018Z":
            raise InputError("`type` belongs to the preset M-7018Z.")
        return self

    @property
    def bus_address(self) -> int:
        return self.address

    def fixed_register(self, channel: Channel) -> Register | None:
        """A channel's register, or None where it depends on the module's setup."""
        if self.preset == "M-7018Z" and str(channel.input) not in self.registers:
            is_junction = module_input(channel, m7018.INPUTS) is None
            return m7018.junction_register() if is_junction else None
        return named_input(channel, meter_map(self.preset) | self.registers)

    def check_channel(self, channel: Channel) -> None:
        if register := self.fixed_register(channel):
            require_unit(channel, register.unit, f"the input '{channel.input}'")
        else:
            check_module_channel(self.type, channel, m7018.INPUTS)


class ModbusDriver(WiredDriver[ModbusSettings]):
    def __init__(
        self, name: str, settings: ModbusSettings, channels: Mapping[str, Channel], link: Link
    ) -> None:
        super().__init__(name, settings, channels, link)
        self._client = Client(link, settings.address, settings.timeout.value)
        fixed = {key: settings.fixed_register(channel) for key, channel in channels.items()}
        self._fixed = {key: register for key, register in fixed.items() if register}
        self._analogue = {key: one for key, one in channels.items() if key not in self._fixed}
        self._registers: dict[str, Register] = {}
        self._requests: list[tuple[int, range]] = []

    def identify(self) -> Identity:
        self._registers = dict(self._fixed)
        try:
            facts = self._map_analogue_inputs() if self._analogue else []
            self._requests = requests_for(self._registers.values())
            if self.settings.preset == "PZEM-004T" and not self.settings.registers:
                self._requests = [_PZEM_BLOCK]
            for function, span in self._requests:
                self._client.registers(function, span.start, len(span))
        except RefusedError as error:
            raise InputError(f"{error}. Is the preset or the register map right?") from None
        # Few devices name themselves, so the preset is the bench file's word, not theirs.
        model = self._client.server_id() or f"read as {self.settings.preset or 'a register map'}"
        return Identity(", ".join([model, *facts]))

    def _map_analogue_inputs(self) -> list[str]:
        engineering = self._client.coil(m7018.ENGINEERING_COIL)
        enabled = m7018.enabled_mask(self._client)
        facts = [f"{'engineering' if engineering else 'hex'} format"]
        for name, channel in self._analogue.items():
            number = int(str(channel.input))
            if enabled >> number & 1:
                _, kind = m7018.read_type(self._client, number)
                wanted = declared_type(self.settings.type, number, channel)
                confirm_type(name, channel, kind, wanted)
                confirm_scalable(kind, engineering)
                self._registers[name] = m7018.input_register(number, kind, engineering)
                facts.append(str(kind))
        return list(dict.fromkeys(facts))

    def poll(self) -> dict[str, Reading]:
        words: dict[tuple[int, int], int] = {}
        for function, span in self._requests:
            values = self._client.registers(function, span.start, len(span))
            words.update(zip(((function, address) for address in span), values, strict=True))
        readings = dict.fromkeys(self.channels, SWITCHED_OFF)
        for name, register in self._registers.items():
            reading = register.decode([words[register.function, at] for at in register.addresses])
            readings[name] = reading.converted(register.unit, self.channels[name])
        return readings

    def _configure(self) -> list[str]:
        wanted = declared_types(self.settings.type, self._analogue.values())
        return m7018.set_types(self._client, wanted)


def probe(link: Link, address: int | None) -> bool:
    if address is None or not 1 <= address <= 247:
        return False
    return answers(lambda: Client(link, address, 0.15).registers(READ_INPUT, 0, 2))
