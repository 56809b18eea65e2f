import numpy as np
import pytest

from boilbench.design import screen
from rig.common.errors import InputError

BOOK = {"flame": 1273, "flame_emissivity": 0.8, "capacity": 2e6, "emissivity": 0.2, "surface": 313}
FILLER = {"filler_conductivity": 0.2, "filler_capacity": 2e5, "filler_absorption": 20}


def two(outer, gap, inner, second_gap):
    return {"thickness": outer, "gap": gap, "second_thickness": inner, "second_gap": second_gap}


@pytest.mark.parametrize(
    ("inner", "narrow", "wide"), [(0.9, 132, 143), (0.2, 197, 237), (0.1, 223, 283)]
)
def test_critical_temperature_of_one_sheet(inner, narrow, wide):
    for gap, celsius in [(0.01, narrow), (0.1, wide)]:
        design = screen(**BOOK, thickness=3e-3, gap=gap, inner_emissivity=inner)
        assert design["T_sheet_C"] == pytest.approx(celsius, rel=0.01)


@pytest.mark.parametrize(
    ("case", "seconds"),
    [
        ({"thickness": 3e-3, "gap": 0.01}, 41.0),
        ({"thickness": 3e-3, "gap": 0.1}, 51.2),
        ({"thickness": 5e-3, "gap": 0.06}, 81.9),
        (two(2e-3, 0.01, 3e-3, 0.05), 216),
        (two(4.3e-3, 0.01, 0.7e-3, 0.05) | {"critical": 373.15}, 109),
        (two(3e-3, 0.01, 2e-3, 0.05) | {"critical": 373.15}, 132),
        (two(1.7e-3, 0.01, 3.3e-3, 0.05) | {"critical": 373.15}, 116),
        ({"thickness": 3e-3, "gap": 0.01} | FILLER, 29.3),
        ({"thickness": 3e-3, "gap": 0.02} | FILLER, 62),
        (two(1.5e-3, 0.01, 1.5e-3, 0.01) | FILLER, 89),
        (two(1.98e-3, 0.0081, 1.02e-3, 0.0119) | FILLER, 92.6),
    ],
)
def test_time_of_protection(case, seconds):
    design = screen(**BOOK, **case)
    assert design["time_to_critical_s"] == pytest.approx(seconds, rel=0.01)
    assert design.warnings == []


def test_first_warming_and_biot_number():
    design = screen(**BOOK, thickness=3e-3, gap=0.01, conductivity=0.8)
    assert (design["initial_rate_K_s"], design["Bi"]) == pytest.approx((3.96, 0.28), abs=0.005)
    assert not screen(**BOOK, thickness=3e-2, gap=0.01, conductivity=0.8).in_range


def test_a_weak_flame_never_gets_through():
    design = screen(**BOOK | {"flame": 400}, thickness=1e-3, gap=0.05)
    absorbed = 0.16 * 5.670374e-8 * (400**4 - (design["T_sheet_C"] + 273.15) ** 4)
    assert np.isnan(design["time_to_critical_s"])
    assert design["q_surface_W_m2"] == pytest.approx(absorbed, rel=1e-3)
    assert "never reached" in design.warnings[0]


@pytest.mark.parametrize(
    ("case", "message"),
    [
        ({"flame": 300}, "hotter"),
        ({"emissivity": 20}, "the most is 1"),
        ({"second_gap": 0.01}, "second_thickness"),
        ({"filler_absorption": 0}, "A filler needs"),
    ],
)
def test_bad_input_is_explained(case, message):
    with pytest.raises(InputError, match=message):
        screen(**BOOK | case, thickness=3e-3, gap=0.01)
