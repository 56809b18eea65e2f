import threading
from contextlib import contextmanager

import pytest

from rig.control import guard as guard_module
from rig.control.guard import Guard
from rig.control.supply import Ceilings, Measurement
from rig.drivers import LinkError
from tests.boilbench.live.rigs import wait_for


class FakeSupply:
    ceilings = Ceilings(30.0, 3.0, 70.0, 5, False)
    watchdog = None

    def __init__(self):
        self.on = self.unplugged = False
        self.calls = []

    def __getattr__(self, name):
        def call(*_):
            self.calls.append(name)
            if self.unplugged and name != "disconnect":
                raise LinkError("COM5 is gone.")
            if name in ("switch_on", "switch_off"):
                self.on = name == "switch_on"
            return not self.on if name == "is_off" else Measurement(0.0, 0.0, self.on)

        return call


@contextmanager
def heating(patience=600.0):
    supply, reports = FakeSupply(), []
    guard = Guard(supply, patience, reports.append)
    thread = threading.Thread(target=guard.run)
    thread.start()
    guard.hear("beat", 10.0)
    try:
        wait_for(lambda: "switch_on" in supply.calls)
        yield guard, supply, reports
    finally:
        supply.unplugged = False
        guard.hear("end", "The end.")
        thread.join()
    assert supply.calls.count("switch_on") == 1
    assert supply.calls[-2:] == ["release", "disconnect"]
    assert not supply.on


def test_silence_switches_off_and_heartbeats_do_not_switch_on_again():
    with heating(patience=0.5) as (guard, supply, reports):
        wait_for(lambda: len(reports) == 2)
        assert [report.off for report in reports] == [False, True]
        assert "No readings were checked" in reports[0].reason
        guard.hear("beat", 12.0)
        guard.hear("read")
        wait_for(lambda: len(reports) == 3)
        assert not supply.on


def test_an_output_that_went_off_stays_off_and_one_that_returns_is_switched_off():
    with heating() as (guard, supply, reports):
        supply.on = False
        guard.hear("read")
        wait_for(lambda: reports and reports[-1].off)
        assert "its protection or its panel" in reports[-1].reason
        supply.on = True  # as after a mains cut, on a supply that restores its state
        guard.hear("read")
        wait_for(lambda: not supply.on)


@pytest.mark.parametrize(("watchdog", "pauses"), [(None, [0.3] * 4), (True, [0.3, 0.3, 6, 0.3])])
def test_it_keeps_trying_and_leaves_a_watchdog_time_to_act(monkeypatch, watchdog, pauses):
    slept = []

    class Clock:
        monotonic = guard_module.time.monotonic
        sleep = staticmethod(lambda seconds: slept.append(seconds) or threading.Event().wait(0.01))

    monkeypatch.setattr(guard_module, "time", Clock)
    with heating() as (guard, supply, reports):
        supply.watchdog, supply.unplugged = watchdog, True
        guard.hear("read")
        wait_for(lambda: len(slept) >= 4)
        guard.hear("read")
        wait_for(lambda: len(reports) == 2)
        assert (reports[1].off, reports[1].trouble) == (False, "COM5 is gone.")
        assert slept[:4] == pauses
        assert "release" not in supply.calls


def test_before_it_heats_it_feeds_the_watchdog_and_lets_nobody_else_switch_on(monkeypatch):
    monkeypatch.setattr(guard_module, "_FEEDING_SECONDS", 0.01)
    supply, reports = FakeSupply(), []
    supply.watchdog = True
    guard = Guard(supply, 600.0, reports.append)
    thread = threading.Thread(target=guard.run)
    thread.start()
    try:
        wait_for(lambda: supply.calls.count("measure") >= 3)
        assert reports == []
        supply.watchdog, supply.on = None, True
        guard.hear("read")
        wait_for(lambda: reports and reports[-1].off)
    finally:
        guard.hear("end", "The end.")
        thread.join()
    assert "switched on from elsewhere" in reports[-1].reason
    assert (supply.on, "switch_on" in supply.calls) == (False, False)
