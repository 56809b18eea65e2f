import pytest

from boilbench.design import tray
from rig.common.errors import InputError

CASE = {"width": 0.8, "flow": 0.3, "water": 313.15, "air": 297.15}
PAPER = CASE | {"water_viscosity": 1e-3, "air_viscosity": 1.5e-5, "air_conductivity": 0.026}


def rows(**keys):
    return tray(**keys)["surfaces"].set_index("surface")


def test_the_papers_three_cases():
    still = rows(**PAPER, length=4, speed=0.3, smooth_speed=1.3)
    assert still.Nu.tolist() == pytest.approx([3396, 6250], abs=0.5)
    assert still.in_range.tolist() == [False, True]
    assert rows(**PAPER, length=4, speed=4.3).Nu["dimpled"] == pytest.approx(23_661, abs=0.5)


def test_the_papers_alpha_gives_its_cooling():
    printed_alpha = {"air_conductivity": 39 * 4 / 6250}
    cooling = rows(**PAPER | printed_alpha, length=4, speed=0.3).cooling_K["dimpled"]
    assert cooling == pytest.approx(1.516, abs=0.002)


def test_computed_properties_match_handbook_values():
    dimpled = rows(**CASE, length=4, speed=0.5).loc["dimpled"]
    assert dimpled.Re_film == pytest.approx(4 * 0.3 / (0.8 * 665e-6), rel=0.005)  # water, 39 °C
    assert dimpled.Re_rel == pytest.approx(0.5 * 4 / 15.5e-6, rel=0.005)


@pytest.mark.parametrize("surface", ["smooth", "dimpled"])
def test_the_length_found_gives_the_wanted_cooling(surface):
    length = rows(**CASE, cooling=3, speed=2).length_m[surface]
    assert rows(**CASE, length=length, speed=2).cooling_K[surface] == pytest.approx(3, rel=1e-6)


def test_dimples_at_another_slope_are_out_of_range():
    design = tray(**CASE, length=4, speed=0.5, slope=20)
    assert design["surfaces"].in_range.tolist() == [True, False]
    assert "slope of 30" in design.warnings[0]


@pytest.mark.parametrize(
    ("case", "message"),
    [({}, "either"), ({"cooling": 16}, "under 16 K"), ({"length": 1, "air": 320}, "warmer")],
)
def test_bad_input_is_explained(case, message):
    with pytest.raises(InputError, match=message):
        tray(**CASE | case, speed=1)
