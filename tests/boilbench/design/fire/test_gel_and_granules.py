import numpy as np
import pytest

from boilbench.design import gel, granules
from rig import InputError

WET = {"thickness": 3e-3, "density": 1250, "water": 0.75, "latent_heat": 2e6, "capacity": 5e6}
WALL = {"wall": 673.15, "wall_conductivity": 1, "wall_capacity": 1e6}
OCTANE = {"fuel": "octane", "temperature": 293.15, "diffusivity_ratio": 0.125, "film": 1}
HEATED = {"depth": 0.1, "alpha": 10, "vapour_cp": 1700, "dry_conductivity": 0.1}
HEATED |= {"dry_capacity": 2e5, "soaked_conductivity": 0.15, "soaked_capacity": 1e6}


def test_gel_cools_a_wall_which_then_rebounds():
    crust = {"crust_conductivity": 0.25, "crust_capacity": 2.5e5}
    design = gel(**WET, **WALL, **crust, gas=293.15, alpha=10, duration=4000)
    assert design["drying_time_s"] == pytest.approx(406, abs=0.5)
    assert design["drying_time_with_air_s"] == pytest.approx(451, abs=0.5)
    assert design["crust_time_s"] == pytest.approx(9.0)
    history = design["history"]
    later = np.interp([100, 1000, 4000], history.time_s - design["drying_time_s"], history.T_wall_C)
    assert later == pytest.approx([170, 228, 214], abs=0.6)
    assert design.warnings == []


def test_half_of_the_gel_is_spent_in_a_quarter_of_its_time():
    history = gel(**WET, **WALL)["history"]
    left = np.interp(406.5 / 4, history.time_s, history.wet_thickness_m)
    assert left == pytest.approx(1.5e-3, rel=1e-3)


def test_a_boiling_gel_under_its_crust_follows_stefans_solution():
    tight = {"open_area": 0.1, "film": 0.1, "crust_conductivity": 0.25, "shrinkage": 0.8}
    design = gel(**WET, **tight, start=373.1, gas=1173.15, alpha=50)
    exact = 0.75 * 1250 * 2e6 / 800 * (3e-3 / 50 + 0.8 * 3e-3**2 / (2 * 0.25))
    assert design["drying_time_s"] == pytest.approx(exact, rel=2e-3)
    assert design["T_gel_highest_C"] == pytest.approx(100, abs=1)


def test_a_gel_held_at_the_gas_temperature_dries_by_diffusion_alone():
    held = {"alpha": 1e6, "crust_conductivity": 1e4, "start": 323.15, "gas": 323.15}
    design = gel(**WET, **held, open_area=0.3, film=2e-3)
    # Water's vapour pressure at 50 °C is 12 352 Pa (IAPWS).
    conductance = 0.018 * 101_325 / 8.3145 * 4.9e-9 * 323.15**0.5 * -np.log(1 - 12_352 / 101_325)
    exact = 0.75 * 1250 * (2e-3 * 3e-3 + 3e-3**2 / (2 * 0.3)) / conductance
    assert design["drying_time_s"] == pytest.approx(exact, rel=2e-3)


@pytest.mark.parametrize(
    ("celsius", "depth"), [(20, 0.0668), (50, 0.8216), (100, 8.459), (125, 57.75)]
)
def test_critical_depths_for_octane(celsius, depth):
    case = OCTANE | {"temperature": 273.15 + celsius}
    assert granules(**case)["critical_depth_m"] == pytest.approx(depth, rel=7e-4)
    assert granules(**case, depth=depth)["vapour_above_percent"] == pytest.approx(0.9, rel=1e-3)


def test_a_centimetre_of_granules_under_gel():
    top = {"gel_thickness": 1e-3, "gel_diffusivity": 5.62e-10, "partition": 4.36}
    design = granules(**OCTANE, depth=0.01, **top, gel_density=1250)
    assert design["vapour_pressure_Pa"] == pytest.approx(1396, abs=0.5)
    assert design["diffusion_time_s"] == pytest.approx(126, abs=0.5)
    assert design["gel_over_air"] == pytest.approx(4.9e4, abs=500)
    assert design["gel_to_stay_down_m"] == pytest.approx(0.11, abs=0.005)
    assert design["slowed_by"] == pytest.approx(1 + 0.08 + 49.2, rel=1e-3)
    dilute = 1396 * 0.11423 / (8.3145 * 293.15) * 6.342e-6 / 50.28
    assert design["evaporation_kg_m2s"] == pytest.approx(dilute, rel=0.01)
    assert "could lift" in design.warnings[0]


def test_a_raft_floats_by_archimedes():
    design = granules(**OCTANE, depth=0.1, granule_density=351)  # half that of octane
    assert design["dry_depth_m"] == pytest.approx(0.05, rel=2e-3)
    assert design["flammable"]


def test_a_cold_fuel_needs_no_layer():
    assert granules(**OCTANE | {"temperature": 273.15})["critical_depth_m"] == 0


def test_an_unheated_layer_evaporates_as_the_steady_one():
    design = granules(**OCTANE, **HEATED, gas=293.15, duration=600)
    steady = design["evaporation_kg_m2s"]
    assert design["evaporation_end_kg_m2s"] == pytest.approx(steady, rel=2e-3)
    assert np.isnan(design["time_to_flammable_s"])


def test_a_heated_fuel_comes_to_boil_off_what_heat_gets_through():
    thin = HEATED | {"depth": 0.01, "soaked_conductivity": 1e-4, "soaked_capacity": 1e4}
    design = granules(**OCTANE, **thin, gas=673.15, duration=5000)
    assert design["T_fuel_end_C"] == pytest.approx(125.6, abs=1)
    # Spalding's law, with octane's latent heat at its boiling point.
    boiling = np.log1p(1700 * (400 - 125.6) / 302e3) / (1700 * (1 / 10 + 0.01 / 0.1))
    assert design["evaporation_end_kg_m2s"] == pytest.approx(boiling, rel=0.01)
    assert not design.in_range


@pytest.mark.parametrize(
    ("calculator", "keys", "message"),
    [
        (gel, WET, "Give wall"),
        (gel, WET | WALL | {"wall": 350}, "above 100"),
        (gel, WET | WALL | {"film": 1}, "film has no effect"),
        (gel, WET | WALL | {"duration": 9}, "Give gas"),
        (gel, WET | {"gas": 900}, "also needs: alpha, crust_conductivity, open_area, film"),
        (granules, OCTANE | {"temperature": 400}, "boils"),
        (granules, OCTANE | {"fuel": "ethanol"}, "also needs: limit, diffusivity"),
        (granules, OCTANE | {"depth": 0.1, "granule_density": 900}, "sinks"),
        (granules, OCTANE | {"alpha": 10}, "no effect without gas"),
    ],
)
def test_bad_input_is_explained(calculator, keys, message):
    with pytest.raises(InputError, match=message):
        calculator(**keys)
