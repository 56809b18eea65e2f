import numpy as np
import pytest

from reduction.steady import SteadySettings, steadiness
from tests.reduction.steady.runs import lagged, sensors

TIME = np.arange(6000.0)
READINGS = sensors(lagged(5 * (1 + TIME // 5000), 900))


def after(seconds, readings=READINGS):
    recent = {name: values[:seconds] for name, values in readings.items()}
    return steadiness(TIME[:seconds], recent, SteadySettings())


@pytest.mark.parametrize("seconds", [0, 1, 50, 400, 5060, 5100, 5300])
def test_not_steady_at_the_start_of_a_step(seconds):
    assert not after(seconds).steady


def test_a_drift_under_the_limit_is_not_enough():
    verdict = after(1800)
    assert abs(verdict.drift) < 0.1 / 60
    assert (verdict.steady, verdict.channel) == (False, "deep")
    assert verdict.remaining == pytest.approx(5 * np.exp(-2), rel=0.2)
    assert verdict.wait == pytest.approx(900 * np.log(5 / 0.2) - 1800, rel=0.3)


def test_steady_once_settled():
    verdict = after(4500)
    assert verdict.steady
    assert verdict.message.startswith("Steady")


def test_not_steady_once_the_readings_stop():
    lost = {"deep": np.where(TIME < 4000, READINGS["deep"], np.nan)}
    assert after(4500, lost).message == "No temperature is being read."


@pytest.mark.parametrize("since", [30, 60, 100, 160, 300])
def test_no_wild_remainder_is_shown_just_after_a_step(since):
    time = np.arange(600.0 + since)
    true = 110 - 10 * np.exp(-np.maximum(time - 600, 0) / 150)
    noisy = true + np.random.default_rng(0).normal(0, 0.02, len(time))
    verdict = steadiness(time, {"T": noisy}, SteadySettings())
    if "still to come" in verdict.message:
        assert verdict.remaining == pytest.approx(110 - true[-1], rel=0.5)
