import re

import numpy as np
import pytest
from scipy.optimize import brentq

from rig.common.errors import InputError
from rig.signals.thermocouples import emf, temperature

RANGES = {"T": (-270, 400), "K": (-270, 1372), "J": (-210, 1200), "E": (-270, 1000)}


def nist_table(path):
    """Millivolts by whole degree, from the printed table and not from its coefficients."""
    table, direction = {}, 1
    for line in path.read_text(encoding="latin-1").split("*****")[0].splitlines():
        words = line.split()
        if words[:1] == ["°C"]:
            direction = int(words[2])
        elif words and re.fullmatch(r"-?\d+", words[0]):
            table |= {int(words[0]) + direction * i: float(mv) for i, mv in enumerate(words[1:])}
    return table


@pytest.mark.parametrize("kind", RANGES)
def test_every_entry_of_the_nist_table(kind, shared):
    table = nist_table(shared / "data" / "nist_its90" / f"type_{kind.lower()}.tab")
    lowest, highest = RANGES[kind]
    assert sorted(table) == list(range(lowest, highest + 1))
    computed = 1000 * emf(kind, np.array(list(table)) + 273.15)
    np.testing.assert_allclose(computed, list(table.values()), rtol=0, atol=0.000501)


@pytest.mark.parametrize(("kind", "mv"), [("T", 4.279), ("K", 4.096), ("J", 5.269), ("E", 6.319)])
def test_tabulated_voltage_at_100_celsius(kind, mv):
    assert 1000 * emf(kind, 373.15) == pytest.approx(mv, abs=5e-4)


@pytest.mark.parametrize("kind", RANGES)
def test_inverse_is_within_a_millikelvin_over_the_whole_range(kind):
    kelvins = np.linspace(*RANGES[kind], 100_003) + 273.15
    np.testing.assert_allclose(temperature(kind, emf(kind, kelvins)), kelvins, rtol=0, atol=1e-3)


def test_junction_is_added_as_a_voltage_not_as_a_temperature():
    # NIST: 9.288 mV at 200 °C and 0.992 mV at 25 °C. Adding 25 K instead would give 206 °C.
    assert temperature("T", 8.296e-3, 298.15) == pytest.approx(473.15, abs=0.02)


def test_differential_pair_uses_the_slope_at_its_other_tip():
    root = brentq(lambda t: emf("T", t) - emf("T", 373.15) - 100e-6, 373, 380)
    assert temperature("T", 100e-6, 373.15) == pytest.approx(root, abs=1e-5)
    assert root - 373.15 == pytest.approx(100 / 46.8, rel=0.01)


def test_out_of_range_and_missing_give_nan():
    found = temperature("T", [0.021, -0.007, np.nan, 1e-3, np.inf], [273.15] * 3 + [np.nan, 300])
    assert np.isnan(found).all()
    assert np.isnan(emf("T", [674.0, 2.0, np.nan])).all()


def test_unknown_type():
    with pytest.raises(InputError, match="T, K, J, E"):
        emf("X", 300)
