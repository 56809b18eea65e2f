import numpy as np
import pytest

from reduction.bench.file import Bench
from reduction.pipeline.one_run import reduce_run
from rig.common.errors import InputError
from rig.runfile.run import Event
from tests.reduction.making import DEPTHS, ROD, make_run, reduce_one, rod_readings, with_channel

WITH_PRESSURE = with_channel(ROD, 'p = { unit = "kPa", u = "0.1 %" }').replace(
    "[pool]", '[pool]\npressure = "p"'
)


def test_a_failed_sensor_is_left_out_and_widens_the_band():
    whole, _ = reduce_one(ROD, rod_readings())
    point, warnings = reduce_one(ROD, rod_readings() | {"T4": np.nan})
    assert point.alpha_W_m2K == pytest.approx(20e3)
    assert point.u_alpha_W_m2K > 1.3 * whole.u_alpha_W_m2K
    assert point["flags"] == "sensor_failed"
    assert "T4 is mostly missing" in warnings


def test_too_few_sensors_give_no_number():
    point, _ = reduce_one(ROD, rod_readings() | dict.fromkeys(["T1", "T2", "T3"], np.nan))
    assert np.isnan([point.q_W_m2, point.alpha_W_m2K, point.alpha_lo_W_m2K]).all()
    assert point["flags"] == "no_result;sensor_failed"


def test_a_disagreeing_sensor_is_named_but_still_used():
    point, warnings = reduce_one(ROD, rod_readings() | {"T2": 126})
    assert point["flags"] == "sensor_disagrees"
    assert "T2 is +0.70 K off" in warnings
    assert point.q_W_m2 == pytest.approx(200e3 + 400 * 0.005 / 5e-4)


@pytest.mark.parametrize(("strays", "flags"), [(3.2, ""), (3.6, "sensor_disagrees")])
def test_the_worst_of_four_sensors_may_stray_further_by_chance(strays, flags):
    bench = ROD.replace('["Tl"]', '["Tl", "A", "B", "C"]')
    for name in "ABC":
        bench = with_channel(bench, f'{name} = {{ unit = "degC", u = "0.1 K" }}')
    # One of four is off their mean by 3/4 of its error, and that has a u of 0.1 K √(3/4).
    liquid = {"A": 100, "B": 100, "C": 100 + strays * 0.1 / 0.75**0.5}
    assert reduce_one(bench, rod_readings() | liquid)[0]["flags"] == flags


def test_a_bent_profile_is_told_from_one_bad_sensor():
    readings = rod_readings() | {n: 110 + 500 * x + 3000 * x**2 for n, x in DEPTHS.items()}
    assert reduce_one(ROD, readings)[0]["flags"] == "bent_profile"


@pytest.mark.parametrize(
    ("watts", "flags"), [(16.5, ""), (40, "heat_balance"), (0, "heat_balance")]
)
def test_heat_balance(watts, flags):
    bench = with_channel(ROD, 'W = { unit = "W" }') + 'power = "W"'
    assert reduce_one(bench, rod_readings() | {"W": watts})[0]["flags"] == flags  # 15.7 W flow


@pytest.mark.parametrize(
    ("liquid", "flags"), [(99.8, ""), (97, "subcooled"), (102, "liquid_superheated")]
)
def test_liquid_and_pressure_check_each_other(liquid, flags):
    point, _ = reduce_one(WITH_PRESSURE, rod_readings() | {"Tl": liquid, "p": 101.325})
    assert (point["flags"], point.T_sat_C) == (flags, pytest.approx(99.974, abs=1e-3))


def test_the_liquid_stands_in_for_a_dead_pressure_sensor():
    point, warnings = reduce_one(WITH_PRESSURE, rod_readings() | {"p": np.nan})
    assert (point.T_sat_C, point["flags"]) == (pytest.approx(100), "sensor_failed")
    assert "the pressure gives no state" in warnings


def test_the_liquid_head_raises_the_boiling_point():
    bench = ROD.replace('liquid = ["Tl"]', 'pressure = "10 kPa"\ndepth = "100 mm"')
    assert reduce_one(bench, rod_readings())[0].p_Pa == pytest.approx(
        10e3 + 989.8 * 0.980665, abs=0.1
    )


def test_a_pressure_off_the_line_is_an_error():
    with pytest.raises(InputError, match=r"pool: Water has no saturated state at 1.01325e\+08 Pa"):
        reduce_one(WITH_PRESSURE, rod_readings() | {"p": 101_325})


def test_drift_is_flagged():
    point, warnings = reduce_one(ROD, rod_readings(wall=110 + np.arange(50) * 0.5 / 60))
    assert "drift" in point["flags"]
    assert "+0.50 K/min" in warnings


def test_a_spike_is_left_out_and_reported():
    spiked = np.where(np.arange(50) == 20, 400, 115.0)
    point, warnings = reduce_one(ROD, rod_readings() | {"T4": spiked})
    assert point.T_wall_C == pytest.approx(110)
    assert "Spikes left out of T4: 1." in warnings


def test_sensors_without_uncertainty_are_flagged():
    point, _ = reduce_one(ROD.replace(', u = "0.1 K"', ""), rod_readings())
    assert (point["flags"], point.alpha_W_m2K) == ("no_uncertainty", pytest.approx(20e3))


def test_a_simulated_run_stays_marked_under_any_bench_file():
    assert reduce_one(ROD, rod_readings(), simulated=True)[0]["flags"] == "simulated"


@pytest.mark.parametrize("as_channel", [False, True])
def test_a_change_of_gap_gives_a_point_for_each_height(as_channel):
    bench = with_channel(ROD.replace("tail_rows = 50", ""), 'h = { unit = "mm" }')
    bench += f'[surface]\ngap = "{"h" if as_channel else "5 mm"}"'
    events = [] if as_channel else [Event(600, "condition", "2mm", "gap")]
    run = make_run(rod_readings() | {"h": np.repeat([5, 2], 600)}, events=events)
    points = reduce_run(run, Bench.parse(bench)).points
    assert points.gap_m.tolist() == pytest.approx([0.005, 0.002])
    assert points.t_end_s[0] < 600 <= points.t_start_s[1]


def test_wet_conductivity_is_the_users_own_or_maxwells():
    coating = '[surface]\nporosity = "60 %"\nmaterial = "390 W/(m*K)"\n'
    assert reduce_one(ROD + coating, rod_readings())[0].k_eff_W_mK == pytest.approx(
        120.54, rel=1e-4
    )
    assert reduce_one(ROD + coating + 'k_eff = "9 W/(m*K)"', rod_readings())[0].k_eff_W_mK == 9


def test_a_current_loop_transducer_gives_the_pressure():
    loop = 'unit = "mA", polynomial = [-50, 12.5], measures = "kPa", u = "0.2 kPa"'  # 0 to 200 kPa
    bench = WITH_PRESSURE.replace('unit = "kPa", u = "0.1 %"', loop)
    assert reduce_one(bench, rod_readings() | {"p": 12.0})[0].p_Pa == pytest.approx(100e3)


@pytest.mark.parametrize("from_row", [0, 300])
def test_a_frozen_sensor_has_failed(from_row):
    noise = np.random.default_rng(0)
    truth = rod_readings(q=np.repeat([100e3, 200e3], 400))
    readings = {name: value + noise.normal(0, 0.02, 800) for name, value in truth.items()}
    readings["T4"][from_row:] = readings["T4"][from_row]
    point, warnings = reduce_one(ROD, readings)
    assert point.q_W_m2 == pytest.approx(200e3, rel=0.005)
    assert "T4 is frozen" in warnings


@pytest.mark.parametrize(
    ("liquid", "flags"), [(-200, "no_result;sensor_failed"), (23, "subcooled")]
)
def test_a_liquid_sensor_that_breaks_in_mid_run_is_flagged(liquid, flags):
    run = make_run(rod_readings() | {"Tl": np.repeat([100, liquid], 600)})
    points = reduce_run(run, Bench.parse(ROD.replace("tail_rows = 50", ""))).points
    assert points["flags"].tolist() == ["", flags]


def test_the_source_of_saturation_needs_an_uncertainty_too():
    bench = ROD.replace('Tl = { unit = "degC", u = "0.1 K" }', 'Tl = { unit = "degC" }')
    assert reduce_one(bench, rod_readings())[0]["flags"] == "no_uncertainty"


def test_a_deep_pool_under_low_pressure_is_not_subcooled():
    pool = 'liquid = "Tl"\nvapour = "Tl"\npressure = "10 kPa"\ndepth = "100 mm"'
    point, _ = reduce_one(ROD.replace('liquid = ["Tl"]', pool), rod_readings() | {"Tl": 45.81})
    assert point["flags"] == ""


def test_the_last_row_of_a_fluid_table_has_a_sound_uncertainty(tmp_path):
    table = tmp_path / "w.csv"
    table.write_text("T (degC),p (kPa)\n80,47.414\n90,70.182\n100,101.42\n")
    bench = ROD.replace("Water", table.as_posix())
    bench = bench.replace('liquid = ["Tl"]', 'pressure = "101.42 kPa +- 1 kPa"')
    point, _ = reduce_one(bench, rod_readings())
    assert point.u_dT_K == pytest.approx(np.hypot(point.u_T_wall_K, 0.276), rel=0.01)


def test_noise_too_slow_for_its_window_is_flagged():
    wander = 0.5 * np.sin(np.arange(50) / 8)
    bench = ROD.replace("tail_rows = 50", 'tail_rows = 50, max_drift = "9 K/min"')
    assert "few_samples" in reduce_one(bench, rod_readings() | {"Tl": 100 + wander})[0]["flags"]


def test_depths_in_metres_by_mistake_are_doubted():
    _, warnings = reduce_one(ROD.replace('0 mm", T', '0 m", T'), rod_readings())
    assert "The greatest depth is 40 m" in warnings
