import sys

import pytest

from rig.drivers.diagnosis import examine
from rig.drivers.ranges import input_type
from rig.drivers.search import search
from rig.simulator import VirtualBench
from rig.wiring.bench import Wiring
from rig.wiring.instruments import make_drivers

M7018Z = 'driver = "modbus", preset = "M-7018Z"'


def wiring(keys, channel='input = 0, unit = "degC"'):
    return Wiring.parse(
        f'instruments.dev = {{ port = "COM9", {keys} }}\n'
        f'channels.X = {{ instrument = "dev", {channel} }}'
    )


def settings_after(virtual, old, new):
    return Wiring.parse(virtual.bench_text.replace(old, new)).instruments["dev"]


def test_an_m7018z_is_configured_only_on_request():
    with VirtualBench(wiring(f'{M7018Z}, type = "T"')) as virtual:
        virtual.instruments["dev"].types[0] = input_type("2.5 V")
        driver = make_drivers(Wiring.parse(virtual.bench_text))["dev"]
        assert "is set to 2.5 V" in examine(driver).problem
        finding = examine(driver, configure=True)
    assert (finding.problem, finding.changes) == ("", ["input 0 is now thermocouple type T"])


def test_a_module_that_speaks_the_other_protocol():
    with VirtualBench(wiring(M7018Z)) as virtual:
        settings = settings_after(virtual, M7018Z, 'driver = "dcon"')
        assert search(settings, [], thorough=False) == 'driver = "modbus"'


def test_a_wrong_checksum_setting():
    with VirtualBench(wiring('driver = "dcon", checksum = true')) as virtual:
        settings = settings_after(virtual, "checksum = true", "checksum = false")
        assert search(settings, [], thorough=False) == "checksum = true"


def test_a_neighbour_on_the_bus_is_not_offered():
    with VirtualBench(wiring('driver = "dcon", address = 2')) as virtual:
        settings = settings_after(virtual, "address = 2", "address = 3")
        assert search(settings, set(range(17)) - {2, 3}, thorough=False) == "address = 2"
        assert search(settings, set(range(17)) - {3}, thorough=False) is None


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
@pytest.mark.parametrize(
    ("keys", "channel"),
    [
        ('driver = "scpi", preset = "supply"', 'input = "power", unit = "W"'),
        ('driver = "lines"', 'input = 0, unit = "K"'),
    ],
)
def test_the_baud_rate_of_an_instrument_without_an_address(keys, channel):
    with VirtualBench(wiring(f"{keys}, baud = 9600", channel), pty=True) as virtual:
        settings = settings_after(virtual, "baud = 9600", "baud = 2400")
        assert search(settings, [], thorough=False) == "baud = 9600"
