"""Expected values are hand calculations for water at 1 atm, from CoolProp's properties."""

import json

import numpy as np
import pytest

from fitting import boiling_curve
from reduction import read_points, saturation
from rig import InputError


@pytest.fixture(scope="module")
def water():
    return saturation("Water", pressure=101_325)


def flux_at(curve, regime, dT):
    branch = curve.points[curve.points.regime == regime]
    return np.exp(np.interp(np.log(dT), np.log(branch.dT_K), np.log(branch.q_W_m2)))


def test_the_curve_of_water(water):
    curve = boiling_curve(water, nucleate="rohsenow", emissivity=0.8)
    onset, crisis, minimum = curve.landmarks.values()
    assert onset.dT_K == pytest.approx(4.3886 * np.sqrt(onset.q_W_m2 / 1e5), rel=1e-3)
    assert onset.q_W_m2 == pytest.approx(3 * 829 * (onset.dT_K / 3) ** (4 / 3), rel=1e-3)
    assert (crisis.q_W_m2, crisis.dT_K) == pytest.approx(
        (1.1076e6, 8.945 * 11.076 ** (1 / 3)), 1e-3
    )
    assert (minimum.q_W_m2, minimum.dT_K) == pytest.approx((19_011, 72.86), rel=1e-3)
    assert flux_at(curve, "nucleate", 8.945) == pytest.approx(1e5, rel=1e-3)
    assert flux_at(curve, "film boiling", 200) == pytest.approx(200 * 214.74, rel=1e-3)
    assert curve.warnings == []


@pytest.mark.parametrize(
    ("fluid", "p", "conditions"),
    [
        ("Water", 101_325, {}),
        ("Water", 101_325, {"subcooling": 20, "heater_size": 0.02}),
        ("Water", 7e6, {}),
        ("R134a", 6e5, {}),
        ("Nitrogen", 1e5, {"nucleate": "forster_zuber"}),
    ],
)
def test_the_regimes_join_up(fluid, p, conditions):
    points = boiling_curve(saturation(fluid, pressure=p), **conditions).points
    joints = np.flatnonzero(points.regime != points.regime.shift())[1:]
    assert len(joints) == 3
    heat = points[["dT_K", "q_W_m2"]].to_numpy()
    assert heat[joints] == pytest.approx(heat[joints - 1], rel=1e-6)
    assert (np.diff(points.dT_K) > -1e-9).all()


@pytest.mark.parametrize(
    ("conditions", "flux"),
    [
        ({"subcooling": 20}, 2.1562e6),
        ({"inclination": 150}, 0.63109e6),
        ({"section": "tube", "heater_size": 2e-3}, 1.2718e6),
        ({"crisis": "kandlikar", "inclination": 90}, 0.72029e6),
    ],
)
def test_the_crisis_suits_the_conditions(water, conditions, flux):
    assert boiling_curve(water, **conditions).landmarks["crisis"].q_W_m2 == pytest.approx(
        flux, 1e-4
    )


def test_where_the_laws_of_the_minimum_fail_it_says_so():
    vacuum = boiling_curve(saturation("Water", pressure=5e3))
    assert "minimum" not in vacuum.landmarks
    assert "wrong side of the crisis" in vacuum.warnings[-1]
    dense = boiling_curve(saturation("Water", pressure=7e6))
    assert dense.landmarks["minimum"].dT_K == pytest.approx(647.096 - 558.98, abs=0.01)
    assert "critical temperature" in dense.warnings[0]


def test_a_fluid_from_a_table_gets_the_curve_as_far_as_its_properties_reach(tmp_path):
    state = saturation("Water", temperature=np.arange(350.0, 400, 10))
    units = {"T": "K", "p": "Pa", "rho_l": "kg/m^3", "rho_v": "kg/m^3", "latent_heat": "J/kg"}
    units |= {"sigma": "N/m", "cp_l": "J/(kg*K)", "k_l": "W/(m*K)", "mu_l": "Pa*s"}
    header = ",".join(f"{name} ({unit})" for name, unit in units.items())
    columns = np.transpose([getattr(state, name) for name in units])
    np.savetxt(tmp_path / "own.csv", columns, delimiter=",", header=header, comments="")
    curve = boiling_curve(saturation(str(tmp_path / "own.csv"), pressure=101_325), steps=5)
    assert curve.landmarks["crisis"].q_W_m2 == pytest.approx(1.1076e6, rel=1e-3)
    assert curve.points.correlation.unique().tolist() == ["rohsenow"]
    assert "expansion coefficient" in curve.warnings[0]
    assert "superheated vapour" in curve.warnings[1]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"nucleate": "zuber"}, "does not give α"),
        ({"crisis": "cooper"}, "does not give a critical"),
        ({"emisivity": 0.5}, "Did you mean 'emissivity'"),
        ({"emissivity": 80}, "between 0 and 1"),
        ({"crisis": "vishnev"}, "needs inclination"),
    ],
)
def test_bad_conditions_are_refused(water, given, message):
    with pytest.raises(InputError, match=message):
        boiling_curve(water, **given)


def test_the_command_writes_a_table_and_a_figure(cli, tmp_path):
    table, figure = tmp_path / "curve.csv", tmp_path / "curve.svg"
    line = ["curve", "fluid=water", "p=1atm", "--nucleate", "rohsenow; Csf=0.026"]
    found = json.loads(cli(*line, "-o", table, "-o", figure, "--json").out)
    assert found["landmarks"]["crisis"]["dT_K"] == pytest.approx(2 * 19.94, rel=1e-3)
    points = read_points(table)
    assert (len(points), set(points["flags"])) == (len(found["points"]), {"simulated"})
    assert "Water at 101.3 kPa, predicted" in figure.read_text(encoding="utf-8")
    assert "1108" in cli(*line).out
    assert cli(*line, "-o", table).status == 2
    assert "End the name" in cli(*line, "-o", tmp_path / "curve.doc").err
