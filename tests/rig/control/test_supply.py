"""Each family against its twin. The expected commands are written out from the makers' syntax."""

import time
from contextlib import contextmanager

import pytest

from rig import InputError, VirtualBench
from rig.control.supply import Ceilings, Supply
from rig.drivers.supply.dialects import DIALECTS
from rig.drivers.supply.settings import SupplySettings
from rig.simulator import ThermalModel
from rig.wiring.bench import Wiring

# Off, the current limit, 24 V, and on.
COMMANDS = {
    "supply": ["OUTP OFF", "CURR 3", "VOLT 24", "OUTP ON"],
    "E36300": ["OUTP:STAT OFF", "CURR 3", "VOLT:PROT 33", "VOLT 24", "OUTP:STAT ON"],
    "N5700": ["OUTP OFF", "CURR 3", "VOLT:PROT 33", "VOLT 24", "OUTP ON"],
    "N6900": ["OUTP OFF", "CURR:LIM 3", "OUTP:PROT:WDOG:DEL 60", "OUTP:PROT:WDOG ON", "OUTP ON"],
    "DP800": [":OUTP OFF", ":SOUR:CURR 3", ":OUTP:OVP:VAL 33", ":OUTP:OVP ON", ":OUTP ON"],
    "SPD1000X": ["OUTP CH1,OFF", "CH1:CURR 3", "CH1:VOLT 24", "OUTP CH1,ON"],
    "Genesys": ["OUT OFF", "PC 3", "OVP 33", "AST OFF", "PV 24", "OUT ON", "RMT LOC"],
    "Z+": ["OUTP 0", "SYST:ERR:ENAB", "CURR 3", "VOLT:PROT:LEV 33", "OUTP:PON 0", "OUTP 1"],
    "GENESYS+": ["OUTP 0", "SYST:COMM:WATCH:TIM 60", "SYST:COMM:WATCH:STAT ON", "OUTP 1"],
    "EA": [
        *["SYST:LOCK ON", "OUTP OFF", "CURR 3", "POW 70", "POW:STAG:AFT:REM OFF"],
        *["SYST:COMM:MON:ACT ON", "OUTP ON", "OUTP OFF", "SYST:COMM:MON:ACT OFF", "SYST:LOCK OFF"],
    ],
    "Aim-TTi": ["OP1 0", "I1 3", "OVP1 33", "V1 24", "OP1 1"],
    "Korad": ["OUT0", "VSET1:00.00", "ISET1:3.000", "VSET1:24.00", "OUT1"],
    "Riden": ["18 0", "9 3", "82 33", "8 24", "18 1"],
}


@contextmanager
def supply_on_twin(preset, twin=None, silence=60, needs_watchdog=False, **keys):
    wiring = Wiring.parse(f"""
        instruments.psu = {{ driver = "supply", preset = "{twin or preset}", port = "COM5" }}
        channels.T.unit = "degC"
        [heater]
        instrument = "psu"
        resistance = "12 ohm"
        max_power = "70 W"
        max_voltage = "30 V"
    """)
    model = ThermalModel(heater_resistance=12.0)
    with VirtualBench(wiring, model, speed=0, noise=0) as bench:
        settings = SupplySettings(preset=preset, port=bench.ports["psu"], timeout="20 s", **keys)
        supply = Supply(settings, Ceilings(30.0, 3.0, 70.0, silence, needs_watchdog))
        try:
            yield supply, bench
        finally:
            supply.disconnect()


@pytest.mark.parametrize("preset", DIALECTS)
def test_a_family_is_limited_then_heats_then_is_confirmed_off(preset):
    with supply_on_twin(preset) as (supply, bench):
        identity = supply.prepare()
        assert (identity.simulated, identity.warnings) == (True, ())
        assert not bench.circuit.supply.on
        assert bool(supply.watchdog) == (preset in ("N6900", "GENESYS+", "EA"))
        supply.set_voltage(24.0)
        supply.switch_on()
        assert supply.measure() == (24.0, 2.0, True)
        assert bench.state.power == pytest.approx(48.0)
        supply.switch_off()
        assert supply.is_off(supply.measure())
        supply.release()
        supply.measure()
        heard = iter(bench.circuit.supply.heard)
        assert all(command in heard for command in COMMANDS[preset])  # in this order


def test_the_bytes_that_switch_a_riden_off():
    with supply_on_twin("Riden") as (supply, _):
        supply.switch_off()
        assert supply._link.traffic[0] == ("sent", bytes.fromhex("01100012000102 0000 A522"))


def test_a_named_output_is_selected_before_every_command():
    with supply_on_twin("supply", output=2) as (supply, _):
        supply.switch_off()
        sent = b"".join(data for what, data in supply._link.traffic if what == "sent")
        assert sent == b"INST:NSEL 2\nOUTP OFF\nINST:NSEL 2\nVOLT 0\n"


def test_a_limit_that_is_ignored_in_silence_stops_the_start():
    with supply_on_twin("supply") as (supply, bench):
        bench.fault("stuck")
        with pytest.raises(InputError, match=r"current limit .* told CURR 3, but holds 0"):
            supply.prepare()


@pytest.mark.parametrize(
    ("preset", "twin", "words"),
    [("supply", "N6900", 'preset = "N6900"'), ("N5700", "N6900", "does not suit the preset")],
)
def test_nothing_is_written_to_a_supply_of_another_family(preset, twin, words):
    with supply_on_twin(preset, twin) as (supply, bench):
        with pytest.raises(InputError, match=words):
            supply.prepare()
        assert bench.circuit.supply.heard == []


def test_a_watchdog_that_does_not_arm_needs_a_cut_out():
    with supply_on_twin("N6900", needs_watchdog=True) as (supply, bench):
        twin = bench.circuit.supply
        store = twin._store
        twin._store = lambda command: "WDOG" in command or store(command)
        with pytest.raises(InputError, match=r"watchdog is not armed.*cut_out"):
            supply.prepare()


def test_the_output_outlives_the_link_until_the_watchdog_acts():
    with supply_on_twin("N6900", silence=1) as (supply, bench):
        supply.prepare()
        supply.set_voltage(500.0)
        supply.switch_on()
        assert supply.measure().volts == 30.0
        supply.disconnect()
        deadline = time.monotonic() + 60
        while bench.state.power:
            assert time.monotonic() < deadline
            time.sleep(0.02)
        assert bench.circuit.supply.heard[-1] == "OUTP ON"
