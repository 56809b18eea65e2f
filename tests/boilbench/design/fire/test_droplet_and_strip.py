import json

import numpy as np
import pytest
from scipy.integrate import quad

from boilbench.design import droplet, strip
from rig import InputError

SPRAY = {"speed": 25, "salt": 0.1, "critical_salt": 0.5}
FRONT = {"height": 5, "flame": 1300, "flame_emissivity": 0.8, "emissivity": 0.8}


@pytest.mark.parametrize(
    ("gas", "ranges", "factor", "estimate", "celsius"),
    [(1073, [1.64, 21.4, 63.1], 63.7, 52.0, 77), (1273, [1.19, 15.6, 45.9], 46.4, 37.8, 81)],
)
def test_ranges_of_drops(gas, ranges, factor, estimate, celsius):
    millimetres = np.array([0.1, 0.2, 0.5, 1])
    drops = [droplet(radius=radius / 1e3, gas=gas, **SPRAY) for radius in millimetres]
    found = np.array([drop["range_m"] for drop in drops])
    assert found[[0, 2, 3]] == pytest.approx(ranges, rel=4e-3)
    power, logarithm = np.polyfit(np.log(millimetres), np.log(found), 1)
    assert (np.exp(logarithm), power) == pytest.approx((factor, 1.583), rel=5e-3)
    assert drops[-1]["estimate_m"] == pytest.approx(estimate, abs=0.06)
    assert drops[-1]["T_estimate_C"] == pytest.approx(celsius, abs=0.6)


def test_the_sound_form_counts_conduction_once():
    still = SPRAY | {"speed": 1e-9, "radius": 1e-4, "gas": 1273}
    book, sound = droplet(**still), droplet(**still, form="sound")
    assert sound["lifetime_s"] == pytest.approx(2 * book["lifetime_s"], rel=1e-3)
    assert (book["form"], sound["form"]) == ("book", "sound")


@pytest.mark.parametrize(("radius", "gain"), [(1e-4, 1.35), (1e-3, 1.11)])
def test_the_sound_form_flies_further(radius, gain):
    book, sound = (droplet(radius=radius, gas=1273, **SPRAY, form=f) for f in ("book", "sound"))
    assert sound["range_m"] / book["range_m"] == pytest.approx(gain, abs=0.006)


@pytest.mark.parametrize(
    ("keys", "metres"), [({"viscosity": 8.6e-5}, 68), ({"salt_molar_mass": 0.224}, 45.8)]
)
def test_other_properties(keys, metres):
    assert droplet(radius=1e-3, gas=1273, **SPRAY, **keys)["range_m"] == pytest.approx(
        metres, rel=6e-3
    )


def test_a_drop_that_never_dries_has_no_range_by_the_closed_form_either():
    design = droplet(radius=1e-4, gas=293.15, vapour_pressure=2300, **SPRAY)
    assert np.isnan([design["range_m"], design["estimate_m"]]).all()


def test_the_spectrum_that_nozzle_writes(cli, tmp_path):
    table = tmp_path / "spectrum.csv"
    nozzle = json.loads(
        cli(
            "design", "nozzle", "flow=10g/s", "pressure_drop=2bar", "n=2", "-o", table, "--json"
        ).out
    )
    design = droplet(drops=table, gas=1273, **SPRAY)
    median = droplet(radius=nozzle["median_m"] / 2, gas=1273, **SPRAY)
    assert design["range_m"] == pytest.approx(median["range_m"], rel=1e-3)
    assert design["range_of_90_percent_m"] < design["range_m"] < design["range_of_10_percent_m"]


def test_the_printed_strip():
    amounts = {"burn_time": 900, "useful_share": 0.1, "gel_thickness": 5e-3, "gel_density": 1250}
    design = strip(**FRONT, critical_flux=12_600, **amounts, form="book")
    printed = {"emitted_W_m2": 103_642, "flux_ratio": 0.1216, "width_m": 20.11, "heat_W_m": 345.4e3}
    printed |= {"heat_J_m": 311e6, "water_kg_m": 1201, "gel_kg_m": 125.7}
    assert {name: design[name] for name in printed} == pytest.approx(printed, rel=5e-4)
    assert design.in_range
    assert strip(**FRONT, critical_flux=12_600)["heat_W_m"] == pytest.approx(348.3e3, rel=3e-4)
    assert strip(**FRONT, critical_flux=7500)["width_m"] == pytest.approx(34.3, abs=0.05)


def test_a_narrow_strip_takes_the_integral_and_not_the_books_form():
    design = strip(**FRONT, critical_flux=50e3)
    excess, _ = quad(
        lambda x: 103_649 * np.sqrt((1 - x / np.hypot(x, 5)) / 2) - 50e3, 0, design["width_m"]
    )
    assert design["heat_W_m"] == pytest.approx(excess, rel=1e-4)
    assert not strip(**FRONT, critical_flux=50e3, form="book").in_range


def test_a_weak_flame_needs_no_strip():
    design = strip(**FRONT, critical_flux=80e3)
    assert (design["width_m"], design["heat_W_m"]) == (0, 0)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "Give one of"),
        ({"dk": 1e-4}, "without n"),
        ({"radius": 1e-4, "salt": 0.6}, "above salt"),
    ],
)
def test_bad_input_is_explained(keys, message):
    with pytest.raises(InputError, match=message):
        droplet(gas=1273, **SPRAY | keys)
