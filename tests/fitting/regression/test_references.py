"""Certified and published results, through the `fit` command itself."""

import io
import json
import re

import numpy as np
import pandas as pd
import pytest

from fitting.solvers.linear import least_squares

NIST = {
    "Norris": "y = B0 + B1*x",
    "Pontius": "y = B0 + B1*x + B2*x^2",
    "Longley": "y = B0 + " + " + ".join(f"B{i}*x{i}" for i in range(1, 7)),
    "NoInt1": "y = B1*x",
    "DanWood": "y = b1*x**b2",
    "Misra1a": "y = b1*(1 - exp(-b2*x))",
}


def read_nist(shared, name):
    """The table, and for each parameter the numbers of its line: [starts,] value, deviation."""
    lines = (shared / "data" / "nist_strd" / f"{name}.dat").read_text().splitlines()
    table = pd.read_csv(io.StringIO("\n".join(lines[59:]).removeprefix("Data:")), sep=r"\s+")
    rows = (re.fullmatch(r"\s+([Bb]\d)\s+=?([-+\d.E\s]+)", line) for line in lines[:59])
    return table, {row[1]: [float(number) for number in row[2].split()] for row in rows if row}


@pytest.fixture
def fitted(cli, tmp_path):
    def run(table, model, *flags):
        table.to_csv(tmp_path / "table.csv", index=False)
        outcome = cli("fit", tmp_path / "table.csv", "--model", model, "--json", *flags)
        assert outcome.status == 0, outcome.err
        return json.loads(outcome.out)

    return run


def assert_certified(document, certified):
    found = [*document["parameters"].values(), *document["exponents"].values()]
    for estimate, (*_, value, deviation) in zip(found, certified.values(), strict=True):
        assert estimate["value"] == pytest.approx(value, rel=1e-7, abs=0)
        assert estimate["stderr"] == pytest.approx(deviation, rel=1e-7, abs=0)


@pytest.mark.parametrize("name", NIST)
def test_nist_values_and_errors_to_seven_digits_with_no_first_guess(shared, fitted, name):
    table, certified = read_nist(shared, name)
    assert_certified(fitted(table, NIST[name], "--method", "nonlinear"), certified)


@pytest.mark.parametrize("start", [0, 1])
def test_misra1a_from_both_of_its_starts(shared, fitted, start):
    table, certified = read_nist(shared, "Misra1a")
    starts = [f"--start={name}={numbers[start]}" for name, numbers in certified.items()]
    assert_certified(fitted(table, NIST["Misra1a"], "--method=nonlinear", *starts), certified)


@pytest.mark.parametrize("name", ["Norris", "Pontius", "Longley"])
def test_nist_through_the_solver_of_the_default_method(shared, name):
    table, certified = read_nist(shared, name)
    x = table.drop(columns="y").to_numpy(float)
    design = np.column_stack([np.ones(len(x)), x, *([x**2] if name == "Pontius" else [])])
    free = np.full(len(certified), np.inf)
    theta = least_squares(design, table["y"].to_numpy(float), -free, free)
    assert theta == pytest.approx([value for value, _ in certified.values()], rel=1e-7, abs=0)


def test_norris_as_a_power_law_of_exponentials(shared, fitted):
    table, certified = read_nist(shared, "Norris")
    exponent = fitted(table, "exp(y/100) = f(exp(x/100))")["exponents"]["exp(x/100)"]
    assert [exponent["value"], exponent["stderr"]] == pytest.approx(certified["B1"], rel=1e-7)


def test_pearson_york(shared, fitted):
    table = pd.read_csv(shared / "data" / "pearson_york.csv")
    table = table.assign(u_x=table["wx"] ** -0.5, u_y=table["wy"] ** -0.5)
    found = fitted(table, "y = a + b x", "--method", "odr")["parameters"]
    assert [found["a"]["value"], found["b"]["value"]] == pytest.approx(
        [5.479910, -0.480533], rel=2e-6
    )
    x, y = np.exp(table["x"]), np.exp(table["y"])
    as_powers = pd.DataFrame({"x": x, "y": y, "u_x": x * table["u_x"], "u_y": y * table["u_y"]})
    found = fitted(as_powers, "y = f(x)", "--method", "odr")
    assert [np.log(found["C"]), found["exponents"]["x"]["value"]] == pytest.approx(
        [5.479910, -0.480533], rel=2e-6
    )


def test_critical_flux_of_a_real_flat_surface(shared, cli):
    path = shared / "data" / "boilinglab" / "processed_hysteresis_data.csv"
    model = "q_chf_W_cm2 = f(pressure_kpa)"
    document = json.loads(
        cli("fit", path, "-m", model, "--where", 'surface = "Flat Cu"', "--json").out
    )
    assert document["exponents"]["pressure_kpa"]["value"] == pytest.approx(0.36119, abs=5e-6)
    assert document["n"] == 10
    assert [len(labels) for labels in document["left_out"].values()] == [20]
