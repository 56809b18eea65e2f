"""`correlations`, `predict` and `compare`, as users type them."""

import json
import shlex

import numpy as np
import pandas as pd
import pytest

from fitting.correlations.prediction import load_correlation
from fitting.correlations.registry import CORRELATIONS
from fitting.model.options import FitOptions
from fitting.regression.fit import fit
from reduction.properties.fluids import saturation

WATER = "fluid=Water p=101325Pa"


@pytest.fixture
def run(cli):
    return lambda line: cli(*shlex.split(line))


@pytest.fixture
def answer(run):
    def as_json(line):
        outcome = run(f"{line} --json")
        assert outcome.status == 0, outcome.err
        return json.loads(outcome.out)

    return as_json


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Simulated points with α = 3 q^0.7 (h/2 mm)^0.2 within 1 %, and fits to them."""
    folder = tmp_path_factory.mktemp("fits")
    q, gap = (grid.ravel() for grid in np.meshgrid(np.geomspace(2e4, 4e5, 8), [1e-3, 2e-3, 4e-3]))
    alpha = 3 * q**0.7 * (gap / 2e-3) ** 0.2 * (1 + 0.01 * (-1) ** np.arange(q.size))
    columns = {"q_W_m2": q, "dT_K": q / alpha, "gap_m": gap, "surface": "A", "flags": "simulated"}
    points = pd.DataFrame({"fluid": "Water", "p_Pa": 101_325.0} | columns)
    points.to_csv(folder / "points.csv", index=False)
    fit(points, "Nu_lc = f(Re_lc, h/lc)").save(folder / "fit.json")
    fit(points, "alpha = f(q, h/lc)", FitOptions(constant_per="surface")).save(folder / "per.json")
    x = np.arange(1.0, 9)
    fit(pd.DataFrame({"x": x, "y": 2 * x**1.5 * (1 + 1e-4 * (-1) ** x)}), "y = f(x)").save(
        folder / "xy.json"
    )
    return folder


@pytest.fixture(autouse=True)
def _in_folder(folder, monkeypatch):
    monkeypatch.chdir(folder)


@pytest.mark.parametrize(
    ("line", "key", "value"),
    [
        (f"labuntsov {WATER} q=100kW/m^2", "alpha_W_m2K", 7_178),
        ("Stephan-Abdelsalam fluid=water p_Pa=101325 q_W_m2=1e5", "alpha_W_m2K", 8_863),
        (f"rohsenow {WATER} dT=8.945degC", "q_W_m2", 1e5),
        (f"rohsenow {WATER} q=10W/cm2 csf=0.026", "alpha_W_m2K", 11_179 / 2),
        ("novikov T_sat=20C q=20kW/m2", "alpha_W_m2K", 4_908),
        (f"zuber {WATER}", "chf_W_m2", 1.1076e6),
        (f"kandlikar {WATER} contact_angle=0.7854rad", "chf_W_m2", 1.2694e6),
        (f"kandlikar {WATER} contact_angle=45", "chf_W_m2", 1.2694e6),
        (f"katto_kosho {WATER} d=20mm h=1mm", "chf_W_m2", 1.0008e6),
        ("film_dimpled Re_film=1500 Re_rel=80000 L_over_l=5", "Nu", 6_250),
    ],
)
def test_predict(answer, line, key, value):
    found = answer(f"predict {line}")
    assert found[key] == pytest.approx(value, rel=1e-3)
    assert found["in_range"] is True


def test_predict_shows_its_defaults_and_doubts(run):
    outcome = run(f"predict rohsenow {WATER} q=2MW/m2 gap=1mm")
    assert "outside its range" in outcome.out
    assert "0.013 (default)" in outcome.out
    assert "open pool" in outcome.err
    assert "above Zuber's" in outcome.err
    assert "unconfirmed" in run(f"predict yagov {WATER} q=1W/cm2").err


def test_a_sweep_is_printed_and_written(run, tmp_path):
    line = f"predict novikov T=20C q=2..200kW/m2 --steps 3 -o '{tmp_path / 'line.csv'}'"
    assert "4907.7" in run(line).out
    table = pd.read_csv(tmp_path / "line.csv")
    assert table["q_W_m2"].tolist() == pytest.approx([2e3, 2e4, 2e5])
    assert table["in_range"].tolist() == [False, True, False]
    assert set(table["flags"]) == {"simulated"}
    assert run(line).status == 2


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"predict labunsov {WATER}", "Did you mean 'labuntsov'"),
        (f"predict cooper {WATER}", "either the heat flux"),
        (f"predict cooper {WATER} q=100", "needs a unit"),
        (f"predict cooper {WATER} q=-1W/m2", "greater than 0"),
        (f"predict cooper {WATER} q=1W/m2 q_W_m2=1", "twice"),
        (f"predict cooper {WATER} q=1W/m2 T=100C", "either the pressure"),
        (f"predict cooper {WATER} q=1..2W/m2 gap=1..2mm", "Only one"),
        ("predict cooper p=1bar q=1W/m2", "needs a fluid"),
        ("predict cooper fluid=Water p=300bar q=1W/m2", "no saturated state"),
        (f"predict shapoval {WATER} q=1W/m2 porosity=60", "between 0 and 1"),
        (f"predict fit.json {WATER} q=1W/cm2", "needs gap"),
        (f"predict per.json {WATER} q=1W/cm2 gap=1mm surface=B", "no constant for surface"),
        ("predict absent.json", "absent.json"),
        ("compare", "Give a points table"),
        ("compare points.csv --only", "--against"),
        ("compare points.csv --against 'rohsenow; Cfs=1'", "Did you mean 'Csf'"),
        ("compare --literature nukyama", "Did you mean 'nukiyama'"),
        ("correlations zubr", "Did you mean 'zuber'"),
    ],
)
def test_bad_input_is_told(run, line, message):
    outcome = run(line)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


@pytest.mark.parametrize("given", ["q=100kW/m2", "dT=10.541K"])
@pytest.mark.parametrize("name", ["fit.json", "per.json surface=A"])
def test_a_saved_fit_predicts_with_its_band(answer, name, given):
    found = answer(f"predict {name} {WATER} {given} gap=2mm")
    truth = 3 * 1e5**0.7
    assert found["alpha_W_m2K"] == pytest.approx(truth, rel=0.005)
    assert 0.9 * truth < found["alpha_lo_W_m2K"] < truth < found["alpha_hi_W_m2K"] < 1.1 * truth
    assert (found["in_range"], found["simulated"]) == (True, True)


@pytest.mark.parametrize(
    "conditions", [f"{WATER} gap=9mm", "fluid=Water p=5bar gap=2mm", "fluid=Ethanol p=1atm gap=2mm"]
)
def test_a_saved_fit_warns_outside_its_range(run, conditions):
    outcome = run(f"predict fit.json {conditions} q=100kW/m2")
    assert "simulated points, outside its range" in outcome.out
    assert "Outside the range" in outcome.err


def test_a_saved_fit_of_plain_columns_needs_no_fluid(answer):
    assert answer("predict xy.json x=4")["y"] == pytest.approx(16, rel=1e-3)


def test_a_saved_fit_is_called_like_any_correlation():
    found = load_correlation("fit.json")(
        saturation("Water", pressure=101_325), q=[[1e5], [1e6]], gap=[2e-3, 4e-3]
    )
    assert found.value[0] == pytest.approx(3 * 1e5**0.7 * np.array([1, 2**0.2]), rel=0.005)
    assert found.in_range.tolist() == [[True, True], [False, False]]


def test_compare_ranks_a_saved_fit_with_the_literature(answer, run):
    line = "compare points.csv fit.json --literature nukiyama --against 'rohsenow; Csf=0.02'"
    found = answer(line)
    best = found["correlations"][0]
    assert (best["name"], best["n"], best["simulated"]) == ("fit.json", 24, True)
    assert best["mape_percent"] == pytest.approx(1, abs=0.1)
    assert {"cooper", "Nukiyama (1934)", "rohsenow (Csf=0.02)"} < {
        c["name"] for c in found["correlations"]
    }
    assert run(line).out.startswith("24 simulated points of Water")


def test_compare_accounts_for_every_correlation(answer):
    found = answer("compare --literature nukiyama")
    assert {*found["not_applicable"], *(c["name"] for c in found["correlations"])} == set(
        CORRELATIONS
    )
    assert (found["n"], found["simulated"]) == (10, False)


def test_compare_fills_in_facts_and_writes_its_ranking(run, tmp_path):
    ranking = tmp_path / "ranking.csv"
    facts = "--set thickness=1mm --set max_pore_diameter=150um --set material=copper"
    outcome = run(f"compare points.csv {facts} --only --against fibre_first_regime -o '{ranking}'")
    assert outcome.status == 0
    table = pd.read_csv(ranking)
    assert table[["correlation", "n", "n_outside"]].to_numpy().tolist() == [
        ["fibre_first_regime", 0, 24]
    ]


def test_correlations_lists_and_explains_each(run, answer):
    listing, document = run("correlations").out, answer("correlations")
    assert [entry["name"] for entry in document["correlations"]] == list(CORRELATIONS)
    for entry in document["correlations"] + document["published"]:
        assert f"  {entry['name']} " in listing
        page = run(f"correlations {entry['name']}").out
        assert entry["source"] in " ".join(page.split())
