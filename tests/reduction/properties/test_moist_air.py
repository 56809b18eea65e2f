import numpy as np
import pytest
from CoolProp.HumidAirProp import HAPropsSI

from reduction.properties.moist_air import enthalpy, saturated_pressure


@pytest.mark.parametrize("spread", [0.3, 25])
def test_many_states_agree_with_coolprop_whether_close_together_or_not(spread):
    random = np.random.default_rng(0)
    temperature = random.uniform(320 - spread, 320 + spread, 600)
    moisture, pressure = random.normal(0.01, 1e-3, 600), np.array([95e3])
    exact = HAPropsSI("H", "T", temperature, "W", moisture, "P", 95e3)
    assert enthalpy(temperature, moisture, pressure) == pytest.approx(exact, rel=1e-4)
    exact = HAPropsSI("P_w", "T", temperature, "R", 1, "P", 95e3)
    assert saturated_pressure(temperature, pressure) == pytest.approx(exact, rel=1e-4)


def test_a_missing_or_impossible_state_is_nan():
    values = enthalpy(np.array([np.nan, 5000, 300]), np.array([0.01]), np.array([1e5]))
    assert np.isnan(values).tolist() == [True, True, False]
