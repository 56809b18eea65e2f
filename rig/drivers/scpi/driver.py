"""The keys of a `scpi` instrument, and how it is read."""

import math
import re
import time
from collections.abc import Callable, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from rig.channels import Channel
from rig.common.errors import InputError
from rig.common.settings import Duration
from rig.common.units import Quantity, conversion
from rig.common.wording import counted
from rig.drivers.base import (
    Identity,
    LinkError,
    Reading,
    named_input,
    number_reading,
    require_unit,
)
from rig.drivers.link import Link, line_end
from rig.drivers.scpi import presets
from rig.drivers.scpi.presets import SCANNER, SUPPLY, WATTMETERS, Query
from rig.drivers.wired import (
    PortSettings,
    ReplyError,
    WiredDriver,
    line_text,
    preset_among,
    unanswered,
)
from rig.runfile.run import Status

_TERMINATORS = {"LF": "\n", "CR": "\r", "CRLF": "\r\n"}
_PRESET_DEFAULTS: dict[str, dict[str, Any]] = {
    "gpm8213": {"terminator": "CRLF"},
    "34970a": {"baud": 57600, "flow_control": "xonxoff", "timeout": "10 s"},
}
_HEADER = re.compile(r"^(?=\w*:)[\w:]+\s+")
_FIELD = re.compile(
    r"\s*([+-]?(?:(?:\d+\.?\d*|\.\d+)(?:E[+-]?\d+)?|NAN|INF))\s*([a-z]*)\s*", re.I | re.ASCII
)


def _no_query(command: str) -> str:
    if "?" in command or not re.fullmatch(presets.COMMAND, command):
        raise InputError("expected one line of plain ASCII that asks for no reply.")
    return command


class ScpiSettings(PortSettings):
    preset: Annotated[str | None, preset_among([*WATTMETERS, SUPPLY, SCANNER])] = None
    queries: dict[str, Query] = Field(default_factory=dict)
    setup: list[Annotated[str, AfterValidator(_no_query)]] = Field(default_factory=list)
    terminator: Literal["LF", "CR", "CRLF"] = "LF"
    flow_control: Literal["none", "xonxoff", "rtscts"] = "none"
    timeout: Duration = Quantity(2.0)

    @model_validator(mode="before")
    @classmethod
    def _preset_defaults(cls, table: Any) -> Any:
        if not isinstance(table, dict):
            return table
        preset = str(table.get("preset")).replace("-", "").casefold()
        return _PRESET_DEFAULTS.get(preset, {}) | table

    @model_validator(mode="after")
    def _has_queries(self) -> Self:
        if self.preset is None and not self.queries:
            raise InputError("give a `preset` (WT310, GPM-8213, supply, 34970A) or `queries`.")
        return self

    def line(self) -> dict[str, Any]:
        return super().line() | {name: self.flow_control == name for name in ("xonxoff", "rtscts")}

    def is_scanned(self, channel: Channel) -> bool:
        return self.preset == SCANNER and str(channel.input) not in self.queries

    def factors(self, channel: Channel) -> tuple[Query, ...]:
        """The queries whose answers, multiplied, give a channel that is not scanned."""
        own = {name: (query,) for name, query in self.queries.items()}
        return named_input(channel, presets.preset_inputs(self.preset) | own)

    def check_channel(self, channel: Channel) -> None:
        if self.is_scanned(channel):
            presets.scanner_input(channel)
        else:
            require_unit(channel, _unit_of(self.factors(channel)), f"the input '{channel.input}'")


class ScpiDriver(WiredDriver[ScpiSettings]):
    def __init__(
        self, name: str, settings: ScpiSettings, channels: Mapping[str, Channel], link: Link
    ) -> None:
        super().__init__(name, settings, channels, link)
        scanned = {key: one for key, one in channels.items() if settings.is_scanned(one)}
        self._factors = {
            key: settings.factors(one) for key, one in channels.items() if key not in scanned
        }
        self._setup: list[str] = []
        self._field_counts: dict[str, int] = {}
        self._identity = ""
        if settings.preset in WATTMETERS:
            self._setup = presets.wattmeter_setup(settings.preset)
            self._field_counts[presets.preset_inputs(settings.preset)["power"][0].query] = 3
        if scanned:
            self._setup = presets.scanner_setup(scanned.values())
            inputs = {key: presets.scanner_input(one) for key, one in scanned.items()}
            order = sorted({number for number, _ in inputs.values()})
            self._field_counts["READ?"] = len(order)
            for key, (number, unit) in inputs.items():
                self._factors[key] = (Query(query="READ?", field=order.index(number), unit=unit),)

    def identify(self) -> Identity:
        try:
            self._identity = self._ask("*IDN?", lambda reply: not _is_data(reply))
        except ReplyError:
            if self.settings.preset or self._identity:
                raise
        self._set_up([*self._setup, *self.settings.setup])
        if not self._identity:
            self._ask(next(iter(self._factors.values()))[0].query)
        return Identity(self._identity or "an instrument that does not answer *IDN?")

    def _set_up(self, commands: list[str]) -> None:
        self.link.unanswered = False
        for command in commands:
            self._send(command)
        if self.settings.preset == SCANNER:
            error = self._ask("SYST:ERR?")
            if not re.match(r"\+?0\b", error):
                raise InputError(f"the scanner rejected its setup: {error:.90}. Check the inputs.")

    def poll(self) -> dict[str, Reading]:
        if self.link.unanswered:
            self._recover()
        queries = dict.fromkeys(one.query for group in self._factors.values() for one in group)
        replies = {query: self._ask(query, self._identity.__ne__) for query in queries}
        readings = {}
        for name, channel in self.channels.items():
            factors = self._factors[name]
            parts = [
                parse_reply(
                    replies[one.query], one, self._field_counts.get(one.query), channel.unit
                )
                for one in factors
            ]
            failed = [part for part in parts if part.status is not Status.OK]
            product = failed[0] if failed else Reading(math.prod(part.value for part in parts))
            readings[name] = product.converted(_unit_of(factors), channel)
        return readings

    def _recover(self) -> None:
        """Get past a late reply, and set up again what a power cut may have reset."""
        if self._identity:
            self._ask("*IDN?", self._identity.__eq__)
        self.link.outwait_late_reply(0 if self._identity else self.settings.timeout.value)
        try:
            self._set_up(self._setup)
        except InputError as error:
            raise LinkError(str(error)) from None

    def _send(self, command: str) -> None:
        self.link.send((command + _TERMINATORS[self.settings.terminator]).encode("ascii"))

    def _ask(self, query: str, is_answer: Callable[[str], bool] = bool) -> str:
        self._send(query)
        deadline = time.monotonic() + self.settings.timeout.value
        echoes = {"", query, *self._setup, *self.settings.setup}
        while line := self.link.receive(line_end, deadline):
            reply = line_text(line)
            if reply not in echoes and is_answer(reply):
                return reply
        raise unanswered(self.link, query)


def parse_reply(reply: str, query: Query, count: int | None, default_unit: str) -> Reading:
    """A query's number in its reply. A unit written after the number is honoured.

    >>> parse_reply("104.75E+00,105.02E+00,-0.38E+00", Query(query="V?", field=1), 3, "V").value
    105.02
    """
    fields = re.split("[,;]", _HEADER.sub("", reply))
    index = query.field or 0
    if query.field is None:
        count = 1  # so that a decimal comma cannot pass for a list
    if index >= len(fields) or count not in (None, len(fields)):
        wanted = counted(count or index + 1, "number(s)")
        return Reading.failed(Status.BAD_REPLY, f"{reply[:90]!r} does not hold {wanted}")
    if not (found := _FIELD.fullmatch(fields[index])):
        return Reading.failed(Status.BAD_REPLY, f"{reply[:90]!r} is not a number")
    reading = number_reading(float(found[1]))
    if found[2] and reading.status is Status.OK:
        unit = default_unit if query.unit is None else query.unit
        try:
            change = conversion(found[2].replace("OHM", "ohm"), unit)
        except InputError:
            return Reading.failed(Status.BAD_REPLY, f"{reply[:90]!r} is not in {unit}")
        return Reading(reading.value * change.scale + change.offset)
    return reading


def _is_data(reply: str) -> bool:
    return all(_FIELD.fullmatch(field) for field in reply.split(","))


def _unit_of(factors: tuple[Query, ...]) -> str | None:
    return factors[0].unit if len(factors) == 1 else "*".join(str(one.unit) for one in factors)


def probe(link: Link, _address: int | None) -> bool:
    link.send(b"\r\n*IDN?\r\n")  # the first line end clears what the wrong rate left behind
    return link.hears(0.5, lambda line: line.isascii() and line.count(b",") >= 3)
