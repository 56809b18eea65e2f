import numpy as np
import pytest
from scipy.special import erfcx

from boilbench.design import coating, thin_body_roots
from boilbench.design.fire.layers import uneven_layer
from rig.common.errors import InputError

STEEL = {"gas": "fire", "alpha": 25, "body": "steel", "body_thickness": 5.37e-3, "critical": 773.15}
PLATE = {"body_density": 8000, "body_cp": 500, "body_conductivity": 400, "body_thickness": 2e-3}


def talbot(transform, time, terms=24):
    """Inverts a Laplace transform on Abate and Valkó's fixed contour."""
    r = 2 * terms / (5 * time)
    angle = np.arange(1, terms) * np.pi / terms
    cot = 1 / np.tan(angle)
    s = r * angle * (cot + 1j)
    rest = np.exp(time * s) * transform(s) * (1 + 1j * (angle + (angle * cot - 1) * cot))
    return r / terms * (0.5 * transform(r + 0j).real * np.exp(r * time) + rest.real.sum())


@pytest.mark.parametrize(
    ("numbers", "printed"),
    [((2, 25, 0.1), [2.215, 4.888, 7.722]), ((0.2, 0.3, 2), [0.402, 1.937, 4.857])],
)
def test_the_six_printed_roots(numbers, printed):
    assert thin_body_roots(*numbers) == pytest.approx(printed, abs=1e-3)


@pytest.mark.parametrize(("front", "back", "ratio"), [(1e-4, 0, 1e3), (1e3, 1e4, 1e2), (5, 0, 0)])
def test_no_root_is_missed(front, back, ratio):
    mu = np.geomspace(1e-6, 12, 400_000)
    equation = (front + back - ratio * mu**2) * np.cos(mu)
    equation += (front * back - (1 + ratio * front) * mu**2) * np.sin(mu) / mu
    crossings = mu[np.flatnonzero(np.diff(np.sign(equation)))]
    assert thin_body_roots(front, back, ratio) == pytest.approx(crossings[:3], rel=1e-4)


def test_the_calculator_reports_the_roots_of_its_case():
    layer = {"coating_conductivity": 1, "coating_density": 4000, "coating_cp": 100}
    design = coating(
        gas=350, alpha=20, back_alpha=30, duration=60, thickness=0.01, **layer, **PLATE
    )
    assert design["roots"] == pytest.approx([0.402, 1.937, 4.857], abs=1e-3)


def test_steel_in_the_standard_fire():
    design = coating(**STEEL, coating="plaster", thickness=35.5e-3)
    assert design["time_to_critical_s"] == pytest.approx(9183, rel=1e-3)
    assert design["bare_time_to_critical_s"] == pytest.approx(1241, rel=1e-3)
    assert design.in_range
    assert "Radiation is left out" in design.warnings[0]


@pytest.mark.parametrize(("thickness", "seconds"), [(0, 417), (0.01, 2064), (0.02, 4482)])
def test_concrete_with_properties_that_change(thickness, seconds):
    case = STEEL | {"body": "concrete", "body_thickness": 0.2, "critical": 473.15}
    design = coating(**case, model="massive", coating="plaster", thickness=thickness)
    assert design["time_to_critical_s"] == pytest.approx(seconds, rel=2e-3)


def test_pine_in_a_gas_that_rises():
    case = {"gas": 1223.15, "rise_time": 10, "alpha": 10, "body_thickness": 0.1, "body": "pine"}
    design = coating(**case, model="massive", coating="plaster", thickness=0.01, critical=473.15)
    assert design["time_to_critical_s"] == pytest.approx(710, abs=1)
    assert design["bare_time_to_critical_s"] == pytest.approx(109, abs=0.5)


def test_an_endless_bare_body_follows_the_error_function():
    history = coating(gas=343.15, alpha=50, model="massive", body="glass", duration=900)["history"]
    exact = 20 + 50 * (1 - erfcx(50 * np.sqrt(history.time_s / (0.8 * 1.7e6))))
    assert history.T_body_C.to_numpy() == pytest.approx(exact, abs=0.02)


def test_an_endless_coated_body_under_radiation_follows_its_laplace_transform():
    layers = {"coating": "textolite", "thickness": 1e-3, "model": "massive"}
    layers |= {"body_conductivity": 108, "body_density": 8250, "body_cp": 400}
    history = coating(gas=313.15, flux=4000, alpha=200, duration=300, **layers)["history"]
    biot, t0 = 200 * 1e-3 / 0.28, 1e-6 * 2e6 / 0.28
    ratio = np.sqrt(108 * 3.3e6 / (0.28 * 2e6))

    def transform(s):
        p = np.sqrt(s * t0)
        return 1 / (s * ((1 + ratio * p / biot) * np.cosh(p) + (ratio + p / biot) * np.sinh(p)))

    for row in history.iloc[[5, 40, 200]].itertuples():
        assert row.T_body_C - 20 == pytest.approx(40 * talbot(transform, row.time_s), rel=1e-3)


def test_a_thin_body_cools_exponentially():
    design = coating(gas=300, start=400, alpha=10, critical=300 + 100 / np.e, **PLATE)
    assert design["time_to_critical_s"] == pytest.approx(8000 * 500 * 2e-3 / 10, rel=1e-4)
    assert design.warnings == []


def test_a_cooled_back_settles_at_the_weighted_mean_and_never_gets_there():
    design = coating(gas=400, alpha=30, back_alpha=10, back_gas=280, critical=390, **PLATE)
    assert np.isnan(design["time_to_critical_s"])
    assert design["T_body_end_C"] + 273.15 == pytest.approx(370, abs=0.01)
    assert design["history"].time_s.iloc[-1] < 20 * 200
    assert "does not reach" in design.warnings[0]


def test_radiation_alone_cools_as_the_cube_law():
    design = coating(gas=1e-3, alpha=1e-9, emissivity=0.5, start=1000, critical=500, **PLATE)
    exact = 8000 / (3 * 0.5 * 5.670374e-8) * (500.0**-3 - 1000.0**-3)
    assert design["time_to_critical_s"] == pytest.approx(exact, rel=1e-4)


@pytest.mark.parametrize(
    ("mode", "biot", "ratio"), [(1, 0.1, 1.006), (1, 1, 1.20), (2, 10, 1.83), (4, 10, 1.08)]
)
def test_an_uneven_layer_lets_more_through(mode, biot, ratio):
    flow, mean = uneven_layer(mode, biot)
    assert flow * (1 + biot * mean) == pytest.approx(ratio, abs=0.005)


def test_a_light_uneven_layer_heats_the_body_as_its_patches_do_together():
    layer = {"coating_conductivity": 0.1, "coating_density": 1, "coating_cp": 1, "thickness": 1e-3}
    design = coating(gas=400, start=300, alpha=500, critical=350, spread=1e-3, **layer, **PLATE)
    patches = np.random.default_rng(1).normal(1e-3, 1e-3, 1_000_000).clip(0)
    conductance = np.mean(1 / (1 / 500 + patches / 0.1))
    assert design["time_to_critical_s"] == pytest.approx(8000 / conductance * np.log(2), rel=3e-3)


@pytest.mark.parametrize(
    ("case", "message"),
    [
        ({"body": "concrete", "body_thickness": 0.2}, "not thin"),
        ({"body": "lead"}, "known only from 0 to 100"),
    ],
)
def test_doubts_are_told(case, message):
    design = coating(**STEEL | case)
    assert not design.in_range
    assert any(message in warning for warning in design.warnings)


@pytest.mark.parametrize(
    ("case", "message"),
    [
        ({"coating": "plaster"}, "coating has no effect without thickness"),
        ({"thickness": 0.01}, "Name the coating"),
        ({"body_cp": 500}, "together"),
        ({"body": "stel"}, "Did you mean 'steel'"),
        ({"critical": None}, "critical, duration"),
        ({"body_thickness": None}, "model=massive"),
        ({"coating": "copper", "thickness": 1e-17}, "too small"),
        ({"alpha": -1}, "alpha: -1 W"),
        ({"alpha": float("nan")}, "finite"),
        ({"alpha": "25 W/m2K"}, "SI units"),
    ],
)
def test_bad_input_is_explained(case, message):
    with pytest.raises(InputError, match=message):
        coating(**STEEL | case)
