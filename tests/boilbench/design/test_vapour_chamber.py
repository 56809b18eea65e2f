import numpy as np
import pandas as pd
import pytest

from boilbench.design import chamber
from boilbench.design.vapour_chamber.vapour_space import disc_friction
from fitting.regression.fit import fit
from rig.common.errors import InputError

SHELL = {"evaporator_area": 4e-4, "condenser_area": 4e-3, "wall_thickness": 1e-3, "k_solid": 400}
FLAT = SHELL | {"gap": 0.03, "thickness": 1e-3, "k_eff": 10}
AT_1_ATM = {"vapour": 373.124}


def test_the_parts_by_hand():
    row = chamber(**FLAT, **AT_1_ATM, load=10, contact_resistance=1e-4)["loads"].iloc[0]
    parts = {"evaporator_wall": 0.00625, "evaporation": 0.5, "condensation": 0.05}
    for name, resistance in parts.items():
        assert row[f"R_{name}_K_W"] == pytest.approx(resistance)
    assert pytest.approx(0.556875, rel=1e-6) == row.R_K_W
    assert row.evaporation_percent == pytest.approx(100 * 0.5 / 0.556875, rel=1e-6)


def test_a_pipe_by_the_textbook():
    zone, pipe = np.pi * 4e-3 * 0.05, {"vapour_diameter": 4e-3, "length": 0.2, "thickness": 1e-3}
    areas = {"evaporator_area": zone, "condenser_area": zone}
    row = chamber(**SHELL | areas, **pipe, **AT_1_ATM, k_eff=10, load=10)["loads"].iloc[0]
    assert row.R_evaporation_K_W == pytest.approx(np.log(6 / 4) / (2 * np.pi * 10 * 0.05))
    assert row.R_condenser_wall_K_W == pytest.approx(np.log(8 / 6) / (2 * np.pi * 400 * 0.05))
    vapour = 8 * 12.27e-6 * 0.2 * 373.12 / (np.pi * 2e-3**4 * 0.5977**2 * 2256.5e3**2)
    assert row.R_vapour_K_W == pytest.approx(vapour, rel=0.01)


def test_the_disc_friction_equals_the_integral_of_its_pressure():
    radius = np.linspace(1e-7, 0.03, 200_001)
    source = radius < 0.01
    flow = np.minimum(radius / 0.01, 1) ** 2 - (radius / 0.03) ** 2
    pressure = -np.cumsum(12 * flow / (2 * np.pi * radius * 1e-9)) * (radius[1] - radius[0])
    drop = np.average(pressure, weights=radius * source) - np.average(pressure, weights=radius)
    assert disc_friction(1e-3, np.pi * 1e-4, np.pi * 9e-4) == pytest.approx(drop, rel=1e-3)


def test_the_correlation_takes_over_where_boiling_starts():
    # 150 µm pores boil from 0.489 K, which this wick reaches at 1.956 W.
    wick = {"max_pore_diameter": 150e-6, "correlation": "fibre_first_regime"}
    loads = chamber(**FLAT, **AT_1_ATM, **wick, load=[1.9, 2.0, 40])["loads"]
    assert loads.regime.tolist() == ["evaporation", "boiling", "boiling"]
    assert loads.alpha_W_m2K[[0, 2]].tolist() == pytest.approx([10_000, 37_915], rel=1e-3)


def test_boiling_without_a_correlation_is_out_of_range():
    design = chamber(**FLAT, **AT_1_ATM, max_pore_diameter=150e-6, load=40)
    assert not design.in_range
    assert "boils at 40 W" in design.warnings[0]


def test_a_saved_fit_gets_the_vapour_space_as_its_gap(tmp_path):
    q, gap = (grid.ravel() for grid in np.meshgrid([5e4, 1e5, 2e5, 4e5], [1e-3, 2e-3, 4e-3]))
    alpha = 30 * q**0.7 * gap**0.3 * (1 + 1e-4 * np.sin(np.arange(12)))
    points = pd.DataFrame({"q_W_m2": q, "gap_m": gap, "alpha_W_m2K": alpha, "dT_K": q / alpha})
    fit(points, "alpha_W_m2K = f(q_W_m2, gap_m)").save(tmp_path / "fit.json")
    own = {"correlation": tmp_path / "fit.json", "regime": "boiling", "gap": 3e-3}
    design = chamber(**FLAT | own, **AT_1_ATM, load=[60, 400])
    assert design["loads"].alpha_W_m2K[0] == pytest.approx(30 * 1.5e5**0.7 * 3e-3**0.3, rel=1e-3)
    assert design.warnings[0].startswith("At 400 W, fit.json is outside its range")


def test_measured_points_are_compared_at_their_own_temperature():
    resistance = 0.281875
    points = pd.DataFrame(
        {"Q_W": [40, 80, 0], "R_K_W": resistance / np.array([1.1, 0.8, 1]), "T_condenser_C": 50}
    )
    design = chamber(**FLAT, points=points)
    assert (design["n"], design["mape_percent"], design["bias_percent"]) == pytest.approx(
        (2, 15, -5), abs=1e-3
    )
    assert design["loads"].T_vapour_C.tolist() == pytest.approx([51.025, 52.05], abs=1e-3)


def test_maxwells_wick_and_an_unknown_vapour_viscosity_are_told():
    design = chamber(
        **SHELL, gap=1e-3, thickness=1e-3, porosity=0.6, load=5, vapour=320, fluid="Acetone"
    )
    told = " ".join(design.warnings)
    assert "Maxwell's, 123" in told
    assert "resistance is left out" in told


@pytest.mark.parametrize(
    ("case", "message"),
    [
        ({"load": None}, "either load or points"),
        ({"load": [10, -1]}, "load: -1 W"),
        ({"vapour": None}, "temperature of the vapour"),
        ({"gap": None}, "Give gap"),
        ({"k_eff": None}, "needs k_eff"),
        ({"correlation": "zuber"}, "does not give"),
        ({"correlation": "fibre_boiling"}, "max_pore_diameter"),
        ({"regime": "boiling"}, "needs a correlation"),
    ],
)
def test_bad_input_is_explained(case, message):
    with pytest.raises(InputError, match=message):
        chamber(**FLAT | AT_1_ATM | {"load": 10} | case)
