import json

import numpy as np
import pytest

from boilbench.design import coating, room, screen
from rig import DataWarning, InputError
from rig.tables import write_table

ROOM = {"length": 10, "width": 6, "height": 4, "wall_loss": 20, "emissivity": 1, "duration": 1000}
ROOM |= {"opening_width": [1, 1], "opening_bottom": [0, 1], "opening_top": [2, 2]}
ROOM |= {"fuel": 1000, "heat_of_combustion": 13.8e6, "fuel_enthalpy": 0, "burning_rate": 0.0145}
ROOM |= {
    "efficiency": 0.9,
    "oxygen_demand": 1.03,
    "area": 1,
    "area_rate": 0.01,
    "area_growth": 3e-4,
}
PLATE = {"body_density": 8000, "body_cp": 500, "body_conductivity": 400, "body_thickness": 2e-3}
SHEET = {
    "flame_emissivity": 0.8,
    "emissivity": 0.2,
    "thickness": 3e-3,
    "gap": 0.01,
    "capacity": 2e6,
}


@pytest.fixture(scope="module")
def fire():
    return room(**ROOM, co2=0.203)


def test_the_test_case(fire):
    history = fire["history"].set_index("time_s")
    assert history.T_gas_C[[100, 300, 1000]].tolist() == pytest.approx([97, 330, 430], abs=0.5)
    assert fire["O2_end_kg_kg"] == pytest.approx(0.130, abs=5e-4)
    assert fire["heat_release_end_W"] == pytest.approx(3.47e6, abs=5e3)
    assert fire["floor_alight_s"] == pytest.approx(427, abs=0.5)


def test_what_oxygen_is_missing_has_gone_into_products(fire):
    burnt = fire["CO2_end_kg_kg"] / 0.203
    assert fire["O2_end_kg_kg"] == pytest.approx(0.23 * (1 - burnt / 0.9) - 1.03 * burnt, rel=1e-5)


@pytest.mark.parametrize(
    ("loss", "emissivity", "celsius"), [(10, 1, 597), (30, 1, 335), (0, 0, 1069)]
)
def test_the_wall_loss_decides(loss, emissivity, celsius):
    design = room(**ROOM | {"wall_loss": loss, "emissivity": emissivity})
    assert design["T_gas_end_C"] == pytest.approx(celsius, abs=0.6)


def test_a_room_cools_once_its_fuel_is_gone():
    design = room(**ROOM | {"fuel": 20, "fan_out": 0.5})
    assert design["fuel_burnt_kg"] == pytest.approx(20, rel=1e-4)
    assert design["T_gas_end_C"] == pytest.approx(20, abs=0.5)


def test_its_table_is_the_gas_of_other_calculators(fire, cli, tmp_path):
    write_table(fire["history"], tmp_path / "room.csv", False)
    keys = ["alpha=25W/m2K", "body=steel", "body_thickness=2mm", "critical=300degC", "--json"]
    answer = json.loads(cli("design", "coating", f"gas={tmp_path / 'room.csv'}", *keys).out)
    steel = {"alpha": 25, "body": "steel", "body_thickness": 2e-3, "critical": 573.15}
    same = coating(gas=fire["history"], **steel)
    assert answer["time_to_critical_s"] == pytest.approx(same["time_to_critical_s"], rel=1e-6)
    assert "no basis for a fire-safety decision" in answer["notice"]
    level = screen(flame=430.1 + 273.15, **SHEET, critical=340)
    late = screen(gas=tmp_path / "room.csv", gas_from=600, **SHEET, critical=340)
    assert late["time_to_critical_s"] == pytest.approx(level["time_to_critical_s"], rel=1e-3)


def test_a_body_lags_a_ramp_in_any_units(tmp_path):
    path = tmp_path / "ramp.csv"
    path.write_text("time (min);T (°F)\n0;68\n10;1148\n", encoding="utf-8")  # 1 K/s from 20 °C
    design = coating(gas=path, alpha=80, duration=600, **PLATE)
    assert design["T_body_end_C"] == pytest.approx(620 - 100 * (1 - np.exp(-6)), abs=0.01)
    with pytest.raises(InputError, match="ends after 600 s"):
        coating(gas=path, alpha=80, duration=601, **PLATE)


def test_a_short_flash_in_a_long_table_is_not_stepped_over(tmp_path):
    rows = [f"{second},{1020 if second == 700 else 20}" for second in range(0, 1000, 5)]
    (tmp_path / "flash.csv").write_text("\n".join(["time_s,T_gas_C", *rows]))
    history = coating(gas=tmp_path / "flash.csv", alpha=8, duration=900, **PLATE)["history"]
    assert history.T_body_C.max() == pytest.approx(20 + 8 * 5000 / 8000, abs=0.05)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time_s,A\n0,1\n1,2\n", "one column of temperature"),
        ("time_s,A (K),B (K)\n0,1,1\n1,2,2\n", "the word gas"),
    ],
)
def test_a_table_that_is_no_gas_is_refused(tmp_path, text, message):
    (tmp_path / "gas.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        coating(gas=tmp_path / "gas.csv", alpha=8, duration=1, **PLATE)


def test_a_gas_without_its_first_temperature_is_refused(tmp_path):
    (tmp_path / "gas.csv").write_text("time_s,T (K)\n0,\n1,300\n2,400\n")
    with pytest.warns(DataWarning, match="missing"), pytest.raises(InputError, match="first row"):
        coating(gas=tmp_path / "gas.csv", alpha=8, duration=1, **PLATE)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"wall_loss": None}, "also needs: wall_loss"),
        ({"opening_top": [2]}, "for every opening"),
        ({"opening_top": [2, 5]}, "ceiling"),
        ({"opening_width": [1e-6, 1e-6]}, "too small"),
    ],
)
def test_bad_input_is_explained(keys, message):
    with pytest.raises(InputError, match=message):
        room(**ROOM | keys)
