import math

import pytest

from boilbench.design import nozzle
from rig.common.errors import InputError

WATER = {"pressure_drop": 200e3, "density": 1000, "viscosity": 1e-6}


def test_the_check_case():
    design = nozzle(**WATER, flow=0.01, n=2)
    assert design["jet_diameter_m"] == pytest.approx(0.7979e-3, abs=5e-8)
    assert design["Re"] == pytest.approx(15_958, abs=0.5)
    assert design["dk_m"] == pytest.approx(48.38e-6, abs=5e-9)
    assert design["d32_m"] == pytest.approx(0.56419 * design["dk_m"], rel=1e-5)
    assert design.in_range


def test_the_flow_for_a_wanted_spectrum():
    design = nozzle(**WATER, n=3, size=48.38e-6, share=1 - 1 / math.e, total_flow=0.095)
    assert design["flow_kg_s"] == pytest.approx(0.01, rel=1e-3)
    assert design["nozzles"] == 10
    assert nozzle(**WATER, n=3, size=60e-6, share=0.9)["share_below"] == pytest.approx(0.9)


def test_discharge_and_loss_by_hand():
    design = nozzle(
        **WATER, outlet_diameter=1e-3, cone_angle=57.5, swirl_ratio=2, gas_speed=2, gas_density=1.2
    )
    assert design["flow_kg_s"] == pytest.approx(0.5 * math.pi / 4 * 1e-6 * 20_000)
    assert design["outlet_diameter_m"] == pytest.approx(1e-3)
    assert design["n"] == pytest.approx(3.58)
    assert design["gas_pressure_loss_Pa"] == pytest.approx(55.2)


def test_ranges_are_checked():
    design = nozzle(**WATER, flow=1, gas_speed=12, gas_density=1.2)
    assert not design.in_range
    assert [warning.split()[0] for warning in design.warnings] == ["Re", "gas_speed"]


@pytest.mark.parametrize(
    ("case", "message"),
    [
        ({}, "Give flow"),
        ({"flow": 0.01, "n": 2, "swirl_ratio": 2}, "not both"),
        ({"size": 5e-5, "share": 0.5}, "without n"),
        ({"size": 5e-5, "share": 90, "n": 2}, "too large"),
    ],
)
def test_bad_input_is_explained(case, message):
    with pytest.raises(InputError, match=message):
        nozzle(**WATER, **case)
