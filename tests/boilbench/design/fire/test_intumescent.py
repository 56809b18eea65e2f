"""The paints here are made up: the source prints no constants."""

import numpy as np
import pytest

from boilbench.design import coating, intumescent
from rig import InputError

LAYER = {
    "thickness": 1e-3,
    "coating_conductivity": 0.3,
    "coating_density": 1200,
    "coating_cp": 1500,
}
PLATE = {"body_density": 8000, "body_cp": 500, "body_conductivity": 400, "body_thickness": 1e-3}
PAINT = {"reactive": [0.3, 0.2], "reaction_time": [20, 20, 20], "activation": [0, 0, 0]}
PAINT |= {"reaction_heat": [1e6, 5e5, 8e5], "gas_yield": [0.2, 0.3, 0.4], "gas_molar_mass": 0.03}
PAINT |= {"softening": 423.15, "vented_factor": 0.8}
BENCH = """simulated = true
[channels]
Tbody = { unit = "degC" }
Toven = { unit = "degC" }
[section]
kind = "lumped"
sensors = "Tbody"
ambient = "Toven"
area = "100 cm^2"
mass = "80 g"
cp = "500 J/(kg*K)"
"""


@pytest.mark.parametrize(
    "body", [PLATE, {"body": "pine", "model": "massive"}], ids=["thin", "massive"]
)
def test_without_reactions_it_is_a_coating(body):
    case = {"gas": "fire", "alpha": 25, "emissivity": 0.5, "critical": 470, **LAYER, **body}
    inert, plain = intumescent(**case, **PAINT | {"reactive": [0, 0]}), coating(**case)
    assert inert["time_to_critical_s"] == pytest.approx(plain["time_to_critical_s"], rel=5e-4)
    assert inert["history"].T_face_C.to_numpy() == pytest.approx(plain["history"].T_face_C, abs=0.2)


def test_mass_and_energy_are_conserved():
    design = intumescent(gas=873.15, alpha=200, duration=4000, **LAYER, **PLATE, **PAINT)
    made = 0.3 * 0.2 + 0.3 * 0.8 * 0.3 + 0.2 * 0.4
    held = 3 / (1200 * 8.3145 * 423.15 / (0.03 * 101_325))
    assert design["mass_lost_share"] == pytest.approx(made - held, rel=1e-3)
    assert design["thickness_end_m"] == pytest.approx(4e-3, rel=1e-4)
    reactions = 1.2 * (0.3 * 1e6 + 0.3 * 0.8 * 5e5 + 0.2 * 8e5)
    assert design["heat_of_reactions_J_m2"] == pytest.approx(reactions, rel=1e-3)
    stored = (4000 + 1800 * (1 - made + held)) * 580
    assert design["heat_stored_J_m2"] == pytest.approx(stored, rel=1e-3)
    spent = stored + reactions + design["heat_vented_J_m2"]
    assert design["heat_in_J_m2"] == pytest.approx(spent, rel=1e-3)


def test_the_foam_insulates_by_the_square_of_its_swelling():
    hot = {"start": 773.15, "gas": 873.15, "alpha": 1e5, "duration": 3000}
    light = LAYER | {"coating_cp": 1}
    quick = PAINT | {"reaction_heat": [0, 0, 0], "reaction_time": [1, 1, 1]}
    history = intumescent(**hot, **light, **PLATE, **quick)["history"].iloc[[3, 15]]
    rate = -np.diff(np.log(600 - history.T_body_C)) / np.diff(history.time_s)
    resistance = 1e-3 / 0.3 * 4**2 / (0.8 * (1 - 0.212))
    assert rate.item() == pytest.approx(1 / (4000 * resistance), rel=5e-3)


def test_constants_are_fitted_and_those_without_effect_are_named(tmp_path):
    """The curve is that of one reaction in a body of one temperature, integrated here."""
    time, kelvin, left = np.arange(0, 400, 0.01), [400.0], 0.3
    for _ in time[1:]:
        reacting = left / 60
        kelvin.append(kelvin[-1] + 0.01 * (40 * (500 - kelvin[-1]) - 1.2 * 1e6 * reacting) / 5800)
        left -= 0.01 * reacting
    noisy = np.array(kelvin[::400]) - 273.15 + np.random.default_rng(3).normal(0, 0.2, 100)
    rows = [f"{t:g},{body:.2f},226.85" for t, body in zip(time[::400], noisy, strict=True)]
    (tmp_path / "curve.csv").write_text("\n".join(["time_s,Tbody,Toven", *rows]))
    (tmp_path / "bench.toml").write_text(BENCH)
    guess = PAINT | {"reaction_time": [40, 20, 20], "reaction_heat": [7e5, 5e5, 8e5]}
    guess |= {"threshold": [300, 900, 900], "softening": 900}
    design = intumescent(
        measured=tmp_path / "curve.csv",
        bench=tmp_path / "bench.toml",
        fit="reaction_time_1;reaction_heat_1;reaction_heat_3",
        alpha=40,
        start=400,
        **LAYER | {"coating_conductivity": 300},
        **guess,
    )
    constants = design["constants"].set_index("constant")
    for name, truth in {"reaction_time_1_s": 60, "reaction_heat_1_J_kg": 1e6}.items():
        assert (
            0.95 * truth < constants.low_95[name] < truth < constants.high_95[name] < 1.05 * truth
        )
    assert constants.determined.tolist() == [True, True, False]
    assert any("does not give reaction_heat_3" in warning for warning in design.warnings)
    assert design.simulated


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"activation": None}, "also needs: activation"),
        ({"gas_yield": [0.1]}, "give 3 values"),
        ({"reactive": [0.7, 0.7]}, "more than 1"),
        ({"fit": "swelling"}, "no effect without measured"),
        ({"gas": None}, "Give gas"),
    ],
)
def test_bad_input_is_explained(keys, message):
    with pytest.raises(InputError, match=message):
        intumescent(**{"gas": 900, "alpha": 20, "duration": 9} | LAYER | PLATE | PAINT | keys)
