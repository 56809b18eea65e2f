"""What every driver promises, shown over a real socket against its virtual instrument."""

import logging
import math
import sys
import time
from contextlib import closing, contextmanager

import pytest

from rig.drivers import DRIVERS, LinkError
from rig.drivers.dcon.frames import DataFormat
from rig.runfile.run import Status
from rig.simulator import ThermalModel, VirtualBench
from rig.simulator.sensors import constant
from rig.wiring.bench import Wiring
from rig.wiring.instruments import make_drivers

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")

KELVIN = 'input = 1, unit = "K"', 350.0, 350.0
THERMOCOUPLE = 'input = 1, unit = "K", thermocouple = "T"', 350.0, 350.0
KILOWATTS = 'input = "power", unit = "kW"', 120.0, 0.12
FREE_REGISTER = 'registers.power = { address = 3, format = "int32", scale = 0.01, unit = "W" }'
CASES = {
    "dcon": ('driver = "dcon"', *KELVIN),
    "dcon checksum": ('driver = "dcon", checksum = true, address = 171', *KELVIN),
    "M-7018Z": ('driver = "modbus", preset = "M-7018Z"', *KELVIN),
    "SDM120": ('driver = "modbus", preset = "SDM120"', *KILOWATTS),
    "PZEM-004T": ('driver = "modbus", preset = "PZEM-004T"', *KILOWATTS),
    "registers": (f'driver = "modbus", {FREE_REGISTER}', *KILOWATTS),
    "TCP": (f'driver = "modbus", framing = "tcp", address = 255, {FREE_REGISTER}', *KILOWATTS),
    "T7": ('driver = "modbus", preset = "T7"', *THERMOCOUPLE),
    "T7 volts": ('driver = "modbus", preset = "T7"', 'input = 3, unit = "mV"', 0.004, 4),
    "NI": ('driver = "nidaqmx"', *THERMOCOUPLE),
    "WT310": ('driver = "scpi", preset = "WT310"', *KILOWATTS),
    "GPM-8213": ('driver = "scpi", preset = "GPM-8213"', *KILOWATTS),
    "supply": ('driver = "scpi", preset = "supply"', *KILOWATTS),
    "supply's second output": ('driver = "scpi", preset = "supply", output = 2', *KILOWATTS),
    "Genesys": ('driver = "supply", preset = "Genesys"', *KILOWATTS),
    "34970A": (
        'driver = "scpi", preset = "34970A"',
        'input = 101, unit = "K", thermocouple = "K"',
        *KELVIN[1:],
    ),
    "DAQ6510": (
        'driver = "scpi", preset = "DAQ6510"',
        'input = 201, unit = "K", thermocouple = "T"',
        *KELVIN[1:],
    ),
    "queries": ('driver = "scpi", queries.power = { query = "P?", unit = "W" }', *KILOWATTS),
    "lines": ('driver = "lines"', *KELVIN),
}
PROTOCOLS = ["dcon", "SDM120", "WT310", "lines"]


@contextmanager
def served(case, timeout=5.0, **options):
    keys, channel, true_si, expected = CASES[case]
    wiring = Wiring.parse(
        f'instruments.dev = {{ port = "COM9", timeout = "{timeout} s", {keys} }}\n'
        f'channels.X = {{ instrument = "dev", {channel} }}'
    )
    model = ThermalModel(probes={"X": constant(true_si)})
    with VirtualBench(wiring, model, noise=0, **options) as bench:
        driver = make_drivers(Wiring.parse(bench.bench_text))["dev"]
        with closing(driver):
            yield bench, driver, pytest.approx(expected, rel=5e-5)


def soon(attempt):
    """The first true result, since a virtual port takes a moment to follow its faults."""
    deadline = time.monotonic() + 20
    while not (result := attempt()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return result


def fails(action):
    try:
        action()
    except LinkError:
        return True
    return False


@pytest.mark.parametrize("name", [name for name, one in DRIVERS.built_in.items() if one.twin])
def test_every_driver_with_a_twin_has_a_case(name):
    assert any(f'driver = "{name}"' in keys for keys, *_ in CASES.values())


@pytest.mark.parametrize("case", CASES)
def test_identifies_reads_in_the_channels_unit_and_logs_raw_replies(case, caplog):
    caplog.set_level(logging.DEBUG, "rig.drivers")
    with served(case) as (bench, driver, expected):
        driver.close()
        assert fails(driver.read)
        assert driver.open().simulated
        assert driver.read()["X"].value == expected
        assert "received b" in caplog.text
        bench.fault("echo")
        assert driver.read()["X"].value == expected
        bench.fault("open", "X")
        assert math.isnan(soon(lambda: (one := driver.read()["X"]).status and one).value)


@pytest.mark.parametrize("case", PROTOCOLS)
@pytest.mark.parametrize("fault", ["silence", "garble", "slow"])
def test_a_fault_gives_a_status_and_passes(case, fault):
    with served(case, timeout=0.15) as (bench, driver, expected):
        soon(lambda: not fails(driver.open))
        bench.fault(fault)
        failed = soon(lambda: (one := driver.read()["X"]).status and one)
        assert failed.status is (Status.BAD_REPLY if fault == "garble" else Status.TIMEOUT)
        assert math.isnan(failed.value)
        assert failed.detail
        bench.mend()
        assert soon(lambda: not (one := driver.read()["X"]).status and one).value == expected


@pytest.mark.parametrize("case", PROTOCOLS)
@pytest.mark.parametrize("pty", [False, pytest.param(True, marks=posix_only)])
def test_an_unplug_is_a_link_error_and_open_reconnects(case, pty):
    with served(case, pty=pty) as (bench, driver, expected):
        driver.open()
        bench.fault("unplug")
        assert soon(lambda: fails(driver.read))
        assert fails(driver.open)
        bench.mend()
        soon(lambda: not fails(driver.open))
        assert driver.read()["X"].value == expected


def test_lasting_silence_counts_as_a_lost_link():
    with served("SDM120", timeout=0.05) as (bench, driver, _):
        soon(lambda: not fails(driver.open))
        bench.fault("silence")
        assert soon(lambda: fails(driver.read))


@posix_only
def test_a_serial_port_has_one_user():
    with served("dcon", pty=True) as (bench, driver, _):
        driver.open()
        with pytest.raises(LinkError, match="another program"):
            make_drivers(Wiring.parse(bench.bench_text))["dev"].open()


@pytest.mark.parametrize("data_format", DataFormat)
def test_dcon_data_formats(data_format):
    with served("dcon") as (bench, driver, _):
        bench.instruments["dev"].data_format = data_format
        assert data_format.name.lower() in driver.open().text
        assert driver.read()["X"].value == pytest.approx(350, abs=0.021)


def test_modules_on_one_bus_keep_their_own_readings():
    wiring = Wiring.parse(
        """
        instruments.a = { driver = "dcon", port = "COM9", address = 1, timeout = "0.1 s" }
        instruments.b = { driver = "dcon", port = "COM9", address = 2, timeout = "5 s" }
        instruments.c = { driver = "modbus", port = "COM9", preset = "SDM120", timeout = "5 s" }
        channels.A = { instrument = "a", input = 0, unit = "K" }
        channels.B = { instrument = "b", input = 0, unit = "K" }
        channels.C = { instrument = "c", input = "power", unit = "W" }
        """
    )
    model = ThermalModel(probes={"A": constant(300), "B": constant(400), "C": constant(50)})
    with VirtualBench(wiring, model, noise=0) as bench:
        assert len(set(bench.ports.values())) == 1
        a, b, c = make_drivers(Wiring.parse(bench.bench_text)).values()
        with closing(a), closing(b), closing(c):
            soon(lambda: not any(fails(one.open) for one in (a, b, c)))
            assert c.read()["C"].value == 50
            bench.fault("slow", "a")
            assert a.read()["A"].status is Status.TIMEOUT
            a.close()
            for _ in range(20):
                assert b.read()["B"].value == pytest.approx(400)
                time.sleep(0.02)
