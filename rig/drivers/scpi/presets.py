"""What to send to known SCPI instruments, and where each value stands in their replies."""

from collections.abc import Iterable
from functools import cache

from pydantic import Field

from rig.channels import Channel
from rig.common.errors import InputError
from rig.common.settings import Settings
from rig.common.units import same_kind
from rig.drivers.wired import Unit

WATTMETERS = ("WT310", "GPM-8213")
SCANNER = "34970A"
SUPPLY = "supply"
# A line of plain ASCII.
COMMAND = r"^[ -~]+$"

_SCANNER_FUNCTIONS = {"degC": "TEMP", "V": "VOLT:DC", "ohm": "RES", "A": "CURR:DC"}


class Query(Settings):
    """One entry of `queries`. `field` counts a reply's comma-separated numbers from zero."""

    query: str = Field(pattern=COMMAND)
    field: int | None = Field(default=None, ge=0)
    unit: Unit | None = None


@cache
def preset_inputs(preset: str | None) -> dict[str, tuple[Query, ...]]:
    """The queries behind each input. Where there are two, their answers are multiplied."""
    if preset in WATTMETERS:
        units = {"voltage": "V", "current": "A", "power": "W"}
        return {
            name: (Query(query=":NUMERIC:NORMAL:VALUE?", field=field, unit=unit),)
            for field, (name, unit) in enumerate(units.items())
        }
    if preset == SUPPLY:
        # VOLT? and CURR? would give the set points, and few supplies know MEAS:POW?.
        voltage, current = Query(query="MEAS:VOLT?", unit="V"), Query(query="MEAS:CURR?", unit="A")
        return {"voltage": (voltage,), "current": (current,), "power": (voltage, current)}
    return {}


def wattmeter_setup(preset: str) -> list[str]:
    yokogawa = preset == "WT310"
    items = [
        f":NUMERIC:NORMAL:ITEM{place} {symbol}{',1' if yokogawa else ''}"
        for place, symbol in enumerate("UIP", start=1)
    ]
    formats = [":COMMUNICATE:HEADER OFF", ":NUMERIC:FORMAT ASCII"] if yokogawa else []
    return [*formats, ":NUMERIC:NORMAL:NUMBER 3", *items]


def scanner_input(channel: Channel) -> tuple[int, str]:
    """A channel's number in the scanner, and the unit that the scanner gives for it."""
    number = str(channel.input)
    if not (len(number) == 3 and number.isdecimal() and "101" <= number <= "399"):
        raise InputError("`input` is the slot's hundred plus the channel, such as 101 or 215.")
    unit = next((unit for unit in _SCANNER_FUNCTIONS if same_kind(unit, channel.unit)), None)
    if unit is None:
        raise InputError(
            f"the {SCANNER} preset reads temperatures, voltages, resistances and currents, "
            f"but the channel's unit is '{channel.unit}'."
        )
    if unit == "degC" and channel.thermocouple is None:
        raise InputError('the scanner must know the type of `thermocouple`, such as "T".')
    if unit == "degC" and channel.differential:
        raise InputError('read a differential thermocouple as a voltage, with unit = "mV".')
    return int(number), unit


def scanner_setup(channels: Iterable[Channel]) -> list[str]:
    """Commands that set up one scan. There is no *RST, which would also open a heater's relay."""
    functions: dict[int, str] = {}
    for channel in channels:
        number, unit = scanner_input(channel)
        function = _SCANNER_FUNCTIONS[unit]
        function += f" TC,{channel.thermocouple}," if unit == "degC" else " "
        if functions.setdefault(number, function) != function:
            raise InputError(f"two channels ask different measurements of input {number}.")
    commands = ["ABOR", "*CLS"]
    for function in dict.fromkeys(functions.values()):
        listed = _channel_list(number for number in functions if functions[number] == function)
        commands.append(f"CONF:{function}{listed}")  # first, since it resets the rest
        if function.startswith("TEMP"):
            commands += [
                f"UNIT:TEMP C,{listed}",
                f"TEMP:TRAN:TC:RJUN:TYPE INT,{listed}",
                f"TEMP:TRAN:TC:CHEC ON,{listed}",
            ]
    return [*commands, f"ROUT:SCAN {_channel_list(functions)}"]


def _channel_list(numbers: Iterable[int]) -> str:
    return f"(@{','.join(map(str, sorted(numbers)))})"
