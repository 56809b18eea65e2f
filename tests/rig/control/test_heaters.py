import math
from types import SimpleNamespace

import pytest

from rig.control import heaters
from rig.control.guard import Report
from rig.control.heaters import HandHeater, SuppliedHeater
from rig.control.supply import Ceilings, Measurement
from rig.wiring.heater import HeaterSettings


class Load:
    """A supply whose output is `gain` times its setting, into `ohms`."""

    def __init__(self, ohms, gain=1.0):
        self.ohms, self.gain, self.volts, self.now = ohms, gain, 0.0, 0.0
        self.latest, self.powers = Report(), []
        settings = HeaterSettings(resistance="12 ohm", max_power="400 W", max_voltage="90 V")
        supply = SimpleNamespace(guard=self, ceilings=Ceilings(90.0, 6.4, 400.0, 5, False))
        self.heater = SuppliedHeater(settings, supply)

    def send(self, _word, volts):
        self.volts = volts * self.gain

    def run(self, rows, beat_every=1):
        for _ in range(rows):
            self.now += 1
            self.latest = Report(Measurement(self.volts, self.volts / self.ohms, True))
            self.powers.append(self.volts**2 / self.ohms)
            if fault := self.heater.follow(self.now, {}):
                return fault
            if self.now % beat_every == 0:
                self.heater.beat()
        return ""


@pytest.mark.parametrize(("ohms", "gain"), [(12, 1), (7, 1), (18, 1), (12, 0.97), (12, 1.03)])
def test_the_measured_power_is_held_and_not_overshot(ohms, gain):
    load = Load(ohms, gain)
    load.heater.aim(400.0)
    assert load.run(12) == ""
    assert load.powers[-1] == pytest.approx(400, rel=1e-3)
    assert max(load.powers) < 400.5
    load.ohms *= 1.1
    assert load.run(6) == ""
    assert load.powers[-1] == pytest.approx(400, rel=1e-3)


@pytest.mark.parametrize("beat_every", [2, 3, 4])
def test_a_small_step_is_not_overshot_while_slow_sensors_delay_the_heartbeat(beat_every):
    load = Load(12)
    load.heater.aim(300.0)
    load.run(12)
    load.heater.aim(320.0)
    assert load.run(24, beat_every) == ""
    assert max(load.powers) == pytest.approx(320, rel=1e-3)


@pytest.mark.parametrize(
    ("ohms", "gain", "words"),
    [
        (math.inf, 1, "is open"),
        (1, 1, "shorted"),
        (16, 1, "jumped"),
        (12, 1.2, "max_power"),
        (12, 0, "was cut"),
    ],
)
def test_a_fault_trips_if_it_lasts(monkeypatch, ohms, gain, words):
    load = Load(12)
    monkeypatch.setattr(heaters, "time", SimpleNamespace(monotonic=lambda: load.now))
    load.heater.aim(390.0)
    load.run(12)
    load.volts *= gain
    load.ohms, load.gain = ohms, gain
    assert load.run(1) == ""
    assert words in load.run(1)


def test_an_output_at_zero_is_a_fault_only_where_power_was_asked_for(monkeypatch):
    load = Load(12)
    monkeypatch.setattr(heaters, "time", SimpleNamespace(monotonic=lambda: load.now))
    for watts in (0.0, 100.0, 0.0, 0.01, 100.0, 0.0):
        load.heater.aim(watts)
        assert load.run(8) == ""
    load.gain = 0
    load.heater.aim(100.0)
    assert "was cut" in load.run(4)


def test_a_variac_that_was_not_turned_is_not_at_a_close_step():
    heater = HandHeater("P")
    heater.aim(100.0)
    heater.follow(0, {"P": 99.0})
    assert heater.holding
    heater.aim(102.0)
    assert not heater.holding
    heater.follow(1, {"P": 101.5})
    assert heater.holding
