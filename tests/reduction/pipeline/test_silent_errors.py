"""Results that would be wrong without a word."""

from dataclasses import replace

import numpy as np
import pytest

from reduction import Bench, reduce_run
from reduction.points.table import usable
from reduction.steady import SteadySettings
from rig import Event, InputError, load_input
from tests.reduction.making import ROD, make_run, reduce_one, rod_readings

PLATE = """
fluid = "Water"
steady = { tail_rows = 50 }
pool = { liquid = "Tl", pressure = "101.325 kPa", saturation = "liquid" }
[channels]
T = { unit = "degC", u = "0.1 K", range = "400 K" }
Tl = { unit = "degC", u = "0.1 K" }
W = { unit = "W", dial_class = 0.5, range = "300 W" }
[section]
kind = "plate"
area = "10 cm^2"
power = "W"
sensors = ["T"]
"""
GOOD = {"T": 112.0, "Tl": 99.974, "W": 120.0}
SEARCHED = Bench.parse(PLATE.replace("steady = { tail_rows = 50 }", ""))


@pytest.mark.parametrize("watts", [1200.0, np.r_[[120.0] * 20, [1200.0] * 3, [120.0] * 27]])
def test_a_reading_beyond_its_range_is_kept_out_of_fits(watts):
    point, told = reduce_one(PLATE, GOOD | {"W": watts})
    assert "W reads 1200 W on a range of 300 W" in told
    assert list(usable(point.to_frame().T)[1]) == ["over_range"]


def test_full_scale_and_a_gauge_with_an_offset_are_in_range():
    gauge = 'p = { unit = "kPa", offset = "100 kPa", range = "50 kPa", u = "1 %" }\n[section]'
    bench = PLATE.replace("[section]", gauge).replace('"101.325 kPa"', '"p"')
    assert reduce_one(bench, GOOD | {"W": 300.0, "p": 1.325})[0]["flags"] == ""


def test_a_range_in_kelvins_may_count_from_absolute_zero():
    cold = PLATE.replace("Water", "Nitrogen").replace("degC", "K").replace("400 K", "100 K")
    assert reduce_one(cold, GOOD | {"T": 85.0, "Tl": 77.35})[0]["flags"] == ""


def test_several_times_the_critical_flux_is_implausible():
    small = PLATE.replace("10 cm^2", "0.2 cm^2")  # 6 MW/m², where Zuber gives 1.1
    point, told = reduce_one(small, GOOD)
    assert point["flags"] == "implausible"
    assert "5.4 times the critical flux of Water" in told
    assert "implausible" not in reduce_one(small, GOOD | {"Tl": 40.0})[0]["flags"]


def test_a_subcooled_pool_gives_the_superheat_over_saturation_too():
    point, _ = reduce_one(PLATE, GOOD | {"Tl": 96.0})
    assert [point.dT_K, point.dT_sat_K, point.subcooling_K] == pytest.approx(
        [16, 12.026, 3.974], abs=1e-3
    )
    assert [point.u_dT_sat_K, point.u_subcooling_K] == pytest.approx([0.1, 0.1])
    assert "dT_sat_K" not in reduce_one(ROD, rod_readings())[0]


def test_angles_of_the_surface_are_columns_in_degrees():
    surface = '[surface]\ninclination = "1.5707963268 rad"\ncontact_angle = "35°"'
    point, _ = reduce_one(PLATE + surface, GOOD)
    assert [point.inclination_deg, point.contact_angle_deg] == pytest.approx([90, 35])
    for wrong in ('"200 deg"', '"3 mm"', '"50 %"', "-5", "true"):
        with pytest.raises(InputError, match=r"surface\.inclination"):
            Bench.parse(f"{PLATE}[surface]\ninclination = {wrong}")


def two_steps(**keys):
    time = np.arange(2000.0)
    wall = 110 + 5 * (1 - np.exp(-np.maximum(time - 1000, 0) / 60))
    return make_run(GOOD | {"T": wall, "W": np.where(time < 1000, 100.0, 200.0)}, **keys)


@pytest.mark.parametrize("mark", [1025.0, 1130.0])
def test_a_stray_mark_on_a_rise_leaves_both_plateaus(mark):
    bench = SEARCHED.model_copy(update={"steady": SteadySettings(marks="add")})
    points = reduce_run(two_steps(events=[Event(mark, "mark")]), bench).points
    assert points["flags"].str.contains("drift").tolist() == [False, True, False]
    assert points.T_wall_C[[0, 2]].tolist() == pytest.approx([110, 115], abs=0.01)


@pytest.mark.parametrize("how", ["gap", "event", "date"])
def test_no_window_spans_a_sleep(how):
    run = two_steps()
    later = run.time + 3000 * (run.time >= 1950)
    run = {
        "gap": replace(run, time=later),
        "event": replace(run, events=[Event(1950.0, "system", "Slept.", "sleep")]),
        "date": replace(run, utc=1.7e9 + later),
    }[how]
    windows = reduce_run(run, SEARCHED).windows
    assert (len(windows), windows.stop[-1]) == (2, 1950)


def searched(shared, path, day="2022-04-08"):
    bench = Bench.load(shared / f"benches/rod-{day}.toml")
    bench = bench.model_copy(update={"steady": SteadySettings()})
    return reduce_run(load_input(path, bench), bench).points


def test_steady_results_give_a_point_though_one_sensor_creeps(shared):
    logs = sorted((shared / "data/boilerdata/2022-04-08/raw").glob("*.csv"))
    assert [len(searched(shared, log)) for log in logs] == [1, 1, 1, 0, 1, 1, 1, 1, 1]


def test_pauses_of_real_logs_still_give_none(shared):
    data, day = shared / "data", "2022-09-14"
    for name in ("13-20-54", "15-17-21"):  # the water is still cooling in the middle of these
        assert len(searched(shared, next(data.glob(f"boilerdata/{day}/raw/*{name}*")), day)) == 1
    assert searched(shared, next(data.glob("boilercv/*.csv")), day).empty
    assert searched(shared, next(data.glob("boilerdata/warmup/*.csv")), day).t_start_s.min() > 1000


@pytest.mark.parametrize("kelvins_per_minute", [0.15, 0.24, 1.0])
def test_a_slow_ramp_gives_none_however_rough_the_sensors(kelvins_per_minute):
    rough = Bench.parse(SEARCHED.text.replace('"0.1 K"', '"1 K"'))
    ramp = 110 + kelvins_per_minute / 60 * np.arange(3000)
    assert reduce_run(make_run(GOOD | {"T": ramp}), rough).points.empty


def test_a_creep_beyond_the_results_own_uncertainty_gives_none():
    time = np.arange(600.0)
    wall = 115 - 8 * np.exp(-time / 30) + 0.05 * np.sin(time / 9)
    run = make_run(GOOD | {"T": wall, "Tl": 99 + 0.14 / 60 * time})
    exact = Bench.parse(SEARCHED.text.replace('"0.1 K"', '"0.02 K"'))
    rough = Bench.parse(SEARCHED.text.replace('"0.1 K"', '"0.3 K"'))
    assert [len(reduce_run(run, bench).points) for bench in (exact, rough)] == [0, 1]


def test_one_sensor_read_twice_is_named():
    noisy = 112 + np.random.default_rng(0).normal(0, 0.02, 50)
    bench = PLATE.replace('["T"]', '["T", "T2"]').replace(
        "Tl = {", 'T2 = { unit = "degC" }\nTl = {'
    )
    assert "T and T2 have the very same" in reduce_one(bench, GOOD | {"T": noisy, "T2": noisy})[1]


def test_a_gap_that_was_not_read_does_not_pass_for_an_open_pool():
    bench = PLATE.replace("Tl = {", 'h = { unit = "mm" }\nTl = {') + '[surface]\ngap = "h"'
    assert "the gap is not known" in reduce_one(bench, GOOD | {"h": np.nan})[1]
