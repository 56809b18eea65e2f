import json
import shlex

import pandas as pd
import pytest

from boilbench.cli.commands.design import CALCULATORS, EXAMPLES
from tests.conftest import ROOT


@pytest.mark.parametrize("name", CALCULATORS)
def test_the_listed_example_runs_and_is_written_and_drawn(cli, tmp_path, name):
    listing = cli("design", name).out
    example = shlex.split(listing.splitlines()[-1])[1:]
    keys = [entry["key"] for entry in json.loads(cli("design", name, "--json").out)]
    assert all(f"\n{key} " in listing for key in keys)
    outcome = cli(*example, "-o", tmp_path / "a.csv", "--plot", tmp_path / "a.svg")
    assert outcome.status == 0
    assert pd.read_csv(tmp_path / "a.csv").columns[0] in outcome.out
    assert "<svg" in (tmp_path / "a.svg").read_text(encoding="utf-8")
    assert "already exists" in cli(*example, "-o", tmp_path / "a.csv").err


def test_units_are_converted(cli):
    keys = [
        "flow=36kg/h",
        "pressure_drop=2 bar",
        "density=1g/cm3",
        "viscosity=1cSt",
        "cone_angle=57.5",
    ]
    answer = json.loads(cli("design", "nozzle", *keys, "--json").out)
    assert answer["dk_m"] == pytest.approx(48.38e-6, abs=5e-9)
    assert answer["discharge_coefficient"] == pytest.approx(0.5)


def test_a_property_may_be_a_table_against_temperature(cli):
    body = ["body_density=1000kg/m3", "body_cp=2 kJ/kg/K @ 120 degC; 1 kJ/kg/K @ 20 degC"]
    case = [
        "gas=20degC",
        "alpha=1e-9W/m2K",
        "flux=1kW/m2",
        "body_thickness=1mm",
        "critical=120degC",
    ]
    answer = json.loads(cli("design", "coating", *body, *case, "--json").out)
    assert answer["time_to_critical_s"] == pytest.approx(1500 * 100 / 1000, rel=1e-4)


def test_simulated_drops_are_fitted_and_labelled(cli):
    drops = f"drops={ROOT / 'data' / 'spray-drops.csv'}"
    answer = json.loads(cli("design", "nozzle", drops, "--json").out)
    assert answer["dk_m"] == pytest.approx(50e-6, abs=2 * answer["u_dk_m"])
    assert answer["n"] == pytest.approx(3.5, abs=2 * answer["u_n"])
    assert cli("design", "nozzle", drops).out.startswith("SIMULATED")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("nozle", "Did you mean 'nozzle'"),
        ("tray lenght=4m", "Did you mean 'length'"),
        ("tray length=4", "length: '4' needs a unit"),
        ("tray length=4kg", "cannot be converted"),
        ("tray length=4m", "also needs: width"),
        ("tray 4m", "not KEY=VALUE"),
        ("coating gas=fier", "Did you mean 'fire'"),
        ("coating body_cp=1J/kg/K@1K;2J/kg/K", "VALUE @ TEMPERATURE"),
        ("nozzle drops=absent.csv", "does not exist"),
        ("nozzle flow=10g/s pressure_drop=2bar --plot a.png", "no spectrum"),
        (f"tray {EXAMPLES['tray']} --plot a.doc", "must end in"),
    ],
)
def test_bad_input_is_explained(cli, arguments, message):
    outcome = cli("design", *arguments.split())
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err
