"""Burnouts on the simulator's bench, whose critical flux is known."""

import json
from dataclasses import replace

import numpy as np
import pytest

from reduction import Bench, Campaign, curve_features, read_points, reduce_run
from rig import Event, write_run
from rig.simulator import ThermalModel
from tests.reduction.making import make_run

MODEL = ThermalModel(heater_lag=10.0)
CRITICAL = MODEL.curve.critical_flux
HEAD = """
simulated = true
fluid = "Water"
pool = { pressure = "101.325 kPa" }
[channels]
T1 = { unit = "K", u = "0.1 K" }
T2 = { unit = "K", u = "0.1 K" }
W = { unit = "W", u = "1 %" }
[section]
area = "707 mm^2"
"""
PLATE = HEAD + 'kind = "plate"\npower = "W"\nsensors = ["T1", "T2"]'
ROD = HEAD + 'kind = "rod"\nconductivity = "400 W/(m*K)"\ndepths = { T1 = "12 mm", T2 = "4 mm" }\n'
HOLD = 400


def stepped(shares, bench=PLATE, trip=60.0):
    """Steps at `shares` of the critical flux. The heater is cut at a superheat of `trip`."""
    state, states, tripped = MODEL.at_rest(), [], False
    for share in np.repeat(shares, HOLD):
        tripped |= state.superheat > trip
        state = MODEL.advance(
            replace(state, power=share * CRITICAL * MODEL.area * (not tripped)), 1
        )
        states.append(state)
    wall, q, power = np.array([(each.wall, each.q, each.power) for each in states]).T
    depth = 0.004 * ("rod" in bench)
    noise = np.random.default_rng(0).normal(0, 0.02, (2, len(q)))
    sensors = {"T1": wall + q * 3 * depth / 400 + noise[0], "T2": wall + q * depth / 400 + noise[1]}
    return make_run(sensors | {"W": power}, bench_text=bench)


@pytest.mark.parametrize("bench", [PLATE, ROD + 'power = "W"'], ids=["plate", "rod"])
@pytest.mark.parametrize("last", [1.02, 1.5])
def test_the_steps_around_a_burnout_bracket_the_critical_flux(bench, last):
    result = reduce_run(stepped([0.4, 0.7, 0.98, last, last], bench))
    crisis = curve_features(result.points)[0].crisis
    assert crisis.chf_W_m2 == pytest.approx(0.98 * CRITICAL, rel=0.002)
    assert crisis.q_next_W_m2 == pytest.approx(last * CRITICAL, rel=0.005)
    assert "critical heat flux lies between 1078 and" in " ".join(result.warnings)


def test_a_rod_without_a_wattmeter_is_bracketed_by_its_gradient():
    crisis = curve_features(reduce_run(stepped([0.5, 0.9, 1.2], ROD)).points)[0].crisis
    assert crisis.chf_W_m2 < CRITICAL < crisis.q_next_W_m2 <= 1.201 * CRITICAL


def test_a_dial_that_was_not_typed_gives_only_the_lower_end():
    run = stepped([0.5, 0.9, 1.2])
    run.channels["W"].values[2 * HOLD :] = run.channels["W"].values[2 * HOLD - 1]
    assert "at or above 990 kW/m²" in " ".join(reduce_run(run).warnings)


def test_a_trip_short_of_the_crisis_or_one_loose_sensor_is_no_burnout():
    run = stepped([0.3, 0.5, 0.95], trip=21.0)
    run = replace(run, events=[Event(805.0, "alarm", "Runaway: T1 rises.", "runaway T1")])
    assert "runaway_K" not in reduce_run(run).points
    run = stepped([0.3, 0.5, 0.6])
    run.channels["T1"].values[900:] += np.linspace(0, 300, 300)
    assert "runaway_K" not in reduce_run(run).points


def test_the_bracket_and_the_events_survive_in_the_files(cli, tmp_path):
    events = [Event(830.0, "alarm", "Runaway: T1 rises.", "runaway T1"), Event(9.0, "note", "Fog")]
    write_run(replace(stepped([0.5, 0.9, 1.2]), events=events), tmp_path / "r.h5")
    told = cli("reduce", tmp_path / "r.h5", "-o", tmp_path / "p.csv").err
    assert "An alarm sounded at 13.8 min. Runaway" in told
    crisis = curve_features(read_points(tmp_path / "p.csv"))[0].crisis
    assert [crisis.chf_W_m2, crisis.q_next_W_m2] == pytest.approx([990e3, 1320e3], rel=1e-3)
    record = json.loads(next(tmp_path.glob("*.provenance.json")).read_text(encoding="utf-8"))
    assert [(e["time_s"], e["kind"]) for e in record["inputs"][0]["events"]] == [
        (9, "note"),
        (830, "alarm"),
    ]


def test_the_bracket_follows_points_that_a_campaign_adds_or_excludes(tmp_path):
    write_run(stepped([0.5, 0.9, 1.2]), tmp_path / "r.h5")
    added = '[[corrections]]\nwhy = "x"\nbetween = ["150 s", "200 s"]\npoints = "add"'
    campaign = Campaign.parse(f'inputs = ["r.h5"]\n{added}', tmp_path / "c.toml")
    left_out = added.replace("150 s", "500 s").replace("200 s", "800 s").replace("add", "exclude")
    without = Campaign.parse(f'inputs = ["r.h5"]\n{left_out}', tmp_path / "c.toml").reduce()
    assert "lies between 550 and 1320" in " ".join(without.warnings)
    assert curve_features(without.points)[0].crisis.chf_W_m2 == pytest.approx(550e3, rel=1e-3)
    points = campaign.reduce().points
    assert points.q_W_m2[points.runaway_K.notna()].tolist() == pytest.approx([990e3], rel=1e-3)


@pytest.mark.parametrize("marks", ["only", "add", "ignore"])
def test_each_step_of_a_sweep_gives_one_point_however_small(marks):
    shares = [0.9, 0.902, 0.904, 0.906]
    events = [Event(HOLD * step, "system", "Step", "sweep") for step in range(4)]
    events += [Event(HOLD * step - 1.0, "mark", "", "sweep") for step in range(1, 5)]
    bench = Bench.parse(f'{PLATE}\n[steady]\nmarks = "{marks}"')
    points = reduce_run(replace(stepped(shares), events=events), bench).points
    assert (points.q_W_m2 / CRITICAL).tolist() == pytest.approx(shares, rel=1e-4)
