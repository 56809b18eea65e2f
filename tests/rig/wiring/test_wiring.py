import pytest

from rig.common.errors import InputError
from rig.runfile.run import Status
from rig.wiring.bench import Wiring
from rig.wiring.instruments import by_port, make_drivers

DCON = 'driver = "dcon", port = "COM3"'


def drivers(first, channel, second=None):
    text = f'instruments.a = {{ {first} }}\nchannels.X = {{ instrument = "a", {channel} }}\n'
    if second:
        text += f"instruments.b = {{ {second} }}\n"
        text += 'channels.Y = { instrument = "b", input = 0, unit = "K" }'
    return make_drivers(Wiring.parse(text))


@pytest.mark.parametrize(
    ("instrument", "channel", "message"),
    [
        ('driver = "dcom"', 'unit = "K"', "Did you mean 'dcon'"),
        (f"{DCON}, adress = 1", 'unit = "K"', "Did you mean 'address'"),
        (DCON, 'unit = "K"', "channels.X: `input` is missing"),
        (DCON, 'unit = "K", input = -1', "0 to 15"),
        (DCON, 'unit = "W", input = 0', "temperature, a voltage or a current"),
        (DCON, 'unit = "V", input = "cold_junction"', "gives degC"),
        (f'{DCON}, type = "50 mV"', 'unit = "K", input = 0', "gives mV"),
        (f'{DCON}, type = "Z"', 'unit = "K", input = 0', "unknown input type"),
        ('driver = "dcon", port = "socket://127.0.0.1"', 'unit = "K"', "a host and a port"),
        ('driver = "modbus", port = "p"', 'unit = "W"', "`preset`"),
        ('driver = "modbus", port = "p", preset = "SDM12"', 'unit = "W"', "SDM120"),
        ('driver = "scpi", port = "p", preset = "WT310"', 'unit = "W", input = "pwr"', "'power'"),
        ('driver = "scpi", port = "p", preset = "WT310"', 'unit = "V", input = "power"', "gives W"),
        ('driver = "scpi", port = "p", preset = "34970A"', 'unit = "K", input = 101', "thermocou"),
        ('driver = "scpi", port = "p", preset = "dp800"', 'unit = "W"', 'driver = "supply"'),
        ('driver = "lines", port = "p"', 'unit = "K"', "place in the row"),
    ],
)
def test_mistakes_are_named(instrument, channel, message):
    with pytest.raises(InputError, match=message):
        drivers(instrument, channel)


@pytest.mark.parametrize(
    ("second", "message"),
    [
        (DCON, "at address 1"),
        (f"{DCON}, address = 2, baud = 19200", "same baud"),
        ('driver = "lines", port = "COM3"', "only dcon and modbus"),
    ],
)
def test_instruments_that_cannot_share_a_port(second, message):
    with pytest.raises(InputError, match=message):
        drivers(DCON, 'unit = "K", input = 0', second)


@pytest.mark.parametrize(("port", "groups"), [("com3", 1), ("COM4", 2)])
def test_grouping_by_port(port, groups):
    second = f'driver = "dcon", address = 2, port = "{port}"'
    assert len(by_port(drivers(DCON, 'unit = "K", input = 0', second))) == groups


def test_a_typed_value_holds_until_the_next():
    dial = drivers('driver = "manual"', 'unit = "W"')["a"]
    assert dial.read()["X"].status is Status.MISSING
    assert [dial.set("X", typed) for typed in ("12,5", 3, "0.25 kW")] == [12.5, 3, 250]
    for wrong in ("5 mm", "many", "nan", ""):
        with pytest.raises(InputError):
            dial.set("X", wrong)
    assert dial.read()["X"].value == dial.read()["X"].value == 250


def test_a_typed_difference_gets_no_offset():
    dial = drivers('driver = "manual"', 'unit = "K", differential = true')["a"]
    assert dial.set("X", "2 degC") == 2
